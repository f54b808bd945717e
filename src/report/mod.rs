//! Text, JSON and pictures of results.

mod html;
mod picture;

pub(crate) use html::page;
pub(crate) use picture::{OutputFormat, render};
