//! Tries to prove one size by the ranking after `by`, as [`Descent`] describes.
//!
//! The guesses for invariants are the parts of the claim's `where` and of earlier `always` checks. None is trusted: those
//! that a start or a step can break are dropped, until the rest is inductive.

use super::query::Query;
use crate::circuit::{Bit, Descent, Endpoint, Hinted, Space, StepCase};
use crate::engine::Method;
use crate::engine::sat::Prover;
use crate::explain::{input_line, values_line};
use crate::lang::bit_vector::Logic;
use crate::lang::model::{Assertion, Claim, Condition, Device, Equivalence, Goal, Hint, Temporal};
use crate::support::{MAX_NODES, Meter, SECOND, Stop};
use itertools::Itertools;

/// A hint cannot prove a bound. Beside one, it gets only this much work, to see whether a step breaks it.
const EFFORT_BESIDE_A_BOUND: u64 = SECOND / 10;

pub enum HintResult {
    Proved,
    /// The text shows a configuration that stands in the way.
    Fails(String),
    TooSlow,
    Unused,
}

/// Tries the claim's hint with so much work, if it has one and the engine may use a solver.
pub fn try_hint(query: &Query, nodes: usize, effort: u64) -> Result<HintResult, Stop> {
    let has_solver = matches!(query.options.method(), None | Some(Method::Solver(_)));
    match query.goal {
        Goal::Refute(claim @ Claim { hint: Some(hint), .. }) if has_solver && nodes <= MAX_NODES => {
            let has_bound = claim.assertion.bound().is_some();
            let meter = Meter::capped(query.budget, if has_bound { EFFORT_BESIDE_A_BOUND } else { effort });
            match descend(query, claim, hint, nodes, meter) {
                Err(Stop::Effort) if !has_bound => Ok(HintResult::TooSlow),
                Err(stop) if stop.allows_fallback() => Ok(HintResult::Unused),
                result => result,
            }
        }
        _ => Ok(HintResult::Unused),
    }
}

fn descend(query: &Query, claim: &Claim, hint: &Hint, nodes: usize, mut meter: Meter) -> Result<HintResult, Stop> {
    let devices = claim.assertion.devices();
    let is_lenient = matches!(&claim.assertion, Assertion::Equiv(.., kind) if *kind != Equivalence::Strict);
    let (Device::Automaton(automaton), false) = (&devices[0], is_lenient) else { return Ok(HintResult::Unused) };
    let about = |condition: &Condition| {
        Goal::Refute(claim.with(Assertion::Temporal(automaton.clone(), condition.clone(), Temporal::Always)))
    };
    if let Some(stop) = hint.ranking.iter().find_map(|rank| about(rank).fits(nodes).err()) {
        return Ok(HintResult::Fails(stop.to_string()));
    }
    let guesses = claim.starts.iter().chain(&hint.invariants).filter(|guess| about(guess).fits(nodes).is_ok());
    let guesses = guesses.flat_map(Condition::conjuncts).collect_vec();
    let reads_order = hint.ranking.iter().chain(&guesses).any(|condition| condition.definition.facts.uses_order);
    let instance = query.instance(nodes)?;
    let nodes_are_alike = instance.breaks_symmetry && !reads_order && !instance.space.is_family();
    let hinted = Hinted { claim, automaton, ranking: &hint.ranking, guesses: &guesses, nodes_are_alike };
    let has_bound = claim.assertion.bound().is_some();
    for shape in 0..instance.space.shapes() {
        let space = instance.of_shape(shape, &mut meter)?.space;
        let (program, descent) = Descent::compile(&hinted, space, meter)?;
        let mut prover = Prover::new(program.circuit, descent.variables, query.options.backend(), program.hints);
        let inputs = prover.require_inputs(&program.space)?;
        prover.require(program.admitted)?;
        prover.require(descent.is_well_formed)?;
        let mut attempt = Attempt { descent: &descent, space: &program.space, inputs, prover, refuted: Vec::new() };
        if let Some(obstacle) = attempt.obstacle(has_bound)? {
            return Ok(HintResult::Fails(obstacle));
        }
        if has_bound {
            return Ok(HintResult::Unused);
        }
        meter = attempt.prover.circuit.meter.clone();
        let suffix = if instance.space.is_family() { format!("-steps-{}", shape + 1) } else { "-steps".into() };
        query.certify(attempt.prover, &attempt.refuted, nodes, &suffix)?;
    }
    Ok(HintResult::Proved)
}

struct Attempt<'a> {
    descent: &'a Descent,
    space: &'a Space,
    inputs: Vec<Bit>,
    prover: Prover,
    /// The bits on whose refutation the proof rests.
    refuted: Vec<Bit>,
}

