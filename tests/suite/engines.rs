//! The engines against known numbers, and against each other.

use crate::differential;
use crate::support::{Sandbox, careless_tree, engines};
use regfix::{EngineChoice, Graph, Model, Options, Outcome, Verdict};
use std::time::Duration;

#[test]
fn random_claims_get_the_same_answer_everywhere() {
    let run = |seed| differential::run(seed, Duration::from_secs(2)).unwrap_or_else(|problem| panic!("{problem}"));
    let agreements: Vec<_> = (0..100).map(run).collect();
    for verdict in [Verdict::Holds, Verdict::Counterexample] {
        assert!(
            agreements.iter().filter(|agreement| agreement.verdict == verdict && agreement.undecided == 0).count()
                >= 20
        );
    }
    // Few claims are proved for every size, so more are drawn until there are enough of those.
    let proofs = agreements.into_iter().chain((100..300).map(run)).filter(|agreement| agreement.for_all_sizes);
    assert!(!differential::has_z3() || proofs.take(10).count() == 10);
}

#[test]
fn a_failing_tape_shrinks_to_its_cause() {
    assert_eq!(differential::shrink(differential::generate::tape(1), |tape| tape.contains(&200)), [200]);
}

#[test]
fn counts_are_the_known_ones() {
    for (file, device, counts) in [
        ("std/bipartite", "two_colorable", [1, 3, 19, 195, 3031, 67263]),
        ("std/bipartite", "bipartite", [1, 3, 19, 195, 3031, 67263]),
        ("std/degrees", "eulerian", [0, 1, 3, 38, 720, 26614]),
        ("std/hamiltonian", "hamiltonian", [1, 1, 10, 218, 10078, 896756]),
        ("std/tree", "is_tree", [1, 3, 16, 125, 1296, 16807]),
    ] {
        let model = Model::open(file).unwrap();
        for (nodes, count) in (2..).zip(counts) {
            assert_eq!(model.count(device, nodes, &Options::new()), Ok(count), "{device} on {nodes} nodes");
        }
        assert_eq!(model.count(device, 4, &Options::new().engine(EngineChoice::Sat)), Ok(counts[2]));
    }
}

#[test]
fn the_sweep_counts_the_same_with_each_kind_of_code() {
    let sandbox = Sandbox::new();
    for variable in ["REGFIX_PORTABLE", "REGFIX_AVX2"] {
        let count = format!("{variable}=1 regfix count std/bipartite bipartite --nodes 6 --engine sweep --json");
        let counts = sandbox.expect(0, &count).object();
        assert_eq!((&counts["inputs"], &counts["accepted"]), (&26704.into(), &3031.into()));
        assert!(!sandbox.expect(0, &format!("{variable}=1 regfix --version")).stdout.contains("AVX-512"));
    }
    let best = Options::new().engine(EngineChoice::Sweep);
    for options in [best.clone(), best.clone().without_avx512(), best.portable()] {
        for (file, device, count) in [("bipartite", "bipartite", 67_263), ("hamiltonian", "hamiltonian", 896_756)] {
            assert_eq!(Model::open(format!("std/{file}")).unwrap().count(device, 7, &options), Ok(count));
        }
    }
}

#[test]
fn a_sweep_without_generated_code_says_so() {
    let sandbox = Sandbox::new();
    for command in ["--version", "check std/degrees", "count std/degrees eulerian", "find std/degrees eulerian"] {
        let output = sandbox.expect(0, &format!("REGFIX_PORTABLE=1 regfix {command} 2>&1")).stdout;
        assert_eq!(output.matches("without generated code").count(), 1, "{output}");
        assert!(output.contains("because REGFIX_PORTABLE is set"), "{output}");
    }
    let mentions = |command| sandbox.expect(0, command).stdout.contains("without generated code");
    assert_eq!(mentions("regfix --version"), mentions("regfix check std/degrees"));
    assert!(!mentions("REGFIX_PORTABLE=1 regfix check std/degrees --engine sat"));
}

