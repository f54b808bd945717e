//! Small circuits whose answers are known by construction, and the plainest way to evaluate one.

use super::{Bit, Circuit, Gate, Loop, LoopKind, Program, Search, Space};
use crate::graph::Signature;
use crate::lang::bit_vector::Logic;
use crate::lang::load::Module;
use crate::lang::model::Goal;
use crate::support::{Budget, Meter};
use itertools::Itertools;

pub fn meter() -> Meter {
    Meter::new(&Budget::default())
}

/// The goal of a claim about a model.
pub fn goal(model: &str, claim: &str) -> Goal {
    Module::parse("<test>", model).unwrap().check("claim", claim).unwrap().goal()
}

/// A bit's value, given the values of each level's variables.
pub fn evaluate(circuit: &Circuit, bit: Bit, levels: &[Vec<bool>]) -> bool {
    let with = |level: u8, values: &[bool]| {
        let mut levels = levels.to_vec();
        levels.resize(usize::from(level), Vec::new());
        [levels, vec![values.to_vec()]].concat()
    };
    let run = |of_loop: Bit| {
        let Gate::Loop(id) = circuit.gate(of_loop) else { unreachable!() };
        let definition = circuit.loop_at(id);
        let mut seen: Vec<Vec<bool>> = Vec::new();
        let mut state = definition.initial.iter().map(|&bit| evaluate(circuit, bit, levels)).collect_vec();
        loop {
            let inside = with(definition.level, &state);
            let done = evaluate(circuit, definition.done, &inside);
            if done || seen.contains(&state) || definition.kind == LoopKind::Limited(seen.len() as u64) {
                return (done, state);
            }
            seen.push(state);
            state = definition.next.iter().map(|&bit| evaluate(circuit, bit, &inside)).collect();
        }
    };
    let value = match circuit.gate(bit) {
        Gate::False => false,
        Gate::Variable { level, index } => levels[usize::from(level)][index as usize],
        Gate::And(a, b) => evaluate(circuit, a, levels) && evaluate(circuit, b, levels),
        Gate::Xor(a, b) => evaluate(circuit, a, levels) != evaluate(circuit, b, levels),
        Gate::Loop(_) => run(bit).0,
        Gate::Output(of_loop, index) => run(of_loop).1[index as usize],
        Gate::Search(id) => {
            let search = circuit.search_at(id);
            let mut choices = search.ladders.iter().map(|&width| 0..=width).multi_cartesian_product();
            choices.any(|choice| {
                let rungs = choice
                    .iter()
                    .zip(&search.ladders)
                    .flat_map(|(&value, &width)| (0..width).map(move |rung| value > rung));
                evaluate(circuit, search.body, &with(search.level, &rungs.collect_vec()))
            })
        }
    };
    value != bit.is_negated()
}

/// The binary digits of a number, lowest first.
pub fn binary(number: usize, width: usize) -> Vec<bool> {
    (0..width).map(|bit| number >> bit & 1 == 1).collect()
}

/// A loop that starts at a number and adds 2, with wrapping, until all bits are set. Only odd numbers get there.
pub fn count_by_twos(circuit: &mut Circuit, start: &[Bit], kind: LoopKind) -> Bit {
    let state = circuit.variables(1, 0..start.len());
    let done = circuit.all(state.clone());
    let mut next = vec![state[0]];
    let mut carry = !done;
    for &bit in &state[1..] {
        next.push(circuit.xor(bit, carry));
        carry = circuit.and(bit, carry);
    }
    circuit.add_loop(Loop { level: 1, initial: start.to_vec(), next, done, kind })
}

/// Whether some ladder has just these bits.
pub fn some_ladder_equals(circuit: &mut Circuit, bits: &[Bit]) -> Bit {
    let own = circuit.variables(1, 0..bits.len());
    let body = !circuit.differ(&own, bits);
    circuit.add_search(Search { level: 1, ladders: vec![bits.len()], body })
}

/// A program on 5 nodes whose first four edges make it connected. `hit` gets the other six.
pub fn program(hit: impl FnOnce(&mut Circuit, &[Bit]) -> Bit) -> Program {
    let mut circuit = Circuit::new(meter());
    let edges = circuit.variables(0, 0..10);
    let admitted = circuit.all(edges[..4].to_vec());
    let hit = hit(&mut circuit, &edges[4..]);
    Program {
        circuit,
        space: Space::new(5, &Signature::default()),
        admitted,
        hit,
        breaks_symmetry: false,
        may_be_thin: true,
        hints: Vec::new(),
    }
}

/// Programs with 64 admitted inputs, each with its number of hits.
pub fn programs() -> Vec<(Program, u64)> {
    vec![
        (program(|circuit, bits| count_by_twos(circuit, bits, LoopKind::Open)), 32),
        (program(|circuit, bits| !count_by_twos(circuit, bits, LoopKind::Limited(3))), 60),
        (program(|circuit, bits| count_by_twos(circuit, bits, LoopKind::Limited(0))), 1),
        (program(some_ladder_equals), 7),
        (program(|circuit, bits| !some_ladder_equals(circuit, bits)), 57),
    ]
}
