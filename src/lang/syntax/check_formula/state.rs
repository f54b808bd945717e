//! Finds what a formula reads of an automaton's configuration.

use super::{Checker, Reading};
use crate::lang::model::{Binder, Enum, Formula, Role, Sort, Var};
use crate::lang::syntax::Span;
use crate::lang::syntax::ast::{Kind, Name, SyntaxNode};
use crate::support::Result;
use itertools::Itertools;

fn describe(binder: &Binder) -> String {
    match (binder.sort, &binder.role) {
        (_, Role::Field(Some(values))) => format!("one of {{{}}}", values.join(", ")),
        (Sort::Number, _) => "an integer".into(),
        (Sort::Set, _) => "a bool".into(),
        _ => "a register".into(),
    }
}

impl Checker<'_> {
    fn offered(&self) -> impl DoubleEndedIterator<Item = (Var, &Binder)> {
        self.implicit.clone().map(|index| (Var(index), &self.binders[index]))
    }

    fn fields(&self) -> impl Iterator<Item = (Var, &Binder)> {
        self.offered().filter(|(_, binder)| matches!(binder.role, Role::Field(_)))
    }

    pub(super) fn find_field(&self, name: &str) -> Option<(Var, &Binder)> {
        self.fields().find(|(_, binder)| binder.name == name)
    }

    /// The variable that a node such as `x.v` reads.
    pub(super) fn field_read_by(&self, node: &SyntaxNode) -> Option<&Binder> {
        let Kind::Field(_, name) = &node.kind else { return None };
        self.find_field(&name.text).map(|(_, binder)| binder)
    }

    pub(super) fn enum_read_by(&self, node: &SyntaxNode) -> Option<Enum> {
        if let Role::Field(values) = &self.field_read_by(node)?.role { values.clone() } else { None }
    }

    /// The name of the automaton whose state is in reach.
    pub(super) fn require_run(&self, span: Span, what: &str) -> Result<&str> {
        let hint = match self.reading {
            Reading::Run(automaton) | Reading::Ranking(automaton) => return Ok(automaton),
            Reading::Graph => "say whose state it is, as in `formula legal of A = …`",
            Reading::Assumption => {
                "`assuming` reads only the input; to speak of the start, write `from any start where …`"
            }
            Reading::Bound => "`within` reads only the input",
        };
        Err(self.source.error(span, format!("{what} reads an automaton's state, which is not allowed here")).hint(hint))
    }

    /// A variable of the automaton, which must be of this sort.
    pub(super) fn field(&self, name: &Name, sort: Sort) -> Result<Var> {
        let Name { text, span } = name;
        let automaton = self.require_run(*span, &format!("`.{text}`")).map_err(|error| match self.sort_of(text) {
            Some(Sort::Fun) => error.hint(format!("`{text}` is a function here: write `{text}(x)`")),
            _ => error,
        })?;
        let Some((var, binder)) = self.find_field(text) else {
            let known = self.fields().map(|(_, binder)| binder.name.as_str()).collect_vec();
            let error = self.source.error(*span, format!("`{automaton}` has no state variable or register `{text}`"));
            let hint = format!("it has {}; inner variables cannot be read", known.iter().take(20).join(", "));
            return Err(if known.is_empty() {
                error
            } else {
                error.hint(hint).suggest(text, known.into_iter().filter(|own| own.len() > 1))
            });
        };
        if binder.sort == sort {
            return Ok(var);
        }
        let (wanted, hint) = match sort {
            Sort::Set => ("a formula", "compare it with something"),
            Sort::Fun => ("a node", "only a register holds a node"),
            _ => ("a number", super::number::NEVER_MIX),
        };
        Err(self.source.error(*span, format!("`{text}` is {}, but {wanted} is needed", describe(binder))).hint(hint))
    }

    pub(super) fn enabled(&self, call: &SyntaxNode, node: &SyntaxNode) -> Result<Formula> {
        self.require_run(call.span, "`enabled`")?;
        let (var, _) = self.offered().find(|(_, binder)| binder.role == Role::Enabled).expect("every run offers it");
        Ok(Formula::Member(self.term(node)?, var))
    }

    pub(super) fn output_set(&self, label: &Name) -> Result<Var> {
        let sets = || self.offered().filter(|(_, binder)| binder.role == Role::Outputs);
        sets().find(|(_, binder)| binder.name == label.text).map(|(var, _)| var).ok_or_else(|| {
            let hint = match sets().map(|(_, binder)| &binder.name).join(", ") {
                known if known.is_empty() => {
                    "this needs a claim about an automaton that declares `output VARIABLE` or `accept when`".into()
                }
                known => format!("the output labels are {known}"),
            };
            self.source.unknown("output label", label).hint(hint)
        })
    }

    /// What a formula about a run gets for something that it reads.
    pub(super) fn passed_on(&self, callee: &Name, wanted: &Binder) -> Result<Var> {
        // `ensures` does not offer every register as a function, and the others can only mean their last values.
        let field = self.find_field(&wanted.name).filter(|_| wanted.role != Role::Outputs);
        let register = field.filter(|(_, own)| wanted.role == Role::Plain && own.sort == Sort::Fun);
        if let Some((var, _)) = self.offered().rfind(|(_, own)| *own == wanted).or(register) {
            return Ok(var);
        }
        let (automaton, name) = (self.require_run(callee.span, "")?, &wanted.name);
        let problem = match field {
            Some((_, own)) => format!("`{name}` as {}, but in `{automaton}` it is {}", describe(wanted), describe(own)),
            None if wanted.role == Role::Outputs => format!("the output label `{name}`, which `{automaton}` lacks"),
            None => format!("`{name}`, which `{automaton}` lacks"),
        };
        Err(self.source.error(callee.span, format!("`{}` reads {problem}", callee.text)))
    }
}
