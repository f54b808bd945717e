//! `on`, `--on` and `--as-numbered`.

use crate::support::{Sandbox, careless_tree, engines, has_tool};
use regfix::{Graph, Model, Options};
use serde_json::json;

const PETERSEN: &str = "IheA@GUAo\n";
const ANY: &str = "formula any = true  formula first_is_leaf = exists x, y: forall z: x <= z and (x ~ z -> z = y)";

#[test]
fn every_engine_counts_each_ordered_graph_once() {
    let model = Model::parse(ANY).unwrap();
    for (flags, options) in engines() {
        let count = |device, family, nodes| model.count(device, nodes, &options.clone().on(family)).unwrap();
        let sizes = [("paths", 5), ("cycles", 6), ("stars", 6), ("trees", 5), ("cliques", 6), ("grids", 6)];
        assert_eq!(sizes.map(|(family, nodes)| count("any", family, nodes)), [60, 60, 6, 125, 1, 180], "{flags}");
        // By Prüfer's code, a node is a leaf in (n - 1)^(n - 2) trees.
        assert_eq!(count("first_is_leaf", "trees", 5), 64, "{flags}");
    }
    assert_eq!(model.count("first_is_leaf", 9, &Options::new().on("trees")), Ok(8u64.pow(7)));
    assert_eq!(model.count("first_is_leaf", 11, &Options::new().on("paths").portable()), Ok(3_628_800));
}

#[test]
fn a_file_of_graphs_adds_up_to_the_known_numbers() {
    let sandbox = Sandbox::with(ANY);
    let inputs = |script: &str| sandbox.expect(0, &format!("{script} --json")).object()["inputs"].clone();
    sandbox.write("twice.g6", PETERSEN.repeat(2));
    assert_eq!(inputs("regfix count m.rfx any --on twice.g6"), 30_240);
    assert_eq!(inputs("regfix count m.rfx any --on twice.g6 --as-numbered"), 1);
    if has_tool("nauty-geng") {
        assert_eq!(inputs("nauty-geng -qc 6 | regfix count m.rfx any --on -"), 26_704);
        assert_eq!(inputs("nauty-geng -qc -d3 -D3 8 | regfix count m.rfx any --on - --on-format graph6"), 19_320);
        let both =
            sandbox.expect(0, "nauty-geng -qc -d3 -D3 8 | regfix check std/spanning_tree --on - --json").objects();
        assert!(both.len() == 2 && both.iter().all(|check| check["admitted"] == json!({ "8": 19_320 })));
    }
}

#[test]
fn the_verdict_names_the_family_and_its_sizes() {
    let sandbox = Sandbox::new();
    sandbox.write("a/p.g6", format!("Bw\n{PETERSEN}"));
    sandbox.write(
        "a/m.rfx",
        format!("{ANY} check g: any valid on grids assuming true up to 9  check p: any valid on \"p.g6\""),
    );
    let [grids, listed] = sandbox.expect(0, "regfix check a/m.rfx --json").objects().try_into().unwrap();
    assert_eq!([&grids["on"], &grids["sizes"], &grids["proved_up_to"]], [&json!("grids"), &json!([4, 9]), &json!(9)]);
    assert_eq!(listed["admitted"], json!({ "3": 1, "10": 30_240 }));
    sandbox.expect(0, "regfix check a/m.rfx p --up-to 5").says(&[
        "holds on 3 nodes (on a/p.g6)",
        "left out",
        "1 of 10 nodes",
    ]);
    sandbox.expect(0, "regfix check a/m.rfx g --on stars").says(&["holds up to 9 nodes (on stars)"]);
    assert!(sandbox.expect(0, "regfix check a/m.rfx p --nodes 10 --json").object().get("proved_up_to").is_none());
}

