//! Runs a device on one graph, and prints how that went.

use super::Args;
use crate::cli::status::Status;
use crate::cli::terminal::{print, say};
use crate::concrete::{self, Configuration, Ending, Structure};
use crate::explain::{Explanation, Window, explain_run};
use crate::graph::{Graph, Signature};
use crate::lang::model::{Course, Device, Schedule, Scheduler, Start, Type};
use crate::report::{self, human};
use crate::support::{Budget, Meter, Stop};
use itertools::Itertools;
use serde_json::{Value, json};

/// The outputs of a larger graph are left to `--json`.
const MAX_LISTED_NODES: usize = 64;
/// A random run is never seen to be endless, so it needs some limit.
const STEPS_PER_NODE: u64 = 1_000;

pub(super) struct Runner<'a> {
    pub args: &'a Args,
    pub device: &'a Device,
    pub signature: &'a Signature,
    pub graph: &'a Graph,
    pub number: u64,
    pub budget: Budget,
}

impl Runner<'_> {
    /// The run that the flags ask for, and the limit on its steps.
    fn course(&self) -> (Course, Option<u64>) {
        let (Args { under, any_start, seed, steps, .. }, nodes) = (self.args, self.graph.nodes());
        let rng = &mut fastrand::Rng::with_seed(*seed);
        let start = match self.device {
            Device::Automaton(automaton) if *any_start => Some(Start::random(automaton, nodes, rng)),
            _ => None,
        };
        match under.unwrap_or_default() {
            Scheduler::Synchronous => (Course { start, schedule: Schedule::Synchronous }, *steps),
            scheduler => {
                let limit = steps.unwrap_or(STEPS_PER_NODE * nodes as u64);
                (Course { start, schedule: Schedule::Random(scheduler, rng.u64(..)) }, Some(limit))
            }
        }
    }

    pub fn explanation(&self, window: Window) -> Result<Explanation, Stop> {
        let ((course, limit), window) = (self.course(), window.with_all_variables(self.args.all_variables));
        let explanation = explain_run(self.device, self.signature, self.graph, &course, limit, window, &self.budget)?;
        Ok(Explanation { title: format!("{} on graph {}", explanation.title, self.number), ..explanation })
    }

    /// The outcome and, for `--json`, all that goes with it. Then what follows it on its line, unless the run went wrong.
    fn result(&self) -> Result<(Value, Option<String>), Stop> {
        let (structure, meter) = (Structure::new(self.graph, self.signature)?, &mut Meter::new(&self.budget));
        let Device::Automaton(automaton) = self.device else {
            let outcome = concrete::outcome(self.device, &structure, meter)?;
            return Ok((json!({ "outcome": outcome.to_string() }), Some(String::new())));
        };
        let (course, limit) = self.course();
        let run = Configuration::new(automaton, &structure, &course).run(limit, meter, &mut |_| {})?;
        let length = crate::support::counted(run.last.rounds, course.unit());
        let mut object = if self.args.json {
            report::json::run(&run, &course)
        } else {
            json!({ "outcome": run.outcome().to_string() })
        };
        let remarks = match run.ending {
            Ending::Halted => Some([format!(" after {length}")].into_iter().chain(self.outputs(&run.last)).join("; ")),
            Ending::Overran => {
                let reason = format!("still running after {length}");
                object = json!({ "outcome": "unknown", "reason": reason });
                Some(format!("; {reason}, and --steps sets that limit"))
            }
            Ending::Diverged { period: 1 } if self.args.any_start || self.args.under.is_some() || limit.is_some() => {
                object["at_rest"] = json!(true);
                // In lockstep, it takes a further round to see that.
                object[format!("{}s", course.unit())] = json!(run.last.rounds - u64::from(course.unit() == "round"));
                None
            }
            Ending::Diverged { .. } | Ending::Faulted(_) => None,
        };
        Ok((object, remarks))
    }

    pub fn show(&self) -> Result<Status, Stop> {
        self.device.fits(self.graph.nodes(), self.signature.labels.len())?;
        let (args, (mut object, remarks)) = (self.args, self.result()?);
        let status = if object["outcome"] == "unknown" { Status::Undecided } else { Status::AsExpected };
        let explanation = (args.trace || (remarks.is_none() && !args.json))
            .then(|| self.explanation(if args.trace { Window::TERMINAL } else { Window::PAGE }))
            .transpose()?;
        if args.json {
            explanation.iter().for_each(|explanation| object["trace"] = report::json::sides(explanation, true));
            say(object);
            return Ok(status);
        }
        let rest = match explanation {
            Some(explanation) if args.trace => {
                format!(
                    "\n  {}\n{}",
                    human::graph_lines(self.graph).join("\n  "),
                    human::sides(&explanation, "  ", true)
                )
            }
            Some(explanation) => {
                format!("; {}\n", explanation.sides.iter().flat_map(|side| side.reasons.last()).join("; "))
            }
            None => remarks.unwrap_or_default() + "\n",
        };
        print(human::printable(&format!(
            "graph {}: {}{rest}",
            self.number,
            object["outcome"].as_str().unwrap_or_default()
        )));
        Ok(status)
    }

    fn outputs(&self, last: &Configuration) -> Vec<String> {
        if self.graph.nodes() > MAX_LISTED_NODES {
            return Vec::new();
        }
        let mut columns = vec![("labels", if last.automaton.is_decider() { Vec::new() } else { last.label_names() })];
        for (index, variable) in last.automaton.select(|variable| variable.output) {
            columns
                .push((&variable.name, last.register(index).into_iter().map(|node| self.graph.name(node)).collect()));
        }
        let fields = last.automaton.fields();
        for (name, variable) in
            fields.iter().filter(|(_, variable)| matches!(last.automaton.variables[*variable].ty, Type::Range(_)))
        {
            let is_own = !last.automaton.lineage.generated.contains(variable);
            columns.extend(
                is_own.then(|| (name.as_str(), last.column(*variable).map(|value| value.to_string()).collect())),
            );
        }
        let listed = columns.iter().filter(|(_, values)| !values.is_empty());
        listed.map(|(name, values)| human::per_node(name, values, self.graph)).collect()
    }
}
