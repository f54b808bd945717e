//! A place in a source, kept for an error that may come long after it was read.

use super::Error;
use std::hash::{Hash, Hasher};
use std::ops::Range;
use std::sync::Arc;

/// All sites are equal, so that where a thing was written is no part of what it is. The default is nowhere.
#[derive(Clone, Default)]
pub(crate) struct Site(Option<(Arc<str>, Arc<str>, Range<usize>)>);

impl Site {
    pub fn new(file: Arc<str>, text: Arc<str>, span: Range<usize>) -> Site {
        Site(Some((file, text, span)))
    }

    /// Gives an error this place, unless it has one.
    pub fn locate(&self, error: Error) -> Error {
        match &self.0 {
            Some((file, text, span)) => error.at(file, text, span.clone()),
            None => error,
        }
    }
}

impl PartialEq for Site {
    fn eq(&self, _: &Site) -> bool {
        true
    }
}

impl Eq for Site {}

impl Hash for Site {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

impl std::fmt::Debug for Site {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Site")
    }
}
