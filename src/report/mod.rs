//! Results for people and for programs: text, JSON, JUnit, witnesses and pictures.

#[cfg_attr(not(feature = "cli"), expect(dead_code))]
mod archive;
mod html;
pub(crate) mod human;
mod json;
mod junit;
mod picture;
mod replay;
#[cfg_attr(not(feature = "cli"), expect(dead_code))]
pub(crate) mod rows;
pub(crate) mod witness;

#[cfg(feature = "cli")]
pub(crate) use archive::{Archive, Destinations, PageFile};
#[cfg(feature = "cli")]
pub(crate) use picture::{OutputFormat, render};
pub use replay::Replay;
