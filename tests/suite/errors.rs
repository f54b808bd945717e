//! Bad models get an error with a place, a cause and a hint; unusual but good ones load.

use crate::support::Sandbox;
use regfix::{Model, Options};

#[track_caller]
fn refused(text: &str, expected: &str) {
    let error = Model::parse(text).expect_err(text).to_string();
    assert!(error.contains(expected) && error.contains("<model>:") && error.contains('^'), "{text}\n{error}");
}

fn automaton(items: &str) -> String {
    format!(
        "automaton a {{ state n: 0..3 = 0  state c: {{red, blue}} = red  register r  inner register g\n halt when my.n = 1  {items} }}\n"
    )
}

#[test]
fn an_error_shows_file_line_caret_and_hint() {
    let output = Sandbox::with("formula edge = true\n\nformula f =  exists x: egde\n").expect(2, "regfix check m.rfx");
    assert_eq!(
        output.stderr,
        "error: unknown formula `egde`\n --> m.rfx:3:24\n  |\n3 | formula f =  exists x: egde\n  |                        ^^^^\nhint: did you mean `edge`?\n"
    );
}

#[test]
fn the_spellings_of_other_languages_are_answered_with_ours() {
    for line in crate::support::read("tests/cases/mistakes.jsonl").lines() {
        let case: serde_json::Value = serde_json::from_str(line).unwrap();
        refused(case["model"].as_str().unwrap(), case["hint_has"].as_str().unwrap());
    }
    for (formula, expected) in [
        (r"\A x: x = x", "`forall x: …`"),
        (r"true /\ false", "`and`"),
        ("true <=> true", "`<->`"),
        ("true ⇒ true", "`->`"),
        ("forall x, y: x <> y", "`!=`"),
        ("all x | x = x", "`forall x: …`"),
        ("forall x | x = x", "after a quantifier `:`"),
        ("forall x in V: x = x", "ranges over all nodes"),
        ("forall x, y: dist(x, y) < 2", "`distance(x, y)`"),
        ("exists set X: len(X) = 2", "count("),
        ("True", "lower case"),
        ("n mod 2 = 0", "`%`"),
        ("true /* so */", "a comment starts with"),
        ("forall x: x = x x ~ x", "the formula stops short"),
        ("(true))", "closes nothing"),
        ("forall x. x = x", "ends in a colon"),
        ("∀x ∃y: x ~ y", "ends in a colon"),
        ("true and", "stops short after this: expected a formula, found `check`\n --> <model>:1:18"),
        ("(true", "stops short after this: expected `)`"),
        ("true check b: f valid upto 3", "`up to 5`"),
        ("true check b: f terminates", "`A halts`"),
        ("true automaton a { state d: int = 0 }", "with its range"),
    ] {
        refused(&format!("formula f = {formula}\ncheck c: f valid"), expected);
    }
    for (statement, expected) in [
        ("n++", "my.d + 1"),
        ("while true { }", "no loops"),
        ("r := self.id", "`my`"),
        ("n := true ? 1 : 0", "`if c then"),
    ] {
        refused(&automaton(&format!("round {{ {statement} }}")), expected);
    }
}

#[test]
fn independent_errors_are_reported_together_and_their_consequences_are_not() {
    let model = "formula f = true =>\nformula g = f and h\nformula k = exists x: y = x\nconst K = 1 @\n\
        automaton a { state t: 0..K = 0 round { } }\ncheck c: g valid\ncheck d: a halts\ncheck e: missing valid\n";
    let errors = Sandbox::with(model).expect(2, "regfix check m.rfx").stderr;
    let lines: Vec<&str> = errors.split("--> m.rfx:").skip(1).map(|place| &place[..1]).collect();
    assert_eq!(lines, ["1", "3", "4", "8"], "{errors}");
}

#[test]
fn bad_formulas() {
    for (text, expected) in [
        ("formula f = f", "may use only earlier ones"),
        ("formula f = x ~ x", "unknown node `x`"),
        ("formula f = exists x: x = 0", "identifiers can only be compared and copied"),
        ("formula f = exists set X: X ~ X", "`X` is a set, but a node is needed"),
        ("formula f = exists x: x is red", "declare the labels first"),
        ("formula f = exists x, y, z: x < y < z", "do not chain"),
        ("formula f = pfp [ set X(u): true ] u in X", "unknown node `u`"),
        ("formula f = pfp [ set X(u): true; set X(u): true ] true", "declared twice"),
        ("formula g(x) = true formula f = g", "not a device"),
        ("formula g(x) = true formula f = not g", "takes 1 argument"),
        ("formula f = true formula f = false", "declared twice"),
        ("labels red, blue formula f = exists x: red(x)", "`x is red`"),
        ("formula f(fun r) = exists x: x.r = x", "write `r(x)`"),
        ("formula f = exists x: degree(x) = x", "never mix"),
        ("formula f = exists x: x ~ n", "never mix"),
        ("formula f = forall n: degree(n) < n", "`n` is a node"),
        ("formula f = diameter", "compare it"),
        ("formula f = diamter < 3", "did you mean `diameter`"),
        ("const SIZE = 3 formula f = n < SIZ", "did you mean `SIZE`"),
        ("const K = diameter", "is not a fixed number"),
        ("const K = 9223372036854775807 + 1", "over the limit"),
        ("formula f = n % diameter = 0", "needs a fixed number"),
        ("formula f = n % (1 - 1) = 0", "above zero"),
        ("formula f = exists x: count(y ~ x: true) = 1", "after the colon"),
        ("formula f = exists x, y ~ x: true", "one node variable"),
        ("formula f = exists x: distance(x) = 1", "`distance(x, y)`"),
        ("formula set = true", "reserved word"),
        ("formula f = true & true", "write `and`"),
        ("labels a, b labels c", "at most one alphabet"),
        ("import \"std/bipartit\"", "did you mean `std/bipartite`"),
        ("formula f = true check c: f valid up to 1", "from 2 to 64"),
        ("formula f = true check c: f vaild", "did you mean `valid`"),
        ("formula f = true check c: f valid up to 99999999999999999999", "over the limit"),
    ] {
        refused(text, expected);
    }
}

