//! Finds endless runs that stay within a region and meet some *duties*: steps of which each kind must come again and again.
//!
//! The configurations from which there is such a run are a greatest fixpoint (Emerson and Lei, 1986): the *core*. From
//! each of them, a step of each duty can be reached without leaving the core.

use super::manager::{Bdd, is_empty, not};
use super::search::BreadthFirst;
use super::system::{Relation, System};
use super::variables::{Point, Side};
use crate::circuit::Liveness;
use crate::lang::model::Walk;
use crate::support::Stop;

/// Looks for a run that stays within a region from one of the roots on, and meets the claim's duties.
pub fn endless_run(
    system: &System,
    from_starts: &mut BreadthFirst,
    region: Bdd,
    roots: &Bdd,
) -> Result<Option<Walk<Point>>, Stop> {
    // The duties are costly, and mostly there is no loop at all.
    let Some(region) = core(system, region, roots, &[])? else { return Ok(None) };
    let mut duties = duties(system)?;
    let Some(core) = core(system, region, roots, &duties)? else { return Ok(None) };
    if duties.is_empty() {
        duties.push(system.steps.clone());
    }
    let stem = from_starts.reach(&system.manager.and(roots, &core)?)?;
    lasso(system, stem, &core, &duties).map(Some)
}

fn duties(system: &System) -> Result<Vec<Relation>, Stop> {
    let mut conditions = Vec::new();
    if system.transitions.liveness == Liveness::ForGood {
        conditions.push(not(&system.has_arrived));
    }
    if system.transitions.claim.needs_fair_loop() {
        for (place, is_enabled) in system.variables.places.iter().zip(&system.enabled) {
            conditions.push(system.manager.or(&system.variables.bit(place.moves, Side::Now), &not(is_enabled))?);
        }
    }
    conditions.iter().map(|condition| system.steps_where(condition)).collect()
}

/// Returns the core of a region, or `None` if it has none of the roots.
fn core(system: &System, mut region: Bdd, roots: &Bdd, duties: &[Relation]) -> Result<Option<Bdd>, Stop> {
    let manager = system.manager;
    while !is_empty(&manager.and(&region, roots)?) {
        let before = region.clone();
        region = manager.and(&region, &system.before(&system.steps, &region)?)?;
        // Dropping the dead ends is cheap, so that goes first.
        if region == before {
            for duty in duties {
                region = system.leading_to(&system.steps, &region, sources(system, duty, &region)?)?;
            }
        }
        if region == before {
            return Ok(Some(region));
        }
    }
    Ok(None)
}

/// Returns the configurations of a region that have a step of a duty within it.
fn sources(system: &System, duty: &Relation, region: &Bdd) -> Result<Bdd, Stop> {
    system.manager.and(region, &system.before(duty, region)?)
}

/// Continues a walk that ends in the core with a loop that meets all duties.
///
/// It meets them in turn, and tries to return. If it cannot, it has left a strongly connected component for good, and
/// begins again. There are only finitely many of those.
fn lasso(system: &System, mut walk: Walk<Point>, core: &Bdd, duties: &[Relation]) -> Result<Walk<Point>, Stop> {
    let sources = duties.iter().map(|duty| sources(system, duty, core)).collect::<Result<Vec<_>, _>>()?;
    loop {
        let place = walk.steps.len();
        let first = system.variables.singleton(walk.end())?;
        for (duty, sources) in duties.iter().zip(&sources) {
            let way = BreadthFirst::after(system, &system.steps, &walk, core)?.reach(sources)?;
            walk = walk.then(way);
            if !system.extend(&mut walk, duty, core)? {
                return Err(Stop::bug("a duty's source has no step"));
            }
        }
        let mut search = BreadthFirst::after(system, &system.steps, &walk, core)?;
        match search.find(&first)? {
            Some(way_back) => return Ok(Walk { loops_to: Some(place), ..walk.then(way_back) }),
            None => walk = walk.then(search.farthest()?),
        }
    }
}
