//! What a declaration can use from earlier ones.

use super::Source;
use super::ast::Name;
use crate::lang::model::{Definition, Fixed};
use crate::support::Result;
use std::sync::Arc;

/// The errors have no place yet.
pub trait Globals {
    fn labels(&self) -> &[String];
    fn formula(&self, name: &str) -> Result<Arc<Definition>>;
    fn constant(&self, name: &str) -> Result<Option<Fixed>>;
    fn constant_names(&self) -> Vec<&str>;
}

pub(super) fn label_index(source: &Source, labels: &[String], label: &Name) -> Result<usize> {
    labels.iter().position(|known| *known == label.text).ok_or_else(|| {
        let hint = match labels {
            [] => format!("declare the labels first, as in `labels {}, other`", label.text),
            _ => format!("the labels are {}", labels.join(", ")),
        };
        let error = source.unknown("label", label).hint(hint);
        error.suggest(&label.text, labels.iter().map(String::as_str))
    })
}

impl Source {
    /// Refuses a list that has a name twice.
    pub fn distinct<'a>(&self, names: impl IntoIterator<Item = &'a Name>) -> Result<()> {
        let mut seen = std::collections::HashSet::new();
        match names.into_iter().find(|name| !seen.insert(&name.text)) {
            Some(name) => Err(self.error(name.span, format!("`{}` is declared twice", name.text))),
            None => Ok(()),
        }
    }
}
