//! Limits end in `unknown` or an error, and never in a verdict, a panic or a hang.

use crate::support::{Sandbox, engines};

/// `timeout` turns a hang into a failure. It is far above the limits themselves, so that load does not matter.
const GUARDED: &str = "ulimit -v 4000000; timeout 100 regfix";

#[test]
fn a_timeout_leaves_the_check_undecided() {
    for (flags, _) in engines() {
        let script = format!("{GUARDED} check std/spanning_tree builds_bfs_tree --up-to 11 --timeout 2 {flags} --json");
        let result = Sandbox::new().expect(3, &script).object();
        assert!(result["verdict"] == "unknown" && result["reason"].as_str().unwrap().contains("timeout"), "{result}");
        assert!((2..9).contains(&result["proved_up_to"].as_u64().unwrap()), "{result}");
    }
}

#[test]
fn limits_stop_the_encoding_too() {
    let sandbox = Sandbox::with(
        "formula big = forall fun f, g: exists fun h: forall x, y: f(g(x)) ~ h(y) <-> h(f(x)) ~ g(y)\ncheck c: big valid",
    );
    for (flags, reason) in [("--timeout 0.5", "timeout"), ("--memory 60M", "memory limit")] {
        sandbox.expect(3, &format!("{GUARDED} check m.rfx --nodes 40 --engine sweep {flags}")).says(&[reason]);
    }
    sandbox.expect(3, &format!("{GUARDED} count m.rfx big --nodes 9 --timeout 0.5")).says(&["timeout"]);
    sandbox
        .expect(3, &format!("{GUARDED} export m.rfx c --nodes 9 --format dimacs --timeout 0.5 -o out.cnf"))
        .says(&["cannot export"]);
    assert!(!sandbox.path("out.cnf").exists());
}

#[test]
fn ctrl_c_reports_what_is_proved() {
    let script = "set -m; regfix check std/spanning_tree builds_bfs_tree --up-to 11 > out & until grep -qs '5 nodes' out; do sleep 0.1; done; kill -INT $!; wait $!; status=$?; cat out; exit $status";
    Sandbox::new().expect(3, script).says(&["interrupted", "proved up to"]);
}

#[test]
fn hostile_models_end_in_an_answer_or_an_error() {
    let doubling: String =
        (1..=60).map(|i| format!("formula f{i}(x) = f{0}(x) and exists y: f{0}(y)\n", i - 1)).collect();
    let doubling = format!("formula f0(x) = exists y: x ~ y\n{doubling}formula f = forall x: f60(x)\n");
    let lets: String = (1..=60).map(|i| format!("let l{i} = l{0} and l{0}\n", i - 1)).collect();
    let chain: String = (1..=30_000).map(|i| format!("formula f{i} = not f{}\n", i - 1)).collect();
    let huge = "automaton a { state x: 0..9223372036854775807 = 9223372036854775807  halt when my.x = 0  accept when true  round { x := my.x + my.x } }";
    for (status, expected, model) in [
        (0, "holds", format!("{doubling}check c: f valid")),
        (0, "holds", format!("{doubling}check c: core(f) valid")),
        (2, "too large", format!("{doubling}check c: to_automaton(f) valid")),
        (2, "limit", format!("automaton a {{ let l0 = true\n{lets} halt when l60 round {{}} }}")),
        (2, "limit", format!("formula f0 = true\n{chain}")),
        (2, "nested deeper", format!("formula f = {}", "(".repeat(100_000))),
        (2, "nested deeper", format!("formula f = {} true", "not ".repeat(100_000))),
        (2, "nested deeper", format!("automaton a {{ halt when 0 = 0{} round {{}} }}", " + 1".repeat(100_000))),
        (2, "nested deeper", format!("automaton a {{ halt when true round {{ {} }} }}", "if true { ".repeat(100_000))),
        (2, "nested deeper", format!("formula f = exists x: x = {}x", "f(".repeat(100_000))),
        (0, "holds", format!("formula f = {}true{} check c: f valid", "(".repeat(1_500), ")".repeat(1_500))),
        (0, "holds", format!("formula f = true{} check c: f valid", " and true".repeat(100_000))),
        (2, "cycle", "import \"m.rfx\"".into()),
        (1, "18446744073709551614", format!("{huge} check c: a valid")),
        (0, "holds", format!("{huge} check c: to_formula(a) matches a up to 2")),
        (
            2,
            "too large",
            format!(
                "{huge} check c: a halts within 9223372036854775807 * 9223372036854775807 * 9223372036854775807 rounds"
            ),
        ),
    ] {
        Sandbox::with(&model).expect(status, &format!("{GUARDED} check m.rfx")).says(&[expected]);
    }
    Sandbox::new().expect(2, &format!("{GUARDED} check /dev/zero")).says(&["over the limit"]);
}

#[test]
fn a_closed_pipe_ends_the_command_quietly() {
    let output = Sandbox::new().expect(0, "regfix find std/classics triangle --nodes 7 | head -n 1");
    assert_eq!((output.stdout.lines().count(), output.stderr.as_str()), (1, ""));
}

#[test]
fn a_file_that_cannot_be_written_whole_is_left_alone() {
    let sandbox = Sandbox::new();
    sandbox.write("page.html", "the earlier page");
    sandbox
        .expect(2, "trap '' XFSZ; ulimit -f 1; regfix check std/printed_translation --report page.html")
        .says(&["cannot write page.html"]);
    assert_eq!(sandbox.expect(0, "ls -A; cat page.html").stdout, "page.html\nthe earlier page");
}
