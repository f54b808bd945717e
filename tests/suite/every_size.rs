//! Proofs for graphs of every size.

use crate::differential::{LateOutcome, run_late, run_late_arrival};
use crate::support::{ROOT, Sandbox, has_tool, has_z3, is_proved, read};
use itertools::Itertools;
use regfix::{Model, Options, Verdict};
use serde_json::json;
use std::time::Duration;

fn options() -> Options {
    Options::new().all_sizes().up_to(4).threads(1)
}

/// Small graphs do not screen what Z3 is asked, so only the encoding stands between a false claim and a proof.
fn unscreened() -> Options {
    options().lowered_thresholds()
}

#[test]
fn the_greedy_algorithms_need_no_hint_and_their_invariants_can_be_pasted() {
    if !has_z3() {
        return;
    }
    for (file, check, rest) in [
        ("independent_set", "maximal_independent", "greedy_set always {}"),
        ("independent_set", "linear_time", "greedy_set always {}"),
        ("matching", "maximal_matching", "greedy_matching always {}"),
        ("coloring", "proper", "greedy_coloring always ({}) assuming max_degree_three"),
        ("first_fit", "few_colors", "first_fit always {}"),
        ("flooding", "falls", "flood always {}"),
        ("flooding", "elects_anyhow", "flood always ({}) under distributed"),
    ] {
        let model = Model::open(format!("std/{file}")).unwrap();
        let report = model.check(check, &options()).unwrap();
        assert!(is_proved(&report), "{report}");
        let pasted = model.check_claim(&rest.replace("{}", &report.invariant().unwrap()), &options()).unwrap();
        assert!(is_proved(&pasted), "{pasted}");
    }
}

#[test]
fn the_local_invariants_of_the_spanning_tree_are_proved() {
    if !has_z3() {
        return;
    }
    let model = Model::open("std/spanning_tree").unwrap();
    for body in [
        "x.parent.root <= x.root and x.root <= x and (x.parent = x or x.parent ~ x)",
        "x.phase != building -> forall y ~ x: y.root <= x.root",
        "x.phase = done -> x.parent.phase = done",
    ] {
        let report = model.check_claim(&format!("spanning_tree always forall x: {body}"), &options()).unwrap();
        assert!(is_proved(&report), "{report}");
    }
}

#[test]
fn scans_counts_schedulers_and_inputs_do_not_stand_in_the_way() {
    if !has_z3() {
        return;
    }
    let model = Model::open(format!("{ROOT}/tests/cases/every_size.rfx")).unwrap();
    for check in model.checks() {
        let is_false = check.ends_with("_false");
        for options in [options()].into_iter().chain(is_false.then(unscreened)) {
            let report = model.check(check, &options).unwrap();
            assert_eq!(is_proved(&report), !is_false, "{report}");
        }
    }
}

#[test]
fn no_change_that_breaks_an_algorithm_is_proved() {
    if !has_z3() {
        return;
    }
    let (mut proved, mut refuted) = (0, 0);
    for (file, check) in
        [("independent_set", "maximal_independent"), ("independent_set", "linear_time"), ("matching", "linear_time")]
    {
        for (change, model) in Model::open(format!("std/{file}")).unwrap().mutants().unwrap() {
            let holds = model.check(check, &Options::new().up_to(6)).unwrap().holds();
            let report = model.check(check, &unscreened()).unwrap();
            assert!(holds || !is_proved(&report), "{change}: {report}");
            proved += usize::from(is_proved(&report));
            refuted += usize::from(!holds);
        }
    }
    assert!(proved >= 2 && refuted >= 10, "{proved} proved, {refuted} refuted");
}

#[test]
fn the_needle_is_not_proved() {
    if !has_z3() {
        return;
    }
    let options = options().timeout(Duration::from_secs(16));
    let model = Model::open("std/needle").unwrap();
    let report = model.check("one_leader", &options).unwrap();
    assert!(!is_proved(&report) && report.verdict() == Verdict::Holds, "{report}");
    let twin = model.check_claim("hasty_tree always forall x: x.root <= x", &self::options()).unwrap();
    assert!(is_proved(&twin), "{twin}");
}

/// The spanning tree is out of reach even where it is right. So this needle is in an algorithm that is proved.
#[test]
fn an_algorithm_is_proved_only_without_its_needle() {
    if !has_z3() {
        return;
    }
    let check = |is_blind: &str, options: Options| {
        let test = "if exists neighbor nb: nb.status = inside {";
        let text = read("encodings/independent_set.rfx")
            .replace(test, &format!("if {is_blind} {{ status := inside }} else {test}"));
        Model::parse(&text).unwrap().check("maximal_independent", &options).unwrap()
    };
    let with_needle = check("n > 30", unscreened());
    assert!(!is_proved(&with_needle) && with_needle.holds(), "{with_needle}");
    assert!(is_proved(&check("n < 2", options())));
}

