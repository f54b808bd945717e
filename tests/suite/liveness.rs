//! Fairness, the units of time, the claims about the long run, and `for each`.

use crate::support::{Sandbox, engines, has_tool};
use regfix::{EngineChoice, Model, Options, Unit, Verdict};
use serde_json::{Value, json};

const MODEL: &str = "
automaton clock { state t: 0..3 = 0  round { t := if my.t = 3 then 2 else my.t + 1 } }
automaton once { state done: bool = false  halt when my.done  round { done := true } }
automaton burst { state t: 0..2 = 0  round { t := my.t + 1 } }
automaton rival { state up: bool = false  round { if forall neighbor nb: not nb.up { up := true } } }
automaton pointing { register mate  round { mate := my.id } }
automaton dither { state v: 0..1 = 0  round { if pick any k in 0..1 { v := k } } }
automaton turns { state up: bool = false  round { up := not my.up and forall neighbor nb: not nb.up } }
";

#[test]
fn every_engine_judges_the_long_run_and_its_witness_replays() {
    let sandbox = Sandbox::with(MODEL);
    for (claim, failure) in [
        ("clock eventually forall x: x.t = 1", None),
        ("clock eventually forall x: x.t = 3 within 2 rounds", Some("does not make the formula true within 2 rounds")),
        ("clock eventually forall x: x.t = 3 within 3 * n moves", None),
        ("clock eventually forall x: x.t = 3 within 3 * n - 1 moves", Some("within 5 moves")),
        ("clock eventually always forall x: x.t >= 2", None),
        ("clock eventually always forall x: x.t != 1", None),
        ("clock eventually always forall x: x.t = 2", Some("false again and again")),
        ("clock always eventually forall x: x.t = 3", None),
        ("clock always eventually forall x: x.t = 1", Some("true after round 1, and never again")),
        ("clock always exists x: x.t = 0 leads to exists x: x.t = 1", None),
        ("clock always exists x: x.t = 2 leads to exists x: x.t = 1", Some("is true after round 2")),
        ("burst eventually true", Some("faults in round 3")),
        ("once always eventually forall x: x.done", None),
        ("once eventually always exists x: not x.done under central", Some("halts after 2 steps")),
        ("for each x: clock always eventually x.t = 3", None),
        ("for each x: clock eventually forall y: x <= y", Some("for x = 1,")),
        ("for each x: clock always eventually x.t = 3 under central", Some("a `weakly fair` scheduler would exclude")),
        ("for each x: clock always eventually x.t = 3 under weakly fair distributed", None),
        ("for each x: clock eventually x.t = 3 within 3 rounds under weakly fair locally central", None),
        ("for each x: clock eventually x.t = 3 within 2 rounds under weakly fair central", Some("within 2 rounds")),
        ("for each x: clock eventually x.t = 3 within 99 rounds under central", Some("the loop starves node")),
        ("for each x: clock eventually x.t = 3 within 9 steps under weakly fair central", Some("within 9 steps")),
        (
            "for each x: clock eventually x.t = 3 within 999999999 moves under weakly fair central",
            Some("any bound in moves"),
        ),
        ("clock always eventually forall x, y: x.t = y.t under weakly fair central up to 2", None),
        ("clock eventually always forall x, y: x.t = y.t under weakly fair distributed", Some("the loop is fair")),
        // A node that is disabled now and then is not starved in the eyes of weak fairness.
        ("for each x: turns always eventually x.up under weakly fair central", Some("the loop is fair")),
        ("once halts within 1 rounds under central", None),
        ("once halts within n - 1 moves under distributed", Some("within 1 move")),
        ("rival always forall x: forall y ~ x: not (x.up and y.up) under locally central", None),
        ("rival always forall x: forall y ~ x: not (x.up and y.up) under distributed", Some("after step 1")),
        ("rival eventually exists! x: x.up under central", None),
        ("rival eventually exists! x: x.up under locally central", Some("counterexample on 3 nodes")),
    ] {
        let bound = if claim.contains("up to") { "" } else { "--up-to 3" };
        for (flags, _) in engines() {
            let command = format!("regfix check m.rfx --claim '{claim}' {bound} --witness out {flags}");
            sandbox.expect(failure.map_or(0, |_| 1), &command).says(failure.as_slice());
            if failure.is_some() {
                sandbox.expect(0, "regfix replay out/claim.json --trace --report page.html");
            }
        }
    }
}

