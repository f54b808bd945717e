//! The result of a check.

use super::{Counterexample, Domain, Options};
use crate::all_sizes::{AllSizesProof, FailedStep};
use crate::circuit::Shard;
use crate::engine::EngineName;
use crate::explain::{Explanation, start_values};
use crate::graph::Graph;
use crate::journal::Covered;
use crate::lang::load::{Check, Outline};
use crate::lang::model::{Goal, Scenario};
use crate::support::{Budget, Error, MAX_NODES, Meter, Stop};
use std::sync::Arc;
use std::time::Duration;

pub(super) const VACUOUS: &str = "the claim is vacuous";

/// What a check established.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// Proved for every input of every size that was asked for.
    Holds,
    /// Refuted by an input that the concrete engine has replayed.
    Counterexample,
    /// Neither; the report says why.
    Unknown,
}

/// One size without a counterexample; for a shard, only its part of that size.
#[derive(Clone, Debug)]
pub struct Proof {
    pub nodes: usize,
    /// How many inputs satisfy `assuming`, if that is known.
    pub admitted: Option<u128>,
    pub engine: EngineName,
    pub by_steps: bool,
    pub broke_symmetry: bool,
    pub time: Duration,
    /// Only if it was asked for.
    pub worst: Option<Worst>,
}

/// The greatest number of steps that an input of one size takes, and such a run.
#[derive(Clone, Debug)]
pub struct Worst {
    pub steps: u64,
    pub run: Scenario,
}

impl Proof {
    /// Takes the number of inputs from the engine if it met each, and else from a closed form where there is one.
    pub fn new(
        goal: &Goal,
        domain: &Domain,
        nodes: usize,
        engine: EngineName,
        covered: Covered,
        budget: &Budget,
    ) -> Proof {
        let closed_form = || {
            let space = domain.space(nodes, goal.signature(), budget).ok()?;
            space.inputs(domain.family.as_deref(), &mut Meter::new(budget))
        };
        let admitted = covered.counts.map(|counts| counts.inputs.into());
        let admitted = admitted.or_else(|| goal.assumption().is_none().then(closed_form)?);
        let Covered { symmetry_breaking: broke_symmetry, by_steps, .. } = covered;
        Proof { nodes, admitted, engine, by_steps, broke_symmetry, time: Duration::ZERO, worst: None }
    }
}

/// The result of a check. Its `Display` form is what the command prints.
#[derive(Clone, Debug)]
pub struct Report {
    pub(crate) name: String,
    pub(crate) claim: String,
    pub(crate) expects_counterexample: bool,
    pub(crate) domain: Domain,
    /// For the first sizes, in order.
    pub(crate) proofs: Vec<Proof>,
    pub(crate) counterexample: Option<Counterexample>,
    /// Why sizes were left open.
    pub(crate) reason: Option<String>,
    /// The model makes no sense at the first open size.
    pub(crate) error: Option<Error>,
    /// The last engine at work.
    pub(crate) engine: EngineName,
    pub(crate) shard: Option<Shard>,
    pub(crate) every_size: Option<Arc<AllSizesProof>>,
    pub(crate) failed_step: Option<Box<FailedStep>>,
    /// A proof for every size was required, and only the sizes asked for are proved.
    pub(crate) lacks_all_sizes: bool,
    pub(crate) certified: bool,
    /// Unknown unless the claim holds and the question was settled.
    pub(crate) vacuous: Option<bool>,
    pub(crate) notes: Vec<String>,
}

impl Report {
    pub(crate) fn new(check: &Check, domain: Domain) -> Report {
        Report {
            expects_counterexample: check.expect_counterexample,
            notes: domain.notes(&check.claim.signature),
            ..Report::blank(&check.name, &check.claim.text, domain)
        }
    }

    /// A report with every size still open.
    pub(crate) fn blank(name: &str, claim: &str, domain: Domain) -> Report {
        Report {
            name: name.into(),
            claim: claim.into(),
            expects_counterexample: false,
            notes: Vec::new(),
            domain,
            proofs: Vec::new(),
            counterexample: None,
            reason: None,
            error: None,
            engine: EngineName::Auto,
            shard: None,
            every_size: None,
            failed_step: None,
            lacks_all_sizes: false,
            certified: false,
            vacuous: None,
        }
    }

    /// For a check whose model could not be built within the limits.
    pub(crate) fn unbuilt(outline: &Outline, options: &Options, stop: &Stop) -> Report {
        let (first, last) = options.sizes(outline.bound).into_inner();
        Report {
            reason: Some(format!("while building the model, {stop}")),
            ..Report::blank(&outline.name, &outline.claim, Domain::within(None, first..=last.min(first + MAX_NODES)))
        }
    }

