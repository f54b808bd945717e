//! Random numbers, counts and ranges, formulas that read state, and claims about a whole run.

use super::{COMPARISONS, Dice, Names, Sight};

impl Names {
    fn and_node(&self, name: &str) -> Names {
        Names { nodes: [&self.nodes[..], &[name.into(), name.into()]].concat(), ..self.clone() }
    }
}

impl Dice<'_> {
    /// Draws a quotient or a remainder, sometimes of the negated number.
    fn division(&mut self, dividend: &str, divisors: &[&'static str]) -> String {
        format!("({}{dividend} {} {})", self.pick(&["", "", "-"]), self.pick(&["%", "/"]), self.pick(divisors))
    }

    pub fn about_a_run(&mut self, inputs: &[&str]) -> String {
        let names = Names { reads_state: true, ..Names::with(&[inputs, &["r"]].concat()) };
        let formula = match self.below(5) {
            0 => format!("{} x: legal(x)", self.pick(&["forall", "exists"])),
            1 => format!("(forall x: x.t >= {}) or {}", self.below(3), self.formula(2, &names)),
            2 => format!("(exists x: enabled(x)) or {}", self.formula(2, &names)),
            _ => self.formula(2, &names),
        };
        let within = match self.below(4) {
            0 => String::new(),
            1 => format!(
                " within {} rounds",
                self.pick(&["1", "n", "K", "diameter", "2 * diameter", "maxdegree * 5000"])
            ),
            _ => format!(" within {} steps", self.graph_number(1, &Names::with(inputs))),
        };
        match (self.below(7), self.pick(&["s", "t"])) {
            (0 | 1, subject) => format!("{subject} always {formula}"),
            (2..=4, subject) => format!("{subject} stabilizes to {formula}{within}"),
            (5, _) => format!("{} ensures {formula}", if self.has_input { "s" } else { self.pick(&["s", "s then s"]) }),
            _ => format!("s halts{within}"),
        }
    }

    pub fn about_state(&mut self, term: &str, names: &Names) -> String {
        let equal = self.pick(&["=", "!="]);
        match self.below(8) {
            0 => format!("{term}.b"),
            1 => format!("enabled({term})"),
            2 => format!("{term}.c {equal} {}", self.pick(&["one", "two", "three"])),
            3 => format!("{term}.{0} {equal} {1}.{0}", self.pick(&["c", "b"]), self.term(names)),
            4 => format!("{term} outputs two"),
            _ => {
                format!("{term}.{} {} {}", self.pick(&["t", "m"]), self.pick(&COMPARISONS), self.graph_number(0, names))
            }
        }
    }

    pub fn about_numbers(&mut self, names: &Names) -> String {
        match self.below(3) {
            0 => self.compared_numbers(2, names),
            _ => format!("{} x: {}", self.pick(&["forall", "exists"]), self.compared_numbers(1, &names.and_node("x"))),
        }
    }

    pub fn compared_numbers(&mut self, depth: usize, names: &Names) -> String {
        format!("{} {} {}", self.graph_number(depth, names), self.pick(&COMPARISONS), self.graph_number(0, names))
    }

    /// `exists!`, a guarded quantifier, or a set that is written out.
    pub fn binding_form(&mut self, depth: usize, quantifier: &str, names: Names) -> String {
        let name = self.pick(&["x", "y"]);
        let (body, term) = (self.formula(depth.min(1), &names.and_node(name)), self.term(&names));
        match self.below(4) {
            0 => format!("(exists! {name}: {body})"),
            1 if names.may_call => format!("helper({term}, {{{name}: {body}}})"),
            2 if !names.sets.is_empty() => format!("({quantifier} {name} in {}: {body})", self.pick(&names.sets)),
            _ => format!("({quantifier} {name} ~ {term}: {body})"),
        }
    }

    fn graph_number(&mut self, depth: usize, names: &Names) -> String {
        let (inner, has_nodes) = (depth.saturating_sub(1), !names.nodes.is_empty());
        match self.below(if depth == 0 { 8 } else { 17 }) {
            3 | 4 if has_nodes => format!("degree({})", self.term(names)),
            5 if has_nodes => format!("distance({}, {})", self.term(names), self.term(names)),
            6 if has_nodes && names.reads_state => format!("{}.{}", self.term(names), self.pick(&["t", "m"])),
            0..=6 => self.pick(&["1", "2", "0", "3", "-1", "n", "K", "(n - 2)"]).into(),
            7 => self.pick(&["maxdegree", "maxdegree", "diameter"]).into(),
            8 | 9 => format!("count(y: {})", self.formula(1, &names.and_node("y"))),
            10 => format!("count(y, z: {})", self.formula(1, &names.and_node("y").and_node("z"))),
            11 => format!("{}(z: {})", self.pick(&["min", "max"]), self.graph_number(inner, &names.and_node("z"))),
            12 => {
                let dividend = self.graph_number(inner, names);
                self.division(&dividend, &["2", "3", "n", "L"])
            }
            13 => format!(
                "{}({}, {})",
                self.pick(&["min", "max"]),
                self.graph_number(inner, names),
                self.graph_number(0, names)
            ),
            _ => format!(
                "({} {} {})",
                self.graph_number(inner, names),
                self.pick(&["+", "-", "*"]),
                self.graph_number(0, names)
            ),
        }
    }

    /// Every automaton has one of these.
    pub fn counting_statement(&mut self, sight: &Sight) -> String {
        match self.below(4) {
            0 => format!("m := ({}) % 5 + 2", self.calculation(1, sight)),
            1 => format!("if {} {{ {} }}", self.counting_test(1, sight), self.statement(0, sight)),
            2 => format!("b := {} < my.m", self.calculation(0, sight)),
            _ => format!("b := {}", self.counting_test(1, sight)),
        }
    }

    pub fn extreme(&mut self, sight: &Sight, value: impl Fn(&mut Self, &Sight) -> String) -> String {
        match (self.pick(&["min", "max"]), self.below(2)) {
            (word, 0) if sight.quantifiers => format!("{word}(neighbor w: {})", value(self, &sight.at_neighbor("w"))),
            (word, _) => format!("{word}({}, {})", value(self, sight), value(self, sight)),
        }
    }

    fn neighbor_count(&mut self, depth: usize, sight: &Sight) -> String {
        if self.below(3) == 0 {
            "degree".into()
        } else {
            format!("count(neighbor w: {})", self.test(depth, &sight.at_neighbor("w")))
        }
    }

    /// What follows `least(`, `exists` or `forall`.
    fn over_range(&mut self, depth: usize, sight: &Sight) -> String {
        let (name, range) = (format!("i{}", sight.integers.len()), self.pick(&["0..2", "2..K + 2", "-1..L", "3..3"]));
        let inside = Sight { integers: [&sight.integers[..], std::slice::from_ref(&name)].concat(), ..sight.clone() };
        let body = match self.below(3) {
            0 if sight.quantifiers => format!("forall neighbor w: w.{} != {name}", self.pick(&["m", "t"])),
            1 => self.test(depth, &inside),
            _ => format!("{name} {} {}", self.pick(&COMPARISONS), self.number(depth, &inside)),
        };
        format!("{name} in {range}: {body}")
    }

    pub fn calculation(&mut self, depth: usize, sight: &Sight) -> String {
        match self.below(7) {
            0 => format!("({} * {})", self.number(depth, sight), self.number(0, sight)),
            1 => {
                let dividend = self.number(depth, sight);
                self.division(&dividend, &["K", "L", "(K + 1)"])
            }
            2 | 3 => format!("least({})", self.over_range(depth, sight)),
            4 if self.leaves_model && sight.quantifiers => self.neighbor_count(depth, sight),
            _ => self.extreme(sight, |dice, sight| dice.number(depth, sight)),
        }
    }

    pub fn counting_test(&mut self, depth: usize, sight: &Sight) -> String {
        match (self.below(4), self.pick(&COMPARISONS)) {
            (0 | 1, how) if sight.quantifiers => {
                format!("{} {how} {}", self.neighbor_count(depth, sight), self.number(0, sight))
            }
            (2, how) if sight.quantifiers => {
                format!("{} {how} {}", self.number(0, sight), self.neighbor_count(0, sight))
            }
            _ => format!("({} {})", self.pick(&["exists", "forall"]), self.over_range(depth, sight)),
        }
    }
}
