//! The syntax tree, before names and types are checked.

use super::Span;
use crate::lang::model::{Arithmetic, Comparison, Extreme, RangeForm, Scheduler, Sort, Unit};

#[derive(Clone, Debug)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

pub enum Declaration {
    Import(Name),
    Labels(Vec<Name>),
    Constant(Name, SyntaxNode),
    /// `formula name(params) of automaton = body`.
    RunFormula {
        name: Name,
        params: Vec<(Name, Sort)>,
        automaton: Device,
        body: SyntaxNode,
    },
    /// A body such as `core(f)` reads both as a formula and as a device; the names in scope decide.
    Formula {
        name: Name,
        params: Vec<(Name, Sort)>,
        body: Option<SyntaxNode>,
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
    pub for_each: Option<Name>,
    pub subject: Device,
    pub predicate: Predicate,
    pub settings: Settings,
    /// Without the bound and the expectation.
    pub span: Span,
    pub bound: Option<(i64, Span)>,
    pub expect_counterexample: bool,
    /// A keyword that a declared name would hide, as `eventually` after `always`, and the claim with that name there.
    pub if_hidden: Option<Box<(Name, crate::support::Result<Claim>)>>,
}

#[derive(Default)]
pub struct Settings {
    pub assuming: Option<SyntaxNode>,
    pub on: Option<On>,
    /// Where `from any start` stands.
    pub any_start: Option<Span>,
    /// The formula after its `where`.
    pub starts: Option<SyntaxNode>,
    pub under: Option<Under>,
    /// The numbers after `by`, and where that stands.
    pub ranking: Option<(Vec<SyntaxNode>, Span)>,
}

pub struct Under {
    pub scheduler: Scheduler,
    pub is_fair: bool,
    pub span: Span,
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
    Ensures(SyntaxNode),
    Halts(Option<Within>),
    Always(SyntaxNode),
    Stabilizes(SyntaxNode, Option<Within>),
    Eventually(SyntaxNode, Option<Within>),
    EventuallyAlways(SyntaxNode),
    AlwaysEventually(SyntaxNode),
    LeadsTo(SyntaxNode, SyntaxNode),
}

pub struct Within {
    pub bound: SyntaxNode,
    pub unit: Unit,
}

/// A formula, a term, a number or an expression: they share one grammar of operators.
pub struct SyntaxNode {
    pub kind: Kind,
    pub span: Span,
}

pub enum Kind {
    Bool(bool),
    Integer(i64),
    /// A name, or `my`.
    Name(Name),
    Apply(Name, Vec<SyntaxNode>),
    Field(Box<SyntaxNode>, Name),
    Not(Box<SyntaxNode>),
    And(Vec<SyntaxNode>),
    Or(Vec<SyntaxNode>),
    Binary(Operator, Box<SyntaxNode>, Box<SyntaxNode>),
    Is(Box<SyntaxNode>, Name),
    Outputs(Box<SyntaxNode>, Name),
    In(Box<SyntaxNode>, Name),
    If(Box<SyntaxNode>, Box<SyntaxNode>, Box<SyntaxNode>),
    Quantified {
        exists: bool,
        sort: Sort,
        names: Vec<Name>,
        /// Only with one name.
        guard: Option<Guard>,
        body: Box<SyntaxNode>,
    },
    /// `exists! x: …`.
    Unique(Name, Box<SyntaxNode>),
    /// `{x: …}`.
    Set(Name, Box<SyntaxNode>),
    /// `count`, or with an extreme `min` or `max`, over nodes or over neighbors.
    Aggregate {
        extreme: Option<Extreme>,
        over_neighbors: bool,
        names: Vec<Name>,
        body: Box<SyntaxNode>,
    },
    OverRange {
        form: RangeForm,
        name: Name,
        range: Box<[SyntaxNode; 2]>,
        body: Box<SyntaxNode>,
    },
    Neighbors {
        exists: bool,
        name: Name,
        body: Box<SyntaxNode>,
    },
    Fixpoint(Vec<Rule>, Box<SyntaxNode>),
}

pub enum Guard {
    In(Name),
    Adjacent(Box<SyntaxNode>),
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
    pub body: SyntaxNode,
}

pub struct Item {
    pub kind: ItemKind,
    /// Of the item's first word.
    pub span: Span,
}

pub enum ItemKind {
    State { inner: bool, name: Name, ty: Type, initial: SyntaxNode },
    Registers(Role, Vec<Name>),
    Let(Abbreviation),
    Halt(SyntaxNode),
    Accept(SyntaxNode),
    Output(Name),
    Scan(Name, Vec<Stmt>),
    Round(Vec<Stmt>),
}

pub struct Abbreviation {
    pub name: Name,
    pub param: Option<Name>,
    pub body: SyntaxNode,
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
    Range(Box<[SyntaxNode; 2]>),
}

pub enum Stmt {
    Assign(Name, SyntaxNode),
    If(SyntaxNode, Vec<Stmt>, Vec<Stmt>),
    Pick(Pick, Vec<Stmt>, Vec<Stmt>),
}

pub struct Pick {
    /// Whether it is a `pick any`.
    pub is_free: bool,
    pub name: Name,
    /// The range of an integer's pick.
    pub range: Option<Box<[SyntaxNode; 2]>>,
    pub condition: Option<SyntaxNode>,
    pub keys: Vec<Keys>,
}

/// `minimizing` or `maximizing`, with the expressions that follow it.
pub struct Keys {
    pub extreme: Extreme,
    pub values: Vec<SyntaxNode>,
    pub span: Span,
}
