//! Runs of a transition system as gates, one step after another, with fresh variables for who moves.

use crate::circuit::{Bit, Circuit, Stepped, Transitions, mover_bits};
use crate::engine::sat::Prover;
use crate::lang::bit_vector::Logic;
use crate::support::Stop;
use itertools::Itertools;

/// The configuration after some steps.
pub(super) struct PathState {
    pub state: Vec<Bit>,
    next: Vec<Bit>,
    has_arrived: Bit,
    /// Whether the configuration is bad, or the step to it led from one that had arrived to one that has not.
    pub fails: Bit,
    /// Whether the run must arrive, and has not done so yet.
    pub waits: Bit,
    /// Whether all steps so far count. Steps after arrival do not, if the claim ends on arrival.
    counts: Bit,
    /// The constraint on this frame's fresh variables. They can always satisfy it, whatever came before.
    pub given: Bit,
}

/// A run, unrolled into one frame for each configuration. A run at rest repeats its configuration, so every run can be
/// continued.
pub(super) struct Path {
    /// Whether the path begins at a start. If not, it begins in any configuration.
    is_from_start: bool,
    pub frames: Vec<PathState>,
}

impl Path {
    pub fn new(is_from_start: bool) -> Path {
        Path { is_from_start, frames: Vec::new() }
    }

    /// Returns the frame after this many steps, and unrolls the path as needed. A stop halfway leaves only unused
    /// variables behind.
    pub fn frame(&mut self, steps: usize, system: &Transitions, prover: &mut Prover) -> Result<&PathState, Stop> {
        while self.frames.len() <= steps {
            let before = self.frames.last();
            let Stepped { state, is_allowed } = match before {
                Some(before) => step(before, system, prover)?,
                None => Stepped { state: self.first_state(system, prover)?, is_allowed: Bit::TRUE },
            };
            let circuit = &mut prover.circuit;
            let moment = system.at(circuit, &state)?;
            let (had_arrived, waited, counted) =
                before.map_or((Bit::FALSE, system.must_arrive, Bit::TRUE), |it| (it.has_arrived, it.waits, it.counts));
            let counts = if system.ends_on_arrival { circuit.and(counted, !had_arrived) } else { counted };
            let relapses = circuit.and(had_arrived, !moment.has_arrived);
            let fails = circuit.or(moment.is_bad, relapses);
            let frame = PathState {
                state,
                next: moment.next,
                has_arrived: moment.has_arrived,
                fails: circuit.and(counts, fails),
                waits: circuit.and(waited, !moment.has_arrived),
                counts,
                given: if before.is_some() { is_allowed } else { moment.is_well_formed },
            };
            prover.require(frame.given)?;
            prover.encode(&frame.state)?;
            self.frames.push(frame);
        }
        Ok(&self.frames[steps])
    }

    fn first_state(&self, system: &Transitions, prover: &mut Prover) -> Result<Vec<Bit>, Stop> {
        let mut state = system.first.clone();
        for cell in system.cells.iter().filter(|cell| cell.is_free || !self.is_from_start) {
            state[cell.bits.clone()].copy_from_slice(&prover.fresh_ladders(&vec![1; cell.bits.len()])?);
        }
        Ok(state)
    }

    /// Returns whether the configuration after this many steps repeats an earlier one.
    pub fn repeats(&self, steps: usize, circuit: &mut Circuit) -> Result<Bit, Stop> {
        self.frames[..steps].iter().try_fold(Bit::FALSE, |repeats, earlier| {
            let differs = circuit.differ(&earlier.state, &self.frames[steps].state);
            circuit.tick().map(|()| circuit.or(repeats, !differs))
        })
    }

    /// Returns whether the first `steps` steps all count, and meet no configuration twice.
    pub fn is_simple(&self, steps: usize, circuit: &mut Circuit) -> Result<Bit, Stop> {
        let repeats: Vec<Bit> = (1..=steps).map(|steps| self.repeats(steps, circuit)).try_collect()?;
        Ok(circuit.all(repeats.into_iter().map(|repeats| !repeats).chain([self.frames[steps].counts])))
    }
}

fn step(before: &PathState, system: &Transitions, prover: &mut Prover) -> Result<Stepped, Stop> {
    let scheduler = system.setting.scheduler;
    let movers = prover.fresh_ladders(&vec![1; mover_bits(scheduler, system.nodes)])?;
    Ok(prover.circuit.scheduled_step(scheduler, &before.state, &before.next, &movers))
}
