//! Searches for an inductive invariant of the [monitor](super::monitor), by property directed reachability (Bradley, 2011).
//!
//! A *lemma* of level k is a set of literals that no run has all of within k steps. Each state that is wrong or overflows
//! is ruled out at the top level, by first ruling out its predecessors one level below. Once a level has no lemma that the
//! next one lacks, the lemmas are inductive. If a run overflows, the clock's limit is doubled, and the lemmas stay true.
//!
//! Nothing here is trusted: the unroller checks the invariant with a solver of its own.

use super::Unroller;
use super::frame::fresh_bits;
use super::monitor::{Literals, Monitor, has_all};
use crate::circuit::{Bit, Program};
use crate::engine::sat::Prover;
use crate::lang::bit_vector::Logic;
use crate::support::{Meter, Stop};

/// Each query leaves a variable behind. After this many, the solver is started afresh.
const QUERIES_PER_SOLVER: usize = 1_000;
const FIRST_LIMIT: usize = 2;

/// States that no run of the monitor with this limit reaches, and that include all the unsafe ones.
pub(super) struct Invariant {
    pub limit: usize,
    pub excluded: Vec<Literals>,
}

/// What a solver says of the steps into some states.
enum Entry {
    /// There is none, even if the states have only these of their literals.
    None(Literals),
    FromNowhere,
    From(Literals),
}

/// A solver that knows the monitor and the lemmas.
struct Session {
    prover: Prover,
    monitor: Monitor,
    /// Assuming one of these switches on the lemmas of its level and of all higher ones.
    switches: Vec<Bit>,
    queries: usize,
}

pub(super) struct InvariantSearch {
    engine: Unroller,
    cube: Vec<usize>,
    limit: usize,
    /// Each lemma stands at the highest level at which it is known.
    levels: Vec<Vec<Literals>>,
    session: Option<Session>,
    /// Whether some run is wrong. The unroller will find it.
    is_hopeless: bool,
}

impl Session {
    fn add_level(&mut self) -> Result<(), Stop> {
        let switch = fresh_bits(&mut self.prover, 1)?[0];
        if let Some(&below) = self.switches.last() {
            self.prover.constrain(&[!below, switch])?;
        }
        self.switches.push(switch);
        Ok(())
    }

    fn learn(&mut self, lemma: &Literals, level: usize) -> Result<(), Stop> {
        let broken = lemma.iter().map(|&(place, value)| self.monitor.now[place].negated_if(value));
        let clause: Vec<Bit> = broken.chain([self.monitor.resets, !self.switches[level]]).collect();
        self.prover.constrain(&clause)
    }

    fn state(&mut self) -> Literals {
        self.monitor.now.iter().map(|&bit| self.prover.value(bit)).enumerate().collect()
    }

    /// Looks for a step into the states with these literals, from outside them and within the level below.
    fn entry(&mut self, target: &Literals, level: usize) -> Result<Entry, Stop> {
        let Monitor { now, next, resets, is_step, .. } = &self.monitor;
        let resets = *resets;
        let is_inside = has_all(&mut self.prover.circuit, now, target);
        let comes_in = self.prover.circuit.or(resets, !is_inside);
        let source = level.checked_sub(1).map_or(resets, |below| self.switches[below]);
        let arrives: Vec<Bit> = target.iter().map(|&(place, value)| next[place].negated_if(!value)).collect();
        self.queries += 1;
        Ok(if !self.prover.solve(&[&[*is_step, source, comes_in], &arrives[..]].concat())? {
            let needed = target.iter().zip(arrives).filter(|&(_, bit)| self.prover.was_needed(bit));
            Entry::None(needed.map(|(&literal, _)| literal).collect())
        } else if self.prover.value(resets) {
            Entry::FromNowhere
        } else {
            Entry::From(self.state())
        })
    }

    /// Drops from a lemma each literal that it can do without.
    fn generalized(&mut self, mut lemma: Literals, level: usize) -> Result<Literals, Stop> {
        for literal in lemma.clone() {
            let fewer: Literals = lemma.iter().copied().filter(|&other| other != literal).collect();
            if fewer.len() < lemma.len()
                && let Entry::None(needed) = self.entry(&fewer, level)?
            {
                lemma = needed;
            }
        }
        Ok(lemma)
    }
}

impl InvariantSearch {
    pub fn new(engine: Unroller, cube: Vec<usize>) -> InvariantSearch {
        InvariantSearch {
            engine,
            cube,
            limit: FIRST_LIMIT,
            levels: vec![Vec::new()],
            session: None,
            is_hopeless: false,
        }
    }

