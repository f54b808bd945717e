//! What must be proved to show that two devices run in step, for any number of rounds.
//!
//! The method is induction over rounds, with a correspondence between the two devices' states as the invariant. That
//! correspondence is a hint: `to_formula`'s list of meanings, or, between two automata, that their variables are the
//! same. The obligations are built from the devices themselves, so a wrong hint can only make one of them fail.
//!
//! | obligation | two automata | an automaton and a formula |
//! | --- | --- | --- |
//! | start | The first configurations are equal. | Stage 1 stands for the first configuration. |
//! | step, from any well-formed configuration | Both fault, or the next configurations are equal. | The automaton faults, or the next stage stands for the next configuration. |
//! | end | Both have halted or neither, and if so with the same outputs. | The body holds exactly if all have halted and say yes, and not at stage 0. |
//!
//! A configuration is *well-formed* if each register is a ladder and each number is in its range. That is assumed of the
//! step's start, so it is proved of the first configuration and of the step's result too. The step ranges over more
//! than the reachable configurations and the connected graphs, which can lose a proof and never gain one.
//!
//! By induction the two correspond after every round without a fault. A run that halts is a fixpoint at which the body
//! gives the verdict. One that comes to rest without halting is a fixpoint at which the body is false, and one that
//! cycles leaves the body with stage 0, where it is false too.

use super::automaton::Configuration;
use super::builder::{Builder, Row};
use super::formula::Frame;
use super::gates::{Bit, Circuit};
use super::round::Value;
use super::space::Space;
use crate::lang::bit_vector::{BitVector, Logic, width};
use crate::lang::model::{Assertion, Automaton, Claim, Definition, Device, Fixpoint, Formula, Meaning, Type};
use crate::support::{Meter, Stop};
use std::sync::Arc;

/// Bits over the inputs and an arbitrary state of the automaton. They hold for disconnected graphs too.
pub struct Obligations {
    pub circuit: Circuit,
    pub space: Space,
    /// The number of input variables, those of the state included.
    pub variables: usize,
    /// True if the variables can hold the state, and every node has a neighbor.
    pub given: Bit,
    /// If none of these can be true, the devices agree on every run without a fault, except that a
    /// formula rejects where its automaton diverges.
    pub failures: Vec<Bit>,
    /// If this cannot be true, no run faults.
    pub faults: Bit,
    pub automaton: Arc<Automaton>,
}

