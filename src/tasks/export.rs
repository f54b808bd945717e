//! Writes a check at one size as an instance for another solver.

use crate::check::{Domain, Options};
use crate::circuit::{Program, Space};
use crate::engine::sat::{self, ExportFormat, Unroller};
use crate::graph::Family;
use crate::lang::load::Check;
use crate::support::{Budget, MAX_NODES, Meter, SECOND, Stop};

/// Without a timeout, an export is refused after about this much work.
const EFFORT: u64 = 120 * SECOND;

/// The instance is satisfiable exactly when the check has a counterexample of the domain's one size.
pub fn export(
    check: &Check,
    domain: &Domain,
    format: ExportFormat,
    options: &Options,
    budget: &Budget,
) -> Result<Vec<u8>, Stop> {
    let nodes = domain.sizes[0];
    let among = domain.family.as_ref().map_or(String::new(), |family| {
        format!(", taken on {}", Family::description(&family.name, family.is_as_numbered()))
    });
    let title = format!("satisfiable exactly when `{}` has a counterexample on {nodes} nodes{among}", check.claim.text);
    if nodes > MAX_NODES {
        return Err(Stop::TooLarge(format!("no circuit is built for over {MAX_NODES} nodes")));
    }
    check.goal().fits(nodes)?;
    let mut meter = Meter::capped(budget, if options.timeout.is_some() { u64::MAX } else { EFFORT });
    let space = Space::new(nodes, &check.claim.signature);
    let backend = options.backend();
    let within = |program: Program| domain.family.iter().try_fold(program, |program, family| program.within(family));
    let program = match (check.claim.scheduled(), space.variable_count()) {
        (Some(_), _) => {
            Unroller::new(&check.claim, space, false, backend, &mut meter).and_then(|runs| runs.settled(within))
        }
        (None, inputs) => Program::compile(&check.goal(), space, false, meter).and_then(within).map(|it| (it, inputs)),
    };
    let instance = program.and_then(|(program, variables)| sat::export(program, variables, &title, format, backend));
    instance.map_err(|stop| match stop {
        Stop::Effort => Stop::TooLarge("it takes minutes; set --timeout to allow that".into()),
        other => other,
    })
}
