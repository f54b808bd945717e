//! Lets recursion follow an input to any depth.

/// The most stack that one level may need.
const RED_ZONE_BYTES: usize = 512 << 10;
const SEGMENT_BYTES: usize = 8 << 20;

/// Runs one level of a recursion whose depth follows the input, on a fresh stack if need be.
pub(crate) fn deep<T>(work: impl FnOnce() -> T) -> T {
    super::cancel::checkpoint();
    if stacker::remaining_stack().is_some_and(|left| left >= RED_ZONE_BYTES) {
        return work();
    }
    let mut work = Some(work);
    let mut result = None;
    on_fresh_stack(&mut || result = work.take().map(|work| work()));
    result.expect("the work has run once")
}

/// This is not generic, so that switching stacks is compiled once and not for each of the many callers.
#[cold]
fn on_fresh_stack(work: &mut dyn FnMut()) {
    stacker::grow(SEGMENT_BYTES, work);
}
