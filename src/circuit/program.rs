//! Compiles a goal at one size into the bits that engines look at.

use super::builder::{Builder, Row};
use super::gates::{Bit, Circuit, Loop, LoopKind};
use super::runs::TimeLimit;
use super::space::Space;
use crate::lang::bit_vector::Logic;
use crate::lang::model::{Assertion, Device, Equivalence, Goal};
use crate::support::{MAX_NODES, Meter, Stop};

/// An input is sought when both `admitted` and `hit` are true of it.
#[derive(Clone)]
pub struct Program {
    pub circuit: Circuit,
    pub space: Space,
    /// True if the graph is connected, satisfies `assuming`, and is not left out by symmetry breaking.
    pub admitted: Bit,
    pub hit: Bit,
    /// Whether an engine may skip any input whose edges some renumbering makes lexicographically smaller.
    pub breaks_symmetry: bool,
    /// Whether `admitted` asks for more than a connected graph.
    pub may_be_thin: bool,
    /// Sets and functions worth trying for a quantifier.
    pub hints: Vec<Vec<Bit>>,
}

/// A device's outcome; it diverges where it neither ends nor faults.
pub(super) struct OutcomeBits {
    pub accepts: Bit,
    pub ends: Bit,
    pub faults: Bit,
}

impl Program {
    /// `break_symmetry` keeps at least one numbering of each graph; it is for goals that ignore the order.
    pub fn compile(goal: &Goal, space: Space, break_symmetry: bool, meter: Meter) -> Result<Program, Stop> {
        let hit = |builder: &mut Builder| match goal {
            Goal::Accept(device, _) => Ok(builder.outcome(device)?.accepts),
            Goal::Refute(claim) if claim.scheduled().is_none() => {
                let foci = if claim.for_each.is_some() { builder.nodes } else { 1 };
                builder.join(false, foci, |builder, node| {
                    builder.focus = Row::node(node);
                    builder.violation(&claim.assertion)
                })
            }
            Goal::Refute(_) => Err(Stop::bug("no one bit decides a claim about many runs")),
        };
        Program::with_hit(goal, space, break_symmetry, meter, hit)
    }

    /// Compiles the test that admits the goal's inputs, and calls `hit` to build the other bit.
    pub(super) fn with_hit(
        goal: &Goal,
        space: Space,
        break_symmetry: bool,
        meter: Meter,
        hit: impl FnOnce(&mut Builder) -> Result<Bit, Stop>,
    ) -> Result<Program, Stop> {
        debug_assert!(!space.is_family(), "each shape has a circuit of its own");
        if space.nodes > MAX_NODES {
            return Err(Stop::TooLarge(format!("only the engine `enumerate` takes over {MAX_NODES} nodes")));
        }
        let has_edges = space.first_graph().is_some();
        let demands = space.shape().map(|shape| shape.demands.clone());
        let mut builder = Builder::new(Circuit::new(meter), space);
        let breaks_symmetry = break_symmetry && !has_edges;
        let mut admitted: Vec<Bit> = demands.into_iter().flatten().map(|(a, b)| builder.precedes(a, b)).collect();
        if !has_edges {
            admitted.push(builder.connected());
        }
        if breaks_symmetry {
            admitted.push(builder.leads_its_class()?);
        }
        if let Some(assumption) = goal.assumption() {
            admitted.push(builder.condition(assumption, None)?);
        }
        let hit = hit(&mut builder)?;
        let admitted = builder.circuit.all(admitted);
        let may_be_thin = breaks_symmetry || goal.assumption().is_some();
        Ok(Program {
            circuit: builder.circuit,
            space: builder.space,
            admitted,
            hit,
            breaks_symmetry,
            may_be_thin,
            hints: builder.hints,
        })
    }
}

impl Builder {
    /// Returns whether the graph is connected. A loop spreads from node 0, and each step already uses the nodes that it
    /// has just reached.
    pub(super) fn connected(&mut self) -> Bit {
        let nodes = self.nodes;
        let state = self.circuit.variables(1, 0..nodes);
        let mut reached = state.clone();
        for node in 1..nodes {
            let links: Vec<(Bit, Bit)> = (1..nodes).map(|from| (reached[from], self.edge(from, node))).collect();
            let spreads = self.circuit.any_pair(links);
            reached[node] = self.circuit.or(reached[node], spreads);
        }
        let initial = (0..nodes).map(|node| if node == 0 { Bit::TRUE } else { self.edge(0, node) }).collect();
        let done = !self.circuit.differ(&state, &reached);
        let spread = self.circuit.add_loop(Loop {
            level: 1,
            initial,
            next: reached,
            done,
            kind: LoopKind::Monotone(nodes as u64 - 2),
        });
        let reached = self.circuit.outputs(spread, nodes);
        self.circuit.all(reached)
    }

