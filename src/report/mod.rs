//! Results for people and for programs: text, JSON, JUnit, witnesses and pictures.

mod archive;
mod html;
pub(crate) mod human;
mod json;
mod junit;
mod picture;
mod replay;
pub(crate) mod rows;
pub(crate) mod witness;

pub(crate) use archive::{Archive, Destinations, PageFile};
pub(crate) use picture::{OutputFormat, render};
pub use replay::Replay;
