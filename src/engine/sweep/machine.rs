//! Runs a tape on one batch of inputs.
//!
//! A loop goes on until every lane is done or has been seen to cycle, by Brent's method. Lanes that finish early keep
//! stepping, which is sound because a state that is done stays as it is. A lane whose state comes back without being
//! done never will be, so no bound on steps is needed.

use super::avx2::Native;
use super::lanes::Lanes;
use super::tape::{self, INPUTS, LoopCode, ONES, Op, Operator, Stage, Tape, Value};
use crate::circuit::{Bit, Circuit, LoopKind, Space};
use crate::engine::Tuning;
use crate::support::{Meter, Stop, cost};
use std::sync::LazyLock;

#[cfg(all(target_arch = "x86_64", unix))]

/// Stands in where there is no code generator.
#[cfg(not(all(target_arch = "x86_64", unix)))]
enum Native {}

#[cfg(not(all(target_arch = "x86_64", unix)))]
impl Native {
    fn availability() -> Result<(), &'static str> {
        Err("regfix generates code only for x86-64 under Unix")
    }

    fn compile(_: &Tape) -> Result<Native, &'static str> {
        Err("regfix generates code only for x86-64 under Unix")
    }

    fn run(&self, _: usize, _: &mut [Lanes]) {
        match *self {}
    }
}

/// Code generation cannot be interrupted, and larger code would not fit in any cache.
const MAX_NATIVE_GATES: usize = 2_000_000;

/// Why no sweep of this process can have generated code, if so.
pub fn why_interpreted() -> Option<&'static str> {
    if std::env::var_os("REGFIX_PORTABLE").is_some() {
        return Some("REGFIX_PORTABLE is set");
    }
    static AVAILABILITY: LazyLock<Result<(), &'static str>> = LazyLock::new(Native::availability);
    AVAILABILITY.err()
}

pub struct Machine {
    code: Code,
    slots: Vec<Lanes>,
}

struct Code {
    tape: Tape,
    /// The error says why the tape is interpreted.
    native: Result<Native, &'static str>,
    steps_before_cycle_check: u64,
}

impl Machine {
    pub(super) fn new(
        circuit: &Circuit,
        roots: [Bit; 2],
        inputs: usize,
        tuning: Tuning,
        meter: &mut Meter,
    ) -> Result<Machine, Stop> {
        let tape = tape::lay_out(circuit, &roots, inputs, meter)?;
        let mut slots = vec![Lanes::NONE; tape.slots as usize];
        slots[ONES as usize] = Lanes::ALL;
        let native = match why_interpreted() {
            Some(reason) => Err(reason),
            None if tuning.portable => Err("the options ask for that"),
            None if circuit.len() > MAX_NATIVE_GATES => Err("the circuit is too large for that"),
            None => Native::compile(&tape),
        };
        Ok(Machine { code: Code { tape, native, steps_before_cycle_check: tuning.steps_before_cycle_check }, slots })
    }

    pub(super) fn why_interpreted(&self) -> Option<&'static str> {
        self.code.native.as_ref().err().copied()
    }

    fn ladder(&mut self, space: &Space, digit: usize) -> &mut [Lanes] {
        &mut self.slots[INPUTS as usize..][space.variables(digit)]
    }

    /// Gives a digit one value in all lanes.
    pub fn set_digit(&mut self, space: &Space, digit: usize, value: usize) {
        for (rung, lanes) in self.ladder(space, digit).iter_mut().enumerate() {
            *lanes = if value > rung { Lanes::ALL } else { Lanes::NONE };
        }
    }

    /// Gives a digit a value in one lane, where it was 0.
    pub fn raise_digit(&mut self, space: &Space, digit: usize, lane: usize, value: usize) {
        self.ladder(space, digit)[..value].iter_mut().for_each(|lanes| lanes.set(lane));
    }

    /// The admitted lanes among those in use, and the hits among them.
    pub fn pass(&mut self, used: Lanes, meter: &mut Meter) -> Result<(Lanes, Lanes), Stop> {
        let mut passed = [Lanes::NONE; 2];
        let mut care = used;
        for ((stages, value), passed) in self.code.tape.parts.iter().zip(&mut passed) {
            self.code.run(stages, care, &mut self.slots, meter)?;
            care = care & read(&self.slots, *value);
            *passed = care;
            if care.is_none() {
                break;
            }
        }
        Ok((passed[0], passed[1]))
    }
}

fn read(slots: &[Lanes], value: Value) -> Lanes {
    if value.negated { !slots[value.slot as usize] } else { slots[value.slot as usize] }
}

impl Code {
    /// Lanes outside `care` may end up with any values.
    fn run(&self, stages: &[Stage], care: Lanes, slots: &mut [Lanes], meter: &mut Meter) -> Result<(), Stop> {
        for stage in stages {
            match stage {
                Stage::Kernel(kernel) => {
                    let ops = &self.tape.kernels[*kernel];
                    match &self.native {
                        Ok(native) => native.run(*kernel, slots),
                        Err(_) => interpret(ops, slots),
                    }
                    meter.spend(cost::KERNEL_CALL + ops.len() as u64 / cost::OPS_PER_UNIT)?;
                }
                Stage::Loop(code) => self.repeat(code, care, slots, meter)?,
            }
        }
        Ok(())
    }

    fn repeat(&self, code: &LoopCode, mut care: Lanes, slots: &mut [Lanes], meter: &mut Meter) -> Result<(), Stop> {
        let (state, width) = (code.state as usize, code.width as usize);
        let grace = self.steps_before_cycle_check;
        for steps in 0.. {
            self.run(&code.test, care, slots, meter)?;
            let done = read(slots, code.done);
            if steps >= grace && !matches!(code.kind, LoopKind::Monotone(_)) {
                let (now, saved) = slots[state..][..2 * width].split_at_mut(width);
                if steps > grace {
                    care = care & !unchanged(now, saved, care & !done);
                }
                // Brent's method: the distance between checkpoints doubles, so it outgrows any period.
                if (steps - grace + 1).is_power_of_two() {
                    saved.copy_from_slice(now);
                }
            }
            if (care & !done).is_none() || code.kind == LoopKind::Limited(steps) {
                slots[state + 2 * width] = care & done;
                break;
            }
            let before = (cfg!(debug_assertions) && steps.is_power_of_two()).then(|| slots[state..][..width].to_vec());
            self.run(&code.step, care, slots, meter)?;
            debug_assert!(before.is_none_or(|before| unchanged(&slots[state..], &before, care & done) == care & done));
        }
        Ok(())
    }
}

/// The lanes, among some, in which two states are equal.
fn unchanged(now: &[Lanes], saved: &[Lanes], mut among: Lanes) -> Lanes {
    for (&now, &saved) in now.iter().zip(saved) {
        among = among & !(now ^ saved);
        if among.is_none() {
            break;
        }
    }
    among
}

/// The portable path, which the compiler vectorizes as far as the target allows.
fn interpret(ops: &[Op], slots: &mut [Lanes]) {
    for op in ops {
        let (left, right) = (slots[op.left as usize], slots[op.right as usize]);
        slots[op.target as usize] = match op.operator {
            Operator::And => left & right,
            Operator::AndNot => !left & right,
            Operator::Or => left | right,
            Operator::Xor => left ^ right,
            Operator::Copy => left,
        };
    }
}
