//! Certificates, exports, proofs for all sizes, and vacuity.

use crate::support::{Sandbox, careless_tree, has_tool};

#[test]
fn proofs_are_saved_and_checked() {
    let sandbox = Sandbox::new();
    for (arguments, file) in [
        ("std/spanning_tree builds_bfs_tree --up-to 6", "builds_bfs_tree-6"),
        ("std/bipartite formulas_agree --solver varisat", "formulas_agree-6"),
        ("std/degrees --claim 'to_formula(eulerian) equiv eulerian' --up-to 3", "claim-3-steps"),
    ] {
        assert_eq!(
            sandbox.expect(0, &format!("regfix check {arguments} --certify proofs --json")).object()["certified"],
            true
        );
        assert!(sandbox.path(&format!("proofs/{file}.drat")).exists());
        if has_tool("cadical") && !file.starts_with("builds") {
            sandbox.expect(20, &format!("cadical -q proofs/{file}.cnf"));
        }
    }
    assert_eq!(sandbox.expect(0, "regfix check std/degrees --json").object()["certified"], false);
    assert_eq!(
        sandbox.expect(0, "regfix check std/hamiltonian not_sufficient --certify proofs --json").object()["certified"],
        false
    );
}

#[test]
fn exports_are_satisfiable_exactly_when_there_is_a_counterexample() {
    if !["cadical", "z3", "berkeley-abc"].into_iter().all(has_tool) {
        return;
    }
    let sandbox = Sandbox::with(&careless_tree());
    sandbox.write(
        "odd.rfx",
        "labels a, b, c
         automaton blink { state on: bool = my is a  input register p  halt when my.on and my is b  accept when true
           round { on := if (exists neighbor w: w.id = my.p) then not my.on else my.on } }
         formula always = exists set X: exists x: x in X  formula every_b(fun p) = forall x: x is b and p(x) ~ x
         check halts: blink halts  check same: to_formula(blink) equiv every_b assuming forall x: x is b  check dull: always valid",
    );
    for (check, nodes, refuted) in [
        ("m.rfx builds_bfs_tree", 4, false),
        ("m.rfx builds_bfs_tree", 5, true),
        ("std/hamiltonian not_sufficient", 4, false),
        ("std/hamiltonian not_sufficient", 5, true),
        ("std/bipartite formulas_agree", 5, false),
        ("std/leader agree", 3, false),
        ("odd.rfx halts", 3, true),
        ("odd.rfx same", 2, false),
        ("odd.rfx dull", 3, false),
    ] {
        let export =
            |format: &str, file: &str| format!("regfix export {check} --nodes {nodes} --format {format} > {file} &&");
        sandbox.expect(if refuted { 10 } else { 20 }, &format!("{} cadical -q i.cnf", export("dimacs", "i.cnf")));
        assert_eq!(
            sandbox.expect(0, &format!("{} z3 i.smt2", export("smtlib", "i.smt2"))).stdout,
            if refuted { "sat\n" } else { "unsat\n" }
        );
        let abc = sandbox
            .expect(0, &format!("{} berkeley-abc -c 'read i.aig; strash; dsat'", export("aiger", "i.aig")))
            .stdout;
        assert!(abc.contains("SATISFIABLE") && abc.contains("UNSATISFIABLE") != refuted, "{check}: {abc}");
    }
}

#[test]
fn an_exports_map_leads_back_to_a_counterexample() {
    if !has_tool("cadical") {
        return;
    }
    let sandbox = Sandbox::new();
    let solution = sandbox
        .expect(
            10,
            "regfix export std/hamiltonian not_sufficient --nodes 5 --format dimacs -o i.cnf && cadical -q i.cnf",
        )
        .stdout;
    let instance = sandbox.read("i.cnf");
    let edges = instance.lines().filter_map(|line| line.strip_prefix("c ")?.split_once(" edge "));
    let present: Vec<&str> = edges
        .filter(|(variable, _)| solution.split_whitespace().any(|literal| literal == *variable))
        .map(|(_, edge)| edge)
        .collect();
    sandbox.write("graph.txt", present.join("\n"));
    let outcome = |device| {
        sandbox.expect(0, &format!("regfix run std/hamiltonian {device} graph.txt --json")).object()["outcome"].clone()
    };
    assert_eq!(["min_degree_two", "hamiltonian"].map(outcome), ["accept", "reject"]);
}

#[test]
fn vacuous_claims_are_flagged() {
    let sandbox = Sandbox::with(
        "import \"std/classics\"  formula never = exists x: x ~ x
         check assumption: triangle valid assuming never  check premise: never implies triangle
         check dull: never equiv never  check sound: triangle implies triangle assuming has_hub",
    );
    let output = sandbox.expect(0, "regfix check m.rfx --json");
    assert_eq!(
        output.objects().iter().map(|result| result["vacuous"].clone()).collect::<Vec<_>>(),
        [true, true, false, false]
    );
    output.says(&["warning", "both sides accept nothing"]);
    sandbox.expect(1, "regfix check m.rfx assumption --deny-vacuous");
    sandbox.expect(0, "regfix check m.rfx dull sound --deny-vacuous");
}

#[cfg(feature = "z3")]
#[test]
fn only_what_holds_at_every_size_is_proved_for_all_sizes() {
    let sandbox = Sandbox::with(
        "import \"std/classics\"  import \"std/bipartite\"
         formula no_triangle = not triangle  formula few = not four_apart
         formula has_least = exists x: forall y: x <= y
         formula own_set = forall x: exists set X: forall y: y in X <-> y = x
         formula no_own_set = not own_set",
    );
    let all_sizes = |status, claim| {
        sandbox.expect(status, &format!("regfix check m.rfx --claim '{claim}' --up-to 4 --all-sizes --json")).object()["all_sizes"]
            == true
    };
    assert_eq!(sandbox.expect(0, "regfix check std/classics hub --all-sizes --json").object()["all_sizes"], true);
    assert!(all_sizes(0, "two_colorable implies no_triangle"));
    // True up to four nodes; true of finite graphs only; with a fixpoint; and false, with a set for each node.
    assert!(
        !all_sizes(0, "few valid")
            && !all_sizes(0, "has_least valid")
            && !all_sizes(0, "no_odd_walk implies no_triangle")
    );
    assert!(!all_sizes(1, "no_own_set valid"));
}

#[cfg(not(feature = "z3"))]
#[test]
fn without_z3_the_error_says_what_to_install() {
    for flag in ["--engine smt", "--all-sizes"] {
        Sandbox::new().expect(2, &format!("regfix check std/degrees {flag}")).says(&["libz3-dev", "--features z3"]);
    }
}
