//! `core(A)`: compiles rules, neighbor quantifiers and `my` into one transition maker.
//!
//! The scan's first step copies the node's own variables. Later steps fold each quantifier and pick
//! into inner variables. The scan cannot know which step is its last, so after each one it works out
//! every comparison of registers that the round will ask about.
//!
//! Each part of the source is rewritten once for each phase, and shared wherever the source shares it, so
//! the result is linear in the source as written.

use super::automaton_builder::when;
use crate::lang::model::{
    Automaton, Block, Comparison, Expr, ExprKind, ExprSort, Extreme, Field, Pick, Stmt, Type, Variable, View,
};
use crate::support::Namespace;
use crate::support::deep;
use crate::support::{Error, Result};
use rustc_hash::FxHashMap;

pub(super) fn core(source: &Automaton) -> Result<Automaton> {
    let mut maker = TransitionMaker {
        core: source.clone(),
        names: Namespace::with(source.variables.iter().map(|variable| variable.name.as_str())),
        defined: FxHashMap::default(),
        definedness: FxHashMap::default(),
        own: Copies::default(),
        picks: Vec::new(),
        folds: Vec::new(),
        rewritten: vec![FxHashMap::default()],
        orders: Vec::new(),
        order_flags: FxHashMap::default(),
        failure: None,
    };
    for (index, variable) in source.select(|variable| variable.inner && variable.ty == Type::Identifier) {
        let flag = maker.inner(&format!("{}_defined", variable.name), Type::Bool);
        maker.defined.insert(index, flag);
    }
    let started = maker.inner("started", Type::Bool);
    let outer = source.select(|variable| !variable.inner);
    let mut round: Block =
        outer.map(|(index, _)| Stmt::assign(index, maker.own_copy(Field::Variable(index)))).collect();
    let copies = round.len();
    round.extend(maker.block(&source.round, Phase::Round));
    let overwritten = Stmt::overwritten(&round);
    let is_needed =
        |&(place, stmt): &(usize, &Stmt)| place >= copies || !overwritten.contains(&std::ptr::from_ref(stmt));
    let round = round.iter().enumerate().filter(is_needed).map(|(_, stmt)| stmt.clone()).collect();
    let mut first = maker.block(&source.scan, Phase::Myself);
    let mut later = maker.block(&source.scan, Phase::Neighbor);
    later.append(&mut maker.folds);
    let TransitionMaker { core, own, orders, failure, .. } = maker;
    failure.map_or(Ok(()), Err)?;
    first.extend(own.in_order.iter().map(|&(field, copy)| Stmt::assign(copy, core.read_field(View::Scanned, field))));
    first.push(Stmt::assign(started, Expr::bool(true)));
    let mut after_step = FxHashMap::default();
    note_next_values(&core, &later, &Expr::bool(true), &mut after_step);
    for (comparison, flag) in orders {
        let value = comparison.rewrite_with(&mut after_step, &mut |_| None);
        // A later comparison may choose its operands by this one.
        after_step.insert(core.my(flag), value.clone());
        later.push(Stmt::assign(flag, value));
    }
    Automaton { scan: vec![Stmt::If(!core.my(started), first, later)], round, ..core }.within_limits()
}

/// Where a piece of the source ends up.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Phase {
    /// The scan's first step.
    Myself,
    /// The scan's later steps.
    Neighbor,
    Round,
}

/// The inner variables that hold copies of a node's fields.
#[derive(Default)]
struct Copies {
    in_order: Vec<(Field, usize)>,
    by_field: FxHashMap<Field, usize>,
}

struct TransitionMaker {
    core: Automaton,
    names: Namespace,
    /// For each of the source's inner registers, the flag that says that it is defined.
    defined: FxHashMap<usize, usize>,
    definedness: FxHashMap<Expr, Expr>,
    own: Copies,
    /// For each enclosing pick, the copies of its best neighbor so far.
    picks: Vec<Copies>,
    /// What each neighbor's step does for the round's quantifiers and picks.
    folds: Block,
    /// What expressions have come to: those that read no picked neighbor, and then those of each enclosing pick.
    rewritten: Vec<FxHashMap<(Expr, Phase), Expr>>,
    /// The round's comparisons by `<`, inner ones first, each with the flag that holds its result.
    orders: Vec<(Expr, usize)>,
    order_flags: FxHashMap<Expr, usize>,
    failure: Option<Error>,
}

impl TransitionMaker {
    fn inner(&mut self, name: &str, ty: Type) -> usize {
        self.core.variables.push(Variable { inner: true, ..Variable::new(&self.names.fresh(name), ty) });
        self.core.variables.len() - 1
    }

