//! Checks an automaton's items and statements.

use super::Source;
use super::ast::{self, Item, ItemKind, Name, Role};
use super::check_expr::{Checker, Place};
use crate::lang::model::{Automaton, Block, Enum, Expr, ExprSort, Output, Pick, Stmt, Type, Variable, View};
use crate::support::Result;
use crate::support::deep;

/// Resolves names and checks types. Variables may be used before they are declared.
pub fn check_automaton(source: &Source, labels: &[String], name: &Name, items: &[Item]) -> Result<Automaton> {
    let mut checker = Checker::new(source, labels, &name.text);
    for item in items {
        checker.declare(item)?;
    }
    checker.check_abbreviations()?;
    let mut seen = Vec::new();
    for item in items {
        let Some(part) = checker.define(item)? else { continue };
        if seen.contains(&part) {
            return Err(source.error(item.span, format!("an automaton has at most one {part}")));
        }
        seen.push(part);
    }
    match [HALT, ROUND].into_iter().find(|part| !seen.contains(part)) {
        Some(part) => Err(source.error(name.span, format!("the automaton `{}` has no {part}", name.text))),
        None => Ok(checker.automaton),
    }
}

const HALT: &str = "`halt when`";
const ROUND: &str = "`round`";
const OUTPUT: &str = "of `accept when` and `output`";

impl<'a> Checker<'a> {
    fn declare(&mut self, item: &'a Item) -> Result<()> {
        match &item.kind {
            ItemKind::State { inner, name, ty, .. } => {
                let ty = self.ty(ty)?;
                self.add(name, Variable { inner: *inner, ..Variable::new(&name.text, ty) })
            }
            ItemKind::Registers(role, names) => names.iter().try_for_each(|name| self.register(name, *role)),
            ItemKind::Let(abbreviation) => {
                let Name { text, span } = &abbreviation.name;
                if self.is_bare_name(text) {
                    return Err(self.source.error(*span, format!("`{text}` is declared twice")));
                }
                self.abbreviate(abbreviation);
                Ok(())
            }
            _ => Ok(()),
        }
    }

    fn register(&mut self, name: &Name, role: Role) -> Result<()> {
        let (input, output) = (role == Role::Input, role == Role::Output);
        if let Some(&index) = self.indices.get(&name.text)
            && let earlier = &mut self.automaton.variables[index]
            && (input || output)
            && (earlier.input, earlier.output) == (output, input)
        {
            (earlier.input, earlier.output) = (true, true);
            return Ok(());
        }
        let register = Variable::new(&name.text, Type::Identifier);
        self.add(name, Variable { input, output, inner: role == Role::Inner, ..register })
    }

    fn add(&mut self, name: &Name, variable: Variable) -> Result<()> {
        if name.text == "id" {
            return Err(self.source.error(name.span, "`id` is taken: `.id` always gives a node's own identifier"));
        }
        let clashes = variable.inner && self.is_bare_name(&name.text);
        if clashes || self.indices.insert(name.text.clone(), self.automaton.variables.len()).is_some() {
            return Err(self.source.error(name.span, format!("`{}` is declared twice", name.text)));
        }
        self.automaton.variables.push(variable);
        Ok(())
    }

    fn ty(&mut self, ty: &ast::Type) -> Result<Type> {
        Ok(match ty {
            ast::Type::Bool => Type::Bool,
            ast::Type::Range(low, high) => Type::Range(*low, *high),
            ast::Type::Enum(names) => {
                self.source.distinct(names)?;
                let values: Enum = names.iter().map(|name| name.text.clone()).collect();
                let same = |known: &&Enum| known.len() == values.len() && values.iter().all(|v| known.contains(v));
                let values = self.enums.iter().find(same).cloned().unwrap_or(values);
                self.enums.push(values.clone());
                Type::Enum(values)
            }
        })
    }

