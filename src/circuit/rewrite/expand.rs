//! Replaces a quantifier over sets or functions by its cases, backtracking on partial assignments.
//!
//! The body is kept as a set of conjuncts. Fixing one ladder folds some of them: a false one cuts
//! the branch, and equal remainders are expanded once.

use super::Rewrite;
use crate::circuit::gates::{Bit, Circuit, Gate, Search};
use crate::lang::bit_vector::Logic;
use crate::support::{MAX_GATES, Stop, cost, deep};
use rustc_hash::{FxHashMap, FxHashSet};

/// The most bits in the table of expanded remainders, which then takes about as much memory as the largest circuit.
const MAX_REMEMBERED: usize = 4 * MAX_GATES;
/// What an entry of that table takes besides its bits, in the same unit.
const ENTRY_OVERHEAD: usize = 16;

struct Expansion<'a> {
    circuit: &'a mut Circuit,
    level: u8,
    /// The ladder that each variable belongs to.
    ladder_of: Vec<usize>,
    /// For each ladder and each of its values, the substitution with what it has rewritten so far.
    cases: Vec<Vec<Rewrite<'a>>>,
    /// The first ladder that each gate reads.
    first: FxHashMap<usize, usize>,
    expanded: FxHashMap<Vec<Bit>, Bit>,
    remembered: usize,
    seen: FxHashSet<Bit>,
}

impl Circuit {
    /// Replaces a search by its cases. The returned bit is true exactly where the search is.
    pub fn expand(&mut self, search: &Search) -> Result<Bit, Stop> {
        let mut ladder_of = Vec::new();
        let mut cases = Vec::new();
        for (ladder, &width) in search.ladders.iter().enumerate() {
            let rungs = self.variables(search.level, ladder_of.len()..ladder_of.len() + width);
            ladder_of.extend(std::iter::repeat_n(ladder, width));
            let case = |value: usize| {
                let mut rewrite = Rewrite::within(1 << search.level);
                rungs.iter().enumerate().for_each(|(rung, &bit)| rewrite.replace(bit, Bit::of(value > rung)));
                rewrite
            };
            cases.push((0..=width).map(case).collect());
        }
        Expansion {
            circuit: self,
            level: search.level,
            ladder_of,
            cases,
            first: FxHashMap::default(),
            expanded: FxHashMap::default(),
            remembered: 0,
            seen: FxHashSet::default(),
        }
        .exists(vec![search.body])
    }
}

impl Expansion<'_> {
    fn is_open(&self, bit: Bit) -> bool {
        self.circuit.levels(bit) >> self.level & 1 == 1
    }

    fn first_ladder(&mut self, bit: Bit) -> usize {
        if !self.is_open(bit) {
            return usize::MAX;
        }
        if let Some(&first) = self.first.get(&bit.index()) {
            return first;
        }
        let first = match self.circuit.gate(bit) {
            Gate::Variable { index, .. } => self.ladder_of[index as usize],
            _ => {
                let mut operands = Vec::new();
                self.circuit.push_operands(bit, &mut operands);
                deep(|| operands.into_iter().map(|operand| self.first_ladder(operand)).min().unwrap_or(usize::MAX))
            }
        };
        self.first.insert(bit.index(), first);
        first
    }

    /// Whether some values of the remaining ladders make all these bits true.
    fn exists(&mut self, mut pending: Vec<Bit>) -> Result<Bit, Stop> {
        let mut settled = Vec::new();
        let mut open = Vec::new();
        self.seen.clear();
        while let Some(bit) = pending.pop() {
            if self.seen.contains(&!bit) {
                return Ok(Bit::FALSE);
            }
            match self.circuit.gate(bit) {
                _ if !self.seen.insert(bit) => {}
                _ if !self.is_open(bit) => settled.push(bit),
                Gate::And(a, b) if !bit.is_negated() => pending.extend([a, b]),
                _ => open.push(bit),
            }
        }
        self.circuit.meter.spend(cost::CONJUNCT_CASE * self.seen.len() as u64)?;
        settled.sort_unstable();
        open.sort_unstable();
        let settled = self.circuit.all(settled);
        if open.is_empty() || settled == Bit::FALSE {
            return Ok(settled);
        }
        let rest = match self.expanded.get(&open) {
            Some(&rest) => rest,
            None => deep(|| self.split(open))?,
        };
        Ok(self.circuit.and(settled, rest))
    }

    fn split(&mut self, conjuncts: Vec<Bit>) -> Result<Bit, Stop> {
        self.remembered += conjuncts.len() + ENTRY_OVERHEAD;
        if self.remembered > MAX_REMEMBERED {
            return Err(Stop::TooLarge("a quantifier over sets or functions has too many cases to write out".into()));
        }
        let firsts: Vec<usize> = conjuncts.iter().map(|&bit| self.first_ladder(bit)).collect();
        let ladder = firsts.iter().copied().min().unwrap_or(0);
        let mut any = Bit::FALSE;
        'values: for value in 0..self.cases[ladder].len() {
            self.circuit.meter.spend(cost::CONJUNCT_CASE * conjuncts.len() as u64)?;
            let mut remainder = Vec::with_capacity(conjuncts.len());
            for (&bit, &first) in conjuncts.iter().zip(&firsts) {
                match if first == ladder { self.cases[ladder][value].bit(self.circuit, bit)? } else { bit } {
                    Bit::FALSE => continue 'values,
                    Bit::TRUE => {}
                    rest => remainder.push(rest),
                }
            }
            let case = self.exists(remainder)?;
            any = self.circuit.or(any, case);
            if any == Bit::TRUE {
                break;
            }
        }
        self.expanded.insert(conjuncts, any);
        Ok(any)
    }
}
