//! Runs a device on given graphs, from a chosen start and under a chosen scheduler.

use crate::check::Options;
use crate::concrete::{self, Configuration, Ending, Outcome, Structure};
use crate::explain::{Column, Explanation, Value, Window, column, explain_run};
use crate::graph::{Graph, Signature};
use crate::lang::load::Module;
use crate::lang::model::{Automaton, Device, Execution, Schedule, Scheduler, Snapshot};
use crate::support::{Abort, Budget, Error, Meter, Result, Stop, building, counted};
use std::sync::Arc;

/// A random run is never seen to be endless, so it needs some limit.
const STEPS_PER_NODE: u64 = 1_000;

/// These options say which run is wanted. The default is the normal start, synchronous rounds, and no limit.
#[derive(Clone, Debug, Default)]
pub struct RunOptions {
    pub(crate) scheduler: Option<Scheduler>,
    pub(crate) any_start: bool,
    pub(crate) start: Vec<(String, Vec<Value>)>,
    pub(crate) seed: u64,
    pub(crate) steps: Option<u64>,
    pub(crate) trace: bool,
    pub(crate) limits: Options,
}

impl RunOptions {
    /// Returns the defaults.
    pub fn new() -> RunOptions {
        RunOptions::default()
    }

    /// Lets a scheduler choose at random which nodes move.
    pub fn under(self, scheduler: Scheduler) -> RunOptions {
        RunOptions { scheduler: Some(scheduler), ..self }
    }

    /// Starts each state variable, and each register that is no input, with a random value.
    pub fn any_start(self) -> RunOptions {
        RunOptions { any_start: true, ..self }
    }

    /// Starts one such variable with these values, one for each node. It may be called for several variables.
    pub fn start(mut self, variable: &str, values: impl IntoIterator<Item = Value>) -> RunOptions {
        self.start.push((variable.into(), values.into_iter().collect()));
        self
    }

    /// Sets the seed of the random start, the schedule, and the choices of `pick any`. The default is 0.
    pub fn seed(self, seed: u64) -> RunOptions {
        RunOptions { seed, ..self }
    }

    /// Stops the run after so many rounds or steps. Where anything is drawn at random, the default is 1,000 for each node.
    pub fn steps(self, steps: u64) -> RunOptions {
        RunOptions { steps: Some(steps), ..self }
    }

    /// Also records what happens, for [`RunReport::explanation`]. That takes a second run.
    pub fn trace(self) -> RunOptions {
        RunOptions { trace: true, ..self }
    }

    /// Applies the timeout and the cancel token of these options to the run.
    pub fn limits(self, limits: Options) -> RunOptions {
        RunOptions { limits, ..self }
    }

    fn chooses_start(&self) -> bool {
        self.any_start || !self.start.is_empty()
    }

    fn chooses_movers(&self) -> bool {
        self.scheduler.is_some_and(|scheduler| !scheduler.is_lockstep())
    }
}

/// A run report says how a device ended on one graph.
#[derive(Clone, Debug)]
pub struct RunReport {
    pub(crate) outcome: Option<Outcome>,
    /// A formula has no run, so it has no end either.
    pub(crate) end: Option<End>,
    pub(crate) explanation: Option<Explanation>,
}

/// Where an automaton's run has ended.
#[derive(Clone, Debug)]
pub struct End {
    pub ending: Ending,
    pub rounds: u64,
    /// This is the word for what `rounds` counts.
    unit: &'static str,
    pub is_synchronous: bool,
    /// The options chose a start, a scheduler or a limit, and the run has come to rest without halting.
    pub rests_as_asked: bool,
    pub is_decider: bool,
    /// The labels and the output registers are empty unless the automaton has halted.
    pub labels: Vec<String>,
    pub registers: Vec<(String, Vec<usize>)>,
    /// These are the variables that a claim can read, each with its value at each node.
    pub state: Vec<(Column, Vec<i64>)>,
}

