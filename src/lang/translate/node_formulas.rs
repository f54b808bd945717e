//! For `to_formula`: an automaton's expressions and blocks as formulas about one node.

use super::formula_builder::Builder;
use crate::lang::bit_vector::{BitVector, Logic};
use crate::lang::model::{
    ANY_SIZE, Automaton, Comparison, Expr, ExprKind, ExprSort, Field, Formula, Pick, Sort, Stmt, Term, Var, View,
};
use crate::support::deep;
use std::collections::HashMap;

/// The sets or the function that hold one variable at every node.
#[derive(Clone)]
pub(super) enum Store {
    /// One set for each value of a small enum.
    Values(Vec<Var>),
    /// One set for each bit, after the low end of the range is taken away.
    Bits(Vec<Var>),
    /// An inner register also has the set of nodes at which it is defined.
    Register { function: Var, defined: Option<Var> },
}

/// Given an assignment and what was true before it, says what is true after it.
pub(super) type Effect<'a> = &'a dyn Fn(&mut NodeFormulas, usize, &Expr, Formula) -> Formula;

pub(super) struct NodeFormulas<'a> {
    pub automaton: &'a Automaton,
    pub builder: Builder,
    pub stores: Vec<Store>,
    /// The node itself.
    pub u: Var,
    /// The reading head: the node that each scan is at.
    pub head: Var,
    pub neighbor: Var,
    picked: Vec<Var>,
    tests: HashMap<Expr, Formula>,
    bit_vectors: HashMap<Expr, BitVector<Formula>>,
    choices: HashMap<(Pick, usize), Formula>,
}

pub(super) fn compare(a: impl Into<Term>, comparison: Comparison, b: impl Into<Term>) -> Formula {
    Formula::Compare(comparison, a.into(), b.into())
}

