//! Fixed limits on inputs, and the budget of time and memory that every long computation polls.

use std::fmt;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

/// The largest model file, in bytes.
pub(crate) const MAX_FILE_BYTES: u64 = 32 << 20;
/// How deeply parentheses, operators, quantifiers, blocks and imports may nest.
pub(crate) const MAX_NESTING: usize = 2_000;
/// How deeply a formula may nest, counted through its calls.
pub(crate) const MAX_CALL_DEPTH: usize = 20_000;
/// The most operators in an automaton or a translation once abbreviations and calls are written out.
pub(crate) const MAX_EXPANSION: u64 = 2_000_000;
/// The largest size at which all graphs are considered.
pub(crate) const MAX_NODES: usize = 64;
/// The most gates in one circuit.
pub(crate) const MAX_GATES: usize = 12_000_000;

/// Runs one level of a recursion whose depth follows the input, on a fresh stack if need be.
pub(crate) fn deep<T>(work: impl FnOnce() -> T) -> T {
    crate::cancel::checkpoint();
    stacker::maybe_grow(512 << 10, 8 << 20, work)
}

/// Why a computation ended without an answer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    Timeout,
    Memory,
    Interrupted,
    /// A share of work, set by `auto` or by another thread's result, ran out.
    Effort,
    /// The problem is beyond a stated limit.
    TooLarge(String),
    /// A file could not be written, a solver gave up, or regfix caught itself in an error.
    Failed(String),
}

impl Stop {
    /// Whether another method might still succeed within the same budget.
    pub fn allows_fallback(&self) -> bool {
        matches!(self, Stop::Effort | Stop::TooLarge(_))
    }

    pub fn bug(what: impl fmt::Display) -> Stop {
        Stop::Failed(format!("this is a bug in regfix, please report it: {what}"))
    }
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Stop::Timeout => "the timeout was reached",
            Stop::Memory => "the memory limit was reached",
            Stop::Interrupted => "interrupted",
            Stop::Effort => "it would take too long",
            Stop::TooLarge(reason) | Stop::Failed(reason) => reason,
        })
    }
}

impl From<crate::Error> for Stop {
    fn from(error: crate::Error) -> Stop {
        Stop::Failed(error.message().into())
    }
}

/// Set by a signal to stop; ends every budget in the process.
pub(crate) static INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// A limit on time and memory, shared by all threads of one job. The default has none.
#[derive(Clone, Debug, Default)]
pub(crate) struct Budget(Arc<Allowance>);

#[derive(Debug, Default)]
struct Allowance {
    deadline: Option<Instant>,
    /// Time that does not count towards the deadline.
    excused_micros: AtomicU64,
    memory: Option<MemoryLimit>,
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

const MEMORY_PERIOD_MILLIS: u64 = 10;

impl Budget {
    pub fn new(timeout: Option<Duration>, memory: Option<u64>) -> Budget {
        let start = Instant::now();
        Budget(Arc::new(Allowance {
            deadline: timeout.and_then(|timeout| start.checked_add(timeout)),
            memory: memory.map(|bytes| MemoryLimit { bytes, start, last_period: AtomicU64::new(u64::MAX) }),
            ..Allowance::default()
        }))
    }

    /// A budget that ends with this one, and can be cancelled on its own.
    pub fn child(&self) -> Budget {
        Budget(Arc::new(Allowance { parent: Some(self.clone()), ..Allowance::default() }))
    }

    /// A budget that ends with this one, or after a while.
    pub fn within(&self, time: Duration) -> Budget {
        Budget(Arc::new(Allowance {
            parent: Some(self.clone()),
            deadline: Instant::now().checked_add(time),
            ..Allowance::default()
        }))
    }

    pub fn cancel(&self) {
        self.0.stopped.get_or_init(|| Stop::Effort);
    }

    /// Puts the deadline off, for time that went into waiting on another program.
    pub fn excuse(&self, waited: Duration) {
        self.0.excused_micros.fetch_add(waited.as_micros() as u64, Relaxed);
    }

    /// Fails, for good, once a limit is reached.
    pub fn check(&self) -> Result<(), Stop> {
        let own = &*self.0;
        if let Some(parent) = &own.parent {
            parent.check()?;
        }
        let stop = if let Some(stop) = own.stopped.get() {
            return Err(stop.clone());
        } else if INTERRUPTED.load(Relaxed) {
            Stop::Interrupted
        } else if own.is_overdue() {
            Stop::Timeout
        } else if own.memory.as_ref().is_some_and(MemoryLimit::exceeded) {
            Stop::Memory
        } else {
            return Ok(());
        };
        Err(own.stopped.get_or_init(|| stop).clone())
    }
}

impl Allowance {
    fn is_overdue(&self) -> bool {
        let overdue = self.deadline.and_then(|deadline| Instant::now().checked_duration_since(deadline));
        overdue.is_some_and(|overdue| overdue >= Duration::from_micros(self.excused_micros.load(Relaxed)))
    }
}

impl MemoryLimit {
    fn exceeded(&self) -> bool {
        let period = self.start.elapsed().as_millis() as u64 / MEMORY_PERIOD_MILLIS;
        self.last_period.swap(period, Relaxed) != period
            && memory_stats::memory_stats().is_some_and(|usage| usage.physical_mem as u64 > self.bytes)
    }
}

/// Counts work, and polls a budget now and then.
///
/// A unit is about a nanosecond of one core. `auto` schedules by these counts and never by the
/// clock, so that its choices, and hence its counterexamples, are the same on every run.
#[derive(Clone, Debug)]
pub(crate) struct Meter {
    budget: Budget,
    spent: u64,
    next_poll: u64,
    allowed: u64,
}

/// The work that takes one core about a second.
pub(crate) const SECOND: u64 = 1_000_000_000;

impl Meter {
    pub fn new(budget: &Budget) -> Meter {
        Meter::capped(budget, u64::MAX)
    }

    /// A meter that stops with [`Stop::Effort`] after so much work.
    pub fn capped(budget: &Budget, allowed: u64) -> Meter {
        Meter { budget: budget.clone(), spent: 0, next_poll: 0, allowed }
    }

    #[inline]
    pub fn spend(&mut self, work: u64) -> Result<(), Stop> {
        self.spent += work;
        if self.spent >= self.next_poll { self.poll() } else { Ok(()) }
    }

    #[cold]
    fn poll(&mut self) -> Result<(), Stop> {
        self.budget.check()?;
        if self.spent > self.allowed {
            return Err(Stop::Effort);
        }
        self.next_poll = self.spent + SECOND / 5_000;
        Ok(())
    }

    pub fn spent(&self) -> u64 {
        self.spent
    }

    pub fn budget(&self) -> &Budget {
        &self.budget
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
