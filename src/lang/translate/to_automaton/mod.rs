//! `to_automaton(F)`: compiles a formula into a program for the root of a spanning tree.

mod fixpoint;
mod local;
mod numbers;

use super::first_order::first_order;
use super::root_program::Label;
use super::subroutines::{Subroutines, Writer, own_id};
use super::{core_formula, counters, too_large};
use crate::lang::model::{
    Automaton, Definition, Expr, Field, Formula, Quantified, Sort, Term, Type, Var, Variable, View,
};
use crate::support::{Error, Result};
use itertools::Itertools;
use std::collections::HashSet;
use std::sync::Arc;

const MAX_WAVES: usize = 20_000;

/// With `literal`, follows the paper: starts from `core(F)` and does one thing at a time.
pub fn to_automaton(formula: &Arc<Definition>, literal: bool) -> Result<Automaton> {
    let source = first_order(&*if literal { core_formula::core(formula)? } else { formula.clone() })?;
    let mut automaton = Automaton::empty(&format!("to_automaton({})", formula.name));
    let mut places = vec![Place::Unbound; source.binders.len()];
    for (place, param) in places.iter_mut().zip(source.params()) {
        if param.name == "id" {
            return Err(Error::new("the parameter `id` cannot become an input register").hint("give it another name"));
        }
        *place =
            Place::Variable(automaton.add(Variable { input: true, ..Variable::new(&param.name, Type::Identifier) }));
    }
    let mut compiler =
        Compiler { writer: Writer::new(automaton), source: &source, places, literal, counts_too_far: false };
    compiler.block(|this, done| {
        this.block(|this, fails| {
            this.exit_when(&source.body, false, fails);
            this.writer.conclude(true);
            this.exit(done);
        });
        this.writer.conclude(false);
    });
    if compiler.counts_too_far {
        return Err(too_large(counters::TOO_LARGE));
    }
    if compiler.writer.waves > MAX_WAVES {
        return Err(too_large(format!("the root's program has over {MAX_WAVES} waves")));
    }
    let mut automaton = compiler.writer.finish();
    automaton.lineage.generated = generated(&automaton, formula);
    automaton.within_limits()
}

/// All but the verdict, and the variables that are named after the formula's own.
fn generated(automaton: &Automaton, formula: &Definition) -> Vec<usize> {
    let definitions = formula.with_callees();
    let own: HashSet<&str> =
        definitions.iter().flat_map(|definition| &definition.binders).map(|binder| binder.name.as_str()).collect();
    automaton
        .variables
        .iter()
        .positions(|variable| variable.name != "verdict" && !own.contains(variable.name.as_str()))
        .collect()
}

/// Where the automaton has a variable of the formula.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    Unbound,
    Variable(usize),
    /// Every node evaluates the formula at once, with this variable as itself or as one of its neighbors.
    Viewed(View),
}

struct Compiler<'a> {
    writer: Writer,
    source: &'a Definition,
    places: Vec<Place>,
    literal: bool,
    counts_too_far: bool,
}

impl Subroutines for Compiler<'_> {
    fn writer(&mut self) -> &mut Writer {
        &mut self.writer
    }
}

