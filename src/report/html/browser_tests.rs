//! Tests that open the page in headless Chromium and work its controls.

use super::page;
use crate::explain::{Column, ColumnKind, Explanation, Frame, Side, Trace};
use crate::formats::testing::{HOSTILE_NAMES, decorated, run_tool};
use crate::graph::Graph;
use itertools::Itertools;
use serde_json::{Value, json};

const PRELUDE: &str = r##"
const seen = [];
const all = (selector) => [...document.querySelectorAll(selector)];
const texts = (selector) => seen.push(all(selector).map((found) => found.textContent));
const count = (selector) => seen.push(all(selector).length);
const press = (key) => document.body.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
const set = (selector, property, value) => {
  all(selector)[0][property] = value;
  for (const type of ["input", "change"]) all(selector)[0].dispatchEvent(new Event(type, { bubbles: true }));
};"##;

/// Runs a script on the loaded page, and gives what it noted with `texts` and `count`, and any errors.
fn observe(page: &str, script: &str) -> Option<Value> {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("page.html");
    let watch = format!("<head><script>{PRELUDE} onerror = (error) => seen.push(error);</script>");
    let publish = "document.documentElement.textContent = encodeURIComponent(JSON.stringify(seen))";
    let probe = format!("<script type=module>{script}</script><script type=module>{publish}</script>");
    std::fs::write(&file, page.replacen("<head>", &watch, 1) + &probe).unwrap();
    let (profile, url) = (format!("--user-data-dir={}", folder.path().display()), format!("file://{}", file.display()));
    let flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
        --disable-component-update --disable-sync --dump-dom";
    let mut arguments = flags.split(' ').chain([profile.as_str(), &url]).collect_vec();
    // Chromium refuses to start as root with its sandbox on.
    if cfg!(unix) && run_tool("id", &["-u"], "")?.trim() == "0" {
        arguments.push("--no-sandbox");
    }
    let dom = run_tool("chromium", &arguments, "")?;
    let mut parts = dom.rsplit_once("</html>").unwrap().0.rsplit('>').next().unwrap().split('%');
    let mut bytes = parts.next().unwrap().as_bytes().to_vec();
    for part in parts {
        bytes.push(u8::from_str_radix(&part[..2], 16).unwrap());
        bytes.extend(part[2..].bytes());
    }
    Some(serde_json::from_slice(&bytes).unwrap())
}

/// A wave that wakes one more node in each round, up to `last_awake`.
fn wave(name: &str, nodes: i64, rounds: &[u64], last_awake: i64) -> Side {
    let frame = |&number: &u64| {
        let awake = |node: i64| node <= last_awake.min(number as i64);
        let phases = (0..nodes).map(|node| awake(node).into()).collect();
        let parents = (0..nodes).map(|node| if awake(node) { (node - 1).max(0) } else { node }).collect();
        Frame { number, values: vec![phases, parents], activity: Default::default() }
    };
    let columns = vec![
        Column::new("phase", ColumnKind::Named(vec!["asleep".into(), "<b>awake".into()])),
        Column::new("parent", ColumnKind::Node),
    ];
    let trace = Trace {
        title: name.into(),
        unit: "round",
        columns,
        frames: rounds.iter().map(frame).collect(),
        loops_to: None,
        starved: Vec::new(),
    };
    Side { name: name.into(), outcome: "halts".into(), reasons: vec![name.into()], traces: vec![trace], judged: None }
}

fn explanation(graph: Graph, sides: Vec<Side>, culprit: usize) -> Explanation {
    let hostile = HOSTILE_NAMES.concat();
    Explanation {
        title: format!("</title>{hostile}"),
        summary: hostile,
        graph,
        sides,
        culprits: vec![culprit],
        failure: None,
    }
}

fn two_waves() -> Explanation {
    let sides = vec![wave(HOSTILE_NAMES[0], 3, &[0, 1, 2, 900, 901], 2), wave("<!--<script>", 3, &[0, 1, 2], 1)];
    explanation(decorated(&HOSTILE_NAMES), sides, 2)
}

