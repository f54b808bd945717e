//! Looks for counterexamples at sizes that no proof has reached, 256 random inputs at a time.
//! It can refute a claim, and never prove one.

mod adversary;

use super::Query;
use crate::circuit::{Program, SmallGraph, Space};
use crate::engine::sweep::{LANES, Lanes, Machine, Sweep};
use crate::graph::{Members, NamedFamily};
use crate::lang::model::{Execution, Scenario};
use crate::support::{Meter, Stop, cost};
use adversary::Adversary;
use fastrand::Rng;
use std::collections::HashMap;

/// A hit is shown once this many tries have failed to make it smaller.
const SETTLED: u32 = 4;
/// After this many failed tries, the hunter looks for a different hit to start from.
const STUCK: u32 = 300;

/// One batch in this many tries a size below the largest.
const BATCHES_PER_SMALLER_SIZE: u8 = 8;
/// More changes than this at once seldom keep a hit.
const MOST_MOVES: u8 = 3;
/// This is charged for a size that admits no input, so that a turn still ends.
const EMPTY_SIZE_COST: u64 = 1_000_000;

/// An input, and the run on it that refutes the claim.
#[derive(Clone)]
struct Hit {
    graph: SmallGraph,
    execution: Execution,
}

pub(super) struct Hunter<'a> {
    query: &'a Query<'a>,
    /// The sizes that are asked for and can be compiled.
    sizes: Vec<usize>,
    rng: Rng,
    machines: HashMap<usize, (Space, Machine)>,
    adversary: Adversary,
    /// The hit being shrunk, and the tries since it last lost a node.
    candidate: Option<(Hit, u32)>,
    shown: usize,
    /// Whether the last turn went by without a single pass, as when the largest size is slow to compile.
    starved: bool,
}

