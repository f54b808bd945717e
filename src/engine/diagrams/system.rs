//! The transition system of one input, as diagrams.
//!
//! A run at rest takes an endless *idle* step, in which nobody moves. So every configuration has a successor, and coming
//! to rest too early is one more way of not arriving.

use super::evaluation::Evaluation;
use super::manager::{Bdd, Manager, is_empty, not};
use super::variables::{Digits, Place, Point, Side, Variables, places};
use crate::circuit::{Bit, Cell, Circuit, Transitions, without_searches};
use crate::graph::Graph;
use crate::lang::model::{Execution, Scheduler, Walk};
use crate::support::Stop;
use itertools::Itertools;

/// What the diagrams need of a circuit whose inputs are a state and the focus.
pub struct Gates {
    circuit: Circuit,
    /// `is_bad`, `has_arrived`, `is_trigger`, `may_start` and `must_arrive`.
    flags: [Bit; 5],
    first: Vec<Bit>,
    bound: Vec<Bit>,
    results: Vec<Vec<Bit>>,
}

impl Gates {
    pub fn new(transitions: &Transitions, mut circuit: Circuit) -> Result<Gates, Stop> {
        let state_bits = transitions.first.len();
        let inputs = circuit.variables(0, 0..state_bits + transitions.focus_bits());
        let facts = transitions.at(&mut circuit, &inputs[..state_bits], &inputs[state_bits..])?;
        let flags = [facts.is_bad, facts.has_arrived, facts.is_trigger, facts.may_start, transitions.must_arrive];
        let bound = transitions.bound.as_ref().map_or(&[][..], |bound| &bound.bits);
        let roots = [&flags, &transitions.first[..], bound, &facts.results.concat()].concat();
        let (circuit, roots) = without_searches(&circuit, &roots, &mut circuit.meter.clone())?;
        let mut roots = roots.into_iter();
        let mut take = |count: usize| roots.by_ref().take(count).collect_vec();
        Ok(Gates {
            flags: flags.map(|_| take(1)[0]),
            first: take(state_bits),
            bound: take(bound.len()),
            results: facts.results.iter().map(|_| take(state_bits)).collect(),
            circuit,
        })
    }

    pub fn circuit(&self) -> &Circuit {
        &self.circuit
    }
}

/// Some of the steps.
#[derive(Clone)]
pub struct Relation {
    /// It relates a configuration, the movers, and the next configuration.
    pub with_movers: Bdd,
    pub pairs: Bdd,
}

pub struct System<'a> {
    pub transitions: &'a Transitions,
    pub variables: &'a Variables,
    pub manager: &'a Manager,
    /// The place of each node.
    places: Vec<&'a Place>,
    pub starts: Bdd,
    pub is_bad: Bdd,
    pub has_arrived: Bdd,
    pub is_trigger: Bdd,
    pub must_arrive: bool,
    pub bound: Option<i128>,
    /// Where the node at each place is enabled.
    pub enabled: Vec<Bdd>,
    pub steps: Relation,
}

/// One side of a node's row, in the form that the gates have.
struct Row {
    bits: Vec<Bdd>,
    is_well_formed: Bdd,
}

fn ladder(variables: &Variables, digits: &Digits, side: Side, rungs: usize) -> Result<Vec<Bdd>, Stop> {
    (0..rungs as u64).map(|rung| variables.is_above(digits, side, rung)).collect()
}

impl Row {
    fn new(variables: &Variables, cells: &[Cell], place: &Place, side: Side) -> Result<Row, Stop> {
        let mut bits = Vec::new();
        let mut are_in_range = Vec::new();
        for (cell, digits) in cells.iter().zip(&place.cells) {
            bits.extend(match cell.is_ladder {
                true => ladder(variables, digits, side, cell.bits.len())?,
                false => variables.bits(digits, side),
            });
            are_in_range.push(not(&variables.is_above(digits, side, cell.last_offset())?));
        }
        Ok(Row { bits, is_well_formed: variables.manager.all(&are_in_range)? })
    }
}

