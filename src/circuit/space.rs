//! All inputs of one size as numbers with mixed digits.
//!
//! For all graphs, the digits are the input registers, then the labels, then the edges row by row. In a circuit such a
//! digit is a ladder of input variables.
//!
//! For a family, the first digit chooses a shape. Then comes the order of its nodes' identifiers, as a Lehmer code: node
//! q's digit says how many earlier nodes are above it, and its q variables say which. Last come the registers and labels
//! that the family leaves open. A circuit is built for one shape, and speaks of that shape's nodes, not of identifiers.

use crate::graph::{Family, Graph, Shape, Signature};
use crate::support::{MAX_NODES, Meter, Stop};
use std::ops::Range;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub struct Space {
    pub nodes: usize,
    pub signature: Signature,
    /// How many values each digit has.
    pub radices: Vec<usize>,
    /// The first input variable of each digit, followed by the number of variables.
    starts: Vec<usize>,
    /// The first digit of each register, then of the labels, then of the edges. What is given has no digits.
    sections: Vec<usize>,
    graphs: SpaceGraphs,
    numbering: Numbering,
}

#[derive(Clone, Debug)]
enum SpaceGraphs {
    All,
    /// The first digit chooses among these.
    Family(Arc<[Graph]>),
    /// The first digit has already chosen this shape, which is taken in every numbering.
    Shape(Arc<Shape>),
    /// The first digit has already chosen this graph, which keeps its own numbering.
    Numbered(Arc<Graph>),
}

/// Which numberings of a family's graphs are meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Numbering {
    Every,
    /// One numbering stands for all. The order's digits are there, and can only be 0.
    One,
    /// There are no digits for the order.
    AsGiven,
}

/// The inputs that start with these digits.
pub type Cube = [usize];

impl Space {
    /// Returns the space of all graphs with this many nodes.
    pub fn new(nodes: usize, signature: &Signature) -> Space {
        Space::lay_out(nodes, signature, SpaceGraphs::All, Numbering::AsGiven)
    }

    /// Returns the space of a family's graphs with this many nodes, or of all graphs if there is no family.
    pub fn of(nodes: usize, signature: &Signature, family: Option<&Family>, meter: &mut Meter) -> Result<Space, Stop> {
        let Some(family) = family else { return Ok(Space::new(nodes, signature)) };
        let numbering = if family.is_as_numbered() { Numbering::AsGiven } else { Numbering::Every };
        Ok(Space::lay_out(nodes, signature, SpaceGraphs::Family(family.graphs(nodes, meter)?), numbering))
    }

    /// Returns the space of one input, which has all the labels and registers of the signature.
    pub fn of_input(graph: &Graph, signature: &Signature) -> Space {
        Space::lay_out(graph.nodes(), signature, SpaceGraphs::Numbered(Arc::new(graph.clone())), Numbering::AsGiven)
    }

    fn lay_out(nodes: usize, signature: &Signature, graphs: SpaceGraphs, numbering: Numbering) -> Space {
        let mut space = Space {
            nodes,
            signature: signature.clone(),
            radices: Vec::new(),
            starts: vec![0],
            sections: Vec::new(),
            graphs,
            numbering,
        };
        let given = space.first_graph().map(|graph| signature.given_by(graph));
        let mut radices = if given.is_some() { vec![space.shapes()] } else { Vec::new() };
        radices.extend(space.order_digits().map(|digit| if numbering == Numbering::Every { digit } else { 1 }));
        let registers =
            signature.registers.iter().map(|name| (given.iter().all(|given| !given.registers.contains(name)), nodes));
        let has_labels = given.as_ref().is_none_or(|given| given.labels != signature.labels);
        for (is_open, radix) in registers.chain([(has_labels, signature.labels.len().max(1))]) {
            space.sections.push(radices.len());
            radices.extend(std::iter::repeat_n(radix, if is_open { nodes } else { 0 }));
        }
        space.sections.push(radices.len());
        radices.extend(std::iter::repeat_n(2, if given.is_none() { nodes * (nodes - 1) / 2 } else { 0 }));
        radices.iter().for_each(|radix| space.starts.push(space.starts[space.starts.len() - 1] + radix - 1));
        Space { radices, ..space }
    }

    /// Returns this space with each graph of a family in only one numbering. That is enough for a goal that ignores the
    /// order.
    pub fn in_one_numbering(&self) -> Space {
        let numbering = if self.numbering == Numbering::Every { Numbering::One } else { self.numbering };
        Space::lay_out(self.nodes, &self.signature, self.graphs.clone(), numbering)
    }

