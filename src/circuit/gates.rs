//! The gates, and the rules that fold them as they are made.
//!
//! A variable belongs to a *level*: 0 for inputs, and a higher one for each enclosing loop or
//! quantifier. A binder's level is above every level that is free in it.

use crate::lang::bit_vector::Logic;
use crate::support::{MAX_GATES, Meter, Stop, cost};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// A gate's output, or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Bit(u32);

impl Bit {
    pub const FALSE: Bit = Bit(0);
    pub const TRUE: Bit = Bit(1);

    /// Returns the constant bit with this value.
    pub fn of(truth: bool) -> Bit {
        Bit(truth.into())
    }

    /// The gate's number. A gate comes after those that it reads.
    pub fn index(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn is_constant(self) -> bool {
        self.index() == 0
    }

    /// Returns this bit without its negation, if it has one.
    pub fn positive(self) -> Bit {
        Bit(self.0 & !1)
    }

    pub fn negated_if(self, negate: bool) -> Bit {
        Bit(self.0 ^ u32::from(negate))
    }
}

impl std::ops::Not for Bit {
    type Output = Bit;

    fn not(self) -> Bit {
        Bit(self.0 ^ 1)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Gate {
    False,
    Variable {
        level: u8,
        index: u32,
    },
    And(Bit, Bit),
    Xor(Bit, Bit),
    Loop(u32),
    /// A state bit of a loop when it is done. The loop's own gate says whether it ever is.
    Output(Bit, u32),
    Search(u32),
}

/// Sets `state = next(state)` until `done(state)`. Once done, the state must stay as it is.
/// If it is never done, its outputs are arbitrary, and whoever reads them must mask them.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Loop {
    pub level: u8,
    pub initial: Vec<Bit>,
    pub next: Vec<Bit>,
    pub done: Bit,
    pub kind: LoopKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum LoopKind {
    Open,
    /// The loop counts as never done unless it is done within this many steps.
    Limited(u64),
    /// The loop climbs to the least fixpoint above its start, in at most this many steps.
    Monotone(u64),
}

/// True if some value of its variables makes the body true. The variables come in *ladders*: a
/// ladder of w bits stands for a number from 0 to w, and its bit k says that the number is above k.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Search {
    pub level: u8,
    pub ladders: Vec<usize>,
    pub body: Bit,
}

/// Marks, among a gate's levels, that it reads a loop or a search.
const OPAQUE: u64 = 1 << 63;

#[derive(Clone)]
pub struct Circuit {
    gates: Vec<Gate>,
    /// For each gate, the levels that are free in it.
    levels: Vec<u64>,
    known: FxHashMap<Gate, Bit>,
    loops: Vec<Arc<Loop>>,
    known_loops: FxHashMap<Arc<Loop>, u32>,
    searches: Vec<Arc<Search>>,
    known_searches: FxHashMap<Arc<Search>, u32>,
    pub meter: Meter,
    unpaid: u64,
}

impl Circuit {
    /// Creates a circuit that has only the constant gate. All work on it is charged to the meter.
    pub fn new(meter: Meter) -> Circuit {
        Circuit {
            gates: vec![Gate::False],
            levels: vec![0],
            known: FxHashMap::default(),
            loops: Vec::new(),
            known_loops: FxHashMap::default(),
            searches: Vec::new(),
            known_searches: FxHashMap::default(),
            meter,
            unpaid: 0,
        }
    }

    /// The number of gates, used or not.
    pub fn len(&self) -> usize {
        self.gates.len()
    }

    /// Pays for the gates made so far. Making a gate cannot fail, so every builder calls this often.
    pub fn tick(&mut self) -> Result<(), Stop> {
        if self.gates.len() > MAX_GATES {
            return Err(Stop::TooLarge(format!("the circuit would have over {MAX_GATES} gates")));
        }
        let each = if self.gates.len() > cost::CACHED_GATES { cost::DISTANT_GATE } else { cost::GATE };
        self.meter.spend(each * (1 + std::mem::take(&mut self.unpaid)))
    }

    /// Returns the gate behind a bit, whether or not the bit is negated.
    pub fn gate(&self, bit: Bit) -> Gate {
        self.gates[bit.index()]
    }

