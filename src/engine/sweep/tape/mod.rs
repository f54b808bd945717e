//! Lays a circuit out as straight runs of vector operations, called kernels, with loops between them.
//!
//! The circuit is walked depth first, and each gate gets an operation once its operands have theirs. Before a loop is
//! entered, all that it reads from outside is laid out, so what a loop does not change is computed once. Negations cost
//! nothing: they are folded into the operations that read them.
//!
//! The invariant is that **a slot, when it is read, holds its gate's value for the present state of every enclosing
//! loop**. Three rules keep it:
//!
//! - A value that was computed inside a loop is forgotten at its end, since it is of some earlier step.
//! - A step writes a state slot only after the last read of its old value; `update_state` orders that.
//! - `slots` reuses a slot only after the last read of its value, and never one that is read by another kernel.
//!
//! No operation mixes lanes, so each lane is a run on one input, whatever the others do.

mod fusion;
mod op;
mod runs;
mod slots;

pub use op::{AND, AND_NOT, COLUMNS, COPY, OR, Op, XOR};

use crate::circuit::{Bit, Circuit, Gate, Loop, LoopKind};
use crate::support::{Meter, Stop, cost, deep};
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;

/// The functions that a machine has for one operation.
#[derive(Clone, Copy)]
pub enum Repertoire {
    /// Those of a circuit's gates.
    Gates,
    /// Those with these truth tables, among which are the gates'. Each takes time to switch to.
    Listed(&'static [u8]),
    /// All of three operands.
    Ternary,
}

pub const ZEROS: u32 = 0;
pub const ONES: u32 = 1;
/// The input variables follow the constants.
pub const INPUTS: u32 = 2;

/// A slot, to be read plainly or negated.
#[derive(Clone, Copy, Debug)]
pub struct Value {
    pub slot: u32,
    pub negated: bool,
}

/// Returns the index of the temporary that a provisional slot stands for, or `None` if the slot is not one of the
/// `count` provisional ones.
fn provisional(slot: u32, count: u32) -> Option<usize> {
    Some((u32::MAX - slot) as usize).filter(|&index| index < count as usize)
}

pub enum Stage {
    /// An index into the tape's kernels.
    Kernel(usize),
    Loop(Box<LoopCode>),
}

pub struct LoopCode {
    /// The first of `width` slots of state. As many again follow for a checkpoint, and then the one for "got done".
    pub state: u32,
    pub width: u32,
    pub kind: LoopKind,
    pub test: Vec<Stage>,
    pub done: Value,
    pub step: Vec<Stage>,
}

/// Until `slots::allocate` has run, every value that is not pinned has a slot of its own, counted down from the top.
pub struct Tape {
    pub kernels: Vec<Vec<Op>>,
    /// For each root, this holds the stages to run after those of the earlier roots, and the place of its value
    /// afterwards.
    pub parts: Vec<(Vec<Stage>, Value)>,
    /// The slots below this one keep their values between kernels.
    pub pinned: u32,
    pub slots: u32,
}

/// Lays out the tape that computes `roots`. The circuit must have no searches, and `inputs` is its number of input
/// variables.
pub fn lay_out(
    circuit: &Circuit,
    roots: &[Bit],
    inputs: usize,
    repertoire: Repertoire,
    meter: &mut Meter,
) -> Result<Tape, Stop> {
    let mut writer = Writer {
        circuit,
        meter,
        heights: circuit.heights(),
        values: vec![None; circuit.len()],
        trail: Vec::new(),
        states: FxHashMap::default(),
        ops: Vec::new(),
        stages: Vec::new(),
        tape: Tape { kernels: Vec::new(), parts: Vec::new(), pinned: INPUTS + inputs as u32, slots: 0 },
        temporaries: 0,
    };
    for &root in roots {
        let value = writer.bit(root)?;
        let value = writer.pin(value);
        let stages = writer.take_stages();
        writer.tape.parts.push((stages, value));
    }
    let Writer { mut tape, temporaries, .. } = writer;
    match repertoire {
        Repertoire::Gates => {}
        Repertoire::Listed(tables) => {
            fusion::fuse(&mut tape.kernels, temporaries, tape.pinned, |table| tables.contains(&table));
            tape.kernels.iter_mut().for_each(|ops| runs::group(ops, tables));
        }
        Repertoire::Ternary => fusion::fuse(&mut tape.kernels, temporaries, tape.pinned, |_| true),
    }
    Ok(slots::allocate(tape, temporaries))
}

struct Writer<'a> {
    circuit: &'a Circuit,
    meter: &'a mut Meter,
    heights: Vec<u32>,
    values: Vec<Option<Value>>,
    /// The gates in the order in which they got values, so that a loop can forget its own.
    trail: Vec<usize>,
    /// The first slot of the state of each open loop, by level.
    states: FxHashMap<u8, u32>,
    ops: Vec<Op>,
    stages: Vec<Stage>,
    tape: Tape,
    temporaries: u32,
}

fn plain(slot: u32) -> Value {
    Value { slot, negated: false }
}

fn store(target: u32, value: Value) -> Op {
    if value.negated {
        Op::binary(XOR, target, value.slot, ONES)
    } else {
        Op::binary(COPY, target, value.slot, value.slot)
    }
}

fn reads_only_old_state(ops: &[Op], state: Range<u32>) -> bool {
    let mut written = FxHashSet::default();
    ops.iter().all(|op| {
        let is_old = op.reads().all(|slot| !written.contains(&slot));
        if state.contains(&op.target) {
            written.insert(op.target);
        }
        is_old
    })
}

