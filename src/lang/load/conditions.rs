//! Checks the formulas that read an input or a run, and says what each name in them stands for.

use super::Scope;
use crate::lang::model::{Automaton, Binder, Binding, Bound, Condition, Definition, Number, Role, Sort, Type};
use crate::lang::syntax::ast::{Name, SyntaxNode, Within};
use crate::lang::syntax::{self, Context, Reading, Source};
use crate::support::Result;
use itertools::Itertools;
use std::sync::Arc;

/// Which configuration a formula is about.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum ReadTime {
    /// The last. As a function, a register is its output if it has one, and else its input.
    End,
    /// Any of them. As a function, every register is its present value.
    Any,
}

/// Later ones hide earlier ones.
type Offer = Vec<(Binder, Binding)>;

fn of_input<'a>(registers: impl Iterator<Item = &'a String>) -> Offer {
    let both = |name: &String| {
        [format!("old.{name}"), name.clone()]
            .map(|param| (Binder::new(&param, Sort::Fun), Binding::Input(name.clone())))
    };
    registers.flat_map(both).collect()
}

fn inputs(automaton: &Automaton) -> Offer {
    of_input(automaton.select(|variable| variable.input).map(|(_, variable)| &variable.name))
}

fn of_run(automaton: &Automaton, moment: ReadTime) -> Offer {
    let (mut offer, fields) = (inputs(automaton), automaton.fields());
    let functions = match moment {
        ReadTime::End => {
            automaton.select(|variable| variable.output).map(|(index, own)| (own.name.clone(), index)).collect()
        }
        ReadTime::Any => {
            fields.iter().filter(|(_, index)| automaton.variables[*index].ty == Type::Identifier).cloned().collect_vec()
        }
    };
    offer.extend(functions.iter().map(|(name, index)| (Binder::new(name, Sort::Fun), Binding::Variable(*index))));
    for (index, name) in automaton.output_labels().into_iter().enumerate() {
        offer.push((Binder { name, sort: Sort::Set, role: Role::Outputs }, Binding::Outputs(index)));
    }
    for (name, index) in fields {
        offer.push((automaton.variables[index].binder(&name), Binding::Variable(index)));
    }
    offer.push((Binder { name: "enabled".into(), sort: Sort::Set, role: Role::Enabled }, Binding::Enabled));
    offer
}

fn condition(scope: &Scope, source: &Source, node: &SyntaxNode, reading: Reading, offer: Offer) -> Result<Condition> {
    let (offered, bindings): (_, Vec<Binding>) = offer.into_iter().unzip();
    let (definition, taken) =
        syntax::check_formula(source, scope, &source.quote(node.span), &[], Context { reading, offered }, node)?;
    let bindings = taken.into_iter().map(|index| bindings[index].clone()).collect();
    Ok(Condition { definition: Arc::new(definition), bindings })
}

pub(super) fn assumption(scope: &Scope, source: &Source, node: &SyntaxNode, registers: &[String]) -> Result<Condition> {
    condition(scope, source, node, Reading::Assumption, of_input(registers.iter()))
}

pub(super) fn bound(scope: &Scope, source: &Source, within: &Within, automaton: &Automaton) -> Result<Bound> {
    let Within { bound: node, unit } = within;
    let bound = Bound { condition: condition(scope, source, node, Reading::Bound, inputs(automaton))?, unit: *unit };
    match bound.number() {
        Number::Fixed(fixed) if !fixed.reads_size() && fixed.value(0).is_err() => {
            Err(source.error(node.span, format!("this bound on {unit} is too large to compute")))
        }
        _ => Ok(bound),
    }
}

/// What a claim's formulas can read of an automaton's run.
#[derive(Clone, Copy)]
pub(super) struct RunView<'a> {
    pub automaton: &'a Automaton,
    pub time: ReadTime,
    /// The name that `for each` binds, where that can be read.
    pub focus: Option<&'a Name>,
}

impl RunView<'_> {
    fn offer(self) -> Offer {
        let mut offer = of_run(self.automaton, self.time);
        offer.extend(self.focus.map(|name| (Binder::new(&name.text, Sort::Node), Binding::Focus)));
        offer
    }

    pub fn formula(self, scope: &Scope, source: &Source, node: &SyntaxNode) -> Result<Condition> {
        condition(scope, source, node, Reading::Run(&self.automaton.name), self.offer())
    }

    /// Checks one of the numbers after `by`.
    pub fn rank(self, scope: &Scope, source: &Source, node: &SyntaxNode) -> Result<Condition> {
        condition(scope, source, node, Reading::Ranking(&self.automaton.name), self.offer())
    }
}

/// What `formula name(params) of automaton` declares.
pub(super) fn run_formula(
    scope: &Scope,
    source: &Source,
    name: &str,
    params: &[Binder],
    automaton: &Automaton,
    body: &SyntaxNode,
) -> Result<Definition> {
    let offered = of_run(automaton, ReadTime::Any).into_iter().map(|(binder, _)| binder).collect();
    let context = Context { reading: Reading::Run(&automaton.name), offered };
    Ok(syntax::check_formula(source, scope, name, params, context, body)?.0)
}
