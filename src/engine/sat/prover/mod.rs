//! Decides a circuit with loops and searches by abstraction and refinement.
//!
//! A loop's outputs and a search's result start as free variables. Every clause that is ever added
//! is true when each variable has its real value, so "unsatisfiable" is a proof at any depth. A
//! solution counts only once all that it relies on has been shown real; `refine` sees to that.

mod evaluation;
mod least_fixpoint;
mod refine;

use super::backend::Backend;
use super::solver::Solver;
use crate::circuit::{Bit, Circuit, Gate, Program, Space};
use crate::support::{MAX_GATES, Meter, Stop, cost};
use itertools::Itertools;
use refine::{Quantifier, Unrolling};
use rustc_hash::{FxHashMap, FxHashSet};

/// A solver needs far more memory for a gate than the circuit does.
const MAX_VARIABLES: i32 = (MAX_GATES / 4) as i32;

pub struct Prover {
    pub circuit: Circuit,
    pub(in crate::engine::sat) backend: Backend,
    solver: Box<dyn Solver>,
    /// The solver's variable for each gate, or 0 if the gate is not encoded.
    numbers: Vec<i32>,
    pub(in crate::engine::sat) variables: i32,
    /// All clauses, each followed by 0.
    pub(in crate::engine::sat) clauses: Vec<i32>,
    /// The clauses that do not just define a gate.
    pub(in crate::engine::sat) constraints: Vec<Vec<Bit>>,
    /// The constraints that a solution must really satisfy, as opposed to those that refinement adds.
    pub(in crate::engine::sat) required: Vec<Bit>,
    /// The next unused input variable.
    pub(in crate::engine::sat) fresh: usize,
    /// The loops that have a variable, in order.
    pub(in crate::engine::sat) loops: Vec<Bit>,
    pub(in crate::engine::sat) unrollings: FxHashMap<Bit, Unrolling>,
    pub(in crate::engine::sat) quantifiers: FxHashMap<Bit, Quantifier>,
    /// For each shape of a search's body, the prover that looks for its witnesses.
    pub(in crate::engine::sat) searchers: FxHashMap<(Bit, Vec<usize>), Prover>,
    /// Sets and functions that fixpoints compute.
    pub(in crate::engine::sat) hints: Vec<Vec<Bit>>,
    /// The sets and functions that witness searches.
    pub(in crate::engine::sat) witnesses: Vec<Vec<Bit>>,
    /// Whether long loops may be run rather than unrolled. A certificate would then rest on those runs, so it is off at
    /// first.
    pub(in crate::engine::sat) may_evaluate: bool,
}

/// What a solution takes on faith, and so what must be added next.
pub(in crate::engine::sat) enum Refinement {
    /// A loop is not unrolled to its end.
    TooShallow(Bit),
    /// A loop has not been run on the input of which these bits are true.
    Unevaluated(Bit, Vec<Bit>),
    /// The last state of a loop repeats the state after this many steps.
    Cycle(Bit, usize),
    /// A monotone loop's result is not below these states, although it must be wherever they are closed.
    NotLeast(Bit, Vec<Vec<Bit>>),
    /// A search is true, and has no variables for a witness yet.
    NoWitness(Bit),
    /// A search is false, and has not been set up for looking into that.
    Unexamined(Bit),
    /// A search is false although these values satisfy its body.
    Overlooked(Bit, Vec<bool>),
}

impl Prover {
    /// The circuit's input variables are those below `inputs`.
    pub fn new(circuit: Circuit, inputs: usize, backend: Backend, hints: Vec<Vec<Bit>>) -> Prover {
        let solver = backend.start();
        Prover {
            circuit,
            backend,
            solver,
            numbers: Vec::new(),
            variables: 0,
            clauses: Vec::new(),
            constraints: Vec::new(),
            required: Vec::new(),
            fresh: inputs,
            loops: Vec::new(),
            unrollings: FxHashMap::default(),
            quantifiers: FxHashMap::default(),
            searchers: FxHashMap::default(),
            hints,
            witnesses: Vec::new(),
            may_evaluate: false,
        }
    }

    /// Starts a solver that knows which inputs are admitted, and returns it with the input variables.
    pub fn admitting(program: &Program, backend: Backend, meter: Meter) -> Result<(Prover, Vec<Bit>), Stop> {
        let Program { circuit, space, admitted, breaks_symmetry, hints, .. } = program;
        let mut circuit = circuit.clone();
        circuit.meter = meter;
        let mut prover = Prover::new(circuit, space.variable_count(), backend, hints.clone());
        let inputs = prover.require_inputs(space)?;
        prover.require(*admitted)?;
        if *breaks_symmetry {
            prover.keep_least_numberings(space)?;
        }
        Ok((prover, inputs))
    }

