//! Fixed limits on inputs. docs/commands.md lists them for users.

/// The largest model file, in bytes.
pub(crate) const MAX_FILE_BYTES: u64 = 32 << 20;
/// How deeply parentheses, operators, quantifiers, blocks and imports may nest.
pub(crate) const MAX_NESTING: usize = 2_000;
/// How deeply a formula may nest, counted through its calls.
pub(crate) const MAX_CALL_DEPTH: usize = 20_000;
/// The most operators in an automaton or a translation once abbreviations and calls are written out.
pub(crate) const MAX_EXPANSION: u64 = 2_000_000;
/// How many errors of one model are reported.
pub(crate) const MAX_ERRORS: usize = 20;
/// The largest size at which all graphs are considered.
pub(crate) const MAX_NODES: usize = 64;
/// The most gates in one circuit.
pub(crate) const MAX_GATES: usize = 12_000_000;
/// The most operators in a fixed number, with its constants written out.
pub(crate) const MAX_FIXED_SIZE: u32 = 10_000;
/// No part of a calculation may be able to reach 2 to this power.
pub(crate) const MAX_NUMBER_BITS: u32 = 120;
/// The most operators in one expression, counted once for each value of the ranges around them.
pub(crate) const MAX_CASES: u64 = 100_000_000;
/// The most results of one node's round in a circuit.
pub(crate) const MAX_RESULTS: usize = 4_096;
