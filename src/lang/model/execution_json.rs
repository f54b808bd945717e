//! A scenario as JSON: a graph, with the keys `start`, `schedule`, `states`, `loop` and `for` where it has them.

use super::{
    Automaton, Claim, Closing, Execution, Focus, Scenario, Schedule, Scheduler, Script, Snapshot, Type, Variable,
};
use crate::graph::Graph;
use crate::support::{Error, Result};
use itertools::Itertools;
use serde::Deserialize;
use serde_json::{Value, json};
use std::sync::Arc;

impl Snapshot {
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

    /// Replaces each value by that in an object. `key` is what errors call the object.
    fn read(mut self, json: &Value, key: &str, nodes: usize) -> Result<Snapshot> {
        let known = |name: &String| self.columns.iter().any(|(own, _)| self.automaton.variables[*own].name == *name);
        if let Some(name) = json.as_object().into_iter().flat_map(|object| object.keys()).find(|name| !known(name)) {
            return Err(Error::new(format!("{key} names `{name}`, which is no variable with a start of its own")));
        }
        for (variable, values) in &mut self.columns {
            let Variable { name, ty, .. } = &self.automaton.variables[*variable];
            let given = json[name].as_array().filter(|given| given.len() == nodes);
            let given = given.ok_or_else(|| Error::new(format!("{key} must list {nodes} values of `{name}`")))?;
            for (value, given) in values.iter_mut().zip(given) {
                let read = match ty {
                    Type::Bool => given.as_bool().map(i64::from),
                    Type::Enum(names) => names.iter().position(|name| given == name).map(|index| index as i64),
                    Type::Range(_) | Type::Identifier => given.as_i64(),
                };
                let misfit = || Error::new(format!("{key} has {given}, which `{name}` cannot hold"));
                *value = read.filter(|read| ty.values(nodes).contains(read)).ok_or_else(misfit)?;
            }
        }
        Ok(self)
    }
}

fn read_schedule(json: &Value, scheduler: Scheduler, graph: &Graph) -> Result<Vec<Vec<usize>>> {
    let nodes = graph.nodes();
    let has_neighbors = |movers: &[usize]| {
        movers.iter().any(|&node| graph.neighbors(node).iter().any(|neighbor| movers.contains(neighbor)))
    };
    let steps = Vec::<Vec<usize>>::deserialize(json);
    let steps = steps.map_err(|_| Error::new("`schedule` must list the nodes of each step, as in [[0], [2]]"))?;
    for (step, movers) in (1..).zip(&steps) {
        let problem = match movers.len() {
            0 => "moves no node",
            2.. if scheduler.is_sequential() => "moves several nodes, and the scheduler is central",
            _ if movers.iter().any(|&node| node >= nodes) => "names a node that the graph lacks",
            _ if !movers.iter().all_unique() => "names a node twice",
            _ if scheduler == Scheduler::LocallyCentral && has_neighbors(movers) => {
                "moves two neighbors, and the scheduler is locally central"
            }
            _ => continue,
        };
        return Err(Error::new(format!("step {step} of `schedule` {problem}")));
    }
    Ok(steps.into_iter().map(|movers| movers.into_iter().sorted().collect()).collect())
}

fn read_states(json: &Value, automaton: &Arc<Automaton>, nodes: usize) -> Result<Vec<Snapshot>> {
    let states = json.as_array().filter(|states| !states.is_empty());
    let states =
        states.ok_or_else(|| Error::new("`states` must list each configuration of the run, as `start` does"))?;
    let blank =
        Snapshot::of(automaton, automaton.varying(true).into_iter().positions(|varies| varies), nodes, |_, _| 0);
    let read = |(place, state)| blank.clone().read(state, &format!("entry {place} of `states`"), nodes);
    states.iter().enumerate().map(read).collect()
}

fn read_script(json: &Value, claim: &Claim, automaton: &Arc<Automaton>, graph: &Graph) -> Result<Script> {
    let scheduler = claim.setting.scheduler;
    let mut script = Script::new(claim, Vec::new());
    if automaton.has_choice {
        script.states = read_states(&json["states"], automaton, graph.nodes())?;
    }
    script.steps = match scheduler.is_lockstep() {
        true => vec![Vec::new(); script.states.len() - 1],
        false => read_schedule(&json["schedule"], scheduler, graph)?,
    };
    let steps = script.steps.len();
    // A step that faults leads to no configuration.
    if automaton.has_choice && ![steps, steps + 1].contains(&script.states.len()) {
        return Err(Error::new(format!("`states` must have one entry more than the {steps} of `schedule`")));
    }
    if let Some(place) = json.get("loop") {
        let place = place.as_u64().filter(|&place| place < steps as u64);
        let misfit = || Error::new("`loop` must be the place of a configuration before the last, counted from 0");
        script.closing = Closing::At(place.ok_or_else(misfit)? as usize);
    }
    Ok(script)
}

fn read_focus(json: &Value, name: &Arc<str>, nodes: usize) -> Result<Focus> {
    let node = json[&**name].as_u64().filter(|&node| node < nodes as u64);
    let misfit = || Error::new(format!("`for` must give a node of the graph, as in {{\"{name}\": 0}}"));
    Ok(Focus { name: name.clone(), node: node.ok_or_else(misfit)? as usize })
}

impl Scenario {
    pub fn to_json(&self) -> Value {
        let mut object = self.graph.to_json();
        if let Some(start) = &self.execution.start {
            object["start"] = start.to_json();
        }
        if let Some(steps) = self.execution.movers() {
            object["schedule"] = json!(steps);
        }
        if let Some(script) = self.execution.script() {
            if !script.states.is_empty() {
                object["states"] = script.states.iter().map(Snapshot::to_json).collect();
            }
            if let Some(place) = script.loops_to() {
                object["loop"] = json!(place);
            }
        }
        if let Some(Focus { name, node }) = &self.execution.focus {
            object["for"] = json!({ &**name: node });
        }
        object
    }

    /// Reads a scenario for a claim. This is the inverse of [`Scenario::to_json`].
    pub fn from_json(json: &Value, claim: &Claim) -> Result<Scenario> {
        let graph = Graph::from_json(json)?;
        let mut execution = Execution::default();
        claim.signature.label_indices(&graph)?;
        let nodes = graph.nodes();
        execution.focus = claim.for_each.as_ref().map(|name| read_focus(&json["for"], name, nodes)).transpose()?;
        let Some(automaton) = claim.scheduled() else { return Ok(Scenario { graph, execution }) };
        automaton.fits(nodes, claim.signature.labels.len()).map_err(|stop| Error::new(stop.to_string()))?;
        if claim.setting.any_start {
            execution.start =
                Some(Snapshot::start(automaton, nodes, |_, _| 0).read(&json["start"], "`start`", nodes)?);
        }
        if claim.has_schedule() {
            execution.schedule = Schedule::Listed(read_script(json, claim, automaton, &graph)?);
        }
        Ok(Scenario { graph, execution })
    }
}