    /// The definition behind a [`Gate::Loop`].
    pub fn loop_at(&self, id: u32) -> Arc<Loop> {
        self.loops[id as usize].clone()
    }

    /// The definition behind a [`Gate::Search`].
    pub fn search_at(&self, id: u32) -> Arc<Search> {
        self.searches[id as usize].clone()
    }

    /// Returns the levels that are free in a bit, as a bit mask.
    pub fn levels(&self, bit: Bit) -> u64 {
        self.levels[bit.index()] & !OPAQUE
    }

    /// Whether a bit depends on a loop or a search, which a solver cannot simply be given.
    pub fn is_opaque(&self, bit: Bit) -> bool {
        self.levels[bit.index()] & OPAQUE != 0
    }

    /// Returns the level for a binder in which these levels are free.
    pub fn level_above(levels: u64) -> Result<u8, Stop> {
        match (64 - (levels | 1).leading_zeros()) as u8 {
            63.. => Err(Stop::TooLarge(
                "over 62 fixpoints and quantifiers over sets or functions depend on each other".into(),
            )),
            level => Ok(level),
        }
    }

    fn intern(&mut self, gate: Gate, levels: u64) -> Bit {
        self.unpaid += 1;
        *self.known.entry(gate).or_insert_with(|| {
            self.gates.push(gate);
            self.levels.push(levels);
            Bit((self.gates.len() as u32 - 1) << 1)
        })
    }

    /// Returns a variable. At level 0 it is an input, and at any other level it belongs to that level's binder.
    pub fn variable(&mut self, level: u8, index: usize) -> Bit {
        self.intern(Gate::Variable { level, index: index as u32 }, 1 << level)
    }

    /// Returns a variable's bit, or `None` if the circuit has no gate for it yet.
    pub fn find_variable(&self, level: u8, index: usize) -> Option<Bit> {
        self.known.get(&Gate::Variable { level, index: index as u32 }).copied()
    }

    pub fn variables(&mut self, level: u8, indices: std::ops::Range<usize>) -> Vec<Bit> {
        indices.map(|index| self.variable(level, index)).collect()
    }

    /// Returns so many input variables from `next` on, and moves that past them.
    pub fn next_inputs(&mut self, next: &mut usize, count: usize) -> Vec<Bit> {
        *next += count;
        self.variables(0, *next - count..*next)
    }

    fn binary(&mut self, gate: fn(Bit, Bit) -> Gate, a: Bit, b: Bit) -> Bit {
        self.intern(gate(a.min(b), a.max(b)), self.levels[a.index()] | self.levels[b.index()])
    }

    /// Simplifies `a and b` by looking at the operands of `b`. Returns `None` if that does not help.
    fn absorb(&mut self, a: Bit, b: Bit) -> Option<Bit> {
        let Gate::And(x, y) = self.gate(b) else { return None };
        let shares = a == x || a == y;
        let opposes = a == !x || a == !y;
        match b.is_negated() {
            false if opposes => Some(Bit::FALSE),
            false if shares => Some(b),
            true if opposes => Some(a),
            _ => None,
        }
    }

    /// Returns the `x` for which `whole` is `part and x`, or `None` if it is not such a gate.
    fn other_factor(&self, whole: Bit, part: Bit) -> Option<Bit> {
        match self.gate(whole) {
            Gate::And(x, y) if !whole.is_negated() => (x == part).then_some(y).or((y == part).then_some(x)),
            _ => None,
        }
    }

    /// Returns the conjunction of the bits, which is true if there are none.
    pub fn all(&mut self, bits: impl IntoIterator<Item = Bit>) -> Bit {
        bits.into_iter().fold(Bit::TRUE, |all, bit| self.and(all, bit))
    }

    /// Returns the disjunction of the bits, which is false if there are none.
    pub fn any(&mut self, bits: impl IntoIterator<Item = Bit>) -> Bit {
        !self.all(bits.into_iter().map(|bit| !bit))
    }

    /// Whether both bits of some pair are true.
    pub fn any_pair(&mut self, pairs: impl IntoIterator<Item = (Bit, Bit)>) -> Bit {
        pairs.into_iter().fold(Bit::FALSE, |any, (a, b)| {
            let both = self.and(a, b);
            self.or(any, both)
        })
    }

