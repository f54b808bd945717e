//! Turns explanations into the compact JSON that the page's script reads; `types.d.ts` has its shape.

use super::excerpt::Excerpt;
use crate::explain::{Activity, Column, ColumnKind, Explanation, Frame, Trace};
use crate::graph::Graph;
use crate::report::picture::layout;
use itertools::Itertools;
use serde_json::{Value, json};

/// How many changed values the traces of a page may hold together, at some five bytes each.
const MAX_CHANGES: usize = 400_000;
/// What a trace may hold however many others there are.
const MIN_CHANGES_PER_TRACE: usize = 5_000;

pub(super) fn explanations(explanations: &[Explanation]) -> Vec<Value> {
    let traces: usize =
        explanations.iter().flat_map(|explanation| &explanation.sides).map(|side| side.traces.len()).sum();
    let allowance = (MAX_CHANGES / traces.max(1)).max(MIN_CHANGES_PER_TRACE);
    explanations.iter().map(|explanation| explanation_json(explanation, allowance)).collect()
}

fn explanation_json(explanation: &Explanation, allowance: usize) -> Value {
    let graph = &explanation.graph;
    let excerpt = Excerpt::around(graph, explanation.culprits.first().copied().unwrap_or(0));
    let points = layout::place(&excerpt.graph);
    let nodes = excerpt.nodes.iter().enumerate().map(|(place, &node)| {
        let free = layout::free_direction(&excerpt.graph, &points, place);
        json!({
            "name": graph.name(node),
            "center": [points[place].x.round() as i64, points[place].y.round() as i64],
            "free": ([free.x, free.y].map(|part| (part * 100.0).round() / 100.0)),
            "culprit": explanation.culprits.contains(&node),
        })
    });
    let encode = |trace: &Trace| trace_json(trace, graph, &excerpt, allowance);
    let sides = explanation.sides.iter().map(|side| {
        let traces = side.judged.iter().chain(&side.traces).map(|trace| encode(&trace.visible().0)).collect_vec();
        json!({ "name": side.name, "outcome": side.outcome, "reasons": side.reasons, "traces": traces })
    });
    json!({
        "title": explanation.title,
        "summary": explanation.summary,
        "failure": explanation.failure,
        "allNodes": graph.nodes(),
        "nodes": nodes.collect_vec(),
        "edges": excerpt.graph.edges().collect_vec(),
        "input": encode(&input_trace(graph)),
        "sides": sides.collect_vec(),
    })
}

/// The labels and input registers, as a trace of one frame.
fn input_trace(graph: &Graph) -> Trace {
    let mut columns = Vec::new();
    let mut values = Vec::new();
    let alphabet = graph.labels().iter().sorted().dedup().cloned().collect_vec();
    if !alphabet.is_empty() {
        values
            .push(graph.labels().iter().map(|label| alphabet.partition_point(|other| other < label) as i64).collect());
        columns.push(Column::new("label", ColumnKind::Named(alphabet)));
    }
    for (name, targets) in graph.registers() {
        values.push(targets.iter().map(|&target| target as i64).collect());
        columns.push(Column::new(name, ColumnKind::Node));
    }
    Trace::new("input".into(), "input", columns, vec![Frame { number: 0, values, activity: Activity::default() }])
}

/// The cells, numbered column by column, whose values are new in a frame, with those values.
fn changes(before: Option<&Frame>, frame: &Frame, excerpt: &Excerpt) -> Vec<(usize, i64)> {
    let cells = itertools::iproduct!(0..frame.values.len(), &excerpt.nodes).enumerate();
    cells
        .map(|(cell, (column, &node))| (cell, frame.values[column][node], before.map(|old| old.values[column][node])))
        .filter_map(|(cell, value, old)| (old != Some(value)).then_some((cell, value)))
        .collect()
}

/// As many frames from both ends as the allowance has room for, and at least the first and the last.
fn kept_frames<'t>(frames: &'t [Frame], excerpt: &Excerpt, allowance: usize) -> Vec<&'t Frame> {
    let outside_in = (0..frames.len()).interleave((0..frames.len()).rev()).take(frames.len());
    let mut spent = 0;
    let affordable = outside_in.enumerate().take_while(|&(rank, index)| {
        spent += changes(frames[..index].last(), &frames[index], excerpt).len();
        rank < 2 || spent <= allowance
    });
    affordable.map(|(_, index)| index).sorted().map(|index| &frames[index]).collect()
}

fn trace_json(trace: &Trace, graph: &Graph, excerpt: &Excerpt, allowance: usize) -> Value {
    let frames = kept_frames(&trace.frames, excerpt, allowance);
    let occurring = |column: usize| {
        let values = frames.iter().flat_map(|frame| excerpt.nodes.iter().map(move |&node| frame.values[column][node]));
        values.sorted_unstable().dedup().collect_vec()
    };
    let domains = (0..trace.columns.len()).map(occurring).collect_vec();
    let columns = trace.columns.iter().zip(&domains).map(|(column, domain)| {
        let texts = domain.iter().map(|&value| column.show(value, graph)).collect_vec();
        match column.kind {
            ColumnKind::Node => {
                let targets = domain.iter().map(|&node| excerpt.place(node as usize)).collect_vec();
                json!({ "name": column.name, "kind": "node", "texts": texts, "targets": targets })
            }
            ColumnKind::Named(_) => json!({ "name": column.name, "kind": "named", "texts": texts }),
            ColumnKind::Integer => json!({ "name": column.name, "kind": "integer", "texts": texts }),
        }
    });
    let places = |nodes: &[usize]| nodes.iter().filter_map(|&node| excerpt.place(node)).collect_vec();
    let deltas = frames.iter().enumerate().map(|(index, frame)| {
        let mut flat = Vec::new();
        let mut next_cell = 0;
        for (cell, value) in changes(frames[..index].last().copied(), frame, excerpt) {
            flat.extend([
                cell - next_cell,
                domains[cell / excerpt.nodes.len()].partition_point(|&other| other < value),
            ]);
            next_cell = cell + 1;
        }
        // After a step's number, "2 moved" would read as a count.
        let noun = if frame.activity.moved.len() == 1 { "node " } else { "" };
        let remark = Some(noun.to_owned() + &trace.remark(frame, graph)).filter(|remark| !remark.is_empty());
        let Activity { moved, ends_round, enabled, .. } = &frame.activity;
        without_nulls(json!({
            "number": frame.number,
            "changes": flat,
            "remark": remark,
            "moved": enabled.as_ref().map(|_| places(moved)),
            "enabled": enabled.as_deref().map(places),
            "endsRound": ends_round,
        }))
    });
    without_nulls(json!({
        "title": trace.title,
        "unit": trace.unit,
        "columns": columns.collect_vec(),
        "frames": deltas.collect_vec(),
        "loopsTo": trace.loops_to,
        "starved": (!trace.starved.is_empty()).then(|| places(&trace.starved)),
    }))
}

/// Drops the keys of an object whose value is null.
fn without_nulls(mut object: Value) -> Value {
    if let Some(keys) = object.as_object_mut() {
        keys.retain(|_, value| !value.is_null());
    }
    object
}
