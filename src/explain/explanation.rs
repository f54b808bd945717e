//! What happened on one input, in the user's own names: the data behind text reports and pictures.

use crate::graph::Graph;

/// One input, and what each device did on it.
#[derive(Clone, Debug)]
pub(crate) struct Explanation {
    /// Such as the check's name and claim.
    pub title: String,
    /// One sentence on how it ended: the outcome, or why the claim fails.
    pub summary: String,
    pub graph: Graph,
    /// One device, or the two sides of a claim.
    pub sides: Vec<Side>,
    /// The nodes at which the sides part, or at which the one side goes wrong.
    pub culprits: Vec<usize>,
}

/// What one device did.
#[derive(Clone, Debug)]
pub(crate) struct Side {
    pub name: String,
    /// Such as "rejects after 7 rounds".
    pub outcome: String,
    /// Sentences that say why.
    pub reasons: Vec<String>,
    /// An automaton's run, or a formula's outer fixpoints and witnesses. May be empty.
    pub traces: Vec<Trace>,
}

/// The rounds of a run or the stages of a fixpoint.
#[derive(Clone, Debug)]
pub(crate) struct Trace {
    pub title: String,
    /// "round" or "stage".
    pub unit: &'static str,
    pub columns: Vec<Column>,
    /// In ascending order and never empty. A long trace keeps its start and its end, so numbers may jump.
    pub frames: Vec<Frame>,
}

/// A state variable, register, set or function.
#[derive(Clone, Debug)]
pub(crate) struct Column {
    pub name: String,
    pub kind: ColumnKind,
}

/// How to read a column's values.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum ColumnKind {
    /// A node's number.
    Node,
    /// An index into these names. Booleans and sets have two.
    Named(Vec<String>),
    Integer,
}

/// The values after one round or at one stage.
#[derive(Clone, Debug)]
pub(crate) struct Frame {
    pub number: u64,
    /// Indexed by column, then by node.
    pub values: Vec<Vec<i64>>,
}

impl Column {
    /// A value of this column as the user would write it.
    pub fn show(&self, value: i64, graph: &Graph) -> String {
        match &self.kind {
            ColumnKind::Node => graph.name(value as usize),
            ColumnKind::Named(names) => names[value as usize].clone(),
            ColumnKind::Integer => value.to_string(),
        }
    }
}
