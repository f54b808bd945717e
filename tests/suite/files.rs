//! Graph files as other programs write them, and what the command says about them.

use crate::support::{ROOT, Sandbox, read};
use regfix::Graph;
use serde_json::{Value, json};

#[test]
fn each_file_is_read_right_or_asked_about() {
    for line in read("tests/cases/graphs/expected.jsonl").lines() {
        let case: Value = serde_json::from_str(line).unwrap();
        let file = case["file"].as_str().unwrap();
        match Graph::read_all(file, &std::fs::read(format!("{ROOT}/tests/cases/graphs/{file}")).unwrap()) {
            Ok(graphs) => {
                let found: Vec<Value> = graphs
                    .iter()
                    .map(|it| json!({ "nodes": it.nodes(), "edges": Vec::from_iter(it.edges()) }))
                    .collect();
                assert_eq!(found, [case["graph"].clone()], "{file}");
                if let Some(name) = case["name"].as_str() {
                    let run = format!("regfix run std/bipartite bipartite \"$ROOT/tests/cases/graphs/{file}\" --trace");
                    Sandbox::new().expect(0, &run).says(&[name]);
                }
            }
            Err(error) if let Some(cause) = case["error"].as_str() => {
                let shown = format!("{error}\n");
                assert!(shown.contains(cause) && shown.contains(&format!(", line {}\n", case["line"])), "{shown}");
                assert!(!shown.contains("--header-rows"), "{shown}");
            }
            Err(error) => assert!(case["may_ask"] == true && error.to_string().contains(" --"), "{file}: {error}"),
        }
    }
}

#[test]
fn what_was_read_is_said_once_on_standard_error() {
    let sandbox = Sandbox::new();
    sandbox.write("g.csv", "id,a,b\n1,x,y\n2,y,z\n");
    let said = "note: read g.csv as an edge list (CSV): 3 nodes, 2 edges; left out: the row `id a b`, column `id`\n";
    for command in [
        "run std/tree acyclic g.csv",
        "check std/flooding elects falls --on g.csv",
        "count std/tree acyclic --on g.csv",
    ] {
        assert_eq!(sandbox.expect(0, &format!("regfix {command} --columns a,b")).stderr, said);
        sandbox.expect(2, &format!("regfix {command}")).says(&["--columns"]);
    }
}

#[test]
fn a_first_row_that_may_be_the_header_of_pandas_is_pointed_out() {
    let sandbox = Sandbox::new();
    for (text, flags, edges, is_pointed_out) in [
        ("0,1\n1,2\n2,3\n3,0\n", "", "4 edges", true),
        ("0,1,2\n1,2,7\n2,3,7\n", "", "3 edges", true),
        ("0,1\n1,2\n2,3\n3,0\n", "--header-rows 1", "3 edges", false),
        ("0,1\n1,2\n2,3\n3,0\n", "--header-rows 0", "4 edges", false),
        ("0,1\n1,2\n1,0\n", "", "2 edges", false),
        ("1,2\n0,1\n", "", "2 edges", false),
        ("0 1\n1 2\n", "", "2 edges", false),
    ] {
        sandbox.write("g.csv", text);
        let note = sandbox.expect(0, &format!("regfix run std/bipartite bipartite g.csv {flags}")).stderr;
        assert!(note.contains(edges), "{text}: {note}");
        assert_eq!(note.contains("--header-rows 1"), is_pointed_out, "{text}: {note}");
    }
}

#[test]
fn a_trace_shows_the_user_s_variables_and_the_rest_on_request() {
    let sandbox = Sandbox::new();
    sandbox.write("g.txt", "0 1\n1 2\n");
    for (device, own, other) in
        [("std/bipartite bipartite", "parent", "beat"), ("std/tree 'to_automaton(acyclic)'", "verdict", "wave")]
    {
        let shows = |flags: &str, name: &str| {
            sandbox.expect(0, &format!("regfix run {device} g.txt --trace {flags}")).stdout.contains(name)
        };
        assert!(
            shows("", own) && !shows("", other) && shows("--all-variables", other) && shows("--json", other),
            "{device}"
        );
    }
    let echo = "regfix run std/echo echo g.txt --labels initiator,other,other";
    sandbox.expect(0, echo).says(&["size: 0→3, 1→2, 2→1"]);
    sandbox.expect(0, &format!("{echo} --trace --all-variables")).says(&["below"]);
}

#[test]
fn a_reason_calls_a_formula_by_its_name() {
    let sandbox = Sandbox::with(
        "formula twice(x) = exists y, z: y != z and x ~ y and x ~ z\nformula all = forall x: twice(x)  check c: all valid",
    );
    let output = sandbox.expect(1, "regfix check m.rfx");
    assert!(
        output.stdout.contains("`twice(x)` is false, with x = 0") && !output.stdout.contains("y != z"),
        "{}",
        output.stdout
    );
}
