//! Restricts a program over all graphs to a family, for an export, which must be a single instance.

use super::builder::{Builder, Row};
use super::gates::{Bit, Search};
use super::program::Program;
use crate::graph::{Family, Graph};
use crate::lang::bit_vector::Logic;
use crate::lang::model::Comparison;
use crate::support::Stop;
use itertools::Itertools;

impl Program {
    /// Admits only the inputs onto which some one-to-one function takes a graph of the family.
    pub fn within(self, family: &Family) -> Result<Program, Stop> {
        let mut builder = Builder::new(self.circuit, self.space);
        let nodes = builder.nodes;
        let mut image = |node| {
            let bits = builder.circuit.variables(1, node * (nodes - 1)..(node + 1) * (nodes - 1));
            if family.is_as_numbered() { Row::node(node) } else { builder.row(bits.into()) }
        };
        let images = (0..nodes).map(&mut image).collect_vec();
        let mut conditions = Vec::new();
        let mut edges = Vec::new();
        for (a, b) in builder.space.pairs() {
            builder.circuit.tick()?;
            conditions.push(builder.compare(Comparison::NotEqual, images[a], images[b]));
            edges.push(builder.at(images[a], |this, a| this.at(images[b], |this, b| this.edge(a, b))));
        }
        let graphs = family.graphs(nodes, &mut builder.circuit.meter)?;
        conditions
            .push(builder.join(false, graphs.len(), |this, index| this.is_image(&graphs[index], &images, &edges))?);
        let body = builder.circuit.all(conditions);
        let is_member = builder.circuit.add_search(Search { level: 1, ladders: vec![nodes - 1; nodes], body });
        let admitted = builder.circuit.and(self.admitted, is_member);
        Ok(Program { circuit: builder.circuit, space: builder.space, admitted, ..self })
    }
}

impl Builder {
    fn is_image(&mut self, graph: &Graph, images: &[Row], edges: &[Bit]) -> Result<Bit, Stop> {
        self.circuit.tick()?;
        let pairs = self.space.pairs().zip(edges);
        let mut conditions = pairs.map(|((a, b), edge)| edge.negated_if(!graph.adjacent(a, b))).collect_vec();
        for (label, &image) in graph.labels().iter().zip(images) {
            let label = self.space.signature.labels.iter().position(|known| known == label).unwrap_or(0);
            conditions.push(self.at(image, |this, node| this.has_label(node, label)));
        }
        for (name, values) in graph.registers() {
            let register = self.input_register(name);
            for (&image, &value) in images.iter().zip(values) {
                let held = self.apply(register, image);
                conditions.push(self.compare(Comparison::Equal, held, images[value]));
            }
        }
        Ok(self.circuit.all(conditions))
    }
}
