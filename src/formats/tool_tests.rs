//! Tests that exchange files with nauty, networkx and Graphviz.

use super::ReadOptions;
use super::testing::{HOSTILE_NAMES, decorated, outline, read, read_with, run_tool, signature, skip_for_lack_of};
use crate::graph::Graph;
use itertools::Itertools;
use serde_json::{Value, json};

fn graphs(text: &str) -> Vec<Graph> {
    read("-", text).into_iter().map(Result::unwrap).collect()
}

fn networkx(script: &str, input: &str) -> Option<String> {
    let probe = "import importlib.util as u; print(u.find_spec('networkx') is not None)";
    if run_tool("python3", &["-c", probe], "")?.trim() != "True" {
        skip_for_lack_of("networkx");
        return None;
    }
    let prelude = "import json, sys, networkx as nx\nsource, out = sys.stdin.buffer, sys.stdout.buffer";
    run_tool("python3", &["-c", &format!("{prelude}\n{script}")], input)
}

#[test]
fn nauty_and_we_agree_on_all_graphs_of_seven_nodes() {
    let Some(dense) = run_tool("nauty-geng", &["-cq", "7"], "") else { return };
    let all = graphs(&dense);
    assert_eq!(all.len(), 853);
    assert_eq!(all.iter().map(Graph::to_graph6).join(""), dense);
    assert_eq!(graphs(&run_tool("nauty-copyg", &["-sqh"], &dense).unwrap()), all);
    let dimacs = graphs(&run_tool("nauty-listg", &["-bq"], &dense).unwrap());
    assert_eq!(dimacs.iter().map(Graph::to_graph6).join(""), dense);
    for flags in ["-l12", "-o1", "-a", "-A"] {
        let listed = graphs(&run_tool("nauty-listg", &[flags], &dense).unwrap());
        assert_eq!(listed.iter().map(Graph::to_graph6).join(""), dense, "{flags}");
    }
}

#[test]
fn sparse6_padding_is_never_an_edge() {
    for nodes in ["2", "4", "8"] {
        let Some(dense) = run_tool("nauty-geng", &["-q", nodes], "") else { return };
        // Renumbered, some graphs leave the last node isolated, which is where the special padding applies.
        let dense = dense.clone() + &run_tool("nauty-ranlabg", &["-q", "-S1"], &dense).unwrap();
        let sparse = run_tool("nauty-copyg", &["-sq"], &dense).unwrap();
        assert!(read("-", &sparse) == read("-", &dense));
    }
}

#[test]
fn nauty_reads_our_large_graphs() {
    let mut random = fastrand::Rng::with_seed(1);
    for nodes in [16, 28, 60, 62, 63, 64, 300, 16_384] {
        let tree = Graph::new(nodes, (0..nodes - 1).map(|u| (u, random.usize(u + 1..nodes)))).unwrap();
        let Some(sparse) = run_tool("nauty-copyg", &["-sq"], &tree.to_graph6()) else { return };
        assert!(graphs(&sparse) == graphs(&tree.to_graph6()) && graphs(&sparse) == [tree], "{nodes} nodes");
    }
}

#[test]
fn we_read_what_networkx_writes() {
    let script = "
g = nx.Graph([(2, 0), (3, 2), (1, 2), (0, 3)])
nx.set_edge_attributes(g, 0.5, 'weight')
ordered = nx.Graph(); ordered.add_nodes_from(range(4)); ordered.add_edges_from(g.edges)
for write, graph in [(nx.write_edgelist, g), (nx.write_weighted_edgelist, g), (nx.write_gml, g), (nx.write_graphml, g),
        (lambda g, f: nx.write_edgelist(g, f, delimiter=','), g), (nx.write_graph6, ordered), (nx.write_sparse6, g),
        (nx.write_adjlist, g), (nx.write_gexf, g), (nx.write_pajek, ordered),
        (lambda g, f: f.write(json.dumps(nx.node_link_data(g)).encode()), g)]:
    write(graph, out); out.write(b'\\f')
g = nx.path_graph(3)
for node in g: g.nodes[node].update(kind='aba'[node], parent=max(node - 1, 0))
nx.write_gml(g, out); out.write(b'\\f'); nx.write_graphml(g, out)";
    let Some(output) = networkx(script, "") else { return };
    let files = output.split('\x0c').collect_vec();
    assert_eq!(files.len(), 13);
    for text in &files[..11] {
        assert_eq!(graphs(text).iter().map(outline).collect_vec(), ["0 1 2 3: 0-2 0-3 1-2 2-3"], "{text}");
    }
    let options = ReadOptions { label_attribute: Some("kind".into()), ..ReadOptions::default() };
    for text in &files[11..] {
        assert_eq!(read_with("-", text, &options, &signature()), [Ok(decorated(&[]))], "{text}");
    }
}

#[test]
fn networkx_reads_what_we_write() {
    let graph = decorated(&HOSTILE_NAMES);
    let script = "g = nx.read_graphml(source); print(json.dumps([list(g.nodes(data=True)), list(g.edges)]))";
    let Some(output) = networkx(script, &graph.to_graphml()) else { return };
    let [x, y, z] = HOSTILE_NAMES;
    let node = |name, label, parent| json!([name, {"label": label, "parent": parent}]);
    let expected = json!([[node(x, "a", x), node(y, "b", x), node(z, "a", y)], [[x, y], [y, z]]]);
    assert_eq!(serde_json::from_str::<Value>(&output).unwrap(), expected);
    assert_eq!(networkx("print(nx.read_graph6(source).edges)", &graph.to_graph6()).unwrap().trim(), "[(0, 1), (1, 2)]");
}

#[test]
fn graphviz_keeps_our_input_through_a_layout() {
    for graph in [decorated(&[]), decorated(&HOSTILE_NAMES)] {
        for format in ["-Tcanon", "-Tdot", "-Txdot"] {
            let Some(text) = run_tool("dot", &[format], &graph.to_dot(&[0])) else { return };
            assert_eq!(read_with("-", &text, &ReadOptions::default(), &signature()), [Ok(graph.clone())], "{text}");
        }
    }
}

#[test]
fn we_read_what_graphviz_generates() {
    let Some(dot) = run_tool("gvgen", &["-h3"], "") else { return };
    let cube = graphs(&dot);
    assert_eq!((cube[0].nodes(), cube[0].edges().count()), (8, 12));
    assert_eq!(graphs(&run_tool("gv2gml", &[], &dot).unwrap()), cube);
}
