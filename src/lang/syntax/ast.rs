//! The syntax tree, before names and types are checked.

use super::Span;
use crate::lang::model::{Arithmetic, Comparison, Extreme, RangeForm, Scheduler, Sort};

#[derive(Clone, Debug)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

pub enum Declaration {
    Import(Name),
    Labels(Vec<Name>),
    Constant(Name, Node),
    /// `formula name(params) of automaton = body`.
    RunFormula {
        name: Name,
        params: Vec<(Name, Sort)>,
        automaton: Device,
        body: Node,
    },
    /// A body such as `core(f)` reads both as a formula and as a device; the names in scope decide.
    Formula {
        name: Name,
        params: Vec<(Name, Sort)>,
        body: Option<Node>,
        device: Option<Device>,
    },
    Automaton {
        name: Name,
        items: Vec<Item>,
    },
    DerivedAutomaton {
        name: Name,
        device: Device,
    },
    Check {
        name: Name,
        claim: Box<Claim>,
    },
}

pub struct Device {
    pub kind: DeviceKind,
    pub span: Span,
}

pub enum DeviceKind {
    Named(Name),
    Then(Box<Device>, Box<Device>),
    ToFormula(Box<Device>),
    ToAutomaton { formula: Box<Device>, literal: bool },
    Core(Box<Device>),
}

pub struct Claim {
    pub subject: Device,
    pub predicate: Predicate,
    pub assuming: Option<Node>,
    pub on: Option<On>,
    /// Where `from any start` stands.
    pub any_start: Option<Span>,
    pub scheduler: Option<(Scheduler, Span)>,
    /// Without the bound and the expectation.
    pub span: Span,
    pub bound: Option<(i64, Span)>,
    pub expect_counterexample: bool,
}

pub enum On {
    Named(crate::graph::NamedFamily),
    File(Name),
}

pub enum Predicate {
    Equiv(Device),
    Matches(Device),
    Implies(Device),
    Valid,
    Ensures(Node),
    Halts(Option<Within>),
    Always(Node),
    Stabilizes(Node, Option<Within>),
}

pub struct Within {
    pub bound: Node,
    /// `rounds` or `steps`.
    pub unit: Name,
}

/// A formula, a term, a number or an expression: they share one grammar of operators.
pub struct Node {
    pub kind: Kind,
    pub span: Span,
}

pub enum Kind {
    Bool(bool),
    Integer(i64),
    /// A name, or `my`.
    Name(Name),
    Apply(Name, Vec<Node>),
    Field(Box<Node>, Name),
    Not(Box<Node>),
    And(Vec<Node>),
    Or(Vec<Node>),
    Binary(Operator, Box<Node>, Box<Node>),
    Is(Box<Node>, Name),
    Outputs(Box<Node>, Name),
    In(Box<Node>, Name),
    If(Box<Node>, Box<Node>, Box<Node>),
    Quantified {
        exists: bool,
        sort: Sort,
        names: Vec<Name>,
        /// Only with one name.
        guard: Option<Guard>,
        body: Box<Node>,
    },
    /// `exists! x: …`.
    Unique(Name, Box<Node>),
    /// `{x: …}`.
    Set(Name, Box<Node>),
    /// `count`, or with an extreme `min` or `max`, over nodes or over neighbors.
    Aggregate {
        extreme: Option<Extreme>,
        over_neighbors: bool,
        names: Vec<Name>,
        body: Box<Node>,
    },
    OverRange {
        form: RangeForm,
        name: Name,
        range: Box<[Node; 2]>,
        body: Box<Node>,
    },
    Neighbors {
        exists: bool,
        name: Name,
        body: Box<Node>,
    },
    Fixpoint(Vec<Rule>, Box<Node>),
}

pub enum Guard {
    In(Name),
    Adjacent(Box<Node>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Implies,
    Iff,
    Compare(Comparison),
    Adjacent,
    Arithmetic(Arithmetic),
}

pub struct Rule {
    pub name: Name,
    pub input: Name,
    pub output: Option<Name>,
    pub body: Node,
}

pub struct Item {
    pub kind: ItemKind,
    /// Of the item's first word.
    pub span: Span,
}

pub enum ItemKind {
    State { inner: bool, name: Name, ty: Type, initial: Node },
    Registers(Role, Vec<Name>),
    Let(Abbreviation),
    Halt(Node),
    Accept(Node),
    Output(Name),
    Scan(Name, Vec<Stmt>),
    Round(Vec<Stmt>),
}

pub struct Abbreviation {
    pub name: Name,
    pub param: Option<Name>,
    pub body: Node,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Plain,
    Input,
    Output,
    Inner,
}

pub enum Type {
    Bool,
    Enum(Vec<Name>),
    Range(Box<[Node; 2]>),
}

pub enum Stmt {
    Assign(Name, Node),
    If(Node, Vec<Stmt>, Vec<Stmt>),
    Pick(Pick, Vec<Stmt>, Vec<Stmt>),
}

pub struct Pick {
    pub name: Name,
    pub condition: Option<Node>,
    pub key: Option<(Extreme, Node)>,
}
