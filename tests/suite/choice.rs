//! `pick any`, several keys, and starts that satisfy a formula.

use crate::support::{Sandbox, engines};
use regfix::{Graph, Model, Options, RunOptions, Scheduler, Value as Held};
use serde_json::{Value, json};

const MODEL: &str = "
automaton point { state done: bool = false  output register to  halt when my.done  accept when true
  round { if pick any neighbor nb { to := nb.id }  done := true } }
automaton least { state done: bool = false  output register to  halt when my.done  accept when true
  round { if pick neighbor nb { to := nb.id }  done := true } }
automaton dither { state v: 0..1 = 0  halt when my.v = 1  round { if pick any k in 0..1 { v := k } } }
automaton decide { state v: 0..1 = 0  halt when my.v = 1  round { if pick any k in 0..1 where k != my.v { v := k } } }
automaton risk { state v: 0..2 = 0  round { if my.v = 1 { if pick any k in 1..3 { v := k } } else { v := 1 } } }
automaton keyed { state v: -3..3 = 0  state done: bool = false  halt when my.done
  round { if pick any k in -3..3 maximizing k * k minimizing k / 2 { v := k }  done := true } }
automaton none { state v: 0..2 = 0  halt when my.v > 0
  round { if pick any k in 0..1 where k > degree { v := 1 } else { v := 2 } } }
automaton blind { state v: 0..2 = 2  inner register unset  halt when my.v < 2
  round { if pick any k in 0..1 minimizing if k = 0 then unset else my.id { v := k } } }
formula yes = true
";

#[test]
fn every_engine_takes_every_choice_and_its_witness_replays() {
    let sandbox = Sandbox::with(MODEL);
    for (claim, failure) in [
        ("point ensures forall x: to(x) ~ x", None),
        ("point ensures forall x: forall y ~ x: to(x) <= y", Some("chose nb = ")),
        ("least ensures forall x: forall y ~ x: to(x) <= y", None),
        ("point equiv yes under locally central", None),
        ("dither halts", Some("round 1 repeats round 0")),
        ("dither halts under weakly fair central", Some("the loop is fair")),
        ("decide halts within 1 rounds", None),
        ("decide halts within n moves under distributed", None),
        ("risk always true", Some("stores 3, which is outside 0..2")),
        ("risk always true under central", Some("faults in step 2")),
        ("keyed ensures forall x: x.v = -3", None),
        ("none ensures forall x: x.v = 2", None),
        ("blind ensures forall x: x.v = 0", Some("chose k = 1")),
        ("blind ensures forall x: x.v = 1", Some("chose k = 0")),
        ("decide always exists x: x.v = 1 from any start where exists x: x.v = 1 under central", None),
        ("decide always exists x: x.v = 0 from any start where exists x: x.v = 0 under central", Some("after step 1")),
    ] {
        for (flags, _) in engines() {
            let command = format!("regfix check m.rfx --claim '{claim}' --up-to 3 --trace --witness out {flags}");
            sandbox.expect(failure.map_or(0, |_| 1), &command).says(failure.as_slice());
            if let Some(failure) = failure {
                sandbox.expect(0, "regfix replay out/claim.json --trace --report page.html").says(&[failure]);
            }
        }
    }
}

#[test]
fn what_needs_one_run_refuses_a_choice() {
    let sandbox = Sandbox::with(MODEL);
    for (command, consequence) in [
        ("check m.rfx --claim 'least equiv point'", "right side"),
        ("check m.rfx --claim 'yes implies point'", "right side"),
        ("check m.rfx --claim 'point matches least'", "`matches`"),
        ("check m.rfx --claim 'to_formula(point) valid'", "derived"),
        ("check m.rfx --claim 'least then point halts'", "derived"),
        ("translate m.rfx 'core(point)'", "derived"),
        ("count m.rfx point --nodes 3", "counted"),
        ("find m.rfx point --nodes 3", "listed"),
    ] {
        sandbox.expect(2, &format!("regfix {command}")).says(&["`point` has `pick any`", consequence]);
    }
    sandbox.write(
        "scan.rfx",
        "automaton a { inner state v: 0..1 = 0  scan it { if pick any k in 0..1 { v := k } }  round {} }",
    );
    sandbox.expect(2, "regfix list scan.rfx").says(&["it belongs in `round`"]);
}

#[test]
fn a_choice_ignores_the_order_unless_a_key_reads_it() {
    for (pick, ignores_order) in [("nb", true), ("nb maximizing nb.v", true), ("nb minimizing nb.v, nb.id", false)] {
        let text = format!(
            "automaton a {{ state v: 0..1 = 0  register r  round {{ if pick any neighbor {pick} {{ r := nb.id }} }} }}"
        );
        let result =
            Sandbox::with(&text).expect(0, "regfix check m.rfx --claim 'a always true' --up-to 3 --json").object();
        assert_eq!(result["symmetry_breaking"], json!(ignores_order), "{pick}");
    }
}

