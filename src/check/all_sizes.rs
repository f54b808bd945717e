//! `--all-sizes`: asks Z3 for a counterexample among all ordered graphs, finite or not.
//!
//! Every input is a model of the axioms, so "unsatisfiable" is a proof. A model may be infinite or
//! disconnected, so any other answer proves nothing. No user's name appears in the query.

use crate::engine::sat::{interruptible, z3_params};
use crate::lang::model::{
    Assertion, Binding, Claim, Comparison, Definition, Device, Formula, Quantified, Sort, Term, Var,
};
use crate::lang::translate::first_order;
use crate::support::{Budget, MAX_FILE_BYTES, deep};
use itertools::Itertools;

/// Z3 may search for ever, and the bounded check is waiting.
const TIMEOUT_MILLIS: u32 = 10_000;

const AXIOMS: &str = "(declare-sort Node 0)
(declare-fun less (Node Node) Bool)
(declare-fun edge (Node Node) Bool)
(declare-fun label (Node) Int)
(assert (forall ((x Node)) (and (not (less x x)) (not (edge x x)))))
(assert (forall ((x Node) (y Node)) (and (or (less x y) (= x y) (less y x)) (= (edge x y) (edge y x)))))
(assert (forall ((x Node) (y Node) (z Node)) (=> (and (less x y) (less y z)) (less x z))))
(assert (exists ((x Node) (y Node)) (edge x y)))
";

/// The error says why there is no proof.
pub(super) fn prove(claim: &Claim, budget: &Budget) -> Result<(), String> {
    let script = budget.enforce(|| script(claim)).map_err(|stop| stop.to_string())??;
    let (solver, mut params) = (z3::Solver::new(), z3_params());
    params.set_u32("timeout", TIMEOUT_MILLIS);
    solver.set_params(&params);
    solver.from_string(script);
    match interruptible(budget, || solver.check()) {
        z3::SatResult::Unsat => Ok(()),
        z3::SatResult::Sat => {
            Err("Z3 found a model, which proves nothing, as it may be infinite or disconnected".into())
        }
        z3::SatResult::Unknown => Err("Z3 found no answer".into()),
    }
}

fn script(claim: &Claim) -> Result<String, String> {
    let mut query = Query { claim, declarations: String::new(), symbols: 0, written: 0 };
    let violation = match &claim.assertion {
        Assertion::Valid(device) => query.device(device, false)?,
        Assertion::Implies(left, right) => query.only_first(left, right)?,
        Assertion::Equiv(left, right, _) => {
            format!("(or {} {})", query.only_first(left, right)?, query.only_first(right, left)?)
        }
        Assertion::Ensures(..) | Assertion::Halts(..) | Assertion::Temporal(..) => return Err(NEEDS_FORMULAS.into()),
    };
    let assumption = claim.assuming.as_ref().map_or(Ok("true".into()), |condition| {
        let names = condition
            .bindings
            .iter()
            .filter_map(|binding| if let Binding::Input(name) = binding { Some(name.clone()) } else { None });
        query.definition(&condition.definition, names.collect(), true)
    })?;
    let registers = (0..claim.signature.registers.len())
        .map(|register| format!("(declare-fun r{register} (Node) Node)\n"))
        .join("");
    let labels = (0..claim.signature.labels.len().max(1)).map(|label| format!("(= (label x) {label})")).join(" ");
    Ok(format!(
        "{AXIOMS}{registers}{}(assert (forall ((x Node)) (or {labels})))\n(assert (and {assumption} {violation}))",
        query.declarations
    ))
}

const NEEDS_FORMULAS: &str = "that needs a claim between formulas without fixpoints";

struct Query<'a> {
    claim: &'a Claim,
    declarations: String,
    symbols: usize,
    written: u64,
}

/// A formula without calls, and how its variables are written.
struct Scope<'a> {
    definition: &'a Definition,
    /// A node's name, or a symbol with its leading arguments.
    names: Vec<String>,
    nodes: Vec<String>,
}

impl Scope<'_> {
    fn apply(&self, var: Var, node: &str) -> String {
        format!("({} {node})", self.names[var.0])
    }

    fn term(&self, term: &Term) -> String {
        term.applied.iter().fold(self.names[term.base.0].clone(), |inner, &function| self.apply(function, &inner))
    }
}

