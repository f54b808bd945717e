//! Numbers and constants, in formulas and in automata.

use crate::support::{Sandbox, engines};
use regfix::{Graph, Model, Options, Outcome};

#[test]
fn every_engine_counts_what_is_known_of_graphs_on_five_nodes() {
    for (formula, expected) in [
        ("count(x, y: x ~ y) = 2 * (n - 1)", 125),
        ("diameter = 4", 60),
        ("diameter = 1 and min(x: degree(x)) * maxdegree = 16", 1),
        ("forall x: degree(x) % 2 = 0", 38),
        ("maxdegree <= 2", 72),
        ("exists! x: degree(x) > 1", 5),
        ("(0 - count(x: degree(x) = 1)) % (n + 1) = 2", 5),
        ("-7 / 2 = -4 and -7 % 2 = 1 and -n / 2 = -3 and -(n / 2) = -2 and 2 - -n * 2 = 12", 728),
        ("-diameter / 3 = -2", 60),
        ("count(x, y: x ~ y) / 2 = n - 1", 125),
        ("exists x, y: max(distance(x, y), -7) * 1000000000000 > 3999999999999", 60),
    ] {
        let model = Model::parse(&format!("formula f = {formula}")).unwrap();
        for (flags, options) in engines() {
            assert_eq!(model.count("f", 5, &options), Ok(expected), "{formula} {flags}");
        }
    }
}

#[test]
fn numbers_translate() {
    for formula in [
        "count(x, y: x < y and x ~ y) = n - 1",
        "exists! x: forall y ~ x: degree(y) < 3",
        "diameter % 2 = 1",
        "count(x: degree(x) = 1) / 2 = 1",
        "(1 - 2 * maxdegree) / (n - 1) = -2",
        "min(x: degree(x) - 2) * maxdegree < 0",
        "(1 - count(x: degree(x) = 1)) % (n - 1) = 0",
        "min(2 * maxdegree, n + 1) >= 5",
        "1000000007 * count(x: degree(x) = 1) > 1000000007 * n - 2000000015",
        "n * n * n > 27",
    ] {
        let model = Model::parse(&format!("formula f = {formula}")).unwrap();
        for translation in ["core(f)", "to_automaton(f)"] {
            let printed = Model::parse(&model.translate(translation, "f").unwrap()).unwrap();
            for nodes in 2..=4 {
                let count = |model: &Model| model.count("f", nodes, &Options::new()).unwrap();
                assert_eq!(count(&printed), count(&model), "{translation} of {formula}, {nodes} nodes");
            }
            assert!(printed.warnings().is_empty(), "{translation} of {formula}");
        }
    }
}

#[test]
fn an_automaton_with_every_form_translates() {
    let model = Model::parse(
        "const K = 3
         automaton a {
           state t: 0..2 = 0  state m: 0..K + 1 = least(i in 0..K: i * i > 0)  register r  inner register g
           halt when my.t = 2  accept when exists i in 1..2: my.m = 2 * i - 1
           scan it { if it.m > my.m { g := it.r } }
           round {
             t := my.t + 1; r := max(my.id, min(neighbor w: w.r))
             m := least(c in 0..K: count(neighbor w: w.m = c or w.id < my.id) < 2 and c * my.t != 1)
             if pick neighbor w maximizing w.m - (if w.r < my.r then 1 else 0) { if min(g, w.r) != my.r and 2 >= degree { m := w.m } }
           }
         }",
    )
    .unwrap();
    for claim in ["core(a) matches a", "to_formula(a) matches a", "to_formula(core(a)) matches a"] {
        for (flags, options) in engines() {
            assert!(model.check_claim(claim, &options.up_to(4)).unwrap().holds(), "{claim} {flags}");
        }
    }
    assert!((1..38).contains(&model.count("a", 4, &Options::new()).unwrap()));
    assert!(Model::parse(&model.translate("core(a)", "b").unwrap()).unwrap().warnings().is_empty());
}

