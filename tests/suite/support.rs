//! Runs the command in a scratch folder.

pub use crate::differential::has_z3;
use regfix::{EngineChoice, Options, Solver};
use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::Command;

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");
pub const REGFIX: &str = env!("CARGO_BIN_EXE_regfix");

/// Each engine and solver: its flags, and the same as options.
pub fn engines() -> Vec<(&'static str, Options)> {
    let engine = |engine| Options::new().engine(engine);
    let mut all = vec![
        ("--engine enumerate", engine(EngineChoice::Enumerate)),
        ("--engine sweep", engine(EngineChoice::Sweep)),
        ("--engine bdd", engine(EngineChoice::Bdd)),
        ("--engine sat", engine(EngineChoice::Sat)),
        ("--engine sat --solver varisat", engine(EngineChoice::Sat).solver(Solver::Varisat)),
        ("--engine auto", engine(EngineChoice::Auto)),
    ];
    all.extend(has_z3().then(|| ("--engine smt", engine(EngineChoice::Smt))));
    all
}

/// Whether an outside program is there. CI sets `REGFIX_REQUIRE_TOOLS`, so that nothing is skipped there.
pub fn has_tool(name: &str) -> bool {
    let found = Sandbox::new().run(&format!("command -v {name}")).status == 0;
    if !found {
        assert!(std::env::var_os("REGFIX_REQUIRE_TOOLS").is_none(), "{name} is not installed");
        eprintln!("skipped: {name} is not installed");
    }
    found
}

pub fn read(path: &str) -> String {
    std::fs::read_to_string(Path::new(ROOT).join(path)).unwrap()
}

pub struct Sandbox(tempfile::TempDir);

#[derive(Debug)]
pub struct Output {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Sandbox {
    pub fn new() -> Sandbox {
        Sandbox(tempfile::tempdir().unwrap())
    }

    /// With a model in `m.rfx`.
    pub fn with(model: &str) -> Sandbox {
        let sandbox = Sandbox::new();
        sandbox.write("m.rfx", model);
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// A bash script, with `regfix` on its path and the project in `$ROOT`.
    pub fn command(&self, script: &str) -> Command {
        let path = format!("{}:{}", Path::new(REGFIX).parent().unwrap().display(), std::env::var("PATH").unwrap());
        let mut command = Command::new("bash");
        command.args(["-c", script]).current_dir(self.0.path()).env("PATH", path).env("ROOT", ROOT);
        command
    }

    pub fn run(&self, script: &str) -> Output {
        let output = self.command(script).output().unwrap();
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        let output = Output {
            status: output.status.code().unwrap_or(-1),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        };
        assert!(
            !output.stderr.contains("panicked") && !output.stderr.contains("overflowed its stack"),
            "{script}: {output:?}"
        );
        output
    }

    /// Runs a script that must end with the given status.
    #[track_caller]
    pub fn expect(&self, status: i32, script: &str) -> Output {
        let output = self.run(script);
        assert_eq!(output.status, status, "{script}\n{}{}", output.stdout, output.stderr);
        output
    }
}

impl Output {
    pub fn objects(&self) -> Vec<Value> {
        self.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    #[track_caller]
    pub fn object(&self) -> Value {
        let [only] = self.objects().try_into().unwrap();
        only
    }

    /// Asserts that each text is in one of the two outputs.
    #[track_caller]
    pub fn says(&self, texts: &[&str]) {
        for text in texts {
            assert!(
                self.stdout.contains(text) || self.stderr.contains(text),
                "no `{text}` in:\n{}{}",
                self.stdout,
                self.stderr
            );
        }
    }
}

/// The spanning tree that takes any smaller root rather than the smallest.
pub fn careless_tree() -> String {
    read("encodings/spanning_tree.rfx").replace(" minimizing nb.root", "")
}

/// Whether a report has a proof for every size. A proof that the bounded engines have contradicted fails the test.
pub fn is_proved(report: &regfix::Report) -> bool {
    assert!(!report.to_string().contains("a bug in regfix"), "{report}");
    report.holds_for_all_sizes()
}