#[test]
fn bad_automata() {
    for (items, expected) in [
        ("", "has no `round`"),
        ("round { n := my.r + 1 }", "identifiers can only be compared and copied"),
        ("round { r := 0 }", "identifiers can only be compared and copied"),
        ("round { n := count neighbor w: true }", "use `scan`"),
        ("round { if exists neighbor w: true { r := w.id } }", "if pick neighbor"),
        ("register best = my.id round {}", "starts as the node's own identifier"),
        ("state d: 0..k = 0 round {}", "unknown constant `k`"),
        ("state d: 3..1 + 1 = 0 round {}", "this range is empty"),
        ("round { n := least(i in 1..0: true) }", "this range is empty"),
        ("round { r := r }", "did you mean `my.r`"),
        ("round { n := 3 % my.n }", "needs a fixed number"),
        ("round { n := min(my.n, my.r) }", "identifiers can only be compared and copied"),
        ("round { c := min(neighbor w: w.c) }", "have no order"),
        ("round { n := count(x: true) }", "count(neighbor nb"),
        ("round { n := count(neighbor w: degree > 1) }", "one pass"),
        ("round { if pick neighbor w minimizing g {} }", "one pass"),
        ("state d: 0..9 = degree round {}", "only fixed numbers"),
        ("let unused = my.nothing round {}", "unknown state variable"),
        ("round { c := bleu }", "did you mean `blue`"),
        ("round { if my.c < red {} }", "have no order"),
        ("round { n := my.n % 0 }", "above zero"),
        ("round { g := my.id }", "only `scan` assigns inner variables"),
        ("scan it { r := it.id } round {}", "`scan` assigns inner variables only"),
        ("scan it { if exists neighbor w: true {} } round {}", "look at all neighbors in `round`"),
        ("accept when my.r = my.id round {}", "only the node's own state variables"),
        ("accept when true output c round {}", "at most one"),
        ("state m: 0..1 = 2 round {}", "outside the range"),
        ("let p = q let q = true round {}", "only earlier ones"),
        ("round { if exists neighbor w: w.r = g {} }", "one pass"),
        ("round { if exists neighbor w: exists neighbor v: true {} }", "one pass"),
        ("round { if pick neighbor w { if forall neighbor v: v.r = w.r {} } }", "one pass"),
        ("let far = exists neighbor v: true round { if pick neighbor w where far {} }", "one pass"),
        ("round { if pick neighbor w minimizing w.c {} }", "have no order"),
        ("round { if pick neighbor w {} else { r := w.id } }", "no node called `w`"),
    ] {
        refused(&automaton(items), expected);
    }
}

