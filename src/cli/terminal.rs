//! Writing to the terminal or a pipe: colors, the progress bar, and a quiet end when the reader leaves.

use crate::check::{Counterexample, Observer, Proof};
use crate::report::text::{graph_lines, printable};
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressState, ProgressStyle};
use std::collections::HashSet;
use std::fmt::Display;
use std::io::{ErrorKind, IsTerminal, Write};
use std::sync::Mutex;
use std::time::Duration;

/// What a shell reports for a program that a closed pipe has ended.
const CLOSED_PIPE: i32 = 141;

pub fn print(bytes: impl AsRef<[u8]>) {
    let mut stdout = std::io::stdout().lock();
    match stdout.write_all(bytes.as_ref()).and_then(|()| stdout.flush()) {
        Ok(()) => {}
        // The signal has ended the reader too. The files and the exit status are still owed.
        Err(_) if super::signals::was_interrupted() => {}
        Err(cause) if cause.kind() == ErrorKind::BrokenPipe => std::process::exit(CLOSED_PIPE),
        Err(cause) => {
            warn("error", &format!("cannot write the output: {cause}"));
            std::process::exit(2);
        }
    }
}

pub fn say(line: impl Display) {
    print(format!("{line}\n"));
}

/// Writes to standard error. If that fails, there is nowhere left to say so.
pub fn warn(kind: &str, message: &dyn Display) {
    let color = if kind == "error" { Color::Red } else { Color::Yellow };
    let message = printable(&message.to_string());
    let _ = writeln!(std::io::stderr(), "{}: {message}", color.paint_for(&std::io::stderr(), kind));
}

#[derive(Clone, Copy)]
pub enum Color {
    Red = 31,
    Green = 32,
    Yellow = 33,
}

impl Color {
    pub fn paint(self, text: &str) -> String {
        self.paint_for(&std::io::stdout(), text)
    }

    fn paint_for(self, stream: &impl IsTerminal, text: &str) -> String {
        let wanted = std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
            && std::env::var_os("TERM").is_none_or(|term| term != "dumb");
        if wanted && stream.is_terminal() { format!("\x1b[1;{}m{text}\x1b[0m", self as u8) } else { text.into() }
    }
}

/// A word as a POSIX shell needs it.
pub fn shell_word(word: &str) -> String {
    let is_plain = !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || "_-./".contains(c));
    if is_plain { word.into() } else { format!("'{}'", word.replace('\'', r"'\''")) }
}

/// Shows a search as it goes. The bar is drawn only where both outputs are a terminal.
pub struct Progress {
    bar: Mutex<ProgressBar>,
    json: bool,
    is_shard: bool,
    notes: Mutex<HashSet<String>>,
}

impl Progress {
    pub fn new(json: bool, is_shard: bool) -> Progress {
        Progress { bar: Mutex::new(ProgressBar::hidden()), json, is_shard, notes: Mutex::default() }
    }

    /// Takes the bar off the screen, and puts another in its place.
    fn swap(&self, new: ProgressBar) {
        if let Ok(mut bar) = self.bar.lock() {
            std::mem::replace(&mut *bar, new).finish_and_clear();
        }
    }

    pub fn clear(&self) {
        self.swap(ProgressBar::hidden());
    }

    fn with_bar(&self, work: impl FnOnce(&ProgressBar)) {
        if let Ok(bar) = self.bar.lock() {
            work(&bar);
        }
    }
}

impl Observer for Progress {
    fn started(&self, nodes: usize, engine: &str, cubes: usize, cube_size: f64) {
        if !std::io::stdout().is_terminal() || !std::io::stderr().is_terminal() {
            return;
        }
        self.clear();
        let template =
            if cubes > 1 { "  {msg} [{bar:24}] {percent}%, {rate}, {eta} left" } else { "  {msg} {spinner} {elapsed}" };
        let rate = move |state: &ProgressState, out: &mut dyn std::fmt::Write| {
            let _ = write!(
                out,
                "{:.1} million graphs/s",
                state.pos() as f64 * cube_size / state.elapsed().as_secs_f64() / 1e6
            );
        };
        let style = ProgressStyle::with_template(template)
            .unwrap_or(ProgressStyle::default_bar())
            .with_key("rate", rate)
            .progress_chars("=> ");
        let bar = ProgressBar::with_draw_target(Some(cubes as u64), ProgressDrawTarget::stderr()).with_style(style);
        bar.set_message(format!("{nodes} nodes: {engine}"));
        bar.enable_steady_tick(Duration::from_millis(120));
        self.swap(bar);
    }

    fn cube_finished(&self) {
        self.with_bar(|bar| bar.inc(1));
    }

    fn proved(&self, proof: &Proof) {
        self.clear();
        if !self.json {
            say(format!("  {}", proof.line(self.is_shard)));
        }
    }

    fn note(&self, note: &str) {
        if self.notes.lock().is_ok_and(|mut notes| notes.insert(note.into())) {
            self.with_bar(|bar| bar.suspend(|| warn("note", &note)));
        }
    }

    fn found(&self, counterexample: &Counterexample) {
        let graph = &counterexample.story.graph;
        let news = format!(
            "found a counterexample on {} nodes, looking for a smaller one; {}",
            graph.nodes(),
            graph_lines(graph).join("; ")
        );
        self.with_bar(|bar| bar.suspend(|| if self.json { warn("note", &news) } else { say(format!("  {news}")) }));
    }
}
