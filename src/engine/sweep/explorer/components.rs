//! Finds fair loops, loops that leave a formula again and again, and the longest run in rounds.
//!
//! Each step meets some *duties*: it is fair to the nodes that move in it or are not enabled, and it may be taken where
//! the run has not arrived. A loop refutes the claim if it meets all the duties that the claim has. One exists exactly if
//! the edges within some strongly connected component meet them all. The components are found in one depth-first search,
//! which merges what their edges meet as it merges them (Couvreur, 1999).
//!
//! To count rounds, a vertex is a slot together with the nodes that the present round still waits for. An edge takes one
//! round if it begins one. A loop in which a round begins is fair, so in a component that does not refute the claim no
//! edge takes any time. All its vertices therefore have the same longest run, which is known once the component is closed.

use super::runs::{Edge, Runs, walk_along};
use super::steps::{NodeSet, Steps};
use super::table::{Flags, Table};
use crate::lang::model::Walk;
use crate::support::{Reservation, Stop, cost};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

/// The memory charged for a vertex, and for one on the stack.
const VERTEX_BYTES: usize = 96;
const OPEN_BYTES: usize = 512;
/// This stands for the length of a vertex whose component is not closed yet.
const LIVE: u64 = u64::MAX;

/// A bit for being fair to each node, and [`STAYS_AWAY`].
type Duties = u128;
const STAYS_AWAY: Duties = 1 << NodeSet::BITS;

/// What the search is for.
#[derive(Clone, Copy)]
pub(super) struct Question {
    /// The nodes to which a loop must be fair.
    pub fair_to: NodeSet,
    /// Whether a loop may pass configurations that have arrived, as long as it leaves them again.
    pub may_arrive: bool,
    pub counts_rounds: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Vertex {
    slot: usize,
    /// The nodes that must still move or be disabled for the present round to end.
    owed: NodeSet,
}

/// An edge between two vertices.
#[derive(Clone, Copy)]
struct Link {
    movers: NodeSet,
    target: Vertex,
    duties: Duties,
    rounds: u64,
}

impl Link {
    fn edge(self) -> Edge {
        Edge { movers: self.movers, slot: self.target.slot }
    }
}

/// The first vertex of a component that may still grow.
struct Root {
    number: usize,
    /// The link by which the search has come to it.
    entry: Link,
    /// The duties that the links within the component meet.
    met: Duties,
    /// The longest run by a link that leaves the component.
    longest: u64,
}

pub(super) struct Components<'a, 'f, T> {
    pub runs: Runs<'a, T>,
    flags: &'f Flags,
    question: Question,
    /// The enabled nodes of each slot, if rounds are counted.
    enabled: Vec<NodeSet>,
    /// The vertices, numbered in the order in which the search has met them.
    vertices: IndexSet<Vertex, FxBuildHasher>,
    /// The longest run from each vertex, or [`LIVE`].
    lengths: Vec<u64>,
    /// The numbers of the vertices whose components are not closed, in ascending order.
    live: Vec<usize>,
    roots: Vec<Root>,
    stack: Vec<(usize, Steps)>,
    memory: Reservation,
}

impl<'a, 'f, T: Table> Components<'a, 'f, T> {
    pub fn new(mut runs: Runs<'a, T>, flags: &'f Flags, question: Question) -> Result<Self, Stop> {
        let counted = if question.counts_rounds { flags.len() } else { 0 };
        let mut memory = Reservation::new(runs.meter);
        memory.hold((counted * size_of::<NodeSet>()) as f64)?;
        let enabled = (0..counted).map(|slot| runs.meter.spend(cost::CONFIGURATION).map(|()| runs.enabled(slot)));
        Ok(Components {
            enabled: enabled.collect::<Result<_, _>>()?,
            runs,
            flags,
            question,
            vertices: IndexSet::default(),
            lengths: Vec::new(),
            live: Vec::new(),
            roots: Vec::new(),
            stack: Vec::new(),
            memory,
        })
    }

    fn duties(&self) -> Duties {
        Duties::from(self.question.fair_to) | STAYS_AWAY
    }

