//! What reports and journals say settled a size.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EngineName {
    /// `auto` has not chosen yet.
    Auto,
    Enumerate,
    Sweep,
    Bdd,
    Sat,
    Smt,
    Hunter,
    /// The work was done by an earlier run.
    Journal,
}

const NAMES: [(EngineName, &str); 8] = [
    (EngineName::Auto, "auto"),
    (EngineName::Enumerate, "enumerate"),
    (EngineName::Sweep, "sweep"),
    (EngineName::Bdd, "bdd"),
    (EngineName::Sat, "sat"),
    (EngineName::Smt, "smt"),
    (EngineName::Hunter, "hunter"),
    (EngineName::Journal, "journal"),
];

impl EngineName {
    /// The inverse of `to_string`.
    pub fn parse(text: &str) -> Option<EngineName> {
        NAMES.iter().find(|(_, name)| *name == text).map(|&(engine, _)| engine)
    }
}

impl fmt::Display for EngineName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(NAMES.iter().find(|(engine, _)| engine == self).map_or("", |(_, name)| name))
    }
}
