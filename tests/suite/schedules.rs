//! Claims from any start, and under the central and the distributed scheduler.

use crate::support::{Sandbox, engines, has_tool};
use regfix::{EngineChoice, Model, Options};
use serde_json::{Value, json};

const RING: &str = "token_ring stabilizes to one_token on cycles assuming oriented(left) from any start";

const SMALL: &str = "
automaton once { state done: bool = false  state first: bool = false  halt when my.done  accept when my.first
  round { done := true; first := forall neighbor nb: not nb.done } }
automaton blink { state lit: bool = false  state done: bool = false  halt when my.done  accept when true
  round { lit := not my.lit; done := exists neighbor nb: nb.lit or nb.done } }
automaton chase { state t: 0..2 = 0  halt when my.t > 0  round { t := max(neighbor nb: nb.t) * 2 + 1 } }
automaton idle { state t: 0..1 = 0  halt when my.t = 1  accept when true  round { } }
automaton drift { state moved: bool = false  input register p  output register r  halt when my.moved
  round { p := my.id; r := my.p; moved := true } }
formula yes = true
";

#[test]
fn every_engine_judges_every_kind_of_claim_and_its_witness_replays() {
    let sandbox = Sandbox::with(SMALL);
    for (claim, failure) in [
        ("once valid under synchronous", None),
        ("once valid under central", Some("`once` rejects")),
        ("once halts within n steps under distributed", None),
        ("once halts within n - 1 steps under distributed", Some("does not halt within 1 step")),
        ("once ensures exists x: x.first under distributed", None),
        ("once ensures exists x: x.first from any start", Some("first starts as 0→false, 1→false")),
        ("once equiv once under central", Some("`once` rejects, and `once` accepts")),
        ("once implies yes from any start under distributed", None),
        ("once always forall x: x.first -> x.done under central", None),
        ("once always forall x: x.done -> x.first under central", Some("false after step 2")),
        ("once stabilizes to exists! x: x.done under central", Some("true after step 1, and false after step 2")),
        ("blink equiv yes", None),
        ("blink equiv yes under central", Some("step 2 repeats step 0")),
        ("blink implies yes under central", None),
        ("chase always true under central", Some("faults in step 2")),
        ("idle halts under central", Some("no node is enabled at the start")),
        ("idle equiv idle under central", None),
        ("idle equiv idle from any start", Some("`idle` accepts, and `idle` diverges")),
        ("drift always forall x: x.p = old.p(x) or x.moved from any start under central up to 2", None),
        ("drift ensures forall x: r(x) = old.p(x) under distributed", None),
    ] {
        for (flags, _) in engines() {
            let command = format!("regfix check m.rfx --claim '{claim}' --up-to 3 --witness out {flags}");
            sandbox.expect(failure.map_or(0, |_| 1), &command).says(failure.as_slice());
            if let Some(failure) = failure {
                sandbox.expect(0, "regfix replay out/claim.json --trace --report page.html").says(&[failure]);
            }
        }
    }
}

#[test]
fn the_token_ring_has_its_known_worst_cases() {
    let ring = Model::open("std/token_ring").unwrap();
    for (values, scheduler, expected) in [
        ("n", "synchronous", &[3, 5, 7][..]),
        ("n", "central", &[2, 13, 24]),
        ("n", "distributed", &[3, 13, 24]),
        ("n - 1", "synchronous", &[]),
        ("n - 1", "central", &[1, 13, 24, 38]),
        ("n - 1", "distributed", &[]),
        ("n - 2", "central", &[]),
    ] {
        let (model, claim) = (ring.with_constant("K", values).unwrap(), format!("{RING} under {scheduler}"));
        for (flags, options) in engines() {
            let sizes = expected.len().min(if flags.ends_with("sweep") || flags.ends_with("auto") { 4 } else { 1 });
            let report = model.check_claim(&claim, &options.worst().up_to(2 + sizes.max(1))).unwrap();
            let worst: Vec<u64> = (3..3 + sizes).map(|nodes| report.worst(nodes).unwrap().0).collect();
            assert_eq!((report.holds(), &worst[..]), (sizes > 0, &expected[..sizes]), "{values}, {claim}, {flags}");
        }
    }
}

