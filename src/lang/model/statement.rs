//! Formulas about a configuration and those that follow it. Proofs for every size are made of these.

use super::{Binding, Condition, Definition, Snapshot};
use std::sync::Arc;

/// Which configuration is read, given the present one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Moment {
    /// The configuration after this many synchronous rounds.
    After(usize),
    /// The configuration after one step of the claim's scheduler. Here a step may also choose nodes that are not enabled,
    /// which stay as they are.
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
    /// The node is running, and its next round can fault.
    Faults,
    /// The value that a move would give a variable, if each `pick any` took one particular candidate.
    Proposed(usize),
    /// The node is enabled, and takes part in the scheduler's next step. This is only ever read of the present.
    Moves,
    /// The node's clock. It starts at 0. A step sets it to one more than the least of all clocks, if it chooses the node.
    /// In lockstep, that is the number of rounds so far.
    Clock,
    /// The number of the last step that changed a variable, or 0 if none has.
    Stamp(usize),
}

impl Probe {
    /// Whether it reads neither the run's past nor the scheduler's choice.
    pub fn is_of_configuration(&self) -> bool {
        match self {
            Probe::Written(_) | Probe::Halted | Probe::Faults | Probe::Proposed(_) => true,
            Probe::Moves | Probe::Clock | Probe::Stamp(_) => false,
        }
    }
}

/// The values of [`Probe::Clock`] and [`Probe::Stamp`] at some point of a run.
#[derive(Clone, Debug)]
pub struct History {
    pub clocks: Vec<i64>,
    /// Each variable has a stamp at each node.
    pub stamps: Vec<Vec<i64>>,
    pub steps: i64,
}

impl History {
    pub fn at_start(nodes: usize, variables: usize) -> History {
        History { clocks: vec![0; nodes], stamps: vec![vec![0; nodes]; variables], steps: 0 }
    }

    /// Returns the history after a step that chooses some nodes. Both snapshots must have the same variables.
    pub fn after(&self, chosen: &[usize], before: &Snapshot, after: &Snapshot) -> History {
        let mut next = History { steps: self.steps + 1, ..self.clone() };
        let least = self.clocks.iter().copied().min().unwrap_or(0);
        for &node in chosen {
            next.clocks[node] = least + 1;
            for ((variable, old), (_, new)) in before.columns.iter().zip(&after.columns) {
                if old[node] != new[node] {
                    next.stamps[*variable][node] = next.steps;
                }
            }
        }
        next
    }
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
