//! Checks calls of earlier formulas.

use super::{Checker, noun, number};
use crate::lang::model::{Binder, Callee, Definition, Formula, Rule, Sort, Term, Var};
use crate::lang::syntax::ast::{Kind, Name, SyntaxNode};
use crate::support::{Error, Result};
use itertools::Itertools;

impl Checker<'_> {
    pub(super) fn call(&mut self, node: &SyntaxNode, name: &Name, args: &[SyntaxNode]) -> Result<Formula> {
        let callee = match (self.globals.formula(&name.text), args) {
            (Ok(callee), _) => callee,
            (Err(_), [arg]) if name.text == "enabled" => return self.enabled(node, arg),
            (Err(error), _) => return Err(self.source.locate(name.span, self.no_formula(node, name, error))),
        };
        let params = callee.explicit_params();
        if args.len() != params.len() {
            let message = format!("`{}` takes {} argument(s), but has {} here", name.text, params.len(), args.len());
            let (error, params) = (
                self.source.error(node.span, message),
                params.iter().map(|param| format!("{} {}", noun(param.sort), param.name)).join(", "),
            );
            return Err(if params.is_empty() { error } else { error.hint(format!("it takes {params}")) });
        }
        let mut sets = Vec::new();
        let mut terms: Vec<Term> =
            args.iter().zip(params).map(|(arg, param)| self.argument(arg, param, &mut sets)).try_collect()?;
        terms.extend(self.implicit_arguments(name, &callee)?);
        let call = Formula::Call(Callee(callee), terms);
        // Rules that read none of their own sets converge at once, to just those sets.
        Ok(if sets.is_empty() { call } else { Formula::fixpoint(sets, call) })
    }

    fn no_formula(&self, node: &SyntaxNode, name: &Name, unknown: Error) -> Error {
        let misplaced = |sort| Error::new(format!("`{}` is a {}, but a formula is needed", name.text, noun(sort)));
        match self.sort_of(&name.text) {
            Some(Sort::Set) => misplaced(Sort::Set).hint("test membership with `x in X`"),
            Some(sort) => misplaced(sort).hint("compare it, as in `x = y`"),
            None if self.is_number(node) => misplaced(Sort::Number).hint(number::COMPARE_IT),
            None if self.globals.labels().contains(&name.text) => {
                unknown.hint(format!("test a label with `x is {}`", name.text))
            }
            None if self.find_field(&name.text).is_some() => {
                unknown.suggestion(format!("read the variable at a node, as in `x.{}`", name.text))
            }
            None if name.text == "halted" => {
                unknown.hint("repeat the test of `halt when` at a node, as in `x.done`, or use `enabled(x)`")
            }
            None => unknown,
        }
    }

    /// A set that is written out is added to `sets`, as a rule.
    fn argument(&mut self, arg: &SyntaxNode, param: &Binder, sets: &mut Vec<Rule>) -> Result<Term> {
        match (&arg.kind, param.sort) {
            (_, Sort::Node) => self.term(arg),
            (Kind::Name(name), sort) => self.variable(name, sort).map(Term::from),
            (Kind::Set(name, body), Sort::Set) => {
                let var = Var(self.binders.len());
                self.binders.push(param.clone());
                let input = self.bind(name, Sort::Node);
                sets.push(Rule { var, input, output: None, body: self.formula(body)? });
                self.scope.pop();
                Ok(var.into())
            }
            (_, Sort::Set) => {
                Err(self.source.error(arg.span, "expected the name of a set").hint("or write it out, as in `{x: …}`"))
            }
            (_, sort) => Err(self.source.error(arg.span, format!("expected the name of a {}", noun(sort)))),
        }
    }

    fn implicit_arguments(&self, name: &Name, callee: &Definition) -> Result<Vec<Term>> {
        if callee.implicit.is_none() {
            return Ok(Vec::new());
        }
        self.require_run(name.span, &format!("`{}`", name.text))?;
        let wanted = &callee.params()[callee.explicit_params().len()..];
        wanted.iter().map(|param| self.passed_on(name, param).map(Term::from)).collect()
    }
}
