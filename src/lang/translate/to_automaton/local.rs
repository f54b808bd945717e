//! Evaluates a formula at all nodes at once, each node standing for one of its variables.

use super::{Compiler, MAX_WAVES, Place, has_neighbor};
use crate::lang::model::{Expr, ExprKind, Formula, Quantified, Sort, Stmt, Term, Type, Var, View};
use crate::lang::translate::automaton_builder::when;
use crate::lang::translate::subroutines::{Subroutines, own_id};
use crate::support::deep;

impl Compiler<'_> {
    /// Writes the waves that are needed first, and gives the test that each node can then make.
    pub(super) fn local(&mut self, formula: &Formula) -> Expr {
        if self.writer.waves > MAX_WAVES {
            return Expr::bool(false);
        }
        let here = self.viewed_in(formula, View::My);
        let is_shared = here.is_none() && self.viewed_in(formula, View::Candidate).is_none();
        let mut local = |part: &Formula| deep(|| self.local(part));
        match formula {
            Formula::Const(truth) => Expr::bool(*truth),
            Formula::Not(inner) => !local(inner),
            Formula::Iff(left, right) => local(left).equals(local(right)),
            Formula::Compare(comparison, a, b) if self.is_near(a) && self.is_near(b) => {
                self.term(a).compare(*comparison, self.term(b))
            }
            _ if is_shared => self.same_everywhere(formula),
            Formula::And(parts) => Expr::all(parts.iter().map(|part| deep(|| self.local(part))).collect::<Vec<_>>()),
            Formula::Or(parts) => Expr::any(parts.iter().map(|part| deep(|| self.local(part))).collect::<Vec<_>>()),
            Formula::Implies(left, right) => deep(|| !self.local(left) | self.local(right)),
            Formula::Label(term, _) | Formula::Member(term, _) if let Some(view) = self.view(term) => {
                self.property(formula, view)
            }
            Formula::Adjacent(..) if self.is_link(formula) => Expr::bool(true),
            Formula::Adjacent(a, b) if self.view(a) == Some(View::My) && self.is_near(b) => has_neighbor(self.term(b)),
            Formula::Adjacent(a, b) if self.view(b) == Some(View::My) && self.is_near(a) => has_neighbor(self.term(a)),
            Formula::Quantified(quantified) if self.source.sort(quantified.var) == Sort::Node => {
                self.over_nodes(quantified)
            }
            _ => self.node_by_node(formula, here.expect("a neighbor's test has only atoms that are near")),
        }
    }

    fn viewed_in(&self, formula: &Formula, view: View) -> Option<Var> {
        formula.free_vars().into_iter().find(|var| self.places[var.0] == Place::Viewed(view))
    }

    /// The node in view that a term is, if it is one.
    fn view(&self, term: &Term) -> Option<View> {
        match self.places[term.base.0] {
            Place::Viewed(view) if term.applied.is_empty() => Some(view),
            _ => None,
        }
    }

    /// Whether each node can get a term's value without asking a different node from the others.
    fn is_near(&self, term: &Term) -> bool {
        !matches!(self.places[term.base.0], Place::Viewed(_)) || term.applied.len() <= 1
    }

    /// Whether this is the edge between the node and the neighbor under test.
    fn is_link(&self, formula: &Formula) -> bool {
        matches!(formula, Formula::Adjacent(a, b) if self.view(a).zip(self.view(b)).is_some_and(|(a, b)| a != b))
    }

    fn same_everywhere(&mut self, formula: &Formula) -> Expr {
        let flag = self.scratch("truth", Type::Bool);
        self.store(flag, Expr::bool(false));
        self.block(|this, fails| {
            this.exit_when(formula, false, fails);
            this.store(flag, Expr::bool(true));
        });
        self.my(flag)
    }

    fn node_by_node(&mut self, formula: &Formula, here: Var) -> Expr {
        let flag = self.scratch("truth", Type::Bool);
        self.store(flag, Expr::bool(false));
        self.scoped(|this| {
            let node = this.bind(here);
            let note = when(own_id().equals(this.my(node)), vec![Stmt::assign(flag, Expr::bool(true))]);
            this.for_each_node(node, |this| {
                this.block(|this, fails| {
                    this.exit_when(formula, false, fails);
                    this.wave("note", vec![note]);
                });
            });
        });
        self.places[here.0] = Place::Viewed(View::My);
        self.my(flag)
    }

    fn over_nodes(&mut self, quantified: &Quantified) -> Expr {
        let Quantified { exists, var, body, .. } = quantified;
        self.places[var.0] = Place::Viewed(View::Candidate);
        if self.apart_from_neighbors(body) == Some(!exists) && self.fits_neighbor_test(body) {
            let condition = deep(|| self.local(body));
            return Expr::neighbors(*exists, self.without_quantifiers(&condition));
        }
        let flag = self.scratch("truth", Type::Bool);
        self.store(flag, Expr::bool(!exists));
        self.scoped(|this| {
            let node = this.bind(*var);
            this.for_each_node(node, |this| {
                let (so_far, now) = (this.my(flag), this.local(body));
                this.store(flag, if *exists { so_far | now } else { so_far & now });
            });
        });
        self.my(flag)
    }

    /// The truth of a formula where the node under test is no neighbor, if that alone settles it.
    fn apart_from_neighbors(&self, formula: &Formula) -> Option<bool> {
        let apart = |part: &Formula| deep(|| self.apart_from_neighbors(part));
        let joined = |decisive: bool, truths: Vec<Option<bool>>| match truths.contains(&Some(decisive)) {
            true => Some(decisive),
            false => (!truths.contains(&None)).then_some(!decisive),
        };
        match formula {
            Formula::Not(inner) => apart(inner).map(|truth| !truth),
            Formula::And(parts) => joined(false, parts.iter().map(apart).collect()),
            Formula::Or(parts) => joined(true, parts.iter().map(apart).collect()),
            Formula::Implies(left, right) => joined(true, vec![apart(left).map(|truth| !truth), apart(right)]),
            _ => self.is_link(formula).then_some(false),
        }
    }

    /// Whether all that a formula says of the neighbor can be read off that neighbor.
    fn fits_neighbor_test(&self, formula: &Formula) -> bool {
        match formula {
            _ if self.viewed_in(formula, View::Candidate).is_none() => true,
            Formula::Compare(_, a, b) => self.is_near(a) && self.is_near(b),
            Formula::Label(term, _) | Formula::Member(term, _) => self.view(term).is_some(),
            Formula::Adjacent(..) => self.is_link(formula),
            Formula::Quantified(_) | Formula::Fixpoint(_) | Formula::CompareNumbers(..) => false,
            _ => formula.children().into_iter().all(|part| deep(|| self.fits_neighbor_test(part))),
        }
    }

    /// Quantifiers over neighbors do not nest, so the inner ones are worked out in waves of their own.
    fn without_quantifiers(&mut self, condition: &Expr) -> Expr {
        condition.rewrite(&mut |part| {
            matches!(part.kind(), ExprKind::Neighbors { .. }).then(|| {
                let flag = self.scratch("truth", Type::Bool);
                self.store(flag, part.clone());
                self.my(flag)
            })
        })
    }
}
