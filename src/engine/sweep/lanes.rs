//! One Boolean for each of 256 inputs.

use std::ops::{BitAnd, BitOr, BitXor, Not};

pub const LANES: usize = 256;

/// Aligned for vector loads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C, align(32))]
pub struct Lanes([u64; LANES / 64]);

impl Lanes {
    pub const NONE: Lanes = Lanes([0; LANES / 64]);
    pub const ALL: Lanes = Lanes([u64::MAX; LANES / 64]);

    pub fn is_none(self) -> bool {
        self.0.iter().fold(0, |any, word| any | word) == 0
    }

    pub fn count(self) -> u32 {
        self.0.iter().map(|word| word.count_ones()).sum()
    }

    pub fn set(&mut self, lane: usize) {
        self.0[lane / 64] |= 1 << (lane % 64);
    }

    /// The lanes that are set, in ascending order.
    pub fn iter(self) -> impl Iterator<Item = usize> {
        (0..if self.is_none() { 0 } else { LANES }).filter(move |lane| self.0[lane / 64] >> (lane % 64) & 1 == 1)
    }
}

macro_rules! lane_by_lane {
    ($($operator:ident $method:ident),*) => {$(
        impl $operator for Lanes {
            type Output = Lanes;

            fn $method(self, other: Lanes) -> Lanes {
                Lanes(std::array::from_fn(|word| self.0[word].$method(other.0[word])))
            }
        }
    )*};
}

lane_by_lane!(BitAnd bitand, BitOr bitor, BitXor bitxor);

impl Not for Lanes {
    type Output = Lanes;

    fn not(self) -> Lanes {
        self ^ Lanes::ALL
    }
}
