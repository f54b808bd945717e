//! Evaluates formulas on one graph.
//!
//! Sets and functions under a quantifier are filled in one node at a time, as the formula asks for
//! them. A formula that is decided by a partial assignment cuts off all its completions.

use super::{Structure, is_checkpoint};
use crate::lang::model::{Definition, Fixpoint, Formula, Quantified, Rule, Sort, Term, Var};
use crate::support::{Meter, Stop, cost, deep};
use itertools::Itertools;
use rustc_hash::FxHashMap;
use std::cell::{Cell, OnceCell};
use std::rc::Rc;

/// A function's value, a set's 0 or 1, or the bits of an integer, at each node.
pub(super) struct Table {
    cells: Vec<Cell<usize>>,
    /// The stamp changes with the contents, so that it can stand for them in a cache key.
    stamp: Cell<usize>,
    /// Its place among the variables of the search that fills it in.
    slot: usize,
    /// For each cell of a function, the values that its search has not ruled out.
    options: OnceCell<Vec<Vec<usize>>>,
}

/// On smaller graphs, ruling out values first costs more than it saves.
const NARROWING_NODES: usize = 8;

const OPEN: usize = usize::MAX;

impl Table {
    pub fn values(&self) -> Vec<usize> {
        self.cells.iter().map(Cell::get).collect()
    }

    pub fn integer(&self, node: usize) -> i64 {
        self.cells[node].get() as i64
    }

    fn get(&self, node: usize) -> Result<usize, OpenCell> {
        Some(self.cells[node].get()).filter(|&value| value != OPEN).ok_or(OpenCell { slot: self.slot, node })
    }
}

/// A cell that must be filled in before more can be said.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct OpenCell {
    slot: usize,
    node: usize,
}

pub(super) type Truth = Result<bool, OpenCell>;

/// A definition, and the values of its variables.
pub(super) struct Frame<'a> {
    pub definition: &'a Definition,
    pub nodes: Vec<usize>,
    tables: Vec<Option<Rc<Table>>>,
}