#[test]
fn a_witness_is_held_to_its_scheduler_its_fairness_and_its_node() {
    let sandbox = Sandbox::with(MODEL);
    let claim = "for each x: clock always eventually x.t = 3 under central";
    let result =
        sandbox.expect(1, &format!("regfix check m.rfx --claim '{claim}' --json --trace --witness out")).object();
    let witness: Value = serde_json::from_str(&sandbox.read("out/claim.json")).unwrap();
    let starved = &result["sides"][0]["traces"][0]["starved"];
    assert_eq!((&witness["version"], &json!([witness["input"]["for"]["x"]])), (&json!(3), starved));
    let served = 1 - starved[0].as_u64().unwrap();
    let locally = json!(claim.replace("central", "locally central"));
    for (changes, status, message) in [
        (vec![("/claim", json!(claim.replace("under", "under weakly fair")))], 1, "its loop is not fair to node"),
        (vec![("/input/for", json!({ "x": served }))], 1, "does not refute"),
        (vec![("/input/for", json!({ "y": 0 }))], 2, "`for` must give a node"),
        (vec![("/claim", locally), ("/input/schedule/0", json!([0, 1]))], 2, "moves two neighbors"),
    ] {
        let mut changed = witness.clone();
        changes.into_iter().for_each(|(place, value)| *changed.pointer_mut(place).unwrap() = value);
        sandbox.write("changed.json", changed.to_string());
        sandbox.expect(status, "regfix replay changed.json").says(&[message]);
    }
}

#[test]
fn a_witness_keeps_its_version_unless_it_needs_states_or_a_node() {
    let sandbox = Sandbox::with(MODEL);
    for (claim, version, has_loop) in [
        ("clock eventually false", 1, false),
        ("clock eventually false from any start", 2, false),
        ("clock eventually false under weakly fair central", 2, true),
        ("once eventually false under central", 2, false),
        ("clock eventually false within 5 steps under weakly fair central", 2, false),
        ("for each x: clock eventually false", 3, false),
    ] {
        sandbox.expect(1, &format!("regfix check m.rfx --claim '{claim}' --witness out"));
        let witness: Value = serde_json::from_str(&sandbox.read("out/claim.json")).unwrap();
        assert_eq!(
            (&witness["version"], witness["input"].get("loop").is_some()),
            (&json!(version), has_loop),
            "{claim}"
        );
    }
}

#[test]
fn the_worst_case_is_counted_in_the_unit_of_the_claim_or_of_the_flag() {
    let sandbox = Sandbox::with(&format!("{MODEL} check ends: once halts under distributed"));
    for (arguments, unit, worst) in [
        ("--worst ends", "steps", 3),
        ("ends --worst=rounds", "rounds", 1),
        ("--worst --claim 'once halts'", "rounds", 1),
        ("--worst=moves --claim 'once halts'", "moves", 3),
        ("--worst --claim 'once halts within 9 moves'", "moves", 3),
        ("--worst --claim 'once halts under weakly fair central'", "rounds", 1),
        ("--worst --claim 'for each x: clock eventually x.t = min(degree(x), 2)'", "rounds", 2),
    ] {
        let result = sandbox.expect(0, &format!("regfix check m.rfx --nodes 3 --json {arguments}")).object();
        assert_eq!((&result["worst_unit"], &result["worst"]["3"]), (&json!(unit), &json!(worst)), "{arguments}");
    }
    let report = Model::parse(MODEL).unwrap().check_claim("once halts", &Options::new().worst_in(Unit::Moves)).unwrap();
    assert_eq!((report.worst_unit(), report.worst(5).unwrap().0), (Some(Unit::Moves), 5));
}

