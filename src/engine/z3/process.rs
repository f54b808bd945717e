//! A running Z3, with a thread for each of its pipes, so that waiting for it never hides a limit.

use super::{REPLY_END, REQUEST_END, Z3Program, unexpected};
use crate::support::{Budget, Stop, resident_bytes};
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdin, ChildStdout, Command, ExitStatus, Stdio};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

const POLL_PERIOD: Duration = Duration::from_millis(20);
/// The values of the largest formula's variables take a fraction of this.
const MAX_REPLY_BYTES: u64 = 1 << 28;
/// The linked library runs on the stack of the thread that starts it. A program's main thread gets as much.
const STACK_BYTES: usize = 8 << 20;

/// The resident memory of all Z3 processes, which counts towards the limit on memory.
static ALL_RESIDENT_BYTES: AtomicU64 = AtomicU64::new(0);

pub(super) struct Z3Process {
    child: Child,
    has_ended: bool,
    requests: Sender<String>,
    replies: Receiver<Result<String, Stop>>,
    /// Its part of [`ALL_RESIDENT_BYTES`], and when that was read.
    resident_bytes: u64,
    measured_at: Instant,
}

impl Z3Process {
    pub fn start() -> Result<Z3Process, Stop> {
        let failed = |cause: &dyn std::fmt::Display| Stop::SolverFailed(format!("Z3 could not be started: {cause}"));
        let program = Z3Program::find().map_err(|error| failed(&error.message()))?;
        let (started, start) = mpsc::channel();
        let (requests, unwritten) = mpsc::channel();
        let (answered, replies) = mpsc::channel();
        // Linux ends the process with the thread that has started it, and this one lasts as long as the requests do.
        let writer = move || {
            let mut child = program.command(prepare).spawn();
            let input = child.as_mut().ok().and_then(|child| child.stdin.take());
            if let (Ok(()), Some(input)) = (started.send(child), input) {
                write_requests(input, &unwritten);
            }
        };
        std::thread::Builder::new().stack_size(STACK_BYTES).spawn(writer).map_err(|cause| failed(&cause))?;
        let mut child = start.recv().map_err(|cause| failed(&cause))?.map_err(|cause| failed(&cause))?;
        let output = child.stdout.take().expect("the output is a pipe");
        let process =
            Z3Process { child, has_ended: false, requests, replies, resident_bytes: 0, measured_at: Instant::now() };
        std::thread::Builder::new().spawn(move || read_replies(output, &answered)).map_err(|cause| failed(&cause))?;
        Ok(process)
    }

    /// Sends commands, and waits for their replies for as long as the budget lasts.
    pub fn exchange(&mut self, commands: String, budget: &Budget) -> Result<String, Stop> {
        // If the writer has ended, so has Z3, and the reader reports that.
        let _ = self.requests.send(commands + REQUEST_END);
        loop {
            let reply = self.replies.recv_timeout(POLL_PERIOD);
            budget.check()?;
            self.check_memory(budget)?;
            match reply {
                Ok(reply) => return reply,
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Err(self.cause_of_death()),
            }
        }
    }

    fn check_memory(&mut self, budget: &Budget) -> Result<(), Stop> {
        let Some(limit) = budget.memory_limit().filter(|_| self.measured_at.elapsed() >= POLL_PERIOD) else {
            return Ok(());
        };
        self.measured_at = Instant::now();
        self.set_resident_bytes(resident_bytes(self.child.id()));
        if ALL_RESIDENT_BYTES.load(Relaxed) + resident_bytes(std::process::id()) > limit {
            return Err(Stop::Memory);
        }
        Ok(())
    }

    fn set_resident_bytes(&mut self, bytes: u64) {
        ALL_RESIDENT_BYTES.fetch_add(bytes, Relaxed);
        ALL_RESIDENT_BYTES.fetch_sub(self.resident_bytes, Relaxed);
        self.resident_bytes = bytes;
    }

    fn cause_of_death(&mut self) -> Stop {
        // It may only have closed its output. A process that has ended keeps its status.
        let status = self.end().map_or_else(|cause| cause.to_string(), |status| status.to_string());
        Stop::SolverFailed(format!("Z3 ended without an answer ({status}); -v shows its messages"))
    }

    /// Kills its whole process group, since the program may be a script that has started the real solver.
    fn end(&mut self) -> std::io::Result<ExitStatus> {
        // Once the process has been waited for, its number may belong to another.
        #[cfg(unix)]
        if !std::mem::replace(&mut self.has_ended, true) {
            use rustix::process::{Pid, Signal, kill_process_group};
            let _ = kill_process_group(Pid::from_child(&self.child), Signal::KILL);
        }
        let _ = self.child.kill();
        self.child.wait()
    }
}

impl Drop for Z3Process {
    fn drop(&mut self) {
        let _ = self.end();
        self.set_resident_bytes(0);
    }
}

fn prepare(command: &mut Command) {
    let diagnostics = if log::log_enabled!(log::Level::Info) { Stdio::inherit() } else { Stdio::null() };
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(diagnostics);
    // Ctrl-C goes to a terminal's process group, and it is for regfix to act on.
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(command, 0);
    #[cfg(target_os = "linux")]
    end_with_parent(command);
}

/// Keeps Z3 from searching on after regfix has been killed.
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
fn end_with_parent(command: &mut Command) {
    use rustix::process::{Signal, set_parent_process_death_signal};
    use std::os::unix::process::CommandExt;
    // SAFETY: the closure makes one system call, which is allowed between `fork` and `exec`.
    unsafe { command.pre_exec(|| Ok(set_parent_process_death_signal(Some(Signal::KILL))?)) };
}

fn write_requests(mut input: ChildStdin, requests: &Receiver<String>) {
    for request in requests {
        // Ending this thread early would kill Z3, and hide why it has stopped reading.
        let _ = input.write_all(request.as_bytes());
    }
}

fn read_replies(output: ChildStdout, replies: &Sender<Result<String, Stop>>) {
    let mut output = BufReader::new(output);
    while let Some(reply) = read_reply(&mut output) {
        if replies.send(reply).is_err() {
            return;
        }
    }
}

/// Returns `None` if the output ends before the reply does.
fn read_reply(output: &mut impl BufRead) -> Option<Result<String, Stop>> {
    let mut output = output.take(MAX_REPLY_BYTES);
    let mut reply = String::new();
    let mut bytes = Vec::new();
    while output.read_until(b'\n', &mut bytes).ok()? > 0 {
        let line = String::from_utf8_lossy(&bytes);
        if line.trim().trim_matches('"') == REPLY_END {
            return Some(Ok(reply));
        }
        // Z3 goes on after an error, without the command that it has rejected.
        if line.starts_with("(error") {
            return Some(Err(unexpected(&line)));
        }
        reply += &line;
        bytes.clear();
    }
    (output.limit() == 0).then(|| Err(unexpected(&reply)))
}
