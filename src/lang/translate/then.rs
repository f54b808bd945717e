//! `A then B`: runs A unchanged, and then B under a synchronizer.
//!
//! Nodes leave A at different times. Each keeps a small clock and moves on only when no neighbor is
//! behind it. One round of B takes a turn of the clock: a node first *shows* its variables, and later
//! computes from what its neighbors show. So B sees exactly the snapshots of a run in lockstep.

use super::automaton_builder::when;
use crate::lang::model::{Automaton, Block, Expr, ExprKind, Field, Lineage, Output, Stmt, Variable, View};
use crate::support::{Error, Result};
use std::collections::{BTreeMap, BTreeSet};

/// Fails if the second needs an input register that the first does not output.
pub fn then(first: &Automaton, second: &Automaton) -> Result<Automaton> {
    let mut whole = Automaton::empty(&format!("{} then {}", first.name, second.name));
    let (in_first, in_second, results) = place_variables(&mut whole, first, second);
    let mut handover = Vec::new();
    for (index, variable) in second.select(|variable| variable.input) {
        let source = first.output_register(&variable.name).ok_or_else(|| {
            Error::new(format!(
                "`{}` needs the input register `{}`, which `{}` does not output",
                second.name, variable.name, first.name
            ))
            .hint(format!("declare `output register {}` in `{}`", variable.name, first.name))
        })?;
        handover.push(Stmt::assign(in_second[index], whole.my(in_first[source])));
    }
    let shown: BTreeMap<usize, usize> = seen_changing(second)
        .into_iter()
        .map(|index| {
            let Variable { name, ty, .. } = &second.variables[index];
            (index, whole.add_plain(&format!("shown_{name}"), ty.clone()))
        })
        .collect();
    let part = whole.add_enum("part", &["first", "second", "over"]);
    // A scan cannot wait for neighbors, so it gets a beat in which all are known to have shown.
    let beats: &[&str] = if second.scan.is_empty() {
        &["show", "compute", "show_again", "compute_again"]
    } else {
        &["show", "wait", "compute"]
    };
    let beat = whole.add_enum("beat", beats);

    let first_expr = |expr: &Expr| relocate(&whole, expr, &|_, variable| in_first[variable]);
    let second_expr = |expr: &Expr| {
        let place = |view, variable| *shown.get(&variable).filter(|_| view != View::My).unwrap_or(&in_second[variable]);
        relocate(&whole, expr, &place)
    };
    let first_block = |block| Stmt::map(block, &|variable| in_first[variable], &mut |expr| first_expr(expr));
    let second_block = |block| Stmt::map(block, &|variable| in_second[variable], &mut |expr| second_expr(expr));
    let on_beat = |prefix: &str| {
        Expr::any(beats.iter().filter(|name| name.starts_with(prefix)).map(|name| whole.has(View::My, beat, name)))
    };

    let mut finish: Block = results.iter().map(|&(to, from)| Stmt::assign(to, whole.my(from))).collect();
    finish.push(whole.set(part, "over"));
    let mut show: Block = shown.iter().map(|(&own, &copy)| Stmt::assign(copy, whole.my(in_second[own]))).collect();
    show.push(when(second_expr(&second.halt), finish));
    let successive = || beats.iter().zip(beats.iter().cycle().skip(1));
    let mut tick: Block =
        successive().map(|(now, next)| when(whole.has(View::My, beat, now), vec![whole.set(beat, next)])).collect();
    tick.extend([when(on_beat("show"), show), when(on_beat("compute"), second_block(&second.round))]);
    let lags =
        successive().map(|(theirs, mine)| whole.has(View::Candidate, beat, theirs) & whole.has(View::My, beat, mine));
    let behind =
        whole.has(View::Candidate, part, "first") | (whole.has(View::Candidate, part, "second") & Expr::any(lags));
    handover.push(whole.set(part, "second"));

    let in_first_part = whole.has(View::My, part, "first");
    let run_first = Stmt::If(first_expr(&first.halt), handover, first_block(&first.round));
    let round =
        vec![Stmt::If(in_first_part.clone(), vec![run_first], vec![when(!Expr::neighbors(true, behind), tick)])];
    let scans = [
        (in_first_part & !first_expr(&first.halt), first_block(&first.scan)),
        (on_beat("compute"), second_block(&second.scan)),
    ];
    let scan =
        scans.into_iter().filter(|(_, block)| !block.is_empty()).map(|(guard, block)| when(guard, block)).collect();
    let output = match &second.output {
        Output::Nothing => Output::Nothing,
        Output::Accept(condition) => Output::Accept(second_expr(condition)),
        Output::Label(variable) => Output::Label(in_second[*variable]),
    };
    let fields = second.fields().into_iter().map(|(name, variable)| (name, in_second[variable])).collect();
    let mut generated: Vec<usize> = shown.values().copied().chain([part, beat]).collect();
    generated.extend(first.lineage.generated.iter().map(|&variable| in_first[variable]));
    generated.extend(second.lineage.generated.iter().map(|&variable| in_second[variable]));
    let lineage = Lineage { fields: Some(fields), generated, ..Lineage::default() };
    Automaton { halt: whole.has(View::My, part, "over"), output, scan, round, lineage, ..whole }.within_limits()
}

