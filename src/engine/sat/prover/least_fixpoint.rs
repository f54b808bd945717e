//! Settles monotone loops without unrolling them.
//!
//! A least fixpoint lies below every state that contains the start and is closed under a step. That is
//! true of any state, so it is sound to guess one. A guess made of the formula's other sets, such as a
//! coloring, does in one clause what unrolling leaves to a long induction.

use super::{Prover, Refinement};
use crate::circuit::{Bit, Loop, LoopKind, Rewrite};
use crate::lang::bit_vector::Logic;
use crate::support::Stop;
use itertools::Itertools;

/// After this many guesses a loop is unrolled.
const MAX_GUESSES: usize = 24;
/// The most sets that guesses are made of.
const MAX_SETS: usize = 8;

impl Prover {
    /// Chooses a refinement for a loop that is not unrolled far enough. Returns `None` if its outputs are the least
    /// fixpoint all the same.
    pub(in crate::engine::sat) fn examine_least_fixpoint(
        &mut self,
        of_loop: Bit,
        definition: &Loop,
        reasons: &mut Vec<Bit>,
    ) -> Result<Option<Refinement>, Stop> {
        let unroll = Ok(Some(Refinement::TooShallow(of_loop)));
        let (LoopKind::Monotone(_), Some(unrolling)) = (definition.kind, self.unrollings.get(&of_loop)) else {
            return unroll;
        };
        let guesses = unrolling.bounds_tried;
        let frontier = self.circuit.frontier(definition.level, definition.parts());
        let Some(least) = self.least_fixpoint(definition, &frontier)? else { return unroll };
        let outputs = self.circuit.outputs(of_loop, least.len());
        if outputs.iter().zip(&least).all(|(&output, &least)| Bit::of(self.value(output)) == least) {
            reasons.extend(frontier);
            return Ok(None);
        }
        let is_usable = |set: &&Vec<Bit>| {
            least.len().is_multiple_of(set.len())
                && set.iter().all(|&bit| (bit.is_constant() || self.is_encoded(bit)) && !outputs.contains(&bit))
        };
        let sets: Vec<Vec<Bit>> = self.witnesses.iter().chain(&self.hints).filter(is_usable).cloned().collect();
        let Some(width) = sets.iter().map(Vec::len).min().filter(|_| guesses < MAX_GUESSES) else { return unroll };
        let sets: Vec<Vec<Bit>> = sets.into_iter().filter(|set| set.len() == width).take(MAX_SETS).collect();
        let guess = least.chunks(width).flat_map(|row| self.closest_superset(row, &sets)).collect();
        // The constant state rules this solution out, whatever becomes of the guess.
        Ok(Some(Refinement::NotLeast(of_loop, vec![guess, least])))
    }

    /// Computes the loop's real result from the last solution's values of what it reads. Returns `None` if some of
    /// those are not encoded, or if it nests other loops or searches.
    fn least_fixpoint(&mut self, definition: &Loop, frontier: &[Bit]) -> Result<Option<Vec<Bit>>, Stop> {
        if !frontier.iter().all(|&bit| self.is_encoded(bit)) {
            return Ok(None);
        }
        let mut rewrite = Rewrite::within(u64::MAX);
        frontier.iter().for_each(|&bit| rewrite.replace(bit, Bit::of(self.value(bit))));
        let mut state = rewrite.all(&mut self.circuit, &definition.initial)?;
        let next = rewrite.all(&mut self.circuit, &definition.next)?;
        loop {
            let after = Rewrite::binding(&mut self.circuit, definition.level, &state).all(&mut self.circuit, &next)?;
            if !after.iter().all(|bit| bit.is_constant()) {
                return Ok(None);
            }
            if after == state {
                return Ok(Some(state));
            }
            state = after;
        }
    }

    /// Returns the set, complement, or union or intersection of two that covers `row` most tightly in the last
    /// solution. If none covers it, returns `row` itself.
    fn closest_superset(&mut self, row: &[Bit], sets: &[Vec<Bit>]) -> Vec<Bit> {
        let mut literals: Vec<(Vec<Bit>, Vec<bool>)> = Vec::new();
        for (set, negate) in sets.iter().cartesian_product([false, true]) {
            let bits: Vec<Bit> = set.iter().map(|bit| bit.negated_if(negate)).collect();
            literals.push((bits.clone(), bits.into_iter().map(|bit| self.value(bit)).collect()));
        }
        let pairs = (0..literals.len()).flat_map(|a| (0..=a).flat_map(move |b| [(a, b, true), (a, b, false)]));
        let members = |&(a, b, union): &(usize, usize, bool)| {
            literals[a].1.iter().zip(&literals[b].1).map(move |(&a, &b)| if union { a || b } else { a && b })
        };
        let covering =
            pairs.filter(|pair| members(pair).zip(row).all(|(member, &needed)| member || needed == Bit::FALSE));
        let Some((a, b, union)) =
            covering.min_by_key(|pair| (members(pair).filter(|&member| member).count(), pair.0 != pair.1))
        else {
            return row.to_vec();
        };
        literals[a]
            .0
            .iter()
            .zip(&literals[b].0)
            .map(|(&a, &b)| if union { self.circuit.or(a, b) } else { self.circuit.and(a, b) })
            .collect()
    }

    pub(in crate::engine::sat) fn bound_above(
        &mut self,
        of_loop: Bit,
        definition: &Loop,
        bounds: &[Vec<Bit>],
    ) -> Result<(), Stop> {
        let outputs = self.circuit.outputs(of_loop, definition.next.len());
        for bound in bounds {
            debug_assert!(matches!(definition.kind, LoopKind::Monotone(_)) && bound.len() == outputs.len());
            let (_, next) = self.circuit.step(definition, bound)?;
            let reached = definition.initial.iter().zip(bound).chain(next.iter().zip(bound));
            let leaks = self.circuit.any_pair(reached.map(|(&reached, &inside)| (reached, !inside)));
            self.encode(&[leaks])?;
            outputs.iter().zip(bound).try_for_each(|(&output, &inside)| self.constrain(&[leaks, !output, inside]))?;
        }
        self.unrollings.entry(of_loop).and_modify(|unrolling| unrolling.bounds_tried += 1);
        Ok(())
    }
}
