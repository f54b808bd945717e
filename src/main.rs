//! The `regfix` command.

fn main() -> std::process::ExitCode {
    regfix::command()
}
