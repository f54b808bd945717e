//! Runs a saved counterexample again.

use super::json::{self, SideJson};
use super::witness::{self, Opened};
use crate::check::Options;
use crate::explain::{Explanation, Window, explain_replay};
use crate::lang::load::Check;
use crate::lang::model::Scenario;
use crate::support::{Abort, Budget, Result, Stop, building};
use serde::Serialize;
use std::path::Path;

/// A replay says what the concrete engine makes of a witness, with the model that is saved in it.
#[derive(Clone, Debug)]
pub struct Replay {
    check: Check,
    scenario: Scenario,
    refutes: bool,
    explanation: Explanation,
}

#[derive(Serialize)]
struct ReplayJson<'a> {
    check: &'a str,
    claim: &'a str,
    refutes: bool,
    summary: &'a str,
    input: serde_json::Value,
    sides: Vec<SideJson<'a>>,
}

impl Replay {
    /// Replays the text of a witness, as from [`Report::witness`](crate::Report::witness), within the options' limits.
    pub fn new(witness: &str, options: &Options) -> Result<Replay> {
        let budget = options.budget();
        let opened = building(&budget, || witness::open(Path::new("<witness>"), witness)).map_err(Abort::into_error)?;
        Replay::of(&opened, Window::PAGE, &budget).map_err(Stop::into_error)
    }

    pub(crate) fn of(witness: &Opened, window: Window, budget: &Budget) -> Result<Replay, Stop> {
        let mut replays = Vec::new();
        for (check, scenario) in witness.checks.iter().cloned() {
            let (refutes, explanation) = explain_replay(&check, &scenario, window, budget)?;
            replays.push(Replay { check, scenario, refutes, explanation });
        }
        // A witness that fits two checks was saved for one that it refutes.
        let meant = replays.iter().position(Replay::refutes).unwrap_or(0);
        Ok(replays.swap_remove(meant))
    }

    /// Whether the saved input really is a counterexample.
    pub fn refutes(&self) -> bool {
        self.refutes
    }

    /// Returns the input, and what happens on it.
    pub fn explanation(&self) -> &Explanation {
        &self.explanation
    }

    /// Returns the line that `regfix replay --json` prints.
    pub fn to_json(&self) -> String {
        self.json_line(false)
    }

    pub(crate) fn json_line(&self, with_traces: bool) -> String {
        json::line(&ReplayJson {
            check: &self.check.name,
            claim: &self.check.claim.text,
            refutes: self.refutes,
            summary: &self.explanation.summary,
            input: self.scenario.to_json(),
            sides: json::sides(&self.explanation, with_traces),
        })
    }
}
