//! Reads Graphviz's DOT language, with subgraphs, default attributes and ports.

use super::dot_tokens::{self, Token};
use super::entry::Next;
use super::graph_builder::{Attributes, GraphBuilder};
use super::options::Request;
use super::source::Source;
use crate::support::{Error, Result};
use std::collections::BTreeSet;

const MAX_DEPTH: usize = 64;
/// `{…} -- {…}` joins all pairs, so a short file could otherwise fill the memory.
const MAX_IMPLIED_EDGES: usize = 5_000_000;

pub(super) fn next(source: &mut Source, request: &Request) -> Next {
    let mut parser = Parser { source, request, ahead: None, builder: GraphBuilder::default(), implied_edges: 0 };
    while parser.eat(";")? {}
    if *parser.peek()? == Token::End {
        return Ok(None);
    }
    let line = parser.source.line();
    parser.eat("strict")?;
    if !parser.eat("graph")? && !parser.eat("digraph")? {
        return Err(parser.expected("`graph`"));
    }
    parser.optional_name()?;
    parser.block(&mut Scope::default(), &Attributes::new(), 0)?;
    Ok(Some(parser.builder.finish(line, request)))
}

/// A graph or subgraph. One with a name may be opened again.
#[derive(Default)]
struct Scope {
    members: BTreeSet<usize>,
    node_defaults: Attributes,
    subgraphs: rustc_hash::FxHashMap<String, Scope>,
}

struct Parser<'p, 'a> {
    source: &'p mut Source<'a>,
    request: &'p Request,
    ahead: Option<Token>,
    builder: GraphBuilder,
    implied_edges: usize,
}

impl Parser<'_, '_> {
    fn peek(&mut self) -> Result<&Token> {
        let token = self.ahead.take().map_or_else(|| dot_tokens::next(self.source), Ok)?;
        Ok(self.ahead.insert(token))
    }

    fn eat(&mut self, text: &'static str) -> Result<bool> {
        self.peek()?;
        Ok(self.ahead.take_if(|token| *token == Token::Fixed(text)).is_some())
    }

    fn expected(&self, what: &str) -> Error {
        let found = self.ahead.as_ref().unwrap_or(&Token::End).describe();
        self.source.error(format!("expected {what} in DOT, found {found}"))
    }

