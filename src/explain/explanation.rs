//! What happened on one input, in the user's own names: the data behind text reports and pictures.

use crate::graph::Graph;
use itertools::Itertools;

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
    /// "round", "step" or "stage".
    pub unit: &'static str,
    pub columns: Vec<Column>,
    /// In ascending order and never empty. A long trace keeps its start and its end, so numbers may jump.
    pub frames: Vec<Frame>,
    /// The earlier round or step that the last one repeats.
    pub loops_to: Option<u64>,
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
    /// Under a scheduler, the nodes of the step that led here.
    pub moved: Vec<usize>,
}

/// More nodes than this in one step are only counted.
const MOST_NAMED_MOVERS: usize = 12;

impl Trace {
    /// Who has moved under a scheduler, and where the run loops.
    pub fn remark(&self, frame: &Frame, graph: &Graph) -> String {
        let moved = match frame.moved.len() {
            0 => None,
            1..=MOST_NAMED_MOVERS => {
                Some(format!("{} moved", frame.moved.iter().map(|&node| graph.name(node)).join(", ")))
            }
            count => Some(format!("{count} nodes moved")),
        };
        let is_last = self.frames.last().is_some_and(|last| last.number == frame.number);
        let looped = self.loops_to.and_then(|step| match step == frame.number {
            true => Some("the loop begins".into()),
            false => is_last.then(|| format!("back to {} {step}", self.unit)),
        });
        moved.into_iter().chain(looped).join("; ")
    }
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
