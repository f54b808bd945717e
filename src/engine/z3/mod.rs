//! Talks to Z3 in SMT-LIB. Z3 runs as a process of its own, so a limit can always end it.
//!
//! Anything but the expected reply is a failure. So a solver that dies, or that rejects a command, proves nothing.

#[cfg(all(feature = "z3", unix))]
mod linked;
mod process;
mod program;

pub use program::Z3Program;

use crate::support::{Budget, Stop};
use itertools::Itertools;
use process::Z3Process;

/// Each request ends in this command. Z3 then prints the word, which shows that all replies are in.
const REQUEST_END: &str = "(echo \"regfix-ready\")\n";
const REPLY_END: &str = "regfix-ready";

/// What Z3 says of the formulas that it has been given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Satisfiability {
    Sat,
    Unsat,
    Unknown,
}

/// One conversation with Z3. The process starts with the first question, and ends when this is dropped.
#[derive(Default)]
pub struct Z3Session {
    process: Option<Z3Process>,
    /// The commands that go out with the next question.
    unsent: String,
    /// Why the process was ended. Its commands are lost, so no later question can be answered.
    ended: Option<Stop>,
}

impl Z3Session {
    /// Queues commands that have no reply.
    pub fn tell(&mut self, commands: &str) {
        self.unsent += commands;
        self.unsent.push('\n');
    }

    /// Sends commands, and returns their replies.
    pub fn ask(&mut self, commands: &str, budget: &Budget) -> Result<String, Stop> {
        if let Some(stop) = &self.ended {
            return Err(stop.clone());
        }
        self.tell(commands);
        let process = match &mut self.process {
            Some(process) => process,
            absent => absent.insert(Z3Process::start()?),
        };
        process.exchange(std::mem::take(&mut self.unsent), budget).inspect_err(|stop| {
            self.process = None;
            self.ended = Some(stop.clone());
        })
    }

    /// Whether it can still be asked.
    pub fn is_open(&self) -> bool {
        self.ended.is_none()
    }

    /// Sends commands of which exactly one is `check-sat` or `check-sat-assuming`, and returns its answer.
    pub fn check(&mut self, commands: &str, budget: &Budget) -> Result<Satisfiability, Stop> {
        match self.ask(commands, budget)?.trim() {
            "sat" => Ok(Satisfiability::Sat),
            "unsat" => Ok(Satisfiability::Unsat),
            "unknown" => Ok(Satisfiability::Unknown),
            other => Err(unexpected(other)),
        }
    }

    /// Returns the value of each term in the last model, as Z3 writes it.
    pub fn values(&mut self, terms: &[String], budget: &Budget) -> Result<Vec<String>, Stop> {
        if terms.is_empty() {
            return Ok(Vec::new());
        }
        let reply = self.ask(&format!("(get-value ({}))", terms.join(" ")), budget)?;
        let value_of = |pair: &str| Some(list_items(pair)?.last()?.to_string());
        let values: Option<Vec<String>> =
            list_items(&reply).and_then(|pairs| pairs.into_iter().map(value_of).collect());
        values.filter(|values| values.len() == terms.len()).ok_or_else(|| unexpected(&reply))
    }

    /// Returns the assumptions that the last `unsat` rests on.
    pub fn unsat_core(&mut self, budget: &Budget) -> Result<Vec<String>, Stop> {
        let reply = self.ask("(get-unsat-core)", budget)?;
        let names = list_items(&reply).ok_or_else(|| unexpected(&reply))?;
        Ok(names.into_iter().map(String::from).collect())
    }

    /// Returns all the work that Z3 has counted so far, in its own units.
    pub fn work(&mut self, budget: &Budget) -> Result<u64, Stop> {
        let reply = self.ask("(get-info :rlimit)", budget)?;
        let count = list_items(&reply).and_then(|items| items.last()?.parse().ok());
        count.ok_or_else(|| unexpected(&reply))
    }
}

/// Quotes the start of a reply that makes no sense.
pub fn unexpected(reply: &str) -> Stop {
    const QUOTED_CHARS: usize = 200;
    let start: String = reply.split_whitespace().join(" ").chars().take(QUOTED_CHARS).collect();
    Stop::SolverFailed(format!("Z3 answered with `{}`", start.replace(char::is_control, " ")))
}

/// Splits `(a (b c) d)` into `a`, `(b c)` and `d`. Returns `None` for a text that is not one list.
fn list_items(text: &str) -> Option<Vec<&str>> {
    let inside = text.trim().strip_prefix('(')?.strip_suffix(')')?;
    let mut items = Vec::new();
    let mut start = 0;
    let mut depth: usize = 0;
    for (at, byte) in inside.bytes().enumerate() {
        match byte {
            b'(' => depth += 1,
            b')' => depth = depth.checked_sub(1)?,
            _ if depth == 0 && byte.is_ascii_whitespace() => {
                items.push(&inside[start..at]);
                start = at + 1;
            }
            _ => {}
        }
    }
    items.push(&inside[start..]);
    items.retain(|item| !item.is_empty());
    (depth == 0).then_some(items)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_one_whole_list_has_items() {
        assert_eq!(list_items("((t1 (- 5))\n (t2 Node!val!0))\n"), Some(vec!["(t1 (- 5))", "(t2 Node!val!0)"]));
        assert_eq!(list_items("()"), Some(Vec::new()));
        for text in ["sat", "(a) (b)", "((a)", ""] {
            assert_eq!(list_items(text), None, "{text}");
        }
    }
}
