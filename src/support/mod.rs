//! What every other folder needs: errors, budgets, limits, and files.

mod abort;
mod budget;
pub(crate) mod cancel;
pub(crate) mod cost;
pub(crate) mod decoding;
mod error;
pub(crate) mod files;
mod limits;
mod locking;
mod memory;
mod meter;
mod names;
pub(crate) mod pipe;
mod recursion;
mod site;
mod stop;
mod token;
mod words;

pub(crate) use abort::{Abort, building};
pub(crate) use budget::Budget;
pub(crate) use error::Topic;
pub use error::{Error, ErrorKind, Result};
pub(crate) use limits::*;
pub(crate) use locking::lock;
pub(crate) use memory::{Reservation, resident_bytes};
pub(crate) use meter::{Meter, SECOND};
pub(crate) use names::{Namespace, fresh_name};
pub(crate) use recursion::deep;
pub(crate) use site::Site;
pub(crate) use stop::Stop;
pub use token::CancelToken;
pub(crate) use words::{counted, grouped};
