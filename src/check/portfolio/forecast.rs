//! Predicts a solver's work at one size from its work at smaller ones.

use crate::check::Query;
use crate::engine::Method;
use crate::support::{Meter, SECOND, Stop};
use std::collections::BTreeMap;

/// However two small sizes compare, a further node is taken to multiply the work by at least this.
const LEAST_GROWTH: f64 = 1.5;

/// From fewer sizes, a forecast is only a lower bound.
const FEWEST_SIZES: usize = 2;

/// Once a size has taken this much, no further one is measured if the forecast is below this share of the rival's work.
const TELLING: u64 = SECOND / 4;
const CLEAR_LEAD: f64 = 0.25;

#[derive(Clone, Copy)]
enum Cost {
    Exactly(u64),
    Over(u64),
}

/// The solver's work at each size that has been measured.
#[derive(Default)]
pub(super) struct SolverCosts(BTreeMap<usize, Cost>);

impl SolverCosts {
    pub fn record(&mut self, nodes: usize, work: u64, has_finished: bool) {
        self.0.insert(nodes, if has_finished { Cost::Exactly(work) } else { Cost::Over(work) });
    }

    /// Forecasts the solver's work at this size, after spending up to `effort` on smaller sizes that have not been
    /// measured.
    /// Returns `None` if those tell too little to compare it with `rival`, the work of another engine.
    pub fn forecast(&mut self, query: &Query, nodes: usize, effort: u64, rival: f64) -> Result<Option<f64>, Stop> {
        let mut meter = Meter::capped(query.budget, effort);
        let mut trend = Trend::default();
        let mut measured = 0;
        for size in query.sizes_below(nodes) {
            let left = effort.saturating_sub(meter.spent());
            let cost = match self.0.get(&size) {
                Some(&Cost::Over(work)) if work < left / 2 => measure(query, size, &mut meter)?,
                Some(&known) => known,
                None => measure(query, size, &mut meter)?,
            };
            self.0.insert(size, cost);
            match cost {
                Cost::Exactly(work) => {
                    measured += 1;
                    trend.add(size, work as f64);
                    if work >= TELLING && trend.at(nodes).is_some_and(|expected| expected < CLEAR_LEAD * rival) {
                        break;
                    }
                }
                Cost::Over(work) => {
                    trend.add(size, trend.at(size).unwrap_or(0.0).max(work as f64));
                    break;
                }
            }
        }
        Ok(trend.at(nodes).filter(|&work| measured >= FEWEST_SIZES || work >= rival))
    }
}

fn measure(query: &Query, nodes: usize, meter: &mut Meter) -> Result<Cost, Stop> {
    let before = meter.spent();
    let solved = (|| {
        let engine = query.instance(nodes)?.engine(Method::Solver(query.options.backend()), meter)?;
        let mut worker = engine.worker(meter.clone())?;
        let searched = worker.first(&[]);
        meter.clone_from(worker.meter());
        searched
    })();
    match solved {
        Ok(_) => Ok(Cost::Exactly(meter.spent() - before)),
        Err(stop) if stop.allows_fallback() => Ok(Cost::Over(meter.spent() - before)),
        Err(stop) => Err(stop),
    }
}

/// The last two sizes with their work.
#[derive(Default)]
struct Trend([Option<(usize, f64)>; 2]);

impl Trend {
    fn add(&mut self, nodes: usize, work: f64) {
        self.0 = [self.0[1], Some((nodes, work.max(1.0)))];
    }

    fn at(&self, nodes: usize) -> Option<f64> {
        Some(extrapolate([self.0[0]?, self.0[1]?], nodes, LEAST_GROWTH))
    }
}

/// Returns the work at a size, if each node multiplies it as between two smaller sizes, or else by `least_growth`.
pub(super) fn extrapolate(
    [(smaller, earlier), (larger, later)]: [(usize, f64); 2],
    nodes: usize,
    least_growth: f64,
) -> f64 {
    let growth = (later / earlier).powf(1.0 / (larger - smaller) as f64).max(least_growth);
    later * growth.powi((nodes - larger) as i32)
}
