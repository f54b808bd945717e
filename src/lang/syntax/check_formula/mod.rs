//! Resolves a formula's names and checks its sorts.

mod call;
mod number;
mod state;

use super::ast::{self, Guard, Kind, Name, Operator, SyntaxNode};
use super::globals::label_index;
use super::{Globals, Source};
use crate::lang::model::{Binder, Comparison, Definition, Formula, Number, Role, Rule, Sort, Term, Var};
use crate::support::{MAX_CALL_DEPTH, Result, deep};

/// Where a formula stands, which decides what it may read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reading<'a> {
    Graph,
    Assumption,
    /// After `within`. The text is a number, and the result says that it is not negative.
    Bound,
    /// The variables of the automaton with this name.
    Run(&'a str),
    /// After `by`. The text is a number, as for a bound, and reads the variables of the automaton with this name.
    Ranking(&'a str),
}

/// What a formula can use without declaring it.
pub struct Context<'a> {
    pub reading: Reading<'a>,
    /// Those that it uses become its last parameters. A later one hides an earlier one.
    pub offered: Vec<Binder>,
}

/// Checks a formula, and says which of the offered parameters it has taken.
pub fn check_formula(
    source: &Source,
    globals: &dyn Globals,
    name: &str,
    params: &[Binder],
    Context { reading, offered }: Context,
    body: &SyntaxNode,
) -> Result<(Definition, Vec<usize>)> {
    let check = |taken: &[usize]| {
        let binders: Vec<Binder> = params.iter().chain(taken.iter().map(|&index| &offered[index])).cloned().collect();
        let implicit = params.len()..binders.len();
        let scope = implicit.clone().chain(0..params.len()).map(Var).collect();
        let mut checker = Checker { source, globals, reading, binders, implicit, scope };
        let formula = match reading {
            Reading::Bound | Reading::Ranking(_) => {
                Formula::compare_numbers(Comparison::GreaterEqual, checker.number(body)?, Number::integer(0))
            }
            _ => checker.formula(body)?,
        };
        Ok::<_, crate::support::Error>((checker.binders, formula))
    };
    let (mut binders, mut formula) = check(&(0..offered.len()).collect::<Vec<_>>())?;
    let taken: Vec<usize> = formula.free_vars().iter().filter_map(|var| var.0.checked_sub(params.len())).collect();
    if taken.len() < offered.len() {
        (binders, formula) = check(&taken)?;
    }
    let definition = Definition::new(name.into(), binders, params.len() + taken.len(), formula);
    if definition.facts.depth > MAX_CALL_DEPTH {
        return Err(source
            .too_large(body.span, format!("with its calls, this nests deeper than the limit of {MAX_CALL_DEPTH}")));
    }
    Ok((Definition { implicit: matches!(reading, Reading::Run(_)).then_some(taken.len()), ..definition }, taken))
}

fn noun(sort: Sort) -> &'static str {
    match sort {
        Sort::Node => "node",
        Sort::Fun => "function",
        Sort::Set => "set",
        Sort::Number => "number",
    }
}

struct Checker<'a> {
    source: &'a Source,
    globals: &'a dyn Globals,
    reading: Reading<'a>,
    binders: Vec<Binder>,
    /// The binders that the context offers.
    implicit: std::ops::Range<usize>,
    scope: Vec<Var>,
}

