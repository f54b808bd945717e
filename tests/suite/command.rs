//! The command's output, files and exit statuses.

use crate::support::{Sandbox, careless_tree, has_tool, read};
use serde_json::json;

#[test]
fn exit_statuses() {
    let sandbox = Sandbox::with(
        "formula yes = true formula no = false check good: yes valid check bad: no valid check expected: no valid expect counterexample",
    );
    for (status, arguments) in [
        (0, "check m.rfx good expected"),
        (1, "check m.rfx"),
        (1, "check m.rfx --claim 'yes valid expect counterexample'"),
        (1, "find m.rfx no"),
        (2, "check m.rfx godo"),
        (2, "check missing.rfx"),
        (2, "check m.rfx --up-to 1"),
        (2, "check m.rfx --up-to 3 --nodes 3"),
        (2, "count std/spanning_tree spanning_tree"),
        (2, "translate m.rfx yes --name if"),
        (3, "check m.rfx good --timeout 0"),
    ] {
        sandbox.expect(status, &format!("regfix {arguments}"));
    }
    Sandbox::with("formula f = true").expect(2, "regfix check m.rfx").says(&["has no checks"]);
}

#[test]
fn proved_up_to_needs_every_smaller_size() {
    let proved = |flags| {
        Sandbox::new().expect(0, &format!("regfix check std/degrees {flags} --json")).object()["proved_up_to"].clone()
    };
    assert_eq!(["--up-to 4", "--nodes 4", "--nodes 2"].map(proved), [json!(4), json!(null), json!(2)]);
}

#[test]
fn a_report_says_what_each_side_did_and_why() {
    let sandbox = Sandbox::with(
        "automaton blink { state on: bool = false  halt when false  round { on := not my.on } }
         automaton over { state k: 0..1 = 1  halt when false
           round { k := my.k + 1 } }
         formula flips = pfp [ set X(u): u not in X ] exists x: x in X
         check a: blink halts  check b: over halts  check c: flips valid",
    );
    sandbox.expect(1, "regfix check m.rfx").says(&[
        "round 2 repeats round 0, a cycle of 2 rounds",
        "at node 0, `k := my.k + 1` (line 3) stores 2, which is outside 0..1",
        "`pfp [X]` falls into a cycle of 2 stages",
    ]);
    sandbox.expect(0, "regfix check std/printed_translation").says(&["node 0 says no"]);
    sandbox
        .expect(0, "regfix check std/hamiltonian single_edge")
        .says(&["witnessed by f = {0→1, 1→0}", "`forall x` is broken by x = 0"]);
}

#[test]
fn a_witness_replays_without_its_model() {
    let sandbox =
        Sandbox::with("import \"lib/tree.rfx\"\ncheck wrong: spanning_tree ensures is_bfs_tree(parent, root)");
    sandbox.write("lib/tree.rfx", careless_tree());
    let output = sandbox.expect(
        1,
        "regfix check m.rfx --witness 'my out' --witness-format svg,graph6,json --report page.html --junit junit.xml",
    );
    let replay = output.stdout.lines().last().unwrap().trim();
    assert_eq!(replay, "regfix replay 'my out/wrong.json' --trace");
    sandbox.expect(0, &format!("rm -r m.rfx lib && {replay}")).says(&[
        "counterexample confirmed",
        "round",
        "stage",
        "building",
    ]);
    assert!(sandbox.read("my out/wrong.svg").contains("<svg") && sandbox.read("page.html").contains("is_bfs_tree"));
    assert!(sandbox.read("junit.xml").contains("<failure message=\"counterexample on 5 nodes\">"));
    assert_eq!(
        sandbox.expect(0, "regfix replay my*/wrong.json --format graph6").stdout,
        sandbox.read("my out/wrong.g6")
    );

    let mut witness: serde_json::Value = serde_json::from_str(&sandbox.read("my out/wrong.json")).unwrap();
    witness["input"] = json!({ "nodes": 2, "edges": [[0, 1]] });
    sandbox.write("edited.json", witness.to_string());
    sandbox.expect(1, "regfix replay edited.json");
    witness["version"] = json!(4);
    sandbox.write("later.json", witness.to_string());
    sandbox.expect(2, "regfix replay later.json").says(&["version 4"]);
    sandbox.expect(2, "regfix replay my*/wrong.graph.json").says(&["not a witness"]);
}

