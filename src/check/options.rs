//! How to run a check.

use super::progress::{Callback, Progress};
use crate::all_sizes::LemmaStore;
use crate::circuit::Shard;
use crate::engine::sat::{Backend, TRACE_VARIABLES};
use crate::engine::z3::Z3Program;
use crate::engine::{EngineName, Instructions, Method, Tuning};
use crate::formats::ReadOptions;
use crate::graph::{Family, Graph, NamedFamily, Signature};
use crate::lang::load::On;
use crate::lang::model::Unit;
use crate::support::{Budget, CancelToken, Error, MAX_NODES, Result, SECOND, Stop};
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::Duration;

/// More threads than this would only exhaust the system.
const MAX_THREADS: usize = 1_024;

/// Which engine does the work. All give the same verdicts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum EngineChoice {
    /// Choose for each size, and hunt for counterexamples among the larger ones
    #[default]
    Auto,
    /// Run the concrete engine on every input
    Enumerate,
    /// Run the compiled claim on every input, hundreds at a time
    Sweep,
    /// Ask a SAT solver
    Sat,
    /// Ask Z3, which must be installed
    Smt,
    /// Use decision diagrams for a claim about many runs, and the sweep for anything else
    Bdd,
}

/// The solver behind the `sat` engine.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Solver {
    /// CaDiCaL
    #[default]
    Cadical,
    /// varisat, in pure Rust
    Varisat,
}

#[derive(Clone, Copy, Debug)]
pub enum Sizes {
    UpTo(usize),
    Exactly(usize),
}

/// A file of graphs has been read for the labels and registers of this signature.
#[derive(Debug)]
pub struct ReadFamily {
    pub path: PathBuf,
    pub signature: Signature,
    pub family: Arc<Family>,
    pub summary: Option<String>,
}

/// Options set the sizes, the engine and the limits. The defaults are the check's own bound, `auto`, all cores, and no limit.
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub(crate) sizes: Option<Sizes>,
    /// This replaces a claim's own family.
    pub(crate) on: Option<On>,
    pub(crate) read: ReadOptions,
    /// If this is present, each file of graphs is read only once. Copies of the options share it.
    pub(crate) read_families: Option<Arc<Mutex<Vec<ReadFamily>>>>,
    pub(crate) as_numbered: bool,
    pub(crate) engine: EngineChoice,
    pub(crate) solver: Solver,
    pub(crate) timeout: Option<Duration>,
    pub(crate) memory: Option<u64>,
    pub(crate) token: Option<CancelToken>,
    pub(crate) callback: Option<Callback>,
    pub(crate) threads: Option<usize>,
    pub(crate) seed: u64,
    pub(crate) no_symmetry: bool,
    pub(crate) all_sizes: bool,
    pub(crate) requires_all_sizes: bool,
    pub(crate) lemmas: LemmaStore,
    pub(crate) deny_vacuous: bool,
    pub(crate) worst: bool,
    pub(crate) worst_unit: Option<Unit>,
    pub(crate) up_to_iso: bool,
    /// Explanations also show inner and generated variables.
    pub(crate) all_variables: bool,
    /// What the names of certificates start with.
    pub(crate) certify: Option<PathBuf>,
    pub(crate) shard: Option<Shard>,
    pub(crate) tuning: Tuning,
}

impl Options {
    /// Returns the defaults.
    pub fn new() -> Options {
        Options::default()
    }

    /// Looks at every size from 2 to `nodes`.
    pub fn up_to(self, nodes: usize) -> Options {
        Options { sizes: Some(Sizes::UpTo(nodes)), ..self }
    }

    /// Looks at graphs of exactly `nodes` nodes.
    pub fn nodes(self, nodes: usize) -> Options {
        Options { sizes: Some(Sizes::Exactly(nodes)), ..self }
    }

    /// Looks only at a family, in every numbering: `paths`, `cycles`, `stars`, `trees`, `cliques` or `grids`, and else
    /// the graphs in the file of this name. It replaces a claim's own `on`.
    pub fn on(self, family: &str) -> Options {
        Options { on: Some(NamedFamily::parse(family).map_or_else(|| On::File(family.into()), On::Named)), ..self }
    }

