//! Looks for counterexamples at sizes that no proof has reached, 256 random inputs at a time.
//! It can refute a claim, and never prove one.

mod small_graph;

use super::Options;
use crate::circuit::{Program, Space};
use crate::engine::Tuning;
use crate::engine::sweep::{LANES, Lanes, Machine, Sweep};
use crate::graph::Graph;
use crate::lang::model::Goal;
use crate::support::{Meter, Stop, cost};
use fastrand::Rng;
use small_graph::SmallGraph;
use std::collections::HashMap;

/// A hit is shown once this many tries have failed to make it smaller.
const SETTLED: u32 = 4;
/// After this many, the hunter looks for a different hit to start from.
const STUCK: u32 = 300;

/// One batch in this many tries a size below the largest.
const BATCHES_PER_SMALLER_SIZE: u8 = 8;
/// More changes than this at once seldom keep a hit.
const MOST_MOVES: u8 = 3;
/// Charged for a size that admits no input, so that a turn still ends.
const EMPTY_SIZE_COST: u64 = 1_000_000;

pub(super) struct Hunter<'a> {
    goal: &'a Goal,
    /// The largest size that is within the bound and can be compiled.
    top: usize,
    rng: Rng,
    tuning: Tuning,
    machines: HashMap<usize, (Space, Machine)>,
    /// The hit being shrunk, and the tries since it last lost a node.
    candidate: Option<(SmallGraph, u32)>,
    shown: usize,
    /// The last turn went by without a single pass, as when the largest size is slow to compile.
    starved: bool,
}

impl<'a> Hunter<'a> {
    /// Hunts on graphs of up to `bound` nodes.
    pub fn new(goal: &'a Goal, bound: usize, options: &Options) -> Hunter<'a> {
        Hunter {
            goal,
            top: bound,
            rng: Rng::with_seed(options.seed),
            tuning: options.tuning,
            machines: HashMap::new(),
            candidate: None,
            shown: usize::MAX,
            starved: false,
        }
    }

    /// The next hit, of at least `least` nodes, that is smaller than all before. Nothing once the meter runs out.
    pub fn hunt(&mut self, least: usize, meter: &mut Meter) -> Result<Option<Graph>, Stop> {
        let mut top = if std::mem::replace(&mut self.starved, true) { least.midpoint(self.top) } else { self.top };
        while least <= top {
            let step = self.step(least, top, meter);
            let settled = |(graph, tries): &&(SmallGraph, u32)| {
                graph.nodes() < self.shown && (*tries >= SETTLED || graph.nodes() <= least || step.is_err())
            };
            if let Some((graph, _)) = self.candidate.as_ref().filter(settled) {
                log::debug!("the hunter has a hit on {} nodes", graph.nodes());
                self.shown = graph.nodes();
                let space = &self.machines[&graph.nodes()].0;
                let mut digits = vec![0; space.radices.len()];
                graph.digits(space, |digit, value| digits[digit] = value);
                return Ok(space.graph(&digits));
            }
            match step {
                Ok(()) => self.starved = false,
                Err(Stop::Effort) => break,
                Err(Stop::TooLarge(_)) => (self.top, top, self.candidate) = (top - 1, top - 1, None),
                Err(stop) => return Err(stop),
            }
        }
        Ok(None)
    }

    fn step(&mut self, least: usize, top: usize, meter: &mut Meter) -> Result<(), Stop> {
        let (signature, rng) = (self.goal.signature(), &mut self.rng);
        let Some((graph, tries)) =
            self.candidate.clone().filter(|(graph, tries)| *tries < STUCK && graph.nodes() > least)
        else {
            // Room makes hits likelier, so the largest size gets most of the work.
            let nodes = if self.machines.contains_key(&top) && rng.u8(..BATCHES_PER_SMALLER_SIZE) == 0 {
                rng.usize(least..=top)
            } else {
                top
            };
            let batch = (0..LANES).map(|_| SmallGraph::random(nodes, signature, rng)).collect();
            self.candidate = self.sparsest_hit(batch, meter)?.map(|hit| (hit, 0));
            return Ok(());
        };
        let varied = |mut graph: SmallGraph, least_moves: u8, rng: &mut Rng| {
            (0..rng.u8(least_moves..=MOST_MOVES)).for_each(|_| graph.vary(signature.labels.len(), rng));
            graph
        };
        let smaller = (0..LANES).map(|_| varied(graph.smaller(rng), 0, rng)).collect();
        let sideways = (0..LANES).map(|_| varied(graph.clone(), 1, rng)).collect();
        self.candidate = Some(match self.sparsest_hit(smaller, meter)? {
            Some(hit) => (hit, 0),
            None => (self.sparsest_hit(sideways, meter)?.unwrap_or(graph), tries + 1),
        });
        Ok(())
    }

    fn sparsest_hit(&mut self, batch: Vec<SmallGraph>, meter: &mut Meter) -> Result<Option<SmallGraph>, Stop> {
        let nodes = batch[0].nodes();
        if !self.machines.contains_key(&nodes) {
            let program = Program::compile(self.goal, nodes, false, meter.clone())?;
            let machine = Sweep::new(&program, self.tuning, program.circuit.meter.clone())?.machine(&[], meter)?;
            meter.spend(program.circuit.meter.spent() - meter.spent().min(program.circuit.meter.spent()))?;
            let Some(machine) = machine else { return meter.spend(EMPTY_SIZE_COST).map(|()| None) };
            self.machines.insert(nodes, (program.space, machine));
        }
        let (space, machine) = self.machines.get_mut(&nodes).expect("it was just made");
        meter.spend(cost::RANDOM_NODE * (LANES * nodes) as u64)?;
        (0..space.radices.len()).for_each(|digit| machine.set_digit(space, digit, 0));
        for (lane, graph) in batch.iter().enumerate() {
            graph.digits(space, |digit, value| machine.raise_digit(space, digit, lane, value));
        }
        let (_, hits) = machine.pass(Lanes::ALL, meter)?;
        Ok(hits.iter().map(|lane| &batch[lane]).min_by_key(|graph| graph.edges()).cloned())
    }
}
