//! One self-contained instance that is satisfiable exactly when a program has a hit.

use super::backend::Backend;
use super::prover::Prover;
use crate::circuit::{Bit, Circuit, Gate, Program, Rewrite, Space};
use crate::lang::bit_vector::Logic;
use crate::support::{Stop, deep};
use rustc_hash::FxHashMap;
use std::fmt::Write;

/// A format that other solvers read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(not(feature = "cli"), expect(dead_code))]
pub enum ExportFormat {
    /// DIMACS CNF
    Dimacs,
    /// SMT-LIB 2
    Smtlib,
    /// Binary AIGER, with one output
    Aiger,
    /// The same in AIGER's text form
    Aag,
}

const LEGEND: &str = "`above K` says that a register's value is greater than K; `after L` that a label comes after L";

/// Loops are unrolled as deep as they are proved to need, so the instance stands on its own. The program reads so many
/// free variables, of which those of its space come first.
pub fn export(
    program: Program,
    variables: usize,
    title: &str,
    format: ExportFormat,
    backend: Backend,
) -> Result<Vec<u8>, Stop> {
    let Program { circuit, space, admitted, hit, .. } = program;
    let mut prover = Prover::new(circuit, variables, backend, Vec::new());
    let inputs = prover.require_inputs(&space)?;
    let mut done = FxHashMap::default();
    let admitted = prover.without_searches(admitted, &mut done)?;
    let hit = prover.without_searches(hit, &mut done)?;
    prover.constrain(&[admitted])?;
    prover.encode(&[hit])?;
    prover.establish_depths()?;
    prover.constrain(&[hit])?;
    let heading = [title.replace(char::is_control, " "), LEGEND.into()];
    Ok(match format {
        ExportFormat::Dimacs => {
            let map = (0..inputs.len()).map(|index| format!("{} {}", index + 1, space.describe(index)));
            prover.dimacs(&heading.into_iter().chain(map).collect::<Vec<_>>()).into_bytes()
        }
        ExportFormat::Smtlib => Netlist::new(prover, inputs)?.smtlib(&space, &heading).into_bytes(),
        ExportFormat::Aiger | ExportFormat::Aag => {
            Netlist::new(prover, inputs)?.aiger(&space, &heading, format == ExportFormat::Aiger)
        }
    })
}

impl Prover {
    /// Returns a bit that implies this one, and that can be made true wherever this one is. A search that
    /// needs only to be true gets fresh variables; any other is expanded.
    fn without_searches(&mut self, bit: Bit, done: &mut FxHashMap<Bit, Bit>) -> Result<Bit, Stop> {
        if let Some(&known) = done.get(&bit) {
            return Ok(known);
        }
        if !self.circuit.is_opaque(bit) {
            return Ok(bit);
        }
        let negated = bit.is_negated();
        let new = deep(|| match self.circuit.gate(bit) {
            Gate::And(a, b) => {
                let (a, b) = (
                    self.without_searches(a.negated_if(negated), done)?,
                    self.without_searches(b.negated_if(negated), done)?,
                );
                Ok(if negated { self.circuit.or(a, b) } else { self.circuit.and(a, b) })
            }
            Gate::Xor(a, b) => {
                let case = self.circuit.any_pair([(a, (!b).negated_if(negated)), (!a, b.negated_if(negated))]);
                self.without_searches(case, done)
            }
            Gate::Search(id) if !negated => {
                let search = self.circuit.search_at(id);
                let values = self.fresh_ladders(&search.ladders)?;
                let body =
                    Rewrite::binding(&mut self.circuit, search.level, &values).bit(&mut self.circuit, search.body)?;
                self.without_searches(body, done)
            }
            Gate::Output(of_loop, index) => {
                let of_loop = self.without_searches(of_loop, done)?;
                Ok(self.circuit.output(of_loop, index as usize).negated_if(negated))
            }
            _ => {
                let mut rewrite = Rewrite::within(u64::MAX);
                rewrite.expand_searches = true;
                rewrite.bit(&mut self.circuit, bit)
            }
        })?;
        done.insert(bit, new);
        Ok(new)
    }

    /// Unrolls until every loop is settled on every admitted input.
    fn establish_depths(&mut self) -> Result<(), Stop> {
        loop {
            let mut all_settled = Bit::TRUE;
            for of_loop in self.loops.clone() {
                let settled = self.unrollings.get(&of_loop).map(|unrolling| unrolling.settled.clone());
                let settled = self.circuit.any(settled.unwrap_or_default());
                all_settled = self.circuit.and(all_settled, settled);
            }
            if !self.solve_abstraction(&[!all_settled])? {
                return Ok(());
            }
            let refinements: Vec<_> = self
                .loops
                .clone()
                .into_iter()
                .filter_map(|of_loop| self.examine_loop(of_loop, &mut Vec::new()))
                .collect();
            refinements.into_iter().try_for_each(|refinement| self.refine(refinement))?;
        }
    }
}

