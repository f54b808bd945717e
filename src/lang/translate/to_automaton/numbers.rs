//! Runs a program over counters in the network. Every node keeps the same copy of each counter.

use super::{Compiler, MAX_WAVES, Place};
use crate::lang::model::{Arithmetic, Comparison, Expr, Formula, Number, Range, Stmt, Type, Var, View};
use crate::lang::translate::automaton_builder::when;
use crate::lang::translate::counters::{CounterProgram, Step};
use crate::lang::translate::subroutines::{Subroutines, own_id};

struct Counters {
    base: i64,
    /// For each counter: its low part, and then its digits, lowest first.
    variables: Vec<Vec<usize>>,
}

impl Compiler<'_> {
    /// Writes the waves that work out both numbers, and gives the test that the root can then make.
    pub(super) fn compare_numbers(&mut self, comparison: Comparison, sides: &[Number; 2]) -> Expr {
        let Some(CounterProgram { steps, counters, base, digits }) = CounterProgram::comparing(sides) else {
            self.counts_too_far = true;
            return Expr::bool(false);
        };
        let counter = |_| {
            let low = self.scratch("counter", Type::Range(Range::new(0, base - 1)));
            std::iter::once(low).chain((0..digits).map(|_| self.scratch("digit", Type::Identifier))).collect()
        };
        let counters = Counters { base, variables: (0..counters).map(counter).collect() };
        self.run_steps(&steps, &counters);
        self.compare_counters(comparison, [0, 1], &counters)
    }

    /// The highest place at which they differ decides.
    fn compare_counters(&mut self, comparison: Comparison, [a, b]: [usize; 2], counters: &Counters) -> Expr {
        let places = counters.variables[a].iter().zip(&counters.variables[b]).map(|(&a, &b)| (self.my(a), self.my(b)));
        places.fold(Expr::bool(comparison.holds(0, 0)), |lower, (a, b)| {
            a.clone().equals(b.clone()).choose(lower, a.compare(comparison, b))
        })
    }

    fn run_steps(&mut self, steps: &[Step], counters: &Counters) {
        for step in steps {
            if self.writer.waves > MAX_WAVES {
                return;
            }
            match step {
                Step::Clear(counter) => {
                    let zeros = std::iter::once(Expr::integer(0)).chain(std::iter::repeat(self.smallest()));
                    self.wave(
                        "clear",
                        counters.variables[*counter]
                            .iter()
                            .zip(zeros)
                            .map(|(&to, zero)| Stmt::assign(to, zero))
                            .collect(),
                    );
                }
                Step::Copy { to, from } => {
                    let copy = self.copy(&counters.variables[*to], &counters.variables[*from]);
                    self.wave("copy", copy);
                }
                Step::Add(counter, amount) => self.add(&counters.variables[*counter], *amount, counters.base),
                Step::While(pair, is_less, body) => self.repeat(|this, done| {
                    let ends = if *is_less { Comparison::GreaterEqual } else { Comparison::Less };
                    let ends = this.compare_counters(ends, *pair, counters);
                    this.exit_if(ends, done);
                    this.run_steps(body, counters);
                }),
                Step::ForEach(var, condition, body) => {
                    self.scoped(|this| this.for_each(*var, condition, |this| this.run_steps(body, counters)))
                }
            }
        }
    }

    fn add(&mut self, counter: &[usize], amount: i64, base: i64) {
        let (low, amount) = (self.my(counter[0]), Expr::integer(amount));
        self.store(
            counter[0],
            low.clone().apply(Arithmetic::Add, amount.clone()).apply(Arithmetic::Remainder, Expr::integer(base)),
        );
        let (answer, zero) = (self.answer(), self.smallest());
        self.block(|this, done| {
            this.exit_if(low.compare(Comparison::GreaterEqual, amount), done);
            for &digit in &counter[1..] {
                let old = this.my(digit);
                let rises = this.successor(old);
                this.block(|this, overflows| {
                    this.exit_if(!rises, overflows);
                    this.store(digit, answer.clone());
                    this.exit(done);
                });
                this.store(digit, zero.clone());
            }
        });
    }

    /// All nodes test the condition at once. The root then calls up those that pass, one after another.
    fn for_each(&mut self, var: Var, condition: &Formula, body: impl FnOnce(&mut Self)) {
        if *condition == Formula::Const(true) {
            let node = self.bind(var);
            return self.for_each_node(node, body);
        }
        self.places[var.0] = Place::Viewed(View::My);
        let (passes, waits) = (self.local(condition), self.scratch("waits", Type::Bool));
        self.store(waits, passes);
        let (node, is_waiting, answer) = (self.bind(var), self.my(waits), self.answer());
        self.repeat(|this, done| {
            let found = this.least("call_up", is_waiting, own_id());
            this.exit_if(!found, done);
            let leaves = when(own_id().equals(answer.clone()), vec![Stmt::assign(waits, Expr::bool(false))]);
            this.wave("take", vec![Stmt::assign(node, answer), leaves]);
            body(this);
        });
    }
}
