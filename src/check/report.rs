//! The result of a check.

use super::{Counterexample, Domain, Options};
use crate::all_sizes::{AllSizesProof, FailedStep};
use crate::circuit::{Shard, Space};
use crate::engine::{EngineName, LongestRun};
use crate::explain::{Explanation, Window, explain_replay, start_values};
use crate::graph::Graph;
use crate::journal::Covered;
use crate::lang::load::{Bundle, Check, Outline};
use crate::lang::model::{Goal, Scenario, Snapshot, Unit};
use crate::support::{Budget, Error, MAX_NODES, Meter, Stop};
use std::sync::Arc;
use std::time::Duration;

/// Each variable's name, with its value at each node.
type NamedValues = Vec<(String, Vec<String>)>;

/// What a check established.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// The claim is proved for every input of every size that was asked for.
    Holds,
    /// The claim is refuted by an input that the concrete engine has replayed.
    Counterexample,
    /// The claim is neither proved nor refuted. The report says why.
    Unknown,
}

/// How a check counts in a summary, in JUnit and in the exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    Passed,
    Undecided,
    Failed,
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
    /// This is present only if it was asked for.
    pub worst: Option<LongestRun>,
}

impl Proof {
    /// Takes the number of inputs from the engine if it met each, and else from a closed form where there is one.
    pub fn new(
        goal: &Goal,
        domain: &Domain,
        space: &Space,
        engine: EngineName,
        covered: Covered,
        budget: &Budget,
    ) -> Proof {
        let closed_form = || space.inputs(domain.family.as_deref(), &mut Meter::new(budget));
        let admitted = covered.counts.map(|counts| counts.inputs.into());
        let admitted = admitted.or_else(|| goal.assumption().is_none().then(closed_form)?);
        let Covered { symmetry_breaking: broke_symmetry, by_steps, .. } = covered;
        Proof { nodes: space.nodes, admitted, engine, by_steps, broke_symmetry, time: Duration::ZERO, worst: None }
    }
}

/// The result of a check. Its `Display` form is what the command prints.
#[derive(Clone, Debug)]
pub struct Report {
    pub(crate) name: String,
    pub(crate) claim: String,
    pub(crate) expects_counterexample: bool,
    pub(crate) domain: Domain,
    /// The proofs are of the first sizes, in order.
    pub(crate) proofs: Vec<Proof>,
    pub(crate) counterexample: Option<Counterexample>,
    /// Why sizes were left open.
    pub(crate) reason: Option<String>,
    /// The model makes no sense at the first open size.
    pub(crate) error: Option<Error>,
    /// The last engine at work.
    pub(crate) engine: EngineName,
    pub(crate) shard: Option<Shard>,
    pub(crate) all_sizes_proof: Option<Arc<AllSizesProof>>,
    pub(crate) failed_step: Option<Box<FailedStep>>,
    /// A proof for every size was required, and only the sizes asked for are proved.
    pub(crate) lacks_all_sizes: bool,
    pub(crate) certified: bool,
    /// This is `None` unless worst cases were asked for, and the claim has them.
    pub(crate) worst_unit: Option<Unit>,
    /// This is `None` unless the claim holds and the question was settled.
    pub(crate) vacuous: Option<bool>,
    /// The check passes only if it is known not to be vacuous.
    pub(crate) denies_vacuity: bool,
    pub(crate) notes: Vec<String>,
    /// The note at this index is a warning.
    pub(crate) warning_index: Option<usize>,
    pub(crate) file: Option<String>,
    /// The model and the check are absent if they could not be built.
    pub(crate) source: Option<Arc<(Bundle, Check)>>,
    /// In a merged result, these shards, each as `I/K`, have work left.
    pub(crate) reruns: Vec<String>,
}

impl Report {
    pub(crate) fn new(check: &Check, domain: Domain) -> Report {
        Report {
            expects_counterexample: check.expect_counterexample,
            notes: domain.notes(&check.claim.signature),
            ..Report::blank(&check.name, &check.claim.text, domain)
        }
    }

