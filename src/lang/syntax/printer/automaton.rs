//! Prints automata.

use super::{Piece, WIDTH, as_name, fill, fixed, indent, quantifier, range};
use crate::lang::model::{
    Automaton, Expr, ExprKind, Field, Output, Pick, PickKind, RangeForm, Stmt, Type, Variable, View,
};
use crate::lang::syntax::parser::Level;
use crate::support::{Namespace, deep};
use itertools::Itertools;
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::collections::HashSet;

/// An expression with this many operators is named if it is used twice, so the text stays as small as the model.
const ABBREVIATED_SIZE: u64 = 64;

pub(super) struct AutomatonPrinter<'a> {
    automaton: &'a Automaton,
    labels: &'a [String],
    names: Vec<String>,
    /// The names of variables, enum values and abbreviations.
    namespace: RefCell<Namespace>,
    /// How many places read each expression.
    uses: FxHashMap<Expr, usize>,
    abbreviations: RefCell<Abbreviations>,
    /// The names of bound integers, by depth.
    integers: RefCell<Vec<String>>,
}

#[derive(Default)]
struct Abbreviations {
    /// By expression, and by what the candidate is called in it.
    names: FxHashMap<(Expr, View), String>,
    /// Each after those that it uses.
    items: Vec<String>,
}

/// How many neighbors and integers the enclosing picks have bound.
#[derive(Clone, Copy, Default)]
struct Depth {
    neighbors: usize,
    integers: usize,
}

fn picked_name(depth: usize) -> String {
    if depth == 0 { "picked".into() } else { format!("picked_{}", depth + 1) }
}

fn braces(lines: &[String]) -> String {
    match lines {
        [] => "{}".into(),
        _ if lines.iter().map(String::len).sum::<usize>() < 60
            && !lines.iter().any(|line| line.contains(['{', '\n'])) =>
        {
            format!("{{ {} }}", lines.join("; "))
        }
        _ => indent(&format!("{{\n{}", lines.join("\n"))) + "\n}",
    }
}

impl<'a> AutomatonPrinter<'a> {
    /// Renames the variables whose names would not read back.
    pub fn new(automaton: &'a Automaton, labels: &'a [String]) -> Self {
        // An inner variable goes by its bare name, so it must not be called like an enum value or a number in use.
        let mut values = HashSet::new();
        for part in automaton.expressions().flat_map(Expr::subexpressions) {
            match part.kind() {
                ExprKind::Fixed(_) => values.insert("n"),
                ExprKind::Count(..) => values.insert("degree"),
                _ => continue,
            };
        }
        for variable in &automaton.variables {
            if let Type::Enum(names) = &variable.ty {
                values.extend(names.iter().map(String::as_str));
            }
        }
        let variables = automaton.variables.iter().map(|variable| variable.name.as_str());
        let mut namespace = Namespace::with(variables.chain(values.iter().copied()));
        let name = |Variable { name, inner, .. }: &Variable| {
            if as_name(name) == *name && !(*inner && values.contains(name.as_str())) {
                return name.clone();
            }
            namespace.fresh(&as_name(name))
        };
        let names = automaton.variables.iter().map(name).collect();
        let (uses, abbreviations, integers) = Default::default();
        AutomatonPrinter { automaton, labels, names, namespace: namespace.into(), uses, abbreviations, integers }
    }

    fn count_uses(&mut self) {
        let automaton = self.automaton;
        let initial = automaton.variables.iter().filter_map(|variable| variable.initial.clone());
        let verdicts = automaton.label_expr().into_iter().chain([automaton.halt.clone()]);
        let mut pending: Vec<Expr> =
            automaton.statements().flat_map(Stmt::exprs).cloned().chain(initial).chain(verdicts).collect();
        while let Some(expr) = pending.pop() {
            if expr.size() >= ABBREVIATED_SIZE
                && *self.uses.entry(expr.clone()).and_modify(|n| *n += 1).or_insert(1) == 1
            {
                pending.extend(expr.kind().children().into_iter().cloned());
            }
        }
    }

