//! The library's entry point.

use crate::check::{self, Options, Relay, Report};
use crate::concrete::Outcome;
use crate::formats::{ReadOptions, read_graphs};
use crate::graph::{Graph, Signature};
use crate::lang::load::{Constants, Module, Outline, UNNAMED_CHECK};
use crate::support::{Abort, Error, Result, Stop};
use crate::tasks::{self, Acceptance, RunOptions, RunReport, Runner};
use std::ops::ControlFlow;
use std::path::Path;

/// A loaded `.rfx` file.
///
/// Devices and claims are given as text, as on the command line. Each method fails with an
/// [`Error`] if that text does not parse or does not fit the file.
#[derive(Clone, Debug)]
pub struct Model(Module);

impl Graph {
    /// Reads the graphs in a text, in any format that `regfix run` knows. The file's name, which may
    /// be empty, says which by its extension. Only JSON gives labels and input registers here.
    pub fn read_all(file_name: &str, contents: &[u8]) -> Result<Vec<Graph>> {
        read_graphs(file_name, Box::new(contents), &ReadOptions::default(), &Signature::default())?.collect()
    }
}

impl Model {
    /// Loads a file, or `std/NAME` from the built-in library.
    pub fn open(path: impl AsRef<Path>) -> Result<Model> {
        Module::open(path.as_ref(), &Constants::new()).map(Model)
    }

    /// Loads a text. Its imports are relative to the current folder.
    pub fn parse(text: &str) -> Result<Model> {
        Module::parse("<model>", text).map(Model)
    }

    /// Returns the same model with another value, such as `"7"` or `"n - 1"`, for each constant of this name.
    pub fn with_constant(&self, name: &str, value: &str) -> Result<Model> {
        let mut bundle = self.0.bundle.clone();
        bundle.constants.insert(name.into(), value.into());
        let module = Module::unpack(&bundle)?;
        Module::require_constants(&bundle.constants, [&module.bundle].into_iter()).map(|()| Model(module))
    }

    /// Returns what loads, and is most likely a mistake.
    pub fn warnings(&self) -> &[Error] {
        &self.0.warnings
    }

    /// Returns the names of the file's checks, in order.
    pub fn checks(&self) -> impl Iterator<Item = &str> {
        self.0.checks.iter().map(|check| check.name.as_str())
    }

    /// Runs one of the file's checks.
    pub fn check(&self, name: &str, options: &Options) -> Result<Report> {
        check::check(&self.0.bundle, self.0.named_check(name)?, options)
    }

    /// Checks a claim such as `"A equiv F up to 6"`.
    pub fn check_claim(&self, claim: &str, options: &Options) -> Result<Report> {
        options.validate()?;
        match options.budget().enforce(|| self.0.check(UNNAMED_CHECK, claim)) {
            Ok(check) => check::check(&self.0.bundle, &check?, options),
            Err(stop) => Ok(Report::unbuilt(&self.0.bundle.main, &Outline::of_claim(claim)?, options, &stop)),
        }
    }

    /// For regfix's own tests: each change that `regfix mutate` would try, and that loads.
    #[doc(hidden)]
    pub fn mutants(&self) -> Result<Vec<(String, Model)>> {
        let model = &self.0.bundle;
        let changed = |mutant: tasks::Mutant| {
            let module = mutant.apply(model).ok()?;
            Some((mutant.change, Model(module)))
        };
        Ok(tasks::mutants(model)?.into_iter().filter_map(changed).collect())
    }

    /// For regfix's own tests: the size of the first graph on which one random run of the concrete engine refutes a claim.
    #[doc(hidden)]
    pub fn refute_at_random(&self, claim: &str, graphs: &[Graph], seed: u64) -> Result<Option<usize>> {
        let claim = self.0.check(UNNAMED_CHECK, claim)?.claim;
        tasks::refute_at_random(&claim, graphs, seed).map_err(Stop::into_error)
    }

    /// Runs a device on one graph, which must carry the labels and input registers that it needs.
    pub fn run(&self, device: &str, graph: &Graph) -> Result<Outcome> {
        let report = self.run_with(device, graph, &RunOptions::new())?;
        Ok(report.outcome().expect("a run without a limit has an outcome"))
    }

    /// As [`Model::run`], with a start, a scheduler and limits, and with all that the run leaves behind. Reaching the
    /// timeout is an error.
    pub fn run_with(&self, device: &str, graph: &Graph, options: &RunOptions) -> Result<RunReport> {
        let budget = options.limits.budget();
        let runner = Runner::new(&self.0, device, options, &budget).map_err(Abort::into_error)?;
        runner.trial(graph, &budget).and_then(|trial| trial.run()).map_err(Stop::into_error)
    }

    /// Counts the inputs of exactly `nodes` nodes that a device accepts. Reaching a limit is an error.
    pub fn count(&self, device: &str, nodes: usize, options: &Options) -> Result<u64> {
        let options = options.clone().nodes(nodes);
        self.with_acceptance(device, &options, |accepted| Ok(accepted.count(nodes, None)?.hits))
    }

    /// Gives `each` the inputs that a device accepts, smallest first, until it breaks off or the options' sizes are
    /// done. Reaching a limit is an error.
    pub fn find(&self, device: &str, options: &Options, mut each: impl FnMut(Graph) -> ControlFlow<()>) -> Result<()> {
        self.with_acceptance(device, options, |accepted| accepted.find(&mut each).map(drop).map_err(|(_, stop)| stop))
    }

    fn with_acceptance<T>(
        &self,
        device: &str,
        options: &Options,
        work: impl FnOnce(&Acceptance) -> Result<T, Stop>,
    ) -> Result<T> {
        let budget = options.budget();
        let relay = Relay::new(options);
        let accepted = Acceptance::new(&self.0, device, options, &budget, &relay).map_err(Abort::into_error)?;
        work(&accepted).map_err(Stop::into_error)
    }

    /// Returns a self-contained `.rfx` text that declares a device, such as `"to_formula(A)"`, under a name.
    pub fn translate(&self, device: &str, name: &str) -> Result<String> {
        self.0.translate(device, name)
    }
}
