//! Runs the examples in the manual.
//!
//! A block marked `rfx NAME` is saved under that name, and one marked just `rfx` must load. In a
//! `console` block each `$` line is run, and must print the lines below it, in order; `…` stands for
//! any text. A last line `[exit N]` gives a status other than 0.

use crate::support::{Sandbox, has_tool, has_z3, read};
use regfix::Model;

fn matches(pattern: &str, line: &str) -> bool {
    match pattern.split_once('…') {
        None => pattern == line,
        Some((start, rest)) => line
            .strip_prefix(start)
            .is_some_and(|line| (0..=line.len()).any(|at| line.get(at..).is_some_and(|line| matches(rest, line)))),
    }
}

fn run_example(sandbox: &Sandbox, example: &str) {
    let (command, shown) = example.split_once('\n').unwrap_or((example, ""));
    if ["nauty-geng", "parallel", "cadical"].into_iter().any(|tool| command.contains(tool) && !has_tool(tool)) {
        return;
    }
    let (shown, status) = shown
        .rsplit_once("[exit ")
        .map_or((shown, 0), |(shown, status)| (shown, status.trim().trim_end_matches(']').parse().unwrap()));
    let output = sandbox.expect(status, &format!("exec 2>&1; {}", command.replace("cargo run --release --", "regfix")));
    let mut lines = output.stdout.lines();
    for pattern in shown.lines().filter(|line| !matches!(line.trim(), "" | "…")) {
        assert!(lines.any(|line| matches(pattern, line)), "`{command}` does not print `{pattern}`:\n{}", output.stdout);
    }
}

fn run_page(page: &str) -> Sandbox {
    let (text, sandbox, mut examples) = (read(page), Sandbox::new(), 0);
    for block in text.split("```").skip(1).step_by(2) {
        let (marker, body) = block.split_once('\n').unwrap();
        match marker.split_whitespace().collect::<Vec<_>>()[..] {
            ["rfx", name] => sandbox.write(name, body),
            ["rfx"] => drop(Model::parse(body).unwrap_or_else(|error| panic!("{page}: {error}"))),
            ["console"] if body.contains("all-sizes") && !has_z3() => {}
            ["console"] => format!("\n{body}").split("\n$ ").skip(1).for_each(|example| run_example(&sandbox, example)),
            _ => continue,
        }
        examples += 1;
    }
    assert!(examples > 0, "{page} has no examples");
    sandbox
}

#[test]
fn readme() {
    let sandbox = run_page("README.md");
    assert_eq!(sandbox.read("out/claim.svg"), read("docs/counterexample.svg"));
}

#[test]
fn tutorial() {
    run_page("docs/tutorial.md");
    run_page("docs/token_ring.md");
}

#[test]
fn references() {
    for page in ["language", "commands", "families", "paper", "trust", "recipes", "algorithms", "schedules", "formats"]
    {
        run_page(&format!("docs/{page}.md"));
    }
}

#[test]
fn every_size() {
    run_page("docs/every_size.md");
}

#[test]
fn cluster() {
    if has_tool("parallel") {
        run_page("docs/cluster.md");
    }
}
