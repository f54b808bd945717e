//! Distributed register automata.

use super::expr::{Enum, Expr, ExprKind, ExprSort, Field, View};
use super::{Binder, Divisor, Extreme, Range, Role, Sort};
use crate::support::deep;
use itertools::Itertools;
use rustc_hash::FxHashSet;
use std::ops::RangeInclusive;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub struct Automaton {
    pub name: String,
    /// State variables and registers, inner ones included.
    pub variables: Vec<Variable>,
    pub halt: Expr,
    pub output: Output,
    /// This is empty if there is no `scan`.
    pub scan: Block,
    pub round: Block,
    /// Whether `round` has a `pick any`, so that it can have several results.
    pub has_choice: bool,
    pub lineage: Lineage,
}

/// What a derived automaton keeps of its sources.
#[derive(Clone, Debug, Default)]
pub struct Lineage {
    pub is_derived: bool,
    /// The variables that a specification reads, by the names that it uses, if those are not its own.
    pub fields: Option<Vec<(String, usize)>>,
    /// The variables that no user has written, which traces leave out.
    pub generated: Vec<usize>,
    /// The divisors of its sources, which must still be above zero.
    pub divisors: Vec<Divisor>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Variable {
    pub name: String,
    pub ty: Type,
    /// A state variable's first value; a register has none.
    pub initial: Option<Expr>,
    pub inner: bool,
    pub input: bool,
    pub output: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    Bool,
    Enum(Enum),
    Range(Range),
    Identifier,
}

/// The label that a node outputs.
#[derive(Clone, Debug, PartialEq)]
pub enum Output {
    Nothing,
    Accept(Expr),
    Label(usize),
}

pub type Block = Vec<Stmt>;

#[derive(Clone, Debug, PartialEq)]
pub enum Stmt {
    Assign {
        variable: usize,
        value: Expr,
        /// The text and line that the user wrote, for reports.
        origin: Option<Arc<str>>,
    },
    If(Expr, Block, Block),
    Pick(Pick, Block, Block),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Pick {
    pub kind: PickKind,
    pub condition: Expr,
    /// The first key counts most.
    pub keys: Vec<(Extreme, Expr)>,
}

/// What a pick may bind, among its candidates. A free choice keeps the user's name for it, which traces show.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum PickKind {
    SmallestNeighbor,
    AnyNeighbor(Arc<str>),
    /// The integer is read as an [`ExprKind::Bound`].
    AnyInteger(Arc<str>, Range),
}

impl Pick {
    /// Whether it binds a neighbor, which its first branch reads as a [`View::Picked`].
    pub fn binds_neighbor(&self) -> bool {
        !matches!(self.kind, PickKind::AnyInteger(..))
    }

    /// Makes a pick of the smallest neighbor among those that are best by the keys.
    pub fn neighbor(condition: Expr, keys: impl IntoIterator<Item = (Extreme, Expr)>) -> Pick {
        Pick { kind: PickKind::SmallestNeighbor, condition, keys: keys.into_iter().collect() }
    }
}

impl Type {
    pub fn sort(&self) -> ExprSort {
        match self {
            Type::Bool => ExprSort::Bool,
            Type::Enum(_) => ExprSort::Enum,
            Type::Range(..) => ExprSort::Integer,
            Type::Identifier => ExprSort::Identifier,
        }
    }

    /// Returns the least and the greatest value as numbers, or `None` for identifiers, which have no fixed range.
    #[inline]
    pub fn range(&self, nodes: usize) -> Option<(i64, i64)> {
        match self {
            Type::Bool => Some((0, 1)),
            Type::Enum(values) => Some((0, values.len() as i64 - 1)),
            Type::Range(range) => Some(range.at(nodes)),
            Type::Identifier => None,
        }
    }

    /// Returns all values of the type as numbers. Those of a register are the nodes.
    pub fn values(&self, nodes: usize) -> RangeInclusive<i64> {
        let (low, high) = self.range(nodes).unwrap_or((0, nodes as i64 - 1));
        low..=high
    }

