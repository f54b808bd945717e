//! Random formulas, automata and claims, drawn from a tape of choices.
//!
//! A zero, and the end of the tape, always choose the simplest thing. So a failing case shrinks by
//! cutting and zeroing its tape.

mod late;
mod numbers;
mod schedules;

use itertools::Itertools;
pub use late::{large_graphs, late_arrival, late_case};
use regfix::Unit;

/// A model that declares the formula `f`, the deciders `a` and `b`, and the transducers `s` and `t`.
pub struct Case {
    pub model: String,
    pub claim: String,
    /// The largest size at which enumeration is quick.
    pub bound: usize,
    /// What the worst case is counted in, if not in the claim's own unit.
    pub worst_unit: Option<Unit>,
    /// A device to count, and one to translate.
    pub subject: &'static str,
    pub translation: String,
    /// The automata may read `n` and count without a bound, so they need not translate.
    pub leaves_model: bool,
    /// Whether the subject is also counted on larger graphs, which takes longer than all the rest.
    pub goes_large: bool,
    /// Graphs to take in every numbering, by their edges.
    pub shapes: Vec<Vec<(usize, usize)>>,
    /// The labels and the values of `p` that those graphs give.
    pub given: (Option<Vec<&'static str>>, Option<Vec<usize>>),
}

pub fn tape(seed: u64) -> Vec<u8> {
    let mut rng = fastrand::Rng::with_seed(seed);
    (0..2_500).map(|_| rng.u8(..)).collect()
}

pub fn case(tape: &[u8]) -> Case {
    let mut dice = Dice::new(tape);
    dice.leaves_model = dice.below(3) == 2;
    (dice.labelled, dice.has_input, dice.ordered) = (dice.below(5) == 4, dice.below(6) == 5, dice.below(3) > 0);
    if dice.below(2) == 1 {
        return dice.about_many_runs();
    }
    let (claim, subject) = (dice.claim(), dice.pick(&["f", "a"]));
    let translations: &[&str] = match subject {
        "f" => &[
            "core(f)",
            "to_automaton(f)",
            "to_automaton(f)",
            "to_automaton(f, literal)",
            "to_formula(to_automaton(f))",
        ],
        _ => &["core(a)", "to_formula(a)", "to_formula(core(a))", "core(to_formula(a))"],
    };
    let translation = dice.pick(translations).to_string();
    let mut model = if dice.labelled { "labels red, blue, green\n".to_string() } else { String::new() };
    model +=
        &format!("const K = {}\nconst L = {}\n", 2 + dice.below(2), if dice.leaves_model { "n - 1" } else { "K + 1" });
    let (params, functions): (_, &[&str]) = if dice.has_input { ("(fun p)", &["p"]) } else { ("", &[]) };
    let helper = Names { nodes: vec!["x".into()], sets: vec!["X".into()], ..Names::default() };
    model += &format!("formula helper(x, set X) = {}\n", dice.formula(2, &helper));
    for name in ["f", "g"] {
        let names = Names::with(functions);
        let body = if dice.below(2) == 0 { dice.about_numbers(&names) } else { dice.formula(4, &names) };
        model += &format!("formula {name}{params} = {body}\n");
    }
    for (name, output) in
        [("a", "accept when my.b"), ("b", "accept when my.b or my.c = one"), ("s", "output c"), ("t", "output c")]
    {
        model += &dice.automaton(name, output);
    }
    let state = Names { nodes: vec!["x".into()], reads_state: true, ..Names::with(&[functions, &["r"]].concat()) };
    model += &format!("formula legal(x) of t = {}\n", dice.formula(1, &state));
    let bound = match (dice.labelled, dice.has_input) {
        (false, false) => 4,
        (true, true) => 2,
        _ => 3,
    };
    let goes_large = bound == 4 && dice.below(5) == 4;
    let shapes = (0..1 + dice.below(2)).map(|_| dice.shape(bound + 1)).collect();
    let labels =
        (dice.labelled && dice.below(3) > 0).then(|| (0..=bound).map(|_| dice.pick(&["red", "red", "blue"])).collect());
    let gives_p = dice.has_input && (bound > 2 || dice.below(2) > 0);
    let given = (labels, gives_p.then(|| (0..=bound).map(|_| dice.below(bound + 1)).collect()));
    let worst_unit = dice.pick(&[None, None, Some(Unit::Moves)]);
    let leaves_model = dice.leaves_model;
    Case { model, claim, bound, worst_unit, subject, translation, leaves_model, goes_large, shapes, given }
}

struct Dice<'a> {
    tape: std::slice::Iter<'a, u8>,
    labelled: bool,
    /// Whether the devices read the input register `p`.
    has_input: bool,
    /// Devices without the order are the ones whose symmetry is broken.
    ordered: bool,
    leaves_model: bool,
}

