//! Which runs a claim is about, and what their time is counted in.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Setting {
    pub any_start: bool,
    pub scheduler: Scheduler,
    /// Whether the endless runs are left out in which some node stays enabled and never moves.
    pub is_fair: bool,
}

/// Which of the enabled nodes move in a step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scheduler {
    /// All of them move.
    #[default]
    Synchronous,
    /// One of them moves.
    Central,
    /// Any set of them moves.
    Distributed,
    /// Any set of them moves in which no two are adjacent.
    LocallyCentral,
}

/// What the time of a run is counted in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unit {
    /// Each step of the scheduler counts as one.
    Steps,
    /// Each step counts once for each node that moves in it.
    Moves,
    /// A round lasts until each node that was enabled when it began has moved or has been disabled.
    Rounds,
}

impl Setting {
    /// Whether each finite run of another setting is also a run of this one.
    pub fn covers(self, other: Setting) -> bool {
        (self.any_start || !other.any_start) && self.scheduler.covers(other.scheduler)
    }
}

impl Scheduler {
    /// Whether all enabled nodes move in each step.
    pub(crate) fn is_lockstep(self) -> bool {
        match self {
            Scheduler::Synchronous => true,
            Scheduler::Central | Scheduler::LocallyCentral | Scheduler::Distributed => false,
        }
    }

    /// Whether at most one node moves in a step.
    pub(crate) fn is_sequential(self) -> bool {
        match self {
            Scheduler::Central => true,
            Scheduler::Synchronous | Scheduler::LocallyCentral | Scheduler::Distributed => false,
        }
    }

    /// Whether it can take each step that another scheduler can.
    fn covers(self, other: Scheduler) -> bool {
        match self {
            Scheduler::Synchronous | Scheduler::Central => other == self,
            Scheduler::LocallyCentral => other == self || other.is_sequential(),
            Scheduler::Distributed => true,
        }
    }

    /// Returns steps if the unit counts the same as they do under this scheduler, and else the unit itself.
    pub(crate) fn plainest(self, unit: Unit) -> Unit {
        match unit {
            Unit::Rounds if self.is_lockstep() => Unit::Steps,
            Unit::Moves if self.is_sequential() => Unit::Steps,
            Unit::Steps | Unit::Moves | Unit::Rounds => unit,
        }
    }
}

impl Unit {
    /// Returns the word for one of them.
    pub(crate) fn noun(self) -> &'static str {
        match self {
            Unit::Steps => "step",
            Unit::Moves => "move",
            Unit::Rounds => "round",
        }
    }
}

impl std::fmt::Display for Unit {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}s", self.noun())
    }
}