    /// Whether the search does not go on from this slot.
    fn is_end(&self, slot: usize) -> bool {
        !self.question.may_arrive && self.flags.has_arrived(slot)
    }

    fn next_link(&mut self, from: Vertex, steps: &mut Steps) -> Result<Option<Link>, Stop> {
        let Some(Edge { movers, slot }) = self.runs.next(steps)? else { return Ok(None) };
        self.runs.meter.spend(cost::HASHED_STEP)?;
        let stays_away = if self.flags.has_arrived(from.slot) { 0 } else { STAYS_AWAY };
        let duties = Duties::from(movers | !steps.enabled) | stays_away;
        let mut link = Link { movers, target: Vertex { slot, owed: 0 }, duties, rounds: 0 };
        if self.question.counts_rounds {
            let begins_round = from.owed == 0;
            let owed = if begins_round { steps.enabled } else { from.owed };
            link.target.owed = owed & !movers & self.enabled[slot];
            link.rounds = begins_round.into();
        }
        Ok(Some(link))
    }

    /// Looks for a run from one of the slots that refutes the claim. It ends at rest, or in a loop.
    pub fn endless_run(&mut self, slots: impl Iterator<Item = usize>) -> Result<Option<Walk<usize>>, Stop> {
        for slot in slots {
            let start = Vertex { slot, owed: 0 };
            if self.is_end(slot) || self.vertices.contains(&start) {
                continue;
            }
            if let Some(last) = self.search(start)? {
                return self.lasso(start, last).map(Some);
            }
        }
        Ok(None)
    }

    /// Closes all components that a vertex reaches. Stops at one that refutes the claim, and returns its first number.
    fn search(&mut self, start: Vertex) -> Result<Option<usize>, Stop> {
        self.open(Link { movers: 0, target: start, duties: 0, rounds: 0 })?;
        while let Some((number, mut steps)) = self.stack.pop() {
            let vertex = self.vertices[number];
            if steps.enabled == 0 && !self.flags.has_arrived(vertex.slot) {
                return Ok(Some(number));
            }
            let Some(link) = self.next_link(vertex, &mut steps)? else {
                self.runs.close(steps);
                self.finish(number);
                continue;
            };
            self.stack.push((number, steps));
            if self.is_end(link.target.slot) {
                self.note_run(link.rounds);
                continue;
            }
            match self.vertices.get_index_of(&link.target) {
                None => self.open(link)?,
                Some(target) if self.lengths[target] != LIVE => self.note_run(link.rounds + self.lengths[target]),
                Some(target) => {
                    let duties = self.duties();
                    let root = self.merge(target, link.duties);
                    if root.met & duties == duties {
                        return Ok(Some(root.number));
                    }
                }
            }
        }
        Ok(None)
    }

    fn open(&mut self, entry: Link) -> Result<(), Stop> {
        self.runs.meter.spend(cost::CONFIGURATION)?;
        let own = VERTEX_BYTES * self.vertices.len() + OPEN_BYTES * self.stack.len() + size_of_val(&self.enabled[..]);
        self.memory.hold((own + self.runs.bytes()) as f64)?;
        let (number, _) = self.vertices.insert_full(entry.target);
        self.lengths.push(LIVE);
        self.live.push(number);
        self.roots.push(Root { number, entry, met: 0, longest: 0 });
        self.stack.push((number, self.runs.open(entry.target.slot)));
        Ok(())
    }

    /// Notes a run of this length from the present component.
    fn note_run(&mut self, length: u64) {
        if let Some(root) = self.roots.last_mut() {
            root.longest = root.longest.max(length);
        }
    }

    /// Follows a link back to a live vertex, which makes one component of all those since.
    fn merge(&mut self, target: usize, mut met: Duties) -> &Root {
        while let Some(later) = self.roots.pop_if(|root| root.number > target) {
            met |= later.met | later.entry.duties;
            self.note_run(later.longest);
        }
        let root = self.roots.last_mut().expect("a live vertex has a root");
        root.met |= met;
        root
    }

