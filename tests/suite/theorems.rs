//! Proofs for every size by clocks, rankings, stamps and counts.

use crate::support::{Sandbox, has_tool, has_z3, is_proved, read};
use itertools::Itertools;
use regfix::{Model, Options};

fn options() -> Options {
    Options::new().all_sizes().up_to(2).threads(1)
}

/// Proves each check of a part of the file, and then sees that its false twin is not proved with the same work.
fn twins_are_told_apart(seconds: u64, is_wanted: fn(&str) -> bool) {
    if !has_z3() {
        return;
    }
    let text = read("tests/cases/late.rfx");
    let [sound, late] = ["n", "20"].map(|limit| text.replace("LIMIT = n", &format!("LIMIT = {limit}")));
    let [sound, late] = [sound, late].map(|text| Model::parse(&text).unwrap());
    let options = options().proof_seconds(seconds);
    let mut wrong = Vec::new();
    for check in sound.checks().filter(|check| is_wanted(check)) {
        for (model, is_true) in [(&sound, true), (&late, false)] {
            let report = model.check(check, &options).unwrap();
            wrong.extend((!report.holds() || is_proved(&report) != is_true).then(|| format!("{is_true}: {report}")));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join(""));
}

#[test]
fn a_claim_that_fails_only_on_large_graphs_is_not_proved() {
    twins_are_told_apart(5, |check| check != "stamps");
}

#[test]
fn stamps_prove_no_echo_that_is_hasty_on_large_graphs() {
    twins_are_told_apart(12, |check| check == "stamps");
}

/// Proves the checks that a table of the library's page names in its last column, and returns how many there are.
fn prove_column(heading: &str) -> usize {
    let page = read("docs/algorithms.md");
    let section = page.split("\n## ").find(|section| section.starts_with(heading)).unwrap();
    let rows =
        section.lines().filter(|line| line.starts_with('|')).map(|line| line.split('|').map(str::trim).collect_vec());
    let rows = rows.collect_vec();
    let column = rows[0].iter().position(|&title| title == "every size").unwrap();
    let mut proved = 0;
    for row in &rows[2..] {
        let model = Model::open(format!("std/{}", row[1].trim_matches('`'))).unwrap();
        for check in row[column].split('`').skip(1).step_by(2) {
            let report = model.check(check, &options().up_to(3)).unwrap();
            assert!(is_proved(&report), "{}: {report}", row[1]);
            proved += 1;
        }
    }
    proved
}

#[test]
fn the_synchronous_algorithms_hold_for_every_size_where_the_manual_says_so() {
    assert!(!has_z3() || prove_column("Synchronous") >= 12);
}

#[test]
fn the_self_stabilizing_algorithms_hold_for_every_size_where_the_manual_says_so() {
    assert!(!has_z3() || prove_column("Self-stabilizing") + prove_column("As they were published") >= 10);
}

#[test]
fn a_printed_ranking_is_a_hint_that_both_kinds_of_proof_take() {
    if !has_z3() {
        return;
    }
    let sandbox = Sandbox::new();
    for (file, claim) in [
        ("hsu_huang", "court stabilizes to maximal from any start where nearby(mate) under central"),
        ("flooding", "flood stabilizes to elected under distributed"),
        ("independent_set", "greedy_set halts"),
    ] {
        let check = |claim: &str, flags| {
            sandbox.expect(0, &format!("regfix check std/{file} --claim '{claim}' {flags} --json")).object()
        };
        let ranking = check(claim, "--require-all-sizes")["ranking"].clone();
        let hinted = format!("{claim} by {}", ranking.as_str().unwrap());
        let result = check(&hinted, "--require-all-sizes");
        assert!(result["ranking"] == ranking && result["notes"].is_null(), "{result}");
        let result = check(&hinted, "--engine sat --up-to 3");
        assert!(result["by_steps"] == true && result["notes"].is_null(), "{result}");
    }
}

const DRAIN: &str = "automaton drain { state v: 0..2 = 2  round { v := max(my.v - 1, 0) } }
    formula empty of drain = forall x: x.v = 0";

#[test]
fn a_wrong_hint_is_not_used() {
    if !has_z3() {
        return;
    }
    let model = Model::parse(DRAIN).unwrap();
    let proof = |hint: &str, options: Options| {
        let claim = format!("drain stabilizes to empty under distributed by {hint}");
        let report = model.check_claim(&claim, &options).unwrap();
        assert!(is_proved(&report), "{report}");
        report.to_string()
    };
    let is_used = |hint: &str, options| proof(hint, options).contains(&format!("ranking: by {hint}\n"));
    let right = "count(x: x.v > 0) + count(x: x.v > 1)";
    assert!(is_used(right, options()) && is_used(right, options().lowered_thresholds()));
    // The last two are right on up to 20 nodes.
    for wrong in [
        "count(x: x.v > 0)",
        "count(x: x.v > 0) + count(x: x.v > 1 and n <= 20)",
        "min(count(x: x.v > 1), 20), count(x: x.v = 1)",
    ] {
        assert!(!is_used(wrong, options().lowered_thresholds()), "{wrong}");
    }
    let text = proof("count(x: x.v = 0)", options());
    assert!(text.contains("the hint is not used: a step breaks it") && text.contains("v starts as"), "{text}");
}

#[test]
fn huge_bounds_and_ranges_do_not_stand_in_the_way() {
    if !has_z3() {
        return;
    }
    let model = Model::parse(
        "const HUGE = 9000000000000000000
         automaton wide {
           state a: 0..HUGE = 2  state b: 0..HUGE = 2  state c: 0..HUGE = 2  halt when my.c = 0
           round { if my.a > 0 { a := my.a - 1 } else if my.b > 0 { b := my.b - 1 } else { c := my.c - 1 } } }
         automaton once { state done: bool = false  halt when my.done  round { done := true } }",
    )
    .unwrap();
    let check = |claim| model.check_claim(claim, &options().proof_seconds(2)).unwrap();
    assert!(is_proved(&check("once halts within HUGE * n * n * n rounds under central")));
    let report = check("wide halts within HUGE steps under central");
    assert!(report.holds() && report.to_string().contains("no argument was found for the bound"), "{report}");
}

#[test]
fn the_note_names_the_missing_part_and_what_to_write() {
    if !has_z3() {
        return;
    }
    let model = Model::parse(
        "automaton evens { state t: 0..20 = 0  round { t := min(max(neighbor nb: nb.t) + 2, 20) } }
         automaton hops { state t: 0..15 = 1  round { if my.t != 0 { t := (5 * my.t + 3) % 16 } } }
         automaton leaps { state t: 0..n = 0  halt when my.t = n  round { t := min(my.t + 2, n) } }",
    )
    .unwrap();
    for (claim, words) in [
        ("evens always forall x: x.t != 13 under central", ["no invariant was found", "an earlier `always` check"]),
        ("hops eventually forall x: x.t = 0 under central", ["no ranking was found", "give one with `by`"]),
        (
            "leaps halts within n * ((n + 1) / 2) moves under central",
            ["no argument was found for the bound", "or with `n * n`"],
        ),
    ] {
        let text = model.check_claim(claim, &options().proof_seconds(5)).unwrap().to_string();
        assert!(words.iter().all(|words| text.contains(words)), "{text}");
    }
}

#[test]
fn the_certificate_has_the_obligations_of_each_rule() {
    if !has_z3() {
        return;
    }
    let sandbox = Sandbox::with(&read("tests/cases/late.rfx"));
    for (check, parts) in [
        ("clock_unfair", &["fewer than min(diameter, n) rounds", "within the bound", "some node is enabled"][..]),
        ("keyed", &["no step raises part 1", "each step changes the ranking", "Given: finite, so"]),
        ("potential", &["lowers the ranking by 1 or more", "exceeds 0 by 1", "within the bound"]),
    ] {
        sandbox.expect(0, &format!("regfix check m.rfx {check} --require-all-sizes --certify out --up-to 2"));
        sandbox.expect(0, &format!("cat out/{check}-all-*")).says(parts);
    }
    for name in sandbox.expect(0, "ls out/*.smt2").stdout.lines().filter(|_| has_tool("z3")) {
        assert_eq!(sandbox.expect(0, &format!("z3 {name}")).stdout, "unsat\n");
    }
}
