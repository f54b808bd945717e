//! `count` and `find`: the inputs that a device accepts.

use super::auto::Strategy;
use super::climb::Climb;
use super::{EngineChoice, Observer, Options, interpreted_note};
use crate::concrete::{self, World};
use crate::engine::sat::Sat;
use crate::engine::sweep::Sweep;
use crate::engine::{Engine, Enumerate, Sink, Tally, Task};
use crate::graph::Classes;
use crate::journal::Journal;
use crate::limits::{Budget, Meter, SECOND, Stop};
use crate::model::Goal;
use std::ops::ControlFlow;

/// `find` prefers the solver to a sweep that costs more than this.
const QUICK_SWEEP: f64 = (120 * SECOND) as f64;

/// Counts ordered graphs, so it never breaks symmetry. With a shard, it counts only that part.
pub fn count(
    goal: &Goal,
    nodes: usize,
    options: &Options,
    budget: &Budget,
    journal: Option<&Journal>,
    observer: &dyn Observer,
) -> Result<Tally, Stop> {
    let climb =
        Climb { task: Task::Count, break_symmetry: false, journal, observer, ..Climb::new("", goal, options, budget) };
    let portion = climb.portion(nodes);
    let mut covered = portion.recorded;
    if portion.share() > 0.0 {
        observer.started(nodes, climb.engine_name(), 0, 0.0);
        let finding = climb.decide(goal, &portion, &mut Strategy::new(&climb, nodes))?;
        finding.handicap.into_iter().for_each(|reason| observer.note(&interpreted_note(reason)));
        covered += finding.covered;
    }
    covered.tally.ok_or_else(|| Stop::Failed("the journal has a record without a count".into()))
}

/// Gives the sink each accepted input, replayed first; with `up_to_iso`, one of each isomorphism class.
pub fn find(
    goal: &Goal,
    nodes: usize,
    up_to_iso: bool,
    options: &Options,
    budget: &Budget,
    observer: &dyn Observer,
    sink: Sink,
) -> Result<(), Stop> {
    let mut climb = Climb::new("", goal, options, budget);
    climb.break_symmetry &= up_to_iso;
    let (mut classes, mut meter, mut failure) = (Classes::default(), Meter::new(budget), None);
    let mut offer = |graph| {
        match if up_to_iso { classes.insert(&graph, &mut meter) } else { Ok(true) } {
            Ok(true) => {}
            Ok(false) => return ControlFlow::Continue(()),
            Err(stop) => {
                failure = Some(stop);
                return ControlFlow::Break(());
            }
        }
        let accepted = World::new(&graph, goal.signature())
            .map_err(Stop::from)
            .and_then(|world| concrete::is_hit(goal, &world, &mut meter));
        if accepted == Ok(true) {
            return sink(graph);
        }
        failure = Some(
            accepted
                .err()
                .unwrap_or_else(|| Stop::bug(format!("the concrete engine does not accept {}", graph.to_json()))),
        );
        ControlFlow::Break(())
    };
    let mut visit = |engine: &dyn Engine| {
        engine.worker(Meter::new(budget))?.visit(&[], &mut offer)?;
        engine.handicap().into_iter().for_each(|reason| observer.note(&interpreted_note(reason)));
        Ok::<(), Stop>(())
    };
    if options.engine == EngineChoice::Enumerate {
        visit(&Enumerate::new(goal, nodes))?;
    } else {
        let program = climb.compile(goal, nodes)?;
        let sweep = match options.engine {
            EngineChoice::Sweep => Some(Sweep::new(&program, options.tuning, Meter::new(budget))?),
            EngineChoice::Auto if program.space.size_from(0) / 16.0 <= QUICK_SWEEP => {
                let sweep = Sweep::new(&program, options.tuning, Meter::capped(budget, 5 * SECOND)).ok();
                sweep.filter(|sweep| {
                    sweep.estimate(&mut Meter::capped(budget, 5 * SECOND)).is_ok_and(|cost| cost <= QUICK_SWEEP)
                })
            }
            _ => None,
        };
        match sweep {
            Some(sweep) => visit(&sweep)?,
            None => visit(&Sat { program: &program, backend: options.backend() })?,
        }
    }
    failure.map_or(Ok(()), Err)
}
