//! The library's entry point.

use crate::check::{self, Domain, Options, Query, Report};
use crate::concrete::{self, Outcome, Structure};
use crate::formats::{ReadOptions, read_graphs};
use crate::graph::{Graph, Signature};
use crate::lang::load::{Constants, Module, Outline, UNNAMED_CHECK};
use crate::support::{Abort, Budget, Error, Meter, Result, Stop};
use crate::tasks;
use std::path::Path;

/// A loaded `.rfx` file.
///
/// Devices and claims are given as text, as on the command line. Each method fails with an
/// [`Error`] if that text does not parse or does not fit the file.
#[derive(Clone, Debug)]
pub struct Model(Module);

fn gave_up(stop: Stop) -> Error {
    if let Stop::Invalid(error) = stop { error } else { Error::new(format!("no answer: {stop}")) }
}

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

    /// The same model with another value, such as `"7"` or `"n - 1"`, for each constant of this name.
    pub fn with_constant(&self, name: &str, value: &str) -> Result<Model> {
        let mut bundle = self.0.bundle.clone();
        bundle.constants.insert(name.into(), value.into());
        let module = Module::unpack(&bundle)?;
        Module::require_constants(&bundle.constants, [&module.bundle].into_iter()).map(|()| Model(module))
    }

    /// What loads, and is most likely a mistake.
    pub fn warnings(&self) -> &[Error] {
        &self.0.warnings
    }

    /// The names of the file's checks, in order.
    pub fn checks(&self) -> impl Iterator<Item = &str> {
        self.0.checks.iter().map(|check| check.name.as_str())
    }

    /// Runs one of the file's checks.
    pub fn check(&self, name: &str, options: &Options) -> Result<Report> {
        check::check(self.0.named_check(name)?, options)
    }

    /// Checks a claim such as `"A equiv F up to 6"`.
    pub fn check_claim(&self, claim: &str, options: &Options) -> Result<Report> {
        options.validate()?;
        match options.budget().enforce(|| self.0.check(UNNAMED_CHECK, claim)) {
            Ok(check) => check::check(&check?, options),
            Err(stop) => Ok(Report::unbuilt(&Outline::of_claim(claim)?, options, &stop)),
        }
    }

    /// For regfix's own tests: each change that `regfix mutate` would try, and that loads.
    #[doc(hidden)]
    pub fn mutants(&self) -> Result<Vec<(String, Model)>> {
        let mutation = tasks::Mutation { module: &self.0, options: &Options::new() };
        let changed = |mutant| Some((Model(mutation.changed(&mutant).ok()?), mutant));
        Ok(mutation.mutants()?.into_iter().filter_map(changed).map(|(model, mutant)| (mutant.change, model)).collect())
    }

    /// For regfix's own tests: the size of the first graph on which one random run of the concrete engine refutes a claim.
    #[doc(hidden)]
    pub fn refute_at_random(&self, claim: &str, graphs: &[Graph], seed: u64) -> Result<Option<usize>> {
        let claim = self.0.check(UNNAMED_CHECK, claim)?.claim;
        tasks::refute_at_random(&claim, graphs, seed).map_err(gave_up)
    }

    /// Runs a device on one graph, which must carry the labels and input registers that it needs.
    pub fn run(&self, device: &str, graph: &Graph) -> Result<Outcome> {
        let device = self.0.device(device)?;
        device.fits(graph.nodes(), self.0.scope.labels.len()).map_err(gave_up)?;
        let structure = Structure::new(graph, &device.signature(&self.0.scope.labels))?;
        concrete::outcome(&device, &structure, &mut Meter::new(&Budget::default())).map_err(gave_up)
    }

    /// Counts the inputs of exactly `nodes` nodes that a device accepts. Reaching a limit is an error.
    pub fn count(&self, device: &str, nodes: usize, options: &Options) -> Result<u64> {
        let options = options.clone().nodes(nodes);
        options.validate()?;
        let budget = options.budget();
        let goal = budget.enforce(|| self.0.acceptance(device)).map_err(gave_up)??;
        let domain = Domain::new(None, nodes, goal.signature(), &options, &budget).map_err(|abort| match abort {
            Abort::BadInput(error) => error,
            Abort::Unbuilt(stop) => gave_up(stop),
        })?;
        let counts = tasks::count(&Query::new("", &goal, &domain, &options, &budget), nodes);
        counts.map(|counts| counts.hits).map_err(gave_up)
    }

    /// A self-contained `.rfx` text that declares a device, such as `"to_formula(A)"`, under a name.
    pub fn translate(&self, device: &str, name: &str) -> Result<String> {
        self.0.translate(device, name)
    }
}
