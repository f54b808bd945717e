//! Runs the Boolean program on many inputs at a time: each bit of a vector is one input.

mod batch;
mod dense;
mod explorer;
mod interpreter;
mod lanes;
mod machine;
#[cfg(all(target_arch = "x86_64", unix))]
mod native;
mod sieve;
mod tally;
mod tape;

pub use dense::Sweep;
pub use explorer::Explorer;
pub use lanes::{LANES, Lanes};
pub use machine::Machine;
#[cfg(feature = "cli")]
pub use machine::instructions;

use super::{Engine, Tuning};
use crate::circuit::Program;
use crate::support::{Meter, Stop};

/// Prepares a sweep of every input, or a sieve if few inputs are admitted.
pub fn prepare(program: &Program, tuning: Tuning, meter: &mut Meter) -> Result<Box<dyn Engine>, Stop> {
    let dense = Sweep::new(program, tuning, meter)?;
    if program.space.shape().is_none()
        && program.space.size_from(0) >= tuning.sieve_inputs
        && (program.may_be_thin || tuning.sieve_share.is_infinite())
    {
        let sieve = sieve::Sieve::new(&dense, meter)?;
        if sieve.estimate(meter)? / tuning.sieve_share <= dense.estimate(meter)? {
            return Ok(Box::new(sieve));
        }
    }
    Ok(Box::new(dense))
}