enum Partner<'a> {
    Formula(&'a Definition, &'a Fixpoint, &'a [Meaning]),
    Automaton(&'a Automaton),
}

fn outer_count(automaton: &Automaton) -> usize {
    automaton.select(|variable| !variable.inner).count()
}

fn pair(claim: &Claim, nodes: usize) -> Option<(&Arc<Automaton>, Partner<'_>)> {
    let (Assertion::Equiv(left, right, _) | Assertion::Implies(left, right)) = &claim.assertion else { return None };
    match (left, right) {
        (Device::Automaton(left), Device::Automaton(right)) => {
            let same =
                left.select(|variable| !variable.inner).all(|(index, own)| right.variables.get(index) == Some(own));
            (same && outer_count(left) == outer_count(right)).then_some((left, Partner::Automaton(right)))
        }
        (Device::Automaton(automaton), Device::Formula(formula))
        | (Device::Formula(formula), Device::Automaton(automaton)) => {
            let (Formula::Fixpoint(fixpoint), Some(meanings)) = (&formula.body, &formula.meanings) else { return None };
            let fits = |(rule, meaning): (&crate::lang::model::Rule, &Meaning)| {
                let ty = |index: usize| automaton.variables.get(index).map(|variable| &variable.ty);
                let range = |index| ty(index).and_then(|ty| ty.range(nodes));
                rule.output.is_some() == matches!(meaning, Meaning::Register(_))
                    && match *meaning {
                        Meaning::Everything | Meaning::Nothing => true,
                        Meaning::Register(index) => ty(index) == Some(&Type::Identifier),
                        Meaning::Value(index, _) => range(index).is_some(),
                        Meaning::Bit(index, bit) => range(index).is_some_and(|(low, high)| bit < width(low, high)),
                    }
            };
            (meanings.len() == fixpoint.rules.len() && fixpoint.rules.iter().zip(meanings).all(fits))
                .then_some((automaton, Partner::Formula(formula, fixpoint, meanings)))
        }
        _ => None,
    }
}

impl Obligations {
    /// Compiles the obligations. Returns `None` unless the claim relates two devices that may well run in step.
    pub fn compile(claim: &Claim, nodes: usize, meter: Meter) -> Result<Option<Obligations>, Stop> {
        let Some((automaton, partner)) = pair(claim, nodes) else { return Ok(None) };
        let mut builder = Builder::new(Circuit::new(meter), Space::new(nodes, &claim.signature));
        let first = builder.first_configuration(automaton)?;
        let outer = builder.by_variable(&first, |index| !automaton.variables[index].inner, false);
        let variables = builder.space.variable_count() + outer.iter().filter(|&&outer| outer).count();
        let state = builder.circuit.variables(0, builder.space.variable_count()..variables);
        let now = builder.configuration_with(&first, &outer, &state);
        let next = builder.round(automaton, &now)?;
        let configurations = [&first, &now, &next];
        let failures = match partner {
            Partner::Formula(definition, fixpoint, meanings) => {
                builder.formula_failures(automaton, configurations, definition, fixpoint, meanings)?
            }
            Partner::Automaton(other) => builder.automaton_failures(automaton, configurations, other, &state)?,
        };
        let mut given = builder.well_formed(&now);
        for node in 0..nodes {
            let edges: Vec<Bit> = (0..nodes).map(|other| builder.edge(node, other)).collect();
            given.push(builder.circuit.any(edges));
        }
        // The induction must also carry `given` from each state to the next.
        let mut failures = failures;
        failures.extend(builder.well_formed(&first).into_iter().map(|fine| !fine));
        failures.extend(
            builder
                .well_formed(&next)
                .into_iter()
                .map(|fine| builder.circuit.and(!fine, !next.faulted))
                .collect::<Vec<_>>(),
        );
        let given = builder.circuit.all(given);
        let Builder { circuit, space, .. } = builder;
        Ok(Some(Obligations {
            circuit,
            space,
            variables,
            given,
            failures,
            faults: next.faulted,
            automaton: automaton.clone(),
        }))
    }
}

impl Builder {
    pub(super) fn well_formed(&mut self, configuration: &Configuration) -> Vec<Bit> {
        let fine = |value: &Value| match value {
            Value::Identifier { id, .. } => self.circuit.is_ladder(&self.bits(*id)),
            Value::Number(_) => {
                let bit_vector = value.bit_vector();
                let any_pattern =
                    BitVector { high: bit_vector.low + (1 << bit_vector.bits.len()) - 1, ..bit_vector.clone() };
                !any_pattern.outside(&mut self.circuit, bit_vector.low, bit_vector.high)
            }
        };
        configuration.rows.iter().flatten().map(fine).collect()
    }

    /// Returns a failure bit for each position. It is true if `a` and `b` differ there and `is_exempt` is false.
    fn mismatches(&mut self, a: &[Bit], b: &[Bit], is_exempt: Bit) -> Vec<Bit> {
        debug_assert_eq!(a.len(), b.len(), "a bit without a partner would go unchecked");
        let mismatch = |(&a, &b): (&Bit, &Bit)| {
            let differs = self.circuit.xor(a, b);
            self.circuit.and(differs, !is_exempt)
        };
        a.iter().zip(b).map(mismatch).collect()
    }

    fn stage_of(&mut self, configuration: &Configuration, meanings: &[Meaning]) -> Vec<Row> {
        let mut row = |meaning: &Meaning| {
            if let Meaning::Register(variable) = *meaning {
                return self.register(configuration, variable);
            }
            let member = |row: &Vec<Value>| match *meaning {
                Meaning::Value(variable, index) => {
                    row[variable].bit_vector().equal(&mut self.circuit, &BitVector::constant(index as i64))
                }
                Meaning::Bit(variable, bit) => row[variable].bit_vector().bits[bit],
                other => Bit::of(other == Meaning::Everything),
            };
            let members = configuration.rows.iter().map(member).collect();
            self.row(members)
        };
        meanings.iter().map(&mut row).collect()
    }

    fn formula_failures(
        &mut self,
        automaton: &Automaton,
        [first, now, next]: [&Configuration; 3],
        definition: &Definition,
        fixpoint: &Fixpoint,
        meanings: &[Meaning],
    ) -> Result<Vec<Bit>, Stop> {
        let mut frame = Frame::new(definition, self.device_arguments(definition));
        let zero = self.first_stage(fixpoint);
        let stage = self.stage_of(now, meanings);
        let mut failures = Vec::new();
        for (from, to, is_exempt) in [(&zero, first, Bit::FALSE), (&stage, next, next.faulted)] {
            let actual = self.next_stage(fixpoint, from, &mut frame)?;
            let expected = self.stage_of(to, meanings);
            failures.extend(self.mismatches(&actual, &self.flatten(&expected), is_exempt));
        }
        // The body sees the stage of a run that has come to rest, or stage 0 if the stages cycle.
        let verdict = [self.all_halted(automaton, now)?, self.all_say_yes(automaton, now)?];
        for (seen, expected) in [(&stage, self.circuit.all(verdict)), (&zero, Bit::FALSE)] {
            frame.bind(fixpoint, seen);
            let actual = self.formula(&fixpoint.body, &mut frame)?;
            failures.push(self.circuit.xor(actual, expected));
        }
        Ok(failures)
    }

    fn outer_bits(&self, automaton: &Automaton, configuration: &Configuration) -> Vec<Bit> {
        let outer = self.by_variable(configuration, |index| !automaton.variables[index].inner, false);
        self.configuration_bits(configuration)
            .into_iter()
            .zip(outer)
            .filter(|(_, outer)| *outer)
            .map(|(bit, _)| bit)
            .collect()
    }

    fn automaton_failures(
        &mut self,
        automaton: &Automaton,
        [first, now, next]: [&Configuration; 3],
        other: &Automaton,
        state: &[Bit],
    ) -> Result<Vec<Bit>, Stop> {
        let other_first = self.first_configuration(other)?;
        let outer = self.by_variable(&other_first, |index| !other.variables[index].inner, false);
        let other_now = self.configuration_with(&other_first, &outer, state);
        let other_next = self.round(other, &other_now)?;
        let halted = [self.all_halted(automaton, now)?, self.all_halted(other, &other_now)?];
        let differ = self.outputs_differ((automaton, now), (other, &other_now))?;
        let mut failures = self.mismatches(&[halted[0], next.faulted], &[halted[1], other_next.faulted], Bit::FALSE);
        failures.push(self.circuit.and(halted[0], differ));
        for (own, others, is_exempt) in [(first, &other_first, Bit::FALSE), (next, &other_next, next.faulted)] {
            failures.extend(self.mismatches(
                &self.outer_bits(automaton, own),
                &self.outer_bits(other, others),
                is_exempt,
            ));
        }
        Ok(failures)
    }
}