#[test]
fn a_users_names_hide_the_built_in_ones_only_where_they_could_stand() {
    let model = Model::parse(
        "const SIZE = n  const maxdegree = 7
         formula degree(x) = true  formula enabled(x) = x != x
         formula count(x, y) = x = y
         formula f = maxdegree = 7 and forall n: degree(n) and count(n, n) and not enabled(n) and degree(n) < SIZE
           and count(y: y = n) = 1 and exists fun distance: distance(n) = n and distance(n, n) = 0
         automaton a {
           state c: {degree, K} = K  state k: 0..n = 0  state count: bool = false  inner state n: 0..1 = 1
           let min(w) = w.count
           halt when my.count  accept when my.c = degree
           round { c := degree; k := min(n + degree, SIZE); count := not min(my) }
         }
         check formulas: f valid up to 4
         check automata: a ensures forall K: K.c = degree and K.c != K and K.k = degree(K) + 1 up to 4",
    )
    .unwrap();
    assert!(model.checks().all(|name| model.check(name, &Options::new()).unwrap().holds()));
    for device in ["f", "a"] {
        let printed = Model::parse(&model.translate(device, "it").unwrap()).unwrap();
        assert_eq!(printed.count("it", 4, &Options::new()), Ok(38));
    }
}

const CLOCK: &str = "import \"limit.rfx\"
automaton clock { state t: 0..K = 0  halt when my.t = K  round { t := my.t + 1 } }
check quick: clock halts within 3 rounds up to 4
";

#[test]
fn a_constant_is_replaced_in_imports_and_kept_in_witnesses_and_journals() {
    let sandbox = Sandbox::with(CLOCK);
    sandbox.write("limit.rfx", "const K = 3");
    sandbox.expect(0, "regfix check m.rfx --journal j");
    let result = sandbox.expect(1, "regfix check m.rfx --const K=n --journal j --witness out --json").object();
    assert_eq!(result["counterexample"]["nodes"], 4);
    let witness: serde_json::Value = serde_json::from_str(&sandbox.read("out/quick.json")).unwrap();
    assert_eq!((&witness["version"], &witness["constants"]["K"]), (&2.into(), &"n".into()));
    sandbox.expect(0, "regfix replay out/quick.json").says(&["note: with "]);
    sandbox.expect(1, "regfix merge j").says(&["with K = n", "1 ok, 1 failed"]);
    sandbox.expect(1, "regfix check m.rfx --claim 'clock halts within 2 rounds' --witness plain");
    assert!(sandbox.read("plain/claim.json").contains("\"version\": 1"));
    sandbox.expect(0, "echo 0 1 | regfix run m.rfx clock - --const K=1 --const K=9").says(&["after 9 rounds"]);
    sandbox.expect(0, "regfix translate m.rfx clock --const 'K=2*n'").says(&["0..2 * n"]);
    sandbox.expect(0, "regfix list limit.rfx --const K=5").says(&["const      K  5"]);
    for command in ["check m.rfx", "mutate m.rfx", "list m.rfx", "export m.rfx quick --nodes 2 --format dimacs"] {
        sandbox.expect(2, &format!("regfix {command} --const L=1")).says(&["no file declares the constant `L`"]);
    }
    sandbox.expect(2, "regfix check m.rfx --const K=x").says(&["unknown constant `x`"]);
    let model = Model::open(sandbox.path("m.rfx")).unwrap();
    assert!(!model.with_constant("K", "4").unwrap().check("quick", &Options::new()).unwrap().holds());
    assert!(model.with_constant("L", "4").is_err());
}

