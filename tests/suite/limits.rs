//! Limits end in `unknown` or an error, and never in a verdict, a panic or a hang.

use crate::support::{Sandbox, engines, has_z3};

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

/// Runs a command in the background until its output has a text, and then does something to it, as `$!`.
fn disturbed(command: &str, text: &str, action: &str) -> String {
    format!(
        "set -m; {command} > out & until grep -qs '{text}' out; do sleep 0.05; done; {action}; wait $!; status=$?; cat out; exit $status"
    )
}

const ENDLESS: &str = "regfix check std/spanning_tree builds_bfs_tree --up-to 11";

#[test]
fn a_signal_reports_what_is_proved() {
    // If the tests themselves run under `nohup`, SIGHUP is rightly ignored.
    let hang_up = "if [[ -z $(trap -p HUP) ]]; then kill -HUP $!; else kill -TERM $!; fi";
    for action in ["kill -INT $!", "kill -TERM $!", hang_up] {
        let sandbox = Sandbox::new();
        sandbox
            .expect(3, &disturbed(&format!("{ENDLESS} --junit j.xml"), "5 nodes", action))
            .says(&["interrupted", "proved up to"]);
        assert!(sandbox.read("j.xml").contains("interrupted"));
    }
    let under_nohup = disturbed(&format!("nohup {ENDLESS} --timeout 3"), "3 nodes", "kill -HUP $!");
    Sandbox::new().expect(3, &under_nohup).says(&["timeout"]);
}

#[test]
fn an_interrupt_that_was_ignored_at_the_start_stays_ignored() {
    let ignoring = disturbed(&format!("(trap '' INT; exec {ENDLESS} --timeout 3)"), "3 nodes", "kill -INT $!");
    Sandbox::new().expect(3, &ignoring).says(&["timeout"]);
}

#[test]
fn a_signal_reaches_regfix_and_not_z3() {
    if !has_z3() {
        return;
    }
    for _ in 0..3 {
        let script = disturbed(&format!("{ENDLESS} --engine smt --threads 2"), "4 nodes", "sleep 1; kill -INT $!");
        Sandbox::new().expect(3, &script).says(&["nodes, interrupted"]);
    }
}

#[test]
fn a_killed_run_leaves_no_earlier_results_standing() {
    let (sandbox, files) = (Sandbox::new(), "--junit j.xml --report page.html");
    sandbox.expect(0, &format!("regfix check std/degrees {files}"));
    sandbox.expect(137, &disturbed(&format!("{ENDLESS} {files}"), "3 nodes", "kill -KILL $!"));
    assert!(sandbox.read("j.xml").contains("errors=\"1\"") && sandbox.read("page.html").contains("did not finish"));
}

#[test]
fn a_silent_pipe_delays_no_signal_and_spends_no_time() {
    let (sandbox, run) = (Sandbox::new(), "regfix run std/degrees eulerian");
    let script = disturbed(&format!("mkfifo f; exec 3<> f; echo Bw >&3; {run} f"), "graph 1", "kill -TERM $!");
    sandbox.expect(3, &script).says(&["while reading graph 2, interrupted"]);
    sandbox.expect(0, &format!("(sleep 2; echo Bw) | {run} - --timeout 1"));
}

#[test]
fn limits_reach_the_building_of_derived_devices() {
    // Quickly loaded, but each of its 3,000 variables gets a rule that goes through the whole round.
    let states: String = (0..3_000).map(|i| format!("state x{i}: 0..255 = 0\n")).collect();
    let round: String = (0..3_000).map(|i| format!("if my.x{i} < 9 {{ x{i} := my.x{i} + 1 }}\n")).collect();
    let wide = format!("automaton a {{ {states} halt when true accept when true round {{ {round} }} }}");
    let sandbox = Sandbox::with(&format!("{wide} check c: to_formula(a) valid"));
    sandbox.write("plain.rfx", &wide);
    for command in [
        "check m.rfx",
        "check m.rfx --estimate",
        "check plain.rfx --claim 'to_formula(a) valid'",
        "check plain.rfx --translations",
        "count plain.rfx 'to_formula(a)'",
        "find plain.rfx 'to_formula(a)'",
        "run plain.rfx 'to_formula(a)' -",
        "translate plain.rfx 'to_formula(a)'",
        "export m.rfx c --nodes 2 --format dimacs",
        "mutate m.rfx",
    ] {
        sandbox
            .expect(3, &format!("{GUARDED} {command} --timeout 0.2"))
            .says(&["while building the model, the timeout"]);
    }
    sandbox.expect(3, &format!("{GUARDED} check m.rfx --memory 1")).says(&["while building the model, the memory"]);
    let results =
        sandbox.expect(3, &format!("{GUARDED} check m.rfx std/degrees --timeout 1 --up-to 2 --json")).objects();
    assert!(results[0]["verdict"] == "unknown" && results[1]["check"] == "agree", "{results:?}");

    let options = regfix::Options::new().timeout(std::time::Duration::from_millis(200));
    let model = regfix::Model::parse(&wide).unwrap();
    assert!(model.check_claim("to_formula(a) valid", &options).unwrap().to_string().contains("while building"));
    assert!(model.count("to_formula(a)", 2, &options).unwrap_err().message().contains("timeout"));
}

#[test]
fn limits_reach_the_reading_of_a_graph() {
    for (limit, reason) in [("--timeout 0.3", "the timeout"), ("--memory 50", "the memory")] {
        let script = format!("yes '0 1' | ({GUARDED} run std/degrees eulerian - --format edgelist {limit})");
        Sandbox::new().expect(3, &script).says(&[&format!("while reading graph 1, {reason}")]);
    }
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
