//! What happened on one input, in the user's own names: the data behind text reports and pictures.

use crate::concrete::Chosen;
use crate::graph::Graph;
use itertools::Itertools;

/// An explanation holds one input, and what each device did on it.
#[derive(Clone, Debug)]
pub struct Explanation {
    /// The title says what is explained, such as a check's name and claim.
    pub(crate) title: String,
    /// One sentence on how it ended: the outcome, or why the claim fails.
    pub(crate) summary: String,
    pub(crate) graph: Graph,
    /// One device, or the two sides of a claim.
    pub(crate) sides: Vec<Side>,
    /// The nodes at which the sides part, or at which the one side goes wrong.
    pub(crate) culprits: Vec<usize>,
    /// The round or step after which something has gone wrong, if anything has. It may lie beyond the last.
    pub(crate) failure: Option<u64>,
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

/// A trace holds the rounds of a run, or the stages of a fixpoint.
#[derive(Clone, Debug)]
pub struct Trace {
    pub(crate) title: String,
    /// "round", "step" or "stage".
    pub(crate) unit: &'static str,
    pub(crate) columns: Vec<Column>,
    /// In ascending order and never empty. A long trace keeps its start and its end, so numbers may jump.
    pub(crate) frames: Vec<Frame>,
    /// The earlier round or step that the last one repeats.
    pub(crate) loops_to: Option<u64>,
    /// The nodes that are enabled all along that loop, and never move.
    pub(crate) starved: Vec<usize>,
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
    pub activity: Activity,
}

/// What the nodes have done in the step to a frame, and what they can do next. It is empty unless a scheduler or a node
/// can choose.
#[derive(Clone, Debug, Default)]
pub(crate) struct Activity {
    /// This is empty in lockstep.
    pub moved: Vec<usize>,
    pub chosen: Vec<Chosen>,
    /// The number of the round that the step ends, if it ends one. In lockstep, that goes without saying.
    pub ends_round: Option<u64>,
    pub enabled: Option<Vec<usize>>,
}

/// More nodes than this in one remark are only counted.
const MOST_NAMED_NODES: usize = 12;

impl Activity {
    /// Returns it in words, clause by clause.
    fn clauses(&self, graph: &Graph) -> Vec<String> {
        let named = |nodes: &[usize]| match nodes.len() {
            0 => "none".into(),
            1..=MOST_NAMED_NODES => nodes.iter().map(|&node| graph.name(node)).join(", "),
            count => format!("{count} nodes"),
        };
        let choice = |Chosen { node, name, value, is_neighbor }: &Chosen| {
            let value = if *is_neighbor { graph.name(*value as usize) } else { value.to_string() };
            format!("{} chose {name} = {value}", graph.name(*node))
        };
        let mut clauses = Vec::new();
        if !self.moved.is_empty() {
            clauses.push(format!("{} moved", named(&self.moved)));
        }
        match self.chosen.len() {
            0..=MOST_NAMED_NODES => clauses.extend(self.chosen.iter().map(choice)),
            count => clauses.push(format!("{count} choices")),
        }
        clauses.extend(self.ends_round.map(|round| format!("round {round} ends")));
        clauses.extend(self.enabled.as_ref().map(|nodes| format!("enabled: {}", named(nodes))));
        clauses
    }
}

/// What a variable holds at one node.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Value {
    /// A `bool` holds this, and a set holds whether the node is in it.
    Bool(bool),
    /// A variable with a range holds a number.
    Integer(i64),
    /// An enum holds one of its names.
    Name(String),
    /// A register or a function holds a node, by its number from 0.
    Node(usize),
    /// An inner register may hold no node.
    Undefined,
}

impl Explanation {
    /// Returns one sentence on how it ended: the outcome, or why the claim fails.
    pub fn summary(&self) -> &str {
        &self.summary
    }

    /// Returns the input.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// Returns the run of each automaton, and the outer fixpoints and witnesses of each formula.
    pub fn traces(&self) -> impl Iterator<Item = &Trace> {
        self.sides.iter().flat_map(|side| &side.traces)
    }
}