    /// Returns whether no swap of two nodes makes the string of edges lexicographically smaller. The least numbering of
    /// a graph passes.
    fn leads_its_class(&mut self) -> Result<Bit, Stop> {
        let pairs: Vec<(usize, usize)> = self.space.pairs().collect();
        self.join(true, pairs.len(), |this, swap| {
            this.circuit.tick()?;
            let (a, b) = pairs[swap];
            let mut at_most = Bit::TRUE;
            for other in (0..this.nodes).rev().filter(|&other| other != a && other != b) {
                let (own, swapped) = (this.edge(a, other), this.edge(b, other));
                let differs = this.circuit.xor(own, swapped);
                at_most = this.circuit.mux(differs, swapped, at_most);
            }
            Ok(at_most)
        })
    }

    pub(super) fn outcome(&mut self, device: &Device) -> Result<OutcomeBits, Stop> {
        match device {
            Device::Formula(definition) => {
                let arguments = self.device_arguments(definition);
                Ok(OutcomeBits { accepts: self.call(definition, arguments)?, ends: Bit::TRUE, faults: Bit::FALSE })
            }
            Device::Automaton(automaton) => {
                let run = self.run(automaton, None)?;
                let yes = if automaton.is_decider() { self.all_say_yes(automaton, &run.last)? } else { Bit::FALSE };
                Ok(OutcomeBits { accepts: self.circuit.and(run.halts, yes), ends: run.halts, faults: run.faults })
            }
        }
    }

    fn bad_faults(&mut self, equivalence: Equivalence, left: Bit, right: Bit) -> Bit {
        if equivalence == Equivalence::Strict { self.circuit.or(left, right) } else { self.circuit.xor(left, right) }
    }

    fn violation(&mut self, assertion: &Assertion) -> Result<Bit, Stop> {
        let bound = assertion.bound().map(|bound| TimeLimit::of(bound, self)).transpose()?;
        let ways = match assertion {
            Assertion::Equiv(Device::Automaton(left), Device::Automaton(right), equivalence)
                if equivalence.compares_outputs(left) =>
            {
                let (a, b) = (self.run(left, None)?, self.run(right, None)?);
                let differ = self.outputs_differ((left, &a.last), (right, &b.last))?;
                let differ = self.circuit.all([a.halts, b.halts, differ]);
                vec![self.bad_faults(*equivalence, a.faults, b.faults), self.circuit.xor(a.halts, b.halts), differ]
            }
            Assertion::Equiv(left, right, Equivalence::Acceptance) => {
                let (a, b) = (self.outcome(left)?, self.outcome(right)?);
                vec![self.circuit.xor(a.accepts, b.accepts)]
            }
            Assertion::Equiv(left, right, equivalence) => {
                let (a, b) = (self.outcome(left)?, self.outcome(right)?);
                let differ = self.circuit.differ(&[a.ends, a.accepts], &[b.ends, b.accepts]);
                vec![self.bad_faults(*equivalence, a.faults, b.faults), differ]
            }
            Assertion::Implies(left, right) => {
                let (a, b) = (self.outcome(left)?, self.outcome(right)?);
                vec![a.faults, b.faults, self.circuit.and(a.accepts, !b.accepts)]
            }
            Assertion::Valid(device) => vec![!self.outcome(device)?.accepts],
            Assertion::Ensures(automaton, condition) => {
                let run = self.run(automaton, None)?;
                vec![!run.halts, !self.condition(condition, Some((automaton, &run.last)))?]
            }
            Assertion::Halts(automaton, _) => vec![!self.run(automaton, bound.as_ref())?.halts],
            Assertion::Temporal(automaton, condition, temporal) => {
                vec![self.breaks(automaton, condition, temporal, bound.as_ref())?]
            }
        };
        Ok(self.circuit.any(ways))
    }
}