/// Each model goes wrong beyond 20 nodes with the first number, and is its own true twin with the second.
#[test]
fn a_model_that_stops_making_sense_at_some_size_is_not_proved() {
    if !has_z3() {
        return;
    }
    let halting = "state t: 0..1 = 0  halt when exists k in 0..@: my.t = k + 1  round { t := 1 }";
    let scanning = "state t: 0..1 = 0  inner state k: 0..@ = 0  scan it { k := max(k, 0) }  round { t := k }";
    for (body, claim, wrong, right) in [
        ("state v: 0..@ = 0  round { }", "always true", "40 - n", "40 + n"),
        ("state v: 0..@ = 0  round { }", "always true from any start", "40 - 2 * n", "2 * n"),
        ("state v: 0..@ = n  round { }", "always true", "40", "n"),
        ("state v: 0..n = 1 % (@)  round { }", "always true", "40 - n", "40 + n"),
        ("state v: 0..1 = min(1, least(k in 0..@: true))  round { }", "always true", "40 - 2 * n", "2 * n"),
        ("inner state v: 0..@ = n  round { }", "always true", "40", "n"),
        (halting, "always true", "40 - 2 * n", "2 * n"),
        (halting, "always n <= 20 or @ > 0", "40 - 2 * n", "2 * n"),
        (scanning, "always true", "40 - 2 * n", "2 * n"),
        ("state v: 0..@ = 0  round { }", "always true assuming n <= 20", "20 - n", "20 + n"),
        ("round { }", "always true assuming 100 % (@) < @", "41 - 2 * n", "41 + 2 * n"),
    ] {
        for (number, is_right) in [(wrong, false), (right, true)] {
            let model = Model::parse(&format!("automaton a {{ {} }}", body.replace('@', number))).unwrap();
            let report = model.check_claim(&format!("a {}", claim.replace('@', number)), &options()).unwrap();
            assert_eq!(is_proved(&report), is_right, "{body} with {number}: {report}");
            assert_eq!(report.to_string().contains("does not prove that at every size"), !is_right, "{report}");
        }
    }
    let model = Model::parse("automaton a { state v: 0..20 - n = 0  round { } }").unwrap();
    let report = model.check_claim("a always true", &options()).unwrap();
    assert!(report.to_string().contains("at 21 nodes, the range 0..-1 is empty"), "{report}");
    let model = Model::parse("automaton a { state v: 0..n - 3 = 0  round { } }").unwrap();
    assert!(is_proved(&model.check_claim("a always true on cycles", &options()).unwrap()));
}

#[test]
fn random_claims_that_fail_only_on_large_graphs_are_not_proved() {
    if !has_z3() {
        return;
    }
    for (run, seeds, least) in [(run_late as fn(_) -> _, 40, 10), (run_late_arrival, 6, 1)] {
        let outcomes = (0..seeds).map(|seed| run(seed).unwrap_or_else(|problem| panic!("{problem}"))).collect_vec();
        for wanted in [LateOutcome::Proved, LateOutcome::FailsLate] {
            assert!(outcomes.iter().filter(|&&outcome| outcome == wanted).count() >= least);
        }
    }
}

const OVERFLOW: &str = "automaton deg {
    state d: 0..6 = 0  state done: bool = false  halt when my.done  round { d := degree; done := true } }";

#[test]
fn a_counterexample_of_any_size_is_the_verdict() {
    if !has_z3() {
        return;
    }
    let sandbox = Sandbox::with(&format!("{OVERFLOW} check stops: deg halts"));
    let check = "regfix check m.rfx --all-sizes";
    sandbox.expect(1, &format!("{check} --trace --witness out")).says(&["on 8 nodes", "still open: 6 to 7 nodes"]);
    sandbox.expect(0, "regfix replay out/stops.json").says(&["counterexample confirmed"]);
    for (flags, open) in [("--up-to 2", json!([6, 7])), ("--nodes 6", json!([7])), ("--up-to 7", json!(null))] {
        let result = sandbox.expect(1, &format!("{check} {flags} --json")).object();
        assert_eq!((&result["counterexample"]["nodes"], &result["open_sizes"]), (&json!(8), &open), "{result}");
    }
    sandbox.expect(0, &format!("{check} --claim 'deg halts expect counterexample'")).says(&["as expected"]);
    sandbox.expect(1, &format!("{check} --on stars")).says(&["on 8 nodes (on stars)"]);
    // This model makes sense only from 4 nodes on, and only such sizes are asked for.
    sandbox.write("late.rfx", OVERFLOW.replace("state done", "state v: 0..n - 4 = 0  state done"));
    sandbox.expect(1, "regfix check late.rfx --claim 'deg halts' --nodes 6 --all-sizes").says(&["on 8 nodes"]);
    // That counterexample is not in the file.
    sandbox.expect(0, &format!("echo Bw | {check} --on -")).says(&["false on some graph of 8 nodes"]);
}