impl Writer<'_> {
    fn reserve(&mut self, count: u32) -> u32 {
        self.tape.pinned += count;
        self.tape.pinned - count
    }

    fn pin(&mut self, value: Value) -> Value {
        let slot = self.reserve(1);
        self.ops.push(store(slot, plain(value.slot)));
        Value { slot, ..value }
    }

    fn op(&mut self, table: u8, left: u32, right: u32, negated: bool) -> Value {
        let target = u32::MAX - self.temporaries;
        self.temporaries += 1;
        self.ops.push(Op::binary(table, target, left, right));
        Value { slot: target, negated }
    }

    fn take_stages(&mut self) -> Vec<Stage> {
        if !self.ops.is_empty() {
            self.stages.push(Stage::Kernel(self.tape.kernels.len()));
            self.tape.kernels.push(std::mem::take(&mut self.ops));
        }
        std::mem::take(&mut self.stages)
    }

    fn bit(&mut self, bit: Bit) -> Result<Value, Stop> {
        let value = match self.values[bit.index()] {
            Some(known) => known,
            None => {
                let value = deep(|| self.gate(bit))?;
                self.values[bit.index()] = Some(value);
                self.trail.push(bit.index());
                value
            }
        };
        Ok(Value { negated: value.negated != bit.is_negated(), ..value })
    }

    /// The taller operand goes first, which keeps few values waiting.
    fn operands(&mut self, a: Bit, b: Bit) -> Result<(Value, Value), Stop> {
        let (first, second) = if self.heights[a.index()] >= self.heights[b.index()] { (a, b) } else { (b, a) };
        Ok((self.bit(first)?, self.bit(second)?))
    }

    fn gate(&mut self, bit: Bit) -> Result<Value, Stop> {
        self.meter.spend(cost::TAPE_GATE)?;
        Ok(match self.circuit.gate(bit) {
            Gate::False => plain(ZEROS),
            Gate::Variable { level: 0, index } => plain(INPUTS + index),
            Gate::Variable { level, index } => plain(self.states[&level] + index),
            Gate::And(a, b) => {
                let (a, b) = self.operands(a, b)?;
                match (a.negated, b.negated) {
                    (false, false) => self.op(AND, a.slot, b.slot, false),
                    (true, false) => self.op(AND_NOT, a.slot, b.slot, false),
                    (false, true) => self.op(AND_NOT, b.slot, a.slot, false),
                    (true, true) => self.op(OR, a.slot, b.slot, true),
                }
            }
            Gate::Xor(a, b) => {
                let (a, b) = self.operands(a, b)?;
                self.op(XOR, a.slot, b.slot, a.negated != b.negated)
            }
            Gate::Loop(id) => self.repeat(&self.circuit.loop_at(id))?,
            Gate::Output(of_loop, index) => {
                let Gate::Loop(id) = self.circuit.gate(of_loop) else { unreachable!("only a loop has outputs") };
                plain(self.bit(of_loop)?.slot - 2 * self.circuit.loop_at(id).next.len() as u32 + index)
            }
            Gate::Search(_) => unreachable!("searches are expanded before a sweep"),
        })
    }

    fn repeat(&mut self, definition: &Loop) -> Result<Value, Stop> {
        for outer in self.circuit.frontier(definition.level, definition.parts()) {
            self.bit(outer)?;
        }
        let width = definition.next.len() as u32;
        let state = self.reserve(2 * width + 1);
        for (slot, &bit) in (state..).zip(&definition.initial) {
            let value = self.bit(bit)?;
            self.ops.push(store(slot, value));
        }
        let mut outer_stages = self.take_stages();
        let outer_trail = self.trail.len();
        self.states.insert(definition.level, state);
        let done = self.bit(definition.done)?;
        let done = self.pin(done);
        let test = self.take_stages();
        let next: Vec<Value> = definition.next.iter().map(|&bit| self.bit(bit)).collect::<Result<_, _>>()?;
        self.update_state(state, next);
        let step = self.take_stages();
        self.trail.drain(outer_trail..).for_each(|gate| self.values[gate] = None);
        outer_stages.push(Stage::Loop(Box::new(LoopCode { state, width, kind: definition.kind, test, done, step })));
        self.stages = outer_stages;
        Ok(plain(state + 2 * width))
    }

    /// Stores each next value as early as possible: once it is known and the old one has been read for the last time.
    fn update_state(&mut self, state: u32, mut next: Vec<Value>) {
        let width = next.len() as u32;
        let slots = state..state + width;
        for (slot, value) in slots.clone().zip(&mut next) {
            if slots.contains(&value.slot) && value.slot != slot {
                *value = self.op(COPY, value.slot, value.slot, value.negated);
            }
        }
        let mut busy_until: FxHashMap<u32, usize> = FxHashMap::default();
        for (position, op) in self.ops.iter().enumerate() {
            let read_state = op.reads().filter(|slot| slots.contains(slot));
            busy_until.extend(read_state.chain([op.target]).map(|slot| (slot, position + 1)));
        }
        let after = |slot: u32| busy_until.get(&slot).copied().unwrap_or(0);
        let stores = slots.zip(next).map(|(slot, value)| ((after(slot).max(after(value.slot)), 0), store(slot, value)));
        let mut merged: Vec<_> =
            self.ops.iter().enumerate().map(|(position, &op)| ((position, 1), op)).chain(stores).collect();
        merged.sort_by_key(|&(position, _)| position);
        self.ops = merged.into_iter().map(|(_, op)| op).collect();
        debug_assert!(reads_only_old_state(&self.ops, state..state + width));
    }
}
