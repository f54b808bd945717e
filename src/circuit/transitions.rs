//! A claim about many runs as a transition system: bits over the input and one configuration.
//!
//! Every claim comes down to the same three demands on the runs from the starts:
//!
//! 1. No run reaches a *bad* configuration: one in which a node would fault, the formula of `always` is false, or all
//!    have halted with a wrong result. A right side that faults, or a bound below zero, makes every configuration bad.
//! 2. For `stabilizes`, no step leads from a configuration that has *arrived* to one that has not. It has arrived if the
//!    claim's formula holds, or else if all have halted.
//! 3. Where arriving is a must, every run does so as its [`Liveness`] says, and within the bound if there is one. A run at
//!    rest stays where it is.
//!
//! A node is enabled where one of its results differs from its present row. That leaves out a node that would fault, but
//! the configuration is bad then, and nothing after it counts.
//!
//! The node of `for each` is given beside the configuration, and the demands are made for each of its values.

use super::automaton::{Configuration, NodeResults};
use super::builder::Builder;
use super::gates::{Bit, Circuit};
use super::integers::Integer;
use super::program::Program;
use super::rewrite::Rewrite;
use super::round::Value;
use super::scheduling::Scheduling;
use super::space::Space;
use crate::lang::bit_vector::{BitVector, Logic, width};
use crate::lang::model::{
    Assertion, Automaton, Claim, Comparison, Device, Execution, Goal, Snapshot, Temporal, Type, Unit, Walk,
};
use crate::support::{Meter, Stop};
use itertools::Itertools;
use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

/// One variable at one node. Only variables that can differ between two configurations of one input have cells.
#[derive(Clone, Debug)]
pub struct Cell {
    pub node: usize,
    variable: usize,
    pub values: RangeInclusive<i64>,
    /// The cell's bits within a state. A register is a ladder. Any other variable is stored as its distance from its
    /// least value, in binary.
    pub bits: Range<usize>,
    pub is_ladder: bool,
    /// Whether the cell can start with any value.
    pub is_free: bool,
}

impl Cell {
    /// Returns the distance of its greatest value from its least.
    pub fn last_offset(&self) -> u64 {
        self.values.end().abs_diff(*self.values.start())
    }
}

/// What is true of one state.
#[derive(Clone)]
pub struct StateFacts {
    /// Some states whose rows are, for each node, just those that it can take. There is one if no node has a choice.
    pub results: Vec<Vec<Bit>>,
    pub is_bad: Bit,
    pub has_arrived: Bit,
    /// Whether a run must arrive from here, even if it has done so before.
    pub is_trigger: Bit,
    /// Whether it satisfies the formula after `from any start where`.
    pub may_start: Bit,
    /// Whether each cell has a value of its type.
    pub is_well_formed: Bit,
}

/// What it means that a run must arrive.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Liveness {
    /// It does so at least once.
    Once,
    /// It does so at or after each trigger.
    AfterTriggers,
    /// From some point on, all its configurations have arrived.
    ForGood,
}

#[derive(Clone)]
pub struct Transitions {
    automaton: Arc<Automaton>,
    pub claim: Claim,
    pub scheduling: Scheduling,
    pub nodes: usize,
    /// The cells are listed node by node, and every node has cells for the same variables.
    pub cells: Vec<Cell>,
    /// The normal start.
    pub first: Vec<Bit>,
    /// The facts about a symbolic state and focus, whose bits are the variables of level 1.
    facts: StateFacts,
    pub must_arrive: Bit,
    pub liveness: Liveness,
    /// Whether a run that has arrived must stay so.
    pub must_stay: bool,
    /// Whether steps from a configuration that has arrived are ignored.
    pub ends_on_arrival: bool,
    pub bound: Option<BitVector<Bit>>,
}

/// The part of the demands that depends on the kind of claim.
struct Demands {
    is_wrong: Bit,
    has_arrived: Bit,
    is_trigger: Bit,
    must_arrive: Bit,
}

