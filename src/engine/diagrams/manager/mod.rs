//! Boolean functions as decision diagrams, by OxiDD, within the limits on time, work and memory.
//!
//! OxiDD's own threads stay idle. Garbage is collected, and the cache is enlarged, at points that depend only on the
//! operations so far. So the work that is counted is the same on every run.

mod cache;

use crate::support::{Meter, Reservation, Stop, lock};
use cache::{Cache, Cut, Function, Gauge, Limits, NODE_BYTES, StoreRef};
use memmap2::MmapMut;
use oxidd_core::function::{BooleanFunction, BooleanFunctionQuant, BooleanOperator, FunctionSubst};
use oxidd_core::util::{AllocResult, OptBool, Substitution};
use oxidd_core::{HasApplyCache, Manager as _, ManagerRef, VarNo};
use oxidd_rules_bdd::complement_edge::BCDDFunction;
use std::cell::Cell;
use std::sync::{Arc, Mutex};

pub type Bdd = BCDDFunction<Function>;

/// The cache starts small, since most inputs are. It grows whenever one job has made more lookups than it has entries.
/// Beyond `CHEAP_ENTRIES` its memory counts, so it waits for ever more lookups per entry.
const FEWEST_ENTRIES: usize = 1 << 12;
const CHEAP_ENTRIES: usize = 1 << 20;
const MOST_ENTRIES: usize = 1 << 26;
const CACHE_GROWTH: usize = 4;
/// Collecting garbage empties the cache, so it waits for this many nodes, and for as many as the cache has entries.
const FEWEST_COLLECTED: usize = 1 << 17;
/// OxiDD takes the address space for all its nodes at once, and for a thread's stack.
const SLOT_BYTES: usize = 16;
const STACK_BYTES: usize = 9 << 27;
const FEWEST_SLOTS: usize = 1 << 18;
const MOST_SLOTS: usize = 1 << 30;

pub struct Manager {
    store: StoreRef,
    gauge: Arc<Gauge>,
    truth: Bdd,
    /// The number of nodes at which garbage is collected next.
    collects_at: Cell<usize>,
}

/// The variables that take the places of some others. A manager has only one such renaming.
pub struct Renaming(pub Vec<(usize, Bdd)>);

impl<'a> Substitution for &'a Renaming {
    type Replacement = &'a Bdd;

    fn id(&self) -> u32 {
        0
    }

    fn pairs(&self) -> impl ExactSizeIterator<Item = (VarNo, &'a Bdd)> {
        self.0.iter().map(|(old, new)| (*old as VarNo, new))
    }
}

fn no_room() -> Stop {
    Stop::TooLarge("the decision diagrams do not fit in the address space".into())
}

/// Makes OxiDD's manager with as many of the wanted slots as the system grants. OxiDD would abort on a refusal.
fn new_store(wanted: usize, cache: Cache<'static>) -> Result<StoreRef, Stop> {
    static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());
    let _alone = lock(&ONE_AT_A_TIME);
    let mut halves = std::iter::successors(Some(wanted), |&slots| (slots > FEWEST_SLOTS).then_some(slots / 2));
    let is_granted = |&slots: &usize| {
        let bytes = slots.checked_mul(2 * SLOT_BYTES).and_then(|bytes| bytes.checked_add(STACK_BYTES));
        bytes.is_some_and(|bytes| MmapMut::map_anon(bytes).is_ok())
    };
    let slots = halves.find(is_granted).ok_or_else(no_room)?;
    Ok(oxidd_manager_index::manager::new_manager(slots as u32, 1, 1, cache))
}

