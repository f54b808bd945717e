//! Prints formulas, renaming variables where one would hide another.

use super::{Piece, as_name, fill, fixed, indent, quantifier};
use crate::lang::model::{Definition, Fixpoint, Formula, Number, Role, Sort, Term, Var};
use crate::lang::syntax::parser::Level;
use crate::support::{Namespace, deep, fresh_name};
use itertools::Itertools;
use std::collections::HashMap;

type Names = HashMap<*const Definition, String>;

/// Declares everything that a definition calls, and then the definition itself.
pub(super) fn print_with_callees(main: &Definition, labels: &[String], name: &str) -> String {
    let mut taken = Namespace::with([name]);
    let mut names = Names::new();
    let mut text = String::new();
    for definition in main.with_callees() {
        let is_main = std::ptr::eq(definition, main);
        let own = if is_main { name.into() } else { taken.fresh(&as_name(&definition.name)) };
        text += &FormulaPrinter::new(definition, labels, &names, (0..definition.arity).map(Var).collect())
            .declaration(&own);
        names.insert(definition, own);
    }
    text
}

fn keyword(sort: Sort) -> &'static str {
    match sort {
        Sort::Node => "",
        Sort::Fun => "fun ",
        Sort::Set => "set ",
        Sort::Number => "number ",
    }
}

pub(super) struct FormulaPrinter<'a> {
    definition: &'a Definition,
    labels: &'a [String],
    callees: &'a Names,
    names: Vec<String>,
    scope: Vec<Var>,
}

impl<'a> FormulaPrinter<'a> {
    /// The free variables are named first, so that nothing hides them.
    pub fn new(definition: &'a Definition, labels: &'a [String], callees: &'a Names, free: Vec<Var>) -> Self {
        let names = vec![String::new(); definition.binders.len()];
        let mut printer = FormulaPrinter { definition, labels, callees, names, scope: Vec::new() };
        for var in free {
            printer.bind(var);
        }
        printer
    }

    fn bind(&mut self, var: Var) -> String {
        let binder = &self.definition.binders[var.0];
        if binder.role != Role::Plain {
            self.names[var.0].clone_from(&binder.name);
            return binder.name.clone();
        }
        let taken = |name: &str| {
            (name == "n" && binder.sort == Sort::Node && self.reads_size())
                || self.scope.iter().any(|other| self.names[other.0] == name)
        };
        let name = fresh_name(&binder.name, taken);
        self.names[var.0].clone_from(&name);
        self.scope.push(var);
        name
    }

    /// A constant can bring `n` to a place where a variable of that name would hide it.
    fn reads_size(&self) -> bool {
        let mut numbers = self.definition.body.subformulas().flat_map(Formula::numbers).flat_map(Number::parts);
        numbers.any(|number| matches!(number, Number::Fixed(fixed) if fixed.reads_size()))
    }

    fn declaration(mut self, name: &str) -> String {
        let params = self.definition.params().iter().zip(&self.names);
        let params = params.map(|(param, name)| format!("{}{name}", keyword(param.sort))).join(", ");
        let head = if params.is_empty() { format!("formula {name} =") } else { format!("formula {name}({params}) =") };
        format!("\n{}\n", fill(&[head, self.formula(&self.definition.body).text]))
    }

    fn role(&self, var: Var) -> &Role {
        &self.definition.binders[var.0].role
    }

    fn applied(&self, node: String, var: Var) -> String {
        let name = &self.names[var.0];
        if matches!(self.role(var), Role::Field(_)) { format!("{node}.{name}") } else { format!("{name}({node})") }
    }

    pub fn term(&self, term: &Term) -> String {
        term.applied.iter().fold(self.names[term.base.0].clone(), |inner, &function| self.applied(inner, function))
    }

