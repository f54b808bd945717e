//! What a file calls its nodes, and the order that this gives them.

use super::source::quoted;
use crate::graph::Graph;
use crate::support::cancel::checkpoint;
use crate::support::{Error, Result};
use itertools::Itertools;
use rustc_hash::FxHashMap;
use std::borrow::Cow;
use unicode_normalization::UnicodeNormalization;

/// No names at all where each node is named by its number, so that equal inputs compare equal.
pub(super) fn unless_plain(names: impl Iterator<Item = impl AsRef<str>> + Clone) -> Vec<String> {
    let is_plain = names.clone().enumerate().all(|(node, name)| name.as_ref() == node.to_string());
    if is_plain { Vec::new() } else { names.map(|name| name.as_ref().into()).collect() }
}

/// In Unicode's composed form, so that one name is not two.
pub(super) fn composed(name: &str) -> Cow<'_, str> {
    if name.is_ascii() { name.into() } else { name.nfc().collect::<String>().into() }
}

/// A decimal number's whole part and its fraction in units of 10^-30. The pairs are ordered as the numbers are.
pub(super) fn numeric_value(name: &str) -> Option<(i128, i128)> {
    const PLACES: usize = 30;
    checkpoint();
    if let Ok(whole) = name.parse::<i64>() {
        return Some((whole.into(), 0));
    }
    let narrow =
        |c: char| if ('０'..='９').contains(&c) { char::from(b'0' + (c as u32 - '０' as u32) as u8) } else { c };
    let name: String = name.chars().map(narrow).collect();
    let sign = if name.starts_with('-') { -1 } else { 1 };
    let unsigned = name.strip_prefix(['-', '+']).unwrap_or(&name);
    let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = [whole, fraction].concat();
    let digits: i128 = digits.parse().ok().filter(|_| digits.bytes().all(|byte| byte.is_ascii_digit()))?;
    let power = |places: usize| 10_i128.checked_pow(places.try_into().ok()?);
    let shift = isize::from(exponent.parse::<i8>().ok()?) - fraction.len() as isize;
    let (places, unit) = (shift.unsigned_abs(), power(shift.unsigned_abs())?);
    if shift >= 0 {
        return Some((sign * digits.checked_mul(unit)?, 0));
    }
    Some((sign * (digits / unit), sign * (digits % unit) * power(PLACES.checked_sub(places)?)?))
}

pub(super) fn is_number(name: &str) -> bool {
    numeric_value(name).is_some()
}

/// The indices of the names in node order: by value if all are numbers, else as they stand.
/// Fails with the indices of two names that have the same value.
pub(super) fn node_order<'n>(names: impl ExactSizeIterator<Item = &'n str>) -> Result<Vec<usize>, (usize, usize)> {
    let mut order: Vec<usize> = (0..names.len()).collect();
    let Some(values) = names.map(numeric_value).collect::<Option<Vec<_>>>() else { return Ok(order) };
    order.sort_by_key(|&index| values[index]);
    let tie = order.iter().copied().tuple_windows().find(|&(first, second)| values[first] == values[second]);
    tie.map_or(Ok(order), Err)
}

/// Finds nodes by the names that the user knows them by.
pub(super) struct NodeNames(FxHashMap<String, usize>);

impl NodeNames {
    pub fn of(graph: &Graph) -> NodeNames {
        let (nodes, captions) = (0..graph.nodes(), (0..graph.nodes()).map(|node| (graph.name(node), node)));
        // An id wins over another node's caption.
        NodeNames(captions.chain(nodes.map(|node| (graph.id(node), node))).collect())
    }

    /// The node that a text names, or an error about that register.
    pub fn register_value(&self, register: &str, value: &str) -> Result<usize> {
        // Tools that store attributes as floats write node 3 as 3.0.
        let node = self.0.get(&*composed(value)).or_else(|| match numeric_value(value)? {
            (whole, 0) => self.0.get(&whole.to_string()),
            _ => None,
        });
        node.copied().ok_or_else(|| {
            Error::new(format!("register `{register}` holds {}, which is no node of the graph", quoted(value)))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_go_by_value_and_other_names_by_appearance() {
        let order = |names: &[&str]| node_order(names.iter().copied());
        assert_eq!(order(&["10", "9", "-1.5", "-1.25", ".5", "-0.5"]), Ok(vec![2, 3, 5, 4, 1, 0]));
        assert_eq!(order(&["9007199254740993", "9007199254740992"]), Ok(vec![1, 0]));
        assert_eq!(order(&["10", "9", "inf"]), Ok(vec![0, 1, 2]));
        assert_eq!(order(&["1.00E+01", "９", "25e-1", "3"]), Ok(vec![2, 3, 1, 0]));
        assert_eq!(order(&["1", "2", "01"]), Err((0, 2)));
    }
}