#[test]
fn hostile_text_stays_text() {
    let explanation = two_waves();
    let html = page(std::slice::from_ref(&explanation), &[HOSTILE_NAMES.concat()]);
    let script =
        "texts('#notes li, #summary'); texts('h1'); texts('section:first-child tbody th'); count('img, main b')";
    let Some(seen) = observe(&html, script) else { return };
    assert_eq!(seen, json!([[explanation.summary, explanation.summary], [explanation.title], HOSTILE_NAMES, 0]));
}

#[test]
fn slider_and_keys_step_through_both_sides() {
    let script = "
        press('ArrowLeft'); texts('#step'); count('svg .arrow');
        press('ArrowRight'); texts('#step'); count('svg .arrow.changed'); count('svg .dot'); count('svg .differs');
        all('#difference')[0].click(); texts('#step, #gap'); count('svg .differs'); texts('section:last-child td.differs');
        set('#slider', 'value', 3); texts('#step, .status'); count('svg .dot');
        press('End'); texts('#step, #gap');
        set('.arrows', 'value', -1); count('svg .arrow'); texts('#step');
        press('Home'); texts('#step');
        set('.trace', 'selectedIndex', 1); texts('section:first-child .key span');";
    let Some(seen) = observe(&page(&[two_waves()], &[]), script) else { return };
    let expected = [
        json!([["round 0 of 901"], 0]),
        json!([["round 1 of 901"], 2, 2, 0]),
        json!([["round 2 of 901", "rounds 3 to 899 are left out"], 2, ["asleep", HOSTILE_NAMES[2]]]),
        json!([["round 900 of 901", "round 900", "round 2, its last"], 0]),
        json!([["round 901 of 901", ""], 1, ["round 901 of 901"], ["round 0 of 901"], ["a", "b"]]),
    ];
    assert_eq!(seen, expected.iter().flat_map(|line| line.as_array().unwrap()).cloned().collect::<Value>());
}

#[test]
fn the_timeline_shows_the_stem_the_loop_and_who_starves() {
    let mut side = wave("ring", 3, &[0, 1, 2], 2);
    let trace = &mut side.traces[0];
    trace.unit = "step";
    trace.loops_to = Some(1);
    trace.starved = vec![2];
    for (frame, moved) in trace.frames.iter_mut().zip([vec![], vec![0], vec![1]]) {
        frame.activity.ends_round = (moved == [0]).then_some(1);
        frame.activity.moved = moved;
        frame.activity.enabled = Some(vec![1, 2]);
    }
    let html = page(&[explanation(decorated(&HOSTILE_NAMES), vec![side], 0)], &[]);
    let script = "texts('#timeline > button, #timeline .round'); texts('#timeline .loop button');
        press('Home'); texts('svg .starved'); press('End'); texts('svg .starved'); texts('#timeline .current')";
    let Some(seen) = observe(&html, script) else { return };
    let [a, b, _] = HOSTILE_NAMES;
    assert_eq!(seen, json!([["start", a, "round 1"], [b], [], [""], [b]]));
}

#[test]
fn each_step_says_who_moved_and_where_the_run_loops() {
    let mut side = wave("ring", 3, &[0, 1, 2], 2);
    let trace = &mut side.traces[0];
    (trace.unit, trace.loops_to, trace.frames[1].activity.moved, trace.frames[2].activity.moved) =
        ("step", Some(1), vec![0], vec![1, 2]);
    let html = page(&[explanation(decorated(&HOSTILE_NAMES), vec![side], 0)], &[]);
    let Some(seen) = observe(&html, "press('End'); texts('.status'); press('ArrowLeft'); texts('.status')") else {
        return;
    };
    let [a, b, c] = HOSTILE_NAMES;
    assert_eq!(
        seen,
        json!([
            [format!("step 2: {b}, {c} moved; back to step 1")],
            [format!("step 1: node {a} moved; the loop begins")]
        ])
    );
}

