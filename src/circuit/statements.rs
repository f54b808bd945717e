//! Compiles statements about any one configuration of any one input, reachable or not.

use super::automaton::{Configuration, NodeResults};
use super::builder::{Builder, Row};
use super::gates::{Bit, Circuit};
use super::history::HistoryBits;
use super::round::Value;
use super::scheduling::Scheduling;
use super::space::Space;
use crate::graph::Signature;
use crate::lang::model::{Automaton, Binding, History, Moment, Probe, Setting, Snapshot, Statement};
use crate::support::{Meter, Stop};
use itertools::Itertools;
use rustc_hash::FxHashMap;
use std::rc::Rc;
use std::sync::Arc;

/// Compiles statements to bits. A solver owns the circuit, and lends it for each statement.
pub struct Statements {
    builder: Builder,
    automaton: Arc<Automaton>,
    scheduling: Scheduling,
    /// These say which result each node takes. All rounds share them, so some runs of several rounds are left out.
    choices: Vec<Bit>,
    configurations: FxHashMap<Moment, Configuration>,
    results: FxHashMap<Moment, Rc<[NodeResults]>>,
    history: HistoryBits,
    rows: FxHashMap<(Probe, Moment), Row>,
    /// The builder knows formulas by their addresses, so none may be freed.
    compiled: FxHashMap<usize, Statement>,
    /// The number of input variables, those of the configuration and the scheduler included.
    pub variables: usize,
    /// True if the graph is connected, each value is of its type, and the scheduler may choose those nodes.
    pub given: Bit,
    pub is_start: Bit,
    /// Says of each node whether the scheduler chooses it. It need not be enabled.
    pub chosen: Vec<Bit>,
}

impl Statements {
    pub fn new(
        automaton: &Arc<Automaton>,
        signature: &Signature,
        setting: Setting,
        nodes: usize,
        meter: Meter,
    ) -> Result<(Statements, Circuit), Stop> {
        let mut builder = Builder::new(Circuit::new(meter.clone()), Space::new(nodes, signature));
        let mut variables = builder.space.variable_count();
        let now = builder.any_configuration(automaton, setting.any_start, &mut variables)?;
        let history = HistoryBits::new(automaton, setting, nodes, &mut builder.circuit, &mut variables);
        let results: Rc<[_]> = builder.results(automaton, &now)?.into();
        let choices = builder.circuit.next_inputs(&mut variables, nodes * (NodeResults::most(&results) - 1));
        let scheduling = builder.scheduling(setting.scheduler);
        let movers = builder.circuit.next_inputs(&mut variables, scheduling.mover_bits());

        let first = builder.first_configuration(automaton)?;
        let is_free = |variable: usize| setting.any_start && automaton.variables[variable].starts_anyhow();
        let is_free = builder.by_variable(&first, is_free, false);
        let first_bits = builder.configuration_bits(&first);
        let fixed = first_bits.into_iter().zip(builder.configuration_bits(&now)).zip(is_free).filter(|(_, free)| !free);
        let (wanted, actual): (Vec<Bit>, Vec<Bit>) = fixed.map(|(bits, _)| bits).unzip();
        let has_begun = [builder.circuit.differ(&wanted, &actual)].into_iter().chain(history.bits());
        let is_start = !builder.circuit.any(has_begun);

        let old = builder.state_bits(now.rows.iter());
        let new = builder.taken(&scheduling, &results, &choices);
        let step = scheduling.step(&mut builder.circuit, &old, &new, &vec![Bit::TRUE; nodes], &movers);
        let stepped = builder.configuration_from(&now, &step.state);

        let mut given = builder.well_formed(&now);
        given.extend([builder.connected(), step.is_allowed, history.is_well_formed(&mut builder.circuit)]);
        let given = builder.circuit.all(given);
        let circuit = std::mem::replace(&mut builder.circuit, Circuit::new(meter));

        let statements = Statements {
            builder,
            automaton: automaton.clone(),
            scheduling,
            choices,
            configurations: [(Moment::NOW, now), (Moment::Stepped, stepped)].into_iter().collect(),
            results: [(Moment::NOW, results)].into_iter().collect(),
            history,
            rows: FxHashMap::default(),
            compiled: FxHashMap::default(),
            variables,
            given,
            is_start,
            chosen: step.movers,
        };
        Ok((statements, circuit))
    }

    pub fn space(&self) -> &Space {
        &self.builder.space
    }

    pub fn bit(&mut self, statement: &Statement, circuit: &mut Circuit) -> Result<Bit, Stop> {
        self.compiled.entry(Arc::as_ptr(&statement.definition).addr()).or_insert_with(|| statement.clone());
        std::mem::swap(&mut self.builder.circuit, circuit);
        let arguments: Result<Vec<Row>, Stop> = statement.probes.iter().map(|probe| self.row(probe)).collect();
        let bit = arguments.and_then(|arguments| self.builder.call(&statement.definition, arguments));
        std::mem::swap(&mut self.builder.circuit, circuit);
        bit
    }

