//! Functional fixpoint logic.

mod facts;
mod number;

pub use number::{Count, Number};

use super::{Comparison, Divisor, Enum};
use crate::support::cancel::checkpoint;
use crate::support::deep;
use facts::Facts;
use std::collections::HashSet;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

/// A variable: an index into its definition's binders. No two binders share one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(pub usize);

/// What a variable ranges over.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    Node,
    Fun,
    Set,
    /// A state variable that holds an integer or an enum value at each node. It is only ever a parameter.
    Number,
}

/// A variable's name and sort.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Binder {
    pub name: String,
    pub sort: Sort,
    pub role: Role,
}

/// How a variable is written. All but the first kind are parameters that a claim fills in from a run.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    Plain,
    /// It is written `t.name`. An enum comes with its values in sorted order.
    Field(Option<Enum>),
    /// It is written `t outputs name`.
    Outputs,
    /// It is written `enabled(t)`.
    Enabled,
}

impl Binder {
    pub fn new(name: &str, sort: Sort) -> Binder {
        Binder { name: name.into(), sort, role: Role::Plain }
    }
}

/// A variable with functions applied to it, innermost first. As an argument, it may be a bare function or set.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Term {
    pub base: Var,
    pub applied: Vec<Var>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Formula {
    Const(bool),
    Not(Box<Formula>),
    And(Vec<Formula>),
    Or(Vec<Formula>),
    Implies(Box<Formula>, Box<Formula>),
    Iff(Box<Formula>, Box<Formula>),
    Compare(Comparison, Term, Term),
    CompareNumbers(Comparison, Box<[Number; 2]>),
    Adjacent(Term, Term),
    Label(Term, usize),
    Member(Term, Var),
    Call(Callee, Vec<Term>),
    Quantified(Arc<Quantified>),
    Fixpoint(Arc<Fixpoint>),
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Quantified {
    pub exists: bool,
    pub var: Var,
    pub body: Formula,
    /// The free variables of the whole.
    pub free: Vec<Var>,
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Fixpoint {
    pub rules: Vec<Rule>,
    pub body: Formula,
    /// The outer variables that the rules read.
    pub free: Vec<Var>,
    /// Whether all rules define sets that are used only positively. The stages then grow, so they converge.
    pub monotone: bool,
}

/// `fun var(input) = output: body`, or `set var(input): body`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Rule {
    pub var: Var,
    pub input: Var,
    pub output: Option<Var>,
    pub body: Formula,
}

/// A named formula. Its parameters are its first binders.
#[derive(Clone, Debug)]
pub struct Definition {
    pub name: String,
    pub binders: Vec<Binder>,
    pub arity: usize,
    pub body: Formula,
    pub facts: Facts,
    /// What each rule of the outer fixpoint stands for, if `to_formula` built this. It is a hint, and never trusted.
    pub meanings: Option<Vec<Meaning>>,
    /// In a formula about a run, this many of the last parameters are implicit: a caller passes on its own parameters
    /// of the same names.
    pub implicit: Option<usize>,
    /// Numbers from the source of a translation, which must be above zero.
    pub divisors: Vec<Divisor>,
}

/// What a set or function at stage i+1 says about an automaton's variables after round i.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Meaning {
    Everything,
    Nothing,
    Register(usize),
    /// The nodes at which an enum variable has the value with this index.
    Value(usize, usize),
    /// The nodes at which a variable, less the low end of its range, has this bit.
    Bit(usize, usize),
}

/// A called definition, compared by identity so that comparing formulas never follows calls.
#[derive(Clone, Debug)]
pub struct Callee(pub Arc<Definition>);

impl PartialEq for Callee {
    fn eq(&self, other: &Callee) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Callee {}

impl Hash for Callee {
    fn hash<H: Hasher>(&self, state: &mut H) {
        Arc::as_ptr(&self.0).hash(state);
    }
}

impl Definition {
    /// Makes a definition. The first `arity` binders are the parameters.
    pub fn new(name: String, binders: Vec<Binder>, arity: usize, body: Formula) -> Definition {
        let facts = Facts::of(&binders, arity, &body);
        Definition { name, binders, arity, body, facts, meanings: None, implicit: None, divisors: Vec::new() }
    }

    pub fn params(&self) -> &[Binder] {
        &self.binders[..self.arity]
    }

    /// Returns the parameters that the user declared.
    pub fn explicit_params(&self) -> &[Binder] {
        &self.binders[..self.arity - self.implicit.unwrap_or(0)]
    }

    /// Returns all definitions that this one calls, however indirectly, and then itself. Each comes before its callers.
    pub fn with_callees(&self) -> Vec<&Definition> {
        fn visit<'a>(
            definition: &'a Definition,
            seen: &mut HashSet<*const Definition>,
            order: &mut Vec<&'a Definition>,
        ) {
            if seen.insert(definition) {
                for formula in definition.body.subformulas() {
                    if let Formula::Call(callee, _) = formula {
                        deep(|| visit(&callee.0, seen, order));
                    }
                }
                order.push(definition);
            }
        }
        let mut order = Vec::new();
        visit(self, &mut HashSet::new(), &mut order);
        order
    }

    pub fn sort(&self, var: Var) -> Sort {
        self.binders[var.0].sort
    }

    /// Returns the variables of a run of like quantifiers over sets and functions, and the body after that run.
    pub fn quantifier_block<'a>(&self, first: &'a Quantified) -> (Vec<Var>, &'a Formula) {
        let mut vars = vec![first.var];
        let mut body = &first.body;
        while let Formula::Quantified(next) = body
            && next.exists == first.exists
            && self.sort(next.var) != Sort::Node
        {
            vars.push(next.var);
            body = &next.body;
        }
        (vars, body)
    }
}

