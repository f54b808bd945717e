//! Compiles the formulas and bounds of a claim, on the input and a configuration.

use super::automaton::Configuration;
use super::builder::{Builder, Row};
use super::formula::Frame;
use super::gates::Bit;
use super::integers::Integer;
use crate::lang::bit_vector::{BitVector, width};
use crate::lang::model::{Automaton, Binding, Bound, Condition, Enum, Type};
use crate::support::Stop;
use itertools::Itertools;

type RunView<'a> = Option<(&'a Automaton, &'a Configuration)>;

impl Builder {
    pub(super) fn condition(&mut self, condition: &Condition, moment: RunView) -> Result<Bit, Stop> {
        let arguments = self.arguments(condition, moment)?;
        self.call(&condition.definition, arguments)
    }

    pub(super) fn bound(&mut self, bound: &Bound) -> Result<Integer, Stop> {
        self.number_of(&bound.condition, None)
    }

    pub(super) fn number_of(&mut self, condition: &Condition, moment: RunView) -> Result<Integer, Stop> {
        let mut frame = Frame::new(&condition.definition, self.arguments(condition, moment)?);
        self.number(condition.number(), &mut frame)
    }

    fn arguments(&mut self, condition: &Condition, moment: RunView) -> Result<Vec<Row>, Stop> {
        condition.bindings.iter().map(|binding| self.argument(binding, moment)).collect()
    }

    pub(super) fn argument(&mut self, binding: &Binding, moment: RunView) -> Result<Row, Stop> {
        let members = match (binding, moment) {
            (Binding::Input(name), _) => return Ok(self.input_register(name)),
            (Binding::Focus, _) => return Ok(self.focus),
            (_, None) => unreachable!("only a formula about a run reads one"),
            (Binding::Variable(variable), Some((automaton, now))) => return Ok(self.column(automaton, now, *variable)),
            (Binding::Outputs(label), Some((automaton, now))) => self.outputs_label(automaton, now, *label)?,
            (Binding::Enabled, Some((automaton, now))) => self.enabled(automaton, now)?,
            (Binding::Alike(rival), Some((automaton, now))) => self.alike(automaton, rival, now)?,
        };
        Ok(self.row(members.into()))
    }

    fn column(&mut self, automaton: &Automaton, now: &Configuration, variable: usize) -> Row {
        let values = now.rows.iter().map(|row| row[variable].bit_vector());
        let integers = match &automaton.variables[variable].ty {
            Type::Identifier => return self.register(now, variable),
            Type::Bool => return self.row(values.map(|value| value.bits[0]).collect()),
            Type::Range(_) => values.map(|value| value.clone().into()).collect(),
            Type::Enum(names) => values.map(|value| self.sorted_place(value, names).into()).collect(),
        };
        self.integer_table(integers)
    }

    /// An enum value's place among the sorted values.
    fn sorted_place(&mut self, value: &BitVector<Bit>, names: &Enum) -> BitVector<Bit> {
        let sorted = (0..names.len()).sorted_by_key(|&index| &names[index]);
        let is_at =
            sorted.map(|index| value.equal(&mut self.circuit, &BitVector::constant(index as i128))).collect_vec();
        let bit =
            |bit| self.circuit.any((0..names.len()).filter(|place| place >> bit & 1 == 1).map(|place| is_at[place]));
        BitVector { bits: (0..width(value.low, value.high)).map(bit).collect(), ..*value }
    }
}
