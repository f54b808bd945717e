//! A finished query, and its text in SMT-LIB. Text is only ever printed from terms, and never read back.

use super::arena::{Arena, SmtOperator, SmtSort, SmtVar, TermId, TermKind};
use crate::support::deep;
use itertools::Itertools;
use rustc_hash::FxHashSet;
use std::fmt::{self, Display, Formatter};

const LEGEND: &str = "; `found` says that some node passes a test, and the next `chosen` is such a node. A prime marks a value one step later.";
const OF_INSTANCES: &str =
    "; The axioms are comments. The instances of them that the proof needs are asserted at the end.";

/// Asks for a counterexample to an obligation: a model of the assertions and of all instances of the axioms.
#[derive(PartialEq, Eq, Hash)]
pub struct SmtQuery {
    pub arena: Arena,
    pub axioms: Vec<Axiom>,
    /// These have no variables.
    pub assertions: Vec<TermId>,
}

/// A formula that is true for all values of its variables.
#[derive(PartialEq, Eq, Hash)]
pub struct Axiom {
    pub variables: Vec<SmtVar>,
    pub body: TermId,
    /// Each trigger lists symbols that are applied to variables. An instance is worth trying only if all terms of one
    /// trigger occur, or if the axiom has no trigger. That guides the search, and has no bearing on soundness.
    pub triggers: Vec<Vec<TermId>>,
    /// Whether an instance triggers further ones without end. The search must then ration them.
    pub is_endless: bool,
}

/// An axiom by its place, with a term for each of its variables.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct AxiomInstance {
    pub axiom: usize,
    pub arguments: Vec<TermId>,
}

impl SmtQuery {
    /// Returns the commands that declare the sort of nodes and all functions.
    pub fn declarations(&self) -> String {
        let mut text = "(set-logic ALL)\n(declare-sort Node 0)\n".to_string();
        for function in self.arena.functions() {
            text +=
                &format!("(declare-fun {} ({}) {})\n", function.name, function.params.iter().join(" "), function.sort);
        }
        text
    }

    /// Returns a whole script. If that is unsatisfiable, so is the query.
    ///
    /// There is a caption for each assertion. The instances' arguments are terms of `extended`, and nothing else is read
    /// from there. So whatever the search for them has done, the script asserts only what follows from the query.
    pub fn script(&self, captions: &[String], instances: &[AxiomInstance], extended: &Arena) -> String {
        let mut text = format!("{OF_INSTANCES}\n{LEGEND}\n{}", self.declarations());
        for (number, axiom) in self.axioms.iter().enumerate() {
            let scope = axiom.variables.iter().map(|it| format!(", for all {it}: {}", it.sort())).join("");
            text += &format!("; Axiom {number}{scope}. {}\n", self.arena.in_full(axiom.body));
        }
        text += &self.captioned(captions);
        text += "; Instances of the axioms.\n";
        let mut named = FxHashSet::default();
        for AxiomInstance { axiom: number, arguments } in instances {
            for call in arguments.iter().flat_map(|&argument| extended.unnamed_calls(argument, &mut named)) {
                let name = extended.abbreviated(call);
                text += &format!("(declare-const {name} {})\n", extended.sort(call));
                text += &format!("(assert (= {name} {}))\n", extended.definition(call));
            }
            let axiom = &self.axioms[*number];
            let binding = |(variable, &argument)| format!("({variable} {})", extended.abbreviated(argument));
            let bindings = axiom.variables.iter().zip_eq(arguments).map(binding).join(" ");
            let body = self.arena.in_full(axiom.body);
            let instance = if bindings.is_empty() { body.to_string() } else { format!("(let ({bindings}) {body})") };
            text += &format!("(assert {instance}) ; Axiom {number}\n");
        }
        text + "(check-sat)\n"
    }

    /// Returns a script that asserts the axioms themselves, and leaves it to the solver to find their instances.
    pub fn quantified_script(&self, captions: &[String]) -> String {
        let axioms = self.axioms.iter().map(|axiom| format!("(assert {})\n", self.quantified(axiom))).join("");
        format!("{LEGEND}\n{}; The axioms.\n{axioms}{}(check-sat)\n", self.declarations(), self.captioned(captions))
    }

    fn captioned(&self, captions: &[String]) -> String {
        let assertion = |(caption, &formula): (&String, _)| {
            format!("; {}\n(assert {})\n", caption.replace(char::is_control, " "), self.arena.in_full(formula))
        };
        captions.iter().zip_eq(&self.assertions).map(assertion).collect()
    }