    /// The whole declaration.
    pub fn automaton(mut self, name: &str) -> String {
        self.count_uses();
        let automaton = self.automaton;
        let mut items = Vec::new();
        for (variable, name) in automaton.variables.iter().zip(&self.names) {
            items.extend(self.declarations(variable, name));
        }
        let declarations = items.len();
        if automaton.halt != Expr::bool(false) {
            items.push(fill(&["halt when".into(), self.expr(&automaton.halt).text]));
        }
        match &automaton.output {
            Output::Nothing => {}
            Output::Accept(condition) => items.push(fill(&["accept when".into(), self.expr(condition).text])),
            Output::Label(variable) => items.push(format!("output {};", self.names[*variable])),
        }
        if !automaton.scan.is_empty() {
            items.push(format!("scan it {}", self.block(&automaton.scan, Depth::default())));
        }
        items.push(format!("round {}", self.block(&automaton.round, Depth::default())));
        items.splice(declarations..declarations, self.abbreviations.take().items);
        // The `;` is needed only where `output register` would read as a declaration.
        for item in items.iter_mut().filter(|item| !matches!(item.as_str(), "output register;" | "output registers;")) {
            item.truncate(item.trim_end_matches(';').len());
        }
        format!("\nautomaton {name} {}\n", braces(&items))
    }

    fn declarations(&self, variable: &Variable, name: &str) -> Vec<String> {
        let inner = if variable.inner { "inner " } else { "" };
        let ty = match &variable.ty {
            Type::Bool => "bool".into(),
            Type::Range(ends) => range(ends),
            Type::Enum(values) => format!("{{{}}}", indent(&values.chunks(6).map(|line| line.join(", ")).join(",\n"))),
            Type::Identifier => {
                let roles: &[&str] = match (variable.input, variable.output) {
                    (true, true) => &["input ", "output "],
                    (true, false) => &["input "],
                    (false, true) => &["output "],
                    (false, false) => &[inner],
                };
                return roles.iter().map(|role| format!("{role}register {name}")).collect();
            }
        };
        variable
            .initial
            .iter()
            .map(|initial| format!("{inner}state {name}: {ty} = {}", self.expr(initial).text))
            .collect()
    }

    fn block(&self, block: &[Stmt], picks: Depth) -> String {
        deep(|| braces(&block.iter().map(|stmt| self.statement(stmt, picks)).collect::<Vec<_>>()))
    }

    fn statement(&self, stmt: &Stmt, picks: Depth) -> String {
        let (head, then, otherwise) = match stmt {
            Stmt::Assign { variable, value, .. } => {
                return fill(&[format!("{} :=", self.names[*variable]), self.expr(value).text]);
            }
            Stmt::If(condition, then, otherwise) => (self.expr(condition).text, self.block(then, picks), otherwise),
            Stmt::Pick(pick, then, otherwise) => {
                let mut inside = picks;
                *if pick.binds_neighbor() { &mut inside.neighbors } else { &mut inside.integers } += 1;
                (self.pick(pick, picks), self.block(then, inside), otherwise)
            }
        };
        let otherwise = match &otherwise[..] {
            [] => String::new(),
            [branch @ (Stmt::If(..) | Stmt::Pick(..))] => format!(" else {}", deep(|| self.statement(branch, picks))),
            block => format!(" else {}", self.block(block, picks)),
        };
        let fits = head.len() + then.len() + otherwise.lines().next().map_or(0, str::len) <= WIDTH;
        match then.strip_prefix("{ ").and_then(|line| line.strip_suffix(" }")) {
            Some(line) if !fits => format!("if {} {{\n  {line}\n}}{otherwise}", indent(&head)),
            _ => format!("if {} {then}{otherwise}", indent(&head)),
        }
    }

    fn pick(&self, pick: &Pick, depth: Depth) -> String {
        let mut parts = vec![match &pick.kind {
            PickKind::SmallestNeighbor => format!("pick neighbor {}", picked_name(depth.neighbors)),
            PickKind::AnyNeighbor(_) => format!("pick any neighbor {}", picked_name(depth.neighbors)),
            PickKind::AnyInteger(_, ends) => {
                format!("pick any {} in {}", self.integer_name(depth.integers), range(ends))
            }
        }];
        let candidate = if pick.binds_neighbor() { View::Picked(depth.neighbors) } else { View::Candidate };
        if pick.condition != Expr::bool(true) {
            parts.push(format!("where {}", self.shared(&pick.condition, candidate).text));
        }
        for (extreme, key) in &pick.keys {
            parts.push(format!("{} {}", extreme.key_word(), self.shared(key, candidate).text));
        }
        fill(&parts)
    }

