//! Puts one random case through every engine, solver, reduction and translation, and compares them.

pub mod generate;

use generate::Case;
use itertools::Itertools;
use regfix::{EngineChoice, Graph, Model, Options, Replay, Report, Solver, Verdict};
use std::sync::OnceLock;
use std::time::Duration;

const LARGE_NODES: usize = 7;

/// What became of a case without any disagreement.
pub struct Agreement {
    pub verdict: Verdict,
    /// Runs that reached the time limit, and so were compared with nothing.
    pub undecided: usize,
    pub for_all_sizes: bool,
}

/// Whether regfix finds a Z3. CI sets `REGFIX_REQUIRE_TOOLS`, so that nothing is skipped there.
pub fn has_z3() -> bool {
    let options = Options::new().engine(EngineChoice::Smt).up_to(2);
    static IS_FOUND: OnceLock<bool> = OnceLock::new();
    *IS_FOUND.get_or_init(|| {
        let Err(error) = Model::parse("formula f = true").unwrap().check_claim("f valid", &options) else {
            return true;
        };
        assert!(std::env::var_os("REGFIX_REQUIRE_TOOLS").is_none(), "{error}");
        eprintln!("skipped: {error}");
        false
    })
}

fn engines() -> Vec<(&'static str, Options)> {
    let engine = |engine| Options::new().engine(engine).threads(1);
    let mut all = vec![
        ("sweep", engine(EngineChoice::Sweep)),
        ("sweep without symmetry breaking", engine(EngineChoice::Sweep).symmetry_breaking(false)),
        ("cadical", engine(EngineChoice::Sat)),
        (
            "varisat without symmetry breaking",
            engine(EngineChoice::Sat).solver(Solver::Varisat).symmetry_breaking(false),
        ),
        ("auto", engine(EngineChoice::Auto)),
        ("sweep in small cubes", engine(EngineChoice::Sweep).lowered_thresholds().threads(2)),
        ("portable sweep in small cubes", engine(EngineChoice::Sweep).lowered_thresholds().portable()),
        ("sweep with AVX2 in small cubes", engine(EngineChoice::Sweep).lowered_thresholds().without_avx512()),
        ("sieve", engine(EngineChoice::Sweep).sieving().threads(2)),
        ("bdd", engine(EngineChoice::Bdd)),
        ("bdd in small cubes", engine(EngineChoice::Bdd).lowered_thresholds().threads(2).symmetry_breaking(false)),
        ("cadical in cubes", engine(EngineChoice::Sat).lowered_thresholds().threads(2)),
        ("auto in short turns", engine(EngineChoice::Auto).lowered_thresholds().threads(2)),
    ];
    all.extend(has_z3().then(|| ("smt", engine(EngineChoice::Smt))));
    all
}

/// Any decided report, or nothing after a timeout. Every other `unknown` is a fault.
fn decided(report: regfix::Result<Report>) -> Result<Option<Report>, String> {
    match report.map_err(|error| error.to_string())? {
        report if report.verdict() != Verdict::Unknown => Ok(Some(report)),
        report if report.to_string().contains("the timeout was reached") => Ok(None),
        report => Err(report.to_string()),
    }
}

/// The witness of a counterexample with a start, a schedule or a choice must read back as a run that refutes the claim.
fn witness_replays(report: &Report) -> Result<(), String> {
    let has_run = report.start().is_some() || report.schedule().is_some() || report.states().is_some();
    let Some(witness) = report.witness().filter(|_| has_run || report.failing_node().is_some()) else { return Ok(()) };
    match Replay::new(&witness, &Options::new()) {
        Ok(replay) if replay.refutes() => Ok(()),
        Ok(replay) => Err(format!("{report}but the replay says: {}", replay.explanation().summary())),
        Err(error) => Err(format!("{report}but the replay fails: {error}")),
    }
}

