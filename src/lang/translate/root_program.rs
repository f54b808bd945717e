//! The root's program, and the automaton that runs it on a spanning tree.
//!
//! The nodes first build a tree under the smallest node. The root then steps through the program. For
//! a wave it sends its program counter down the tree; every node does the wave's work, waits for its
//! children, and reports back. The root moves on only when all have reported, so it also halts last.

use super::automaton_builder::when;
use crate::lang::model::{Automaton, Block, Enum, Expr, ExprKind, Extreme, Output, Pick, Stmt, Type, View};
use crate::support::deep;
use std::collections::{BTreeSet, HashMap};

/// Names a [`Step::Block`].
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Label(pub usize);

pub(super) enum Step {
    /// Every node does the work once. It may read from neighbors what it does not itself assign.
    Wave {
        name: String,
        work: Block,
    },
    Block(Label, Vec<Step>),
    /// Repeats until an enclosing block is left.
    Loop(Vec<Step>),
    /// Leaves an enclosing block if the condition holds at the root.
    ExitIf(Expr, Label),
}

/// The variables of the tree and the waves.
pub(super) struct Machine {
    ready: usize,
    parent: usize,
    /// The smallest node.
    pub root: usize,
    wave: usize,
    step: usize,
    /// A wave's work sets this where it finds something; just after the wave, the root's says whether any did.
    pub found: usize,
    /// What a node found. The least of all reaches the root.
    pub best: usize,
    /// At every node: the least thing found by the last wave that looked for anything.
    pub answer: usize,
    /// A wave that sets this is the last.
    pub verdict: usize,
}

impl Machine {
    /// Declares them in an automaton.
    pub fn new(automaton: &mut Automaton) -> Machine {
        Machine {
            ready: automaton.add_plain("ready", Type::Bool),
            parent: automaton.add_plain("parent", Type::Identifier),
            root: automaton.add_plain("root", Type::Identifier),
            wave: automaton.add_plain("wave", Type::Bool),
            step: automaton.add_enum("step", &["idle", "work", "wait"]),
            found: automaton.add_plain("found", Type::Bool),
            best: automaton.add_plain("best", Type::Identifier),
            answer: automaton.add_plain("answer", Type::Identifier),
            verdict: automaton.add_enum("verdict", &["open", "yes", "no"]),
        }
    }

    /// Completes the automaton. Every path through the program must end in a wave that gives a verdict.
    pub fn assemble(&self, mut automaton: Automaton, program: Vec<Step>) -> Automaton {
        let mut code = Code::default();
        code.instructions.push(Instruction::Wave("start".into(), Vec::new()));
        code.flatten(program);
        let stops = code.stops();
        let names: Enum = stops.iter().enumerate().map(|(number, &at)| format!("{}_{number}", code.name(at))).collect();
        let pc = automaton.add_plain("pc", Type::Enum(names.clone()));
        let numbers: HashMap<usize, usize> = stops.iter().enumerate().map(|(number, &at)| (at, number)).collect();
        let a = &automaton;
        let go_to = |at: usize| {
            let Some(&number) = numbers.get(&at) else { return Vec::new() };
            let mut block = vec![Stmt::assign(pc, Expr::value(&names, number))];
            if let Instruction::Wave(..) = code.instructions[at] {
                block.extend([Stmt::assign(self.wave, !a.my(self.wave)), a.set(self.step, "work")]);
            }
            block
        };
        let (mut work, mut moves) = (Vec::new(), Vec::new());
        for (number, &at) in stops.iter().enumerate() {
            let here = a.my(pc).equals(Expr::value(&names, number));
            if let Instruction::Wave(_, block) = &code.instructions[at]
                && !block.is_empty()
            {
                work.push(when(here.clone(), block.clone()));
            }
            let next = match code.exits(at) {
                (Some((condition, target)), otherwise) => {
                    vec![Stmt::If(condition.clone(), go_to(target), go_to(otherwise))]
                }
                (None, next) => go_to(next),
            };
            moves.extend((!next.is_empty()).then(|| when(here, next)));
        }
        Automaton {
            halt: !a.has(View::My, self.verdict, "open") & a.has(View::My, self.step, "idle"),
            output: Output::Accept(a.has(View::My, self.verdict, "yes")),
            round: self.grow_tree(a, self.waves(a, pc, work, moves)),
            ..automaton
        }
    }

    fn is_child(&self, a: &Automaton) -> Expr {
        a.read(View::Candidate, self.parent).equals(Expr::id(View::My))
    }

