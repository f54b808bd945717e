//! The input, the configurations and the round between two of them, as terms in the node `x`.

use super::Encoder;
use super::arena::{SmtSort, SmtVar};
use super::expr::{ExprScope, Partial, sort_of};
use super::symbol::{Occasion, Symbol};
use super::term::SmtTerm;
use crate::lang::model::{Binding, Comparison, Expr, Moment, Output, Probe, Scheduler, Type, View};
use std::rc::Rc;

/// What a running node does in a round. The terms may have wishes in them.
pub(super) struct Round<'a> {
    /// The value that it stores in each variable.
    next: Vec<Partial<'a>>,
    faults: SmtTerm<'a>,
}

impl<'a> Encoder<'a> {
    pub(super) fn has_label(&mut self, label: usize) -> SmtTerm<'a> {
        let own = self.theory.symbol("label", SmtSort::Int, Symbol::Label);
        let is_in_alphabet = self.is_place_among(self.about.signature.labels.len().max(1), own);
        self.theory.axiom(is_in_alphabet, &[&[own]]);
        own.equals(self.terms.integer(label as i64))
    }

    pub(super) fn probe(&mut self, probe: &Probe, moment: Moment) -> SmtTerm<'a> {
        let is_round = moment == Moment::Stepped && self.about.setting.scheduler.is_lockstep();
        let moment = if is_round { Moment::After(1) } else { moment };
        let key = (probe.clone(), moment);
        if let Some(&known) = self.probed.get(&key) {
            return known;
        }
        let term = self.encode_probe(probe, moment);
        self.probed.insert(key, term);
        term
    }

    pub(super) fn variable(&mut self, index: usize, moment: Moment) -> SmtTerm<'a> {
        self.probe(&Probe::Written(Binding::Variable(index)), moment)
    }

    fn encode_probe(&mut self, probe: &Probe, moment: Moment) -> SmtTerm<'a> {
        let test = match *probe {
            Probe::Written(Binding::Input(ref name)) => return self.input(name),
            Probe::Written(Binding::Variable(index)) => return self.encode_variable(index, moment),
            Probe::Written(Binding::Enabled) => return self.is_enabled(moment),
            Probe::Written(Binding::Outputs(label)) => self.outputs(label, moment),
            Probe::Written(Binding::Focus | Binding::Alike(_)) => unreachable!("such claims are refused"),
            Probe::Halted => self.value_at(&self.about.automaton.halt, moment),
            Probe::Faults => {
                let faults = self.round(moment).faults;
                !self.probe(&Probe::Halted, moment) & self.is_possible(faults, moment)
            }
            Probe::Proposed(index) => return self.proposed(index, moment),
            Probe::Moves => self.is_chosen() & self.probe(&Probe::Written(Binding::Enabled), Moment::NOW),
            Probe::Clock => self.clock(moment),
            Probe::Stamp(index) => self.stamp(index, moment),
        };
        self.theory.share(test)
    }

    fn input(&mut self, name: &str) -> SmtTerm<'a> {
        let place = self.about.signature.registers.iter().position(|known| known == name);
        self.theory.symbol(
            "input",
            SmtSort::Node,
            Symbol::Input(place.expect("the signature has every input register")),
        )
    }

    fn outputs(&mut self, label: usize, moment: Moment) -> SmtTerm<'a> {
        let automaton = self.about.automaton;
        match automaton.output {
            Output::Label(index) if let Type::Enum(values) = &automaton.variables[index].ty => {
                let own = automaton.read(View::My, index);
                self.value_at(&own.compare(Comparison::Equal, Expr::value(values, label)), moment)
            }
            Output::Accept(ref says_yes) => self.value_at(says_yes, moment).is(label == 1),
            _ => unreachable!("only an enum or `accept when` gives output labels"),
        }
    }

    /// A node is enabled if it is running, and some result of its round changes a variable or faults.
    fn is_enabled(&mut self, moment: Moment) -> SmtTerm<'a> {
        let round = self.round(moment);
        let mut reasons = Vec::new();
        for (index, _) in self.about.automaton.select(|variable| !variable.inner) {
            reasons.push(!round.next[index].term.equals(self.variable(index, moment)));
        }
        reasons.push(round.faults);
        let is_enabled = !self.probe(&Probe::Halted, moment) & self.is_possible(self.terms.any(reasons), moment);
        self.theory.define("enabled", is_enabled)
    }

    fn proposed(&mut self, index: usize, moment: Moment) -> SmtTerm<'a> {
        let stored = self.round(moment).next[index].term;
        let proposed = self.probe(&Probe::Halted, moment).ite(self.variable(index, moment), self.as_proposed(stored));
        self.theory.define(&format!("{}_proposed", self.about.automaton.variables[index].name), proposed)
    }

    fn value_at(&mut self, expr: &Expr, moment: Moment) -> SmtTerm<'a> {
        self.value(expr, &mut ExprScope::at(moment)).term
    }

    fn encode_variable(&mut self, index: usize, moment: Moment) -> SmtTerm<'a> {
        match moment {
            Moment::NOW => self.present_value(index),
            _ if !self.about.automaton.assigned()[index] => self.variable(index, Moment::NOW),
            Moment::After(rounds) => self.value_after_round(index, Moment::After(rounds - 1)),
            Moment::Stepped => self.value_after_step(index),
        }
    }

    fn present_value(&mut self, index: usize) -> SmtTerm<'a> {
        let variable = &self.about.automaton.variables[index];
        let starts_anyhow = self.about.setting.any_start && variable.starts_anyhow();
        let may_have_changed = !self.about.is_start && self.about.automaton.assigned()[index];
        if starts_anyhow || may_have_changed {
            return self.any_value(index, Occasion::Present);
        }
        let first = match &variable.initial {
            Some(initial) => self.value_at(initial, Moment::NOW),
            None if variable.input => self.input(&variable.name),
            None => self.terms.var(SmtVar::X),
        };
        self.theory.share(first)
    }

    fn value_after_round(&mut self, index: usize, before: Moment) -> SmtTerm<'a> {
        let variable = &self.about.automaton.variables[index];
        let mut keeps_old = self.probe(&Probe::Halted, before);
        let old = self.variable(index, before);
        let stored = self.round(before).next[index].term;
        let stored = self.as_taken(stored, before);
        // Only the facts about scans rest on the types of a later configuration.
        if matches!(variable.ty, Type::Range(_)) && !self.about.folds.is_empty() {
            keeps_old = keeps_old | !self.is_of_type(&variable.ty, stored);
        }
        self.theory.define(&format!("{}_next", variable.name), keeps_old.ite(old, stored))
    }

    /// Says that the scheduler chooses `x`. It may choose a node that is not enabled, which then stays as it is.
    pub(super) fn is_chosen(&mut self) -> SmtTerm<'a> {
        let scheduler = self.about.setting.scheduler;
        let is_chosen = match scheduler {
            Scheduler::Synchronous => self.terms.truth(true),
            Scheduler::Central => {
                self.terms.var(SmtVar::X).equals(self.theory.symbol("mover", SmtSort::Node, Symbol::Mover))
            }
            Scheduler::LocallyCentral | Scheduler::Distributed => {
                self.theory.symbol("moves", SmtSort::Bool, Symbol::Moves)
            }
        };
        if scheduler == Scheduler::LocallyCentral {
            let is_edge = self.theory.is_neighbor();
            let clashes = is_edge & is_chosen & is_chosen.at(self.terms.var(SmtVar::Y));
            self.theory.axiom(!clashes, &[&[is_chosen, is_edge]]);
        }
        is_chosen
    }

    fn value_after_step(&mut self, index: usize) -> SmtTerm<'a> {
        let stepped = self.is_chosen().ite(self.variable(index, Moment::After(1)), self.variable(index, Moment::NOW));
        self.theory.define(&format!("{}_stepped", self.about.automaton.variables[index].name), stepped)
    }

    /// Returns a function of `x` that may have any values that a variable can hold.
    pub(super) fn any_value(&mut self, index: usize, occasion: Occasion) -> SmtTerm<'a> {
        let variable = &self.about.automaton.variables[index];
        let value = self.theory.symbol(&variable.name, sort_of(&variable.ty), Symbol::Held(index, occasion));
        let mut is_possible = self.is_of_type(&variable.ty, value);
        // At some size, such a range may be empty or miss the first value.
        if let (Some(initial), Some(_)) = (&variable.initial, variable.sized_number()) {
            is_possible = is_possible | value.equals(self.value_at(initial, Moment::NOW));
        }
        self.theory.axiom(is_possible, &[&[value]]);
        value
    }

    pub(super) fn is_of_type(&self, ty: &Type, value: SmtTerm<'a>) -> SmtTerm<'a> {
        match ty {
            Type::Bool | Type::Identifier => self.terms.truth(true),
            Type::Enum(values) => self.is_place_among(values.len(), value),
            Type::Range(range) => value.within(self.terms.fixed(&range.0[0]), self.terms.fixed(&range.0[1])),
        }
    }

    fn is_place_among(&self, count: usize, value: SmtTerm<'a>) -> SmtTerm<'a> {
        self.terms.any((0..count as i64).map(|place| value.equals(self.terms.integer(place))))
    }

    fn round(&mut self, moment: Moment) -> Rc<Round<'a>> {
        if let Some(known) = self.rounds.get(&moment) {
            return known.clone();
        }
        let automaton = self.about.automaton;
        let scan = self.whole_scan(moment);
        let mut next = scan.state.clone();
        for (index, _) in automaton.select(|variable| !variable.inner) {
            let old = self.variable(index, moment);
            next[index] = self.defined(old);
        }
        let mut scope = ExprScope { inner: scan.state, ..ExprScope::at(moment) };
        let mut faults = vec![scan.faults];
        self.execute(&automaton.round, self.terms.truth(true), &mut scope, &mut next, &mut |_, fault| {
            faults.push(fault)
        });
        let round = Rc::new(Round { next, faults: self.theory.share(self.terms.any(faults)) });
        self.rounds.insert(moment, round.clone());
        round
    }
}
