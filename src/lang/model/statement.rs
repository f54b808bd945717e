//! Formulas about a configuration and those that follow it. Proofs for every size are made of these.

use super::{Binding, Condition, Definition};
use std::sync::Arc;

/// Which configuration is read, given the present one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Moment {
    /// The configuration after this many synchronous rounds.
    After(usize),
    /// The configuration after one step of the claim's scheduler.
    Stepped,
}

impl Moment {
    pub const NOW: Moment = Moment::After(0);

    pub fn steps(self) -> usize {
        if let Moment::After(rounds) = self { rounds } else { 1 }
    }
}

/// What is read at each node.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Probe {
    Written(Binding),
    Halted,
    /// The node is running, and its next round would fault.
    Faults,
}

/// A formula without calls, and what each of its parameters stands for.
#[derive(Clone, Debug)]
pub struct Statement {
    pub definition: Arc<Definition>,
    pub probes: Vec<(Probe, Moment)>,
}

impl Statement {
    /// Takes what this statement says of the present, and says it of another moment.
    pub fn at(&self, moment: Moment) -> Statement {
        debug_assert!(self.probes.iter().all(|(_, own)| *own == Moment::NOW));
        let probes = self.probes.iter().map(|(probe, _)| (probe.clone(), moment)).collect();
        Statement { definition: self.definition.clone(), probes }
    }

    /// Returns how many rounds the statement looks ahead.
    pub fn rounds(&self) -> usize {
        self.probes.iter().map(|(_, moment)| moment.steps()).max().unwrap_or(0)
    }

    /// Whether two statements are written alike, in which case they mean the same.
    pub fn is_written_as(&self, other: &Statement) -> bool {
        let (own, others) = (&self.definition, &other.definition);
        self.probes == other.probes && own.binders == others.binders && own.body == others.body
    }

    /// Returns the statement as a condition of a claim, or `None` if a user could not have written it.
    pub fn condition(&self) -> Option<Condition> {
        let binding = |probe: &(Probe, Moment)| match probe {
            (Probe::Written(binding), Moment::NOW) => Some(binding.clone()),
            _ => None,
        };
        let bindings = self.probes.iter().map(binding).collect::<Option<_>>()?;
        Some(Condition { definition: self.definition.clone(), bindings })
    }
}
