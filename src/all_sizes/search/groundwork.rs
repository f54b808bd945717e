//! What all stages of a search start from.

use super::ProofSearch;
use super::features::{Atom, Features, Truths};
use super::measures::measures;
use super::obstacle::Obstacle;
use super::rankings::Rankings;
use super::samples::Samples;
use crate::all_sizes::clause::{Clause, ClauseOrigin};
use crate::all_sizes::problem::{Arrival, Problem};
use crate::all_sizes::progress::Progress;
use crate::support::Stop;
use std::rc::Rc;

/// Which atoms a stage has.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Reach {
    Local,
    /// It also has distances, clocks and stamps.
    Distant,
}

/// Some features, and their truth on the samples.
type Sampled = (Rc<Features>, Vec<Truths>);

pub(super) struct Groundwork {
    pub samples: Samples,
    /// The parts of the claim's own formula, and the lemmas.
    pub clauses: Vec<Clause>,
    /// Those of a reach are made when they are first needed.
    features: [Option<Sampled>; 2],
    /// The forms of the user's ranking that no sample breaks.
    pub hints: Vec<Progress>,
    /// These are tried before a ranking is guessed. There is one `None` if the claim needs no reason.
    pub reasons: Vec<Option<Progress>>,
    pub rankings: Option<Rankings>,
    /// These are tried last.
    pub guessed_clocks: Vec<Progress>,
}

impl Groundwork {
    pub fn new(search: &mut ProofSearch, lemmas: &[Clause]) -> Result<Groundwork, Stop> {
        let problem = &mut search.problem;
        let samples = Samples::draw(problem, search.budget)?;
        let claimed = problem.kept.iter().map(|part| Clause::new(problem, part.clone(), ClauseOrigin::Claimed));
        let clauses = claimed.chain(lemmas.iter().cloned()).collect();
        // Once a run stays arrived, a ranking may rise there.
        if problem.arrival == Arrival::ForGood && !samples.has_relapse() {
            problem.forbid_relapse();
        }
        let mut groundwork = Groundwork {
            samples,
            clauses,
            features: [None, None],
            hints: Vec::new(),
            reasons: Vec::new(),
            rankings: None,
            guessed_clocks: Vec::new(),
        };
        if problem.arrival == Arrival::Needless {
            groundwork.reasons.push(None);
        } else if search.holds_at_starts(&Progress::AtStart)? {
            // Any measure would then do, and its words would be untrue.
            groundwork.reasons.push(Some(Progress::AtStart));
        } else {
            groundwork.guess_reasons(search)?;
        }
        Ok(groundwork)
    }

    fn guess_reasons(&mut self, search: &mut ProofSearch) -> Result<(), Stop> {
        let samples = &self.samples;
        self.hints = search.hinted(samples)?;
        let mut untimed = self.hints.clone();
        untimed.extend(measures(&search.problem, samples)?.into_iter().map(Progress::Measure));
        for reason in &untimed {
            self.reasons.extend(search.timed(reason, samples)?.into_iter().map(Some));
        }
        if untimed.is_empty() {
            search.note(Obstacle::Ranking(None));
        } else if self.reasons.iter().all(|reason| matches!(reason, Some(Progress::Clock(..)))) {
            let time = untimed.iter().find_map(|reason| reason.time(&search.problem));
            search.note(Obstacle::Bound(time.map(|time| search.problem.text(&time))));
        }
        match (search.clocks(samples)?, &search.problem.bound) {
            (clocks, Some(_)) => self.reasons.extend(clocks.into_iter().map(Some)),
            (clocks, None) => self.guessed_clocks = clocks,
        }
        self.rankings = Some(Rankings::new(&mut search.problem, samples, search.budget)?);
        Ok(())
    }

    pub fn features(&mut self, problem: &mut Problem, reach: Reach) -> Result<&Sampled, Stop> {
        Ok(match &mut self.features[reach as usize] {
            Some(known) => known,
            unknown => {
                let mut atoms = if reach == Reach::Distant { problem.distant_atoms() } else { Vec::new() };
                atoms.extend(problem.local_atoms().into_iter().map(Atom::new));
                let features = Features::new(problem, atoms);
                let truths = self.samples.truths(problem, &features)?;
                unknown.insert((features.into(), truths))
            }
        })
    }
}
