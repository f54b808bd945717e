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
    /// The round or step after which something has gone wrong, if anything has. It may lie beyond the last.
    pub failure: Option<u64>,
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
    /// For a formula about a run, what it has read of that.
    pub judged: Option<Trace>,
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
    /// No user has written it, so only JSON shows it.
    pub is_hidden: bool,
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
    /// Without its hidden columns, and their number.
    pub fn visible(&self) -> (Trace, usize) {
        let shown = |values: &Vec<Vec<i64>>| {
            values
                .iter()
                .zip(&self.columns)
                .filter(|(_, column)| !column.is_hidden)
                .map(|(values, _)| values.clone())
                .collect()
        };
        let frames = self
            .frames
            .iter()
            .map(|frame| Frame { values: shown(&frame.values), moved: frame.moved.clone(), ..*frame })
            .collect();
        let columns = self.columns.iter().filter(|column| !column.is_hidden).cloned().collect_vec();
        let hidden = self.columns.len() - columns.len();
        (Trace { title: self.title.clone(), columns, frames, ..*self }, hidden)
    }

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
    pub fn new(name: &str, kind: ColumnKind) -> Column {
        Column { name: name.into(), kind, is_hidden: false }
    }

    /// A value of this column as the user would write it.
    pub fn show(&self, value: i64, graph: &Graph) -> String {
        match &self.kind {
            ColumnKind::Node if value < 0 => "undefined".into(),
            ColumnKind::Node => graph.name(value as usize),
            ColumnKind::Named(names) => names[value as usize].clone(),
            ColumnKind::Integer => value.to_string(),
        }
    }
}
