//! Compiles statements about any one configuration of any one input, reachable or not.

use super::automaton::Configuration;
use super::builder::{Builder, Row};
use super::gates::{Bit, Circuit};
use super::round::{NodeCircuit, Value};
use super::space::Space;
use crate::graph::Signature;
use crate::lang::model::{Automaton, Moment, Probe, Setting, Snapshot, Statement};
use crate::support::{Meter, Stop};
use itertools::Itertools;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// Compiles statements to bits. A solver owns the circuit, and lends it for each statement.
pub struct Statements {
    builder: Builder,
    automaton: Arc<Automaton>,
    /// The configurations after 0, 1, 2, … rounds.
    rounds: Vec<Configuration>,
    stepped: Configuration,
    rows: FxHashMap<(Probe, Moment), Row>,
    /// The builder knows formulas by their addresses, so none may be freed.
    compiled: FxHashMap<usize, Statement>,
    /// The number of input variables, those of the configuration and the scheduler included.
    pub variables: usize,
    /// True if the graph is connected, each value is of its type, and the scheduler allows the movers.
    pub given: Bit,
    pub is_start: Bit,
    /// Says of each node whether it moves. It is empty in lockstep.
    pub movers: Vec<Bit>,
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
        let first = builder.first_configuration(automaton)?;
        let varies = automaton.varying(setting.any_start);
        let is_state = builder.by_variable(&first, |variable| varies[variable], false);
        let inputs = builder.space.variable_count();
        let state = builder.circuit.variables(0, inputs..inputs + is_state.iter().filter(|&&is| is).count());
        let scheduling = builder.scheduling(setting.scheduler);
        let variables = inputs + state.len() + scheduling.mover_bits();
        let movers = builder.circuit.variables(0, inputs + state.len()..variables);

        let now = builder.configuration_with(&first, &is_state, &state);
        let is_free = |variable: usize| setting.any_start && automaton.variables[variable].starts_anyhow();
        let is_free = builder.by_variable(&first, is_free, false);
        let first_bits = builder.configuration_bits(&first);
        let fixed = first_bits.into_iter().zip(builder.configuration_bits(&now)).zip(is_free).filter(|(_, free)| !free);
        let (wanted, actual): (Vec<Bit>, Vec<Bit>) = fixed.map(|(bits, _)| bits).unzip();
        let is_start = !builder.circuit.differ(&wanted, &actual);

        let next = builder.round(automaton, &now)?;
        let [old, new] = [&now, &next].map(|configuration| builder.configuration_bits(configuration));
        // The last bit says whether a node has faulted, and belongs to no row.
        let rows = ..old.len() - 1;
        let enabled = scheduling.enabled(&mut builder.circuit, &old[rows], &[new[rows].to_vec()]);
        let mut step = scheduling.step(&mut builder.circuit, &old[rows], &new[rows], &enabled, &movers);
        step.state.push(next.faulted);
        let stepped = builder.configuration_from(&now, &step.state);

        let mut given = builder.well_formed(&now);
        given.extend([builder.connected(), step.is_allowed]);
        let given = builder.circuit.all(given);
        let circuit = std::mem::replace(&mut builder.circuit, Circuit::new(meter));

        let statements = Statements {
            builder,
            automaton: automaton.clone(),
            rounds: vec![now, next],
            stepped,
            rows: FxHashMap::default(),
            compiled: FxHashMap::default(),
            variables,
            given,
            is_start,
            movers,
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

    fn row(&mut self, key @ (probe, moment): &(Probe, Moment)) -> Result<Row, Stop> {
        if let Some(&known) = self.rows.get(key) {
            return Ok(known);
        }
        let builder = &mut self.builder;
        let automaton = &*self.automaton;
        let configuration = match *moment {
            Moment::Stepped => &self.stepped,
            Moment::After(rounds) => {
                while self.rounds.len() <= rounds {
                    self.rounds.push(builder.round(automaton, &self.rounds[self.rounds.len() - 1])?);
                }
                &self.rounds[rounds]
            }
        };
        let row = if let Probe::Written(binding) = probe {
            builder.argument(binding, Some((automaton, configuration)))?
        } else {
            let mut members = builder.halted_nodes(automaton, configuration)?;
            if *probe == Probe::Faults {
                for (id, member) in members.iter_mut().enumerate() {
                    let mut node = NodeCircuit::new(builder, automaton, &configuration.rows, id);
                    node.step(!*member)?;
                    *member = node.faults;
                }
            }
            builder.row(members.into())
        };
        Ok(*self.rows.entry(key.clone()).or_insert(row))
    }

    /// Returns the bits of both configurations and of the movers, which include all that [`Self::configurations`]
    /// reads.
    pub fn state(&self) -> Vec<Bit> {
        let configurations = [&self.rounds[0], &self.stepped].map(|it| self.builder.configuration_bits(it));
        [&configurations.concat()[..], &self.movers].concat()
    }

    /// Reads two configurations from a solution: the present one, and the one after the step.
    pub fn configurations(&self, mut is_true: impl FnMut(Bit) -> bool) -> [Snapshot; 2] {
        let mut number = |value: &Value| {
            let raised = self.builder.value_bits(value).into_iter().positions(&mut is_true);
            match value {
                Value::Identifier { .. } => raised.count() as i64,
                Value::Number(_) => (value.bit_vector().low + raised.map(|place| 1 << place).sum::<i128>()) as i64,
            }
        };
        [&self.rounds[0], &self.stepped].map(|Configuration { rows, .. }| {
            let column = |(variable, _)| (variable, rows.iter().map(|row: &Vec<_>| number(&row[variable])).collect());
            let columns = self.automaton.select(|variable| !variable.inner).map(column).collect();
            Snapshot { automaton: self.automaton.clone(), columns }
        })
    }
}
