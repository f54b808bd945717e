//! Lets recursion follow an input to any depth.

/// The most stack that one level may need.
const RED_ZONE_BYTES: usize = 512 << 10;
const SEGMENT_BYTES: usize = 8 << 20;

/// Runs one level of a recursion whose depth follows the input, on a fresh stack if need be.
pub(crate) fn deep<T>(work: impl FnOnce() -> T) -> T {
    super::cancel::checkpoint();
    stacker::maybe_grow(RED_ZONE_BYTES, SEGMENT_BYTES, work)
}
