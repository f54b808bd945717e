//! Results as JSON, one object a line. Keys are only ever added, and a key without a value is left out.

use crate::check::{Proof, Report, Verdict};
use crate::concrete::Ending;
use crate::explain::{Activity, ColumnKind, Explanation, Frame, Side, Trace};
use crate::lang::load::Constants;
use crate::tasks::{End, RunReport};
use serde::Serialize;
use serde_json::{Map, Value};
use std::collections::BTreeMap;
use std::path::Path;

/// Writes an object on one line.
pub(super) fn line(object: &impl Serialize) -> String {
    serde_json::to_string(object).expect("every key is a string or a number")
}

fn unless_empty<T>(items: &[T]) -> Option<&[T]> {
    (!items.is_empty()).then_some(items)
}

#[derive(Serialize)]
struct CheckJson<'a> {
    check: &'a str,
    verdict: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    proved_up_to: Option<usize>,
    engine: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    counterexample: Option<Value>,
    claim: &'a str,
    passed: bool,
    sizes: [usize; 2],
    #[serde(skip_serializing_if = "Option::is_none")]
    on: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    as_numbered: Option<bool>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    admitted: BTreeMap<usize, u64>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    worst: BTreeMap<usize, u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    worst_unit: Option<String>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    worst_inputs: BTreeMap<usize, Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    open_sizes: Option<&'a [usize]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    summary: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    sides: Option<Vec<SideJson<'a>>>,
    symmetry_breaking: bool,
    by_steps: bool,
    all_sizes: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    invariant: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    history: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    progress: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    ranking: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    lemmas: Option<&'a [String]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    failed_step: Option<FailedStepJson<'a>>,
    certified: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    vacuous: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    shard: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    notes: Option<&'a [String]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    file: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    constants: Option<&'a Constants>,
    #[serde(skip_serializing_if = "Option::is_none")]
    witness: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    rerun: Option<&'a [String]>,
}

#[derive(Serialize)]
struct FailedStepJson<'a> {
    input: Value,
    summary: &'a str,
    sides: Vec<SideJson<'a>>,
}

impl Report {
    /// Returns the line that `regfix check --json` prints.
    pub fn to_json(&self) -> String {
        self.json_line(false, None)
    }

    /// `witness` is the file in which the counterexample has been saved.
    pub(crate) fn json_line(&self, with_traces: bool, witness: Option<&Path>) -> String {
        let explanation = self.counterexample.as_ref().map(|found| &found.explanation);
        // A shard covers only part of a size, and few readers of JSON take a number beyond 64 bits.
        let admitted = |proof: &Proof| {
            let inputs = proof.admitted.filter(|_| self.shard.is_none())?;
            Some((proof.nodes, u64::try_from(inputs).ok()?))
        };
        let worst_cases = || self.proofs.iter().filter_map(|proof| Some((proof.nodes, proof.worst.as_ref()?)));
        let constants = self.source.as_deref().map(|(model, _)| &model.constants);
        line(&CheckJson {
            check: &self.name,
            verdict: match self.verdict() {
                Verdict::Holds => "holds",
                Verdict::Counterexample => "counterexample",
                Verdict::Unknown => "unknown",
            },
            proved_up_to: self.proved_up_to(),
            engine: self.engine.to_string(),
            counterexample: self.counterexample.as_ref().map(|found| found.scenario.to_json()),
            claim: &self.claim,
            passed: self.passed(),
            sizes: self.domain.range().into_inner().into(),
            on: self.domain.family.as_ref().map(|family| family.name.as_str()),
            as_numbered: self.domain.is_as_numbered().then_some(true),
            admitted: self.proofs.iter().filter_map(admitted).collect(),
            worst: worst_cases().map(|(nodes, worst)| (nodes, worst.time)).collect(),
            worst_unit: self.worst_unit.map(|unit| unit.to_string()),
            worst_inputs: worst_cases().map(|(nodes, worst)| (nodes, worst.run.to_json())).collect(),
            reason: self.reason(),
            open_sizes: unless_empty(self.open_sizes()),
            summary: explanation.map(Explanation::summary),
            sides: explanation.map(|explanation| sides(explanation, with_traces)),
            symmetry_breaking: self.proofs.iter().any(|proof| proof.broke_symmetry),
            by_steps: self.proofs.iter().any(|proof| proof.by_steps),
            all_sizes: self.holds_for_all_sizes(),
            invariant: self.invariant(),
            history: self.all_sizes_proof.as_ref().and_then(|proof| proof.conjunction_of_history(" ")),
            progress: self.all_sizes_proof.as_ref().and_then(|proof| proof.progress.as_deref()),
            ranking: self.all_sizes_proof.as_ref().and_then(|proof| proof.ranking.as_deref()),
            lemmas: self.all_sizes_proof.as_ref().and_then(|proof| unless_empty(&proof.lemmas)),
            failed_step: self.failed_step.as_ref().map(|step| FailedStepJson {
                input: step.scenario.to_json(),
                summary: &step.explanation.summary,
                sides: sides(&step.explanation, true),
            }),
            certified: self.certified,
            vacuous: self.vacuous,
            shard: self.shard.map(|shard| shard.to_string()),
            notes: unless_empty(&self.notes),
            file: self.file.as_deref(),
            constants: constants.filter(|given| !given.is_empty()),
            witness: witness.map(|path| path.display().to_string()),
            rerun: unless_empty(&self.reruns),
        })
    }
}

