//! Gives a claim's hint ever longer attempts, for as long as it may still beat the sweep and the diagrams.

use super::Portfolio;
use super::policy::SweepCost;
use crate::check::hint::{HintResult, try_hint};
use crate::check::workload::Workload;
use crate::engine::{Instance, Method};
use crate::support::{Meter, SECOND, Stop};

const FIRST_EFFORT: u64 = SECOND / 2;
const MOST_EFFORT: u64 = 600 * SECOND;
/// Each attempt starts afresh, so the next one gets far more.
const EFFORT_GROWTH: u64 = 10;
/// No attempt gets more than this share of what another engine would take.
const SHARE: f64 = 0.4;

/// What the smaller sizes have shown of a hint.
#[derive(Default)]
pub(super) struct HintHistory {
    /// So much work has not been enough.
    needs: u64,
    has_failed: bool,
}

impl Portfolio<'_> {
    /// Returns whether the claim's hint proves a size. The first time that something stands in its way, a note says what.
    pub fn proves_by_hint(&mut self, workload: &Workload, notes: &mut Vec<String>) -> Result<bool, Stop> {
        let nodes = workload.nodes;
        let mut effort = if self.query.options.method().is_some() { MOST_EFFORT } else { FIRST_EFFORT };
        let mut instance = None;
        loop {
            match if effort > self.hint.needs { try_hint(self.query, nodes, effort)? } else { HintResult::TooSlow } {
                HintResult::Proved => return Ok(true),
                HintResult::Fails(why) if !self.hint.has_failed => {
                    self.hint.has_failed = true;
                    notes.push(format!("at {nodes} nodes the hint is not used: {why}"));
                    return Ok(false);
                }
                HintResult::TooSlow if effort < MOST_EFFORT => self.hint.needs = self.hint.needs.max(effort),
                HintResult::Fails(_) | HintResult::TooSlow | HintResult::Unused => return Ok(false),
            }
            let instance = instance
                .get_or_insert_with(|| Instance::new(self.query.goal, &workload.space, workload.breaks_symmetry));
            // On all graphs, their number decides a rival's cost. On a family, a first estimate can be far too high.
            let (estimating, most) = match instance.space.is_family() {
                true => (effort / 2, MOST_EFFORT.min(EFFORT_GROWTH * effort)),
                false => (effort / EFFORT_GROWTH, MOST_EFFORT),
            };
            let next = most.min((SHARE * self.rival_cost(instance, workload.share(), estimating)?) as u64);
            if next < (2 * effort).min(MOST_EFFORT) {
                return Ok(false);
            }
            effort = next;
        }
    }

    /// Estimates with so much work what a share of a size would take without a solver.
    fn rival_cost(&mut self, instance: &Instance, share: f64, work: u64) -> Result<f64, Stop> {
        if self.query.goal.scheduled().is_none() {
            let sweep = Method::Sweep(self.query.options.tuning);
            let cost =
                Meter::new(self.query.budget).attempt(work, |meter| instance.engine(sweep, meter)?.estimate(meter))?;
            return Ok(cost.map_or(f64::INFINITY, |cost| share * cost));
        }
        self.examiners.begin_size();
        self.examiners.refine(self.query, instance, share, work)?;
        Ok(if let SweepCost::Estimated(cost) = self.examiners.cost(share) { cost } else { f64::INFINITY })
    }
}