    /// Checks an item's expressions, and names the item if only one such is allowed.
    fn define(&mut self, item: &'a Item) -> Result<Option<&'static str>> {
        Ok(Some(match &item.kind {
            ItemKind::Registers(..) | ItemKind::Let(_) => return Ok(None),
            ItemKind::State { inner, name, initial, .. } => {
                return self.first_value(*inner, name, initial).map(|()| None);
            }
            ItemKind::Halt(condition) => {
                self.place = Place::Verdict;
                self.automaton.halt = self.condition(condition)?;
                HALT
            }
            ItemKind::Accept(condition) => {
                self.place = Place::Verdict;
                self.automaton.output = Output::Accept(self.condition(condition)?);
                OUTPUT
            }
            ItemKind::Output(name) => {
                let index = self.variable(name)?;
                let Variable { ty: Type::Enum(_), inner: false, .. } = self.automaton.variables[index] else {
                    let error = self.source.error(name.span, "`output` needs a state variable with an enum type");
                    return Err(
                        error.hint("an integer or a bool cannot be output; for a register, write `output register`")
                    );
                };
                self.automaton.output = Output::Label(index);
                OUTPUT
            }
            ItemKind::Scan(name, block) => {
                self.place = Place::Scan;
                self.automaton.scan = self.with_view(name, View::Scanned, |checker| checker.block(block, 0))?;
                "`scan`"
            }
            ItemKind::Round(block) => {
                self.place = Place::Round;
                self.automaton.round = self.block(block, 0)?;
                ROUND
            }
        }))
    }

    fn first_value(&mut self, inner: bool, name: &Name, node: &'a ast::Node) -> Result<()> {
        let index = self.variable(name)?;
        let ty = self.automaton.variables[index].ty.clone();
        self.place = if inner { Place::Constant } else { Place::FirstValue };
        let initial = self.expr(node, &ty)?;
        let (low, high) = ty.range().unwrap_or_default();
        for value in (0..self.labels.len().max(1)).filter_map(|label| initial.constant(label)) {
            if !(i128::from(low)..=i128::from(high)).contains(&value) {
                return Err(self
                    .source
                    .error(node.span, format!("the first value {value} is outside the range {low}..{high}")));
            }
        }
        self.automaton.variables[index].initial = Some(initial);
        Ok(())
    }

    fn block(&mut self, block: &'a [ast::Stmt], picks: usize) -> Result<Block> {
        deep(|| block.iter().map(|stmt| self.statement(stmt, picks)).collect())
    }

    fn statement(&mut self, stmt: &'a ast::Stmt, picks: usize) -> Result<Stmt> {
        Ok(match stmt {
            ast::Stmt::Assign(name, node) => self.assignment(name, node)?,
            ast::Stmt::If(condition, then, otherwise) => {
                Stmt::If(self.condition(condition)?, self.block(then, picks)?, self.block(otherwise, picks)?)
            }
            ast::Stmt::Pick(pick, then, otherwise) => {
                let checked = self.pick(pick)?;
                let then = self.with_view(&pick.name, View::Picked(picks), |checker| checker.block(then, picks + 1))?;
                Stmt::Pick(checked, then, self.block(otherwise, picks)?)
            }
        })
    }

    fn assignment(&mut self, name: &Name, node: &'a ast::Node) -> Result<Stmt> {
        let variable = self.variable(name)?;
        let Variable { ty, inner, .. } = self.automaton.variables[variable].clone();
        if inner != (self.place == Place::Scan) {
            let rule =
                if inner { "only `scan` assigns inner variables" } else { "`scan` assigns inner variables only" };
            return Err(self.source.error(name.span, format!("`{}` cannot be assigned here: {rule}", name.text)));
        }
        let span = name.span.to(node.span);
        let origin = format!("`{}` (line {})", self.source.quote(span), self.source.line(span));
        Ok(Stmt::Assign { variable, value: self.expr(node, &ty)?, origin: Some(origin.into()) })
    }

    fn pick(&mut self, pick: &'a ast::Pick) -> Result<Pick> {
        self.over_neighbors(&pick.name, |checker| {
            let condition = pick.condition.as_ref().map_or(Ok(Expr::bool(true)), |node| checker.condition(node))?;
            let Some((extreme, view, name)) = &pick.key else { return Ok(Pick { condition, key: None }) };
            let field = checker.field(name)?;
            let sort = checker.automaton.read_field(View::Candidate, field).sort();
            if view.text != pick.name.text || sort != ExprSort::Identifier {
                let message = format!("the key must be a register of `{}`", pick.name.text);
                return Err(checker.source.error(view.span.to(name.span), message));
            }
            Ok(Pick { condition, key: Some((*extreme, field)) })
        })
    }
}