impl<'a> Frame<'a> {
    fn new(definition: &'a Definition) -> Frame<'a> {
        let size = definition.binders.len();
        Frame { definition, nodes: vec![0; size], tables: vec![None; size] }
    }

    /// Returns the present value of a set or a function.
    pub fn table(&self, var: Var) -> &Table {
        self.tables[var.0].as_ref().expect("the type checker lets only bound variables be read")
    }

    /// Returns a term's node, or the open cell that it depends on.
    pub fn term(&self, term: &Term) -> Result<usize, OpenCell> {
        term.applied.iter().try_fold(self.nodes[term.base.0], |node, &function| self.table(function).get(node))
    }

    /// Tests two terms. One that ends in an open cell is settled if all the cell's options agree.
    fn relate(&self, left: &Term, right: &Term, holds: impl Fn(usize, usize) -> bool) -> Truth {
        let (term, need, other, flipped) = match (self.term(left), self.term(right)) {
            (Ok(a), Ok(b)) => return Ok(holds(a, b)),
            (Err(need), Err(_)) => return Err(need),
            (Err(need), Ok(other)) => (left, need, other, false),
            (Ok(other), Err(need)) => (right, need, other, true),
        };
        let [function] = term.applied[..] else { return Err(need) };
        let options = &self.table(function).options.get().ok_or(need)?[need.node];
        let mut truths = options.iter().map(|&value| if flipped { holds(other, value) } else { holds(value, other) });
        truths.all_equal_value().map_err(|_| need)
    }

    /// Returns the frame of a callee, or an open cell that an argument depends on.
    pub fn call(&self, callee: &'a Definition, args: &[Term]) -> Result<Frame<'a>, OpenCell> {
        let mut frame = Frame::new(callee);
        for (index, arg) in args.iter().enumerate() {
            match callee.sort(Var(index)) {
                Sort::Node => frame.nodes[index] = self.term(arg)?,
                _ => frame.tables[index].clone_from(&self.tables[arg.base.0]),
            }
        }
        Ok(frame)
    }

    /// Gives a fixpoint's sets and functions the values of one stage.
    pub fn bind(&mut self, fixpoint: &Fixpoint, stage: &[Rc<Table>]) {
        fixpoint.rules.iter().zip(stage).for_each(|(rule, table)| self.tables[rule.var.0] = Some(table.clone()));
    }

    /// Identifies a piece of the model together with the values it reads.
    fn key<T>(&self, piece: &T, vars: impl Iterator<Item = Var>) -> Vec<usize> {
        let value = |var: Var| self.tables[var.0].as_ref().map_or(self.nodes[var.0], |table| table.stamp.get());
        vars.map(value).chain([std::ptr::from_ref(piece).addr()]).collect()
    }

    fn first_open_cell(&self, vars: &[Var]) -> Option<OpenCell> {
        let mut tables = vars.iter().filter_map(|var| self.tables[var.0].as_ref()).filter(|table| table.slot != OPEN);
        tables.find_map(|table| (0..table.cells.len()).find_map(|node| table.get(node).err()))
    }
}

/// Calls of smaller formulas are cheaper to repeat than to look up.
const CACHED_SIZE: u64 = 24;
/// The caches are emptied when they hold about this many words.
const CACHE_WORDS: usize = 8 << 20;

pub struct Evaluator<'a> {
    pub(super) structure: &'a Structure<'a>,
    pub(super) meter: &'a mut Meter,
    stamps: usize,
    calls: FxHashMap<Vec<usize>, Truth>,
    fixpoints: FxHashMap<Vec<usize>, Vec<Rc<Table>>>,
    cached_words: usize,
}

impl<'a> Evaluator<'a> {
    pub fn new(structure: &'a Structure<'a>, meter: &'a mut Meter) -> Evaluator<'a> {
        Evaluator {
            structure,
            meter,
            stamps: 0,
            calls: Default::default(),
            fixpoints: Default::default(),
            cached_words: 0,
        }
    }

    /// Evaluates a definition whose parameters are functions and sets, given by their values at each node.
    pub fn holds(mut self, definition: &Definition, arguments: Vec<Vec<usize>>) -> Result<bool, Stop> {
        let mut frame = self.frame(definition, arguments);
        Ok(self.truth(&definition.body, &mut frame)? == Ok(true))
    }

    /// Returns the truth of each part of a conjunction, for each tuple of nodes. A tuple gives the values of the
    /// definition's last parameters.
    pub fn parts_at<const N: usize>(
        mut self,
        definition: &Definition,
        arguments: Vec<Vec<usize>>,
        tuples: impl Iterator<Item = [usize; N]>,
    ) -> Result<Vec<Vec<bool>>, Stop> {
        let mut frame = self.frame(definition, arguments);
        let parts = definition.body.children();
        let at = |tuple: [usize; N]| {
            self.meter.spend(cost::OPERAND * parts.len() as u64)?;
            frame.nodes[definition.arity - N..definition.arity].copy_from_slice(&tuple);
            parts.iter().map(|part| Ok(self.truth(part, &mut frame)? == Ok(true))).collect()
        };
        tuples.map(at).collect()
    }

    pub(super) fn frame<'d>(&mut self, definition: &'d Definition, arguments: Vec<Vec<usize>>) -> Frame<'d> {
        let mut frame = Frame::new(definition);
        for (index, values) in arguments.into_iter().enumerate() {
            match definition.sort(Var(index)) {
                Sort::Node => frame.nodes[index] = values[0],
                _ => frame.tables[index] = Some(self.table(values, OPEN)),
            }
        }
        frame
    }

    fn table(&mut self, values: Vec<usize>, slot: usize) -> Rc<Table> {
        self.stamps += 1;
        Rc::new(Table {
            cells: values.into_iter().map(Cell::new).collect(),
            stamp: Cell::new(self.stamps),
            slot,
            options: OnceCell::new(),
        })
    }

    fn write(&mut self, table: &Table, node: usize, value: usize) {
        self.stamps += 1;
        table.cells[node].set(value);
        table.stamp.set(self.stamps);
    }

    fn make_room(&mut self, words: usize) {
        self.cached_words += words + 8;
        if self.cached_words > CACHE_WORDS {
            self.calls.clear();
            self.fixpoints.clear();
            self.cached_words = 0;
        }
    }

    pub(super) fn truth(&mut self, formula: &Formula, frame: &mut Frame) -> Result<Truth, Stop> {
        let structure = self.structure;
        Ok(match formula {
            Formula::Const(truth) => Ok(*truth),
            Formula::Compare(comparison, left, right) => frame.relate(left, right, |a, b| comparison.holds(a, b)),
            Formula::Adjacent(left, right) => frame.relate(left, right, |a, b| structure.graph.adjacent(a, b)),
            Formula::Label(term, label) => frame.term(term).map(|node| structure.labels[node] == *label),
            Formula::Member(term, set) => {
                frame.term(term).and_then(|node| frame.table(*set).get(node)).map(|bit| bit == 1)
            }
            _ => return deep(|| self.compound(formula, frame)),
        })
    }

