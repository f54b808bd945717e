//! Files that users have stored keep opening. `tests/stored` has one of each format version, and is never regenerated.

use crate::support::Sandbox;
use serde_json::json;

#[test]
fn a_version_1_witness_replays() {
    let replayed = Sandbox::new().expect(0, "regfix replay $ROOT/tests/stored/witness-1.json --json").object();
    assert_eq!((&replayed["check"], &replayed["refutes"]), (&json!("not_sufficient"), &json!(true)));
    assert_eq!(replayed["input"]["edges"], json!([[0, 3], [0, 4], [1, 3], [1, 4], [2, 3], [2, 4]]));
    assert_eq!(replayed["summary"], "`min_degree_two` accepts, and `hamiltonian` rejects");
}

#[test]
fn a_version_2_witness_closes_its_loop_without_naming_it() {
    let replayed = Sandbox::new().expect(0, "regfix replay $ROOT/tests/stored/witness-2.json --json --trace").object();
    assert_eq!(replayed["input"]["schedule"], json!([[0, 1], [0, 1]]));
    assert_eq!((&replayed["refutes"], &replayed["sides"][0]["traces"][0]["loops_to"]), (&json!(true), &json!(0)));
}

#[test]
fn a_version_3_witness_replays() {
    let replayed = Sandbox::new().expect(0, "regfix replay $ROOT/tests/stored/witness-3.json --json").object();
    assert_eq!((&replayed["refutes"], &replayed["input"]["states"][1]), (&json!(true), &json!({ "mate": [1, 2, 0] })));
}

#[test]
fn a_version_1_journal_merges_with_new_work() {
    let sandbox = Sandbox::new();
    sandbox.expect(3, "cp -r $ROOT/tests/stored/journal-1 j && regfix merge j").says(&["rerun shard 1/2"]);
    sandbox.expect(0, "regfix count $ROOT/tests/stored/journal-1/model.rfx triangle --nodes 5 --shard 1/2 --journal j");
    let merged = sandbox.expect(0, "regfix merge j --json").object();
    assert_eq!(["nodes", "inputs", "accepted"].map(|key| merged[key].as_u64()), [5, 728, 521].map(Some));
}

#[test]
fn a_version_1_check_resumes_and_is_taken_to_have_broken_symmetry() {
    let sandbox = Sandbox::new();
    sandbox.expect(3, "cp -r $ROOT/tests/stored/journal-1-check j && regfix merge j").says(&["rerun shard 1/2"]);
    sandbox.expect(3, "regfix check std/classics hub --up-to 3 --shard 1/2 --no-symmetry --journal j");
    let merged = sandbox.expect(0, "regfix merge j --json").object();
    assert_eq!((&merged["proved_up_to"], &merged["symmetry_breaking"]), (&json!(3), &json!(true)));
}

#[test]
fn a_version_1_journal_that_fits_two_claims_proves_neither() {
    let sandbox = Sandbox::new();
    sandbox.expect(3, "cp -r $ROOT/tests/stored/journal-1-ambiguous j && regfix merge j").says(&["does not say"]);
    sandbox.expect(1, "regfix check $ROOT/tests/cases/journal_scope.rfx --claim 'p valid' --up-to 4 --journal j");
    assert_eq!(sandbox.expect(1, "regfix merge j --json").object()["verdict"], "counterexample");
}

#[test]
fn a_version_1_witness_that_fits_two_claims_replays_the_one_that_it_refutes() {
    // The file's own check is about a `p` that is true. Only the later `p`, which `--claim` sees, rejects.
    let replay = "regfix replay $ROOT/tests/stored/witness-1-ambiguous.json --json";
    let replayed = Sandbox::new().expect(0, replay).object();
    assert_eq!((&replayed["claim"], &replayed["refutes"]), (&json!("p valid"), &json!(true)));
    assert_eq!((&replayed["sides"][0]["name"], &replayed["sides"][0]["outcome"]), (&json!("p"), &json!("rejects")));
}

#[test]
fn a_version_2_journal_merges_with_new_work() {
    let sandbox = Sandbox::new();
    sandbox.expect(3, "cp -r $ROOT/tests/stored/journal-2 j && regfix merge j").says(&["rerun shard 1/2"]);
    sandbox.expect(3, "regfix check $ROOT/tests/stored/journal-2/model.rfx --engine sweep --shard 1/2 --journal j");
    assert_eq!(sandbox.expect(0, "regfix merge j --json").object()["admitted"], json!({ "2": 0, "3": 1, "4": 19 }));
}