#[derive(Clone, Default)]
struct Names {
    nodes: Vec<String>,
    functions: Vec<String>,
    sets: Vec<String>,
    may_call: bool,
    reads_state: bool,
}

impl Names {
    fn with(functions: &[&str]) -> Names {
        Names { functions: functions.iter().map(|name| name.to_string()).collect(), may_call: true, ..Names::default() }
    }
}

/// What an expression may read.
#[derive(Clone)]
struct Sight {
    views: Vec<String>,
    inner: bool,
    quantifiers: bool,
    integers: Vec<String>,
}

impl Sight {
    /// Within a neighbor form.
    fn at_neighbor(&self, name: &str) -> Sight {
        Sight { views: vec![name.into(), "my".into()], inner: false, quantifiers: false, ..self.clone() }
    }
}

const COMPARISONS: [&str; 6] = ["=", "!=", "<", "<=", ">", ">="];

impl Dice<'_> {
    fn new(tape: &[u8]) -> Dice<'_> {
        Dice { tape: tape.iter(), labelled: false, has_input: false, ordered: true, leaves_model: false }
    }

    fn below(&mut self, count: usize) -> usize {
        self.tape.next().map_or(0, |&byte| usize::from(byte) % count)
    }

    fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())].clone()
    }

    /// A tree, and some more edges.
    fn shape(&mut self, nodes: usize) -> Vec<(usize, usize)> {
        let (mut edges, density) = ((1..nodes).map(|node| (self.below(node), node)).collect_vec(), self.below(4));
        edges.extend((0..nodes).array_combinations().filter(|_| self.below(4) < density).map(|[a, b]| (a, b)));
        edges
    }

    fn comparison_of_identifiers(&mut self) -> &'static str {
        self.pick(&COMPARISONS[..if self.ordered { 6 } else { 2 }])
    }

    fn claim(&mut self) -> String {
        let inputs: &[&str] = if self.has_input { &["p"] } else { &[] };
        let deciders = ["f", "g", "a", "b"];
        let claim = match self.below(15) {
            10.. => self.about_a_run(inputs),
            0 => format!("{} valid", self.pick(&deciders)),
            1 | 2 => format!(
                "{} {} {}",
                self.pick(&deciders),
                self.pick(&["equiv", "implies", "matches"]),
                self.pick(&deciders)
            ),
            3 => format!("f {} g", self.pick(&["implies", "equiv"])),
            4 => format!(
                "s {} {}",
                self.pick(&["equiv", "matches"]),
                self.pick(&["t", if self.leaves_model { "t" } else { "core(s)" }, "s"])
            ),
            5 => format!(
                "s ensures {} or exists x: x outputs one",
                self.formula(3, &Names::with(&[inputs, &["r"]].concat()))
            ),
            6 => format!(
                "{} halts{}",
                self.pick(&["a", "s"]),
                self.pick(&["", " within n rounds", " within 2 * n - 3 rounds", " within 40 rounds"])
            ),
            7 if !self.leaves_model => format!(
                "{} {} a",
                self.pick(&["to_formula(a)", "core(a)"]),
                self.pick(&["equiv", "implies", "matches"])
            ),
            8 => "f equiv core(f)".into(),
            _ => format!("f {} f", self.pick(&["equiv", "implies"])),
        };
        // Most random claims fail at once. Leaving out the smallest graphs lets the larger sizes be reached.
        match self.below(4) {
            0 => claim,
            1 => format!("{claim} assuming exists x, y, z: x != y and y != z and x != z"),
            2 => format!("{claim} assuming exists x, y: x != y and not x ~ y"),
            _ => format!("{claim} assuming {}", self.formula(2, &Names::with(inputs))),
        }
    }

    fn term(&mut self, names: &Names) -> String {
        let mut term = self.pick(&names.nodes);
        for _ in 0..if names.functions.is_empty() { 0 } else { self.pick(&[0, 1, 1, 0, 2]) } {
            term = format!("{}({term})", self.pick(&names.functions));
        }
        if names.reads_state && self.below(5) == 4 { term + self.pick(&[".r", ".p"]) } else { term }
    }

    fn atom(&mut self, names: &Names) -> String {
        let term = self.term(names);
        match self.below(if names.reads_state { 16 } else { 8 }) {
            7 => self.compared_numbers(0, names),
            8.. => self.about_state(&term, names),
            2 | 3 if !names.sets.is_empty() => format!("{term} in {}", self.pick(&names.sets)),
            4 if self.labelled => format!("{term} is {}", self.pick(&["red", "blue", "green"])),
            5 if names.may_call && !names.sets.is_empty() => format!("helper({term}, {})", self.pick(&names.sets)),
            1 | 6 => {
                format!("{term} {} {}", self.comparison_of_identifiers(), self.term(names))
            }
            _ => format!("{term} ~ {}", self.term(names)),
        }
    }

    fn formula(&mut self, depth: usize, outer: &Names) -> String {
        let (mut names, inner) = (outer.clone(), depth.saturating_sub(1));
        let (kind, quantifier) = (if depth == 0 { 0 } else { self.below(14) }, self.pick(&["exists", "forall"]));
        match kind {
            0 | 1 if !names.nodes.is_empty() => self.atom(&names),
            2 => format!("not {}", self.formula(inner, &names)),
            3..=5 => format!(
                "({} {} {})",
                self.formula(inner, &names),
                self.pick(&["and", "or", "->", "<->"]),
                self.formula(inner, &names)
            ),
            6 => {
                let (sort, list, name) = match self.below(4) == 3 && names.functions.is_empty() {
                    true => ("fun", &mut names.functions, "h"),
                    false => ("set", &mut names.sets, self.pick(&["X", "Y"])),
                };
                list.push(name.into());
                format!("({quantifier} {sort} {name}: {})", self.formula(inner, &names))
            }
            7 | 8 => self.fixpoint(inner, names),
            12 | 13 if !names.nodes.is_empty() => self.binding_form(inner, quantifier, names),
            _ => {
                // Few names, so that inner bindings often hide outer ones.
                let name = self.pick(&["x", "y", "z"]);
                names.nodes.push(name.into());
                format!(
                    "({quantifier} {name}: {})",
                    self.formula(if outer.nodes.len() < 2 { depth } else { inner }, &names)
                )
            }
        }
    }

    fn fixpoint(&mut self, depth: usize, mut names: Names) -> String {
        let defined: &[&str] = self.pick(&[&["Z"][..], &["k"], &["Z", "k"], &["Z", "X"]]);
        for &name in defined {
            if name == "k" { &mut names.functions } else { &mut names.sets }.push(name.into());
        }
        let mut rule = |name: &&str| {
            let mut inside = names.clone();
            inside.nodes.extend(["u", "u"].map(String::from));
            if *name == "k" {
                inside.nodes.extend(["v", "v"].map(String::from));
                return format!("fun k(u) = v: {}", self.formula(depth.min(2), &inside));
            }
            let spreads = self.pick(&["", " or exists w: w ~ u and w in Z", " <-> u not in Z"]);
            format!("set {name}(u): {}{spreads}", self.formula(depth.min(2), &inside))
        };
        let rules = defined.iter().map(&mut rule).join("; ");
        format!("(pfp [{rules}] {})", self.formula(depth, &names))
    }

    fn automaton(&mut self, name: &str, output: &str) -> String {
        let own = Sight { views: vec!["my".into()], inner: true, quantifiers: true, integers: Vec::new() };
        let scanning = Sight { views: vec!["it".into(), "my".into()], quantifiers: false, ..own.clone() };
        let scan = match self.below(3) {
            0 => "g := my.id".to_string(),
            1 if !self.ordered => format!("g := my.id; if {} {{ k := (k + 1) % 3 }}", self.test(1, &scanning)),
            _ => format!(
                "{} {}",
                self.pick(&["g := it.r;", "if it.id = my.id { g := it.id }", ""]),
                self.block(2, &scanning)
            ),
        };
        let never_halts = self.below(if name == "t" { 2 } else { 12 }) == 1;
        let tick = match self.below(4) {
            _ if never_halts => self.pick(&["t := min(my.t + 1, 3)", "t := (my.t + 1) % K"]).into(),
            3 => format!("if {} {{ t := my.t + 1 }}", self.test(1, &own)),
            _ => "t := my.t + 1".into(),
        };
        format!(
            "automaton {name} {{\n  state t: 0..3 = 0  state m: 2..{} = 3  state c: {{one, two, three}} = two  state b: bool = {}\n  \
             output register r  {}register p\n  inner state q: bool = false  inner state k: 0..2 = 0  inner register g\n  \
             {}\n  {output}\n  scan it {{ {scan} }}\n  round {{ {tick}; {}; {} }}\n}}\n",
            if self.leaves_model { "L + 5" } else { "6" },
            if self.labelled { "not my is blue" } else { "true" },
            if self.has_input { "input " } else { "" },
            if never_halts {
                String::new()
            } else {
                format!("halt when my.t = {}{}", 1 + self.below(3), self.pick(&["", " or my.c = three"]))
            },
            self.block(2, &own),
            self.counting_statement(&own),
        )
    }

    fn block(&mut self, depth: usize, sight: &Sight) -> String {
        (0..1 + self.below(3)).map(|_| self.statement(depth, sight)).join("; ")
    }

    fn statement(&mut self, depth: usize, sight: &Sight) -> String {
        let in_round = sight.quantifiers;
        match if depth == 0 { self.below(5) } else { self.below(9) } {
            0 => format!("{} := {}", if in_round { "b" } else { "q" }, self.test(2, sight)),
            1 | 2 => {
                format!("{} := {}", if in_round { self.pick(&["r", "p"]) } else { "g" }, self.identifier(1, sight))
            }
            3 if in_round => format!("c := {}", self.value(sight)),
            3 | 4 => {
                let (target, fit) = if in_round { ("m", " % 5 + 2") } else { ("k", " % 3") };
                format!("{target} := ({}){}", self.number(2, sight), if self.below(8) == 7 { "" } else { fit })
            }
            5 | 6 if in_round => {
                let name = format!("n{depth}");
                let alone = sight.at_neighbor(&name);
                let mut inside = sight.clone();
                inside.views.insert(0, name.clone());
                let (field, own) = (self.pick(&["r", "p", "id"]), self.pick(&["r", "id"]));
                let bound = match self.ordered {
                    true => format!("{name}.{field} {} my.{own}", self.pick(&["<", ">"])),
                    false => format!("{name}.{} = my.{}", self.pick(&["id", "id", "r"]), self.pick(&["r", "p"])),
                };
                let (test, key) = (self.test(1, &alone), self.pick(&["", "minimizing", "maximizing"]));
                let condition = self.pick(&[test.clone(), bound.clone(), format!("{test} and {bound}")]);
                let key = match self.below(4) {
                    _ if key.is_empty() => String::new(),
                    1 => {
                        let first = self.pick(&[format!("{name}.{field}"), format!("if {test} then 1 else 0")]);
                        let second = [self.number(1, &alone), self.identifier(1, &alone)];
                        format!(
                            "{key} {first}{} {}",
                            self.pick(&[",", " minimizing", " maximizing"]),
                            self.pick(&second)
                        )
                    }
                    2 => format!("{key} {}", self.number(1, &alone)),
                    3 => format!("{key} {}", self.identifier(1, &alone)),
                    _ => format!("{key} {name}.{field}"),
                };
                format!(
                    "if pick neighbor {name} where {condition} {key} {{ {} }} else {{ {} }}",
                    self.block(depth - 1, &inside),
                    self.statement(depth - 1, sight)
                )
            }
            _ => format!(
                "if {} {{ {} }} else {{ {} }}",
                self.test(1, sight),
                self.block(depth - 1, sight),
                self.statement(0, sight)
            ),
        }
    }

    fn field(&mut self, sight: &Sight, fields: &[&str]) -> String {
        format!("{}.{}", self.pick(&sight.views), self.pick(fields))
    }

    fn value(&mut self, sight: &Sight) -> String {
        match self.below(4) {
            0 | 1 => self.pick(&["one", "two", "three"]).into(),
            2 => self.field(sight, &["c"]),
            _ => format!("(if {} then one else {})", self.test(0, sight), self.field(sight, &["c"])),
        }
    }

    fn identifier(&mut self, depth: usize, sight: &Sight) -> String {
        match self.below(9) {
            7 | 8 if depth > 0 && self.ordered => self.extreme(sight, |dice, sight| dice.identifier(0, sight)),
            5 if sight.inner => "g".into(),
            6 if depth > 0 => format!(
                "(if {} then {} else {})",
                self.test(depth - 1, sight),
                self.identifier(0, sight),
                self.identifier(0, sight)
            ),
            _ => self.field(sight, &["id", "r", "p"]),
        }
    }

    fn number(&mut self, depth: usize, sight: &Sight) -> String {
        match self.below(if depth == 0 { 3 } else { 9 }) {
            6.. => self.calculation(depth - 1, sight),
            0 if let Some(bound) = sight.integers.last() => bound.clone(),
            0 => self.pick(&["0", "1", "2", "3", "4", "-1", "K", "L"]).into(),
            2 if sight.inner => "k".into(),
            1 | 2 => self.field(sight, &["m", "t"]),
            3 | 4 => format!(
                "({} {} {})",
                self.number(depth - 1, sight),
                self.pick(&["+", "-"]),
                self.number(depth - 1, sight)
            ),
            _ => format!(
                "(if {} then {} else {})",
                self.test(0, sight),
                self.number(depth - 1, sight),
                self.number(0, sight)
            ),
        }
    }

    fn test(&mut self, depth: usize, sight: &Sight) -> String {
        match self.below(if depth == 0 { 7 } else { 14 }) {
            12.. => self.counting_test(depth - 1, sight),
            1 if sight.inner => "q".into(),
            2 if self.labelled => format!("{} is red", self.pick(&sight.views)),
            0 | 1 => self.field(sight, &["b"]),
            2..=4 => {
                format!(
                    "{} {} {}",
                    self.identifier(depth, sight),
                    self.comparison_of_identifiers(),
                    self.identifier(0, sight)
                )
            }
            5 => format!("{} {} {}", self.number(depth, sight), self.pick(&COMPARISONS), self.number(0, sight)),
            6 => format!(
                "{} {} {}",
                self.field(sight, &["c"]),
                self.pick(&["=", "!="]),
                self.pick(&["one", "two", "my.c"])
            ),
            7 | 8 if sight.quantifiers => {
                let alone = sight.at_neighbor("w");
                format!("({} neighbor w: {})", self.pick(&["exists", "forall"]), self.test(depth - 1, &alone))
            }
            7 | 9 => format!("not {}", self.test(depth - 1, sight)),
            _ => format!(
                "({} {} {})",
                self.test(depth - 1, sight),
                self.pick(&["and", "or", "->", "<->"]),
                self.test(depth - 1, sight)
            ),
        }
    }
}
