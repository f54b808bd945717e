//! The configurations of one input among which its starts are: each node with any row that it may start with.
//!
//! A row is left out only if the claim's `where` is false with it whatever the other nodes hold. So a pointer that must
//! stay in the neighborhood has degree + 1 values, and not n.

use super::packing::{Packed, Packing};
use super::stepper::Stepper;
use crate::engine::sweep::LANES;
use crate::support::{Meter, Reservation, Stop};
use itertools::Itertools;

pub(super) struct Candidates {
    /// For each node its rows, in ascending order, each shifted to the node's place in a configuration.
    pub rows: Vec<Vec<Packed>>,
    _memory: Reservation,
}

impl Candidates {
    /// Cells that are not free keep their values from the `normal` start.
    pub fn new(
        packing: &Packing,
        normal: Packed,
        stepper: &mut Stepper,
        meter: &mut Meter,
    ) -> Result<Candidates, Stop> {
        let mut memory = Reservation::new(meter);
        memory.hold(packing.free_row_count() * (packing.nodes * size_of::<Packed>()) as f64)?;
        let fixed = packing.without_free_cells(normal);
        let at_all_nodes =
            |row: Packed| (0..packing.nodes).fold(fixed, |all, node| all | row << packing.row_shift(node));
        let mut rows = vec![Vec::new(); packing.nodes];
        for batch in &packing.free_rows().map(at_all_nodes).chunks(LANES) {
            let batch = batch.collect_vec();
            for (node, lanes) in stepper.rows_among(&batch, meter)?.into_iter().enumerate() {
                rows[node].extend(lanes.iter().map(|lane| batch[lane] & packing.row_mask(node)));
            }
        }
        Ok(Candidates { rows, _memory: memory })
    }

    pub fn count(&self) -> f64 {
        self.rows.iter().map(|rows| rows.len() as f64).product()
    }

    /// Lists them in ascending order.
    pub fn iter(&self) -> impl Iterator<Item = Packed> {
        let mut places = vec![0; self.rows.len()];
        let least = self.rows.iter().map(|rows| rows.first()).sum::<Option<Packed>>();
        std::iter::successors(least, move |&(mut configuration)| {
            for (place, rows) in places.iter_mut().zip(&self.rows) {
                configuration -= rows[*place];
                *place = if *place + 1 < rows.len() { *place + 1 } else { 0 };
                configuration += rows[*place];
                if *place > 0 {
                    return Some(configuration);
                }
            }
            None
        })
    }

    pub fn random(&self, rng: &mut fastrand::Rng) -> Packed {
        self.rows.iter().filter_map(|rows| rng.choice(rows)).sum()
    }
}
