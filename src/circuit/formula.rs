//! Compiles formulas: node quantifiers are written out, fixpoints become loops.

use super::builder::{Builder, Row};
use super::gates::{Bit, Circuit, Gate, Loop, LoopKind, Search};
use crate::lang::bit_vector::Logic;
use crate::lang::model::{Definition, Fixpoint, Formula, Quantified, Rule, Sort, Term, Var};
use crate::support::{MAX_GATES, Stop, cost, deep};

/// A definition, and the value of each of its variables.
pub(super) struct Frame<'a> {
    definition: &'a Definition,
    pub values: Vec<Row>,
}

impl<'a> Frame<'a> {
    /// Creates a frame in which the arguments are the values of the first variables.
    pub fn new(definition: &'a Definition, mut arguments: Vec<Row>) -> Frame<'a> {
        arguments.resize(definition.binders.len(), Row::node(0));
        Frame { definition, values: arguments }
    }

    /// Gives a fixpoint's sets and functions the values of one stage.
    pub fn bind(&mut self, fixpoint: &Fixpoint, stage: &[Row]) {
        fixpoint.rules.iter().zip(stage).for_each(|(rule, &value)| self.values[rule.var.0] = value);
    }

    pub fn key<T>(&self, piece: &T, free: &[Var]) -> (usize, Vec<Row>) {
        (std::ptr::from_ref(piece).addr(), free.iter().map(|var| self.values[var.0]).collect())
    }
}

/// The cache of subformulas is emptied at this size, so that it never outweighs the circuit.
const MAX_CACHED: usize = MAX_GATES / 4;
/// Each hint costs the solver one instance of every quantifier that it fits.
const MAX_HINTS: usize = 16;

impl Builder {
    pub(super) fn call(&mut self, definition: &Definition, arguments: Vec<Row>) -> Result<Bit, Stop> {
        let key = (std::ptr::from_ref(definition).addr(), arguments.clone());
        self.remembered(key, |this| this.formula(&definition.body, &mut Frame::new(definition, arguments)))
    }

    /// Returns the arguments for a formula whose parameters are all input registers.
    pub(super) fn device_arguments(&mut self, definition: &Definition) -> Vec<Row> {
        definition.params().iter().map(|param| self.input_register(&param.name)).collect()
    }

    fn remembered(
        &mut self,
        key: (usize, Vec<Row>),
        build: impl FnOnce(&mut Self) -> Result<Bit, Stop>,
    ) -> Result<Bit, Stop> {
        self.circuit.meter.spend(cost::CACHED_FORMULA)?;
        if let Some(&known) = self.truths.get(&key) {
            return Ok(known);
        }
        let truth = build(self)?;
        if self.truths.len() > MAX_CACHED {
            self.truths.clear();
        }
        self.truths.insert(key, truth);
        Ok(truth)
    }

    pub(super) fn term(&mut self, term: &Term, frame: &Frame) -> Row {
        term.applied.iter().fold(frame.values[term.base.0], |id, function| self.apply(frame.values[function.0], id))
    }

    /// Returns the conjunction or the disjunction of `count` bits, and stops at one that decides it.
    pub(super) fn join(
        &mut self,
        conjunction: bool,
        count: usize,
        mut part: impl FnMut(&mut Self, usize) -> Result<Bit, Stop>,
    ) -> Result<Bit, Stop> {
        // Input bits are joined in a fixed order, so that all orders of a tuple of nodes give one gate.
        let mut all = Bit::TRUE;
        let mut inputs = Vec::new();
        for index in 0..count {
            match part(self, index)?.negated_if(!conjunction) {
                Bit::TRUE => {}
                Bit::FALSE => return Ok(Bit::of(!conjunction)),
                bit if all == Bit::TRUE && matches!(self.circuit.gate(bit), Gate::Variable { level: 0, .. }) => {
                    inputs.push(bit)
                }
                bit => {
                    let earlier = self.circuit.all(inputs.drain(..).chain([all]));
                    all = self.circuit.and(earlier, bit);
                }
            }
            if all == Bit::FALSE {
                break;
            }
        }
        inputs.sort_unstable();
        Ok(self.circuit.all(inputs.into_iter().chain([all])).negated_if(!conjunction))
    }

