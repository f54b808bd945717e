//! Keeps the start and the end of a trace that may be too long to keep whole.

use super::explanation::{Activity, Column, Frame, Trace};
use std::collections::VecDeque;

/// How much of a trace is kept.
#[derive(Clone, Copy)]
pub struct Window {
    /// Half from its start, and half from its end.
    frames: usize,
    /// Inner variables too, and generated ones in plain view.
    pub has_all_variables: bool,
}

impl Window {
    pub const PAGE: Window = Window { frames: 400, has_all_variables: false };
    pub const TERMINAL: Window = Window { frames: 10_000, has_all_variables: false };

    pub fn with_all_variables(self, has_all_variables: bool) -> Window {
        Window { has_all_variables, ..self }
    }
}

/// A trace keeps no more values than this, however large the graph.
const MAX_VALUES: usize = 4_000_000;

pub(super) struct Recorder {
    window: Window,
    start: Vec<Frame>,
    end: VecDeque<Frame>,
    /// The number of the next frame.
    pub next: u64,
}

impl Recorder {
    pub fn new(window: Window) -> Recorder {
        Recorder { window, start: Vec::new(), end: VecDeque::new(), next: 0 }
    }

    /// Adds the next frame: each column's value at each node.
    pub fn push(&mut self, values: Vec<Vec<i64>>) {
        self.push_step(values, Activity::default());
    }

    /// Adds the next frame, with what the nodes have done.
    pub fn push_step(&mut self, values: Vec<Vec<i64>>, activity: Activity) {
        let half = (self.window.frames.min(MAX_VALUES / values.iter().map(Vec::len).sum::<usize>().max(1)) / 2).max(1);
        let frame = Frame { number: self.next, values, activity };
        self.next += 1;
        if self.start.len() < half {
            return self.start.push(frame);
        }
        self.end.push_back(frame);
        self.end.drain(..self.end.len().saturating_sub(half));
    }

    /// Gives the frames so far, and starts afresh.
    pub fn finish(&mut self, title: String, unit: &'static str, columns: Vec<Column>) -> Trace {
        let Recorder { start, end, .. } = std::mem::replace(self, Recorder::new(self.window));
        Trace::new(title, unit, columns, start.into_iter().chain(end).collect())
    }
}