impl<'a> System<'a> {
    pub fn new(
        graph: &Graph,
        transitions: &'a Transitions,
        gates: &Gates,
        variables: &'a Variables,
    ) -> Result<System<'a>, Stop> {
        let manager = &variables.manager;
        let places = places(graph).into_iter().map(|place| &variables.places[place]).collect_vec();
        let top_down = (0..graph.nodes()).sorted_by_key(|&node| places[node].moves).collect_vec();
        let row = |node: usize, side| Row::new(variables, transitions.row_cells(node), places[node], side);
        let now: Vec<Row> = (0..graph.nodes()).map(|node| row(node, Side::Now)).try_collect()?;
        let state = now.iter().flat_map(|row| row.bits.clone()).collect_vec();
        let focus = ladder(variables, &variables.focus, Side::Now, transitions.focus_bits())?;
        let mut evaluation = Evaluation::new(manager, &gates.circuit, [&state[..], &focus].concat());

        let mut enabled = Vec::new();
        let mut rules = Vec::new();
        for &node in &top_down {
            let next = row(node, Side::Next)?;
            let mut outcomes = Vec::new();
            for result in gates.results.iter().map(|result| transitions.scheduling.row(result, node)).unique() {
                outcomes.push(manager.equal(&evaluation.all(result)?, &next.bits)?);
            }
            let is_result = manager.and(&manager.any(&outcomes)?, &next.is_well_formed)?;
            let digits = places[node].cells.concat();
            let stays = manager.equal(&variables.bits(&digits, Side::Now), &variables.bits(&digits, Side::Next))?;
            let is_enabled = manager.exists_both(variables.of_side(Side::Next), &is_result, &not(&stays))?;
            let must_move =
                manager.and(&is_enabled, &manager.constant(transitions.claim.setting.scheduler.is_lockstep()))?;
            let moves = variables.bit(places[node].moves, Side::Now);
            let rests = manager.and(&not(&must_move), &stays)?;
            let rule = manager.mux(&moves, &manager.and(&is_enabled, &is_result)?, &rests)?;
            rules.push(manager.and(&rule, &now[node].is_well_formed)?);
            enabled.push(is_enabled);
        }
        let movers = places.iter().map(|place| variables.bit(place.moves, Side::Now)).collect_vec();
        let is_at_rest = not(&manager.any(&enabled)?);
        rules.insert(0, manager.or(&manager.any(&movers)?, &is_at_rest)?);
        rules.push(may_move_together(manager, transitions.claim.setting.scheduler, graph, &movers)?);
        let with_movers = manager.all(&rules)?;
        let steps = Relation { pairs: manager.exists(&variables.movers, &with_movers)?, with_movers };

