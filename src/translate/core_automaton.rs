//! `core(A)`: compiles rules, neighbor quantifiers and `my` into one transition maker.
//!
//! The scan's first step copies the node's own variables. Later steps fold each quantifier and pick
//! into inner variables. The scan cannot know which step is its last, so after each one it works out
//! every comparison of registers that the round will ask about.

use super::automaton_builder::when;
use crate::error::Result;
use crate::limits::deep;
use crate::model::{
    Automaton, Block, Comparison, Expr, ExprKind, ExprSort, Extreme, Field, Pick, Stmt, Type, Variable, View,
};
use std::collections::HashMap;

pub(super) fn core(source: &Automaton) -> Result<Automaton> {
    let mut maker = Maker {
        core: source.clone(),
        defined: HashMap::new(),
        own: Vec::new(),
        picks: Vec::new(),
        folds: Vec::new(),
        quantifiers: HashMap::new(),
        orders: Vec::new(),
    };
    for (index, variable) in source.select(|variable| variable.inner && variable.ty == Type::Identifier) {
        let flag = maker.inner(&format!("{}_defined", variable.name), Type::Bool);
        maker.defined.insert(index, flag);
    }
    let started = maker.inner("started", Type::Bool);
    let outer = source.select(|variable| !variable.inner);
    let mut round: Block =
        outer.map(|(index, _)| Stmt::assign(index, maker.own_copy(Field::Variable(index)))).collect();
    round.extend(maker.block(&source.round, Phase::Round));
    let mut first = maker.block(&source.scan, Phase::Myself);
    let mut later = maker.block(&source.scan, Phase::Neighbor);
    later.append(&mut maker.folds);
    let Maker { core, own, orders, .. } = maker;
    first.extend(own.iter().map(|&(field, copy)| Stmt::assign(copy, core.read_field(View::Scanned, field))));
    first.push(Stmt::assign(started, Expr::bool(true)));
    let after_step = |register: &Expr| next_value(&later, register, &Expr::bool(true), register.clone());
    let orders: Block =
        orders.iter().map(|((a, b), flag)| Stmt::assign(*flag, after_step(a).less(after_step(b)))).collect();
    later.extend(orders);
    Automaton { scan: vec![Stmt::If(!core.my(started), first, later)], round, ..core }.within_limits()
}

/// Where a piece of the source ends up.
#[derive(Clone, Copy, PartialEq)]
enum Phase {
    /// The scan's first step.
    Myself,
    /// The scan's later steps.
    Neighbor,
    Round,
}

/// The inner variables that hold copies of a node's fields.
type Copies = Vec<(Field, usize)>;

struct Maker {
    core: Automaton,
    /// For each of the source's inner registers, the flag that says that it is defined.
    defined: HashMap<usize, usize>,
    own: Copies,
    /// For each enclosing pick, the copies of its best neighbor so far.
    picks: Vec<Copies>,
    /// What each neighbor's step does for the round's quantifiers and picks.
    folds: Block,
    quantifiers: HashMap<Expr, usize>,
    /// For pairs of inner registers, the flag that says that the first is less.
    orders: Vec<((Expr, Expr), usize)>,
}

impl Maker {
    fn inner(&mut self, name: &str, ty: Type) -> usize {
        self.core.add(Variable { inner: true, ..Variable::new(name, ty) })
    }

    fn copy(&mut self, copies: fn(&mut Maker, usize) -> &mut Copies, depth: usize, prefix: &str, field: Field) -> Expr {
        if let Some(&(_, copy)) = copies(self, depth).iter().find(|(known, _)| *known == field) {
            return self.core.my(copy);
        }
        let (name, ty) = match field {
            Field::Id => ("id".into(), Type::Identifier),
            Field::HasLabel(_) => ("has_label".into(), Type::Bool),
            Field::Variable(index) => (self.core.variables[index].name.clone(), self.core.variables[index].ty.clone()),
        };
        let copy = self.inner(&format!("{prefix}_{name}"), ty);
        copies(self, depth).push((field, copy));
        self.core.my(copy)
    }

    fn own_copy(&mut self, field: Field) -> Expr {
        self.copy(|maker, _| &mut maker.own, 0, "my", field)
    }

    fn picked_copy(&mut self, depth: usize, field: Field) -> Expr {
        self.copy(|maker, depth| &mut maker.picks[depth], depth, "picked", field)
    }

    fn block(&mut self, block: &[Stmt], phase: Phase) -> Block {
        let mut rewritten = Vec::new();
        for stmt in block {
            match stmt {
                Stmt::Assign { variable, value, origin } => {
                    let value = self.expr(value, phase);
                    rewritten
                        .extend(self.defined.get(variable).map(|&flag| Stmt::assign(flag, self.is_defined(&value))));
                    rewritten.push(Stmt::Assign { variable: *variable, value, origin: origin.clone() });
                }
                Stmt::If(condition, then, otherwise) => rewritten.push(deep(|| {
                    Stmt::If(self.expr(condition, phase), self.block(then, phase), self.block(otherwise, phase))
                })),
                Stmt::Pick(pick, then, otherwise) => rewritten.push(deep(|| self.pick(pick, then, otherwise))),
            }
        }
        rewritten
    }

