//! What the tests of readers, writers and pictures share.

use super::{ReadOptions, read_graphs};
use crate::graph::{Graph, Signature};
use crate::support::Result;
use itertools::Itertools;
use std::io::{ErrorKind, Seek, Write};
use std::process::Command;

pub(crate) const HOSTILE_NAMES: [&str; 3] = ["</script><img src=x>", "\"]; a -- b &amp; <!--", "é_$^{%#~'"];

/// What [`decorated`] carries.
pub(crate) fn signature() -> Signature {
    Signature { labels: vec!["a".into(), "b".into()], registers: vec!["parent".into()] }
}

/// A path on three nodes with labels and a register, and with three names or none.
pub(crate) fn decorated(names: &[&str]) -> Graph {
    let path = Graph::named(3, [(0, 1), (1, 2)], names.iter().map(|&name| name.into()).collect()).unwrap();
    path.with_labels(["a", "b", "a"]).unwrap().with_register("parent", vec![0, 0, 1]).unwrap()
}

pub(crate) fn read_with(
    file: &str,
    bytes: impl AsRef<[u8]>,
    options: &ReadOptions,
    signature: &Signature,
) -> Vec<Result<Graph>> {
    read_graphs(file, Box::new(bytes.as_ref()), options, signature).map_or_else(|e| vec![Err(e)], Iterator::collect)
}

pub(super) fn read(file: &str, text: &str) -> Vec<Result<Graph>> {
    read_with(file, text, &ReadOptions::default(), &Signature::default())
}

/// The names in node order, then the edges: `a b c: a-b b-c`.
pub(super) fn outline(graph: &Graph) -> String {
    let edges = graph.edges().map(|(u, v)| format!("{}-{}", graph.name(u), graph.name(v))).join(" ");
    format!("{}: {edges}", (0..graph.nodes()).map(|node| graph.name(node)).join(" "))
}

/// Each graph's outline, or `line N` for an error.
pub(super) fn outlines(file: &str, text: &str) -> Vec<String> {
    let place = |shown: String| shown.lines().nth(1).and_then(|line| line.rsplit(", ").next()).unwrap().into();
    read(file, text).iter().map(|result| result.as_ref().map_or_else(|e| place(e.to_string()), outline)).collect()
}

/// Checks that each text is one graph with the given outline.
pub(super) fn assert_read(file: &str, cases: &[(&str, &str)]) {
    for &(text, expected) in cases {
        let found = read(file, text).into_iter().map(|result| result.map_or_else(|e| e.to_string(), |g| outline(&g)));
        assert_eq!(found.collect_vec(), [expected], "{text}");
    }
}

/// Checks that each text gives one error, with the given line and cause.
pub(super) fn assert_refused(file: &str, cases: &[(&str, usize, &str)]) {
    for &(text, line, cause) in cases {
        let results = read(file, text);
        let [Err(error)] = &results[..] else { panic!("{text:.200} gave {results:?}") };
        let shown = format!("{error}\n");
        assert!(shown.contains(cause) && shown.contains(&format!(", line {line}\n")), "{text:.200} gave {shown}");
    }
}

/// Notes that a test is skipped, or fails it if `REGFIX_REQUIRE_TOOLS` is set.
pub(crate) fn skip_for_lack_of(tool: &str) {
    assert!(std::env::var_os("REGFIX_REQUIRE_TOOLS").is_none(), "{tool} is not installed");
    eprintln!("skipped: {tool} is not installed");
}

/// What a program prints for the given input, or nothing if it is not installed.
pub(crate) fn run_tool(program: &str, arguments: &[&str], input: &str) -> Option<String> {
    let mut stdin = tempfile::tempfile().unwrap();
    stdin.write_all(input.as_bytes()).unwrap();
    stdin.rewind().unwrap();
    let output = match Command::new(program).args(arguments).stdin(stdin).output() {
        Err(cause) if cause.kind() == ErrorKind::NotFound => {
            skip_for_lack_of(program);
            return None;
        }
        output => output.unwrap(),
    };
    assert!(output.status.success(), "{program} failed: {}", String::from_utf8_lossy(&output.stderr));
    Some(String::from_utf8(output.stdout).unwrap())
}