impl End {
    fn new(run: &concrete::Run, execution: &Execution, has_settings: bool) -> End {
        let last = &run.last;
        let automaton = last.automaton;
        let is_at_rest = matches!(run.ending, Ending::AtRest);
        let field = |(name, variable): (String, usize)| {
            let is_hidden = automaton.lineage.generated.contains(&variable);
            (Column { name, is_hidden, ..column(automaton, variable) }, last.column(variable).collect())
        };
        let mut end = End {
            ending: run.ending.clone(),
            // Where nothing is chosen, it takes a further round to see that a run is at rest.
            rounds: last.steps - u64::from(is_at_rest && matches!(execution.schedule, Schedule::Synchronous)),
            unit: execution.unit(),
            is_synchronous: execution.is_lockstep(),
            rests_as_asked: is_at_rest && has_settings,
            is_decider: automaton.is_decider(),
            labels: Vec::new(),
            registers: Vec::new(),
            state: automaton.fields().into_iter().map(field).collect(),
        };
        if let Ending::Halted = run.ending {
            let outputs = automaton.select(|variable| variable.output);
            end.registers = outputs.map(|(index, variable)| (variable.name.clone(), last.register(index))).collect();
            end.labels = last.label_names();
        }
        end
    }

    /// Returns the length in words, as in "3 rounds".
    pub fn length(&self) -> String {
        counted(self.rounds, self.unit)
    }

    /// Says why a run that was stopped has no outcome.
    pub fn overrun(&self) -> String {
        format!("still running after {}", self.length())
    }
}

impl RunReport {
    /// Returns how the device ended, or `None` if it was still running at the limit on its steps.
    pub fn outcome(&self) -> Option<Outcome> {
        self.outcome
    }

    /// Returns how many rounds or steps an automaton took until it halted, came to rest, faulted, was seen to loop, or
    /// was stopped. A formula has none.
    pub fn rounds(&self) -> Option<u64> {
        Some(self.end.as_ref()?.rounds)
    }

    /// Whether an automaton has not halted, and no node can move any more. Its outcome is then [`Outcome::Diverge`].
    pub fn is_at_rest(&self) -> bool {
        self.end.as_ref().is_some_and(|end| matches!(end.ending, Ending::AtRest))
    }

    /// Returns each node's output label. It is empty unless an automaton that has such labels has halted.
    pub fn labels(&self) -> &[String] {
        self.end.as_ref().map_or(&[], |end| &end.labels)
    }

    /// Returns each output register of an automaton that has halted, with the node that it holds at each node.
    pub fn registers(&self) -> &[(String, Vec<usize>)] {
        self.end.as_ref().map_or(&[], |end| &end.registers)
    }

    /// Returns each variable that a claim can read, with its last value at each node.
    pub fn state(&self) -> Vec<(String, Vec<Value>)> {
        let columns = self.end.iter().flat_map(|end| &end.state);
        columns.map(|(column, numbers)| (column.name.clone(), column.decode(numbers))).collect()
    }

    /// With [`RunOptions::trace`], returns what happened in each round.
    pub fn explanation(&self) -> Option<&Explanation> {
        self.explanation.as_ref()
    }
}

/// A runner holds a device that is ready to run on any number of graphs.
pub struct Runner<'a> {
    device: Device,
    pub signature: Signature,
    options: &'a RunOptions,
}