    /// Returns `wanted` if any of `count` truths is `wanted`. So this is an `or` for true, and an `and` for false.
    fn any(
        &mut self,
        count: usize,
        wanted: bool,
        mut truth: impl FnMut(&mut Self, usize) -> Result<Truth, Stop>,
    ) -> Result<Truth, Stop> {
        let mut answer = Ok(!wanted);
        for index in 0..count {
            self.meter.spend(cost::OPERAND)?;
            match truth(self, index)? {
                Ok(truth) if truth == wanted => return Ok(Ok(wanted)),
                Err(need) if answer.is_ok() => answer = Err(need),
                _ => {}
            }
        }
        Ok(answer)
    }

    fn compound(&mut self, formula: &Formula, frame: &mut Frame) -> Result<Truth, Stop> {
        Ok(match formula {
            Formula::Not(inner) => self.truth(inner, frame)?.map(|truth| !truth),
            Formula::And(parts) => self.any(parts.len(), false, |this, index| this.truth(&parts[index], frame))?,
            Formula::Or(parts) => self.any(parts.len(), true, |this, index| this.truth(&parts[index], frame))?,
            Formula::Implies(left, right) => self.any(2, true, |this, index| match index {
                0 => Ok(this.truth(left, frame)?.map(|truth| !truth)),
                _ => this.truth(right, frame),
            })?,
            Formula::Iff(left, right) => match self.truth(left, frame)? {
                Ok(left) => self.truth(right, frame)?.map(|right| left == right),
                open => open,
            },
            Formula::CompareNumbers(comparison, sides) => self.compare_numbers(*comparison, sides, frame)?,
            Formula::Call(callee, args) => match frame.call(&callee.0, args) {
                Ok(inner) => self.call(inner)?,
                Err(need) => Err(need),
            },
            Formula::Quantified(quantified) if frame.definition.sort(quantified.var) == Sort::Node => {
                self.any(self.structure.graph.nodes(), quantified.exists, |this, node| {
                    frame.nodes[quantified.var.0] = node;
                    this.truth(&quantified.body, frame)
                })?
            }
            Formula::Quantified(quantified) => match frame.first_open_cell(&quantified.free) {
                Some(need) => Err(need),
                None => Ok(self.search(quantified, frame)? == quantified.exists),
            },
            Formula::Fixpoint(fixpoint) => match frame.first_open_cell(&fixpoint.free) {
                Some(need) => Err(need),
                None => self.under_fixpoint(fixpoint, frame)?,
            },
            atom => self.truth(atom, frame)?,
        })
    }

    fn call(&mut self, mut frame: Frame) -> Result<Truth, Stop> {
        let callee = frame.definition;
        self.meter.spend(cost::CALL)?;
        if callee.facts.size < CACHED_SIZE && !callee.facts.second_order && !callee.facts.has_fixpoint {
            return self.truth(&callee.body, &mut frame);
        }
        let key = frame.key(callee, (0..callee.arity).map(Var));
        if let Some(&truth) = self.calls.get(&key) {
            return Ok(truth);
        }
        let truth = self.truth(&callee.body, &mut frame)?;
        self.make_room(key.len());
        self.calls.insert(key, truth);
        Ok(truth)
    }

    /// Looks for sets and functions that witness an `exists` or break a `forall`, and leaves them in the frame.
    pub(super) fn search(&mut self, quantified: &Quantified, frame: &mut Frame) -> Result<bool, Stop> {
        let nodes = self.structure.graph.nodes();
        let (vars, body) = frame.definition.quantifier_block(quantified);
        let tables: Vec<Rc<Table>> = (0..vars.len()).map(|slot| self.table(vec![OPEN; nodes], slot)).collect();
        vars.iter().zip(&tables).for_each(|(var, table)| frame.tables[var.0] = Some(table.clone()));
        let sizes: Vec<usize> =
            vars.iter().map(|&var| if frame.definition.sort(var) == Sort::Set { 2 } else { nodes }).collect();
        for (table, _) in tables.iter().zip(&sizes).filter(|(_, size)| **size >= NARROWING_NODES) {
            if !self.narrow(table, body, quantified.exists, frame)? {
                return Ok(false);
            }
        }
        let option = |OpenCell { slot, node }: OpenCell, index: usize| match tables[slot].options.get() {
            Some(options) => options[node].get(index).copied(),
            None => (index < sizes[slot]).then_some(index),
        };
        // Each cell that has been filled in, with the next of its options to try.
        let mut trail: Vec<(OpenCell, usize)> = Vec::new();
        loop {
            self.meter.spend(cost::BACKTRACK)?;
            match self.truth(body, frame)? {
                Ok(truth) if truth == quantified.exists => break,
                undecided => trail.extend(undecided.err().map(|need| (need, 0))),
            }
            loop {
                let Some((need, index)) = trail.pop() else { return Ok(false) };
                self.write(&tables[need.slot], need.node, option(need, index).unwrap_or(OPEN));
                if option(need, index).is_some() {
                    trail.push((need, index + 1));
                    break;
                }
            }
        }
        // The cells that were never asked for do not matter.
        for table in &tables {
            for need in (0..nodes).filter_map(|node| table.get(node).err()) {
                self.write(table, need.node, option(need, 0).unwrap_or(0));
            }
        }
        Ok(true)
    }

