//! Measures work in a way that is the same on every run.

use super::{Budget, Stop};

/// Counts work, and polls a budget now and then.
///
/// A unit is about a nanosecond of one core. `auto` schedules by these counts and never by the
/// clock, so that its choices, and hence its counterexamples, are the same on every run.
#[derive(Clone, Debug)]
pub(crate) struct Meter {
    budget: Budget,
    spent: u64,
    /// The part of the work that the budget has been told of.
    charged: u64,
    next_poll: u64,
    allowed: u64,
}

/// The work that takes one core about a second.
pub(crate) const SECOND: u64 = 1_000_000_000;

/// Often enough that a limit is seen at once, and seldom enough that the clock costs nothing.
const WORK_PER_POLL: u64 = SECOND / 5_000;

impl Meter {
    /// A meter that only its budget stops.
    pub fn new(budget: &Budget) -> Meter {
        Meter::capped(budget, u64::MAX)
    }

    /// A meter that stops with [`Stop::Effort`] after so much work.
    pub fn capped(budget: &Budget, allowed: u64) -> Meter {
        Meter { budget: budget.clone(), spent: 0, charged: 0, next_poll: 0, allowed }
    }

    /// Fails once the budget or the allowance has run out.
    #[inline]
    pub fn spend(&mut self, work: u64) -> Result<(), Stop> {
        self.spent += work;
        if self.spent >= self.next_poll { self.poll() } else { Ok(()) }
    }

    #[cold]
    fn poll(&mut self) -> Result<(), Stop> {
        self.budget.charge(self.spent - self.charged);
        self.charged = self.spent;
        self.budget.check()?;
        if self.spent > self.allowed {
            return Err(Stop::Effort);
        }
        self.next_poll = self.spent + WORK_PER_POLL;
        Ok(())
    }

    /// Gives a job at most so much of this meter's work. Returns `None` if that is not enough, or the job is too large.
    pub fn attempt<T>(
        &mut self,
        work: u64,
        job: impl FnOnce(&mut Meter) -> Result<T, Stop>,
    ) -> Result<Option<T>, Stop> {
        let allowed = self.allowed;
        let end = allowed.min(self.spent.saturating_add(work));
        self.allowed = end;
        let result = job(self);
        self.allowed = allowed;
        if let Err(Stop::Effort) = result {
            // The job may have run out on a copy of this meter.
            self.budget.check()?;
            self.spent = self.spent.max(end.saturating_add(1));
        }
        match result {
            Err(stop) if stop.allows_fallback() => self.poll().map(|()| None),
            result => result.map(Some),
        }
    }

    /// All the work so far.
    pub fn spent(&self) -> u64 {
        self.spent
    }

    pub fn budget(&self) -> &Budget {
        &self.budget
    }
}
