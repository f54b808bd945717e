//! The `regfix` command.

fn main() -> std::process::ExitCode {
    // These are meant for the user's own solver, and some would make the one inside regfix abort.
    for (name, _) in std::env::vars_os().filter(|(name, _)| name.as_encoded_bytes().starts_with(b"CADICAL")) {
        // SAFETY: no other thread has been started.
        unsafe { std::env::remove_var(name) };
    }
    regfix::command()
}
