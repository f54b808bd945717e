//! Claims about any start, any schedule, any choice and the long run, with automata so small that all their configurations can be enumerated.

use super::{COMPARISONS, Case, Dice, Names};
use itertools::Itertools;
use regfix::Unit;

/// What the small automata of one case have.
#[derive(Clone, Copy)]
struct Traits {
    has_register: bool,
    /// Whether the left sides `a` and `s` have a `pick any`.
    has_choice: bool,
}

impl Dice<'_> {
    pub fn about_many_runs(&mut self) -> Case {
        let has_register = self.below(3) == 2;
        let traits = Traits { has_register, has_choice: self.below(5) >= 3 };
        let setting = self.start(has_register) + &self.scheduler();
        let (params, inputs): (_, &[&str]) = if self.has_input { ("(fun p)", &["p"]) } else { ("", &[]) };
        let names = Names { may_call: false, ..Names::with(inputs) };
        let mut model = if self.labelled { "labels red, blue, green\n".to_string() } else { String::new() };
        model += &format!("const K = 2\nconst L = 3\nformula f{params} = {}\n", self.formula(2, &names));
        for (name, output) in [("a", "accept when my.b"), ("b", "accept when my.v = 1 or my.b"), ("s", ""), ("t", "")] {
            let has_choice = traits.has_choice && ["a", "s"].contains(&name);
            model += &self.small_automaton(name, output, Traits { has_choice, ..traits });
        }
        let assuming = match self.below(4) {
            0 | 1 => String::new(),
            2 => " assuming n > 2".into(),
            _ => format!(" assuming {}", self.formula(2, &names)),
        };
        let claim = match self.below(8) {
            // Few claims tell `central` from `locally central`. This one asks whether two nodes can move at once.
            7 => format!("s eventually count(x: x.b) = 1{}", self.scheduler()),
            _ => format!("{}{assuming}{setting}", self.small_claim(traits)),
        };
        if claim.contains(" by ") && self.below(2) == 1 {
            model += &format!("check lemma: s always {}\n", self.state_formula(has_register));
        }
        let is_wide = has_register || self.has_input;
        let bound = if (is_wide && setting.contains("start")) || (self.labelled && self.has_input) { 2 } else { 3 };
        let shapes = vec![self.shape(bound + 1)];
        let labels = self.labelled.then(|| (0..=bound).map(|_| self.pick(&["red", "red", "blue"])).collect());
        let given = (labels, self.has_input.then(|| (0..=bound).map(|_| self.below(bound + 1)).collect()));
        let translation = "core(f)".into();
        let worst_unit = self.pick(&[None, Some(Unit::Steps), Some(Unit::Moves), Some(Unit::Rounds)]);
        Case {
            model,
            claim,
            bound,
            worst_unit,
            subject: "f",
            translation,
            leaves_model: false,
            goes_large: false,
            shapes,
            given,
        }
    }

    fn start(&mut self, has_register: bool) -> String {
        match self.below(8) {
            0..=2 => String::new(),
            3 | 4 => " from any start".into(),
            5 if has_register => " from any start where forall x: x.r = x or x.r ~ x".into(),
            6 => format!(" from any start where forall x: x.v {} 1 or x.b", self.pick(&COMPARISONS)),
            _ => format!(" from any start where {}", self.state_formula(has_register)),
        }
    }

    pub(super) fn scheduler(&mut self) -> String {
        let scheduler = self.pick(&["central", "distributed", "locally central", ""]);
        match self.below(5) {
            _ if scheduler.is_empty() => String::new(),
            0..=2 => format!(" under {scheduler}"),
            _ => format!(" under weakly fair {scheduler}"),
        }
    }

    fn within(&mut self) -> String {
        if self.below(2) == 0 {
            return String::new();
        }
        let bound = self.pick(&["n", "2 * n", "n * n", "3 * diameter", "maxdegree - 2", "n * 1000", "3", "7 * n / 2"]);
        format!(" within {bound} {}", self.pick(&["steps", "moves", "rounds"]))
    }

    fn small_claim(&mut self, Traits { has_register, has_choice }: Traits) -> String {
        let within = self.within();
        let hint = self.pick(&[
            "",
            "",
            "",
            " by count(y: enabled(y)), -max(y: y.v)",
            " by count(y: not y.b)",
            " by count(y: y.v < 2) + count(y: y.v < 1), count(y: not y.b)",
        ]);
        let is_for_each = self.below(5) == 4;
        let [formula, other] = [(); 2].map(|()| match is_for_each {
            true => self.formula_about_x(has_register),
            false => self.small_formula(has_register),
        });
        let for_each = if is_for_each { "for each x: " } else { "" };
        // An automaton with a choice is no right side.
        let rivals: &[&str] = if has_choice { &["b", "f"] } else { &["a", "b", "f"] };
        match self.below(if is_for_each { 14 } else { 20 }) {
            0..=3 => format!("{for_each}s stabilizes to {formula}{within}{hint}"),
            4 => format!("{for_each}s always {formula}"),
            5..=7 => format!("{for_each}s eventually {formula}{within}{hint}"),
            8 | 9 => format!("{for_each}s eventually always {formula}{hint}"),
            10 | 11 => format!("{for_each}s always eventually {formula}{hint}"),
            12 | 13 => format!("{for_each}s always {other} leads to {formula}{hint}"),
            14..=16 => format!("s halts{within}{hint}"),
            17 => format!("s ensures {formula}{hint}"),
            18 => self.pick(&["a valid", if has_choice { "s equiv t" } else { "s equiv s" }, "s equiv t"]).into(),
            _ => format!("a {} {}{hint}", self.pick(&["equiv", "implies"]), self.pick(rivals)),
        }
    }

    /// Draws a formula about the node of `for each`.
    fn formula_about_x(&mut self, has_register: bool) -> String {
        let (comparison, value) = (self.pick(&COMPARISONS), self.below(3));
        match self.below(8) {
            0 | 1 => "not enabled(x)".into(),
            2 => self.pick(&["x.b", "not x.b", "x.b or not enabled(x)"]).into(),
            3 | 4 => format!("x.v {comparison} {value}"),
            5 => format!("forall y ~ x: y.v {comparison} x.v or y.b"),
            6 if has_register => "x.r = x or x.r.b".into(),
            _ => "pfp [set Z(u): u = x or exists w ~ u: w in Z and w.v <= u.v] exists y in Z: y.b or not enabled(y)"
                .into(),
        }
    }

    fn small_formula(&mut self, has_register: bool) -> String {
        let simple = self.state_formula(has_register);
        match self.below(4) {
            0 => simple,
            1 => format!("({simple}) or exists x: enabled(x)"),
            _ => format!("({simple}) or not exists x: enabled(x)"),
        }
    }

    fn state_formula(&mut self, has_register: bool) -> String {
        let (comparison, value) = (self.pick(&COMPARISONS), self.below(3));
        match self.below(9) {
            0 | 1 => "not exists x: enabled(x)".into(),
            2 => "forall x: x.b".into(),
            3 => format!("{} x: x.v {comparison} {value}", self.pick(&["forall", "exists"])),
            4 => format!("forall x: forall y ~ x: x.v {comparison} y.v or x.b"),
            5 => format!("count(x: enabled(x)) {comparison} {value}"),
            6 => "pfp [set Z(u): u.b or exists w ~ u: w in Z and w.v >= u.v] forall x: x in Z".into(),
            7 if has_register => format!("forall x: x.r {} x or x.r.b", self.comparison_of_identifiers()),
            _ => "exists set X: forall x: (x in X <-> x.v > 0) and (x in X or exists y ~ x: y in X)".into(),
        }
    }

    fn small_automaton(&mut self, name: &str, output: &str, Traits { has_register, has_choice }: Traits) -> String {
        let mut statements = (0..1 + self.below(2)).map(|_| self.small_statement(has_register)).collect_vec();
        if has_choice {
            statements.pop();
            statements.push(self.free_choice(has_register, 1));
        }
        let statements = statements.join("; ");
        let (halt, last) = self.pick(&[
            ("halt when my.b", "b := true"),
            ("halt when my.b", "if my.v != 1 or exists neighbor w: w.b { b := true }"),
            ("halt when my.v = 2", "if my.b { v := 2 } else { b := true }"),
            ("", "b := my.v > 0"),
            // Such a node is always enabled, so that only fairness gets the others to move.
            ("", "b := not my.b"),
            ("", "b := my.b or exists neighbor w: w.b or w.v = my.v"),
        ]);
        format!(
            "automaton {name} {{\n  state v: 0..2 = {}  state b: bool = false  {}  {}\n  {halt}  {output}\n  \
             round {{ {statements}; {last} }}\n}}\n",
            if self.labelled { "if my is red then 1 else 0" } else { self.pick(&["0", "1"]) },
            if has_register { "output register r" } else { "" },
            if self.has_input { "input register p" } else { "" },
        )
    }

    /// Draws a `pick any`, within which are up to `depth` more.
    fn free_choice(&mut self, has_register: bool, depth: usize) -> String {
        let comparison = self.pick(&COMPARISONS);
        let key = self.pick(&["minimizing", "maximizing"]);
        let choice = match self.below(11) {
            0 => "if pick any k in 0..2 where k > my.v { v := k }".into(),
            1 => format!("if pick any k in 0..2 where k {comparison} my.v {{ v := k }}"),
            2 => "if exists neighbor w: w.v = my.v { if pick any k in 0..2 where forall neighbor w: w.v != k { v := k } }".into(),
            3 => format!("if pick any k in -1..n {key} count(neighbor w: w.v = k), k / 2 {{ v := min(max(k, my.v), K) }}"),
            4 => format!("if pick any neighbor w where w.v {comparison} my.v {{ v := w.v }}"),
            5 => format!("if pick any neighbor w {key} w.v {{ v := max(my.v, if w.b then 1 else w.v) }}"),
            6 => "if pick any neighbor w where w.v > my.v { v := w.v } else if pick any k in 0..1 { v := my.v + k }".into(),
            7 if has_register => "if my.r = my.id { if pick any neighbor w where w.r = w.id or w.r = my.id { r := w.id } }".into(),
            8 if has_register && self.ordered => format!("if pick any neighbor w {key} w.r {{ r := w.r; v := w.v }}"),
            9 if depth > 0 => {
                let [first, second] = [self.free_choice(has_register, depth - 1), self.small_statement(has_register)];
                format!("if pick any rule in 0..1 {{ if rule = 0 {{ {first} }} else {{ {second} }} }}")
            }
            10 if depth > 0 => [(); 2].map(|()| self.free_choice(has_register, depth - 1)).join("; "),
            _ => "if pick any neighbor w { if pick any k in 0..1 where k + w.v > my.v and k + w.v < 3 { v := k + w.v } }".into(),
        };
        if self.below(3) == 2 { format!("if not my.b {{ {choice} }}") } else { choice }
    }

    fn small_statement(&mut self, has_register: bool) -> String {
        let comparison = self.comparison_of_identifiers();
        let statement = match self.below(14) {
            0 => "v := max(my.v, max(neighbor w: w.v))".into(),
            1 => "v := min(min(neighbor w: w.v) + 1, 2)".into(),
            2 => "v := min(my.v + 1, 2)".into(),
            3 => format!("v := (my.v + 1){}", self.pick(&[" % 3", " % 2", ""])),
            4 => "v := least(c in 0..1: forall neighbor w: w.v != c)".into(),
            5 if self.has_input => "if pick neighbor w where w.id = my.p { v := w.v }".into(),
            6 if self.has_input => {
                format!("if pick neighbor w where w.id = my.p {{ p := w.{} }}", self.pick(&["p", "id"]))
            }
            7 | 8 if has_register && self.ordered => "r := min(my.r, min(neighbor w: w.r))".into(),
            9 | 10 if has_register => {
                format!("if pick neighbor w where w.id {comparison} my.r {{ r := w.r; v := w.v }}")
            }
            // Whether the tie of such a pick matters is left to a solver.
            11 => format!(
                "if pick neighbor w minimizing w.v {{ v := {} }}",
                self.pick(&["w.v", "if w.b then 1 else w.v"])
            ),
            12 if self.has_input => "if pick neighbor w where w.id != my.p { v := max(my.v, w.v) }".into(),
            _ => format!("if exists neighbor w: w.v = my.v and w.id {comparison} my.id {{ v := {} }}", self.below(3)),
        };
        match self.below(4) {
            2 => format!("if forall neighbor w: w.v {} my.v {{ {statement} }}", self.pick(&COMPARISONS)),
            3 if self.labelled => format!("if my is red {{ {statement} }}"),
            _ => statement,
        }
    }
}