impl Checker<'_> {
    fn bind(&mut self, name: &Name, sort: Sort) -> Var {
        let var = Var(self.binders.len());
        self.binders.push(Binder::new(&name.text, sort));
        self.scope.push(var);
        var
    }

    fn find(&self, name: &str) -> Option<Var> {
        let is_it = |var: &Var| self.binders[var.0].name == name && self.binders[var.0].role == Role::Plain;
        self.scope.iter().rev().copied().find(is_it)
    }

    fn sort_of(&self, name: &str) -> Option<Sort> {
        self.find(name).map(|var| self.binders[var.0].sort)
    }

    fn names_in_scope(&self) -> impl Iterator<Item = &str> {
        let binders = self.scope.iter().map(|var| &self.binders[var.0]);
        binders.filter(|binder| binder.role == Role::Plain).map(|binder| binder.name.as_str())
    }

    fn variable(&self, name: &Name, sort: Sort) -> Result<Var> {
        let Name { text, span } = name;
        let Some(var) = self.find(text) else {
            let keyword = ["", "fun ", "set "][sort as usize];
            let unknown = self.source.unknown(noun(sort), name);
            let error = if text.starts_with("old.") {
                unknown.hint("`old.r` is the input value of an input register `r`, in a claim")
            } else if text == "my" {
                unknown.hint("a formula speaks of all nodes, as in `forall x: x.done`; `my` is for automata")
            } else if self.find_field(text).is_some() {
                unknown.suggestion(format!("read the variable at a node, as in `x.{text}`"))
            } else if sort == Sort::Fun {
                unknown.hint(format!(
                    "bind it with `exists fun {text}:`; in a claim, a register is a function only if it is an \
                     `input register` or an `output register` (of the last automaton, after `then`)"
                ))
            } else {
                unknown.hint(format!(
                    "bind it with `exists {keyword}{text}:` or `forall {keyword}{text}:`, or make it a parameter"
                ))
            };
            return Err(error.suggest(text, self.names_in_scope().filter(|other| other.len() > 1)));
        };
        match self.binders[var.0].sort {
            found if found == sort => Ok(var),
            found => {
                Err(self.source.error(*span, format!("`{text}` is a {}, but a {} is needed", noun(found), noun(sort))))
            }
        }
    }

    fn term(&self, mut node: &SyntaxNode) -> Result<Term> {
        let mut applied = Vec::new();
        loop {
            match &node.kind {
                _ if self.is_number(node) => {
                    let found = format!("`{}` is a number, but a node is needed", self.source.quote(node.span));
                    return Err(self.source.error(node.span, found).hint(number::NEVER_MIX));
                }
                Kind::Name(name) => {
                    applied.reverse();
                    return Ok(Term { base: self.variable(name, Sort::Node)?, applied });
                }
                Kind::Apply(name, args) => {
                    applied.push(self.variable(name, Sort::Fun)?);
                    let [arg] = &args[..] else {
                        return Err(self.source.error(node.span, "a function takes one node"));
                    };
                    node = arg;
                }
                Kind::Field(owner, name) => {
                    applied.extend((name.text != "id").then(|| self.field(name, Sort::Fun)).transpose()?);
                    node = owner;
                }
                _ => {
                    return Err(self
                        .source
                        .error(node.span, "expected a node: a variable, or a function applied to one"));
                }
            }
        }
    }

    fn formula(&mut self, node: &SyntaxNode) -> Result<Formula> {
        let outer = self.scope.len();
        let formula = deep(|| self.operator(node));
        self.scope.truncate(outer);
        formula
    }

    fn boxed(&mut self, node: &SyntaxNode) -> Result<Box<Formula>> {
        self.formula(node).map(Box::new)
    }

    fn all(&mut self, nodes: &[SyntaxNode]) -> Result<Vec<Formula>> {
        nodes.iter().map(|node| self.formula(node)).collect()
    }

    fn operator(&mut self, node: &SyntaxNode) -> Result<Formula> {
        let source = self.source;
        let misplaced = |hint: &str| source.error(node.span, "expected a formula").hint(hint);
        Ok(match &node.kind {
            Kind::Bool(truth) => Formula::Const(*truth),
            Kind::Not(inner) => Formula::Not(self.boxed(inner)?),
            Kind::And(parts) => Formula::And(self.all(parts)?),
            Kind::Or(parts) => Formula::Or(self.all(parts)?),
            Kind::Binary(Operator::Implies, a, b) => Formula::Implies(self.boxed(a)?, self.boxed(b)?),
            Kind::Binary(Operator::Iff, a, b) => Formula::Iff(self.boxed(a)?, self.boxed(b)?),
            Kind::Binary(Operator::Compare(comparison), a, b) => self.comparison(node, *comparison, a, b)?,
            Kind::Binary(Operator::Adjacent, a, b) => Formula::Adjacent(self.term(a)?, self.term(b)?),
            Kind::Is(term, label) => {
                Formula::Label(self.term(term)?, label_index(source, self.globals.labels(), label)?)
            }
            Kind::In(term, set) => Formula::Member(self.term(term)?, self.variable(set, Sort::Set)?),
            Kind::Outputs(term, label) => Formula::Member(self.term(term)?, self.output_set(label)?),
            Kind::Name(name) => self.call(node, name, &[])?,
            Kind::Apply(name, args) => self.call(node, name, args)?,
            Kind::Field(owner, name) => Formula::Member(self.term(owner)?, self.field(name, Sort::Set)?),
            Kind::Quantified { exists, names, guard: Some(guard), body, .. } => {
                self.guarded(*exists, &names[0], guard, body)?
            }
            Kind::Quantified { exists, sort, names, body, .. } => {
                let vars: Vec<Var> = names.iter().map(|name| self.bind(name, *sort)).collect();
                vars.into_iter().rfold(self.formula(body)?, |body, var| Formula::quantified(*exists, var, body))
            }
            Kind::Unique(name, body) => {
                let var = self.bind(name, Sort::Node);
                let count = Number::count(vec![var], self.formula(body)?);
                Formula::compare_numbers(Comparison::Equal, count, Number::integer(1))
            }
            Kind::Fixpoint(rules, body) => self.fixpoint(rules, body)?,
            Kind::Neighbors { .. } => return Err(misplaced("in a formula, write `exists y ~ x: …`")),
            Kind::If(..) => return Err(misplaced("in a formula, write `(c -> a) and (not c -> b)`")),
            Kind::Set(..) => return Err(misplaced("a set stands only as the argument of a formula")),
            Kind::OverRange { .. } => {
                return Err(misplaced("only an automaton ranges over integers; a formula ranges over nodes"));
            }
            Kind::Integer(_) | Kind::Binary(..) | Kind::Aggregate { .. } => return Err(misplaced(number::COMPARE_IT)),
        })
    }

    fn guarded(&mut self, exists: bool, name: &Name, guard: &Guard, body: &SyntaxNode) -> Result<Formula> {
        // The guard is read before the name is bound.
        let var = Var(self.binders.len());
        let guard = match guard {
            Guard::In(set) => Formula::Member(var.into(), self.variable(set, Sort::Set)?),
            Guard::Adjacent(other) => Formula::Adjacent(var.into(), self.term(other)?),
        };
        self.bind(name, Sort::Node);
        let body = self.formula(body)?;
        let body = if exists { Formula::And(vec![guard, body]) } else { Formula::Implies(guard.into(), body.into()) };
        Ok(Formula::quantified(exists, var, body))
    }

    fn fixpoint(&mut self, rules: &[ast::Rule], body: &SyntaxNode) -> Result<Formula> {
        self.source.distinct(rules.iter().map(|rule| &rule.name))?;
        let sort = |rule: &ast::Rule| if rule.output.is_some() { Sort::Fun } else { Sort::Set };
        let vars: Vec<Var> = rules.iter().map(|rule| self.bind(&rule.name, sort(rule))).collect();
        let outer = self.scope.len();
        let mut checked = Vec::new();
        for (rule, var) in rules.iter().zip(vars) {
            self.source.distinct(std::iter::once(&rule.input).chain(&rule.output))?;
            let input = self.bind(&rule.input, Sort::Node);
            let output = rule.output.as_ref().map(|name| self.bind(name, Sort::Node));
            checked.push(Rule { var, input, output, body: self.formula(&rule.body)? });
            self.scope.truncate(outer);
        }
        Ok(Formula::fixpoint(checked, self.formula(body)?))
    }
}
