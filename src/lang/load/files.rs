//! Finds the text of a model and its imports: on disk, in the built-in library, or in a saved bundle.

use crate::support::MAX_FILE_BYTES;
use crate::support::{Error, Result};
use include_dir::{Dir, include_dir};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, HashMap};
use std::io::Read;
use std::path::{Path, PathBuf};

static LIBRARY: Dir = include_dir!("$CARGO_MANIFEST_DIR/encodings");

/// A model's text with all that it imports, library files included. Witnesses and journals store it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Bundle {
    pub main: String,
    files: BTreeMap<String, File>,
    /// The values that replace those of the declared constants.
    #[serde(default, skip_serializing_if = "Constants::is_empty")]
    pub constants: Constants,
}

/// By name, as text.
pub type Constants = BTreeMap<String, String>;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct File {
    text: String,
    /// The file that each import, as written, stands for.
    imports: BTreeMap<String, String>,
}

impl Bundle {
    pub fn main_text(&self) -> &str {
        self.files.get(&self.main).map_or("", |file| &file.text)
    }

    /// Names the constants that were replaced, if any.
    pub fn constants_note(&self) -> Option<String> {
        let values: Vec<String> = self.constants.iter().map(|(name, value)| format!("{name} = {value}")).collect();
        (!values.is_empty()).then(|| format!("with {}", values.join(", ")))
    }

    /// The same imports under another main file.
    pub fn with_main_text(&self, text: String) -> Bundle {
        let mut changed = self.clone();
        changed.files.entry(self.main.clone()).or_default().text = text;
        changed
    }

    /// The texts in the order of import, whatever the files are called and wherever they lie.
    pub fn texts(&self) -> Vec<&str> {
        let mut names = vec![&self.main];
        let mut texts = Vec::new();
        while let Some(file) = names.get(texts.len()).and_then(|name| self.files.get(*name)) {
            texts.push(file.text.as_str());
            for name in file.imports.values() {
                if !names.contains(&name) {
                    names.push(name);
                }
            }
        }
        texts
    }
}

/// Each `std/NAME` with its text.
pub fn library_files() -> impl Iterator<Item = (String, &'static str)> {
    LIBRARY.files().filter_map(|file| {
        Some((format!("std/{}", file.path().to_str()?.strip_suffix(".rfx")?), file.contents_utf8()?))
    })
}

/// Reads a text file in any encoding that regfix knows.
pub fn read_text(path: &Path) -> Result<String> {
    let mut bytes = Vec::new();
    let read = crate::support::pipe::open(path).and_then(|file| file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes));
    if read.map_err(|cause| Error::io("read", path, cause))? as u64 > MAX_FILE_BYTES {
        return Err(Error::io("read", path, format!("it is over the limit of {} MiB", MAX_FILE_BYTES >> 20)));
    }
    crate::support::decoding::decode(&path.display().to_string(), &bytes)
}

pub(super) struct Files {
    bundle: Bundle,
    /// The name under which each real path was first read; absent when reading from a bundle.
    disk: Option<HashMap<PathBuf, String>>,
}

impl Files {
    /// Reads files as they are asked for, and keeps their texts.
    pub fn on_disk(constants: Constants) -> Files {
        Files { bundle: Bundle { constants, ..Bundle::default() }, disk: Some(HashMap::new()) }
    }

    /// Touches no file.
    pub fn saved(bundle: Bundle) -> Files {
        Files { bundle, disk: None }
    }

    pub fn constants(&self) -> &Constants {
        &self.bundle.constants
    }

    /// All that has been read.
    pub fn into_bundle(self, main: &str) -> Bundle {
        Bundle { main: main.into(), ..self.bundle }
    }

    /// A text that is in no file.
    pub fn add_text(&mut self, name: &str, text: &str) {
        let text = text.trim_start_matches('\u{feff}').into();
        self.bundle.files.entry(name.into()).or_insert(File { text, imports: BTreeMap::new() });
    }

    /// The text of a file that has been read.
    pub fn text(&self, name: &str) -> Result<&str> {
        let file =
            self.bundle.files.get(name).ok_or_else(|| Error::new(format!("the saved model lacks the file {name}")))?;
        Ok(&file.text)
    }

    /// Reads the main file, and gives its name.
    pub fn open(&mut self, path: &Path) -> Result<String> {
        match path.to_str() {
            Some(name) if name.starts_with("std/") && !path.is_file() => self.read_library(name),
            _ => self.read_disk(path),
        }
    }

    /// Reads an imported file, and gives its name.
    pub fn import(&mut self, importer: &str, written: &str) -> Result<String> {
        let imports =
            |files: &mut Files| files.bundle.files.get(importer).and_then(|file| file.imports.get(written).cloned());
        if self.disk.is_none() {
            return imports(self).ok_or_else(|| Error::new(format!("the saved model lacks the import \"{written}\"")));
        }
        let name = if written.starts_with("std/") {
            self.read_library(written)?
        } else if library_files().any(|(name, _)| name == importer) {
            self.read_library(&format!("std/{written}"))?
        } else {
            self.read_disk(&Path::new(importer).parent().unwrap_or(Path::new("")).join(written))?
        };
        self.bundle.files.entry(importer.into()).or_default().imports.insert(written.into(), name.clone());
        Ok(name)
    }

    fn read_library(&mut self, wanted: &str) -> Result<String> {
        let wanted = wanted.strip_suffix(".rfx").unwrap_or(wanted);
        let Some((name, text)) = library_files().find(|(name, _)| name == wanted) else {
            let names: Vec<String> = library_files().map(|(name, _)| name).collect();
            let error =
                Error::new(format!("the built-in library has no `{wanted}`")).hint("`regfix list` shows what it has");
            return Err(error.suggest(wanted, names.iter().map(String::as_str)));
        };
        self.add_text(&name, text);
        Ok(name)
    }

    fn read_disk(&mut self, path: &Path) -> Result<String> {
        let real = path.canonicalize().unwrap_or_else(|_| path.into());
        if let Some(name) = self.disk.get_or_insert_default().get(&real) {
            return Ok(name.clone());
        }
        let text = read_text(path).map_err(|error| {
            let stem = path.file_stem().map(|stem| format!("std/{}", stem.display()));
            match stem.filter(|stem| !path.exists() && library_files().any(|(name, _)| name == *stem)) {
                Some(stem) => error.suggestion(format!("did you mean `{stem}` from the built-in library?")),
                None => error,
            }
        })?;
        let shown = path.display().to_string();
        // Only library files have names that start with `std/`.
        let name = if shown.starts_with("std/") { format!("./{shown}") } else { shown };
        self.add_text(&name, &text);
        self.disk.get_or_insert_default().insert(real, name.clone());
        Ok(name)
    }
}
