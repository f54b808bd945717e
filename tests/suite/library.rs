//! The public API gives what the command prints, and can be watched and cancelled.

use crate::support::Sandbox;
use regfix::{
    CancelToken, EngineChoice, ErrorKind, Graph, Model, Options, Outcome, Progress, Replay, RunOptions, Scheduler,
    Value, Verdict,
};
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, mpsc};
use std::time::Duration;

const MODEL: &str = "
const K = 3
automaton climb {
  state t: 0..K = 0
  halt when false
  round { if my.t < K { t := my.t + 1 } }
}
automaton slow {
  state t: 0..1000000000000 = 0
  halt when my.t = 1000000000000
  round { t := my.t + 1 }
}
formula free = not exists x, y, z: x ~ y and y ~ z and z ~ x
check triangle: free valid
check empty: free valid assuming false up to 3
";

fn model() -> Model {
    Model::parse(MODEL).unwrap()
}

fn path() -> Graph {
    Graph::new(3, [(0, 1), (1, 2)]).unwrap()
}

#[test]
fn a_report_has_what_the_command_prints_and_saves() {
    let sandbox = Sandbox::with(MODEL);
    let file = sandbox.path("m.rfx");
    let command = format!("regfix check '{}' triangle --const K=4 --threads 1", file.display());
    let model = Model::open(&file).unwrap().with_constant("K", "4").unwrap();
    let report = model.check("triangle", &Options::new().threads(1)).unwrap();
    assert_eq!(report.notes(), ["with K = 4"]);
    assert_eq!(sandbox.expect(1, &format!("{command} --json")).stdout, report.to_json() + "\n");

    sandbox.expect(1, &format!("{command} --witness out --witness-format svg --report page.html"));
    let witness = report.witness().unwrap();
    assert_eq!(sandbox.read("out/triangle.json"), witness);
    assert_eq!(sandbox.read("out/triangle.svg"), report.explanation().unwrap().to_svg());
    assert_eq!(sandbox.read("page.html"), report.to_html());

    let replay = Replay::new(&witness, &Options::new()).unwrap();
    assert!(replay.refutes());
    assert_eq!(sandbox.expect(0, "regfix replay out/triangle.json --json").stdout, replay.to_json() + "\n");
    let mended = witness.replace("formula free = not", "formula free =");
    assert!(!Replay::new(&mended, &Options::new()).unwrap().refutes());
    assert!(Replay::new("{}", &Options::new()).is_err());
}

#[test]
fn a_vacuous_claim_passes_unless_that_is_denied() {
    let report = model().check("empty", &Options::new()).unwrap();
    assert!(report.passed() && report.is_vacuous() == Some(true) && report.witness().is_none());
    let report = model().check("empty", &Options::new().deny_vacuous()).unwrap();
    assert!(report.holds() && !report.passed());
}

#[test]
fn a_run_is_the_one_that_the_command_makes() {
    let sandbox = Sandbox::with(MODEL);
    sandbox.write("g.txt", "0 1\n1 2\n");
    for (flags, status, options) in [
        ("", 0, RunOptions::new()),
        ("--steps 2", 3, RunOptions::new().steps(2)),
        ("--under synchronous", 0, RunOptions::new().under(Scheduler::Synchronous)),
        ("--under central --trace", 0, RunOptions::new().under(Scheduler::Central).trace()),
        (
            "--any-start --under distributed --seed 7 --trace",
            0,
            RunOptions::new().any_start().under(Scheduler::Distributed).seed(7).trace(),
        ),
    ] {
        let printed = sandbox.expect(status, &format!("regfix run m.rfx climb g.txt --json {flags}")).stdout;
        assert_eq!(printed, model().run_with("climb", &path(), &options).unwrap().to_json() + "\n");
    }
}

#[test]
fn a_run_can_start_from_given_values() {
    let from = |name: &str, values: &[i64]| {
        let options = RunOptions::new().start(name, values.iter().copied().map(Value::Integer));
        model().run_with("climb", &path(), &options.trace())
    };
    let run = from("t", &[3, 1, 2]).unwrap();
    assert_eq!((run.outcome(), run.rounds(), run.is_at_rest()), (Some(Outcome::Diverge), Some(2), true));
    assert_eq!(run.state(), [("t".to_string(), vec![Value::Integer(3); 3])]);
    let trace = run.explanation().unwrap().traces().next().unwrap();
    assert_eq!(trace.values("t", 1).unwrap(), [3, 2, 3].map(Value::Integer));
    assert_eq!((trace.values("u", 1), trace.values("t", 9)), (None, None));

    assert_eq!(from("u", &[0, 0, 0]).unwrap_err().kind(), ErrorKind::UnknownName);
    assert_eq!(from("t", &[0, 0]).unwrap_err().kind(), ErrorKind::Invalid);
    assert_eq!(from("t", &[0, 0, 4]).unwrap_err().kind(), ErrorKind::Invalid);
    assert!(model().run_with("free", &path(), &RunOptions::new().any_start()).is_err());
}