    /// Looks only at these graphs, in every numbering. Labels and input registers that they lack take all values.
    pub fn on_graphs(self, graphs: impl IntoIterator<Item = Graph>) -> Options {
        Options { on: Some(On::Graphs(graphs.into_iter().collect())), ..self }
    }

    /// Takes the graphs of a file or of [`Options::on_graphs`] only in the numbering that they have.
    pub fn as_numbered(self) -> Options {
        Options { as_numbered: true, ..self }
    }

    /// For `halts`, `stabilizes` and `eventually`, also finds the exact greatest time at each size; see
    /// [`Report::worst`](super::Report::worst). It is counted in the unit of the claim's bound. Without a bound, that is
    /// rounds under a synchronous or fair scheduler, and else steps.
    pub fn worst(self) -> Options {
        Options { worst: true, ..self }
    }

    /// Works like [`Options::worst`], but counts in this unit.
    pub fn worst_in(self, unit: Unit) -> Options {
        Options { worst: true, worst_unit: Some(unit), ..self }
    }

    /// First tries to prove the claim for graphs of every size, which needs Z3; see
    /// [`Report::holds_for_all_sizes`](super::Report::holds_for_all_sizes).
    pub fn all_sizes(self) -> Options {
        Options { all_sizes: true, ..self }
    }

    /// Works like [`Options::all_sizes`], but a check that is to hold and gets only a bounded proof is `Unknown`.
    pub fn require_all_sizes(self) -> Options {
        Options { requires_all_sizes: true, ..self.all_sizes() }
    }

    /// Lets a check pass only if some input is shown to satisfy its assumption and its premise.
    pub fn deny_vacuous(self) -> Options {
        Options { deny_vacuous: true, ..self }
    }

    /// Makes [`Model::find`](crate::Model::find) give one numbering of each graph.
    pub fn up_to_iso(self) -> Options {
        Options { up_to_iso: true, ..self }
    }

    /// Chooses the engine.
    pub fn engine(self, engine: EngineChoice) -> Options {
        Options { engine, ..self }
    }

    /// Chooses the SAT solver.
    pub fn solver(self, solver: Solver) -> Options {
        Options { solver, ..self }
    }

    /// Leaves a check undecided after this long.
    pub fn timeout(self, timeout: Duration) -> Options {
        Options { timeout: Some(timeout), ..self }
    }

    /// Ends a call once the token is cancelled. A check is then undecided, and any other call fails with
    /// [`ErrorKind::Cancelled`](crate::ErrorKind::Cancelled).
    pub fn cancel_token(self, token: CancelToken) -> Options {
        Options { token: Some(token), ..self }
    }

    /// Tells a callback how a check or a count goes. It is called from any thread, but by one at a time, and
    /// the work waits for it.
    pub fn on_progress(self, callback: impl Fn(Progress) + Send + Sync + 'static) -> Options {
        Options { callback: Some(Callback::new(callback)), ..self }
    }

    /// Brings the timeout and the token to the calls that take no options: those that load a model, translate a device
    /// or read graphs. They are ended by unwinding, so `call` should do nothing else.
    pub fn limit<T>(&self, call: impl FnOnce() -> Result<T>) -> Result<T> {
        let budget = self.budget();
        budget.check().and_then(|()| budget.enforce(call)).map_err(Stop::into_error)?
    }

    /// Uses at most this many threads.
    pub fn threads(self, threads: usize) -> Options {
        Options { threads: Some(threads), ..self }
    }

    /// Whether a claim that never uses the order may be checked on fewer numberings of each graph. It may by default.
    pub fn symmetry_breaking(self, allowed: bool) -> Options {
        Options { no_symmetry: !allowed, ..self }
    }

    /// For regfix's own tests: makes tiny graphs meet the methods that are meant for large ones.
    #[doc(hidden)]
    pub fn lowered_thresholds(self) -> Options {
        Options { tuning: self.tuning.lowered(), ..self }
    }

