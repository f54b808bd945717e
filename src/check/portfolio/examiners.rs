//! Predicts what the sweep and the diagrams would take on a claim about many runs, and runs the cheaper one.
//!
//! The best prediction comes from a few inputs of the size itself. Where even one of those takes too long to try, the
//! work for an input is extrapolated from smaller sizes. Such a forecast can be far too low, so the run then has a limit.

use super::forecast::extrapolate;
use super::policy::{SweepCost, is_worth_refining, work_limit};
use crate::check::Query;
use crate::check::workload::{Settlement, Workload};
use crate::engine::{Engine, EngineName, Instance, Method};
use crate::support::{Meter, SECOND, Stop};
use std::collections::BTreeMap;

/// An engine that has reached its limit is taken to need this many times as much.
const OVERRUN: f64 = 3.0;
/// Listing cannot be resumed, and both engines need it. Where a shape has few classes of inputs, it gets this much at once.
const LISTING_OF_CLASSES: u64 = 5 * SECOND;
/// On a ring, diagrams may grow only with the square of the nodes.
const LEAST_GROWTH: f64 = 1.15;
/// A size is passed over if the next one is expected to take less than this many times the last sample. A sample
/// below `TELLING` is mostly overhead, and says too little for that.
const STRIDE: f64 = 4.0;
const TELLING: f64 = (SECOND / 500) as f64;

pub(super) struct Examiners {
    candidates: [Candidate; 2],
    /// Whether the present size has had no refinement yet.
    is_fresh: bool,
}

struct Candidate {
    method: Method,
    /// The work for one input, at each size for which that is known. It is `None` for a size without inputs.
    per_input: BTreeMap<usize, Option<f64>>,
    outlook: Outlook,
}

/// What is expected of the present size as a whole.
enum Outlook {
    Unknown,
    Forecast(f64),
    Sampled(Box<dyn Engine>, f64),
    /// It has reached its limit, and is now taken to cost this much.
    Overran(f64),
    TooLarge,
}

impl Examiners {
    pub fn new(query: &Query) -> Examiners {
        let methods = [Method::Sweep(query.options.tuning), query.options.diagrams()];
        let candidate = |method| Candidate { method, per_input: BTreeMap::new(), outlook: Outlook::Unknown };
        Examiners { candidates: methods.map(candidate), is_fresh: true }
    }

    pub fn begin_size(&mut self) {
        self.is_fresh = true;
        self.candidates.iter_mut().for_each(|candidate| candidate.outlook = Outlook::Unknown);
    }

    /// Returns the cost of the cheaper one, for a share of the size.
    pub fn cost(&self, share: f64) -> SweepCost {
        match self.candidates.iter().map(Candidate::cost).fold(f64::INFINITY, f64::min) {
            cost if cost.is_finite() => SweepCost::Estimated(share * cost),
            _ if self.is_rough() => SweepCost::Unprepared,
            _ => SweepCost::TooLarge,
        }
    }

    /// Whether more work could give a better prediction.
    pub fn is_rough(&self) -> bool {
        self.candidates.iter().any(Candidate::is_rough)
    }

    /// Spends up to so much work on each prediction that is rough.
    pub fn refine(&mut self, query: &Query, instance: &Instance, share: f64, work: u64) -> Result<(), Stop> {
        if std::mem::take(&mut self.is_fresh) && instance.breaks_symmetry && instance.space.is_family() {
            let mut meter = Meter::new(query.budget);
            meter.attempt(LISTING_OF_CLASSES, |meter| instance.census(query.options.tuning, meter).map(drop))?;
        }
        for place in 0..self.candidates.len() {
            if self.candidates[place].is_rough() && is_worth_refining(work, self.cost(share)) {
                let candidate = &mut self.candidates[place];
                candidate.refine(query, instance, work)?;
                let seconds = candidate.cost() / SECOND as f64;
                log::info!("{} nodes: {} may take {seconds:.3} s", instance.space.nodes, candidate.method.name());
            }
        }
        Ok(())
    }