impl<'a> Hunter<'a> {
    pub fn new(query: &'a Query<'a>) -> Hunter<'a> {
        Hunter {
            query,
            sizes: query.domain.sizes.clone(),
            rng: Rng::with_seed(query.options.seed),
            machines: HashMap::new(),
            adversary: Adversary::default(),
            candidate: None,
            shown: usize::MAX,
            starved: false,
        }
    }

    /// Returns the next hit that has at least `least` nodes and is smaller than all before. Returns `None` once the
    /// meter runs out.
    pub fn hunt(&mut self, least: usize, meter: &mut Meter) -> Result<Option<Scenario>, Stop> {
        self.sizes.retain(|&nodes| nodes >= least);
        let mut count = self.sizes.len().div_ceil(if std::mem::replace(&mut self.starved, true) { 2 } else { 1 });
        while let Some(&top) = self.sizes[..count].last() {
            let step = self.step(least, top, meter);
            let settled = |(Hit { graph, .. }, tries): &&(Hit, u32)| {
                graph.nodes() < self.shown && (*tries >= SETTLED || graph.nodes() <= least || step.is_err())
            };
            if let Some((Hit { graph, execution }, _)) = self.candidate.as_ref().filter(settled) {
                log::debug!("the hunter has a hit on {} nodes", graph.nodes());
                self.shown = graph.nodes();
                return Ok(graph
                    .input(self.query.goal.signature())
                    .map(|graph| Scenario { graph, execution: execution.clone() }));
            }
            match step {
                Ok(()) => self.starved = false,
                Err(Stop::Effort) => break,
                Err(Stop::TooLarge(_)) => {
                    count -= 1;
                    self.candidate = None;
                    self.sizes.truncate(count);
                }
                Err(stop) => return Err(stop),
            }
        }
        Ok(None)
    }

    fn step(&mut self, least: usize, top: usize, meter: &mut Meter) -> Result<(), Stop> {
        let Some((hit, tries)) =
            self.candidate.clone().filter(|(hit, tries)| *tries < STUCK && hit.graph.nodes() > least)
        else {
            // Room makes hits likelier, so the largest size gets most of the work.
            let goes_smaller = (self.machines.contains_key(&top) || self.query.goal.scheduled().is_some())
                && self.rng.u8(..BATCHES_PER_SMALLER_SIZE) == 0;
            let batch = self.random_batch(if goes_smaller { 0 } else { top }, top, meter)?;
            self.candidate = self.sparsest_hit(batch, meter)?.map(|hit| (hit, 0));
            return Ok(());
        };
        let graph = &hit.graph;
        let mut smaller = self.varied(|rng| graph.smaller(rng), 0);
        if smaller.is_empty() {
            smaller = self.random_batch(0, graph.nodes() - 1, meter)?;
        }
        let sideways = self.varied(|_| graph.clone(), 1);
        self.candidate = Some(match self.sparsest_hit(smaller, meter)? {
            Some(hit) => (hit, 0),
            None => (self.sparsest_hit(sideways, meter)?.unwrap_or(hit), tries + 1),
        });
        Ok(())
    }

    /// Draws a batch of inputs that all have one size, between `least` and `most`.
    fn random_batch(&mut self, least: usize, most: usize, meter: &mut Meter) -> Result<Vec<SmallGraph>, Stop> {
        let signature = self.query.goal.signature();
        let rng = &mut self.rng;
        let sizes: Vec<usize> = self.sizes.iter().copied().filter(|nodes| (least..=most).contains(nodes)).collect();
        let Some(nodes) = rng.choice(sizes) else { return Ok(Vec::new()) };
        let family = self.query.domain.family.as_ref();
        let is_tree = family.is_some_and(|family| family.members == Members::Named(NamedFamily::Trees));
        let shapes = family.filter(|_| !is_tree).map(|family| family.graphs(nodes, meter)).transpose()?;
        let one = |_| match &shapes {
            Some(shapes) => SmallGraph::numbering_of(&shapes[rng.usize(..shapes.len())], signature, rng),
            None => SmallGraph::random(nodes, is_tree, signature, rng),
        };
        Ok((0..LANES).map(one).collect())
    }

    /// Returns random variations of an input. It keeps only those that a quick test shows to be in the family.
    fn varied(&mut self, mut start: impl FnMut(&mut Rng) -> SmallGraph, least_moves: u8) -> Vec<SmallGraph> {
        let alphabet = self.query.goal.signature().labels.len();
        let rng = &mut self.rng;
        let vary = |_| {
            let mut graph = start(rng);
            (0..rng.u8(least_moves..=MOST_MOVES)).for_each(|_| graph.vary(alphabet, rng));
            graph
        };
        let belongs = |graph: &SmallGraph| match self.query.domain.family.as_ref().map(|family| &family.members) {
            None => true,
            Some(Members::Named(family)) => {
                family.has(graph.nodes(), graph.edges() as usize, graph.degree()) == Some(true)
            }
            Some(Members::Listed { .. }) => false,
        };
        (0..LANES).map(vary).filter(belongs).collect()
    }

    fn sparsest_hit(&mut self, batch: Vec<SmallGraph>, meter: &mut Meter) -> Result<Option<Hit>, Stop> {
        let Some(nodes) = batch.first().map(SmallGraph::nodes) else { return Ok(None) };
        let Query { goal, options, .. } = self.query;
        if !self.machines.contains_key(&nodes) {
            goal.fits(nodes).map_err(|stop| Stop::TooLarge(stop.to_string()))?;
            if goal.scheduled().is_some() {
                return self.adversary.attack(goal, batch, &mut self.rng, meter);
            }
            let program = Program::compile(goal, Space::new(nodes, goal.signature()), false, meter.clone())?;
            meter.clone_from(&program.circuit.meter);
            let machine = Sweep::new(&program, options.tuning, meter)?.machine(&[], meter)?;
            let Some(machine) = machine else { return meter.spend(EMPTY_SIZE_COST).map(|()| None) };
            self.machines.insert(nodes, (program.space, machine));
        }
        let (space, machine) = self.machines.get_mut(&nodes).expect("it was just made");
        meter.spend(cost::RANDOM_NODE * (LANES * nodes) as u64)?;
        let inputs = &mut machine.inputs()[..space.variable_count()];
        inputs.fill(Lanes::NONE);
        for (lane, graph) in batch.iter().enumerate() {
            let mut raise = |digit, value| {
                inputs[space.variables(digit)][..value].iter_mut().for_each(|rung: &mut Lanes| rung.set_if(lane, true))
            };
            graph.digits(space, &mut raise);
        }
        let (_, hits) = machine.pass(Lanes::first(batch.len()), meter)?;
        let sparsest = hits.iter().map(|lane| &batch[lane]).min_by_key(|graph| graph.edges());
        Ok(sparsest.map(|graph| Hit { graph: graph.clone(), execution: Execution::default() }))
    }
}