#[test]
fn a_declared_name_hides_a_new_word() {
    let automaton = "automaton a { state t: 0..1 = 0  register r  round { t := 1 } }";
    for (declaration, claim, holds) in [
        ("formula eventually = false", "a always eventually", false),
        ("formula eventually = true", "a always eventually and true on paths", true),
        ("formula eventually(fun f) = forall x: f(x) = x", "a always eventually (r)", true),
        ("const eventually = 3", "a always eventually - 1 > 0", true),
        ("", "a always eventually - 1 > 0", false),
        ("formula always = true", "a eventually always", true),
        ("formula by = true  formula where = true", "a always by from any start where where", true),
        ("formula leads = true", "a always leads leads to leads", true),
        ("automaton for { halt when true  round {} }", "for halts", true),
        (
            "automaton b { state v: 0..1 = 0  let any = 1  let pick = true  round { if pick { v := any } } }",
            "b always true",
            true,
        ),
    ] {
        let model = Model::parse(&format!("{automaton} {declaration} check it: {claim} up to 2")).unwrap();
        assert_eq!(model.check("it", &Options::new()).unwrap().holds(), holds, "{declaration}: {claim}");
    }
    let hidden = Model::parse(&format!("{automaton} formula eventually = true  check it: a always eventually true"));
    assert!(hidden.unwrap_err().to_string().contains("hides the keyword"));
}

#[test]
fn a_failure_says_when_the_model_may_be_at_fault() {
    let sandbox = Sandbox::with(MODEL);
    let check = |claim: &str| sandbox.expect(1, &format!("regfix check m.rfx --claim '{claim}'"));
    let idle = "no move in the loop changes anything";
    check("dither eventually forall x: x.v = 1 under weakly fair central").says(&[idle]);
    assert!(!check("turns eventually false under central").stdout.contains(idle));
    check("rival ensures true under central").says(&["no `halt when`"]);
}

#[test]
fn a_premise_that_is_never_met_makes_a_claim_vacuous() {
    let model = Model::parse(MODEL).unwrap();
    for (claim, is_vacuous) in [
        ("for each x: clock always x.t = 7 leads to false", true),
        ("clock always exists x, y: x.t != y.t leads to false", true),
        ("clock always exists x, y: x.t != y.t leads to true under central", false),
    ] {
        let report = model.check_claim(claim, &Options::new().up_to(3).deny_vacuous()).unwrap();
        assert_eq!((report.holds(), report.passed()), (true, !is_vacuous), "{claim}");
    }
}

#[test]
fn a_guess_gets_the_right_hint() {
    let sandbox = Sandbox::with(MODEL);
    sandbox.expect(2, "regfix check std/heartbeat --worst rounds").says(&["`--worst=rounds`"]);
    for (claim, hint) in [
        ("once halts under strongly fair central", "not supported"),
        ("once halts under central weakly fair", "fairness comes before the scheduler"),
        ("once halts under weakly fair synchronous", "fair already"),
        ("once infinitely often true", "`A always eventually F`"),
        ("once []<> true", "`A always eventually F`"),
        ("once always true ~> true", "`A always F leads to G`"),
        ("once true leads to true", "`A always F leads to G`"),
        ("once always true leads true", "expected `to`"),
        ("once always (true -> eventually true)", "`A always F leads to G`"),
        ("once always eventually true within 3 rounds", "of a plain `eventually`"),
        ("for each x: once halts", "`for each` goes only with"),
        ("for each x: once eventually x.done within degree(x) rounds", "the node of `for each`"),
        ("for each x: once eventually x.done from any start where x.done", "the node of `for each`"),
        ("once always forall x: x.done leads to x.done", "write `for each x: A always"),
        ("once for each x: eventually x.done", "`for each x:`"),
        ("once halts under fair central", "write `weakly fair`"),
        ("once halts within 2 * m + n moves", "the number of edges"),
        ("once halts on rings", "`cycles`"),
        ("once converges to true", "`A stabilizes to F`"),
        ("pointing halts assuming forall x: mate(x) ~ x", "`from any start where`"),
        ("pointing always forall x: x.mate != null", "point at itself"),
        ("once always true by 1", "`by` gives a ranking"),
        ("once halts by count(x: x.dome)", "did you mean `done`"),
    ] {
        sandbox.expect(2, &format!("regfix check m.rfx --claim '{claim}'")).says(&[hint]);
    }
    for (statement, hint) in [
        ("x := any k in 0..3", "if pick any k in 0..3 where … { x := k }"),
        ("x := any(0..3)", "if pick any k in 0..3"),
        ("x := my.left.x", "if pick neighbor nb where nb.id = my.left { … nb.x … }"),
        ("x := random(0, 3)", "there are no coins"),
        ("if random() < 1 { x := 1 }", "there are no coins"),
        ("if pick k in 0..3 { x := k }", "pick any k in 0..3"),
        ("pick any neighbor nb { x := 1 }", "right after `if`"),
        ("my.x = 0 -> x := 1", "a guard reads `if"),
    ] {
        let error =
            Model::parse(&format!("automaton a {{ state x: 0..3 = 0  register left  round {{ {statement} }} }}"));
        assert!(error.unwrap_err().to_string().contains(hint), "{statement}");
    }
}

