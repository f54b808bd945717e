//! Lists the reasons for progress that the samples bear out, and that would keep the claim's bound.

use super::ProofSearch;
use super::inference::Failure;
use super::levels;
use super::samples::Samples;
use crate::all_sizes::progress::{Component, Progress, Ranking};
use crate::all_sizes::proof::ObligationKind;
use crate::lang::model::{Arithmetic, Binding, Moment, Number, Probe};
use crate::support::Stop;
use itertools::{Itertools, iproduct};

/// A potential may be left with so much when the last step is taken.
const MOST_FLOOR: i64 = 2;
/// A guessed deadline is this much above the diameter or `n`, or above twice that.
const SLACK: i64 = 4;

impl ProofSearch<'_> {
    /// Returns the user's ranking, unless a sample step breaks it. Sets are easier to prove than their sizes, so they come first.
    pub(super) fn hinted(&mut self, samples: &Samples) -> Result<Vec<Progress>, Stop> {
        let Some(hint) = &self.problem.claim.hint else { return Ok(Vec::new()) };
        let mut numbers = Vec::new();
        for rank in &hint.ranking {
            numbers.push(self.problem.vocabulary.import(rank)?.numbers()[0].clone());
        }
        if !numbers.iter().all(|number| self.problem.can_calculate(number)) {
            return Ok(Vec::new());
        }
        // The hint's tests may also serve as atoms.
        self.problem.sources.extend(numbers.iter().map(Number::as_formula));
        let as_set = |number: &Number| match number {
            Number::Count(count) => Component::Set(count.vars.clone(), count.body.clone()),
            other => Component::Number(other.clone()),
        };
        let by_sets = Ranking(numbers.iter().map(as_set).collect());
        let by_numbers = Ranking(numbers.into_iter().map(Component::Number).collect());
        let mut reasons = Vec::new();
        for reason in [by_sets, by_numbers].map(Progress::Ranking).into_iter().dedup() {
            let goals = reason.demands_of_arrival(&mut self.problem).map(|demands| demands.throughout);
            self.against_hint = samples
                .breaking(&self.problem, &goals.unwrap_or_default())?
                .map(|(goal, step)| Failure::new(goal, step));
            reasons.extend(self.against_hint.is_none().then_some(reason));
        }
        Ok(reasons)
    }

    /// Returns the clocks that prove progress by themselves: the claim's bound, or else guesses.
    pub(super) fn clocks(&mut self, samples: &Samples) -> Result<Vec<Progress>, Stop> {
        if !self.problem.rounds_end() {
            return Ok(Vec::new());
        }
        if self.problem.bound.is_some() {
            let clock = self.problem.calculable_bound().map(|bound| Progress::Clock(bound, None));
            return Ok(Vec::from_iter(self.first_plausible(clock, samples)?));
        }
        let calculated = |operator, a, b| Number::Arithmetic(operator, Box::new(a), Box::new(b));
        let bases = [Number::Diameter, Number::size()];
        let doubled = bases.clone().map(|base| calculated(Arithmetic::Multiply, Number::integer(2), base));
        let clock = |base| Progress::Clock(calculated(Arithmetic::Add, base, Number::integer(SLACK)), None);
        Ok(Vec::from_iter(self.first_plausible(bases.into_iter().chain(doubled).map(clock), samples)?))
    }

    /// Takes a reason why every run arrives, and returns those that come of it which would also keep the claim's bound.
    pub(super) fn timed(&mut self, reason: &Progress, samples: &Samples) -> Result<Vec<Progress>, Stop> {
        if self.problem.bound.is_none() || self.holds_at_starts(reason)? {
            return Ok(vec![reason.clone()]);
        }
        let potentials = self.potentials(reason, samples)?;
        let mut timed = Vec::from_iter(self.first_plausible(potentials, samples)?);
        if let Some(bound) = self.problem.calculable_bound().filter(|_| !self.problem.rounds_end()) {
            timed.extend(self.first_plausible([Progress::Clock(bound, Some(reason.clone().into()))], samples)?);
        }
        Ok(timed)
    }

    /// Returns the potentials that a reason suggests: its own number if it has just one, and the levels of its sets.
    fn potentials(&mut self, reason: &Progress, samples: &Samples) -> Result<Vec<Progress>, Stop> {
        let components = reason.as_ranking(&mut self.problem).map_or(Vec::new(), |ranking| ranking.0);
        let own = components.iter().exactly_one().ok().and_then(Component::number);
        let mut tests = vec![self.problem.probed(Probe::Written(Binding::Enabled), Moment::NOW)];
        tests.extend(self.problem.sets_of_nodes(&components));
        let of_levels = levels::potential(&self.problem, &tests, samples, self.budget)?;
        let numbers = own.into_iter().chain(of_levels).dedup();
        Ok(iproduct!(numbers, 0..=MOST_FLOOR).map(|(number, floor)| Progress::Potential(number, floor)).collect())
    }

    /// Returns the first reason that fits the claim, that no sample breaks, and whose demands on the starts are proved.
    fn first_plausible(
        &mut self,
        reasons: impl IntoIterator<Item = Progress>,
        samples: &Samples,
    ) -> Result<Option<Progress>, Stop> {
        for reason in reasons {
            let Some(demands) = reason.demands(&mut self.problem) else { continue };
            if samples.breaking(&self.problem, &demands.throughout)?.is_none() && self.holds_at_starts(&reason)? {
                return Ok(Some(reason));
            }
        }
        Ok(None)
    }

    /// Whether a reason fits the claim, and Z3 proves what it demands of the starts.
    pub(super) fn holds_at_starts(&mut self, reason: &Progress) -> Result<bool, Stop> {
        let Some(demands) = reason.demands(&mut self.problem) else { return Ok(false) };
        for sequent in &demands.of_starts {
            // The time of a measure may be too large for a circuit.
            let is_screened =
                sequent.kind != ObligationKind::Bound || self.problem.can_evaluate(&sequent.goal.statement);
            if (is_screened && self.small_start_breaks(std::slice::from_ref(sequent))?)
                || !self.proves_quickly(sequent)?
            {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
