//! Finds the files and the checks that are asked for.

use super::translations::translation_checks;
use crate::check::{Domain, Observer, Options, Report};
use crate::lang::load::{
    Bundle, Check, Constants, DEFAULT_BOUND, Module, Outline, UNNAMED_CHECK, model_files, no_checks, unknown_check,
};
use crate::lang::syntax::is_name;
use crate::support::{Abort, Budget, Error, Result, Stop};
use std::path::{Path, PathBuf};
use std::time::Duration;

/// How long it may take to list the checks of a file that could not be built.
const OUTLINING: Duration = Duration::from_millis(300);

/// Which checks are wanted of each file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wanted<'a> {
    /// The checks that the file declares are wanted.
    Declared,
    /// This claim takes their place.
    Claim(&'a str),
    /// Each device is to be compared with its translations.
    Translations,
}

/// A selection says which files and checks are asked for.
pub struct Selection<'a> {
    /// This is a model or a folder of them.
    pub first: &'a Path,
    /// Each of these is a further model or folder, or the name of a check.
    pub more: &'a [PathBuf],
    pub wanted: Wanted<'a>,
    pub constants: Constants,
    pub options: &'a Options,
    pub observer: &'a dyn Observer,
}

/// The checks that are wanted of one file.
pub struct SelectedFile {
    pub name: String,
    pub checks: FileChecks<(Check, Domain)>,
}

pub enum FileChecks<C> {
    Built(Bundle, Vec<C>),
    /// A limit struck while the file was loaded, which leaves each check undecided.
    Unbuilt(Vec<Report>),
}

/// A file whose checks have no domains yet, so that no file of graphs is read in vain.
struct LoadedFile {
    name: String,
    checks: FileChecks<Check>,
    /// These are the names of the checks that it declares.
    declared: Vec<String>,
    /// It was not named itself, but lies in a folder that was.
    is_from_folder: bool,
}

impl LoadedFile {
    fn model(&self) -> Option<&Bundle> {
        match &self.checks {
            FileChecks::Built(model, _) => Some(model),
            FileChecks::Unbuilt(_) => None,
        }
    }

    fn declares(&self, name: &str) -> bool {
        self.declared.iter().any(|known| known == name)
    }

    /// Whether a limit struck before even the names of its checks were known.
    fn is_unlisted(&self) -> bool {
        self.declared.is_empty() && self.model().is_none()
    }

    /// Keeps only the checks with these names.
    fn retain(&mut self, names: &[&str]) {
        let is_unlisted = self.is_unlisted();
        match &mut self.checks {
            FileChecks::Built(_, checks) => checks.retain(|check| names.contains(&check.name.as_str())),
            FileChecks::Unbuilt(reports) => reports.retain(|report| is_unlisted || names.contains(&report.name())),
        }
    }

    fn has_checks(&self) -> bool {
        match &self.checks {
            FileChecks::Built(_, checks) => !checks.is_empty(),
            FileChecks::Unbuilt(reports) => !reports.is_empty(),
        }
    }
}