#[test]
fn junit_keeps_lines_and_never_goes_stale() {
    let sandbox = Sandbox::with("formula f = false check c: f valid");
    sandbox.expect(1, "regfix check m.rfx --junit j.xml");
    assert!(sandbox.read("j.xml").contains("on 2 nodes\n    `f` rejects\n"));
    sandbox.write("m.rfx", "formula f = <");
    sandbox.expect(2, "regfix check m.rfx --junit j.xml");
    assert!(sandbox.read("j.xml").contains("errors=\"1\"") && sandbox.read("j.xml").contains("found `&lt;`"));
}

#[test]
fn a_trace_uses_the_users_names() {
    let output =
        Sandbox::new().expect(0, "printf 'ann bob\\nbob cy\\n' | regfix run std/spanning_tree spanning_tree - --trace");
    output.says(&["parent: ann→ann, bob→ann, cy→bob", "round  node    ann", "ready*"]);
}

#[test]
fn a_stream_stops_at_a_bad_graph_or_skips_it() {
    let sandbox = Sandbox::new();
    sandbox.write("graphs.g6", "Bw\nB?\nBW\n");
    sandbox.expect(2, "regfix run std/degrees eulerian graphs.g6").says(&["line 2", "disconnected"]);
    let output = sandbox.expect(0, "regfix run std/degrees eulerian graphs.g6 --skip-invalid --json");
    assert_eq!(
        output.objects().iter().map(|result| result["outcome"].clone()).collect::<Vec<_>>(),
        ["accept", "reject"]
    );
    output.says(&["skipped 1"]);
    sandbox.expect(2, "regfix run std/leader one_leader graphs.g6").says(&["labels are missing"]);
}

#[test]
fn nauty_feeds_run() {
    if has_tool("nauty-geng") {
        let results =
            Sandbox::new().expect(0, "nauty-geng -qc 7 | regfix run std/hamiltonian hamiltonian - --json").objects();
        assert_eq!((results.iter().filter(|result| result["outcome"] == "accept").count(), results.len()), (383, 853));
    }
}

