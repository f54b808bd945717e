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

    pub fn start_count(&self) -> f64 {
        self.fields.iter().filter(|field| field.is_free).map(|field| field.last as f64 + 1.0).product()
    }

    /// Lists all starts in ascending order. Cells that are not free keep their values from the `normal` start.
    pub fn starts(&self, normal: Packed) -> impl Iterator<Item = Packed> {
        let free = || self.fields.iter().filter(|field| field.is_free);
        let least = free().fold(normal, |start, field| start - (Packed::from(field.of(start)) << field.shift));
        std::iter::successors(Some(least), move |&(mut start)| {
            for field in free() {
                if field.of(start) < field.last {
                    return Some(start + (1 << field.shift));
                }
                start -= Packed::from(field.last) << field.shift;
            }
            None
        })
    }
}