    /// Makes a report with every size still open.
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
            all_sizes_proof: None,
            failed_step: None,
            lacks_all_sizes: false,
            certified: false,
            worst_unit: None,
            vacuous: None,
            denies_vacuity: false,
            warning_index: None,
            file: None,
            source: None,
            reruns: Vec::new(),
        }
    }

    /// Makes the report for a check whose model could not be built within the limits.
    pub(crate) fn unbuilt(file: &str, outline: &Outline, options: &Options, stop: &Stop) -> Report {
        let (first, last) = options.sizes(outline.bound).into_inner();
        Report {
            reason: Some(format!("while building the model, {stop}")),
            file: Some(file.into()),
            ..Report::blank(&outline.name, &outline.claim, Domain::within(None, first..=last.min(first + MAX_NODES)))
        }
    }

    /// Returns what was established, whatever was expected.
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

    /// Whether the claim was proved for graphs of every size, which [`Options::all_sizes`] asks for.
    pub fn holds_for_all_sizes(&self) -> bool {
        self.all_sizes_proof.is_some()
    }

    /// Returns the invariant of such a proof, as a formula for an `always` check. Not every proof has one.
    pub fn invariant(&self) -> Option<String> {
        self.all_sizes_proof.as_ref()?.conjunction(" ")
    }

    /// Whether the claim holds or, with `expect counterexample`, has one. With [`Options::deny_vacuous`], a claim that
    /// holds must also be known not to be vacuous.
    pub fn passed(&self) -> bool {
        self.standing() == Standing::Passed
    }

    /// Whether the verdict is the one that the check expects.
    pub(crate) fn is_as_expected(&self) -> bool {
        self.verdict() == if self.expects_counterexample { Verdict::Counterexample } else { Verdict::Holds }
    }

    /// Applies the rule for passing.
    pub(crate) fn standing(&self) -> Standing {
        match self.verdict() {
            Verdict::Unknown => Standing::Undecided,
            _ if !self.is_as_expected() => Standing::Failed,
            Verdict::Holds if self.denies_vacuity => match self.vacuous {
                Some(false) => Standing::Passed,
                Some(true) => Standing::Failed,
                None => Standing::Undecided,
            },
            Verdict::Holds | Verdict::Counterexample => Standing::Passed,
        }
    }

    /// Returns the name of the check.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Returns the claim as it was written, without its bound.
    pub fn claim(&self) -> &str {
        &self.claim
    }

    /// Says why the verdict is unknown, or why a smaller counterexample may exist.
    pub fn reason(&self) -> Option<&str> {
        self.reason.as_deref().filter(|_| !self.open_sizes().is_empty() || self.lacks_all_sizes)
    }

    /// Returns the remarks that the command prints below the verdict.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Whether the claim holds only because no input satisfies its assumption or its premise. Returns `None` if the
    /// claim does not hold, or if the question was not settled.
    pub fn is_vacuous(&self) -> Option<bool> {
        self.vacuous
    }

    /// Returns the smallest counterexample found.
    pub fn counterexample(&self) -> Option<&Graph> {
        self.counterexample.as_ref().map(|counterexample| &counterexample.explanation.graph)
    }

    /// Returns how the counterexample to a claim with `from any start` starts. Each variable has its value at each
    /// node, as it is printed.
    pub fn start(&self) -> Option<NamedValues> {
        let Scenario { graph, execution } = &self.counterexample.as_ref()?.scenario;
        Some(start_values(execution.start.as_ref()?, graph))
    }

    /// Returns the nodes that move in each step of the counterexample, under a scheduler other than `synchronous`. An
    /// endless run is given until it is back at [`Report::loops_to`].
    pub fn schedule(&self) -> Option<&[Vec<usize>]> {
        self.counterexample.as_ref()?.scenario.execution.movers()
    }

    /// Returns each configuration of the counterexample in the form of [`Report::start`], if the automaton has
    /// `pick any`.
    pub fn states(&self) -> Option<Vec<NamedValues>> {
        let Scenario { graph, execution } = &self.counterexample.as_ref()?.scenario;
        let states: &[Snapshot] = &execution.script()?.states;
        (!states.is_empty()).then(|| states.iter().map(|state| start_values(state, graph)).collect())
    }

    /// Returns the place of the configuration to which the last step returns, if the counterexample has a schedule or
    /// states and is endless. The first configuration has place 0.
    pub fn loops_to(&self) -> Option<usize> {
        self.counterexample.as_ref()?.scenario.execution.script()?.loops_to()
    }

    /// Returns the node for which a claim with `for each` fails.
    pub fn failing_node(&self) -> Option<usize> {
        Some(self.counterexample.as_ref()?.scenario.execution.focus.as_ref()?.node)
    }

    /// Returns the largest N such that every size from 2 to N was proved. With `on`, it speaks of the family and its sizes.
    pub fn proved_up_to(&self) -> Option<usize> {
        self.domain.sizes[..self.proved_sizes()]
            .last()
            .copied()
            .filter(|_| self.holds_for_all_sizes() || self.domain.starts_at_smallest())
    }

    /// Returns the greatest time at a proved size, and an input that takes it. This needs [`Options::worst`]. Under a
    /// fair scheduler, steps and moves may have no greatest number.
    pub fn worst(&self, nodes: usize) -> Option<(u64, &Graph)> {
        let worst = self.proofs.iter().find(|proof| proof.nodes == nodes)?.worst.as_ref()?;
        Some((worst.time, &worst.run.graph))
    }

    /// Returns what [`Report::worst`] counts.
    pub fn worst_unit(&self) -> Option<Unit> {
        self.worst_unit
    }

    /// Leaves a check undecided if it would pass on a bounded proof alone.
    pub(super) fn require_all_sizes(&mut self, reason: &str) {
        if self.holds() && self.is_as_expected() && !self.holds_for_all_sizes() {
            self.reason = Some(reason.into());
            self.lacks_all_sizes = true;
            self.certified = false;
        }
    }

    /// Explains the counterexample, or else the step at which a proof for every size fails.
    pub fn explanation(&self) -> Option<&Explanation> {
        let of_step = || self.failed_step.as_ref().map(|step| &step.explanation);
        self.counterexample.as_ref().map(|counterexample| &counterexample.explanation).or_else(of_step)
    }

    /// Returns the note that says that the claim is vacuous, if it is.
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    pub(crate) fn warning(&self) -> Option<&str> {
        Some(&self.notes[self.warning_index?])
    }

    /// Records the model and the check that it is about. Its JSON and its witness need them.
    pub(crate) fn attribute(&mut self, model: &Bundle, check: &Check, options: &Options) {
        self.file = Some(model.main.clone());
        self.source = Some(Arc::new((model.clone(), check.clone())));
        self.notes.extend(model.constants_note());
        if options.all_variables
            && let Some(found) = &mut self.counterexample
        {
            let anywhere = Check { on: None, ..check.clone() };
            let window = Window::PAGE.with_all_variables(true);
            if let Ok((_, fuller)) = explain_replay(&anywhere, &found.scenario, window, &options.until_cancelled()) {
                found.explanation = fuller;
            }
        }
    }

    fn proved_sizes(&self) -> usize {
        match self.shard {
            _ if self.holds_for_all_sizes() => self.domain.sizes.len(),
            Some(_) => 0,
            None => self.proofs.len(),
        }
    }

    /// Returns the sizes asked for that are neither proved nor as large as the counterexample.
    pub fn open_sizes(&self) -> &[usize] {
        let unproved = &self.domain.sizes[self.proved_sizes()..];
        let end = self.counterexample().map_or(usize::MAX, Graph::nodes);
        &unproved[..unproved.partition_point(|&nodes| nodes < end)]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::circuit::testing::goal;

    #[test]
    fn only_a_proof_of_every_size_holds() {
        let goal = goal("formula f = true", "f valid");
        let mut report = Report::blank("", "", Domain::within(None, 2..=4));
        let uncounted = Covered { counts: None, ..Covered::NOTHING };
        for nodes in 2..=4 {
            assert_eq!((report.verdict(), report.open_sizes()), (Verdict::Unknown, &[2, 3, 4][nodes - 2..]));
            report.proofs.push(Proof::new(
                &goal,
                &report.domain,
                &Space::new(nodes, goal.signature()),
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
