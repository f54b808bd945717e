//! `to_formula(A)`: stage i+1 of an outer fixpoint is round i, and a nested fixpoint carries out the scan.

use super::bounded::bounded_form;
use super::formula_builder::{Builder, within_limits};
use super::node_formulas::{NodeFormulas, Store, compare};
use crate::lang::bit_vector::{Logic, width};
use crate::lang::model::{
    ANY_SIZE, Automaton, Comparison, Definition, Expr, Formula, Meaning, Output, Rule, Sort, Stmt, Type, Var, Variable,
    View,
};
use crate::support::{Error, Result};

/// An enum with more values than this is stored by bits.
const MAX_VALUE_SETS: usize = 8;

/// Holds exactly where the decider accepts, so it is false where that diverges or faults.
pub fn to_formula(automaton: &Automaton) -> Result<Definition> {
    let automaton = &bounded_form(automaton)?;
    let Output::Accept(accept) = &automaton.output else {
        let error = Error::new(format!("`to_formula` needs a decider, and `{}` has no `accept when`", automaton.name));
        return Err(error.hint("add `accept when`, or follow it by a decider with `then`"));
    };
    let mut builder = Builder::default();
    let inputs: Vec<Option<Var>> =
        automaton.variables.iter().map(|v| v.input.then(|| builder.var(&v.name, Sort::Fun))).collect();
    let stores = automaton.variables.iter().map(|variable| store(&mut builder, variable)).collect();
    let v = builder.var("v", Sort::Node);
    let mut translator = Translator { node: NodeFormulas::new(automaton, builder, stores), inputs, v };
    let (scan, scan_faulted) = translator.scan_rules();

    let Translator { node, .. } = &mut translator;
    let (u, started, faulted) =
        (node.u, node.builder.var("Started", Sort::Set), node.builder.var("Faulted", Sort::Set));
    let halted = node.test(&automaton.halt);
    let halted = node.builder.share("halted", halted);
    let mut verdict = member(u, started) & halted.clone() & node.test(accept);
    let mut rules = vec![set_rule(started, u, Formula::Const(true))];
    let mut meanings = vec![Meaning::Everything];
    for (variable, _) in automaton.select(|variable| !variable.inner) {
        for part in translator.parts(variable) {
            let next = translator.after(&automaton.round, variable, part);
            let rule = translator.rule(variable, part, member(u, started), halted.clone(), after_scan(&scan, next));
            rules.push(rule);
            meanings.extend(part.meaning(variable));
        }
    }
    let faults = translator.faults(&automaton.round) | scan_faulted;
    if faults != Formula::Const(false) {
        let faults_now = member(u, started) & !halted & after_scan(&scan, faults);
        rules.push(set_rule(faulted, u, member(u, faulted) | faults_now));
        meanings.push(Meaning::Nothing);
        verdict = verdict & !member(u, faulted);
    }
    // A run that cycles leaves the fixpoint at stage 0, where no node has started.
    let body = Formula::fixpoint(rules, Formula::quantified(false, u, verdict));
    let params: Vec<Var> = translator.inputs.iter().flatten().copied().collect();
    let definition = translator.node.builder.define(&format!("to_formula({})", automaton.name), &params, &body);
    within_limits(Definition { meanings: Some(meanings), ..definition })
}

fn store(builder: &mut Builder, variable: &Variable) -> Store {
    let name = &variable.name;
    let mut set = |name: String| builder.var(&name, Sort::Set);
    match (&variable.ty, variable.ty.range(ANY_SIZE)) {
        (Type::Bool, _) => Store::Bits(vec![set(name.clone())]),
        (Type::Enum(values), _) if values.len() <= MAX_VALUE_SETS => {
            Store::Values(values.iter().map(|value| set(format!("{name}_{value}"))).collect())
        }
        (_, Some((low, high))) => {
            Store::Bits((0..width(low, high)).map(|bit| set(format!("{name}_bit{bit}"))).collect())
        }
        (_, None) => Store::Register {
            defined: variable.inner.then(|| set(format!("{name}_defined"))),
            function: builder.var(&if variable.input { format!("{name}_now") } else { name.clone() }, Sort::Fun),
        },
    }
}

fn member(node: Var, set: Var) -> Formula {
    Formula::Member(node.into(), set)
}

fn set_rule(var: Var, input: Var, body: Formula) -> Rule {
    Rule { var, input, output: None, body }
}

/// Puts a formula under the scan's fixpoint, if it reads what the scan computes.
fn after_scan(scan: &[Rule], formula: Formula) -> Formula {
    let free = formula.free_vars();
    if scan.iter().any(|rule| free.contains(&rule.var)) { Formula::fixpoint(scan.to_vec(), formula) } else { formula }
}

/// One set or function of a variable's store.
#[derive(Clone, Copy)]
enum Part {
    Value(Var, usize),
    Bit(Var, usize),
    Function(Var),
    Defined(Var),
}

impl Part {
    fn meaning(self, variable: usize) -> Option<Meaning> {
        match self {
            Part::Value(_, index) => Some(Meaning::Value(variable, index)),
            Part::Bit(_, bit) => Some(Meaning::Bit(variable, bit)),
            Part::Function(_) => Some(Meaning::Register(variable)),
            Part::Defined(_) => None,
        }
    }
}