    fn configuration(&mut self, moment: Moment) -> Result<Configuration, Stop> {
        if let Some(known) = self.configurations.get(&moment) {
            return Ok(known.clone());
        }
        let results = self.results(Moment::After(moment.steps() - 1))?;
        let state = self.builder.taken(&self.scheduling, &results, &self.choices);
        let configuration = self.builder.configuration_from(&self.configurations[&Moment::NOW], &state);
        Ok(self.configurations.entry(moment).or_insert(configuration).clone())
    }

    fn results(&mut self, moment: Moment) -> Result<Rc<[NodeResults]>, Stop> {
        if let Some(known) = self.results.get(&moment) {
            return Ok(known.clone());
        }
        let configuration = self.configuration(moment)?;
        let results = self.builder.results(&self.automaton, &configuration)?;
        Ok(self.results.entry(moment).or_insert(results.into()).clone())
    }

    fn row(&mut self, key @ (probe, moment): &(Probe, Moment)) -> Result<Row, Stop> {
        if let Some(&known) = self.rows.get(key) {
            return Ok(known);
        }
        let then = self.configuration(*moment)?;
        let automaton = self.automaton.clone();
        let row = match *probe {
            Probe::Written(ref binding) => self.builder.argument(binding, Some((&automaton, &then)))?,
            Probe::Halted => {
                let halted = self.builder.halted_nodes(&automaton, &then)?;
                self.builder.row(halted.into())
            }
            Probe::Faults => {
                let faults = self.results(*moment)?.iter().map(|node| node.faults).collect();
                self.builder.row(faults)
            }
            Probe::Proposed(variable) => {
                let rows = self.results(*moment)?.iter().map(|node| node.rows[0].clone()).collect();
                let proposed = Configuration { rows, faulted: Bit::FALSE };
                self.builder.argument(&Binding::Variable(variable), Some((&automaton, &proposed)))?
            }
            Probe::Moves => {
                let enabled = self.builder.enabled(&automaton, &then)?;
                let moves =
                    enabled.into_iter().zip(&self.chosen).map(|(it, &chosen)| self.builder.circuit.all([it, chosen]));
                let moves = moves.collect();
                self.builder.row(moves)
            }
            Probe::Clock | Probe::Stamp(_) => self.of_history(probe, *moment, &then),
        };
        Ok(*self.rows.entry(key.clone()).or_insert(row))
    }

    /// Only clauses and the goal of a clock read the history, and neither looks more than a step ahead.
    fn of_history(&mut self, probe: &Probe, moment: Moment, then: &Configuration) -> Row {
        debug_assert!(matches!(moment, Moment::NOW | Moment::Stepped));
        let Statements { builder, history, chosen, configurations, .. } = self;
        let at_node = |node: usize| match *probe {
            Probe::Stamp(variable) => {
                let [old, new] =
                    [&configurations[&Moment::NOW], then].map(|it| builder.value_bits(&it.rows[node][variable]));
                let is_changed = builder.circuit.differ(&old, &new);
                history.stamp(&mut builder.circuit, variable, node, is_changed).into()
            }
            _ => {
                let is_chosen = if moment == Moment::NOW { Bit::FALSE } else { chosen[node] };
                history.clock(&mut builder.circuit, node, is_chosen).into()
            }
        };
        let values = (0..chosen.len()).map(at_node).collect();
        builder.integer_table(values)
    }

    /// Returns all bits that [`Self::solution`] reads, and those that say who is chosen.
    pub fn state(&self) -> Vec<Bit> {
        let states =
            [Moment::NOW, Moment::Stepped].map(|it| self.builder.configuration_bits(&self.configurations[&it]));
        [states.concat(), self.history.bits(), self.chosen.clone()].concat()
    }

    /// Reads from a solution the present configuration, the one after the step, and the present history.
    pub fn solution(&self, mut is_true: impl FnMut(Bit) -> bool) -> ([Snapshot; 2], History) {
        let history = self.history.value(&mut is_true);
        let mut number = |value: &Value| {
            let raised = self.builder.value_bits(value).into_iter().positions(&mut is_true);
            match value {
                Value::Identifier { .. } => raised.count() as i64,
                Value::Number(_) => (value.bit_vector().low + raised.map(|place| 1 << place).sum::<i128>()) as i64,
            }
        };
        let snapshots = [Moment::NOW, Moment::Stepped].map(|moment| {
            let rows = &self.configurations[&moment].rows;
            let column = |(variable, _)| (variable, rows.iter().map(|row: &Vec<_>| number(&row[variable])).collect());
            let columns = self.automaton.select(|variable| !variable.inner).map(column).collect();
            Snapshot { automaton: self.automaton.clone(), columns }
        });
        (snapshots, history)
    }
}

impl Builder {
    fn state_bits<'r>(&self, rows: impl Iterator<Item = &'r Vec<Value>>) -> Vec<Bit> {
        rows.flat_map(|row| self.row_bits(row)).collect()
    }

    /// Returns the state in which each node has taken the result that `choices` names.
    fn taken(&mut self, scheduling: &Scheduling, results: &[NodeResults], choices: &[Bit]) -> Vec<Bit> {
        let state = |place| self.state_bits(results.iter().map(|node| node.row(place)));
        let states = (0..NodeResults::most(results)).map(state).collect_vec();
        scheduling.any_result(&mut self.circuit, &states, choices)
    }
}
