//! What each declared function stands for.
//!
//! An axiom is sound if it is true once every symbol has the meaning that is given here. Symbols with the same meaning
//! are declared once.

use super::arena::SmtVar;
use super::term::SmtTerm;
use crate::lang::model::{Extreme, Moment};
use itertools::Itertools;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Symbol<'a> {
    /// The place of the label of `x` in the alphabet.
    Label,
    /// The first value at `x` of an input register, given by its place in the signature.
    Input(usize),
    /// The value at `x` of one of the automaton's variables.
    Held(usize, Occasion),
    /// Whether an inner register of `x` holds a node.
    IsDefined(usize, Occasion),
    /// The node that a central scheduler chooses.
    Mover,
    /// Whether another scheduler chooses `x`.
    Moves,
    /// The value of a wish by which `x` gets the result that it takes in the step from some moment.
    Taken(SmtVar, Moment),
    /// The value of a wish in one choice of all wishes that makes a test true of `x`, if any choice does.
    Telling(SmtVar, SmtTerm<'a>),
    /// The least of all clocks.
    LeastClock,
    /// Whether the clock of `x` is not the least.
    IsAhead,
    /// The number of steps so far.
    Steps,
    /// The number of the last step that changed a variable at `x`, or 0.
    Stamp(usize),
    /// Whether the scan of `x` faults at a neighbor, in the group that starts with this variable.
    ScanFaults(usize, Moment),
    /// The last neighbor of `x` that changes that group, or the one at which the scan faults.
    LastChange(usize, Moment),
    /// The node whose scan breaks a fact, and the nodes that it scans.
    Scanner,
    Scanned(usize),
    /// The length of a shortest path from `x` to `y`.
    Distance,
    /// The node before `y` on such a path.
    Nearer,
    /// The value of a term.
    Equal(SmtTerm<'a>),
    /// Whether some node is wanted.
    Found(Wanted<'a>),
    /// The best node that is wanted, if there is one.
    Chosen(Wanted<'a>),
    /// How many values of a variable satisfy a condition.
    Count(SmtVar, SmtTerm<'a>),
    /// A node at which a term is least or greatest.
    Extremal(Extreme, SmtVar, SmtTerm<'a>),
    /// The first integer of a range that passes a test. If none does, it is the upper end plus one.
    Least {
        case: SmtVar,
        ends: [SmtTerm<'a>; 2],
        test: SmtTerm<'a>,
    },
    /// A neighbor that rules out two integers in the search for this least one, if there is such a neighbor.
    Blocker(SmtTerm<'a>),
    /// One of those two integers.
    Blocked(SmtTerm<'a>, usize),
    /// The value of something that has no axioms. It may depend on these variables, and the number tells it from others.
    Unknown(usize, Vec<SmtVar>),
}

/// When a variable has a value.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Occasion {
    /// In the present configuration.
    Present,
    /// In the scan of some round, just before the last neighbor that changes the variable's group.
    BeforeLastChange(Moment),
    AfterScan(Moment),
    /// At the point of a scan where a fact about it fails.
    WithinScan,
}

/// The values of a node variable that satisfy a condition.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Wanted<'a> {
    pub variable: SmtVar,
    pub condition: SmtTerm<'a>,
    pub preference: Preference<'a>,
}

/// Which of several nodes is the best.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Preference<'a> {
    Any,
    LeastIdentifier,
    /// The node with the least or the greatest key, and of those the one with the least identifier.
    ByKey(Extreme, SmtTerm<'a>),
}

impl Symbol<'_> {
    /// Returns the variables that its meaning depends on, in order.
    pub fn parameters(&self) -> Vec<SmtVar> {
        use Symbol::*;
        match self {
            Mover | Scanner | Scanned(_) | LeastClock | Steps => Vec::new(),
            Taken(..) | Telling(..) | IsAhead | Stamp(_) => vec![SmtVar::X],
            Label | Input(_) | Held(..) | IsDefined(..) | Moves | ScanFaults(..) | LastChange(..) => vec![SmtVar::X],
            Distance | Nearer => vec![SmtVar::X, SmtVar::Y],
            Equal(term) | Blocker(term) | Blocked(term, _) => term.variables(),
            Found(wanted) | Chosen(wanted) => match wanted.preference {
                Preference::ByKey(_, key) => free_variables(&[wanted.condition, key], wanted.variable),
                Preference::Any | Preference::LeastIdentifier => free_variables(&[wanted.condition], wanted.variable),
            },
            Count(variable, term) | Extremal(_, variable, term) => free_variables(&[*term], *variable),
            Least { case, ends: [low, high], test } => free_variables(&[*low, *high, *test], *case),
            Unknown(_, variables) => variables.clone(),
        }
    }
}

fn free_variables(terms: &[SmtTerm], bound: SmtVar) -> Vec<SmtVar> {
    terms.iter().flat_map(|term| term.variables()).filter(|&variable| variable != bound).sorted().dedup().collect()
}
