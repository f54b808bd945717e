//! Writes a check at one size as an instance for another solver.

use crate::check::Options;
use crate::circuit::Program;
use crate::engine::sat::{self, ExportFormat};
use crate::lang::load::Check;
use crate::support::{Budget, Meter, SECOND, Stop};

/// Without a timeout, an export is refused after about this much work.
const EFFORT: u64 = 120 * SECOND;

/// The instance is satisfiable exactly when the check has a counterexample of that size.
pub fn export(
    check: &Check,
    nodes: usize,
    format: ExportFormat,
    options: &Options,
    budget: &Budget,
) -> Result<Vec<u8>, Stop> {
    let title = format!("satisfiable exactly when `{}` has a counterexample on {nodes} nodes", check.claim.text);
    let meter = Meter::capped(budget, if options.timeout.is_some() { u64::MAX } else { EFFORT });
    let program = Program::compile(&check.goal(), nodes, false, meter);
    program.and_then(|program| sat::export(program, &title, format, options.backend())).map_err(|stop| match stop {
        Stop::Effort => Stop::TooLarge("it takes minutes; set --timeout to allow that".into()),
        other => other,
    })
}
