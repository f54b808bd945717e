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
//!
//! With fairness, and in the claims about the long run, a true claim can have runs that wait at any depth. The unrolling
//! still finds each counterexample, as a loop that meets the claim's duties. A proof comes from an inductive invariant of
//! the [`monitor`], which a [search](invariant) looks for between the depths.

mod frame;
mod invariant;
mod monitor;
mod path;

use super::{Backend, Prover};
use crate::circuit::{Bit, Cube, Liveness, Program, Space, Transitions};
use crate::engine::{Engine, EngineName, Searched, Worker, decode};
use crate::lang::model::{Claim, Scenario, Unit, Walk};
use crate::support::{Meter, Stop};
use invariant::{Invariant, InvariantSearch};
use itertools::Itertools;
use monitor::Monitor;
use path::Path;
use std::sync::Arc;

/// The depth grows by this fraction of itself, so that the questions about it cost about as much as the last one.
const DEEPENING_DIVISOR: usize = 3;
/// A run that goes round in circles also breaks its bound. Up to this one, that is the cheaper way to find it.
const NEAR_BOUND: i128 = 128;
/// The search for an invariant may have this many levels for each step of the depth.
const LEVELS_PER_STEP: usize = 2;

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

    /// Starts a fresh solver for the inputs of a cube, and returns it with the input variables.
    fn prover(&self, program: &Program, cube: &Cube, meter: Meter) -> Result<(Prover, Vec<Bit>), Stop> {
        let (mut prover, inputs) = Prover::admitting(program, self.backend, meter)?;
        let mut fixed = Vec::new();
        program.space.assign(cube, 0, |variable, value| fixed.push(inputs[variable].negated_if(!value)));
        fixed.into_iter().try_for_each(|bit| prover.require(bit))?;
        Ok((prover, inputs))
    }

    /// Starts the search of a cube.
    pub fn search(&self, cube: &Cube, meter: Meter) -> Result<Unrolling, Stop> {
        let (program, system) = &*self.compiled;
        let (prover, inputs) = self.prover(program, cube, meter)?;
        Ok(Unrolling {
            invariants: system.allows_endless_runs().then(|| InvariantSearch::new(self.clone(), cube.into())),
            invariant: None,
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
        let stations = search.real.stations.iter().chain(&search.supposed.stations);
        let fails = circuit.any(search.failures);
        let hit = circuit.all(stations.map(|station| station.given).chain([fails]));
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
    /// This is `None` if the depth alone can prove the claim.
    invariants: Option<InvariantSearch>,
    /// What that search has found, until it is checked.
    invariant: Option<Invariant>,
}

impl Unrolling {
    /// Deepens the unrolling until the claim is decided. After a stop for [`Stop::Effort`], another call goes on where
    /// it was.
    pub fn run(&mut self) -> Result<Searched, Stop> {
        loop {
            while self.cleared <= self.depth {
                let failure = self.failure_after(self.cleared)?;
                if !self.refutes(failure)? {
                    return self.hit(failure, self.cleared, None);
                }
                self.cleared += 1;
            }
            if self.is_proved_by_depth()? {
                return Ok(Searched::Clear { admitted: None });
            }
            if let Some(hit) = self.endless_run()? {
                return Ok(hit);
            }
            if self.is_proved_by_invariant()? {
                return Ok(Searched::Clear { admitted: None });
            }
            self.depth += 1 + self.depth / DEEPENING_DIVISOR;
            log::debug!("runs are unrolled to depth {}; {} variables", self.depth, self.prover.variables);
        }
    }

    fn is_proved_by_depth(&mut self) -> Result<bool, Stop> {
        if self.compiled.1.liveness != Liveness::Once {
            return Ok(false);
        }
        // Where the runs may never be seen to arrive, an invariant has to cover the failures too.
        if self.invariants.is_none() || self.arrives {
            self.never_fails = self.never_fails || self.is_deep_enough()?;
        }
        self.arrives = self.arrives || self.refutes(self.real.stations[self.depth].frame.waits)?;
        Ok(self.never_fails && self.arrives)
    }

    /// Looks for a loop that refutes the claim, and that closes at the depth. A shorter one can be gone round until then.
    fn endless_run(&mut self) -> Result<Option<Searched>, Stop> {
        let system = &self.compiled.1;
        let has_near_bound =
            system.unit() == Unit::Steps && system.bound.as_ref().is_some_and(|it| it.high <= NEAR_BOUND);
        if self.arrives || has_near_bound {
            return Ok(None);
        }
        let loops = self.real.loops(self.depth, system, &mut self.prover.circuit)?;
        let circles = self.prover.circuit.any(loops.iter().copied());
        if !self.prover.solve(&[circles])? {
            return Ok(None);
        }
        // A solution is real only as far as it was asked for, so each place is asked for on its own.
        for (start, &closes) in loops.iter().enumerate().rev() {
            if self.prover.solve(&[closes])? {
                return self.hit(closes, self.depth, Some(start)).map(Some);
            }
        }
        Err(Stop::bug("a loop closes, and at no place"))
    }

    fn is_proved_by_invariant(&mut self) -> Result<bool, Stop> {
        if let Some(search) = self.invariants.as_mut().filter(|_| self.invariant.is_none()) {
            self.invariant = search.advance(LEVELS_PER_STEP * self.depth, &mut self.prover.circuit.meter)?;
        }
        let Some(Invariant { limit, excluded }) = &self.invariant else { return Ok(false) };
        log::debug!("an invariant has {} lemmas, and a limit of {limit} on waiting", excluded.len());
        let monitor = Monitor::new(&self.compiled.1, &mut self.prover, &self.inputs, *limit)?;
        for objection in monitor.objections(&mut self.prover.circuit, excluded) {
            if !self.refutes(objection)? {
                return Err(Stop::bug("an invariant that was found does not hold"));
            }
        }
        Ok(true)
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
        let station = self.real.station(steps, &self.compiled.1, &mut self.prover)?;
        let open = [(station.is_late, Bit::of(!self.arrives)), (station.fails, Bit::of(!self.never_fails))];
        Ok(self.prover.circuit.any_pair(open))
    }

    /// Whether a run that fails would have done so within the depth.
    fn is_deep_enough(&mut self) -> Result<bool, Stop> {
        let system = &self.compiled.1;
        let depth = self.depth;
        if system.starts_anywhere() {
            return Ok(true);
        }
        let fails = self.supposed.station(depth, system, &mut self.prover)?.fails;
        let circuit = &mut self.prover.circuit;
        let not_before = self.supposed.stations[..depth].iter().map(|station| !station.fails);
        let is_simple = self.supposed.is_simple(depth - 1, circuit)?;
        let fails_first = circuit.all(not_before.chain([is_simple, fails]));
        let goes_on = self.real.is_simple(depth, circuit)?;
        Ok(self.refutes(fails_first)? || self.refutes(goes_on)?)
    }

    /// Reads a counterexample of this many steps from the last solution.
    fn hit(&mut self, failure: Bit, steps: usize, loops_to: Option<usize>) -> Result<Searched, Stop> {
        let (Program { space, .. }, system) = &*self.compiled;
        let prover = &mut self.prover;
        self.failures.push(failure);
        let digits = prover.digits(space, &self.inputs);
        let offsets = |prover: &mut Prover, state: &[Bit]| {
            system.offsets(&state.iter().map(|&bit| prover.value(bit)).collect_vec())
        };
        let mut walk = Walk { loops_to, ..Walk::at(offsets(prover, &self.real.stations[0].frame.state)) };
        for station in &self.real.stations[1..=steps] {
            let movers = station.movers.iter().positions(|&bit| prover.value(bit)).collect_vec();
            if movers.is_empty() {
                walk.loops_to = None;
                break;
            }
            walk.push(movers, offsets(prover, &station.frame.state));
        }
        let mut execution = system.execution(walk, Vec::clone);
        if space.shape().is_some() {
            execution = execution.renumbered(&space.ranks(&digits));
        }
        Ok(Searched::Hit(Box::new(Scenario { graph: decode(space, &digits)?, execution })))
    }
}