impl Query<'_> {
    fn only_first(&mut self, first: &Device, second: &Device) -> Result<String, String> {
        Ok(format!("(and {} {})", self.device(first, true)?, self.device(second, false)?))
    }

    fn device(&mut self, device: &Device, truth: bool) -> Result<String, String> {
        let Device::Formula(definition) = device else { return Err(NEEDS_FORMULAS.into()) };
        self.definition(definition, device.input_registers(), truth)
    }

    fn definition(&mut self, definition: &Definition, registers: Vec<String>, truth: bool) -> Result<String, String> {
        let definition = first_order(definition).map_err(|error| error.message().to_string())?;
        let symbol = |name: &String| {
            format!("r{}", self.claim.signature.registers.iter().position(|known| known == name).unwrap_or(0))
        };
        let mut names: Vec<String> = registers.iter().map(symbol).collect();
        names.resize(definition.binders.len(), String::new());
        self.formula(&definition.body, truth, &mut Scope { definition: &definition, names, nodes: Vec::new() })
    }

    /// Says that a formula has the given truth value. Negations are pushed inwards, so each quantifier's kind is plain.
    fn formula(&mut self, formula: &Formula, truth: bool, scope: &mut Scope) -> Result<String, String> {
        self.written += 16;
        if self.written > MAX_FILE_BYTES {
            return Err("the query would be too large".into());
        }
        let mut join = |conjunction: bool, parts: &[(&Formula, bool)]| -> Result<String, String> {
            let parts: Vec<String> = parts
                .iter()
                .map(|(part, truth)| deep(|| self.formula(part, *truth, scope)))
                .collect::<Result<_, _>>()?;
            Ok(format!("({} {})", if conjunction { "and" } else { "or" }, parts.join(" ")))
        };
        let atom = match formula {
            Formula::Not(inner) => return join(true, &[(inner, !truth)]),
            Formula::And(parts) | Formula::Or(parts) => {
                return join(
                    truth == matches!(formula, Formula::And(_)),
                    &parts.iter().map(|part| (part, truth)).collect::<Vec<_>>(),
                );
            }
            Formula::Implies(left, right) => return join(!truth, &[(left, !truth), (right, truth)]),
            Formula::Iff(left, right) => {
                return Ok(format!(
                    "(or {} {})",
                    join(true, &[(left, true), (right, truth)])?,
                    join(true, &[(left, false), (right, !truth)])?
                ));
            }
            Formula::Quantified(quantified) => return deep(|| self.quantified(quantified, truth, scope)),
            Formula::Fixpoint(_) | Formula::Call(..) => return Err(NEEDS_FORMULAS.into()),
            Formula::CompareNumbers(..) => {
                return Err(
                    "that needs each number to be a count of nodes, or a degree, beside a small constant".into()
                );
            }
            Formula::Const(constant) => constant.to_string(),
            Formula::Adjacent(a, b) => format!("(edge {} {})", scope.term(a), scope.term(b)),
            Formula::Label(term, label) => format!("(= (label {}) {label})", scope.term(term)),
            Formula::Member(term, set) => scope.apply(*set, &scope.term(term)),
            Formula::Compare(comparison, a, b) => match (comparison, scope.term(a), scope.term(b)) {
                (Comparison::Less, a, b) | (Comparison::Greater, b, a) => format!("(less {a} {b})"),
                (Comparison::LessEqual, a, b) | (Comparison::GreaterEqual, b, a) => format!("(not (less {b} {a}))"),
                (Comparison::Equal, a, b) => format!("(= {a} {b})"),
                (Comparison::NotEqual, a, b) => format!("(not (= {a} {b}))"),
            },
        };
        Ok(if truth { atom } else { format!("(not {atom})") })
    }

    fn quantified(&mut self, quantified: &Quantified, truth: bool, scope: &mut Scope) -> Result<String, String> {
        self.symbols += 1;
        let (name, exists, sort) =
            (format!("s{}", self.symbols), quantified.exists == truth, scope.definition.sort(quantified.var));
        if sort == Sort::Node {
            scope.names[quantified.var.0].clone_from(&name);
            scope.nodes.push(name.clone());
            let body = self.formula(&quantified.body, truth, scope)?;
            scope.nodes.pop();
            return Ok(format!("({} (({name} Node)) {body})", if exists { "exists" } else { "forall" }));
        }
        if !exists {
            let name = &scope.definition.binders[quantified.var.0].name;
            return Err(format!(
                "a counterexample would have to satisfy something for every `{name}`, which is not first-order"
            ));
        }
        // The witness may depend on the nodes bound around it, so they become its first arguments.
        let (domain, range) = ("Node ".repeat(scope.nodes.len() + 1), if sort == Sort::Set { "Bool" } else { "Node" });
        self.declarations += &format!("(declare-fun {name} ({domain}) {range})\n");
        scope.names[quantified.var.0] = format!("{name} {}", scope.nodes.join(" "));
        self.formula(&quantified.body, truth, scope)
    }
}