impl From<Var> for Term {
    fn from(base: Var) -> Term {
        Term { base, applied: Vec::new() }
    }
}

impl Term {
    /// Returns the base, and then each function.
    pub fn vars(&self) -> impl Iterator<Item = Var> + '_ {
        std::iter::once(self.base).chain(self.applied.iter().copied())
    }
}

impl Var {
    /// Applies this function to a term.
    pub fn at(self, term: impl Into<Term>) -> Term {
        let mut term = term.into();
        term.applied.push(self);
        term
    }
}

impl Formula {
    /// Takes it apart at each outer `and`.
    pub fn conjuncts(&self) -> Vec<Formula> {
        let mut pending = vec![self];
        let mut parts = Vec::new();
        while let Some(formula) = pending.pop() {
            match formula {
                Formula::And(inner) => pending.extend(inner.iter().rev()),
                other => parts.push(other.clone()),
            }
        }
        parts
    }

    /// Builds a quantified formula, and works out its free variables.
    pub fn quantified(exists: bool, var: Var, body: Formula) -> Formula {
        let mut free = body.free_vars();
        free.retain(|&other| other != var);
        Formula::Quantified(Arc::new(Quantified { exists, var, body, free }))
    }

    /// Builds a fixpoint. Works out its free variables, and whether the stages only grow.
    pub fn fixpoint(rules: Vec<Rule>, body: Formula) -> Formula {
        let mut free = Vec::new();
        for rule in &rules {
            let outer = |var: &Var| *var != rule.input && Some(*var) != rule.output;
            free.extend(rule.body.free_vars().into_iter().filter(outer));
        }
        free.sort_unstable();
        free.dedup();
        free.retain(|&var| rules.iter().all(|rule| rule.var != var));
        let monotone = facts::is_monotone(&rules);
        Formula::Fixpoint(Arc::new(Fixpoint { rules, body, free, monotone }))
    }

    pub fn compare_numbers(comparison: Comparison, left: Number, right: Number) -> Formula {
        Formula::CompareNumbers(comparison, Box::new([left, right]))
    }

    /// Negates it as a person would: `a < b` becomes `a >= b`.
    pub fn negated(self) -> Formula {
        match self {
            Formula::Compare(how, a, b) => Formula::Compare(how.opposite(), a, b),
            Formula::CompareNumbers(how, sides) => Formula::CompareNumbers(how.opposite(), sides),
            Formula::And(parts) => Formula::Or(deep(|| parts.into_iter().map(Formula::negated).collect())),
            other => !other,
        }
    }

    /// Returns the two sides of a comparison of numbers. Any other formula gives an empty slice.
    pub fn numbers(&self) -> &[Number] {
        if let Formula::CompareNumbers(_, sides) = self { &sides[..] } else { &[] }
    }

    /// Returns the direct subformulas. It does not look into calls.
    pub fn children(&self) -> Vec<&Formula> {
        match self {
            Formula::Not(inner) => vec![inner],
            Formula::And(parts) | Formula::Or(parts) => parts.iter().collect(),
            Formula::Implies(left, right) | Formula::Iff(left, right) => vec![left, right],
            Formula::Quantified(quantified) => vec![&quantified.body],
            Formula::Fixpoint(fixpoint) => {
                fixpoint.rules.iter().map(|rule| &rule.body).chain([&fixpoint.body]).collect()
            }
            Formula::CompareNumbers(_, sides) => {
                let parts = sides.iter().flat_map(Number::parts);
                parts
                    .filter_map(|part| if let Number::Count(count) = part { Some(&count.body) } else { None })
                    .collect()
            }
            _ => Vec::new(),
        }
    }

    /// Returns the terms of an atom or a call.
    pub fn terms(&self) -> Vec<&Term> {
        match self {
            Formula::Compare(_, left, right) | Formula::Adjacent(left, right) => vec![left, right],
            Formula::Label(term, _) | Formula::Member(term, _) => vec![term],
            Formula::Call(_, args) => args.iter().collect(),
            _ => Vec::new(),
        }
    }

    /// Returns this formula and all formulas within it. It does not look into calls.
    pub fn subformulas(&self) -> impl Iterator<Item = &Formula> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            checkpoint();
            let next = pending.pop()?;
            pending.extend(next.children().into_iter().rev());
            Some(next)
        })
    }

    /// Returns the free variables, in ascending order.
    pub fn free_vars(&self) -> Vec<Var> {
        let mut free = Vec::new();
        let mut bound = Vec::new();
        let mut pending = vec![self];
        while let Some(formula) = pending.pop() {
            checkpoint();
            free.extend(formula.terms().into_iter().flat_map(Term::vars));
            match formula {
                Formula::Member(_, set) => free.push(*set),
                Formula::CompareNumbers(_, sides) => free.extend(sides.iter().flat_map(Number::free_vars)),
                Formula::Quantified(quantified) => free.extend(&quantified.free),
                Formula::Fixpoint(fixpoint) => {
                    free.extend(&fixpoint.free);
                    bound.extend(fixpoint.rules.iter().map(|rule| rule.var));
                    pending.push(&fixpoint.body);
                }
                _ => pending.extend(formula.children()),
            }
        }
        free.sort_unstable();
        free.dedup();
        free.retain(|var| !bound.contains(var));
        free
    }
}
