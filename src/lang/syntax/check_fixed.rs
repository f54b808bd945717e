//! Checks fixed numbers: the values of constants, the ends of ranges, and divisors.

use super::ast::{Kind, Name, Operator, SyntaxNode};
use super::{Globals, Source, Span};
use crate::lang::model::{Arithmetic, Fixed, Range};
use crate::support::{Error, Result, deep};

const MADE_OF: &str = "it is made of integers, constants, `n`, `+`, `-`, `*`, `/` and `%`";

pub fn check_fixed(source: &Source, globals: &dyn Globals, node: &SyntaxNode) -> Result<Fixed> {
    within_limit(source, node.span, fixed(source, globals, node)?)
}

fn fixed(source: &Source, globals: &dyn Globals, node: &SyntaxNode) -> Result<Fixed> {
    match &node.kind {
        Kind::Integer(value) => Ok(Fixed::from(*value).placed(source.site(node.span))),
        Kind::Name(name) => named(source, globals, name)?.ok_or_else(|| unknown_constant(source, globals, name)),
        Kind::Binary(Operator::Arithmetic(operator), left, right) => deep(|| {
            let (a, mut b) = (fixed(source, globals, left)?, fixed(source, globals, right)?);
            if operator.divides() {
                b = divisor(source, *operator, right.span, Some(b))?;
            }
            a.apply(*operator, b, source.site(node.span))
        }),
        _ => Err(source.error(node.span, "expected a fixed number").hint(MADE_OF)),
    }
}

/// Refuses a number that does not read `n`, and is too large to be written as an integer.
pub(super) fn within_limit(source: &Source, span: Span, fixed: Fixed) -> Result<Fixed> {
    if fixed.integer().is_none() && !fixed.reads_size() {
        return Err(source.too_large(span, format!("this number is over the limit of {}", i64::MAX)));
    }
    Ok(fixed)
}

/// A constant, or else `n`.
pub(super) fn named(source: &Source, globals: &dyn Globals, name: &Name) -> Result<Option<Fixed>> {
    let site = source.site(name.span);
    Ok(match globals.constant(&name.text).map_err(|error| site.locate(error))? {
        Some(constant) => Some(constant.placed(site)),
        None => (name.text == "n").then(|| Fixed::size(site)),
    })
}

pub(super) fn unknown_constant(source: &Source, globals: &dyn Globals, name: &Name) -> Error {
    // Declaring one of these would hide the real number, and silently change what the claims mean.
    if ["degree", "diameter", "maxdegree"].contains(&name.text.as_str()) {
        let error = source.error(name.span, format!("`{}` is not a fixed number", name.text));
        return error.hint("it depends on the graph; `n - 1` is fixed, and never less");
    }
    let error = source.unknown("constant", name);
    if name.text == "m" {
        return error
            .hint("the number of edges is `count(x, y: x ~ y) / 2`; a constant is declared as in `const m = 3`");
    }
    let error = error.hint(format!("declare it first, as in `const {} = 3`; the number of nodes is `n`", name.text));
    error.suggest(&name.text, globals.constant_names())
}

/// Checks the right side of `/` or `%`, which is given as `None` if it is not fixed.
pub(super) fn divisor(source: &Source, operator: Arithmetic, span: Span, fixed: Option<Fixed>) -> Result<Fixed> {
    let sign = operator.symbol();
    match fixed {
        None => Err(source.error(span, format!("`{sign}` needs a fixed number on its right")).hint(MADE_OF)),
        Some(fixed) if fixed.integer().is_some_and(|value| value < 1) => {
            Err(source.error(span, format!("`{sign}` needs a number above zero on its right")))
        }
        Some(fixed) => within_limit(source, span, fixed.placed(source.site(span))),
    }
}

pub(super) fn range(source: &Source, globals: &dyn Globals, [low, high]: &[SyntaxNode; 2]) -> Result<Range> {
    let (first, last) = (check_fixed(source, globals, low)?, check_fixed(source, globals, high)?);
    if let Some((first, last)) = first.integer().zip(last.integer()).filter(|(first, last)| first > last) {
        let error = source.error(low.span.to(high.span), "this range is empty");
        return Err(error.hint(format!("it is {first}..{last}, and both ends are included")));
    }
    Ok(Range::new(first, last))
}