#[test]
fn a_model_that_makes_no_sense_at_one_size_is_an_error_once_that_is_reached() {
    for (items, problem) in [
        ("state k: 0..3 - n = 0", "the range 0..-1 is empty"),
        ("state k: 0..3 = n", "the first value 4 is outside the range 0..3"),
        ("state k: 0..3 = 1 % (4 - n)", "the right side of `%` is 0"),
        ("state k: bool = exists i in n..3: true", "the range 4..3 is empty"),
    ] {
        let sandbox = Sandbox::with(&format!(
            "automaton a {{ {items} halt when true accept when true round {{}} }} check c: a valid check d: a halts up to 3"
        ));
        for (flags, _) in engines() {
            let output = sandbox.expect(2, &format!("regfix check m.rfx {flags}"));
            output.says(&["at 4 nodes", problem, "m.rfx:1:", "proved up to 3 nodes", "ok: holds up to 3"]);
        }
        for command in [
            "count m.rfx a",
            "find m.rfx a --nodes 4",
            "export m.rfx c --nodes 4 --format aag",
            "run m.rfx a - <<< 'C~'",
        ] {
            sandbox.expect(2, &format!("regfix {command}")).says(&[problem]);
        }
    }
    let model = Model::parse("formula f = maxdegree % (n - 2) = 0").unwrap();
    for device in ["f", "core(f)", "to_automaton(f)"] {
        assert!(model.run(device, &Graph::new(2, [(0, 1)]).unwrap()).unwrap_err().message().contains("at 2 nodes"));
        assert_eq!(model.run(device, &Graph::new(3, [(0, 1), (1, 2)]).unwrap()), Ok(Outcome::Accept));
    }
}

#[test]
fn what_is_too_large_is_refused_and_nothing_wraps() {
    let sandbox = Sandbox::with(
        "const B = 4611686018427387904
         formula exact = maxdegree * B * 4 > B  formula vast = maxdegree * B * B * B > 0
         automaton wide { state b: bool = false  halt when my.b  round { b := exists i in 0..1000000000000: i < 0 } }
         automaton long { state b: bool = false  halt when my.b  round { b := exists i in 0..1000000: i = 2 } }",
    );
    for (flags, _) in engines() {
        let check =
            |status, claim| sandbox.expect(status, &format!("regfix check m.rfx --claim '{claim}' --up-to 3 {flags}"));
        check(0, "exact valid");
        check(3, "vast valid").says(&["limit of 2^120"]);
        check(3, "wide halts").says(&["limit of 100000000 operators"]);
    }
    sandbox.expect(3, "regfix check m.rfx --claim 'long halts' --engine sweep").says(&["operators for a circuit"]);
    sandbox.expect(0, "regfix check m.rfx --claim 'long halts' --up-to 3");
    sandbox.expect(2, "regfix translate m.rfx 'core(exact)'").says(&["too large"]);
}

#[test]
fn counting_is_blind_to_the_order() {
    let sandbox = Sandbox::with("labels a, b  formula f = (exists! x: x is a) or maxdegree <= 3 or diameter < n");
    assert_eq!(sandbox.expect(0, "regfix check m.rfx --claim 'f valid' --json").object()["symmetry_breaking"], true);
}

#[test]
fn an_assignment_that_is_always_overwritten_gets_a_warning_and_can_still_fault() {
    let model = |round: &str| format!("automaton a {{ state k: 0..1 = 0  halt when my.k = 1  round {{ {round} }} }}");
    for (round, warnings) in [
        ("k := 2; k := 1", 1),
        ("if my.k = 0 { k := 0 } if degree > 1 { k := 1 } else { k := 1 }", 1),
        ("k := 0; if my.k = 0 { k := 1 }", 0),
        ("k := 0; if pick neighbor w { k := 0; k := 1 }", 1),
    ] {
        assert_eq!(Model::parse(&model(round)).unwrap().warnings().len(), warnings, "{round}");
    }
    let output = Sandbox::with(&model("k := 2; k := 1")).expect(0, "echo 0 1 | regfix run m.rfx a -");
    output.says(&["warning: a later assignment always overwrites this one", "m.rfx:1:", "fault"]);
}

#[test]
fn fmt_keeps_the_new_forms_tidy() {
    let tidy = "const K = n - 1\nformula f = exists! x: g({y: y ~ x}, x) and count(y, z: x.r.k = -1) < K % 2\n";
    let untidy = "const K=n-1\nformula f = exists ! x : g( { y : y~x } , x) and count( y,z : x.r . k= -1 )<K%2";
    Sandbox::with(untidy).expect(0, "regfix fmt - < m.rfx").says(&[tidy]);
}
