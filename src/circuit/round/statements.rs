//! Compiles a block of statements into the list of its results.
//!
//! A block without `pick any` has one result. A `pick any` has those of its first branch once for each neighbor or
//! integer that it may bind, each with a bit that says whether that one is a candidate. The two branches of a statement
//! exclude each other, so their lists are merged place by place, and the list grows only with the choices that one run of
//! the block can meet. On any input, at least one result is possible.

use super::{NodeCircuit, Picked, Value};
use crate::circuit::builder::Row;
use crate::circuit::gates::Bit;
use crate::lang::bit_vector::Logic;
use crate::lang::model::{Pick, PickKind, Stmt};
use crate::support::{MAX_RESULTS, Stop, deep};
use itertools::{EitherOrBoth, Itertools};

/// One way in which a block can end.
pub(super) struct BlockResult {
    pub is_possible: Bit,
    pub row: Vec<Value>,
}

/// Fails if a list of results has grown too long.
fn within_limit(results: &[BlockResult]) -> Result<(), Stop> {
    if results.len() > MAX_RESULTS {
        return Err(Stop::TooLarge(format!("a round can choose in over {MAX_RESULTS} ways, the limit for a circuit")));
    }
    Ok(())
}

impl NodeCircuit<'_> {
    /// Runs a block that is reached when `guard` holds; elsewhere the results do not matter.
    pub(super) fn execute(&mut self, guard: Bit, block: &[Stmt], row: Vec<Value>) -> Result<Vec<BlockResult>, Stop> {
        let mut results = vec![BlockResult { is_possible: Bit::TRUE, row }];
        for stmt in if guard == Bit::FALSE { &[] } else { block } {
            for BlockResult { is_possible, row } in std::mem::take(&mut results) {
                let guard = self.builder.circuit.and(guard, is_possible);
                let later = deep(|| self.statement(guard, stmt, row))?;
                self.append(&mut results, is_possible, later)?;
            }
        }
        Ok(results)
    }

    /// Adds results that are possible only under a further condition.
    fn append(&mut self, results: &mut Vec<BlockResult>, condition: Bit, more: Vec<BlockResult>) -> Result<(), Stop> {
        for BlockResult { is_possible, row } in more {
            let is_possible = self.builder.circuit.and(condition, is_possible);
            if is_possible != Bit::FALSE {
                results.push(BlockResult { is_possible, row });
            }
        }
        within_limit(results)
    }

    fn statement(&mut self, guard: Bit, stmt: &Stmt, mut row: Vec<Value>) -> Result<Vec<BlockResult>, Stop> {
        match stmt {
            Stmt::Assign { variable, value, .. } => {
                let value = self.value(value)?;
                row[*variable] = self.store(guard, *variable, value);
                Ok(vec![BlockResult { is_possible: Bit::TRUE, row }])
            }
            Stmt::If(condition, then, otherwise) => {
                let condition = self.test(condition)?;
                self.branch(guard, condition, then, otherwise, row)
            }
            Stmt::Pick(pick, then, otherwise) => {
                let (succeeds, first) = self.picking(guard, pick, then, &row)?;
                self.or_else(guard, succeeds, first, otherwise, row)
            }
        }
    }

    pub(super) fn branch(
        &mut self,
        guard: Bit,
        condition: Bit,
        then: &[Stmt],
        otherwise: &[Stmt],
        row: Vec<Value>,
    ) -> Result<Vec<BlockResult>, Stop> {
        let taken = self.builder.circuit.and(guard, condition);
        let first = self.execute(taken, then, row.clone())?;
        self.or_else(guard, condition, first, otherwise, row)
    }

    /// Returns the results `first` where a condition holds, and those of a block elsewhere.
    fn or_else(
        &mut self,
        guard: Bit,
        condition: Bit,
        first: Vec<BlockResult>,
        otherwise: &[Stmt],
        row: Vec<Value>,
    ) -> Result<Vec<BlockResult>, Stop> {
        let skipped = self.builder.circuit.and(guard, !condition);
        let second = self.execute(skipped, otherwise, row)?;
        let merge = |pair: EitherOrBoth<BlockResult>| {
            let [a, b] =
                [pair.as_ref().left(), pair.as_ref().right()].map(|it| it.map_or(Bit::FALSE, |it| it.is_possible));
            let is_possible = self.builder.circuit.mux(condition, a, b);
            let row = pair.map_any(|it| it.row, |it| it.row).reduce(|a, b| self.choose_row(condition, a, b));
            BlockResult { is_possible, row }
        };
        Ok(first.into_iter().zip_longest(second).map(merge).collect())
    }

    pub(super) fn choose_row(&mut self, condition: Bit, then: Vec<Value>, otherwise: Vec<Value>) -> Vec<Value> {
        then.into_iter().zip(otherwise).map(|(a, b)| self.choose(condition, a, b)).collect()
    }

    /// Returns whether a pick has a candidate, and the results of its first branch.
    fn picking(
        &mut self,
        guard: Bit,
        pick: &Pick,
        then: &[Stmt],
        row: &[Value],
    ) -> Result<(Bit, Vec<BlockResult>), Stop> {
        let mut results = Vec::new();
        let succeeds = match &pick.kind {
            PickKind::SmallestNeighbor => {
                let candidates = self.best_neighbors(pick)?;
                let succeeds = candidates.exist;
                let taken = self.builder.circuit.and(guard, succeeds);
                if self.tie_has_mattered.is_some() {
                    self.compare_candidates(taken, &candidates.are_best, then, row)?;
                }
                let picked = self.smallest(candidates);
                results = self.with_picked(picked, taken, then, row)?;
                succeeds
            }
            PickKind::AnyNeighbor(_) => {
                let candidates = self.best_neighbors(pick)?;
                for (node, &is_best) in candidates.are_best.iter().enumerate() {
                    let is_candidate = self.builder.circuit.and(candidates.exist, is_best);
                    let taken = self.builder.circuit.and(guard, is_candidate);
                    let more = self.with_picked(self.known_neighbor(node), taken, then, row)?;
                    self.append(&mut results, is_candidate, more)?;
                }
                candidates.exist
            }
            PickKind::AnyInteger(_, range) => {
                let (low, high) = range.at(self.builder.nodes);
                let candidates = self.best_integers(pick, low..=high)?;
                for (integer, &is_candidate) in (low..=high).zip(&candidates) {
                    let taken = self.builder.circuit.and(guard, is_candidate);
                    let more = self.with_integer(integer, |this| this.execute(taken, then, row.to_vec()))?;
                    self.append(&mut results, is_candidate, more)?;
                }
                self.builder.circuit.any(candidates)
            }
        };
        Ok((succeeds, results))
    }

    fn known_neighbor(&self, node: usize) -> Picked {
        let chosen = (0..self.builder.nodes).map(|other| Bit::of(other == node)).collect();
        Picked { chosen, id: Row::node(node), key: None }
    }

    /// Notes where two candidates of a pick give different results, or only one of them a fault.
    fn compare_candidates(&mut self, guard: Bit, are_best: &[Bit], then: &[Stmt], row: &[Value]) -> Result<(), Stop> {
        let faults = self.faults;
        let mut outcomes = Vec::new();
        for (node, &is_best) in are_best.iter().enumerate() {
            let is_candidate = self.builder.circuit.and(guard, is_best);
            self.faults = Bit::FALSE;
            let results = self.with_picked(self.known_neighbor(node), is_candidate, then, row)?;
            let bits = results.iter().flat_map(|it| [self.builder.row_bits(&it.row), vec![it.is_possible]].concat());
            outcomes.push((is_candidate, bits.chain([self.faults]).collect_vec()));
        }
        self.faults = faults;
        outcomes.retain(|(is_candidate, _)| *is_candidate != Bit::FALSE);
        let circuit = &mut self.builder.circuit;
        for [(is_one, one), (is_other, other)] in outcomes.iter().array_combinations() {
            circuit.tick()?;
            let differ = if one.len() == other.len() { circuit.differ(one, other) } else { Bit::TRUE };
            let matters = circuit.all([*is_one, *is_other, differ]);
            self.tie_has_mattered = self.tie_has_mattered.map(|so_far| circuit.or(so_far, matters));
        }
        Ok(())
    }

    fn with_picked(
        &mut self,
        picked: Picked,
        guard: Bit,
        then: &[Stmt],
        row: &[Value],
    ) -> Result<Vec<BlockResult>, Stop> {
        self.picked.push(picked);
        let results = self.execute(guard, then, row.to_vec());
        self.picked.pop();
        results
    }

    /// Says of each integer of a range whether it satisfies a pick's condition and is best by its keys.
    fn best_integers(&mut self, pick: &Pick, range: std::ops::RangeInclusive<i64>) -> Result<Vec<Bit>, Stop> {
        let fits = |integer| self.with_integer(integer, |this| this.test(&pick.condition));
        let mut candidates: Vec<Bit> = range.clone().map(fits).try_collect()?;
        for (extreme, key) in &pick.keys {
            let offer = |(place, integer)| Ok((place, self.with_integer(integer, |this| this.value(key))?));
            let offers: Vec<(usize, Value)> = range.clone().enumerate().map(offer).collect::<Result<_, Stop>>()?;
            self.keep_best(*extreme, key.sort(), &mut candidates, offers)?;
        }
        Ok(candidates)
    }
}
