//! Lets the linked library stand in for the program, in a forked copy of this process.
//!
//! Z3's reader of SMT-LIB takes over Ctrl-C while it solves, and doing so on two threads can crash a process. In a process
//! of its own it disturbs nothing, and it can be ended as the program can.
#![allow(unsafe_code)]

use super::REQUEST_END;
use std::ffi::{CStr, CString};
use std::fs::File;
use std::io::{BufRead, BufReader, Write};
use std::os::fd::FromRawFd;
use std::os::unix::process::CommandExt;
use std::process::Command;

/// Returns a command whose process serves requests, and never gets as far as `exec`.
pub(super) fn command(prepare: fn(&mut Command)) -> Command {
    let mut command = Command::new("z3");
    prepare(&mut command);
    let take_over = || {
        close_inherited_files();
        let status = i32::from(serve().is_none());
        // SAFETY: `_exit` runs none of the parent's handlers, and flushes none of its buffers.
        unsafe { libc::_exit(status) }
    };
    // SAFETY: the copy uses only the allocator, which libc keeps usable across `fork`, and Z3, which the parent never enters.
    unsafe { command.pre_exec(take_over) };
    command
}

/// Does what `exec` would. Closing the pipe on which `spawn` waits also tells it that the process has started.
fn close_inherited_files() {
    const FIRST: libc::c_int = 3;
    // SAFETY: nothing in the copy uses a file above the standard three again.
    unsafe {
        #[cfg(target_os = "linux")]
        if libc::syscall(libc::SYS_close_range, FIRST, libc::c_uint::MAX, 0) == 0 {
            return;
        }
        for file in FIRST..libc::getdtablesize() {
            libc::close(file);
        }
    }
}

fn serve() -> Option<()> {
    // Another thread may have held the locks of `stdin` and `stdout` at the fork.
    // SAFETY: both are open pipes, and nothing else in the copy uses them.
    let (input, mut output) = unsafe { (File::from_raw_fd(0), File::from_raw_fd(1)) };
    // SAFETY: the context is made from a valid configuration. Without a handler, an error comes back as a reply.
    let context = unsafe {
        let context = z3_sys::Z3_mk_context(z3_sys::Z3_mk_config()?)?;
        z3_sys::Z3_set_error_handler(context, None);
        context
    };
    let mut input = BufReader::new(input);
    let mut request = String::new();
    while input.read_line(&mut request).ok()? > 0 {
        if request.ends_with(REQUEST_END) {
            let commands = CString::new(std::mem::take(&mut request)).ok()?;
            // SAFETY: both texts end in a zero, and the reply is valid until the next call.
            let reply = unsafe { CStr::from_ptr(z3_sys::Z3_eval_smtlib2_string(context, commands.as_ptr())) };
            output.write_all(reply.to_bytes()).ok()?;
        }
    }
    Some(())
}
