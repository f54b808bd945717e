//! Makes names that differ from each other.

use super::cancel::checkpoint;
use std::collections::{HashMap, HashSet};

/// The first of `base`, `base_2`, `base_3`, … that is not taken.
pub(crate) fn fresh_name(base: &str, taken: impl Fn(&str) -> bool) -> String {
    first_free(base, &mut 1, taken)
}

fn first_free(base: &str, number: &mut usize, taken: impl Fn(&str) -> bool) -> String {
    loop {
        checkpoint();
        let name = if *number == 1 { base.to_string() } else { format!("{base}_{number}") };
        if !taken(&name) {
            return name;
        }
        *number += 1;
    }
}

/// Gives out the names that [`fresh_name`] would, each in constant time.
#[derive(Default)]
pub(crate) struct Namespace {
    taken: HashSet<String>,
    /// For each base, a number below which all are taken.
    numbers: HashMap<String, usize>,
}

impl Namespace {
    /// With some names taken already.
    pub fn with(taken: impl IntoIterator<Item = impl Into<String>>) -> Namespace {
        Namespace { taken: taken.into_iter().map(Into::into).collect(), numbers: HashMap::new() }
    }

    /// Takes the name that it gives.
    pub fn fresh(&mut self, base: &str) -> String {
        let name = first_free(base, self.numbers.entry(base.into()).or_insert(1), |name| self.taken.contains(name));
        self.taken.insert(name.clone());
        name
    }
}
