//! Decides a claim about many runs with a solver, for all inputs at once.
//!
//! The method is bounded model checking, made complete by k-induction over simple paths (Sheeran, Singh and Stålmarck,
//! 2000). [`Transitions`] has the demands. The depth k grows until both of these are proved, so it is never an assumption:
//!
//! **No run fails.** None does within k steps. A shortest failing run meets no configuration twice before its last step,
//! so one of these rules out a longer one:
//!
//! - Every configuration is a start, and k is at least 1.
//! - No simple path of k steps, from any configuration, fails at its end and not before.
//! - No simple path of k steps leaves from a start.
//!
//! **Every run arrives.** None is still waiting at its bound, as far as that is at most k, and none is after k steps.
//!
//! It ends, because simple paths are finite, and a run that waits for longer comes back to a configuration, which refutes
//! the claim.

mod path;

use super::{Backend, Prover};
use crate::circuit::{Bit, Cell, Cube, Program, Space, Transitions};
use crate::engine::{Engine, EngineName, Searched, Worker, decode};
use crate::lang::bit_vector::{BitVector, Logic};
use crate::lang::model::{Claim, Comparison, Scenario};
use crate::support::{Meter, Stop};
use itertools::Itertools;
use path::Path;
use std::sync::Arc;

/// The depth grows by this fraction of itself, so that the questions about it cost about as much as the last one.
const DEEPENING_DIVISOR: usize = 3;
/// A run that goes round in circles also breaks its bound. Up to this one, that is the cheaper way to find it.
const NEAR_BOUND: i128 = 128;

#[derive(Clone)]
pub struct Unroller {
    compiled: Arc<(Program, Transitions)>,
    backend: Backend,
}

impl Unroller {
    pub fn new(
        claim: &Claim,
        space: Space,
        breaks_symmetry: bool,
        backend: Backend,
        meter: &mut Meter,
    ) -> Result<Unroller, Stop> {
        let compiled = Arc::new(Transitions::compile(claim, space, breaks_symmetry, meter.clone())?);
        meter.clone_from(&compiled.0.circuit.meter);
        Ok(Unroller { compiled, backend })
    }

    /// Starts a fresh solver for the inputs of a cube.
    pub fn search(&self, cube: &Cube, meter: Meter) -> Result<Unrolling, Stop> {
        let (mut prover, inputs) = Prover::admitting(&self.compiled.0, self.backend, meter)?;
        let mut fixed = Vec::new();
        self.compiled.0.space.assign(cube, 0, |variable, value| fixed.push(inputs[variable].negated_if(!value)));
        fixed.into_iter().try_for_each(|bit| prover.require(bit))?;
        Ok(Unrolling {
            compiled: self.compiled.clone(),
            prover,
            inputs,
            failures: Vec::new(),
            real: Path::new(true),
            supposed: Path::new(false),
            depth: 1,
            cleared: 0,
            never_fails: false,
            arrives: false,
        })
    }

    /// Runs a search, and returns a program whose hits solve any query that the search refuted or satisfied, along with
    /// its number of variables.
    /// The program has a hit exactly if the claim has a counterexample among the inputs that `restrict` leaves.
    pub fn settled(&self, restrict: impl FnOnce(Program) -> Result<Program, Stop>) -> Result<(Program, usize), Stop> {
        let program = restrict(self.compiled.0.clone())?;
        let transitions = self.compiled.1.clone();
        let meter = program.circuit.meter.clone();
        let mut search = Unroller { compiled: Arc::new((program, transitions)), ..*self }.search(&[], meter)?;
        search.run()?;
        let mut circuit = search.prover.circuit;
        let frames = search.real.frames.iter().chain(&search.supposed.frames);
        let fails = circuit.any(search.failures);
        let hit = circuit.all(frames.map(|frame| frame.given).chain([fails]));
        Ok((Program { circuit, hit, ..search.compiled.0.clone() }, search.prover.fresh))
    }
}

impl Engine for Unroller {
    fn name(&self) -> EngineName {
        self.backend.engine()
    }

    fn space(&self) -> &Space {
        &self.compiled.0.space
    }

    fn worker(&self, meter: Meter) -> Result<Box<dyn Worker>, Stop> {
        Ok(Box::new(CubeWorker { engine: self.clone(), meter, current: None }))
    }
}

/// The depth that suffices in one cube may not in another, so each gets its own search.
struct CubeWorker {
    engine: Unroller,
    meter: Meter,
    current: Option<(Vec<usize>, Unrolling)>,
}

impl Worker for CubeWorker {
    fn meter(&mut self) -> &mut Meter {
        &mut self.meter
    }

    fn first(&mut self, cube: &Cube) -> Result<Searched, Stop> {
        let mut search = match self.current.take().filter(|(own, _)| own == cube) {
            Some((_, search)) => search,
            None => self.engine.search(cube, self.meter.clone())?,
        };
        search.prover.circuit.meter.clone_from(&self.meter);
        let searched = search.run();
        self.meter.clone_from(&search.prover.circuit.meter);
        self.current = Some((cube.into(), search));
        searched
    }
}

