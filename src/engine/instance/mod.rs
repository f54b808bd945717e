//! One goal at one size, before an engine is chosen.

mod by_shape;
mod listing;

use super::diagrams::Diagrams;
use super::enumerate::Enumerate;
use super::per_input::{Census, Inputs, PerInput};
use super::sat::{Backend, Prover, Sat, Unroller};
use super::sweep::Explorer;
use super::{Engine, EngineName, Searched, Tuning, Worker, sweep};
use crate::circuit::{Bit, Program, Space};
use crate::lang::model::{Assertion, Device, Goal};
use crate::support::{Meter, Stop};
use by_shape::ByShape;
use std::sync::{Arc, OnceLock};

/// An engine, with what it needs to know.
#[derive(Clone, Copy, Debug)]
pub enum Method {
    Enumerate,
    Sweep(Tuning),
    /// It is for claims about many runs, and leaves any other goal to the sweep.
    Diagrams {
        tuning: Tuning,
        /// Whether the longest run is wanted.
        measures: bool,
    },
    Solver(Backend),
}

impl Method {
    pub fn name(self) -> EngineName {
        match self {
            Method::Enumerate => EngineName::Enumerate,
            Method::Sweep(_) => EngineName::Sweep,
            Method::Diagrams { .. } => EngineName::Bdd,
            Method::Solver(backend) => backend.engine(),
        }
    }
}

#[derive(Clone)]
pub struct Instance {
    goal: Arc<Goal>,
    pub space: Space,
    pub breaks_symmetry: bool,
    program: OnceLock<Arc<Program>>,
    inputs: OnceLock<Arc<Inputs>>,
}

impl Instance {
    /// Creates an instance. Set `breaks_symmetry` only for a goal that ignores the order.
    pub fn new(goal: &Goal, space: &Space, breaks_symmetry: bool) -> Instance {
        let space = if breaks_symmetry { space.in_one_numbering() } else { space.clone() };
        Instance::unprepared(Arc::new(goal.clone()), space, breaks_symmetry)
    }

    fn unprepared(goal: Arc<Goal>, space: Space, breaks_symmetry: bool) -> Instance {
        Instance { goal, space, breaks_symmetry, program: OnceLock::new(), inputs: OnceLock::new() }
    }

    /// Returns the instance for one shape of a family, or a copy of this instance if it has no family.
    pub fn of_shape(&self, index: usize, meter: &mut Meter) -> Result<Instance, Stop> {
        if !self.space.is_family() {
            return Ok(self.clone());
        }
        Ok(Instance::unprepared(self.goal.clone(), self.space.of_shape(index, meter)?, self.breaks_symmetry))
    }

    /// Returns the program, which is compiled once for all engines. A family has no program, but each of its shapes
    /// does.
    fn program(&self, meter: &mut Meter) -> Result<Arc<Program>, Stop> {
        if let Some(known) = self.program.get() {
            return Ok(known.clone());
        }
        let program = Program::compile(&self.goal, self.space.clone(), self.breaks_symmetry, meter.clone())?;
        meter.clone_from(&program.circuit.meter);
        log::log!(
            if self.space.first_graph().is_some() { log::Level::Debug } else { log::Level::Info },
            "{} nodes: {} gates over {} input bits, {} symmetry breaking",
            self.space.nodes,
            program.circuit.len(),
            self.space.variable_count(),
            if self.breaks_symmetry { "with" } else { "without" }
        );
        Ok(self.program.get_or_init(|| Arc::new(program)).clone())
    }

    /// Searches one shape with one solver. Without a hit, its clauses show that none of the given bits can be true.
    pub fn refutation(&self, backend: Backend, meter: &mut Meter) -> Result<(Searched, Prover, Vec<Bit>), Stop> {
        if let Some(claim) = self.goal.scheduled() {
            let unroller = Unroller::new(claim, self.space.clone(), self.breaks_symmetry, backend, meter)?;
            let mut search = unroller.search(&[], meter.clone())?;
            return Ok((search.run()?, search.prover, search.failures));
        }
        let mut session = Sat { program: self.program(meter)?, backend }.session(meter.clone())?;
        Ok((session.first(&[])?, session.prover, vec![Bit::TRUE]))
    }

    /// Returns the inputs of a claim about many runs, which are prepared once for all engines.
    fn inputs(&self, tuning: Tuning, meter: &mut Meter) -> Result<&Arc<Inputs>, Stop> {
        if let Some(known) = self.inputs.get() {
            return Ok(known);
        }
        let claim = self.goal.scheduled().ok_or_else(|| Stop::bug("only many runs are examined input by input"))?;
        let goal = Arc::new(Goal::Refute(claim.normally(Assertion::Valid(Device::constant(false)))));
        let every_input = Instance::unprepared(goal, self.space.clone(), self.breaks_symmetry);
        let lister = move |instance: &Instance, meter: &mut Meter| listing::lister(instance, tuning, meter);
        let lister = match self.space.is_family() {
            true => Box::new(ByShape::new(every_input, Method::Sweep(tuning), lister)),
            false => lister(&every_input, meter)?,
        };
        Ok(self.inputs.get_or_init(|| Arc::new(Inputs::new(lister, self.breaks_symmetry))))
    }

    /// Estimates how many inputs a claim about many runs has to be examined on.
    pub fn census(&self, tuning: Tuning, meter: &mut Meter) -> Result<&Census, Stop> {
        self.inputs(tuning, meter)?.census(meter)
    }

    pub fn engine(&self, method: Method, meter: &mut Meter) -> Result<Box<dyn Engine>, Stop> {
        Ok(match method {
            Method::Sweep(tuning) if let Some(claim) = self.goal.scheduled() => {
                let explorer = Explorer::new(claim, self.space.nodes, tuning, meter)?;
                Box::new(PerInput::new(explorer, self.inputs(tuning, meter)?.clone()))
            }
            Method::Diagrams { tuning, measures } => match self.goal.scheduled() {
                Some(claim) => {
                    let diagrams = Diagrams { claim: claim.clone(), measures };
                    Box::new(PerInput::new(diagrams, self.inputs(tuning, meter)?.clone()))
                }
                None => self.engine(Method::Sweep(tuning), meter)?,
            },
            _ if self.space.is_family() => {
                let engine = move |shape: &Instance, meter: &mut Meter| shape.engine(method, meter);
                Box::new(ByShape::new(self.clone(), method, engine))
            }
            Method::Enumerate => Box::new(Enumerate { goal: self.goal.clone(), space: self.space.clone() }),
            Method::Sweep(tuning) => sweep::prepare(&*self.program(meter)?, tuning, meter)?,
            Method::Solver(backend) if let Some(claim) = self.goal.scheduled() => {
                Box::new(Unroller::new(claim, self.space.clone(), self.breaks_symmetry, backend, meter)?)
            }
            Method::Solver(backend) => Box::new(Sat { program: self.program(meter)?, backend }),
        })
    }
}
