//! Runs an automaton step by step under a scheduler. A step costs only what its nodes and their neighbors do.

use super::{Configuration, Ending};
use crate::lang::model::{Schedule, Scheduler};
use crate::support::{Meter, Room, Stop, cost};
use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

/// For a configuration in a set, besides its cells.
const ENTRY_BYTES: usize = 160;

type Nodes = IndexSet<usize, FxBuildHasher>;

/// Chooses who moves.
enum Daemon<'a> {
    Listed(std::slice::Iter<'a, Vec<usize>>),
    Central(fastrand::Rng),
    Distributed(fastrand::Rng),
}

impl Daemon<'_> {
    /// Some of the enabled nodes, or none if it passes.
    fn movers(&mut self, now: &Configuration, enabled: &Nodes) -> Vec<usize> {
        let candidates = enabled.iter().copied();
        match self {
            Daemon::Central(rng) => vec![enabled[rng.usize(..enabled.len())]],
            Daemon::Distributed(rng) => candidates.filter(|_| rng.bool()).sorted_unstable().collect(),
            Daemon::Listed(steps) => match steps.next() {
                Some(listed) => listed.iter().copied().filter(|node| enabled.contains(node)).sorted().dedup().collect(),
                None => {
                    Vec::from_iter(candidates.min_by_key(|&node| (matches!(now.next_row(node), Some(Ok(_))), node)))
                }
            },
        }
    }
}

impl Configuration<'_> {
    pub(super) fn follow_schedule(
        &mut self,
        meter: &mut Meter,
        goes_on: &mut dyn FnMut(&Configuration, &mut Meter) -> Result<bool, Stop>,
    ) -> Result<Ending, Stop> {
        let mut daemon = match *self.schedule {
            Schedule::Listed(ref steps) => Daemon::Listed(steps.iter()),
            Schedule::Random(Scheduler::Central, seed) => Daemon::Central(fastrand::Rng::with_seed(seed)),
            Schedule::Random(_, seed) => Daemon::Distributed(fastrand::Rng::with_seed(seed)),
            Schedule::Synchronous => unreachable!("rounds need no daemon"),
        };
        let (mut enabled, mut history) = (Nodes::default(), IndexSet::with_hasher(FxBuildHasher));
        let mut room = Room::new(meter);
        loop {
            let is_wanted = goes_on(self, meter)?;
            if self.running == 0 {
                return Ok(Ending::Halted);
            }
            // A random daemon may choose otherwise next time, so a configuration that comes back shows nothing.
            if let Daemon::Listed(_) = daemon {
                meter.spend(cost::HASHED_STEP + self.rows.len() as u64)?;
                room.hold((history.len() * (ENTRY_BYTES + size_of_val(&self.rows[..]))) as f64)?;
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
                self.moved = daemon.movers(self, &enabled);
            }
            self.awake.clone_from(&self.moved);
            if let Some(fault) = self.step(meter)? {
                return Ok(Ending::Faulted(fault));
            }
        }
    }
}
