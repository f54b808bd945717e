//! Compiles the numbers of a formula. Each count, and the distances from each node, are built once for a whole claim.

use super::builder::{Builder, Row};
use super::formula::Frame;
use super::gates::Bit;
use super::integers::{Integer, Unary};
use crate::lang::bit_vector::Logic;
use crate::lang::model::{Arithmetic, Count, Extreme, Number};
use crate::support::{MAX_GATES, Stop, deep};
use itertools::Itertools;
use std::rc::Rc;

impl Builder {
    /// Creates a row that stands for an integer at each node. It is not shared, as the same bits can stand for other
    /// values.
    pub(super) fn integer_table(&mut self, values: Vec<Integer>) -> Row {
        let bits = values.iter().flat_map(|value| self.circuit.binary_form(value).bits.clone()).collect();
        self.rows.push(bits);
        self.integer_tables.insert(Row(self.rows.len() - 1), values.into());
        Row(self.rows.len() - 1)
    }

    pub(super) fn number(&mut self, number: &Number, frame: &mut Frame) -> Result<Integer, Stop> {
        self.circuit.tick()?;
        let nodes = self.nodes;
        deep(|| match number {
            Number::Fixed(fixed) => Ok(Integer::constant(fixed.at(nodes))),
            Number::Value(_, place) => Ok(Integer::constant(*place as i128)),
            Number::Read(term, var) => {
                let id = self.term(term, frame);
                let table = self.integer_tables[&frame.values[var.0]].clone();
                self.integer_at(id, &mut |_, node| Ok(table[node].clone()))
            }
            Number::Degree(term) => {
                let id = self.term(term, frame);
                self.integer_at(id, &mut Builder::degree)
            }
            Number::Distance(a, b) => {
                let (a, b) = (self.term(a, frame), self.term(b, frame));
                self.integer_at(a, &mut |this, a| this.integer_at(b, &mut |this, b| this.distance(a, b)))
            }
            Number::MaxDegree => self.over_nodes(Extreme::Greatest, &mut Builder::degree),
            Number::Diameter => self.remembered_number((0, Vec::new()), |this| {
                this.over_nodes(Extreme::Greatest, &mut |this, a| {
                    this.over_nodes(Extreme::Greatest, &mut |this, b| this.distance(a, b))
                })
            }),
            Number::Count(count) => {
                self.remembered_number(frame.key(&**count, &count.free), |this| this.count(count, frame))
            }
            Number::Extremum(extremum) => self.remembered_number(frame.key(&**extremum, &extremum.free), |this| {
                this.over_nodes(extremum.extreme, &mut |this, node| {
                    frame.values[extremum.var.0] = Row::node(node);
                    this.number(&extremum.body, frame)
                })
            }),
            Number::Arithmetic(operator, a, b) => {
                let (a, b) = (self.number(a, frame)?, self.number(b, frame)?);
                self.circuit.calculate(*operator, &a, &b)
            }
        })
    }

    fn remembered_number(
        &mut self,
        key: (usize, Vec<Row>),
        build: impl FnOnce(&mut Self) -> Result<Integer, Stop>,
    ) -> Result<Integer, Stop> {
        if let Some(known) = self.numbers.get(&key) {
            return Ok(known.clone());
        }
        let number = build(self)?;
        if self.numbers.len() > MAX_GATES / self.nodes {
            self.numbers.clear();
        }
        Ok(self.numbers.entry(key).or_insert(number).clone())
    }

    fn integer_at(&mut self, id: Row, value: &mut ValueAt) -> Result<Integer, Stop> {
        let (low, high) = self.bounds(id);
        (low + 1..=high).try_fold(value(self, low)?, |otherwise, node| {
            let is_it = self.is_node(id, node);
            let then = value(self, node)?;
            Ok(self.circuit.choose(is_it, &then, &otherwise))
        })
    }

    fn over_nodes(&mut self, extreme: Extreme, value: &mut ValueAt) -> Result<Integer, Stop> {
        (1..self.nodes).try_fold(value(self, 0)?, |best, node| {
            let next = value(self, node)?;
            self.circuit.calculate(Arithmetic::Extreme(extreme), &best, &next)
        })
    }

    fn count(&mut self, count: &Count, frame: &mut Frame) -> Result<Integer, Stop> {
        if self.nodes.checked_pow(count.vars.len() as u32).is_none_or(|tuples| tuples > MAX_GATES) {
            return Err(Stop::TooLarge(format!("a count is over the limit of {MAX_GATES} tuples for a circuit")));
        }
        let mut bits = Vec::new();
        for tuple in count.vars.iter().map(|_| 0..self.nodes).multi_cartesian_product() {
            count.vars.iter().zip(tuple).for_each(|(var, node)| frame.values[var.0] = Row::node(node));
            bits.push(self.formula(&count.body, frame)?);
        }
        self.circuit.count(&bits)
    }

    fn degree(&mut self, node: usize) -> Result<Integer, Stop> {
        self.remembered_number((0, vec![Row::node(node)]), |this| {
            let edges = (0..this.nodes).map(|other| this.edge(node, other)).collect_vec();
            this.circuit.count(&edges)
        })
    }

    /// Grows a ball around one end, a layer at a time. In a connected graph, n - 1 layers reach every node.
    fn distance(&mut self, a: usize, b: usize) -> Result<Integer, Stop> {
        let source = a.min(b);
        let nodes = self.nodes;
        if !self.distances.contains_key(&source) {
            let mut balls = vec![(0..nodes).map(|node| Bit::of(node == source)).collect_vec()];
            while let Some(ball) = balls.last().filter(|_| balls.len() < nodes - 1) {
                self.circuit.tick()?;
                let reaches = |node: usize| {
                    let links = (0..nodes).map(|from| (ball[from], self.edge(from, node))).collect_vec();
                    let spreads = self.circuit.any_pair(links);
                    self.circuit.or(ball[node], spreads)
                };
                balls.push((0..nodes).map(reaches).collect());
            }
            let to = |node: usize| Unary { low: 0, rungs: balls.iter().map(|ball| !ball[node]).collect() }.into();
            self.distances.insert(source, (0..nodes).map(to).collect::<Rc<[Integer]>>());
        }
        Ok(self.distances[&source][a.max(b)].clone())
    }
}

type ValueAt<'a> = dyn FnMut(&mut Builder, usize) -> Result<Integer, Stop> + 'a;
