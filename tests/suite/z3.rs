//! Z3 is found where the manual says, and one that misbehaves proves nothing.

use crate::support::{REGFIX, Sandbox, has_tool};

const FLAGS: [&str; 2] = ["--engine smt", "--all-sizes"];
const CHECK: &str = "check std/classics hub --threads 1";

/// Waits until the process in the file `pid` no longer runs or sleeps. It may be left as a zombie.
const ENDS_SOON: &str =
    "timeout 100 sh -c 'while grep -qs \"^State:.[RS]\" /proc/$(cat pid)/status; do sleep 0.05; done'";

/// Returns a sandbox in which `./solver` is this shell script.
fn with_solver(script: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("solver", format!("#!/bin/sh\n{script}\n"));
    sandbox.expect(0, "chmod +x solver");
    sandbox
}

#[test]
fn without_the_program_a_build_needs_the_library() {
    for flag in FLAGS {
        let script = format!("PATH=/nowhere REGFIX_Z3= {REGFIX} {CHECK} {flag}");
        if cfg!(feature = "z3") {
            Sandbox::new().expect(0, &script).says(&["ok: holds"]);
        } else {
            Sandbox::new().expect(2, &script).says(&["apt install z3", "pip install z3-solver"]);
        }
    }
}

#[test]
fn the_variable_names_the_program() {
    Sandbox::new().expect(2, &format!("REGFIX_Z3=./none regfix {CHECK} --all-sizes")).says(&["REGFIX_Z3 is `./none`"]);
    if has_tool("z3") {
        let sandbox = with_solver("touch used; exec z3 \"$@\"");
        sandbox.expect(0, &format!("REGFIX_Z3=./solver regfix {CHECK} --require-all-sizes && ls used"));
    }
}

#[test]
fn a_solver_that_misbehaves_leaves_the_check_unknown() {
    let replying = |reply: &str| {
        format!("while read -r line; do case $line in '(echo '*) printf '{reply}regfix-ready\\n';; esac; done")
    };
    for (script, reason) in [
        ("exit 7".into(), "Z3 ended without an answer (exit status: 7)"),
        ("kill -KILL $$".into(), "Z3 ended without an answer (signal: 9"),
        ("echo unsat".into(), "Z3 ended without an answer"),
        (replying(r#"(error "unknown sort")\nunsat\n"#), "unknown sort"),
        (replying(r"unsupported\nunsat\n"), "Z3 answered with `unsupported unsat`"),
        (replying(""), "Z3 answered with ``"),
    ] {
        for flag in FLAGS {
            let output = with_solver(&script).expect(3, &format!("REGFIX_Z3=./solver regfix {CHECK} {flag} --json"));
            let result = output.object();
            assert!(result["verdict"] == "unknown" && result["all_sizes"] == false, "{script}: {result}");
            assert!(result["reason"].as_str().unwrap().contains(reason), "{script}: {result}");
        }
    }
}

#[test]
fn a_limit_ends_a_solver_that_does_not_listen() {
    let check = format!("REGFIX_Z3=./solver timeout 100 regfix {CHECK} --engine smt");
    let sleeping = with_solver("trap '' INT TERM; sleep 200 & echo $! > pid; wait");
    sleeping.expect(3, &format!("{check} --timeout 1")).says(&["the timeout was reached"]);
    sleeping.expect(0, ENDS_SOON);
    let growing = with_solver("text=$(head -c 200000000 /dev/zero | tr '\\0' x); while read -r line; do :; done");
    growing.expect(3, &format!("{check} --memory 150")).says(&["the memory limit was reached"]);
}

#[cfg(target_os = "linux")]
#[test]
fn the_solver_ends_when_regfix_is_killed() {
    let script = format!(
        "REGFIX_Z3=./solver regfix {CHECK} --engine smt > /dev/null & until [ -s pid ]; do sleep 0.05; done; kill -KILL $!
         {ENDS_SOON}"
    );
    with_solver("echo $$ > pid; exec sleep 200").expect(0, &script);
}
