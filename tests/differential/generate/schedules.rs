//! Claims about any start or any schedule, with automata so small that all their configurations can be enumerated.

use super::{COMPARISONS, Case, Dice, Names};
use itertools::Itertools;

impl Dice<'_> {
    pub fn about_many_runs(&mut self) -> Case {
        let setting = self.pick(&[
            "under central",
            "under distributed",
            "from any start",
            "from any start under central",
            "from any start under distributed",
        ]);
        let has_register = self.below(3) == 2;
        let (params, inputs): (_, &[&str]) = if self.has_input { ("(fun p)", &["p"]) } else { ("", &[]) };
        let names = Names { may_call: false, ..Names::with(inputs) };
        let mut model = if self.labelled { "labels red, blue, green\n".to_string() } else { String::new() };
        model += &format!("const K = 2\nconst L = 3\nformula f{params} = {}\n", self.formula(2, &names));
        for (name, output) in [("a", "accept when my.b"), ("b", "accept when my.v = 1 or my.b"), ("s", ""), ("t", "")] {
            model += &self.small_automaton(name, output, has_register);
        }
        let assuming = match self.below(4) {
            0 | 1 => String::new(),
            2 => " assuming n > 2".into(),
            _ => format!(" assuming {}", self.formula(2, &names)),
        };
        let claim = format!("{}{assuming} {setting}", self.small_claim(has_register));
        let is_wide = has_register || self.has_input;
        let bound = if (is_wide && setting.contains("start")) || (self.labelled && self.has_input) { 2 } else { 3 };
        let shapes = vec![self.shape(bound + 1)];
        let labels = self.labelled.then(|| (0..=bound).map(|_| self.pick(&["red", "red", "blue"])).collect());
        let given = (labels, self.has_input.then(|| (0..=bound).map(|_| self.below(bound + 1)).collect()));
        let translation = "core(f)".into();
        Case { model, claim, bound, subject: "f", translation, leaves_model: false, goes_large: false, shapes, given }
    }

    fn small_claim(&mut self, has_register: bool) -> String {
        let formula = self.small_formula(has_register);
        let within = match self.below(6) {
            0..=2 => String::new(),
            _ => format!(
                " within {} steps",
                self.pick(&["n", "2 * n", "n * n", "3 * diameter", "maxdegree - 2", "n * 1000"])
            ),
        };
        match self.below(12) {
            0..=3 => format!("s stabilizes to {formula}{within}"),
            4 | 5 => format!("s always {formula}"),
            6 | 7 => format!("s halts{within}"),
            8 => format!("s ensures {formula}"),
            9 => self.pick(&["a valid", "s equiv s", "s equiv t"]).into(),
            _ => format!("a {} {}", self.pick(&["equiv", "implies"]), self.pick(&["a", "b", "f"])),
        }
    }

    fn small_formula(&mut self, has_register: bool) -> String {
        let (comparison, value) = (self.pick(&COMPARISONS), self.below(3));
        let simple = match self.below(9) {
            0 | 1 => "not exists x: enabled(x)".into(),
            2 => "forall x: x.b".into(),
            3 => format!("{} x: x.v {comparison} {value}", self.pick(&["forall", "exists"])),
            4 => format!("forall x: forall y ~ x: x.v {comparison} y.v or x.b"),
            5 => format!("count(x: enabled(x)) {comparison} {value}"),
            6 => "pfp [set Z(u): u.b or exists w ~ u: w in Z and w.v >= u.v] forall x: x in Z".into(),
            7 if has_register => format!("forall x: x.r {} x or x.r.b", self.comparison_of_identifiers()),
            _ => "exists set X: forall x: (x in X <-> x.v > 0) and (x in X or exists y ~ x: y in X)".into(),
        };
        match self.below(4) {
            0 => simple,
            1 => format!("({simple}) or exists x: enabled(x)"),
            _ => format!("({simple}) or not exists x: enabled(x)"),
        }
    }

    fn small_automaton(&mut self, name: &str, output: &str, has_register: bool) -> String {
        let statements = (0..1 + self.below(2)).map(|_| self.small_statement(has_register)).join("; ");
        let (halt, last) = self.pick(&[
            ("halt when my.b", "b := true"),
            ("halt when my.b", "if my.v != 1 or exists neighbor w: w.b { b := true }"),
            ("halt when my.v = 2", "if my.b { v := 2 } else { b := true }"),
            ("", "b := my.v > 0"),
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

    fn small_statement(&mut self, has_register: bool) -> String {
        let comparison = self.comparison_of_identifiers();
        let statement = match self.below(12) {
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
            _ => format!("if exists neighbor w: w.v = my.v and w.id {comparison} my.id {{ v := {} }}", self.below(3)),
        };
        match self.below(4) {
            2 => format!("if forall neighbor w: w.v {} my.v {{ {statement} }}", self.pick(&COMPARISONS)),
            3 if self.labelled => format!("if my is red {{ {statement} }}"),
            _ => statement,
        }
    }
}
