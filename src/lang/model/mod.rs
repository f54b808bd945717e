//! Typed formulas, automata and claims, with names resolved. No text and no I/O.

mod arithmetic;
mod automaton;
mod claim;
mod execution;
mod execution_json;
mod expr;
mod fixed;
mod formula;
mod order;
mod sameness;
mod setting;
mod sizes;
mod statement;

pub use arithmetic::{Arithmetic, Extreme, Interval};
pub use automaton::{Automaton, Block, Lineage, Output, Pick, PickKind, Stmt, Type, Variable};
pub use claim::{Assertion, Binding, Bound, Claim, Condition, Device, Equivalence, Goal, Hint, Rival, Temporal};
pub use execution::{Closing, Execution, Focus, Scenario, Schedule, Script, Snapshot, Walk};
pub use expr::{Enum, Expr, ExprKind, ExprSort, Field, RangeForm, View};
pub use fixed::{ANY_SIZE, Divisor, Fixed, FixedKind, Range};
pub use formula::{
    Binder, Callee, Count, Definition, Fixpoint, Formula, Meaning, Number, Quantified, Role, Rule, Sort, Term, Var,
};
pub use setting::{Scheduler, Setting, Unit};
pub use statement::{History, Moment, Probe, Statement};

/// A comparison of nodes, integers or enum values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    Equal,
    NotEqual,
}

impl Comparison {
    #[cfg(test)]
    pub const ALL: [Comparison; 6] =
        [Self::Less, Self::LessEqual, Self::Greater, Self::GreaterEqual, Self::Equal, Self::NotEqual];

    pub fn holds<T: Ord>(self, left: T, right: T) -> bool {
        match self {
            Self::Less => left < right,
            Self::LessEqual => left <= right,
            Self::Greater => left > right,
            Self::GreaterEqual => left >= right,
            Self::Equal => left == right,
            Self::NotEqual => left != right,
        }
    }

    /// Whether it tells more than `=` does.
    pub fn uses_order(self) -> bool {
        !matches!(self, Self::Equal | Self::NotEqual)
    }

    /// Returns the comparison that holds exactly where this one does not.
    pub fn opposite(self) -> Comparison {
        match self {
            Self::Less => Self::GreaterEqual,
            Self::LessEqual => Self::Greater,
            Self::Greater => Self::LessEqual,
            Self::GreaterEqual => Self::Less,
            Self::Equal => Self::NotEqual,
            Self::NotEqual => Self::Equal,
        }
    }

    /// Returns the symbol that the printer writes.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Less => "<",
            Self::LessEqual => "<=",
            Self::Greater => ">",
            Self::GreaterEqual => ">=",
            Self::Equal => "=",
            Self::NotEqual => "!=",
        }
    }
}