    /// Returns the part of a family's space that has the shape `index`. In that part, the first digit is always 0.
    pub fn of_shape(&self, index: usize, meter: &mut Meter) -> Result<Space, Stop> {
        let SpaceGraphs::Family(graphs) = &self.graphs else { return Err(Stop::bug("only a family has shapes")) };
        let graphs = match self.numbering {
            Numbering::Every => SpaceGraphs::Shape(Arc::new(Shape::new(&graphs[index], meter)?)),
            Numbering::One | Numbering::AsGiven => SpaceGraphs::Numbered(Arc::new(graphs[index].clone())),
        };
        Ok(Space::lay_out(self.nodes, &self.signature, graphs, self.numbering))
    }

    /// Whether the first digit chooses a shape, so that there is no one circuit.
    pub fn is_family(&self) -> bool {
        matches!(self.graphs, SpaceGraphs::Family(_))
    }

    /// Returns the number of shapes, each of which needs a circuit. It is 1 unless this is a family's space.
    pub fn shapes(&self) -> usize {
        if let SpaceGraphs::Family(graphs) = &self.graphs { graphs.len() } else { 1 }
    }

    /// Returns the graph that supplies the edges and any given labels and registers. For a family, that is its first
    /// graph. Returns `None` for the space of all graphs.
    pub fn first_graph(&self) -> Option<&Graph> {
        match &self.graphs {
            SpaceGraphs::All => None,
            SpaceGraphs::Family(graphs) => graphs.first(),
            SpaceGraphs::Shape(shape) => Some(&shape.graph),
            SpaceGraphs::Numbered(graph) => Some(graph),
        }
    }

    /// Returns the chosen shape if the order of identifiers is part of the input, and `None` otherwise.
    pub fn shape(&self) -> Option<&Shape> {
        if let SpaceGraphs::Shape(shape) = &self.graphs { Some(shape) } else { None }
    }

    /// Returns the digits for the order of identifiers: one for each node, or none if the numbering is given.
    pub fn order_digits(&self) -> Range<usize> {
        if self.numbering == Numbering::AsGiven { 0..0 } else { 1..1 + self.nodes }
    }

    /// Returns the variable of a shape that says whether the identifier of `earlier` is above that of `later`.
    pub fn above_variable(&self, earlier: usize, later: usize) -> usize {
        self.starts[1 + later] + earlier
    }

    /// The digits of all registers, of the labels, and of the edges.
    pub fn sections(&self) -> [Range<usize>; 3] {
        let labels = self.label_digit(0);
        let edges = self.first_edge_digit();
        [self.sections[0]..labels, labels..edges, edges..self.radices.len()]
    }

    /// The digit that holds an input register's value at a node, unless that is given.
    pub fn register_digit(&self, register: usize, node: usize) -> usize {
        self.sections[register] + node
    }

    /// The digit that holds a node's label, unless that is given.
    pub fn label_digit(&self, node: usize) -> usize {
        self.register_digit(self.signature.registers.len(), node)
    }

    fn first_edge_digit(&self) -> usize {
        self.sections[self.sections.len() - 1]
    }

    /// Returns the digit for the edge between two different nodes, in either order. The edges must not be given.
    pub fn edge_digit(&self, a: usize, b: usize) -> usize {
        let (low, high) = (a.min(b), a.max(b));
        self.first_edge_digit() + low * (2 * self.nodes - low - 1) / 2 + high - low - 1
    }

    /// Lists the pairs of nodes in the order of their edge digits.
    pub fn pairs(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let nodes = self.nodes;
        (0..nodes).flat_map(move |low| (low + 1..nodes).map(move |high| (low, high)))
    }

    /// The input variables of a digit.
    pub fn variables(&self, digit: usize) -> Range<usize> {
        self.starts[digit]..self.starts[digit + 1]
    }

    /// The number of input bits.
    pub fn variable_count(&self) -> usize {
        self.starts[self.radices.len()]
    }

    /// Ranks the nodes of a shape whose order the cube fixes. A node's rank is the number of those nodes below it.
    pub fn ranks(&self, cube: &Cube) -> [usize; MAX_NODES] {
        let mut ranks = [0; MAX_NODES];
        for (node, above) in cube.iter().skip(1).take(self.nodes).enumerate() {
            ranks[node] = node - above;
            ranks[..node].iter_mut().filter(|rank| **rank >= node - above).for_each(|rank| *rank += 1);
        }
        ranks
    }

