//! Traces and reasons as data: what happened on one input, in the user's own names.

mod claim;
mod explainer;
mod explanation;
mod formula;
mod recorder;
mod replay;
mod run;
mod summary;

pub(crate) use claim::explain_step;
pub(crate) use claim::{explain_run, explain_violation};
pub(crate) use explainer::column;
pub(crate) use explanation::{Activity, Column, ColumnKind, Frame, Side};
pub use explanation::{Explanation, Trace, Value};
pub(crate) use recorder::Window;
pub(crate) use replay::explain_replay;
pub(crate) use run::{execution_lines, input_line, start_values, values_line};
