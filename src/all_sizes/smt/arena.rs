//! Typed terms without quantifiers, each stored once.

use crate::support::deep;
use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::hash::{Hash, Hasher};

/// A term's place in its arena. Its operands have earlier places.
pub type TermId = usize;

/// A function's place among the declared ones.
pub type FunctionId = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum SmtSort {
    Bool,
    Int,
    Node,
}

/// A variable that an axiom is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum SmtVar {
    /// The node whose state or round a term describes.
    X,
    /// The neighbor that it looks at.
    Y,
    /// A third node. Only axioms have it.
    Z,
    /// The node that a formula binds at this depth.
    Bound(usize),
    /// The integer of a range at this depth.
    Case(usize),
    /// What a `pick any` is to bind, after so many others have run in the round.
    Wish(SmtSort, usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum SmtOperator {
    And,
    Or,
    Not,
    Ite,
    Equal,
    Less,
    AtMost,
    Add,
    Subtract,
    Multiply,
    Quotient,
    Remainder,
    Function(FunctionId),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum TermKind {
    Truth(bool),
    Integer(i128),
    Variable(SmtVar),
    Apply(SmtOperator, Box<[TermId]>),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Function {
    pub name: String,
    pub params: Vec<SmtSort>,
    pub sort: SmtSort,
}

/// The number of nodes.
pub const SIZE: FunctionId = 0;
/// A node's identifier, as an integer.
pub const ID: FunctionId = 1;
/// The node with some identifier.
pub const NODE: FunctionId = 2;
pub const EDGE: FunctionId = 3;

/// What is worked out once for each term.
#[derive(Clone)]
struct Traits {
    sort: SmtSort,
    size: u32,
    variables: Box<[SmtVar]>,
}

#[derive(Clone)]
pub struct Arena {
    terms: IndexSet<TermKind, FxBuildHasher>,
    traits: Vec<Traits>,
    functions: Vec<Function>,
}

impl SmtVar {
    pub fn sort(self) -> SmtSort {
        match self {
            SmtVar::X | SmtVar::Y | SmtVar::Z | SmtVar::Bound(_) => SmtSort::Node,
            SmtVar::Case(_) => SmtSort::Int,
            SmtVar::Wish(sort, _) => sort,
        }
    }
}

impl std::ops::Index<TermId> for Arena {
    type Output = TermKind;

    fn index(&self, id: TermId) -> &TermKind {
        &self.terms[id]
    }
}

impl PartialEq for Arena {
    fn eq(&self, other: &Arena) -> bool {
        self.terms.as_slice() == other.terms.as_slice() && self.functions == other.functions
    }
}

impl Eq for Arena {}

impl Hash for Arena {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.terms.as_slice().hash(state);
    }
}

impl Arena {
    /// Returns an arena without terms, in which the functions about the graph are declared.
    pub fn new() -> Arena {
        use SmtSort::{Bool, Int, Node};
        let function =
            |name: &str, params: &[SmtSort], sort| Function { name: name.into(), params: params.into(), sort };
        let functions = vec![
            function("n", &[], Int),
            function("id", &[Node], Int),
            function("node", &[Int], Node),
            function("edge", &[Node, Node], Bool),
        ];
        Arena { terms: IndexSet::default(), traits: Vec::new(), functions }
    }

    /// Declares a function that differs from all others. The name only helps a reader of the script.
    pub fn declare(&mut self, name: &str, params: Vec<SmtSort>, sort: SmtSort) -> FunctionId {
        let id = self.functions.len();
        // Nothing of a user's name can be taken for syntax, or for another symbol.
        let name = format!("{}.{id}", name.replace(|c: char| !c.is_ascii_alphabetic(), "_"));
        self.functions.push(Function { name, params, sort });
        id
    }

    pub fn functions(&self) -> &[Function] {
        &self.functions
    }

    /// Returns the number of terms.
    pub fn len(&self) -> usize {
        self.terms.len()
    }

    pub fn sort(&self, id: TermId) -> SmtSort {
        self.traits[id].sort
    }

    /// Returns the number of operators and leaves, with shared parts written out.
    pub fn size(&self, id: TermId) -> u32 {
        self.traits[id].size
    }

    /// Returns the variables that occur in a term, in order.
    pub fn variables(&self, id: TermId) -> &[SmtVar] {
        &self.traits[id].variables
    }

    pub fn operands(&self, id: TermId) -> &[TermId] {
        if let TermKind::Apply(_, operands) = &self.terms[id] { operands } else { &[] }
    }

    pub fn add(&mut self, term: TermKind) -> TermId {
        let (id, is_new) = self.terms.insert_full(term);
        if is_new {
            self.traits.push(self.traits_of(id));
        }
        id
    }

    fn traits_of(&self, id: TermId) -> Traits {
        let leaf = |sort, variables: &[SmtVar]| Traits { sort, size: 1, variables: variables.into() };
        match &self.terms[id] {
            TermKind::Truth(_) => leaf(SmtSort::Bool, &[]),
            TermKind::Integer(_) => leaf(SmtSort::Int, &[]),
            TermKind::Variable(variable) => leaf(variable.sort(), &[*variable]),
            TermKind::Apply(operator, operands) => Traits {
                sort: self.result_sort(*operator, operands).expect("each operand has the sort that its operator takes"),
                size: operands.iter().fold(1, |size, &operand| self.size(operand).saturating_add(size)),
                variables: operands.iter().flat_map(|&it| self.variables(it)).copied().sorted().dedup().collect(),
            },
        }
    }

    /// Returns `None` if the operands do not fit the operator.
    fn result_sort(&self, operator: SmtOperator, operands: &[TermId]) -> Option<SmtSort> {
        use SmtOperator::*;
        use SmtSort::{Bool, Int};
        match (operator, &operands.iter().map(|&operand| self.sort(operand)).collect_vec()[..]) {
            (And | Or, sorts) => sorts.iter().all(|&sort| sort == Bool).then_some(Bool),
            (Not, [Bool]) | (Less | AtMost, [Int, Int]) => Some(Bool),
            (Ite, [Bool, then, otherwise]) => (then == otherwise).then_some(*then),
            (Equal, [left, right]) => (left == right).then_some(Bool),
            (Add | Subtract | Multiply | Quotient | Remainder, [Int, Int]) => Some(Int),
            (Function(id), sorts) => (self.functions[id].params == sorts).then_some(self.functions[id].sort),
            _ => None,
        }
    }

    /// Puts terms in place of variables, all at once. No term has a quantifier, so nothing can be captured.
    pub fn substitute(&mut self, id: TermId, replacements: &[(SmtVar, TermId)]) -> TermId {
        self.substitute_once(id, replacements, &mut FxHashMap::default())
    }

    fn substitute_once(
        &mut self,
        id: TermId,
        replacements: &[(SmtVar, TermId)],
        done: &mut FxHashMap<TermId, TermId>,
    ) -> TermId {
        let Some(&(_, value)) = replacements.iter().find(|(variable, _)| self.variables(id).contains(variable)) else {
            return id;
        };
        if let Some(&known) = done.get(&id) {
            return known;
        }
        // Of the leaves, only the variable itself has a variable in it.
        let TermKind::Apply(operator, operands) = self.terms[id].clone() else { return value };
        let operands = deep(|| operands.iter().map(|&it| self.substitute_once(it, replacements, done)).collect());
        let replaced = self.add(TermKind::Apply(operator, operands));
        done.insert(id, replaced);
        replaced
    }
}