#[test]
fn bad_families_are_errors_with_a_place_and_a_cause() {
    let sandbox = Sandbox::with(&format!("labels a, b  {ANY}  check c: any valid"));
    sandbox.write("apart.txt", "0 1\n1 2\n3 4\n");
    sandbox.write("empty.g6", "");
    sandbox.write("mixed.dot", "graph { 0 -- 1 } graph { 0 [label=a]; 1 [label=b]; 0 -- 1 }");
    sandbox.write("long.txt", (0..70).map(|node| format!("{node} {}\n", node + 1)).collect::<String>());
    for (flags, cause) in [
        ("--on apart.txt", "disconnected"),
        ("--on empty.g6", "no graph"),
        ("--on mixed.dot", "graphs 1 and 2"),
        ("--on long.txt", "--as-numbered"),
        ("--on cycle", "did you mean `cycles`"),
        ("--on grids --nodes 7", "no graph of 7 nodes in grids"),
        ("--on paths --as-numbered", "need a file"),
        ("--labels a,b", "need a file"),
        ("--claim 'any valid on tree'", "did you mean `trees`"),
        ("--claim 'any valid on paths on trees'", "only once"),
        ("--claim 'any valid on \"missing.g6\"'", "cannot read missing.g6"),
    ] {
        sandbox.expect(2, &format!("regfix check m.rfx {flags}")).says(&[cause]);
    }
    assert!(Model::parse("formula on = true  formula paths = on  check on: on equiv paths on paths").is_ok());
}

#[test]
fn what_a_file_gives_stays_with_its_node_and_the_rest_takes_all_values() {
    let model =
        Model::parse("labels a, b  formula any(fun p) = true  formula hub(fun p) = forall x: p(x) is b").unwrap();
    let path = Graph::new(3, [(0, 1), (1, 2)]).unwrap();
    let labelled = path.clone().with_labels(["a", "b", "a"]).unwrap();
    let pointing = labelled.clone().with_register("p", vec![1, 1, 0]).unwrap();
    for (flags, options) in engines() {
        let count =
            |device, graph: &Graph| model.count(device, 3, &options.clone().on_graphs([graph.clone()])).unwrap();
        assert_eq!([&path, &labelled, &pointing].map(|graph| count("any", graph)), [3 * 8 * 27, 3 * 27, 6], "{flags}");
        assert_eq!([&labelled, &pointing].map(|graph| count("hub", graph)), [3, 0], "{flags}");
    }
}

#[test]
fn a_counterexample_stays_in_its_family() {
    let sandbox = Sandbox::with(&careless_tree());
    sandbox.write("k.dot", "graph { a -- b -- c -- a }");
    for (flags, _) in engines() {
        let check =
            format!("regfix check m.rfx --claim 'spanning_tree halts within 2 rounds' {flags} --json --witness w");
        let found = sandbox.expect(1, &format!("{check} --on cliques --nodes 4")).object();
        assert_eq!(found["counterexample"]["edges"].as_array().unwrap().len(), 6, "{flags}");
        let found = sandbox.expect(1, &format!("{check} --on k.dot --as-numbered")).object();
        assert_eq!(found["counterexample"]["names"], json!(["a", "b", "c"]), "{flags}");
        sandbox.expect(0, "regfix replay w/claim.json");
    }
    let hunted = sandbox
        .expect(1, "regfix check m.rfx --claim 'spanning_tree halts within n rounds' --on trees --nodes 24 --json")
        .object();
    assert_eq!(
        (&hunted["engine"], hunted["counterexample"]["edges"].as_array().unwrap().len()),
        (&json!("hunter"), 23)
    );
}

#[test]
fn one_large_graph_is_checked_as_it_is_numbered() {
    let sandbox = Sandbox::new();
    sandbox.write("g.txt", (1..3_000).map(|node| format!("{} {node}\n", node / 2)).collect::<String>());
    let check = "regfix check std/spanning_tree linear_time --on g.txt --as-numbered --journal j";
    sandbox.expect(0, check).says(&["holds on 3000 nodes (on g.txt, as numbered)"]);
    sandbox.expect(0, "rm g.txt; regfix merge j").says(&["proved for 1 input"]);
}

#[test]
fn journals_and_shards_keep_families_apart() {
    let sandbox = Sandbox::with(ANY);
    sandbox.write("g.g6", PETERSEN);
    let check = "regfix check std/bipartite --claim 'two_colorable valid' --up-to 7 --journal j";
    sandbox.expect(3, &format!("{check} --on trees --shard 0/2"));
    sandbox.expect(3, "regfix merge j").says(&["rerun shard 1/2"]);
    sandbox.expect(3, &format!("{check} --on trees --shard 1/2 --no-symmetry"));
    sandbox.expect(0, "regfix merge j").says(&["holds up to 7 nodes (on trees)", "proved for 16,807 inputs"]);
    sandbox.expect(1, &format!("{check} --on cycles"));
    sandbox.expect(1, check);
    sandbox.expect(
        0,
        "for i in 0 1 2; do regfix count m.rfx any --on g.g6 --shard $i/3 --journal k || exit; done; rm g.g6",
    );
    assert_eq!(sandbox.expect(0, "regfix merge k --json").object()["inputs"], 30_240);
}

