//! Resolves a formula's names and checks its sorts.

use super::Source;
use super::ast::{self, Kind, Name, Node, Operator};
use crate::lang::model::{Binder, Callee, Definition, Formula, Rule, Sort, Term, Var};
use crate::support::{Error, Result};
use crate::support::{MAX_CALL_DEPTH, deep};
use std::sync::Arc;

/// What a declaration can use from earlier ones.
pub trait Globals {
    fn labels(&self) -> &[String];
    /// The error has no place yet.
    fn formula(&self, name: &str) -> Result<Arc<Definition>>;
}

/// Checks a formula. `t outputs L` tests a set parameter named `outputs L`, which no user can name.
pub fn check_formula(
    source: &Source,
    globals: &dyn Globals,
    name: &str,
    params: Vec<Binder>,
    body: &Node,
) -> Result<Definition> {
    let arity = params.len();
    let mut checker = Checker { source, globals, binders: params, scope: (0..arity).map(Var).collect() };
    let formula = checker.formula(body)?;
    let definition = Definition::new(name.into(), checker.binders, arity, formula);
    if definition.facts.depth > MAX_CALL_DEPTH {
        return Err(
            source.error(body.span, format!("with its calls, this nests deeper than the limit of {MAX_CALL_DEPTH}"))
        );
    }
    Ok(definition)
}

pub(super) fn label_index(source: &Source, labels: &[String], label: &Name) -> Result<usize> {
    labels.iter().position(|known| *known == label.text).ok_or_else(|| {
        let hint = match labels {
            [] => format!("declare the labels first, as in `labels {}, other`", label.text),
            _ => format!("the labels are {}", labels.join(", ")),
        };
        let error = source.error(label.span, format!("unknown label `{}`", label.text)).hint(hint);
        error.suggest(&label.text, labels.iter().map(String::as_str))
    })
}

impl Source {
    /// Refuses a list that has a name twice.
    pub fn distinct<'a>(&self, names: impl IntoIterator<Item = &'a Name>) -> Result<()> {
        let mut seen = std::collections::HashSet::new();
        match names.into_iter().find(|name| !seen.insert(&name.text)) {
            Some(name) => Err(self.error(name.span, format!("`{}` is declared twice", name.text))),
            None => Ok(()),
        }
    }
}

const REGISTER_AS_FUNCTION: &str = "in a formula, a register is a function: write `r(x)` for `x.r`";

fn noun(sort: Sort) -> &'static str {
    match sort {
        Sort::Node => "node",
        Sort::Fun => "function",
        Sort::Set => "set",
    }
}

struct Checker<'a> {
    source: &'a Source,
    globals: &'a dyn Globals,
    binders: Vec<Binder>,
    scope: Vec<Var>,
}