#[test]
fn an_automaton_with_a_choice_is_printed_as_it_was_meant() {
    let model = Model::parse(MODEL).unwrap();
    for (name, claim) in [("keyed", "copy ensures forall x: x.v = -3"), ("none", "copy ensures forall x: x.v = 2")] {
        let copy = Model::parse(&model.translate(name, "copy").unwrap()).unwrap();
        assert!(copy.check_claim(claim, &Options::new().up_to(3)).unwrap().holds());
    }
}

#[test]
fn a_witness_is_held_to_its_states_and_its_start() {
    let sandbox = Sandbox::new();
    let result = sandbox.expect(0, "regfix check std/hsu_huang not_together --json --witness out").object();
    let mut witness: Value = serde_json::from_str(&sandbox.read("out/not_together.json")).unwrap();
    assert_eq!((&witness["version"], &witness["input"]), (&json!(3), &result["counterexample"]));
    let states = witness["input"]["states"].as_array().unwrap().clone();
    assert_eq!((states.len(), &witness["input"]["loop"], &states[2]), (3, &json!(0), &states[0]));
    for (key, value, message) in [
        ("states", json!([states[0], states[0], states[0]]), "entry 1 of `states` cannot follow from the one before"),
        ("states", json!([states[1], states[1], states[0]]), "entry 0 of `states` is not the start"),
        ("states", json!([states[0]]), "one entry more than"),
        ("states", json!([states[0], { "mate": [0, 1, 9] }, states[0]]), "`mate` cannot hold"),
        ("states", json!(null), "must list each configuration"),
        ("loop", json!(1), "does not return to configuration 1"),
        ("loop", json!(2), "before the last"),
    ] {
        let saved = std::mem::replace(&mut witness["input"][key], value);
        sandbox.write("changed.json", witness.to_string());
        sandbox.expect(2, "regfix replay changed.json").says(&[message]);
        witness["input"][key] = saved;
    }
    sandbox.expect(0, "regfix check std/hsu_huang no_strays --witness out");
    let strict =
        sandbox.read("out/no_strays.json").replacen("any start under", "any start where nearby(mate) under", 1);
    sandbox.write("strict.json", strict);
    sandbox.expect(1, "regfix replay strict.json").says(&["the start fails `where`"]);
}

#[test]
fn a_claim_without_a_start_is_vacuous_and_still_counts_its_inputs() {
    let command =
        "regfix check m.rfx --claim 'decide halts from any start where exists x: x.v = 2' --up-to 3 --worst --json";
    let result = Sandbox::with(MODEL).expect(0, command).object();
    assert_eq!((&result["vacuous"], &result["admitted"]), (&json!(true), &json!({ "2": 1, "3": 4 })));
    assert_eq!(result.get("worst"), None);
}

#[test]
fn a_run_chooses_by_its_seed() {
    let model = Model::parse(MODEL).unwrap();
    let star = Graph::new(4, [(0, 1), (0, 2), (0, 3)]).unwrap();
    let chosen = |seed| model.run_with("point", &star, &RunOptions::new().seed(seed)).unwrap().registers()[0].1[0];
    assert_eq!((0..30).map(chosen).collect::<std::collections::BTreeSet<_>>(), [1, 2, 3].into());
    assert_eq!(chosen(7), chosen(7));
    // The center and a leaf never move together, so the first step leaves one of them undone.
    for seed in 0..30 {
        let options = RunOptions::new().under(Scheduler::LocallyCentral).steps(1).seed(seed);
        let done = model.run_with("least", &star, &options).unwrap().state().swap_remove(0).1;
        assert_eq!(done[0] == Held::Bool(true), done[1..].iter().all(|leaf| *leaf == Held::Bool(false)));
    }
}

#[test]
fn mutate_compares_the_sets_of_results() {
    let sandbox = Sandbox::with(
        "automaton a { state v: 0..2 = 0  halt when my.v > 0
           round { if pick any k in 0..2 where k > 0 and k < 3 { v := k } } }
         check ends: a halts under central up to 3",
    );
    let fates = sandbox.expect(0, "regfix mutate m.rfx --json").objects();
    let fate = |change: &str| fates.iter().find(|it| it["change"] == change).unwrap()["fate"].clone();
    assert_eq!([fate("drop `k < 3`"), fate("drop `k > 0`")], ["harmless", "noticed"]);
    let narrower = Sandbox::with(&sandbox.read("m.rfx").replace("k < 3", "k <= 2"));
    let fates = narrower.expect(0, "regfix mutate m.rfx --json").objects();
    assert_eq!(fates.iter().find(|it| it["change"] == "change `k <= 2` to `k < 2`").unwrap()["fate"], "unnoticed");
}

#[test]
fn several_keys_translate_as_one_does() {
    let model = Model::parse(
        "labels a, b
        automaton best { state t: 0..2 = 0  state good: bool = false  register r  halt when my.t = 2  accept when my.good
          round { t := my.t + 1
            if pick neighbor nb maximizing (if nb is a then 1 else 0), nb.r { r := nb.id; good := nb.r > my.id or nb is b } } }",
    )
    .unwrap();
    for claim in ["core(best) matches best", "to_formula(best) matches best"] {
        assert!(model.check_claim(claim, &Options::new().up_to(4)).unwrap().holds(), "{claim}");
    }
}
