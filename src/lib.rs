//! Checks distributed graph algorithms against logic, on every connected, ordered graph up to n nodes.
//!
//! Write the algorithm as a distributed register automaton and the property in functional fixpoint
//! logic, then assert in your own tests that the two agree:
//!
//! ```
//! use regfix::{Graph, Model, Options, Outcome};
//!
//! let model = Model::parse(
//!     "automaton no_leaf {
//!        state done: bool = false
//!        state fine: bool = false
//!        inner state degree: 0..2 = 0
//!        halt when my.done
//!        accept when my.fine
//!        scan it { if it.id != my.id and degree < 2 { degree := degree + 1 } }
//!        round { done := true; fine := degree = 2 }
//!      }
//!      formula min_degree_two = forall x: exists y, z: y != z and x ~ y and x ~ z
//!      formula has_triangle = exists x, y, z: x ~ y and y ~ z and z ~ x",
//! )?;
//!
//! let report = model.check_claim("no_leaf equiv min_degree_two", &Options::new().up_to(6))?;
//! assert!(report.holds(), "{report}");
//!
//! // A false claim gets a smallest counterexample: here, a ring of four.
//! let report = model.check_claim("no_leaf implies has_triangle", &Options::new())?;
//! let ring = report.counterexample().unwrap();
//! assert_eq!((ring.nodes(), ring.edges().count()), (4, 4));
//!
//! // Graphs go to and from petgraph.
//! let mut grown = petgraph::graph::UnGraph::from(ring);
//! let leaf = grown.add_node(Default::default());
//! grown.add_edge(leaf, 0.into(), ());
//! assert_eq!(model.run("no_leaf", &Graph::try_from(&grown)?)?, Outcome::Reject);
//! # Ok::<(), regfix::Error>(())
//! ```
#![warn(missing_docs)]
#![deny(unsafe_code)]

mod all_sizes;
mod api;
mod check;
mod circuit;
#[cfg(feature = "cli")]
mod cli;
mod concrete;
mod engine;
mod explain;
mod formats;
mod graph;
mod journal;
mod lang;
mod report;
mod support;
mod tasks;

pub use api::Model;
pub use check::{EngineChoice, Options, Progress, Report, Solver, Verdict};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::main as command;
pub use concrete::Outcome;
pub use explain::{Explanation, Trace, Value};
pub use graph::Graph;
pub use lang::model::{Scheduler, Unit};
pub use report::Replay;
pub use support::{CancelToken, Error, ErrorKind, Result};
pub use tasks::{RunOptions, RunReport};

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct LibraryPage;