    /// Only the smallest node ever becomes a ready root, and by then the tree is final.
    fn grow_tree(&self, a: &Automaton, when_ready: Stmt) -> Block {
        let theirs = |variable| a.read(View::Candidate, variable);
        let smaller = Pick::neighbor(theirs(self.root).less(a.my(self.root)), [(Extreme::Least, theirs(self.root))]);
        let adopt = vec![
            Stmt::assign(self.ready, Expr::bool(false)),
            Stmt::assign(self.parent, Expr::id(View::Picked(0))),
            Stmt::assign(self.root, a.read(View::Picked(0), self.root)),
        ];
        let settled = theirs(self.root).equals(a.my(self.root)) & (!self.is_child(a) | theirs(self.ready));
        let settle = vec![Stmt::assign(self.ready, Expr::neighbors(false, settled))];
        vec![Stmt::Pick(smaller, adopt, vec![Stmt::If(!a.my(self.ready), settle, vec![when_ready])])]
    }

    fn waves(&self, a: &Automaton, pc: usize, work: Block, moves: Block) -> Stmt {
        let (theirs, picked) =
            (|variable| a.read(View::Candidate, variable), |variable| a.read(View::Picked(0), variable));
        let work = [vec![a.set(self.step, "wait"), Stmt::assign(self.found, Expr::bool(false))], work].concat();

        let reported = theirs(self.wave).equals(a.my(self.wave)) & a.has(View::Candidate, self.step, "idle");
        let finder = Pick::neighbor(self.is_child(a) & theirs(self.found), [(Extreme::Least, theirs(self.best))]);
        let improves = !a.my(self.found) | picked(self.best).less(a.my(self.best));
        let merge = vec![
            Stmt::assign(self.found, Expr::bool(true)),
            when(improves, vec![Stmt::assign(self.best, picked(self.best))]),
        ];
        let report = vec![a.set(self.step, "idle"), Stmt::Pick(finder, merge, Vec::new())];
        let wait = vec![when(Expr::neighbors(false, !self.is_child(a) | reported), report)];

        let lead = [vec![Stmt::assign(self.answer, a.my(self.best))], moves].concat();
        let calls = Expr::id(View::Candidate).equals(a.my(self.parent)) & !theirs(self.wave).equals(a.my(self.wave));
        let mut join: Block =
            [self.wave, pc, self.answer].map(|variable| Stmt::assign(variable, picked(variable))).into();
        join.push(a.set(self.step, "work"));
        let follow = vec![Stmt::Pick(Pick::neighbor(calls, []), join, Vec::new())];
        let idle = Stmt::If(a.my(self.root).equals(Expr::id(View::My)), lead, follow);
        Stmt::If(
            a.has(View::My, self.step, "work"),
            work,
            vec![Stmt::If(a.has(View::My, self.step, "wait"), wait, vec![idle])],
        )
    }
}

enum Instruction {
    Wave(String, Block),
    Branch(Expr, Label),
    Jump(Label),
    Repeat(usize),
}

/// The program as a flat list.
#[derive(Default)]
struct Code {
    instructions: Vec<Instruction>,
    ends: HashMap<Label, usize>,
}

impl Code {
    fn flatten(&mut self, steps: Vec<Step>) {
        for step in steps {
            match step {
                Step::Wave { name, work } => self.instructions.push(Instruction::Wave(name, work)),
                Step::Block(label, body) => {
                    deep(|| self.flatten(body));
                    self.ends.insert(label, self.instructions.len());
                }
                Step::Loop(body) => {
                    let start = self.instructions.len();
                    deep(|| self.flatten(body));
                    self.instructions.push(Instruction::Repeat(start));
                }
                Step::ExitIf(condition, label) => match condition.kind() {
                    ExprKind::Bool(false) => {}
                    ExprKind::Bool(true) => self.instructions.push(Instruction::Jump(label)),
                    _ => self.instructions.push(Instruction::Branch(condition, label)),
                },
            }
        }
    }

    /// The first wave or branch reached from a position. Every loop has a wave, so this ends.
    fn landing(&self, mut at: usize) -> usize {
        loop {
            at = match self.instructions.get(at) {
                Some(Instruction::Jump(label)) => self.ends[label],
                Some(Instruction::Repeat(start)) => *start,
                _ => return at,
            };
        }
    }

    /// Where the root goes from a stop: to a branch's target, or else onwards. A branch after a wave costs no round.
    fn exits(&self, at: usize) -> (Option<(&Expr, usize)>, usize) {
        let next = if let Instruction::Wave(..) = self.instructions[at] { self.landing(at + 1) } else { at };
        match self.instructions.get(next) {
            Some(Instruction::Branch(condition, label)) => {
                (Some((condition, self.landing(self.ends[label]))), self.landing(next + 1))
            }
            _ => (None, next),
        }
    }

    /// The positions at which the root can stand, in order.
    fn stops(&self) -> Vec<usize> {
        let mut seen = BTreeSet::new();
        let mut pending = vec![0];
        while let Some(at) = pending.pop() {
            if at < self.instructions.len() && seen.insert(at) {
                let (branch, next) = self.exits(at);
                pending.extend(branch.map(|(_, target)| target).into_iter().chain([next]));
            }
        }
        seen.into_iter().collect()
    }

    fn name(&self, at: usize) -> &str {
        if let Instruction::Wave(name, _) = &self.instructions[at] { name } else { "branch" }
    }
}
