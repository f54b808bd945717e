//! `--worst`: the exact greatest number of steps at one size.
//!
//! It asks for an input that takes longer than the worst so far, until an engine proves that there is none. Each input
//! is replayed, and its steps are counted by the concrete engine. So the figure is both reached and never passed.

use super::domain::Domain;
use super::options::Options;
use super::portfolio::Portfolio;
use super::query::Query;
use super::report::Worst;
use super::workload::Workload;
use crate::concrete::{self, Structure};
use crate::lang::model::Goal;
use crate::support::{Meter, Stop};

/// For a claim that holds at this size. Nothing if it admits no input, or is not about a number of steps.
pub(super) fn worst_case(query: &Query, nodes: usize) -> Result<Option<Worst>, Stop> {
    let Goal::Refute(claim) = query.goal else { return Ok(None) };
    let domain = Domain { sizes: vec![nodes], ..query.domain.clone() };
    let (options, mut worst) = (Options { certify: None, ..query.options.clone() }, None);
    while let Some(assertion) =
        claim.assertion.arrives_within(worst.as_ref().map_or(-1, |worst: &Worst| worst.steps as i64))
    {
        let goal = Goal::Refute(claim.with(assertion));
        let probe = Query { goal: &goal, domain: &domain, options: &options, journal: None, ..*query };
        let settlement = Portfolio::new(&probe).decide(&goal, &Workload::new(&probe, nodes)?)?;
        let Some(hit) = settlement.hit else { break };
        let input = probe.confirm(hit, settlement.engine)?.explanation.graph;
        let steps = concrete::steps(
            &claim.assertion,
            &Structure::new(&input, &claim.signature)?,
            &mut Meter::new(query.budget),
        )?;
        let steps = steps.ok_or_else(|| Stop::bug(format!("a claim was proved, and fails on {}", input.to_json())))?;
        log::info!("{nodes} nodes: some input takes {steps} steps");
        worst = Some(Worst { steps, input });
    }
    Ok(worst)
}