/// Declares the variables of both parts, and says where each went. The last list has the registers
/// that are an input of the first part and an output of the second, with the second's own copy.
fn place_variables(
    whole: &mut Automaton,
    first: &Automaton,
    second: &Automaton,
) -> (Vec<usize>, Vec<usize>, Vec<(usize, usize)>) {
    let mut in_first = vec![None; first.variables.len()];
    let mut in_second = vec![None; second.variables.len()];
    let private = |variable: &Variable| Variable { input: false, output: false, ..variable.clone() };
    // Inputs and outputs go first, because they must keep their names.
    for (index, variable) in first.select(|variable| variable.input) {
        let output = second.output_register(&variable.name).is_some();
        in_first[index] = Some(whole.add(Variable { output, ..variable.clone() }));
    }
    let mut shared = Vec::new();
    for (index, variable) in second.select(|variable| variable.output) {
        match whole.output_register(&variable.name) {
            Some(register) => shared.push((register, index)),
            None => in_second[index] = Some(whole.add(Variable { output: true, ..private(variable) })),
        }
    }
    // The second part is usually the user's own, so it is the one that keeps its names in a trace.
    let mut complete = |places: Vec<Option<usize>>, part: &Automaton, prefix: &str| -> Vec<usize> {
        let mut add = |variable: &Variable| {
            let is_taken = whole.variables.iter().any(|other| other.name == variable.name);
            let name = format!("{}{}", if is_taken { prefix } else { "" }, variable.name);
            whole.add(Variable { name, ..private(variable) })
        };
        places
            .into_iter()
            .zip(&part.variables)
            .map(|(place, variable)| place.unwrap_or_else(|| add(variable)))
            .collect()
    };
    let in_second = complete(in_second, second, "second_");
    let in_first = complete(in_first, first, "first_");
    let results = shared.into_iter().map(|(register, index)| (register, in_second[index])).collect();
    (in_first, in_second, results)
}

/// The variables that a neighbor reads and a round assigns.
fn seen_changing(automaton: &Automaton) -> BTreeSet<usize> {
    let (mut seen, mut assigned) = (BTreeSet::new(), BTreeSet::new());
    for stmt in automaton.statements() {
        match stmt {
            Stmt::Assign { variable, .. } => drop(assigned.insert(*variable)),
            Stmt::If(..) | Stmt::Pick(..) => {}
        }
        seen.extend(stmt.exprs().flat_map(Expr::subexpressions).filter_map(|expr| match expr.kind() {
            ExprKind::Read(view, Field::Variable(variable)) if *view != View::My => Some(*variable),
            _ => None,
        }));
    }
    &seen & &assigned
}

fn relocate(whole: &Automaton, expr: &Expr, place: &dyn Fn(View, usize) -> usize) -> Expr {
    expr.rewrite(&mut |part| match part.kind() {
        ExprKind::Read(view, Field::Variable(variable)) => Some(whole.read(*view, place(*view, *variable))),
        ExprKind::Inner(variable) => Some(whole.my(place(View::My, *variable))),
        _ => None,
    })
}
