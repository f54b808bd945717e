//! What people write who come from mathematics, Python, C, TLA+ or Alloy, and how regfix says it.
//!
//! These are looked up only after an error, so none of them is reserved.

const IMPLICATION: &str = "implication is written `->`";
const EQUIVALENCE: &str = "equivalence is written `<->`";
const INEQUALITY: &str = "\"not equal\" is written `!=`";
const COUNTING: &str = "count with `count(x: …)`, as in `count(x: x in X)`";
const UPDATE: &str = "write it out with `:=`, as in `d := my.d + 1`";
const ASSIGNMENT: &str = "an assignment reads `d := …`";
const FOR_ALL: &str = "write `forall x: …`, or in an automaton `forall neighbor nb: …`";
const EXISTS: &str = "write `exists x: …`, or in an automaton `exists neighbor nb: …`";
const COMMENT: &str = "a comment starts with `#` or `//`, and runs to the end of the line";
const DIFFERING: &str = "write `not (a <-> b)`";
const RECURRENCE: &str = "\"infinitely often\" is written `A always eventually F`";
pub(super) const LEADS_TO: &str = "write `A always F leads to G`";
const OWN_NODE: &str = "a node calls itself `my`, as in `my.id`";

/// The first that a text starts with counts, so a longer one comes before its beginning.
const SIGNS: [(&[&str], &str); 23] = [
    (&["[]<>", "□◇", "□◊", "□⋄"], RECURRENCE),
    (&["<>[]", "◇□", "◊□", "⋄□"], "write `A eventually always F`"),
    (&["~>", "⇝", "↝", "⤳", "\\leadsto"], LEADS_TO),
    (&["<=>", "<==>", "<-->", "⇔", "⟺", "⟷", "≡", "\\equiv", "\\iff"], EQUIVALENCE),
    (&["==>", "=>", "-->", "⇒", "⟹", "⟶", "\\implies"], IMPLICATION),
    (&["!==", "<>", "=/=", "/=", "~=", "\\neq"], INEQUALITY),
    (&["==="], "equality is written `=`"),
    (&["=<", "\\leq"], "\"at most\" is written `<=`"),
    (&["+=", "-=", "*=", "++", "--"], UPDATE),
    (&["<-", "←", "'"], ASSIGNMENT),
    (&["/\\", "\\land", "&"], "write `and`"),
    (&["\\/", "\\lor"], "write `or`"),
    (&["\\A", "\\forall"], FOR_ALL),
    (&["\\E", "\\exists"], EXISTS),
    (&["\\notin"], "write `x not in X`"),
    (&["\\in"], "write `x in X`"),
    (&["/*", "(*", "\\*"], COMMENT),
    (&["**", "^"], "there are no powers, and no exclusive or; write `n * n`, or `not (a <-> b)`"),
    (&["?"], "write `if c then a else b`"),
    (&["|"], "for a size write `count(x: x in X)`, for a disjunction `or`, and after a quantifier `:`"),
    (&["⊆", "⊂", "\\subseteq"], "write `forall x in X: x in Y`"),
    (
        &["[]", "□", "◇", "◊", "⋄"],
        "say when a formula holds with `A always F`, `A eventually F` or `A stabilizes to F`",
    ),
    (&["×", "·"], "a product is written `*`"),
];

