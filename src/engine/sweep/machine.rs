//! Runs a tape on one batch of inputs.
//!
//! A loop goes on until every lane is done or has been seen to cycle, by Brent's method. Lanes that finish early keep
//! stepping, which is sound because a state that is done stays as it is. A lane whose state comes back without being
//! done never will be, so no bound on steps is needed.

#[cfg(all(target_arch = "x86_64", unix))]
use super::avx2::Native;
use super::lanes::{Lanes, NARROW};
use super::tape::{self, INPUTS, LoopCode, ONES, Op, Operator, Second, Stage, Tape, Value};
use crate::circuit::{Bit, Circuit, LoopKind};
use crate::engine::Tuning;
use crate::support::{Meter, Stop, cost};
use std::sync::LazyLock;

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

    fn run<const WORDS: usize>(&self, _: usize, _: &mut [Lanes<WORDS>]) {
        match *self {}
    }
}

/// Code generation cannot be interrupted, and larger code would not fit in any cache.
const MAX_NATIVE_GATES: usize = 2_000_000;

/// Returns why no sweep of this process can have generated code, or `None` if it can.
pub fn why_interpreted() -> Option<&'static str> {
    if std::env::var_os("REGFIX_PORTABLE").is_some() {
        return Some("REGFIX_PORTABLE is set");
    }
    static AVAILABILITY: LazyLock<Result<(), &'static str>> = LazyLock::new(Native::availability);
    AVAILABILITY.err()
}

pub struct Machine<const WORDS: usize = NARROW> {
    code: Code,
    slots: Vec<Lanes<WORDS>>,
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
        let obstacle = why_interpreted()
            .or(tuning.portable.then_some("the options ask for that"))
            .or((circuit.len() > MAX_NATIVE_GATES).then_some("the circuit is too large for that"));
        let tape = tape::lay_out(circuit, roots, inputs, obstacle.is_some(), meter)?;
        let mut slots = vec![Lanes::NONE; tape.slots as usize];
        slots[ONES as usize] = Lanes::ALL;
        let native = obstacle.map_or_else(|| Native::compile(&tape), Err);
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
                    match &self.native {
                        Ok(native) => native.run(*kernel, slots),
                        Err(_) => interpret(ops, slots),
                    }
                    meter.spend(cost::KERNEL_CALL + (ops.len() * (WORDS / NARROW)) as u64 / cost::OPS_PER_UNIT)?;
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

/// Runs a kernel without generated code. The compiler vectorizes this as far as the target allows.
fn interpret<const WORDS: usize>(ops: &[Op], slots: &mut [Lanes<WORDS>]) {
    let mut rest = ops;
    while let Some(first) = rest.first() {
        rest = match first.operator {
            Operator::And | Operator::Copy => interpret_then(rest, slots, |left, right| left & right),
            Operator::AndNot => interpret_then(rest, slots, |left, right| !left & right),
            Operator::Or => interpret_then(rest, slots, |left, right| left | right),
            Operator::Xor => interpret_run(rest, slots, |left, right, _| left ^ right),
        };
    }
}

#[inline(always)]
fn interpret_then<'a, const WORDS: usize>(
    ops: &'a [Op],
    slots: &mut [Lanes<WORDS>],
    first: impl Fn(u64, u64) -> u64,
) -> &'a [Op] {
    match ops[0].then {
        None => interpret_run(ops, slots, |left, right, _| first(left, right)),
        Some((Second::And, _)) => interpret_run(ops, slots, |left, right, third| first(left, right) & third),
        Some((Second::Or, _)) => interpret_run(ops, slots, |left, right, third| first(left, right) | third),
        Some((Second::NotAnd, _)) => interpret_run(ops, slots, |left, right, third| !first(left, right) & third),
        Some((Second::AndNot, _)) => interpret_run(ops, slots, |left, right, third| first(left, right) & !third),
    }
}

/// Runs the leading operations that are of one kind, and returns the rest.
#[inline(always)]
fn interpret_run<'a, const WORDS: usize>(
    ops: &'a [Op],
    slots: &mut [Lanes<WORDS>],
    apply: impl Fn(u64, u64, u64) -> u64,
) -> &'a [Op] {
    let kind = ops[0].kind();
    for (done, op) in ops.iter().enumerate() {
        if op.kind() != kind {
            return &ops[done..];
        }
        let [left, right, third] =
            [op.left, op.right, op.then.map_or(op.left, |(_, third)| third)].map(|slot| &slots[slot as usize].0);
        slots[op.target as usize] = Lanes(std::array::from_fn(|word| apply(left[word], right[word], third[word])));
    }
    &[]
}