    /// Returns the digits of the input in the last solution.
    pub fn digits(&mut self, space: &Space, inputs: &[Bit]) -> Vec<usize> {
        let digit = |digit| inputs[space.variables(digit)].iter().filter(|&&bit| self.value(bit)).count();
        (0..space.radices.len()).map(digit).collect()
    }

    /// Gives a space's input variables the first numbers, and makes the order transitive and each other digit a ladder.
    pub fn require_inputs(&mut self, space: &Space) -> Result<Vec<Bit>, Stop> {
        let ordered = space.shape().map_or(0, |_| space.nodes);
        let pairs = ordered * ordered.saturating_sub(1) / 2;
        let others = space.radices.iter().skip(space.order_digits().end).map(|radix| radix - 1);
        let bits = self.ladders(0, &std::iter::repeat_n(1, pairs).chain(others).collect::<Vec<_>>())?;
        for [a, b, c] in (0..ordered).array_combinations() {
            let [first, second, both] = [(a, b), (b, c), (a, c)].map(|(a, b)| bits[space.above_variable(a, b)]);
            self.constrain(&[!first, !second, both])?;
            self.constrain(&[first, second, !both])?;
        }
        Ok(bits)
    }

    /// Lets the solver drop any graph that some renumbering makes lexicographically smaller.
    fn keep_least_numberings(&mut self, space: &Space) -> Result<(), Stop> {
        let edges = space.pairs().map(|(a, b)| self.circuit.variable(0, space.variables(space.edge_digit(a, b)).start));
        let edges = edges.collect_vec();
        let variables = self.encode(&edges)?;
        self.solver.keep_least_numberings(space.nodes, &variables);
        Ok(())
    }

    /// Returns input variables from `first` on, and constrains them to form ladders of these widths.
    pub(in crate::engine::sat) fn ladders(&mut self, first: usize, widths: &[usize]) -> Result<Vec<Bit>, Stop> {
        let bits = self.circuit.variables(0, first..first + widths.iter().sum::<usize>());
        bits.iter().try_for_each(|&bit| self.encode(&[bit]).map(drop))?;
        let mut start = 0;
        for width in widths {
            bits[start..start + width].windows(2).try_for_each(|pair| self.constrain(&[pair[0], !pair[1]]))?;
            start += width;
        }
        Ok(bits)
    }

    /// Demands that a bit be true.
    pub fn require(&mut self, bit: Bit) -> Result<(), Stop> {
        for conjunct in self.conjuncts(bit, |_| true) {
            self.constrain(&[conjunct])?;
            if self.circuit.is_opaque(conjunct) {
                self.required.push(conjunct);
            }
        }
        Ok(())
    }

    /// Adds a clause. Plain disjunctions within it are written out, and get no variables.
    pub(in crate::engine::sat) fn constrain(&mut self, clause: &[Bit]) -> Result<(), Stop> {
        if !clause.contains(&Bit::TRUE) {
            let is_inlined = |part| !self.is_encoded(part) && !self.circuit.is_opaque(part);
            let parts: Vec<Bit> =
                clause.iter().flat_map(|&bit| self.conjuncts(!bit, is_inlined)).map(|bit| !bit).collect();
            let literals = self.encode(&parts)?;
            self.add_clause(&literals);
            self.constraints.push(clause.to_vec());
        }
        Ok(())
    }

    /// Takes a bit apart as a conjunction, as far as `opens` allows.
    pub(in crate::engine::sat) fn conjuncts(&self, bit: Bit, opens: impl Fn(Bit) -> bool) -> Vec<Bit> {
        let mut pending = vec![bit];
        let mut parts = Vec::new();
        let mut seen = FxHashSet::default();
        while let Some(bit) = pending.pop() {
            match self.circuit.gate(bit) {
                _ if !seen.insert(bit) => {}
                Gate::And(a, b) if !bit.is_negated() && opens(bit) => pending.extend([b, a]),
                _ => parts.push(bit),
            }
        }
        parts
    }

    fn add_clause(&mut self, clause: &[i32]) {
        self.solver.add_clause(clause);
        self.clauses.extend(clause.iter().chain(&[0]));
    }

    pub(in crate::engine::sat) fn is_encoded(&self, bit: Bit) -> bool {
        self.numbers.get(bit.index()).is_some_and(|&number| number != 0)
    }

    fn literal(&self, bit: Bit) -> i32 {
        if bit.is_negated() { -self.numbers[bit.index()] } else { self.numbers[bit.index()] }
    }

