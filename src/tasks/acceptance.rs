//! The inputs that a device accepts, as `count` and `find` seek them.

use crate::check::{Domain, Observer, Options, Query};
use crate::lang::load::{DEFAULT_BOUND, Module};
use crate::lang::model::Goal;
use crate::support::{Abort, Budget, building};

/// A device, together with the inputs on which it is to be tried.
pub struct Acceptance<'a> {
    /// The device is named as it was written.
    pub device: &'a str,
    pub goal: Goal,
    pub domain: Domain,
    pub options: &'a Options,
    budget: &'a Budget,
    observer: &'a dyn Observer,
}

impl<'a> Acceptance<'a> {
    /// Builds the device, and reads the file of graphs if the options name one.
    pub fn new(
        module: &Module,
        device: &'a str,
        options: &'a Options,
        budget: &'a Budget,
        observer: &'a dyn Observer,
    ) -> Result<Acceptance<'a>, Abort> {
        options.validate()?;
        let goal = building(budget, || module.acceptance(device))?;
        let domain = Domain::new(None, DEFAULT_BOUND, goal.signature(), options, budget)?;
        for remark in domain.remarks(goal.signature()) {
            observer.note(&remark);
        }
        Ok(Acceptance { device, goal, domain, options, budget, observer })
    }

    /// Returns the search for an accepted input.
    pub(super) fn query(&self) -> Query<'_> {
        let query = Query::new(self.device, &self.goal, &self.domain, self.options, self.budget);
        Query { observer: self.observer, ..query }
    }
}
