//! Evaluates the numbers of a formula on one graph.

use super::formula::{Evaluator, Frame, OpenCell, Truth};
use crate::lang::model::{Arithmetic, Comparison, Formula, Interval, Number, Var};
use crate::support::{Stop, cost, deep};
use rustc_hash::FxHashMap;
use std::cell::{Cell, RefCell};

/// The rows of distances are dropped when they hold this many.
const CACHED_DISTANCES: usize = 8 << 20;

/// What has been measured of a graph.
#[derive(Default)]
pub(super) struct Metrics {
    /// The distances to all nodes, from each source that has been asked for.
    distances: RefCell<FxHashMap<usize, Vec<usize>>>,
    diameter: Cell<Option<usize>>,
    max_degree: Cell<Option<usize>>,
}

/// The values that a number may still take under a search's partial assignment. The interval is a single point unless
/// some cell is open.
type PartialNumber = (Interval, Option<OpenCell>);

fn combine(
    operator: Arithmetic,
    (a, a_open): PartialNumber,
    (b, b_open): PartialNumber,
) -> Result<PartialNumber, Stop> {
    Ok((a.apply(operator, b)?, a_open.or(b_open)))
}

impl Evaluator<'_> {
    pub(super) fn compare_numbers(
        &mut self,
        how: Comparison,
        [a, b]: &[Number; 2],
        frame: &mut Frame,
    ) -> Result<Truth, Stop> {
        let ((a, a_open), (b, b_open)) = (self.estimate(a, frame)?, self.estimate(b, frame)?);
        Ok(a.compare(how, b).ok_or_else(|| a_open.or(b_open).expect("two points always compare")))
    }

    /// Returns a number's value. No cell that it reads may be open.
    pub(super) fn exactly(&mut self, number: &Number, frame: &mut Frame) -> Result<i128, Stop> {
        Ok(self.estimate(number, frame)?.0.low)
    }

    fn estimate(&mut self, number: &Number, frame: &mut Frame) -> Result<PartialNumber, Stop> {
        let graph = self.structure.graph;
        let metrics = &self.structure.metrics;
        let nodes = graph.nodes();
        let exact = |value: i128| (Interval::point(value), None);
        let below_size = |value: Result<usize, OpenCell>| match value {
            Ok(value) => exact(value as i128),
            Err(need) => (Interval::new(0, nodes as i128 - 1), Some(need)),
        };
        self.meter.spend(cost::OPERAND)?;
        Ok(match number {
            Number::Fixed(fixed) => exact(fixed.at(nodes)),
            Number::Value(_, place) => exact(*place as i128),
            Number::Read(term, var) => {
                let at = |node| Interval::point(frame.table(*var).integer(node));
                match frame.term(term) {
                    Ok(node) => (at(node), None),
                    Err(need) => ((1..nodes).map(at).fold(at(0), Interval::hull), Some(need)),
                }
            }
            Number::Degree(term) => below_size(frame.term(term).map(|node| graph.neighbors(node).len())),
            Number::Distance(a, b) => below_size(match (frame.term(a), frame.term(b)) {
                (Ok(a), Ok(b)) => Ok(self.distance(a, b)?),
                (Err(need), _) | (_, Err(need)) => Err(need),
            }),
            Number::MaxDegree => {
                let greatest = || (0..nodes).map(|node| graph.neighbors(node).len()).max();
                metrics.max_degree.set(metrics.max_degree.get().or_else(greatest));
                exact(metrics.max_degree.get().unwrap_or(0) as i128)
            }
            Number::Diameter => exact(self.diameter()? as i128),
            Number::Count(count) => self.count(&count.vars, &count.body, frame)?,
            Number::Extremum(extremum) => {
                let mut at = |node| {
                    frame.nodes[extremum.var.0] = node;
                    deep(|| self.estimate(&extremum.body, frame))
                };
                let first = at(0)?;
                (1..nodes)
                    .try_fold(first, |best, node| combine(Arithmetic::Extreme(extremum.extreme), best, at(node)?))?
            }
            Number::Arithmetic(operator, a, b) => {
                deep(|| combine(*operator, self.estimate(a, frame)?, self.estimate(b, frame)?))?
            }
        })
    }

    fn count(&mut self, vars: &[Var], body: &Formula, frame: &mut Frame) -> Result<PartialNumber, Stop> {
        let Some((var, others)) = vars.split_first() else {
            self.meter.spend(cost::OPERAND)?;
            return Ok(match self.truth(body, frame)? {
                Ok(truth) => (Interval::point(truth), None),
                Err(need) => (Interval::new(0, 1), Some(need)),
            });
        };
        (0..self.structure.graph.nodes()).try_fold((Interval::point(0), None), |(sum, open): PartialNumber, node| {
            frame.nodes[var.0] = node;
            let (more, need) = deep(|| self.count(others, body, frame))?;
            Ok((Interval::new(sum.low + more.low, sum.high + more.high), open.or(need)))
        })
    }

    fn distances_from(&mut self, source: usize) -> Result<Vec<usize>, Stop> {
        let graph = self.structure.graph;
        self.meter.spend(cost::OPERAND * (graph.nodes() + graph.edge_count()) as u64)?;
        Ok(graph.distances_from(source))
    }

    fn distance(&mut self, a: usize, b: usize) -> Result<usize, Stop> {
        let mut rows = self.structure.metrics.distances.borrow_mut();
        if let Some(known) = rows.get(&a).map(|row| row[b]).or_else(|| rows.get(&b).map(|row| row[a])) {
            return Ok(known);
        }
        if rows.len() * self.structure.graph.nodes() > CACHED_DISTANCES {
            rows.clear();
        }
        // A loop usually runs over one end and keeps the other, and there is no telling which.
        rows.insert(b, self.distances_from(b)?);
        Ok(rows.entry(a).or_insert(self.distances_from(a)?)[b])
    }

    fn diameter(&mut self) -> Result<usize, Stop> {
        let known = &self.structure.metrics.diameter;
        let mut diameter = 0;
        if let Some(known) = known.get() {
            return Ok(known);
        }
        for source in 0..self.structure.graph.nodes() {
            diameter = self.distances_from(source)?.into_iter().fold(diameter, usize::max);
        }
        known.set(Some(diameter));
        Ok(diameter)
    }
}