#[test]
fn a_run_of_any_length_is_measured() {
    let model = Model::parse(
        "automaton a { state t: 0..70000 = 0  halt when my.t = 70000  round { t := my.t + 1 } }
        automaton b { state t: 0..70000 = 0  halt when my.t = 70000
          round { if forall neighbor nb: nb.id > my.id or nb.t = 70000 { t := my.t + 1 } } }",
    )
    .unwrap();
    let sweep = Options::new().engine(EngineChoice::Sweep).nodes(2).worst();
    assert_eq!(model.check_claim("b halts under central", &sweep).unwrap().worst(2).unwrap().0, 140_000);
    let too_many = model.check_claim("a halts from any start", &sweep).unwrap();
    assert!(too_many.to_string().contains("unknown"), "{too_many}");
}

#[test]
fn a_witness_has_its_start_and_schedule_and_is_held_to_them() {
    let sandbox = Sandbox::new();
    let result = sandbox.expect(0, "regfix check std/join_or_leave not_in_n --json --witness out").object();
    let mut witness: Value = serde_json::from_str(&sandbox.read("out/not_in_n.json")).unwrap();
    assert_eq!((&witness["version"], &witness["input"]), (&json!(2), &result["counterexample"]));
    let schedule = witness["input"]["schedule"].as_array().unwrap().clone();
    assert_eq!((schedule.len(), witness["input"]["start"]["member"][0].is_boolean()), (4, true));
    for (key, value, status, message) in [
        ("schedule", json!(schedule[..3]), 1, "does not refute the claim: the schedule ends before"),
        ("schedule", json!([schedule[0], schedule[0]]), 2, "step 2 of the schedule moves a node that is not enabled"),
        ("schedule", json!([[0, 1]]), 2, "the scheduler is central"),
        ("schedule", json!([[4]]), 2, "a node that the graph lacks"),
        ("schedule", json!(null), 2, "must list the nodes of each step"),
        ("start", json!({ "member": [0, 1, 1, 1] }), 2, "`member` cannot hold"),
        ("start", json!({ "member": [true] }), 2, "must list 4 values"),
        ("start", json!({ "membre": [] }), 2, "`membre`"),
    ] {
        let saved = std::mem::replace(&mut witness["input"][key], value);
        sandbox.write("changed.json", witness.to_string());
        sandbox.expect(status, "regfix replay changed.json").says(&[message]);
        witness["input"][key] = saved;
    }
}

#[test]
fn a_trace_in_lockstep_ends_where_its_loop_closes() {
    let claim = "recolor stabilizes to forall x: forall y ~ x: x.color != y.color";
    let shown = Sandbox::new().expect(1, &format!("regfix check std/recoloring --claim '{claim}' --trace"));
    shown.says(&["round 2 repeats round 0", "back to round 0", "false after round 2"]);
}

#[test]
fn a_counterexample_is_shrunk_to_the_step_that_fails() {
    let model = Model::open("std/unison").unwrap();
    for (flags, options) in engines() {
        let report = model.check("needs_synchrony", &options.nodes(3)).unwrap();
        assert_eq!(
            (report.counterexample().unwrap().edges().count(), report.schedule().unwrap().len()),
            (2, 1),
            "{flags}"
        );
    }
}

#[test]
fn the_hunter_finds_bad_starts_and_schedules_beyond_proof() {
    let sandbox = Sandbox::new();
    let late = RING.replace("one_token", "one_token within 8 * n steps");
    for check in [
        format!("std/token_ring --nodes 20 --claim '{late} under central'"),
        "std/spanning_tree --nodes 16 --claim 'spanning_tree ensures is_bfs_tree(parent, root) under distributed'"
            .into(),
    ] {
        assert_eq!(sandbox.expect(1, &format!("regfix check {check} --json")).object()["engine"], "hunter");
    }
}

#[test]
fn shards_and_journals_keep_proofs_and_runs() {
    let sandbox = Sandbox::new();
    let check = "regfix check std/join_or_leave one_at_a_time not_in_n --up-to 4 --journal j";
    sandbox.run(&format!("{check} --shard 0/2 --engine sweep; {check} --shard 1/2 --engine sat"));
    let merged = sandbox.expect(0, "regfix merge j --json").objects();
    assert_eq!((&merged[0]["verdict"], merged[1]["counterexample"]["schedule"].is_array()), (&json!("holds"), true));
}

#[test]
fn a_solver_s_proof_is_certified_and_exported() {
    let sandbox = Sandbox::new();
    sandbox.expect(0, "regfix check std/echo counts_anyhow --up-to 3 --certify proofs").says(&["certified"]);
    sandbox.expect(0, "regfix check std/token_ring recovers --up-to 3 --certify proofs").says(&["certified"]);
    for (status, export) in [(20, "recovers --nodes 3"), (10, "recovers --nodes 3 --const K=2")] {
        sandbox.expect(0, &format!("regfix export std/token_ring {export} --format dimacs -o ring.cnf"));
        if has_tool("cadical") {
            sandbox.expect(status, "cadical -q ring.cnf");
        }
    }
}

