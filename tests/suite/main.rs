//! Tests of the library and the command, as their users meet them.

mod choice;
mod cluster;
mod command;
mod conformance;
#[path = "../differential/mod.rs"]
mod differential;
mod engines;
mod errors;
mod every_size;
mod families;
mod files;
mod layout;
mod library;
mod limits;
mod liveness;
mod manual;
mod mutation;
mod numbers;
mod published;
mod reach;
mod runs;
mod schedules;
mod stored;
mod support;
mod theorems;
mod translations;
mod trust;
mod z3;