impl Selection<'_> {
    /// Loads every file before any check runs, and returns the checks that are wanted of each.
    pub fn files(&self) -> Result<Vec<SelectedFile>> {
        let (loaded, names) = self.load_all()?;
        if let Some(models) = loaded.iter().map(LoadedFile::model).collect::<Option<Vec<_>>>() {
            Module::require_constants(&self.constants, models.into_iter())?;
        }
        let may_exist = |name: &str| loaded.iter().any(|file| file.declares(name) || file.is_unlisted());
        if let Some(name) = names.iter().find(|name| !may_exist(name)) {
            let error = unknown_check(&loaded[0].name, name, loaded[0].declared.iter().map(String::as_str));
            let is_unit = ["steps", "moves", "rounds"].contains(&&name[..]);
            return Err(if is_unit {
                error.hint(format!("a unit follows an `=`, as in `--worst={name}`"))
            } else {
                error
            });
        }
        let mut files = Vec::new();
        for mut file in loaded {
            if !names.is_empty() {
                file.retain(&names);
            }
            if file.has_checks() {
                files.push(self.with_domains(file)?);
            } else if names.is_empty() && !file.is_from_folder {
                // A folder may hold files that only other files import.
                return Err(self.nothing_to_check(&file.name));
            }
        }
        if files.is_empty() {
            return Err(self.nothing_to_check(&self.first.display().to_string()));
        }
        Ok(files)
    }

    /// Returns the files, and the words that name checks. A word is a check if the first file declares it, or if it
    /// could be a name and is no file.
    fn load_all(&self) -> Result<(Vec<LoadedFile>, Vec<&str>)> {
        let mut loaded = Vec::new();
        let mut paths = Vec::new();
        if self.first.is_dir() {
            paths.push(self.first);
        } else {
            loaded.push(self.load(self.first)?);
        }
        let mut names = Vec::new();
        for word in self.more {
            let name = word.to_str().unwrap_or_default();
            if loaded.iter().any(|first| first.declares(name)) || (is_name(name) && !word.exists()) {
                names.push(name);
            } else {
                paths.push(word);
            }
        }
        if !names.is_empty() && self.wanted != Wanted::Declared {
            return Err(Error::new(
                "--claim and --translations replace the file's checks, so no check can be named with them",
            ));
        }
        for path in paths {
            for file in model_files(path)? {
                loaded.push(LoadedFile { is_from_folder: file != path, ..self.load(&file)? });
            }
        }
        Ok((loaded, names))
    }

    fn load(&self, path: &Path) -> Result<LoadedFile> {
        self.options.budget().enforce(|| self.build(path)).unwrap_or_else(|stop| self.outline(path, &stop))
    }

    fn build(&self, path: &Path) -> Result<LoadedFile> {
        let module = Module::open(path, &self.constants)?;
        for warning in &module.warnings {
            self.observer.warning(warning);
        }
        let checks = match self.wanted {
            Wanted::Declared => module.checks.clone(),
            Wanted::Claim(claim) => vec![module.check(UNNAMED_CHECK, claim)?],
            Wanted::Translations => translation_checks(&module)?,
        };
        Ok(LoadedFile {
            name: module.bundle.main.clone(),
            checks: FileChecks::Built(module.bundle, checks),
            declared: module.checks.into_iter().map(|check| check.name).collect(),
            is_from_folder: false,
        })
    }

    /// Lists the checks of a file that could not be built, each as undecided.
    fn outline(&self, path: &Path, stop: &Stop) -> Result<LoadedFile> {
        let name = path.display().to_string();
        let parse = || if path.is_file() { Module::outline(path).ok() } else { None };
        let own = Budget::new(Some(OUTLINING), None).enforce(parse).ok().flatten().unwrap_or_default();
        let declared = own.iter().map(|outline| outline.name.clone()).collect();
        let outlines = match self.wanted {
            Wanted::Claim(claim) => vec![Outline::of_claim(claim)?],
            Wanted::Declared if !own.is_empty() => own,
            Wanted::Declared | Wanted::Translations => {
                vec![Outline { name: "load".into(), claim: name.clone(), bound: DEFAULT_BOUND }]
            }
        };
        let reports = outlines.iter().map(|outline| Report::unbuilt(&name, outline, self.options, stop)).collect();
        Ok(LoadedFile { name, checks: FileChecks::Unbuilt(reports), declared, is_from_folder: false })
    }

    fn with_domains(&self, LoadedFile { name, checks, .. }: LoadedFile) -> Result<SelectedFile> {
        let checks = match checks {
            FileChecks::Unbuilt(reports) => FileChecks::Unbuilt(reports),
            FileChecks::Built(model, checks) => match checks.iter().map(|check| self.domain(check)).collect() {
                Ok::<Vec<_>, _>(domains) => FileChecks::Built(model, checks.into_iter().zip(domains).collect()),
                Err(Abort::BadInput(error)) => return Err(error),
                Err(Abort::Unbuilt(stop)) => {
                    let undecided = |check: &Check| Report::unbuilt(&name, &check.outline(), self.options, &stop);
                    FileChecks::Unbuilt(checks.iter().map(undecided).collect())
                }
            },
        };
        Ok(SelectedFile { name, checks })
    }

    fn domain(&self, check: &Check) -> Result<Domain, Abort> {
        let domain = Domain::of_check(check, self.options)?;
        if let Some(summary) = &domain.summary {
            self.observer.note(summary);
        }
        Ok(domain)
    }

    fn nothing_to_check(&self, file: &str) -> Error {
        match self.wanted {
            Wanted::Translations => Error::new(format!("{file} has no decider and no closed formula to translate")),
            Wanted::Declared | Wanted::Claim(_) => no_checks(file),
        }
    }
}

impl SelectedFile {
    /// Returns the files of graphs that its checks name.
    pub fn graph_files(&self) -> Vec<PathBuf> {
        let FileChecks::Built(_, checks) = &self.checks else { return Vec::new() };
        checks.iter().filter_map(|(check, _)| check.on.as_ref()?.path()).collect()
    }
}
