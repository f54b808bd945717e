//! Results as JSON, one object a line. Keys are only ever added.

use crate::check::{Proof, Report, Verdict};
use crate::concrete::{Ending, Run};
use crate::explain::{ColumnKind, Explanation, Trace};
use crate::lang::model::Course;
use serde_json::{Map, Value, json};

/// An object without the keys whose value is null.
pub(crate) fn without_nulls(mut object: Value) -> Value {
    object.as_object_mut().into_iter().for_each(|keys| keys.retain(|_, value| !value.is_null()));
    object
}

/// The keys that `check` and `merge` share.
pub(crate) fn report(report: &Report) -> Value {
    let verdict = match report.verdict() {
        Verdict::Holds => "holds",
        Verdict::Counterexample => "counterexample",
        Verdict::Unknown => "unknown",
    };
    let (open, sizes, family) = (report.open_sizes(), report.domain.range(), report.domain.family.as_ref());
    // Few readers of JSON take a number beyond 64 bits.
    let admitted = |proof: &Proof| Some((proof.nodes.to_string(), json!(u64::try_from(proof.admitted?).ok()?)));
    let admitted: Map<String, Value> =
        report.proofs.iter().filter(|_| report.shard.is_none()).filter_map(admitted).collect();
    let worst_cases = report.proofs.iter().filter_map(|proof| Some((proof.nodes.to_string(), proof.worst.as_ref()?)));
    let (worst, worst_inputs): (Map<_, _>, Map<_, _>) =
        worst_cases.map(|(nodes, worst)| ((nodes.clone(), json!(worst.steps)), (nodes, worst.run.to_json()))).unzip();
    without_nulls(json!({
        "check": report.name,
        "verdict": verdict,
        "proved_up_to": report.proved_up_to(),
        "engine": report.engine.to_string(),
        "counterexample": report.counterexample.as_ref().map(|counterexample| counterexample.scenario.to_json()),
        "claim": report.claim,
        "passed": report.passed(),
        "sizes": [sizes.start(), sizes.end()],
        "on": family.map(|family| &family.name),
        "as_numbered": report.domain.is_as_numbered().then_some(true),
        "admitted": (!admitted.is_empty()).then_some(admitted),
        "worst": (!worst.is_empty()).then_some(worst),
        "worst_inputs": (!worst_inputs.is_empty()).then_some(worst_inputs),
        "reason": report.reason.as_ref().filter(|_| !open.is_empty() || report.lacks_all_sizes),
        "open_sizes": (!open.is_empty()).then_some(&open),
        "summary": report.counterexample.as_ref().map(|counterexample| &counterexample.explanation.summary),
        "sides": report.counterexample.as_ref().map(|counterexample| sides(&counterexample.explanation, false)),
        "symmetry_breaking": report.proofs.iter().any(|proof| proof.broke_symmetry),
        "by_steps": report.proofs.iter().any(|proof| proof.by_steps),
        "all_sizes": report.holds_for_all_sizes(),
        "invariant": report.invariant(),
        "progress": report.every_size.as_ref().and_then(|proof| proof.progress.as_ref()),
        "lemmas": report.every_size.as_ref().map(|proof| &proof.lemmas).filter(|lemmas| !lemmas.is_empty()),
        "failed_step": report.failed_step.as_ref().map(|step| {
            let (input, explanation) = (step.scenario.to_json(), &step.explanation);
            json!({ "input": input, "summary": explanation.summary, "sides": sides(explanation, true) })
        }),
        "certified": report.certified,
        "vacuous": report.vacuous,
        "shard": report.shard.map(|shard| shard.to_string()),
        "notes": (!report.notes.is_empty()).then_some(&report.notes),
    }))
}

/// The outcome, and the outputs of a run that halted.
pub(crate) fn run(run: &Run, course: &Course) -> Value {
    let mut object = json!({ "outcome": run.outcome().to_string() });
    if let Ending::Halted = run.ending {
        let (last, labels) = (&run.last, run.last.label_names());
        let outputs = last.automaton.select(|variable| variable.output);
        let registers: Map<String, Value> =
            outputs.map(|(index, variable)| (variable.name.clone(), json!(last.register(index)))).collect();
        object[format!("{}s", course.unit())] = json!(last.rounds);
        object["labels"] = json!((!labels.is_empty()).then_some(labels));
        object["registers"] = json!((!registers.is_empty()).then_some(registers));
    }
    without_nulls(object)
}

/// What each side did, and why.
pub(crate) fn sides(explanation: &Explanation, with_traces: bool) -> Value {
    let side = |side: &crate::explain::Side| {
        let traces = with_traces.then(|| side.traces.iter().map(trace).collect::<Vec<_>>());
        without_nulls(json!({ "name": side.name, "outcome": side.outcome, "reasons": side.reasons, "traces": traces }))
    };
    explanation.sides.iter().map(side).collect()
}

fn trace(trace: &Trace) -> Value {
    let frame = |frame: &crate::explain::Frame| {
        let named = trace.columns.iter().zip(&frame.values).map(|(column, values)| match &column.kind {
            ColumnKind::Named(names) => {
                (column.name.clone(), values.iter().map(|&value| json!(names[value as usize])).collect())
            }
            _ => (column.name.clone(), json!(values)),
        });
        let moved = (!frame.moved.is_empty()).then_some(&frame.moved);
        without_nulls(
            json!({ trace.unit: frame.number, "moved": moved, "values": named.collect::<Map<String, Value>>() }),
        )
    };
    let frames: Vec<Value> = trace.frames.iter().map(frame).collect();
    without_nulls(json!({ "title": trace.title, "frames": frames, "loops_to": trace.loops_to }))
}