pub fn compare(case: &Case, timeout: Duration) -> Result<Agreement, String> {
    let model = Model::parse(&case.model).map_err(|error| error.to_string())?;
    let limited = |options: Options| options.up_to(case.bound).timeout(timeout);
    let yardstick = Options::new().engine(EngineChoice::Enumerate).threads(1);
    let Agreement { verdict, mut undecided, .. } =
        engines_agree(case, &model, case.bound.min(3), limited(yardstick.clone()), limited)?;
    if verdict == Verdict::Unknown {
        return Ok(Agreement { verdict, undecided, for_all_sizes: false });
    }
    // The yardstick gets each numbering as a graph of its own, so it rests on no automorphism.
    let nodes = case.bound + 1;
    let numberings = (0..nodes).permutations(nodes).flat_map(|number| shapes(case, &number));
    let on_shapes = |options: Options| options.on_graphs(shapes(case, &(0..nodes).collect_vec())).timeout(timeout);
    let on_numberings = yardstick.on_graphs(numberings).as_numbered().timeout(timeout);
    let on_shapes = engines_agree(case, &model, nodes, on_numberings, on_shapes);
    undecided +=
        on_shapes.map_err(|problem| format!("on {:?} with {:?}, {problem}", case.shapes, case.given))?.undecided;
    undecided +=
        usize::from(!translation_agrees(case, &model, &limited(Options::new()).threads(1).timeout(timeout / 4))?);
    let for_all_sizes = has_z3() && every_size_agrees(case, &model, verdict, timeout)?;
    if case.goes_large {
        undecided += usize::from(!sweeps_agree(case, &model, timeout)?);
    }
    Ok(Agreement { verdict, undecided, for_all_sizes })
}

/// Whether the claim is proved for every size. With lowered thresholds, false claims get as far as Z3.
fn every_size_agrees(case: &Case, model: &Model, verdict: Verdict, timeout: Duration) -> Result<bool, String> {
    let (options, mut is_proved) = (Options::new().threads(1).up_to(case.bound).timeout(timeout / 2), false);
    for options in [options.clone(), options.lowered_thresholds()] {
        let report = model.check_claim(&case.claim, &options.all_sizes()).map_err(|error| error.to_string())?;
        if report.to_string().contains("a bug in regfix") || (report.holds_for_all_sizes() && verdict != Verdict::Holds)
        {
            return Err(format!("--all-sizes says {report}"));
        }
        is_proved |= report.holds_for_all_sizes();
    }
    if is_proved {
        let larger = Options::new().threads(1).up_to(2 * LARGE_NODES).timeout(timeout / 8);
        let report = model.check_claim(&case.claim, &larger).map_err(|error| error.to_string())?;
        if report.verdict() == Verdict::Counterexample {
            return Err(format!("--all-sizes proves it, and auto says {report}"));
        }
        if let Some(failure) = failure_on_large_graphs(model, &case.claim) {
            return Err(format!("--all-sizes proves it, but {failure}"));
        }
    }
    Ok(is_proved)
}

/// Says what goes wrong in concrete runs on graphs that are too large for the search of a proof to have seen.
fn failure_on_large_graphs(model: &Model, claim: &str) -> Option<String> {
    match model.refute_at_random(claim, &generate::large_graphs(), 0) {
        Ok(refuted) => refuted.map(|nodes| format!("a run on {nodes} nodes refutes it")),
        Err(error) => Some(error.to_string()),
    }
}

/// What becomes of a claim that may go wrong only on large graphs.
#[derive(Clone, Copy, PartialEq)]
pub enum LateOutcome {
    Proved,
    FailsLate,
    /// It is not proved, and no run refutes it.
    Open,
}

/// Draws such a claim. It is an error if the claim is proved for every size, and yet fails.
pub fn run_late(seed: u64) -> Result<LateOutcome, String> {
    // Without the screening on small graphs, a false claim is given up soon, and not for lack of time.
    late_outcome(seed, generate::late_case(&generate::tape(seed)), Options::new().lowered_thresholds())
}

