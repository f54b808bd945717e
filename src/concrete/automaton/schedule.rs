//! Runs an automaton step by step, where a scheduler or a node can choose. A step costs only what its nodes and their
//! neighbors do.

use super::script::ScriptReader;
use super::{Configuration, Ending, RoundResult, changed_cells};
use crate::concrete::round::Fault;
use crate::lang::model::{Schedule, Scheduler};
use crate::support::{Meter, Stop, cost};
use fastrand::Rng;
use itertools::Itertools;
use rustc_hash::FxHashSet;

/// Chooses who moves, and which result each mover takes.
enum Daemon<'a> {
    Listed(Box<ScriptReader<'a>>),
    Random(Scheduler, Rng),
    Greedy(Rng),
}

impl Daemon<'_> {
    /// Chooses the enabled nodes that move next, in ascending order. The list is empty if the daemon passes.
    fn movers(&mut self, now: &mut Configuration, meter: &mut Meter) -> Result<Vec<usize>, Stop> {
        let mut movers = match self {
            Daemon::Listed(reader) => reader.next_movers(now, meter)?,
            Daemon::Random(Scheduler::Central, rng) => vec![now.enabled[rng.usize(..now.enabled.len())]],
            Daemon::Random(Scheduler::Synchronous, _) => now.enabled.iter().copied().collect(),
            Daemon::Random(Scheduler::Distributed, rng) => now.enabled.iter().copied().filter(|_| rng.bool()).collect(),
            Daemon::Random(Scheduler::LocallyCentral, rng) => {
                let mut wishing = now.enabled.iter().copied().filter(|_| rng.bool()).collect_vec();
                rng.shuffle(&mut wishing);
                now.independent(wishing.into_iter())
            }
            Daemon::Greedy(rng) => {
                let enabled = now.enabled.iter().copied().collect_vec();
                let scored = enabled.into_iter().map(|node| Ok((now.gain(node, meter)?, rng.u32(..), node)));
                Vec::from_iter(scored.process_results::<_, _, Stop, _>(|scored| scored.max())?.map(|(.., node)| node))
            }
        };
        movers.sort_unstable();
        Ok(movers)
    }

    fn result(&mut self, now: &Configuration, id: usize) -> RoundResult {
        match self {
            Daemon::Listed(reader) => reader.result(now, id),
            Daemon::Random(_, rng) | Daemon::Greedy(rng) => now.random_result(id, rng),
        }
    }
}

impl Configuration<'_> {
    /// Keeps each of some nodes unless it is adjacent to one that was kept before.
    pub(super) fn independent(&self, nodes: impl Iterator<Item = usize>) -> Vec<usize> {
        let mut blocked = FxHashSet::default();
        let mut kept = Vec::new();
        for node in nodes {
            if !blocked.contains(&node) {
                blocked.extend(self.structure.graph.neighbors(node).iter().copied());
                kept.push(node);
            }
        }
        kept
    }

    /// Estimates how many more nodes would be enabled after one has moved. A fault is worth the most.
    fn gain(&mut self, id: usize, meter: &mut Meter) -> Result<isize, Stop> {
        let Some(Ok(mut row)) = self.results(id).next().map(|result| result.row) else { return Ok(isize::MAX) };
        let cells = id * row.len()..(id + 1) * row.len();
        let nearby = self.structure.graph.neighbors(id);
        meter.spend(nearby.iter().chain([&id, &id]).map(|&node| self.cost_at(node)).sum())?;
        self.rows[cells.clone()].swap_with_slice(&mut row);
        let change = |node: &usize| isize::from(self.is_enabled(*node)) - isize::from(self.enabled.contains(node));
        let gain = nearby.iter().chain([&id]).map(change).sum();
        self.rows[cells].swap_with_slice(&mut row);
        Ok(gain)
    }

    /// Brings `enabled` and `owed` up to date, for the nodes that the last step can have affected.
    fn update_enabled(&mut self, meter: &mut Meter) -> Result<(), Stop> {
        for &id in self.awake.iter().chain(&self.moved) {
            meter.spend(self.cost_at(id))?;
            if self.is_enabled(id) {
                self.enabled.insert(id);
            } else {
                self.enabled.swap_remove(&id);
                self.owed.swap_remove(&id);
            }
        }
        Ok(())
    }

    /// Lets the daemon take one step.
    fn scheduled_step(&mut self, daemon: &mut Daemon, meter: &mut Meter) -> Result<Option<Fault>, Stop> {
        self.moved.clear();
        while self.moved.is_empty() {
            meter.spend(cost::OPERAND)?;
            self.moved = daemon.movers(self, meter)?;
        }
        self.chosen.clear();
        let mut changes = Vec::new();
        for &id in &self.moved {
            let RoundResult { row, chosen } = daemon.result(self, id);
            meter.spend(self.cost_at(id))?;
            self.chosen.extend(chosen);
            match row {
                Ok(row) => changes.extend(changed_cells(id, self.row(id), &row)),
                Err(fault) => return Ok(Some(fault)),
            }
        }
        if self.is_between_rounds() {
            self.rounds += 1;
            self.owed.extend(&self.enabled);
        }
        self.moved.iter().for_each(|id| _ = self.owed.swap_remove(id));
        self.changes = changes;
        self.commit(&self.moved.clone());
        Ok(None)
    }

    pub(super) fn follow_schedule(
        &mut self,
        meter: &mut Meter,
        goes_on: &mut dyn FnMut(&Configuration, &mut Meter) -> Result<bool, Stop>,
    ) -> Result<Ending, Stop> {
        let mut daemon = match *self.schedule {
            Schedule::Listed(ref script) => Daemon::Listed(ScriptReader::new(script, self.halted.len(), meter).into()),
            Schedule::Random(scheduler, seed) => Daemon::Random(scheduler, Rng::with_seed(seed)),
            Schedule::Greedy(seed) => Daemon::Greedy(Rng::with_seed(seed)),
            Schedule::Synchronous => unreachable!("rounds without a choice need no daemon"),
        };
        loop {
            self.update_enabled(meter)?;
            let is_wanted = goes_on(self, meter)?;
            if self.has_halted() {
                return Ok(Ending::Halted);
            }
            if self.enabled.is_empty() {
                return Ok(Ending::AtRest);
            }
            if !is_wanted {
                return Ok(Ending::Overran);
            }
            // A random daemon may choose otherwise next time, so a configuration that comes back shows nothing.
            if let Daemon::Listed(reader) = &mut daemon
                && let Some(ending) = reader.closed_loop(self, meter)?
            {
                return Ok(ending);
            }
            if let Some(fault) = self.scheduled_step(&mut daemon, meter)? {
                return Ok(Ending::Faulted(fault));
            }
        }
    }
}