    pub(super) fn formula(&mut self, formula: &Formula, frame: &mut Frame) -> Result<Bit, Stop> {
        self.circuit.tick()?;
        deep(|| {
            Ok(match formula {
                Formula::Const(truth) => Bit::of(*truth),
                Formula::Not(inner) => !self.formula(inner, frame)?,
                Formula::And(parts) => {
                    self.join(true, parts.len(), |this, index| this.formula(&parts[index], frame))?
                }
                Formula::Or(parts) => {
                    self.join(false, parts.len(), |this, index| this.formula(&parts[index], frame))?
                }
                Formula::Implies(left, right) => self.join(false, 2, |this, index| {
                    Ok(this.formula([left, right][index], frame)?.negated_if(index == 0))
                })?,
                Formula::Iff(left, right) => {
                    let (left, right) = (self.formula(left, frame)?, self.formula(right, frame)?);
                    !self.circuit.xor(left, right)
                }
                Formula::Compare(comparison, a, b) => {
                    let (a, b) = (self.term(a, frame), self.term(b, frame));
                    self.compare(*comparison, a, b)
                }
                Formula::CompareNumbers(comparison, sides) => {
                    let (a, b) = (self.number(&sides[0], frame)?, self.number(&sides[1], frame)?);
                    self.circuit.compare(*comparison, &a, &b)
                }
                Formula::Adjacent(a, b) => {
                    let (a, b) = (self.term(a, frame), self.term(b, frame));
                    self.at(a, |this, a| this.at(b, |this, b| this.edge(a, b)))
                }
                Formula::Label(term, label) => {
                    let id = self.term(term, frame);
                    self.at(id, |this, node| this.has_label(node, *label))
                }
                Formula::Member(term, set) => {
                    let id = self.term(term, frame);
                    let members = self.bits(frame.values[set.0]);
                    self.at(id, |_, node| members[node])
                }
                Formula::Call(callee, args) => {
                    let arguments = args.iter().map(|arg| self.term(arg, frame)).collect();
                    self.call(&callee.0, arguments)?
                }
                Formula::Quantified(quantified) => self
                    .remembered(frame.key(&**quantified, &quantified.free), |this| {
                        this.quantified(quantified, frame)
                    })?,
                Formula::Fixpoint(fixpoint) => {
                    let solution = self.solve(fixpoint, frame)?;
                    frame.bind(fixpoint, &solution);
                    self.formula(&fixpoint.body, frame)?
                }
            })
        })
    }

    fn level_for(&self, free: &[Var], frame: &Frame) -> Result<u8, Stop> {
        let levels =
            |var: &Var| self.bits(frame.values[var.0]).iter().fold(0, |levels, &bit| levels | self.circuit.levels(bit));
        Circuit::level_above(free.iter().map(levels).fold(0, |all, levels| all | levels))
    }

    fn quantified(&mut self, quantified: &Quantified, frame: &mut Frame) -> Result<Bit, Stop> {
        if frame.definition.sort(quantified.var) == Sort::Node {
            return self.join(!quantified.exists, self.nodes, |this, node| {
                frame.values[quantified.var.0] = Row::node(node);
                this.formula(&quantified.body, frame)
            });
        }
        let level = self.level_for(&quantified.free, frame)?;
        let (vars, body) = frame.definition.quantifier_block(quantified);
        // All of one node's choices come together, so that a local condition is decided early.
        let mut ladders = Vec::new();
        let mut count = 0;
        let mut rows = vec![Vec::new(); vars.len()];
        for _ in 0..self.nodes {
            for (&var, row) in vars.iter().zip(&mut rows) {
                let width = if frame.definition.sort(var) == Sort::Set { 1 } else { self.nodes - 1 };
                row.extend(self.circuit.variables(level, count..count + width));
                ladders.push(width);
                count += width;
            }
        }
        vars.iter().zip(rows).for_each(|(var, row)| frame.values[var.0] = self.row(row.into()));
        let body = self.formula(body, frame)?.negated_if(!quantified.exists);
        Ok(self.circuit.add_search(Search { level, ladders, body }).negated_if(!quantified.exists))
    }

