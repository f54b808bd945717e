//! The budget of time, memory and work that every long computation polls.

use super::{CancelToken, Stop};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

/// A limit on time, memory and work, shared by all threads of one job. The default has none.
#[derive(Clone, Debug, Default)]
pub(crate) struct Budget(Arc<Allowance>);

#[derive(Debug, Default)]
struct Allowance {
    deadline: Option<Instant>,
    /// The deadline has been put off by this much.
    extension_micros: AtomicU64,
    memory: Option<MemoryLimit>,
    work: Option<WorkLimit>,
    token: Option<CancelToken>,
    stopped: OnceLock<Stop>,
    parent: Option<Budget>,
}

#[derive(Debug)]
struct MemoryLimit {
    bytes: u64,
    start: Instant,
    /// Reading the process's memory is slow, so it is read once in each period.
    last_period: AtomicU64,
}

/// Both numbers are in a meter's units.
#[derive(Debug)]
struct WorkLimit {
    allowed: u64,
    spent: AtomicU64,
}

const MEMORY_PERIOD_MILLIS: u64 = 10;

impl Budget {
    /// Makes a budget whose clock starts now. `memory` is in bytes.
    pub fn new(timeout: Option<Duration>, memory: Option<u64>) -> Budget {
        Budget::cancellable(timeout, memory, None)
    }

    /// As [`Budget::new`], but it also ends with [`Stop::Interrupted`] once the token is cancelled.
    pub fn cancellable(timeout: Option<Duration>, memory: Option<u64>, token: Option<CancelToken>) -> Budget {
        let start = Instant::now();
        Budget(Arc::new(Allowance {
            deadline: timeout.and_then(|timeout| start.checked_add(timeout)),
            memory: memory.map(|bytes| MemoryLimit { bytes, start, last_period: AtomicU64::new(u64::MAX) }),
            token,
            ..Allowance::default()
        }))
    }

    /// Makes a budget that ends with this one, and can be cancelled on its own.
    pub fn child(&self) -> Budget {
        Budget(Arc::new(Allowance { parent: Some(self.clone()), ..Allowance::default() }))
    }

    /// Makes a budget that ends with this one, or after a while.
    pub fn within(&self, time: Duration) -> Budget {
        Budget(Arc::new(Allowance {
            parent: Some(self.clone()),
            deadline: Instant::now().checked_add(time),
            ..Allowance::default()
        }))
    }

    /// Makes a budget that ends with this one, or once its meters have together counted so much work.
    ///
    /// On one thread, it ends at the same point of every run, however busy the machine is.
    pub fn within_work(&self, allowed: u64) -> Budget {
        let work = Some(WorkLimit { allowed, spent: AtomicU64::new(0) });
        Budget(Arc::new(Allowance { parent: Some(self.clone()), work, ..Allowance::default() }))
    }

    /// Returns the work that has been counted against a budget from [`Budget::within_work`].
    pub fn work_spent(&self) -> u64 {
        self.0.work.as_ref().map_or(0, |limit| limit.spent.load(Relaxed))
    }

    /// Counts work against this budget and those above it.
    pub fn charge(&self, work: u64) {
        let line = std::iter::successors(Some(self), |budget| budget.0.parent.as_ref());
        for limit in line.filter_map(|budget| budget.0.work.as_ref()) {
            limit.spent.fetch_add(work, Relaxed);
        }
    }

    /// Ends this budget and its children with [`Stop::Effort`].
    pub fn cancel(&self) {
        self.0.stopped.get_or_init(|| Stop::Effort);
    }

    /// Puts the deadline off, for time that went into waiting on another program.
    pub fn extend(&self, waited: Duration) {
        self.0.extension_micros.fetch_add(waited.as_micros() as u64, Relaxed);
    }

    /// Returns the limit in bytes.
    pub fn memory_limit(&self) -> Option<u64> {
        self.0.memory.as_ref().map(|limit| limit.bytes).or_else(|| self.0.parent.as_ref()?.memory_limit())
    }

    /// Fails, for good, once a limit is reached.
    pub fn check(&self) -> Result<(), Stop> {
        let own = &*self.0;
        if let Some(parent) = &own.parent {
            parent.check()?;
        }
        let stop = if let Some(stop) = own.stopped.get() {
            return Err(stop.clone());
        } else if own.token.as_ref().is_some_and(CancelToken::is_cancelled) {
            Stop::Interrupted
        } else if own.is_overdue() {
            Stop::Timeout
        } else if own.memory.as_ref().is_some_and(MemoryLimit::exceeded) {
            Stop::Memory
        } else if own.work.as_ref().is_some_and(|limit| limit.spent.load(Relaxed) > limit.allowed) {
            Stop::WorkLimit
        } else {
            return Ok(());
        };
        Err(own.stopped.get_or_init(|| stop).clone())
    }
}

impl Allowance {
    fn is_overdue(&self) -> bool {
        let overdue = self.deadline.and_then(|deadline| Instant::now().checked_duration_since(deadline));
        overdue.is_some_and(|overdue| overdue >= Duration::from_micros(self.extension_micros.load(Relaxed)))
    }
}

impl MemoryLimit {
    fn exceeded(&self) -> bool {
        let period = self.start.elapsed().as_millis() as u64 / MEMORY_PERIOD_MILLIS;
        self.last_period.swap(period, Relaxed) != period
            && memory_stats::memory_stats().is_some_and(|usage| usage.physical_mem as u64 > self.bytes)
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn polling_the_memory_reads_one_short_line() {
        let bytes_read = || {
            let counters = std::fs::read_to_string("/proc/thread-self/io").ok()?;
            counters.lines().find_map(|line| line.strip_prefix("rchar: ")?.parse::<u64>().ok())
        };
        let poll = |limit| Budget::new(None, Some(limit)).check();
        assert_eq!(poll(1), Err(Stop::Memory));
        let before = bytes_read();
        assert_eq!(poll(u64::MAX), Ok(()));
        // The list of all mappings has tens of kilobytes. Not every kernel keeps these counters.
        assert!(bytes_read().zip(before).is_none_or(|(after, before)| after - before < 1_000));
    }
}
