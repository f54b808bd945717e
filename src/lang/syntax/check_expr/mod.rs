//! Types an automaton's expressions, writes out abbreviations, and enforces what each place may read.

mod number;

use super::ast::{Abbreviation, Kind, Name, Operator, SyntaxNode};
use super::globals::label_index;
use super::{Globals, Source, Span};
use crate::lang::model::{Automaton, Comparison, Enum, Expr, ExprKind, ExprSort, Extreme, Field, Range, Type, View};
use crate::support::{Error, ErrorKind, Result};
use crate::support::{MAX_ERRORS, MAX_EXPANSION, MAX_NESTING, deep};
use std::collections::{HashMap, HashSet};
use std::rc::Rc;

/// Where an expression stands, which decides what it may read.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Place {
    /// An inner variable's first value.
    Constant,
    FirstValue,
    /// `halt when` and `accept when`.
    Verdict,
    Scan,
    Round,
    /// Within a neighbor form, or the condition or key of a `pick`.
    NeighborTest,
    /// An abbreviation on its own, checked for names and types only.
    Anywhere,
}

/// An expression with its type. Bare enum values get theirs from what they meet.
#[derive(Clone)]
enum Typed<'a> {
    Known(Expr, Type),
    Value(&'a Name),
    Choice(Expr, Rc<[Typed<'a>; 2]>),
}

/// An abbreviation's index, and all that its meaning depends on: the place, the nodes in view and the bound integers.
type Use = (usize, Place, Vec<(String, View)>, Vec<(String, Range)>);

/// What an abbreviation came to, with its size and depth when written out.
#[derive(Clone)]
struct Expansion<'a> {
    typed: Typed<'a>,
    size: u64,
    depth: usize,
}

/// Arithmetic is exact, so all integer expressions have one type.
fn integer() -> Type {
    Type::Range(Range::new(0, 0))
}

const ONE_PASS: &str =
    "what is asked of a neighbor may read only `my` and that neighbor, which keeps a round to one pass";

pub(super) struct Checker<'a> {
    pub source: &'a Source,
    pub globals: &'a dyn Globals,
    pub automaton: Automaton,
    pub indices: HashMap<String, usize>,
    pub enums: Vec<Enum>,
    pub place: Place,
    /// Where each assignment so far stands.
    pub assignments: Vec<Span>,
    pub errors: Vec<Error>,
    abbreviations: Vec<&'a Abbreviation>,
    abbreviation_indices: HashMap<&'a str, usize>,
    /// The abbreviation being written out, which may use only earlier ones.
    expanding: usize,
    views: Vec<(String, View)>,
    /// The integers that `least`, `exists`, `forall` and `pick any` have bound, outermost first.
    integers: Vec<(String, Range)>,
    expansions: HashMap<Use, Expansion<'a>>,
    depth: usize,
    /// The greatest depth within the abbreviation being written out.
    deepest: usize,
    size: u64,
}

fn describe(ty: &Type) -> String {
    match ty {
        Type::Bool => "a bool".into(),
        Type::Range(..) => "an integer".into(),
        Type::Enum(values) => format!("one of {{{}}}", values.join(", ")),
        Type::Identifier => "an identifier".into(),
    }
}

