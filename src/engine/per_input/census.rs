//! Estimates how many inputs there are to examine, and picks a few of them.

use crate::engine::Engine;
use crate::graph::{Classes, Graph};
use crate::support::{Meter, SECOND, Stop};
use std::ops::ControlFlow;

/// Up to `LISTED_INPUTS` inputs are listed, and `SAMPLED_INPUTS` of them are kept.
const LISTED_INPUTS: usize = 1_024;
const SAMPLED_INPUTS: usize = 4;
/// Listing may take twice as long as it should, but within these bounds.
const LISTING: [f64; 2] = [0.1 * SECOND as f64, 2.0 * SECOND as f64];

pub struct Census {
    /// The work of listing all inputs.
    listing: f64,
    /// The number of inputs, or of their classes if the order is ignored.
    inputs: f64,
    pub(super) sample: Vec<Graph>,
}

impl Census {
    pub(super) fn take(lister: &dyn Engine, ignores_order: bool, meter: &mut Meter) -> Result<Census, Stop> {
        let listing = lister.estimate(meter)?;
        let (mut listed, mut inputs) = list_some(lister, listing, meter)?;
        if ignores_order && !listed.is_empty() {
            let mut classes = Classes::default();
            let all = std::mem::take(&mut listed);
            for graph in &all {
                listed.extend(classes.insert(graph, meter)?.then(|| graph.clone()));
            }
            inputs *= listed.len() as f64 / all.len() as f64;
        }
        let stride = listed.len().div_ceil(SAMPLED_INPUTS).max(1);
        Ok(Census { listing, inputs, sample: listed.into_iter().skip(stride / 2).step_by(stride).collect() })
    }

    /// Returns the work for the whole size, if each input takes so much.
    pub fn total(&self, per_input: f64) -> f64 {
        if self.inputs == 0.0 { self.listing } else { self.listing + self.inputs * per_input }
    }

    /// Undoes [`Self::total`]. Returns `None` if that tells nothing of an input.
    pub fn per_input(&self, total: f64) -> Option<f64> {
        Some((total - self.listing) / self.inputs).filter(|&work| work.is_finite() && work > 0.0)
    }
}

/// Returns the first few inputs, and an estimate of how many there are in all.
fn list_some(lister: &dyn Engine, listing: f64, meter: &mut Meter) -> Result<(Vec<Graph>, f64), Stop> {
    let mut some = Vec::new();
    let allowed = (2.0 * listing).clamp(LISTING[0], LISTING[1]);
    let counted = meter.attempt(allowed as u64, |meter| {
        let mut worker = lister.worker(meter.clone())?;
        worker.visit(&[], &mut |graph| {
            some.push(graph);
            if some.len() < LISTED_INPUTS { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        let counted = match some.len() {
            ..LISTED_INPUTS => Some(some.len() as u64),
            _ if listing < LISTING[0] => Some(worker.count(&[])?.inputs),
            _ => None,
        };
        meter.clone_from(worker.meter());
        Ok(counted)
    })?;
    let inputs = match counted.flatten() {
        Some(counted) => counted as f64,
        None => lister.expected_inputs(meter)?.max(some.len().max(1) as f64),
    };
    Ok((some, inputs))
}
