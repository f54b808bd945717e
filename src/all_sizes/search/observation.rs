//! Reads the probes of one concrete step, and evaluates statements on it.

use crate::all_sizes::problem::Problem;
use crate::concrete::{self, Configuration, Evaluator, Structure};
use crate::engine::sat::FoundStep;
use crate::lang::model::{Binding, Execution, Moment, Probe, Schedule, Snapshot, Statement};
use crate::support::{Meter, Stop};

pub(super) struct Observation<'a> {
    step: &'a FoundStep,
    structure: &'a Structure<'a>,
    /// The configurations before the step, and after it.
    pub configurations: [&'a Configuration<'a>; 2],
}

/// Lends `look` an observation, which borrows too much to be returned.
pub(super) fn observe<T>(
    problem: &Problem,
    step: &FoundStep,
    look: impl FnOnce(&Observation) -> Result<T, Stop>,
) -> Result<T, Stop> {
    let structure = &Structure::new(&step.graph, &problem.claim.signature)?;
    let executions = [&step.before, &step.after].map(|start| from(start.clone()));
    let configurations = executions.each_ref().map(|it| Configuration::new(&problem.automaton, structure, it));
    look(&Observation { step, structure, configurations: configurations.each_ref() })
}

fn from(start: Snapshot) -> Execution {
    Execution::new(Some(start), Schedule::Synchronous)
}

impl Observation<'_> {
    /// Returns what a probe reads at each node, in the form that the concrete engine takes. It may look one step ahead.
    pub fn values(&self, (probe, moment): &(Probe, Moment)) -> Vec<usize> {
        let Observation { step, structure, configurations } = *self;
        let then = configurations[moment.steps()];
        let nodes = 0..step.graph.nodes();
        let history = || match *moment {
            Moment::NOW => step.history.clone(),
            _ => step.history.after(&step.chosen, &step.before, &step.after),
        };
        let integers = |values: &[i64]| values.iter().map(|&value| value as usize).collect();
        match *probe {
            Probe::Written(ref binding) => concrete::argument(binding, structure, Some(then)),
            Probe::Halted => {
                let running = then.running_nodes();
                nodes.map(|node| (!running.contains(&node)).into()).collect()
            }
            Probe::Faults => nodes.map(|node| then.can_fault(node).into()).collect(),
            Probe::Proposed(variable) => {
                let value = |node, variable| then.proposed_row(node)[variable];
                let execution = from(Snapshot::of(&step.before.automaton, [variable].into_iter(), nodes.len(), value));
                let proposed = Configuration::new(then.automaton, structure, &execution);
                concrete::argument(&Binding::Variable(variable), structure, Some(&proposed))
            }
            Probe::Moves => nodes.map(|node| (step.chosen.contains(&node) && then.is_enabled(node)).into()).collect(),
            Probe::Clock => integers(&history().clocks),
            Probe::Stamp(variable) => integers(&history().stamps[variable]),
        }
    }

    fn arguments(&self, statement: &Statement) -> Vec<Vec<usize>> {
        statement.probes.iter().map(|probe| self.values(probe)).collect()
    }

    pub fn satisfies(&self, statement: &Statement, meter: &mut Meter) -> Result<bool, Stop> {
        Evaluator::new(self.structure, meter).holds(&statement.definition, self.arguments(statement))
    }

    /// Returns the truth of each part of a conjunction, for each tuple of nodes.
    pub fn parts_at<const N: usize>(
        &self,
        statement: &Statement,
        tuples: impl Iterator<Item = [usize; N]>,
        meter: &mut Meter,
    ) -> Result<Vec<Vec<bool>>, Stop> {
        Evaluator::new(self.structure, meter).parts_at(&statement.definition, self.arguments(statement), tuples)
    }
}
