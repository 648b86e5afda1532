//! What the checker is told besides the design.

use crate::design::routes::PlannedBuffer;
use crate::design::{CellId, MasterId, PortId};

/// What a command found in its input and left as it was. A fault among such things alone is marked as inherited.
pub struct Untouched<'a> {
    pub cell: &'a (dyn Fn(CellId) -> bool + Sync),
    pub port: &'a (dyn Fn(PortId) -> bool + Sync),
}

impl Untouched<'_> {
    pub const NOTHING: Self = Self { cell: &|_| false, port: &|_| false };
}

/// Sites that are kept for buffers of one master.
#[derive(Clone, Copy)]
pub struct Plan<'a> {
    pub master: MasterId,
    pub buffers: &'a [PlannedBuffer],
}