impl<'a> Runner<'a> {
    /// Builds a device expression, and makes sure that it can take the start and the scheduler.
    pub fn new(module: &Module, device: &str, options: &'a RunOptions, budget: &Budget) -> Result<Runner<'a>, Abort> {
        let device = building(budget, || module.device(device))?;
        if options.chooses_start() || options.chooses_movers() {
            device.require_schedulable()?;
        }
        let signature = device.signature(&module.scope.labels);
        Ok(Runner { device, signature, options })
    }

    /// Draws the run on one graph. It fails with [`Stop::Invalid`] if the device or the start does not fit the graph.
    pub fn trial<'t>(&'t self, graph: &'t Graph, budget: &'t Budget) -> Result<Trial<'t>, Stop> {
        let nodes = graph.nodes();
        self.device.fits(nodes, self.signature.labels.len())?;
        let rng = &mut fastrand::Rng::with_seed(self.options.seed);
        let mut execution = Execution::default();
        let mut limit = self.options.steps;
        if let Device::Automaton(automaton) = &self.device {
            if self.options.chooses_start() {
                execution.start = Some(self.start(automaton, nodes, rng).map_err(Stop::Invalid)?);
            }
            execution.schedule = Schedule::random(automaton, self.options.scheduler.unwrap_or_default(), rng);
        }
        if let Schedule::Random(..) = execution.schedule {
            limit.get_or_insert(STEPS_PER_NODE * nodes as u64);
        }
        Ok(Trial { runner: self, graph, execution, limit, budget })
    }

    fn start(&self, automaton: &Arc<Automaton>, nodes: usize, rng: &mut fastrand::Rng) -> Result<Snapshot> {
        let mut start = match self.options.any_start {
            true => Snapshot::random_start(automaton, nodes, rng),
            false => Snapshot { automaton: automaton.clone(), columns: Vec::new() },
        };
        for (name, values) in &self.options.start {
            let (variable, numbers) = given_column(automaton, name, values, nodes)?;
            start.columns.retain(|(other, _)| *other != variable);
            start.columns.push((variable, numbers));
        }
        Ok(start)
    }
}

/// Returns the index of the variable with this name, and the numbers that stand for its values.
fn given_column(automaton: &Automaton, name: &str, values: &[Value], nodes: usize) -> Result<(usize, Vec<i64>)> {
    let free = || automaton.select(|variable| variable.starts_anyhow());
    let Some((index, variable)) = free().find(|(_, variable)| variable.name == name) else {
        let error = Error::unknown("state variable or register", name);
        let error = error.hint("input registers and inner variables have no start of their own");
        return Err(error.suggest(name, free().map(|(_, variable)| variable.name.as_str())));
    };
    if values.len() != nodes {
        return Err(Error::new(format!(
            "the start of `{name}` has {} for {nodes} nodes",
            counted(values.len(), "value")
        )));
    }
    let column = column(automaton, index);
    let allowed = variable.ty.values(nodes);
    let encode = |value| {
        let number = column.encode(value).filter(|number| allowed.contains(number));
        number.ok_or_else(|| Error::new(format!("`{name}` cannot start as {value:?}")))
    };
    Ok((index, values.iter().map(encode).collect::<Result<_>>()?))
}

/// A trial is one run of a device on one graph. It goes the same way each time that it is followed.
pub struct Trial<'a> {
    runner: &'a Runner<'a>,
    pub graph: &'a Graph,
    execution: Execution,
    limit: Option<u64>,
    budget: &'a Budget,
}

impl Trial<'_> {
    /// Follows the run to its end.
    pub fn run(&self) -> Result<RunReport, Stop> {
        let Runner { device, signature, options } = self.runner;
        let structure = Structure::new(self.graph, signature).map_err(Stop::Invalid)?;
        let meter = &mut Meter::new(self.budget);
        let mut report = RunReport { outcome: None, end: None, explanation: None };
        if let Device::Automaton(automaton) = device {
            let run = Configuration::new(automaton, &structure, &self.execution).run(self.limit, meter, &mut |_| {})?;
            if !matches!(run.ending, Ending::Overran) {
                report.outcome = Some(run.outcome());
            }
            let has_settings = options.chooses_start() || options.scheduler.is_some() || self.limit.is_some();
            report.end = Some(End::new(&run, &self.execution, has_settings));
        } else {
            report.outcome = Some(concrete::outcome(device, &structure, meter)?);
        }
        if options.trace {
            report.explanation = Some(self.explain(Window::TERMINAL)?);
        }
        Ok(report)
    }

    /// Follows the run again, and records it.
    pub fn explain(&self, window: Window) -> Result<Explanation, Stop> {
        let Runner { device, signature, options } = self.runner;
        let window = window.with_all_variables(options.limits.all_variables);
        explain_run(device, signature, self.graph, &self.execution, self.limit, window, self.budget)
    }
}
