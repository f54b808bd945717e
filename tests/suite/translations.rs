//! The paper's constructions. Random devices go through them in `differential`.

use crate::differential::generate;
use crate::support::{Sandbox, read};
use regfix::{EngineChoice, Graph, Model, Options, Outcome};

#[track_caller]
fn holds(file: &str, claim: &str) {
    let report = Model::open(file).unwrap().check_claim(claim, &Options::new()).unwrap();
    assert!(report.holds(), "{report}");
}

#[test]
fn automata_and_formulas_agree() {
    holds("std/bipartite", "bipartite equiv two_colorable up to 7");
    holds("std/leader", "spanning_tree then count_leaders equiv one_leader up to 5");
    holds("std/hamiltonian", "hamiltonian_automaton equiv hamiltonian up to 6");
}

#[test]
fn from_automata_to_logic() {
    holds("std/bipartite", "to_formula(bipartite) equiv two_colorable up to 5");
    holds("std/bipartite", "to_formula(core(bipartite)) equiv two_colorable up to 4");
    holds("std/leader", "to_formula(spanning_tree then count_leaders) equiv one_leader up to 4");
}

#[test]
fn from_logic_to_automata() {
    holds("std/bipartite", "to_automaton(no_odd_walk) equiv two_colorable up to 5");
    holds("std/hamiltonian", "to_automaton(hamiltonian) equiv hamiltonian up to 4");
    holds("std/degrees", "to_automaton(all_degrees_even, literal) equiv eulerian up to 3");
    holds("std/bipartite", "to_automaton(two_colorable, literal) equiv two_colorable up to 3");
    holds("std/classics", "to_formula(to_automaton(triangle)) equiv triangle up to 4");
    holds("std/degrees", "to_automaton(to_formula(eulerian)) equiv eulerian up to 3");
}

#[test]
fn a_nested_fixpoint_starts_afresh_each_time() {
    // From the previous x's result, the inner stages would stay where they are.
    let model = Model::parse("formula f = forall x: pfp [ fun g(u) = v: (g(u) = u and v = x) or (g(u) != u and v = g(u)) ] forall y: g(y) = x").unwrap();
    for device in ["f", "to_automaton(f)", "to_automaton(f, literal)"] {
        assert!(model.check_claim(&format!("{device} valid up to 3"), &Options::new()).unwrap().holds(), "{device}");
    }
}

