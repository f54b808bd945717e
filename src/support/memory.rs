//! Keeps the searches that store configurations within the machine's memory, so that they end in `unknown`, not in a kill.

use super::{Meter, Stop};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use sysinfo::{CGroupLimits, Pid, Process, ProcessRefreshKind, ProcessesToUpdate, System};

/// Less than this is not worth asking the system about.
const NEGLIGIBLE: f64 = (1 << 20) as f64;
const GIGABYTE: f64 = (1 << 30) as f64;

/// What all searches of this process hold.
static TAKEN: AtomicU64 = AtomicU64::new(0);

/// Leaves a quarter of what was free at first use to the solvers and to other programs.
static CAPACITY: LazyLock<u64> = LazyLock::new(|| {
    let mut system = System::new().ok();
    system.iter_mut().for_each(System::refresh_memory);
    let group = system.as_mut().and_then(own_cgroup);
    let contained = group.map(|limits| limits.total_memory.saturating_sub(limits.rss));
    let known = system.map(|system| system.available_memory()).filter(|&free| free > 0);
    // Stacks and the allocator's arenas take much address space and little memory.
    let limits = [known, contained, address_space().map(|bytes| bytes / 2)];
    limits.into_iter().flatten().min().map_or(u64::MAX, |free| free / 4 * 3)
});

/// Slurm and systemd limit a job in a control group of its own, of which the root group shows nothing.
fn own_cgroup(system: &mut System) -> Option<CGroupLimits> {
    refreshed(system, std::process::id())?.cgroup_limits().or_else(|| system.cgroup_limits())
}

/// Returns the resident memory of a process, or 0 if the system does not tell.
pub(crate) fn resident_bytes(process: u32) -> u64 {
    System::new().ok().and_then(|mut system| Some(refreshed(&mut system, process)?.memory())).unwrap_or(0)
}

fn refreshed(system: &mut System, process: u32) -> Option<&Process> {
    let pid = Pid::from_u32(process);
    let wanted = ProcessRefreshKind::nothing().without_tasks().with_memory();
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[pid]), false, wanted);
    system.process(pid)
}

#[cfg(unix)]
fn address_space() -> Option<u64> {
    rustix::process::getrlimit(rustix::process::Resource::As).current
}

#[cfg(not(unix))]
fn address_space() -> Option<u64> {
    None
}

/// One search's share of the memory, which is given back when it is dropped.
pub(crate) struct Reservation {
    held: u64,
    /// From `--memory`.
    allowed: Option<u64>,
}

impl Reservation {
    pub fn new(meter: &Meter) -> Reservation {
        Reservation { held: 0, allowed: meter.budget().memory_limit() }
    }

    /// Returns how many bytes all searches together may hold.
    pub fn limit(&self) -> u64 {
        self.allowed.unwrap_or(u64::MAX).min(*CAPACITY)
    }

    /// Must come before the search has so many bytes in all.
    #[inline]
    pub fn hold(&mut self, bytes: f64) -> Result<(), Stop> {
        if bytes <= self.held as f64 + NEGLIGIBLE { Ok(()) } else { self.grow(bytes) }
    }

    #[cold]
    fn grow(&mut self, bytes: f64) -> Result<(), Stop> {
        let more = bytes as u64 - self.held;
        let limit = self.limit();
        let fitting = |taken: u64| taken.checked_add(more).filter(|&sum| sum <= limit);
        if TAKEN.fetch_update(Relaxed, Relaxed, fitting).is_err() {
            let limit = limit as f64 / GIGABYTE;
            return Err(Stop::TooLarge(format!("the configurations do not fit in {limit:.2} GB of memory")));
        }
        self.held += more;
        Ok(())
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        if self.held > 0 {
            TAKEN.fetch_sub(self.held, Relaxed);
        }
    }
}