#[test]
fn find_stops_when_it_is_told_to() {
    let sizes = |options: Options, most: usize| {
        let mut sizes = Vec::new();
        let each = |graph: Graph| {
            sizes.push(graph.nodes());
            if sizes.len() == most { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        model().find("free", &options, each).unwrap();
        sizes
    };
    assert_eq!(sizes(Options::new().up_to(3), 9), [2, 3, 3, 3]);
    assert_eq!(sizes(Options::new().up_to(3).up_to_iso(), 9), [2, 3]);
    assert_eq!(sizes(Options::new(), 1), [2]);
}

#[test]
fn progress_comes_in_order() {
    let proved = Arc::new(Mutex::new(Vec::new()));
    let heard = proved.clone();
    let options = Options::new().up_to(4).on_progress(move |progress| match progress {
        Progress::Proved { nodes, .. } => heard.lock().unwrap().push(nodes),
        Progress::Working { done, total, .. } => assert!(done <= total),
        _ => {}
    });
    assert!(model().check_claim("free equiv free", &options).unwrap().holds());
    assert_eq!(*proved.lock().unwrap(), [2, 3, 4]);
}

/// Makes a call that would take very long, and cancels it from another thread once it is under way. The timeout only
/// keeps a failing test from hanging.
fn cancelled<T>(call: impl FnOnce(Options) -> T) -> T {
    let token = CancelToken::new();
    let options = Options::new().threads(2).timeout(Duration::from_secs(60)).cancel_token(token.clone());
    std::thread::scope(|scope| {
        scope.spawn(|| {
            std::thread::sleep(Duration::from_millis(100));
            token.cancel();
        });
        call(options)
    })
}

#[test]
fn another_thread_can_cancel_each_long_call() {
    let model = model();
    let enumerating = |options: Options| options.engine(EngineChoice::Enumerate);
    let report = cancelled(|options| model.check_claim("slow halts", &enumerating(options))).unwrap();
    assert_eq!((report.verdict(), report.open_sizes()), (Verdict::Unknown, &[2, 3, 4, 5][..]));
    assert!(report.reason().unwrap().ends_with("interrupted"));

    let witness = model.check_claim("slow halts within 1 rounds", &enumerating(Options::new())).unwrap().witness();
    let endless = witness.unwrap().replace("halts within 1 rounds", "halts");
    let errors = [
        cancelled(|options| model.count("free", 10, &enumerating(options)).err()),
        cancelled(|options| model.find("free", &options.nodes(14), |_| ControlFlow::Continue(())).err()),
        cancelled(|options| model.run_with("slow", &path(), &RunOptions::new().limits(options)).err()),
        cancelled(|options| Replay::new(&endless, &options).err()),
        cancelled(|options| options.limit(|| (0..u64::MAX).try_for_each(|_| Model::parse(MODEL).map(drop))).err()),
    ];
    assert_eq!(errors.map(|error| error.unwrap().kind()), [ErrorKind::Cancelled; 5]);
    assert!(model.check("empty", &Options::new()).unwrap().holds());
}

#[test]
fn a_check_can_move_to_another_thread_and_be_cancelled_in_its_solver() {
    let token = CancelToken::new();
    let (sender, started) = mpsc::channel();
    let options = Options::new().nodes(20).engine(EngineChoice::Sat).cancel_token(token.clone());
    let options = options.timeout(Duration::from_secs(60)).on_progress(move |_| _ = sender.send(()));
    let model = Model::open("std/spanning_tree").unwrap();
    let worker = std::thread::spawn(move || model.check("builds_bfs_tree", &options));
    started.recv().unwrap();
    std::thread::sleep(Duration::from_millis(300));
    token.cancel();
    assert_eq!(worker.join().unwrap().unwrap().reason(), Some("at 20 nodes, interrupted"));
}

#[test]
fn errors_have_kinds_and_places() {
    let text = "formula é = ∀x: y ~ x\nformula g = (true\nformula h = true";
    let errors = Model::parse(text).unwrap_err().errors();
    assert_eq!(
        errors.iter().map(|error| error.kind()).collect::<Vec<_>>(),
        [ErrorKind::UnknownName, ErrorKind::Syntax]
    );
    assert_eq!((errors[0].file(), errors[0].line(), errors[0].column()), (Some("<model>"), Some(1), Some(17)));
    assert_eq!(&text[errors[0].range().unwrap()], "y");
    assert!(errors[0].help().is_some() && errors[0].errors().len() == 1);

    let timed = RunOptions::new().limits(Options::new().timeout(Duration::ZERO));
    let empty_range = model().with_constant("K", "n - 3").unwrap();
    for (error, kind) in [
        (Model::open("no/such.rfx").err(), ErrorKind::Io),
        (Model::parse("const K = 99999999999999999999").err(), ErrorKind::TooLarge),
        (Model::parse("formula f = true formula f = true").err(), ErrorKind::Invalid),
        (Graph::read_all("a.g6", b"!!!").err(), ErrorKind::GraphFile),
        (model().check("nothing", &Options::new()).err(), ErrorKind::UnknownName),
        (empty_range.check_claim("climb always true", &Options::new()).err(), ErrorKind::Size),
        (model().run_with("slow", &path(), &timed).err(), ErrorKind::Undecided),
    ] {
        assert_eq!(error.unwrap().kind(), kind);
    }
}

#[test]
fn the_command_shows_an_error_and_reads_a_pipe_once_for_all_checks() {
    let sandbox = Sandbox::with(MODEL);
    sandbox.write("sizes.rfx", "import \"m.rfx\" check a: climb always true check b: climb always not false");
    let output = sandbox.expect(2, "regfix check sizes.rfx --const 'K=n-3'");
    assert_eq!(output.stderr.matches("error: ").count(), 1, "{output:?}");

    let on_pipe = "import \"m.rfx\" check a: free valid on \"/dev/stdin\" check b: free valid on \"/dev/stdin\"";
    sandbox.write("pipe.rfx", on_pipe);
    sandbox.expect(0, "echo Bg | regfix check pipe.rfx").says(&["2 checks: 2 ok"]);
}
