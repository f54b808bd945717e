//! What the words of a header say about its columns.

use itertools::Itertools;

/// What headers call the two ends of an edge, in lower case and without punctuation.
const END_HEADINGS: [(&str, &str); 22] = [
    ("source", "target"),
    ("source", "destination"),
    ("sourceid", "targetid"),
    ("sourcenode", "targetnode"),
    ("src", "dst"),
    ("src", "dest"),
    ("from", "to"),
    ("fromnode", "tonode"),
    ("fromid", "toid"),
    ("fromnodeid", "tonodeid"),
    ("startnode", "endnode"),
    ("origin", "destination"),
    ("sender", "receiver"),
    ("sender", "recipient"),
    ("caller", "callee"),
    ("node1", "node2"),
    ("nodea", "nodeb"),
    ("vertex1", "vertex2"),
    ("id1", "id2"),
    ("start", "end"),
    ("tail", "head"),
    ("u", "v"),
];

/// Headings of a first column that may number the rows.
const INDEX_HEADINGS: [&str; 11] = ["", "id", "index", "edge", "edgeid", "no", "nr", "row", "x", "unnamed0", "rowid"];
/// Headings of columns that say something about an edge.
const DATA_HEADINGS: [&str; 20] = [
    "weight",
    "w",
    "value",
    "cost",
    "length",
    "distance",
    "capacity",
    "score",
    "count",
    "time",
    "timestamp",
    "date",
    "year",
    "type",
    "relation",
    "relationship",
    "predicate",
    "interaction",
    "label",
    "edgeweight",
];

/// In lower case and without punctuation.
pub(super) fn heading(cell: &str) -> String {
    cell.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The columns of an edge's two ends, the source first, if the cells name them.
pub(super) fn end_columns(cells: &[&str]) -> Option<[usize; 2]> {
    let headings = cells.iter().map(|cell| heading(cell)).collect_vec();
    let column = |name: &str| headings.iter().position(|heading| heading == name);
    END_HEADINGS.iter().find_map(|(u, v)| Some([column(u)?, column(v)?]))
}

/// Whether two headings differ just in their last letter, as `gene1` and `gene2` do.
pub(super) fn are_twins(one: &str, other: &str) -> bool {
    let [mut one, mut other] = [one, other].map(heading);
    one.pop() != other.pop() && !one.is_empty() && one == other
}

pub(super) fn is_index(cell: &str) -> bool {
    INDEX_HEADINGS.contains(&heading(cell).as_str())
}

pub(super) fn is_data(cell: &str) -> bool {
    DATA_HEADINGS.contains(&heading(cell).as_str())
}