impl Attempt<'_> {
    /// Describes a configuration that stands in the way of the proof, or of the ranking alone.
    fn obstacle(&mut self, only_ranking: bool) -> Result<Option<String>, Stop> {
        let Descent { cases, is_bad, rests_early, .. } = self.descent;
        let invariant = self.invariant()?;
        let mut failures = cases.iter().map(|case| (case.breaks_ranking, Some(case), "a step breaks it")).collect_vec();
        if !only_ranking {
            failures.push((*is_bad, None, "a node can fault, or the result be wrong"));
            failures.push((*rests_early, None, "a run can come to rest before it arrives"));
            failures.extend(cases.iter().map(|case| (case.relapses, Some(case), "a step makes the formula false")));
        }
        for (failure, case, words) in failures {
            let failure = self.prover.circuit.and(invariant, failure);
            if self.prover.solve(&[failure])? {
                let is_start = self.descent.system.starts_anywhere();
                let origin = if is_start { "a start" } else { "a configuration that may be unreachable" };
                return Ok(Some(format!("{words}, from {origin}. {}", self.described(failure, case)?)));
            }
            self.refuted.push(failure);
        }
        Ok(None)
    }

    /// Returns the conjunction of the most guesses that are together inductive.
    fn invariant(&mut self) -> Result<Bit, Stop> {
        let Descent { before, is_start, cases, .. } = self.descent;
        let mut kept = (0..before.guesses.len()).collect_vec();
        'guessing: loop {
            self.refuted.clear();
            let invariant = self.prover.circuit.all(kept.iter().map(|&guess| before.guesses[guess]));
            for (place, &guess) in kept.iter().enumerate() {
                let circuit = &mut self.prover.circuit;
                let mut failures = vec![circuit.and(*is_start, !before.guesses[guess])];
                failures.extend(cases.iter().map(|it| circuit.all([invariant, it.is_taken, !it.after.guesses[guess]])));
                for failure in failures {
                    if self.prover.solve(&[failure])? {
                        kept.remove(place);
                        continue 'guessing;
                    }
                    self.refuted.push(failure);
                }
            }
            return Ok(invariant);
        }
    }

    /// Settles some bits, each as false if it can be, and adds them to what is assumed.
    ///
    /// A solution is real only as far as it was asked for, so each bit is asked for.
    fn settled(&mut self, assumed: &mut Vec<Bit>, bits: &[Bit]) -> Result<Vec<bool>, Stop> {
        let mut values = Vec::new();
        for &bit in bits {
            let is_true = !self.prover.solve(&[&assumed[..], &[!bit]].concat())?;
            assumed.push(bit.negated_if(!is_true));
            values.push(is_true);
        }
        Ok(values)
    }

    /// Tells of an input and a configuration with a failure, and of the step from there.
    fn described(&mut self, failure: Bit, case: Option<&StepCase>) -> Result<String, Stop> {
        let assumed = &mut vec![failure];
        let inputs = self.settled(assumed, &self.inputs.clone())?;
        let space = self.space;
        let digit = |digit| inputs[space.variables(digit)].iter().filter(|&&is_true| is_true).count();
        let digits = (0..space.radices.len()).map(digit).collect_vec();
        let graph = space.graph(&digits).ok_or_else(|| Stop::bug("a hint fails on digits that are no input"))?;
        let numbers =
            if space.shape().is_some() { space.ranks(&digits).into() } else { (0..space.nodes).collect_vec() };
        let endpoint = |this: &mut Self, assumed: &mut Vec<Bit>, Endpoint { state, ranks, .. }: &Endpoint| {
            let mut snapshot = this.descent.system.snapshot(&this.settled(assumed, state)?);
            snapshot.renumber(&numbers);
            let mut values = Vec::new();
            for rank in ranks {
                let raised = this.settled(assumed, &rank.bits)?.into_iter().positions(|is_true| is_true);
                values.push(rank.low + raised.map(|place| 1 << place).sum::<i128>());
            }
            Ok::<_, Stop>(format!("{} (ranking {})", values_line(&snapshot, &graph), values.iter().join(", ")))
        };
        let before = endpoint(self, assumed, &self.descent.before)?;
        let mut text = format!("On {}, that is {before}", input_line(&graph));
        if let Some(StepCase { movers, after, .. }) = case {
            let movers = self.settled(assumed, movers)?.into_iter().positions(|moves| moves);
            let movers = movers.map(|node| graph.name(numbers[node])).sorted().join(", ");
            text += &format!(", and a step of {{{movers}}} gives {}", endpoint(self, assumed, after)?);
        }
        Ok(text)
    }
}
