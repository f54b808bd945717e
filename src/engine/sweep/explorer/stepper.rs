//! Works out the next configurations of one input, 256 at a time.

use super::packing::{Field, Packed, Packing};
use crate::circuit::{Bit, Cell, Circuit, Space, Transitions};
use crate::engine::Tuning;
use crate::engine::sweep::dense::without_searches;
use crate::engine::sweep::{LANES, Lanes, Machine};
use crate::graph::Graph;
use crate::lang::bit_vector::{BitVector, Logic};
use crate::lang::model::{Claim, Comparison};
use crate::support::{Meter, Stop, cost};
use itertools::Itertools;

/// A transition system over all graphs of one size, whose state is a packed configuration. The state's variables come
/// after those of the input.
pub(super) struct Blueprint {
    pub system: Transitions,
    pub packing: Packing,
    space: Space,
    circuit: Circuit,
    /// The normal start, `must_arrive`, and the bound.
    of_input: Vec<Bit>,
    /// The next configuration, `is_bad` and `has_arrived`.
    of_configuration: Vec<Bit>,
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
        let moment = system.at(&mut circuit, &state)?;
        let mut roots = packed(&mut circuit, &system, &packing, &system.first);
        roots.push(system.must_arrive);
        roots.extend(system.bound.iter().flat_map(|bound| &bound.bits));
        let of_input = roots.len();
        roots.extend(packed(&mut circuit, &system, &packing, &moment.next));
        roots.extend([moment.is_bad, moment.has_arrived]);
        meter.clone_from(&circuit.meter);
        let (circuit, mut roots) = without_searches(&circuit, &roots, meter)?;
        Ok(Blueprint { system, packing, space, circuit, of_configuration: roots.split_off(of_input), of_input: roots })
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
    /// The next configuration of each lane, if every enabled node moves.
    pub next: &'a [Packed],
    pub first_bad: Option<usize>,
    pub have_arrived: Lanes,
}

pub(super) struct Stepper {
    of_input: Machine,
    of_configuration: Machine,
    /// The place of a configuration's bits among the machines' inputs.
    state: std::ops::Range<usize>,
    values: Vec<Lanes>,
    next: [Packed; LANES],
}

impl Stepper {
    pub fn new(blueprint: &Blueprint, tuning: Tuning, meter: &mut Meter) -> Result<Stepper, Stop> {
        let first = blueprint.space.variable_count();
        let state = first..first + blueprint.packing.width as usize;
        let mut machine = |roots: &[Bit]| Machine::new(&blueprint.circuit, roots, state.end, tuning, meter);
        let of_input = machine(&blueprint.of_input)?;
        let of_configuration = machine(&blueprint.of_configuration)?;
        Ok(Stepper { of_input, of_configuration, state, values: Vec::new(), next: [0; LANES] })
    }

    /// Makes `graph` the input of later steps, and returns the facts that depend only on it.
    pub fn load(&mut self, blueprint: &Blueprint, graph: &Graph, meter: &mut Meter) -> Result<Terms, Stop> {
        let digits = blueprint.space.digits(graph)?;
        for inputs in [self.of_input.inputs(), self.of_configuration.inputs()] {
            blueprint.space.assign(&digits, 0, |variable, value| inputs[variable] = Lanes::of(value));
        }
        meter.spend(cost::INPUT)?;
        self.of_input.evaluate(Lanes::first(1), &mut self.values, meter)?;
        let number = |bits: &[Lanes]| bits.iter().positions(|bit| bit.has(0)).map(|place| 1 << place).sum::<u128>();
        let (start, rest) = self.values.split_at(self.state.len());
        let bound = blueprint.system.bound.as_ref().map(|bound| bound.low.saturating_add_unsigned(number(&rest[1..])));
        Ok(Terms { normal_start: number(start), must_arrive: rest[0].has(0), bound })
    }

    /// Computes the successors of at most [`LANES`] configurations.
    pub fn step(&mut self, configurations: &[Packed], meter: &mut Meter) -> Result<Successors<'_>, Stop> {
        meter.spend(cost::CONFIGURATION * configurations.len() as u64)?;
        let state = &mut self.of_configuration.inputs()[self.state.clone()];
        let used = Lanes::first(configurations.len());
        for (word, configurations) in configurations.chunks(64).enumerate() {
            for (half, bits) in state.chunks_mut(64).enumerate() {
                let columns = transposed(configurations.iter().map(|packed| (packed >> (64 * half)) as u64));
                bits.iter_mut().zip(columns).for_each(|(bit, column)| bit.0[word] = column);
            }
        }
        self.of_configuration.evaluate(used, &mut self.values, meter)?;
        let (state, flags) = self.values.split_at(self.state.len());
        let next = &mut self.next[..configurations.len()];
        next.fill(0);
        for (word, next) in next.chunks_mut(64).enumerate() {
            for (half, bits) in state.chunks(64).enumerate() {
                let rows = transposed(bits.iter().map(|bit| bit.0[word]));
                next.iter_mut().zip(rows).for_each(|(packed, row)| *packed |= Packed::from(row) << (64 * half));
            }
        }
        Ok(Successors { next, first_bad: (flags[0] & used).iter().next(), have_arrived: flags[1] })
    }
}

/// Mirrors a square of bits, whose missing rows are 0, by swapping ever smaller blocks.
fn transposed(given: impl Iterator<Item = u64>) -> [u64; 64] {
    let mut rows = [0; 64];
    rows.iter_mut().zip(given).for_each(|(row, given)| *row = given);
    let mut mask = u64::MAX;
    for size in [32, 16, 8, 4, 2, 1] {
        mask ^= mask << size;
        for block in rows.chunks_exact_mut(2 * size) {
            let (upper, lower) = block.split_at_mut(size);
            for (upper, lower) in upper.iter_mut().zip(lower) {
                let swapped = (*upper >> size ^ *lower) & mask;
                (*upper, *lower) = (*upper ^ swapped << size, *lower ^ swapped);
            }
        }
    }
    rows
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_square_of_bits_is_mirrored() {
        let mut rng = fastrand::Rng::with_seed(1);
        let rows: [u64; 64] = std::array::from_fn(|_| rng.u64(..));
        let columns = transposed(rows.into_iter());
        assert!((0..64).cartesian_product(0..64).all(|(x, y)| rows[y] >> x & 1 == columns[x] >> y & 1));
    }
}
