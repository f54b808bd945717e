//! Runs the Boolean program on every input, 256 at a time: each bit of a vector is one input.

#[cfg(all(target_arch = "x86_64", unix))]
mod avx2;
mod lanes;
mod machine;
mod tape;

pub use lanes::{LANES, Lanes};
pub use machine::{Machine, why_interpreted};

use super::{Counts, Engine, EngineName, Sink, Tuning, Worker, decode};
use crate::circuit::{Bit, Circuit, Cube, Program, Rewrite, Space};
use crate::support::{Meter, Stop, cost};
use std::ops::ControlFlow;
use std::sync::OnceLock;

/// Enough for an estimate within a few tens of percent, which is all that the choice of an engine needs.
const SAMPLED_PASSES: f64 = 48.0;

/// A program without searches.
pub struct Sweep {
    circuit: Circuit,
    space: Space,
    /// `admitted` and `hit`.
    roots: Vec<Bit>,
    tuning: Tuning,
    /// Why some machine has no generated code.
    interpreted: OnceLock<&'static str>,
}

impl Sweep {
    /// Writes out every search, which may be too large.
    pub fn new(program: &Program, tuning: Tuning, meter: Meter) -> Result<Sweep, Stop> {
        let mut expanded = Circuit::new(meter);
        let mut rewrite = Rewrite::from(&program.circuit);
        rewrite.expand_searches = true;
        let roots = rewrite.all(&mut expanded, &[program.admitted, program.hit])?;
        let mut circuit = Circuit::new(expanded.meter.clone());
        let roots = Rewrite::from(&expanded).all(&mut circuit, &roots)?;
        log::debug!("with its quantifiers written out, the sweep's circuit has {} gates", circuit.len());
        Ok(Sweep { circuit, space: program.space.clone(), roots, tuning, interpreted: OnceLock::new() })
    }

    /// The program with a cube's digits put in. Nothing if it admits no input there.
    pub fn machine(&self, cube: &Cube, meter: &mut Meter) -> Result<Option<Machine>, Stop> {
        let Some((circuit, roots)) = self.fold(cube, &self.roots, meter)? else { return Ok(None) };
        let machine = Machine::new(&circuit, [roots[0], roots[1]], self.space.variable_count(), self.tuning, meter)?;
        if let Some(reason) = machine.why_interpreted() {
            self.interpreted.get_or_init(|| reason);
        }
        log::trace!("a cube of {} digits folds to {} gates", cube.len(), circuit.len());
        Ok(Some(machine))
    }

    fn fold(&self, cube: &Cube, roots: &[Bit], meter: &mut Meter) -> Result<Option<(Circuit, Vec<Bit>)>, Stop> {
        let mut circuit = Circuit::new(meter.clone());
        let mut rewrite = Rewrite::from(&self.circuit);
        rewrite.peel_loops = self.space.size_from(cube.len()) > self.tuning.peeling_inputs;
        for (index, value) in self.space.ladders(cube).enumerate() {
            if let Some(variable) = self.circuit.find_variable(0, index) {
                rewrite.replace(variable, Bit::of(value));
            }
        }
        let admits_any = rewrite.bit(&mut circuit, roots[0])? != Bit::FALSE;
        let roots = admits_any.then(|| rewrite.all(&mut circuit, roots)).transpose()?;
        meter.clone_from(&circuit.meter);
        Ok(roots.map(|roots| (circuit, roots)))
    }

    /// How many passes so many inputs take.
    pub fn passes(inputs: f64) -> f64 {
        inputs / LANES as f64
    }

    /// No sweep of so many inputs costs less.
    pub fn least_cost(inputs: f64) -> f64 {
        Sweep::passes(inputs) * (2 * cost::KERNEL_CALL) as f64
    }

    /// The work that the whole sweep would take, from a sample of passes.
    pub fn estimate(&self, meter: &mut Meter) -> Result<f64, Stop> {
        let Some(mut machine) = self.machine(&[], meter)? else { return Ok(0.0) };
        let batch = Batch::new(&self.space, &[], &mut machine);
        let passes = self.space.size_from(0) / self.space.size_from(batch.first_lane_digit);
        let (samples, before) = (passes.min(SAMPLED_PASSES), meter.spent());
        let mut rng = fastrand::Rng::with_seed(0);
        for _ in 0..samples as usize {
            for digit in 0..batch.first_lane_digit {
                machine.set_digit(&self.space, digit, rng.usize(..self.space.radices[digit]));
            }
            machine.pass(batch.used, meter)?;
        }
        Ok((meter.spent() - before) as f64 / samples * passes)
    }
}

impl Engine for Sweep {
    fn space(&self) -> &Space {
        &self.space
    }

