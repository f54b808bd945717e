//! Tells whether two goals, which may come from different files, are built alike and so seek the same inputs.
//!
//! Places in a source do not count, and a call counts by what it calls. Two goals that are written differently may mean
//! the same and still be told apart. That only loses a journal's records or a lemma.

use super::{
    Assertion, Automaton, Bound, Claim, Condition, Definition, Device, Formula, Goal, Number, Rule, Stmt, Temporal,
};
use crate::support::deep;
use rustc_hash::FxHashSet;

impl Goal {
    pub fn is_same(&self, other: &Goal) -> bool {
        match (self, other) {
            (Goal::Refute(own), Goal::Refute(other)) => own.is_same(other),
            (Goal::Accept(own, signature), Goal::Accept(other, other_signature)) => {
                signature == other_signature && Comparer::default().devices(own, other)
            }
            (Goal::Refute(_) | Goal::Accept(..), _) => false,
        }
    }
}

impl Claim {
    pub fn is_same(&self, other: &Claim) -> bool {
        let Claim { assertion, assuming, setting, starts, for_each, signature, hint: _, text: _ } = self;
        let comparer = &mut Comparer::default();
        *setting == other.setting
            && *for_each == other.for_each
            && *signature == other.signature
            && pairwise(starts.as_slice(), other.starts.as_slice(), |a, b| comparer.conditions(a, b))
            && pairwise(assuming.as_slice(), other.assuming.as_slice(), |a, b| comparer.conditions(a, b))
            && comparer.assertions(assertion, &other.assertion)
    }
}

impl Automaton {
    pub fn is_same(&self, other: &Automaton) -> bool {
        let Automaton { name, variables, halt, output, scan, round, has_choice: _, lineage } = self;
        *name == other.name
            && *variables == other.variables
            && *halt == other.halt
            && *output == other.output
            && lineage.divisors == other.lineage.divisors
            && same_blocks(scan, &other.scan)
            && same_blocks(round, &other.round)
    }
}

fn pairwise<T>(a: &[T], b: &[T], mut are_same: impl FnMut(&T, &T) -> bool) -> bool {
    a.len() == b.len() && deep(|| a.iter().zip(b).all(|(a, b)| are_same(a, b)))
}

fn same_blocks(a: &[Stmt], b: &[Stmt]) -> bool {
    pairwise(a, b, |a, b| match (a, b) {
        (Stmt::Assign { variable, value, origin: _ }, Stmt::Assign { variable: other, value: other_value, .. }) => {
            variable == other && value == other_value
        }
        (Stmt::If(a, a_then, a_else), Stmt::If(b, b_then, b_else)) => {
            a == b && same_blocks(a_then, b_then) && same_blocks(a_else, b_else)
        }
        (Stmt::Pick(a, a_then, a_else), Stmt::Pick(b, b_then, b_else)) => {
            a == b && same_blocks(a_then, b_then) && same_blocks(a_else, b_else)
        }
        (Stmt::Assign { .. } | Stmt::If(..) | Stmt::Pick(..), _) => false,
    })
}

#[derive(Default)]
struct Comparer {
    /// The pairs of definitions that have been found the same. Calls may reach one pair in very many ways.
    same: FxHashSet<(*const Definition, *const Definition)>,
}

impl Comparer {
    fn assertions(&mut self, a: &Assertion, b: &Assertion) -> bool {
        use Assertion::{Ensures, Equiv, Halts, Implies, Valid};
        let is_same_kind = match (a, b) {
            (Equiv(.., a), Equiv(.., b)) => a == b,
            (Implies(..), Implies(..)) | (Valid(_), Valid(_)) => true,
            (Ensures(_, a), Ensures(_, b)) => self.conditions(a, b),
            (Halts(_, a), Halts(_, b)) => self.bounds(a, b),
            (Assertion::Temporal(_, a, a_when), Assertion::Temporal(_, b, b_when)) => {
                self.conditions(a, b) && self.temporals(a_when, b_when)
            }
            (Equiv(..) | Implies(..) | Valid(_) | Ensures(..) | Halts(..) | Assertion::Temporal(..), _) => false,
        };
        is_same_kind && pairwise(&a.devices(), &b.devices(), |a, b| self.devices(a, b))
    }

