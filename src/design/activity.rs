//! The switching activity of nets.

use super::{IdVec, NetId};

/// How one net behaves over time.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Activity {
    /// The share of the time in which it is high.
    pub probability: f32,
    /// Rises and falls together, per nanosecond.
    pub toggles_per_ns: f32,
}

/// The activity of those nets that a simulator recorded.
pub type Recorded = IdVec<NetId, Option<Activity>>;