    /// Gives bits, and the plain gates below them, their variables and defining clauses. A conjunction
    /// that only another conjunction reads is merged into that one, unless a solution must be traced through it.
    pub(in crate::engine::sat) fn encode(&mut self, bits: &[Bit]) -> Result<Vec<i32>, Stop> {
        self.numbers.resize(self.circuit.len(), 0);
        let mut is_merged: FxHashMap<Bit, bool> = FxHashMap::default();
        let mut pending: Vec<(Bit, bool)> = bits.iter().map(|&bit| (bit, false)).collect();
        while let Some((bit, may_merge)) = pending.pop() {
            if self.is_encoded(bit) {
                continue;
            }
            self.circuit.meter.spend(cost::ENCODED_GATE)?;
            let gate = self.circuit.gate(bit);
            let merges = may_merge && !bit.is_negated() && matches!(gate, Gate::And(..));
            if is_merged.insert(bit.positive(), merges).is_some() {
                is_merged.insert(bit.positive(), false);
                continue;
            }
            match gate {
                Gate::And(a, b) => pending.extend([a, b].map(|operand| (operand, !self.circuit.is_opaque(bit)))),
                Gate::Xor(a, b) => pending.extend([(a, false), (b, false)]),
                Gate::Output(of_loop, _) => pending.push((of_loop, false)),
                _ => {}
            }
        }
        let mut new: Vec<Bit> = is_merged.into_iter().filter(|(_, merged)| !merged).map(|(bit, _)| bit).collect();
        new.sort_unstable();
        new.into_iter().try_for_each(|bit| self.define(bit))?;
        Ok(bits.iter().map(|&bit| self.literal(bit)).collect())
    }

    fn define(&mut self, bit: Bit) -> Result<(), Stop> {
        if self.variables >= MAX_VARIABLES {
            return Err(Stop::TooLarge(format!("unrolling it would take over {MAX_VARIABLES} variables")));
        }
        self.circuit.meter.spend(cost::SOLVER_VARIABLE)?;
        let own = self.variables + 1;
        match self.circuit.gate(bit) {
            Gate::False => self.add_clause(&[-own]),
            Gate::And(..) => {
                let parts = self.conjuncts(bit, |part| !self.is_encoded(part));
                let mut clause: Vec<i32> = parts.into_iter().map(|part| -self.literal(part)).collect();
                clause.iter().for_each(|&fails| self.add_clause(&[-own, -fails]));
                clause.push(own);
                self.add_clause(&clause);
            }
            Gate::Xor(a, b) => {
                let (a, b) = (self.literal(a), self.literal(b));
                [[-own, a, b], [-own, -a, -b], [own, -a, b], [own, a, -b]]
                    .iter()
                    .for_each(|clause| self.add_clause(clause));
            }
            Gate::Loop(_) => self.loops.push(bit),
            Gate::Variable { .. } | Gate::Output(..) | Gate::Search(_) => {}
        }
        self.variables = own;
        self.numbers[bit.index()] = own;
        Ok(())
    }

    /// An encoded bit's value in the last solution.
    pub fn value(&mut self, bit: Bit) -> bool {
        if bit.is_constant() { bit == Bit::TRUE } else { self.solver.value(self.literal(bit)) }
    }

    /// After the answer "no", returns false for an assumption that had no part in it.
    pub(in crate::engine::sat) fn was_needed(&mut self, assumption: Bit) -> bool {
        self.solver.was_needed(self.literal(assumption))
    }

    /// Asks the solver once. A solution may rest on loops and searches that are still free.
    pub(in crate::engine::sat) fn solve_abstraction(&mut self, assumptions: &[Bit]) -> Result<bool, Stop> {
        let literals = self.encode(assumptions)?;
        let answer = self.solver.solve(&literals, &mut self.circuit.meter);
        self.clauses.extend(self.solver.take_added_clauses());
        if answer == Err(Stop::Effort) && !self.solver.resumes() {
            self.solver = self.backend.start();
            self.clauses
                .split_inclusive(|&literal| literal == 0)
                .for_each(|clause| self.solver.add_clause(&clause[..clause.len() - 1]));
        }
        answer
    }

    /// Whether the required clauses and the assumptions can really be true. After a stop for
    /// [`Stop::Effort`] it can be asked again, with a fresh meter.
    pub fn solve(&mut self, assumptions: &[Bit]) -> Result<bool, Stop> {
        while self.solve_abstraction(assumptions)? {
            let refinements = self.refinements(assumptions)?;
            if refinements.is_empty() {
                return Ok(true);
            }
            refinements.into_iter().try_for_each(|refinement| self.refine(refinement))?;
        }
        Ok(false)
    }
}
