//! Which run an automaton takes on an input: its start, and who moves in each step.

use super::{Automaton, Scheduler, Setting, Type};
use crate::graph::Graph;
use itertools::Itertools;
use std::sync::Arc;

/// An input, and one run on it of a claim's left side.
#[derive(Clone, Debug)]
pub struct Scenario {
    pub graph: Graph,
    pub execution: Execution,
}

#[derive(Clone, Debug, Default)]
pub struct Execution {
    /// This is `None` for the normal start.
    pub start: Option<Start>,
    pub schedule: Schedule,
}

#[derive(Clone, Debug)]
pub struct Start {
    pub automaton: Arc<Automaton>,
    /// Each variable that can start anyhow, with its value at each node.
    pub columns: Vec<(usize, Vec<i64>)>,
}

#[derive(Clone, Debug, Default)]
pub enum Schedule {
    #[default]
    Synchronous,
    /// The nodes of each step.
    ///
    /// Any list stands for one whole run, so that it can be cut and changed freely. A node that is not enabled stays as
    /// it is, and a step without any is passed over. After the list, one node moves at a time: one that faults if there
    /// is one, and else the least that is enabled. Once the run is back in an earlier configuration, it goes round for ever.
    Listed(Vec<Vec<usize>>),
    /// The movers are drawn step by step, from this seed.
    Random(Scheduler, u64),
    /// One node moves at a time: the one whose move leaves the most nodes enabled. The seed breaks ties.
    Greedy(u64),
}

static NORMAL: Execution = Execution { start: None, schedule: Schedule::Synchronous };

impl From<Graph> for Scenario {
    fn from(graph: Graph) -> Scenario {
        Scenario { graph, execution: Execution::default() }
    }
}

impl Start {
    /// Makes a start in which each variable that can start anyhow has the value `value(node, variable)`.
    pub fn new(automaton: &Arc<Automaton>, nodes: usize, mut value: impl FnMut(usize, usize) -> i64) -> Start {
        let column = |(variable, _)| (variable, (0..nodes).map(|node| value(node, variable)).collect());
        let columns = automaton.select(|variable| variable.starts_anyhow()).map(column).collect();
        Start { automaton: automaton.clone(), columns }
    }

    pub fn random(automaton: &Arc<Automaton>, nodes: usize, rng: &mut fastrand::Rng) -> Start {
        Start::new(automaton, nodes, |_, variable| rng.i64(automaton.variables[variable].ty.values(nodes)))
    }
}

impl Execution {
    /// Returns the execution with the normal start and synchronous rounds.
    pub fn normal() -> &'static Execution {
        &NORMAL
    }

    /// Draws one of the runs that a setting allows.
    pub fn random(automaton: &Arc<Automaton>, setting: Setting, nodes: usize, rng: &mut fastrand::Rng) -> Execution {
        let start = setting.any_start.then(|| Start::random(automaton, nodes, rng));
        let schedule = match setting.scheduler {
            Scheduler::Synchronous => Schedule::Synchronous,
            Scheduler::Central | Scheduler::Distributed => Schedule::Random(setting.scheduler, rng.u64(..)),
        };
        Execution { start, schedule }
    }

    /// Returns the execution through some configurations, each of which has a row of all variables for each node.
    pub fn through(path: &[Vec<i64>], automaton: &Arc<Automaton>, setting: &Setting, nodes: usize) -> Execution {
        let width = automaton.variables.len();
        let movers = |(before, after): (&Vec<i64>, &Vec<i64>)| {
            (0..nodes).filter(|node| before[node * width..][..width] != after[node * width..][..width]).collect()
        };
        let first_value = |node: usize, variable: usize| path[0][node * width + variable];
        Execution {
            start: setting.any_start.then(|| Start::new(automaton, nodes, first_value)),
            schedule: match setting.scheduler {
                Scheduler::Synchronous => Schedule::Synchronous,
                Scheduler::Central | Scheduler::Distributed => {
                    Schedule::Listed(path.iter().tuple_windows().map(movers).collect())
                }
            },
        }
    }

    /// Whether all enabled nodes move in each round.
    pub fn is_synchronous(&self) -> bool {
        matches!(self.schedule, Schedule::Synchronous)
    }

    /// Returns the word for what the run is counted in: "round" or "step".
    pub fn unit(&self) -> &'static str {
        if self.is_synchronous() { "round" } else { "step" }
    }

    /// Returns the nodes of each step, if they are listed.
    pub fn steps(&self) -> Option<&[Vec<usize>]> {
        if let Schedule::Listed(steps) = &self.schedule { Some(steps) } else { None }
    }

    /// Whether a claim with this setting is about this execution.
    pub fn obeys(&self, setting: &Setting) -> bool {
        let moves_rightly = match setting.scheduler {
            Scheduler::Synchronous => matches!(self.schedule, Schedule::Synchronous),
            Scheduler::Central => self.steps().is_some_and(|steps| steps.iter().all(|movers| movers.len() <= 1)),
            Scheduler::Distributed => self.steps().is_some(),
        };
        let is_typed = |start: &Start| {
            start.columns.iter().all(|(variable, values)| {
                let allowed = start.automaton.variables[*variable].ty.values(values.len());
                values.iter().all(|value| allowed.contains(value))
            })
        };
        moves_rightly && self.start.as_ref().map_or(!setting.any_start, |start| setting.any_start && is_typed(start))
    }

    /// Returns the same execution with each node under a new number.
    pub fn renumbered(mut self, number: &[usize]) -> Execution {
        if let Some(Start { automaton, columns }) = &mut self.start {
            for (variable, values) in columns {
                let holds_nodes = automaton.variables[*variable].ty == Type::Identifier;
                for (node, value) in values.clone().into_iter().enumerate() {
                    values[number[node]] = if holds_nodes { number[value as usize] as i64 } else { value };
                }
            }
        }
        if let Schedule::Listed(steps) = &mut self.schedule {
            steps.iter_mut().flatten().for_each(|node| *node = number[*node]);
        }
        self
    }
}
