//! Results for people and for programs: text, JSON, JUnit, witnesses and pictures.

mod html;
pub(crate) mod human;
pub(crate) mod json;
mod junit;
mod picture;
pub(crate) mod witness;

pub(crate) use html::page;
pub(crate) use junit::{Case, junit, junit_error};
pub(crate) use picture::{OutputFormat, render};
