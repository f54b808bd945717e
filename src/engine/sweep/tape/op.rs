//! One operation of a kernel: any function of up to three slots, given by its truth table.

/// The truth tables of the three operands themselves. Bit 4a + 2b + c of a table is its value for a, b and c.
pub const COLUMNS: [u8; 3] = [A, B, 0xAA];
const A: u8 = 0xF0;
const B: u8 = 0xCC;

/// The operations that a circuit's gates become.
pub const AND: u8 = A & B;
pub const AND_NOT: u8 = !A & B;
pub const OR: u8 = A | B;
pub const XOR: u8 = A ^ B;
pub const COPY: u8 = A;

/// One operation, which reads and writes slots of vectors.
#[derive(Clone, Copy, Debug)]
pub struct Op {
    pub table: u8,
    pub target: u32,
    /// If there are fewer than three, the first is repeated.
    pub operands: [u32; 3],
}

impl Op {
    pub fn binary(table: u8, target: u32, left: u32, right: u32) -> Op {
        Op { table, target, operands: [left, right, left] }
    }

    /// Lists the slots that it reads, each once.
    pub fn reads(&self) -> impl Iterator<Item = u32> + use<> {
        let [a, b, c] = self.operands;
        [Some(a), (b != a).then_some(b), (c != a && c != b).then_some(c)].into_iter().flatten()
    }

    /// Returns the truth table of its result, given those of its operands. One that is repeated counts where it is first.
    pub fn apply(&self, columns: [u8; 3]) -> u8 {
        let [a, b, c] = self.operands.map(|slot| columns[self.operands.iter().take_while(|&&it| it != slot).count()]);
        let mux = |condition: u8, then: u8, otherwise: u8| condition & then | !condition & otherwise;
        let entry = |row: u8| (self.table >> row & 1).wrapping_neg();
        let pair = |row: u8| mux(c, entry(row + 1), entry(row));
        mux(a, mux(b, pair(6), pair(4)), mux(b, pair(2), pair(0)))
    }
}
