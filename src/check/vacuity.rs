//! Finds out whether a claim is vacuous: whether it holds only because it is about no input.

use super::all_sizes::{self, AllSizesResult};
use super::query::Query;
use super::sizes::settle_all;
use super::{EngineChoice, Options, Report, Verdict};
use crate::lang::load::Check;
use crate::lang::model::{Assertion, Claim, Condition, Device, Formula, Goal, Temporal};
use crate::support::Budget;
use std::time::Duration;

/// How long a question may take. No verdict depends on the answer.
const FOR_A_WARNING: Duration = Duration::from_secs(10);
const FOR_A_NOTE: Duration = Duration::from_secs(1);
/// The work that may go into showing that a claim is vacuous at every size.
const FOR_A_PROOF: u64 = 10 * crate::support::SECOND;

/// Notes in the report whether a claim that holds is vacuous. Each question, such as "is any input admitted?", is put
/// as a claim of its own about the same inputs, which holds if the answer is no.
pub fn examine_vacuity(check: &Check, options: &Options, budget: &Budget, report: &mut Report) {
    report.denies_vacuity = options.deny_vacuous;
    if !report.holds() {
        return;
    }
    let claim = &check.claim;
    let probing = Options { engine: EngineChoice::Auto, certify: None, ..options.clone() };
    let domain = report.domain.clone();
    let ask = |question: Claim, time: Duration| {
        let goal = Goal::Refute(question);
        let mut answer = Report::blank("", "", domain.clone());
        log::info!("asking whether the claim is vacuous");
        settle_all(&Query::new("", &goal, &domain, &probing, &budget.within(time)), &mut answer);
        answer.verdict()
    };
    let never_accepts = |device: &Device| Assertion::Implies(device.clone(), Device::constant(false));
    let scope = if report.holds_for_all_sizes() {
        format!("of up to {} nodes", domain.range().end())
    } else {
        "of these sizes".into()
    };
    let mut questions = Vec::new();
    if claim.assuming.is_some() {
        questions.push((Assertion::Valid(Device::constant(false)), format!("no input {scope} satisfies `assuming`")));
    }
    if let Some(automaton) = claim.scheduled().filter(|_| claim.starts.is_some()) {
        let never = Condition::closed("false", Formula::Const(false));
        let has_no_run = Assertion::Temporal(automaton.clone(), never, Temporal::Always);
        questions.push((has_no_run, format!("no input {scope} has a start that satisfies `where`")));
    }
    if let Assertion::Implies(left, _) = &claim.assertion {
        questions.push((never_accepts(left), format!("`{}` accepts no input {scope}", left.name())));
    }
    if let Assertion::Temporal(automaton, _, Temporal::Answers(trigger)) = &claim.assertion {
        let is_never_met = Assertion::Temporal(automaton.clone(), trigger.negated(), Temporal::Always);
        questions.push((is_never_met, format!("no input {scope} has a run that meets the formula before `leads to`")));
    }
    report.vacuous = Some(false);
    for (assertion, dull) in questions {
        let (vacuous, note) = match ask(
            claim.with(assertion.clone()),
            if options.deny_vacuous { Duration::MAX } else { FOR_A_WARNING },
        ) {
            Verdict::Counterexample => continue,
            Verdict::Holds
                if report.holds_for_all_sizes()
                    && !holds_for_all_sizes(
                        &Check { claim: claim.with(assertion), ..check.clone() },
                        &probing,
                        budget,
                    ) =>
            {
                (None, format!("the claim may be vacuous: {dull}"))
            }
            Verdict::Holds => (Some(true), format!("the claim is vacuous: {dull}")),
            Verdict::Unknown => (None, format!("the claim may be vacuous: it is open whether {dull}")),
        };
        report.vacuous = vacuous;
        if vacuous == Some(true) {
            report.warning_index = Some(report.notes.len());
        }
        report.notes.push(note);
        return;
    }
    if let Assertion::Equiv(left, right, _) = &claim.assertion
        && left.decides()
    {
        let simpler = [left, right].into_iter().min_by_key(|device| match device {
            Device::Formula(formula) => formula.facts.size,
            Device::Automaton(automaton) => automaton.size(),
        });
        // Only the right side is sure to run normally.
        let simpler = simpler.filter(|_| claim.scheduled().is_none()).unwrap_or(right);
        let questions = [(never_accepts(simpler), "nothing"), (Assertion::Valid(simpler.clone()), "everything")];
        let dull = questions
            .into_iter()
            .find(|(assertion, _)| ask(claim.normally(assertion.clone()), FOR_A_NOTE) == Verdict::Holds);
        report.notes.extend(dull.map(|(_, what)| format!("both sides accept {what} at these sizes")));
    }
}

fn holds_for_all_sizes(check: &Check, options: &Options, budget: &Budget) -> bool {
    matches!(all_sizes::prove(check, options, &budget.within_work(FOR_A_PROOF)), AllSizesResult::Proved(_))
}
