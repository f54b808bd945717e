//! What must be refuted to prove a claim by the ranking after `by`, with one step from any configuration.
//!
//! The numbers of the ranking have finitely many values. So if each step from a configuration that has not arrived lowers
//! them, no run stays away for ever. For `eventually always`, no other step may raise them, so there are only finitely
//! many such steps at all. The other demands of [`Transitions`] are about one configuration or one step anyway.
//!
//! All that may be assumed of the configuration is its types, and formulas that are shown to be inductive.

use super::builder::Builder;
use super::gates::Bit;
use super::integers::Integer;
use super::program::Program;
use super::space::Space;
use super::transitions::{Liveness, StateFacts, Transitions};
use crate::lang::bit_vector::{BitVector, Logic};
use crate::lang::model::{Automaton, Claim, Comparison, Condition, Goal};
use crate::support::{Meter, Stop};
use itertools::Itertools;
use std::sync::Arc;

/// The question: a claim, its left side, the numbers after `by`, and formulas that may be invariants.
pub struct Hinted<'a> {
    pub claim: &'a Claim,
    pub automaton: &'a Arc<Automaton>,
    pub ranking: &'a [Condition],
    pub guesses: &'a [Condition],
    /// Whether none of these reads the order, and renumbering an input gives another one of the space.
    pub nodes_are_alike: bool,
}

/// What is true of the configuration before a step, or of the one after it.
pub struct Endpoint {
    pub state: Vec<Bit>,
    /// For each guess, whether it holds.
    pub guesses: Vec<Bit>,
    pub ranks: Vec<BitVector<Bit>>,
    integers: Vec<Integer>,
    facts: StateFacts,
}

/// Some of the steps from a configuration that is not bad.
pub struct StepCase {
    pub movers: Vec<Bit>,
    pub after: Endpoint,
    /// Whether the step can be taken, and counts for the claim.
    pub is_taken: Bit,
    pub breaks_ranking: Bit,
    pub relapses: Bit,
}

pub struct Descent {
    pub system: Transitions,
    /// The number of input variables, those of the configuration and of all choices included.
    pub variables: usize,
    pub before: Endpoint,
    pub is_well_formed: Bit,
    pub is_start: Bit,
    pub is_bad: Bit,
    pub rests_early: Bit,
    /// Together they have every step, up to renumbering.
    pub cases: Vec<StepCase>,
}

impl Descent {
    /// The program holds the gates, and says which inputs are admitted.
    pub fn compile(hinted: &Hinted, space: Space, meter: Meter) -> Result<(Program, Descent), Stop> {
        let mut descent = None;
        let is_split = hinted.claim.setting.scheduler.is_sequential();
        let goal = Goal::Refute(hinted.claim.clone());
        // The symmetry goes either into the choice of the mover, or into that of the edges.
        let program = Program::with_hit(&goal, space, hinted.nodes_are_alike && !is_split, meter, |builder| {
            let variables = builder.space.variable_count();
            descent = Some(Compiler { builder, hinted, variables }.descent()?);
            Ok(Bit::TRUE)
        })?;
        Ok((program, descent.ok_or_else(|| Stop::bug("a hint was not compiled"))?))
    }
}

struct Compiler<'a> {
    builder: &'a mut Builder,
    hinted: &'a Hinted<'a>,
    variables: usize,
}