    fn require(&mut self, text: &'static str) -> Result<()> {
        if self.eat(text)? { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    fn name_part(&mut self) -> Result<Option<String>> {
        self.peek()?;
        match self.ahead.take_if(|token| matches!(token, Token::Name(_))) {
            Some(Token::Name(name)) => Ok(Some(name)),
            _ => Ok(None),
        }
    }

    /// A name and its line, if one comes next.
    fn optional_name(&mut self) -> Result<Option<(String, usize)>> {
        let Some(mut name) = self.name_part()? else { return Ok(None) };
        let line = self.source.line();
        while self.eat("+")? {
            name += &self.name_part()?.ok_or_else(|| self.expected("a string"))?;
        }
        Ok(Some((name, line)))
    }

    fn name(&mut self) -> Result<(String, usize)> {
        self.optional_name()?.ok_or_else(|| self.expected("a name"))
    }

    fn block(&mut self, scope: &mut Scope, inherited: &Attributes, depth: usize) -> Result<()> {
        if depth > MAX_DEPTH {
            return Err(self.source.error(format!("subgraphs are nested more than {MAX_DEPTH} deep")));
        }
        self.require("{")?;
        let mut defaults = inherited.clone();
        defaults.extend(scope.node_defaults.clone());
        while !self.eat("}")? {
            if *self.peek()? == Token::End {
                return Err(self.expected("`}`"));
            } else if self.eat("node")? {
                scope.node_defaults.extend(self.attributes()?);
                defaults.extend(scope.node_defaults.clone());
            } else if self.eat("graph")? || self.eat("edge")? {
                self.attributes()?;
            } else if !self.eat(";")? {
                self.statement(scope, &defaults, depth)?;
            }
        }
        Ok(())
    }

    /// A setting, some nodes, a subgraph or a chain of edges.
    fn statement(&mut self, scope: &mut Scope, defaults: &Attributes, depth: usize) -> Result<()> {
        let first = self.optional_name()?;
        if first.is_some() && self.eat("=")? {
            return self.name().map(drop);
        }
        let mut describes_nodes = first.is_some();
        let mut tails = self.endpoints(first, scope, defaults, depth)?;
        while self.eat("--")? || self.eat("->")? {
            describes_nodes = false;
            let line = self.source.line();
            let first = self.optional_name()?;
            let heads = self.endpoints(first, scope, defaults, depth)?;
            self.implied_edges += tails.len().saturating_mul(heads.len()).saturating_sub(1);
            if self.implied_edges > MAX_IMPLIED_EDGES {
                return Err(self.source.error(format!("subgraphs are joined by over {MAX_IMPLIED_EDGES} edges")));
            }
            itertools::iproduct!(&tails, &heads).for_each(|(&u, &v)| self.builder.join(u, v, line));
            tails = heads;
        }
        let attributes = self.attributes()?;
        for node in tails.into_iter().filter(|_| describes_nodes) {
            self.builder.nodes[node].attributes.extend(attributes.clone());
        }
        Ok(())
    }

    /// The nodes of a list that starts with `first`, or else of a subgraph.
    fn endpoints(
        &mut self,
        first: Option<(String, usize)>,
        scope: &mut Scope,
        defaults: &Attributes,
        depth: usize,
    ) -> Result<Vec<usize>> {
        let mut nodes = Vec::new();
        if let Some(first) = first {
            nodes.push(self.node(first, defaults)?);
            while self.eat(",")? {
                let name = self.name()?;
                nodes.push(self.node(name, defaults)?);
            }
        } else if self.eat("subgraph")? || *self.peek()? == Token::Fixed("{") {
            let mut anonymous = Scope::default();
            let name = self.optional_name()?;
            let inner = name.map_or(&mut anonymous, |(name, _)| scope.subgraphs.entry(name).or_default());
            self.block(inner, defaults, depth + 1)?;
            nodes.extend(&inner.members);
        } else {
            return Err(self.expected("a node"));
        }
        scope.members.extend(&nodes);
        Ok(nodes)
    }

    fn node(&mut self, (name, line): (String, usize), defaults: &Attributes) -> Result<usize> {
        let known = self.builder.nodes.len();
        let node = self.builder.node(&name, line);
        if node == known {
            self.builder.nodes[node].attributes = defaults.clone();
        }
        // Ports only say where on a node an edge is drawn.
        while self.eat(":")? {
            self.name()?;
        }
        Ok(node)
    }

    fn attributes(&mut self) -> Result<Attributes> {
        let mut attributes = Attributes::new();
        while self.eat("[")? {
            while !self.eat("]")? {
                let (key, _) = self.name()?;
                self.require("=")?;
                let (value, _) = self.name()?;
                if self.request.wants(&key) {
                    // `\N` is the default label, which Graphviz writes into every file.
                    attributes.insert(key, if value == "\\N" { String::new() } else { value });
                }
                while self.eat(",")? || self.eat(";")? {}
            }
        }
        Ok(attributes)
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::{assert_read, assert_refused, outlines, read_with, signature};
    use crate::formats::ReadOptions;

    #[test]
    fn the_whole_grammar_is_read() {
        assert_read(
            "-",
            &[
                (
                    "/* x */ strict GRAPH \"g [\"\n{ rankdir=LR; b:n -- a:p:s -- c [w=1,x=<<b>y</b>>] }",
                    "b a c: b-a a-c",
                ),
                ("digraph{2->1;1->2;-1->1}", "-1 1 2: -1-1 1-2"),
                ("graph { a -- {b c} // d\n# e\n}", "a b c: a-b a-c"),
                ("graph { subgraph s { a } subgraph s { b } -- c, d }", "a b c d: a-c a-d b-c b-d"),
                ("graph { \"a\" + \"b\" -- \"c\\\"\\\nd\" -- ab }", "ab c\"d: ab-c\"d"),
            ],
        );
        assert_eq!(
            outlines("-", "graph{a--a}\ngraph{a--b}\ngraph{a--}\ngraph{a--b}"),
            ["line 1", "a b: a-b", "line 3"]
        );
    }

    #[test]
    fn defaults_apply_to_nodes_made_later_in_their_scope() {
        let read = |text| read_with("-", text, &ReadOptions::default(), &signature()).remove(0);
        let graph = read("graph { node [label=a parent=x] x { node [label=b] x y } x -- y -- z [label=b] }").unwrap();
        assert_eq!(graph.labels(), ["a", "b", "a"]);
        for (text, expected) in [
            ("graph { x [label=a]\ny\nx -- y }", "node y has no `label`\n --> standard input, line 2"),
            ("graph { x [label=a]\ny [label=c]\nx -- y }", "the labels are a, b\n --> standard input, line 2"),
            ("graph { node [label=\"\\N\"] x -- y [parent=x] x, y [parent=y] }", "labels are missing"),
        ] {
            let shown = read(text).unwrap_err().to_string();
            assert!(shown.contains(expected), "{shown}");
        }
    }

    #[test]
    fn damage_is_named() {
        let crowd = (0..3000).map(|node| format!("{node} ")).collect::<String>();
        assert_refused(
            "g.GV",
            &[
                ("graph {\na -- b", 2, "expected `}`"),
                ("graph {\n\"a -- b\n}", 2, "never closed"),
                ("graph { 1a -- b }", 1, "`1a` is not valid"),
                ("graph { a - b }", 1, "`-` is not valid"),
                ("graph { “a” -- b }", 1, "straight double quotes"),
                (&format!("graph {}", "{".repeat(100_000)), 1, "nested"),
                (&format!("graph {{ {{{crowd}}} -- {{{crowd}}} }}"), 1, "joined by over"),
            ],
        );
    }
}
