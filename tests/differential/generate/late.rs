//! Claims and models that may go wrong only on graphs of more than 16 nodes, which no search for a proof looks at.
//!
//! Each number that could be too small is drawn either so that it is enough at every size, or only up to some size.

use super::Dice;
use itertools::Itertools;
use regfix::Graph;
use std::ops::RangeInclusive;

const LATE_SIZES: RangeInclusive<usize> = 17..=40;

/// Returns a path, a star and a random graph of each size, with the labels and the input register that any case needs.
pub fn large_graphs() -> Vec<Graph> {
    let mut rng = fastrand::Rng::with_seed(0);
    let mut graphs = Vec::new();
    for nodes in LATE_SIZES {
        let path = (1..nodes).map(|node| (node - 1, node)).collect_vec();
        let star = (1..nodes).map(|node| (0, node)).collect_vec();
        let tape = (0..nodes * nodes).map(|_| rng.u8(..)).collect_vec();
        for edges in [path, star, Dice::new(&tape).shape(nodes)] {
            let labels = (0..nodes).map(|_| ["red", "blue", "green"][rng.usize(..3)]).collect_vec();
            let pointers = (0..nodes).map(|_| rng.usize(..nodes)).collect();
            let graph = Graph::new(nodes, edges).and_then(|graph| graph.with_labels(labels));
            graphs.push(graph.and_then(|graph| graph.with_register("p", pointers)).unwrap());
        }
    }
    graphs
}

/// Returns a model with the automaton `a`, and a claim about it.
pub fn late_case(tape: &[u8]) -> (String, String) {
    let mut dice = Dice::new(tape);
    (dice.late_automaton(), dice.late_claim())
}

/// Returns a model with the automaton `a`, and a claim that its runs arrive.
pub fn late_arrival(tape: &[u8]) -> (String, String) {
    Dice::new(tape).late_arrival()
}

impl Dice<'_> {
    /// Either the algorithm or the bound has a number that should be at least `n`, and half of the time is not.
    fn late_arrival(&mut self) -> (String, String) {
        let cap = if self.below(2) == 0 { "n".into() } else { (LATE_SIZES.start() + self.below(4)).to_string() };
        let (own_cap, time_cap) = if self.below(2) == 0 { (&cap[..], "n") } else { ("n", &cap[..]) };
        let (round, arrived, time, unit, hint) = self.pick(&[
            (
                "if degree < @ { r := min(my.r, min(neighbor nb: nb.r)) }",
                "forall y: x.r <= y",
                "diameter",
                "rounds",
                "count(x, y: y < x.r)",
            ),
            ("if my.v <= @ { v := max(my.v - 1, 0) }", "x.v = 0", "n", "rounds", "max(x: x.v)"),
            ("if pick any k in 0..n where k < my.v or k > @ { v := k }", "x.v = 0", "n", "rounds", "count(x: x.v > 0)"),
            ("b := count(neighbor nb: nb.id != my.id) < @", "x.b", "n", "moves", "count(x: not x.b)"),
            (
                "if pick any neighbor nb where not my.b and n <= @ { r := nb.id; b := true }",
                "x.r ~ x",
                "n",
                "moves",
                "n - count(x: x.b)",
            ),
        ]);
        let round = round.replace('@', own_cap);
        let model = format!(
            "automaton a {{\n  state v: 0..n = n  state b: bool = false  register r\n  round {{ {round} }}\n}}\n"
        );
        let arrived = format!("(forall x: {arrived})");
        let assertion = match self.below(6) {
            0 | 1 => format!("stabilizes to {arrived} within min({time}, {time_cap}) {unit}"),
            2 | 3 => format!("eventually {arrived} within min({time}, {time_cap}) {unit}"),
            4 => format!("eventually always {arrived}"),
            _ => format!("always eventually {arrived}"),
        };
        let hint = if self.below(3) == 0 { format!(" by {hint}") } else { String::new() };
        (model, format!("a {assertion}{}{hint}", self.scheduler()))
    }

    /// Returns the last size at which some number is enough, unless it always is.
    fn last_good_size(&mut self) -> Option<usize> {
        (self.below(7) == 6).then(|| LATE_SIZES.start() + self.below(20))
    }

    /// Returns a number that should be at least `n`.
    fn cap(&mut self) -> String {
        self.last_good_size().map_or("n".into(), |size| size.to_string())
    }

    /// Returns a number that should not be negative. It may fall below zero without ever being -1.
    fn room(&mut self) -> String {
        match self.last_good_size() {
            None => self.pick(&["n", "(n - 2)", "3"]).into(),
            Some(size) => self.pick(&[format!("({size} - n)"), format!("({} - 2 * n)", 2 * size)]),
        }
    }

    fn late_automaton(&mut self) -> String {
        let first = match self.below(4) {
            0 => "0".into(),
            1 => "n".into(),
            2 => format!("1 % ({} + 1)", self.room()),
            _ => format!("min(1, least(i in 0..{}: true))", self.room()),
        };
        let also_halts = match self.below(3) {
            0 => String::new(),
            1 => format!("or exists i in 0..{}: my.t = i + 5", self.room()),
            _ => format!("and forall i in 0..{}: i >= 0", self.room()),
        };
        let scan = self.pick(&["", "k := max(k, min(it.t, 1))", "k := min(k + 1, 2)"]);
        let stored = match self.below(5) {
            0 => "my.w".into(),
            1 => "degree".into(),
            2 => "count(neighbor nb: nb.t = my.t)".into(),
            3 => "min(k, 2)".into(),
            _ => format!("min(1, least(i in 0..{}: forall neighbor nb: nb.t != i))", self.room()),
        };
        let [cap, room, inner_room] = [self.cap(), self.room(), self.room()];
        format!(
            "automaton a {{\n  state t: 0..1 = 0  state w: 0..{cap} = {first}  state u: 0..{room} = 0\n  \
             inner state k: 0..{inner_room} + 2 = 0\n  halt when my.t = 1 {also_halts}\n  \
             scan it {{ {scan} }}\n  round {{ t := 1; w := {stored} }}\n}}\n"
        )
    }

    fn late_claim(&mut self) -> String {
        let formula = match self.below(6) {
            0 => format!("n <= {}", self.cap()),
            1 => format!("maxdegree < {}", self.cap()),
            2 => format!("diameter < {}", self.cap()),
            3 => format!("count(x: x.t >= 0) <= {}", self.cap()),
            4 => format!("(forall x: x.u <= {})", self.room()),
            _ => format!("(forall x: x.t % ({} + 1) <= 1)", self.room()),
        };
        let assertion = match self.below(4) {
            0 | 1 => format!("always {formula}"),
            2 => format!("ensures {formula}"),
            _ => format!("halts within {} steps", self.cap()),
        };
        let assuming = match self.below(6) {
            4 => format!(" assuming n <= {}", self.cap()),
            5 => format!(" assuming 100 % ({0} + 1) <= {0}", self.room()),
            _ => String::new(),
        };
        let setting = self.pick(&["", "", " under central", " under distributed", " from any start"]);
        format!("a {assertion}{assuming}{setting}")
    }
}
