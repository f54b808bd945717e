//! Turns each kernel into AVX2 machine code that keeps values in the sixteen vector registers.

use super::lanes::{Lanes, NARROW};
use super::tape::{Op, Operator, Tape};
use memmap2::{Mmap, MmapMut};

pub struct Native {
    code: Mmap,
    entries: Vec<usize>,
    slots: usize,
}

impl Native {
    /// Checks that code can be generated here. The error says why not.
    pub fn availability() -> Result<(), &'static str> {
        require_avx2().and_then(|()| executable(&EPILOGUE)).map(drop)
    }

    /// Generates machine code for a tape. The error says why the tape must be interpreted instead.
    pub fn compile(tape: &Tape) -> Result<Native, &'static str> {
        require_avx2()?;
        let slots = tape.slots as usize;
        i32::try_from(slots * size_of::<Lanes>()).map_err(|_| "the circuit is too large for that")?;
        let mut assembler = Assembler { code: Vec::new(), registers: [None; 16], pinned: tape.pinned };
        let mut next_read = vec![NEVER; slots];
        let entries = tape.kernels.iter().map(|ops| assembler.kernel(ops, &mut next_read)).collect();
        Ok(Native { code: executable(&assembler.code)?, entries, slots })
    }

    /// Runs one kernel on the slots of the tape that it was compiled from.
    #[inline]
    #[allow(unsafe_code)]
    pub fn run<const WORDS: usize>(&self, kernel: usize, slots: &mut [Lanes<WORDS>]) {
        assert!(WORDS == NARROW && slots.len() >= self.slots);
        // SAFETY: the entry starts a whole System V function in executable memory that `self` owns, and
        // AVX2 was detected. It uses only caller-saved registers, and touches only slots below
        // `self.slots`, which the slice has and which `Lanes` aligns.
        unsafe {
            let entry = self.code.as_ptr().add(self.entries[kernel]);
            std::mem::transmute::<*const u8, extern "sysv64" fn(*mut Lanes<WORDS>)>(entry)(slots.as_mut_ptr());
        }
    }
}

fn require_avx2() -> Result<(), &'static str> {
    if is_x86_feature_detected!("avx2") { Ok(()) } else { Err("the processor lacks AVX2") }
}

fn executable(code: &[u8]) -> Result<Mmap, &'static str> {
    let mapped = MmapMut::map_anon(code.len()).and_then(|mut memory| {
        memory.copy_from_slice(code);
        memory.make_exec()
    });
    mapped.map_err(|_| "the system refuses executable memory")
}

const NEVER: u32 = u32::MAX;
const LOAD: u8 = 0x6F;
const STORE: u8 = 0x7F;
/// `vzeroupper` and `ret`.
const EPILOGUE: [u8; 4] = [0xC5, 0xF8, 0x77, 0xC3];
const LINE: usize = 64;

/// What a register holds.
#[derive(Clone, Copy)]
struct Held {
    slot: u32,
    next_read: u32,
    /// Whether the slot in memory is out of date.
    dirty: bool,
}

#[derive(Clone, Copy)]
enum Operand {
    Register(usize),
    Slot(u32),
}

struct Assembler {
    code: Vec<u8>,
    registers: [Option<Held>; 16],
    pinned: u32,
}

impl Assembler {
    /// Assembles one kernel, and returns its offset in the code. `next_read` is scratch space, all `NEVER` before and
    /// after.
    fn kernel(&mut self, ops: &[Op], next_read: &mut [u32]) -> usize {
        let mut reads = vec![[NEVER; 3]; ops.len()];
        for (position, op) in ops.iter().enumerate().rev() {
            let target = std::mem::replace(&mut next_read[op.target as usize], NEVER);
            reads[position] = [target, next_read[op.left as usize], next_read[op.right as usize]];
            (next_read[op.left as usize], next_read[op.right as usize]) = (position as u32, position as u32);
        }
        self.code.resize(self.code.len().next_multiple_of(LINE), 0);
        let entry = self.code.len();
        self.registers = [None; 16];
        for (op, reads) in ops.iter().zip(reads) {
            (next_read[op.left as usize], next_read[op.right as usize]) = (NEVER, NEVER);
            self.op(*op, reads);
        }
        self.code.extend(EPILOGUE);
        entry
    }