    pub fn number(&mut self, number: &Number) -> Piece {
        let (outer, atom) = (self.scope.len(), |text| Piece::new(Level::Atom, text));
        let piece = deep(|| match number {
            Number::Fixed(number) => fixed(number),
            Number::Value(values, index) => atom(values[*index].clone()),
            Number::Read(term, var) => atom(self.applied(self.term(term), *var)),
            Number::Degree(term) => atom(format!("degree({})", self.term(term))),
            Number::Distance(a, b) => atom(format!("distance({}, {})", self.term(a), self.term(b))),
            Number::MaxDegree => atom("maxdegree".into()),
            Number::Diameter => atom("diameter".into()),
            Number::Count(count) => {
                let names = count.vars.iter().map(|&var| self.bind(var)).join(", ");
                Piece::binding_call("count", &names, self.formula(&count.body))
            }
            Number::Extremum(extremum) => {
                Piece::binding_call(extremum.extreme.word(), &self.bind(extremum.var), self.number(&extremum.body))
            }
            Number::Arithmetic(operator, a, b) => self.number(a).apply(*operator, self.number(b)),
        });
        self.scope.truncate(outer);
        piece
    }

    pub fn formula(&mut self, formula: &Formula) -> Piece {
        let outer = self.scope.len();
        let piece = deep(|| self.operator(formula));
        self.scope.truncate(outer);
        piece
    }

    fn operator(&mut self, formula: &Formula) -> Piece {
        let atom = |left: String, operator: &str, right: &str| {
            Piece::new(Level::Compare, format!("{left} {operator} {right}"))
        };
        match formula {
            Formula::Const(truth) => Piece::new(Level::Atom, truth.to_string()),
            Formula::Not(inner) => match &**inner {
                Formula::Member(term, set) if *self.role(*set) == Role::Plain => {
                    atom(self.term(term), "not in", &self.names[set.0])
                }
                _ => self.formula(inner).not(),
            },
            Formula::And(parts) => Piece::and(parts.iter().map(|part| self.formula(part))),
            Formula::Or(parts) => Piece::or(parts.iter().map(|part| self.formula(part))),
            Formula::Implies(left, right) => self.formula(left).implies(self.formula(right)),
            Formula::Iff(left, right) => self.formula(left).iff(self.formula(right)),
            Formula::Compare(comparison, left, right) => atom(self.term(left), comparison.symbol(), &self.term(right)),
            Formula::Adjacent(left, right) => atom(self.term(left), "~", &self.term(right)),
            Formula::Label(term, label) => atom(self.term(term), "is", &self.labels[*label]),
            Formula::CompareNumbers(comparison, sides) => Piece::infix(
                Level::Compare,
                comparison.symbol(),
                Level::Sum,
                sides.iter().map(|side| self.number(side)),
            ),
            Formula::Member(term, set) => match self.role(*set) {
                Role::Plain => atom(self.term(term), "in", &self.names[set.0]),
                Role::Outputs => atom(self.term(term), "outputs", &self.names[set.0]),
                Role::Field(_) | Role::Enabled => Piece::new(Level::Atom, self.applied(self.term(term), *set)),
            },
            Formula::Call(callee, args) => {
                let name = self.callees.get(&std::sync::Arc::as_ptr(&callee.0)).unwrap_or(&callee.0.name);
                let shown = if self.callees.is_empty() { callee.0.explicit_params().len() } else { args.len() };
                let args = args[..shown].iter().map(|arg| self.term(arg)).join(", ");
                Piece::new(Level::Atom, if args.is_empty() { name.clone() } else { format!("{name}({args})") })
            }
            Formula::Quantified(quantified) => {
                let sort = keyword(self.definition.sort(quantified.var));
                let head = format!("{} {sort}{}:", quantifier(quantified.exists), self.bind(quantified.var));
                Piece::open(head, self.formula(&quantified.body))
            }
            Formula::Fixpoint(fixpoint) => self.fixpoint(fixpoint),
        }
    }

    fn fixpoint(&mut self, fixpoint: &Fixpoint) -> Piece {
        let names: Vec<String> = fixpoint.rules.iter().map(|rule| self.bind(rule.var)).collect();
        let outer = self.scope.len();
        let mut rules = Vec::new();
        for (rule, name) in fixpoint.rules.iter().zip(names) {
            let input = self.bind(rule.input);
            let head = match rule.output {
                Some(output) => format!("fun {name}({input}) = {}:", self.bind(output)),
                None => format!("set {name}({input}):"),
            };
            rules.push(Piece::open(head, self.formula(&rule.body)).text);
            self.scope.truncate(outer);
        }
        let rules = indent(&format!("pfp [\n{}", rules.join(";\n")));
        Piece::new(Level::Open, format!("{rules}\n]\n{}", self.formula(&fixpoint.body).text))
    }
}
