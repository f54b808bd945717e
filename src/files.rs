//! Writes files whole or not at all.

use crate::error::{Error, Result};
use std::io::Write;
use std::path::Path;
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

pub(crate) fn keep(scratch: NamedTempFile, path: &Path) -> Result<()> {
    let kept = scratch.as_file().sync_all().and_then(|()| Ok(scratch.persist(path)?));
    kept.map_err(|cause| Error::io("write", path, cause))?;
    // Makes the new name durable too. Not every system lets a folder be synced, and the file is whole either way.
    let _ = std::fs::File::open(folder_of(path)).and_then(|folder| folder.sync_all());
    Ok(())
}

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

/// A name that is safe as part of a file's name.
pub(crate) fn file_stem(name: &str) -> String {
    name.chars().take(60).map(|c| if c.is_alphanumeric() || c == '-' { c } else { '_' }).collect()
}
