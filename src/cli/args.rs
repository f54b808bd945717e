//! The command line's grammar and help.

use crate::check::{EngineChoice, Options, Sizes, Solver};
use crate::circuit::Shard;
use crate::engine::sat::ExportFormat;
use crate::graph::ReadOptions;
use crate::report::OutputFormat;
use clap::{Args, Parser, Subcommand};
use std::path::PathBuf;
use std::time::Duration;

/// Checks distributed graph algorithms against logic, on every connected, ordered graph up to n nodes.
#[derive(Parser)]
#[command(
    name = "regfix",
    version,
    after_help = "Examples:
  regfix check std/spanning_tree
  regfix check std/bipartite --claim 'bipartite equiv two_colorable' --up-to 7
  nauty-geng -c 7 | regfix run std/hamiltonian hamiltonian -

FILE is a path to a .rfx file, or std/NAME from the built-in library (see `regfix list`).

Exit status: 0 as expected, 1 a check failed, 2 bad usage or input, 3 undecided."
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Prove a file's checks, or show a smallest counterexample
    #[command(after_help = "Examples:
  regfix check std/spanning_tree builds_bfs_tree --up-to 7
  regfix check std/hamiltonian --claim 'min_degree_two implies hamiltonian' --witness out --report out/page.html
  regfix check models/ --junit results.xml")]
    Check(CheckArgs),
    /// Run a formula or an automaton on given graphs
    #[command(after_help = "Examples:
  printf '0 1\\n1 2\\n' | regfix run std/spanning_tree spanning_tree - --trace
  nauty-geng -c 6 | regfix run std/bipartite bipartite - --json")]
    Run(RunArgs),
    /// Count the inputs that a device accepts
    #[command(after_help = "Example:\n  regfix count std/hamiltonian hamiltonian --up-to 7")]
    Count(CountArgs),
    /// List the inputs that a device accepts
    #[command(after_help = "Example:\n  regfix find std/bipartite two_colorable --nodes 6 --up-to-iso --format graph6")]
    Find(FindArgs),
    /// Print a device as a self-contained .rfx file
    #[command(after_help = "Example:\n  regfix translate std/degrees 'to_formula(eulerian)' --name even_degrees")]
    Translate {
        #[command(flatten)]
        subject: Subject,
        /// The name to declare it under
        #[arg(long, default_value = "result")]
        name: String,
        #[command(flatten)]
        limits: LimitArgs,
    },
    /// Run a saved counterexample again
    #[command(after_help = "Example:\n  regfix replay out/builds_bfs_tree.json --trace")]
    Replay(ReplayArgs),
    /// Write one instance that is satisfiable exactly when a check has a counterexample of one size
    #[command(after_help = "Example:\n  regfix export std/degrees agree --nodes 5 --format dimacs | cadical")]
    Export(ExportArgs),
    /// Make small changes to a file's automata, and list those that no check notices
    #[command(after_help = "Example:\n  regfix mutate std/spanning_tree --up-to 5")]
    Mutate(MutateArgs),
    /// Combine the journals of shards or of an interrupted run
    #[command(after_help = "Example:\n  regfix merge journal/ --json")]
    Merge(MergeArgs),
    /// Show what a file declares, or what the built-in library has
    List {
        /// A .rfx file or std/NAME
        file: Option<PathBuf>,
        /// Print one JSON object a line
        #[arg(long)]
        json: bool,
    },
    /// Even out the spacing and indentation of .rfx files, keeping comments
    Fmt {
        /// Files or folders to rewrite, or - to format standard input
        #[arg(required = true)]
        files: Vec<PathBuf>,
        /// Change nothing, and exit with 1 if a file would change
        #[arg(long)]
        check: bool,
    },
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(regfix completions bash)")]
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub struct Subject {
    /// A .rfx file or std/NAME
    pub file: PathBuf,
    /// A name, or an expression such as 'to_formula(A)' or 'A then B'
    pub device: String,
}

#[derive(Args, Default)]
pub struct LimitArgs {
    /// Give up after this long (for each check, or each graph of `run`)
    #[arg(long, value_name = "SECONDS", value_parser = seconds, help_heading = "Limits")]
    pub timeout: Option<Duration>,
    /// Give up beyond this much memory: megabytes, or a size such as 500M or 2G
    #[arg(long, value_name = "SIZE", value_parser = bytes, help_heading = "Limits")]
    pub memory: Option<u64>,
}

