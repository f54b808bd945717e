//! Computes a partial fixpoint in the network, stage by stage.

use super::{Compiler, Place};
use crate::lang::model::{Block, Expr, Fixpoint, Range, Rule, Stmt, Type, View};
use crate::lang::translate::automaton_builder::when;
use crate::lang::translate::root_program::Label;
use crate::lang::translate::subroutines::{Subroutines, own_id};

impl Compiler<'_> {
    /// Binds the fixpoint's variables to the stage that its body sees.
    pub(super) fn solve(&mut self, fixpoint: &Fixpoint) {
        let current: Vec<usize> = fixpoint.rules.iter().map(|rule| self.bind(rule.var)).collect();
        self.scoped(|this| {
            let next = this.copies("next_", fixpoint);
            if this.literal {
                this.count_stages(fixpoint, &current, &next)
            } else {
                this.chase_stages(fixpoint, &current, &next)
            }
        });
    }

    fn copies(&mut self, prefix: &str, fixpoint: &Fixpoint) -> Vec<usize> {
        fixpoint.rules.iter().map(|rule| self.scratch_for(prefix, rule.var)).collect()
    }

    fn first_stage(&self, stage: &[usize]) -> Block {
        let is_set = |variable: usize| self.writer.automaton.variables[variable].ty == Type::Bool;
        stage
            .iter()
            .map(|&variable| Stmt::assign(variable, if is_set(variable) { Expr::bool(false) } else { own_id() }))
            .collect()
    }

    pub(super) fn copy(&mut self, to: &[usize], from: &[usize]) -> Block {
        to.iter().zip(from).map(|(&to, &from)| Stmt::assign(to, self.my(from))).collect()
    }

    fn stages_differ(&mut self, a: &[usize], b: &[usize]) -> Expr {
        let differs = Expr::any(a.iter().zip(b).map(|(&a, &b)| !self.my(a).equals(self.my(b))).collect::<Vec<_>>());
        self.anywhere("compare_stages", differs)
    }

    /// Computes the next stage, and leaves if it equals the current one.
    fn advance(&mut self, fixpoint: &Fixpoint, current: &[usize], next: &[usize], converged: Label) {
        for (rule, &next) in fixpoint.rules.iter().zip(next) {
            self.scoped(
                |this| if this.literal { this.update_in_turn(rule, next) } else { this.update_at_once(rule, next) },
            );
        }
        let changed = self.stages_differ(current, next);
        self.exit_if(!changed, converged);
    }

    /// The paper's way: a counter with l digits at each node runs through all n^(l·n) possible stages.
    fn count_stages(&mut self, fixpoint: &Fixpoint, current: &[usize], next: &[usize]) {
        let counter = self.copies("count_", fixpoint);
        let zero = self.smallest();
        let mut start = self.first_stage(next);
        start.extend(counter.iter().map(|&digits| Stmt::assign(digits, zero.clone())));
        self.wave("first_stage", start);
        self.repeat(|this, done| {
            let step = this.copy(current, next);
            this.wave("next_stage", step);
            this.advance(fixpoint, current, next, done);
            this.block(|this, counted| {
                for &digits in &counter {
                    this.block(|this, overflow| {
                        this.count_up(digits, overflow);
                        this.exit(counted);
                    });
                    this.store(digits, zero.clone());
                }
                this.wave("give_up", this.first_stage(current));
                this.exit(done);
            });
        });
    }

    /// Floyd's way: a second copy of the stages moves at half the speed, and in a cycle the two meet.
    /// The copies swap places to take their turns, so the rules are compiled only once.
    fn chase_stages(&mut self, fixpoint: &Fixpoint, current: &[usize], next: &[usize]) {
        let step = self.copy(current, next);
        if fixpoint.monotone {
            self.wave("first_stage", self.first_stage(current));
            return self.repeat(|this, done| {
                this.advance(fixpoint, current, next, done);
                this.wave("next_stage", step);
            });
        }
        let (other, turn) = (self.copies("other_", fixpoint), self.scratch("turn", Type::Range(Range::new(0, 2))));
        let mut start = [self.first_stage(current), self.first_stage(&other)].concat();
        start.push(Stmt::assign(turn, Expr::integer(0)));
        self.wave("first_stage", start);
        let swap = [self.copy(current, &other), self.copy(&other, next)].concat();
        let own_turn = self.my(turn);
        let on_turn = |number| own_turn.clone().equals(Expr::integer(number));
        let next_turn = on_turn(0).choose(Expr::integer(1), on_turn(1).choose(Expr::integer(2), Expr::integer(0)));
        self.repeat(|this, done| {
            this.advance(fixpoint, current, next, done);
            this.wave("next_stage", vec![Stmt::If(on_turn(0), step, swap), Stmt::assign(turn, next_turn)]);
            this.block(|this, again| {
                this.exit_if(!on_turn(0), again);
                let apart = this.stages_differ(current, &other);
                this.exit_if(apart, again);
                this.wave("give_up", this.first_stage(current));
                this.exit(done);
            });
        });
    }

    /// Every node works out its own next value, while the root offers each candidate in turn.
    fn update_at_once(&mut self, rule: &Rule, next: usize) {
        self.places[rule.input.0] = Place::Viewed(View::My);
        let Some(output) = rule.output else {
            let belongs = self.local(&rule.body);
            return self.store(next, belongs);
        };
        let (candidate, seen) = (self.bind(output), self.scratch("seen", Type::Bool));
        self.wave("clear", vec![Stmt::assign(next, own_id()), Stmt::assign(seen, Expr::bool(false))]);
        let unique = self.my(seen).choose(own_id(), self.my(candidate));
        self.for_each_node(candidate, |this| {
            let fits = this.local(&rule.body);
            this.wave(
                "offer",
                vec![when(fits, vec![Stmt::assign(next, unique), Stmt::assign(seen, Expr::bool(true))])],
            );
        });
    }

    /// The paper's `update`: the root tries each pair of nodes. After `core`, every rule defines a function.
    fn update_in_turn(&mut self, rule: &Rule, next: usize) {
        let (input, candidate) = (self.bind(rule.input), self.bind(rule.output.unwrap_or(rule.input)));
        let (image, seen) = (self.scratch("image", Type::Identifier), self.scratch("seen", Type::Bool));
        let [my_input, my_candidate, my_image, my_seen] =
            [input, candidate, image, seen].map(|variable| self.my(variable));
        self.for_each_node(input, |this| {
            this.wave("clear", vec![Stmt::assign(image, my_input.clone()), Stmt::assign(seen, Expr::bool(false))]);
            this.block(|this, settled| {
                this.for_each_node(candidate, |this| {
                    this.block(|this, passed| {
                        this.exit_when(&rule.body, false, passed);
                        this.block(|this, first| {
                            this.exit_if(!my_seen, first);
                            this.store(image, my_input.clone());
                            this.exit(settled);
                        });
                        this.wave(
                            "take",
                            vec![Stmt::assign(image, my_candidate), Stmt::assign(seen, Expr::bool(true))],
                        );
                    });
                });
            });
            this.wave("deliver", vec![when(own_id().equals(my_input), vec![Stmt::assign(next, my_image)])]);
        });
    }
}
