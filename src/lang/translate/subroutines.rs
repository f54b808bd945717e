//! Writes the root's program: variables, loops over nodes, lookups and distributed counters.
//!
//! A node variable has the same value at every node; a function or set has its own value at each.

use super::automaton_builder::when;
use super::root_program::{Label, Machine, Step};
use crate::lang::model::{Automaton, Block, Expr, Stmt, Type, View};
use crate::support::deep;

pub(super) struct Writer {
    pub automaton: Automaton,
    pub machine: Machine,
    steps: Vec<Step>,
    labels: usize,
    pub waves: usize,
    /// Scratch variables, with the names they were asked for by. Whoever takes one sets it before reading it.
    free: Vec<(String, usize)>,
    in_use: Vec<(String, usize)>,
    /// Holds the largest node, if any counter needs it.
    largest: Option<usize>,
}

/// A writer of the root's program, with whatever else it keeps.
pub(super) trait Subroutines: Sized {
    fn writer(&mut self) -> &mut Writer;

    fn my(&mut self, variable: usize) -> Expr {
        self.writer().automaton.my(variable)
    }

    fn scratch(&mut self, name: &str, ty: Type) -> usize {
        let Writer { free, in_use, automaton, .. } = self.writer();
        let fits = |(known, variable): &(String, usize)| known == name && automaton.variables[*variable].ty == ty;
        let entry = match free.iter().position(fits) {
            Some(index) => free.remove(index),
            None => (name.into(), automaton.add_plain(name, ty)),
        };
        in_use.push(entry.clone());
        entry.1
    }

    /// Frees the scratch variables that `write` takes.
    fn scoped(&mut self, write: impl FnOnce(&mut Self)) {
        let taken = self.writer().in_use.len();
        deep(|| write(self));
        let Writer { free, in_use, .. } = self.writer();
        free.extend(in_use.drain(taken..));
    }

    fn nested(&mut self, write: impl FnOnce(&mut Self)) -> Vec<Step> {
        let outer = std::mem::take(&mut self.writer().steps);
        self.scoped(write);
        std::mem::replace(&mut self.writer().steps, outer)
    }

    fn block(&mut self, write: impl FnOnce(&mut Self, Label)) {
        self.writer().labels += 1;
        let label = Label(self.writer().labels);
        let body = self.nested(|this| write(this, label));
        self.writer().steps.push(Step::Block(label, body));
    }

    /// Repeats until the given label is left.
    fn repeat(&mut self, write: impl FnOnce(&mut Self, Label)) {
        self.block(|this, done| {
            let body = this.nested(|this| write(this, done));
            this.writer().steps.push(Step::Loop(body));
        });
    }

    fn exit_if(&mut self, condition: Expr, label: Label) {
        self.writer().steps.push(Step::ExitIf(condition, label));
    }

    fn exit(&mut self, label: Label) {
        self.exit_if(Expr::bool(true), label);
    }

    fn wave(&mut self, name: &str, work: Block) {
        self.writer().waves += 1;
        self.writer().steps.push(Step::Wave { name: name.into(), work });
    }

    /// Sets one variable at every node.
    fn store(&mut self, variable: usize, value: Expr) {
        let name = format!("set_{}", self.writer().automaton.variables[variable].name);
        self.wave(&name, vec![Stmt::assign(variable, value)]);
    }

    /// Asks whether some node satisfies a condition. The result holds at the root until the next wave.
    fn anywhere(&mut self, name: &str, condition: Expr) -> Expr {
        let found = self.writer().machine.found;
        self.wave(name, vec![Stmt::assign(found, condition)]);
        self.my(found)
    }

    /// As `anywhere`, and leaves the least `value` among those nodes in [`Self::answer`].
    fn least(&mut self, name: &str, condition: Expr, value: Expr) -> Expr {
        let Machine { found, best, .. } = self.writer().machine;
        self.wave(name, vec![Stmt::assign(found, condition), Stmt::assign(best, value)]);
        self.my(found)
    }

