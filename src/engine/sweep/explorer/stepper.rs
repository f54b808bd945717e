//! Works out the next configurations of one input, 256 at a time.

use super::packing::{Field, Packed, Packing};
use crate::circuit::{Bit, Cell, Circuit, Space, Transitions, without_searches};
use crate::engine::Tuning;
use crate::engine::sweep::lanes::transposed;
use crate::engine::sweep::{Lanes, Machine};
use crate::graph::Graph;
use crate::lang::bit_vector::{BitVector, Logic};
use crate::lang::model::{Claim, Comparison};
use crate::support::{Meter, Stop, cost};
use itertools::Itertools;

/// A transition system over all graphs of one size, whose state is a packed configuration. The variables of the
/// input come first, then those of the state, and then those of the focus.
pub(super) struct Blueprint {
    pub system: Transitions,
    pub packing: Packing,
    space: Space,
    circuit: Circuit,
    /// The normal start, `must_arrive`, and the bound.
    of_input: Vec<Bit>,
    /// `is_bad`, `has_arrived`, `is_trigger`, and the results.
    of_configuration: Vec<Bit>,
    may_start: Bit,
    /// For each node, a bit that reads only its row, and is true wherever `may_start` is.
    rows_may_start: Vec<Bit>,
}

impl Blueprint {
    pub fn new(claim: &Claim, nodes: usize, meter: &mut Meter) -> Result<Blueprint, Stop> {
        let (program, system) = Transitions::compile(claim, Space::new(nodes, &claim.signature), false, meter.clone())?;
        let mut circuit = program.circuit;
        let space = program.space;
        let packing = Packing::new(&system.cells, nodes)?;
        let mut state = Vec::new();
        for (cell, field) in system.cells.iter().zip(&packing.fields) {
            let first = space.variable_count() + field.shift as usize;
            let bits = circuit.variables(0, first..first + field.width as usize);
            let value = BitVector { bits, low: 0, high: field.last.into() };
            let is_above = |rung: u64| value.compare(&mut circuit, Comparison::Greater, &BitVector::constant(rung));
            if cell.is_ladder { state.extend((0..field.last).map(is_above)) } else { state.extend(&value.bits) }
        }
        let first = space.variable_count() + packing.width as usize;
        let focus = circuit.variables(0, first..first + system.focus_bits());
        let facts = system.at(&mut circuit, &state, &focus)?;
        let mut roots = packed(&mut circuit, &system, &packing, &system.first);
        roots.push(system.must_arrive);
        roots.extend(system.bound.iter().flat_map(|bound| &bound.bits));
        let of_input = roots.len();
        roots.extend([facts.may_start, facts.is_bad, facts.has_arrived, facts.is_trigger]);
        roots.extend(facts.results.iter().flat_map(|next| packed(&mut circuit, &system, &packing, next)));
        meter.clone_from(&circuit.meter);
        let (mut circuit, mut roots) = without_searches(&circuit, &roots, meter)?;
        let of_configuration = roots.split_off(of_input + 1);
        let may_start = roots.remove(of_input);
        let mut rows_may_start = Vec::new();
        for node in 0..nodes {
            let is_own = (0..packing.width).map(|bit| packing.row_mask(node) >> bit & 1 == 1);
            let is_known = std::iter::repeat_n(true, space.variable_count()).chain(is_own).collect_vec();
            rows_may_start.push(circuit.may_be_true(may_start, &is_known)?);
        }
        meter.clone_from(&circuit.meter);
        Ok(Blueprint { system, packing, space, circuit, of_input: roots, of_configuration, may_start, rows_may_start })
    }
}

/// Converts the ladders of a state to binary. Each rung flips the bits that change when counting past it.
fn packed(circuit: &mut Circuit, system: &Transitions, packing: &Packing, state: &[Bit]) -> Vec<Bit> {
    let field = |(cell, field): (&Cell, &Field)| {
        let bits = &state[cell.bits.clone()];
        let bit = |place: u32| {
            let flips = bits.iter().enumerate().filter(|(rung, _)| (rung ^ (rung + 1)) >> place & 1 == 1);
            flips.fold(Bit::FALSE, |bit, (_, &rung)| circuit.xor(bit, rung))
        };
        if cell.is_ladder { (0..field.width).map(bit).collect() } else { bits.to_vec() }
    };
    system.cells.iter().zip(&packing.fields).flat_map(field).collect()
}

/// The facts that depend only on the input.
pub(super) struct Terms {
    pub normal_start: Packed,
    pub must_arrive: bool,
    pub bound: Option<i128>,
}

/// What one pass has found, by lane.
pub(super) struct Successors<'a> {
    /// The results of one lane after another. Each is a configuration in which every node has moved.
    pub next: &'a [Packed],
    pub first_bad: Option<usize>,
    pub have_arrived: Lanes,
    pub are_triggers: Lanes,
}

pub struct Stepper {
    of_input: Machine,
    of_configuration: Machine,
    /// This is `None` unless the claim has a `where`.
    may_start: Option<Machine>,
    rows_may_start: Machine,
    /// The place of a configuration's bits among the machines' inputs.
    state: std::ops::Range<usize>,
    values: Vec<Lanes>,
    results: usize,
    next: Vec<Packed>,
}

