//! Finds what a solution takes on faith, and adds the clauses that settle it.
//!
//! The method is counterexample-guided abstraction refinement (Clarke, Grumberg, Jha, Lu and Veith, 2000). From each
//! goal, a solution is traced through the gates that justify its value: both operands of a true `and`, and one false
//! operand of a false one. Each loop or search that is met has its value confirmed, or yields a [`Refinement`].
//!
//! **Why "unsatisfiable" is a proof.** Take any input. Give each loop and search its real value, and each witness
//! variable a real witness if there is one. Every clause added here is then true:
//!
//! | clause | because |
//! | --- | --- |
//! | If the last unrolled state is done, the loop is done and its outputs are that state. | A state that is done stays as it is. |
//! | If the last state repeats an earlier one and is not done, the loop is never done. | Steps are deterministic. |
//! | A limited loop that is not done at its bound is never done. | That is its definition. |
//! | On one input, a loop has the result that running it gave. | That is its real value. |
//! | A monotone loop is done, and its outputs are a fixpoint above each stage. | Its stages only grow. |
//! | A true search satisfies its body on fresh variables. | They can be its witness. |
//! | A search whose body holds at some values is true. | Those are a witness. |
//!
//! So no refinement ever excludes an input, and the depth of unrolling is never an assumption.
//!
//! **Why a solution is real.** The trace ends only at plain gates over the input, at loops that are settled, and at
//! searches that have a witness or that a second prover has refuted. By induction over the trace, each gate on it has
//! its real value.
//!
//! **Why it ends.** Each refinement excludes the present solution, a loop has finitely many states, and a search has
//! finitely many instances.

use super::{Prover, Refinement};
use crate::circuit::{Bit, Circuit, Gate, Loop, LoopKind, Rewrite, Search};
use crate::lang::bit_vector::Logic;
use crate::support::{Stop, cost, deep};
use rustc_hash::FxHashMap;

/// A loop, as far as it has been unrolled.
#[derive(Clone)]
pub(in crate::engine::sat) struct Unrolling {
    states: Vec<Vec<Bit>>,
    /// Whether the last state is done.
    done: Bit,
    /// Where one of these is true, the loop's outputs are tied to their real values.
    pub settled: Vec<Bit>,
    /// The most gates that one step has added.
    step_size: usize,
    /// How often a monotone loop has been bounded from above in place of being unrolled.
    pub bounds_tried: usize,
}

impl Unrolling {
    pub fn depth(&self) -> usize {
        self.states.len() - 1
    }
}

/// What is known of a search.
#[derive(Default)]
pub(in crate::engine::sat) struct Quantifier {
    /// The body on fresh variables, which is true wherever the search is.
    witnessed: Option<Bit>,
    /// The body at particular values; the search is true wherever one of these is.
    instances: FxHashMap<Vec<bool>, Bit>,
    /// What the body reads from outside, and the body over inputs in their place.
    shape: Option<(Vec<Bit>, Bit)>,
}

#[derive(Default)]
struct Audit {
    refinements: Vec<Refinement>,
    traced: FxHashMap<Bit, Option<Bit>>,
    /// Whether some search is known to be wrong, in which case there must be a refinement.
    doubted: bool,
}

/// A monotone loop is unrolled to its bound at once if that takes at most so many gates, which
/// spares the solver the counting argument for why it converges.
const FULL_UNROLLING: u64 = 400_000;

/// An unrolling grows by this fraction of its depth, so a long run takes few calls of the solver and overshoots little.
const DEEPENING_DIVISOR: u64 = 3;

impl Prover {
    /// Follows the reasons why the goals are true in the last solution. If nothing needs refining, they really are.
    pub(in crate::engine::sat) fn refinements(&mut self, assumptions: &[Bit]) -> Result<Vec<Refinement>, Stop> {
        let mut audit = Audit::default();
        for goal in [&self.required, assumptions].concat() {
            self.trace(goal.positive(), &mut audit)?;
        }
        if audit.doubted && audit.refinements.is_empty() {
            return Err(Stop::bug("a quantifier was refuted, and nothing could be refined"));
        }
        Ok(audit.refinements)
    }

