//! An automaton's expressions. An abbreviation is one expression that all its uses share.

use super::{Arithmetic, Comparison, Extreme, Fixed, Range};
use crate::support::{Site, deep};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

/// An enum's values.
pub type Enum = Arc<[String]>;

/// A node that an expression can look at.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum View {
    My,
    /// The node that `scan` is reading.
    Scanned,
    /// The neighbor that a neighbor form or a `pick` is testing.
    Candidate,
    /// The neighbor bound by an enclosing `pick`; the outermost is 0.
    Picked(usize),
}

/// What can be read at a node in view.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Field {
    Id,
    Variable(usize),
    HasLabel(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ExprSort {
    Bool,
    Integer,
    Enum,
    Identifier,
}

/// A well-typed expression. Cloning is cheap.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Expr(Arc<ExprData>);

#[derive(Debug, PartialEq, Eq)]
struct ExprData {
    /// The hash is kept so that hashing, and telling apart, never walk the operands.
    hash: u64,
    /// The number of operators. A shared operand counts once for each use.
    size: u64,
    depth: usize,
    picks_read: usize,
    sort: ExprSort,
    kind: ExprKind,
}

impl Hash for ExprData {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.hash);
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum ExprKind {
    Bool(bool),
    Integer(i64),
    /// A fixed number that reads `n`.
    Fixed(Fixed),
    /// The integer of an enclosing [`ExprKind::OverRange`] or `pick any` of this depth.
    Bound(usize, Range),
    Value(Enum, usize),
    Read(View, Field),
    Inner(usize),
    Not(Expr),
    And(Vec<Expr>),
    Or(Vec<Expr>),
    Implies(Expr, Expr),
    Iff(Expr, Expr),
    Compare(Comparison, Expr, Expr),
    /// `min` and `max` take identifiers too. A divisor is a leaf.
    Arithmetic(Arithmetic, Expr, Expr),
    If(Expr, Expr, Expr),
    Neighbors {
        exists: bool,
        condition: Expr,
    },
    /// How many neighbors satisfy a condition.
    Count(Expr, Site),
    /// The least or greatest value over the neighbors.
    Extremum(Extreme, Expr),
    /// A form that runs over a range of integers. `depth` counts the integers that are bound around it.
    OverRange {
        form: RangeForm,
        depth: usize,
        range: Range,
        body: Expr,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum RangeForm {
    Least,
    Exists,
    Forall,
}

impl RangeForm {
    /// Returns the form's value. `first` is the first integer that fits or, for `forall`, the first that does not.
    pub fn result(self, first: Option<i64>, high: i64) -> i128 {
        match self {
            RangeForm::Least => first.map_or(i128::from(high) + 1, i128::from),
            _ => i128::from(first.is_some() == (self == RangeForm::Exists)),
        }
    }
}

impl ExprKind {
    /// Returns the direct operands.
    pub fn children(&self) -> Vec<&Expr> {
        use ExprKind::*;
        match self {
            Bool(_) | Integer(_) | Fixed(_) | Bound(..) | Value(..) | Read(..) | Inner(_) => Vec::new(),
            Not(a) | Neighbors { condition: a, .. } | Count(a, _) | Extremum(_, a) | OverRange { body: a, .. } => {
                vec![a]
            }
            And(parts) | Or(parts) => parts.iter().collect(),
            Implies(a, b) | Iff(a, b) | Compare(_, a, b) | Arithmetic(_, a, b) => vec![a, b],
            If(a, b, c) => vec![a, b, c],
        }
    }
}

impl Expr {
    /// Makes an expression. The caller must see to it that the operands have the right sorts.
    pub fn new(sort: ExprSort, kind: ExprKind) -> Expr {
        let children = kind.children();
        let size = children.iter().fold(1u64, |size, child| size.saturating_add(child.0.size));
        let depth = 1 + children.iter().map(|child| child.0.depth).max().unwrap_or(0);
        let picks_read = match kind {
            ExprKind::Read(View::Picked(depth), _) => depth + 1,
            _ => children.iter().map(|child| child.0.picks_read).max().unwrap_or(0),
        };
        Expr(Arc::new(ExprData { hash: FxBuildHasher.hash_one(&kind), size, depth, picks_read, sort, kind }))
    }

    /// Makes a Boolean expression.
    pub fn test(kind: ExprKind) -> Expr {
        Expr::new(ExprSort::Bool, kind)
    }

    pub fn bool(value: bool) -> Expr {
        Expr::test(ExprKind::Bool(value))
    }

    pub fn integer(value: i64) -> Expr {
        Expr::new(ExprSort::Integer, ExprKind::Integer(value))
    }

    pub fn fixed(fixed: Fixed) -> Expr {
        fixed.integer().map_or_else(|| Expr::new(ExprSort::Integer, ExprKind::Fixed(fixed)), Expr::integer)
    }

    pub fn apply(self, operator: Arithmetic, right: Expr) -> Expr {
        Expr::new(self.sort(), ExprKind::Arithmetic(operator, self, right))
    }

    /// Returns the enum value with this index.
    pub fn value(values: &Enum, index: usize) -> Expr {
        Expr::new(ExprSort::Enum, ExprKind::Value(values.clone(), index))
    }

    /// Reads the identifier of a node in view.
    pub fn id(view: View) -> Expr {
        Expr::new(ExprSort::Identifier, ExprKind::Read(view, Field::Id))
    }

    pub fn compare(self, comparison: Comparison, right: Expr) -> Expr {
        Expr::test(ExprKind::Compare(comparison, self, right))
    }

    /// Builds `if self then … else …`.
    pub fn choose(self, then: Expr, otherwise: Expr) -> Expr {
        Expr::new(then.sort(), ExprKind::If(self, then, otherwise))
    }

    pub fn kind(&self) -> &ExprKind {
        &self.0.kind
    }

    pub fn sort(&self) -> ExprSort {
        self.0.sort
    }

    /// Returns the number of operators, with shared parts written out.
    pub fn size(&self) -> u64 {
        self.0.size
    }

    /// Returns the depth of nesting, which is 1 for a leaf.
    pub fn depth(&self) -> usize {
        self.0.depth
    }

    /// Returns how many picks must enclose this expression, to bind the neighbors that it reads.
    pub fn picks_read(&self) -> usize {
        self.0.picks_read
    }

    /// Whether it compares identifiers by their order, or takes the least or greatest of some.
    pub fn orders_identifiers(&self) -> bool {
        match self.kind() {
            ExprKind::Compare(how, left, _) => how.uses_order() && left.sort() == ExprSort::Identifier,
            ExprKind::Arithmetic(..) | ExprKind::Extremum(..) => self.sort() == ExprSort::Identifier,
            _ => false,
        }
    }

    /// Returns this expression and all expressions within it, each once.
    pub fn subexpressions(&self) -> impl Iterator<Item = &Expr> {
        let mut pending = vec![self];
        let mut seen = FxHashSet::default();
        std::iter::from_fn(move || {
            let next = std::iter::from_fn(|| pending.pop()).find(|&next| seen.insert(next))?;
            pending.extend(next.kind().children().into_iter().rev());
            Some(next)
        })
    }

    /// Returns the same operator on changed operands.
    pub fn map_children(&self, change: &mut dyn FnMut(&Expr) -> Expr) -> Expr {
        use ExprKind::*;
        let kind = deep(|| match self.kind() {
            leaf @ (Bool(_) | Integer(_) | Fixed(_) | Bound(..) | Value(..) | Read(..) | Inner(_)) => leaf.clone(),
            Not(a) => Not(change(a)),
            And(parts) => And(parts.iter().map(change).collect()),
            Or(parts) => Or(parts.iter().map(change).collect()),
            Implies(a, b) => Implies(change(a), change(b)),
            Iff(a, b) => Iff(change(a), change(b)),
            Compare(comparison, a, b) => Compare(*comparison, change(a), change(b)),
            Arithmetic(operator, a, b) => Arithmetic(*operator, change(a), change(b)),
            Count(condition, site) => Count(change(condition), site.clone()),
            Extremum(extreme, value) => Extremum(*extreme, change(value)),
            OverRange { form, depth, range, body } => {
                OverRange { form: *form, depth: *depth, range: range.clone(), body: change(body) }
            }
            If(a, b, c) => If(change(a), change(b), change(c)),
            Neighbors { exists, condition } => Neighbors { exists: *exists, condition: change(condition) },
        });
        Expr::new(self.sort(), kind)
    }

    /// Replaces the outermost parts for which `replace` has an answer. Equal parts get the same one.
    pub fn rewrite(&self, replace: &mut dyn FnMut(&Expr) -> Option<Expr>) -> Expr {
        self.rewrite_with(&mut FxHashMap::default(), replace)
    }

    /// Works like [`Self::rewrite`]. `done` says what some parts become, and each part that is rewritten is added to
    /// it.
    pub fn rewrite_with(
        &self,
        done: &mut FxHashMap<Expr, Expr>,
        replace: &mut dyn FnMut(&Expr) -> Option<Expr>,
    ) -> Expr {
        if let Some(known) = done.get(self) {
            return known.clone();
        }
        let new = replace(self).unwrap_or_else(|| self.map_children(&mut |child| child.rewrite_with(done, replace)));
        done.insert(self.clone(), new.clone());
        new
    }

    /// Takes what this expression says of the neighbor under test, and says it of another node in view.
    pub fn about(&self, view: View) -> Expr {
        self.rewrite(&mut |part| match part.kind() {
            ExprKind::Read(View::Candidate, field) => Some(Expr::new(part.sort(), ExprKind::Read(view, *field))),
            _ => None,
        })
    }
}