#[test]
fn the_other_commands_take_a_family() {
    let sandbox = Sandbox::with(&format!("import \"std/bipartite\"  {ANY}  check c: two_colorable valid on cycles"));
    let found =
        |flags: &str| sandbox.expect(0, &format!("regfix find m.rfx any --on trees {flags} --json")).objects().len();
    assert_eq!(
        [found("--nodes 4"), found("--nodes 9 --up-to-iso"), found("--nodes 5 --up-to-iso --no-symmetry")],
        [16, 47, 3]
    );
    sandbox
        .expect(0, "regfix check std/spanning_tree linear_time --on trees --nodes 8 --estimate")
        .says(&["core-hours"]);
    sandbox
        .expect(0, "regfix check std/spanning_tree linear_time --on trees --nodes 5 --certify p")
        .says(&["certified"]);
    assert!(sandbox.path("p/linear_time-5-3.drat").exists());
    sandbox.expect(0, "regfix mutate std/degrees --on stars --up-to 4").says(&["noticed"]);
    if has_tool("cadical") {
        for (status, flags) in [(10, "--nodes 5"), (20, "--nodes 6"), (20, "--nodes 5 --on trees")] {
            sandbox.expect(status, &format!("regfix export m.rfx c {flags} --format dimacs | cadical -q"));
        }
    }
}

#[test]
fn no_result_replaces_a_file_of_graphs() {
    let sandbox = Sandbox::with("labels a, b  formula no = false  check g: no valid on \"g.g6\"");
    sandbox.write("g.g6", PETERSEN);
    for arguments in [
        "check m.rfx --junit g.g6",
        "check m.rfx --report g.g6",
        "check m.rfx --witness . --witness-format graph6",
        "export m.rfx g --nodes 10 --format dimacs -o g.g6",
    ] {
        sandbox.expect(2, &format!("regfix {arguments}")).says(&["it is an input"]);
        assert_eq!(sandbox.read("g.g6"), PETERSEN);
    }
    sandbox.expect(0, "regfix count m.rfx no --on g.g6 --as-numbered").says(&["as numbered", "does not give labels"]);
}

#[test]
fn a_witness_is_held_to_its_family_and_its_assumption() {
    let sandbox = Sandbox::with("formula two = forall x: degree(x) = 2  check t: two valid on cycles");
    sandbox.expect(1, "regfix check m.rfx --on paths --witness out");
    sandbox.expect(0, "regfix replay out/t.json").says(&["(on paths, with", "confirmed"]);
    let mut witness: serde_json::Value = serde_json::from_str(&sandbox.read("out/t.json")).unwrap();
    witness.as_object_mut().unwrap().remove("on");
    sandbox.write("bare.json", witness.to_string());
    sandbox.expect(1, "regfix replay bare.json").says(&["not one of the cycles"]);

    sandbox.expect(1, "regfix check m.rfx --claim 'two valid assuming n = 3' --witness out");
    let mut witness: serde_json::Value = serde_json::from_str(&sandbox.read("out/claim.json")).unwrap();
    witness["input"] = serde_json::json!({ "nodes": 2, "edges": [[0, 1]] });
    sandbox.write("small.json", witness.to_string());
    sandbox.expect(1, "regfix replay small.json").says(&["fails `assuming`"]);
}

#[test]
fn one_step_on_all_graphs_proves_an_inductive_formula_for_a_family() {
    let sandbox = Sandbox::with("import \"std/flooding\"  check c: flood always forall x: x.leader <= x on trees");
    sandbox.expect(0, "regfix check m.rfx --nodes 5 --certify k").says(&["by steps"]);
    assert_eq!(sandbox.expect(0, "ls k").stdout, "c-5-steps.cnf\nc-5-steps.drat\n");
}