impl<'a> NodeFormulas<'a> {
    pub fn new(automaton: &'a Automaton, mut builder: Builder, stores: Vec<Store>) -> NodeFormulas<'a> {
        let (u, head, neighbor) =
            (builder.var("u", Sort::Node), builder.var("head", Sort::Fun), builder.var("w", Sort::Node));
        let (picked, tests, bit_vectors, choices) = Default::default();
        NodeFormulas { automaton, builder, stores, u, head, neighbor, picked, tests, bit_vectors, choices }
    }

    fn node(&self, view: View) -> Term {
        match view {
            View::My => self.u.into(),
            View::Scanned => self.head.at(self.u),
            View::Candidate => self.neighbor.into(),
            View::Picked(depth) => self.picked[depth].into(),
        }
    }

    /// The node and the store that a read of a variable refers to.
    fn location(&self, expr: &Expr) -> Option<(Term, usize)> {
        match expr.kind() {
            ExprKind::Read(view, Field::Variable(variable)) => Some((self.node(*view), *variable)),
            ExprKind::Inner(variable) => Some((self.u.into(), *variable)),
            _ => None,
        }
    }

    /// Some, or every, neighbor satisfies a formula about [`Self::neighbor`].
    pub fn over_neighbors(&self, exists: bool, condition: Formula) -> Formula {
        let adjacent = Formula::Adjacent(self.u.into(), self.neighbor.into());
        let body = if exists { adjacent & condition } else { Formula::Implies(adjacent.into(), condition.into()) };
        Formula::quantified(exists, self.neighbor, body)
    }

    /// A Boolean expression as a formula.
    pub fn test(&mut self, expr: &Expr) -> Formula {
        if let Some(known) = self.tests.get(expr) {
            return known.clone();
        }
        let formula = deep(|| self.fresh_test(expr));
        self.tests.insert(expr.clone(), formula.clone());
        formula
    }

    fn fresh_test(&mut self, expr: &Expr) -> Formula {
        match expr.kind() {
            ExprKind::Bool(truth) => Formula::Const(*truth),
            ExprKind::Read(view, Field::HasLabel(label)) => Formula::Label(self.node(*view), *label),
            ExprKind::Not(inner) => !self.test(inner),
            ExprKind::And(parts) | ExprKind::Or(parts) => {
                let conjunction = matches!(expr.kind(), ExprKind::And(_));
                parts.iter().fold(Formula::Const(conjunction), |joined, part| {
                    let part = self.test(part);
                    if conjunction { self.builder.and(joined, part) } else { self.builder.or(joined, part) }
                })
            }
            ExprKind::Implies(a, b) => {
                let (a, b) = (self.test(a), self.test(b));
                self.builder.or(!a, b)
            }
            ExprKind::Iff(a, b) => {
                let (a, b) = (self.test(a), self.test(b));
                !self.builder.xor(a, b)
            }
            ExprKind::Compare(comparison, a, b) => self.comparison(*comparison, a, b),
            ExprKind::If(condition, then, otherwise) => {
                let (condition, then, otherwise) = (self.test(condition), self.test(then), self.test(otherwise));
                self.builder.mux(condition, then, otherwise)
            }
            ExprKind::Neighbors { exists, condition } => {
                let condition = self.test(condition);
                self.over_neighbors(*exists, condition)
            }
            _ => self.bit_vector(expr).bits.swap_remove(0),
        }
    }

    /// Splits an `if` into its cases, and says something of each.
    fn by_cases(&mut self, expr: &Expr, say: &dyn Fn(&mut Self, &Expr) -> Formula) -> Formula {
        let ExprKind::If(condition, then, otherwise) = expr.kind() else { return say(self, expr) };
        let (condition, then, otherwise) =
            deep(|| (self.test(condition), self.by_cases(then, say), self.by_cases(otherwise, say)));
        self.builder.mux(condition, then, otherwise)
    }

    fn comparison(&mut self, comparison: Comparison, a: &Expr, b: &Expr) -> Formula {
        let signed = |same: Formula| if comparison == Comparison::NotEqual { !same } else { same };
        match (a.sort(), a.kind(), b.kind()) {
            (ExprSort::Identifier, ExprKind::If(condition, x, y), _) => {
                let case = |a: &Expr| a.clone().compare(comparison, b.clone());
                self.test(&condition.clone().choose(case(x), case(y)))
            }
            (ExprSort::Identifier, _, ExprKind::If(condition, x, y)) => {
                let case = |b: &Expr| a.clone().compare(comparison, b.clone());
                self.test(&condition.clone().choose(case(x), case(y)))
            }
            (ExprSort::Identifier, ..) => {
                let (defined, compared) =
                    (self.is_defined(a) & self.is_defined(b), compare(self.term(a), comparison, self.term(b)));
                if comparison == Comparison::NotEqual { !defined | compared } else { defined & compared }
            }
            (_, _, ExprKind::Value(_, index)) => signed(self.has_value(a, *index)),
            (_, ExprKind::Value(_, index), _) => signed(self.has_value(b, *index)),
            _ => {
                let (a, b) = (self.bit_vector(a), self.bit_vector(b));
                a.compare(&mut self.builder, comparison, &b)
            }
        }
    }

    /// An identifier that is not an `if`.
    fn term(&self, expr: &Expr) -> Term {
        match (self.location(expr).map(|(node, variable)| (node, &self.stores[variable])), expr.kind()) {
            (Some((node, Store::Register { function, .. })), _) => function.at(node),
            (_, ExprKind::Read(view, _)) => self.node(*view),
            _ => unreachable!("an identifier is a register, an `.id` or an `if`"),
        }
    }

    /// False only where an inner register has not been assigned.
    pub fn is_defined(&mut self, identifier: &Expr) -> Formula {
        self.by_cases(identifier, &|this, case| match this
            .location(case)
            .map(|(node, variable)| (node, &this.stores[variable]))
        {
            Some((node, Store::Register { defined: Some(set), .. })) => Formula::Member(node, *set),
            _ => Formula::Const(true),
        })
    }

    /// Whether an identifier is the given node.
    pub fn is_node(&mut self, identifier: &Expr, node: Var) -> Formula {
        self.by_cases(identifier, &|this, case| compare(node, Comparison::Equal, this.term(case)))
    }

    /// Whether an enum expression has the value with this index.
    pub fn has_value(&mut self, expr: &Expr, index: usize) -> Formula {
        self.by_cases(expr, &|this, case| match this
            .location(case)
            .map(|(node, variable)| (node, &this.stores[variable]))
        {
            Some((node, Store::Values(sets))) => Formula::Member(node, sets[index]),
            _ => this.bit_vector(case).equal(&mut this.builder, &BitVector::constant(index as i64)),
        })
    }

    /// A bit of a value, as it would be stored in a variable.
    pub fn stored_bit(&mut self, expr: &Expr, variable: usize, bit: usize) -> Formula {
        if expr.sort() == ExprSort::Bool {
            return self.test(expr);
        }
        let (low, high) = self.automaton.variables[variable].ty.range(ANY_SIZE).unwrap_or_default();
        self.bit_vector(expr).stored(&mut self.builder, low.into(), high.into()).bits.swap_remove(bit)
    }

    /// Storing this value in the variable is a fault.
    pub fn is_unstorable(&mut self, expr: &Expr, variable: usize) -> Formula {
        let declared = &self.automaton.variables[variable];
        match (expr.sort(), declared.ty.range(ANY_SIZE)) {
            (ExprSort::Identifier, _) if !declared.inner => !self.is_defined(expr),
            (ExprSort::Integer, Some((low, high))) => {
                self.bit_vector(expr).outside(&mut self.builder, low.into(), high.into())
            }
            _ => Formula::Const(false),
        }
    }

    fn bit_vector(&mut self, expr: &Expr) -> BitVector<Formula> {
        if let Some(known) = self.bit_vectors.get(expr) {
            return known.clone();
        }
        let bit_vector = deep(|| self.fresh_bit_vector(expr));
        self.bit_vectors.insert(expr.clone(), bit_vector.clone());
        bit_vector
    }

    fn fresh_bit_vector(&mut self, expr: &Expr) -> BitVector<Formula> {
        match expr.kind() {
            ExprKind::Integer(number) => BitVector::constant(*number),
            ExprKind::Value(_, index) => BitVector::constant(*index as i64),
            ExprKind::Arithmetic(operator, a, b) => {
                let (a, b) = (self.bit_vector(a), self.bit_vector(b));
                a.apply(&mut self.builder, *operator, &b)
            }
            ExprKind::If(condition, then, otherwise) => {
                let (condition, then, otherwise) =
                    (self.test(condition), self.bit_vector(then), self.bit_vector(otherwise));
                BitVector::choose(&mut self.builder, condition, &then, &otherwise)
            }
            _ => {
                let (node, variable) = self.location(expr).expect("what is left of the numbers are the variables");
                let (low, high) = self.automaton.variables[variable].ty.range(ANY_SIZE).unwrap_or_default();
                let member = |set: &Var| Formula::Member(node.clone(), *set);
                let bits = match &self.stores[variable] {
                    Store::Bits(sets) => sets.iter().map(member).collect(),
                    Store::Values(sets) => {
                        let with_bit =
                            |bit: usize| sets.iter().enumerate().filter(move |(value, _)| value >> bit & 1 == 1);
                        let bit = |bit| with_bit(bit).fold(Formula::Const(false), |any, (_, set)| any | member(set));
                        (0..crate::lang::bit_vector::width(low, high)).map(bit).collect()
                    }
                    Store::Register { .. } => unreachable!("a register is not a number"),
                };
                BitVector { bits, low: low.into(), high: high.into() }
            }
        }
    }

    /// What is true after a block, under the block's own guards. `depth` counts the enclosing picks.
    pub fn after(&mut self, block: &[Stmt], depth: usize, before: Formula, effect: Effect) -> Formula {
        block.iter().fold(before, |before, stmt| {
            let (then, otherwise) = match stmt {
                Stmt::Assign { variable, value, .. } => return effect(self, *variable, value, before),
                Stmt::If(_, then, otherwise) | Stmt::Pick(_, then, otherwise) => (then, otherwise),
            };
            let inner_depth = depth + usize::from(matches!(stmt, Stmt::Pick(..)));
            if self.picked.len() < inner_depth {
                self.picked.push(self.builder.var("picked", Sort::Node));
            }
            let shared = self.builder.share("earlier", before.clone());
            let then = deep(|| self.after(then, inner_depth, shared.clone(), effect));
            let otherwise = deep(|| self.after(otherwise, depth, shared.clone(), effect));
            if then == shared && otherwise == shared {
                return before;
            }
            let condition = self.test(stmt.expr());
            let Stmt::Pick(pick, ..) = stmt else { return self.builder.mux(condition, then, otherwise) };
            let any = self.over_neighbors(true, condition);
            let picked = self.picked[depth];
            let then = match then.free_vars().contains(&picked) {
                true => Formula::quantified(true, picked, self.is_picked(pick, depth) & then),
                false => then,
            };
            self.builder.mux(any, then, otherwise)
        })
    }

    fn is_picked(&mut self, pick: &Pick, depth: usize) -> Formula {
        if let Some(known) = self.choices.get(&(pick.clone(), depth)) {
            return known.clone();
        }
        let (picked, rival) = (self.picked[depth], self.neighbor);
        let mut wins = compare(picked, Comparison::LessEqual, rival);
        for (extreme, key) in pick.keys.iter().rev() {
            let mut by = |comparison| self.test(&key.about(View::Picked(depth)).compare(comparison, key.clone()));
            wins = by(extreme.comparison()) | (by(Comparison::Equal) & wins);
        }
        let condition = self.test(&pick.condition);
        let condition = self.builder.share("qualifies", condition);
        let qualifies =
            Formula::Adjacent(self.u.into(), picked.into()) & self.builder.rename(&condition, rival, picked);
        let chosen = qualifies & self.over_neighbors(false, !condition | wins);
        let chosen = self.builder.share("picks", chosen);
        self.choices.insert((pick.clone(), depth), chosen.clone());
        chosen
    }
}