#[test]
fn models_load_as_people_save_them() {
    let (sandbox, model) = (Sandbox::new(), "# Grötzsch\nformula größe = true\n\ncheck c: größe valid");
    let utf16: Vec<u8> = format!("\u{feff}{model}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let windows: Vec<u8> = model.replace('\n', "\r\n").chars().map(|c| c as u8).collect();
    for (name, bytes) in
        [("a/bom.rfx", format!("\u{feff}{model}").into_bytes()), ("a/UTF16.RFX", utf16), ("a/b/windows.rfx", windows)]
    {
        sandbox.write(name, bytes);
    }
    sandbox.write("a/only_definitions.rfx", "formula f = true");
    let results = sandbox.expect(0, "regfix check a std/degrees --json").objects();
    assert_eq!(results.iter().filter(|result| result["claim"] == "größe valid").count(), 3);
    assert_eq!(results.len(), 4);
}

#[test]
fn fmt_keeps_comments_and_leaves_the_library_as_it_is() {
    let sandbox =
        Sandbox::with("# top\n\n\n\nautomaton  a{state t:{ x,y }=x // why\nhalt when my . t=y\nround{\n# step\nt:=y}}");
    sandbox.expect(1, "regfix fmt --check m.rfx");
    sandbox.expect(0, "regfix fmt m.rfx && regfix fmt --check m.rfx");
    assert_eq!(
        sandbox.read("m.rfx"),
        "# top\n\nautomaton a { state t: {x, y} = x  // why\n  halt when my.t = y\n  round {\n    # step\n    t := y } }\n"
    );
    sandbox.expect(0, "regfix fmt --check $ROOT/encodings/*.rfx");

    sandbox.write("long.rfx", read("tests/conformance/automata.rfx"));
    let printed = |script: &str| {
        sandbox.expect(0, &format!("{script} regfix translate long.rfx 'core(a1)' | grep -v '^#'")).stdout
    };
    assert_eq!(printed(""), printed("regfix fmt long.rfx &&"));
    sandbox.write("bad.rfx", "formula f =   (");
    sandbox.expect(2, "regfix fmt bad.rfx");
    assert_eq!(sandbox.read("bad.rfx"), "formula f =   (");
}

#[test]
fn list_help_and_completions() {
    let sandbox = Sandbox::new();
    sandbox.expect(0, "regfix list").says(&["std/matching", "A maximal matching"]);
    sandbox.expect(0, "regfix list std/bipartite").says(&["color_tree", "reads parent", "formulas_agree"]);
    sandbox.expect(0, "regfix check --help").says(&["Examples:", "--junit"]);
    sandbox
        .expect(0, "regfix completions bash > complete.sh && bash -n complete.sh && cat complete.sh")
        .says(&["--up-to-iso"]);
}

#[test]
fn colors_and_the_bar_are_for_terminals_only() {
    let (sandbox, check) =
        (Sandbox::new(), "regfix check std/bipartite automaton_agrees --up-to 7 --engine sweep --threads 2");
    let piped = sandbox.expect(0, check);
    assert!(!piped.stdout.contains('\x1b') && piped.stderr.is_empty());
    piped.says(&["7 nodes: proved for 1,866,256 inputs"]);
    if has_tool("script") {
        let on_terminal = |variables: &str| {
            sandbox.expect(0, &format!("{variables} TERM=xterm script -qec 'stty cols 120; {check}' /dev/null")).stdout
        };
        let colored = on_terminal("NO_COLOR=");
        assert!(colored.contains("\x1b[32mok") && colored.contains("graphs/s"), "{colored}");
        assert!(!on_terminal("NO_COLOR=1").contains("\x1b[32m"));
    }
}

#[test]
fn verbose_flags_say_more_and_change_nothing_else() {
    let check = |flag| Sandbox::new().expect(0, &format!("regfix check std/degrees --engine sat --json {flag}"));
    let [quiet, brief, full] = ["", "-v", "-vv"].map(check);
    assert!(quiet.stderr.is_empty() && quiet.stdout == full.stdout);
    assert!(
        brief.stderr.contains("gates")
            && !brief.stderr.contains("unrolled")
            && full.stderr.contains("unrolled to depth")
    );
    Sandbox::new()
        .expect(0, "regfix -vv check std/bipartite formulas_agree --nodes 9")
        .says(&["the solver gets a turn"]);
}

#[test]
fn help_speaks_of_checks_only_where_there_are_any() {
    let help = |command| Sandbox::new().expect(0, &format!("regfix {command} --help")).stdout;
    assert!(
        !help("count").contains("check") && !help("find").contains("check") && help("check").contains("check's bound")
    );
}

#[test]
fn no_result_is_written_over_a_model_or_an_input() {
    let model = "formula f = true  check c: f valid";
    let sandbox = Sandbox::with(model);
    sandbox.write("other.rfx", model);
    sandbox.write("g", "0 1");
    for arguments in [
        "check --junit other.rfx m.rfx",
        "check m.rfx --report m.rfx",
        "export m.rfx c --nodes 2 --format dimacs -o m.rfx",
        "run m.rfx f g --report ./g",
    ] {
        sandbox.expect(2, &format!("regfix {arguments}")).says(&["name another file"]);
    }
    assert_eq!(["m.rfx", "other.rfx", "g"].map(|file| sandbox.read(file)), [model, model, "0 1"]);
    sandbox.expect(2, "regfix check m.rfx --certify g/proofs").says(&["cannot write"]);
}
