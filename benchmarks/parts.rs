//! Criterion benches of regfix's inner parts: `cargo bench`.

use criterion::{Criterion, criterion_group, criterion_main};
use regfix::{EngineChoice, Graph, Model, Options, Outcome, Solver};

fn one_thread(engine: EngineChoice, nodes: usize) -> Options {
    Options::new().engine(engine).nodes(nodes).threads(1)
}

fn engines(criterion: &mut Criterion) {
    let model = Model::open("std/spanning_tree").unwrap();
    let mut group = criterion.benchmark_group("builds_bfs_tree");
    group.sample_size(10);
    for (name, options) in [
        ("enumerate/5", one_thread(EngineChoice::Enumerate, 5)),
        ("cadical/5", one_thread(EngineChoice::Sat, 5)),
        ("varisat/5", one_thread(EngineChoice::Sat, 5).solver(Solver::Varisat)),
        ("sweep/5", one_thread(EngineChoice::Sweep, 5)),
        ("sweep/7", one_thread(EngineChoice::Sweep, 7)),
    ] {
        group.bench_function(name, |bench| {
            bench.iter(|| assert!(model.check("builds_bfs_tree", &options).unwrap().holds()))
        });
    }
    group.finish();
}

fn quantifiers(criterion: &mut Criterion) {
    let (hamiltonian, bipartite) = (Model::open("std/hamiltonian").unwrap(), Model::open("std/bipartite").unwrap());
    let petersen =
        Graph::new(10, (0..5).flat_map(|i| [(i, (i + 1) % 5), (i, i + 5), (i + 5, (i + 2) % 5 + 5)])).unwrap();
    criterion.bench_function("expand/hamiltonian/7", |bench| {
        bench
            .iter(|| assert_eq!(hamiltonian.count("hamiltonian", 7, &one_thread(EngineChoice::Sweep, 7)), Ok(896_756)));
    });
    criterion.bench_function("refine/formulas_agree/9", |bench| {
        bench.iter(|| assert!(bipartite.check("formulas_agree", &one_thread(EngineChoice::Sat, 9)).unwrap().holds()));
    });
    criterion.bench_function("backtrack/petersen", |bench| {
        bench.iter(|| assert_eq!(hamiltonian.run("hamiltonian", &petersen), Ok(Outcome::Reject)));
    });
}

fn front_end(criterion: &mut Criterion) {
    let model = Model::open("std/hamiltonian").unwrap();
    let literal = || model.translate("to_automaton(hamiltonian, literal)", "result").unwrap();
    let (text, tree) = (literal(), Graph::new(10_000, (1..10_000).map(|node| (node / 2, node))).unwrap());
    criterion.bench_function("translate/literal", |bench| bench.iter(literal));
    criterion.bench_function("parse/literal", |bench| bench.iter(|| Model::parse(&text).unwrap()));
    criterion.bench_function("run/spanning_tree/10000", |bench| {
        bench.iter(|| assert_eq!(model.run("spanning_tree", &tree), Ok(Outcome::Halt)))
    });
}

criterion_group!(benches, engines, quantifiers, front_end);
criterion_main!(benches);
