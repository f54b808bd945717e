//! Turns Ctrl-C, and a scheduler's request to end, into a stop with a verdict.

use crate::support::CancelToken;
use std::sync::LazyLock;

/// All work of the command ends with this token.
pub static INTERRUPT: LazyLock<CancelToken> = LazyLock::new(CancelToken::new);

/// The first signal cancels the token. A later one ends the process, with the status that a shell gives for it.
/// Where no handler can be installed, the first one does that.
#[cfg(unix)]
pub fn stop_on_signals() {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
    use std::time::{Duration, Instant};
    /// `timeout` and shells signal a process and then its group, which must count as once.
    const ECHO: Duration = Duration::from_millis(100);

    let wanted = [SIGINT, SIGTERM, SIGHUP].into_iter().filter(|&signal| !is_ignored(signal));
    let Ok(mut signals) = signal_hook::iterator::Signals::new(wanted) else { return };
    std::thread::spawn(move || {
        let mut first = None;
        for signal in signals.forever() {
            INTERRUPT.cancel();
            if first.get_or_insert_with(Instant::now).elapsed() > ECHO {
                std::process::exit(128 + signal);
            }
        }
    });
}

/// `nohup` has SIGHUP ignored, and a shell does the same with SIGINT for a job in the background.
#[cfg(unix)]
#[allow(unsafe_code)]
fn is_ignored(signal: libc::c_int) -> bool {
    // SAFETY: all zeros are a valid `sigaction`, and without a new action the call only writes the present one there.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}

#[cfg(not(unix))]
pub fn stop_on_signals() {
    let _ = ctrlc::set_handler(|| {
        if INTERRUPT.is_cancelled() {
            std::process::exit(130);
        }
        INTERRUPT.cancel();
    });
}