    fn temporals(&mut self, a: &Temporal, b: &Temporal) -> bool {
        use Temporal::*;
        match (a, b) {
            (Always, Always) | (EventuallyAlways, EventuallyAlways) | (AlwaysEventually, AlwaysEventually) => true,
            (Stabilizes(a), Stabilizes(b)) | (Reaches(a), Reaches(b)) | (Eventually(a), Eventually(b)) => {
                self.bounds(a, b)
            }
            (Answers(a), Answers(b)) => self.conditions(a, b),
            (Always | EventuallyAlways | AlwaysEventually, _)
            | (Stabilizes(_) | Reaches(_) | Eventually(_) | Answers(_), _) => false,
        }
    }

    fn bounds(&mut self, a: &Option<Bound>, b: &Option<Bound>) -> bool {
        pairwise(a.as_slice(), b.as_slice(), |a, b| a.unit == b.unit && self.conditions(&a.condition, &b.condition))
    }

    fn conditions(&mut self, a: &Condition, b: &Condition) -> bool {
        a.bindings == b.bindings && self.definitions(&a.definition, &b.definition)
    }

    fn devices(&mut self, a: &Device, b: &Device) -> bool {
        match (a, b) {
            (Device::Formula(a), Device::Formula(b)) => a.name == b.name && self.definitions(a, b),
            (Device::Automaton(a), Device::Automaton(b)) => a.is_same(b),
            (Device::Formula(_) | Device::Automaton(_), _) => false,
        }
    }

    fn definitions(&mut self, a: &Definition, b: &Definition) -> bool {
        let pair = (std::ptr::from_ref(a), std::ptr::from_ref(b));
        if self.same.contains(&pair) {
            return true;
        }
        let has_same_head = a.arity == b.arity && a.binders == b.binders && a.divisors == b.divisors;
        let is_same = has_same_head && self.formulas(&a.body, &b.body);
        if is_same {
            self.same.insert(pair);
        }
        is_same
    }

    fn formulas(&mut self, a: &Formula, b: &Formula) -> bool {
        use Formula::*;
        deep(|| match (a, b) {
            (Const(_) | Compare(..) | Adjacent(..) | Label(..) | Member(..), _) => a == b,
            (Not(a), Not(b)) => self.formulas(a, b),
            (And(a), And(b)) | (Or(a), Or(b)) => pairwise(a, b, |a, b| self.formulas(a, b)),
            (Implies(a, a_right), Implies(b, b_right)) | (Iff(a, a_right), Iff(b, b_right)) => {
                self.formulas(a, b) && self.formulas(a_right, b_right)
            }
            (CompareNumbers(a_how, a), CompareNumbers(b_how, b)) => {
                a_how == b_how && pairwise(&a[..], &b[..], |a, b| self.numbers(a, b))
            }
            (Call(a, a_arguments), Call(b, b_arguments)) => a_arguments == b_arguments && self.definitions(&a.0, &b.0),
            (Quantified(a), Quantified(b)) => a.exists == b.exists && a.var == b.var && self.formulas(&a.body, &b.body),
            (Fixpoint(a), Fixpoint(b)) => {
                pairwise(&a.rules, &b.rules, |a, b| self.rules(a, b)) && self.formulas(&a.body, &b.body)
            }
            (Not(_) | And(_) | Or(_) | Implies(..) | Iff(..), _)
            | (CompareNumbers(..) | Call(..) | Quantified(_) | Fixpoint(_), _) => false,
        })
    }

    fn rules(&mut self, Rule { var, input, output, body }: &Rule, other: &Rule) -> bool {
        *var == other.var && *input == other.input && *output == other.output && self.formulas(body, &other.body)
    }

    fn numbers(&mut self, a: &Number, b: &Number) -> bool {
        use Number::*;
        deep(|| match (a, b) {
            (Fixed(_) | Value(..) | Read(..) | Degree(_) | Distance(..) | MaxDegree | Diameter, _) => a == b,
            (Count(a), Count(b)) => a.vars == b.vars && self.formulas(&a.body, &b.body),
            (Extremum(a), Extremum(b)) => a.extreme == b.extreme && a.var == b.var && self.numbers(&a.body, &b.body),
            (Arithmetic(a_how, a, a_right), Arithmetic(b_how, b, b_right)) => {
                a_how == b_how && self.numbers(a, b) && self.numbers(a_right, b_right)
            }
            (Count(_) | Extremum(_) | Arithmetic(..), _) => false,
        })
    }
}
