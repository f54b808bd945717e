//! Finds the model files that the user names.

use crate::support::{Error, Result};
use itertools::Itertools;
use std::path::{Path, PathBuf};

/// Returns a file itself, or the .rfx files in a folder.
pub fn model_files(path: &Path) -> Result<Vec<PathBuf>> {
    let files = if path.is_dir() { files_below(path)? } else { vec![path.into()] };
    if files.is_empty() {
        Err(Error::new(format!("the folder {} has no .rfx files", path.display())))
    } else {
        Ok(files)
    }
}

/// Lists the models in order. Hidden folders and links to folders are passed over.
fn files_below(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = std::fs::read_dir(folder).and_then(|entries| entries.collect::<Result<Vec<_>, _>>());
    let mut files = Vec::new();
    for entry in
        entries.map_err(|cause| Error::io("read", folder, cause))?.into_iter().sorted_by_key(|entry| entry.path())
    {
        let path = entry.path();
        if entry.file_name().as_encoded_bytes().starts_with(b".") {
            continue;
        } else if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            files.extend(files_below(&path)?);
        } else if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("rfx")) {
            files.push(path);
        }
    }
    Ok(files)
}
