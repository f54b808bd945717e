//! Builds SMT-LIB text. A term is a string, and the variables that it depends on are the words in it that are in scope.
//!
//! No term has a quantifier, so replacing a word never captures anything. "Some node satisfies this" is a symbol, and
//! another names such a node. Their meaning is given by axioms, each of which holds for all values of its variables.
//!
//! Nothing is written as `define-fun`: Z3 4.8 splits such a body into all its cases as it reads it, and cannot be stopped.

use crate::lang::model::{Arithmetic, Comparison, Extreme, Fixed, FixedKind};
use crate::support::deep;
use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) const BOOL: &str = "Bool";
pub(super) const INT: &str = "Int";
pub(super) const NODE: &str = "Node";

/// A term with more words gets a name before it is repeated.
const REPEATABLE: usize = 200;

const PREAMBLE: &str = "; The axioms are comments. The instances of them that the proof needs are asserted at the end.
; `found` says that some node passes a test, and the next `chosen` is such a node. A prime marks a value one step later.
(set-logic ALL)
(declare-sort Node 0)
(declare-const n Int)
(assert (<= 2 n))
(declare-fun id (Node) Int)
(declare-fun node (Int) Node)
(declare-fun edge (Node Node) Bool)
";

type Variable = (String, &'static str);

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Axiom {
    pub variables: Vec<Variable>,
    pub body: String,
    /// Lists of terms. An instance is of use only if all terms of one list occur; or always, without any.
    pub triggers: Vec<String>,
}

impl Axiom {
    /// With a term, which has no variables, for each variable.
    pub fn instance(&self, arguments: &[String]) -> String {
        match self.variables.iter().zip_eq(arguments).map(|((name, _), term)| format!("({name} {term})")).join(" ") {
            bindings if bindings.is_empty() => self.body.clone(),
            bindings => format!("(let ({bindings}) {})", self.body),
        }
    }
}

pub(super) struct Script {
    pub text: String,
    /// Each symbol with its arguments, by its name and by what defines it.
    symbols: FxHashMap<(String, String), String>,
    /// Each one's number is its place.
    pub axioms: IndexSet<Axiom>,
    pub scope: Vec<Variable>,
}

/// A node that satisfies a condition, if any does.
pub(super) struct Choice {
    pub found: String,
    pub node: String,
}

fn is_boundary(c: char) -> bool {
    matches!(c, ' ' | '(' | ')')
}

pub(super) fn substitute(term: &str, variable: &str, value: &str) -> String {
    let mut result = String::with_capacity(term.len());
    for piece in term.split_inclusive(is_boundary) {
        let word = piece.trim_end_matches(is_boundary);
        result.extend([if word == variable { value } else { word }, &piece[word.len()..]]);
    }
    result
}

pub(super) fn not(term: &str) -> String {
    match term {
        _ if let Some(inner) = term.strip_prefix("(not ") => inner[..inner.len() - 1].into(),
        "true" => "false".into(),
        "false" => "true".into(),
        _ => format!("(not {term})"),
    }
}

fn join<T: AsRef<str>>(operator: &str, [neutral, absorbing]: [&str; 2], parts: impl IntoIterator<Item = T>) -> String {
    let parts = parts.into_iter().collect_vec();
    match parts.iter().map(T::as_ref).filter(|&part| part != neutral).collect_vec()[..] {
        ref parts if parts.contains(&absorbing) => absorbing.into(),
        [] => neutral.into(),
        [only] => only.into(),
        ref parts => format!("({operator} {})", parts.join(" ")),
    }
}

pub(super) fn all<T: AsRef<str>>(parts: impl IntoIterator<Item = T>) -> String {
    join("and", ["true", "false"], parts)
}

pub(super) fn any<T: AsRef<str>>(parts: impl IntoIterator<Item = T>) -> String {
    join("or", ["false", "true"], parts)
}

pub(super) fn ite(condition: &str, then: &str, otherwise: &str) -> String {
    match condition {
        _ if then == otherwise => then.into(),
        "true" => then.into(),
        "false" => otherwise.into(),
        _ => format!("(ite {condition} {then} {otherwise})"),
    }
}

pub(super) fn integer(value: impl Into<i128>) -> String {
    match value.into() {
        value @ 0.. => value.to_string(),
        value => format!("(- {})", -value),
    }
}

pub(super) fn fixed(number: &Fixed) -> String {
    match &number.kind {
        FixedKind::Integer(value) => integer(*value),
        FixedKind::Size => "n".into(),
        FixedKind::Arithmetic(operator, sides) => {
            deep(|| calculate(*operator, INT, &fixed(&sides[0]), &fixed(&sides[1])))
        }
    }
}

/// `min` and `max` repeat their operands.
pub(super) fn calculate(operator: Arithmetic, sort: &str, a: &str, b: &str) -> String {
    match operator {
        Arithmetic::Add => format!("(+ {a} {b})"),
        Arithmetic::Subtract => format!("(- {a} {b})"),
        Arithmetic::Multiply => format!("(* {a} {b})"),
        Arithmetic::Remainder => format!("(mod {a} {b})"),
        Arithmetic::Extreme(extreme) => ite(&compare(extreme.comparison(), sort, a, b), a, b),
    }
}

/// False is below true.
pub(super) fn compare(comparison: Comparison, sort: &str, a: &str, b: &str) -> String {
    let less = |a: &str, b: &str| match sort {
        NODE => format!("(< (id {a}) (id {b}))"),
        BOOL => all([&not(a), b]),
        _ => format!("(< {a} {b})"),
    };
    match comparison {
        Comparison::Equal if a == b => "true".into(),
        Comparison::Equal => format!("(= {a} {b})"),
        Comparison::Less => less(a, b),
        Comparison::Greater => less(b, a),
        _ => not(&compare(comparison.opposite(), sort, a, b)),
    }
}

/// How the nodes that satisfy a condition are ranked: by a key, if there is one, and then by identifier.
pub(super) struct Ranking<'a>(pub Option<(Extreme, &'static str, &'a str)>);

impl Script {
    pub fn new() -> Script {
        let scope = vec![("x".into(), NODE), ("y".into(), NODE)];
        let (symbols, axioms) = Default::default();
        let mut script = Script { text: PREAMBLE.into(), symbols, axioms, scope };
        script.axiom("(= (node (id x)) x)", &["(id x)"]);
        script.axiom("(or (not (edge x y)) (and (edge y x) (not (= x y))))", &["(edge x y)"]);
        Script { scope: Vec::new(), ..script }
    }

    fn mentioned(&self, term: &str) -> Vec<Variable> {
        let words: FxHashSet<&str> = term.split(is_boundary).collect();
        self.scope.iter().filter(|(name, _)| words.contains(&**name)).unique().cloned().collect()
    }

    /// A function of the variables that `meaning` mentions, applied to them. The same name and meaning give the same one.
    pub fn declare(&mut self, name: &str, sort: &str, meaning: &str) -> String {
        let key = (name.to_string(), meaning.to_string());
        if let Some(known) = self.symbols.get(&key) {
            return known.clone();
        }
        // Nothing of a user's name can be taken for syntax, or for another symbol.
        let name = format!("{}.{}", name.replace(|c: char| !c.is_ascii_alphabetic(), "_"), self.symbols.len());
        let params = self.mentioned(meaning);
        self.text += &format!("(declare-fun {name} ({}) {sort})\n", params.iter().map(|(_, sort)| sort).join(" "));
        let applied = match params.iter().map(|(name, _)| name).join(" ") {
            arguments if arguments.is_empty() => name,
            arguments => format!("({name} {arguments})"),
        };
        self.symbols.entry(key).or_insert(applied).clone()
    }

    /// A function of all variables in scope, of which nothing is known.
    pub fn unknown(&mut self, name: &str, sort: &str) -> String {
        let meaning = format!("{} {}", self.symbols.len(), self.scope.iter().map(|(name, _)| name).join(" "));
        self.declare(name, sort, &meaning)
    }

    /// The same term, but cheap to repeat.
    pub fn share(&mut self, sort: &str, term: String) -> String {
        if term.split(' ').nth(REPEATABLE).is_none() { term } else { self.define("value", sort, &term) }
    }

    /// A function that equals a term, and that is unfolded only where it is applied.
    pub fn define(&mut self, name: &str, sort: &str, term: &str) -> String {
        let applied = self.declare(name, sort, term);
        self.axiom(&format!("(= {applied} {term})"), &[&applied]);
        applied
    }

    /// States a term for all values of its variables. It is used only where all terms of some trigger occur, if it has any.
    pub fn axiom(&mut self, term: &str, triggers: &[&str]) {
        let variables = self.mentioned(&format!("{term} {}", triggers.join(" ")));
        let scope = variables.iter().map(|(name, sort)| format!(", for all {name}: {sort}")).join("");
        let axiom = Axiom { variables, body: term.into(), triggers: triggers.iter().map(|&it| it.into()).collect() };
        if term != "true" && self.axioms.insert(axiom) {
            self.text += &format!("; Axiom {}{scope}. {term}\n", self.axioms.len() - 1);
        }
    }

    /// Chooses a value for `variable`, which is not in scope. With a ranking it is the best one, which exists because
    /// the graph is finite. `trigger` is a part of the condition that mentions the variable.
    pub fn choose(&mut self, variable: &str, condition: &str, ranking: Option<Ranking>, trigger: &str) -> Choice {
        let beats = |best: &str| match &ranking {
            None => "false".into(),
            Some(Ranking(None)) => compare(Comparison::Less, NODE, variable, best),
            Some(Ranking(Some((extreme, sort, key)))) => {
                let best_key = substitute(key, variable, best);
                let is_earlier = compare(Comparison::Less, NODE, variable, best);
                let wins_a_tie = all([compare(Comparison::Equal, sort, key, &best_key), is_earlier]);
                any([compare(extreme.comparison(), sort, key, &best_key), wins_a_tie])
            }
        };
        let meaning = format!("{variable} {condition} {}", beats("best"));
        let (found, node) = (self.declare("found", BOOL, &meaning), self.declare("chosen", NODE, &meaning));
        self.axiom(&any([not(&found), substitute(condition, variable, &node)]), &[&found, &node]);
        self.scope.push((variable.into(), NODE));
        let [by_found, by_node] = [&found, &node].map(|symbol| format!("{symbol} {trigger}"));
        self.axiom(&any([not(condition), all([found.clone(), not(&beats(&node))])]), &[&by_found, &by_node]);
        self.scope.pop();
        Choice { found, node }
    }

    /// How many nodes satisfy a condition, given at most how many can. It is exact below `precision`.
    pub fn count(&mut self, variable: &str, condition: &str, most: &str, precision: usize, trigger: &str) -> String {
        let count = self.declare("count", INT, &format!("{variable} {condition}"));
        self.axiom(&format!("(and (<= 0 {count}) (<= {count} {most}))"), &[&count]);
        let mut further = condition.to_string();
        for reached in 1..=precision {
            let Choice { found, node } = self.choose(variable, &further, Some(Ranking(None)), trigger);
            self.axiom(&format!("(= {found} (<= {reached} {count}))"), &[&count]);
            further = all([condition, &found, &compare(Comparison::Less, NODE, &node, variable)]);
        }
        count
    }
}
