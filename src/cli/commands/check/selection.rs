//! Finds the files and checks that `regfix check` is asked for.

use super::Args;
use crate::check::{Domain, Options, Report};
use crate::cli::flags::say_what_was_read;
use crate::cli::model_files::{model_files, nothing_to_check};
use crate::lang::load::{Bundle, Check, DEFAULT_BOUND, Module, Outline, UNNAMED_CHECK, unknown_check};
use crate::lang::syntax::is_name;
use crate::support::{Abort, Budget, Error, Result, Stop};
use crate::tasks;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// How long it may take to list the checks of a file that could not be built.
const OUTLINING: Duration = Duration::from_millis(300);

/// Until the checks have been selected, they have no domains, so that no file of graphs is read in vain.
pub struct SelectedFile<C = (Check, Domain)> {
    pub name: String,
    pub checks: FileChecks<C>,
}

pub enum FileChecks<C> {
    Built(Bundle, Vec<C>),
    /// A limit struck while the file was loaded, which leaves each check undecided.
    Unbuilt(Vec<Report>),
}

impl SelectedFile<Check> {
    fn with_domains(self, options: &Options) -> Result<SelectedFile> {
        let (model, checks) = match self.checks {
            FileChecks::Built(model, checks) => (model, checks),
            FileChecks::Unbuilt(reports) => {
                return Ok(SelectedFile { name: self.name, checks: FileChecks::Unbuilt(reports) });
            }
        };
        let domain = |check: &Check| {
            Domain::new(check.on.as_ref(), check.bound, &check.claim.signature, options, &options.budget())
                .inspect(say_what_was_read)
        };
        let checks = match checks.iter().map(domain).collect::<Result<Vec<_>, Abort>>() {
            Ok(domains) => FileChecks::Built(model, checks.into_iter().zip(domains).collect()),
            Err(Abort::BadInput(error)) => return Err(error),
            Err(Abort::Unbuilt(stop)) => FileChecks::Unbuilt(
                checks.iter().map(|check| Report::unbuilt(&check.outline(), options, &stop)).collect(),
            ),
        };
        Ok(SelectedFile { name: self.name, checks })
    }

    /// The file, and the names of the checks that it declares.
    fn load(path: &Path, args: &Args, options: &Options) -> Result<(Self, Vec<String>)> {
        let built = options.budget().enforce(|| {
            let module = args.model.open_one_of_many(path)?;
            let checks = match &args.claim {
                Some(claim) => vec![module.check(UNNAMED_CHECK, claim)?],
                None if args.translations => tasks::translation_checks(&module)?,
                None => module.checks.clone(),
            };
            let declared = module.checks.into_iter().map(|check| check.name).collect();
            Ok((
                SelectedFile { name: module.bundle.main.clone(), checks: FileChecks::Built(module.bundle, checks) },
                declared,
            ))
        });
        built.unwrap_or_else(|stop| SelectedFile::unbuilt(path, args, options, &stop))
    }

    fn unbuilt(path: &Path, args: &Args, options: &Options, stop: &Stop) -> Result<(Self, Vec<String>)> {
        let name = path.display().to_string();
        let outline = || if path.is_file() { Module::outline(path).ok() } else { None };
        let declared = Budget::new(Some(OUTLINING), None).enforce(outline).ok().flatten().unwrap_or_default();
        let names = declared.iter().map(|outline| outline.name.clone()).collect();
        let outlines = match &args.claim {
            Some(claim) => vec![Outline::of_claim(claim)?],
            None if args.translations || declared.is_empty() => {
                vec![Outline { name: "load".into(), claim: name.clone(), bound: DEFAULT_BOUND }]
            }
            None => declared,
        };
        let reports = outlines.iter().map(|outline| Report::unbuilt(outline, options, stop)).collect();
        Ok((SelectedFile { name, checks: FileChecks::Unbuilt(reports) }, names))
    }

    /// Keeps the checks with these names, and says whether any are left. A file that was not even listed keeps its one.
    fn retain(&mut self, wanted: impl Fn(&str) -> bool, was_listed: bool) -> bool {
        match &mut self.checks {
            FileChecks::Built(_, checks) => {
                checks.retain(|check| wanted(&check.name));
                !checks.is_empty()
            }
            FileChecks::Unbuilt(reports) => {
                reports.retain(|report| !was_listed || wanted(&report.name));
                !reports.is_empty()
            }
        }
    }
}

/// Loads every file before any check runs, and gives the checks that are wanted of each.
pub fn select(args: &Args, options: &Options) -> Result<Vec<SelectedFile>> {
    let load = |path: &Path| SelectedFile::load(path, args, options);
    let first = (!args.file.is_dir()).then(|| load(&args.file)).transpose()?;
    let is_check = |word: &&PathBuf| {
        let name = word.to_str().unwrap_or_default();
        first.iter().flat_map(|(_, declared)| declared).any(|known| known == name) || (is_name(name) && !word.exists())
    };
    let (names, paths): (Vec<&PathBuf>, Vec<&PathBuf>) = args.more.iter().partition(is_check);
    let names: Vec<&str> = names.iter().filter_map(|name| name.to_str()).collect();
    if !names.is_empty() && (args.claim.is_some() || args.translations) {
        return Err(Error::new(
            "--claim and --translations replace the file's checks, so no check can be named with them",
        ));
    }
    let paths = first.is_none().then_some(&args.file).into_iter().chain(paths);
    let mut loaded: Vec<_> = first.into_iter().map(|first| (first, true)).collect();
    for path in paths {
        model_files(path)?.iter().try_for_each(|file| load(file).map(|one| loaded.push((one, file == path))))?;
    }
    let models = loaded
        .iter()
        .map(|((file, _), _)| if let FileChecks::Built(model, _) = &file.checks { Some(model) } else { None });
    if let Some(models) = models.collect::<Option<Vec<_>>>() {
        Module::require_constants(&args.model.constants(), models.into_iter())?;
    }
    let may_declare = |(file, declared): &(SelectedFile<Check>, Vec<String>), name: &str| {
        declared.iter().any(|known| known == name)
            || (declared.is_empty() && matches!(file.checks, FileChecks::Unbuilt(_)))
    };
    if let Some(name) = names.iter().find(|name| !loaded.iter().any(|(one, _)| may_declare(one, name))) {
        let ((file, declared), _) = &loaded[0];
        return Err(unknown_check(&file.name, name, declared.iter().map(String::as_str)));
    }
    let mut files = Vec::new();
    for ((mut file, declared), was_named) in loaded {
        if file.retain(|name| names.is_empty() || names.contains(&name), !declared.is_empty()) {
            files.push(file.with_domains(options)?);
        } else if was_named && names.is_empty() {
            // A folder may hold files that only other files import.
            return Err(nothing_to_check(&file.name, args.translations));
        }
    }
    if files.is_empty() {
        Err(nothing_to_check(&args.file.display().to_string(), args.translations))
    } else {
        Ok(files)
    }
}
