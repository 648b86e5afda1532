//! The journal folded: how a netlist differs from the one that was given, whatever way led there.

use std::collections::{BTreeMap, BTreeSet};

use super::journal::Edit;
use super::netlist::Pin;
use super::{CellId, Design, MasterId, NetId, PinId, Terminal};

/// What the writers and the logic check need to know of the edits. Positions are no part of it, since the placers
/// change them without the journal.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Diff {
    pub added_cells: BTreeSet<CellId>,
    pub removed_cells: BTreeSet<CellId>,
    pub added_nets: BTreeSet<NetId>,
    pub removed_nets: BTreeSet<NetId>,
    /// The pins whose net has changed, those of added and removed cells included. Ports come first, then cell by cell.
    pub rewired: Vec<Rewiring>,
    /// Of the given cells that now have another master, or had one when they were removed.
    given_masters: BTreeMap<CellId, MasterId>,
}

/// One port or named pin of a cell, as it was given and as it is. `None` where it is open or its cell is not there.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Rewiring {
    /// Its terminal counts among the pins of the [given master](Diff::given_master).
    pub before: Option<Pin>,
    pub after: Option<Pin>,
}

/// The first and the last that the journal says of a pin.
struct PinHistory {
    given_net: Option<NetId>,
    /// The master whose pins its terminal counted among when it was last disconnected.
    last_master: Option<MasterId>,
}

impl Diff {
    /// Takes time in proportion to the journal.
    pub fn of(design: &Design) -> Self {
        let (mut diff, netlist, edits) = (Self::default(), &design.netlist, design.journal.edits());
        for edit in edits {
            match *edit {
                Edit::AddCell(cell) => _ = diff.added_cells.insert(cell),
                Edit::AddNet(net) => _ = diff.added_nets.insert(net),
                Edit::RemoveCell(cell) if !diff.added_cells.remove(&cell) => _ = diff.removed_cells.insert(cell),
                Edit::RemoveNet(net) if !diff.added_nets.remove(&net) => _ = diff.removed_nets.insert(net),
                Edit::ReplaceMaster { cell, from, .. } => _ = diff.given_masters.entry(cell).or_insert(from),
                _ => {}
            }
        }
        diff.rewired = diff.rewirings(design);
        diff.given_masters.retain(|cell, master| {
            let was_given = !diff.added_cells.contains(cell) && !netlist.cells[*cell].removed;
            (was_given || diff.removed_cells.contains(cell)) && *master != netlist.cells[*cell].master
        });
        diff
    }

    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// The master that a cell was given with.
    pub fn given_master(&self, design: &Design, cell: CellId) -> MasterId {
        self.given_masters.get(&cell).copied().unwrap_or(design.netlist.cells[cell].master)
    }

    /// The given cells that remain, under another master.
    pub fn resized_cells(&self) -> impl Iterator<Item = CellId> {
        self.given_masters.keys().copied().filter(|cell| !self.removed_cells.contains(cell))
    }

    /// The nets that have gained or lost a pin.
    pub fn rewired_nets(&self) -> BTreeSet<NetId> {
        self.rewired.iter().flat_map(|change| [change.before, change.after]).flatten().map(|pin| pin.net).collect()
    }

    /// A terminal that was opened and connected again has had several pins, so they are matched by name.
    fn rewirings(&self, design: &Design) -> Vec<Rewiring> {
        let (netlist, masters) = (&design.netlist, &design.tech.masters);
        let mut by_name = BTreeMap::<(Option<CellId>, &str), Rewiring>::new();
        for (id, PinHistory { given_net, last_master }) in self.pin_histories(design) {
            let pin = netlist.pins[id];
            let (key, given_terminal) = match pin.terminal {
                Terminal::Port(port) => ((None, &netlist.port_names[port]), Some(pin.terminal)),
                Terminal::Cell(cell, index) => {
                    let master = last_master.filter(|_| !pin.is_connected()).unwrap_or(netlist.cells[cell].master);
                    let name = masters[master].pins[index].name.as_str();
                    let given = masters[self.given_master(design, cell)].find_pin(name);
                    ((Some(cell), name), given.map(|index| Terminal::Cell(cell, index)))
                }
            };
            let change = by_name.entry(key).or_default();
            change.before =
                change.before.or(given_net.zip(given_terminal).map(|(net, terminal)| Pin { net, terminal }));
            change.after = change.after.or(pin.is_connected().then_some(pin));
        }
        let net = |pin: Option<Pin>| pin.map(|pin| pin.net);
        by_name.into_values().filter(|change| net(change.before) != net(change.after)).collect()
    }

    fn pin_histories(&self, design: &Design) -> BTreeMap<PinId, PinHistory> {
        let (mut pins, mut masters) = (BTreeMap::new(), self.given_masters.clone());
        for edit in design.journal.edits() {
            match *edit {
                Edit::ReplaceMaster { cell, to, .. } => _ = masters.insert(cell, to),
                Edit::Connect { pin, .. } => {
                    _ = pins.entry(pin).or_insert(PinHistory { given_net: None, last_master: None })
                }
                Edit::Disconnect { pin, net } => {
                    let history = pins.entry(pin).or_insert(PinHistory { given_net: Some(net), last_master: None });
                    let cell = design.netlist.pins[pin].terminal.cell();
                    history.last_master = cell.and_then(|cell| masters.get(&cell).copied());
                }
                _ => {}
            }
        }
        pins
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::design::netlist::{Cell, Net};
    use crate::design::technology::Class;
    use crate::design::testing::Builder;
    use crate::design::{Id, MasterPinId};

    #[test]
    fn edits_that_cancel_leave_no_trace_and_pins_are_matched_by_name() {
        let mut builder = Builder::new(1, 20);
        let (cell, reversed) = (builder.cell(2), builder.master(Class::Core, 3, 1));
        builder.design.tech.masters[reversed].pins.reverse();
        let [first, last] = [0, 3].map(|index| Terminal::Cell(cell, MasterPinId::new(index)));
        let [net, other] = [builder.net([first]), builder.net([])];
        let mut design = builder.finish();
        let given = design.netlist.cells[cell].master;

        let extra =
            (design.add_cell("extra", Cell::of(given)).unwrap(), design.add_net("extra", Net::default()).unwrap());
        design.replace_master(extra.0, reversed).unwrap();
        design.connect(first, extra.1);
        design.remove_net(extra.1);
        design.remove_cell(extra.0);
        design.replace_master(cell, reversed).unwrap();
        design.connect(last, other);
        let diff = Diff::of(&design);
        let [before, after] = [(net, first), (other, last)].map(|(net, terminal)| Some(Pin { net, terminal }));
        assert!(diff.resized_cells().eq([cell]));
        assert_eq!(diff.rewired, [Rewiring { before, after }]);

        design.connect(last, net);
        design.replace_master(cell, given).unwrap();
        assert_eq!(Diff::of(&design), Diff::default());
    }
}
