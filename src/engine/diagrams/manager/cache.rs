//! OxiDD's cache of results, with a gauge that counts the lookups and can end an operation.
//!
//! One operation on diagrams can take hours, and OxiDD has no way to interrupt it. But each step of its recursion begins
//! with a lookup here. Once the gauge has *cut* the operation, every lookup answers "true", so the recursion unwinds at
//! once. Nothing is stored from then on, and the manager throws the result away.

#![allow(unsafe_code)]

use crate::support::{Meter, Reservation, Stop, cost, lock};
use oxidd_cache::direct::DMApplyCache;
use oxidd_core::util::{DropWith, Own, Ref};
use oxidd_core::{ApplyCache, HasApplyCache, Manager as _, ManagerEventSubscriber};
use oxidd_manager_index::manager::{self, DiagramRulesCons, InnerNodeCons, ManagerDataCons, TerminalManagerCons};
use oxidd_manager_index::node::fixed_arity::NodeWithLevelCons;
use oxidd_manager_index::terminal_manager::StaticTerminalManagerCons;
use oxidd_rules_bdd::complement_edge::{BCDDOp, BCDDRules, BCDDTerminal, EdgeTag};
use rustc_hash::FxHasher;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

/// The memory charged for a node with its place in a hash table, and for an entry of the cache.
pub const NODE_BYTES: usize = 36;
const ENTRY_BYTES: usize = 20;
const LOOKUPS_PER_POLL: u64 = 1_024;

type Nodes = NodeWithLevelCons<2>;
type Node<'id> = <Nodes as InnerNodeCons<EdgeTag>>::T<'id>;
type Terminals = StaticTerminalManagerCons<BCDDTerminal>;
type Terminal<'id> = <Terminals as TerminalManagerCons<Nodes, EdgeTag, 1>>::T<'id>;
type Edge<'id> = manager::Edge<'id, Node<'id>, EdgeTag>;
type Store<'id> = manager::Manager<'id, Node<'id>, EdgeTag, Terminal<'id>, BCDDRules, Cache<'id>, 1>;
pub type StoreRef = manager::ManagerRef<Nodes, EdgeTag, Terminals, Parts, Parts, 1>;
pub type Function = manager::Function<Nodes, EdgeTag, Terminals, Parts, Parts, 1>;

/// Tells OxiDD what its manager is made of: diagrams with complemented edges, and this cache.
pub struct Parts;

impl DiagramRulesCons<Nodes, EdgeTag, Terminals, Parts, 1> for Parts {
    type T<'id> = BCDDRules;
}

impl ManagerDataCons<Nodes, EdgeTag, Terminals, Parts, 1> for Parts {
    type T<'id> = Cache<'id>;
}

/// Why an operation was cut.
pub(super) enum Cut {
    Stopped(Stop),
    /// The job has made more lookups than `Limits::patience`, so the cache may be forgetting what it needs.
    SmallCache,
}

pub(super) struct Limits {
    pub meter: Meter,
    pub memory: Reservation,
    pub entries: usize,
    pub patience: u64,
    pub cut: Option<Cut>,
}

impl Limits {
    /// Reserves the memory for so many nodes and entries.
    pub fn hold(&mut self, nodes: usize, entries: usize) -> Result<(), Stop> {
        self.memory.hold((NODE_BYTES * nodes + ENTRY_BYTES * entries) as f64)
    }
}

/// Only one thread works on a manager. The atomics and the lock are there because OxiDD allows more.
pub(super) struct Gauge {
    lookups: AtomicU64,
    /// The count of lookups when the present job began.
    began: AtomicU64,
    is_cut: AtomicBool,
    pub limits: Mutex<Limits>,
}

impl Gauge {
    pub fn new(limits: Limits) -> Gauge {
        Gauge { lookups: 0.into(), began: 0.into(), is_cut: false.into(), limits: limits.into() }
    }

    pub fn begin_job(&self) {
        self.began.store(self.lookups.load(Relaxed), Relaxed);
    }

    /// An operation counts as a lookup, since it may make none.
    pub fn begin_operation(&self) {
        self.count(|| 0);
    }