#[test]
fn composition_is_running_one_after_the_other() {
    let sandbox = Sandbox::new();
    let graphs = ["[[0,1],[1,2],[2,3],[3,4]]", "[[0,4],[4,1],[1,3],[3,2],[1,2]]", "[[0,1],[0,2],[0,3],[0,4]]"];
    let mut compared = 0;
    for case in (0..400)
        .map(|seed| generate::case(&generate::tape(seed)))
        .filter(|case| case.model.contains("output register r  input register p") && !case.model.contains("labels"))
        .filter(|case| !case.model.contains("pick any"))
    {
        // `s` turns its input `p` into the output `p` that `t` reads.
        sandbox.write(
            "m.rfx",
            case.model.replacen(
                "output register r  input register p",
                "output register p  register r  input register p",
                3,
            ),
        );
        sandbox.expect(0, "regfix translate m.rfx 's then t' > composed.rfx");
        for edges in graphs {
            let run = |what: &str, p: &str| {
                let graph = format!(r#"{{"nodes":5,"edges":{edges},"registers":{{"p":{p}}}}}"#);
                let mut result = sandbox.expect(0, &format!("echo '{graph}' | regfix run {what} - --json")).object();
                result.as_object_mut().unwrap().remove("rounds");
                result
            };
            let (first, whole) = (run("m.rfx s", "[3,0,4,4,1]"), run("composed.rfx result", "[3,0,4,4,1]"));
            match first["outcome"].as_str().unwrap() {
                "halt" => assert_eq!(whole, run("m.rfx t", &first["registers"]["p"].to_string()), "{}", case.model),
                "fault" => assert_eq!(whole["outcome"], "fault"),
                _ => assert!(whole["outcome"] == "diverge" || whole["outcome"] == "fault"),
            }
            compared += usize::from(whole["outcome"] == "halt");
        }
    }
    assert!(compared >= 15, "{compared}");
}

#[test]
fn core_forms_have_the_promised_shape() {
    let model = Model::open("std/hamiltonian").unwrap();
    let formula = model.translate("core(hamiltonian)", "result").unwrap();
    for sugar in [" and ", "forall", "->", " in ", "set ", "exists fun", "!=", "<=", "true", "false"] {
        assert!(!formula.contains(sugar), "{sugar}");
    }
    let automaton = model.translate("core(hamiltonian_automaton)", "result").unwrap();
    let (scan, round) = automaton.split_once("  scan it").unwrap().1.split_once("  round {").unwrap();
    assert!(!scan.contains("my.") && !scan.contains(" neighbor ") && !scan.contains(" > ") && !scan.contains("<="));
    assert!(!round.contains('.') && !round.contains(" neighbor ") && !round.contains(" < "));

    let sandbox = Sandbox::new();
    let run = |device| {
        sandbox.expect(0, &format!("regfix run $ROOT/tests/conformance/automata.rfx '{device}' $ROOT/tests/conformance/automata.inputs.jsonl --json")).stdout
    };
    for number in 0..20 {
        assert_eq!(run(format!("core(a{number})")), run(format!("a{number}")));
    }
}

#[test]
fn the_formula_grows_with_the_text_and_not_with_the_states() {
    let size = |variables: usize| {
        let states: String = (0..variables).map(|i| format!("state x{i}: 0..1000000 = {i}\n")).collect();
        let updates: String =
            (0..variables).map(|i| format!("x{i} := (my.x{i} + my.x{}) % 999983\n", (i + 1) % variables)).collect();
        let model = Model::parse(&format!(
            "automaton a {{ {states} halt when my.x0 > 500 accept when my.x1 > 7 round {{ {updates} }} }}"
        ))
        .unwrap();
        let printed = model.translate("to_formula(a)", "f").unwrap();
        let edge = Graph::new(2, [(0, 1)]).unwrap();
        assert_eq!(Model::parse(&printed).unwrap().run("f", &edge), Ok(Outcome::Accept));
        printed.len()
    };
    assert!(size(8) < 3 * size(4));
}

#[test]
fn a_broken_translation_is_caught() {
    let base = read("encodings/degrees.rfx")
        + &read("encodings/spanning_tree.rfx")
        + &read("encodings/tree.rfx").replace("import \"spanning_tree.rfx\"", "").replace("agree", "trees");
    for (device, reference, intact, broken) in [
        ("to_formula(eulerian)", "eulerian", "u not in End", "u in End"),
        ("core(eulerian)", "eulerian", "started := true", "started := false"),
        ("core(acyclic)", "acyclic", "x < u", "u < u"),
        ("to_automaton(acyclic)", "acyclic", "{ X := true }", "{ X := false }"),
        ("to_automaton(all_degrees_even, literal)", "eulerian", "Odd := my.next_Odd", "Odd := my.id"),
        ("spanning_tree then only_tree_edges", "acyclic", "parent := my.first_parent", "parent := my.id"),
    ] {
        let printed = Model::parse(&base).unwrap().translate(device, "result").unwrap();
        let sandbox = Sandbox::with("import \"base.rfx\"\nimport \"printed.rfx\"");
        sandbox.write("base.rfx", &base);
        let check = format!("regfix check m.rfx --claim 'result equiv {reference}'");
        sandbox.write("printed.rfx", &printed);
        sandbox.expect(0, &format!("{check} --up-to 3"));
        assert!(printed.contains(intact), "{device} has no `{intact}`:\n{printed}");
        sandbox.write("printed.rfx", printed.replace(intact, broken));
        sandbox.expect(1, &check);
    }
}

#[test]
fn steps_cover_any_number_of_rounds() {
    let sandbox = Sandbox::with(
        "automaton slow { state t: 0..1000000000 = 0  halt when my.t = 1000000000  accept when true  round { t := my.t + 1 } }",
    );
    for claim in ["core(slow) equiv slow", "to_formula(slow) implies slow", "to_formula(slow) matches slow"] {
        assert_eq!(
            sandbox.expect(0, &format!("regfix check m.rfx --claim '{claim}' --nodes 8 --json")).object()["by_steps"],
            true
        );
    }
    assert_eq!(
        sandbox
            .expect(0, "regfix check std/bipartite --claim 'to_formula(bipartite) equiv bipartite' --nodes 7 --json")
            .object()["by_steps"],
        true
    );
}

#[test]
fn steps_do_not_hide_divergence_faults_or_a_wrong_hint() {
    let automaton = |name: &str, round: &str| {
        format!("automaton {name} {{ state t: 0..2 = 0  halt when my.t = 2  accept when true  round {{ {round} }} }}\n")
    };
    let on_a_leaf = |statement: &str| {
        format!(
            "if pick neighbor a {{ if pick neighbor b maximizing b.id {{ if a.id = b.id {{ {statement} }} else {{ t := 2 }} }} }}"
        )
    };
    let text = automaton("stuck", &on_a_leaf("t := 0"))
        + &automaton("faulty", &on_a_leaf("t := 3"))
        + &automaton("quick", "t := 2")
        + &automaton("slow", "t := my.t + 1");
    let model = Model::parse(&text).unwrap();
    for options in [Options::new().nodes(7), Options::new().nodes(4).engine(EngineChoice::Sat)] {
        let refuted = |claim| model.check_claim(claim, &options).unwrap().counterexample().is_some();
        for claim in [
            "to_formula(stuck) equiv stuck",
            "core(faulty) equiv faulty",
            "to_formula(faulty) implies faulty",
            "quick implies to_formula(stuck)",
        ] {
            assert!(refuted(claim), "{claim}");
        }
        for claim in [
            "core(stuck) equiv stuck",
            "core(faulty) matches faulty",
            "to_formula(quick) equiv slow",
            "quick equiv slow",
        ] {
            assert!(model.check_claim(claim, &options).unwrap().holds(), "{claim}");
        }
    }
}

#[test]
fn a_file_is_checked_against_its_translations() {
    let results = Sandbox::new().expect(0, "regfix check std/bipartite --translations --json").objects();
    let names: Vec<&str> = results.iter().map(|result| result["check"].as_str().unwrap()).collect();
    assert_eq!(names.len(), 8);
    assert!(
        ["to_automaton(no_odd_walk)", "core(two_colorable)", "to_formula(color_tree)"]
            .iter()
            .all(|name| names.contains(name))
    );
}

#[test]
fn translations_are_linear_in_the_model_as_written() {
    let model = |levels: usize| {
        let lets: String = (1..=levels)
            .map(|i| format!("let r{i} = if my.flag then r{0} else (if my.a < my.id then my.b else r{0})\n", i - 1))
            .collect();
        format!(
            "automaton a {{ state t: 0..3 = 0  state flag: bool = false  registers a, b  halt when my.t = 3  accept when my.flag
               let r0 = my.a  {lets}
               round {{ t := my.t + 1; flag := r{levels} < r{}; if pick neighbor w where w.id != r{levels} {{ a := w.id; b := w.a }} }} }}\n",
            levels - 1
        )
    };
    for translation in ["core(a)", "to_formula(a)"] {
        let printed = |levels| Model::parse(&model(levels)).unwrap().translate(translation, "translated").unwrap();
        assert!(printed(12).len() < 5 * printed(6).len(), "{translation}");
        let both = Model::parse(&(model(8) + &printed(8))).unwrap();
        assert!(both.check_claim("translated matches a up to 4", &Options::new()).unwrap().holds(), "{translation}");
    }
    let sandbox = Sandbox::new();
    sandbox.expect(0, "ulimit -v 4000000; timeout 100 regfix check $ROOT/tests/cases/core_blowup.rfx --memory 300");
    assert!(
        sandbox.expect(0, "regfix translate $ROOT/tests/cases/core_blowup.rfx 'core(nested)'").stdout.len() < 3_000
    );
}
