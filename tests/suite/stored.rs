//! Files that users have stored keep opening. `tests/stored` has one of each format version, and is never regenerated.

use crate::support::Sandbox;
use serde_json::json;

#[test]
fn a_version_1_witness_replays() {
    Sandbox::new().expect(0, "regfix replay $ROOT/tests/stored/witness-1.json").says(&["counterexample confirmed"]);
}

#[test]
fn a_version_1_journal_merges_with_new_work() {
    let sandbox = Sandbox::new();
    sandbox.expect(3, "cp -r $ROOT/tests/stored/journal-1 j && regfix merge j").says(&["rerun shard 1/2"]);
    sandbox.expect(0, "regfix count $ROOT/tests/stored/journal-1/model.rfx triangle --nodes 5 --shard 1/2 --journal j");
    assert_eq!(
        sandbox.expect(0, "regfix merge j --json").object(),
        json!({ "nodes": 5, "inputs": 728, "accepted": 521 })
    );
}
