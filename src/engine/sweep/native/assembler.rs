//! Chooses the instructions of a kernel, and keeps the values that are needed soonest in the vector registers.

use super::encoding::{self, EPILOGUE, Encoder, LOAD, Operand, STORE};
use crate::engine::sweep::tape::{self, Op, Tape};

const NEVER: u32 = u32::MAX;
const LINE: usize = 64;
const NO_REGISTER: u8 = u8::MAX;

/// What a register holds.
#[derive(Clone, Copy)]
struct Held {
    slot: u32,
    /// Whether the slot in memory is out of date.
    dirty: bool,
}

/// The places of the next operations that read an operation's target, and each of its operands.
#[derive(Clone, Copy)]
struct NextReads {
    target: u32,
    operands: [u32; 3],
}

pub struct Assembler {
    pub encoder: Encoder,
    registers: Vec<Option<Held>>,
    /// For each register, when its value is read next. That of a free register is `NEVER`.
    waits: Vec<u32>,
    /// For each slot, the register that holds it.
    holders: Vec<u8>,
    /// Scratch space for each slot, which is all `NEVER` between kernels.
    next_read: Vec<u32>,
    pinned: u32,
}

impl Assembler {
    pub fn new(tape: &Tape, encoder: Encoder) -> Assembler {
        let registers = if encoder.has_avx512 { 32 } else { 16 };
        Assembler {
            encoder,
            registers: vec![None; registers],
            waits: vec![NEVER; registers],
            holders: vec![NO_REGISTER; tape.slots as usize],
            next_read: vec![NEVER; tape.slots as usize],
            pinned: tape.pinned,
        }
    }

    /// Assembles one kernel, and returns its offset in the code.
    pub fn kernel(&mut self, ops: &[Op]) -> usize {
        let mut reads = vec![NextReads { target: NEVER, operands: [NEVER; 3] }; ops.len()];
        for (position, op) in ops.iter().enumerate().rev() {
            let target = std::mem::replace(&mut self.next_read[op.target as usize], NEVER);
            reads[position] = NextReads { target, operands: op.operands.map(|slot| self.next_read[slot as usize]) };
            op.operands.iter().for_each(|&slot| self.next_read[slot as usize] = position as u32);
        }
        let code = &mut self.encoder.code;
        code.resize(code.len().next_multiple_of(LINE), 0);
        let entry = code.len();
        for (op, reads) in ops.iter().zip(reads) {
            op.operands.iter().for_each(|&slot| self.next_read[slot as usize] = NEVER);
            self.op(op, reads);
        }
        debug_assert!(self.registers.iter().all(Option::is_none), "every value has had its last read");
        self.encoder.code.extend(EPILOGUE);
        entry
    }

    fn op(&mut self, op: &Op, reads: NextReads) {
        let is_pinned = op.target < self.pinned;
        if op.table == tape::COPY && is_pinned {
            let source = self.in_register(op.operands[0]);
            self.retire(op, reads);
            return self.encoder.binary(STORE, source, 0, Operand::Slot(op.target));
        }
        let target = match op.table {
            tape::AND => self.binary(encoding::AND, op, reads),
            tape::AND_NOT => self.binary(encoding::AND_NOT, op, reads),
            tape::OR | tape::COPY => self.binary(encoding::OR, op, reads),
            tape::XOR => self.binary(encoding::XOR, op, reads),
            _ => self.ternary(op, reads),
        };
        if is_pinned {
            self.encoder.binary(STORE, target, 0, Operand::Slot(op.target));
        }
        self.hold(target, Held { slot: op.target, dirty: !is_pinned }, reads.target);
    }

    /// Emits an operation on the first two operands, and returns the register of its result.
    fn binary(&mut self, opcode: u8, op: &Op, reads: NextReads) -> usize {
        let mut left = op.operands[0];
        let mut right = if op.table == tape::COPY { left } else { op.operands[1] };
        // Only the right operand can come from memory, so the left is the one more worth a register.
        let is_sooner = reads.operands[1] < reads.operands[0];
        if op.table != tape::AND_NOT && self.holder(left).is_none() && (self.holder(right).is_some() || is_sooner) {
            std::mem::swap(&mut left, &mut right);
        }
        let left = self.in_register(left);
        let right = self.operand(right);
        self.retire(op, reads);
        let target = self.vacate();
        self.encoder.binary(opcode, target, left, right);
        target
    }