    fn quantified(&self, axiom: &Axiom) -> String {
        let arena = &self.arena;
        let body = arena.in_full(axiom.body);
        if axiom.variables.is_empty() {
            return body.to_string();
        }
        let scope = axiom.variables.iter().map(|it| format!("({it} {})", it.sort())).join(" ");
        // A pattern must bind all variables.
        let is_plain = |&term: &TermId| {
            arena.is_call(term) && arena.operands(term).iter().all(|&it| matches!(arena[it], TermKind::Variable(_)))
        };
        let binds = |trigger: &[TermId], variable| trigger.iter().any(|&term| arena.variables(term).contains(variable));
        let is_pattern = |trigger: &&Vec<TermId>| {
            trigger.iter().all(is_plain) && axiom.variables.iter().all(|it| binds(trigger, it))
        };
        let patterns = axiom.triggers.iter().filter(|_| !axiom.is_endless).filter(is_pattern);
        let patterns = patterns
            .map(|trigger| format!(" :pattern ({})", trigger.iter().map(|&it| arena.in_full(it)).join(" ")))
            .join("");
        match patterns.is_empty() {
            true => format!("(forall ({scope}) {body})"),
            false => format!("(forall ({scope}) (! {body}{patterns}))"),
        }
    }
}

/// Which calls of functions are printed by their names, such as `t17`. Names keep nested arguments short.
#[derive(Clone, Copy)]
enum Names {
    Never,
    Always,
    InOperands,
}

struct Printed<'a> {
    arena: &'a Arena,
    id: TermId,
    names: Names,
}

impl Arena {
    fn in_full(&self, id: TermId) -> impl Display {
        Printed { arena: self, id, names: Names::Never }
    }

    /// Prints a term with a name in place of each call. [`Arena::unnamed_calls`] lists those that must be defined first.
    pub fn abbreviated(&self, id: TermId) -> impl Display {
        Printed { arena: self, id, names: Names::Always }
    }

    /// Prints what the name of a call stands for.
    pub fn definition(&self, call: TermId) -> impl Display {
        Printed { arena: self, id: call, names: Names::InOperands }
    }

    /// Whether a term applies a function to at least one argument.
    fn is_call(&self, id: TermId) -> bool {
        matches!(&self[id], TermKind::Apply(SmtOperator::Function(_), arguments) if !arguments.is_empty())
    }

    /// Returns the calls within a term that are not among the terms seen before, each after those within it.
    pub fn unnamed_calls(&self, id: TermId, seen: &mut FxHashSet<TermId>) -> Vec<TermId> {
        let mut calls = Vec::new();
        let mut pending = vec![id];
        while let Some(id) = pending.pop() {
            if seen.insert(id) {
                calls.extend(self.is_call(id).then_some(id));
                pending.extend(self.operands(id));
            }
        }
        calls.sort_unstable();
        calls
    }
}

impl Display for Printed<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Printed { arena, id, names } = *self;
        let (operator, operands) = match &arena[id] {
            TermKind::Truth(truth) => return write!(f, "{truth}"),
            TermKind::Integer(value @ 0..) => return write!(f, "{value}"),
            TermKind::Integer(value) => return write!(f, "(- {})", value.unsigned_abs()),
            TermKind::Variable(variable) => return write!(f, "{variable}"),
            TermKind::Apply(..) if matches!(names, Names::Always) && arena.is_call(id) => return write!(f, "t{id}"),
            TermKind::Apply(operator, operands) => (*operator, operands),
        };
        let head = match operator {
            SmtOperator::And => "and",
            SmtOperator::Or => "or",
            SmtOperator::Not => "not",
            SmtOperator::Ite => "ite",
            SmtOperator::Equal => "=",
            SmtOperator::Less => "<",
            SmtOperator::AtMost => "<=",
            SmtOperator::Add => "+",
            SmtOperator::Subtract => "-",
            SmtOperator::Multiply => "*",
            SmtOperator::Quotient => "div",
            SmtOperator::Remainder => "mod",
            SmtOperator::Function(function) => &arena.functions()[function].name,
        };
        if operands.is_empty() {
            return f.write_str(head);
        }
        let names = if let Names::Never = names { Names::Never } else { Names::Always };
        write!(f, "({head}")?;
        for &id in operands {
            deep(|| write!(f, " {}", Printed { arena, id, names }))?;
        }
        f.write_str(")")
    }
}

impl Display for SmtSort {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            SmtSort::Bool => "Bool",
            SmtSort::Int => "Int",
            SmtSort::Node => "Node",
        })
    }
}

impl Display for SmtVar {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            SmtVar::X => f.write_str("x"),
            SmtVar::Y => f.write_str("y"),
            SmtVar::Z => f.write_str("z"),
            SmtVar::Bound(depth) => write!(f, "x{depth}"),
            SmtVar::Case(depth) => write!(f, "k{depth}"),
            SmtVar::Wish(sort, place) => write!(f, "wish{sort}{place}"),
        }
    }
}