fn cells(automaton: &Automaton, any_start: bool, nodes: usize) -> Vec<Cell> {
    let varies = automaton.varying(any_start);
    let mut cells = Vec::new();
    let mut used = 0;
    for (node, (variable, declared)) in (0..nodes).cartesian_product(automaton.variables.iter().enumerate()) {
        let values = declared.ty.values(nodes);
        let is_ladder = declared.ty == Type::Identifier;
        let width = if is_ladder { nodes - 1 } else { width(*values.start(), *values.end()) };
        let is_free = any_start && declared.starts_anyhow();
        if width > 0 && varies[variable] {
            cells.push(Cell { node, variable, values, bits: used..used + width, is_ladder, is_free });
            used += width;
        }
    }
    cells
}

impl Transitions {
    /// Compiles a claim about many runs. The returned program holds the gates of the transitions, and says which inputs
    /// are admitted. Its `hit` is always true.
    pub fn compile(
        claim: &Claim,
        space: Space,
        break_symmetry: bool,
        meter: Meter,
    ) -> Result<(Program, Transitions), Stop> {
        let mut transitions = None;
        let program = Program::with_hit(&Goal::Refute(claim.clone()), space, break_symmetry, meter, |builder| {
            transitions = claim.scheduled().map(|automaton| builder.transitions(claim, automaton)).transpose()?;
            Ok(Bit::TRUE)
        })?;
        Ok((program, transitions.ok_or_else(|| Stop::bug("a claim about one run needs no transitions"))?))
    }

    pub fn row_cells(&self, node: usize) -> &[Cell] {
        let count = self.cells.len() / self.nodes;
        &self.cells[node * count..][..count]
    }

    /// Returns the width of the ladder that names the node of `for each`. It is 0 for any other claim.
    pub fn focus_bits(&self) -> usize {
        if self.claim.for_each.is_some() { self.nodes - 1 } else { 0 }
    }

    pub fn at(&self, circuit: &mut Circuit, state: &[Bit], focus: &[Bit]) -> Result<StateFacts, Stop> {
        let own = &self.facts;
        let mut rewrite = Rewrite::binding(circuit, 1, &[state, focus].concat());
        Ok(StateFacts {
            results: own.results.iter().map(|next| rewrite.all(circuit, next)).try_collect()?,
            is_bad: rewrite.bit(circuit, own.is_bad)?,
            has_arrived: rewrite.bit(circuit, own.has_arrived)?,
            is_trigger: rewrite.bit(circuit, own.is_trigger)?,
            may_start: rewrite.bit(circuit, own.may_start)?,
            is_well_formed: rewrite.bit(circuit, own.is_well_formed)?,
        })
    }

    /// Returns the number of [`StateFacts::results`].
    pub fn result_count(&self) -> usize {
        self.facts.results.len()
    }

    /// Returns how many bits say which result each node takes.
    pub fn choice_bits(&self) -> usize {
        self.nodes * (self.result_count() - 1)
    }

    /// Whether every configuration is a start.
    pub fn starts_anywhere(&self) -> bool {
        self.claim.starts.is_none() && self.has_only_free_cells()
    }

    pub fn has_only_free_cells(&self) -> bool {
        self.cells.iter().all(|cell| cell.is_free)
    }

    /// Returns what an engine must count for the bound. Without a bound, that is steps.
    pub fn unit(&self) -> Unit {
        self.claim.assertion.bound().map_or(Unit::Steps, |bound| self.claim.setting.scheduler.plainest(bound.unit))
    }

    /// Whether an engine must know where rounds end: for the bound, or to tell fair runs from others.
    pub fn has_rounds(&self) -> bool {
        self.unit() == Unit::Rounds || self.claim.needs_fair_loop()
    }

    /// Whether the claim can hold although some run from a start takes endlessly many steps without arriving.
    pub fn allows_endless_runs(&self) -> bool {
        self.must_arrive != Bit::FALSE && (self.liveness != Liveness::Once || self.claim.needs_fair_loop())
    }

    /// Returns each cell's distance from its least value in a state.
    pub fn offsets(&self, state: &[bool]) -> Vec<u64> {
        let offset = |cell: &Cell| {
            let raised = state[cell.bits.clone()].iter().positions(|&is_true| is_true);
            raised.map(|place| if cell.is_ladder { 1 } else { 1 << place }).sum::<u64>()
        };
        self.cells.iter().map(offset).collect()
    }

