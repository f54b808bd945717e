//! Certificates, exports, proofs for all sizes, and vacuity.

use crate::support::{Sandbox, careless_tree, has_tool, has_z3};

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
        if has_tool("rate") {
            sandbox
                .expect(0, &format!("rate --skip-unit-deletions proofs/{file}.cnf proofs/{file}.drat"))
                .says(&["s VERIFIED"]);
        }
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
fn each_check_gets_files_of_its_own() {
    let count = |sandbox: &Sandbox, pattern: &str| {
        sandbox.expect(0, &format!("find out -name '{pattern}'")).stdout.lines().count()
    };
    let sandbox = Sandbox::with(&crate::support::read("tests/cases/long_names.rfx"));
    sandbox.expect(
        0,
        "for name in $(grep -o 'a_check[a-z_0-9]*' m.rfx); do regfix check m.rfx $name --certify out || exit; done",
    );
    assert_eq!(count(&sandbox, "*.drat"), 2);

    let names = ["Same", "same", "same_2", &"𝒳".repeat(60), &"𝒳".repeat(59)];
    let checks = |formula: &str| names.map(|name| format!("check {name}: {formula} valid up to 2\n")).concat();
    for (status, formula, flags, pattern) in [(0, "yes", "--certify", "*.cnf"), (1, "no", "--witness", "*.json")] {
        let sandbox = Sandbox::new();
        for file in ["a/b.rfx", "a_b.rfx"] {
            sandbox.write(file, format!("formula yes = true formula no = false {}", checks(formula)));
        }
        sandbox.expect(status, &format!("regfix check a/b.rfx a_b.rfx {flags} out"));
        assert_eq!(count(&sandbox, pattern), 10);
        sandbox.expect(0, "test -z \"$(find out | tr A-Z a-z | sort | uniq -d)\"");
    }
}

#[test]
fn the_environment_does_not_reach_cadical() {
    let variables = "CADICAL_FACTOR=1 CADICAL_LRAT=1 CADICAL_FRAT=1 CADICAL_VERIPB=1 CADICAL_CHECK=1 CADICAL_PHASE=0";
    let check = "regfix check std/spanning_tree builds_bfs_tree --up-to 5 --certify";
    Sandbox::new().expect(0, &format!("{check} a && {variables} CADICAL_LIDRUP_TRACE=trace {check} b && diff -r a b"));
    // A program that uses the library keeps its environment.
    let this_test = std::env::current_exe().unwrap();
    let script = format!("{variables} '{}' engines::fixpoints_and_quantifiers_reach_twelve_nodes", this_test.display());
    Sandbox::new().expect(0, &script).says(&["1 passed"]);
}

#[test]
fn long_names_make_no_long_comments() {
    let name = "ä".repeat(3_000);
    let sandbox = Sandbox::with(&format!("formula {name}(fun {name}) = true  check c: {name} valid"));
    let instance = sandbox.expect(0, "regfix export m.rfx c --nodes 2 --format dimacs").stdout;
    assert!(instance.lines().all(|line| line.len() < 1_000));
    assert!(instance.replace("\nc +", "").contains(&format!("\nc 1 register {name} 0 above 0\n")));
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

#[test]
fn only_what_holds_at_every_size_is_proved_for_all_sizes() {
    if !has_z3() {
        return;
    }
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
    // True of finite graphs only.
    assert!(all_sizes(0, "has_least valid"));
    // The first is false from five nodes on, and the second needs a set for each node.
    assert!(!all_sizes(1, "few valid"));
    assert!(!all_sizes(1, "no_own_set valid"));
}

#[test]
fn only_a_finished_certification_passes() {
    if !has_z3() {
        return;
    }
    let (sandbox, check) = (Sandbox::with(""), "regfix check std/classics hub --all-sizes --certify");
    sandbox.expect(0, &format!("{check} out --up-to 4")).says(&["every size; certified only up to 4 nodes"]);
    sandbox.write("blocked/hub-3.cnf/in-the-way", "");
    for flags in ["blocked", "out --up-to 64 --timeout 0.3"] {
        let result = sandbox.expect(3, &format!("{check} {flags} --json")).object();
        assert!(
            result["verdict"] == "unknown" && result["certified"] == false && result["all_sizes"] == false,
            "{result}"
        );
    }
}

#[test]
fn a_proof_for_every_size_is_vacuous_only_if_every_size_is() {
    if !has_z3() {
        return;
    }
    let check = |status, assumption: &str| {
        let claim = format!("--claim 'triangle valid assuming {assumption}' --up-to 2");
        Sandbox::new().expect(status, &format!("regfix check std/classics {claim} --all-sizes --deny-vacuous"))
    };
    check(3, "triangle").says(&["may be vacuous: no input of up to 2 nodes"]);
    check(1, "triangle and not triangle").says(&["but is vacuous"]);
}
