//! The commands that print or rewrite a model: `translate`, `export`, `list` and `fmt`.

use super::args::{ExportArgs, LimitArgs, Subject};
use super::selection::model_files;
use super::terminal::{print, say, warn};
use super::{Ending, Status, building, undecided};
use crate::circuit::Program;
use crate::engine::sat;
use crate::error::Error;
use crate::files::write_whole;
use crate::limits::{Meter, SECOND, Stop};
use crate::load::{Module, library_files, read_text};
use crate::model::{Device, Goal};
use crate::syntax::{self, Source};
use itertools::Itertools;
use serde_json::json;
use std::path::{Path, PathBuf};

/// Without `--timeout`, `export` refuses after about this much work.
const EXPORT_EFFORT: u64 = 120 * SECOND;

pub fn translate(subject: &Subject, name: &str, limits: &LimitArgs) -> Ending {
    print(building(&limits.options().budget(), || Module::open(&subject.file)?.translate(&subject.device, name))?);
    Ok(Status::AsExpected)
}

pub fn export(args: ExportArgs) -> Ending {
    let options = args.limits.options().nodes(args.nodes);
    options.validate()?;
    let budget = options.budget();
    let module = building(&budget, || Module::open(&args.file))?;
    let claim = &module.named_check(&args.check)?.claim;
    let title = format!("satisfiable exactly when `{}` has a counterexample on {} nodes", claim.text, args.nodes);
    let meter = Meter::capped(&budget, if options.timeout.is_some() { u64::MAX } else { EXPORT_EFFORT });
    let program = Program::compile(&Goal::Refute(claim.clone()), args.nodes, false, meter);
    match (program.and_then(|program| sat::export(program, &title, args.format, options.backend())), &args.output) {
        (Ok(instance), Some(path)) => write_whole(path, &instance)?,
        (Ok(instance), None) => print(instance),
        (Err(stop), _) => {
            let stop = if stop == Stop::Effort {
                Stop::TooLarge("it takes minutes; set --timeout to allow that".into())
            } else {
                stop
            };
            return Ok(undecided(
                "cannot export: the depths of loops must be proved and quantifiers written out first, and ",
                &stop,
            ));
        }
    }
    Ok(Status::AsExpected)
}

pub fn list(file: Option<&Path>, json: bool) -> Ending {
    let mut rows: Vec<(&str, String, String)> = Vec::new();
    if let Some(path) = file.filter(|path| path.is_file() || *path != Path::new("std")) {
        let module = Module::open(path)?;
        rows.extend(
            (!module.scope.labels.is_empty()).then(|| ("labels", module.scope.labels.join(", "), String::new())),
        );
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
            ("formula", vec![("takes", formula.params().iter().map(|param| param.name.clone()).collect())])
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

pub fn fmt(files: &[PathBuf], only_check: bool) -> Ending {
    let mut status = Status::AsExpected;
    let files: Vec<PathBuf> = files.iter().map(|path| model_files(path)).flatten_ok().try_collect()?;
    for path in &files {
        let is_stdin = path == Path::new("-");
        let text = read_text(if is_stdin { Path::new("/dev/stdin") } else { path })?;
        let formatted = syntax::format(&Source::new(&path.display().to_string(), &text))?;
        let is_tidy = if is_stdin {
            text == formatted
        } else {
            std::fs::read(path).map_err(|cause| Error::io("read", path, cause))? == formatted.as_bytes()
        };
        match (only_check, is_stdin) {
            (true, _) if !is_tidy => {
                warn("note", &format!("{} would change", path.display()));
                status = Status::Failed;
            }
            (false, true) => print(formatted),
            (false, false) if !is_tidy => write_whole(path, formatted.as_bytes())?,
            _ => {}
        }
    }
    Ok(status)
}
