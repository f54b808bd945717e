//! Finds a Z3 to run.

use crate::support::{Error, Result};
use std::path::{Path, PathBuf};
use std::process::Command;

const VARIABLE: &str = "REGFIX_Z3";

/// A way to start Z3.
pub enum Z3Program {
    File(PathBuf),
    /// The library that the cargo feature `z3` links.
    #[cfg(all(feature = "z3", unix))]
    Linked,
}

impl Z3Program {
    /// Takes the program that `REGFIX_Z3` names, else `z3` on the PATH, else the linked library.
    pub fn find() -> Result<Z3Program> {
        let Some(name) = std::env::var_os(VARIABLE).filter(|name| !name.is_empty()) else {
            return find_program(Path::new("z3")).map_or_else(Z3Program::linked, |path| Ok(Z3Program::File(path)));
        };
        find_program(Path::new(&name)).map(Z3Program::File).ok_or_else(|| {
            let error = Error::new(format!("{VARIABLE} is `{}`, which is not a program", name.display()));
            error.hint(format!("set it to the path of `z3`, or unset it; {INSTALLING}"))
        })
    }

    #[cfg(all(feature = "z3", unix))]
    fn linked() -> Result<Z3Program> {
        Ok(Z3Program::Linked)
    }

    #[cfg(not(all(feature = "z3", unix)))]
    fn linked() -> Result<Z3Program> {
        let error = Error::new("`--all-sizes` and `--engine smt` need the program `z3`, and it is not on the PATH");
        Err(error.hint(format!("{INSTALLING}; or name it in {VARIABLE}")))
    }

    /// Returns a command that reads SMT-LIB on its standard input.
    ///
    /// `prepare` comes first, since the linked library takes over the new process before any later step.
    pub(super) fn command(&self, prepare: fn(&mut Command)) -> Command {
        match self {
            Z3Program::File(path) => {
                let mut command = Command::new(path);
                prepare(command.args(["-smt2", "-in"]));
                command
            }
            #[cfg(all(feature = "z3", unix))]
            Z3Program::Linked => super::linked::command(prepare),
        }
    }
}

const INSTALLING: &str = "install Z3 with `apt install z3` or `pip install z3-solver`";

/// Looks a bare name up on the PATH, as a shell does.
fn find_program(name: &Path) -> Option<PathBuf> {
    if name.components().count() > 1 {
        return is_program(name).then(|| name.into());
    }
    let folders = std::env::var_os("PATH")?;
    std::env::split_paths(&folders).map(|folder| folder.join(name)).find(|path| is_program(path))
}

#[cfg(unix)]
fn is_program(path: &Path) -> bool {
    use std::os::unix::fs::PermissionsExt;
    path.metadata().is_ok_and(|file| file.is_file() && file.permissions().mode() & 0o111 != 0)
}

#[cfg(not(unix))]
fn is_program(path: &Path) -> bool {
    path.is_file() || path.with_extension("exe").is_file()
}
