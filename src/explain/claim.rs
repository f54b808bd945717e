//! Explains a claim, or one device, on one input.

use super::explainer::{Explainer, cut_short, moment, rounds, verb};
use super::explanation::Explanation;
use super::recorder::Window;
use crate::concrete::{self, Structure, Violation};
use crate::graph::{Graph, Signature};
use crate::lang::model::{Assertion, Claim, Device, Goal};
use crate::support::{Budget, Meter, Stop};
use itertools::Itertools;

fn summary(assertion: &Assertion, violation: &Violation, graph: &Graph) -> String {
    let devices = assertion.devices();
    let name = devices[0].name();
    match violation {
        Violation::Outcomes(outcomes) => devices
            .iter()
            .zip(outcomes)
            .map(|(device, outcome)| format!("`{}` {}", device.name(), verb(*outcome)))
            .join(", and "),
        Violation::Outputs(nodes) => {
            format!("the outputs differ at node {}", cut_short(nodes.iter().map(|&node| graph.name(node))))
        }
        Violation::Postcondition => format!("`{name}` halts, and what it should ensure is false"),
        Violation::Bound(bound) => {
            let goal = if matches!(assertion, Assertion::Halts(..)) { "halt" } else { "stabilize" };
            format!("`{name}` does not {goal} within {}", rounds(*bound))
        }
        Violation::Broken(round) => format!("what `{name}` should always keep is false {}", moment(*round)),
        Violation::Relapse(round) => {
            format!("what `{name}` should stabilize to is true {}, and false after round {round}", moment(round - 1))
        }
        Violation::NeverHolds => format!("what `{name}` should stabilize to is never true"),
    }
}

fn explain_sides(
    title: String,
    summary: String,
    claim: &Claim,
    graph: &Graph,
    violation: Option<&Violation>,
    window: Window,
    budget: &Budget,
) -> Explanation {
    let devices = claim.assertion.devices();
    let told = Structure::new(graph, &claim.signature).map_err(Stop::from).and_then(|structure| {
        let mut explainer = Explainer {
            structure: &structure,
            labels: &claim.signature.labels,
            window,
            meter: Meter::new(budget),
            culprits: Vec::new(),
        };
        Ok((explainer.sides(claim, &devices, violation)?, explainer.culprits))
    });
    // The verdict does not wait for its explanation.
    let (sides, culprits) = told.unwrap_or_default();
    let culprits = if let Some(Violation::Outputs(nodes)) = violation {
        nodes.clone()
    } else {
        culprits.into_iter().unique().collect()
    };
    Explanation { title, summary, graph: graph.clone(), sides, culprits }
}

/// Why an input refutes a claim.
pub fn explain_violation(
    name: &str,
    claim: &Claim,
    graph: &Graph,
    violation: &Violation,
    window: Window,
    budget: &Budget,
) -> Explanation {
    let summary = summary(&claim.assertion, violation, graph);
    explain_sides(format!("{name}: {}", claim.text), summary, claim, graph, Some(violation), window, budget)
}

/// Whether an input refutes a claim, and what happens on it.
pub fn explain_replay(
    name: &str,
    claim: &Claim,
    graph: &Graph,
    window: Window,
    budget: &Budget,
) -> Result<(bool, Explanation), Stop> {
    Goal::Refute(claim.clone()).fits(graph.nodes())?;
    let explanation =
        match concrete::violation(claim, &Structure::new(graph, &claim.signature)?, &mut Meter::new(budget))? {
            Some(violation) => return Ok((true, explain_violation(name, claim, graph, &violation, window, budget))),
            None => explain_sides(
                format!("{name}: {}", claim.text),
                "this input does not refute the claim".into(),
                claim,
                graph,
                None,
                window,
                budget,
            ),
        };
    Ok((false, explanation))
}

/// What one device does on one input.
pub fn explain_run(
    device: &Device,
    signature: &Signature,
    graph: &Graph,
    window: Window,
    budget: &Budget,
) -> Result<Explanation, Stop> {
    let structure = Structure::new(graph, signature)?;
    let mut explainer = Explainer {
        structure: &structure,
        labels: &signature.labels,
        window,
        meter: Meter::new(budget),
        culprits: Vec::new(),
    };
    let (side, _) = explainer.device(device, None)?;
    let summary = format!("`{}` {}", side.name, side.outcome);
    Ok(Explanation {
        title: side.name.clone(),
        summary,
        graph: graph.clone(),
        sides: vec![side],
        culprits: explainer.culprits.into_iter().unique().collect(),
    })
}
