//! The groups of flags that several commands take.

use super::signals::INTERRUPT;
use super::terminal::warn;
use crate::check::{EngineChoice, Options, Sizes, Solver};
use crate::circuit::Shard;
use crate::formats::{InputFormat, ReadOptions};
use crate::lang::load::{Constants, Module, On};
use crate::report::OutputFormat;
use crate::support::{Abort, Budget, building};
use clap::Args;
use encoding_rs::Encoding;
use itertools::Itertools;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

#[derive(Args)]
pub struct Subject {
    /// A .rfx file or std/NAME
    pub file: PathBuf,
    /// A name, or an expression such as 'to_formula(A)' or 'A then B'
    pub device: String,
    #[command(flatten)]
    pub model: ModelArgs,
}

#[derive(Args)]
pub struct ModelArgs {
    /// Replace the value of a constant, as in K=7 or 'K=n-1'; may be repeated
    #[arg(long = "const", value_name = "NAME=VALUE", value_parser = constant, help_heading = "Model")]
    constants: Vec<(String, String)>,
}

impl ModelArgs {
    pub fn constants(&self) -> Constants {
        self.constants.iter().cloned().collect()
    }

    /// Loads a model, and shows its warnings.
    pub fn open(&self, path: &Path, budget: &Budget) -> Result<Module, Abort> {
        let module = building(budget, || Module::open(path, &self.constants()))?;
        for warning in &module.warnings {
            warn("warning", warning);
        }
        Module::require_constants(&self.constants(), [&module.bundle].into_iter())?;
        Ok(module)
    }
}

fn constant(text: &str) -> Result<(String, String), String> {
    let parts = text.split_once('=').map(|(name, value)| (name.trim().into(), value.trim().into()));
    parts.ok_or_else(|| "expected NAME=VALUE, such as K=7".into())
}

#[derive(Args, Default)]
pub struct LimitArgs {
    /// Give up after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds, help_heading = "Limits")]
    pub timeout: Option<Duration>,
    /// Give up beyond this much memory: megabytes, or a size such as 500M or 2G
    #[arg(long, value_name = "SIZE", value_parser = bytes, help_heading = "Limits")]
    pub memory: Option<u64>,
}

#[derive(Args)]
#[command(next_help_heading = "Search")]
pub struct SearchArgs {
    /// Look at every size from 2 to N nodes [default: 5]
    #[arg(long, value_name = "N", conflicts_with = "nodes")]
    up_to: Option<usize>,
    /// Look at graphs of exactly N nodes
    #[arg(long, value_name = "N")]
    nodes: Option<usize>,
    /// The engine
    #[arg(long, value_enum, default_value_t)]
    engine: EngineChoice,
    /// The SAT solver
    #[arg(long, value_enum, default_value_t)]
    solver: Solver,
    /// How many threads to use [default: all cores]
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u16).range(1..))]
    threads: Option<u16>,
    /// The seed of all random choices
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Look at every numbering of each graph, even if the order cannot matter
    #[arg(long)]
    no_symmetry: bool,
    #[command(flatten)]
    family: FamilyArgs,
    #[command(flatten)]
    limits: LimitArgs,
}

#[derive(Args)]
#[command(next_help_heading = "Families")]
pub struct FamilyArgs {
    /// Look only at paths, cycles, stars, trees, cliques or grids, or at the graphs of a file (- for standard input),
    /// in every numbering
    #[arg(long, value_name = "FAMILY|FILE")]
    on: Option<PathBuf>,
    /// Take a file's graphs only in the numbering that it gives
    #[arg(long)]
    as_numbered: bool,
    /// The format of that file [default: by extension, else by content]
    #[arg(long, value_enum, ignore_case = true, value_name = "FORMAT")]
    on_format: Option<InputFormat>,
    #[command(flatten)]
    read: ReadArgs,
}

