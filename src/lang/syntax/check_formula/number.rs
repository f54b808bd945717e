//! Checks numbers, and comparisons of every sort.

use super::{Checker, Reading};
use crate::lang::model::{Arithmetic, Comparison, Enum, Extreme, Fixed, Formula, Number, Sort, Var};
use crate::lang::syntax::ast::{Kind, Name, Operator, SyntaxNode};
use crate::lang::syntax::check_fixed;
use crate::support::{Error, Result, deep};

pub(super) const NEVER_MIX: &str = "nodes and numbers never mix: identifiers can only be compared and copied";
pub(super) const COMPARE_IT: &str = "compare it with another number";

const BARE_NAMES: [&str; 3] = ["n", "diameter", "maxdegree"];
const FUNCTIONS: [&str; 5] = ["degree", "distance", "min", "max", "count"];

impl Checker<'_> {
    /// A name that the user has bound hides a built-in one wherever it could stand.
    pub(super) fn is_number(&self, node: &SyntaxNode) -> bool {
        match &node.kind {
            Kind::Integer(_) | Kind::Binary(Operator::Arithmetic(_), ..) | Kind::Aggregate { .. } => true,
            Kind::Name(Name { text, .. }) => {
                self.sort_of(text) != Some(Sort::Node)
                    && (BARE_NAMES.contains(&text.as_str()) || self.globals.constant(text) != Ok(None))
            }
            Kind::Apply(Name { text, .. }, args) => {
                FUNCTIONS.contains(&text.as_str()) && (args.len() > 1 || self.sort_of(text) != Some(Sort::Fun))
            }
            _ => {
                self.field_read_by(node).is_some_and(|field| field.sort == Sort::Number)
                    && self.enum_read_by(node).is_none()
            }
        }
    }

    pub(super) fn comparison(
        &mut self,
        whole: &SyntaxNode,
        comparison: Comparison,
        a: &SyntaxNode,
        b: &SyntaxNode,
    ) -> Result<Formula> {
        let is_bool = |side: &SyntaxNode| self.field_read_by(side).is_some_and(|field| field.sort == Sort::Set);
        let (values, has_bool) = (self.enum_read_by(a).or_else(|| self.enum_read_by(b)), is_bool(a) || is_bool(b));
        if (values.is_some() || has_bool) && comparison.uses_order() {
            let error = self.source.error(whole.span, "bools and enums have no order");
            return Err(error.hint("compare them with `=` or `!=`"));
        }
        Ok(if let Some(values) = values {
            Formula::compare_numbers(comparison, self.enum_value(a, &values)?, self.enum_value(b, &values)?)
        } else if has_bool {
            let same = Formula::Iff(self.boxed(a)?, self.boxed(b)?);
            if comparison == Comparison::Equal { same } else { Formula::Not(same.into()) }
        } else if self.is_number(a) || self.is_number(b) {
            Formula::compare_numbers(comparison, self.number(a)?, self.number(b)?)
        } else {
            Formula::Compare(comparison, self.term(a)?, self.term(b)?)
        })
    }

    fn enum_value(&self, node: &SyntaxNode, values: &Enum) -> Result<Number> {
        let mismatch = || {
            let (wanted, found) = (values.join(", "), self.source.quote(node.span));
            let error = self.source.error(node.span, format!("expected one of {{{wanted}}}, found `{found}`"));
            error.suggest(&found, values.iter().map(String::as_str))
        };
        match &node.kind {
            Kind::Name(name) => {
                Ok(Number::Value(values.clone(), values.iter().position(|own| *own == name.text).ok_or_else(mismatch)?))
            }
            Kind::Field(owner, name)
                if self.field_read_by(node).is_none() || self.enum_read_by(node).as_ref() == Some(values) =>
            {
                Ok(Number::Read(self.term(owner)?, self.field(name, Sort::Number)?))
            }
            _ => Err(mismatch()),
        }
    }

    pub(super) fn number(&mut self, node: &SyntaxNode) -> Result<Number> {
        let outer = self.scope.len();
        let number = deep(|| self.number_operator(node));
        self.scope.truncate(outer);
        number
    }

    fn number_operator(&mut self, node: &SyntaxNode) -> Result<Number> {
        let (source, site) = (self.source, self.source.site(node.span));
        Ok(match &node.kind {
            Kind::Field(owner, name) if name.text != "id" && self.enum_read_by(node).is_none() => {
                Number::Read(self.term(owner)?, self.field(name, Sort::Number)?)
            }
            _ if !self.is_number(node) => return Err(self.no_number(node)),
            Kind::Integer(value) => Number::integer(*value),
            Kind::Name(name) if name.text == "n" && self.reading == Reading::Bound => Number::Fixed(Fixed::size(site)),
            Kind::Name(name) => match check_fixed::named(source, self.globals, name)? {
                Some(fixed) => Number::Fixed(fixed),
                None if name.text == "diameter" => Number::Diameter,
                None => Number::MaxDegree,
            },
            Kind::Binary(Operator::Arithmetic(operator), left, right) => {
                let (a, mut b) = (self.number(left)?, self.number(right)?);
                if operator.divides() {
                    let fixed = if let Number::Fixed(fixed) = b { Some(fixed) } else { None };
                    b = Number::Fixed(check_fixed::divisor(source, *operator, right.span, fixed)?);
                }
                match (a, b) {
                    (Number::Fixed(a), Number::Fixed(b)) => Number::Fixed(a.apply(*operator, b, site)?),
                    (a, b) => Number::Arithmetic(*operator, a.into(), b.into()),
                }
            }
            Kind::Apply(name, args) => self.function(node, &name.text, args)?,
            Kind::Aggregate { extreme, over_neighbors: false, names, body } => {
                source.distinct(names)?;
                let vars: Vec<Var> = names.iter().map(|name| self.bind(name, Sort::Node)).collect();
                match extreme {
                    None => Number::count(vars, self.formula(body)?),
                    Some(extreme) => Number::extremum(*extreme, vars[0], self.number(body)?),
                }
            }
            _ => {
                let error = source.error(node.span, "`neighbor` belongs in an automaton, not in a formula");
                return Err(error.hint("write `count(y: y ~ x and …)`"));
            }
        })
    }

    fn function(&mut self, call: &SyntaxNode, name: &str, args: &[SyntaxNode]) -> Result<Number> {
        Ok(match (name, args) {
            ("degree", [node]) => Number::Degree(self.term(node)?),
            ("distance", [a, b]) => Number::Distance(self.term(a)?, self.term(b)?),
            (_, [a, b]) if let Some(extreme) = Extreme::parse(name) => {
                Number::Arithmetic(Arithmetic::Extreme(extreme), self.number(a)?.into(), self.number(b)?.into())
            }
            _ => {
                let usage = match name {
                    "degree" => "`degree(x)`".into(),
                    "distance" => "`distance(x, y)`".into(),
                    "count" => "`count(x: formula)` or `count(x, y: formula)`".into(),
                    _ => format!("`{name}(x: number)` or `{name}(number, number)`"),
                };
                return Err(self.source.error(call.span, format!("`{name}` is written {usage}")));
            }
        })
    }

    fn no_number(&self, node: &SyntaxNode) -> Error {
        let text = self.source.quote(node.span);
        let mismatch = || {
            let error = self.source.error(node.span, format!("expected a number, found `{text}`"));
            match &node.kind {
                Kind::Name(name) | Kind::Apply(name, _) => error.about_word(&name.text),
                _ => error,
            }
        };
        match (&node.kind, self.term(node)) {
            (_, Ok(_)) => {
                self.source.error(node.span, format!("`{text}` is a node, but a number is needed")).hint(NEVER_MIX)
            }
            (Kind::Name(name), _) if self.find_field(&name.text).is_some() => {
                check_fixed::unknown_constant(self.source, self.globals, name)
                    .suggestion(format!("read the variable at a node, as in `x.{text}`"))
            }
            (Kind::Name(name), _) if name.text == "mindegree" && self.find(&name.text).is_none() => {
                self.source.error(node.span, "`mindegree` is not built in").hint("write `min(x: degree(x))`")
            }
            (Kind::Name(name), _) if name.text == "degree" => {
                self.source.error(node.span, "`degree` is written `degree(x)`").hint("the greatest is `maxdegree`")
            }
            (Kind::Name(name), _) if self.find(&name.text).is_none() => {
                check_fixed::unknown_constant(self.source, self.globals, name)
                    .suggest(&name.text, ["diameter", "maxdegree"])
            }
            (Kind::Apply(name, _), _) if self.find_field(&name.text).is_some() => {
                mismatch().suggestion(format!("read the variable at a node, as in `x.{}`", name.text))
            }
            _ => {
                mismatch().hint("numbers are integers, constants, `n`, `diameter`, `maxdegree`, `degree`, `distance`, `count`, `min`, `max` and integer variables")
            }
        }
    }
}
