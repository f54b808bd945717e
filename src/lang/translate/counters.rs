//! Turns a comparison of numbers into a program over counters, which both a fixpoint and a network can run.
//!
//! A number is the difference of two counters that only ever go up, so all that is needed of a counter is to clear it,
//! add a constant, and compare it. Each is at most `c * n^k`, for a c and a k that the text gives. It therefore fits in a
//! *low part* below some constant base, followed by k digits that are nodes. That is why numbers stay within the paper's
//! model: the low part is finitely many states, and a digit is a register.

use crate::lang::model::{Arithmetic, Extreme, Formula, Number, Var};
use crate::support::{cancel::checkpoint, deep};

/// Products and remainders repeat the code of an operand, so a program can be far longer than its text.
const MAX_STEPS: usize = 10_000;
/// The low part must stay within a state variable's range when a constant is added.
const MAX_BASE: u64 = 1 << 62;

pub(super) const TOO_LARGE: &str =
    "a comparison of numbers needs over 10,000 steps of counting, or constants beyond 2^62";

pub(super) type Counter = usize;

pub(super) enum Step {
    Clear(Counter),
    Copy {
        to: Counter,
        from: Counter,
    },
    /// From 1 to the base, exclusive.
    Add(Counter, i64),
    /// For as long as the first counter is below the second; or, with `false`, is not.
    While([Counter; 2], bool, Vec<Step>),
    /// For each node that satisfies the formula, which reads no counter.
    ForEach(Var, Formula, Vec<Step>),
}

/// After it, counters 0 and 1 compare as the two numbers do.
pub(super) struct CounterProgram {
    pub steps: Vec<Step>,
    pub counters: usize,
    /// A power of two.
    pub base: i64,
    pub digits: usize,
}

impl CounterProgram {
    /// For numbers whose only leaves are integers and counts. Nothing if it would be too large.
    pub fn comparing([left, right]: &[Number; 2]) -> Option<CounterProgram> {
        let Magnitude { factor, degree: digits } = Magnitude::of(left)?.plus(Magnitude::of(right)?)?;
        let base = factor.checked_add(1)?.checked_next_power_of_two().filter(|&base| base <= MAX_BASE)? as i64;
        let mut writer = Writer::default();
        writer.with_pair(|writer, pair| {
            writer.add(left, 1, pair);
            writer.add(right, -1, pair);
        });
        (writer.length <= MAX_STEPS).then_some(CounterProgram {
            steps: writer.steps,
            counters: writer.counters,
            base,
            digits,
        })
    }
}

/// A bound `factor * n^degree` on all that a number adds to any counter, those of its helpers included.
#[derive(Clone, Copy)]
struct Magnitude {
    /// At least 1, so that no bound is below that of a part.
    factor: u64,
    degree: usize,
}

impl Magnitude {
    fn plus(self, other: Magnitude) -> Option<Magnitude> {
        Some(Magnitude { factor: self.factor.checked_add(other.factor)?, degree: self.degree.max(other.degree) })
    }

    fn times(self, other: Magnitude) -> Option<Magnitude> {
        Some(Magnitude { factor: self.factor.checked_mul(other.factor)?, degree: self.degree + other.degree })
    }

    fn of(number: &Number) -> Option<Magnitude> {
        let (of, constant) = (|part| deep(|| Magnitude::of(part)), |factor| Magnitude { factor, degree: 0 });
        match number {
            Number::Count(count) => Some(Magnitude { factor: 1, degree: count.vars.len() }),
            // The best so far can fall once and then rise, which makes twice the body. Each node's value is set against it.
            Number::Extremum(extremum) => of(&extremum.body)?.times(constant(3)),
            Number::Arithmetic(operator, a, b) => match operator {
                Arithmetic::Add | Arithmetic::Subtract => of(a)?.plus(of(b)?),
                Arithmetic::Multiply => of(a)?.times(of(b)?),
                // The divisor is added or taken away at most twice more than the number is large.
                Arithmetic::Quotient | Arithmetic::Remainder => of(a)?.times(of(b)?)?.times(constant(4)),
                Arithmetic::Extreme(_) => of(a)?.plus(of(b)?)?.times(constant(2)),
            },
            _ => Some(constant(number.constant()?.unsigned_abs().max(1))),
        }
    }
}

/// The first counter less the second.
type Pair = [Counter; 2];

#[derive(Default)]
struct Writer {
    steps: Vec<Step>,
    length: usize,
    in_use: usize,
    counters: usize,
}

impl Writer {
    fn push(&mut self, step: Step) {
        checkpoint();
        self.length += 1;
        self.steps.push(step);
    }

    fn nested(&mut self, write: impl FnOnce(&mut Writer)) -> Vec<Step> {
        let outer = std::mem::take(&mut self.steps);
        write(self);
        std::mem::replace(&mut self.steps, outer)
    }

    /// Lends a pair that is 0.
    fn with_pair(&mut self, write: impl FnOnce(&mut Writer, Pair)) {
        let pair = [self.in_use, self.in_use + 1];
        self.in_use += 2;
        self.counters = self.counters.max(self.in_use);
        pair.into_iter().for_each(|counter| self.push(Step::Clear(counter)));
        write(self, pair);
        self.in_use -= 2;
    }

