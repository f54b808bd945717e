//! Meets every input of a cube, in the order of their digits.
//!
//! The circuit is folded and compiled again for each part of a cube, with that part's digits as constants. A part whose
//! `admitted` folds to false is passed over.

use super::batch::Batch;
use super::lanes::{DOUBLE, LANES, NARROW, WIDE};
use super::machine::{Machine, instructions};
use super::tally::{Tallier, Tally};
use crate::circuit::{Bit, Circuit, Cube, Program, Rewrite, Space, without_searches};
use crate::engine::{Engine, EngineName, Instructions, Tuning, Worker};
use crate::support::{Meter, Stop, cost, deep};
use std::ops::ControlFlow;
use std::sync::{Arc, OnceLock};

/// This many passes give an estimate within a few tens of percent, which is all that the choice of an engine needs.
const SAMPLED_PASSES: f64 = 48.0;

/// A program without searches.
#[derive(Clone)]
pub struct Sweep {
    pub(super) circuit: Arc<Circuit>,
    pub(super) space: Space,
    /// `admitted` and `hit`.
    pub(super) roots: [Bit; 2],
    tuning: Tuning,
    /// Why some machine has no generated code.
    interpreted: Arc<OnceLock<&'static str>>,
}

impl Sweep {
    /// Writes out every search of the program, and fails if the result is too large.
    pub fn new(program: &Program, tuning: Tuning, meter: &mut Meter) -> Result<Sweep, Stop> {
        let (circuit, roots) = without_searches(&program.circuit, &[program.admitted, program.hit], meter)?;
        let space = program.space.clone();
        let roots = [roots[0], roots[1]];
        Ok(Sweep { circuit: Arc::new(circuit), space, roots, tuning, interpreted: Arc::default() })
    }

    /// Compiles the program with a cube's digits as constants. Returns `None` if `admitted` then folds to false.
    pub fn machine<const WORDS: usize>(&self, cube: &Cube, meter: &mut Meter) -> Result<Option<Machine<WORDS>>, Stop> {
        let Some((circuit, roots)) = self.fold(cube, &self.roots, meter)? else { return Ok(None) };
        log::trace!("a cube of {} digits folds to {} gates", cube.len(), circuit.len());
        self.machine_for(&circuit, [roots[0], roots[1]], meter).map(Some)
    }

    pub(super) fn machine_for<const WORDS: usize>(
        &self,
        circuit: &Circuit,
        roots: [Bit; 2],
        meter: &mut Meter,
    ) -> Result<Machine<WORDS>, Stop> {
        let machine = Machine::new(circuit, &roots, self.space.variable_count(), self.tuning, meter)?;
        if let Some(reason) = machine.why_interpreted() {
            self.interpreted.get_or_init(|| reason);
        }
        Ok(machine)
    }

    fn fold(&self, cube: &Cube, roots: &[Bit], meter: &mut Meter) -> Result<Option<(Circuit, Vec<Bit>)>, Stop> {
        let mut circuit = Circuit::new(meter.clone());
        let mut rewrite = Rewrite::from(&self.circuit);
        rewrite.peel_loops = self.space.size_from(cube.len()) > self.tuning.peeling_inputs;
        self.space.assign(cube, 0, |index, value| {
            if let Some(variable) = self.circuit.find_variable(0, index) {
                rewrite.replace(variable, Bit::of(value));
            }
        });
        let admits_any = rewrite.bit(&mut circuit, roots[0])? != Bit::FALSE;
        let roots = admits_any.then(|| rewrite.all(&mut circuit, roots)).transpose()?;
        meter.clone_from(&circuit.meter);
        Ok(roots.map(|roots| (circuit, roots)))
    }

    /// Returns a lower bound on the cost of any sweep that meets this many inputs.
    pub fn least_cost(inputs: f64) -> f64 {
        inputs / LANES as f64 * (2 * cost::KERNEL_CALL) as f64
    }
}

impl Engine for Sweep {
    fn space(&self) -> &Space {
        &self.space
    }

    fn worker(&self, meter: Meter) -> Result<Box<dyn Worker>, Stop> {
        Ok(Box::new(Sweeper { sweep: self.clone(), meter }))
    }