    /// Returns the least value of a state variable's type, or `None` for identifiers.
    pub fn first_value(&self) -> Option<Expr> {
        match self {
            Type::Bool => Some(Expr::bool(false)),
            Type::Enum(values) => Some(Expr::value(values, 0)),
            Type::Range(range) => Some(Expr::fixed(range.0[0].clone())),
            Type::Identifier => None,
        }
    }
}

impl Variable {
    /// Returns the parameter by which a formula about a run reads this variable.
    pub fn binder(&self, name: &str) -> Binder {
        let (sort, values) = match &self.ty {
            Type::Bool => (Sort::Set, None),
            Type::Identifier => (Sort::Fun, None),
            Type::Range(_) => (Sort::Number, None),
            Type::Enum(values) => (Sort::Number, Some(values.iter().sorted().cloned().collect())),
        };
        Binder { name: name.into(), sort, role: Role::Field(values) }
    }

    /// Makes a variable that is neither inner, input nor output, and starts at its type's first value.
    pub fn new(name: &str, ty: Type) -> Variable {
        Variable { name: name.into(), initial: ty.first_value(), ty, inner: false, input: false, output: false }
    }

    /// Whether `from any start` gives it any value.
    pub fn starts_anyhow(&self) -> bool {
        !self.inner && !self.input
    }
}

impl Automaton {
    /// Makes an automaton without variables, which never halts.
    pub fn empty(name: &str) -> Automaton {
        Automaton {
            name: name.into(),
            variables: Vec::new(),
            halt: Expr::bool(false),
            output: Output::Nothing,
            scan: Block::new(),
            round: Block::new(),
            has_choice: false,
            lineage: Lineage::default(),
        }
    }

    /// Returns the variables that a specification can read, by name.
    pub fn fields(&self) -> Vec<(String, usize)> {
        let own = || self.select(|variable| !variable.inner).map(|(index, own)| (own.name.clone(), index)).collect();
        self.lineage.fields.clone().unwrap_or_else(own)
    }

    /// Whether it has `accept when`.
    pub fn is_decider(&self) -> bool {
        matches!(self.output, Output::Accept(_))
    }

    /// Returns the variables that pass a test, with their indices.
    pub fn select(&self, test: fn(&Variable) -> bool) -> impl Iterator<Item = (usize, &Variable)> {
        self.variables.iter().enumerate().filter(move |(_, variable)| test(variable))
    }

    /// Returns, for each variable, whether `round` assigns it.
    pub fn assigned(&self) -> Vec<bool> {
        let mut assigned = vec![false; self.variables.len()];
        for stmt in Stmt::all(&self.round) {
            if let Stmt::Assign { variable, .. } = stmt {
                assigned[*variable] = true;
            }
        }
        assigned
    }

    /// Returns, for each variable, whether it can differ from its first value between rounds.
    pub fn varying(&self, any_start: bool) -> Vec<bool> {
        let varies = |(assigned, variable): (bool, &Variable)| assigned || (any_start && variable.starts_anyhow());
        self.assigned().into_iter().zip(&self.variables).map(varies).collect()
    }

    /// Returns the index of the output register with this name.
    pub fn output_register(&self, name: &str) -> Option<usize> {
        self.variables.iter().position(|variable| variable.output && variable.name == name)
    }

    /// Returns the labels that a node can output. Those of a decider are `no` and `yes`.
    pub fn output_labels(&self) -> Vec<String> {
        match &self.output {
            Output::Accept(_) => vec!["no".into(), "yes".into()],
            Output::Label(variable) => match &self.variables[*variable].ty {
                Type::Enum(values) => values.to_vec(),
                _ => Vec::new(),
            },
            Output::Nothing => Vec::new(),
        }
    }

    /// Returns the expression for a node's output label, as an index into [`Self::output_labels`].
    pub fn label_expr(&self) -> Option<Expr> {
        match &self.output {
            Output::Nothing => None,
            Output::Accept(condition) => Some(condition.clone()),
            Output::Label(variable) => Some(self.read(View::My, *variable)),
        }
    }

    /// Reads a variable at a node in view; an inner variable needs no view.
    pub fn read(&self, view: View, variable: usize) -> Expr {
        let Variable { ty, inner, .. } = &self.variables[variable];
        let kind = if *inner { ExprKind::Inner(variable) } else { ExprKind::Read(view, Field::Variable(variable)) };
        Expr::new(ty.sort(), kind)
    }

    /// Reads a field at a node in view.
    pub fn read_field(&self, view: View, field: Field) -> Expr {
        match field {
            Field::Id => Expr::id(view),
            Field::Variable(variable) => self.read(view, variable),
            Field::HasLabel(_) => Expr::test(ExprKind::Read(view, field)),
        }
    }

