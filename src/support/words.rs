//! Puts numbers into sentences.

use itertools::Itertools;
use std::fmt::Display;

/// Writes an integer with commas between the thousands.
pub(crate) fn grouped(number: impl Display) -> String {
    let text = number.to_string();
    let (sign, digits) = text.split_at(usize::from(text.starts_with('-')));
    format!("{sign}{}", digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).join(","))
}

/// Writes an integer and its noun, as in "1 round" or "1,000 rounds".
pub(crate) fn counted(number: impl Display + TryInto<u8>, noun: &str) -> String {
    let digits = grouped(&number);
    let ending = if matches!(number.try_into(), Ok(1)) { "" } else { "s" };
    format!("{digits} {noun}{ending}")
}