    fn pick(&mut self, pick: &Pick, then: &[Stmt], otherwise: &[Stmt]) -> Stmt {
        let (found, depth) = (self.inner("found", Type::Bool), self.picks.len());
        self.picks.push(Vec::new());
        let then = self.block(then, Phase::Round);
        // Neighbors come in ascending order, so a tie goes to the one already held.
        let improves = pick.key.map_or(Expr::bool(false), |(extreme, field)| {
            let (new, best) = (self.core.read_field(View::Scanned, field), self.picked_copy(depth, field));
            if extreme == Extreme::Least { new.less(best) } else { best.less(new) }
        });
        let mut take = vec![Stmt::assign(found, Expr::bool(true))];
        for (field, copy) in self.picks.pop().unwrap_or_default() {
            take.push(Stmt::assign(copy, self.core.read_field(View::Scanned, field)));
        }
        let condition = self.expr(&pick.condition, Phase::Neighbor);
        self.folds.push(when(condition & (!self.core.my(found) | improves), take));
        Stmt::If(self.core.my(found), then, self.block(otherwise, Phase::Round))
    }

    fn expr(&mut self, expr: &Expr, phase: Phase) -> Expr {
        match expr.kind() {
            ExprKind::Read(View::My, field) if phase != Phase::Myself => self.own_copy(*field),
            ExprKind::Read(View::Picked(depth), field) => self.picked_copy(*depth, *field),
            ExprKind::Read(_, field) => self.core.read_field(View::Scanned, *field),
            ExprKind::Neighbors { exists, condition } => self.quantifier(expr, *exists, condition),
            ExprKind::Compare(comparison, a, b) if a.sort() == ExprSort::Identifier => {
                let (a, b) = deep(|| (self.expr(a, phase), self.expr(b, phase)));
                self.compare(*comparison, &a, &b, phase)
            }
            _ => expr.map_children(&mut |child| self.expr(child, phase)),
        }
    }

    fn quantifier(&mut self, whole: &Expr, exists: bool, condition: &Expr) -> Expr {
        if !self.quantifiers.contains_key(whole) {
            let flag = self.inner(if exists { "some_neighbor" } else { "some_exception" }, Type::Bool);
            let condition = self.expr(condition, Phase::Neighbor);
            self.folds
                .push(when(if exists { condition } else { !condition }, vec![Stmt::assign(flag, Expr::bool(true))]));
            self.quantifiers.insert(whole.clone(), flag);
        }
        let flag = self.core.my(self.quantifiers[whole]);
        if exists { flag } else { !flag }
    }

    fn is_defined(&self, identifier: &Expr) -> Expr {
        match identifier.kind() {
            ExprKind::If(condition, a, b) => deep(|| condition.clone().choose(self.is_defined(a), self.is_defined(b))),
            ExprKind::Inner(register) if self.defined.contains_key(register) => self.core.my(self.defined[register]),
            _ => Expr::bool(true),
        }
    }

    fn compare(&mut self, comparison: Comparison, a: &Expr, b: &Expr, phase: Phase) -> Expr {
        let mut compare = |a, b| deep(|| self.compare(comparison, a, b, phase));
        match (a.kind(), b.kind()) {
            (ExprKind::If(condition, x, y), _) => return condition.clone().choose(compare(x, b), compare(y, b)),
            (_, ExprKind::If(condition, x, y)) => return condition.clone().choose(compare(a, x), compare(a, y)),
            _ => {}
        }
        let defined = self.is_defined(a) & self.is_defined(b);
        let mut less = |a, b| self.less(a, b, phase);
        match comparison {
            Comparison::Less => less(a, b),
            Comparison::Greater => less(b, a),
            Comparison::LessEqual => defined & !less(b, a),
            Comparison::GreaterEqual => defined & !less(a, b),
            Comparison::Equal => defined & !less(a, b) & !less(b, a),
            Comparison::NotEqual => !defined | less(a, b) | less(b, a),
        }
    }

    fn less(&mut self, a: &Expr, b: &Expr, phase: Phase) -> Expr {
        let (Phase::Round, ExprKind::Inner(left), ExprKind::Inner(right)) = (phase, a.kind(), b.kind()) else {
            return a.clone().less(b.clone());
        };
        let pair = (a.clone(), b.clone());
        if let Some((_, flag)) = self.orders.iter().find(|(known, _)| *known == pair) {
            return self.core.my(*flag);
        }
        let name = format!("{}_below_{}", self.core.variables[*left].name, self.core.variables[*right].name);
        let flag = self.inner(&name, Type::Bool);
        self.orders.push((pair, flag));
        self.core.my(flag)
    }
}

/// What an inner register will hold after a block that runs under `guard`, given what it would hold otherwise.
fn next_value(block: &[Stmt], register: &Expr, guard: &Expr, otherwise: Expr) -> Expr {
    block.iter().fold(otherwise, |earlier, stmt| match stmt {
        Stmt::Assign { variable, value, .. } if *register.kind() == ExprKind::Inner(*variable) => {
            guard.clone().choose(value.clone(), earlier)
        }
        Stmt::If(condition, then, otherwise) => deep(|| {
            let earlier = next_value(then, register, &(guard.clone() & condition.clone()), earlier);
            next_value(otherwise, register, &(guard.clone() & !condition.clone()), earlier)
        }),
        _ => earlier,
    })
}
