//! The ids of a design's objects.

pub(crate) use crate::math::ids::define_ids;
pub use crate::math::ids::{Id, IdVec, Jagged};

define_ids! {
    /// An instance of a master.
    CellId,
    /// A signal or clock net.
    NetId,
    /// A connection of a net to a cell or port.
    PinId,
    /// A signal pin of the design itself.
    PortId,
    /// A library cell.
    MasterId,
    /// A pin within one master.
    MasterPinId,
    /// A routing layer, counted from the lowest. OpenROAD's level is one more.
    LayerId,
    /// A kind of placement site.
    SiteId,
    /// A fence or guide region.
    RegionId,
    /// A via of the library.
    ViaId,
    /// A non-default wiring rule.
    RuleId,
}