impl Manager {
    /// Makes a manager whose variables count from 0, which is at the top of a diagram.
    pub fn new(variables: usize, meter: &Meter) -> Result<Manager, Stop> {
        let memory = Reservation::new(meter);
        // OxiDD collects garbage on a thread of its own when few slots are left, so the memory should run out first.
        let slots = (memory.limit() / NODE_BYTES as u64 / 8 * 9).min(MOST_SLOTS as u64) as usize + FEWEST_SLOTS;
        let patience = FEWEST_ENTRIES as u64;
        let limits = Limits { meter: meter.clone(), memory, entries: FEWEST_ENTRIES, patience, cut: None };
        let gauge = Arc::new(Gauge::new(limits));
        let store = new_store(slots, Cache::new(FEWEST_ENTRIES, gauge.clone()))?;
        store.with_manager_exclusive(|store| store.add_vars(variables as VarNo));
        let truth = store.with_manager_shared(|store| Bdd::t(store));
        Ok(Manager { store, gauge, truth, collects_at: FEWEST_COLLECTED.into() })
    }

    /// Charges the operations of a job to a meter.
    pub fn metered<T>(&self, meter: &mut Meter, job: impl FnOnce() -> T) -> T {
        lock(&self.gauge.limits).meter.clone_from(meter);
        self.gauge.begin_job();
        let result = job();
        meter.clone_from(&lock(&self.gauge.limits).meter);
        result
    }

    fn nodes(&self) -> usize {
        self.store.with_manager_shared(|store| store.approx_num_inner_nodes())
    }

    fn collect_garbage(&self) {
        self.store.with_manager_shared(|store| store.gc());
        let entries = lock(&self.gauge.limits).entries;
        self.collects_at.set((2 * self.nodes()).max(entries).max(FEWEST_COLLECTED));
    }

    fn enlarge_cache(&self) {
        let nodes = self.nodes();
        let mut limits = lock(&self.gauge.limits);
        let entries = limits.entries * CACHE_GROWTH;
        limits.patience = u64::MAX;
        // The nodes should still have room to double.
        if entries <= MOST_ENTRIES && limits.hold(2 * nodes, entries).is_ok() {
            limits.entries = entries;
            limits.patience = entries as u64 * (entries / CHEAP_ENTRIES).pow(2).max(1) as u64;
            self.store
                .with_manager_exclusive(|store| *store.apply_cache_mut() = Cache::new(entries, self.gauge.clone()));
        }
    }

    /// Runs one of OxiDD's operations. No result of an operation that was cut gets past this.
    fn run(&self, operation: &dyn Fn() -> AllocResult<Bdd>) -> Result<Bdd, Stop> {
        let mut has_collected = self.nodes() >= self.collects_at.get();
        if has_collected {
            self.collect_garbage();
        }
        loop {
            self.gauge.begin_operation();
            let result = operation();
            let stop = match (self.gauge.end_operation(), result) {
                (None, Ok(result)) => return Ok(result),
                (None, Err(_)) => no_room(),
                (Some(Cut::Stopped(stop)), _) => stop,
                (Some(Cut::SmallCache), _) => {
                    self.enlarge_cache();
                    continue;
                }
            };
            if has_collected || !matches!(stop, Stop::TooLarge(_)) {
                return Err(stop);
            }
            self.collect_garbage();
            has_collected = true;
        }
    }

    pub fn constant(&self, truth: bool) -> Bdd {
        if truth { self.truth.clone() } else { not(&self.truth) }
    }

    pub fn variable(&self, variable: usize) -> Result<Bdd, Stop> {
        self.run(&|| self.store.with_manager_shared(|store| Bdd::var(store, variable as VarNo)))
    }

    pub fn and(&self, a: &Bdd, b: &Bdd) -> Result<Bdd, Stop> {
        self.run(&|| a.and(b))
    }

    pub fn or(&self, a: &Bdd, b: &Bdd) -> Result<Bdd, Stop> {
        self.run(&|| a.or(b))
    }

    pub fn xor(&self, a: &Bdd, b: &Bdd) -> Result<Bdd, Stop> {
        self.run(&|| a.xor(b))
    }

