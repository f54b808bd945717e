//! Checks an automaton's items and statements.

use super::ast::{self, Item, ItemKind, Name, Role};
use super::check_expr::{Checker, Place};
use super::{Globals, Source, check_fixed};
use crate::lang::model::{ANY_SIZE, Automaton, Block, Enum, Expr, Output, Pick, PickKind, Stmt, Type, Variable, View};
use crate::support::{Error, MAX_CASES, Result, deep};

/// Resolves names and checks types, and gives any warnings. Variables may be used before they are declared.
pub fn check_automaton(
    source: &Source,
    globals: &dyn Globals,
    name: &Name,
    items: &[Item],
) -> Result<(Automaton, Vec<Error>)> {
    let mut checker = Checker::new(source, globals, &name.text);
    items.iter().for_each(|item| _ = checker.recovering(|checker| checker.declare(item)));
    // Each use of a variable whose declaration is wrong would be an error too.
    Error::all(std::mem::take(&mut checker.errors)).map_or(Ok(()), Err)?;
    let (mut seen, mut warnings) = (Vec::new(), Vec::new());
    for item in items {
        let Some(Some(part)) = checker.recovering(|checker| checker.define(item)) else { continue };
        if seen.contains(&part) {
            checker.errors.push(source.error(item.span, format!("an automaton has at most one {part}")));
        }
        seen.push(part);
        warnings.extend(checker.overwritten(&item.kind));
    }
    Error::all(std::mem::take(&mut checker.errors)).map_or(Ok(()), Err)?;
    checker.check_unused_abbreviations()?;
    if !seen.contains(&ROUND) {
        return Err(source.error(name.span, format!("the automaton `{}` has no {ROUND}", name.text)));
    }
    Ok((checker.automaton, warnings))
}

/// For one block. Only a generated one has more.
const MAX_WARNINGS: usize = 20;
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
            ast::Type::Range(ends) => Type::Range(check_fixed::range(self.source, self.globals, ends)?),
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
                "`halt when`"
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
                self.automaton.scan = self.with_view(name, View::Scanned, |checker| checker.block(block, 0));
                "`scan`"
            }
            ItemKind::Round(block) => {
                self.place = Place::Round;
                self.automaton.round = self.block(block, 0);
                ROUND
            }
        }))
    }

    /// Warns of the assignments of a block, just checked, whose values nothing can ever read.
    fn overwritten(&mut self, item: &ItemKind) -> Vec<Error> {
        let block = if matches!(item, ItemKind::Scan(..)) { &self.automaton.scan } else { &self.automaton.round };
        let spans = std::mem::take(&mut self.assignments);
        let (overwritten, assignments) =
            (Stmt::overwritten(block), Stmt::all(block).filter(|stmt| matches!(stmt, Stmt::Assign { .. })));
        let warning = |(_, span)| {
            let warning = self.source.error(span, "a later assignment always overwrites this one");
            warning.hint("every read sees the values from before the block, and the last assignment wins")
        };
        let found = assignments.zip(spans).filter(|(stmt, _)| overwritten.contains(&std::ptr::from_ref(*stmt)));
        found.take(MAX_WARNINGS).map(warning).collect()
    }

    fn first_value(&mut self, inner: bool, name: &Name, node: &'a ast::SyntaxNode) -> Result<()> {
        let index = self.variable(name)?;
        let ty = self.automaton.variables[index].ty.clone();
        self.place = if inner { Place::Constant } else { Place::FirstValue };
        let initial = self.expr(node, &ty)?;
        let variable = &mut self.automaton.variables[index];
        variable.initial = Some(initial.clone());
        // Any other is checked at each size.
        let is_plain = variable.sized_number().is_none() && initial.cases(ANY_SIZE) <= MAX_CASES;
        match is_plain.then(|| variable.misfit(ANY_SIZE, self.globals.labels().len())).flatten() {
            Some(problem) => Err(self.source.error(node.span, problem)),
            None => Ok(()),
        }
    }

    /// It leaves out the statements that are wrong.
    fn block(&mut self, block: &'a [ast::Stmt], picks: usize) -> Block {
        deep(|| block.iter().filter_map(|stmt| self.statement(stmt, picks)).collect())
    }

    fn statement(&mut self, stmt: &'a ast::Stmt, picks: usize) -> Option<Stmt> {
        match stmt {
            ast::Stmt::Assign(name, node) => self.recovering(|checker| checker.assignment(name, node)),
            ast::Stmt::If(condition, then, otherwise) => {
                let condition = self.recovering(|checker| checker.condition(condition));
                let [then, otherwise] = [then, otherwise].map(|branch| self.block(branch, picks));
                Some(Stmt::If(condition?, then, otherwise))
            }
            ast::Stmt::Pick(pick, then, otherwise) => {
                let checked = self.recovering(|checker| checker.pick(pick));
                let then = match &checked {
                    Some(Pick { kind: PickKind::AnyInteger(_, range), .. }) => {
                        self.with_integer(&pick.name, range, |checker| checker.block(then, picks))
                    }
                    // Each use of an integer whose pick is wrong would be an error too.
                    None if pick.range.is_some() => Block::new(),
                    _ => self.with_view(&pick.name, View::Picked(picks), |checker| checker.block(then, picks + 1)),
                };
                let otherwise = self.block(otherwise, picks);
                Some(Stmt::Pick(checked?, then, otherwise))
            }
        }
    }

    fn assignment(&mut self, name: &Name, node: &'a ast::SyntaxNode) -> Result<Stmt> {
        let variable = self.variable(name)?;
        let Variable { ty, inner, .. } = self.automaton.variables[variable].clone();
        if inner != (self.place == Place::Scan) {
            let rule =
                if inner { "only `scan` assigns inner variables" } else { "`scan` assigns inner variables only" };
            return Err(self.source.error(name.span, format!("`{}` cannot be assigned here: {rule}", name.text)));
        }
        let span = name.span.to(node.span);
        self.assignments.push(span);
        let origin = format!("`{}` (line {})", self.source.quote(span), self.source.line(span));
        Ok(Stmt::Assign { variable, value: self.expr(node, &ty)?, origin: Some(origin.into()) })
    }

    fn pick(&mut self, pick: &'a ast::Pick) -> Result<Pick> {
        let name = pick.name.text.as_str().into();
        if pick.is_free && self.place != Place::Round {
            return Err(self
                .source
                .error(pick.name.span, "`pick any` is not allowed here")
                .hint("it belongs in `round`"));
        }
        self.automaton.has_choice |= pick.is_free;
        let Some(ends) = &pick.range else {
            let kind = if pick.is_free { PickKind::AnyNeighbor(name) } else { PickKind::SmallestNeighbor };
            return self.over_neighbors(&pick.name, |checker| checker.condition_and_keys(kind, pick));
        };
        let range = check_fixed::range(self.source, self.globals, ends)?;
        let kind = PickKind::AnyInteger(name, range.clone());
        self.with_integer(&pick.name, &range, |checker| checker.condition_and_keys(kind, pick))
    }

    fn condition_and_keys(&mut self, kind: PickKind, pick: &'a ast::Pick) -> Result<Pick> {
        let condition = pick.condition.as_ref().map_or(Ok(Expr::bool(true)), |node| self.condition(node))?;
        let keys = pick.keys.iter().flat_map(|keys| keys.values.iter().map(|value| (keys.extreme, value)));
        let keys = keys.map(|(extreme, value)| Ok((extreme, self.ordered(value)?.0)));
        Ok(Pick { kind, condition, keys: keys.collect::<Result<_>>()? })
    }
}
