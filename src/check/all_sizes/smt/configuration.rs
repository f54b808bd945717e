//! The input, the configurations and the round between two of them, as terms in the node `x`.

use super::Encoder;
use super::expr::{Scope, Value, is_of_type, sort_of};
use super::script::{BOOL, INT, NODE, all, any, compare, ite, not};
use crate::lang::model::{Binding, Comparison, Expr, Moment, Output, Probe, Scheduler, Type, Variable, View};
use std::rc::Rc;

/// What a running node does.
pub(super) struct Round {
    next: Vec<Value>,
    faults: String,
}

impl Encoder<'_> {
    pub(super) fn has_label(&mut self, label: usize) -> String {
        self.at_a_node(|this| {
            let own = this.script.declare("label", INT, "x");
            let labels = 0..this.claim.signature.labels.len().max(1);
            this.script.axiom(&any(labels.map(|label| format!("(= {own} {label})"))), &[&own]);
            format!("(= {own} {label})")
        })
    }

    pub(super) fn probe(&mut self, probe: &Probe, moment: Moment) -> String {
        let is_lockstep = self.claim.setting.scheduler == Scheduler::Synchronous;
        let key = (probe.clone(), if moment == Moment::Stepped && is_lockstep { Moment::After(1) } else { moment });
        if let Some(known) = self.probed.get(&key) {
            return known.clone();
        }
        let term = self.at_a_node(|this| this.fresh_probe(probe, key.1));
        self.probed.entry(key).or_insert(term).clone()
    }

    pub(super) fn variable(&mut self, index: usize, moment: Moment) -> String {
        self.probe(&Probe::Written(Binding::Variable(index)), moment)
    }

    fn fresh_probe(&mut self, probe: &Probe, moment: Moment) -> String {
        let automaton = self.automaton;
        let test = match probe {
            Probe::Written(Binding::Input(name)) => return self.script.declare("input", NODE, &self.input_key(name)),
            &Probe::Written(Binding::Variable(index)) => return self.fresh_variable(index, moment),
            &Probe::Written(Binding::Outputs(label)) => match automaton.output {
                Output::Label(index) if let Type::Enum(values) = &automaton.variables[index].ty => {
                    let own = automaton.read(View::My, index);
                    self.test_at(&own.compare(Comparison::Equal, Expr::value(values, label)), moment)
                }
                Output::Accept(ref yes) if label == 1 => self.test_at(yes, moment),
                Output::Accept(ref yes) => not(&self.test_at(yes, moment)),
                _ => unreachable!("only an enum or `accept when` gives output labels"),
            },
            Probe::Halted => self.test_at(&automaton.halt, moment),
            Probe::Faults => all([not(&self.probe(&Probe::Halted, moment)), self.round(moment).faults.clone()]),
            Probe::Written(Binding::Enabled) => {
                let (round, mut ways) = (self.round(moment), Vec::new());
                for (index, _) in automaton.select(|variable| !variable.inner) {
                    ways.push(compare(
                        Comparison::NotEqual,
                        INT,
                        &round.next[index].term,
                        &self.variable(index, moment),
                    ));
                }
                ways.push(round.faults.clone());
                let enabled = all([not(&self.probe(&Probe::Halted, moment)), any(ways)]);
                return self.script.define("enabled", BOOL, &enabled);
            }
        };
        self.script.share(BOOL, test)
    }

    /// No user's text may stand where it could be taken for a variable.
    fn input_key(&self, name: &str) -> String {
        let place = self.claim.signature.registers.iter().position(|known| known == name);
        format!("x {}", place.expect("the signature has every input register"))
    }

    fn test_at(&mut self, test: &Expr, moment: Moment) -> String {
        self.value(test, &mut Scope::at(moment)).term
    }

    fn fresh_variable(&mut self, index: usize, moment: Moment) -> String {
        let (variable, any_start) = (&self.automaton.variables[index], self.claim.setting.any_start);
        let term = match moment {
            Moment::NOW => {
                let is_free = any_start && variable.starts_anyhow();
                if is_free || (!self.is_start && self.automaton.assigned()[index]) {
                    return self.any_value(index, "now");
                }
                match &variable.initial {
                    Some(initial) => self.test_at(initial, moment),
                    None if variable.input => {
                        self.probe(&Probe::Written(Binding::Input(variable.name.clone())), moment)
                    }
                    None => "x".into(),
                }
            }
            _ if !self.automaton.assigned()[index] => return self.variable(index, Moment::NOW),
            Moment::After(rounds) => {
                let before = Moment::After(rounds - 1);
                let (halted, old) = (self.probe(&Probe::Halted, before), self.variable(index, before));
                let stored = self.round(before).next[index].term.clone();
                // Only the facts about scans rest on the types of a later configuration.
                let overflows = match variable.ty {
                    Type::Range(_) if !self.folds.is_empty() => not(&is_of_type(&variable.ty, &stored)),
                    _ => "false".into(),
                };
                let next = ite(&any([halted, overflows]), &old, &stored);
                return self.script.define(&format!("{}_next", variable.name), sort_of(&variable.ty), &next);
            }
            Moment::Stepped => {
                let moves = match self.claim.setting.scheduler {
                    Scheduler::Central => format!("(= x {})", self.script.declare("mover", NODE, "")),
                    _ => self.script.declare("moves", BOOL, "x"),
                };
                let stepped = ite(&moves, &self.variable(index, Moment::After(1)), &self.variable(index, Moment::NOW));
                return self.script.define(&format!("{}_stepped", variable.name), sort_of(&variable.ty), &stepped);
            }
        };
        self.script.share(sort_of(&variable.ty), term)
    }

    /// Returns a function of `x` with any values that a variable can hold. The same purpose gives the same one.
    pub(super) fn any_value(&mut self, index: usize, purpose: &str) -> String {
        let variable = &self.automaton.variables[index];
        let value = self.script.declare(&variable.name, sort_of(&variable.ty), &format!("x {index} {purpose}"));
        let mut ways = vec![is_of_type(&variable.ty, &value)];
        // At some size, such a range may be empty or miss the first value.
        if let (Some(initial), Some(_)) = (&variable.initial, variable.sized_number()) {
            let first = self.test_at(initial, Moment::NOW);
            ways.push(compare(Comparison::Equal, INT, &value, &first));
        }
        self.script.axiom(&any(ways), &[&value]);
        value
    }

    fn round(&mut self, moment: Moment) -> Rc<Round> {
        if let Some(known) = self.rounds.get(&moment) {
            return known.clone();
        }
        let (automaton, (inner, scan_faults)) = (self.automaton, self.scanned(moment));
        let old = |(index, variable): (usize, &Variable)| match variable.inner {
            true => inner[index].clone(),
            false => Value::defined(self.variable(index, moment)),
        };
        let mut next: Vec<Value> = automaton.variables.iter().enumerate().map(old).collect();
        let (mut scope, mut faults) = (Scope { inner, ..Scope::at(moment) }, vec![scan_faults]);
        self.execute(&automaton.round, "true", &mut scope, &mut next, &mut |_, fault| faults.push(fault));
        let faults = self.script.share(BOOL, any(faults));
        self.rounds.entry(moment).or_insert(Round { next, faults }.into()).clone()
    }
}
