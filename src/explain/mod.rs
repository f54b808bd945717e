//! Traces and reasons as data: what happened on one input, in the user's own names.

mod claim;
mod explainer;
mod explanation;
mod formula;
mod recorder;
mod run;

pub(crate) use claim::explain_step;
pub(crate) use claim::{explain_replay, explain_run, explain_violation};
pub(crate) use explainer::column;
pub(crate) use explanation::{Column, ColumnKind, Frame, Side};
pub use explanation::{Explanation, Trace, Value};
pub(crate) use recorder::Window;
pub(crate) use run::{execution_lines, start_values};