pub struct Unrolling {
    compiled: Arc<(Program, Transitions)>,
    pub prover: Prover,
    inputs: Vec<Bit>,
    /// The refuted bits, on which a proof rests. If there is a counterexample, the bit that shows it comes last.
    pub failures: Vec<Bit>,
    /// `real` begins at a start, and `supposed` begins in any configuration.
    real: Path,
    supposed: Path,
    depth: usize,
    /// No run fails or is late after fewer steps than this.
    cleared: usize,
    never_fails: bool,
    arrives: bool,
}

impl Unrolling {
    /// Deepens the unrolling until the claim is decided. After a stop for [`Stop::Effort`], another call goes on where
    /// it was.
    pub fn run(&mut self) -> Result<Searched, Stop> {
        loop {
            while self.cleared <= self.depth {
                let failure = self.failure_after(self.cleared)?;
                if !self.refutes(failure)? {
                    return self.hit(failure, self.cleared);
                }
                self.cleared += 1;
            }
            self.never_fails = self.never_fails || self.is_deep_enough()?;
            let waits = self.real.frames[self.depth].waits;
            self.arrives = self.arrives || self.refutes(waits)?;
            if self.never_fails && self.arrives {
                return Ok(Searched::Clear { admitted: None });
            }
            if !self.arrives && self.compiled.1.bound.as_ref().is_none_or(|bound| bound.high > NEAR_BOUND) {
                let repeats = self.real.repeats(self.depth, &mut self.prover.circuit)?;
                let circles = self.prover.circuit.and(waits, repeats);
                if self.prover.solve(&[circles])? {
                    return self.hit(circles, self.depth);
                }
            }
            self.depth += 1 + self.depth / DEEPENING_DIVISOR;
            log::debug!("runs are unrolled to depth {}; {} variables", self.depth, self.prover.variables);
        }
    }

    fn refutes(&mut self, bit: Bit) -> Result<bool, Stop> {
        let is_refuted = bit == Bit::FALSE || !self.prover.solve(&[bit])?;
        if is_refuted {
            self.failures.push(bit);
        }
        Ok(is_refuted)
    }

    /// Returns whether a run fails after exactly this many steps, or is late by then. A demand that is already proved
    /// is left out.
    fn failure_after(&mut self, steps: usize) -> Result<Bit, Stop> {
        let system = &self.compiled.1;
        let frame = self.real.frame(steps, system, &mut self.prover)?;
        let circuit = &mut self.prover.circuit;
        let is_due =
            |bound: &BitVector<Bit>| bound.compare(circuit, Comparison::LessEqual, &BitVector::constant(steps as i128));
        let is_due = system.bound.as_ref().filter(|_| !self.arrives).map_or(Bit::FALSE, is_due);
        Ok(circuit.any_pair([(frame.waits, is_due), (frame.fails, Bit::of(!self.never_fails))]))
    }

    /// Whether a run that fails would have done so within the depth.
    fn is_deep_enough(&mut self) -> Result<bool, Stop> {
        let system = &self.compiled.1;
        let depth = self.depth;
        if system.starts_anywhere() {
            return Ok(true);
        }
        let fails = self.supposed.frame(depth, system, &mut self.prover)?.fails;
        let circuit = &mut self.prover.circuit;
        let not_before = self.supposed.frames[..depth].iter().map(|frame| !frame.fails);
        let is_simple = self.supposed.is_simple(depth - 1, circuit)?;
        let fails_first = circuit.all(not_before.chain([is_simple, fails]));
        let goes_on = self.real.is_simple(depth, circuit)?;
        Ok(self.refutes(fails_first)? || self.refutes(goes_on)?)
    }

    /// Reads a counterexample of this many steps from the last solution.
    fn hit(&mut self, failure: Bit, steps: usize) -> Result<Searched, Stop> {
        let (Program { space, .. }, system) = &*self.compiled;
        let prover = &mut self.prover;
        self.failures.push(failure);
        let digits = prover.digits(space, &self.inputs);
        let mut offsets = |state: &[Bit]| {
            let offset = |cell: &Cell| {
                let raised = state[cell.bits.clone()].iter().positions(|&bit| prover.value(bit));
                raised.map(|place| if cell.is_ladder { 1 } else { 1 << place }).sum()
            };
            system.cells.iter().map(offset).collect()
        };
        let mut execution = system.execution(self.real.frames[..=steps].iter().map(|frame| offsets(&frame.state)));
        if space.shape().is_some() {
            execution = execution.renumbered(&space.ranks(&digits));
        }
        Ok(Searched::Hit(Box::new(Scenario { graph: decode(space, &digits)?, execution })))
    }
}