    fn read(&self, view: View, field: Field) -> Piece {
        let view = match view {
            View::My => "my".into(),
            View::Scanned => "it".into(),
            View::Candidate => "nb".into(),
            View::Picked(depth) => picked_name(depth),
        };
        match field {
            Field::Id => Piece::new(Level::Atom, format!("{view}.id")),
            Field::Variable(variable) => Piece::new(Level::Atom, format!("{view}.{}", self.names[variable])),
            Field::HasLabel(label) => Piece::new(Level::Compare, format!("{view} is {}", self.labels[label])),
        }
    }

    fn integer_name(&self, depth: usize) -> String {
        let mut names = self.integers.borrow_mut();
        while names.len() <= depth {
            names.push(self.namespace.borrow_mut().fresh("i"));
        }
        names[depth].clone()
    }

    pub fn expr(&self, expr: &Expr) -> Piece {
        self.shared(expr, View::Candidate)
    }

    /// An expression or its abbreviation. A pick's condition calls its candidate by the name of another view.
    fn shared(&self, expr: &Expr, candidate: View) -> Piece {
        if self.uses.get(expr).is_none_or(|&uses| uses < 2) {
            return self.operator(expr, candidate);
        }
        let key = (expr.clone(), candidate);
        if let Some(name) = self.abbreviations.borrow().names.get(&key) {
            return Piece::new(Level::Atom, name);
        }
        let (body, name) = (self.operator(expr, candidate), self.namespace.borrow_mut().fresh("part"));
        let mut abbreviations = self.abbreviations.borrow_mut();
        abbreviations.items.push(fill(&[format!("let {name} ="), body.text]));
        abbreviations.names.insert(key, name.clone());
        Piece::new(Level::Atom, name)
    }

    fn operator(&self, expr: &Expr, candidate: View) -> Piece {
        let piece = |expr: &Expr| deep(|| self.shared(expr, candidate));
        match expr.kind() {
            ExprKind::Bool(truth) => Piece::new(Level::Atom, truth.to_string()),
            ExprKind::Integer(number) => Piece::new(Level::Atom, number.to_string()),
            ExprKind::Value(values, index) => Piece::new(Level::Atom, &values[*index]),
            ExprKind::Read(View::Candidate, field) => self.read(candidate, *field),
            ExprKind::Read(view, field) => self.read(*view, *field),
            ExprKind::Inner(variable) => Piece::new(Level::Atom, &self.names[*variable]),
            ExprKind::Not(inner) => piece(inner).not(),
            ExprKind::And(parts) => Piece::and(parts.iter().map(piece)),
            ExprKind::Or(parts) => Piece::or(parts.iter().map(piece)),
            ExprKind::Implies(a, b) => piece(a).implies(piece(b)),
            ExprKind::Iff(a, b) => piece(a).iff(piece(b)),
            ExprKind::Compare(comparison, a, b) => {
                Piece::infix(Level::Compare, comparison.symbol(), Level::Sum, [piece(a), piece(b)])
            }
            ExprKind::Fixed(number) => fixed(number),
            ExprKind::Bound(depth, _) => Piece::new(Level::Atom, self.integer_name(*depth)),
            ExprKind::Arithmetic(operator, a, b) => piece(a).apply(*operator, piece(b)),
            ExprKind::Count(condition, _) if *condition == Expr::bool(true) => Piece::new(Level::Atom, "degree"),
            ExprKind::Count(condition, _) => Piece::binding_call("count", "neighbor nb", piece(condition)),
            ExprKind::Extremum(extreme, value) => Piece::binding_call(extreme.word(), "neighbor nb", piece(value)),
            ExprKind::OverRange { form, depth, range: ends, body } => {
                let bound = format!("{} in {}", self.integer_name(*depth), range(ends));
                match form {
                    RangeForm::Least => Piece::binding_call("least", &bound, piece(body)),
                    _ => Piece::open(format!("{} {bound}:", quantifier(*form == RangeForm::Exists)), piece(body)),
                }
            }
            ExprKind::If(condition, then, otherwise) => {
                let condition = format!("if {}", piece(condition).at(Level::Iff));
                let then = format!("then {}", piece(then).at(Level::Iff));
                Piece::new(Level::Open, fill(&[condition, then, format!("else {}", piece(otherwise).text)]))
            }
            ExprKind::Neighbors { exists, condition } => {
                Piece::open(format!("{} neighbor nb:", quantifier(*exists)), piece(condition))
            }
        }
    }
}
