//! Shows a search as it goes, with its notes and warnings.

use super::terminal::{say, warn};
use crate::check::{Counterexample, Observer, Proof};
use crate::engine::EngineName;
use crate::report::human::graph_lines;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressState, ProgressStyle};
use std::collections::HashSet;
use std::io::IsTerminal;
use std::sync::Mutex;
use std::time::Duration;

const TICK: Duration = Duration::from_millis(120);

/// The bar is drawn only where both outputs are a terminal, and no log would run through it.
pub struct Monitor {
    bar: Mutex<ProgressBar>,
    json: bool,
    is_shard: bool,
    /// Each note is shown only once.
    notes: Mutex<HashSet<String>>,
}

impl Monitor {
    pub fn new(json: bool, is_shard: bool) -> Monitor {
        Monitor { bar: Mutex::new(ProgressBar::hidden()), json, is_shard, notes: Mutex::default() }
    }

    /// Takes the bar off the screen, and puts another in its place.
    fn swap(&self, new: ProgressBar) {
        if let Ok(mut bar) = self.bar.lock() {
            std::mem::replace(&mut *bar, new).finish_and_clear();
        }
    }

    /// Must come before any other output.
    pub fn clear(&self) {
        self.swap(ProgressBar::hidden());
    }

    fn with_bar(&self, work: impl FnOnce(&ProgressBar)) {
        if let Ok(bar) = self.bar.lock() {
            work(&bar);
        }
    }
}

impl Observer for Monitor {
    fn started(&self, nodes: usize, engine: EngineName, cubes: usize, cube_size: f64) {
        if !std::io::stdout().is_terminal() || !std::io::stderr().is_terminal() || log::log_enabled!(log::Level::Info) {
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
        bar.enable_steady_tick(TICK);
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

    fn warning(&self, warning: &dyn std::fmt::Display) {
        warn("warning", warning);
    }

    fn found(&self, counterexample: &Counterexample) {
        let graph = &counterexample.explanation.graph;
        let news = format!(
            "found a counterexample on {} nodes, looking for a smaller one; {}",
            graph.nodes(),
            graph_lines(graph).join("; ")
        );
        self.with_bar(|bar| bar.suspend(|| if self.json { warn("note", &news) } else { say(format!("  {news}")) }));
    }
}
