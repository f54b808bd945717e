//! The x86-64 vector instructions that kernels need, as bytes. Slots are addressed from `rdi`.

/// `vzeroupper` and `ret`.
pub const EPILOGUE: [u8; 4] = [0xC5, 0xF8, 0x77, 0xC3];
pub const LOAD: u8 = 0x6F;
pub const STORE: u8 = 0x7F;
pub const AND: u8 = 0xDB;
pub const AND_NOT: u8 = 0xDF;
pub const OR: u8 = 0xEB;
pub const XOR: u8 = 0xEF;
const TERNARY: u8 = 0x25;

#[derive(Clone, Copy)]
pub enum Operand {
    Register(usize),
    Slot(u32),
}

pub struct Encoder {
    pub code: Vec<u8>,
    pub has_avx512: bool,
    /// The size of a vector: 32, or with AVX-512 also 64.
    pub bytes: usize,
}

impl Encoder {
    /// Emits `register = source OP operand`, or a load or store of `register`, for which `source` is 0.
    pub fn binary(&mut self, opcode: u8, register: usize, source: usize, operand: Operand) {
        if self.has_avx512 {
            self.evex_prefix(1, register, source, operand);
        } else {
            self.vex_prefix(register, source, operand);
        }
        self.opcode(opcode, register, operand);
    }

    /// Emits `vpternlogd`, whose first operand is also its target.
    pub fn ternary(&mut self, table: u8, register: usize, source: usize, operand: Operand) {
        self.evex_prefix(3, register, source, operand);
        self.opcode(TERNARY, register, operand);
        self.code.push(table);
    }

    /// Emits VEX.256.66.0F.
    fn vex_prefix(&mut self, register: usize, source: usize, operand: Operand) {
        let low_register = u8::from(register < 8) << 7;
        let tail = (!source as u8 & 15) << 3 | 0b101;
        match operand {
            Operand::Register(8..) => self.code.extend([0xC4, low_register | 0b0100_0001, tail]),
            _ => self.code.extend([0xC5, low_register | tail]),
        }
    }

    /// Emits EVEX.66.W0 for the opcode map 0F (1) or 0F3A (3). The high bits of register numbers are stored inverted.
    fn evex_prefix(&mut self, map: u8, register: usize, source: usize, operand: Operand) {
        let lacks = |number: usize, bit: usize| u8::from(number >> bit & 1 == 0);
        let other = if let Operand::Register(other) = operand { other } else { 0 };
        let length = if self.bytes == 64 { 0b10 } else { 0b01 };
        self.code.extend([
            0x62,
            lacks(register, 3) << 7 | lacks(other, 4) << 6 | lacks(other, 3) << 5 | lacks(register, 4) << 4 | map,
            (!source as u8 & 15) << 3 | 0b101,
            length << 5 | lacks(source, 4) << 3,
        ]);
    }

    fn opcode(&mut self, opcode: u8, register: usize, operand: Operand) {
        let field = (register as u8 & 7) << 3;
        match operand {
            Operand::Register(other) => self.code.extend([opcode, 0xC0 | field | other as u8 & 7]),
            // After an EVEX prefix, a displacement of one byte counts whole vectors.
            Operand::Slot(slot @ ..128) if self.has_avx512 => self.code.extend([opcode, 0x47 | field, slot as u8]),
            Operand::Slot(slot) => {
                self.code.extend([opcode, 0x87 | field]);
                self.code.extend((slot * self.bytes as u32).to_le_bytes());
            }
        }
    }
}
