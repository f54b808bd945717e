//! Decides who works next at one size, for `auto`. Each decision is a pure function of the work so far.
//!
//! The sweep's cost can be estimated, and a solver's can only be guessed. So the solver gets turns of growing length,
//! keeping what it has learned. Once it has had a small share of the sweep's cost, its work at smaller sizes, or on the
//! shapes so far, says whether it should go on. The hunter gets a small share too, and a large one once proofs stall.
//!
//! Turns are counted in work and never in time, so the choices, and with them the counterexamples, are the same on every
//! run. No decision here can change a verdict, since whichever engine ends a size has covered all of it.

use crate::engine::Tuning;
use crate::support::SECOND;

/// The hunter's share for a whole check, before a hit and again after one.
pub(super) const HUNTING: u64 = 20 * SECOND;
/// Each turn is this many times the last, so all earlier ones together cost half of it.
pub(super) const TURN_GROWTH: u64 = 3;
/// A sweep of up to this many first turns starts at once.
const QUICK_SWEEP_TURNS: f64 = 8.0;
/// The share of a sweep's cost that the solver gets before a forecast, and the hunter before the sweep.
const TRIAL_SHARE: f64 = 0.003;
/// A sweep of single runs mostly takes half its estimate. Up to this one, a solver could save too little for a forecast.
const SHORT_SWEEP: f64 = (2 * SECOND) as f64;
/// The share that a forecast may cost.
const FORECAST_SHARE: f64 = 0.01;
/// Both get more before a long sweep of single runs, since a solver's work often grows fastest at the smallest sizes.
const LONG_TRIAL_SHARE: f64 = 0.012;
const LONG_FORECAST_SHARE: f64 = 0.04;
/// The solver's share if nothing is known of it.
const BLIND_SHARE: f64 = 0.3;
/// The solver gets less on a claim about many runs. A solver proves those by a short induction, or else hardly at all.
const BLIND_SCHEDULED_SHARE: f64 = 0.03;
/// The solver's share if it is forecast to win. Forecasts are too rough to give it less, or more. On a claim about many
/// runs they are mostly too low.
const HOPEFUL_SHARE: f64 = 1.0;
const HOPEFUL_SCHEDULED_SHARE: f64 = 0.4;
/// An attempt to prepare the sweep starts afresh, so it gets this fraction of a turn; or many turns, if it won last.
const PREPARATION_DIVISOR: u64 = 32;
const PREPARATION_TURNS: u64 = 4;
/// Most sweeps are prepared within this, so attempts grow quickly up to it.
const USUAL_PREPARATION: u64 = SECOND / 6;
/// The hunter gets this fraction of a turn, until a solver has spent `STALLED` on one size or there is a hit to shrink.
/// Both allow for a solver's work on a small formula being overrated several times.
const HUNTER_DIVISOR: u64 = 40;
const EAGER_HUNTER_DIVISOR: u64 = 2;
const STALLED: u64 = 150 * SECOND;
/// On a claim about many runs the solver often stalls far sooner. Once it has spent the first of these, the hunter is
/// eager until it has had the second.
const SECOND_LOOK: [u64; 2] = [SECOND, 2 * SECOND / 5];
/// The hunter is also eager for this long at first, which is enough to compile a claim and to refute a plainly false one.
const FIRST_LOOK: u64 = SECOND / 10;
/// Before a sweep that is longer than this, the hunter gets a larger share of its cost.
const LONG_SWEEP: f64 = (30 * SECOND) as f64;
const LONG_SWEEP_SHARE: f64 = 0.03;
/// With a counterexample in hand, no more than this goes into a sweep.
const PATIENCE_WITH_A_HIT: f64 = (600 * SECOND) as f64;
/// With a counterexample in hand and no such sweep, turns end at this length.
const LONGEST_TURN_WITH_A_HIT: u64 = 10 * SECOND;
/// On a claim about many runs, one attempt at a better estimate may take this share of the best one so far.
const REFINEMENT_SHARE: f64 = 0.03;
/// An engine whose cost is a guess gets at least the first of these multiples of it, and at most the second.
const OVERRUNS: [f64; 2] = [3.0, 30.0];
/// A sweep that costs more is no rival to the solver, which may then have all threads.
const HOPELESS: f64 = 1e7 * SECOND as f64;

/// Returns whether it pays to spend so much work on knowing better what an engine for many runs would take.
pub(super) fn is_worth_refining(work: u64, cost: SweepCost) -> bool {
    if let SweepCost::Estimated(cost) = cost { work as f64 <= REFINEMENT_SHARE * cost } else { true }
}

