//! Random devices whose results come from an independent interpreter of the language.

use crate::support::{ROOT, Sandbox, engines, read};
use regfix::{Graph, Model};
use serde_json::Value;

fn lines(path: &str) -> Vec<Value> {
    read(&format!("tests/conformance/{path}")).lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn conforms(name: &str) {
    let (inputs, sandbox) = (lines(&format!("{name}.inputs.jsonl")), Sandbox::new());
    let stem = format!("{ROOT}/tests/conformance/{name}");
    let model = Model::open(format!("{stem}.rfx")).unwrap();
    let sizes: Vec<usize> = inputs.iter().map(|input| input["nodes"].as_u64().unwrap() as usize).collect();
    let bound = sizes[sizes.len() - 1];
    for expected in lines(&format!("{name}.expected.jsonl")) {
        let (device, results) = (expected["device"].as_str().unwrap(), expected["results"].as_array().unwrap());
        assert_eq!(
            &sandbox.expect(0, &format!("regfix run '{stem}.rfx' {device} '{stem}.inputs.jsonl' --json")).objects(),
            results,
            "{device}"
        );

        // Each claim, with the results on which it holds.
        type Holds = fn(&Value) -> bool;
        let halts: Holds = |result| result["rounds"].is_u64();
        let mut claims: Vec<(String, Holds)> = Vec::new();
        let decides = model.check_claim(&format!("{device} valid up to 2"), &engines()[0].1).is_ok();
        claims.extend(decides.then(|| (format!("{device} valid"), (|result| result["outcome"] == "accept") as Holds)));
        if name.ends_with("automata") {
            claims.push((format!("{device} halts"), halts));
            claims.push((format!("{device} halts within 2 rounds"), |result| {
                result["rounds"].as_u64().is_some_and(|rounds| rounds <= 2)
            }));
            claims.push((format!("{device} equiv {device}"), |result| result["outcome"] != "fault"));
        }
        for (flags, options) in engines() {
            for (claim, holds) in &claims {
                let report = model.check_claim(claim, &options.clone().up_to(bound)).unwrap();
                let smallest = results.iter().position(|result| !holds(result)).map(|index| sizes[index]);
                assert_eq!(
                    (report.holds(), report.counterexample().map(Graph::nodes)),
                    (smallest.is_none(), smallest),
                    "{claim} {flags}"
                );
            }
            for nodes in (2..=bound).filter(|_| decides) {
                let accepted = results
                    .iter()
                    .zip(&sizes)
                    .filter(|(result, size)| **size == nodes && result["outcome"] == "accept")
                    .count();
                assert_eq!(
                    model.count(device, nodes, &options),
                    Ok(accepted as u64),
                    "{device} on {nodes} nodes {flags}"
                );
            }
        }
    }
}

#[test]
fn formulas() {
    conforms("formulas");
}

#[test]
fn labelled_formulas() {
    conforms("labelled_formulas");
}

#[test]
fn automata() {
    conforms("automata");
}

#[test]
fn labelled_automata() {
    conforms("labelled_automata");
}
