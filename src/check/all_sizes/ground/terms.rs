//! The terms of a query, read back from its text, each stored once.

use crate::check::all_sizes::smt::Query;
use crate::support::{Stop, deep};
use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::iter::Peekable;

pub(super) type Id = usize;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Sort {
    Bool,
    Int,
    Node,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Operator {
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
    Remainder,
    Function(usize),
}

const OPERATORS: [(&str, Operator); 11] = [
    ("and", Operator::And),
    ("or", Operator::Or),
    ("not", Operator::Not),
    ("ite", Operator::Ite),
    ("=", Operator::Equal),
    ("<", Operator::Less),
    ("<=", Operator::AtMost),
    ("+", Operator::Add),
    ("-", Operator::Subtract),
    ("*", Operator::Multiply),
    ("mod", Operator::Remainder),
];

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Term {
    /// A truth value is 0 or 1.
    Constant(Sort, i128),
    /// By its place among the parameters.
    Variable(Sort, usize),
    Apply(Operator, Box<[Id]>),
}

pub(super) struct Function {
    pub name: String,
    pub params: Vec<Sort>,
    pub sort: Sort,
}

pub(super) struct Axiom {
    pub params: Vec<Sort>,
    pub body: Id,
    /// Applications of functions to variables.
    pub triggers: Vec<Vec<Id>>,
}

#[derive(Default)]
pub(super) struct Terms {
    terms: IndexSet<Term, FxBuildHasher>,
    sorts: Vec<Sort>,
    /// The number of operators, with shared parts written out.
    pub sizes: Vec<u32>,
    pub functions: Vec<Function>,
    operators: FxHashMap<String, Operator>,
    pub axioms: Vec<Axiom>,
    pub assertions: Vec<Id>,
}

type Words<'a> = Peekable<std::vec::IntoIter<&'a str>>;

fn words(line: &str) -> Words<'_> {
    let pieces = line
        .split_inclusive(['(', ')', ' '])
        .flat_map(|piece| <[&str; 2]>::from(piece.split_at(piece.trim_end_matches(['(', ')', ' ']).len())));
    pieces.filter(|word| !word.trim().is_empty()).collect_vec().into_iter().peekable()
}

fn sort(word: &str) -> Option<Sort> {
    [("Bool", Sort::Bool), ("Int", Sort::Int), ("Node", Sort::Node)]
        .into_iter()
        .find(|(name, _)| *name == word)
        .map(|(_, sort)| sort)
}

impl std::ops::Index<Id> for Terms {
    type Output = Term;

    fn index(&self, id: Id) -> &Term {
        &self.terms[id]
    }
}

impl Terms {
    /// The text has one command a line.
    pub fn read(query: &Query) -> Result<Terms, Stop> {
        let operators = OPERATORS.into_iter().map(|(name, operator)| (name.into(), operator)).collect();
        let mut terms = Terms { operators, ..Terms::default() };
        let unreadable = |text: &str| Stop::bug(format!("cannot read `{text}`"));
        for line in query.text.lines().filter(|line| !line.starts_with(';')) {
            terms.command(&mut words(line)).ok_or_else(|| unreadable(line))?;
        }
        for axiom in &query.axioms {
            terms.axiom(&axiom.variables, &axiom.body, &axiom.triggers).ok_or_else(|| unreadable(&axiom.body))?;
        }
        Ok(terms)
    }

    fn axiom(&mut self, variables: &[(String, &str)], body: &str, triggers: &[String]) -> Option<()> {
        let params: Vec<_> = variables.iter().map(|(name, own)| Some((&**name, sort(own)?))).collect::<Option<_>>()?;
        let body = self.term(&mut words(body), &params)?;
        let list = |text: &String| {
            let mut words = words(text);
            std::iter::from_fn(|| words.peek().is_some().then(|| self.term(&mut words, &params))).collect()
        };
        let triggers = triggers.iter().map(list).collect::<Option<_>>()?;
        self.axioms.push(Axiom { params: params.iter().map(|(_, sort)| *sort).collect(), body, triggers });
        Some(())
    }

    fn command(&mut self, words: &mut Words) -> Option<()> {
        match words.nth(1)? {
            "declare-fun" | "declare-const" => {
                let (name, mut params) = (words.next()?.to_string(), words.filter_map(sort).collect_vec());
                self.operators.insert(name.clone(), Operator::Function(self.functions.len()));
                self.functions.push(Function { name, sort: params.pop()?, params });
            }
            "assert" => {
                let assertion = self.term(words, &[])?;
                self.assertions.push(assertion);
            }
            _ => {}
        }
        Some(())
    }