const WORDS: [(&[&str], &str); 35] = [
    (&["infinitely", "repeatedly", "often"], RECURRENCE),
    (&["leads", "leadsto", "leads_to"], LEADS_TO),
    (&["eventually", "always"], "it follows the automaton, as in `A eventually F` or `A always F leads to G`"),
    (
        &["random", "rand", "randomly", "coin", "flip", "uniform", "probability", "choose", "CHOOSE"],
        "there are no coins; `if pick any k in 0..1 { … }` is a free choice, and a claim must hold for every choice",
    ),
    (&["implies"], IMPLICATION),
    (&["iff", "equiv"], EQUIVALENCE),
    (&["xor"], DIFFERING),
    (&["mod"], "a remainder is written `%`"),
    (
        &["AND", "OR", "NOT", "IF", "THEN", "ELSE", "True", "False", "TRUE", "FALSE"],
        "such words are written in lower case",
    ),
    (&["all", "every", "for_all", "foreach"], FOR_ALL),
    (&["some", "exist"], EXISTS),
    (
        &["any"],
        "a choice comes right after `if`, as in `if pick any k in 0..3 { … }`; for a test write `exists x: …`, or in an automaton `exists neighbor nb: …`",
    ),
    (&["no", "none"], "write `not exists x: …`"),
    (&["one", "lone"], "write `exists! x: …`, or `count(x: …) <= 1`"),
    (&["elif", "elsif", "elseif"], "write `else if`"),
    (
        &["for"],
        "there are no loops: use `exists`, `forall`, `count`, `min` or `max` over `neighbor nb`, or a `scan`; a claim can begin with one `for each x:`",
    ),
    (&["while", "loop", "repeat"], "there are no loops: `round` runs again and again, until `halt when` holds"),
    (
        &["return", "break", "pass", "skip"],
        "a round only assigns; a node stops by `halt when`, and an empty block is `{ }`",
    ),
    (&["int", "Int", "integer", "nat", "Nat"], "an integer is declared with its range, as in `state d: 0..3 = 0`"),
    (&["upto", "up_to"], "the bound on nodes is written `up to 5`"),
    (&["terminates", "stops"], "termination is claimed by `A halts`"),
    (&["converges"], "convergence and closure are claimed by `A stabilizes to F`"),
    (&["null", "nil", "NULL", "None"], "a register always holds a node; for \"nobody\", let the node point at itself"),
    (&["var", "VARIABLE", "VARIABLES"], "declare it in the automaton, as in `state d: 0..3 = 0`"),
    (&["pred", "def", "function", "predicate"], "a definition reads `formula name(x) = …`"),
    (&["assert", "fact", "theorem", "THEOREM", "invariant"], "a claim reads `check name: A always F`"),
    (&["self", "this", "me"], OWN_NODE),
    (&["deg"], "it is called `degree`: `degree(x)` in a formula, and just `degree` in an automaton"),
    (&["dist"], "it is called `distance(x, y)`"),
    (&["diam"], "it is called `diameter`"),
    (&["edge", "Edge", "E", "adj", "adjacent", "has_edge"], "adjacency is written `x ~ y`"),
    (&["len", "size", "card", "Cardinality"], COUNTING),
    (
        &["neighbors", "neighbours", "nbrs", "N"],
        "range over neighbors with `forall y ~ x: …`, or in an automaton `forall neighbor nb: …`",
    ),
    (
        &["V", "Nodes", "Node", "nodes", "vertices"],
        "a quantifier ranges over all nodes by itself, as in `forall x: …`; their number is `n`",
    ),
    (&["abs"], "write `max(a - b, b - a)`"),
];

/// The sign that a text starts with, and what to write for it.
pub(super) fn of_sign(text: &str) -> Option<(&'static str, &'static str)> {
    SIGNS.iter().find_map(|(signs, hint)| Some((*signs.iter().find(|sign| text.starts_with(**sign))?, *hint)))
}

/// What to write for a word that means nothing where it stands.
pub fn of_word(word: &str) -> Option<&'static str> {
    WORDS.iter().find(|(words, _)| words.contains(&word)).map(|(_, hint)| *hint)
}

/// For `∀x. …`, `∀x ∃y …` and `∀x (…)`.
pub(super) const COLON: &str = "each quantifier ends in a colon, as in `forall x: exists y: x ~ y`";

/// For a comment that starts like a size in Alloy, or like "not equal" in TLA+.
pub(super) const HASH: &str = "`#` starts a comment; count with `count(x: …)`, and write \"not equal\" as `!=`";