    /// Returns the latest gate that a bit's value relies on and that needs refinement, or `None` if there is none.
    fn trace(&mut self, bit: Bit, audit: &mut Audit) -> Result<Option<Bit>, Stop> {
        if let Some(&known) = audit.traced.get(&bit) {
            return Ok(known);
        }
        if !self.circuit.is_opaque(bit) {
            return Ok(None);
        }
        self.circuit.meter.spend(cost::TRACED_GATE)?;
        let mut reasons = Vec::new();
        let mut refinement = None;
        match self.circuit.gate(bit) {
            Gate::And(a, b) if !self.value(bit) => {
                let is_free = |bit: Bit| !self.circuit.is_opaque(bit) || audit.traced.contains_key(&bit.positive());
                let (preferred, other) = if is_free(b) { (b, a) } else { (a, b) };
                reasons.push(if self.value(preferred) { other } else { preferred });
            }
            Gate::Loop(id) => {
                refinement = match self.examine_loop(bit, &mut reasons) {
                    Some(Refinement::TooShallow(_)) => {
                        let definition = self.circuit.loop_at(id);
                        match self.case_to_evaluate(bit, &definition) {
                            None => self.examine_least_fixpoint(bit, &definition, &mut reasons)?,
                            case => case,
                        }
                    }
                    other => other,
                }
            }
            Gate::Search(id) => {
                refinement = self.examine_search(bit, &self.circuit.search_at(id), &mut reasons, &mut audit.doubted)?
            }
            _ => self.circuit.push_operands(bit, &mut reasons),
        }
        let mut latest = None;
        for reason in reasons {
            latest = latest.max(deep(|| self.trace(reason.positive(), audit))?);
        }
        // Later gates are nested in this one. While they are free, its stages are noise, and unrolling more would never end.
        if let Some(refinement) = refinement.filter(|_| latest < Some(bit)) {
            audit.refinements.push(refinement);
            latest = Some(bit);
        }
        audit.traced.insert(bit, latest);
        Ok(latest)
    }

    pub(in crate::engine::sat) fn examine_loop(&mut self, of_loop: Bit, reasons: &mut Vec<Bit>) -> Option<Refinement> {
        let Some(unrolling) = self.unrollings.remove(&of_loop) else { return Some(Refinement::TooShallow(of_loop)) };
        let (last, earlier) = unrolling.states.split_last()?;
        reasons.extend(last.iter().chain([&unrolling.done]));
        let refinement = if let Some(&settled) = unrolling.settled.iter().find(|&&settled| self.value(settled)) {
            reasons.push(settled);
            None
        } else {
            let now: Vec<bool> = last.iter().map(|&bit| self.value(bit)).collect();
            let repeated =
                earlier.iter().rposition(|state| state.iter().zip(&now).all(|(&bit, &now)| self.value(bit) == now));
            Some(repeated.map_or(Refinement::TooShallow(of_loop), |steps| Refinement::Cycle(of_loop, steps)))
        };
        self.unrollings.insert(of_loop, unrolling);
        refinement
    }

    fn examine_search(
        &mut self,
        bit: Bit,
        search: &Search,
        reasons: &mut Vec<Bit>,
        doubted: &mut bool,
    ) -> Result<Option<Refinement>, Stop> {
        let is_true = self.value(bit);
        let known = self.quantifiers.entry(bit).or_default();
        if is_true {
            reasons.extend(known.witnessed);
            return Ok(known.witnessed.is_none().then_some(Refinement::NoWitness(bit)));
        }
        let Some((frontier, shape)) = known.shape.clone() else { return Ok(Some(Refinement::Unexamined(bit))) };
        let outside: Vec<bool> = frontier.iter().map(|&bit| self.value(bit)).collect();
        let Some(values) = self.find_witness(search, shape, &outside)? else {
            reasons.extend(frontier);
            return Ok(None);
        };
        let Some(&instance) = self.quantifiers[&bit].instances.get(&values) else {
            return Ok(Some(Refinement::Overlooked(bit, values)));
        };
        // The instance is there and yet false, so something inside it is still free.
        reasons.extend(frontier.into_iter().chain([instance]));
        *doubted = true;
        Ok(None)
    }

    fn find_witness(&mut self, search: &Search, shape: Bit, outside: &[bool]) -> Result<Option<Vec<bool>>, Stop> {
        let key = (shape, search.ladders.clone());
        let width = search.ladders.iter().sum::<usize>();
        if !self.searchers.contains_key(&key) {
            let mut circuit = Circuit::new(self.circuit.meter.clone());
            let body = Rewrite::from(&self.circuit).bit(&mut circuit, shape)?;
            let mut searcher = Prover::new(circuit, 0, self.backend, Vec::new());
            searcher.ladders(0, &search.ladders)?;
            searcher.fresh = width + outside.len();
            searcher.require(body)?;
            self.circuit.meter.clone_from(&searcher.circuit.meter);
            self.searchers.insert(key.clone(), searcher);
        }
        let searcher = self.searchers.get_mut(&key).expect("it was just made");
        let inputs = searcher.circuit.variables(0, 0..width + outside.len());
        let assumptions: Vec<Bit> =
            inputs[width..].iter().zip(outside).map(|(bit, &value)| bit.negated_if(!value)).collect();
        searcher.circuit.meter.clone_from(&self.circuit.meter);
        let found = deep(|| searcher.solve(&assumptions));
        self.circuit.meter.clone_from(&searcher.circuit.meter);
        Ok(found?.then(|| inputs[..width].iter().map(|&bit| searcher.value(bit)).collect()))
    }