impl Stepper {
    pub(super) fn new(blueprint: &Blueprint, tuning: Tuning, meter: &mut Meter) -> Result<Stepper, Stop> {
        let first = blueprint.space.variable_count();
        let state = first..first + blueprint.packing.width as usize;
        let variables = state.end + blueprint.system.focus_bits();
        let mut machine = |roots: &[Bit]| Machine::new(&blueprint.circuit, roots, variables, tuning, meter);
        Ok(Stepper {
            of_input: machine(&blueprint.of_input)?,
            of_configuration: machine(&blueprint.of_configuration)?,
            may_start: (blueprint.may_start != Bit::TRUE).then(|| machine(&[blueprint.may_start])).transpose()?,
            rows_may_start: machine(&blueprint.rows_may_start)?,
            state,
            values: Vec::new(),
            results: blueprint.system.result_count(),
            next: Vec::new(),
        })
    }

    /// Makes `graph` the input of later steps, and returns the facts that depend only on it. `focus` is the node of
    /// `for each`.
    pub(super) fn load(
        &mut self,
        blueprint: &Blueprint,
        graph: &Graph,
        focus: usize,
        meter: &mut Meter,
    ) -> Result<Terms, Stop> {
        let digits = blueprint.space.digits(graph)?;
        let machines = [&mut self.of_input, &mut self.of_configuration, &mut self.rows_may_start];
        for machine in machines.into_iter().chain(&mut self.may_start) {
            let inputs = machine.inputs();
            blueprint.space.assign(&digits, 0, |variable, value| inputs[variable] = Lanes::of(value));
            for rung in 0..blueprint.system.focus_bits() {
                inputs[self.state.end + rung] = Lanes::of(focus > rung);
            }
        }
        meter.spend(cost::INPUT)?;
        self.of_input.evaluate(Lanes::first(1), &mut self.values, meter)?;
        let number = |bits: &[Lanes]| bits.iter().positions(|bit| bit.has(0)).map(|place| 1 << place).sum::<u128>();
        let (start, rest) = self.values.split_at(self.state.len());
        let bound = blueprint.system.bound.as_ref().map(|bound| bound.low.saturating_add_unsigned(number(&rest[1..])));
        Ok(Terms { normal_start: number(start), must_arrive: rest[0].has(0), bound })
    }

    /// Returns which of at most [`LANES`](crate::engine::sweep::LANES) configurations satisfy the claim's `where`.
    pub fn starts_among(&mut self, configurations: &[Packed], meter: &mut Meter) -> Result<Lanes, Stop> {
        let Some(machine) = &mut self.may_start else { return Ok(Lanes::first(configurations.len())) };
        let used = evaluate(machine, self.state.clone(), configurations, &mut self.values, meter)?;
        Ok(self.values[0] & used)
    }

    /// Returns for each node the lanes in which its row may be that of a start.
    pub fn rows_among(&mut self, configurations: &[Packed], meter: &mut Meter) -> Result<Vec<Lanes>, Stop> {
        let used = evaluate(&mut self.rows_may_start, self.state.clone(), configurations, &mut self.values, meter)?;
        Ok(self.values.iter().map(|&lanes| lanes & used).collect())
    }

    /// Computes the results of at most [`LANES`](crate::engine::sweep::LANES) configurations.
    pub(super) fn step(&mut self, configurations: &[Packed], meter: &mut Meter) -> Result<Successors<'_>, Stop> {
        let used = evaluate(&mut self.of_configuration, self.state.clone(), configurations, &mut self.values, meter)?;
        meter.spend(cost::CONFIGURATION / 2 * (configurations.len() * self.results) as u64)?;
        let (flags, states) = self.values.split_at(3);
        self.next.clear();
        self.next.resize(configurations.len() * self.results, 0);
        for (place, state) in states.chunks(self.state.len().max(1)).enumerate() {
            for (word, next) in self.next.chunks_mut(64 * self.results).enumerate() {
                for (half, bits) in state.chunks(64).enumerate() {
                    let rows = transposed(bits.iter().map(|bit| bit.0[word]));
                    let lanes = next.chunks_exact_mut(self.results).zip(rows);
                    lanes.for_each(|(results, row)| results[place] |= Packed::from(row) << (64 * half));
                }
            }
        }
        let [are_bad, have_arrived, are_triggers] = [0, 1, 2].map(|place| flags[place] & used);
        Ok(Successors { next: &self.next, first_bad: are_bad.iter().next(), have_arrived, are_triggers })
    }
}

/// Runs a machine with one configuration in each lane, whose bits go to the inputs at `state`. Returns those lanes.
fn evaluate(
    machine: &mut Machine,
    state: std::ops::Range<usize>,
    configurations: &[Packed],
    values: &mut Vec<Lanes>,
    meter: &mut Meter,
) -> Result<Lanes, Stop> {
    meter.spend(cost::CONFIGURATION / 2 * configurations.len() as u64)?;
    let state = &mut machine.inputs()[state];
    for (word, configurations) in configurations.chunks(64).enumerate() {
        for (half, bits) in state.chunks_mut(64).enumerate() {
            let columns = transposed(configurations.iter().map(|packed| (packed >> (64 * half)) as u64));
            bits.iter_mut().zip(columns).for_each(|(bit, column)| bit.0[word] = column);
        }
    }
    let used = Lanes::first(configurations.len());
    machine.evaluate(used, values, meter).map(|()| used)
}
