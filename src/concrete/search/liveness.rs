//! Looks among the listed configurations for a run that never arrives, or arrives too late.
//!
//! An endless run refutes the claim if it meets each of some *duties* again and again, such as that node 3 moves or is
//! disabled. The configurations from which that is possible are a greatest fixpoint (Emerson and Lei, 1986): drop each
//! one that cannot get to a step that meets some duty, until none is dropped. From any that is left, meeting one duty
//! after another must lead round in a loop.

use super::{ENTRY_BYTES, StateSearch, Step};
use crate::concrete::condition::Deadline;
use crate::lang::model::{Assertion, Temporal, Unit, Walk};
use crate::support::{Stop, cost};
use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;
use std::collections::VecDeque;

#[derive(Clone, Copy)]
enum Duty {
    /// A step is taken where the run has not arrived.
    StayAway,
    /// This node moves, or is not enabled.
    BeFairTo(usize),
}

/// The entries that a search has reached, in order, each with the entry and the step that led to it.
type Reached = IndexMap<usize, Option<(usize, Step)>, FxBuildHasher>;

/// The longest known run to a configuration, with some nodes still owed a move in the present round.
struct Longest {
    time: i128,
    /// The place of the record before it, and the step from there.
    parent: Option<(usize, Step)>,
}

impl StateSearch<'_> {
    fn meets(&self, duty: Duty, index: usize, step: Step) -> bool {
        let entry = &self.entries[index];
        match duty {
            Duty::StayAway => !entry.has_arrived,
            Duty::BeFairTo(node) => !entry.enabled.contains(&node) || self.mover_sets[step.movers].contains(&node),
        }
    }

    /// Searches breadth first from some entries, without leaving a region.
    fn reach(&mut self, sources: &[usize], region: &[bool]) -> Result<Reached, Stop> {
        let mut reached: Reached = sources.iter().filter(|&&index| region[index]).map(|&index| (index, None)).collect();
        let mut done = 0;
        while let Some((&index, _)) = reached.get_index(done) {
            self.meter.spend(cost::HASHED_STEP * (1 + self.entries[index].steps.len() as u64))?;
            for &step in self.entries[index].steps.iter().filter(|step| region[step.target]) {
                reached.entry(step.target).or_insert(Some((index, step)));
            }
            done += 1;
        }
        Ok(reached)
    }

    /// Drops from a region the entries from which no walk within it meets a duty. Returns whether it dropped any.
    fn narrow(&mut self, region: &mut Vec<bool>, duty: Duty) -> Result<bool, Stop> {
        let mut can_meet = vec![false; region.len()];
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for index in (0..region.len()).rev().filter(|&index| region[index]) {
                let steps = &self.entries[index].steps;
                self.meter.spend(cost::OPERAND * (1 + steps.len() as u64))?;
                let serves =
                    |step: &Step| region[step.target] && (can_meet[step.target] || self.meets(duty, index, *step));
                if !can_meet[index] && steps.iter().any(serves) {
                    can_meet[index] = true;
                    has_grown = true;
                }
            }
        }
        Ok(std::mem::replace(region, can_meet) != *region)
    }

    /// Returns a run that passes one of the `obliged` entries, and from there never arrives. For `eventually always`, it
    /// may arrive as long as it leaves again.
    pub(super) fn endless_walk(&mut self, obliged: &[usize]) -> Result<Option<Walk<usize>>, Stop> {
        let may_arrive = matches!(self.claim.assertion, Assertion::Temporal(.., Temporal::EventuallyAlways));
        let waiting = self.entries.values().map(|entry| may_arrive || !entry.has_arrived).collect_vec();
        let reached = self.reach(obliged, &waiting)?;
        let stem = |this: &Self, index: usize| {
            let later = this.walk_along(index, |index| reached[&index]);
            this.walk_to(later.stations[0]).then(later)
        };
        let rests = |&&index: &&usize| self.entries[index].steps.is_empty() && !self.entries[index].has_arrived;
        if let Some(&index) = reached.keys().find(rests) {
            return Ok(Some(stem(self, index)));
        }
        let mut duties = vec![Duty::StayAway];
        if self.claim.needs_fair_loop() {
            duties.extend((0..self.structure.graph.nodes()).map(Duty::BeFairTo));
        }
        let mut region = (0..waiting.len()).map(|index| reached.contains_key(&index)).collect_vec();
        let mut has_shrunk = true;
        while std::mem::take(&mut has_shrunk) {
            for &duty in &duties {
                has_shrunk |= self.narrow(&mut region, duty)?;
            }
        }
        let Some(&first) = reached.keys().find(|&&index| region[index]) else { return Ok(None) };
        let walk = stem(self, first);
        self.tour(walk, &duties, &region).map(Some)
    }

    /// Goes on with a walk, and meets all duties in turn until such a tour ends where an earlier one began.
    fn tour(&mut self, mut walk: Walk<usize>, duties: &[Duty], region: &[bool]) -> Result<Walk<usize>, Stop> {
        let mut beginnings = Vec::new();
        loop {
            if let Some(&place) = beginnings.iter().find(|&&place| walk.stations[place] == *walk.end()) {
                return Ok(Walk { loops_to: Some(place), ..walk });
            }
            beginnings.push(walk.steps.len());
            for &duty in duties {
                let reached = self.reach(&[*walk.end()], region)?;
                let steps =
                    reached.keys().flat_map(|&index| self.entries[index].steps.iter().map(move |&step| (index, step)));
                let meeting =
                    steps.into_iter().find(|&(index, step)| region[step.target] && self.meets(duty, index, step));
                let (index, step) = meeting.ok_or_else(|| Stop::bug("a fair loop has no next step"))?;
                walk = walk.then(self.walk_along(index, |index| reached[&index])).then(self.walk(index, [step]));
            }
        }
    }

    /// Returns a longest run from the starts until it arrives, if that is past the deadline. Call it only after
    /// `endless_walk` has found nothing: then no loop takes any time, and so the times stop growing.
    pub(super) fn late_walk(&mut self, starts: &[usize], deadline: Deadline) -> Result<Option<Walk<usize>>, Stop> {
        let at_start = |&start: &usize| ((start, Vec::new()), Longest { time: 0, parent: None });
        let mut records: IndexMap<(usize, Vec<usize>), Longest, FxBuildHasher> = starts.iter().map(at_start).collect();
        let mut pending: VecDeque<(usize, i128)> = (0..records.len()).map(|place| (place, 0)).collect();
        while let Some((place, time)) = pending.pop_front() {
            let Some((key, _)) = records.get_index(place).filter(|(_, known)| known.time == time) else { continue };
            let (index, owed) = key.clone();
            let entry = &self.entries[index];
            for &step in entry.steps.iter().filter(|_| !entry.has_arrived) {
                self.meter.spend(cost::HASHED_STEP)?;
                let movers = &self.mover_sets[step.movers];
                let (cost, mut owed) = match deadline.unit {
                    Unit::Steps => (1, Vec::new()),
                    Unit::Moves => (movers.len(), Vec::new()),
                    Unit::Rounds if owed.is_empty() => (1, entry.enabled.clone()),
                    Unit::Rounds => (0, owed.clone()),
                };
                owed.retain(|node| !movers.contains(node) && self.entries[step.target].enabled.contains(node));
                let longer = Longest { time: time + cost as i128, parent: Some((place, step)) };
                let key = (step.target, owed);
                if records.get(&key).is_none_or(|known| known.time < longer.time) {
                    let time = longer.time;
                    pending.push_back((records.insert_full(key, longer).0, time));
                    self.memory.hold((self.bytes + ENTRY_BYTES * records.len()) as f64)?;
                }
            }
        }
        let last = records.values().position_max_by_key(|record| record.time);
        let Some(last) = last.filter(|&last| records[last].time > deadline.time) else { return Ok(None) };
        let links = std::iter::successors(records[last].parent, |&(before, _)| records[before].parent).collect_vec();
        let start = starts[links.last().map_or(last, |&(place, _)| place)];
        Ok(Some(self.walk(start, links.iter().rev().map(|&(_, step)| step))))
    }
}