    /// Records a refinement only once its clauses are in, so that a stop halfway loses nothing but time.
    pub(in crate::engine::sat) fn refine(&mut self, refinement: Refinement) -> Result<(), Stop> {
        let (Refinement::TooShallow(bit)
        | Refinement::Unevaluated(bit, _)
        | Refinement::Cycle(bit, _)
        | Refinement::NotLeast(bit, _)
        | Refinement::NoWitness(bit)
        | Refinement::Unexamined(bit)
        | Refinement::Overlooked(bit, _)) = refinement;
        match (self.circuit.gate(bit), refinement) {
            (Gate::Loop(_), Refinement::Cycle(_, steps)) => self.note_cycle(bit, steps),
            (Gate::Loop(id), Refinement::NotLeast(_, bounds)) => {
                self.bound_above(bit, &self.circuit.loop_at(id), &bounds)
            }
            (Gate::Loop(id), Refinement::Unevaluated(_, case)) => self.evaluate(bit, &self.circuit.loop_at(id), &case),
            (Gate::Loop(id), _) => self.deepen(bit, &self.circuit.loop_at(id)),
            (Gate::Search(id), Refinement::NoWitness(_)) => self.witness(bit, &self.circuit.search_at(id)),
            (Gate::Search(id), Refinement::Overlooked(_, values)) => {
                let constants: Vec<Bit> = values.iter().map(|&value| Bit::of(value)).collect();
                let instance = self.instantiate(bit, &self.circuit.search_at(id), &constants)?;
                self.quantifiers.entry(bit).or_default().instances.insert(values, instance);
                Ok(())
            }
            (Gate::Search(id), _) => self.open_up(bit, &self.circuit.search_at(id)),
            _ => Err(Stop::bug("a plain gate needed refinement")),
        }
    }

    fn deepen(&mut self, of_loop: Bit, definition: &Loop) -> Result<(), Stop> {
        let outputs = self.circuit.outputs(of_loop, definition.next.len());
        let earlier = self.unrollings.get(&of_loop).cloned();
        let (mut states, mut step_size) =
            earlier.map_or((vec![definition.initial.clone()], 0), |known| (known.states, known.step_size));
        debug_assert!(states[0] == definition.initial && states.iter().all(|state| state.len() == outputs.len()));
        let reached = states.len() as u64 - 1;
        let further = reached + 1 + reached / DEEPENING_DIVISOR;
        let (wanted, bound) = match definition.kind {
            LoopKind::Monotone(bound) if reached > 0 && bound * step_size as u64 <= FULL_UNROLLING => (bound, bound),
            LoopKind::Monotone(bound) | LoopKind::Limited(bound) => (further, bound),
            LoopKind::Open => (further, u64::MAX),
        };
        let done = loop {
            let state = &states[states.len() - 1];
            let before = self.circuit.len();
            self.encode(state)?;
            let (done, next) = self.circuit.step(definition, state)?;
            step_size = step_size.max(self.circuit.len() - before);
            if states.len() as u64 > wanted.min(bound) || done == Bit::TRUE {
                break done;
            }
            states.push(next);
        };
        let last = &states[states.len() - 1];
        let at_bound = states.len() as u64 > bound;
        debug_assert!(states.len() as u64 - 1 <= bound, "a state beyond the bound must not count as done");
        log::debug!(
            "a loop of {} bits is unrolled to depth {}; {} variables",
            outputs.len(),
            states.len() - 1,
            self.variables
        );
        let is_monotone = matches!(definition.kind, LoopKind::Monotone(_));
        let done = if is_monotone && at_bound { Bit::TRUE } else { done };
        self.encode(&[done])?;
        self.encode(&outputs)?;
        self.constrain(&[!done, of_loop])?;
        for (&output, &state) in outputs.iter().zip(last) {
            self.constrain(&[!done, !output, state])?;
            // A monotone loop's stages stay below its result.
            self.constrain(&[if is_monotone { Bit::FALSE } else { !done }, output, !state])?;
        }
        if is_monotone && reached == 0 {
            let (is_fixpoint, _) = self.circuit.step(definition, &outputs)?;
            self.conjuncts(is_fixpoint, |_| true)
                .into_iter()
                .chain([of_loop])
                .try_for_each(|part| self.constrain(&[part]))?;
            self.encode(&self.circuit.frontier(definition.level, definition.parts()))?;
        }
        if at_bound {
            self.constrain(&[done, !of_loop])?;
        }
        let settled = vec![if at_bound { Bit::TRUE } else { done }];
        self.unrollings.insert(of_loop, Unrolling { states, done, settled, step_size, bounds_tried: 0 });
        Ok(())
    }

