//! Compiles what a node asks of its neighbors: quantifiers, counts, extremes and picks.

use super::{NodeCircuit, Picked, Value};
use crate::circuit::builder::Row;
use crate::circuit::gates::Bit;
use crate::lang::bit_vector::{BitVector, Logic};
use crate::lang::model::{Comparison, Expr, ExprKind, ExprSort, Extreme, Field, Pick, View};
use crate::support::Stop;

/// The neighbors among which a pick chooses.
pub(super) struct Candidates {
    pub exist: Bit,
    /// For each node, whether it is one of them. This is meaningful only where they exist.
    pub are_best: Vec<Bit>,
    /// The register that is the first key, with its best value.
    key: Option<(Field, Row)>,
}

impl NodeCircuit<'_> {
    /// Says of each node whether it is a neighbor that passes all the tests.
    pub(super) fn candidates(&mut self, tests: &[&Expr], negate: bool) -> Result<Vec<Bit>, Stop> {
        let mut candidates = vec![Bit::FALSE; self.builder.nodes];
        let own = self.id;
        for (candidate, qualifies) in candidates.iter_mut().enumerate().filter(|(candidate, _)| *candidate != own) {
            self.candidate = candidate;
            let edge = self.builder.edge(self.id, candidate);
            let passes = if edge == Bit::FALSE { edge } else { self.all(tests.iter().copied(), false)? };
            *qualifies = self.builder.circuit.and(edge, passes.negated_if(negate));
        }
        Ok(candidates)
    }

    /// An expression's value at each candidate.
    fn offers(&mut self, candidates: &[Bit], value: &Expr) -> Result<Vec<(usize, Value)>, Stop> {
        let offer = |candidate: usize| {
            self.candidate = candidate;
            Ok((candidate, self.value(value)?))
        };
        (0..candidates.len()).filter(|&node| candidates[node] != Bit::FALSE).map(offer).collect()
    }

    /// Returns the least or greatest offer. The result is meaningful only where there is a candidate.
    fn best(
        &mut self,
        extreme: Extreme,
        sort: ExprSort,
        candidates: &[Bit],
        offers: &[(usize, Value)],
    ) -> Result<Value, Stop> {
        if sort == ExprSort::Integer {
            let offers: Vec<_> =
                offers.iter().map(|(node, value)| (candidates[*node], value.integer().clone())).collect();
            return self.builder.circuit.extreme(extreme, &offers).map(Value::Number);
        }
        let mut defined_offers = Vec::new();
        for (node, value) in offers {
            if let &Value::Identifier { id, defined } = value {
                defined_offers.push((self.builder.circuit.and(candidates[*node], defined), id));
            }
        }
        defined_offers.push((Bit::FALSE, Row::node(0)));
        Ok(Value::id(self.builder.extreme(extreme, &defined_offers)))
    }

    /// Drops the candidates whose offer another one beats.
    pub(super) fn keep_best(
        &mut self,
        extreme: Extreme,
        sort: ExprSort,
        candidates: &mut [Bit],
        offers: Vec<(usize, Value)>,
    ) -> Result<(), Stop> {
        let best = self.best(extreme, sort, candidates, &offers)?;
        for (place, own) in offers {
            let beaten = self.compare(extreme.comparison(), &best, &own);
            candidates[place] = self.builder.circuit.and(candidates[place], !beaten);
        }
        Ok(())
    }

    pub(super) fn extremum(&mut self, extreme: Extreme, value: &Expr) -> Result<Value, Stop> {
        let neighbors = self.candidates(&[], false)?;
        let offers = self.offers(&neighbors, value)?;
        self.best(extreme, value.sort(), &neighbors, &offers)
    }

    pub(super) fn best_neighbors(&mut self, pick: &Pick) -> Result<Candidates, Stop> {
        let mut tests: Vec<&Expr> = match pick.condition.kind() {
            ExprKind::And(parts) => parts.iter().collect(),
            _ => vec![&pick.condition],
        };
        let register = pick.keys.first().and_then(|(extreme, key)| match key.kind() {
            ExprKind::Read(View::Candidate, field) if key.sort() == ExprSort::Identifier => Some((*extreme, *field)),
            _ => None,
        });
        // "The least key among those below a bound" needs the bound tested once, on the least key.
        let bound_in = |test| key_bound(test, register?);
        let bound =
            tests.iter().position(|test| bound_in(test).is_some()).and_then(|index| bound_in(tests.remove(index)));
        let mut candidates = self.candidates(&tests, false)?;
        let mut succeeds = self.builder.circuit.any(candidates.iter().copied());
        let mut key = None;
        if let Some((extreme, field)) = register {
            let offers: Vec<(Bit, Row)> =
                (0..candidates.len()).map(|node| (candidates[node], self.field(node, field).row())).collect();
            let best = self.builder.extreme(extreme, &offers);
            let mut winner = best;
            if let Some(bound) = bound {
                let bound = self.value(bound)?.row();
                succeeds = self.builder.beats(extreme, &offers, best, bound);
                winner = match (extreme, self.builder.bounds(bound)) {
                    _ if self.builder.order_varies() => best,
                    (Extreme::Least, (_, high)) => self.builder.clamped(best, 0, high.saturating_sub(1)),
                    (Extreme::Greatest, (low, _)) => self.builder.clamped(best, low + 1, usize::MAX),
                };
            }
            for (candidate, (_, own)) in candidates.iter_mut().zip(offers).filter(|(bit, _)| **bit != Bit::FALSE) {
                let beaten = self.builder.compare(extreme.comparison(), winner, own);
                *candidate = self.builder.circuit.and(*candidate, !beaten);
            }
            key = Some((field, best));
        }
        for (extreme, key) in &pick.keys[usize::from(register.is_some())..] {
            let offers = self.offers(&candidates, key)?;
            self.keep_best(*extreme, key.sort(), &mut candidates, offers)?;
        }
        Ok(Candidates { exist: succeeds, are_best: candidates, key })
    }

    pub(super) fn smallest(&mut self, Candidates { are_best: candidates, key, .. }: Candidates) -> Picked {
        if self.builder.order_varies() {
            let chosen = self.builder.least_of(&candidates);
            return self.neighbor(chosen, key.filter(|(field, _)| *field != Field::Id));
        }
        let mut chosen = Vec::new();
        let mut above = Vec::new();
        let mut earlier = Bit::FALSE;
        for candidate in candidates {
            chosen.push(self.builder.circuit.and(candidate, !earlier));
            earlier = self.builder.circuit.or(earlier, candidate);
            above.push(!earlier);
        }
        above.pop();
        let id = self.builder.row(above.into());
        Picked { id: self.among(id, &chosen), chosen, key }
    }

    pub(super) fn neighbor(&mut self, chosen: Vec<Bit>, key: Option<(Field, Row)>) -> Picked {
        let id = self.builder.ladder_of(&chosen);
        Picked { id: self.among(id, &chosen), chosen, key }
    }

    /// Makes constant the rungs on which all nodes that can be chosen agree.
    fn among(&mut self, id: Row, chosen: &[Bit]) -> Row {
        let possible = || (0..chosen.len()).filter(|&node| chosen[node] != Bit::FALSE);
        self.builder.clamped(id, possible().min().unwrap_or(0), possible().max().unwrap_or(0))
    }

    pub(super) fn picked_field(&mut self, Picked { chosen, id, key }: &Picked, field: Field) -> Value {
        match (field, key) {
            (_, Some((key, best))) if *key == field => return Value::id(*best),
            (Field::Id, _) => return Value::id(*id),
            _ => {}
        }
        let options: Vec<(Bit, Value)> =
            chosen.iter().enumerate().map(|(node, &is_it)| (is_it, self.field(node, field))).collect();
        if let Value::Identifier { .. } = options[0].1 {
            let offers: Vec<(Bit, Row)> = options.iter().map(|(is_it, value)| (*is_it, value.row())).collect();
            return Value::id(self.builder.select(&offers));
        }
        let shape = options[0].1.bit_vector();
        let bit = |bit: usize| {
            self.builder.circuit.any_pair(options.iter().map(|(is_it, value)| (*is_it, value.bit_vector().bits[bit])))
        };
        Value::Number(BitVector { bits: (0..shape.bits.len()).map(bit).collect(), ..*shape }.into())
    }
}

/// Returns the `x` of a test `key < x` for the least key, or `key > x` for the greatest. Returns `None` for any other
/// test, or if `x` is not the node's own.
fn key_bound(test: &Expr, (extreme, field): (Extreme, Field)) -> Option<&Expr> {
    let (lower, upper) = match test.kind() {
        ExprKind::Compare(Comparison::Less, lower, upper) | ExprKind::Compare(Comparison::Greater, upper, lower) => {
            (lower, upper)
        }
        _ => return None,
    };
    let (key, bound) = if extreme == Extreme::Least { (lower, upper) } else { (upper, lower) };
    (*key.kind() == ExprKind::Read(View::Candidate, field) && matches!(bound.kind(), ExprKind::Read(View::My, _)))
        .then_some(bound)
}