impl Compiler<'_> {
    fn fresh(&mut self, count: usize) -> Vec<Bit> {
        self.variables += count;
        self.builder.circuit.variables(0, self.variables - count..self.variables)
    }

    fn descent(mut self) -> Result<Descent, Stop> {
        let Hinted { claim, automaton, nodes_are_alike, .. } = *self.hinted;
        let system = self.builder.transitions(claim, automaton)?;
        let focus = self.fresh(system.focus_bits());
        if claim.for_each.is_some() {
            self.builder.focus = self.builder.row(focus.clone().into());
        }
        let state = self.fresh(system.first.len());
        let before = self.endpoint(&system, state, &focus)?;
        let choices = self.fresh(system.choice_bits());
        let circuit = &mut self.builder.circuit;
        let next = system.scheduling.any_result(circuit, &before.facts.results, &choices);
        let enabled = system.scheduling.enabled(circuit, &before.state, &before.facts.results);

        // With a known mover, the rows of all other nodes are the same gates before and after.
        let movers = match claim.setting.scheduler.is_sequential() {
            true => {
                let alone = |mover| (0..system.nodes).map(|node| Bit::of(node == mover)).collect_vec();
                (0..if nodes_are_alike { 1 } else { system.nodes }).map(alone).collect()
            }
            false => vec![self.fresh(system.scheduling.mover_bits())],
        };
        let mut cases = Vec::new();
        for movers in movers {
            let step = system.scheduling.step(&mut self.builder.circuit, &before.state, &next, &enabled, &movers);
            let after = self.endpoint(&system, step.state, &focus)?;
            cases.push(self.case(&system, &before, step.movers, step.is_allowed, after));
        }

        let circuit = &mut self.builder.circuit;
        let facts = &before.facts;
        let is_focus = circuit.is_ladder(&focus);
        let is_at_rest = !circuit.any(enabled);
        let mut is_start = vec![facts.may_start];
        for cell in system.cells.iter().filter(|cell| !cell.is_free) {
            is_start.push(!circuit.differ(&before.state[cell.bits.clone()], &system.first[cell.bits.clone()]));
        }
        Ok(Descent {
            variables: self.variables,
            is_well_formed: circuit.and(facts.is_well_formed, is_focus),
            is_start: circuit.all(is_start),
            is_bad: facts.is_bad,
            rests_early: circuit.all([system.must_arrive, !facts.has_arrived, is_at_rest]),
            system,
            before,
            cases,
        })
    }

    fn endpoint(&mut self, system: &Transitions, state: Vec<Bit>, focus: &[Bit]) -> Result<Endpoint, Stop> {
        let Hinted { automaton, ranking, guesses, .. } = *self.hinted;
        let builder = &mut *self.builder;
        let (configuration, _) = builder.configuration_of(automaton, &system.cells, &state)?;
        let run = Some((&**automaton, &configuration));
        let integers: Vec<Integer> = ranking.iter().map(|rank| builder.number_of(rank, run)).try_collect()?;
        Ok(Endpoint {
            guesses: guesses.iter().map(|guess| builder.condition(guess, run)).try_collect()?,
            ranks: integers.iter().map(|rank| (*builder.circuit.binary_form(rank)).clone()).collect(),
            facts: system.at(&mut builder.circuit, &state, focus)?,
            integers,
            state,
        })
    }

    fn case(
        &mut self,
        system: &Transitions,
        before: &Endpoint,
        movers: Vec<Bit>,
        is_allowed: Bit,
        after: Endpoint,
    ) -> StepCase {
        let circuit = &mut self.builder.circuit;
        let mut lowers = Bit::FALSE;
        let mut raises = Bit::FALSE;
        for (old, new) in before.integers.iter().zip(&after.integers).rev() {
            let falls = circuit.compare(Comparison::Less, new, old);
            let rises = circuit.compare(Comparison::Greater, new, old);
            let later_lowers = circuit.and(!rises, lowers);
            let later_raises = circuit.and(!falls, raises);
            lowers = circuit.or(falls, later_lowers);
            raises = circuit.or(rises, later_raises);
        }
        let has_arrived = before.facts.has_arrived;
        let must_not_raise = Bit::of(system.liveness == Liveness::ForGood);
        let breaks = circuit.any_pair([(!has_arrived, !lowers), (must_not_raise, raises)]);
        let some_move = circuit.any(movers.iter().copied());
        let has_ended = circuit.and(Bit::of(system.ends_on_arrival), has_arrived);
        let is_taken = circuit.all([is_allowed, some_move, !before.facts.is_bad, !has_ended]);
        StepCase {
            breaks_ranking: circuit.all([is_taken, system.must_arrive, breaks]),
            relapses: circuit.all([is_taken, Bit::of(system.must_stay), has_arrived, !after.facts.has_arrived]),
            is_taken,
            movers,
            after,
        }
    }
}