#[test]
fn a_bounded_proof_is_unknown_where_every_size_is_required() {
    if !has_z3() {
        return;
    }
    let shrinking = "automaton shrinking { state v: 0..20 - n = 0  round { } }";
    let sandbox = Sandbox::with(&format!("{OVERFLOW} automaton idle {{ round {{ }} }} {shrinking}"));
    let check = |status, claim: &str| {
        sandbox.expect(status, &format!("regfix check m.rfx --require-all-sizes --claim '{claim}' --json")).object()
    };
    assert_eq!(check(0, "idle always n >= 2")["all_sizes"], true);
    let bounded = check(3, "shrinking always true");
    assert_eq!((&bounded["verdict"], &bounded["proved_up_to"]), (&json!("unknown"), &json!(5)));
    assert!(bounded["reason"].as_str().unwrap().contains("every size is required"));
    assert_eq!(check(1, "deg halts")["verdict"], "counterexample");
    assert_eq!(check(0, "deg halts expect counterexample")["verdict"], "counterexample");
    assert_eq!(check(1, "shrinking always true expect counterexample")["verdict"], "holds");
}

#[test]
fn the_argument_for_progress_names_only_what_happens() {
    if !has_z3() {
        return;
    }
    let sandbox = Sandbox::with(
        "import \"std/flooding\"
         automaton idle { state t: 0..1 = 0  round { t := my.t } }
         automaton ended { state t: 0..1 = 0  halt when my.t = 0  round { t := 1 } }
         automaton once { state t: 0..1 = 0  round { t := 1 } }",
    );
    for (claim, words) in [
        ("idle stabilizes to true", "the formula holds from the start"),
        ("idle stabilizes to true within 0 steps under central", "the formula holds from the start"),
        ("flood stabilizes to forall x: x.leader <= x", "the formula holds from the start"),
        ("ended halts", "all nodes have halted at the start"),
        ("once stabilizes to forall x: x.t = 1", "within 1 round, some node raises `t`"),
    ] {
        let result = sandbox.expect(0, &format!("regfix check m.rfx --all-sizes --claim '{claim}' --json")).object();
        assert_eq!(result["progress"], words, "{claim}");
    }
}

#[test]
fn a_bound_is_proved_only_if_the_argument_keeps_it() {
    if !has_z3() {
        return;
    }
    let model = Model::open("std/matching").unwrap();
    let options = options().proof_seconds(5);
    let within = |bound| {
        is_proved(&model.check_claim(&format!("greedy_matching halts within {bound} rounds"), &options).unwrap())
    };
    let report = model.check_claim("greedy_matching halts within 100 rounds", &options).unwrap();
    assert!(report.to_string().contains("or with `2 * n`"), "{report}");
    assert!(within("2 * n") && within("3 * n - 2") && !within("max(n, 100)"));
}

#[test]
fn an_earlier_check_is_a_lemma_if_it_covers_the_later_one() {
    if !has_z3() {
        return;
    }
    let results = |theirs: &str, ours: &str| {
        let sandbox = Sandbox::with(&format!(
            "import \"std/flooding\"
             check low: flood always (forall x: x.leader <= x) {theirs}
             check later: flood always (forall x: x.leader.leader <= x) {ours}"
        ));
        <[_; 2]>::try_from(sandbox.run("regfix check m.rfx --all-sizes --up-to 3 --json").objects()).unwrap()
    };
    // Both checks are proved in any case, so a lemma is missing only if it does not apply.
    let uses = |theirs: &str, ours: &str| {
        let [low, later] = results(theirs, ours);
        assert!(low["all_sizes"] == true && later["all_sizes"] == true, "{low} {later}");
        later["lemmas"] == json!(["low"])
    };
    assert!(uses("", "") && uses("under distributed", "under central") && uses("on trees", "on paths"));
    assert!(uses("assuming maxdegree <= 3", "assuming maxdegree <= 2"));
    assert!(!uses("", "under central") && !uses("under central", ""));
    assert!(!uses("on paths", "on trees") && !uses("assuming maxdegree <= 2", "assuming maxdegree <= 3"));
    let [low, lower] = ["x.leader <= x", "x.leader = x"].map(|body| format!("from any start where forall x: {body}"));
    assert!(uses(&low, "") && uses(&low, &lower) && !uses(&lower, &low));
    // From any start, each is false.
    let [low, later] = results("", "from any start");
    assert!(low["all_sizes"] == true && later["verdict"] == "counterexample", "{later}");
    let [low, later] = results("from any start", "");
    assert!(low["verdict"] == "counterexample" && later["all_sizes"] == true && later["lemmas"].is_null(), "{later}");
}