    fn worker(&self, meter: Meter) -> Result<Box<dyn Worker + '_>, Stop> {
        Ok(Box::new(Sweeper { sweep: self, meter }))
    }

    fn name(&self) -> EngineName {
        EngineName::Sweep
    }

    fn handicap(&self) -> Option<&'static str> {
        self.interpreted.get().copied()
    }
}

/// The last digits vary within a pass. They are the edges among the largest nodes, which seldom
/// change how long a run takes, so the lanes finish together.
struct Batch {
    first_lane_digit: usize,
    used: Lanes,
}

impl Batch {
    fn new(space: &Space, cube: &Cube, machine: &mut Machine) -> Batch {
        let count = space.radices.len();
        let first_lane_digit =
            (cube.len()..count).find(|&digit| space.size_from(digit) <= LANES as f64).unwrap_or(count);
        let (mut used, mut digits) = (Lanes::NONE, vec![0; count]);
        for lane in 0..space.size_from(first_lane_digit) as usize {
            used.set(lane);
            (first_lane_digit..count).for_each(|digit| machine.raise_digit(space, digit, lane, digits[digit]));
            space.advance(&mut digits, first_lane_digit..count);
        }
        Batch { first_lane_digit, used }
    }

    fn digits_of_lane(&self, space: &Space, digits: &[usize], mut lane: usize) -> Vec<usize> {
        let mut digits = digits.to_vec();
        for digit in (self.first_lane_digit..digits.len()).rev() {
            (digits[digit], lane) = (lane % space.radices[digit], lane / space.radices[digit]);
        }
        digits
    }
}

struct Sweeper<'a> {
    sweep: &'a Sweep,
    meter: Meter,
}

/// Sees a pass's outer digits, its admitted lanes and its hits.
type PassVisitor<'a> = &'a mut dyn FnMut(&Batch, &[usize], Lanes, Lanes) -> Result<ControlFlow<()>, Stop>;

impl Sweeper<'_> {
    fn cover(&mut self, cube: &mut Vec<usize>, observe: PassVisitor) -> Result<ControlFlow<()>, Stop> {
        let space = &self.sweep.space;
        let next = cube.len();
        if next == space.radices.len() || space.size_from(next + 1) < self.sweep.tuning.leaf_inputs {
            return self.leaf(cube, observe);
        }
        if self.sweep.fold(cube, &self.sweep.roots[..1], &mut self.meter)?.is_some() {
            for value in 0..space.radices[next] {
                cube.push(value);
                let flow = crate::support::deep(|| self.cover(cube, observe))?;
                cube.pop();
                if flow.is_break() {
                    return Ok(flow);
                }
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    fn leaf(&mut self, cube: &Cube, observe: PassVisitor) -> Result<ControlFlow<()>, Stop> {
        let space = &self.sweep.space;
        let Some(mut machine) = self.sweep.machine(cube, &mut self.meter)? else {
            return Ok(ControlFlow::Continue(()));
        };
        let batch = Batch::new(space, cube, &mut machine);
        let mut digits = cube.to_vec();
        digits.resize(space.radices.len(), 0);
        loop {
            let (admitted, hits) = machine.pass(batch.used, &mut self.meter)?;
            if observe(&batch, &digits, admitted, hits)?.is_break() {
                return Ok(ControlFlow::Break(()));
            }
            let Some(changed) = space.advance(&mut digits, cube.len()..batch.first_lane_digit) else {
                return Ok(ControlFlow::Continue(()));
            };
            (changed..batch.first_lane_digit).for_each(|digit| machine.set_digit(space, digit, digits[digit]));
        }
    }
}

impl Worker for Sweeper<'_> {
    fn visit(&mut self, cube: &Cube, sink: Sink) -> Result<Option<u64>, Stop> {
        let (space, mut inputs) = (&self.sweep.space, 0);
        let flow = self.cover(&mut cube.to_vec(), &mut |batch, digits, admitted, hits| {
            inputs += u64::from(admitted.count());
            for lane in hits.iter() {
                if sink(decode(space, &batch.digits_of_lane(space, digits, lane))?).is_break() {
                    return Ok(ControlFlow::Break(()));
                }
            }
            Ok(ControlFlow::Continue(()))
        });
        flow.map(|_| Some(inputs))
    }

    fn count(&mut self, cube: &Cube) -> Result<Counts, Stop> {
        let mut counts = Counts::default();
        let flow = self.cover(&mut cube.to_vec(), &mut |_, _, admitted, hits| {
            counts = counts + Counts { inputs: admitted.count().into(), hits: hits.count().into() };
            Ok(ControlFlow::Continue(()))
        });
        flow.map(|_| counts)
    }
}
