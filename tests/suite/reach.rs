//! What lets claims about many runs reach far: few inputs, few values, decision diagrams and hints.

use crate::support::{ROOT, Sandbox, engines};
use regfix::{EngineChoice, Graph, Model, Options, Replay, Report, Verdict};
use serde_json::{Value, json};

fn benchmark(name: &str) -> Model {
    Model::open(format!("{ROOT}/benchmarks/models/{name}.rfx")).unwrap()
}

fn key(report: &Report, key: &str) -> Value {
    serde_json::from_str::<Value>(&report.to_json()).unwrap()[key].take()
}

fn on(engine: EngineChoice) -> Options {
    Options::new().engine(engine)
}

#[test]
fn auto_takes_rings_and_lines_with_thin_assumptions_far() {
    for (file, check, nodes) in
        [("four_state", "recovers", 12), ("prime_ring", "prime", 7), ("termination", "safe", 24)]
    {
        let report = benchmark(file).check(check, &Options::new().nodes(nodes)).unwrap();
        assert!(report.holds() && key(&report, "symmetry_breaking") == true, "{report}");
    }
}

#[test]
fn a_directed_ring_among_all_graphs_is_listed_with_shards_and_a_journal() {
    let sandbox = Sandbox::new();
    let claim = "--claim 'token_ring stabilizes to one_token assuming oriented(left) and forall x: degree(x) = 2 \
                 from any start under central' --nodes 8 --engine bdd --const";
    for shard in 0..2 {
        sandbox.expect(3, &format!("regfix check std/token_ring {claim} K=7 --journal j --shard {shard}/2"));
    }
    sandbox.expect(0, "regfix merge j").says(&["holds on 8 nodes"]);
    let statuses = [0, 1].map(|shard| {
        sandbox.run(&format!("regfix check std/token_ring {claim} K=6 --journal few --shard {shard}/2")).status
    });
    assert!(statuses.contains(&1), "{statuses:?}");
}

#[test]
fn a_pointer_has_only_the_values_that_it_can_hold() {
    let matching = Model::open("std/hsu_huang").unwrap();
    let report = matching.check("matches_up", &on(EngineChoice::Sweep).on("cycles").nodes(12)).unwrap();
    assert!(report.holds(), "{report}");
}

#[test]
fn a_step_that_leaves_the_values_of_the_starts_is_followed() {
    let model = Model::parse("automaton a { state v: 0..3 = 0  round { v := min(my.v + 1, 3) } }").unwrap();
    for engine in [EngineChoice::Sweep, EngineChoice::Bdd] {
        let check = |claim: &str| {
            let claim = format!("{claim} from any start where forall x: x.v = 1 or x.v = 2 under central");
            model.check_claim(&claim, &on(engine).nodes(3).worst()).unwrap()
        };
        assert_eq!(check("a always forall x: x.v < 3").verdict(), Verdict::Counterexample);
        assert!(check("a always forall x: x.v > 0").holds());
        assert_eq!(check("a stabilizes to forall x: x.v = 3").worst(3).map(|(steps, _)| steps), Some(6));
    }
}

#[test]
fn auto_gives_up_a_table_that_outgrows_its_few_starts() {
    let model = Model::parse("automaton a { state v: 0..3 = 0  round { v := min(my.v + 1, 3) } }").unwrap();
    let claim = "a stabilizes to forall x: x.v = 3 on paths from any start where forall x: x.v = 0 under distributed";
    let report = model.check_claim(claim, &Options::new().nodes(20)).unwrap();
    assert!(report.holds() && key(&report, "engine") == "bdd", "{report}");
}

#[test]
fn diagrams_and_tables_agree_beyond_enumeration() {
    let ring = Model::open("std/token_ring").unwrap();
    let worst = |engine| {
        let report = ring.check("recovers", &on(engine).up_to(7).worst()).unwrap();
        (3..=7).map(|nodes| report.worst(nodes).unwrap().0).collect::<Vec<_>>()
    };
    assert_eq!(worst(EngineChoice::Bdd), worst(EngineChoice::Sweep));
}

#[test]
fn diagrams_find_a_fair_loop_on_a_large_ring() {
    let model = Model::open("std/hsu_huang").unwrap();
    let report = model.check("not_together", &on(EngineChoice::Bdd).on("cycles").nodes(10)).unwrap();
    assert_eq!(report.counterexample().map(Graph::nodes), Some(10));
    assert!(Replay::new(&report.witness().unwrap(), &Options::new()).unwrap().refutes());
}

#[test]
fn diagrams_keep_to_the_limits() {
    let sandbox = Sandbox::new();
    let check = "regfix check std/token_ring recovers --engine bdd --nodes 24";
    sandbox.expect(3, &format!("{check} --timeout 1")).says(&["the timeout was reached"]);
    sandbox.expect(3, &format!("{check} --memory 30M")).says(&["memory"]);
    sandbox.expect(3, &format!("ulimit -v 900000; {check} --threads 1")).says(&["address space"]);
}

