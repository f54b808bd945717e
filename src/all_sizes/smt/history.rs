//! What a run remembers beside its configuration: the nodes' clocks, and when each variable last changed.
//!
//! No node can read these, so they change no run. [`Probe`] defines them.

use super::Encoder;
use super::arena::SmtSort;
use super::symbol::Symbol;
use super::term::SmtTerm;
use crate::lang::model::{Moment, Probe};

impl<'a> Encoder<'a> {
    pub(super) fn clock(&mut self, moment: Moment) -> SmtTerm<'a> {
        let least = self.time_so_far("clock", Symbol::LeastClock);
        match moment {
            Moment::NOW if self.about.is_start || self.about.setting.scheduler.is_lockstep() => least,
            // A step never sets a clock to more than one above the least.
            Moment::NOW => self.theory.symbol("is_ahead", SmtSort::Bool, Symbol::IsAhead).ite(least.plus(1), least),
            Moment::After(rounds) => least.plus(rounds as i64),
            Moment::Stepped => self.is_chosen().ite(least.plus(1), self.probe(&Probe::Clock, Moment::NOW)),
        }
    }

    pub(super) fn stamp(&mut self, index: usize, moment: Moment) -> SmtTerm<'a> {
        let steps = self.time_so_far("steps", Symbol::Steps);
        let before = match moment {
            Moment::NOW if self.about.is_start => return steps,
            Moment::NOW => {
                let stamp = self.theory.symbol("stamp", SmtSort::Int, Symbol::Stamp(index));
                self.theory.axiom(stamp.at_most(steps), &[&[stamp]]);
                return stamp;
            }
            Moment::After(rounds) => Moment::After(rounds - 1),
            Moment::Stepped => Moment::NOW,
        };
        let stays = self.variable(index, moment).equals(self.variable(index, before));
        stays.ite(self.probe(&Probe::Stamp(index), before), steps.plus(moment.steps() as i64))
    }

    /// Returns a number that starts at 0 and never falls.
    fn time_so_far(&mut self, name: &str, symbol: Symbol<'a>) -> SmtTerm<'a> {
        let zero = self.terms.integer(0);
        if self.about.is_start {
            return zero;
        }
        let time = self.theory.symbol(name, SmtSort::Int, symbol);
        self.theory.axiom(zero.at_most(time), &[&[time]]);
        time
    }
}