    fn start_session(&self, meter: &mut Meter) -> Result<Session, Stop> {
        let (program, system) = &*self.engine.compiled;
        // The invariant must hold of every input that the unroller's solver may try.
        let program = Program { breaks_symmetry: false, ..program.clone() };
        let (mut prover, inputs) = self.engine.prover(&program, &self.cube, meter.clone())?;
        let monitor = Monitor::new(system, &mut prover, &inputs, self.limit)?;
        let mut session = Session { prover, monitor, switches: Vec::new(), queries: 0 };
        for (level, lemmas) in self.levels.iter().enumerate() {
            session.add_level()?;
            lemmas.iter().try_for_each(|lemma| session.learn(lemma, level))?;
        }
        meter.clone_from(&session.prover.circuit.meter);
        Ok(session)
    }

    /// Does some work with a session, which is charged to the meter. A stop drops the session, and keeps the lemmas.
    fn with_session<T>(
        &mut self,
        meter: &mut Meter,
        work: impl FnOnce(&mut Session) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        let mut session = match self.session.take().filter(|session| session.queries < QUERIES_PER_SOLVER) {
            Some(session) => session,
            None => self.start_session(meter)?,
        };
        session.prover.circuit.meter.clone_from(meter);
        let result = work(&mut session);
        meter.clone_from(&session.prover.circuit.meter);
        self.session = result.is_ok().then_some(session);
        result
    }

    /// Goes on until there are this many levels, or an invariant is found.
    pub fn advance(&mut self, levels: usize, meter: &mut Meter) -> Result<Option<Invariant>, Stop> {
        while !self.is_hopeless && self.levels.len() <= levels {
            let top = self.levels.len() - 1;
            let found = self.with_session(meter, |session| {
                let Monitor { is_state, is_wrong, overflows, resets, .. } = session.monitor;
                let is_unsafe = session.prover.circuit.or(is_wrong, overflows);
                let exists = session.prover.solve(&[is_state, is_unsafe, !resets, session.switches[top]])?;
                Ok(exists.then(|| (session.prover.value(overflows), session.state())))
            })?;
            match found {
                None if let Some(invariant) = self.add_level(meter)? => return Ok(Some(invariant)),
                None => {}
                Some((overflows, state)) => match self.rule_out(state, top, meter)? {
                    true => {}
                    false if overflows => {
                        self.limit *= 2;
                        self.session = None;
                    }
                    false => self.is_hopeless = true,
                },
            }
        }
        Ok(None)
    }

    /// Adds lemmas until a level excludes a state. Returns false if a run reaches it.
    fn rule_out(&mut self, state: Literals, top: usize, meter: &mut Meter) -> Result<bool, Stop> {
        let mut pending = vec![state];
        while let Some(state) = pending.last() {
            let level = top + 1 - pending.len();
            match self.with_session(meter, |session| session.entry(state, level))? {
                Entry::FromNowhere => return Ok(false),
                Entry::From(before) => pending.push(before),
                Entry::None(needed) => {
                    let lemma = self.with_session(meter, |session| session.generalized(needed, level))?;
                    let mut highest = level;
                    while highest < top && self.holds_at(&lemma, highest + 1, meter)? {
                        highest += 1;
                    }
                    self.add_lemma(lemma, highest, meter)?;
                    pending.pop();
                }
            }
        }
        Ok(true)
    }

    fn holds_at(&mut self, lemma: &Literals, level: usize, meter: &mut Meter) -> Result<bool, Stop> {
        self.with_session(meter, |session| Ok(matches!(session.entry(lemma, level)?, Entry::None(_))))
    }

    /// Adds a lemma, and drops those that it makes needless.
    fn add_lemma(&mut self, lemma: Literals, level: usize, meter: &mut Meter) -> Result<(), Stop> {
        self.with_session(meter, |session| session.learn(&lemma, level))?;
        for lemmas in &mut self.levels[..=level] {
            lemmas.retain(|weaker| !lemma.iter().all(|literal| weaker.contains(literal)));
        }
        self.levels[level].push(lemma);
        Ok(())
    }

    /// Adds a level above one without unsafe states, and lifts each lemma as far as it holds.
    fn add_level(&mut self, meter: &mut Meter) -> Result<Option<Invariant>, Stop> {
        self.with_session(meter, Session::add_level)?;
        self.levels.push(Vec::new());
        for level in 0..self.levels.len() - 1 {
            for lemma in self.levels[level].clone() {
                if self.levels[level].contains(&lemma) && self.holds_at(&lemma, level + 1, meter)? {
                    self.add_lemma(lemma, level + 1, meter)?;
                }
            }
            if self.levels[level].is_empty() {
                return Ok(Some(Invariant { limit: self.limit, excluded: self.levels[level..].concat() }));
            }
        }
        Ok(None)
    }
}