    /// Calls `each` with every input variable that the cube fixes and its value, starting at the digit `from`.
    pub fn assign(&self, cube: &Cube, from: usize, mut each: impl FnMut(usize, bool)) {
        let order = self.shape().map_or(0, |_| self.order_digits().end).min(cube.len());
        if from < order {
            let ranks = self.ranks(cube);
            for digit in from..order {
                self.variables(digit).zip(ranks).for_each(|(variable, rank)| each(variable, rank > ranks[digit - 1]));
            }
        }
        for (digit, &value) in cube.iter().enumerate().skip(from.max(order)) {
            self.variables(digit).enumerate().for_each(|(rung, variable)| each(variable, value > rung));
        }
    }

    /// Describes an input variable in words. The space must be that of all graphs.
    pub fn describe(&self, variable: usize) -> String {
        let digit = self.starts.partition_point(|&start| start <= variable) - 1;
        let node = digit % self.nodes;
        let rung = variable - self.starts[digit];
        match self.signature.registers.get(digit / self.nodes) {
            Some(name) => format!("register {name} {node} above {rung}"),
            None if digit < self.first_edge_digit() => {
                format!("label {node} after {}", self.signature.labels[rung])
            }
            None => self
                .pairs()
                .nth(digit - self.first_edge_digit())
                .map(|(a, b)| format!("edge {a} {b}"))
                .unwrap_or_default(),
        }
    }

    /// The number of assignments to the digits from this one on, connected or not.
    pub fn size_from(&self, digit: usize) -> f64 {
        self.radices[digit..].iter().map(|&radix| radix as f64).product()
    }

    /// Returns the input with these digits, or `None` if its graph is disconnected or its numbering repeats another.
    pub fn graph(&self, digits: &[usize]) -> Option<Graph> {
        debug_assert!(!self.is_family(), "a shape must be chosen first");
        let edges = || self.pairs().filter(|&(a, b)| digits[self.edge_digit(a, b)] == 1);
        let mut graph = self.first_graph().cloned().or_else(|| Graph::new(self.nodes, edges()).ok())?;
        if !self.signature.labels.is_empty() && graph.labels().is_empty() {
            let labels = (0..self.nodes).map(|node| &self.signature.labels[digits[self.label_digit(node)]]);
            graph = graph.with_labels(labels).ok()?;
        }
        for (register, name) in self.signature.registers.iter().enumerate() {
            if !graph.registers().contains_key(name) {
                graph =
                    graph.with_register(name, digits[self.register_digit(register, 0)..][..self.nodes].into()).ok()?;
            }
        }
        let Some(shape) = self.shape() else { return Some(graph) };
        let ranks = self.ranks(digits);
        shape.demands.iter().all(|&(a, b)| ranks[a] < ranks[b]).then(|| graph.renumbered(&ranks[..self.nodes]))
    }

    /// The digits of an input, in the space of all graphs.
    pub fn digits(&self, graph: &Graph) -> Result<Vec<usize>, Stop> {
        let registers = self.signature.registers.iter().flat_map(|name| graph.registers()[name].iter().copied());
        let edges = self.pairs().map(|(a, b)| graph.adjacent(a, b).into());
        Ok(registers.chain(self.signature.label_indices(graph)?).chain(edges).collect())
    }

    /// Steps the digits in `range` to their next values. Returns the first digit that changed, or `None` after the last
    /// values.
    pub fn advance(&self, digits: &mut [usize], range: Range<usize>) -> Option<usize> {
        range.rev().find(|&digit| {
            digits[digit] = (digits[digit] + 1) % self.radices[digit];
            digits[digit] != 0
        })
    }

    /// Returns the number of inputs, or `None` if it cannot be counted in a `u128`. `family` must be the one that this
    /// space was made from.
    pub fn inputs(&self, family: Option<&Family>, meter: &mut Meter) -> Option<u128> {
        let graphs =
            family.map_or_else(|| connected_graphs(self.nodes), |family| family.ordered_graphs(self.nodes, meter));
        let open = &self.radices[self.sections[0]..self.first_edge_digit()];
        open.iter().try_fold(graphs?, |count, &radix| count.checked_mul(radix as u128))
    }
}

fn connected_graphs(most_nodes: usize) -> Option<u128> {
    let all = |nodes: usize| 1u128.checked_shl((nodes * nodes.saturating_sub(1) / 2) as u32);
    let mut connected = vec![0u128];
    for nodes in 1..=most_nodes {
        // Take away the graphs in which the first node's component is smaller.
        let mut count = all(nodes)?;
        let mut ways = 1;
        for (part, known) in connected.iter().enumerate().skip(1) {
            count -= ways * known * all(nodes - part)?;
            ways = ways * (nodes - part) as u128 / part as u128;
        }
        connected.push(count);
    }
    connected.pop()
}
