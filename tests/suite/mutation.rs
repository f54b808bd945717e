//! `mutate` calls a change harmless only when it is.

use crate::support::{Sandbox, read};
use serde_json::Value;

fn fate(changes: &[Value], change: &str) -> Value {
    changes.iter().find(|one| one["change"] == change).unwrap_or_else(|| panic!("{changes:?}"))["fate"].clone()
}

fn changes(model: &str) -> Vec<Value> {
    Sandbox::with(model).expect(0, "regfix mutate m.rfx --json").objects()
}

#[test]
fn mutation_shows_where_a_specification_is_weak() {
    let strong = read("encodings/spanning_tree.rfx");
    let fate = |model: &str| {
        let changes = Sandbox::with(model).expect(0, "regfix mutate m.rfx --up-to 5 --json").objects();
        changes.into_iter().find(|change| change["change"] == "drop `parent := nb.id`").unwrap()
    };
    assert_eq!((&fate(&strong)["fate"], &fate(&strong)["line"]), (&"noticed".into(), &12.into()));
    let weak = "automaton a { state t: bool = false  output register parent  halt when my.t
                  round { t := true; if pick neighbor nb { parent := nb.id } } }
                check ends: a halts";
    assert_eq!(fate(weak)["fate"], "unnoticed");
    // On its own the second automaton changes, but not after the tree, which is all that is checked.
    let guarded = "import \"std/spanning_tree\"
                   automaton a { state t: bool = false  input register root  output register parent  halt when my.t
                     round { t := true; if pick neighbor nb where nb.root != my.root { parent := nb.id } } }
                   check ends: spanning_tree then a halts";
    assert_eq!(fate(guarded)["fate"], "harmless");
}

#[test]
fn every_output_of_a_decider_counts() {
    assert_eq!(fate(&changes(&read("tests/cases/mutate_outputs.rfx")), "drop `best := nb.id`"), "unnoticed");
    // Some node says no either way, but another one.
    let objector = "automaton a { state t: bool = false  state fine: bool = true  halt when my.t  accept when my.fine
                      round { t := true; fine := exists neighbor w: w.id < my.id } }
                    check ends: a halts up to 3";
    assert_eq!(fate(&changes(objector), "change `w.id < my.id` to `w.id > my.id`"), "unnoticed");
    assert_eq!(fate(&changes(objector), "change `w.id < my.id` to `w.id <= my.id`"), "harmless");
}

#[test]
fn an_automaton_that_no_check_runs_is_still_compared() {
    let model = "automaton a { state t: bool = false  state fine: bool = false  halt when my.t  accept when my.fine
                   round { t := true; fine := true } }
                 formula yes = true  formula admitted = to_formula(a)";
    for check in ["check c: yes valid up to 3", "check c: yes valid assuming admitted up to 3"] {
        assert_eq!(fate(&changes(&format!("{model} {check}")), "drop `fine := true`"), "unnoticed", "{check}");
    }
}

#[test]
fn a_change_that_does_not_load_stops_no_other() {
    let changes = changes(&read("tests/cases/mutate_unloadable.rfx"));
    assert_eq!(fate(&changes, "change `2 - 1` to `2 + 1`"), "invalid");
    assert_eq!(fate(&changes, "drop `left := 0`"), "noticed");
    Sandbox::new()
        .expect(0, "regfix mutate $ROOT/tests/cases/mutate_unloadable.rfx")
        .says(&["outside the range", "1 invalid"]);
}

#[test]
fn a_comparison_that_times_out_is_undecided() {
    // The check fails as expected in the first round, while the comparison would have to follow the whole count.
    let model = "automaton a { state t: 0..1000000000000 = 0  state seen: bool = false  halt when my.t = 1000000000000
                   round { t := my.t + 1; seen := true } }
                 check slow: a halts within 0 rounds up to 2 expect counterexample";
    let changes = Sandbox::with(model).expect(3, "regfix mutate m.rfx --timeout 1 --engine sweep --json").objects();
    assert_eq!(fate(&changes, "drop `seen := true`"), "undecided");
}