/// The conjunction of a prover's constraints, as `and` gates over free variables.
struct Netlist {
    /// The number of free variables. The space's input variables come first.
    inputs: usize,
    /// The operands of each gate. A literal is as in AIGER: twice a variable's number, plus one if negated.
    gates: Vec<(usize, usize)>,
    output: usize,
}

impl Netlist {
    fn new(prover: Prover, mut free: Vec<Bit>) -> Result<Netlist, Stop> {
        let mut circuit: Circuit = prover.circuit;
        let mut root = Bit::TRUE;
        for clause in prover.constraints {
            circuit.tick()?;
            let clause = circuit.any(clause);
            root = circuit.and(root, clause);
        }
        let mut plain = Vec::new();
        let given = free.len() as u32;
        circuit.walk([root], |bit| {
            match circuit.gate(bit) {
                Gate::And(..) | Gate::Xor(..) => plain.push(bit),
                Gate::Variable { index, .. } if index < given => {}
                _ => free.push(bit),
            }
            plain.last() == Some(&bit)
        });
        plain.sort_unstable();
        let mut literals = vec![0; circuit.len()];
        free.iter().enumerate().for_each(|(index, bit)| literals[bit.index()] = 2 * (index + 1));
        let mut netlist = Netlist { inputs: free.len(), gates: Vec::new(), output: 0 };
        let literal = |literals: &[usize], bit: Bit| literals[bit.index()] ^ usize::from(bit.is_negated());
        for bit in plain {
            let (Gate::And(a, b) | Gate::Xor(a, b)) = circuit.gate(bit) else { continue };
            let (a, b) = (literal(&literals, a), literal(&literals, b));
            literals[bit.index()] = match circuit.gate(bit) {
                Gate::And(..) => netlist.and(a, b),
                _ => {
                    let both = netlist.and(a, b);
                    let neither = netlist.and(a ^ 1, b ^ 1);
                    netlist.and(both ^ 1, neither ^ 1)
                }
            };
        }
        Ok(Netlist { output: literal(&literals, root), ..netlist })
    }

    fn and(&mut self, a: usize, b: usize) -> usize {
        self.gates.push((a.max(b), a.min(b)));
        2 * (self.inputs + self.gates.len())
    }

    fn numbered_gates(&self) -> impl Iterator<Item = (usize, usize, usize)> {
        self.gates.iter().zip(self.inputs + 1..).map(|(&(a, b), variable)| (2 * variable, a, b))
    }

    /// Writes the netlist as SMT-LIB. Users' names appear only in comments.
    fn smtlib(&self, space: &Space, heading: &[String]) -> String {
        let term = |literal: usize| match literal {
            0 | 1 => (literal == 1).to_string(),
            _ if literal % 2 == 1 => format!("(not v{})", literal / 2),
            _ => format!("v{}", literal / 2),
        };
        let mut text: String = heading.iter().map(|line| format!("; {line}\n")).collect();
        text += "(set-logic QF_UF)\n";
        for variable in 1..=self.inputs + self.gates.len() {
            let meaning = if variable <= space.variable_count() {
                format!(" ; {}", space.describe(variable - 1))
            } else {
                String::new()
            };
            let _ = writeln!(text, "(declare-const v{variable} Bool){meaning}");
        }
        for (own, a, b) in self.numbered_gates() {
            let _ = writeln!(text, "(assert (= {} (and {} {})))", term(own), term(a), term(b));
        }
        text + &format!("(assert {})\n(check-sat)\n", term(self.output))
    }

    fn aiger(&self, space: &Space, heading: &[String], binary: bool) -> Vec<u8> {
        let inputs = self.inputs;
        let gates = self.gates.len();
        let mut file =
            format!("{} {} {inputs} 0 1 {gates}\n", if binary { "aig" } else { "aag" }, inputs + gates).into_bytes();
        file.extend((1..=if binary { 0 } else { inputs }).flat_map(|input| format!("{}\n", 2 * input).into_bytes()));
        file.extend(format!("{}\n", self.output).bytes());
        for (own, a, b) in self.numbered_gates() {
            if !binary {
                file.extend(format!("{own} {a} {b}\n").bytes());
                continue;
            }
            for mut delta in [own - a, a - b] {
                while delta >= 0x80 {
                    file.push(delta as u8 | 0x80);
                    delta >>= 7;
                }
                file.push(delta as u8);
            }
        }
        for input in 0..inputs {
            let name = if input < space.variable_count() {
                space.describe(input).replace(' ', "_")
            } else {
                format!("helper_{input}")
            };
            file.extend(format!("i{input} {name}\n").bytes());
        }
        file.extend(format!("o0 counterexample\nc\n{}\n", heading.join("\n")).bytes());
        file
    }
}
