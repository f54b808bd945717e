//! Spreads the last digits of a space over the lanes.
//!
//! For all graphs these are the edges among the largest nodes, which seldom change how long a run takes, so the lanes
//! finish together. Their values are listed once, in as many passes as it takes to keep nearly all lanes busy.

use super::lanes::Lanes;
use crate::circuit::{Cube, Space};

const MOST_PASSES: f64 = 64.0;
const BUSY_ENOUGH: f64 = 0.9;

pub struct Batch<const WORDS: usize> {
    pub first_digit: usize,
    /// For each pass, this holds the lanes in use and the lanes of each variable, computed with all earlier digits at
    /// 0.
    passes: Vec<(Lanes<WORDS>, Vec<Lanes<WORDS>>)>,
}

impl<const WORDS: usize> Batch<WORDS> {
    const LANES: usize = 64 * WORDS;

    /// Chooses the digits to spread over the lanes. The first `fixed` digits are never among them.
    pub fn new(space: &Space, fixed: usize) -> Self {
        let count = space.radices.len();
        let passes = |digit| space.size_from(digit) / Self::LANES as f64;
        let is_busy = |digit| passes(digit) / passes(digit).ceil() >= BUSY_ENOUGH;
        let is_enough = |&digit: &usize| is_busy(digit) || passes(digit - 1) > MOST_PASSES;
        let first_digit = (fixed + 1..=count).rev().find(is_enough).unwrap_or(fixed);
        let size = space.size_from(first_digit) as usize;
        let mut digits = vec![0; count];
        let pass = |start: usize| {
            let used = Lanes::first(size - start);
            let mut bits = vec![Lanes::NONE; space.variable_count()];
            for lane in used.iter() {
                space.assign(&digits, first_digit, |variable, value| bits[variable].set_if(lane, value));
                space.advance(&mut digits, first_digit..count);
            }
            (used, bits)
        };
        Batch { first_digit, passes: (0..size).step_by(Self::LANES).map(pass).collect() }
    }

    pub fn passes(&self) -> usize {
        self.passes.len()
    }

    /// Sets the inputs for one pass, and gives the lanes in use. The outer digits before `changed` are set already.
    pub fn load(
        &self,
        space: &Space,
        outer: &Cube,
        changed: usize,
        pass: usize,
        inputs: &mut [Lanes<WORDS>],
    ) -> Lanes<WORDS> {
        space.assign(outer, changed, |variable, value| inputs[variable] = Lanes::of(value));
        let (used, bits) = &self.passes[pass];
        let order = space.order_digits();
        if self.first_digit < space.radices.len() {
            let first = space.variables(self.first_digit).start;
            inputs[first..bits.len()].copy_from_slice(&bits[first..]);
        }
        if space.shape().is_some() && self.first_digit < order.end {
            // The list has the outer nodes in ascending order, so each takes the place of the node of its rank.
            let ranks = space.ranks(outer);
            let outer_nodes = self.first_digit.saturating_sub(order.start);
            for later in outer_nodes..space.nodes {
                for (node, &rank) in ranks[..outer_nodes].iter().enumerate() {
                    inputs[space.above_variable(node, later)] = bits[space.above_variable(rank, later)];
                }
            }
        }
        *used
    }

    /// All digits of one lane's input.
    pub fn digits(&self, space: &Space, outer: &Cube, pass: usize, lane: usize) -> Vec<usize> {
        let mut digits = outer.to_vec();
        let mut number = pass * Self::LANES + lane;
        digits.resize(space.radices.len(), 0);
        for digit in (self.first_digit..digits.len()).rev() {
            digits[digit] = number % space.radices[digit];
            number /= space.radices[digit];
        }
        digits
    }
}