    /// Returns a row of all variables for each node. Those without cells have their least values.
    fn rows(&self, offsets: Vec<u64>) -> Vec<i64> {
        let variables = &self.automaton.variables;
        let least = variables.iter().map(|variable| *variable.ty.values(self.nodes).start());
        let mut rows = least.collect_vec().repeat(self.nodes);
        for (cell, offset) in self.cells.iter().zip(offsets) {
            rows[cell.node * variables.len() + cell.variable] = cell.values.start().wrapping_add_unsigned(offset);
        }
        rows
    }

    /// Returns the values that the cells have in a state.
    pub fn snapshot(&self, state: &[bool]) -> Snapshot {
        let rows = self.rows(self.offsets(state));
        let value = |node: usize, variable: usize| rows[node * self.automaton.variables.len() + variable];
        Snapshot::of(&self.automaton, self.row_cells(0).iter().map(|cell| cell.variable), self.nodes, value)
    }

    /// Returns the execution that takes a walk. `offsets` gives each cell's distance from its least value at a station.
    pub fn execution<T>(&self, walk: Walk<T>, offsets: impl Fn(&T) -> Vec<u64>) -> Execution {
        Execution::through(walk, &self.claim, &self.automaton, self.nodes, |station| self.rows(offsets(station)))
    }
}

impl Builder {
    /// Returns the configuration that has a state, and whether each cell has a value of its type.
    pub(super) fn configuration_of(
        &mut self,
        automaton: &Automaton,
        cells: &[Cell],
        state: &[Bit],
    ) -> Result<(Configuration, Vec<Bit>), Stop> {
        let mut now = self.first_configuration(automaton)?;
        let mut named = Vec::new();
        for cell in cells {
            let bits = state[cell.bits.clone()].to_vec();
            let stored = &mut now.rows[cell.node][cell.variable];
            let value = match cell.is_ladder {
                true => Value::id(self.row(bits.into())),
                false => Value::Number(BitVector { bits, ..*stored.bit_vector() }.into()),
            };
            *stored = if cell.is_ladder {
                Value::id(self.as_stored(automaton, cell.variable, value.row()))
            } else {
                value.clone()
            };
            named.push(value);
        }
        Ok((now, self.well_formed(&Configuration { rows: vec![named], faulted: Bit::FALSE })))
    }

    pub(super) fn transitions(&mut self, claim: &Claim, automaton: &Arc<Automaton>) -> Result<Transitions, Stop> {
        let first = self.first_configuration(automaton)?;
        let cells = cells(automaton, claim.setting.any_start, self.nodes);
        let state_bits = cells.last().map_or(0, |cell| cell.bits.end);
        let state = self.circuit.variables(1, 0..state_bits);
        let (now, well_formed) = self.configuration_of(automaton, &cells, &state)?;
        if claim.for_each.is_some() {
            let focus = self.circuit.variables(1, state_bits..state_bits + self.nodes - 1);
            self.focus = self.row(focus.into());
        }
        let results = self.results(automaton, &now)?;
        let faults = self.circuit.any(results.iter().map(|node| node.faults));
        let Demands { is_wrong, has_arrived, is_trigger, must_arrive } =
            self.demands(&claim.assertion, automaton, &now)?;
        let temporal = if let Assertion::Temporal(.., temporal) = &claim.assertion { Some(temporal) } else { None };
        let ends_on_arrival = matches!(temporal, None | Some(Temporal::Always | Temporal::Reaches(_)));
        let may_start = |starts| self.condition(starts, Some((automaton, &now)));
        let may_start = claim.starts.as_ref().map_or(Ok(Bit::TRUE), may_start)?;
        let bound = claim.assertion.bound().map(|bound| self.bound(bound)).transpose()?;
        let mut bad = Vec::new();
        if let Some(bound) = &bound {
            bad.push(self.circuit.compare(Comparison::Less, bound, &Integer::constant(0)));
        }
        bad.push(is_wrong);
        bad.push(self.circuit.and(faults, if ends_on_arrival { !has_arrived } else { Bit::TRUE }));
        let facts = StateFacts {
            results: self.result_states(&cells, &results),
            is_bad: self.circuit.any(bad),
            has_arrived,
            is_trigger,
            may_start,
            is_well_formed: self.circuit.all(well_formed),
        };
        Ok(Transitions {
            automaton: automaton.clone(),
            claim: claim.clone(),
            scheduling: self.scheduling(claim.setting.scheduler),
            nodes: self.nodes,
            first: self.cell_bits(&cells, &first),
            cells,
            facts,
            must_arrive,
            liveness: match temporal {
                Some(Temporal::EventuallyAlways) => Liveness::ForGood,
                Some(Temporal::AlwaysEventually | Temporal::Answers(_)) => Liveness::AfterTriggers,
                Some(Temporal::Always | Temporal::Stabilizes(_) | Temporal::Reaches(_) | Temporal::Eventually(_))
                | None => Liveness::Once,
            },
            must_stay: matches!(temporal, Some(Temporal::Stabilizes(_))),
            ends_on_arrival,
            bound: bound.map(|bound| (*self.circuit.binary_form(&bound)).clone()),
        })
    }