    /// Whether two rows of equal length differ somewhere.
    pub fn differ(&mut self, a: &[Bit], b: &[Bit]) -> Bit {
        a.iter().zip(b).fold(Bit::FALSE, |any, (&a, &b)| {
            let differs = self.xor(a, b);
            self.or(any, differs)
        })
    }

    /// Whether bits form a ladder: ones, then zeros.
    pub fn is_ladder(&mut self, bits: &[Bit]) -> Bit {
        !self.any_pair(bits.windows(2).map(|pair| (!pair[0], pair[1])))
    }

    fn binder_levels(&self, level: u8, parts: impl Iterator<Item = Bit>) -> u64 {
        parts.fold(OPAQUE, |levels, bit| levels | self.levels[bit.index()]) & !(1 << level)
    }

    /// Adds a loop, and returns the bit that says whether it gets done.
    pub fn add_loop(&mut self, definition: Loop) -> Bit {
        let levels = self.binder_levels(definition.level, definition.parts());
        debug_assert!(definition.initial.len() == definition.next.len());
        debug_assert!(
            definition.initial.iter().all(|&bit| self.levels(bit) >> definition.level == 0),
            "a start reads its own loop"
        );
        let definition = Arc::new(definition);
        let fresh = self.loops.len() as u32;
        let id = *self.known_loops.entry(definition.clone()).or_insert(fresh);
        if id == fresh {
            self.loops.push(definition);
        }
        self.intern(Gate::Loop(id), levels)
    }

    /// Returns the value that one state bit of a loop has when the loop is done.
    pub fn output(&mut self, of_loop: Bit, index: usize) -> Bit {
        self.intern(Gate::Output(of_loop, index as u32), self.levels[of_loop.index()])
    }

    /// Returns the values that the first `count` state bits of a loop have when the loop is done.
    pub fn outputs(&mut self, of_loop: Bit, count: usize) -> Vec<Bit> {
        (0..count).map(|index| self.output(of_loop, index)).collect()
    }

    /// Adds a search, and returns the bit that says whether it succeeds. A body that ignores the search's variables is
    /// its own answer.
    pub fn add_search(&mut self, search: Search) -> Bit {
        if self.levels(search.body) >> search.level & 1 == 0 {
            return search.body;
        }
        let levels = self.binder_levels(search.level, [search.body].into_iter());
        let search = Arc::new(search);
        let fresh = self.searches.len() as u32;
        let id = *self.known_searches.entry(search.clone()).or_insert(fresh);
        if id == fresh {
            self.searches.push(search);
        }
        self.intern(Gate::Search(id), levels)
    }

    /// Adds all that a gate reads, inside its binder too, to a list.
    pub fn push_operands(&self, bit: Bit, list: &mut Vec<Bit>) {
        match self.gate(bit) {
            Gate::False | Gate::Variable { .. } => {}
            Gate::And(a, b) | Gate::Xor(a, b) => list.extend([b, a]),
            Gate::Loop(id) => list.extend(self.loops[id as usize].parts()),
            Gate::Output(of_loop, _) => list.push(of_loop),
            Gate::Search(id) => list.push(self.searches[id as usize].body),
        }
    }

    /// Returns, for each gate, the length of the longest path of plain gates below it.
    pub fn heights(&self) -> Vec<u32> {
        let mut heights = vec![0; self.len()];
        for (index, gate) in self.gates.iter().enumerate() {
            if let Gate::And(a, b) | Gate::Xor(a, b) = gate {
                heights[index] = 1 + heights[a.index()].max(heights[b.index()]);
            }
        }
        heights
    }

    /// Visits once each gate that the roots read, going below a gate only if `visit` says so.
    pub fn walk(&self, roots: impl IntoIterator<Item = Bit>, mut visit: impl FnMut(Bit) -> bool) {
        let mut pending: Vec<Bit> = roots.into_iter().collect();
        let mut seen = FxHashSet::default();
        while let Some(bit) = pending.pop() {
            if !bit.is_constant() && seen.insert(bit.index()) && visit(bit.positive()) {
                self.push_operands(bit, &mut pending);
            }
        }
    }

