//! Says in one sentence why a run refutes a claim.

use super::explainer::{cut_short, verb};
use super::run::moment;
use crate::concrete::Violation;
use crate::lang::model::{Assertion, Claim, Focus, Scenario, Temporal};
use crate::support::counted;
use itertools::Itertools;

pub(super) fn summary(claim: &Claim, violation: &Violation, scenario: &Scenario) -> String {
    let sentence = sentence(claim, violation, scenario);
    match &scenario.execution.focus {
        Some(Focus { name, node }) => format!("for {name} = {}, {sentence}", scenario.graph.name(*node)),
        None => sentence,
    }
}

fn sentence(claim: &Claim, violation: &Violation, Scenario { graph, execution }: &Scenario) -> String {
    let devices = claim.assertion.devices();
    let unit = execution.unit();
    let name = devices[0].name();
    let temporal = if let Assertion::Temporal(.., temporal) = &claim.assertion { Some(temporal) } else { None };
    let (duty, goal) = match temporal {
        None => ("halt", ""),
        Some(Temporal::Always) => ("", "always keep"),
        Some(Temporal::Stabilizes(_) | Temporal::Reaches(_)) => ("stabilize", "stabilize to"),
        Some(Temporal::Eventually(_)) => ("make the formula true", "eventually reach"),
        Some(Temporal::EventuallyAlways) => ("", "eventually keep"),
        Some(Temporal::AlwaysEventually | Temporal::Answers(_)) => ("", "reach again and again"),
    };
    let formula = format!("what `{name}` should {goal}");
    match *violation {
        Violation::Outcomes(ref outcomes) => {
            let ends = devices.iter().zip(outcomes);
            ends.map(|(device, outcome)| format!("`{}` {}", device.name(), verb(*outcome))).join(", and ")
        }
        Violation::Outputs(ref nodes) => {
            format!("the outputs differ at node {}", cut_short(nodes.iter().map(|&node| graph.name(node))))
        }
        Violation::Postcondition => format!("`{name}` halts, and what it should ensure is false"),
        Violation::Bound { bound, .. } => {
            format!("`{name}` does not {duty} within {}", counted(bound, claim.unit().noun()))
        }
        Violation::Broken(step) => format!("{formula} is false {}", moment(step, unit)),
        Violation::Relapse(step) => {
            format!("{formula} is true {}, and false after {unit} {step}", moment(step - 1, unit))
        }
        Violation::NeverHolds => format!("{formula} is never true"),
        Violation::KeepsFailing(_) => format!("{formula} is false again and again"),
        Violation::LastHolds(step) => format!("{formula} is true {}, and never again", moment(step, unit)),
        Violation::Unanswered(step) => {
            format!("the formula before `leads to` is true {}, and the one after it never follows", moment(step, unit))
        }
    }
}
