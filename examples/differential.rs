//! The long-running differential tester:
//! `cargo run --release --all-features --example differential -- FIRST_SEED COUNT`.

#[path = "../tests/differential/mod.rs"]
mod differential;

use differential::LateOutcome;
use regfix::Verdict;
use std::process::ExitCode;
use std::time::Duration;

/// One seed in this many also draws a claim that may go wrong only on large graphs.
const SEEDS_PER_LATE_CLAIM: u64 = 4;
const SEEDS_PER_LATE_ARRIVAL: u64 = 32;

fn main() -> ExitCode {
    let numbers: Result<Vec<u64>, _> = std::env::args().skip(1).map(|argument| argument.parse()).collect();
    let Ok(&[first, count]) = numbers.as_deref() else {
        eprintln!("usage: differential FIRST_SEED COUNT");
        return ExitCode::from(2);
    };
    let (mut held, mut for_all_sizes, mut refuted, mut timeouts, mut disagreements) = (0, 0, 0, 0, 0);
    let mut late = Vec::new();
    for (done, seed) in (1..=count).zip(first..) {
        let late_runs = [
            (differential::run_late as fn(_) -> _, SEEDS_PER_LATE_CLAIM),
            (differential::run_late_arrival, SEEDS_PER_LATE_ARRIVAL),
        ];
        for (run, _) in late_runs.into_iter().filter(|(_, period)| differential::has_z3() && seed % period == 0) {
            match run(seed) {
                Ok(outcome) => late.push(outcome),
                Err(problem) => {
                    println!("{problem}\n");
                    disagreements += 1;
                }
            }
        }
        match differential::run(seed, Duration::from_secs(1)) {
            Ok(agreement) => {
                held += u64::from(agreement.verdict == Verdict::Holds);
                refuted += u64::from(agreement.verdict == Verdict::Counterexample);
                for_all_sizes += u64::from(agreement.for_all_sizes);
                timeouts += agreement.undecided;
            }
            Err(problem) => {
                println!("{problem}\n");
                disagreements += 1;
            }
        }
        if done % 250 == 0 || done == count {
            println!(
                "{done} claims: {held} held ({for_all_sizes} for every size), {refuted} refuted, {timeouts} runs timed out, \
                 {disagreements} disagreements"
            );
            let count = |wanted| late.iter().filter(|&&outcome| outcome == wanted).count();
            let [proved, failing] = [LateOutcome::Proved, LateOutcome::FailsLate].map(count);
            println!("  and {} about large graphs: {proved} proved, {failing} fail beyond 16 nodes", late.len());
        }
    }
    ExitCode::from(u8::from(disagreements > 0))
}