/// Returns after how much work an engine is stopped whose cost is a guess. `rival` is the cost of the next best.
pub(super) fn work_limit(cost: f64, rival: f64) -> u64 {
    ((rival / 2.0).clamp(OVERRUNS[0] * cost, OVERRUNS[1] * cost) as u64).saturating_add(SECOND / 2)
}

/// What stays the same throughout the race at one size.
#[derive(Clone, Copy, Default)]
pub(super) struct Conditions {
    pub tuning: Tuning,
    pub is_scheduled: bool,
    pub is_second_order: bool,
    /// Whether so few inputs may be admitted that a sweep costs far less than their number suggests.
    pub may_be_thin: bool,
    /// What a sweep of every input costs at least.
    pub least_sweep_cost: f64,
    /// The fraction of the size that this run is to cover.
    pub share: f64,
    pub has_threads: bool,
    /// Whether a journal or a shard wants the size done cube by cube.
    pub is_by_cubes: bool,
    pub sweep_won_last: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum SweepCost {
    #[default]
    Unprepared,
    TooLarge,
    Estimated(f64),
}

/// The solver's work for the whole size, to judge by smaller sizes.
#[derive(Clone, Copy, Debug, Default)]
pub(super) enum Forecast {
    #[default]
    NotMade,
    Inconclusive,
    Work(f64),
}

/// How the race stands.
#[derive(Clone, Copy, Default)]
pub(super) struct RaceState {
    pub conditions: Conditions,
    /// The length of the present turn.
    pub turn: u64,
    /// On a claim about many runs, this is the cost of the sweep or of diagrams, whichever is less.
    pub sweep: SweepCost,
    /// Whether more work could tell better what those two would take.
    pub is_rough: bool,
    /// What the last attempt to prepare the sweep was allowed.
    pub preparation: u64,
    pub solver_is_out: bool,
    pub solver_spent: u64,
    /// The solver's work for the whole size, to judge by the shapes that it has cleared.
    pub projected_work: Option<f64>,
    pub forecast: Forecast,
    /// What the hunter has had at this size, and what is left of its share for the whole check.
    pub hunter_spent: u64,
    pub hunting_left: u64,
    /// Whether a larger size has a counterexample.
    pub has_hit: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Decision {
    /// The solver gets a turn of so much work, and then the hunter gets one.
    Solve(u64),
    /// Up to so much work goes into forecasting whether the solver beats a sweep of this cost.
    Forecast {
        work: u64,
        rival: f64,
    },
    /// Up to so much work goes into better estimates for a claim about many runs.
    Refine(u64),
    Sweep,
    /// The solver gets cubes, for threads and journals.
    Split,
    /// Neither engine can take the size.
    TooLarge,
    /// The size would take too long, given that there is a counterexample already.
    GiveUp,
}

impl RaceState {
    fn sweep_cost(&self) -> f64 {
        if let SweepCost::Estimated(cost) = self.sweep { cost } else { f64::INFINITY }
    }

    /// Returns the work for an attempt to prepare the sweep in this turn, if one is worth making.
    pub fn preparation_work(&self) -> Option<u64> {
        let RaceState { conditions, turn, .. } = *self;
        let generous = turn.saturating_mul(PREPARATION_TURNS);
        let modest = turn / PREPARATION_DIVISOR;
        if conditions.is_scheduled {
            let is_hopeless = matches!(self.sweep, SweepCost::Estimated(cost) if cost > HOPELESS);
            let allowed = if is_hopeless { modest } else { (turn / 2).max(USUAL_PREPARATION.min(generous)) };
            return self.refinement_work().filter(|&work| work <= allowed || self.solver_is_out);
        }
        if self.sweep != SweepCost::Unprepared {
            return None;
        }
        if self.solver_is_out {
            return Some(generous);
        }
        let is_near = TRIAL_SHARE * conditions.least_sweep_cost <= turn as f64;
        let work = match is_near {
            true if conditions.sweep_won_last => generous,
            true => modest.max(USUAL_PREPARATION.min(generous)),
            false if !conditions.may_be_thin => return None,
            // Writing out quantifiers over sets seldom ends soon.
            false if conditions.is_second_order => modest,
            false => modest.max(USUAL_PREPARATION.min(turn / 2)),
        };
        (work / 2 >= self.preparation).then_some(work)
    }

    /// Returns the work for the next attempt at better estimates, if one is worth making.
    fn refinement_work(&self) -> Option<u64> {
        let work =
            self.preparation.saturating_mul(TURN_GROWTH).max(self.conditions.tuning.first_turn * PREPARATION_TURNS);
        (self.is_rough && is_worth_refining(work, self.sweep)).then_some(work)
    }