#[derive(Args)]
#[command(next_help_heading = "Search")]
pub struct SearchArgs {
    /// Look at every size from 2 to N nodes [default: the check's bound, or 5]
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
    /// The seed of the hunter's random graphs
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Look at every numbering of each graph, even if the order cannot matter
    #[arg(long)]
    no_symmetry: bool,
    #[command(flatten)]
    limits: LimitArgs,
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

#[derive(Args)]
pub struct CheckArgs {
    /// A .rfx file, a folder of them, or std/NAME
    pub file: PathBuf,
    /// The checks to run [default: all], and further files or folders
    #[arg(value_name = "CHECK|FILE")]
    pub more: Vec<PathBuf>,
    /// Check this claim in place of the file's checks
    #[arg(long, conflicts_with = "translations")]
    pub claim: Option<String>,
    /// Check each decider and closed formula against its translations, in place of the file's checks
    #[arg(long)]
    pub translations: bool,
    /// First try to prove the claim for graphs of every size (needs the cargo feature `z3`)
    #[arg(long, conflicts_with_all = ["shard", "journal"])]
    pub all_sizes: bool,
    /// Prove by SAT, save each formula with its DRAT proof in this folder, and check the proofs
    #[arg(long, value_name = "DIR", conflicts_with_all = ["shard", "journal"])]
    pub certify: Option<PathBuf>,
    /// Fail a check whose assumption or premise no input satisfies
    #[arg(long)]
    pub deny_vacuous: bool,
    #[command(flatten)]
    pub search: SearchArgs,
    #[command(flatten)]
    pub output: OutputArgs,
    #[command(flatten)]
    pub cluster: ClusterArgs,
}

#[derive(Args)]
pub struct RunArgs {
    #[command(flatten)]
    pub subject: Subject,
    /// A file of graphs, or - for standard input
    pub graphs: PathBuf,
    /// Show the rounds or stages as a table
    #[arg(long)]
    pub trace: bool,
    /// Print one JSON object a line
    #[arg(long)]
    pub json: bool,
    /// Write a page that draws the first graphs and steps through their runs
    #[arg(long, value_name = "FILE.html")]
    pub report: Option<PathBuf>,
    /// Carry on after a graph that cannot be used, and count it
    #[arg(long)]
    pub skip_invalid: bool,
    #[command(flatten)]
    pub read: ReadOptions,
    #[command(flatten)]
    pub limits: LimitArgs,
}

#[derive(Args)]
pub struct CountArgs {
    #[command(flatten)]
    pub subject: Subject,
    /// Print one JSON object a line
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub search: SearchArgs,
    #[command(flatten)]
    pub cluster: ClusterArgs,
}

#[derive(Args)]
pub struct FindArgs {
    #[command(flatten)]
    pub subject: Subject,
    /// Stop after this many graphs [default: list all]
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u64).range(1..))]
    pub limit: Option<u64>,
    /// List one numbering of each graph
    #[arg(long)]
    pub up_to_iso: bool,
    /// Print the graphs in this format
    #[arg(long, value_enum, conflicts_with = "json")]
    pub format: Option<OutputFormat>,
    /// Print one JSON object a line
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub search: SearchArgs,
}

#[derive(Args)]
pub struct ReplayArgs {
    /// A file saved by `regfix check --witness`
    pub witness: PathBuf,
    /// Show the rounds and stages as tables
    #[arg(long)]
    pub trace: bool,
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
    /// Print only the graph, in this format
    #[arg(long, value_enum, conflicts_with_all = ["json", "trace"])]
    pub format: Option<OutputFormat>,
    /// Write a page that draws the graph and steps through both sides
    #[arg(long, value_name = "FILE.html")]
    pub report: Option<PathBuf>,
    #[command(flatten)]
    pub limits: LimitArgs,
}

#[derive(Args)]
pub struct ExportArgs {
    /// A .rfx file or std/NAME
    pub file: PathBuf,
    /// The check's name
    pub check: String,
    /// The size of the graphs
    #[arg(long, value_name = "N")]
    pub nodes: usize,
    /// The format to write
    #[arg(long, value_enum)]
    pub format: ExportFormat,
    /// Write to this file [default: standard output]
    #[arg(long, short, value_name = "FILE")]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub limits: LimitArgs,
}

#[derive(Args)]
pub struct MutateArgs {
    /// A .rfx file or std/NAME
    pub file: PathBuf,
    /// Print one JSON object for each change
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub search: SearchArgs,
}

#[derive(Args)]
pub struct MergeArgs {
    /// The folder given to --journal
    pub folder: PathBuf,
    #[command(flatten)]
    pub output: OutputArgs,
    #[command(flatten)]
    pub limits: LimitArgs,
}

impl SearchArgs {
    pub fn options(&self) -> Options {
        Options {
            sizes: self.up_to.map(Sizes::UpTo).or(self.nodes.map(Sizes::Exactly)),
            engine: self.engine,
            solver: self.solver,
            threads: self.threads.map(usize::from),
            seed: self.seed,
            no_symmetry: self.no_symmetry,
            ..self.limits.options()
        }
    }
}

impl LimitArgs {
    pub fn options(&self) -> Options {
        Options { timeout: self.timeout, memory: self.memory, ..Options::new() }
    }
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