    fn copy(
        &mut self,
        copies: fn(&mut TransitionMaker, usize) -> &mut Copies,
        depth: usize,
        prefix: &str,
        field: Field,
    ) -> Expr {
        if let Some(&copy) = copies(self, depth).by_field.get(&field) {
            return self.core.my(copy);
        }
        let (name, ty) = match field {
            Field::Id => ("id".into(), Type::Identifier),
            Field::HasLabel(_) => ("has_label".into(), Type::Bool),
            Field::Variable(index) => (self.core.variables[index].name.clone(), self.core.variables[index].ty.clone()),
        };
        let copy = self.inner(&format!("{prefix}_{name}"), ty);
        copies(self, depth).in_order.push((field, copy));
        copies(self, depth).by_field.insert(field, copy);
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
                    let flag = self.defined.get(variable).copied();
                    rewritten.extend(flag.map(|flag| Stmt::assign(flag, self.is_defined(&value))));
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
        self.picks.push(Copies::default());
        self.rewritten.push(FxHashMap::default());
        let then = self.block(then, Phase::Round);
        self.rewritten.pop();
        let mut take = vec![Stmt::assign(found, Expr::bool(true))];
        // Neighbors come in ascending order, so a tie goes to the one already held.
        let mut improves = None;
        for (extreme, key) in pick.keys.iter().rev() {
            let new = self.expr(key, Phase::Neighbor);
            let best = if let ExprKind::Read(View::Candidate, field) = key.kind() {
                self.picked_copy(depth, *field)
            } else {
                let ty = self.core.type_for(key).map_err(|error| self.failure = Some(error));
                let best = self.inner("best_key", ty.unwrap_or(Type::Identifier));
                take.push(Stmt::assign(best, new.clone()));
                self.core.my(best)
            };
            let [better, worse] = if *extreme == Extreme::Least { [new, best] } else { [best, new] };
            let wins = better.clone().less(worse.clone());
            improves = Some(match improves {
                Some(by_later_keys) => wins | (!worse.less(better) & by_later_keys),
                None => wins,
            });
        }
        let improves = improves.unwrap_or(Expr::bool(false));
        for (field, copy) in self.picks.pop().unwrap_or_default().in_order {
            take.push(Stmt::assign(copy, self.core.read_field(View::Scanned, field)));
        }
        let condition = self.expr(&pick.condition, Phase::Neighbor);
        self.folds.push(when(condition & (!self.core.my(found) | improves), take));
        Stmt::If(self.core.my(found), then, self.block(otherwise, Phase::Round))
    }

    fn expr(&mut self, expr: &Expr, phase: Phase) -> Expr {
        let key = (expr.clone(), phase);
        if let Some(known) = self.rewritten[expr.picks_read()].get(&key) {
            return known.clone();
        }
        let new = self.operator(expr, phase);
        self.rewritten[expr.picks_read()].insert(key, new.clone());
        new
    }

    fn operator(&mut self, expr: &Expr, phase: Phase) -> Expr {
        match expr.kind() {
            ExprKind::Read(View::My, field) if phase != Phase::Myself => self.own_copy(*field),
            ExprKind::Read(View::Picked(depth), field) => self.picked_copy(*depth, *field),
            ExprKind::Read(_, field) => self.core.read_field(View::Scanned, *field),
            ExprKind::Neighbors { exists, condition } => self.quantifier(*exists, condition),
            ExprKind::Compare(comparison, a, b) if a.sort() == ExprSort::Identifier => {
                let (a, b) = deep(|| (self.expr(a, phase), self.expr(b, phase)));
                self.compare(*comparison, &a, &b, phase)
            }
            _ => expr.map_children(&mut |child| self.expr(child, phase)),
        }
    }

    fn quantifier(&mut self, exists: bool, condition: &Expr) -> Expr {
        let flag = self.inner(if exists { "some_neighbor" } else { "some_exception" }, Type::Bool);
        let condition = self.expr(condition, Phase::Neighbor);
        self.folds.push(when(if exists { condition } else { !condition }, vec![Stmt::assign(flag, Expr::bool(true))]));
        if exists { self.core.my(flag) } else { !self.core.my(flag) }
    }

    fn is_defined(&mut self, identifier: &Expr) -> Expr {
        if let Some(known) = self.definedness.get(identifier) {
            return known.clone();
        }
        let is_defined = match identifier.kind() {
            ExprKind::If(condition, a, b) => match deep(|| (self.is_defined(a), self.is_defined(b))) {
                (a, b) if a == b => a,
                (a, b) => condition.clone().choose(a, b),
            },
            ExprKind::Inner(register) if self.defined.contains_key(register) => self.core.my(self.defined[register]),
            _ => Expr::bool(true),
        };
        self.definedness.insert(identifier.clone(), is_defined.clone());
        is_defined
    }

    fn compare(&mut self, comparison: Comparison, a: &Expr, b: &Expr, phase: Phase) -> Expr {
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
        let comparison = a.clone().less(b.clone());
        if phase != Phase::Round {
            return comparison;
        }
        if !self.order_flags.contains_key(&comparison) {
            let name = |operand: &Expr| match operand.kind() {
                ExprKind::Inner(register) => self.core.variables[*register].name.as_str(),
                _ => "choice",
            };
            let flag = self.inner(&format!("{}_below_{}", name(a), name(b)), Type::Bool);
            self.orders.push((comparison.clone(), flag));
            self.order_flags.insert(comparison.clone(), flag);
        }
        self.core.my(self.order_flags[&comparison])
    }
}

/// For each inner variable that a block assigns, what it will hold after the block has run under `guard`.
fn note_next_values(core: &Automaton, block: &[Stmt], guard: &Expr, values: &mut FxHashMap<Expr, Expr>) {
    for stmt in block {
        match stmt {
            Stmt::Assign { variable, value, .. } => {
                let next = values.entry(core.my(*variable)).or_insert_with_key(Expr::clone);
                *next = guard.clone().choose(value.clone(), next.clone());
            }
            Stmt::If(condition, then, otherwise) => deep(|| {
                note_next_values(core, then, &(guard.clone() & condition.clone()), values);
                note_next_values(core, otherwise, &(guard.clone() & !condition.clone()), values);
            }),
            Stmt::Pick(..) => unreachable!("a scan has no picks"),
        }
    }
}
