//! Any bytes, under any extension, are refused or give simple graphs. `GRAPH_FILE=a.gml` keeps to one extension.
#![no_main]

use regfix::Graph;
use std::sync::LazyLock;

const ALL_NAMES: &str = "- a.g6 a.csv a.col a.dot a.graphml a.gml a.json a.adj a.sif a.tgf a.graph";
static NAMES: LazyLock<String> = LazyLock::new(|| std::env::var("GRAPH_FILE").unwrap_or(ALL_NAMES.into()));

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for graph in NAMES.split(' ').flat_map(|name| Graph::read_all(name, bytes).unwrap_or_default()) {
        assert!(Graph::new(graph.nodes(), graph.edges()).is_ok());
    }
});
