//! Counts inputs and reports hits, for both the dense sweep and the sieve.

use super::lanes::Lanes;
use crate::circuit::{Cube, Space};
use crate::engine::{Counts, Sink, Worker, decode};
use crate::support::{Meter, Stop};
use std::ops::ControlFlow;

/// The counts so far, and the sink that receives the hits, if any.
pub(super) struct Tally<'a> {
    counts: Counts,
    sink: Option<Sink<'a>>,
}

impl Tally<'_> {
    pub fn add<const WORDS: usize>(
        &mut self,
        (admitted, hits): (Lanes<WORDS>, Lanes<WORDS>),
        space: &Space,
        digits: impl Fn(usize) -> Vec<usize>,
    ) -> Result<ControlFlow<()>, Stop> {
        self.counts = self.counts + Counts { inputs: admitted.count().into(), hits: hits.count().into() };
        if let Some(sink) = &mut self.sink {
            for lane in hits.iter() {
                if sink(decode(space, &digits(lane))?).is_break() {
                    return Ok(ControlFlow::Break(()));
                }
            }
        }
        Ok(ControlFlow::Continue(()))
    }
}

/// A worker that meets every admitted input, so that it lists and counts by the same walk.
pub(super) trait Tallier {
    /// Adds each admitted input of the cube to the tally, until the tally's sink asks to stop.
    fn tally(&mut self, cube: &Cube, tally: &mut Tally) -> Result<(), Stop>;

    fn meter(&mut self) -> &mut Meter;
}

impl<T: Tallier> Worker for T {
    fn visit(&mut self, cube: &Cube, sink: Sink) -> Result<Option<u64>, Stop> {
        let mut tally = Tally { counts: Counts::default(), sink: Some(sink) };
        self.tally(cube, &mut tally)?;
        Ok(Some(tally.counts.inputs))
    }

    fn count(&mut self, cube: &Cube) -> Result<Counts, Stop> {
        let mut tally = Tally { counts: Counts::default(), sink: None };
        self.tally(cube, &mut tally)?;
        Ok(tally.counts)
    }

    fn meter(&mut self) -> &mut Meter {
        Tallier::meter(self)
    }
}