    /// Puts the results of all nodes side by side. A node that has fewer than another repeats its last.
    fn result_states(&mut self, cells: &[Cell], results: &[NodeResults]) -> Vec<Vec<Bit>> {
        let state = |place: usize| {
            let rows = results.iter().map(|node| node.row(place).clone()).collect();
            self.cell_bits(cells, &Configuration { rows, faulted: Bit::FALSE })
        };
        (0..NodeResults::most(results)).map(state).collect()
    }

    fn cell_bits(&mut self, cells: &[Cell], configuration: &Configuration) -> Vec<Bit> {
        let bits = |cell: &Cell| match &configuration.rows[cell.node][cell.variable] {
            &Value::Identifier { id, .. } => {
                let ladder = self.ladder(id);
                self.bits(ladder).to_vec()
            }
            number => self.value_bits(number),
        };
        cells.iter().flat_map(bits).collect()
    }

    fn demands(&mut self, assertion: &Assertion, automaton: &Automaton, now: &Configuration) -> Result<Demands, Stop> {
        if let Assertion::Temporal(_, condition, temporal) = assertion {
            let holds = self.condition(condition, Some((automaton, now)))?;
            let mut demands =
                Demands { is_wrong: Bit::FALSE, has_arrived: holds, is_trigger: Bit::FALSE, must_arrive: Bit::TRUE };
            match temporal {
                Temporal::Always => {
                    demands = Demands { is_wrong: !holds, has_arrived: Bit::FALSE, must_arrive: Bit::FALSE, ..demands }
                }
                Temporal::AlwaysEventually => demands.is_trigger = Bit::TRUE,
                Temporal::Answers(trigger) => demands.is_trigger = self.condition(trigger, Some((automaton, now)))?,
                Temporal::Stabilizes(_)
                | Temporal::Reaches(_)
                | Temporal::Eventually(_)
                | Temporal::EventuallyAlways => {}
            }
            return Ok(demands);
        }
        let accepts = if automaton.is_decider() { self.all_say_yes(automaton, now)? } else { Bit::FALSE };
        let (ends_wrongly, must_arrive, right_faults) = match assertion {
            Assertion::Halts(..) | Assertion::Temporal(..) => (Bit::FALSE, Bit::TRUE, Bit::FALSE),
            Assertion::Valid(_) => (!accepts, Bit::TRUE, Bit::FALSE),
            Assertion::Ensures(_, condition) => {
                (!self.condition(condition, Some((automaton, now)))?, Bit::TRUE, Bit::FALSE)
            }
            Assertion::Implies(_, right) => {
                let right = self.outcome(right)?;
                (self.circuit.and(accepts, !right.accepts), Bit::FALSE, right.faults)
            }
            Assertion::Equiv(_, Device::Automaton(right), _) if !automaton.is_decider() => {
                let run = self.run(right, None)?;
                let differ = self.outputs_differ((automaton, now), (right, &run.last))?;
                (self.circuit.or(!run.halts, differ), run.halts, run.faults)
            }
            Assertion::Equiv(_, right, _) => {
                let right = self.outcome(right)?;
                (self.circuit.differ(&[Bit::TRUE, accepts], &[right.ends, right.accepts]), right.ends, right.faults)
            }
        };
        let has_arrived = self.all_halted(automaton, now)?;
        let is_wrong = self.circuit.and(has_arrived, ends_wrongly);
        Ok(Demands {
            is_wrong: self.circuit.or(is_wrong, right_faults),
            has_arrived,
            is_trigger: Bit::FALSE,
            must_arrive,
        })
    }
}