    fn answer(&mut self) -> Expr {
        let answer = self.writer().machine.answer;
        self.my(answer)
    }

    fn smallest(&mut self) -> Expr {
        let root = self.writer().machine.root;
        self.my(root)
    }

    /// Tells every node what one node has in a register.
    fn look_up(&mut self, function: usize, node: Expr) -> Expr {
        let (value, result) = (self.my(function), self.scratch("term", Type::Identifier));
        self.least("look_up", own_id().equals(node), value);
        let answer = self.answer();
        self.store(result, answer);
        self.my(result)
    }

    /// Asks whether a node has a successor, and leaves it in [`Self::answer`].
    fn successor(&mut self, node: Expr) -> Expr {
        self.least("increment", node.less(own_id()), own_id())
    }

    /// Runs the body with a register at each node in turn, and leaves the register at the largest.
    fn for_each_node(&mut self, register: usize, body: impl FnOnce(&mut Self)) {
        let (smallest, current, answer) = (self.smallest(), self.my(register), self.answer());
        self.store(register, smallest);
        self.repeat(|this, done| {
            body(this);
            let more = this.successor(current);
            this.exit_if(!more, done);
            this.store(register, answer);
        });
    }

    /// What a digit of a counter starts at.
    fn zero(&mut self, digits: usize) -> Expr {
        if self.writer().automaton.variables[digits].ty == Type::Bool { Expr::bool(false) } else { self.smallest() }
    }

    /// Adds one to the number that has a digit at each node, lowest first: in base 2 for a set, in
    /// base n for a function. Leaves `overflow`, with the digits unchanged, if the number is the greatest.
    fn count_up(&mut self, digits: usize, overflow: Label) {
        self.scoped(|this| {
            let is_set = this.writer().automaton.variables[digits].ty == Type::Bool;
            let (digit, zero, answer) = (this.my(digits), this.zero(digits), this.answer());
            let top = if is_set { Expr::bool(true) } else { this.writer().largest() };
            let can_rise = this.least("find_digit", !digit.equals(top), own_id());
            this.exit_if(!can_rise, overflow);
            let (position, raised) = if is_set {
                (answer, Expr::bool(true))
            } else {
                let position = this.scratch("position", Type::Identifier);
                this.store(position, answer.clone());
                let position = this.my(position);
                let old = this.look_up(digits, position.clone());
                this.successor(old);
                (position, answer)
            };
            let carry = when(own_id().less(position.clone()), vec![Stmt::assign(digits, zero)]);
            this.wave("count", vec![carry, when(own_id().equals(position), vec![Stmt::assign(digits, raised)])]);
        });
    }
}

pub(super) fn own_id() -> Expr {
    Expr::id(View::My)
}

impl Subroutines for Writer {
    fn writer(&mut self) -> &mut Writer {
        self
    }
}

impl Writer {
    pub fn new(mut automaton: Automaton) -> Writer {
        let machine = Machine::new(&mut automaton);
        Writer {
            automaton,
            machine,
            steps: Vec::new(),
            labels: 0,
            waves: 0,
            free: Vec::new(),
            in_use: Vec::new(),
            largest: None,
        }
    }

    fn largest(&mut self) -> Expr {
        let largest = *self.largest.get_or_insert_with(|| self.automaton.add_plain("largest", Type::Identifier));
        self.automaton.my(largest)
    }

    /// Adds the last wave.
    pub fn conclude(&mut self, accept: bool) {
        let verdict = self.automaton.set(self.machine.verdict, if accept { "yes" } else { "no" });
        self.wave(if accept { "accept" } else { "reject" }, vec![verdict]);
    }

    /// The automaton that runs the program.
    pub fn finish(mut self) -> Automaton {
        let main = std::mem::take(&mut self.steps);
        if let Some(largest) = self.largest {
            self.for_each_node(largest, |_| {});
        }
        self.steps.extend(main);
        self.machine.assemble(self.automaton, self.steps)
    }
}