    fn op(&mut self, mut op: Op, [target_read, mut left_read, mut right_read]: [u32; 3]) {
        // Only the right operand can come from memory, so the left is the one more worth a register.
        let prefers_right =
            self.holder(op.left).is_none() && (self.holder(op.right).is_some() || right_read < left_read);
        if op.operator != Operator::AndNot && prefers_right {
            (op.left, op.right, left_read, right_read) = (op.right, op.left, right_read, left_read);
        }
        let left = self.holder(op.left).unwrap_or_else(|| self.load(op.left));
        let right = self.holder(op.right).map_or(Operand::Slot(op.right), Operand::Register);
        let opcode = match op.operator {
            Operator::And => 0xDB,
            Operator::AndNot => 0xDF,
            Operator::Or | Operator::Copy => 0xEB,
            Operator::Xor => 0xEF,
        };
        self.was_read(op.left, left_read);
        self.was_read(op.right, right_read);
        self.was_read(op.target, NEVER);
        let is_pinned = op.target < self.pinned;
        if op.operator == Operator::Copy && is_pinned {
            return self.emit(STORE, left, 0, Operand::Slot(op.target));
        }
        let target = self.vacate();
        self.emit(opcode, target, left, right);
        if is_pinned {
            self.emit(STORE, target, 0, Operand::Slot(op.target));
        }
        self.registers[target] =
            (target_read != NEVER).then_some(Held { slot: op.target, next_read: target_read, dirty: !is_pinned });
    }

    fn holder(&self, slot: u32) -> Option<usize> {
        self.registers.iter().position(|held| held.is_some_and(|held| held.slot == slot))
    }

    fn was_read(&mut self, slot: u32, next_read: u32) {
        if let Some(register) = self.holder(slot) {
            self.registers[register] =
                self.registers[register].filter(|_| next_read != NEVER).map(|held| Held { next_read, ..held });
        }
    }

    fn load(&mut self, slot: u32) -> usize {
        let register = self.vacate();
        self.emit(LOAD, register, 0, Operand::Slot(slot));
        self.registers[register] = Some(Held { slot, next_read: 0, dirty: false });
        register
    }

    /// Returns a free register. If there is none, it evicts the value that is needed last (Belady's rule).
    fn vacate(&mut self) -> usize {
        let wait = |register: &usize| self.registers[*register].map_or(NEVER, |held| held.next_read);
        let register = (0..16).rev().max_by_key(wait).unwrap_or(0);
        if let Some(Held { slot, dirty: true, .. }) = self.registers[register].take() {
            self.emit(STORE, register, 0, Operand::Slot(slot));
        }
        register
    }

    /// Emits one VEX.256.66.0F instruction. Slots are addressed from `rdi`.
    fn emit(&mut self, opcode: u8, register: usize, source: usize, operand: Operand) {
        let low_register = u8::from(register < 8) << 7;
        let tail = (!source as u8 & 15) << 3 | 0b101;
        match operand {
            Operand::Register(8..) => self.code.extend([0xC4, low_register | 0b0100_0001, tail]),
            _ => self.code.extend([0xC5, low_register | tail]),
        }
        let field = (register as u8 & 7) << 3;
        match operand {
            Operand::Register(other) => self.code.extend([opcode, 0xC0 | field | other as u8 & 7]),
            Operand::Slot(slot) => {
                self.code.extend([opcode, 0x87 | field]);
                self.code.extend((slot * size_of::<Lanes>() as u32).to_le_bytes());
            }
        }
    }
}
