//! The algorithms that are stated as they were published, against their known verdicts and worst cases.

use regfix::{EngineChoice, Graph, Model, Options, Unit};

/// A check's name, and the size of its smallest counterexample.
type Expectation = (&'static str, Option<usize>);

/// Each file with its checks.
const CHECKS: [(&str, &[Expectation]); 5] = [
    (
        "free_coloring",
        &[
            ("one_round", None),
            ("few_moves", None),
            ("not_fewer", Some(2)),
            ("not_together", Some(2)),
            ("not_small", Some(3)),
        ],
    ),
    ("bellman_ford", &[("repairs", None), ("not_sooner", Some(2))]),
    (
        "heartbeat",
        &[
            ("starves", Some(2)),
            ("elects", None),
            ("no_bound_on_steps", Some(2)),
            ("all_beat", None),
            ("drifts", Some(3)),
        ],
    ),
    (
        "hsu_huang",
        &[
            ("matches_up", None),
            ("moves", None),
            ("apart", None),
            ("ranked", None),
            ("closed", None),
            ("not_together", Some(3)),
            ("no_strays", Some(3)),
        ],
    ),
    (
        "dijkstra_ring",
        &[("rounds", None), ("not_sooner", Some(3)), ("served", None), ("passed_on", None), ("not_kept", Some(3))],
    ),
];

#[test]
fn each_engine_gives_each_verdict_and_smallest_size() {
    let on = |engine| Options::new().engine(engine);
    let exhaustive = [EngineChoice::Enumerate, EngineChoice::Sweep, EngineChoice::Bdd, EngineChoice::Auto].map(on);
    for options in exhaustive.into_iter().chain([on(EngineChoice::Sat).up_to(3)]) {
        for (file, checks) in CHECKS {
            let model = Model::open(format!("std/{file}")).unwrap();
            for &(check, smallest) in checks {
                let report = model.check(check, &options).unwrap();
                assert!(report.passed(), "{file}: {report}");
                assert_eq!(report.counterexample().map(Graph::nodes), smallest, "{file}: {report}");
            }
        }
    }
}

/// The ring's steps are those that Altisen, Corbineau and Devismes proved. An independent interpreter gave the rest.
#[test]
fn the_worst_cases_are_the_known_ones() {
    for (file, check, first, steps, moves, rounds) in [
        ("free_coloring", "one_round", 2, &[1, 2, 3][..], &[1, 2, 3][..], &[1, 1, 1][..]),
        ("bellman_ford", "repairs", 2, &[3, 8], &[3, 11], &[2, 3]),
        ("heartbeat", "elects", 2, &[], &[], &[1, 2, 3]),
        ("hsu_huang", "matches_up", 2, &[2, 5, 10, 15], &[2, 5, 10, 15], &[1, 3, 4, 5]),
        ("dijkstra_ring", "rounds", 3, &[3, 13, 24], &[8, 17, 29], &[3, 5, 7]),
    ] {
        let model = Model::open(format!("std/{file}")).unwrap();
        let largest = first + rounds.len() - 1;
        let fast = [EngineChoice::Auto, EngineChoice::Bdd].map(|engine| (engine, largest));
        for (engine, last) in fast.into_iter().chain([(EngineChoice::Enumerate, 3), (EngineChoice::Sat, 3)]) {
            for (unit, expected) in [(Unit::Steps, steps), (Unit::Moves, moves), (Unit::Rounds, rounds)] {
                let report = model.check(check, &Options::new().engine(engine).up_to(last).worst_in(unit)).unwrap();
                let found: Vec<u64> = (first..=last).filter_map(|nodes| Some(report.worst(nodes)?.0)).collect();
                let expected = &expected[..expected.len().min(last + 1 - first)];
                assert_eq!((report.holds(), &found[..]), (true, expected), "{file} in {unit}: {report}");
                assert_eq!(report.notes().iter().any(|note| note.contains("unbounded")), expected.is_empty());
            }
        }
    }
}

#[test]
fn the_formulas_about_networks_accept_what_they_describe() {
    let model = Model::parse(
        "import \"std/networks\"  labels top, rest
        formula rooted = one_root({x: x is top})",
    )
    .unwrap();
    // The 38 graphs of 4 nodes have 3 cycles and 12 paths, and each of those has two directions and 16 labellings.
    for (formula, count) in [("directed_ring", 3 * 2 * 16), ("directed_line", 12 * 2 * 16), ("rooted", 38 * 4)] {
        assert_eq!(model.count(formula, 4, &Options::new()), Ok(count), "{formula}");
    }
    let networks = Model::open("std/networks").unwrap();
    assert_eq!(networks.count("to_neighbors", 3, &Options::new()), Ok(3 * 2 + 8));
    assert_eq!(networks.count("nearby", 3, &Options::new()), Ok(3 * 12 + 27));
}