#[test]
fn diagrams_leave_a_claim_about_one_run_to_the_sweep() {
    let result = Sandbox::new().expect(0, "regfix check std/degrees agree --engine bdd --json").object();
    assert_eq!((&result["verdict"], &result["engine"]), (&json!("holds"), &json!("sweep")));
}

#[test]
fn a_hint_proves_each_size_in_one_step() {
    let sandbox = Sandbox::new();
    let result = sandbox.expect(0, "regfix check std/hsu_huang ranked --up-to 9 --json").object();
    assert_eq!((&result["by_steps"], &result["proved_up_to"]), (&json!(true), &json!(9)));
    sandbox.expect(0, "regfix check std/hsu_huang ranked --certify proofs").says(&["certified"]);
    sandbox.expect(0, "regfix check std/hsu_huang ranked --on trees --nodes 6 --engine sat").says(&["by steps"]);
}

#[test]
fn a_slow_hint_gives_way_to_diagrams() {
    let model = Model::parse(
        "import \"std/networks\"
        automaton recolor {
          state c: 0..2 = 0  input register left
          round { if exists neighbor nb: nb.id = my.left and nb.c = my.c {
            if pick any k in 0..2 where forall neighbor nb: nb.c != k { c := k } } }
        }
        check ranked: recolor stabilizes to forall x: x.c != x.left.c on cycles assuming directed_ring(left)
          from any start under central by count(x: x.c = x.left.c)",
    );
    let report = model.unwrap().check("ranked", &Options::new().nodes(36)).unwrap();
    assert!(report.holds() && key(&report, "engine") == "bdd", "{report}");
}

#[test]
fn each_engine_estimates_a_claim_about_many_runs() {
    let sandbox = Sandbox::new();
    for (flags, _) in engines() {
        sandbox.expect(0, &format!("regfix check std/hsu_huang closed --nodes 3 --estimate {flags}")).says(&["about"]);
    }
    let ranked = sandbox.expect(0, "regfix check std/hsu_huang ranked --nodes 9 --estimate --json").object();
    assert_eq!(ranked["engine"], "sat");
}

#[test]
fn a_hint_never_changes_a_verdict_and_a_note_shows_what_is_in_its_way() {
    let model = Model::parse(
        "automaton down { state v: 0..3 = 3  round { v := max(my.v - 1, 0) } }
         automaton stuck { state v: 0..3 = 3  round { if my.v > 1 { v := my.v - 1 } } }
         automaton wraps { state v: 0..3 = 3  round { v := (my.v + 3) % 4 } }
         automaton below { state v: 0..3 = 3  round { v := my.v - 1 } }",
    )
    .unwrap();
    let sum = "count(x: x.v > 0) + count(x: x.v > 1) + count(x: x.v > 2)";
    for (claim, hint, holds, note) in [
        ("down stabilizes to forall x: x.v = 0 under central", sum, true, None),
        ("down eventually always forall x: x.v = 0 under distributed", sum, true, None),
        ("for each y: down eventually y.v = 0", "y.v", true, None),
        ("down stabilizes to forall x: x.v = 0 under central", "max(x: x.v)", true, Some("a step breaks it")),
        (
            "down stabilizes to forall x: x.v = 0 under central",
            "n * 4611686018427387904 * n * n * n * n * max(x: x.v)",
            true,
            Some(""),
        ),
        ("down stabilizes to forall x: x.v = 0 within 5 steps under central", sum, false, None),
        ("stuck stabilizes to forall x: x.v = 0 under central", sum, false, Some("come to rest")),
        ("wraps stabilizes to forall x: x.v = 0", "max(x: x.v)", false, Some("")),
        ("wraps eventually always exists x: x.v = 0", "min(x: x.v)", false, Some("a step breaks it")),
        ("wraps stabilizes to exists x: x.v = 0", "min(x: x.v)", false, Some("makes the formula false")),
        ("below eventually exists x: x.v = 0", "min(x: x.v)", false, Some("can fault")),
    ] {
        let report = model.check_claim(&format!("{claim} by {hint}"), &Options::new().up_to(3)).unwrap();
        assert_eq!(report.holds(), holds, "{report}");
        let notes: Vec<_> = report.notes().iter().filter(|note| note.contains("the hint is not used")).collect();
        assert_eq!(notes.len(), usize::from(note.is_some()), "{report}");
        assert!(note.is_none_or(|words| notes[0].contains(words)), "{report}");
        assert!(!holds || key(&report, "by_steps") == note.is_none(), "{report}");
    }
}

#[test]
fn an_earlier_invariant_helps_a_hint_only_if_it_is_inductive() {
    let automaton = "automaton a { state v: 0..3 = 2  round { v := if my.v = 3 then 3 else max(my.v - 1, 0) } }";
    let claim = "a stabilizes to forall x: x.v = 0 by max(x: x.v)";
    for (invariant, is_used) in [("true", false), ("forall x: x.v < 3", true), ("forall x: x.v = 0", false)] {
        let text = format!("{automaton}\ncheck lemma: a always {invariant}\ncheck main: {claim}");
        let report = Model::parse(&text).unwrap().check("main", &Options::new().up_to(3)).unwrap();
        assert_eq!((report.holds(), report.notes().is_empty()), (true, is_used), "{report}");
    }
}
