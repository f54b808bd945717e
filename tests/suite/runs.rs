//! Claims that read the state, follow a whole run, or bound its length.

use crate::support::{Sandbox, engines, has_tool, read};
use regfix::{Graph, Model, Options};

/// Goes 0, 1, 2, 3, 4, 2, 3, 4, … and never halts.
const LASSO: &str = "automaton a { state t: 0..4 = 0  round { t := if my.t = 4 then 2 else my.t + 1 } }
automaton b { state t: 0..4 = 0  round { t := my.t + 1 } }
formula from(x) of a = x.t >= 2
";

#[test]
fn every_engine_follows_a_run_that_never_halts() {
    let sandbox = Sandbox::with(LASSO);
    for (claim, failure) in [
        ("a always forall x: x.t <= 4 and enabled(x)", None),
        ("a always forall x: x.t != 4", Some("is false after round 4")),
        ("a always forall x: x.t != 0", Some("is false at the start")),
        ("a stabilizes to forall x: from(x) within 2 rounds", None),
        ("a stabilizes to forall x: from(x) within diameter + 1 steps", None),
        ("a stabilizes to forall x: from(x) within diameter rounds", Some("does not stabilize within 1 round")),
        ("a stabilizes to true within 1 - n rounds", Some("within -1 rounds")),
        ("a stabilizes to forall x: x.t >= 3", Some("true after round 4, and false after round 5")),
        ("a stabilizes to false", Some("is never true")),
        ("a stabilizes to false within diameter * 1000000000000 rounds", Some("is never true")),
        ("a halts within diameter * 1000000000000 rounds", Some("diverges")),
        ("b stabilizes to forall x: from(x)", Some("faults in round 5")),
        ("b always true", Some("faults in round 5")),
    ] {
        for (flags, _) in engines() {
            let command = format!("regfix check m.rfx --claim '{claim}' --up-to 3 --witness out {flags}");
            sandbox.expect(failure.map_or(0, |_| 1), &command).says(failure.as_slice());
        }
        failure
            .iter()
            .for_each(|failure| sandbox.expect(0, "regfix replay out/claim.json --report page.html").says(&[failure]));
    }
}

#[test]
fn a_failure_after_a_thousand_rounds_is_found() {
    let model = Model::parse("automaton a { state t: 0..1023 = 0  round { t := (my.t + 1) % 1024 } }").unwrap();
    for (flags, options) in engines() {
        let holds = |claim| model.check_claim(claim, &options.clone().up_to(2)).unwrap().holds();
        assert_eq!(
            [holds("a always forall x: x.t != 1000"), holds("a always forall x: x.t < 1024")],
            [false, true],
            "{flags}"
        );
    }
}

#[test]
fn an_inductive_formula_is_proved_far_beyond_any_sweep_and_certified() {
    let sandbox = Sandbox::new();
    assert_eq!(sandbox.expect(0, "regfix check std/flooding falls --nodes 16 --json").object()["by_steps"], true);
    sandbox.expect(0, "regfix check std/flooding --up-to 4 --certify proofs").says(&["certified"]);
    assert!(sandbox.path("proofs/falls-4-steps.drat").exists());
    if has_tool("cadical") {
        for (check, status) in [("elects", 20), ("not_sooner", 10), ("spreads", 20)] {
            sandbox
                .expect(status, &format!("regfix export std/flooding {check} --nodes 4 --format dimacs | cadical -q"));
        }
    }
}

#[test]
fn a_formula_reads_the_state_that_its_claim_is_about() {
    let model = Model::parse(
        "automaton a { state c: {red, blue} = red  input register r  register q  halt when my.c = blue  round { c := blue; r := my.id; q := my.r } }
         automaton b { state c: {blue, red} = blue  input register r  register q  halt when true  round {} }
         automaton tree { state c: 0..1 = 0  output register r  halt when my.c = 1  round { c := 1; r := min(neighbor w: w.id) } }
         formula moved of a = forall x: r(x) = x and x.c = blue
         formula is_blue of a = forall x: x.c = blue
         check input_as_function: a ensures forall x: r(x) = old.r(x) and x.r = x and x.q = r(x) and not enabled(x)
         check present_value: a stabilizes to moved and forall x: q(x) = old.r(x)
         check as_in_the_caller: a ensures moved expect counterexample
         check values_by_name: b ensures is_blue
         check second_part: tree then a ensures is_blue and forall x: x.q ~ x and x.r = x",
    )
    .unwrap();
    for (name, (flags, options)) in itertools::iproduct!(model.checks().collect::<Vec<_>>(), engines()) {
        assert!(model.check(name, &options.up_to(3)).unwrap().passed(), "{name} {flags}");
    }
}

#[test]
fn explanations_show_the_numbers_compared() {
    let sandbox = Sandbox::new();
    sandbox.expect(0, "regfix check std/first_fit not_optimal").says(&["on 4 nodes", "max(x: x.color) = 2"]);
    sandbox
        .expect(0, "regfix check std/first_fit not_by_diameter")
        .says(&["on 3 nodes", "the bound `2 * diameter` is 2"]);
    sandbox.expect(0, "regfix check std/coloring needs_low_degree").says(&["x.color = yellow, y.color = yellow"]);
    sandbox
        .expect(0, "regfix check std/numbers close_is_not_dense")
        .says(&["on 4 nodes", "2 * degree(x) = 2, degree(x) = 1, n - 1 = 3"]);
}

#[test]
fn the_worst_case_is_exact_and_comes_with_an_input() {
    let sandbox = Sandbox::new();
    for (flags, _) in engines() {
        let result = sandbox
            .expect(0, &format!("regfix check std/spanning_tree linear_time --up-to 4 --worst --json {flags}"))
            .object();
        assert_eq!(result["worst"], serde_json::json!({ "2": 5, "3": 8, "4": 11 }), "{flags}");
        let run = format!("regfix run std/spanning_tree spanning_tree - <<< '{}'", result["worst_inputs"]["4"]);
        sandbox.expect(0, &run).says(&["after 11 rounds"]);
    }
    let report =
        Model::open("std/flooding").unwrap().check("elects", &Options::new().worst().on("cycles").up_to(6)).unwrap();
    assert_eq!(report.worst(6).map(|(steps, input)| (steps, Graph::nodes(input))), Some((3, 6)));
}

#[test]
fn mutate_sees_a_change_of_state_that_a_weak_invariant_lets_through() {
    let flood = read("encodings/flooding.rfx");
    let sandbox = Sandbox::with(&format!(
        "{} check weak: flood always forall x: x.leader <= x up to 4",
        &flood[..flood.find("formula").unwrap()]
    ));
    let fates: Vec<_> =
        sandbox.expect(0, "regfix mutate m.rfx --json").objects().iter().map(|change| change["fate"].clone()).collect();
    assert_eq!(fates, ["unnoticed", "noticed", "unnoticed"]);
}

#[test]
fn a_missed_bound_names_the_nodes_that_are_late() {
    let output =
        Sandbox::new().expect(1, "regfix check std/independent_set --claim 'greedy_set halts within 1 rounds'");
    output.says(&["still running after round 1: node 1\n"]);
}