#[test]
fn a_proof_for_every_size_names_what_it_does_not_cover() {
    if !crate::support::has_z3() {
        return;
    }
    let model = Model::open("std/heartbeat").unwrap();
    let check = |claim| model.check_claim(claim, &Options::new().up_to(3).all_sizes()).unwrap();
    let report = check("for each x: beating always x.leader <= x");
    assert!(report.holds() && !report.holds_for_all_sizes() && report.to_string().contains("`for each`"), "{report}");
    for claim in [
        "beating always elected from any start where elected under locally central",
        "beating eventually always elected",
        "beating always true leads to elected under weakly fair central",
        "beating stabilizes to true within n moves",
    ] {
        let report = check(claim);
        assert!(report.holds_for_all_sizes(), "{report}");
    }
}

#[test]
fn a_fair_proof_is_certified_and_exported() {
    let sandbox = Sandbox::new();
    sandbox.expect(0, "regfix check std/heartbeat all_beat elects --up-to 3 --certify proofs").says(&["certified"]);
    if has_tool("cadical") {
        for (check, nodes, status) in [("all_beat", 3, 20), ("drifts", 2, 20), ("drifts", 3, 10)] {
            sandbox.expect(
                status,
                &format!("regfix export std/heartbeat {check} --nodes {nodes} --format dimacs | cadical -q"),
            );
        }
    }
}

#[test]
fn shards_and_journals_keep_a_loop_its_choices_and_its_node() {
    let sandbox = Sandbox::new();
    for (file, check, key) in [("hsu_huang", "not_together", "states"), ("dijkstra_ring", "not_kept", "for")] {
        for shard in 0..2 {
            sandbox.run(&format!("regfix check std/{file} {check} --up-to 3 --shard {shard}/2 --journal {file}"));
        }
        let merged = sandbox.expect(0, &format!("regfix merge {file} --json")).object();
        assert!(["loop", key].iter().all(|key| merged["counterexample"].get(key).is_some()), "{merged}");
    }
    for shard in 0..2 {
        sandbox.expect(3, &format!("regfix check std/heartbeat elects --shard {shard}/2 --journal fair"));
    }
    assert_eq!(sandbox.expect(0, "regfix merge fair --json").object()["verdict"], "holds");
}

#[test]
fn the_hunter_keeps_to_the_starts_and_to_fairness() {
    let model = Model::open("std/hsu_huang").unwrap();
    let claim = "court stabilizes to maximal from any start where nearby(mate) under weakly fair distributed";
    let report = model.check_claim(claim, &Options::new().engine(EngineChoice::Auto).nodes(12)).unwrap();
    assert_eq!((report.verdict(), report.loops_to().is_some()), (Verdict::Counterexample, true));
    assert!(regfix::Replay::new(&report.witness().unwrap(), &Options::new()).unwrap().refutes(), "{report}");
}

#[test]
fn signs_and_the_new_words_are_formatted() {
    let text = "const K = -n / 2\nautomaton a {\n  state v: -K..K = -(1)\n  round { if pick any k in -K..K minimizing -k, 1 - k { v := -my.v } }\n}\n";
    let sandbox = Sandbox::with(&text.replace('-', " - ").replace('/', "  /"));
    sandbox.expect(0, "regfix fmt m.rfx");
    assert_eq!(sandbox.read("m.rfx"), text);
}
