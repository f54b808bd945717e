//! Runs an automaton step by step under a scheduler. A step costs only what its nodes and their neighbors do.

use super::{Configuration, Ending};
use crate::lang::model::{Schedule, Scheduler};
use crate::support::{Meter, Reservation, Stop, cost};
use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

/// The bytes that a configuration takes in a set, besides its cells.
const ENTRY_BYTES: usize = 160;

type Nodes = IndexSet<usize, FxBuildHasher>;

/// Chooses who moves.
enum Daemon<'a> {
    Listed(std::slice::Iter<'a, Vec<usize>>),
    Central(fastrand::Rng),
    Distributed(fastrand::Rng),
    Greedy(fastrand::Rng),
}

impl Daemon<'_> {
    /// Chooses the enabled nodes that move next. The list is empty if the daemon passes.
    fn movers(&mut self, now: &mut Configuration, enabled: &Nodes, meter: &mut Meter) -> Result<Vec<usize>, Stop> {
        let candidates = enabled.iter().copied();
        Ok(match self {
            Daemon::Greedy(rng) => {
                let scored = candidates.map(|node| Ok((now.gain(node, enabled, meter)?, rng.u32(..), node)));
                Vec::from_iter(scored.process_results::<_, _, Stop, _>(|scored| scored.max())?.map(|(.., node)| node))
            }
            Daemon::Central(rng) => vec![enabled[rng.usize(..enabled.len())]],
            Daemon::Distributed(rng) => candidates.filter(|_| rng.bool()).sorted_unstable().collect(),
            Daemon::Listed(steps) => match steps.next() {
                Some(listed) => listed.iter().copied().filter(|node| enabled.contains(node)).sorted().dedup().collect(),
                None => {
                    meter.spend(enabled.iter().map(|&node| now.cost_at(node)).sum())?;
                    Vec::from_iter(candidates.min_by_key(|&node| (matches!(now.next_row(node), Some(Ok(_))), node)))
                }
            },
        })
    }
}

impl Configuration<'_> {
    /// Estimates how many more nodes would be enabled after one has moved. A fault is worth the most.
    fn gain(&mut self, id: usize, enabled: &Nodes, meter: &mut Meter) -> Result<isize, Stop> {
        let Some(Ok(mut row)) = self.next_row(id) else { return Ok(isize::MAX) };
        let cells = id * row.len()..(id + 1) * row.len();
        let nearby = self.structure.graph.neighbors(id);
        meter.spend(nearby.iter().chain([&id, &id]).map(|&node| self.cost_at(node)).sum())?;
        self.rows[cells.clone()].swap_with_slice(&mut row);
        let change = |node: &usize| isize::from(self.is_enabled(*node)) - isize::from(enabled.contains(node));
        let gain = nearby.iter().chain([&id]).map(change).sum();
        self.rows[cells].swap_with_slice(&mut row);
        Ok(gain)
    }

    pub(super) fn follow_schedule(
        &mut self,
        meter: &mut Meter,
        goes_on: &mut dyn FnMut(&Configuration, &mut Meter) -> Result<bool, Stop>,
    ) -> Result<Ending, Stop> {
        let mut daemon = match *self.schedule {
            Schedule::Listed(ref steps) => Daemon::Listed(steps.iter()),
            Schedule::Random(Scheduler::Central, seed) => Daemon::Central(fastrand::Rng::with_seed(seed)),
            Schedule::Random(Scheduler::Distributed, seed) => Daemon::Distributed(fastrand::Rng::with_seed(seed)),
            Schedule::Greedy(seed) => Daemon::Greedy(fastrand::Rng::with_seed(seed)),
            Schedule::Synchronous | Schedule::Random(Scheduler::Synchronous, _) => {
                unreachable!("rounds need no daemon")
            }
        };
        let mut enabled = Nodes::default();
        let mut history = IndexSet::with_hasher(FxBuildHasher);
        let mut memory = Reservation::new(meter);
        loop {
            let is_wanted = goes_on(self, meter)?;
            if self.running == 0 {
                return Ok(Ending::Halted);
            }
            // A random daemon may choose otherwise next time, so a configuration that comes back shows nothing.
            if let Daemon::Listed(_) = daemon {
                meter.spend(cost::HASHED_STEP + self.rows.len() as u64)?;
                memory.hold((history.len() * (ENTRY_BYTES + size_of_val(&self.rows[..]))) as f64)?;
                if let (earlier, false) = history.insert_full(self.rows.clone()) {
                    return Ok(Ending::Diverged { period: self.rounds - earlier as u64 });
                }
            }
            for &id in self.awake.iter().chain(&self.moved) {
                meter.spend(self.cost_at(id))?;
                _ = if self.is_enabled(id) { enabled.insert(id) } else { enabled.swap_remove(&id) };
            }
            if enabled.is_empty() {
                return Ok(Ending::Diverged { period: 1 });
            }
            if !is_wanted {
                return Ok(Ending::Overran);
            }
            self.moved.clear();
            while self.moved.is_empty() {
                meter.spend(cost::OPERAND)?;
                self.moved = daemon.movers(self, &enabled, meter)?;
            }
            self.awake.clone_from(&self.moved);
            if let Some(fault) = self.step(meter)? {
                return Ok(Ending::Faulted(fault));
            }
        }
    }
}
