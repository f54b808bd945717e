//! A claim about many runs as a transition system: bits over the input and one configuration.
//!
//! Every claim comes down to the same three demands on the runs from the starts:
//!
//! 1. No run reaches a *bad* configuration: one in which a node would fault, the formula of `always` is false, or all
//!    have halted with a wrong result. A right side that faults, or a bound below zero, makes every configuration bad.
//! 2. No step leads from a configuration that has *arrived* to one that has not. It has arrived if the formula of
//!    `stabilizes` holds, or else if all have halted.
//! 3. Where arriving is a must, every run does, within the bound if there is one. A run at rest stays where it is.
//!
//! A node is enabled where its next row differs from its present one. That leaves out a node that would fault, but the
//! configuration is bad then, and nothing after it counts.

use super::automaton::Configuration;
use super::builder::Builder;
use super::gates::{Bit, Circuit};
use super::integers::Integer;
use super::program::Program;
use super::rewrite::Rewrite;
use super::round::Value;
use super::space::Space;
use crate::lang::bit_vector::{BitVector, Logic, width};
use crate::lang::model::{Assertion, Automaton, Claim, Comparison, Device, Execution, Goal, Setting, Temporal, Type};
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

/// What is true of one state.
#[derive(Clone)]
pub struct StateFacts {
    /// The state if every enabled node moves.
    pub next: Vec<Bit>,
    pub is_bad: Bit,
    pub has_arrived: Bit,
    /// Whether each cell has a value of its type.
    pub is_well_formed: Bit,
}

#[derive(Clone)]
pub struct Transitions {
    automaton: Arc<Automaton>,
    pub setting: Setting,
    pub nodes: usize,
    /// The cells are listed node by node, and every node has cells for the same variables.
    pub cells: Vec<Cell>,
    /// The normal start.
    pub first: Vec<Bit>,
    /// The facts about a symbolic state, whose bits are the variables of level 1.
    moment: StateFacts,
    pub must_arrive: Bit,
    /// Whether steps from a configuration that has arrived are ignored.
    pub ends_on_arrival: bool,
    pub bound: Option<BitVector<Bit>>,
}

/// The part of the demands that depends on the kind of claim.
struct Demands {
    is_wrong: Bit,
    has_arrived: Bit,
    must_arrive: Bit,
}

fn cells(automaton: &Automaton, setting: Setting, nodes: usize) -> Vec<Cell> {
    let varies = automaton.varying(setting.any_start);
    let mut cells = Vec::new();
    let mut used = 0;
    for (node, (variable, declared)) in (0..nodes).cartesian_product(automaton.variables.iter().enumerate()) {
        let values = declared.ty.values(nodes);
        let is_ladder = declared.ty == Type::Identifier;
        let width = if is_ladder { nodes - 1 } else { width(*values.start(), *values.end()) };
        let is_free = setting.any_start && declared.starts_anyhow();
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

    pub fn at(&self, circuit: &mut Circuit, state: &[Bit]) -> Result<StateFacts, Stop> {
        let own = &self.moment;
        let mut rewrite = Rewrite::binding(circuit, 1, state);
        Ok(StateFacts {
            next: rewrite.all(circuit, &own.next)?,
            is_bad: rewrite.bit(circuit, own.is_bad)?,
            has_arrived: rewrite.bit(circuit, own.has_arrived)?,
            is_well_formed: rewrite.bit(circuit, own.is_well_formed)?,
        })
    }

    /// Whether every configuration is a start.
    pub fn starts_anywhere(&self) -> bool {
        self.cells.iter().all(|cell| cell.is_free)
    }

    /// Returns the execution that passes through the configurations of `path`. Each configuration is given as every
    /// cell's distance from its least value.
    pub fn execution(&self, path: impl Iterator<Item = Vec<u64>>) -> Execution {
        let variables = &self.automaton.variables;
        let nodes = self.nodes;
        let least = variables.iter().map(|variable| *variable.ty.values(nodes).start()).collect_vec().repeat(nodes);
        let rows = |offsets: Vec<u64>| {
            let mut rows = least.clone();
            for (cell, offset) in self.cells.iter().zip(offsets) {
                rows[cell.node * variables.len() + cell.variable] = cell.values.start().wrapping_add_unsigned(offset);
            }
            rows
        };
        Execution::through(&path.map(rows).collect_vec(), &self.automaton, &self.setting, nodes)
    }
}

impl Builder {
    fn transitions(&mut self, claim: &Claim, automaton: &Arc<Automaton>) -> Result<Transitions, Stop> {
        let first = self.first_configuration(automaton)?;
        let cells = cells(automaton, claim.setting, self.nodes);
        let mut now = first.clone();
        let mut named = Vec::new();
        for cell in &cells {
            let bits = self.circuit.variables(1, cell.bits.clone());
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
        let well_formed = self.well_formed(&Configuration { rows: vec![named], faulted: Bit::FALSE });
        let next = self.round(automaton, &now)?;
        let Demands { is_wrong, has_arrived, must_arrive } = self.demands(&claim.assertion, automaton, &now)?;
        let ends_on_arrival =
            !matches!(claim.assertion, Assertion::Temporal(.., Temporal::Stabilizes(_) | Temporal::Stays));
        let bound = claim.assertion.bound().map(|bound| self.bound(bound)).transpose()?;
        let mut bad = Vec::new();
        if let Some(bound) = &bound {
            bad.push(self.circuit.compare(Comparison::Less, bound, &Integer::constant(0)));
        }
        bad.push(is_wrong);
        bad.push(self.circuit.and(next.faulted, if ends_on_arrival { !has_arrived } else { Bit::TRUE }));
        let moment = StateFacts {
            next: self.cell_bits(&cells, &next),
            is_bad: self.circuit.any(bad),
            has_arrived,
            is_well_formed: self.circuit.all(well_formed),
        };
        Ok(Transitions {
            automaton: automaton.clone(),
            setting: claim.setting,
            nodes: self.nodes,
            first: self.cell_bits(&cells, &first),
            cells,
            moment,
            must_arrive,
            ends_on_arrival,
            bound: bound.map(|bound| (*self.circuit.binary_form(&bound)).clone()),
        })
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
            let must_arrive = Bit::of(matches!(temporal, Temporal::Stabilizes(_) | Temporal::Reaches(_)));
            let (is_wrong, has_arrived) =
                if let Temporal::Always = temporal { (!holds, Bit::FALSE) } else { (Bit::FALSE, holds) };
            return Ok(Demands { is_wrong, has_arrived, must_arrive });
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
        Ok(Demands { is_wrong: self.circuit.or(is_wrong, right_faults), has_arrived, must_arrive })
    }
}
