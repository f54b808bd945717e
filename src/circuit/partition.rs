//! Divides the inputs of one size into cubes, and the cubes among shards.

use super::space::Space;
use itertools::Itertools;

/// The fixed partition has cubes of at most this many inputs, within the two bounds on their number.
const FIXED_CUBE_INPUTS: f64 = (1 << 21) as f64;
const FEWEST_FIXED_CUBES: f64 = 128.0;
const MOST_FIXED_CUBES: f64 = 65_536.0;

/// All cubes with one number of digits, numbered in the order of their digits.
#[derive(Clone, Debug)]
pub struct Partition {
    radices: Vec<usize>,
}

impl Partition {
    /// Returns the coarsest partition with at least this many cubes, or the finest one if there are too few digits.
    pub fn at_least(space: &Space, cubes: f64) -> Partition {
        let mut partition = Partition { radices: Vec::new() };
        for &radix in &space.radices {
            if (partition.len() as f64) < cubes {
                partition.radices.push(radix);
            }
        }
        partition
    }

    /// The partition behind shards and journals. It is part of the journal's format, so it must never change.
    pub fn fixed(space: &Space) -> Partition {
        if space.is_family() {
            // Where one numbering stands for all, it must lie in a single cube with all its labels and registers.
            let mut partition = Partition::at_least(space, FEWEST_FIXED_CUBES);
            partition.radices.truncate(space.order_digits().last().map_or(usize::MAX, |last| last + 1));
            return partition;
        }
        Partition::at_least(space, (space.size_from(0) / FIXED_CUBE_INPUTS).clamp(FEWEST_FIXED_CUBES, MOST_FIXED_CUBES))
    }

    /// Whether the fixed partition's cubes are as large as they get, so that none is too small to be worth its start.
    pub fn fixed_is_coarse(space: &Space) -> bool {
        !space.is_family() && space.size_from(0) >= FEWEST_FIXED_CUBES * FIXED_CUBE_INPUTS
    }

    /// The number of cubes.
    pub fn len(&self) -> usize {
        self.radices.iter().product()
    }

    /// The digits that a cube fixes.
    pub fn cube(&self, mut number: usize) -> Vec<usize> {
        let mut digits = vec![0; self.radices.len()];
        for (digit, radix) in digits.iter_mut().zip(&self.radices).rev() {
            *digit = number % radix;
            number /= radix;
        }
        digits
    }

    /// Returns the shard of each cube. Cubes with equally many edges cost about the same, so they are dealt
    /// out in that order, back and forth.
    pub fn deal(&self, shards: usize) -> Vec<usize> {
        let mut owners = vec![0; self.len()];
        let by_density =
            (0..self.len()).sorted_by_cached_key(|&number| (self.cube(number).iter().sum::<usize>(), number));
        for (turn, number) in by_density.enumerate() {
            owners[number] = if (turn / shards).is_multiple_of(2) { turn % shards } else { shards - 1 - turn % shards };
        }
        owners
    }
}

/// One of `count` parts of the inputs, counted from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Shard {
    pub index: usize,
    pub count: usize,
}

impl std::fmt::Display for Shard {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::Signature;

    #[test]
    fn the_fixed_partition_never_changes() {
        let cubes = |nodes| Partition::fixed(&Space::new(nodes, &Signature::default())).len();
        assert_eq!([2, 4, 5, 8, 9, 10, 64].map(cubes), [2, 64, 128, 128, 32_768, 65_536, 65_536]);
        assert_eq!(Partition::at_least(&Space::new(3, &Signature::default()), 8.0).deal(3), [0, 1, 2, 1, 2, 0, 0, 1]);
    }
}
