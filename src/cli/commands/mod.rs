//! One file for each command, with its own arguments.

mod check;
mod completions;
mod count;
mod export;
mod find;
mod fmt;
mod list;
mod merge;
mod mutate;
mod replay;
mod run;
mod translate;

use super::status::CommandResult;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Prove a file's checks, or show a smallest counterexample
    #[command(after_help = "Examples:
  regfix check std/spanning_tree builds_bfs_tree --up-to 7
  regfix check std/hamiltonian --claim 'min_degree_two implies hamiltonian' --witness out --report out/page.html
  regfix check models/ --junit results.xml")]
    Check(check::Args),
    /// Run a formula or an automaton on given graphs
    #[command(after_help = "Examples:
  printf '0 1\\n1 2\\n' | regfix run std/spanning_tree spanning_tree - --trace
  nauty-geng -c 6 | regfix run std/bipartite bipartite - --json")]
    Run(run::Args),
    /// Count the inputs that a device accepts
    #[command(after_help = "Example:\n  regfix count std/hamiltonian hamiltonian --up-to 7")]
    Count(count::Args),
    /// List the inputs that a device accepts
    #[command(after_help = "Example:\n  regfix find std/bipartite two_colorable --nodes 6 --up-to-iso --format graph6")]
    Find(find::Args),
    /// Print a device as a self-contained .rfx file
    #[command(after_help = "Example:\n  regfix translate std/degrees 'to_formula(eulerian)' --name even_degrees")]
    Translate(translate::Args),
    /// Run a saved counterexample again
    #[command(after_help = "Example:\n  regfix replay out/builds_bfs_tree.json --trace")]
    Replay(replay::Args),
    /// Write one instance that is satisfiable exactly when a check has a counterexample of one size
    #[command(after_help = "Example:\n  regfix export std/degrees agree --nodes 5 --format dimacs | cadical")]
    Export(export::Args),
    /// Make small changes to a file's automata, and list those that no check notices
    #[command(after_help = "Example:\n  regfix mutate std/spanning_tree --up-to 5")]
    Mutate(mutate::Args),
    /// Combine the journals of shards or of an interrupted run
    #[command(after_help = "Example:\n  regfix merge journal/ --json")]
    Merge(merge::Args),
    /// Show what a file declares, or what the built-in library has
    List(list::Args),
    /// Even out the spacing and indentation of .rfx files, keeping comments
    Fmt(fmt::Args),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(regfix completions bash)")]
    Completions(completions::Args),
}

impl Command {
    /// Whether it has a verdict to give after a signal. If not, the signal may as well kill it.
    pub fn stops_in_good_order(&self) -> bool {
        !matches!(self, Command::List(_) | Command::Fmt(_) | Command::Completions(_))
    }

    /// `grammar` is that of the whole command line, for completions.
    pub fn run(self, grammar: clap::Command) -> CommandResult {
        match self {
            Command::Check(args) => check::run(args),
            Command::Run(args) => run::run(args),
            Command::Count(args) => count::run(args),
            Command::Find(args) => find::run(args),
            Command::Translate(args) => translate::run(args),
            Command::Replay(args) => replay::run(args),
            Command::Export(args) => export::run(args),
            Command::Mutate(args) => mutate::run(args),
            Command::Merge(args) => merge::run(args),
            Command::List(args) => list::run(args),
            Command::Fmt(args) => fmt::run(args),
            Command::Completions(args) => completions::run(args, grammar),
        }
    }
}