#[test]
fn configurations_that_outgrow_the_memory_end_in_unknown() {
    let sandbox = Sandbox::with("automaton a { state t: 0..999 = 0  round { t := (my.t + 1) % 1000 } }");
    for engine in ["sweep", "enumerate"] {
        for (guard, setting, limit) in
            [("", "", "--memory 60"), ("ulimit -v 400000;", "", ""), ("", "from any start", "")]
        {
            let check = format!("regfix check m.rfx --claim 'a always true under distributed {setting}' --nodes 5");
            sandbox.expect(3, &format!("{guard} {check} --engine {engine} --threads 1 {limit}")).says(&["memory"]);
        }
    }
}

#[test]
fn mutate_compares_the_steps_of_a_scheduled_automaton() {
    let changes = Sandbox::new().expect(0, "regfix mutate std/recoloring --up-to 3 --json").objects();
    let fate = |to: &str| &changes.iter().find(|it| it["change"].as_str().unwrap().ends_with(to)).unwrap()["fate"];
    assert_eq!((fate("`nb.id >= my.id`"), fate("`nb.id < my.id`")), (&json!("harmless"), &json!("unnoticed")));
}

#[test]
fn run_simulates_one_random_run() {
    let sandbox = Sandbox::with(SMALL);
    sandbox.write("ring.txt", (0..3_000).map(|node| format!("{node} {}\n", (node + 1) % 3_000)).collect::<String>());
    let run =
        |status, arguments: &str| sandbox.expect(status, &format!("regfix run {arguments} ring.txt --json")).object();
    assert_eq!(run(0, "m.rfx once --under central")["steps"], 3_000);
    assert_eq!(run(3, "m.rfx once --under central --steps 2999")["outcome"], "unknown");
    let rests =
        |seed| run(0, &format!("std/join_or_leave join_or_leave --any-start --under distributed --seed {seed}"));
    assert_eq!((&rests(1)["outcome"], &rests(1)["at_rest"], rests(1)), (&json!("diverge"), &json!(true), rests(1)));
    assert!((2..9).any(|seed| rests(seed) != rests(1)));
    assert_eq!(run(0, "std/join_or_leave join_or_leave"), json!({ "outcome": "diverge" }));
    let said = sandbox.expect(0, "regfix run std/join_or_leave join_or_leave ring.txt --any-start --under central");
    assert!(!said.stdout.contains("never halt"), "it has no `halt when`");
    sandbox.expect(2, "regfix check m.rfx --under central").says(&["say it in the claim"]);
    sandbox.expect(2, "regfix run m.rfx yes ring.txt --any-start").says(&["has no start"]);
    sandbox.expect(2, "regfix run m.rfx 'core(once)' ring.txt --under central").says(&["derived device"]);
}

/// The table in docs/algorithms.md.
#[test]
fn the_library_survives_asynchrony_as_documented() {
    let page = crate::support::read("docs/algorithms.md");
    for (file, check) in [
        ("flooding", "flood stabilizes to elected"),
        ("chang_roberts", "chang_roberts ensures greatest_leads on cycles assuming directed_ring(left)"),
        ("spanning_tree", "spanning_tree ensures is_bfs_tree(parent, root)"),
        ("convergecast", "convergecast ensures root_knows assuming rooted_tree(parent)"),
        ("depth_first", "depth_first ensures is_dfs_tree(parent) assuming one_initiator"),
        ("tree_center", "peel ensures finds_center on trees"),
        ("first_fit", "first_fit ensures proper"),
        ("coloring", "greedy_coloring ensures forall x: forall y ~ x: x.color != y.color"),
        (
            "independent_set",
            "greedy_set ensures independent({x: x.status = inside}) and dominating({x: x.status = inside})",
        ),
        ("matching", "greedy_matching ensures is_matching(partner) and is_maximal(partner)"),
        ("dominating_set", "vote ensures dominates({x: x.phase = inside})"),
    ] {
        let model = Model::open(format!("std/{file}")).unwrap();
        let report = model.check_claim(&format!("{check} under distributed"), &Options::new().up_to(4)).unwrap();
        let cell = report.counterexample().map_or("yes".into(), |graph| format!("no, at {} nodes", graph.nodes()));
        let row = page.lines().find(|line| line.starts_with(&format!("| `{file}` |"))).unwrap();
        assert!(row.ends_with(&format!("| {cell} |")), "{row}\n{report}");
    }
}