    fn term(&mut self, words: &mut Words, params: &[(&str, Sort)]) -> Option<Id> {
        let (mut head, mut arguments) = (words.next()?, Vec::new());
        if head == "(" {
            head = words.next()?;
            while words.next_if_eq(&")").is_none() {
                arguments.push(deep(|| self.term(words, params))?);
            }
        }
        let term = match (head, self.operators.get(head)) {
            ("-", _) if let [only] = arguments[..] => {
                Term::Apply(Operator::Subtract, [self.add(Term::Constant(Sort::Int, 0)), only].into())
            }
            (_, Some(&operator)) => Term::Apply(operator, arguments.into()),
            ("true" | "false", _) => Term::Constant(Sort::Bool, (head == "true").into()),
            _ if let Some(place) = params.iter().position(|(name, _)| *name == head) => {
                Term::Variable(params[place].1, place)
            }
            _ => Term::Constant(Sort::Int, head.parse().ok()?),
        };
        Some(self.add(term))
    }

    pub fn len(&self) -> usize {
        self.terms.len()
    }

    pub fn sort(&self, id: Id) -> Sort {
        self.sorts[id]
    }

    fn add(&mut self, term: Term) -> Id {
        let (id, is_new) = self.terms.insert_full(term);
        if is_new {
            let (sort, operands) = match &self.terms[id] {
                Term::Constant(sort, _) | Term::Variable(sort, _) => (*sort, &[][..]),
                Term::Apply(Operator::Function(function), operands) => (self.functions[*function].sort, &**operands),
                Term::Apply(Operator::Ite, operands) => (self.sorts[operands[1]], &**operands),
                Term::Apply(
                    Operator::Add | Operator::Subtract | Operator::Multiply | Operator::Remainder,
                    operands,
                ) => (Sort::Int, &**operands),
                Term::Apply(_, operands) => (Sort::Bool, &**operands),
            };
            self.sizes.push(operands.iter().fold(1, |size, &operand| self.sizes[operand].saturating_add(size)));
            self.sorts.push(sort);
        }
        id
    }

    /// A term with arguments in place of its variables.
    pub fn instance(&mut self, id: Id, arguments: &[Id]) -> Id {
        self.substitute(id, arguments, &mut FxHashMap::default())
    }

    fn substitute(&mut self, id: Id, arguments: &[Id], done: &mut FxHashMap<Id, Id>) -> Id {
        match self.terms[id].clone() {
            Term::Constant(..) => id,
            Term::Variable(_, place) => arguments[place],
            Term::Apply(..) if let Some(&known) = done.get(&id) => known,
            Term::Apply(operator, operands) => {
                let operands =
                    deep(|| operands.iter().map(|&operand| self.substitute(operand, arguments, done)).collect());
                *done.entry(id).or_insert(self.add(Term::Apply(operator, operands)))
            }
        }
    }

    /// A word for a term without variables. It is a fresh constant, which `text` gets to define once.
    pub fn name(&self, id: Id, text: &mut String, names: &mut FxHashMap<Id, String>) -> String {
        let (operator, operands) = match &self.terms[id] {
            _ if let Some(known) = names.get(&id) => return known.clone(),
            Term::Constant(Sort::Bool, truth) => return (*truth == 1).to_string(),
            Term::Constant(_, value) => return value.to_string(),
            Term::Variable(..) => unreachable!("an instance has no variables"),
            Term::Apply(operator, operands) => (operator, operands),
        };
        let head = match operator {
            Operator::Function(function) => &self.functions[*function].name,
            _ => OPERATORS.iter().find(|(_, own)| own == operator).map_or("", |(name, _)| name),
        };
        if operands.is_empty() {
            return head.into();
        }
        let operands = deep(|| operands.iter().map(|&operand| self.name(operand, text, names)).join(" "));
        let (name, sort) = (format!("t{}", names.len()), ["Bool", "Int", "Node"][self.sorts[id] as usize]);
        *text += &format!("(declare-const {name} {sort})\n(assert (= {name} ({head} {operands})))\n");
        names.entry(id).or_insert(name).clone()
    }
}