    pub fn decide(&self) -> Decision {
        let cost = self.sweep_cost();
        let is_affordable = cost <= if self.has_hit { PATIENCE_WITH_A_HIT } else { HOPELESS };
        let allowance = match self.solver_allowance(cost) {
            _ if !is_affordable => u64::MAX,
            _ if self.solver_is_out => 0,
            Some(allowance) => allowance,
            None => {
                let share = if self.is_long_sweep(cost) { LONG_FORECAST_SHARE } else { FORECAST_SHARE };
                return Decision::Forecast { work: (share * cost) as u64, rival: cost };
            }
        };
        if allowance == 0 {
            self.refinement_work().map_or(Decision::Sweep, Decision::Refine)
        } else if self.solver_is_out && self.sweep != SweepCost::Unprepared {
            Decision::TooLarge
        } else if self.has_hit && !is_affordable && self.turn > LONGEST_TURN_WITH_A_HIT {
            Decision::GiveUp
        } else if self.should_split(cost) {
            Decision::Split
        } else {
            Decision::Solve(self.turn.min(allowance))
        }
    }

    fn is_long_sweep(&self, cost: f64) -> bool {
        cost > LONG_SWEEP && !self.conditions.is_scheduled
    }

    /// Returns how much more the solver may do before a sweep of this cost starts, or `None` if that takes a forecast.
    fn solver_allowance(&self, cost: f64) -> Option<u64> {
        let trial = (if self.is_long_sweep(cost) { LONG_TRIAL_SHARE } else { TRIAL_SHARE } * cost) as u64;
        if cost <= QUICK_SWEEP_TURNS * self.conditions.tuning.first_turn as f64 {
            return Some(0);
        }
        if self.solver_spent < trial {
            return Some(trial - self.solver_spent);
        }
        let expected = self.projected_work.map_or(self.forecast, |work| Forecast::Work(work * self.conditions.share));
        let share = match expected {
            Forecast::NotMade if cost <= SHORT_SWEEP && !self.conditions.is_scheduled => 0.0,
            Forecast::NotMade => return None,
            Forecast::Inconclusive if self.conditions.is_scheduled => BLIND_SCHEDULED_SHARE,
            Forecast::Inconclusive => BLIND_SHARE,
            Forecast::Work(work) if work < cost && self.conditions.is_scheduled => HOPEFUL_SCHEDULED_SHARE,
            Forecast::Work(work) if work < cost => HOPEFUL_SHARE,
            Forecast::Work(_) => 0.0,
        };
        Some(((share * cost) as u64).saturating_sub(self.solver_spent))
    }

    /// Whether the solver is sure enough to win that it should get cubes. The hunter has no turn after that.
    fn should_split(&self, cost: f64) -> bool {
        let Conditions { has_threads, is_by_cubes, share, tuning, .. } = self.conditions;
        if self.has_hit || self.solver_is_out || !(has_threads || is_by_cubes) {
            return false;
        }
        let has_hunted_all = self.hunting_left == 0;
        match self.projected_work {
            Some(work) => work * share < cost && (has_hunted_all || TRIAL_SHARE * work <= self.hunter_spent as f64),
            None => cost > HOPELESS && self.solver_spent > tuning.work_before_split && has_hunted_all && has_threads,
        }
    }

    /// Returns the hunter's turn, after the solver has had one of this length.
    pub fn hunter_turn(&self, solver_turn: u64) -> u64 {
        let eager = solver_turn / EAGER_HUNTER_DIVISOR;
        if self.has_hit || self.solver_spent > STALLED || self.solver_is_out {
            return eager;
        }
        let looks_again = self.conditions.is_scheduled && self.solver_spent > SECOND_LOOK[0];
        let hunted = HUNTING - self.hunting_left;
        let second_look = if looks_again { SECOND_LOOK[1].saturating_sub(hunted) } else { 0 };
        if hunted < FIRST_LOOK { eager } else { second_look.clamp(solver_turn / HUNTER_DIVISOR, eager) }
    }

