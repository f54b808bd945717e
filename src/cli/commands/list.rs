//! `regfix list`.

use crate::cli::flags::ModelArgs;
use crate::cli::status::{CommandResult, Status};
use crate::cli::terminal::say;
use crate::lang::load::library_files;
use crate::lang::model::Device;
use crate::lang::syntax::print_fixed;
use itertools::Itertools;
use serde_json::json;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Args {
    /// A .rfx file or std/NAME
    file: Option<PathBuf>,
    /// Print one JSON object a line
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    model: ModelArgs,
}

pub fn run(Args { file, json, model }: Args) -> CommandResult {
    let mut rows: Vec<(&str, String, String)> = Vec::new();
    if let Some(path) = file.as_deref().filter(|path| path.is_file() || *path != Path::new("std")) {
        let module = model.open(path)?;
        rows.extend(
            (!module.scope.labels.is_empty()).then(|| ("labels", module.scope.labels.join(", "), String::new())),
        );
        rows.extend(module.scope.constants.iter().map(|(name, value)| ("const", name.clone(), print_fixed(value))));
        rows.extend(module.scope.declared.iter().map(describe));
        for check in &module.checks {
            let expectation = if check.expect_counterexample { " expect counterexample" } else { "" };
            rows.push((
                "check",
                check.name.clone(),
                format!("{} up to {}{expectation}", check.claim.text, check.bound),
            ));
        }
    } else {
        let purpose = |text: &str| text.lines().next().unwrap_or_default().trim_start_matches('#').trim().to_string();
        rows.extend(library_files().map(|(name, text)| ("file", name, purpose(text))).sorted());
    }
    let width = rows.iter().map(|(_, name, _)| name.chars().count()).max().unwrap_or(0);
    for (kind, name, about) in rows {
        match (json, kind) {
            (true, _) => say(json!({ "kind": kind, "name": name, "about": about })),
            (false, "file") => say(format!("{name:width$}  {about}")),
            (false, _) => say(format!("{kind:9}  {name:width$}  {about}").trim_end()),
        }
    }
    Ok(Status::AsExpected)
}

fn describe(device: &Device) -> (&'static str, String, String) {
    let (kind, facts) = match device {
        Device::Formula(formula) => {
            let names = formula.params().iter().map(|param| param.name.clone());
            let explicit = formula.explicit_params().len();
            (
                "formula",
                vec![
                    ("takes", names.clone().take(explicit).collect()),
                    ("reads", names.skip(explicit).unique().collect()),
                ],
            )
        }
        Device::Automaton(automaton) => {
            let outputs =
                automaton.select(|variable| variable.output).map(|(_, variable)| variable.name.clone()).collect();
            (
                "automaton",
                vec![("reads", device.input_registers()), ("outputs", outputs), ("says", automaton.output_labels())],
            )
        }
    };
    let about = facts
        .iter()
        .filter(|(_, names): &&(_, Vec<String>)| !names.is_empty())
        .map(|(verb, names)| format!("{verb} {}", names.join(", ")));
    (kind, device.name().into(), about.format("; ").to_string())
}
