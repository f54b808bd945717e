//! Shards, journals and merging never give a false "holds" or a wrong count.

use crate::support::{Sandbox, careless_tree};
use serde_json::{Value, json};
use std::process::Stdio;
use std::time::Duration;

const COUNT: &str = "regfix count std/bipartite bipartite --nodes 7 --threads 1 --json --journal j";

fn whole_count() -> Value {
    json!({ "nodes": 7, "inputs": 1_866_256, "accepted": 67_263 })
}

fn journal_file(sandbox: &Sandbox) -> String {
    sandbox.expect(0, "ls j/*.journal").stdout.trim().into()
}

#[test]
fn shards_cover_each_input_exactly_once() {
    let sandbox = Sandbox::new();
    for (arguments, shards, totals) in [
        ("std/hamiltonian hamiltonian --nodes 6", 7, (26_704, 10_078)),
        ("std/hamiltonian hamiltonian --nodes 5 --engine sat", 3, (728, 218)),
        ("std/leader one_leader --nodes 4 --engine enumerate", 5, (38 * 16, 38 * 4)),
        ("std/degrees eulerian --nodes 3", 20, (4, 1)),
    ] {
        let part = |shard: usize| {
            sandbox
                .expect(
                    0,
                    &format!("regfix count {arguments} --shard {shard}/{shards} --threads {} --json", 1 + shard % 3),
                )
                .object()
        };
        let parts: Vec<Value> = (0..shards).map(part).collect();
        let sum = |key: &str| parts.iter().map(|part| part[key].as_u64().unwrap()).sum::<u64>();
        assert_eq!((sum("inputs"), sum("accepted")), totals, "{arguments}");
    }
}

#[test]
fn only_all_shards_together_prove_a_claim() {
    for engines in [["sweep", "sweep", "sweep"], ["sat", "auto", "sat"]] {
        let sandbox = Sandbox::new();
        let shard = |index: usize| {
            let result = sandbox
                .expect(
                    3,
                    &format!(
                        "regfix check std/degrees --shard {index}/3 --journal j --engine {} --json",
                        engines[index]
                    ),
                )
                .object();
            assert!(result["verdict"] == "unknown" && result["proved_up_to"].is_null());
        };
        [0, 2, 2].into_iter().for_each(shard);
        assert_eq!(sandbox.expect(3, "regfix merge j --json").object()["rerun"], json!(["1/3"]));
        shard(1);
        let (merged, whole) = (
            sandbox.expect(0, "regfix merge j --json").object(),
            sandbox.expect(0, "regfix check std/degrees --json").object(),
        );
        for key in ["check", "verdict", "proved_up_to", "vacuous"] {
            assert_eq!(merged[key], whole[key]);
        }
    }
}

#[test]
fn merge_replays_the_smallest_counterexample() {
    let sandbox = Sandbox::with(&careless_tree());
    sandbox.run("for i in 0 1 2 3; do regfix check m.rfx builds_bfs_tree --shard $i/4 --journal j; done");
    let merged = sandbox.expect(1, "rm m.rfx; regfix merge j --json --witness out").object();
    assert_eq!((&merged["counterexample"]["nodes"], &merged["proved_up_to"]), (&json!(5), &json!(4)));
    sandbox.expect(0, "regfix replay out/builds_bfs_tree.json");
}

#[test]
fn repeated_work_counts_once() {
    let sandbox = Sandbox::new();
    sandbox.expect(0, &format!("{COUNT} && mv j first && {COUNT} --shard 0/2 && cp first/* j"));
    assert_eq!(sandbox.expect(0, "regfix merge j --json").object(), whole_count());
}

#[test]
fn damage_is_detected_and_its_work_redone() {
    let sandbox = Sandbox::new();
    sandbox.expect(0, COUNT);
    let (file, mut rng) = (journal_file(&sandbox), fastrand::Rng::with_seed(3));
    let intact = sandbox.read(&file).into_bytes();
    for round in 0..12 {
        let (mut bytes, at) = (intact.clone(), rng.usize(..intact.len() - 2));
        match round % 3 {
            0 => bytes.truncate(at),
            1 => bytes[at] ^= 1,
            _ => bytes[at..].iter_mut().take(300).for_each(|byte| *byte = 0),
        }
        sandbox.expect(0, "rm j/*");
        sandbox.write(&file, bytes);
        sandbox.expect(3, "regfix merge j --json");
        assert_eq!(sandbox.expect(0, COUNT).object(), whole_count());
        assert_eq!(sandbox.expect(0, "regfix merge j --json").object(), whole_count());
    }
}

#[test]
fn a_kill_at_any_moment_loses_only_time() {
    let (sandbox, mut rng) = (Sandbox::new(), fastrand::Rng::with_seed(4));
    for _ in 0..10 {
        let mut child =
            sandbox.command(&format!("exec {COUNT}")).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        std::thread::sleep(Duration::from_millis(rng.u64(..250)));
        child.kill().unwrap();
        child.wait().unwrap();
        let merged = sandbox.run("regfix merge j --json");
        assert!(merged.status != 0 || merged.object() == whole_count(), "{merged:?}");
    }
    assert_eq!(sandbox.expect(0, COUNT).object(), whole_count());
}

#[test]
fn a_full_disk_leaves_the_answer_open() {
    let sandbox = Sandbox::new();
    // A limit on the size of files fails writes just as a full disk does, halfway through a record.
    sandbox.expect(3, &format!("trap '' XFSZ; ulimit -f 8; {COUNT}")).says(&["cannot write"]);
    sandbox.expect(3, "regfix merge j");
    assert_eq!(sandbox.expect(0, COUNT).object(), whole_count());
}

#[test]
fn a_resumed_run_does_no_work_twice_and_a_changed_model_inherits_nothing() {
    let sandbox = Sandbox::with("import \"tree.rfx\"\ncheck c: spanning_tree ensures is_bfs_tree(parent, root)");
    sandbox.write("tree.rfx", crate::support::read("encodings/spanning_tree.rfx"));
    let engine = |status| sandbox.expect(status, "regfix check m.rfx --journal j --json").object()["engine"].clone();
    assert_eq!([engine(0), engine(0)], ["sweep", "journal"]);
    sandbox.write("tree.rfx", careless_tree());
    assert_eq!(engine(1), "sweep");
}

#[test]
fn a_check_that_was_never_reached_keeps_merge_undecided() {
    let sandbox = Sandbox::new();
    sandbox.expect(3, "regfix check std/spanning_tree --up-to 10 --timeout 0.5 --journal j");
    assert!(sandbox.expect(3, "regfix merge j --json").objects().iter().all(|result| result["verdict"] == "unknown"));
    sandbox.expect(2, "mkdir empty; regfix merge empty");
}

#[test]
fn an_estimate_is_no_verdict() {
    let estimate = |nodes| {
        Sandbox::new()
            .expect(
                0,
                &format!(
                    "regfix check std/spanning_tree builds_bfs_tree --nodes {nodes} --engine sweep --estimate --json"
                ),
            )
            .object()
    };
    let (small, large) = (estimate(6), estimate(10));
    assert!(
        large["verdict"].is_null()
            && large["core_hours"].as_f64().unwrap() > 1e4 * small["core_hours"].as_f64().unwrap()
    );
}