    /// Returns the hunter's last turn before a sweep that has outlasted the solver.
    pub fn hunter_turn_before_sweep(&self) -> u64 {
        let share = if self.sweep_cost() > LONG_SWEEP { LONG_SWEEP_SHARE } else { TRIAL_SHARE };
        ((share * self.sweep_cost()) as u64).saturating_sub(self.hunter_spent)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn seconds(count: u64) -> f64 {
        (count * SECOND) as f64
    }

    /// A sweep would take 100 s, the turn is 1 s, and the solver has had its trial.
    fn after_trial() -> RaceState {
        RaceState {
            conditions: Conditions { share: 1.0, ..Conditions::default() },
            turn: SECOND,
            sweep: SweepCost::Estimated(seconds(100)),
            solver_spent: 2 * SECOND,
            hunting_left: HUNTING / 2,
            ..RaceState::default()
        }
    }

    #[test]
    fn each_state_has_its_decision() {
        let base = after_trial();
        let blind = RaceState { forecast: Forecast::Inconclusive, ..base };
        let unswept = RaceState { sweep: SweepCost::TooLarge, ..base };
        let scheduled = Conditions { is_scheduled: true, ..base.conditions };
        let threaded = Conditions { has_threads: true, ..base.conditions };
        let winning = RaceState { projected_work: Some(seconds(10)), conditions: threaded, ..base };
        let table = [
            (RaceState { sweep: SweepCost::Estimated(1_000.0), ..base }, Decision::Sweep),
            (RaceState { sweep: SweepCost::Estimated(seconds(1)), ..base }, Decision::Sweep),
            (RaceState { solver_spent: 0, ..base }, Decision::Solve(SECOND)),
            (base, Decision::Forecast { work: 4 * SECOND, rival: seconds(100) }),
            (RaceState { forecast: Forecast::Work(seconds(50)), ..base }, Decision::Solve(SECOND)),
            (RaceState { forecast: Forecast::Work(seconds(500)), ..base }, Decision::Sweep),
            (RaceState { solver_spent: 29 * SECOND, ..blind }, Decision::Solve(SECOND)),
            (RaceState { solver_spent: 31 * SECOND, ..blind }, Decision::Sweep),
            (RaceState { solver_spent: 4 * SECOND, conditions: scheduled, ..blind }, Decision::Sweep),
            (RaceState { solver_is_out: true, ..base }, Decision::Sweep),
            (
                RaceState { solver_is_out: true, is_rough: true, preparation: SECOND, ..base },
                Decision::Refine(3 * SECOND),
            ),
            (RaceState { solver_is_out: true, is_rough: true, preparation: 2 * SECOND, ..base }, Decision::Sweep),
            (RaceState { solver_is_out: true, ..unswept }, Decision::TooLarge),
            (RaceState { has_hit: true, ..unswept }, Decision::Solve(SECOND)),
            (RaceState { has_hit: true, turn: 11 * SECOND, ..unswept }, Decision::GiveUp),
            (winning, Decision::Solve(SECOND)),
            (RaceState { hunter_spent: SECOND, ..winning }, Decision::Split),
            (RaceState { hunter_spent: SECOND, has_hit: true, ..winning }, Decision::Solve(SECOND)),
            (RaceState { conditions: threaded, solver_spent: 5 * SECOND, hunting_left: 0, ..unswept }, Decision::Split),
        ];
        for (row, (state, decision)) in table.into_iter().enumerate() {
            assert_eq!(state.decide(), decision, "row {row}");
        }
    }

    #[test]
    fn the_sweep_is_prepared_once_it_may_be_within_reach() {
        let near = RaceState { sweep: SweepCost::Unprepared, ..after_trial() };
        let far = Conditions { least_sweep_cost: seconds(1_000_000), ..near.conditions };
        let thin = Conditions { may_be_thin: true, ..far };
        let table = [
            (after_trial(), None),
            (near, Some(USUAL_PREPARATION)),
            (RaceState { preparation: USUAL_PREPARATION, ..near }, None),
            (
                RaceState { conditions: Conditions { sweep_won_last: true, ..near.conditions }, ..near },
                Some(4 * SECOND),
            ),
            (RaceState { conditions: far, ..near }, None),
            (RaceState { conditions: far, solver_is_out: true, ..near }, Some(4 * SECOND)),
            (RaceState { conditions: thin, ..near }, Some(USUAL_PREPARATION)),
            (RaceState { conditions: Conditions { is_second_order: true, ..thin }, ..near }, Some(SECOND / 32)),
        ];
        for (row, (state, work)) in table.into_iter().enumerate() {
            assert_eq!(state.preparation_work(), work, "row {row}");
        }
    }

    #[test]
    fn the_hunter_is_eager_at_first_and_once_proofs_stall() {
        let base = after_trial();
        let table = [
            (base, 2),
            (RaceState { hunting_left: HUNTING, ..base }, 40),
            (RaceState { has_hit: true, ..base }, 40),
            (RaceState { solver_spent: 151 * SECOND, ..base }, 40),
        ];
        for (row, (state, work)) in table.into_iter().enumerate() {
            assert_eq!(state.hunter_turn(80), work, "row {row}");
        }
    }
}