    pub fn mux(&self, condition: &Bdd, then: &Bdd, otherwise: &Bdd) -> Result<Bdd, Stop> {
        self.run(&|| condition.ite(then, otherwise))
    }

    /// Returns the conjunction of some functions. It is quickest if they are listed from the top down.
    pub fn all(&self, parts: &[Bdd]) -> Result<Bdd, Stop> {
        parts.iter().rev().try_fold(self.constant(true), |all, part| self.and(&all, part))
    }

    pub fn any(&self, parts: &[Bdd]) -> Result<Bdd, Stop> {
        parts.iter().rev().try_fold(self.constant(false), |any, part| self.or(&any, part))
    }

    /// Returns where two rows of functions agree.
    pub fn equal(&self, a: &[Bdd], b: &[Bdd]) -> Result<Bdd, Stop> {
        a.iter().zip(b).try_fold(self.constant(true), |all, (a, b)| self.and(&all, &not(&self.xor(a, b)?)))
    }

    /// Returns where some values of the variables make both functions true. `variables` is their conjunction.
    pub fn exists_both(&self, variables: &Bdd, a: &Bdd, b: &Bdd) -> Result<Bdd, Stop> {
        self.run(&|| a.apply_exists(BooleanOperator::And, b, variables))
    }

    pub fn exists(&self, variables: &Bdd, function: &Bdd) -> Result<Bdd, Stop> {
        self.exists_both(variables, function, &self.truth)
    }

    pub fn renamed(&self, function: &Bdd, renaming: &Renaming) -> Result<Bdd, Stop> {
        self.run(&|| function.substitute(renaming))
    }
}

pub fn not(function: &Bdd) -> Bdd {
    function.not().expect("complementing an edge needs no memory")
}

pub fn is_empty(function: &Bdd) -> bool {
    !function.satisfiable()
}

/// Returns the least values of all variables that make a function true, or `None` if there are none.
pub fn least_solution(function: &Bdd) -> Option<Vec<bool>> {
    Some(function.pick_cube(|_, _, _| false)?.into_iter().map(|value| value == OptBool::True).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::{Budget, SECOND};
    use itertools::Itertools;

    /// Says that the first half of the variables equals the second, which takes a node for each value of a half.
    fn mirrored(manager: &Manager, half: usize) -> Result<Bdd, Stop> {
        let variables: Vec<Bdd> = (0..2 * half).map(|variable| manager.variable(variable)).try_collect()?;
        manager.equal(&variables[..half], &variables[half..])
    }

    #[test]
    fn an_operation_that_was_cut_leaves_nothing_wrong_behind() {
        let budget = Budget::default();
        let manager = Manager::new(32, &Meter::new(&budget)).unwrap();
        for work in (1..12).map(|doublings| 1_000 << doublings) {
            let cut = manager.metered(&mut Meter::capped(&budget, work), || mirrored(&manager, 16));
            assert_eq!(cut.err(), Some(Stop::Effort));
        }
        let whole = manager.metered(&mut Meter::new(&budget), || mirrored(&manager, 16)).unwrap();
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..1_000 {
            let half = rng.u32(..1 << 16);
            let flip = if rng.bool() { 1 << rng.u32(..32) } else { 0 };
            let values = (half << 16 | half) ^ flip;
            assert_eq!(whole.eval((0..32).map(|variable| (variable, values >> variable & 1 == 1))), flip == 0);
        }
    }

    #[test]
    fn diagrams_keep_to_the_memory_limit() {
        let budget = Budget::new(None, Some(u64::MAX));
        let manager = Manager::new(120, &Meter::new(&budget)).unwrap();
        lock(&manager.gauge.limits).memory = Reservation::new(&Meter::new(&Budget::new(None, Some(8 << 20))));
        let result = manager.metered(&mut Meter::capped(&budget, 10 * SECOND), || mirrored(&manager, 60));
        assert!(matches!(result, Err(Stop::TooLarge(_))));
    }
}
