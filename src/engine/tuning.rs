//! The thresholds at which engines change their method. They decide speed, and never a verdict.

use crate::support::SECOND;

/// The vector instructions for which the sweep can generate code. A later one includes the earlier.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Instructions {
    Avx2,
    Avx512,
}

#[derive(Clone, Copy, Debug)]
pub struct Tuning {
    /// The sweep folds and compiles its circuit again for each cube of this many inputs, or a few times more.
    pub leaf_inputs: f64,
    /// Below this many inputs, peeling loops costs more than it saves.
    pub peeling_inputs: f64,
    /// Most loops end within this many steps, so the sweep looks for cycles only from then on.
    pub steps_before_cycle_check: u64,
    /// A sweep of fewer inputs than this is not worth a second thread.
    pub parallel_sweep_inputs: f64,
    /// No cube for a solver, or for enumeration, has fewer inputs than this.
    pub least_cube_inputs: f64,
    /// One solver gets this much work before its problem is split over the threads.
    pub work_before_split: u64,
    /// The length of the first turn that `auto` gives.
    pub first_turn: u64,
    /// Below this size, `auto` has a quicker way than a proof by steps.
    pub steps_from_nodes: usize,
    /// From this many inputs on, the sweep looks whether a sieve would pay.
    pub sieve_inputs: f64,
    /// The sweep uses the sieve if that costs less than this share of meeting every input.
    pub sieve_share: f64,
    /// From this many inputs on, a solver tries to list those that a claim about many runs admits.
    pub solver_listing_inputs: f64,
    /// From this many configurations on, the sweep passes over renumberings of the inputs that it has explored.
    pub classified_configurations: f64,
    /// `--all-sizes` asks Z3 only what holds on small graphs. Without that, tests can see it refuse false claims.
    pub screens_obligations: bool,
    /// The work that an attempt at every size gets. Z3 may search for ever, and the bounded check is waiting.
    pub proof_work: u64,
    /// The best instructions that the sweep may use. With `None`, it interprets even where it could generate code.
    pub instructions: Option<Instructions>,
}

impl Default for Tuning {
    fn default() -> Tuning {
        Tuning {
            leaf_inputs: f64::from(1 << 21),
            peeling_inputs: f64::from(1 << 14),
            steps_before_cycle_check: 24,
            parallel_sweep_inputs: f64::from(1 << 17),
            least_cube_inputs: 64.0,
            work_before_split: 4 * SECOND,
            first_turn: SECOND / 200,
            steps_from_nodes: 7,
            sieve_inputs: f64::from(1 << 22),
            sieve_share: 0.5,
            solver_listing_inputs: f64::from(1 << 22),
            classified_configurations: 1_024.0,
            screens_obligations: true,
            proof_work: 45 * SECOND,
            instructions: Some(Instructions::Avx512),
        }
    }
}

impl Tuning {
    /// Returns a tuning with which the sweep sieves wherever it can.
    pub fn sieving(self) -> Tuning {
        Tuning { sieve_inputs: 0.0, sieve_share: f64::INFINITY, ..self }
    }

    /// Lowers the thresholds so far that graphs of three nodes meet every method.
    pub fn lowered(self) -> Tuning {
        Tuning {
            leaf_inputs: 8.0,
            peeling_inputs: 0.0,
            steps_before_cycle_check: 1,
            parallel_sweep_inputs: 0.0,
            least_cube_inputs: 2.0,
            work_before_split: 0,
            first_turn: 1_000,
            steps_from_nodes: 2,
            solver_listing_inputs: 0.0,
            classified_configurations: 0.0,
            screens_obligations: false,
            ..self
        }
    }
}
