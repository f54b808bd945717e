//! Puts the demands of a transition system to the table of one input.
//!
//! Most claims need only the search for [convergence](super::convergence), which takes two bytes a configuration. If all
//! runs arrive then so do the fair ones, so the search for [components](super::components) comes in only where that has
//! found a loop, or cannot answer.

use super::components::{Components, Question};
use super::convergence::Convergence;
use super::runs::Runs;
use super::stepper::Terms;
use super::steps::NodeSet;
use super::table::{Flags, Table};
use crate::circuit::{Liveness, Transitions};
use crate::engine::per_input::Record;
use crate::lang::model::{Unit, Walk};
use crate::support::Stop;
use std::cmp::Reverse;

/// What the runs on one input come to.
pub(super) enum Judgment {
    Refuted(Walk<usize>),
    /// The claim holds. The longest run comes with its length if it has been measured and is a record.
    Holds(Option<(u64, Walk<usize>)>),
}

pub(super) struct Judge<'a> {
    pub system: &'a Transitions,
    pub terms: &'a Terms,
    pub flags: &'a Flags,
    pub record: &'a Record,
}

impl Judge<'_> {
    /// Judges a table that has no bad slot.
    pub fn judge<T: Table>(&self, runs: Runs<T>) -> Result<Judgment, Stop> {
        let system = self.system;
        let starts = runs.table.starts();
        let unit = system.unit();
        let is_fair = system.claim.needs_fair_loop();
        let mut search = Convergence::new(runs, self.flags, unit == Unit::Moves);
        if system.must_stay
            && let Some(walk) = search.relapse()?
        {
            return refuted(&mut search.runs, walk);
        }
        if !self.terms.must_arrive {
            return Ok(Judgment::Holds(None));
        }
        let may_arrive = system.liveness == Liveness::ForGood;
        if !may_arrive {
            match search.endless_run(self.obliged(starts))? {
                Some(walk) if !is_fair || walk.loops_to.is_none() => return refuted(&mut search.runs, walk),
                None if unit != Unit::Rounds => {
                    let slowest = self.slowest(starts, |start| search.length(start));
                    return self.timed(slowest, |start| search.longest_run(start));
                }
                _ => {}
            }
        }
        let fair_to = if is_fair { NodeSet::MAX >> (NodeSet::BITS as usize - system.nodes) } else { 0 };
        let question = Question { fair_to, may_arrive, counts_rounds: unit == Unit::Rounds };
        let mut search = Components::new(search.into_runs(), self.flags, question)?;
        if let Some(walk) = search.endless_run(self.obliged(starts))? {
            return refuted(&mut search.runs, walk);
        }
        let slowest = self.slowest(starts, |start| search.length(start)).filter(|_| question.counts_rounds);
        self.timed(slowest, |start| search.longest_run(start))
    }

    /// Returns the slots from which every run must arrive.
    fn obliged(&self, starts: usize) -> impl Iterator<Item = usize> {
        let has_triggers = self.system.liveness == Liveness::AfterTriggers;
        let among = if has_triggers { self.flags.len() } else { starts };
        (0..among).filter(move |&slot| !has_triggers || self.flags.is_trigger(slot))
    }

    /// Returns the first start of a longest run, with that run's length. Returns `None` if the claim is not timed.
    fn slowest(&self, starts: usize, length: impl Fn(usize) -> u64) -> Option<(usize, u64)> {
        let timed = if self.system.liveness == Liveness::Once { starts } else { 0 };
        (0..timed).map(|start| (start, length(start))).min_by_key(|&(_, length)| Reverse(length))
    }

    fn timed(
        &self,
        slowest: Option<(usize, u64)>,
        longest_run: impl FnOnce(usize) -> Result<Walk<usize>, Stop>,
    ) -> Result<Judgment, Stop> {
        Ok(match slowest {
            Some((start, length)) if self.terms.bound.is_some_and(|bound| i128::from(length) > bound) => {
                Judgment::Refuted(longest_run(start)?)
            }
            Some((start, length)) if self.record.is_beaten_by(length) => {
                Judgment::Holds(Some((length, longest_run(start)?)))
            }
            _ => Judgment::Holds(None),
        })
    }
}

/// Makes the judgment for a walk that need not begin at a start.
fn refuted<T: Table>(runs: &mut Runs<T>, walk: Walk<usize>) -> Result<Judgment, Stop> {
    Ok(Judgment::Refuted(runs.walk_to(walk.stations[0])?.then(walk)))
}