/// Does the same for a claim that runs arrive, whose invariant and ranking must be found on small graphs.
pub fn run_late_arrival(seed: u64) -> Result<LateOutcome, String> {
    late_outcome(seed, generate::late_arrival(&generate::tape(seed)), Options::new().proof_seconds(4))
}

fn late_outcome(seed: u64, (text, claim): (String, String), options: Options) -> Result<LateOutcome, String> {
    let problem = |what: &dyn std::fmt::Display| format!("late seed {seed}: {what}\n{text}check it: {claim}");
    let model = Model::parse(&text).map_err(|error| problem(&error))?;
    let failure = failure_on_large_graphs(&model, &claim);
    let options = options.threads(1).up_to(2).all_sizes();
    let report = model.check_claim(&claim, &options).map_err(|error| problem(&error))?;
    match (report.holds_for_all_sizes(), failure) {
        _ if report.to_string().contains("a bug in regfix") => Err(problem(&report)),
        (true, Some(failure)) => Err(problem(&format!("--all-sizes proves it, but {failure}"))),
        (true, None) => Ok(LateOutcome::Proved),
        (false, Some(_)) => Ok(LateOutcome::FailsLate),
        (false, None) => Ok(LateOutcome::Open),
    }
}

fn shapes(case: &Case, number: &[usize]) -> Vec<Graph> {
    let old_nodes = || (0..number.len()).sorted_by_key(|&node| number[node]);
    let shape = |edges: &Vec<(usize, usize)>| {
        let mut graph = Graph::new(number.len(), edges.iter().map(|&(a, b)| (number[a], number[b]))).unwrap();
        if let Some(labels) = &case.given.0 {
            graph = graph.with_labels(old_nodes().map(|node| labels[node])).unwrap();
        }
        if let Some(values) = &case.given.1 {
            graph = graph.with_register("p", old_nodes().map(|node| number[values[node]]).collect()).unwrap();
        }
        graph
    };
    case.shapes.iter().map(shape).collect()
}

/// Compares each engine's answer, and its count at one size, with those of a yardstick.
fn engines_agree(
    case: &Case,
    model: &Model,
    counted_nodes: usize,
    yardstick: Options,
    limited: impl Fn(Options) -> Options,
) -> Result<Agreement, String> {
    let with_worst = |options: Options| case.worst_unit.into_iter().fold(options.worst(), Options::worst_in);
    let answer = |options: &Options| {
        let report = decided(model.check_claim(&case.claim, &with_worst(options.clone())))?;
        report.iter().try_for_each(witness_replays).map(|()| report)
    };
    let count = |options: &Options| model.count(case.subject, counted_nodes, options).ok();
    let gist = |report: &Report| {
        let worst = (2..=case.bound + 1).map(|nodes| report.worst(nodes).map(|(steps, _)| steps)).collect_vec();
        (report.verdict(), report.proved_up_to(), report.counterexample().map(Graph::nodes), worst)
    };
    let Some(expected) = answer(&yardstick)? else {
        return Ok(Agreement { verdict: Verdict::Unknown, undecided: 1, for_all_sizes: false });
    };
    let (expected_count, mut undecided) = (count(&yardstick), 0);
    for (name, options) in engines().into_iter().map(|(name, options)| (name, limited(options))) {
        match answer(&options).map_err(|problem| format!("{name}: {problem}"))? {
            Some(report) if gist(&report) != gist(&expected) => {
                return Err(format!("{name} says {report}\nenumerate says {expected}"));
            }
            report => undecided += usize::from(report.is_none()),
        }
        // Solvers count one solution at a time, which is slow on a shape.
        let is_solver = ["cadical", "varisat", "smt"].iter().any(|solver| name.starts_with(solver));
        if is_solver && counted_nodes > case.bound && !(case.goes_large && name == "cadical") {
            continue;
        }
        match count(&options).zip(expected_count) {
            Some((found, expected)) if found != expected => {
                return Err(format!("{name} counts {found} for {}, enumerate {expected}", case.subject));
            }
            pair => undecided += usize::from(pair.is_none()),
        }
    }
    Ok(Agreement { verdict: expected.verdict(), undecided, for_all_sizes: false })
}