impl<'a> Checker<'a> {
    pub fn new(source: &'a Source, globals: &'a dyn Globals, name: &str) -> Checker<'a> {
        Checker {
            source,
            globals,
            automaton: Automaton::empty(name),
            indices: HashMap::new(),
            enums: Vec::new(),
            place: Place::Anywhere,
            abbreviations: Vec::new(),
            abbreviation_indices: HashMap::new(),
            expanding: usize::MAX,
            integers: Vec::new(),
            assignments: Vec::new(),
            errors: Vec::new(),
            views: vec![("my".into(), View::My)],
            expansions: HashMap::new(),
            depth: 0,
            deepest: 0,
            size: 0,
        }
    }

    /// Keeps an error for later, so that the next part is checked too.
    pub fn recovering<T>(&mut self, check: impl FnOnce(&mut Self) -> Result<T>) -> Option<T> {
        // Past a limit, every further part would fail for the same reason.
        if self.errors.len() >= MAX_ERRORS || (self.size > MAX_EXPANSION && !self.errors.is_empty()) {
            return None;
        }
        let outer = (self.place, self.expanding, self.views.clone(), self.integers.clone(), self.depth);
        let checked = check(self).map_err(|error| {
            (self.place, self.expanding, self.views, self.integers, self.depth) = outer;
            self.errors.extend((!self.errors.contains(&error)).then_some(error));
        });
        checked.ok()
    }

    /// Declares an abbreviation, which is checked where it is used.
    pub fn abbreviate(&mut self, abbreviation: &'a Abbreviation) {
        self.abbreviation_indices.insert(&abbreviation.name.text, self.abbreviations.len());
        self.abbreviations.push(abbreviation);
    }

    fn inner_variable(&self, name: &str) -> Option<usize> {
        self.indices.get(name).copied().filter(|&index| self.automaton.variables[index].inner)
    }

    /// Whether an inner variable or an abbreviation has this name.
    pub fn is_bare_name(&self, name: &str) -> bool {
        self.inner_variable(name).is_some() || self.abbreviation_indices.contains_key(name)
    }

    /// Finds mistakes in the abbreviations that nothing has used.
    pub fn check_unused_abbreviations(&mut self) -> Result<()> {
        let used: HashSet<usize> = self.expansions.keys().map(|key| key.0).collect();
        self.place = Place::Anywhere;
        for index in (0..self.abbreviations.len()).filter(|index| !used.contains(index)) {
            self.size = 0;
            self.expand(index, Some(View::My))?;
        }
        Ok(())
    }

    /// Checks something with one more node in view.
    pub fn with_view<T>(&mut self, name: &Name, view: View, check: impl FnOnce(&mut Self) -> T) -> T {
        self.views.push((name.text.clone(), view));
        let checked = check(self);
        self.views.pop();
        checked
    }

    /// Checks something with one more integer bound.
    pub fn with_integer<T>(&mut self, name: &Name, range: &Range, check: impl FnOnce(&mut Self) -> T) -> T {
        self.integers.push((name.text.clone(), range.clone()));
        let checked = check(self);
        self.integers.pop();
        checked
    }

    /// Checks the inside of a neighbor form or of a `pick`.
    pub fn over_neighbors<T>(&mut self, name: &Name, check: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let place = self.place;
        match place {
            Place::Round => self.place = Place::NeighborTest,
            Place::Anywhere => {}
            _ => return Err(self.forbidden(name.span, "looking at the neighbors")),
        }
        let checked = self.with_view(name, View::Candidate, check);
        self.place = place;
        checked
    }

    fn forbidden(&self, span: Span, what: &str) -> Error {
        let rule = match self.place {
            Place::Constant => "an inner variable's first value is a constant",
            Place::FirstValue => "a first value may use only fixed numbers and the node's label, with `my is L`",
            Place::Verdict => "`halt when` and `accept when` read only the node's own state variables and label",
            Place::Scan => {
                "`scan` reads only `my`, the scanned node and inner variables; look at all neighbors in `round`"
            }
            _ => ONE_PASS,
        };
        self.source.error(span, format!("{what} is not allowed here")).hint(rule)
    }

    /// The index of a state variable or a register.
    pub fn variable(&self, name: &Name) -> Result<usize> {
        self.indices.get(&name.text).copied().ok_or_else(|| {
            let error = self.source.unknown("state variable or register", name);
            let error = match name.text.as_str() {
                "label" => error.hint("test a label with `my is L`"),
                "degree" => {
                    error.hint("a node's own is `degree`; for its neighbors to read it, store it in a variable")
                }
                _ => error,
            };
            error.suggest(&name.text, self.indices.keys().map(String::as_str))
        })
    }

    /// What a name after a dot stands for.
    pub fn field(&self, name: &Name) -> Result<Field> {
        if name.text == "id" {
            return Ok(Field::Id);
        }
        if self.inner_variable(&name.text).is_some() {
            let error = self.source.error(name.span, format!("`{}` is an inner variable, not a field", name.text));
            return Err(error.hint("a node reads its own inner variables by their bare names, and no other node's"));
        }
        self.variable(name).map(Field::Variable)
    }

    fn view(&self, name: &Name) -> Result<View> {
        match self.views.iter().rev().find(|(known, _)| *known == name.text) {
            Some(&(_, view)) => Ok(view),
            None if self.place == Place::Anywhere => Ok(View::My),
            None => {
                let error = self.source.error(name.span, format!("no node called `{}` is in view", name.text));
                let error = error.hint("`exists` and `forall` name a neighbor only in their condition; to use one in a block, write `if pick neighbor nb where …`");
                let error = error.suggest(&name.text, self.views.iter().map(|(known, _)| known.as_str()));
                Err(error.hint_if_any(super::usual_spelling(&name.text)))
            }
        }
    }

    fn view_operand(&self, node: &SyntaxNode) -> Result<View> {
        match &node.kind {
            Kind::Name(name) => self.view(name),
            _ => Err(self.source.error(node.span, "expected a node in view, such as `my` or a neighbor's name")),
        }
    }

    fn read(&self, span: Span, view: View, field: Field) -> Result<Typed<'a>> {
        let ty = match field {
            Field::Id => Type::Identifier,
            Field::HasLabel(_) => Type::Bool,
            Field::Variable(index) => self.automaton.variables[index].ty.clone(),
        };
        let allowed = match self.place {
            Place::Constant => false,
            Place::FirstValue => matches!(field, Field::HasLabel(_)),
            Place::Verdict => ty != Type::Identifier,
            Place::NeighborTest => matches!(view, View::My | View::Candidate),
            Place::Scan | Place::Round | Place::Anywhere => true,
        };
        if !allowed {
            return Err(self.forbidden(span, &format!("`{}`", self.source.quote(span))));
        }
        Ok(Typed::Known(self.automaton.read_field(view, field), ty))
    }

    /// Checks a Boolean expression.
    pub fn condition(&mut self, node: &'a SyntaxNode) -> Result<Expr> {
        self.expr(node, &Type::Bool)
    }

    /// Checks an expression that must have a type.
    pub fn expr(&mut self, node: &'a SyntaxNode, wanted: &Type) -> Result<Expr> {
        let typed = self.infer(node)?;
        self.coerce(node.span, typed, wanted)
    }

    fn coerce(&mut self, span: Span, typed: Typed<'a>, wanted: &Type) -> Result<Expr> {
        let mismatch =
            |span, found: String| self.source.error(span, format!("expected {}, found {found}", describe(wanted)));
        match typed {
            Typed::Known(expr, ty)
                if ty == *wanted || (ty.sort(), wanted.sort()) == (ExprSort::Integer, ExprSort::Integer) =>
            {
                Ok(expr)
            }
            Typed::Known(_, ty) if ty == Type::Identifier || *wanted == Type::Identifier => {
                Err(mismatch(span, describe(&ty)).hint("identifiers can only be compared and copied"))
            }
            Typed::Known(_, ty) => Err(mismatch(span, describe(&ty))),
            Typed::Value(name) => {
                if let Type::Enum(values) = wanted
                    && let Some(index) = values.iter().position(|value| *value == name.text)
                {
                    return Ok(Expr::value(values, index));
                }
                if wanted.sort() == ExprSort::Integer
                    && let Some(number) = self.named_number(name)?
                {
                    return Ok(number);
                }
                let error = mismatch(name.span, format!("the enum value `{}`", name.text));
                Err(if self.indices.contains_key(&name.text) {
                    error.suggestion(format!("did you mean `my.{}`?", name.text))
                } else {
                    error
                })
            }
            Typed::Choice(condition, cases) => {
                let [then, otherwise] = deep(|| (*cases).clone().map(|case| self.coerce(span, case, wanted)));
                Ok(condition.choose(then?, otherwise?))
            }
        }
    }

    fn infer(&mut self, node: &'a SyntaxNode) -> Result<Typed<'a>> {
        self.size += 1;
        self.depth += 1;
        self.deepest = self.deepest.max(self.depth);
        if self.size > MAX_EXPANSION || self.depth > MAX_NESTING {
            let limits = format!("{MAX_EXPANSION} operators, nested {MAX_NESTING} deep");
            return Err(self
                .source
                .too_large(node.span, format!("with abbreviations written out, this is over the limit of {limits}")));
        }
        let typed = deep(|| self.operator(node));
        self.depth -= 1;
        typed
    }

    fn operator(&mut self, node: &'a SyntaxNode) -> Result<Typed<'a>> {
        let test = |kind| Typed::Known(Expr::test(kind), Type::Bool);
        Ok(match &node.kind {
            Kind::Bool(truth) => test(ExprKind::Bool(*truth)),
            Kind::Integer(number) => Typed::Known(Expr::integer(*number), integer()),
            Kind::Name(name) => self.bare_name(name)?,
            Kind::Apply(name, args) => match (Extreme::parse(&name.text), &args[..]) {
                (Some(extreme), [left, right]) => self.extreme_of_two(extreme, left, right)?,
                _ => self.use_abbreviation(name, args)?,
            },
            Kind::Aggregate { extreme, over_neighbors: true, names, body } => {
                self.aggregate(node.span, *extreme, &names[0], body)?
            }
            Kind::OverRange { form, name, range, body } => self.over_range(*form, name, range, body)?,
            Kind::Field(view, name) => self.read(node.span, self.view_operand(view)?, self.field(name)?)?,
            Kind::Is(view, label) => {
                let field = Field::HasLabel(label_index(self.source, self.globals.labels(), label)?);
                self.read(node.span, self.view_operand(view)?, field)?
            }
            Kind::Not(inner) => test(ExprKind::Not(self.condition(inner)?)),
            Kind::And(parts) => {
                test(ExprKind::And(parts.iter().map(|part| self.condition(part)).collect::<Result<_>>()?))
            }
            Kind::Or(parts) => {
                test(ExprKind::Or(parts.iter().map(|part| self.condition(part)).collect::<Result<_>>()?))
            }
            Kind::Binary(operator, left, right) => self.binary(node.span, *operator, left, right)?,
            Kind::If(condition, then, otherwise) => {
                let (condition, first, second) =
                    (self.condition(condition)?, self.infer(then)?, self.infer(otherwise)?);
                match known_type(&first, &second) {
                    Some(ty) => {
                        let (first, second) =
                            (self.coerce(then.span, first, &ty)?, self.coerce(otherwise.span, second, &ty)?);
                        Typed::Known(condition.choose(first, second), ty)
                    }
                    None => Typed::Choice(condition, Rc::new([first, second])),
                }
            }
            Kind::Neighbors { exists, name, body } => {
                let condition = self.over_neighbors(name, |checker| checker.condition(body))?;
                test(ExprKind::Neighbors { exists: *exists, condition })
            }
            Kind::Aggregate { .. } | Kind::Unique(..) => {
                let error = self.source.error(node.span, "this belongs in a formula, not in an automaton");
                return Err(error
                    .hint("a node sees only its neighbors: write `count(neighbor nb: …)`, or `min` or `max` alike"));
            }
            Kind::Quantified { .. } | Kind::Set(..) | Kind::Fixpoint(..) | Kind::In(..) | Kind::Outputs(..) => {
                let error = self.source.error(node.span, "this belongs in a formula, not in an automaton");
                return Err(error
                    .hint("a node sees only its neighbors: write `exists neighbor nb: …` or `forall neighbor nb: …`"));
            }
        })
    }

    fn binary(
        &mut self,
        span: Span,
        operator: Operator,
        left: &'a SyntaxNode,
        right: &'a SyntaxNode,
    ) -> Result<Typed<'a>> {
        let test = match operator {
            Operator::Implies => ExprKind::Implies(self.condition(left)?, self.condition(right)?),
            Operator::Iff => ExprKind::Iff(self.condition(left)?, self.condition(right)?),
            Operator::Compare(comparison) => self.comparison(span, comparison, left, right)?,
            Operator::Arithmetic(operator) => return self.arithmetic(operator, left, right),
            Operator::Adjacent => {
                let error = self.source.error(span, "`~` belongs in a formula, not in an automaton");
                return Err(error.hint("write `exists neighbor nb: nb.id = …`"));
            }
        };
        Ok(Typed::Known(Expr::test(test), Type::Bool))
    }

    fn comparison(
        &mut self,
        span: Span,
        comparison: Comparison,
        left: &'a SyntaxNode,
        right: &'a SyntaxNode,
    ) -> Result<ExprKind> {
        let (first, second) = (self.infer(left)?, self.infer(right)?);
        let common_enum = || self.enums.iter().find(|values| fits(&first, values) && fits(&second, values));
        let Some(ty) = known_type(&first, &second).or_else(|| common_enum().cloned().map(Type::Enum)) else {
            return Err(self.source.error(span, "these values belong to different enums"));
        };
        let (first, second) = (self.coerce(left.span, first, &ty)?, self.coerce(right.span, second, &ty)?);
        Ok(match (ty, comparison) {
            (Type::Bool, Comparison::Equal) => ExprKind::Iff(first, second),
            (Type::Bool, Comparison::NotEqual) => ExprKind::Not(Expr::test(ExprKind::Iff(first, second))),
            (Type::Bool | Type::Enum(_), _) if comparison.uses_order() => {
                return Err(self
                    .source
                    .error(span, "bools and enums have no order")
                    .hint("compare them with `=` or `!=`"));
            }
            _ => ExprKind::Compare(comparison, first, second),
        })
    }

    fn bare_name(&mut self, name: &'a Name) -> Result<Typed<'a>> {
        let text = name.text.as_str();
        if let Some(depth) = self.integers.iter().rposition(|(bound, _)| bound == text) {
            let bound = ExprKind::Bound(depth, self.integers[depth].1.clone());
            return Ok(Typed::Known(Expr::new(ExprSort::Integer, bound), integer()));
        }
        if let Some(index) = self.inner_variable(text) {
            if !matches!(self.place, Place::Scan | Place::Round | Place::Anywhere) {
                return Err(self.forbidden(name.span, &format!("the inner variable `{text}`")));
            }
            return Ok(Typed::Known(self.automaton.read(View::My, index), self.automaton.variables[index].ty.clone()));
        }
        let is_value = self.enums.iter().any(|values| values.contains(&name.text));
        let abbreviation = self.abbreviation_indices.get(text).copied();
        if abbreviation.is_some_and(|index| index < self.expanding && self.abbreviations[index].param.is_none()) {
            return self.use_abbreviation(name, &[]);
        } else if is_value {
            return Ok(Typed::Value(name));
        } else if let Some(number) = self.named_number(name)? {
            return Ok(Typed::Known(number, integer()));
        } else if abbreviation.is_some() {
            return self.use_abbreviation(name, &[]);
        }
        let error = self.source.unknown("name", name);
        Err(if self.indices.contains_key(text) || text == "id" {
            error.suggestion(format!("did you mean `my.{text}`?"))
        } else if self.views.iter().any(|(view, _)| view == text) {
            error.suggestion(format!("did you mean `{text}.id`?"))
        } else if ["diameter", "maxdegree"].contains(&text) {
            error.hint("only formulas can read that; a node knows `degree` and `n`")
        } else {
            let values = self.enums.iter().flat_map(|values| values.iter());
            let known =
                values.chain(self.indices.keys()).map(String::as_str).chain(self.abbreviation_indices.keys().copied());
            error.suggest(text, known.chain(self.globals.constant_names()).chain(["degree"]))
        })
    }

    fn use_abbreviation(&mut self, name: &Name, args: &[SyntaxNode]) -> Result<Typed<'a>> {
        let error = |problem: &str| self.source.error(name.span, format!("the abbreviation `{}` {problem}", name.text));
        let Some(&index) = self.abbreviation_indices.get(name.text.as_str()) else {
            if let word @ ("min" | "max") = name.text.as_str() {
                let error = self.source.error(name.span, format!("`{word}` takes two values"));
                return Err(error.hint(format!("for more, nest it: `{word}(a, {word}(b, c))`")));
            }
            let hint = "built in are `min(a, b)`, `max(a, b)`, `degree`, `least(c in 0..3: …)`, and `count`, `min` and `max` over `(neighbor nb: …)`";
            let unknown = error("is unknown").of_kind(ErrorKind::UnknownName).about_word(&name.text);
            return Err(unknown.hint(hint).suggest(&name.text, self.abbreviation_indices.keys().copied()));
        };
        if index >= self.expanding {
            return Err(error("is not declared yet").hint("an abbreviation may use only earlier ones"));
        }
        match (&self.abbreviations[index].param, args) {
            (None, []) => self.expand(index, None),
            (Some(_), [arg]) => self.expand(index, Some(self.view_operand(arg)?)),
            (None, _) => Err(error("takes no node")),
            (Some(_), _) => Err(error("takes one node")),
        }
    }

    fn expand(&mut self, index: usize, view: Option<View>) -> Result<Typed<'a>> {
        let Abbreviation { param, body, .. } = self.abbreviations[index];
        let outer = std::mem::replace(&mut self.expanding, index);
        let typed = match (param, view) {
            (Some(param), Some(view)) => self.with_view(param, view, |checker| checker.shared(index, body)),
            _ => self.shared(index, body),
        };
        self.expanding = outer;
        typed
    }

    /// Checks an abbreviation's body once for all uses that see the same. A use that is over a limit is checked
    /// afresh, which finds the place for the error.
    fn shared(&mut self, index: usize, body: &'a SyntaxNode) -> Result<Typed<'a>> {
        let mut views = self.views.clone();
        views.dedup();
        let key = (index, self.place, views, self.integers.clone());
        let fits =
            |known: &&Expansion| self.size + known.size <= MAX_EXPANSION && self.depth + known.depth <= MAX_NESTING;
        if let Some(Expansion { typed, size, depth }) = self.expansions.get(&key).filter(fits).cloned() {
            (self.size, self.deepest) = (self.size + size, self.deepest.max(self.depth + depth));
            return Ok(typed);
        }
        let (size_before, deepest_before) = (self.size, std::mem::replace(&mut self.deepest, self.depth));
        let typed = self.infer(body)?;
        let (size, depth) = (self.size - size_before, self.deepest - self.depth);
        self.expansions.insert(key, Expansion { typed: typed.clone(), size, depth });
        self.deepest = self.deepest.max(deepest_before);
        Ok(typed)
    }
}

fn known_type(first: &Typed, second: &Typed) -> Option<Type> {
    match (first, second) {
        (Typed::Known(_, ty), _) | (_, Typed::Known(_, ty)) => Some(ty.clone()),
        _ => None,
    }
}

fn fits(typed: &Typed, values: &Enum) -> bool {
    match typed {
        Typed::Known(..) => false,
        Typed::Value(name) => values.contains(&name.text),
        Typed::Choice(_, cases) => deep(|| cases.iter().all(|case| fits(case, values))),
    }
}
