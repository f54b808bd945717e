//! Runs of a transition system as gates, one step after another.

use super::frame::{Frame, History, fresh_bits, fresh_start};
use crate::circuit::{Bit, Circuit, Liveness, Transitions};
use crate::engine::sat::Prover;
use crate::lang::bit_vector::{BitVector, Logic};
use crate::lang::model::{Comparison, Unit};
use crate::support::Stop;
use itertools::Itertools;

/// The configuration after some steps.
pub(super) struct Station {
    pub frame: Frame,
    /// The nodes of the step that led here.
    pub movers: Vec<Bit>,
    /// Whether the frame fails, and that counts.
    pub fails: Bit,
    /// Whether the run had not arrived before, and is now past its bound or is sure to pass it.
    pub is_late: Bit,
    /// The time so far, in the unit of the bound.
    time: BitVector<Bit>,
    /// Whether all steps so far count. Steps after arrival do not, if the claim ends on arrival.
    counts: Bit,
    /// The constraint on this station's fresh variables. Those of a step can always satisfy it, whatever came before.
    pub given: Bit,
}

/// A run, unrolled into one station for each configuration. A run at rest repeats its configuration, so every run can be
/// continued.
pub(super) struct Path {
    /// Whether the path begins at a start. If not, it begins in any configuration.
    is_from_start: bool,
    focus: Vec<Bit>,
    pub stations: Vec<Station>,
}

impl Path {
    pub fn new(is_from_start: bool) -> Path {
        Path { is_from_start, focus: Vec::new(), stations: Vec::new() }
    }

    /// Returns the station after this many steps, and unrolls the path as needed. A stop halfway leaves only unused
    /// variables behind.
    pub fn station(&mut self, steps: usize, system: &Transitions, prover: &mut Prover) -> Result<&Station, Stop> {
        while self.stations.len() <= steps {
            let mut station = match self.stations.last() {
                Some(before) => self.after(before, system, prover)?,
                None => self.first(system, prover)?,
            };
            let waited = self.stations.last().map_or(system.must_arrive, |before| before.frame.waits);
            station.is_late = station.lateness(waited, system, &mut prover.circuit);
            prover.require(station.given)?;
            prover.encode(&[&station.frame.state[..], &station.movers].concat())?;
            self.stations.push(station);
        }
        Ok(&self.stations[steps])
    }

    fn first(&mut self, system: &Transitions, prover: &mut Prover) -> Result<Station, Stop> {
        let state =
            if self.is_from_start { fresh_start(system, prover)? } else { fresh_bits(prover, system.first.len())? };
        self.focus = fresh_bits(prover, system.focus_bits())?;
        let circuit = &mut prover.circuit;
        let frame = Frame::new(system, circuit, state, &self.focus, &History::at_start(system))?;
        let may_start = if self.is_from_start { frame.facts.may_start } else { Bit::TRUE };
        let names_a_node = circuit.is_ladder(&self.focus);
        Ok(Station {
            given: circuit.all([frame.facts.is_well_formed, may_start, names_a_node]),
            movers: Vec::new(),
            fails: frame.fails,
            is_late: Bit::FALSE,
            time: BitVector::constant(0),
            counts: Bit::TRUE,
            frame,
        })
    }

    fn after(&self, before: &Station, system: &Transitions, prover: &mut Prover) -> Result<Station, Stop> {
        let (step, history) = before.frame.step(system, prover)?;
        let circuit = &mut prover.circuit;
        let frame = Frame::new(system, circuit, step.state, &self.focus, &history)?;
        let has_ended = circuit.and(Bit::of(system.ends_on_arrival), before.frame.facts.has_arrived);
        let counts = circuit.and(before.counts, !has_ended);
        let cost = match system.unit() {
            Unit::Steps => BitVector::constant(1),
            Unit::Moves => circuit.binary_count(&step.movers)?,
            Unit::Rounds => circuit.binary_count(&[before.frame.is_between_rounds])?,
        };
        Ok(Station {
            movers: step.movers,
            fails: circuit.and(counts, frame.fails),
            is_late: Bit::FALSE,
            time: before.time.add(circuit, &cost),
            counts,
            given: step.is_allowed,
            frame,
        })
    }

    /// Returns whether the configuration after this many steps repeats an earlier one.
    fn repeats(&self, steps: usize, circuit: &mut Circuit) -> Result<Bit, Stop> {
        self.stations[..steps].iter().try_fold(Bit::FALSE, |repeats, earlier| {
            let differs = circuit.differ(&earlier.frame.state, &self.stations[steps].frame.state);
            circuit.tick().map(|()| circuit.or(repeats, !differs))
        })
    }

    /// Returns whether the first `steps` steps all count, and meet no configuration twice.
    pub fn is_simple(&self, steps: usize, circuit: &mut Circuit) -> Result<Bit, Stop> {
        let repeats: Vec<Bit> = (1..=steps).map(|steps| self.repeats(steps, circuit)).try_collect()?;
        Ok(circuit.all(repeats.into_iter().map(|repeats| !repeats).chain([self.stations[steps].counts])))
    }

    /// Says of each earlier station whether the steps from there to the one at `end` are a loop that refutes the claim.
    /// Such a loop waits throughout, is fair if it must be, and takes a step where the run has not arrived.
    pub fn loops(&self, end: usize, system: &Transitions, circuit: &mut Circuit) -> Result<Vec<Bit>, Stop> {
        let last = &self.stations[end].frame;
        let mut waits = last.waits;
        let mut stays_away = Bit::of(system.liveness != Liveness::ForGood);
        let mut is_fair_to = vec![Bit::of(!system.claim.needs_fair_loop()); system.nodes];
        let mut loops = vec![Bit::FALSE; end];
        for start in (0..end).rev() {
            circuit.tick()?;
            let frame = &self.stations[start].frame;
            waits = circuit.and(waits, frame.waits);
            stays_away = circuit.or(stays_away, !frame.facts.has_arrived);
            for (node, is_fair) in is_fair_to.iter_mut().enumerate() {
                *is_fair = circuit.any([*is_fair, self.stations[start + 1].movers[node], !frame.enabled[node]]);
            }
            let returns = !circuit.differ(&frame.state, &last.state);
            loops[start] = circuit.all(is_fair_to.iter().copied().chain([waits, stays_away, returns]));
        }
        Ok(loops)
    }
}

impl Station {
    fn lateness(&self, waited: Bit, system: &Transitions, circuit: &mut Circuit) -> Bit {
        let Some(bound) = &system.bound else { return Bit::FALSE };
        let next_step_costs = if system.unit() == Unit::Rounds { self.frame.is_between_rounds } else { Bit::TRUE };
        let must_go_on = circuit.and(self.frame.waits, next_step_costs);
        let has_no_time = self.time.compare(circuit, Comparison::GreaterEqual, bound);
        // Only moves can jump past the bound. In any other unit, the station before this one was late already.
        let is_past = match system.unit() {
            Unit::Moves => self.time.compare(circuit, Comparison::Greater, bound),
            Unit::Steps | Unit::Rounds => Bit::FALSE,
        };
        circuit.any_pair([(must_go_on, has_no_time), (waited, is_past)])
    }
}