struct Translator<'a> {
    node: NodeFormulas<'a>,
    /// For each input register, the parameter that gives its first value.
    inputs: Vec<Option<Var>>,
    /// The value in a function's rule.
    v: Var,
}

/// What a part's rule says when the variable takes this value.
fn holds(node: &mut NodeFormulas, v: Var, variable: usize, part: Part, value: &Expr) -> Formula {
    match part {
        Part::Value(_, index) => node.has_value(value, index),
        Part::Bit(_, bit) => node.stored_bit(value, variable, bit),
        Part::Function(_) => node.is_node(value, v),
        Part::Defined(_) => node.is_defined(value),
    }
}

impl Translator<'_> {
    fn parts(&self, variable: usize) -> Vec<Part> {
        match &self.node.stores[variable] {
            Store::Values(sets) => sets.iter().enumerate().map(|(index, &set)| Part::Value(set, index)).collect(),
            Store::Bits(sets) => sets.iter().enumerate().map(|(bit, &set)| Part::Bit(set, bit)).collect(),
            Store::Register { function, defined } => {
                std::iter::once(Part::Function(*function)).chain(defined.map(Part::Defined)).collect()
            }
        }
    }

    fn unchanged(&mut self, variable: usize, part: Part) -> Formula {
        let own = self.node.automaton.read(View::My, variable);
        holds(&mut self.node, self.v, variable, part, &own)
    }

    fn after(&mut self, block: &[Stmt], variable: usize, part: Part) -> Formula {
        let (v, unchanged) = (self.v, self.unchanged(variable, part));
        let after = self.node.after(block, 0, unchanged, &|node, assigned, value, before| {
            if assigned == variable { holds(node, v, variable, part, value) } else { before }
        });
        let name = format!("next_{}", self.node.builder.binders[Self::var(part).0].name);
        self.node.builder.share(&name, after)
    }

    fn faults(&mut self, block: &[Stmt]) -> Formula {
        let faults = self.node.after(block, 0, Formula::Const(false), &|node, variable, value, before| {
            let unstorable = node.is_unstorable(value, variable);
            node.builder.or(before, unstorable)
        });
        self.node.builder.share("faults", faults)
    }

    fn var(part: Part) -> Var {
        let (Part::Value(var, _) | Part::Bit(var, _) | Part::Function(var) | Part::Defined(var)) = part;
        var
    }

    /// A part takes its first value until `begun`, keeps its value once `finished`, and otherwise moves to `next`.
    fn rule(&mut self, variable: usize, part: Part, begun: Formula, finished: Formula, next: Formula) -> Rule {
        let (u, v) = (self.node.u, self.v);
        let first = match (&self.node.automaton.variables[variable].initial, part) {
            (Some(initial), _) => holds(&mut self.node, v, variable, part, initial),
            (None, Part::Defined(_)) => Formula::Const(false),
            (None, _) => compare(v, Comparison::Equal, self.inputs[variable].map_or(u.into(), |input| input.at(u))),
        };
        let unchanged = self.unchanged(variable, part);
        let later = self.node.builder.mux(finished, unchanged, next);
        let body = (!begun.clone() & first) | (begun & later);
        Rule { var: Self::var(part), input: u, output: matches!(part, Part::Function(_)).then_some(v), body }
    }

    /// The nested fixpoint, and the formula that says under it that the scan has faulted.
    fn scan_rules(&mut self) -> (Vec<Rule>, Formula) {
        let (automaton, u, v, head, w) = (self.node.automaton, self.node.u, self.v, self.node.head, self.node.neighbor);
        let [begun, end, faulted] = ["Begun", "End", "ScanFaulted"].map(|name| self.node.builder.var(name, Sort::Set));
        let at_self = compare(head.at(u), Comparison::Equal, u);
        let unread = |node: Var| at_self.clone() | compare(head.at(u), Comparison::Less, node);
        let at_last = !self.node.over_neighbors(true, unread(w));
        let at_last = self.node.builder.share("at_last", at_last);
        let is_next = self.node.over_neighbors(false, !unread(w) | compare(v, Comparison::LessEqual, w));
        let advances = Formula::Adjacent(u.into(), v.into()) & unread(v) & is_next;
        let moves = member(u, begun) & (advances | (at_last.clone() & compare(v, Comparison::Equal, head.at(u))));
        let mut rules = vec![
            set_rule(begun, u, Formula::Const(true)),
            Rule { var: head, input: u, output: Some(v), body: self.node.builder.share("head_moves", moves) },
            set_rule(end, u, at_last),
        ];
        for (variable, _) in automaton.select(|variable| variable.inner) {
            for part in self.parts(variable) {
                let next = self.after(&automaton.scan, variable, part);
                let mut rule = self.rule(variable, part, member(u, begun), member(u, end), next);
                let name = format!("scan_{}", self.node.builder.binders[rule.var.0].name);
                rule.body = self.node.builder.share(&name, rule.body);
                rules.push(rule);
            }
        }
        let faults = self.faults(&automaton.scan);
        if faults == Formula::Const(false) {
            return (rules, faults);
        }
        rules.push(set_rule(faulted, u, member(u, faulted) | (member(u, begun) & !member(u, end) & faults)));
        (rules, member(u, faulted))
    }
}
