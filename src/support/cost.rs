//! What steps of work are charged to a [`Meter`](super::Meter): rough nanoseconds, read off profiles.
//!
//! They decide how `auto` divides its work and how often limits are polled, and never a verdict.

/// One call of a gate's constructor: a lookup in a hash table.
pub const GATE: u64 = 30;
/// The same once the table has outgrown the caches, which it has at `CACHED_GATES`.
pub const DISTANT_GATE: u64 = 150;
pub const CACHED_GATES: usize = 200_000;
/// Looking up what a subformula has come to.
pub const CACHED_FORMULA: u64 = 100;
/// One conjunct in one case of a quantifier that is written out.
pub const CONJUNCT_CASE: u64 = 60;
/// Laying out one gate for the sweep, with its share of code generation.
pub const TAPE_GATE: u64 = 100;
/// Entering a kernel of the sweep.
pub const KERNEL_CALL: u64 = 8;
/// Visiting a gate on the way to its clauses.
pub const ENCODED_GATE: u64 = 100;
/// A new variable with its clauses.
pub const SOLVER_VARIABLE: u64 = 800;
/// Following a solution through one gate.
pub const TRACED_GATE: u64 = 80;
/// Working out one gate on one input.
pub const EVALUATED_GATE: u64 = 4;
/// Reading a clause, or giving it to a solver.
pub const CLAUSE: u64 = 200;
/// Starting a solver.
pub const SOLVER_CALL: u64 = 5_000;
/// Checking one step of a proof.
pub const PROOF_STEP: u64 = 20_000;
/// Making one input for the concrete engine.
pub const INPUT: u64 = 500;
/// The concrete engine on one operand or one candidate.
pub const OPERAND: u64 = 10;
/// The concrete engine on a fixpoint's rule at one node.
pub const RULE: u64 = 20;
/// The concrete engine on one choice for a set or a function.
pub const BACKTRACK: u64 = 30;
/// The concrete engine on a call.
pub const CALL: u64 = 50;
/// One node of one of the hunter's graphs.
pub const RANDOM_NODE: u64 = 80;
/// One node in one round of color refinement.
pub const COLORED_NODE: u64 = 100;
/// How many of a kernel's operations take one unit.
pub const OPS_PER_UNIT: u64 = 4;
/// Moving one word of a partial input into a lane, or out of one.
pub const PACKED_WORD: u64 = 3;
/// The sweep on one configuration, besides its gates.
pub const CONFIGURATION: u64 = 60;
/// The sweep on one step, with its configurations in an array.
pub const NEAR_STEP: u64 = 8;
/// One step of an operation on decision diagrams, while their cache has at most `CACHED_ENTRIES`, and afterwards.
pub const NEAR_LOOKUP: u64 = 50;
pub const DISTANT_LOOKUP: u64 = 100;
pub const CACHED_ENTRIES: usize = 1 << 16;
/// Finding a configuration in a hash table.
pub const HASHED_STEP: u64 = 40;
