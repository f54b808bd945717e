//! Makes the diagrams of a [`System`] from the gates of one input.

use super::evaluation::Evaluation;
use super::manager::{Bdd, Manager, is_empty, not};
use super::system::{Relation, System};
use super::variables::{Digits, Place, Side, Variables, places};
use crate::circuit::{Bit, Cell, Circuit, Transitions, without_searches};
use crate::graph::Graph;
use crate::lang::model::Scheduler;
use crate::support::{Meter, Stop};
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

    pub fn meter(&self) -> &Meter {
        &self.circuit.meter
    }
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

struct Encoder<'a> {
    transitions: &'a Transitions,
    gates: &'a Gates,
    variables: &'a Variables,
    /// The place of each node, and its row before a step.
    places: &'a [&'a Place],
    now: Vec<Row>,
    evaluation: Evaluation<'a>,
}

pub fn encode<'a>(
    graph: &Graph,
    transitions: &'a Transitions,
    gates: &Gates,
    variables: &'a Variables,
) -> Result<System<'a>, Stop> {
    let manager = &variables.manager;
    let places = places(graph).into_iter().map(|place| &variables.places[place]).collect_vec();
    let row = |(node, place): (usize, &&Place)| Row::new(variables, transitions.row_cells(node), place, Side::Now);
    let now: Vec<Row> = places.iter().enumerate().map(row).try_collect()?;
    let focus = ladder(variables, &variables.focus, Side::Now, transitions.focus_bits())?;
    let inputs = now.iter().flat_map(|row| row.bits.clone()).chain(focus).collect();
    let evaluation = Evaluation::new(manager, &gates.circuit, inputs);
    let mut encoder = Encoder { transitions, gates, variables, places: &places, now, evaluation };

    let (steps, enabled) = encoder.steps(graph)?;
    let candidates = encoder.candidates()?;
    let [is_bad, has_arrived, is_trigger, may_start, must_arrive] =
        gates.flags.map(|flag| encoder.evaluation.bit(flag));
    let bound = encoder.evaluation.all(&gates.bound)?;
    let above_least: i128 = bound.iter().positions(|bit| !is_empty(bit)).map(|place| 1 << place).sum();
    Ok(System {
        starts: manager.and(&candidates, &may_start?)?,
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

impl Encoder<'_> {
    fn top_down(&self) -> impl Iterator<Item = usize> + use<> {
        (0..self.places.len()).sorted_by_key(|&node| self.places[node].moves)
    }

    /// Returns all steps, and where the node at each place is enabled.
    fn steps(&mut self, graph: &Graph) -> Result<(Relation, Vec<Bdd>), Stop> {
        let manager = &self.variables.manager;
        let at_nodes: Vec<(Bdd, Bdd)> = self.top_down().map(|node| self.rule(node)).try_collect()?;
        let (rules, enabled): (Vec<Bdd>, Vec<Bdd>) = at_nodes.into_iter().unzip();
        let movers = self.places.iter().map(|place| self.variables.bit(place.moves, Side::Now)).collect_vec();
        let are_allowed = may_move_together(manager, self.transitions.claim.setting.scheduler, graph, &movers)?;
        let idles_only_at_rest = manager.or(&manager.any(&movers)?, &not(&manager.any(&enabled)?))?;
        let with_movers = manager.all(&[&[idles_only_at_rest], &rules[..], &[are_allowed]].concat())?;
        Ok((Relation::new(self.variables, with_movers)?, enabled))
    }

    /// Returns what a step demands of one node, and where that node is enabled.
    fn rule(&mut self, node: usize) -> Result<(Bdd, Bdd), Stop> {
        let Encoder { transitions, variables, .. } = *self;
        let manager = &variables.manager;
        let place = self.places[node];
        let next = Row::new(variables, transitions.row_cells(node), place, Side::Next)?;
        let mut outcomes = Vec::new();
        for result in self.gates.results.iter().map(|result| transitions.scheduling.row(result, node)).unique() {
            outcomes.push(manager.equal(&self.evaluation.all(result)?, &next.bits)?);
        }
        let is_result = manager.and(&manager.any(&outcomes)?, &next.is_well_formed)?;
        let digits = place.cells.concat();
        let stays = manager.equal(&variables.bits(&digits, Side::Now), &variables.bits(&digits, Side::Next))?;
        let is_enabled = manager.exists_both(variables.of_side(Side::Next), &is_result, &not(&stays))?;

        let moving = manager.and(&is_enabled, &is_result)?;
        let is_lockstep = transitions.claim.setting.scheduler.is_lockstep();
        let resting = if is_lockstep { manager.and(&not(&is_enabled), &stays)? } else { stays };
        let rule = manager.mux(&variables.bit(place.moves, Side::Now), &moving, &resting)?;
        // Steps from values that no cell has would only be wasted work.
        Ok((manager.and(&rule, &self.now[node].is_well_formed)?, is_enabled))
    }

    /// Returns the starts, as they would be without the claim's `where`.
    fn candidates(&mut self) -> Result<Bdd, Stop> {
        let Encoder { transitions, variables, .. } = *self;
        let is_no_node = variables.is_above(&variables.focus, Side::Now, transitions.focus_bits() as u64)?;
        let mut conditions = vec![not(&is_no_node)];
        conditions.extend(self.top_down().map(|node| self.now[node].is_well_formed.clone()));
        let state = self.now.iter().flat_map(|row| row.bits.clone()).collect_vec();
        for cell in transitions.cells.iter().filter(|cell| !cell.is_free) {
            let first = self.evaluation.all(&self.gates.first[cell.bits.clone()])?;
            conditions.push(variables.manager.equal(&state[cell.bits.clone()], &first)?);
        }
        variables.manager.all(&conditions)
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