    /// Closes the component of a vertex whose links have all been followed, if it is its root.
    fn finish(&mut self, number: usize) {
        let Some(root) = self.roots.pop_if(|root| root.number == number) else { return };
        while let Some(member) = self.live.pop_if(|member| *member >= number) {
            self.lengths[member] = root.longest;
        }
        self.note_run(root.entry.rounds + root.longest);
    }

    /// Returns the fewest links from a vertex of which the last `is_wanted`, and each other one `may_pass`.
    fn shortest(
        &mut self,
        from: Vertex,
        may_pass: impl Fn(&Self, Link) -> bool,
        is_wanted: impl Fn(&Self, Link) -> bool,
    ) -> Result<Vec<Link>, Stop> {
        let mut reached: IndexMap<Vertex, Option<(usize, Link)>, FxBuildHasher> = [(from, None)].into_iter().collect();
        let mut place = 0;
        while let Some((&vertex, _)) = reached.get_index(place) {
            let mut steps = self.runs.open(vertex.slot);
            while let Some(link) = self.next_link(vertex, &mut steps)? {
                if is_wanted(self, link) {
                    self.runs.close(steps);
                    let back: Vec<_> =
                        std::iter::successors(Some((place, link)), |&(before, _)| reached[before]).collect();
                    return Ok(back.into_iter().rev().map(|(_, link)| link).collect());
                }
                if may_pass(self, link) {
                    reached.entry(link.target).or_insert(Some((place, link)));
                }
            }
            self.runs.close(steps);
            place += 1;
        }
        Err(Stop::bug("a run that a search has found cannot be retraced"))
    }

    /// Whether a vertex is live, and its number is at least this one.
    fn is_live_from(&self, vertex: Vertex, least: usize) -> bool {
        self.vertices.get_index_of(&vertex).is_some_and(|number| number >= least && self.lengths[number] == LIVE)
    }

    /// Returns the run from a start to the root with this number, and then round a loop that meets all duties.
    fn lasso(&mut self, start: Vertex, root: usize) -> Result<Walk<usize>, Stop> {
        let first = self.vertices[root];
        let mut links = Vec::new();
        if start != first {
            links =
                self.shortest(start, |this, link| this.is_live_from(link.target, 0), |_, link| link.target == first)?;
        }
        let stem = links.len();
        let is_at_rest = self.runs.enabled(first.slot) == 0;
        let is_within = |this: &Self, link: Link| this.is_live_from(link.target, root);
        let mut unmet = if is_at_rest { 0 } else { self.duties() };
        let mut here = first;
        while unmet != 0 || here != first {
            let helps = |link: Link| if unmet == 0 { link.target == first } else { link.duties & unmet != 0 };
            for link in self.shortest(here, is_within, |this, link| is_within(this, link) && helps(link))? {
                unmet &= !link.duties;
                here = link.target;
                links.push(link);
            }
        }
        let walk = walk_along(start.slot, links.into_iter().map(Link::edge));
        Ok(Walk { loops_to: (!is_at_rest).then_some(stem), ..walk })
    }

    fn length_from(&self, vertex: Vertex) -> u64 {
        self.vertices.get_index_of(&vertex).map_or(0, |number| self.lengths[number])
    }

    /// Returns the rounds of the longest run from a start. Call it only after `endless_run` has returned `None`.
    pub fn length(&self, slot: usize) -> u64 {
        self.length_from(Vertex { slot, owed: 0 })
    }

    /// Returns a run of that length, which goes on until it has arrived.
    pub fn longest_run(&mut self, start: usize) -> Result<Walk<usize>, Stop> {
        let mut here = Vertex { slot: start, owed: 0 };
        let mut links = Vec::new();
        while !self.is_end(here.slot) {
            let length = self.length_from(here);
            let loses_nothing = |this: &Self, link: Link| link.rounds + this.length_from(link.target) == length;
            let gets_on = |this: &Self, link: Link| {
                loses_nothing(this, link) && (link.rounds > 0 || this.is_end(link.target.slot))
            };
            links.extend(self.shortest(here, loses_nothing, gets_on)?);
            here = links[links.len() - 1].target;
        }
        Ok(walk_along(start, links.into_iter().map(Link::edge)))
    }
}