#[test]
fn only_admitted_inputs_are_said_to_be_proved() {
    let sandbox = Sandbox::with(
        "import \"std/degrees\"  import \"std/tree\"  formula yes = true  formula never = exists x: x < x",
    );
    let admitted = |claim: &str, flags: &str| {
        let check = format!("regfix check m.rfx --claim '{claim}' --nodes 5 {flags}");
        let number = sandbox.expect(0, &format!("{check} --json")).object()["admitted"]["5"].as_u64();
        let line = number.map_or("5 nodes: proved (".into(), |number| format!("5 nodes: proved for {number} inputs"));
        sandbox.expect(0, &check).says(&[&line]);
        number
    };
    let on_trees = "eulerian halts assuming acyclic and exists x: x <= x";
    for flags in ["--engine sweep", "--engine enumerate", "--engine sweep --journal j"] {
        assert_eq!(admitted(on_trees, flags), Some(125), "{flags}");
        assert_eq!(admitted("eulerian halts assuming never", flags), Some(0), "{flags}");
    }
    sandbox.expect(0, "regfix merge j").says(&["proved for 125 inputs", "proved for 0 inputs"]);
    assert_eq!(admitted(on_trees, "--engine sat"), None);
    assert_eq!(admitted("yes valid", "--engine sat"), Some(728));
    let on_hubs = "yes valid assuming exists x: forall y: x = y or x ~ y";
    assert_eq!(
        [admitted(on_hubs, "--engine sweep"), admitted(on_hubs, "--engine sweep --no-symmetry")],
        [None, Some(256)]
    );
}

#[test]
fn the_library_passes_its_own_checks() {
    let sandbox = Sandbox::new();
    for file in sandbox.expect(0, "regfix list --json").objects().iter().map(|row| row["name"].as_str().unwrap()) {
        if file != "std/needle" {
            sandbox.expect(0, &format!("regfix check {file} --deny-vacuous"));
        }
    }
    for engine in ["sweep", "sat"] {
        sandbox.expect(
            0,
            &format!(
                "regfix check std/spanning_tree std/degrees std/hamiltonian std/printed_translation std/echo std/flooding std/first_fit std/distances --engine {engine}"
            ),
        );
    }
}

#[test]
fn every_engine_catches_the_careless_tree_on_five_nodes() {
    let sandbox = Sandbox::with(&careless_tree());
    for (flags, _) in engines() {
        let check =
            || sandbox.expect(1, &format!("regfix check m.rfx builds_bfs_tree {flags} --witness out --json")).object();
        let result = check();
        assert_eq!((&result["counterexample"]["nodes"], &result["proved_up_to"]), (&5.into(), &4.into()), "{flags}");
        assert_eq!(result["counterexample"], check()["counterexample"], "{flags}");
        sandbox.expect(0, "regfix replay out/builds_bfs_tree.json");
    }
}

#[test]
fn no_edge_of_a_counterexample_can_go() {
    let model =
        Model::parse("formula none = not exists x, y, z, w: x ~ y and y ~ z and z ~ w and w ~ x and x != z and y != w")
            .unwrap();
    for (flags, options) in engines() {
        let graph = model.check_claim("none valid", &options.nodes(6)).unwrap().counterexample().unwrap().clone();
        assert_eq!(graph.edges().count(), 6, "{flags}");
    }
}

#[test]
fn a_long_run_is_not_taken_for_divergence() {
    let model = Model::parse(
        "automaton slow { state t: 0..300 = 0  halt when my.t = 300  accept when true  round { t := my.t + 1 } }
         automaton wraps { state t: 0..99 = 0  halt when false  accept when true  round { t := (my.t + 1) % 97 } }",
    )
    .unwrap();
    for (flags, options) in engines() {
        let holds = |claim| model.check_claim(claim, &options.clone().up_to(3)).unwrap().verdict();
        let claims = [
            "slow valid",
            "slow halts within 300 rounds",
            "slow halts within 299 rounds",
            "wraps halts",
            "wraps equiv wraps",
        ];
        let (yes, no) = (Verdict::Holds, Verdict::Counterexample);
        assert_eq!(claims.map(holds), [yes, yes, no, no, yes], "{flags}");
    }
}