        let [is_bad, has_arrived, is_trigger, may_start, must_arrive] = gates.flags.map(|flag| evaluation.bit(flag));
        let mut starts =
            vec![not(&variables.is_above(&variables.focus, Side::Now, transitions.focus_bits() as u64)?)];
        starts.extend(top_down.iter().map(|&node| now[node].is_well_formed.clone()));
        for cell in transitions.cells.iter().filter(|cell| !cell.is_free) {
            starts.push(manager.equal(&state[cell.bits.clone()], &evaluation.all(&gates.first[cell.bits.clone()])?)?);
        }
        let bound = evaluation.all(&gates.bound)?;
        let above_least: i128 = bound.iter().positions(|bit| !is_empty(bit)).map(|place| 1 << place).sum();
        Ok(System {
            starts: manager.and(&manager.all(&starts)?, &may_start?)?,
            is_bad: is_bad?,
            has_arrived: has_arrived?,
            is_trigger: is_trigger?,
            must_arrive: !is_empty(&must_arrive?),
            bound: transitions.bound.as_ref().map(|bound| bound.low + above_least),
            transitions,
            variables,
            manager,
            places,
            enabled,
            steps,
        })
    }

    /// Returns the steps that satisfy a condition on their configurations and movers.
    pub fn steps_where(&self, condition: &Bdd) -> Result<Relation, Stop> {
        let with_movers = self.manager.and(&self.steps.with_movers, condition)?;
        Ok(Relation { pairs: self.manager.exists(&self.variables.movers, &with_movers)?, with_movers })
    }

    /// Returns the configurations from which one of some steps leads into a set.
    pub fn before(&self, steps: &Relation, set: &Bdd) -> Result<Bdd, Stop> {
        self.manager.exists_both(self.variables.of_side(Side::Next), &steps.pairs, &self.variables.swapped(set)?)
    }

    /// Returns the configurations to which one of some steps leads from a set.
    pub fn after(&self, steps: &Relation, set: &Bdd) -> Result<Bdd, Stop> {
        self.variables.swapped(&self.manager.exists_both(self.variables.of_side(Side::Now), &steps.pairs, set)?)
    }

    /// Returns the configurations of `within` from which some steps lead through `within` to a subset of it.
    pub fn leading_to(&self, steps: &Relation, within: &Bdd, mut set: Bdd) -> Result<Bdd, Stop> {
        loop {
            let more = self.manager.or(&set, &self.manager.and(within, &self.before(steps, &set)?)?)?;
            if more == set {
                return Ok(set);
            }
            set = more;
        }
    }

    /// Returns one of some steps that leads from a set to a configuration. There must be one.
    pub fn step_to(&self, steps: &Relation, from: &Bdd, to: &Point) -> Result<Point, Stop> {
        let arriving =
            self.manager.and(&steps.with_movers, &self.variables.swapped(&self.variables.singleton(to)?)?)?;
        Point::least_of(&self.manager.and(&arriving, from)?)
    }

    pub fn movers(&self, step: &Point) -> Vec<usize> {
        self.places.iter().positions(|place| step.has(place.moves)).collect()
    }

    /// Adds one of some steps into a set to a walk. Returns whether there is one.
    pub fn extend(&self, walk: &mut Walk<Point>, steps: &Relation, into: &Bdd) -> Result<bool, Stop> {
        let here = self.variables.singleton(walk.end())?;
        let ends = self.manager.and(&self.after(steps, &here)?, into)?;
        if is_empty(&ends) {
            return Ok(false);
        }
        let end = Point::least_of(&ends)?;
        walk.push(self.movers(&self.step_to(steps, &here, &end)?), end);
        Ok(true)
    }

    /// Returns the execution that takes a walk, up to its first idle step.
    pub fn execution(&self, mut walk: Walk<Point>) -> Execution {
        if let Some(idle) = walk.steps.iter().position(Vec::is_empty) {
            walk.steps.truncate(idle);
            walk.stations.truncate(idle + 1);
            walk.loops_to = None;
        }
        let cells = || self.places.iter().flat_map(|place| &place.cells);
        self.transitions.execution(walk, |point| cells().map(|digits| point.number(digits)).collect())
    }
}

/// Returns the sets of nodes that a scheduler may let move in one step, if they are enabled.
fn may_move_together(manager: &Manager, scheduler: Scheduler, graph: &Graph, movers: &[Bdd]) -> Result<Bdd, Stop> {
    let conflicts = match scheduler {
        Scheduler::Synchronous | Scheduler::Distributed => Vec::new(),
        Scheduler::Central => (0..graph.nodes()).array_combinations().map(|[a, b]| (a, b)).collect(),
        Scheduler::LocallyCentral => graph.edges().collect(),
    };
    let both: Vec<Bdd> = conflicts.into_iter().map(|(a, b)| manager.and(&movers[a], &movers[b])).try_collect()?;
    Ok(not(&manager.any(&both)?))
}