    fn note_cycle(&mut self, of_loop: Bit, steps: usize) -> Result<(), Stop> {
        let Unrolling { states, done, .. } = &self.unrollings[&of_loop];
        debug_assert!(steps + 1 < states.len(), "a state that only equals itself is no cycle");
        let differs = self.circuit.differ(&states[steps], &states[states.len() - 1]);
        let cycles = self.circuit.and(!differs, !*done);
        self.encode(&[cycles])?;
        self.constrain(&[!cycles, !of_loop])?;
        self.unrollings.entry(of_loop).and_modify(|unrolling| unrolling.settled.push(cycles));
        Ok(())
    }

    pub(in crate::engine::sat) fn fresh_ladders(&mut self, widths: &[usize]) -> Result<Vec<Bit>, Stop> {
        let first = self.fresh;
        self.fresh += widths.iter().sum::<usize>();
        self.ladders(first, widths)
    }

    fn body_at(&mut self, search: &Search, values: &[Bit]) -> Result<Bit, Stop> {
        let body = Rewrite::binding(&mut self.circuit, search.level, values).bit(&mut self.circuit, search.body)?;
        // A solution is traced only through opaque bits, so only those need a variable of their own.
        self.encode(self.circuit.is_opaque(body).then_some(body).as_slice()).map(|_| body)
    }

    fn witness(&mut self, bit: Bit, search: &Search) -> Result<(), Stop> {
        let values = self.fresh_ladders(&search.ladders)?;
        let body = self.body_at(search, &values)?;
        self.constrain(&[!bit, body])?;
        self.quantifiers.entry(bit).or_default().witnessed = Some(body);
        self.witnesses.push(values);
        Ok(())
    }

    fn instantiate(&mut self, bit: Bit, search: &Search, values: &[Bit]) -> Result<Bit, Stop> {
        debug_assert!(self.are_ladders(search, values) == Bit::TRUE, "only a real set or function is a witness");
        let body = self.body_at(search, values)?;
        self.constrain(&[bit, !body]).map(|()| body)
    }

    /// Whether values are of the kinds that a search ranges over.
    fn are_ladders(&mut self, search: &Search, mut values: &[Bit]) -> Bit {
        search.ladders.iter().fold(Bit::TRUE, |fits, &width| {
            let is_ladder = self.circuit.is_ladder(values.split_off(..width).unwrap_or_default());
            self.circuit.and(fits, is_ladder)
        })
    }

    /// Prepares to look for overlooked witnesses, and tries the hints: one may stand for very many constants.
    fn open_up(&mut self, bit: Bit, search: &Search) -> Result<(), Stop> {
        let width = search.ladders.iter().sum::<usize>();
        for hint in self.hints.clone().into_iter().filter(|hint| hint.len() == width) {
            // A hint of the right length may still be a set where a function is wanted.
            let fits = self.are_ladders(search, &hint);
            let body = self.body_at(search, &hint)?;
            self.constrain(&[bit, !fits, !body])?;
        }
        let frontier = self.circuit.frontier(search.level, [search.body]);
        self.encode(&frontier)?;
        let own = self.circuit.variables(search.level, 0..width);
        let mut rewrite = Rewrite::within(u64::MAX);
        for (index, &old) in own.iter().chain(&frontier).enumerate() {
            rewrite.replace(old, self.circuit.variable(0, index));
        }
        let shape = rewrite.bit(&mut self.circuit, search.body)?;
        self.quantifiers.entry(bit).or_default().shape = Some((frontier, shape));
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::circuit::testing::{binary, evaluate, programs};
    use crate::engine::sat::Backend;

    #[test]
    fn no_refinement_excludes_a_real_value() {
        for ((program, _), may_evaluate) in itertools::iproduct!(programs(), [false, true]) {
            let mut prover = Prover::new(program.circuit.clone(), 10, Backend::Cadical, Vec::new());
            prover.may_evaluate = may_evaluate;
            let variables = prover.require_inputs(&program.space).unwrap();
            for input in (0..64).chain(0..64).map(|number| binary(number << 4, 10)) {
                let real =
                    program.hit.negated_if(!evaluate(&program.circuit, program.hit, std::slice::from_ref(&input)));
                let given: Vec<Bit> = variables.iter().zip(input).map(|(bit, value)| bit.negated_if(!value)).collect();
                assert_eq!(prover.solve_abstraction(&[&given[..], &[real]].concat()), Ok(true));
                assert_eq!(prover.solve(&[&given[..], &[!real]].concat()), Ok(false));
            }
        }
    }
}