    /// Rules out each value of a function that fails all on its own. Returns false if that leaves some cell with no
    /// value.
    fn narrow(&mut self, function: &Table, body: &Formula, wanted: bool, frame: &mut Frame) -> Result<bool, Stop> {
        let nodes = self.structure.graph.nodes();
        let mut options = vec![Vec::new(); nodes];
        for (node, options) in options.iter_mut().enumerate() {
            for value in 0..nodes {
                self.write(function, node, value);
                if self.truth(body, frame)? != Ok(!wanted) {
                    options.push(value);
                }
            }
            self.write(function, node, OPEN);
        }
        Ok(function.options.get_or_init(|| options).iter().all(|options| !options.is_empty()))
    }

    fn under_fixpoint(&mut self, fixpoint: &Fixpoint, frame: &mut Frame) -> Result<Truth, Stop> {
        let key = frame.key(fixpoint, fixpoint.free.iter().copied());
        if let Some(solution) = self.fixpoints.get(&key) {
            frame.bind(fixpoint, solution);
        } else {
            let (solution, _) = self.solve(fixpoint, frame, &mut |_| {})?;
            frame.bind(fixpoint, &solution);
            self.make_room(key.len() + solution.len() * (8 + self.structure.graph.nodes()));
            self.fixpoints.insert(key, solution);
        }
        self.truth(&fixpoint.body, frame)
    }

    /// Returns the stage that the body sees, and the length of the cycle that the stages end in (1 if they converge).
    pub(super) fn solve(
        &mut self,
        fixpoint: &Fixpoint,
        frame: &mut Frame,
        watch: &mut dyn FnMut(&[Vec<usize>]),
    ) -> Result<(Vec<Rc<Table>>, u64), Stop> {
        let nodes = self.structure.graph.nodes();
        let start = |rule: &Rule| if rule.output.is_some() { (0..nodes).collect() } else { vec![0; nodes] };
        let first: Vec<Vec<usize>> = fixpoint.rules.iter().map(start).collect();
        let mut stage = first.clone();
        let mut number = 0;
        let mut saved = first.clone();
        let mut saved_number = 0;
        loop {
            watch(&stage);
            let tables: Vec<Rc<Table>> = stage.iter().map(|values| self.table(values.clone(), OPEN)).collect();
            frame.bind(fixpoint, &tables);
            let mut column = |rule| (0..nodes).map(|node| self.apply(rule, node, frame)).collect();
            let next: Vec<Vec<usize>> = fixpoint.rules.iter().map(&mut column).collect::<Result<_, Stop>>()?;
            if next == stage {
                return Ok((tables, 1));
            }
            stage = next;
            number += 1;
            if stage == saved {
                watch(&stage);
                return Ok((first.into_iter().map(|values| self.table(values, OPEN)).collect(), number - saved_number));
            }
            if is_checkpoint(number) {
                saved = stage.clone();
                saved_number = number;
            }
        }
    }

    /// Returns a rule's next value at one node.
    fn apply(&mut self, rule: &Rule, node: usize, frame: &mut Frame) -> Result<usize, Stop> {
        frame.nodes[rule.input.0] = node;
        self.meter.spend(cost::RULE)?;
        let Some(output) = rule.output else { return Ok(usize::from(self.truth(&rule.body, frame)? == Ok(true))) };
        let mut image = None;
        for candidate in 0..self.structure.graph.nodes() {
            self.meter.spend(cost::OPERAND)?;
            frame.nodes[output.0] = candidate;
            if self.truth(&rule.body, frame)? == Ok(true) && image.replace(candidate).is_some() {
                return Ok(node);
            }
        }
        Ok(image.unwrap_or(node))
    }
}