    /// Returns why the operation that has just ended was cut, or `None` if its result is right.
    pub fn end_operation(&self) -> Option<Cut> {
        if self.is_cut.swap(false, Relaxed) { lock(&self.limits).cut.take() } else { None }
    }

    #[inline]
    fn count(&self, nodes: impl FnOnce() -> usize) {
        let lookups = self.lookups.load(Relaxed) + 1;
        self.lookups.store(lookups, Relaxed);
        if lookups.is_multiple_of(LOOKUPS_PER_POLL) {
            self.poll(lookups - self.began.load(Relaxed), nodes());
        }
    }

    #[cold]
    fn poll(&self, lookups: u64, nodes: usize) {
        let limits = &mut *lock(&self.limits);
        let each = if limits.entries > cost::CACHED_ENTRIES { cost::DISTANT_LOOKUP } else { cost::NEAR_LOOKUP };
        let cut = match limits.meter.spend(each * LOOKUPS_PER_POLL).and_then(|()| limits.hold(nodes, limits.entries)) {
            Err(stop) => Cut::Stopped(stop),
            Ok(()) if lookups > limits.patience => Cut::SmallCache,
            Ok(()) => return,
        };
        // The first reason stands, unless the job is to end.
        if limits.cut.is_none() || matches!(cut, Cut::Stopped(_)) {
            limits.cut = Some(cut);
        }
        self.is_cut.store(true, Relaxed);
    }
}

pub struct Cache<'id> {
    entries: DMApplyCache<Store<'id>, BCDDOp, FxHasher, 4>,
    gauge: Arc<Gauge>,
}

impl Cache<'_> {
    pub(super) fn new(entries: usize, gauge: Arc<Gauge>) -> Self {
        // SAFETY: the entries do not own their nodes, so they must be cleared before any node is freed. `pre_gc` below
        // sees to that, and variables are never reordered.
        Cache { entries: unsafe { DMApplyCache::with_capacity(entries) }, gauge }
    }
}

impl<'id> ApplyCache<Store<'id>, BCDDOp> for Cache<'id> {
    #[inline(always)]
    fn get_extended<const E: usize, const N: usize>(
        &self,
        store: &Store<'id>,
        operator: BCDDOp,
        operands: (&[Ref<'_, Edge<'id>>], &[u32]),
    ) -> Option<([Own<Edge<'id>>; E], [u32; N])> {
        self.gauge.count(|| store.approx_num_inner_nodes());
        if self.gauge.is_cut.load(Relaxed) {
            let constant = |_| store.get_terminal(BCDDTerminal).expect("the terminal needs no memory");
            return Some((std::array::from_fn(constant), [0; N]));
        }
        self.entries.get_extended(store, operator, operands)
    }

    #[inline(always)]
    fn add_extended(
        &self,
        store: &Store<'id>,
        operator: BCDDOp,
        operands: (&[Ref<'_, Edge<'id>>], &[u32]),
        values: (&[Ref<'_, Edge<'id>>], &[u32]),
    ) {
        if !self.gauge.is_cut.load(Relaxed) {
            self.entries.add_extended(store, operator, operands, values);
        }
    }

    fn clear(&self, store: &Store<'id>) {
        self.entries.clear(store);
    }
}

impl<'id> HasApplyCache<Store<'id>, BCDDOp> for Cache<'id> {
    type ApplyCache = Self;

    #[inline]
    fn apply_cache(&self) -> &Self {
        self
    }

    fn apply_cache_mut(&mut self) -> &mut Self {
        self
    }
}

impl<'id> ManagerEventSubscriber<Store<'id>> for Cache<'id> {
    fn pre_gc(&self, store: &Store<'id>) {
        self.entries.pre_gc(store);
    }

    unsafe fn post_gc(&self, store: &Store<'id>) {
        // SAFETY: the caller pairs this with a call of `pre_gc`, which was passed on too.
        unsafe { self.entries.post_gc(store) }
    }
}

impl<'id> DropWith<Edge<'id>> for Cache<'id> {
    fn drop_with(self, drop_edge: impl Fn(Own<Edge<'id>>)) {
        self.entries.drop_with(drop_edge);
    }
}