    fn add_constant(&mut self, amount: i64, [plus, minus]: Pair) {
        if amount != 0 {
            self.push(Step::Add(if amount > 0 { plus } else { minus }, amount.abs()));
        }
    }

    /// Brings a pair that is above 0 down to 0, and runs the body once for each unit.
    fn drain(&mut self, [plus, minus]: Pair, write: impl FnOnce(&mut Writer)) {
        let body = self.nested(|writer| {
            writer.push(Step::Add(minus, 1));
            write(writer);
        });
        self.push(Step::While([minus, plus], true, body));
    }

    /// As [`Self::drain`], from either side of 0. The body is told the sign.
    fn drain_signed(&mut self, [plus, minus]: Pair, write: impl Fn(&mut Writer, i64)) {
        self.drain([plus, minus], |writer| write(writer, 1));
        self.drain([minus, plus], |writer| write(writer, -1));
    }

    /// Adds a multiple of a number to a pair.
    fn add(&mut self, number: &Number, weight: i64, sum: Pair) {
        if self.length > MAX_STEPS || weight == 0 {
            return;
        }
        deep(|| match number {
            Number::Count(count) => self.count(&count.vars, &count.body, weight, sum),
            Number::Extremum(extremum) => {
                let sign = if extremum.extreme == Extreme::Greatest { 1 } else { -1 };
                self.with_pair(|writer, best| {
                    writer.greatest(extremum.var, &extremum.body, sign, best);
                    writer.drain_signed(best, |writer, unit| writer.add_constant(unit * sign * weight, sum));
                });
            }
            Number::Arithmetic(operator, a, b) => self.arithmetic(*operator, a, b, weight, sum),
            _ => self.add_constant(weight * number.constant().expect("its magnitude is known"), sum),
        })
    }

    fn count(&mut self, vars: &[Var], condition: &Formula, weight: i64, sum: Pair) {
        let Some((&var, others)) = vars.split_first() else { return self.add_constant(weight, sum) };
        let body = self.nested(|writer| deep(|| writer.count(others, condition, weight, sum)));
        self.push(Step::ForEach(var, if others.is_empty() { condition.clone() } else { Formula::Const(true) }, body));
    }

    /// Sets a pair that is 0 to the greatest value of a number times a sign.
    fn greatest(&mut self, var: Var, number: &Number, sign: i64, best: Pair) {
        self.with_pair(|writer, is_first| {
            writer.add_constant(1, is_first);
            let body = writer.nested(|writer| {
                writer.with_pair(|writer, [plus, minus]| {
                    writer.push(Step::Copy { to: plus, from: best[1] });
                    writer.push(Step::Copy { to: minus, from: best[0] });
                    writer.add(number, sign, [plus, minus]);
                    writer.drain([plus, minus], |writer| writer.add_constant(1, best));
                    writer
                        .drain(is_first, |writer| writer.drain([minus, plus], |writer| writer.add_constant(-1, best)));
                });
            });
            writer.push(Step::ForEach(var, Formula::Const(true), body));
        });
    }

    /// Sets a pair that is 0 to the remainder less the divisor. `count` is told 1 each time that the divisor is taken
    /// away and -1 each time that it is added, which sums to the quotient plus one.
    fn divide(&mut self, number: &Number, divisor: &Number, rest: Pair, count: impl Fn(&mut Writer, i64)) {
        self.add(number, 1, rest);
        for (is_negative, sign) in [(true, 1), (false, -1)] {
            let body = self.nested(|writer| {
                writer.add(divisor, sign, rest);
                count(writer, -sign);
            });
            self.push(Step::While(rest, is_negative, body));
        }
    }

    fn arithmetic(&mut self, operator: Arithmetic, a: &Number, b: &Number, weight: i64, sum: Pair) {
        match operator {
            Arithmetic::Add | Arithmetic::Subtract => {
                self.add(a, weight, sum);
                self.add(b, if operator == Arithmetic::Add { weight } else { -weight }, sum);
            }
            Arithmetic::Multiply if let Some(factor) = a.constant() => self.add(b, weight * factor, sum),
            Arithmetic::Multiply if let Some(factor) = b.constant() => self.add(a, weight * factor, sum),
            Arithmetic::Multiply => self.with_pair(|writer, times| {
                writer.add(a, 1, times);
                writer.drain_signed(times, |writer, unit| writer.add(b, unit * weight, sum));
            }),
            Arithmetic::Quotient => self.with_pair(|writer, rest| {
                writer.divide(a, b, rest, |writer, unit| writer.add_constant(unit * weight, sum));
                writer.add_constant(-weight, sum);
            }),
            Arithmetic::Remainder => self.with_pair(|writer, rest| {
                writer.divide(a, b, rest, |_, _| {});
                writer.add(b, 1, rest);
                writer.drain(rest, |writer| writer.add_constant(weight, sum));
            }),
            // The first number, moved by as much as the second is better.
            Arithmetic::Extreme(extreme) => self.with_pair(|writer, lead| {
                let sign = if extreme == Extreme::Greatest { 1 } else { -1 };
                writer.add(a, weight, sum);
                writer.add(b, sign, lead);
                writer.add(a, -sign, lead);
                writer.drain(lead, |writer| writer.add_constant(sign * weight, sum));
            }),
        }
    }
}