    /// Returns every statement of `scan` and `round`, nested ones included.
    pub fn statements(&self) -> impl Iterator<Item = &Stmt> {
        Stmt::all(&self.scan).chain(Stmt::all(&self.round))
    }

    /// Returns every whole expression, in the blocks and outside them.
    pub fn expressions(&self) -> impl Iterator<Item = &Expr> {
        let accept = if let Output::Accept(condition) = &self.output { Some(condition) } else { None };
        let initial = self.variables.iter().filter_map(|variable| variable.initial.as_ref());
        self.statements().flat_map(Stmt::exprs).chain(initial).chain(accept).chain([&self.halt])
    }

    /// Returns the number of operators in the blocks.
    pub fn size(&self) -> u64 {
        self.statements().flat_map(Stmt::exprs).map(Expr::size).fold(0, u64::saturating_add)
    }
}

impl Stmt {
    /// Makes an assignment that no user wrote.
    pub fn assign(variable: usize, value: Expr) -> Stmt {
        Stmt::Assign { variable, value, origin: None }
    }

    /// Returns the value of an assignment, or the condition of an `if` or a `pick`.
    pub fn expr(&self) -> &Expr {
        match self {
            Stmt::Assign { value, .. } => value,
            Stmt::If(condition, ..) | Stmt::Pick(Pick { condition, .. }, ..) => condition,
        }
    }

    /// Returns [`Self::expr`], and then a pick's keys.
    pub fn exprs(&self) -> impl Iterator<Item = &Expr> {
        let keys = if let Stmt::Pick(pick, ..) = self { &pick.keys[..] } else { &[] };
        std::iter::once(self.expr()).chain(keys.iter().map(|(_, key)| key))
    }

    /// Returns the assignments that a later one replaces on every path through a block.
    pub fn overwritten(block: &[Stmt]) -> FxHashSet<*const Stmt> {
        fn visit(block: &[Stmt], assigned_later: &mut FxHashSet<usize>, found: &mut FxHashSet<*const Stmt>) {
            for stmt in block.iter().rev() {
                match stmt {
                    Stmt::Assign { variable, .. } => {
                        if !assigned_later.insert(*variable) {
                            found.insert(std::ptr::from_ref(stmt));
                        }
                    }
                    Stmt::If(_, then, otherwise) | Stmt::Pick(_, then, otherwise) => deep(|| {
                        let mut on_other_path = assigned_later.clone();
                        visit(then, assigned_later, found);
                        visit(otherwise, &mut on_other_path, found);
                        assigned_later.retain(|variable| on_other_path.contains(variable));
                    }),
                }
            }
        }
        let mut found = FxHashSet::default();
        visit(block, &mut FxHashSet::default(), &mut found);
        found
    }

    /// Returns a block's statements, nested ones included, in the order of the text.
    pub fn all(block: &[Stmt]) -> impl Iterator<Item = &Stmt> {
        let mut pending: Vec<&Stmt> = block.iter().rev().collect();
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            if let Stmt::If(_, then, otherwise) | Stmt::Pick(_, then, otherwise) = next {
                pending.extend(then.iter().chain(otherwise).rev());
            }
            Some(next)
        })
    }

    /// Returns a copy of a block with each assigned variable and each whole expression changed.
    pub fn map(block: &[Stmt], target: &dyn Fn(usize) -> usize, change: &mut dyn FnMut(&Expr) -> Expr) -> Block {
        let one = |stmt: &Stmt| match stmt {
            Stmt::Assign { variable, value, origin } => {
                Stmt::Assign { variable: target(*variable), value: change(value), origin: origin.clone() }
            }
            Stmt::If(condition, then, otherwise) => {
                Stmt::If(change(condition), Stmt::map(then, target, change), Stmt::map(otherwise, target, change))
            }
            Stmt::Pick(pick, then, otherwise) => {
                let mut pick = pick.clone();
                pick.condition = change(&pick.condition);
                pick.keys.iter_mut().for_each(|(_, key)| *key = change(key));
                Stmt::Pick(pick, Stmt::map(then, target, change), Stmt::map(otherwise, target, change))
            }
        };
        deep(|| block.iter().map(one).collect())
    }
}