#[derive(Default, Serialize)]
pub(super) struct RunJson<'a> {
    outcome: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    at_rest: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    rounds: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    steps: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    labels: Option<&'a [String]>,
    #[serde(skip_serializing_if = "Map::is_empty")]
    registers: Map<String, Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    trace: Option<Vec<SideJson<'a>>>,
}

impl RunJson<'_> {
    /// Makes the object for a run without an outcome.
    pub fn unknown(reason: String) -> Self {
        RunJson { outcome: "unknown".into(), reason: Some(reason), ..RunJson::default() }
    }
}

impl RunReport {
    /// Returns the line that `regfix run --json` prints.
    pub fn to_json(&self) -> String {
        let mut object = match self.outcome {
            Some(outcome) => RunJson { outcome: outcome.to_string(), ..RunJson::default() },
            None => RunJson::unknown(self.end.as_ref().map(End::overrun).unwrap_or_default()),
        };
        if let Some(end) = &self.end
            && (matches!(end.ending, Ending::Halted) || end.rests_as_asked)
        {
            object.at_rest = end.rests_as_asked.then_some(true);
            object.rounds = end.is_synchronous.then_some(end.rounds);
            object.steps = (!end.is_synchronous).then_some(end.rounds);
            object.labels = unless_empty(&end.labels);
            object.registers = end.registers.iter().map(|(name, nodes)| (name.clone(), nodes[..].into())).collect();
        }
        object.trace = self.explanation.as_ref().map(|explanation| sides(explanation, true));
        line(&object)
    }
}

#[derive(Serialize)]
pub(super) struct SideJson<'a> {
    name: &'a str,
    outcome: &'a str,
    reasons: &'a [String],
    #[serde(skip_serializing_if = "Option::is_none")]
    traces: Option<Vec<TraceJson<'a>>>,
}

/// Says what each side did, and why.
pub(super) fn sides<'a>(explanation: &'a Explanation, with_traces: bool) -> Vec<SideJson<'a>> {
    let side = |side: &'a Side| SideJson {
        name: &side.name,
        outcome: &side.outcome,
        reasons: &side.reasons,
        traces: with_traces.then(|| side.traces.iter().map(TraceJson::new).collect()),
    };
    explanation.sides.iter().map(side).collect()
}

#[derive(Serialize)]
struct TraceJson<'a> {
    title: &'a str,
    frames: Vec<FrameJson<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    loops_to: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    starved: Option<&'a [usize]>,
}

#[derive(Serialize)]
struct FrameJson<'a> {
    /// The one key is the trace's unit, such as `round`.
    #[serde(flatten)]
    number: BTreeMap<&'static str, u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    moved: Option<&'a [usize]>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    chosen: Vec<ChosenJson<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    ends_round: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    enabled: Option<&'a [usize]>,
    values: Map<String, Value>,
}

#[derive(Serialize)]
struct ChosenJson<'a> {
    node: usize,
    name: &'a str,
    value: i64,
}

impl<'a> TraceJson<'a> {
    fn new(trace: &'a Trace) -> TraceJson<'a> {
        let frame = |frame: &'a Frame| {
            let named = trace.columns.iter().zip(&frame.values).map(|(column, numbers)| {
                let values = match &column.kind {
                    ColumnKind::Named(names) => numbers.iter().map(|&index| names[index as usize].as_str()).collect(),
                    ColumnKind::Node | ColumnKind::Integer => Value::from(&numbers[..]),
                };
                (column.name.clone(), values)
            });
            let number = BTreeMap::from([(trace.unit, frame.number)]);
            let Activity { moved, chosen, ends_round, enabled } = &frame.activity;
            FrameJson {
                number,
                moved: unless_empty(moved),
                chosen: chosen.iter().map(|it| ChosenJson { node: it.node, name: &it.name, value: it.value }).collect(),
                ends_round: *ends_round,
                enabled: enabled.as_deref(),
                values: named.collect(),
            }
        };
        let frames = trace.frames.iter().map(frame).collect();
        TraceJson { title: &trace.title, frames, loops_to: trace.loops_to, starved: unless_empty(&trace.starved) }
    }
}
