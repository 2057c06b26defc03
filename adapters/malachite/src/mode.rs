//! The two ways in which the engine is hosted.

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    /// Consensus alone: a proposal carries its value, the application answers at once, and every
    /// write reaches the disk.
    Plain,
    /// As Malachite's own host runs it: values travel apart from proposals, the application's
    /// answers are messages, the log is buffered, precommits are extended, a height has a
    /// finalization period, and sync responses wait for their height.
    Parts,
}