#[test]
fn the_page_opens_where_the_claim_fails_and_marks_nothing_before() {
    let explanation = Explanation { failure: Some(2), summary: "`a` fails".into(), ..two_waves() };
    let script = "texts('#step, #summary code'); count('svg .culprit'); press('ArrowLeft'); count('svg .culprit');
        texts('section:first-child .key em')";
    let Some(seen) = observe(&page(&[explanation], &[]), script) else { return };
    assert_eq!(
        seen,
        json!([["a", "round 2 of 901"], 2, 0, ["colors: phase", "arrows: parent; none where a node holds itself"]])
    );
}

#[test]
fn the_page_opens_at_what_a_formula_judged_and_says_so_elsewhere() {
    let judged = Trace { unit: "judged", ..wave("f", 3, &[1], 1).traces.remove(0) };
    let formula = Side { traces: Vec::new(), judged: Some(judged), ..wave("f", 3, &[0], 0) };
    let sides = vec![wave("a", 3, &[0, 1, 2], 1), formula];
    let explanation = Explanation { failure: Some(u64::MAX), ..explanation(decorated(&[]), sides, 0) };
    let script = "texts('#step'); count('.stale'); press('Home'); texts('.stale .status')";
    let Some(seen) = observe(&page(&[explanation], &[]), script) else { return };
    assert_eq!(seen, json!([["round 1 of 2"], 0, ["as in round 1"]]));
}

#[test]
fn a_fault_is_announced_and_its_variable_shown_by_name() {
    let mut side = Side { outcome: "faults in round 2".into(), ..wave("`depth := 9`", 3, &[0, 1], 1) };
    let colors = Column::new("color", ColumnKind::Named(vec!["red".into(), "blue".into()]));
    side.traces[0].columns = vec![colors, Column::new("depth", ColumnKind::Integer)];
    let script = "press('End'); texts('.status, .caption');
        set('.color', 'value', 0); seen.push(all('.swatch').map((swatch) => swatch.style.background))";
    let Some(seen) = observe(&page(&[explanation(decorated(&[]), vec![side], 0)], &[]), script) else { return };
    let shown = ["round 1; the next one faults", "depth = 0", "depth = 0", "depth = 2"];
    assert_eq!(seen, json!([shown, ["rgb(255, 157, 148)", "rgb(146, 197, 249)"]]));
}

#[test]
fn a_page_may_have_no_explanation_or_several() {
    let Some(seen) = observe(&page(&[], &["holds".into()]), "texts('#notes li'); count('main[hidden]')") else {
        return;
    };
    assert_eq!(seen, json!([["holds"], 1]));
    let edge = || Graph::new(2, [(0, 1)]).unwrap();
    let formula = Side { traces: Vec::new(), ..wave("f", 2, &[0], 0) };
    let explanations = [two_waves(), explanation(edge(), vec![formula], 0), explanation(edge(), Vec::new(), 1)];
    let script =
        "press('End'); for (const index of [1, 2, 0]) { set('#explanations', 'selectedIndex', index); count('.node') }
        texts('#step')";
    assert_eq!(observe(&page(&explanations, &[]), script).unwrap(), json!([2, 2, 6, ["round 0 of 901"]]));
}

#[test]
fn a_busy_run_on_a_big_graph_makes_a_small_page() {
    let nodes = 2_000;
    let mut side = wave("busy", nodes, &(0..400).collect_vec(), nodes);
    let (trace, mut random) = (&mut side.traces[0], fastrand::Rng::with_seed(1));
    trace.columns = vec![Column::new("noise", ColumnKind::Node); 6];
    for frame in &mut trace.frames {
        frame.values = vec![(0..nodes).map(|_| random.i64(0..nodes)).collect(); 6];
    }
    let path = Graph::new(nodes as usize, (0..nodes as usize).tuple_windows()).unwrap();
    let html = page(&[explanation(path, vec![side], 1_500)], &[]);
    assert!(html.len() < 3_000_000, "{} bytes", html.len());
    let Some(seen) = observe(&html, "press('End'); texts('#step, th.culprit'); count('.node')") else { return };
    assert_eq!(seen, json!([["round 399 of 399", "1500"], 300]));
}
