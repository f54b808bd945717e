//! Any bytes, under any extension, are refused or give simple graphs.
#![no_main]

use regfix::Graph;

const NAMES: [&str; 12] =
    ["-", "a.g6", "a.csv", "a.col", "a.dot", "a.graphml", "a.gml", "a.json", "a.adj", "a.sif", "a.tgf", "a.graph"];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for graph in NAMES.iter().flat_map(|name| Graph::read_all(name, bytes).unwrap_or_default()) {
        assert!(Graph::new(graph.nodes(), graph.edges()).is_ok());
    }
});
