//! Text, JSON and pictures of results.

mod html;
pub(crate) mod json;
mod junit;
mod picture;
pub(crate) mod text;

pub(crate) use html::page;
pub(crate) use junit::{Case, junit, junit_error};
pub(crate) use picture::{OutputFormat, render};
