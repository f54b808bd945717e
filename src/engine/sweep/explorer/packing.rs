//! A configuration as one number, with a binary field for each cell.

use crate::circuit::Cell;
use crate::lang::bit_vector::width;
use crate::support::Stop;

pub(super) type Packed = u128;

#[derive(Clone, Copy)]
pub(super) struct Field {
    pub shift: u32,
    pub width: u32,
    /// The greatest value, counted from 0.
    pub last: u64,
    is_free: bool,
}

impl Field {
    #[inline]
    pub fn of(&self, configuration: Packed) -> u64 {
        (configuration >> self.shift) as u64 & (u64::MAX >> (u64::BITS - self.width))
    }
}

pub(super) struct Packing {
    /// The fields are laid out node by node from the low end, and every node has the same layout.
    pub fields: Vec<Field>,
    pub width: u32,
    pub nodes: usize,
}

impl Packing {
    pub fn new(cells: &[Cell], nodes: usize) -> Result<Packing, Stop> {
        let mut packing = Packing { fields: Vec::new(), width: 0, nodes };
        for cell in cells {
            let last = cell.last_offset();
            let width = width(0, last) as u32;
            packing.fields.push(Field { shift: packing.width, width, last, is_free: cell.is_free });
            packing.width += width;
        }
        if packing.width > Packed::BITS {
            return Err(Stop::TooLarge(format!(
                "a configuration has over {} bits, too many for the sweep",
                Packed::BITS
            )));
        }
        Ok(packing)
    }

    pub fn configurations(&self) -> f64 {
        self.fields.iter().map(|field| field.last as f64 + 1.0).product()
    }

    #[inline]
    pub fn row_width(&self) -> u32 {
        self.width / self.nodes as u32
    }

    #[inline]
    pub fn row_shift(&self, node: usize) -> u32 {
        self.row_width() * node as u32
    }

    #[inline]
    pub fn row_mask(&self, node: usize) -> Packed {
        ((1 << self.row_width()) - 1) << self.row_shift(node)
    }

    pub fn without_free_cells(&self, configuration: Packed) -> Packed {
        let free = self.fields.iter().filter(|field| field.is_free);
        configuration - free.map(|field| Packed::from(field.of(configuration)) << field.shift).sum::<Packed>()
    }

    fn free_fields_of_first_row(&self) -> impl Iterator<Item = &Field> {
        self.fields[..self.fields.len() / self.nodes].iter().filter(|field| field.is_free)
    }

    /// Returns how many values the free cells of one node have together.
    pub fn free_row_count(&self) -> f64 {
        self.free_fields_of_first_row().map(|field| field.last as f64 + 1.0).product()
    }

    /// Lists those values in ascending order, as rows of the first node.
    pub fn free_rows(&self) -> impl Iterator<Item = Packed> {
        std::iter::successors(Some(0), move |&(mut start)| {
            for field in self.free_fields_of_first_row() {
                if field.of(start) < field.last {
                    return Some(start + (1 << field.shift));
                }
                start -= Packed::from(field.last) << field.shift;
            }
            None
        })
    }
}