    fn estimate(&self, meter: &mut Meter) -> Result<f64, Stop> {
        // A sample would seldom meet a shape's demands, and those that fail them are mostly passed over whole.
        let space = &self.space;
        let share = self.space.shape().map(|shape| shape.share());
        let roots = [share.map_or(self.roots[0], |_| Bit::TRUE), self.roots[1]];
        let mut machine = self.machine_for::<NARROW>(&self.circuit, roots, meter)?;
        let batch = Batch::new(space, 0);
        let passes = space.size_from(0) / space.size_from(batch.first_digit) * batch.passes() as f64;
        let samples = passes.min(SAMPLED_PASSES);
        let before = meter.spent();
        let mut rng = fastrand::Rng::with_seed(0);
        for _ in 0..samples as usize {
            let outer: Vec<usize> =
                space.radices[..batch.first_digit].iter().map(|&radix| rng.usize(..radix)).collect();
            let used = batch.load(space, &outer, 0, rng.usize(..batch.passes()), machine.inputs());
            machine.pass(used, meter)?;
        }
        // A pass of twice the lanes costs no more with AVX-512.
        let widening = if instructions(self.tuning) == Ok(Instructions::Avx512) { DOUBLE / NARROW } else { 1 };
        Ok((meter.spent() - before) as f64 / samples * (passes * share.unwrap_or(1.0) / widening as f64).max(1.0))
    }

    fn name(&self) -> EngineName {
        EngineName::Sweep
    }

    fn why_interpreted(&self) -> Option<&'static str> {
        self.interpreted.get().copied()
    }
}

struct Sweeper {
    sweep: Sweep,
    meter: Meter,
}

impl Sweeper {
    fn cover(&mut self, cube: &mut Vec<usize>, tally: &mut Tally) -> Result<ControlFlow<()>, Stop> {
        let Sweep { space, tuning, roots, .. } = &self.sweep;
        let next = cube.len();
        if next == space.radices.len() || space.size_from(next + 1) < tuning.leaf_inputs {
            return match instructions(*tuning) {
                Ok(Instructions::Avx2) => self.leaf::<NARROW>(cube, tally),
                Ok(Instructions::Avx512) => self.leaf::<DOUBLE>(cube, tally),
                Err(_) => self.leaf::<WIDE>(cube, tally),
            };
        }
        if self.sweep.fold(cube, &roots[..1], &mut self.meter)?.is_some() {
            for value in 0..space.radices[next] {
                cube.push(value);
                let flow = deep(|| self.cover(cube, tally))?;
                cube.pop();
                if flow.is_break() {
                    return Ok(flow);
                }
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    fn leaf<const WORDS: usize>(&mut self, cube: &Cube, tally: &mut Tally) -> Result<ControlFlow<()>, Stop> {
        let space = &self.sweep.space;
        let Some(mut machine) = self.sweep.machine::<WORDS>(cube, &mut self.meter)? else {
            return Ok(ControlFlow::Continue(()));
        };
        let batch = Batch::new(space, cube.len());
        let mut outer = cube.to_vec();
        let mut changed = Some(0);
        outer.resize(batch.first_digit, 0);
        while let Some(from) = changed {
            for pass in 0..batch.passes() {
                let used =
                    batch.load(space, &outer, if pass == 0 { from } else { outer.len() }, pass, machine.inputs());
                let passed = machine.pass(used, &mut self.meter)?;
                if tally.add(passed, space, |lane| batch.digits(space, &outer, pass, lane))?.is_break() {
                    return Ok(ControlFlow::Break(()));
                }
            }
            changed = space.advance(&mut outer, cube.len()..batch.first_digit);
        }
        Ok(ControlFlow::Continue(()))
    }
}

impl Tallier for Sweeper {
    fn tally(&mut self, cube: &Cube, tally: &mut Tally) -> Result<(), Stop> {
        self.cover(&mut cube.to_vec(), tally).map(drop)
    }

    fn meter(&mut self) -> &mut Meter {
        &mut self.meter
    }
}