impl Compiler<'_> {
    /// A scratch variable that can hold a variable of the formula.
    fn scratch_for(&mut self, prefix: &str, var: Var) -> usize {
        let ty = if self.source.sort(var) == Sort::Set { Type::Bool } else { Type::Identifier };
        self.scratch(&format!("{prefix}{}", self.source.binders[var.0].name), ty)
    }

    fn bind(&mut self, var: Var) -> usize {
        let variable = self.scratch_for("", var);
        self.places[var.0] = Place::Variable(variable);
        variable
    }

    fn variable(&self, var: Var) -> usize {
        let Place::Variable(variable) = self.places[var.0] else {
            unreachable!("sets and functions are always stored")
        };
        variable
    }

    /// A term's value. The first function on a viewed node is read there; any other is looked up.
    fn term(&mut self, term: &Term) -> Expr {
        let (start, rest) = match (self.places[term.base.0], &term.applied[..]) {
            (Place::Viewed(view), []) => (Expr::id(view), &[][..]),
            (Place::Viewed(view), [first, rest @ ..]) => {
                (self.writer.automaton.read(view, self.variable(*first)), rest)
            }
            (_, all) => (self.writer.automaton.my(self.variable(term.base)), all),
        };
        rest.iter().fold(start, |node, &function| self.look_up(self.variable(function), node))
    }

    /// What a node reads at a node in view to decide `t is L` or `t in X`.
    fn property(&self, atom: &Formula, view: View) -> Expr {
        let field = match atom {
            Formula::Label(_, label) => Field::HasLabel(*label),
            Formula::Member(_, set) => Field::Variable(self.variable(*set)),
            _ => unreachable!("only labels and sets are properties of one node"),
        };
        self.writer.automaton.read_field(view, field)
    }

    /// Leaves a block if a formula has the wanted truth value, and otherwise goes on.
    fn exit_when(&mut self, formula: &Formula, wanted: bool, label: Label) {
        if self.writer.waves > MAX_WAVES {
            return;
        }
        self.scoped(|this| {
            let truth = match formula {
                Formula::Not(inner) => return this.exit_when(inner, !wanted, label),
                Formula::And(parts) | Formula::Or(parts) => {
                    let decisive = matches!(formula, Formula::Or(_));
                    return this.search(decisive, wanted, label, |this, hit| {
                        parts.iter().for_each(|part| this.exit_when(part, decisive, hit));
                    });
                }
                Formula::Implies(left, right) => {
                    return this.search(true, wanted, label, |this, hit| {
                        this.exit_when(left, false, hit);
                        this.exit_when(right, true, hit);
                    });
                }
                Formula::Fixpoint(fixpoint) => {
                    this.solve(fixpoint);
                    return this.exit_when(&fixpoint.body, wanted, label);
                }
                Formula::Quantified(quantified) if this.suits_all_at_once(quantified) => {
                    this.places[quantified.var.0] = Place::Viewed(View::My);
                    let body = this.local(&quantified.body);
                    let hit = this.anywhere("ask", if quantified.exists { body } else { !body });
                    if quantified.exists { hit } else { !hit }
                }
                Formula::Quantified(quantified) => {
                    return this.search(quantified.exists, wanted, label, |this, hit| this.try_each(quantified, hit));
                }
                Formula::Const(truth) => Expr::bool(*truth),
                Formula::Iff(left, right) => this.local(left).equals(this.local(right)),
                Formula::Compare(comparison, a, b) => this.term(a).compare(*comparison, this.term(b)),
                Formula::CompareNumbers(comparison, sides) => this.compare_numbers(*comparison, sides),
                Formula::Adjacent(a, b) => {
                    let is_edge = own_id().equals(this.term(a)) & has_neighbor(this.term(b));
                    this.anywhere("ask_edge", is_edge)
                }
                Formula::Label(term, _) | Formula::Member(term, _) => {
                    let has_it = own_id().equals(this.term(term)) & this.property(formula, View::My);
                    this.anywhere("ask_node", has_it)
                }
                Formula::Call(..) => unreachable!("calls were written out"),
            };
            this.exit_if(if wanted { truth } else { !truth }, label);
        });
    }

    /// As [`Self::exit_when`], for a formula that is `decisive` exactly if `attempts` leaves by the label it is given.
    fn search(&mut self, decisive: bool, wanted: bool, label: Label, attempts: impl FnOnce(&mut Self, Label)) {
        if decisive == wanted {
            return attempts(self, label);
        }
        self.block(|this, hit| {
            attempts(this, hit);
            this.exit(label);
        });
    }

    /// Tries every value of the quantified variable, and leaves on one that decides the quantifier.
    fn try_each(&mut self, quantified: &Quantified, hit: Label) {
        let variable = self.bind(quantified.var);
        let attempt = |this: &mut Self| this.exit_when(&quantified.body, quantified.exists, hit);
        if self.source.sort(quantified.var) == Sort::Node {
            return self.for_each_node(variable, attempt);
        }
        let zero = self.zero(variable);
        self.store(variable, zero);
        self.repeat(|this, exhausted| {
            attempt(this);
            this.count_up(variable, exhausted);
        });
    }

    /// A node quantifier is evaluated at all nodes at once, unless each node would need a fixpoint, a count or a search of its own.
    fn suits_all_at_once(&self, quantified: &Quantified) -> bool {
        let needs_own_run = |part: &Formula| match part {
            Formula::Fixpoint(_) | Formula::CompareNumbers(..) => part.free_vars().contains(&quantified.var),
            Formula::Quantified(inner) => {
                self.source.sort(inner.var) != Sort::Node && inner.free.contains(&quantified.var)
            }
            _ => false,
        };
        !self.literal
            && self.source.sort(quantified.var) == Sort::Node
            && !quantified.body.subformulas().any(needs_own_run)
    }
}

fn has_neighbor(node: Expr) -> Expr {
    Expr::neighbors(true, Expr::id(View::Candidate).equals(node))
}
