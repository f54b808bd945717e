//! Which run an automaton takes on an input: its start, who moves in each step, and what the movers choose.

use super::{Automaton, Claim, Scheduler, Type, Unit};
use crate::graph::Graph;
use itertools::Itertools;
use std::borrow::Cow;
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
    pub start: Option<Snapshot>,
    pub schedule: Schedule,
    /// The node for which a claim with `for each` is judged. If it is `None`, each node is tried.
    pub focus: Option<Focus>,
}

/// The name that `for each` binds, and the node that it stands for.
#[derive(Clone, Debug)]
pub struct Focus {
    pub name: Arc<str>,
    pub node: usize,
}

/// Some of an automaton's variables, each with its value at each node.
#[derive(Clone, Debug)]
pub struct Snapshot {
    pub automaton: Arc<Automaton>,
    pub columns: Vec<(usize, Vec<i64>)>,
}

#[derive(Clone, Debug, Default)]
pub enum Schedule {
    /// All nodes move in each round, and none has a choice.
    #[default]
    Synchronous,
    Listed(Script),
    /// The movers and their choices are drawn step by step, from this seed.
    Random(Scheduler, u64),
    /// One node moves at a time: the one whose move leaves the most nodes enabled. The seed breaks ties.
    Greedy(u64),
}

/// The steps of a run. Any script stands for one whole run of its scheduler, so that it can be cut and changed freely.
///
/// A listed node stays as it is if it is not enabled, or if the scheduler does not let it move with those listed before
/// it. A step in which no node moves is passed over. In lockstep, all enabled nodes move whatever is listed.
///
/// After the list, a node moves that can fault. If there is none, the least enabled node moves or, in a fair script,
/// the one that has waited longest. Once the run is back in an earlier configuration, it goes round for ever. A fair
/// script goes on until that loop is fair.
#[derive(Clone, Debug)]
pub struct Script {
    pub scheduler: Scheduler,
    pub is_fair: bool,
    /// The nodes of each step.
    pub steps: Vec<Vec<usize>>,
    /// For an automaton with `pick any`, the configuration before each step and after the last. A mover takes the
    /// result that is given here. Where none is given or it has no such result, it faults if it can, and else chooses
    /// by the seed.
    pub states: Vec<Snapshot>,
    pub seed: u64,
    pub closing: Closing,
}

/// Where a script's run closes its loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Closing {
    /// It does so as soon as it can, even within the list.
    Early,
    /// It follows the whole list first.
    Late,
    /// It follows the whole list, and is then back where it was after this many of the steps. If it is not, this is
    /// the same as `Late`.
    At(usize),
}

/// A run that an engine has found, as the places of its configurations in some table.
#[derive(Clone, Debug)]
pub struct Walk<T> {
    /// There is one more of these than there are steps.
    pub stations: Vec<T>,
    /// The nodes of each step.
    pub steps: Vec<Vec<usize>>,
    /// The place among the stations to which the last step returns, if the run is endless.
    pub loops_to: Option<usize>,
}

impl<T> Walk<T> {
    pub fn at(start: T) -> Walk<T> {
        Walk { stations: vec![start], steps: Vec::new(), loops_to: None }
    }

    pub fn end(&self) -> &T {
        &self.stations[self.steps.len()]
    }

    pub fn push(&mut self, movers: Vec<usize>, station: T) {
        self.steps.push(movers);
        self.stations.push(station);
    }

    /// Goes on with a walk that begins where this one ends.
    pub fn then(mut self, rest: Walk<T>) -> Walk<T> {
        self.loops_to = rest.loops_to.map(|place| place + self.steps.len());
        self.stations.extend(rest.stations.into_iter().skip(1));
        self.steps.extend(rest.steps);
        self
    }
}

static NORMAL: Execution = Execution { start: None, schedule: Schedule::Synchronous, focus: None };

impl From<Graph> for Scenario {
    fn from(graph: Graph) -> Scenario {
        Scenario { graph, execution: Execution::default() }
    }
}

impl Snapshot {
    /// Makes a start, in which each variable that can start anyhow has the value `value(node, variable)`.
    pub fn start(automaton: &Arc<Automaton>, nodes: usize, value: impl FnMut(usize, usize) -> i64) -> Snapshot {
        let variables = automaton.variables.iter().positions(|variable| variable.starts_anyhow());
        Snapshot::of(automaton, variables, nodes, value)
    }