#[test]
fn devices_that_do_not_fit() {
    let base = automaton("round {}")
        + "automaton b { input register p halt when true accept when true round {} }\nformula near(x) = true formula f = true\n";
    for (declaration, expected) in [
        ("formula t = to_formula(a)", "has no `accept when`"),
        ("automaton t = to_automaton(near)", "its parameter `x` is not a function"),
        ("automaton t = a then b", "needs the input register `p`"),
        ("automaton t = f then b", "`to_automaton(f)` is an automaton"),
        ("formula t = b", "`to_formula(b)` is a formula"),
        ("check c: a valid", "never accepts"),
        ("check c: a ensures forall x: x outputs yes", "unknown output label"),
        ("check c: a halts within m rounds", "unknown constant `m`"),
        ("check c: a ensures forall x: x.m = 1", "`a` has no state variable or register `m`"),
        ("check c: a ensures forall x: x.g = x", "inner variables cannot be read"),
        ("check c: a ensures forall x: x.n = x", "never mix"),
        ("check c: a ensures forall x: x.r = 0", "never mix"),
        ("check c: a ensures forall x: x.n", "is an integer, but a formula is needed"),
        ("check c: a ensures forall x: x.c = bleu", "did you mean `blue`"),
        ("check c: a ensures forall x: x.c = x.n", "expected one of {blue, red}"),
        ("check c: a ensures forall x, y: x.c < y.c", "have no order"),
        ("check c: a halts assuming forall x: x.n = 0", "`assuming` reads only the input"),
        ("check c: a halts within max(x: x.n) rounds", "`within` reads only the input"),
        ("formula l = exists x: enabled(x)", "formula legal of A"),
        ("formula l of a = true formula m = not l", "formula legal of A"),
        ("formula l of a = true check c: l valid", "is not a device"),
        ("formula l of a = exists x: x.n = 1 check c: b ensures l", "reads `n`, which `b` lacks"),
        (
            "formula l of a = exists x: x.c = red automaton d { state c: 0..1 = 0 round {} } check c: d always l",
            "but in `d` it is an integer",
        ),
        ("automaton d { state k: 0..diameter = 0 round {} }", "`diameter` is not a fixed number"),
        ("automaton d { state k: 0..9 = 0 round { k := least(c in 0..degree: true) } }", "`n - 1` is fixed"),
        ("automaton d { state k: 0..9 = 0 round { k := diameter } }", "only formulas can read that"),
        ("automaton d { state k: 0..9 = 0 round { k := max(1, 2, 3) } }", "`max(a, max(b, c))`"),
        ("automaton d { state k: 0..9 = 0 round { k := min(neighbor w: w.degree) } }", "store it in a variable"),
        ("check c: a always my.n = 0", "`my` is for automata"),
        ("check c: a always forall x: halted(x)", "`enabled(x)`"),
        ("check c: a always true within 3 rounds", "`within` cannot stand here"),
        ("formula l = mindegree >= 1", "`min(x: degree(x))`"),
        ("formula l = maxdegree <= K", "`const K = 3`"),
        ("formula l = diameter <= n / maxdegree", "`/` needs a fixed number on its right"),
        ("formula l = sum(x: degree(x)) = 0", "no `sum`"),
        ("formula l = forall x: exists! y ~ x: y < x", "a guard goes after the colon"),
        ("check c: core(a) always true", "derived device"),
        ("automaton d = a then a check c: d stabilizes to true", "derived device"),
        ("check c: a halts within n turns under central", "`rounds`, `steps` or `moves`"),
        ("check c: a halts up to 4 under central", "before `up to`"),
        ("check c: a halts within 2n rounds", "`2 * n`"),
        ("check c: a halts under asynchronous", "`distributed` moves any set"),
        ("check c: f valid from any start", "has no start"),
        ("check c: b matches b under distributed", "`matches` needs"),
        ("check c: core(a) halts from any start", "derived device"),
        ("check c: a halts under central under central", "only once"),
        ("automaton d { state k: 0..n = 0 round {} } automaton e = core(d)", "reads `n`"),
        ("automaton d { state k: 0..9 = 0 round { k := degree } } automaton e = core(d)", "counts without a bound"),
    ] {
        refused(&(base.clone() + declaration), expected);
    }
}

#[test]
fn every_spelling_and_contextual_keyword_is_accepted() {
    let model = Model::parse(
        "// Names in any script, and keywords as names.
         formula größe = ∀ x: ∃ 隣: x ~ 隣 ∧ ¬ x == 隣 && (x ≠ 隣 ∨ x ≤ 隣 || x ≥ 隣) ↔ (∃ set S: x ∈ S → !(x ∉ S))
         formula core(round) = exists neighbor: round ~ neighbor
         formula valid = forall up: core(up)
         automaton state { state halt: {state, round} = state  state other: {round, when} = when  inner state pick: bool = true
           input register r  output register r  halt when my.halt = round  output halt
           round { if pick { halt := round } if exists neighbour w: w.other = when { r := my.id } } }
         check a: größe equiv valid
         check b: state ensures forall x: x outputs round and r(x) = x and old.r(x) ~ x assuming forall x: r(x) ~ x up to 3",
    )
    .unwrap();
    assert!(model.checks().all(|name| model.check(name, &Options::new()).unwrap().holds()));
}

#[test]
fn a_call_captures_nothing_and_own_names_hide_imported_ones() {
    let model = Model::parse(
        "import \"std/spanning_tree\"
         formula smallest(x) = exists y: y < x
         formula f = exists y: smallest(y)",
    )
    .unwrap();
    for claim in
        ["f valid", "core(f) valid", "to_automaton(f) valid", "spanning_tree ensures is_bfs_tree(parent, root)"]
    {
        assert!(model.check_claim(claim, &Options::new().up_to(4)).unwrap().holds(), "{claim}");
    }
}

#[test]
fn the_independent_mistakes_of_one_automaton_come_together() {
    let model = "automaton a {
      state done: bool = 3
      let wrong = my.missing
      halt when my.dome
      round {
        if pick neighbor nb where nb.id { done := nb.gone } else { dune := true }
        done := wrong
        if wrong { done := true }
      }
    }";
    let text = regfix::Model::parse(model).unwrap_err().to_string();
    let lines: Vec<&str> = text.split("<model>:").skip(1).map(|place| &place[..1]).collect();
    assert_eq!(lines, ["2", "4", "6", "6", "6", "3"], "{text}");
}