#[derive(Args)]
#[command(next_help_heading = "Long runs")]
pub struct ClusterArgs {
    /// Do only part I, counted from 0, of K parts
    #[arg(long, value_name = "I/K", value_parser = shard)]
    pub shard: Option<Shard>,
    /// Record finished work in this folder, and resume from it
    #[arg(long, value_name = "DIR")]
    pub journal: Option<PathBuf>,
    /// Predict the core-hours from a sample, and do nothing else
    #[arg(long, conflicts_with_all = ["shard", "journal"])]
    pub estimate: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct OutputArgs {
    /// Print one JSON object a line
    #[arg(long)]
    pub json: bool,
    /// Show a counterexample's rounds and stages as tables
    #[arg(long)]
    pub trace: bool,
    /// In traces and on the page, also show inner variables, and those that a translation has generated
    #[arg(long)]
    pub all_variables: bool,
    /// Save each counterexample in this folder, for `regfix replay`
    #[arg(long, value_name = "DIR")]
    pub witness: Option<PathBuf>,
    /// Also save each counterexample's graph in these formats
    #[arg(long, value_enum, value_name = "FORMAT,…", value_delimiter = ',', requires = "witness")]
    pub witness_format: Vec<OutputFormat>,
    /// Write a page that draws each counterexample and steps through it
    #[arg(long, value_name = "FILE.html")]
    pub report: Option<PathBuf>,
    /// Write the results as JUnit XML
    #[arg(long, value_name = "FILE")]
    pub junit: Option<PathBuf>,
}

// No doc comment: clap would show it as the description of the command that takes these flags.
#[derive(Args)]
pub struct ReadArgs {
    /// A label for each node, in node order
    #[arg(long, value_name = "LABEL,LABEL,…", value_delimiter = ',')]
    labels: Vec<String>,
    /// An input register's value at each node, in node order; may be repeated
    #[arg(long = "register", value_name = "NAME=NODE,NODE,…")]
    registers: Vec<String>,
    /// The node attribute that holds labels in DOT, GraphML, GML, GEXF and node-link JSON [default: label]
    #[arg(long, value_name = "NAME")]
    label_attribute: Option<String>,
    /// How many rows of an edge list come before its edges, not counting blank rows and comments
    #[arg(long, value_name = "N")]
    header_rows: Option<usize>,
    /// The two columns that hold the edges, by heading or by number from 1
    #[arg(long, value_name = "A,B", value_parser = columns)]
    columns: Option<[String; 2]>,
    /// Whether the rows of an edge list that start with # or % are comments [default: as the other rows suggest]
    #[arg(long, value_name = "yes|no", value_parser = clap::builder::BoolishValueParser::new(), hide_possible_values = true)]
    comments: Option<bool>,
    /// The file's encoding, such as windows-1251 or shift_jis [default: UTF-8 or UTF-16, else windows-1252]
    #[arg(long, value_name = "NAME", value_parser = encoding)]
    encoding: Option<&'static Encoding>,
    /// The most that a compressed file may unpack to [default: 1G]
    #[arg(long, value_name = "SIZE", value_parser = bytes)]
    unpack_limit: Option<u64>,
}

impl ReadArgs {
    pub fn options(&self, format: Option<InputFormat>) -> ReadOptions {
        ReadOptions {
            format,
            may_omit: false,
            labels: self.labels.clone(),
            registers: self.registers.clone(),
            label_attribute: self.label_attribute.clone(),
            header_rows: self.header_rows,
            columns: self.columns.clone(),
            comments: self.comments,
            encoding: self.encoding,
            unpack_limit: self.unpack_limit,
        }
    }
}

/// Says what the shared flags mean for the commands that do several things.
pub fn adjust_help(command: clap::Command) -> clap::Command {
    let name = command.get_name().to_string();
    command.mut_args(|arg| match (name.as_str(), arg.get_id().as_str()) {
        ("check" | "mutate", "timeout") => arg.help("Give up a check after this long"),
        ("check" | "mutate", "up_to") => {
            arg.help("Look at every size from 2 to N nodes [default: the check's bound, or 5]")
        }
        ("run", "timeout") => arg.help("Give up a graph after this long"),
        _ => arg,
    })
}

impl FamilyArgs {
    /// Reads the file, since it may be a pipe that several checks are about.
    pub fn add_to(&self, options: Options) -> Result<Options, Abort> {
        let on = self.on.as_ref().map(|word| building(&options.budget(), || On::from_argument(word))).transpose()?;
        let read = self.read.options(self.on_format);
        Ok(Options { on, read, read_families: Some(Arc::default()), as_numbered: self.as_numbered, ..options })
    }
}

impl SearchArgs {
    /// The file of graphs, if one is named.
    pub fn input(&self) -> Option<&PathBuf> {
        self.family.on.as_ref()
    }

    pub fn options(&self) -> Result<Options, Abort> {
        self.family.add_to(Options {
            sizes: self.up_to.map(Sizes::UpTo).or(self.nodes.map(Sizes::Exactly)),
            engine: self.engine,
            solver: self.solver,
            threads: self.threads.map(usize::from),
            seed: self.seed,
            no_symmetry: self.no_symmetry,
            ..self.limits.options()
        })
    }
}

impl LimitArgs {
    pub fn options(&self) -> Options {
        Options { timeout: self.timeout, memory: self.memory, ..Options::new() }.cancel_token(INTERRUPT.clone())
    }
}

fn columns(text: &str) -> Result<[String; 2], String> {
    let pair = text.split(',').map(|column| column.trim().to_string()).collect_array();
    pair.filter(|[a, b]| a != b && !a.is_empty() && !b.is_empty())
        .ok_or_else(|| "expected two different columns, such as 2,3 or from,to".into())
}

fn encoding(name: &str) -> Result<&'static Encoding, String> {
    let spellings =
        [name.into(), name.replace('_', "-"), name.replace('-', ""), name.to_lowercase().replace("cp", "windows-")];
    let known = spellings.iter().find_map(|name: &String| Encoding::for_label_no_replacement(name.as_bytes()));
    known.ok_or_else(|| "expected an encoding such as windows-1251, iso-8859-2, shift_jis or gbk".into())
}

fn seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.trim_end_matches('s').parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.ok_or_else(|| "expected a number of seconds, such as 30 or 0.5".into())
}

fn bytes(text: &str) -> Result<u64, String> {
    let number = text.trim_end_matches(char::is_alphabetic);
    let shift = match text[number.len()..].to_ascii_uppercase().trim_end_matches("IB").trim_end_matches('B') {
        "K" => Some(10),
        "" if text.len() > number.len() => Some(0),
        "" | "M" => Some(20),
        "G" => Some(30),
        "T" => Some(40),
        _ => None,
    };
    let size = number.trim().parse::<f64>().ok().filter(|&size| size > 0.0).zip(shift);
    size.map(|(size, shift)| (size * (1u64 << shift) as f64) as u64)
        .ok_or_else(|| "expected a size such as 500M or 2G".into())
}

fn shard(text: &str) -> Result<Shard, String> {
    let parts = text
        .split_once('/')
        .and_then(|(index, count)| Some(Shard { index: index.parse().ok()?, count: count.parse().ok()? }));
    parts
        .filter(|shard| shard.index < shard.count)
        .ok_or_else(|| "expected I/K with I from 0 to K-1, such as 0/16".into())
}

impl Subject {
    pub fn open(&self, budget: &Budget) -> Result<Module, Abort> {
        self.model.open(&self.file, budget)
    }
}