#[test]
fn symmetry_is_broken_only_where_the_order_is_unused() {
    let sandbox = Sandbox::with(
        "import \"std/classics\"\nformula first_is_no_hub = not exists x: forall y: x = y or (x < y and x ~ y)",
    );
    let broke = |status, claim| {
        sandbox.expect(status, &format!("regfix check m.rfx --claim '{claim}' --json")).object()["symmetry_breaking"]
            == true
    };
    assert!(broke(0, "has_hub implies diameter_two"));
    for (file, expected) in
        [("std/degrees --claim 'eulerian halts'", true), ("std/spanning_tree builds_bfs_tree", false)]
    {
        assert_eq!(sandbox.expect(0, &format!("regfix check {file} --json")).object()["symmetry_breaking"], expected);
    }
    assert!(!broke(0, "has_hub implies diameter_two assuming first_is_no_hub"));
    sandbox
        .expect(0, "regfix check m.rfx --claim 'triangle_or_four_apart valid' --nodes 9")
        .says(&["symmetry breaking"]);
    sandbox.expect(1, "regfix check m.rfx --claim 'triangle_or_four_apart valid' --nodes 8");
}

#[test]
fn find_lists_each_isomorphism_class_once() {
    let sandbox =
        Sandbox::with("formula any = true\nformula ordered = exists x: x <= x\nformula pointing(fun p) = true");
    let found = |arguments: &str| sandbox.expect(0, &format!("regfix find m.rfx {arguments} --json")).objects().len();
    for flags in ["any", "ordered", "any --engine sat", "any --no-symmetry"] {
        assert_eq!(found(&format!("{flags} --nodes 5 --up-to-iso")), 21, "{flags}");
    }
    assert_eq!((found("any --nodes 7 --up-to-iso"), found("any --nodes 4"), found("any --limit 3")), (853, 38, 3));
    assert_eq!(found("pointing --nodes 2 --up-to-iso"), 3);
}

#[test]
fn fixpoints_and_quantifiers_reach_twelve_nodes() {
    assert!(Model::open("std/bipartite").unwrap().check("formulas_agree", &Options::new().nodes(12)).unwrap().holds());
}

#[test]
fn the_hunter_finds_what_no_proof_reaches() {
    let sandbox = Sandbox::new();
    let result = sandbox.expect(0, "regfix check std/needle --nodes 20 --json").object();
    assert_eq!((&result["engine"], &result["counterexample"]["nodes"]), (&"hunter".into(), &20.into()));
    sandbox
        .expect(1, "regfix check std/spanning_tree --claim 'spanning_tree halts within 3 * n - 2 rounds' --nodes 12");
}

#[test]
fn a_thin_assumption_over_input_registers_is_handled() {
    let model = Model::open("std/bipartite").unwrap();
    let claim = "color_tree equiv two_colorable assuming exists fun root: is_bfs_tree(parent, root)";
    assert!(model.check_claim(claim, &Options::new().up_to(4)).unwrap().holds());
    let sieved = model.check_claim(claim, &Options::new().nodes(6).engine(EngineChoice::Sweep)).unwrap();
    assert!(sieved.holds(), "{sieved}");
    assert!(!model.check_claim("color_tree equiv two_colorable", &Options::new()).unwrap().holds());
}

/// The generalized Petersen graph.
fn petersen(ring: usize) -> Graph {
    Graph::new(
        2 * ring,
        (0..ring).flat_map(|i| [(i, (i + 1) % ring), (i, ring + i), (ring + i, ring + (i + 2) % ring)]),
    )
    .unwrap()
}

#[test]
fn narrowed_searches_agree_with_backtracking() {
    let model = Model::open("std/hamiltonian").unwrap();
    let mut rng = fastrand::Rng::with_seed(2);
    let graphs = (0..300).filter_map(|_| {
        let pairs = (0..8).flat_map(|a| (0..a).map(move |b| (a, b)));
        Graph::new(8, pairs.filter(|_| rng.u8(..100) < 45).collect::<Vec<_>>()).ok()
    });
    for graph in graphs {
        assert_eq!(model.run("hamiltonian", &graph), model.run("hamiltonian_automaton", &graph), "{graph:?}");
    }
}

#[test]
fn single_large_graphs_are_decided() {
    let model = Model::open("std/hamiltonian").unwrap();
    assert_eq!(model.run("hamiltonian", &petersen(5)), Ok(Outcome::Reject));
    assert_eq!(model.run("hamiltonian", &petersen(10)), Ok(Outcome::Accept));
    let tree = Graph::new(100_000, (1..100_000).map(|node| (node / 2, node))).unwrap();
    assert_eq!(model.run("spanning_tree", &tree), Ok(Outcome::Halt));
}
