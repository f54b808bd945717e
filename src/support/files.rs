//! Writes files whole or not at all.

use super::fresh_name;
use super::{Error, Result};
use sha2::{Digest, Sha256};
use std::collections::HashSet;
use std::io::Write;
use std::path::{Path, PathBuf};
use tempfile::NamedTempFile;

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// A hidden file in the same folder, which is made if need be. It goes away unless it is kept.
pub(crate) fn scratch_beside(path: &Path) -> Result<NamedTempFile> {
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    let made =
        std::fs::create_dir_all(folder_of(path)).and_then(|()| builder.prefix(".regfix-").tempfile_in(folder_of(path)));
    made.map_err(|cause| Error::io("write", path, cause))
}

/// Gives a scratch file its real name, in one step and durably.
pub(crate) fn keep(scratch: NamedTempFile, path: &Path) -> Result<()> {
    let kept = scratch.as_file().sync_all().and_then(|()| Ok(scratch.persist(path)?));
    kept.map_err(|cause| Error::io("write", path, cause))?;
    // Makes the new name durable too. Not every system lets a folder be synced, and the file is whole either way.
    let _ = std::fs::File::open(folder_of(path)).and_then(|folder| folder.sync_all());
    Ok(())
}

/// A reader sees the old contents or the new, never a part. Permissions and links are kept.
pub(crate) fn write_whole(path: &Path, contents: &[u8]) -> Result<()> {
    let failed = |cause| Error::io("write", path, cause);
    let existing = std::fs::metadata(path).ok();
    // A device or a pipe, such as /dev/stdout, must be written to and not replaced.
    if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
        return std::fs::write(path, contents).map_err(failed);
    }
    let target = path.canonicalize().unwrap_or_else(|_| path.into());
    let mut scratch = scratch_beside(&target)?;
    scratch.write_all(contents).map_err(failed)?;
    existing.map_or(Ok(()), |metadata| scratch.as_file().set_permissions(metadata.permissions())).map_err(failed)?;
    keep(scratch, &target)
}

/// Refuses to write a result over a model, or over a file that the command reads. A glob after a flag is enough for that.
pub(crate) fn protect<'a>(outputs: impl IntoIterator<Item = &'a PathBuf>, inputs: &[impl AsRef<Path>]) -> Result<()> {
    for output in outputs.into_iter().filter(|output| output.is_file()) {
        let is_model = output.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("rfx"));
        if is_model || inputs.iter().any(|input| input.as_ref().canonicalize().ok() == output.canonicalize().ok()) {
            let error = Error::io("write", output, if is_model { "it is a model" } else { "it is an input" });
            return Err(error.hint("name another file for the result"));
        }
    }
    Ok(())
}

/// Unlike `with_extension`, it replaces nothing.
pub(crate) fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut path = path.to_owned();
    path.as_mut_os_string().push(suffix);
    path
}

/// A longer name is cut short.
const MAX_STEM_CHARS: usize = 60;
/// Leaves room for a digest, a size and an extension within the 255 bytes that file systems allow.
const MAX_STEM_BYTES: usize = 200;

/// The first 128 bits of a SHA-256 digest, in hex.
pub(crate) fn digest(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().take(16).map(|byte| format!("{byte:02x}")).collect()
}

/// Names the files of one folder after things that the user named.
#[derive(Default)]
pub(crate) struct FileStems {
    /// In lower case, since some file systems do not tell the cases apart.
    taken: HashSet<String>,
}

impl FileStems {
    /// A safe stem that differs from all before. One that is cut short ends in a digest of the whole name, so that
    /// it also differs from those of other runs.
    pub fn fresh(&mut self, name: &str) -> String {
        let safe = |c: char| if c.is_alphanumeric() || c == '-' { c } else { '_' };
        let mut stem: String = name.chars().take(MAX_STEM_CHARS).map(safe).collect();
        stem.truncate(stem.floor_char_boundary(MAX_STEM_BYTES));
        if stem.chars().count() < name.chars().count() {
            stem += &format!("-{}", &digest(name.as_bytes())[..12]);
        }
        let stem = fresh_name(&stem, |stem| self.taken.contains(&stem.to_lowercase()));
        self.taken.insert(stem.to_lowercase());
        stem
    }
}
