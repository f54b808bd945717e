//! Brings a budget to code that has no meter: readers, type checkers, translations and printers.
//!
//! Such code runs inside [`Budget::enforce`] and passes a [`checkpoint`] at each level of its recursion. Once a limit
//! is reached, a checkpoint unwinds to `enforce`, without a panic message. That is safe because all this code only
//! builds a value, which is dropped on the way. In a program built with `panic = "abort"` it runs to its end.

use super::{Budget, Stop};
use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::time::Duration;

/// Reading the clock costs as much as some tens of checkpoints.
const CHECKPOINTS_PER_POLL: u32 = 2_000;

thread_local! {
    static ENFORCED: RefCell<Option<Budget>> = const { RefCell::new(None) };
    static UNTIL_POLL: Cell<u32> = const { Cell::new(0) };
}

impl Budget {
    /// Runs work that ends at a checkpoint if this budget does.
    pub fn enforce<T>(&self, work: impl FnOnce() -> T) -> Result<T, Stop> {
        let outer = ENFORCED.replace(Some(self.clone()));
        UNTIL_POLL.set(CHECKPOINTS_PER_POLL);
        let result = catch_unwind(AssertUnwindSafe(work));
        ENFORCED.set(outer);
        result.map_err(|payload| *payload.downcast::<Stop>().unwrap_or_else(|panic| resume_unwind(panic)))
    }
}

/// Cheap enough for any loop. Outside [`Budget::enforce`] it does nothing.
#[inline]
pub(crate) fn checkpoint() {
    match UNTIL_POLL.get().checked_sub(1) {
        Some(left) => UNTIL_POLL.set(left),
        None => poll(),
    }
}

/// Keeps a wait on another program from counting against the timeout.
pub(crate) fn extend_deadline(waited: Duration) {
    ENFORCED.with_borrow(|budget| {
        if let Some(budget) = budget {
            budget.extend(waited);
        }
    });
}

/// A checkpoint that looks at the budget at once.
#[cold]
pub(crate) fn poll() {
    UNTIL_POLL.set(CHECKPOINTS_PER_POLL);
    let stop = ENFORCED.with_borrow(|budget| budget.as_ref()?.check().err());
    if let Some(stop) = stop.filter(|_| cfg!(panic = "unwind")) {
        resume_unwind(Box::new(stop));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_enforced_work_is_stopped() {
        let (spent, work) = (Budget::new(Some(Duration::ZERO), None), || (0..10_000).for_each(|_| checkpoint()));
        assert_eq!(spent.enforce(work), Err(Stop::Timeout));
        assert_eq!(Budget::default().enforce(|| (spent.enforce(work), work())), Ok((Err(Stop::Timeout), ())));
    }

    #[test]
    #[should_panic(expected = "a real one")]
    fn a_panic_is_not_taken_for_a_stop() {
        let _ = Budget::default().enforce(|| panic!("a real one"));
    }
}