    /// Makes a snapshot of these variables, which have the values `value(node, variable)`.
    pub fn of(
        automaton: &Arc<Automaton>,
        variables: impl Iterator<Item = usize>,
        nodes: usize,
        mut value: impl FnMut(usize, usize) -> i64,
    ) -> Snapshot {
        let column = |variable| (variable, (0..nodes).map(|node| value(node, variable)).collect());
        Snapshot { automaton: automaton.clone(), columns: variables.map(column).collect() }
    }

    pub fn random_start(automaton: &Arc<Automaton>, nodes: usize, rng: &mut fastrand::Rng) -> Snapshot {
        Snapshot::start(automaton, nodes, |_, variable| rng.i64(automaton.variables[variable].ty.values(nodes)))
    }

    /// Whether a row of all variables has this snapshot's values for a node.
    pub fn agrees(&self, node: usize, row: &[i64]) -> bool {
        self.columns.iter().all(|(variable, values)| row[*variable] == values[node])
    }

    fn is_typed(&self) -> bool {
        self.columns.iter().all(|(variable, values)| {
            let allowed = self.automaton.variables[*variable].ty.values(values.len());
            values.iter().all(|value| allowed.contains(value))
        })
    }

    /// Gives each node `v` the number `number[v]`.
    pub fn renumber(&mut self, number: &[usize]) {
        for (variable, values) in &mut self.columns {
            let holds_nodes = self.automaton.variables[*variable].ty == Type::Identifier;
            for (node, value) in values.clone().into_iter().enumerate() {
                values[number[node]] = if holds_nodes { number[value as usize] as i64 } else { value };
            }
        }
    }
}

impl Script {
    /// Makes a script for a claim, which follows all these steps and leaves the choices open.
    pub fn new(claim: &Claim, steps: Vec<Vec<usize>>) -> Script {
        let scheduler = claim.setting.scheduler;
        Script {
            scheduler,
            is_fair: claim.needs_fair_loop(),
            steps,
            states: Vec::new(),
            seed: 0,
            closing: Closing::Late,
        }
    }

    /// Takes out some steps, with the configurations that they begin in.
    pub fn cut(&mut self, steps: std::ops::Range<usize>) {
        if let Closing::At(place) = &mut self.closing {
            *place -= (*place).clamp(steps.start, steps.end) - steps.start;
        }
        if !self.states.is_empty() {
            self.states.drain(steps.clone());
        }
        self.steps.drain(steps);
    }

    /// Leaves out the first steps. If some of them belong to the loop, they come again at its end.
    pub fn skip(&mut self, steps: usize) {
        if let Some(start) = self.loops_to() {
            self.go_round(steps.saturating_sub(start));
        }
        self.cut(0..steps.min(self.steps.len()));
    }

    /// Lists this many more steps of the loop, which then begins as much later.
    pub fn go_round(&mut self, steps: usize) {
        let Some(start) = self.loops_to() else { return };
        for place in start..start + steps {
            self.steps.push(self.steps[place].clone());
            self.states.extend(self.states.get(place + 1).cloned());
        }
        self.closing = Closing::At(start + steps);
    }

    /// Returns the place to which the last step returns, if the script says so.
    pub fn loops_to(&self) -> Option<usize> {
        if let Closing::At(place) = self.closing { Some(place) } else { None }
    }
}

impl Schedule {
    /// Returns the schedule that leaves all to chance.
    pub fn random(automaton: &Automaton, scheduler: Scheduler, rng: &mut fastrand::Rng) -> Schedule {
        let has_one_run = scheduler.is_lockstep() && !automaton.has_choice;
        if has_one_run { Schedule::Synchronous } else { Schedule::Random(scheduler, rng.u64(..)) }
    }
}

