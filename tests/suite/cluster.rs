//! Shards, journals and merging never give a false "holds" or a wrong count.

use crate::support::{Sandbox, careless_tree};
use serde_json::{Value, json};
use std::process::Stdio;
use std::time::Duration;

const COUNT: &str = "regfix count std/bipartite bipartite --nodes 7 --threads 1 --json --journal j";

fn whole_count() -> Value {
    json!({ "file": "std/bipartite", "device": "bipartite", "nodes": 7, "inputs": 1_866_256, "accepted": 67_263 })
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

#[test]
fn a_journal_is_about_what_a_claim_means() {
    let (own, given) = ("", "--claim 'p valid' --up-to 4");
    for order in [[(0, own), (1, given)], [(1, given), (0, own)]] {
        let sandbox = Sandbox::new();
        for (status, flags) in order.repeat(2) {
            sandbox.expect(status, &format!("regfix check $ROOT/tests/cases/journal_scope.rfx {flags} --journal j"));
        }
        let merged = sandbox.expect(1, "regfix merge j --json --witness out").objects();
        assert!(merged.len() == 2 && merged.iter().any(|result| result["verdict"] == "holds"), "{merged:?}");
        sandbox.expect(0, "regfix replay out/claim.json");
    }
}

#[test]
fn the_same_texts_imported_otherwise_are_another_job() {
    let sandbox = Sandbox::with("import \"a/x.rfx\" import \"b/x.rfx\" check c: from_b valid up to 2");
    sandbox.write("a/x.rfx", "import \"yes.rfx\" import \"no.rfx\" formula p = true");
    sandbox.write("b/x.rfx", "import \"link.rfx\" formula from_b = q");
    sandbox.write("a/yes.rfx", "formula q = true");
    sandbox.write("a/no.rfx", "formula q = false");
    sandbox.expect(0, "ln -s ../a/yes.rfx b/link.rfx; regfix check m.rfx --journal j");
    sandbox.expect(1, "ln -sf ../a/no.rfx b/link.rfx; regfix check m.rfx --journal j");
}

#[test]
fn an_edit_that_leaves_the_claim_alone_loses_no_work() {
    let sandbox = Sandbox::with(&crate::support::read("encodings/degrees.rfx"));
    let engine = || sandbox.expect(0, "regfix check m.rfx agree --journal j --json").object()["engine"].clone();
    assert_eq!(engine(), "sweep");
    sandbox.expect(0, "sed -i.bak '1s/^/formula other = true  # new/' m.rfx");
    assert_eq!(engine(), "journal");
    assert_eq!(sandbox.expect(0, "regfix merge j --json").object()["verdict"], "holds");
}

#[test]
fn a_journal_remembers_symmetry_breaking() {
    let sandbox = Sandbox::new();
    let result = |command: &str| {
        let result = sandbox.expect(0, &format!("regfix {command} --json")).object();
        (result["symmetry_breaking"] == true, result["engine"] == "journal")
    };
    let check = "check std/classics hub --up-to 5 --journal j";
    assert_eq!([result(check), result(check), result("merge j")], [(true, false), (true, true), (true, false)]);
    sandbox.expect(0, "regfix merge j").says(&["symmetry breaking"]);
    assert_eq!([result(&format!("{check} --no-symmetry")), result("merge j")], [(false, false), (false, false)]);
}

#[test]
fn submit_splits_large_arrays_and_passes_resources_on() {
    let sandbox = Sandbox::new();
    // Stands in for Slurm: notes its arguments, and runs each task at once.
    sandbox.write(
        "bin/sbatch",
        r#"#!/bin/bash
        echo "$*" >> submitted; wc -l < submitted | tr -d ' '
        while [[ $1 == --* ]]; do
          case $1 in
            --array=*) last=${1#*-*-*-} ;;
            --cpus-per-task=*) export SLURM_CPUS_PER_TASK=${1#*=} ;;
            --mem=*) export SLURM_MEM_PER_NODE=${1#*=} ;;
            --wrap) bash -c "$2" > merged; exit ;;
          esac
          shift
        done
        ((last < 3)) || exit 1
        for ((i = 0; i <= last; i++)); do SLURM_ARRAY_TASK_ID=$i bash -x "$@" >> log 2>&1; done"#,
    );
    sandbox.write("bin/scontrol", "#!/bin/bash\necho 'MaxArraySize            = 3'");
    let submit = "chmod +x bin/*; PATH=$PWD/bin:$PATH $ROOT/cluster/submit";
    sandbox
        .expect(0, &format!("{submit} --cpus-per-task=2 --mem=1000 7 j regfix count std/degrees eulerian --nodes 6"));
    assert!(sandbox.read("merged").contains("720 of 26,704"));
    assert!(sandbox.read("submitted").contains("afterany:1:2:3 "));
    assert!(sandbox.read("log").contains("--shard 6/7 --journal j --threads 2 --memory 900M"));
    sandbox.expect(0, "grep -qx '#SBATCH --open-mode=append' $ROOT/cluster/shard.sbatch");
    sandbox.expect(2, &format!("{submit} many j regfix check std/degrees")).says(&["usage"]);
}