    /// Emits any function of three operands, and returns the register of its result.
    ///
    /// The instruction overwrites its first operand, and only its last can come from memory.
    fn ternary(&mut self, op: &Op, reads: NextReads) -> usize {
        let is_held = op.operands.map(|slot| self.holder(slot).is_some());
        let is_spare = |place: usize| op.operands[..place].contains(&op.operands[place]);
        let mut places = [0, 1, 2];
        places.sort_by_key(|&place| (!is_held[place], reads.operands[place]));
        // The best one to overwrite is not read at all, or else not read again, or else would have to be loaded anyway.
        let worth =
            |&place: &usize| (!is_spare(place), reads.operands[place] != NEVER || !is_held[place], is_held[place]);
        let first = places.into_iter().rev().min_by_key(worth).unwrap_or(0);
        places.sort_by_key(|&place| place != first);
        let [overwritten, source, last] = places.map(|place| op.operands[place]);

        let source = self.in_register(source);
        let last = self.operand(last);
        let original = self.operand(overwritten);
        let target = match original {
            _ if is_spare(first) => {
                self.retire(op, reads);
                self.vacate()
            }
            Operand::Register(register) if reads.operands[first] == NEVER => {
                self.retire(op, reads);
                register
            }
            // The operands are read next, so none of them is evicted.
            _ => {
                let copy = self.vacate();
                self.encoder.binary(LOAD, copy, 0, original);
                self.retire(op, reads);
                copy
            }
        };
        let mut columns = [0; 3];
        places.into_iter().zip(tape::COLUMNS).for_each(|(place, column)| columns[place] = column);
        self.encoder.ternary(op.apply(columns), target, source, last);
        target
    }

    fn holder(&self, slot: u32) -> Option<usize> {
        Some(self.holders[slot as usize]).filter(|&register| register != NO_REGISTER).map(usize::from)
    }

    fn operand(&self, slot: u32) -> Operand {
        self.holder(slot).map_or(Operand::Slot(slot), Operand::Register)
    }

    fn in_register(&mut self, slot: u32) -> usize {
        self.holder(slot).unwrap_or_else(|| {
            let register = self.vacate();
            self.encoder.binary(LOAD, register, 0, Operand::Slot(slot));
            self.hold(register, Held { slot, dirty: false }, 0);
            register
        })
    }

    /// Notes a register's value, unless nothing will read it.
    fn hold(&mut self, register: usize, held: Held, next_read: u32) {
        if next_read != NEVER {
            self.registers[register] = Some(held);
            self.waits[register] = next_read;
            self.holders[held.slot as usize] = register as u8;
        }
    }

    fn release(&mut self, register: usize) -> Option<Held> {
        self.waits[register] = NEVER;
        self.registers[register].take().inspect(|held| self.holders[held.slot as usize] = NO_REGISTER)
    }

    /// Notes that an operation has read its operands, and that the old value of its target is gone.
    fn retire(&mut self, op: &Op, reads: NextReads) {
        for (slot, next_read) in op.operands.into_iter().zip(reads.operands).chain([(op.target, NEVER)]) {
            match self.holder(slot) {
                Some(register) if next_read == NEVER => drop(self.release(register)),
                Some(register) => self.waits[register] = next_read,
                None => {}
            }
        }
    }

    /// Returns a free register. If there is none, it evicts the value that is needed last (Belady's rule).
    fn vacate(&mut self) -> usize {
        let longest = self.waits.iter().max();
        let register = self.waits.iter().position(|wait| Some(wait) == longest).unwrap_or(0);
        if let Some(Held { slot, dirty: true }) = self.release(register) {
            self.encoder.binary(STORE, register, 0, Operand::Slot(slot));
        }
        register
    }
}
