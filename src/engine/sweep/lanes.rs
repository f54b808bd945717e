//! One Boolean for each of many inputs.

use std::ops::{BitAnd, BitOr, BitXor, Deref, DerefMut, Not};

/// The number of words in one AVX2 register, and in one of AVX-512.
pub const NARROW: usize = 4;
pub const DOUBLE: usize = 8;
/// The interpreter pays for each operation once, however many words it has. More would not fit in the first cache.
pub const WIDE: usize = 16;
pub const LANES: usize = 64 * NARROW;

/// One bit for each lane, aligned for vector loads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C, align(32))]
pub struct Lanes<const WORDS: usize = NARROW>(pub(super) [u64; WORDS]);

impl<const WORDS: usize> Lanes<WORDS> {
    pub const NONE: Self = Lanes([0; WORDS]);
    pub const ALL: Self = Lanes([u64::MAX; WORDS]);

    pub fn of(truth: bool) -> Self {
        Lanes([u64::from(truth).wrapping_neg(); WORDS])
    }

    /// Returns a value in which only the first `count` lanes are set.
    pub fn first(count: usize) -> Self {
        Lanes(std::array::from_fn(|word| !u64::MAX.unbounded_shl(count.saturating_sub(64 * word) as u32)))
    }

    pub fn is_none(self) -> bool {
        self.0.iter().fold(0, |any, word| any | word) == 0
    }

    pub fn count(self) -> u32 {
        self.0.iter().map(|word| word.count_ones()).sum()
    }

    pub fn set_if(&mut self, lane: usize, truth: bool) {
        self.0[lane / 64] |= u64::from(truth) << (lane % 64);
    }

    pub fn has(&self, lane: usize) -> bool {
        self.0[lane / 64] >> (lane % 64) & 1 == 1
    }

    /// The lanes that are set, in ascending order.
    pub fn iter(mut self) -> impl Iterator<Item = usize> {
        let mut word = 0;
        std::iter::from_fn(move || {
            word += self.0[word..].iter().position(|&bits| bits != 0)?;
            let lane = 64 * word + self.0[word].trailing_zeros() as usize;
            self.0[word] &= self.0[word] - 1;
            Some(lane)
        })
    }
}

#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct CacheLine([u64; DOUBLE]);

/// A row of vectors that begins at a cache line, as those of AVX-512 must. It may be one longer than was asked for.
pub struct Slots<const WORDS: usize>(Vec<CacheLine>);

impl<const WORDS: usize> Slots<WORDS> {
    pub fn new(count: usize) -> Self {
        Slots(vec![CacheLine([0; DOUBLE]); (count * WORDS).div_ceil(DOUBLE)])
    }
}

#[allow(unsafe_code)]
impl<const WORDS: usize> Deref for Slots<WORDS> {
    type Target = [Lanes<WORDS>];

    #[inline]
    fn deref(&self) -> &[Lanes<WORDS>] {
        // SAFETY: both types are plain words, of which every bit pattern is valid.
        unsafe { self.0.align_to() }.1
    }
}

#[allow(unsafe_code)]
impl<const WORDS: usize> DerefMut for Slots<WORDS> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [Lanes<WORDS>] {
        // SAFETY: as for `deref`.
        unsafe { self.0.align_to_mut() }.1
    }
}

macro_rules! lane_by_lane {
    ($($operator:ident $method:ident),*) => {$(
        impl<const WORDS: usize> $operator for Lanes<WORDS> {
            type Output = Self;

            fn $method(self, other: Self) -> Self {
                Lanes(std::array::from_fn(|word| self.0[word].$method(other.0[word])))
            }
        }
    )*};
}

lane_by_lane!(BitAnd bitand, BitOr bitor, BitXor bitxor);

impl<const WORDS: usize> Not for Lanes<WORDS> {
    type Output = Self;

    fn not(self) -> Self {
        self ^ Self::ALL
    }
}

/// Mirrors a square of bits, whose missing rows are 0, by swapping ever smaller blocks.
#[inline]
pub fn transposed(given: impl Iterator<Item = u64>) -> [u64; 64] {
    let mut rows = [0; 64];
    rows.iter_mut().zip(given).for_each(|(row, given)| *row = given);
    let mut mask = u64::MAX;
    for size in [32, 16, 8, 4, 2, 1] {
        mask ^= mask << size;
        for block in rows.chunks_exact_mut(2 * size) {
            let (upper, lower) = block.split_at_mut(size);
            for (upper, lower) in upper.iter_mut().zip(lower) {
                let swapped = (*upper >> size ^ *lower) & mask;
                (*upper, *lower) = (*upper ^ swapped << size, *lower ^ swapped);
            }
        }
    }
    rows
}

#[cfg(test)]
mod tests {
    use super::*;
    use itertools::Itertools;

    #[test]
    fn a_square_of_bits_is_mirrored() {
        let mut rng = fastrand::Rng::with_seed(1);
        let rows: [u64; 64] = std::array::from_fn(|_| rng.u64(..));
        let columns = transposed(rows.into_iter());
        assert!((0..64).cartesian_product(0..64).all(|(x, y)| rows[y] >> x & 1 == columns[x] >> y & 1));
    }
}