#[test]
fn a_failed_step_is_shown_before_the_bounded_verdict_counts() {
    if !has_z3() {
        return;
    }
    let sandbox = Sandbox::with(
        "automaton clock { state time: 0..20 = 0  round { time := min(my.time + 2, 20) } }
         check odd: clock always forall x: x.time != 13 under central",
    );
    let check = "regfix check m.rfx --all-sizes --up-to 3";
    let output = sandbox.expect(0, &format!("{check} --report page.html"));
    output.says(&["holds up to 3 nodes", "not proved for all sizes", "may be unreachable", "time starts as", "13*"]);
    assert!(sandbox.read("page.html").contains("may be unreachable"));
    let result = sandbox.expect(0, &format!("{check} --json")).object();
    assert!(result["all_sizes"] == false && result["failed_step"]["input"]["start"]["time"].is_array(), "{result}");
}

#[test]
fn each_saved_obligation_is_unsatisfiable_and_needs_its_goal() {
    if !has_z3() {
        return;
    }
    let sandbox = Sandbox::with(
        "automaton é { state größe: bool = false  halt when my.größe  round { größe := forall neighbor nb: nb.id < my.id -> nb.größe } }
         check c: é ensures forall x: x.größe",
    );
    sandbox.expect(0, "regfix check m.rfx --all-sizes --certify out --up-to 3").says(&["every size"]);
    let names = sandbox.expect(0, "ls out/*.smt2").stdout;
    assert!(["safety", "progress"].iter().all(|part| names.contains(part)), "{names}");
    sandbox.expect(0, "cat out/*progress*").says(&["That is,", "halted'(x)"]);
    for name in names.lines().filter(|_| has_tool("z3")) {
        assert_eq!(sandbox.expect(0, &format!("z3 {name}")).stdout, "unsat\n");
        assert_eq!(sandbox.expect(0, &format!("sed '/^; To show/,+1d' {name} | z3 -in")).stdout, "sat\n");
    }
}

/// On one graph, the configurations of a run are an inductive invariant, and all but the last are not. So the first is proved
/// only if the encoding takes each step as the concrete engine does, and the second if it has no such step at all.
#[test]
fn the_steps_of_random_automata_are_encoded_exactly() {
    if !has_z3() {
        return;
    }
    let path = format!("{ROOT}/tests/conformance/labelled_automata.rfx");
    let model = Model::open(&path).unwrap();
    let graph = r#"{"nodes": 3, "edges": [[0, 1], [1, 2]], "labels": ["a", "b", "b"]}"#;
    let only_that = "(exists n0, n1, n2: n0 < n1 and n1 < n2 and n0 ~ n1 and n1 ~ n2 and not n0 ~ n2
        and n0 is a and n1 is b and n2 is b and forall x: x = n0 or x = n1 or x = n2)";
    for number in 0..8 {
        let run =
            Sandbox::new().run(&format!("echo '{graph}' | regfix run {path} a{number} - --trace --json")).object();
        let described = |frame: &serde_json::Value| {
            let cells = frame["values"].as_object().unwrap().iter().cartesian_product(0..3);
            let cell = |((name, values), node): ((&String, &serde_json::Value), usize)| match &values[node] {
                value if value == "true" => format!("n{node}.{name}"),
                value if value == "false" => format!("not n{node}.{name}"),
                value if ["r", "s"].contains(&&**name) => format!("n{node}.{name} = n{value}"),
                value => format!("n{node}.{name} = {}", value.to_string().trim_matches('"')),
            };
            cells.map(cell).join(" and ")
        };
        let frames =
            run["trace"][0]["traces"][0]["frames"].as_array().unwrap().iter().map(described).unique().collect_vec();
        let is_kept = |frames: &[String], options: Options| {
            let among = frames.iter().map(|frame| format!("({frame})")).chain(["false".into()]).join(" or ");
            let claim =
                format!("a{number} always (forall n0, n1, n2: n0 < n1 and n1 < n2 -> {among}) assuming {only_that}");
            is_proved(&model.check_claim(&claim, &options).unwrap())
        };
        assert!(!is_kept(&frames[..frames.len() - 1], unscreened()), "a{number}");
        if run["outcome"] == "fault" {
            assert!(!is_kept(&frames, unscreened()), "a{number}");
        } else {
            assert!(is_kept(&frames, options()), "a{number}");
        }
    }
}