impl Checker<'_> {
    fn bind(&mut self, name: &Name, sort: Sort) -> Var {
        let var = Var(self.binders.len());
        self.binders.push(Binder { name: name.text.clone(), sort });
        self.scope.push(var);
        var
    }

    fn find(&self, name: &str) -> Option<Var> {
        self.scope.iter().rev().copied().find(|var| self.binders[var.0].name == name)
    }

    fn names_in_scope(&self) -> impl Iterator<Item = &str> {
        self.scope.iter().map(|var| self.binders[var.0].name.as_str())
    }

    fn variable(&self, name: &Name, sort: Sort) -> Result<Var> {
        let Name { text, span } = name;
        let Some(var) = self.find(text) else {
            let keyword = ["", "fun ", "set "][sort as usize];
            let hint = if text.starts_with("old.") {
                "`old.r` is the input value of an input register `r`, in a claim".into()
            } else if sort == Sort::Fun {
                format!(
                    "bind it with `exists fun {text}:`; in a claim, a register is a function only if it is an \
                     `input register` or an `output register` (of the last automaton, after `then`)"
                )
            } else {
                format!("bind it with `exists {keyword}{text}:` or `forall {keyword}{text}:`, or make it a parameter")
            };
            let error = self.source.error(*span, format!("unknown {} `{text}`", noun(sort))).hint(hint);
            return Err(error.suggest(text, self.names_in_scope().filter(|other| other.len() > 1)));
        };
        match self.binders[var.0].sort {
            found if found == sort => Ok(var),
            found => {
                Err(self.source.error(*span, format!("`{text}` is a {}, but a {} is needed", noun(found), noun(sort))))
            }
        }
    }

    fn term(&self, mut node: &Node) -> Result<Term> {
        let mut applied = Vec::new();
        loop {
            match &node.kind {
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
                Kind::Field(..) => {
                    return Err(self.source.error(node.span, "expected a node").hint(REGISTER_AS_FUNCTION));
                }
                _ => {
                    let error =
                        self.source.error(node.span, "expected a node: a variable, or a function applied to one");
                    return Err(error.hint("identifiers can only be compared and copied; there are no constants"));
                }
            }
        }
    }

    fn formula(&mut self, node: &Node) -> Result<Formula> {
        let outer = self.scope.len();
        let formula = deep(|| self.operator(node));
        self.scope.truncate(outer);
        formula
    }

    fn boxed(&mut self, node: &Node) -> Result<Box<Formula>> {
        self.formula(node).map(Box::new)
    }

    fn all(&mut self, nodes: &[Node]) -> Result<Vec<Formula>> {
        nodes.iter().map(|node| self.formula(node)).collect()
    }

    fn operator(&mut self, node: &Node) -> Result<Formula> {
        let source = self.source;
        let misplaced = |hint: &str| source.error(node.span, "expected a formula").hint(hint);
        Ok(match &node.kind {
            Kind::Bool(truth) => Formula::Const(*truth),
            Kind::Not(inner) => Formula::Not(self.boxed(inner)?),
            Kind::And(parts) => Formula::And(self.all(parts)?),
            Kind::Or(parts) => Formula::Or(self.all(parts)?),
            Kind::Binary(Operator::Implies, a, b) => Formula::Implies(self.boxed(a)?, self.boxed(b)?),
            Kind::Binary(Operator::Iff, a, b) => Formula::Iff(self.boxed(a)?, self.boxed(b)?),
            Kind::Binary(Operator::Compare(comparison), a, b) => {
                Formula::Compare(*comparison, self.term(a)?, self.term(b)?)
            }
            Kind::Binary(Operator::Adjacent, a, b) => Formula::Adjacent(self.term(a)?, self.term(b)?),
            Kind::Is(term, label) => {
                Formula::Label(self.term(term)?, label_index(source, self.globals.labels(), label)?)
            }
            Kind::In(term, set) => Formula::Member(self.term(term)?, self.variable(set, Sort::Set)?),
            Kind::Outputs(term, label) => Formula::Member(self.term(term)?, self.output_set(label)?),
            Kind::Name(name) => self.call(node, name, &[])?,
            Kind::Apply(name, args) => self.call(node, name, args)?,
            Kind::Quantified { exists, sort, names, body } => {
                let vars: Vec<Var> = names.iter().map(|name| self.bind(name, *sort)).collect();
                vars.into_iter().rfold(self.formula(body)?, |body, var| Formula::quantified(*exists, var, body))
            }
            Kind::Fixpoint(rules, body) => self.fixpoint(rules, body)?,
            Kind::Neighbors { .. } => return Err(misplaced("in a formula, write `exists y: x ~ y and …`")),
            Kind::If(..) => return Err(misplaced("in a formula, write `(c -> a) and (not c -> b)`")),
            Kind::Field(..) => return Err(misplaced(REGISTER_AS_FUNCTION)),
            Kind::Integer(_) | Kind::Binary(..) => {
                return Err(misplaced("identifiers can only be compared and copied"));
            }
        })
    }

    fn output_set(&self, label: &Name) -> Result<Var> {
        self.find(&format!("outputs {}", label.text)).ok_or_else(|| {
            let known: Vec<&str> = self.names_in_scope().filter_map(|name| name.strip_prefix("outputs ")).collect();
            let hint = match known[..] {
                [] => "this needs `ensures`, and an automaton that declares `output VARIABLE` or `accept when`".into(),
                _ => format!("the output labels are {}", known.join(", ")),
            };
            self.source.error(label.span, format!("unknown output label `{}`", label.text)).hint(hint)
        })
    }

    fn call(&self, node: &Node, name: &Name, args: &[Node]) -> Result<Formula> {
        let callee = self.globals.formula(&name.text).map_err(|error| {
            let error = match self.find(&name.text).map(|var| self.binders[var.0].sort) {
                Some(sort) => Error::new(format!("`{}` is a {}, but a formula is needed", name.text, noun(sort))).hint(
                    if sort == Sort::Set { "test membership with `x in X`" } else { "compare it, as in `x = y`" },
                ),
                None if self.globals.labels().contains(&name.text) => {
                    error.hint(format!("test a label with `x is {}`", name.text))
                }
                None => error,
            };
            self.source.locate(name.span, error)
        })?;
        if args.len() != callee.arity {
            let params: Vec<String> = callee.params().iter().map(|p| format!("{} {}", noun(p.sort), p.name)).collect();
            let message = format!("`{}` takes {} argument(s), but has {} here", name.text, callee.arity, args.len());
            let error = self.source.error(node.span, message);
            return Err(if params.is_empty() { error } else { error.hint(format!("it takes {}", params.join(", "))) });
        }
        let arg = |(arg, param): (&Node, &Binder)| match (&arg.kind, param.sort) {
            (_, Sort::Node) => self.term(arg),
            (Kind::Name(name), sort) => self.variable(name, sort).map(Term::from),
            (_, sort) => Err(self.source.error(arg.span, format!("expected the name of a {}", noun(sort)))),
        };
        let args = args.iter().zip(callee.params()).map(arg).collect::<Result<_>>()?;
        Ok(Formula::Call(Callee(callee), args))
    }

    fn fixpoint(&mut self, rules: &[ast::Rule], body: &Node) -> Result<Formula> {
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