    /// What was established, whatever was expected.
    pub fn verdict(&self) -> Verdict {
        match self.counterexample {
            Some(_) => Verdict::Counterexample,
            None if self.open_sizes().is_empty() && !self.lacks_all_sizes => Verdict::Holds,
            None => Verdict::Unknown,
        }
    }

    /// Whether the verdict is [`Verdict::Holds`].
    pub fn holds(&self) -> bool {
        self.verdict() == Verdict::Holds
    }

    /// With [`Options::all_sizes`]: whether the claim was proved for graphs of every size.
    pub fn holds_for_all_sizes(&self) -> bool {
        self.every_size.is_some()
    }

    /// The invariant of such a proof, as a formula for an `always` check. Not every proof has one.
    pub fn invariant(&self) -> Option<String> {
        self.every_size.as_ref()?.conjunction(" ")
    }

    /// Whether the claim holds or, with `expect counterexample`, has one.
    pub fn passed(&self) -> bool {
        self.verdict() == if self.expects_counterexample { Verdict::Counterexample } else { Verdict::Holds }
    }

    /// The smallest counterexample found.
    pub fn counterexample(&self) -> Option<&Graph> {
        self.counterexample.as_ref().map(|counterexample| &counterexample.explanation.graph)
    }

    /// With `from any start`: how the counterexample starts. Each variable has its value at each node, as it is printed.
    pub fn start(&self) -> Option<Vec<(String, Vec<String>)>> {
        let Scenario { graph, course } = &self.counterexample.as_ref()?.scenario;
        Some(start_values(course.start.as_ref()?, graph))
    }

    /// Under `central` or `distributed`: the nodes that move in each step of the counterexample. An endless run is given
    /// until it is back in an earlier configuration.
    pub fn schedule(&self) -> Option<&[Vec<usize>]> {
        self.counterexample.as_ref()?.scenario.course.steps()
    }

    /// The largest N such that every size from 2 to N was proved. With `on`, it speaks of the family and its sizes.
    pub fn proved_up_to(&self) -> Option<usize> {
        self.domain.sizes[..self.proved_sizes()]
            .last()
            .copied()
            .filter(|_| self.holds_for_all_sizes() || self.domain.starts_at_smallest())
    }

    /// With [`Options::worst`]: the greatest number of steps at a proved size, and an input that takes it.
    pub fn worst(&self, nodes: usize) -> Option<(u64, &Graph)> {
        let worst = self.proofs.iter().find(|proof| proof.nodes == nodes)?.worst.as_ref()?;
        Some((worst.steps, &worst.run.graph))
    }

    /// Leaves a check undecided if it would pass on a bounded proof alone.
    pub(super) fn require_all_sizes(&mut self, reason: &str) {
        if self.holds() && self.passed() && !self.holds_for_all_sizes() {
            self.reason = Some(reason.into());
            self.lacks_all_sizes = true;
            self.certified = false;
        }
    }

    /// Of the counterexample, or else of the step at which induction fails.
    pub(crate) fn explanation(&self) -> Option<&Explanation> {
        let of_step = || self.failed_step.as_ref().map(|step| &step.explanation);
        self.counterexample.as_ref().map(|counterexample| &counterexample.explanation).or_else(of_step)
    }

    /// Whether a note says that the claim is vacuous.
    pub(crate) fn is_warning(&self, note: &str) -> bool {
        self.vacuous == Some(true) && note.starts_with(VACUOUS)
    }

    fn proved_sizes(&self) -> usize {
        match self.shard {
            _ if self.holds_for_all_sizes() => self.domain.sizes.len(),
            Some(_) => 0,
            None => self.proofs.len(),
        }
    }

    /// The sizes asked for that are neither proved nor as large as the counterexample.
    pub(crate) fn open_sizes(&self) -> &[usize] {
        let (unproved, end) =
            (&self.domain.sizes[self.proved_sizes()..], self.counterexample().map_or(usize::MAX, Graph::nodes));
        &unproved[..unproved.partition_point(|&nodes| nodes < end)]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::circuit::testing::goal;

    #[test]
    fn only_a_proof_of_every_size_holds() {
        let (goal, mut report) =
            (goal("formula f = true", "f valid"), Report::blank("", "", Domain::within(None, 2..=4)));
        let uncounted = Covered { counts: None, ..Covered::NOTHING };
        for nodes in 2..=4 {
            assert_eq!((report.verdict(), report.open_sizes()), (Verdict::Unknown, &[2, 3, 4][nodes - 2..]));
            report.proofs.push(Proof::new(
                &goal,
                &report.domain,
                nodes,
                EngineName::Sat,
                uncounted,
                &Budget::default(),
            ));
        }
        assert_eq!(
            (report.verdict(), report.proved_up_to(), report.proofs[2].admitted),
            (Verdict::Holds, Some(4), Some(38))
        );
        report.shard = Some(Shard { index: 0, count: 1 });
        assert_eq!((report.verdict(), report.proved_up_to()), (Verdict::Unknown, None));
    }
}
