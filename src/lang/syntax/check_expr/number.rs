//! Checks an automaton's arithmetic, counts, extremes and ranges.

use super::{Checker, Typed, integer, known_type};
use crate::lang::model::{Arithmetic, Expr, ExprKind, ExprSort, Extreme, Fixed, RangeForm, Type};
use crate::lang::syntax::ast::{Name, SyntaxNode};
use crate::lang::syntax::{Span, check_fixed};
use crate::support::{Result, Site, deep};

/// The same number, if it is fixed.
fn as_fixed(expr: &Expr) -> Option<Fixed> {
    match expr.kind() {
        ExprKind::Integer(value) => Some((*value).into()),
        ExprKind::Fixed(fixed) => Some(fixed.clone()),
        ExprKind::Arithmetic(Arithmetic::Extreme(_), ..) => None,
        ExprKind::Arithmetic(operator, a, b) => {
            deep(|| as_fixed(a)?.apply(*operator, as_fixed(b)?, Site::default()).ok())
        }
        _ => None,
    }
}

impl<'a> Checker<'a> {
    /// A constant, `n` or `degree`.
    pub(super) fn named_number(&mut self, name: &Name) -> Result<Option<Expr>> {
        let fixed = check_fixed::named(self.source, self.globals, name)?;
        if fixed.is_some() || name.text != "degree" {
            return Ok(fixed.map(Expr::fixed));
        }
        let degree = ExprKind::Count(Expr::bool(true), self.source.site(name.span));
        self.over_neighbors(name, |_| Ok(Some(Expr::new(ExprSort::Integer, degree))))
    }

    pub(super) fn arithmetic(
        &mut self,
        operator: Arithmetic,
        left: &'a SyntaxNode,
        right: &'a SyntaxNode,
    ) -> Result<Typed<'a>> {
        let (a, mut b) = (self.expr(left, &integer())?, self.expr(right, &integer())?);
        if operator.divides() {
            b = Expr::fixed(check_fixed::divisor(self.source, operator, right.span, as_fixed(&b))?);
        }
        Ok(Typed::Known(a.apply(operator, b), integer()))
    }

    /// Checks an integer or an identifier.
    pub fn ordered(&mut self, node: &'a SyntaxNode) -> Result<(Expr, Type)> {
        let typed = self.infer(node)?;
        let ty = known_type(&typed, &typed).unwrap_or_else(integer);
        self.require_order(node.span, &ty)?;
        Ok((self.coerce(node.span, typed, &ty)?, ty))
    }

    fn require_order(&self, span: Span, ty: &Type) -> Result<()> {
        match ty {
            Type::Range(_) | Type::Identifier => Ok(()),
            _ => Err(self
                .source
                .error(span, "bools and enums have no order")
                .hint("an integer or an identifier is needed")),
        }
    }

    pub(super) fn extreme_of_two(
        &mut self,
        extreme: Extreme,
        left: &'a SyntaxNode,
        right: &'a SyntaxNode,
    ) -> Result<Typed<'a>> {
        let (a, ty) = self.ordered(left)?;
        Ok(Typed::Known(a.apply(Arithmetic::Extreme(extreme), self.expr(right, &ty)?), ty))
    }

    /// A count of the neighbors, or an extreme over them.
    pub(super) fn aggregate(
        &mut self,
        span: Span,
        extreme: Option<Extreme>,
        name: &Name,
        body: &'a SyntaxNode,
    ) -> Result<Typed<'a>> {
        let (kind, ty) = self.over_neighbors(name, |checker| match extreme {
            None => Ok((ExprKind::Count(checker.condition(body)?, checker.source.site(span)), integer())),
            Some(extreme) => checker.ordered(body).map(|(value, ty)| (ExprKind::Extremum(extreme, value), ty)),
        })?;
        Ok(Typed::Known(Expr::new(ty.sort(), kind), ty))
    }

    pub(super) fn over_range(
        &mut self,
        form: RangeForm,
        name: &Name,
        ends: &[SyntaxNode; 2],
        body: &'a SyntaxNode,
    ) -> Result<Typed<'a>> {
        let (range, depth) = (check_fixed::range(self.source, self.globals, ends)?, self.integers.len());
        let body = self.with_integer(name, &range, |checker| checker.condition(body))?;
        let ty = if form == RangeForm::Least { integer() } else { Type::Bool };
        Ok(Typed::Known(Expr::new(ty.sort(), ExprKind::OverRange { form, depth, range, body }), ty))
    }
}