/// Counts with each kind of generated code and with none, at a size beyond enumeration. False after a timeout.
fn sweeps_agree(case: &Case, model: &Model, timeout: Duration) -> Result<bool, String> {
    let generated = Options::new().engine(EngineChoice::Sweep).threads(1).timeout(timeout / 4);
    let Ok(expected) = model.count(case.subject, LARGE_NODES, &generated) else { return Ok(false) };
    for (name, options) in [("AVX2", generated.clone().without_avx512()), ("portable", generated.portable())] {
        match model.count(case.subject, LARGE_NODES, &options.timeout(4 * timeout)) {
            Ok(found) if found == expected => {}
            Ok(found) => {
                let subject = case.subject;
                return Err(format!(
                    "on {LARGE_NODES} nodes the {name} sweep counts {found} for {subject}, not {expected}"
                ));
            }
            Err(_) => return Ok(false),
        }
    }
    Ok(true)
}

/// Prints a translation, reads it again, and compares it with its source. False after a timeout.
fn translation_agrees(case: &Case, model: &Model, options: &Options) -> Result<bool, String> {
    let failed = |problem: &dyn std::fmt::Display| format!("{}: {problem}", case.translation);
    let printed = match model.translate(&case.translation, "translated") {
        Err(error) if case.leaves_model && error.message().ends_with("cannot be translated") => {
            model.translate(case.subject, "translated")
        }
        Err(error) if case.translation.contains("literal") && error.message().contains("too large") => {
            return Ok(false);
        }
        other => other,
    };
    let printed = printed.map_err(|error| failed(&error))?;
    // The printed helpers get a prefix, since the source declares some of the same names.
    let both = Model::parse(&(case.model.clone() + &printed.replace("helper", "its_helper")))
        .map_err(|error| failed(&error))?;
    let relation = if case.subject == "f" { "equiv" } else { "matches" };
    let nodes = if case.translation.contains("literal") {
        2 + usize::from(printed.len() < 8_000)
    } else {
        3 + usize::from(printed.len() < 8_000)
    };
    let options = options.clone().up_to(nodes.min(case.bound));
    match decided(both.check_claim(&format!("translated {relation} {}", case.subject), &options))
        .map_err(|problem| failed(&problem))?
    {
        Some(report) if !report.holds() => Err(failed(&report)),
        report => Ok(report.is_some()),
    }
}

/// Cuts and zeroes pieces of a failing tape for as long as it keeps failing.
pub fn shrink(mut tape: Vec<u8>, fails: impl Fn(&[u8]) -> bool) -> Vec<u8> {
    let mut size = tape.len() / 2;
    while size > 0 {
        let mut start = 0;
        while start < tape.len() {
            let end = tape.len().min(start + size);
            let (cut, zeroed) = (
                [&tape[..start], &tape[end..]].concat(),
                [&tape[..start], &vec![0; end - start], &tape[end..]].concat(),
            );
            match [cut, zeroed].into_iter().find(|smaller| *smaller != tape && fails(smaller)) {
                Some(smaller) => tape = smaller,
                None => start = end,
            }
        }
        size /= 2;
    }
    tape
}

/// Runs one seed. A disagreement, or a panic, comes back shrunk and ready to paste into a test.
pub fn run(seed: u64, timeout: Duration) -> Result<Agreement, String> {
    let attempt = |tape: &[u8]| {
        std::panic::catch_unwind(|| compare(&generate::case(tape), timeout)).unwrap_or_else(|_| Err("a panic".into()))
    };
    attempt(&generate::tape(seed)).map_err(|first_problem| {
        let tape = shrink(generate::tape(seed), |tape| attempt(tape).is_err());
        let case = generate::case(&tape);
        format!(
            "seed {seed}: {}\n{}check it: {} up to {}",
            attempt(&tape).err().unwrap_or(first_problem),
            case.model,
            case.claim,
            case.bound
        )
    })
}