impl Execution {
    /// Returns the execution with the normal start and synchronous rounds.
    pub fn normal() -> &'static Execution {
        &NORMAL
    }

    pub fn new(start: Option<Snapshot>, schedule: Schedule) -> Execution {
        Execution { start, schedule, focus: None }
    }

    /// Draws a run of a claim's scheduler, from a start that need not satisfy its `where`.
    pub fn random(automaton: &Arc<Automaton>, claim: &Claim, nodes: usize, rng: &mut fastrand::Rng) -> Execution {
        let start = claim.setting.any_start.then(|| Snapshot::random_start(automaton, nodes, rng));
        Execution::new(start, Schedule::random(automaton, claim.setting.scheduler, rng))
    }

    /// Returns the execution of a claim that takes a walk. `rows` gives a station's row of all variables for each node,
    /// of which only the variables that can vary are read.
    pub fn through<T>(
        walk: Walk<T>,
        claim: &Claim,
        automaton: &Arc<Automaton>,
        nodes: usize,
        rows: impl Fn(&T) -> Vec<i64>,
    ) -> Execution {
        let width = automaton.variables.len();
        let start = claim.setting.any_start.then(|| {
            let rows = rows(&walk.stations[0]);
            Snapshot::start(automaton, nodes, |node, variable| rows[node * width + variable])
        });
        if !claim.has_schedule() {
            return Execution::new(start, Schedule::Synchronous);
        }
        let mut script = Script::new(claim, walk.steps);
        script.closing = walk.loops_to.map_or(Closing::Late, Closing::At);
        if automaton.has_choice {
            let assigned = automaton.assigned();
            let state = |rows: Vec<i64>| {
                let variables = assigned.iter().positions(|&is_assigned| is_assigned);
                Snapshot::of(automaton, variables, nodes, |node, variable| rows[node * width + variable])
            };
            script.states = walk.stations.iter().map(rows).map(state).collect();
        }
        Execution::new(start, Schedule::Listed(script))
    }

    /// Whether all enabled nodes move in each round.
    pub fn is_lockstep(&self) -> bool {
        match &self.schedule {
            Schedule::Synchronous => true,
            Schedule::Listed(Script { scheduler, .. }) | Schedule::Random(scheduler, _) => scheduler.is_lockstep(),
            Schedule::Greedy(_) => false,
        }
    }

    /// Returns the word for what the run is counted in: "round" or "step".
    pub fn unit(&self) -> &'static str {
        if self.is_lockstep() { Unit::Rounds } else { Unit::Steps }.noun()
    }

    pub fn script(&self) -> Option<&Script> {
        if let Schedule::Listed(script) = &self.schedule { Some(script) } else { None }
    }

    pub fn script_mut(&mut self) -> Option<&mut Script> {
        if let Schedule::Listed(script) = &mut self.schedule { Some(script) } else { None }
    }

    /// Returns the nodes of each step, if they are listed and a scheduler has chosen them.
    pub fn movers(&self) -> Option<&[Vec<usize>]> {
        self.script().filter(|_| !self.is_lockstep()).map(|script| &script.steps[..])
    }

    /// Whether it has the kind of start and the scheduler of a claim about many runs.
    pub fn obeys(&self, claim: &Claim) -> bool {
        let moves_rightly = match &self.schedule {
            Schedule::Synchronous => !claim.has_schedule(),
            Schedule::Listed(script) => script.scheduler == claim.setting.scheduler,
            Schedule::Random(..) | Schedule::Greedy(_) => false,
        };
        moves_rightly && self.start.is_some() == claim.setting.any_start && self.start.iter().all(Snapshot::is_typed)
    }

    /// Returns this execution once for each node that a claim is to be judged for, or just as it is.
    pub fn focused<'a>(&'a self, claim: &'a Claim, nodes: usize) -> impl Iterator<Item = Cow<'a, Execution>> {
        let open = claim.for_each.as_ref().filter(|_| self.focus.is_none());
        (0..if open.is_some() { nodes } else { 1 }).map(move |node| match open {
            Some(name) => Cow::Owned(Execution { focus: Some(Focus { name: name.clone(), node }), ..self.clone() }),
            None => Cow::Borrowed(self),
        })
    }

    /// Returns the same execution with each node under a new number.
    pub fn renumbered(mut self, number: &[usize]) -> Execution {
        self.start.iter_mut().for_each(|start| start.renumber(number));
        self.focus.iter_mut().for_each(|focus| focus.node = number[focus.node]);
        if let Some(script) = self.script_mut() {
            script.steps.iter_mut().flatten().for_each(|node| *node = number[*node]);
            script.states.iter_mut().for_each(|state| state.renumber(number));
        }
        self
    }
}