    pub(super) fn first_stage(&mut self, fixpoint: &Fixpoint) -> Vec<Row> {
        let first = |rule: &Rule| match rule.output {
            Some(_) => self.function((0..self.nodes).map(Row::node)),
            None => self.row(vec![Bit::FALSE; self.nodes].into()),
        };
        fixpoint.rules.iter().map(first).collect()
    }

    pub(super) fn flatten(&self, stage: &[Row]) -> Vec<Bit> {
        stage.iter().flat_map(|&row| self.bits(row).to_vec()).collect()
    }

    /// Cuts bits into rows as long as those of another stage.
    fn shaped_like(&mut self, stage: &[Row], bits: &[Bit]) -> Vec<Row> {
        let mut bits = bits.iter().copied();
        stage.iter().map(|&row| self.row(bits.by_ref().take(self.bits(row).len()).collect())).collect()
    }

    pub(super) fn next_stage(
        &mut self,
        fixpoint: &Fixpoint,
        stage: &[Row],
        frame: &mut Frame,
    ) -> Result<Vec<Bit>, Stop> {
        frame.bind(fixpoint, stage);
        let mut next = Vec::new();
        for rule in &fixpoint.rules {
            for node in 0..self.nodes {
                frame.values[rule.input.0] = Row::node(node);
                match rule.output {
                    None => next.push(self.formula(&rule.body, frame)?),
                    Some(output) => next.extend(self.image(rule, output, node, frame)?),
                }
            }
        }
        Ok(next)
    }

    /// Computes a function's value at `node`: the one node that satisfies the rule, or else `node` itself.
    fn image(&mut self, rule: &Rule, output: Var, node: usize, frame: &mut Frame) -> Result<Vec<Bit>, Stop> {
        let mut from_here = vec![Bit::FALSE; self.nodes + 1];
        let mut several = Bit::FALSE;
        for candidate in (0..self.nodes).rev() {
            frame.values[output.0] = Row::node(candidate);
            let fits = self.formula(&rule.body, frame)?;
            let again = self.circuit.and(fits, from_here[candidate + 1]);
            several = self.circuit.or(several, again);
            from_here[candidate] = self.circuit.or(fits, from_here[candidate + 1]);
        }
        let unique = self.circuit.and(from_here[0], !several);
        Ok((1..self.nodes).map(|least| self.circuit.mux(unique, from_here[least], Bit::of(node >= least))).collect())
    }

    fn solve(&mut self, fixpoint: &Fixpoint, frame: &mut Frame) -> Result<Vec<Row>, Stop> {
        let key = frame.key(fixpoint, &fixpoint.free);
        if let Some(known) = self.solutions.get(&key) {
            return Ok(known.clone());
        }
        let level = self.level_for(&fixpoint.free, frame)?;
        let first = self.first_stage(fixpoint);
        let initial = self.flatten(&first);
        let state = self.circuit.variables(level, 0..initial.len());
        let stage = self.shaped_like(&first, &state);
        let next = self.next_stage(fixpoint, &stage, frame)?;
        let bits = match self.circuit.solve_acyclic(level, &next)? {
            Some(bits) => bits,
            None => {
                let done = !self.circuit.differ(&state, &next);
                let kind = if fixpoint.monotone { LoopKind::Monotone(state.len() as u64) } else { LoopKind::Open };
                let stages = self.circuit.add_loop(Loop { level, initial: initial.clone(), next, done, kind });
                let converges = if fixpoint.monotone { Bit::TRUE } else { stages };
                let last = self.circuit.outputs(stages, state.len());
                last.into_iter().zip(initial).map(|(last, first)| self.circuit.mux(converges, last, first)).collect()
            }
        };
        let solution = self.shaped_like(&first, &bits);
        if level == 1 && self.hints.len() < MAX_HINTS {
            self.hints.extend(solution.iter().take(MAX_HINTS).map(|&row| self.bits(row).to_vec()).collect::<Vec<_>>());
        }
        self.solutions.insert(key, solution.clone());
        Ok(solution)
    }
}