    /// Runs the cheaper one. Returns `None` if it has outgrown the memory, or its limit.
    pub fn run(&mut self, query: &Query, instance: &Instance, workload: &Workload) -> Result<Option<Settlement>, Stop> {
        let [sweep, diagrams] = &mut self.candidates;
        let (best, other) = if diagrams.cost() < sweep.cost() { (diagrams, sweep) } else { (sweep, diagrams) };
        let share = workload.share();
        // Diagrams differ much from input to input, and runs may go far beyond the starts that a `where` allows.
        let is_reliable = matches!(&best.outlook, Outlook::Sampled(engine, _) if engine.name() == EngineName::Sweep)
            && query.goal.scheduled().is_some_and(|claim| claim.starts.is_none());
        let limit = if is_reliable { u64::MAX } else { work_limit(share * best.cost(), share * other.cost()) };
        let budget = query.budget.within_work(limit);
        let engine = match std::mem::replace(&mut best.outlook, Outlook::Unknown) {
            Outlook::Sampled(engine, _) => Ok(engine),
            _ => instance.engine(best.method, &mut Meter::new(query.budget)),
        };
        best.outlook = match engine.and_then(|engine| workload.run_within(&*engine, &budget)) {
            Ok(settlement) => {
                let census = instance.census(query.options.tuning, &mut Meter::new(query.budget));
                if let (Ok(census), None) = (census, &settlement.hit) {
                    best.per_input.insert(workload.nodes, census.per_input(budget.work_spent() as f64 / share));
                }
                return Ok(Some(settlement));
            }
            Err(Stop::TooLarge(_)) => Outlook::TooLarge,
            Err(Stop::WorkLimit) if query.budget.check().is_ok() => Outlook::Overran(OVERRUN * limit as f64 / share),
            Err(stop) => return Err(stop),
        };
        log::info!("{} nodes: {} is given up for now", workload.nodes, best.method.name());
        Ok(None)
    }
}

impl Candidate {
    fn cost(&self) -> f64 {
        match self.outlook {
            Outlook::Forecast(cost) | Outlook::Sampled(_, cost) | Outlook::Overran(cost) => cost,
            Outlook::Unknown | Outlook::TooLarge => f64::INFINITY,
        }
    }

    fn is_rough(&self) -> bool {
        matches!(self.outlook, Outlook::Unknown | Outlook::Forecast(_))
    }

    fn refine(&mut self, query: &Query, instance: &Instance, work: u64) -> Result<(), Stop> {
        let nodes = instance.space.nodes;
        // The sweep can often tell its cost without going through an input.
        let is_hopeless = self.method.name() == EngineName::Bdd && self.extrapolated(nodes) > Some(work as f64);
        if !is_hopeless {
            match self.sample(query, instance, &mut Meter::capped(query.budget, work)) {
                Err(Stop::Effort) => {}
                Err(Stop::TooLarge(_)) => self.outlook = Outlook::TooLarge,
                sampled => self.outlook = sampled?,
            }
        }
        if !self.is_rough() {
            return Ok(());
        }
        let meter = &mut Meter::capped(query.budget, work);
        let forecast = self.forecast(query, instance, meter);
        self.outlook = match forecast {
            Err(stop) if stop.allows_fallback() => Outlook::Unknown,
            // The sample has not been finished with this much.
            forecast => forecast?.map_or(Outlook::Unknown, |cost| Outlook::Forecast(cost.max(work as f64))),
        };
        Ok(())
    }

    fn sample(&mut self, query: &Query, instance: &Instance, meter: &mut Meter) -> Result<Outlook, Stop> {
        let engine = instance.engine(self.method, meter)?;
        let cost = engine.estimate(meter)?;
        let census = instance.census(query.options.tuning, meter)?;
        self.per_input.insert(instance.space.nodes, census.per_input(cost));
        Ok(Outlook::Sampled(engine, cost))
    }

    /// Samples further small sizes for as long as the meter allows, and extrapolates from all that are known.
    fn forecast(&mut self, query: &Query, instance: &Instance, meter: &mut Meter) -> Result<Option<f64>, Stop> {
        let nodes = instance.space.nodes;
        let census = instance.census(query.options.tuning, meter)?;
        let known = self.per_input.range(..nodes).next_back().map_or(0, |(&size, _)| size);
        for size in query.sizes_below(nodes).into_iter().filter(|&size| size > known) {
            let so_far = self.extrapolated(nodes).map(|per_input| SweepCost::Estimated(census.total(per_input)));
            if so_far.is_some_and(|cost| !is_worth_refining(meter.spent(), cost)) {
                break;
            }
            let last = self.per_input.range(..size).rev().find_map(|(_, work)| *work).filter(|&work| work > TELLING);
            if self.extrapolated(size + 1).zip(last).is_some_and(|(next, last)| next < STRIDE * last) {
                continue;
            }
            match query.instance(size).and_then(|instance| self.sample(query, &instance, meter)) {
                Err(stop) if stop.allows_fallback() => break,
                sampled => sampled?,
            };
        }
        Ok(self.extrapolated(nodes).map(|per_input| census.total(per_input)))
    }

    /// Returns the work for one input of a size, to judge by smaller ones.
    fn extrapolated(&self, nodes: usize) -> Option<f64> {
        let mut known = self.per_input.range(..nodes).rev().filter_map(|(&size, &work)| Some((size, work?)));
        let last = known.next()?;
        // Two sizes in a row can differ by a bit more in each variable.
        let earlier = known.take(2).last()?;
        Some(extrapolate([earlier, last], nodes, LEAST_GROWTH))
    }
}