    /// For regfix's own tests: gives an attempt at every size about so many seconds' work.
    #[doc(hidden)]
    pub fn proof_seconds(self, seconds: u64) -> Options {
        Options { tuning: Tuning { proof_work: seconds * SECOND, ..self.tuning }, ..self }
    }

    /// For regfix's own tests: sweeps by backtracking, whether or not that pays.
    #[doc(hidden)]
    pub fn sieving(self) -> Options {
        Options { tuning: self.tuning.sieving(), ..self }
    }

    /// For regfix's own tests: sweeps without generated code.
    #[doc(hidden)]
    pub fn portable(self) -> Options {
        Options { tuning: Tuning { instructions: None, ..self.tuning }, ..self }
    }

    /// For regfix's own tests: sweeps without AVX-512.
    #[doc(hidden)]
    pub fn without_avx512(self) -> Options {
        Options { tuning: Tuning { instructions: Some(Instructions::Avx2), ..self.tuning }, ..self }
    }

    /// Returns the sizes to look at, given the check's own bound.
    pub(crate) fn sizes(&self, bound: usize) -> RangeInclusive<usize> {
        match self.sizes.unwrap_or(Sizes::UpTo(bound)) {
            Sizes::UpTo(nodes) => 2..=nodes,
            Sizes::Exactly(nodes) => nodes..=nodes,
        }
    }

    /// Starts the clock.
    pub(crate) fn budget(&self) -> Budget {
        Budget::cancellable(self.timeout, self.memory, self.token.clone())
    }

    /// Makes a budget that only the token ends.
    pub(crate) fn until_cancelled(&self) -> Budget {
        Budget::cancellable(None, None, self.token.clone())
    }

    /// Returns how many threads to use, which is at least 1.
    pub(crate) fn thread_count(&self) -> usize {
        self.threads
            .unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from))
            .clamp(1, MAX_THREADS)
    }

    /// Returns the engine, given that only `sat` writes certificates.
    pub(crate) fn effective_engine(&self) -> EngineChoice {
        if self.certify.is_some() { EngineChoice::Sat } else { self.engine }
    }

    /// Returns the engine that the user has chosen, if any.
    pub(crate) fn method(&self) -> Option<Method> {
        match self.effective_engine() {
            EngineChoice::Auto => None,
            EngineChoice::Enumerate => Some(Method::Enumerate),
            EngineChoice::Sweep => Some(Method::Sweep(self.tuning)),
            EngineChoice::Bdd => Some(self.diagrams()),
            EngineChoice::Sat | EngineChoice::Smt => Some(Method::Solver(self.backend())),
        }
    }

    pub(crate) fn diagrams(&self) -> Method {
        Method::Diagrams { tuning: self.tuning, measures: self.worst }
    }

    /// Returns the engine that a report names before any engine has run.
    pub(crate) fn engine_name(&self) -> EngineName {
        self.method().map_or(EngineName::Auto, Method::name)
    }

    /// Returns the solver for the `sat` and `smt` engines, and for `auto`.
    pub(crate) fn backend(&self) -> Backend {
        match (self.engine, self.solver) {
            (EngineChoice::Smt, _) => Backend::Z3,
            (_, Solver::Cadical) => Backend::Cadical,
            (_, Solver::Varisat) => Backend::Varisat,
        }
    }

    /// Refuses options that contradict each other, or that need a Z3 which is not there.
    pub(crate) fn validate(&self) -> Result<()> {
        if !(2..=if self.as_numbered { usize::MAX } else { MAX_NODES }).contains(self.sizes(2).end()) {
            return Err(Error::new(format!("the number of nodes must be from 2 to {MAX_NODES}")));
        }
        if self.engine == EngineChoice::Smt || self.all_sizes {
            Z3Program::find()?;
        }
        if self.certify.is_some() && !matches!(self.engine, EngineChoice::Auto | EngineChoice::Sat) {
            return Err(Error::new("only the `sat` engine writes certificates").hint("leave out --engine"));
        }
        match TRACE_VARIABLES.iter().find(|name| std::env::var_os(name).is_some()) {
            Some(name) => Err(Error::new(format!("{name} is set, with which CaDiCaL would abort")).hint("unset it")),
            None => Ok(()),
        }
    }
}
