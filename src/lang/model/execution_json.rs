//! A scenario as JSON: a graph, with the keys `start` and `schedule` where its claim has them.

use super::{Claim, Execution, Scenario, Schedule, Scheduler, Start, Type, Variable};
use crate::graph::Graph;
use crate::support::{Error, Result};
use itertools::Itertools;
use serde::Deserialize;
use serde_json::{Value, json};

impl Start {
    /// Returns an object that maps each variable's name to its values by node.
    pub fn to_json(&self) -> Value {
        let column = |(variable, values): &(usize, Vec<i64>)| {
            let Variable { name, ty, .. } = &self.automaton.variables[*variable];
            let shown = |&value: &i64| match ty {
                Type::Bool => json!(value == 1),
                Type::Enum(names) => json!(names[value as usize]),
                Type::Range(_) | Type::Identifier => json!(value),
            };
            (name.clone(), values.iter().map(shown).collect::<Value>())
        };
        Value::Object(self.columns.iter().map(column).collect())
    }

    fn read(&mut self, json: &Value, nodes: usize) -> Result<()> {
        let known = |name: &String| self.columns.iter().any(|(own, _)| self.automaton.variables[*own].name == *name);
        if let Some(name) = json.as_object().into_iter().flat_map(|object| object.keys()).find(|name| !known(name)) {
            return Err(Error::new(format!("`start` names `{name}`, which is no variable with a start of its own")));
        }
        for (variable, values) in &mut self.columns {
            let Variable { name, ty, .. } = &self.automaton.variables[*variable];
            let given = json[name].as_array().filter(|given| given.len() == nodes);
            let given = given.ok_or_else(|| Error::new(format!("`start` must list {nodes} values of `{name}`")))?;
            for (value, given) in values.iter_mut().zip(given) {
                let read = match ty {
                    Type::Bool => given.as_bool().map(i64::from),
                    Type::Enum(names) => names.iter().position(|name| given == name).map(|index| index as i64),
                    Type::Range(_) | Type::Identifier => given.as_i64(),
                };
                let misfit = || Error::new(format!("`start` has {given}, which `{name}` cannot hold"));
                *value = read.filter(|read| ty.values(nodes).contains(read)).ok_or_else(misfit)?;
            }
        }
        Ok(())
    }
}

fn read_schedule(json: &Value, scheduler: Scheduler, nodes: usize) -> Result<Schedule> {
    let steps = Vec::<Vec<usize>>::deserialize(json);
    let steps = steps.map_err(|_| Error::new("`schedule` must list the nodes of each step, as in [[0], [2]]"))?;
    for (step, movers) in (1..).zip(&steps) {
        let problem = match movers.len() {
            0 => "moves no node",
            2.. if scheduler.is_sequential() => "moves several nodes, and the scheduler is central",
            _ if movers.iter().any(|&node| node >= nodes) => "names a node that the graph lacks",
            _ if !movers.iter().all_unique() => "names a node twice",
            _ => continue,
        };
        return Err(Error::new(format!("step {step} of `schedule` {problem}")));
    }
    Ok(Schedule::Listed(steps.into_iter().map(|movers| movers.into_iter().sorted().collect()).collect()))
}

impl Scenario {
    pub fn to_json(&self) -> Value {
        let mut object = self.graph.to_json();
        if let Some(start) = &self.execution.start {
            object["start"] = start.to_json();
        }
        if let Some(steps) = self.execution.steps() {
            object["schedule"] = json!(steps);
        }
        object
    }

    /// Reads a scenario for a claim. This is the inverse of [`Scenario::to_json`].
    pub fn from_json(json: &Value, claim: &Claim) -> Result<Scenario> {
        let graph = Graph::from_json(json)?;
        let mut execution = Execution::default();
        claim.signature.label_indices(&graph)?;
        let Some(automaton) = claim.scheduled() else { return Ok(graph.into()) };
        let nodes = graph.nodes();
        automaton.fits(nodes, claim.signature.labels.len()).map_err(|stop| Error::new(stop.to_string()))?;
        if claim.setting.any_start {
            execution.start.insert(Start::new(automaton, nodes, |_, _| 0)).read(&json["start"], nodes)?;
        }
        if !claim.setting.scheduler.is_lockstep() {
            execution.schedule = read_schedule(&json["schedule"], claim.setting.scheduler, nodes)?;
        }
        Ok(Scenario { graph, execution })
    }
}
