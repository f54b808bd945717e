//! Runs a tape on one batch of inputs.
//!
//! A loop goes on until every lane is done or has been seen to cycle, by Brent's method. Lanes that finish early keep
//! stepping, which is sound because a state that is done stays as it is. A lane whose state comes back without being
//! done never will be, so no bound on steps is needed.

use super::interpreter::{self, interpret};
use super::lanes::{Lanes, NARROW, Slots};
#[cfg(all(target_arch = "x86_64", unix))]
use super::native::Native;
use super::tape::{self, INPUTS, LoopCode, ONES, Repertoire, Stage, Tape, Value};
use crate::circuit::{Bit, Circuit, LoopKind};
use crate::engine::{Instructions, Tuning};
use crate::support::{Meter, Stop, cost};
use std::sync::LazyLock;

/// Stands in where there is no code generator.
#[cfg(not(all(target_arch = "x86_64", unix)))]
enum Native {}

#[cfg(not(all(target_arch = "x86_64", unix)))]
impl Native {
    fn availability() -> Result<Instructions, &'static str> {
        Err("regfix generates code only for x86-64 under Unix")
    }

    fn compile(_: &Tape, _: Instructions, _: usize) -> Result<Native, &'static str> {
        Err("regfix generates code only for x86-64 under Unix")
    }

    fn run<const WORDS: usize>(&self, _: usize, _: &mut [Lanes<WORDS>]) {
        match *self {}
    }
}

/// Code generation cannot be interrupted, and larger code would not fit in any cache.
const MAX_NATIVE_GATES: usize = 2_000_000;

/// Returns the best instructions for which code may be generated. The error says why there are none.
pub fn instructions(tuning: Tuning) -> Result<Instructions, &'static str> {
    static AVAILABILITY: LazyLock<Result<Instructions, &'static str>> = LazyLock::new(|| {
        if std::env::var_os("REGFIX_PORTABLE").is_some() {
            return Err("REGFIX_PORTABLE is set");
        }
        let is_held_back = std::env::var_os("REGFIX_AVX2").is_some();
        Native::availability().map(|best| if is_held_back { Instructions::Avx2 } else { best })
    });
    Ok((*AVAILABILITY)?.min(tuning.instructions.ok_or("the options ask for that")?))
}

pub struct Machine<const WORDS: usize = NARROW> {
    code: Code,
    slots: Slots<WORDS>,
}

struct Code {
    tape: Tape,
    /// The error says why the tape is interpreted.
    native: Result<Native, &'static str>,
    steps_before_cycle_check: u64,
}

impl<const WORDS: usize> Machine<WORDS> {
    pub(super) fn new(
        circuit: &Circuit,
        roots: &[Bit],
        inputs: usize,
        tuning: Tuning,
        meter: &mut Meter,
    ) -> Result<Self, Stop> {
        let instructions = instructions(tuning).and_then(|instructions| match circuit.len() {
            ..=MAX_NATIVE_GATES => Ok(instructions),
            _ => Err("the circuit is too large for that"),
        });
        let mut lay_out = |repertoire| tape::lay_out(circuit, roots, inputs, repertoire, meter);
        let (tape, native) = match instructions {
            Ok(instructions) => {
                let is_ternary = instructions == Instructions::Avx512;
                let tape = lay_out(if is_ternary { Repertoire::Ternary } else { Repertoire::Gates })?;
                let native = Native::compile(&tape, instructions, WORDS);
                (native.is_ok().then_some(tape), native)
            }
            Err(obstacle) => (None, Err(obstacle)),
        };
        let tape = tape.map_or_else(|| lay_out(Repertoire::Listed(interpreter::TABLES)), Ok)?;
        let mut slots = Slots::new(tape.slots as usize);
        slots[ONES as usize] = Lanes::ALL;
        Ok(Machine { code: Code { tape, native, steps_before_cycle_check: tuning.steps_before_cycle_check }, slots })
    }

    pub(super) fn why_interpreted(&self) -> Option<&'static str> {
        self.code.native.as_ref().err().copied()
    }

    /// Returns the slots from the first input variable on, so that a variable's number is its index.
    pub fn inputs(&mut self) -> &mut [Lanes<WORDS>] {
        &mut self.slots[INPUTS as usize..]
    }

    /// Runs one pass. Returns the admitted lanes among those in use, and the hits among them.
    pub fn pass(&mut self, used: Lanes<WORDS>, meter: &mut Meter) -> Result<(Lanes<WORDS>, Lanes<WORDS>), Stop> {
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

    /// Fills `values` with the value of every root. Only the lanes in `used` are meaningful.
    pub(super) fn evaluate(
        &mut self,
        used: Lanes<WORDS>,
        values: &mut Vec<Lanes<WORDS>>,
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        values.clear();
        for (stages, value) in &self.code.tape.parts {
            self.code.run(stages, used, &mut self.slots, meter)?;
            values.push(read(&self.slots, *value));
        }
        Ok(())
    }
}

fn read<const WORDS: usize>(slots: &[Lanes<WORDS>], value: Value) -> Lanes<WORDS> {
    if value.negated { !slots[value.slot as usize] } else { slots[value.slot as usize] }
}

impl Code {
    /// Runs the stages in order. Lanes outside `care` may end up with any values.
    fn run<const WORDS: usize>(
        &self,
        stages: &[Stage],
        care: Lanes<WORDS>,
        slots: &mut [Lanes<WORDS>],
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        for stage in stages {
            match stage {
                Stage::Kernel(kernel) => {
                    let ops = &self.tape.kernels[*kernel];
                    let mut work = ops.len() as u64;
                    match &self.native {
                        Ok(native) => native.run(*kernel, slots),
                        Err(_) => {
                            interpret(ops, slots);
                            work *= (WORDS / NARROW) as u64;
                        }
                    }
                    meter.spend(cost::KERNEL_CALL + work / cost::OPS_PER_UNIT)?;
                }
                Stage::Loop(code) => self.repeat(code, care, slots, meter)?,
            }
        }
        Ok(())
    }

    fn repeat<const WORDS: usize>(
        &self,
        code: &LoopCode,
        mut care: Lanes<WORDS>,
        slots: &mut [Lanes<WORDS>],
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        let state = code.state as usize;
        let width = code.width as usize;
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

/// Returns the lanes of `among` in which the two states are equal.
fn unchanged<const WORDS: usize>(
    now: &[Lanes<WORDS>],
    saved: &[Lanes<WORDS>],
    mut among: Lanes<WORDS>,
) -> Lanes<WORDS> {
    for (&now, &saved) in now.iter().zip(saved) {
        among = among & !(now ^ saved);
        if among.is_none() {
            break;
        }
    }
    among
}