#[test]
fn merge_says_what_each_result_is_about_and_passes_nothing_open() {
    let sandbox = Sandbox::with("formula f = true  check c: f valid assuming false up to 3");
    sandbox.expect(0, "regfix check m.rfx --journal j && regfix merge j");
    sandbox.expect(1, "regfix merge j --deny-vacuous").says(&["but is vacuous"]);
    sandbox.expect(0, "sed -i s/true/false/ m.rfx && regfix check m.rfx --journal j");
    sandbox.expect(0, "regfix merge j").says(&["several versions"]);

    sandbox.expect(0, "regfix count m.rfx f --nodes 4 --shard 0/2 --journal k");
    assert_eq!(sandbox.expect(3, "regfix merge k --json --junit k.xml").object()["device"], "f");
    assert!(sandbox.read("k.xml").contains("errors=\"1\""));
}

#[test]
fn merge_lists_a_family_within_its_limits() {
    let sandbox = Sandbox::with("formula t = true  check c: t valid on trees up to 20");
    sandbox.expect(3, "regfix check m.rfx --journal j --threads 1 --timeout 0.3");
    sandbox.expect(3, "regfix count m.rfx t --on trees --nodes 20 --journal k --timeout 0.1");
    for folder in ["j", "k"] {
        sandbox.expect(3, &format!("regfix merge {folder} --memory 150")).says(&["the memory limit was reached"]);
    }
}

#[test]
fn merge_judges_vacuity_on_the_numbering_that_was_checked() {
    // Some other numbering of the path has a node above both its neighbors.
    let sandbox = Sandbox::with(
        "formula t(fun p) = true
         check c: t valid assuming ((forall x, y: p(x) = p(y) -> x = y) and exists z: forall x: p(x) != z)
           or exists x: degree(x) = 2 and forall y ~ x: y < x",
    );
    sandbox.write("path.txt", (1..10).map(|node| format!("{} {node}\n", node - 1)).collect::<String>());
    for command in ["check m.rfx --on path.txt --as-numbered --journal j", "merge j"] {
        let result = sandbox.expect(1, &format!("regfix {command} --deny-vacuous --threads 1 --json")).object();
        assert_eq!(result["vacuous"], true, "{command}");
    }
}

#[test]
fn each_part_of_a_claim_tells_it_from_the_one_in_a_journal() {
    let model = "formula inner(x) = count(y: y ~ x) >= 0 and max(y: degree(y) + 1) > 0
        formula outer = pfp [set Z(u): inner(u)] forall x: x in Z
        automaton a { state t: 0..3 = 0  halt when my.t >= 1  round { if my.t = 0 { t := 1 } else { t := 0 } } }
        check c: a stabilizes to outer within n steps assuming n > 1 under central up to 2";
    for (old, new) in [
        ("y ~ x", "y != x"),
        ("max(", "min("),
        ("+ 1", "+ 2"),
        ("inner(u)", "inner(u) or true"),
        ("forall x", "exists x"),
        ("0..3", "0..4"),
        (">= 1", ">= 2"),
        ("t := 0", "t := 2"),
        ("within n", "within 2 * n"),
        ("n > 1", "n > 0"),
        ("central", "distributed"),
    ] {
        let sandbox = Sandbox::with(model);
        let resumes = || sandbox.expect(0, "regfix check m.rfx --journal j --json").object()["engine"] == "journal";
        assert!(!resumes());
        sandbox.write("m.rfx", format!("\n\n{model}"));
        assert!(resumes());
        sandbox.write("m.rfx", model.replace(old, new));
        assert!(!resumes(), "{new}");
    }
}