    /// Returns the largest subcircuits inside a binder that do not depend on its variables.
    pub fn frontier(&self, level: u8, insides: impl IntoIterator<Item = Bit>) -> Vec<Bit> {
        let mut frontier = Vec::new();
        self.walk(insides, |bit| {
            let inside = self.levels(bit) >> level != 0;
            if !inside {
                frontier.push(bit);
            }
            inside
        });
        frontier
    }
}

impl Loop {
    /// Every bit that the loop reads.
    pub fn parts(&self) -> impl Iterator<Item = Bit> + '_ {
        self.initial.iter().chain(&self.next).copied().chain([self.done])
    }
}

impl Logic for Circuit {
    type Bit = Bit;

    fn constant(truth: bool) -> Bit {
        Bit::of(truth)
    }

    fn not(bit: Bit) -> Bit {
        !bit
    }

    fn and(&mut self, a: Bit, b: Bit) -> Bit {
        let (a, b) = (a.min(b), a.max(b));
        if a == Bit::FALSE || a == !b {
            Bit::FALSE
        } else if a == Bit::TRUE || a == b {
            b
        } else {
            self.absorb(a, b).unwrap_or_else(|| self.binary(Gate::And, a, b))
        }
    }

    fn or(&mut self, a: Bit, b: Bit) -> Bit {
        !self.and(!a, !b)
    }

    fn xor(&mut self, a: Bit, b: Bit) -> Bit {
        let negate = a.is_negated() != b.is_negated();
        let (a, b) = (a.min(b).positive(), a.max(b).positive());
        let sum = match a {
            Bit::FALSE => b,
            _ if a == b => Bit::FALSE,
            _ => self.binary(Gate::Xor, a, b),
        };
        sum.negated_if(negate)
    }

    fn mux(&mut self, condition: Bit, then: Bit, otherwise: Bit) -> Bit {
        if then == otherwise || condition.is_constant() {
            return if condition == Bit::TRUE { then } else { otherwise };
        }
        // Where one branch implies the other, one or two gates do, and constants fold through them later.
        for (condition, then, otherwise) in [(condition, then, otherwise), (!condition, otherwise, then)] {
            for negate in [false, true] {
                let (then, otherwise) = (then.negated_if(negate), otherwise.negated_if(negate));
                let factor = if then == Bit::FALSE { Some(then) } else { self.other_factor(then, otherwise) };
                if let Some(factor) = factor {
                    let keeps = self.or(!condition, factor);
                    return self.and(otherwise, keeps).negated_if(negate);
                }
            }
        }
        self.any_pair([(condition, then), (!condition, otherwise)])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::circuit::testing::{binary, evaluate, meter};

    #[test]
    fn folding_keeps_every_truth_table() {
        let mut circuit = Circuit::new(meter());
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let mut known: Vec<(Bit, u8)> = circuit.variables(0, 0..3).into_iter().zip([0xAA, 0xCC, 0xF0]).collect();
            known.push((Bit::FALSE, 0));
            for _ in 0..8 {
                let [(a, x), (b, y), (c, z)] = [(); 3].map(|()| match known[rng.usize(..known.len())] {
                    (bit, table) if rng.bool() => (!bit, !table),
                    same => same,
                });
                let (bit, table) = match rng.u8(..3) {
                    0 => (circuit.and(a, b), x & y),
                    1 => (circuit.xor(a, b), x ^ y),
                    _ => (circuit.mux(a, b, c), x & y | !x & z),
                };
                assert!((0..8).all(|row| evaluate(&circuit, bit, &[binary(row, 3)]) == (table >> row & 1 == 1)));
                known.push((bit, table));
            }
        }
    }

    #[test]
    fn equal_gates_are_one() {
        let mut circuit = Circuit::new(meter());
        let [a, b] = [0, 1].map(|index| circuit.variable(0, index));
        assert_eq!((circuit.and(a, b), circuit.xor(!a, b)), (circuit.and(b, a), !circuit.xor(b, a)));
        assert_eq!(circuit.len(), 5);
    }
}
