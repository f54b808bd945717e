//! Follows a [`Script`], and sees where its run closes a loop.

use super::{Configuration, Ending, RoundResult};
use crate::lang::model::{Closing, Scheduler, Script, Snapshot};
use crate::support::{Meter, Reservation, Stop, cost};
use itertools::Itertools;
use rustc_hash::FxHashMap;

/// The bytes that a configuration takes in a map, besides its cells.
const ENTRY_BYTES: usize = 160;

pub(super) struct ScriptReader<'a> {
    script: &'a Script,
    /// How many of the listed steps have been taken or passed over.
    position: usize,
    /// The configuration that the present step should lead to.
    wanted: Option<&'a Snapshot>,
    rng: fastrand::Rng,
    /// The step after which each configuration was first met.
    first_met: FxHashMap<Vec<i64>, u64>,
    /// The configuration to which the script says that it returns, with its step.
    loop_start: Option<(u64, Vec<i64>)>,
    /// For each node, the step since which it has been enabled without moving.
    waits_since: Vec<u64>,
    memory: Reservation,
}

impl<'a> ScriptReader<'a> {
    pub fn new(script: &'a Script, nodes: usize, meter: &Meter) -> ScriptReader<'a> {
        ScriptReader {
            script,
            position: 0,
            wanted: None,
            rng: fastrand::Rng::with_seed(script.seed),
            first_met: FxHashMap::default(),
            loop_start: None,
            waits_since: vec![0; nodes],
            memory: Reservation::new(meter),
        }
    }

    /// Returns the nodes that the next listed step would move, or `None` after the last.
    fn listed_movers(&self, now: &Configuration) -> Option<Vec<usize>> {
        let listed = self.script.steps.get(self.position)?.iter().copied();
        let enabled = listed.filter(|node| now.enabled.contains(node)).sorted().dedup();
        Some(match self.script.scheduler {
            Scheduler::Synchronous => now.enabled.iter().copied().collect(),
            Scheduler::Central => enabled.take(1).collect(),
            Scheduler::LocallyCentral => now.independent(enabled),
            Scheduler::Distributed => enabled.collect(),
        })
    }

    /// Passes over the listed steps in which no node would move. On the way, it may meet the start of the loop.
    fn pass_idle_steps(&mut self, now: &Configuration) {
        loop {
            if self.script.closing == Closing::At(self.position) && self.position < self.script.steps.len() {
                self.loop_start = Some((now.steps, now.rows.clone()));
            }
            if self.listed_movers(now).is_none_or(|movers| !movers.is_empty()) {
                return;
            }
            self.position += 1;
        }
    }

    /// Returns the loop that the run has closed, if any. Call it before each step.
    pub fn closed_loop(&mut self, now: &Configuration, meter: &mut Meter) -> Result<Option<Ending>, Stop> {
        meter.spend(cost::HASHED_STEP + (now.rows.len() + self.waits_since.len()) as u64)?;
        self.memory.hold((self.first_met.len() * (ENTRY_BYTES + size_of_val(&now.rows[..]))) as f64)?;
        self.pass_idle_steps(now);
        let first = *self.first_met.entry(now.rows.clone()).or_insert(now.steps);
        let is_over = self.position == self.script.steps.len();
        let starved_since = |start: u64| self.waits_since.iter().positions(|&since| since <= start).collect_vec();
        let from = |start: u64| Ending::Loops { period: now.steps - start, starved: starved_since(start) };
        if let Some((start, rows)) = self.loop_start.take_if(|_| is_over)
            && start < now.steps
            && rows == now.rows
        {
            return Ok(Some(from(start)));
        }
        let closes = first < now.steps
            && (is_over || self.script.closing == Closing::Early)
            && (!self.script.is_fair || starved_since(first).is_empty())
            && !now.enabled.iter().any(|&id| now.can_fault(id));
        Ok(closes.then(|| from(first)))
    }

    pub fn next_movers(&mut self, now: &Configuration, meter: &mut Meter) -> Result<Vec<usize>, Stop> {
        let listed = self.listed_movers(now);
        self.wanted = self.script.states.get(self.position + 1).filter(|_| listed.is_some());
        self.position += usize::from(listed.is_some());
        let enabled = now.enabled.iter().copied();
        let movers = match listed {
            Some(movers) => movers,
            None if self.script.scheduler.is_lockstep() => enabled.collect(),
            None => {
                meter.spend(enabled.clone().map(|node| now.cost_at(node)).sum())?;
                let turn = |node: usize| if self.script.is_fair { self.waits_since[node] } else { 0 };
                Vec::from_iter(enabled.min_by_key(|&node| (!now.can_fault(node), turn(node), node)))
            }
        };
        let disabled = (0..self.waits_since.len()).filter(|node| !now.enabled.contains(node));
        for node in disabled.chain(movers.iter().copied()) {
            self.waits_since[node] = now.steps + 1;
        }
        Ok(movers)
    }

    /// Returns the result that a mover takes.
    pub fn result(&mut self, now: &Configuration, id: usize) -> RoundResult {
        if !now.automaton.has_choice {
            return now.random_result(id, &mut self.rng);
        }
        let wanted = self.wanted.and_then(|wanted| {
            now.results(id).find(|result| result.row.as_ref().is_ok_and(|row| wanted.agrees(id, row)))
        });
        let faulting = || now.results(id).find(|result| result.row.is_err());
        wanted.or_else(faulting).unwrap_or_else(|| now.random_result(id, &mut self.rng))
    }
}