impl Trace {
    /// Makes a trace without a loop.
    pub(crate) fn new(title: String, unit: &'static str, columns: Vec<Column>, frames: Vec<Frame>) -> Trace {
        Trace { title, unit, columns, frames, loops_to: None, starved: Vec::new() }
    }

    /// Returns what is traced, such as the name of an automaton.
    pub fn title(&self) -> &str {
        &self.title
    }

    /// Returns the names of its variables.
    pub fn variables(&self) -> impl Iterator<Item = &str> {
        self.columns.iter().map(|column| column.name.as_str())
    }

    /// Returns the numbers of its rounds, steps or stages, where 0 is the start. A long trace leaves out its middle.
    pub fn rounds(&self) -> impl Iterator<Item = u64> {
        self.frames.iter().map(|frame| frame.number)
    }

    /// Returns a variable's value at each node after a round, or `None` if the trace lacks the variable or the round.
    pub fn values(&self, variable: &str, round: u64) -> Option<Vec<Value>> {
        let index = self.variables().position(|name| name == variable)?;
        let frame = self.frames.iter().find(|frame| frame.number == round)?;
        Some(self.columns[index].decode(&frame.values[index]))
    }

    /// Returns the trace without its hidden columns, and how many those are.
    pub(crate) fn visible(&self) -> (Trace, usize) {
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
            .map(|frame| Frame { values: shown(&frame.values), activity: frame.activity.clone(), ..*frame })
            .collect();
        let columns = self.columns.iter().filter(|column| !column.is_hidden).cloned().collect_vec();
        let hidden = self.columns.len() - columns.len();
        (Trace { title: self.title.clone(), columns, frames, starved: self.starved.clone(), ..*self }, hidden)
    }

    /// Says what the nodes have done and can do, and where the run loops.
    pub(crate) fn remark(&self, frame: &Frame, graph: &Graph) -> String {
        let is_last = self.frames.last().is_some_and(|last| last.number == frame.number);
        let looped = self.loops_to.and_then(|step| match step == frame.number {
            true => Some("the loop begins".into()),
            false => is_last.then(|| format!("back to {} {step}", self.unit)),
        });
        frame.activity.clauses(graph).into_iter().chain(looped).join("; ")
    }
}

impl ColumnKind {
    /// Returns the kind of a `bool` and of a set.
    pub fn truth() -> ColumnKind {
        ColumnKind::Named(vec!["false".into(), "true".into()])
    }
}

impl Column {
    pub fn new(name: &str, kind: ColumnKind) -> Column {
        Column { name: name.into(), kind, is_hidden: false }
    }

    /// Turns the numbers that stand for this column's values into those values.
    pub fn decode(&self, numbers: &[i64]) -> Vec<Value> {
        let is_truth = self.kind == ColumnKind::truth();
        let decode = |&number: &i64| match &self.kind {
            ColumnKind::Node => usize::try_from(number).map_or(Value::Undefined, Value::Node),
            ColumnKind::Named(_) if is_truth => Value::Bool(number == 1),
            ColumnKind::Named(names) => Value::Name(names[number as usize].clone()),
            ColumnKind::Integer => Value::Integer(number),
        };
        numbers.iter().map(decode).collect()
    }

    /// Returns the number that stands for a value, or `None` if the value is of another type.
    pub fn encode(&self, value: &Value) -> Option<i64> {
        match (&self.kind, value) {
            (ColumnKind::Node, Value::Node(node)) => i64::try_from(*node).ok(),
            (kind, Value::Bool(truth)) if *kind == ColumnKind::truth() => Some(i64::from(*truth)),
            (ColumnKind::Named(names), Value::Name(name)) => {
                names.iter().position(|known| known == name).map(|index| index as i64)
            }
            (ColumnKind::Integer, Value::Integer(number)) => Some(*number),
            _ => None,
        }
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
