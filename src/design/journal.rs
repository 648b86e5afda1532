//! Edits of a design, and the journal that records them.
//!
//! Ids are never renumbered or reused: a removed cell, net or pin leaves its slot behind, marked as removed. Every
//! [`Edit`] has an inverse, which is all that [`Design::rollback`] needs.

use std::collections::BTreeSet;

use super::netlist::{Cell, Net};
use super::{CellId, Design, Location, MasterId, NetId, PinId, Terminal};

/// One elementary change. A cell or net is added and removed without pins, and a cell also without a position.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Edit {
    AddCell(CellId),
    RemoveCell(CellId),
    AddNet(NetId),
    RemoveNet(NetId),
    Connect { pin: PinId, net: NetId },
    Disconnect { pin: PinId, net: NetId },
    ReplaceMaster { cell: CellId, from: MasterId, to: MasterId },
    Move { cell: CellId, from: Location, to: Location },
}

impl Edit {
    fn inverse(self) -> Self {
        match self {
            Self::AddCell(cell) => Self::RemoveCell(cell),
            Self::RemoveCell(cell) => Self::AddCell(cell),
            Self::AddNet(net) => Self::RemoveNet(net),
            Self::RemoveNet(net) => Self::AddNet(net),
            Self::Connect { pin, net } => Self::Disconnect { pin, net },
            Self::Disconnect { pin, net } => Self::Connect { pin, net },
            Self::ReplaceMaster { cell, from, to } => Self::ReplaceMaster { cell, from: to, to: from },
            Self::Move { cell, from, to } => Self::Move { cell, from: to, to: from },
        }
    }
}

/// The edits of one design. The placers move all cells at once, and write their positions without it.
#[derive(Debug, Clone, Default)]
pub struct Journal {
    /// The masters that edits have inserted as buffers.
    pub buffer_masters: BTreeSet<MasterId>,
    in_force: Vec<Edit>,
    history: Vec<Edit>,
}

/// A state of a design that it can be rolled back to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Checkpoint(usize);

/// How far a reader has followed a journal. The default is its start.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Cursor(usize);

impl Journal {
    /// The edits that lead from the design as it was read to the design as it is.
    pub fn edits(&self) -> &[Edit] {
        &self.in_force
    }

    /// The cursor of a reader that knows the design as it is.
    pub fn end(&self) -> Cursor {
        Cursor(self.history.len())
    }

    /// All that happened since a cursor, which moves to the end. A rollback shows as the inverses that it applied.
    pub fn follow(&self, cursor: &mut Cursor) -> &[Edit] {
        &self.history[std::mem::replace(cursor, self.end()).0..]
    }
}

impl Design {
    /// Adds an unplaced cell without connections. Fails with the cell that has or had the name.
    pub fn add_cell(&mut self, name: &str, cell: Cell) -> Result<CellId, CellId> {
        let id = self.netlist.add_cell(name, cell)?;
        self.placement.cells.push(Location::default());
        self.edit(Edit::AddCell(id));
        Ok(id)
    }

    /// Adds a cell that never has signals, such as a tap, under a name that begins with `prefix`.
    pub fn add_physical_cell(&mut self, prefix: &str, cell: Cell, at: Location) {
        let name = self.netlist.unused_name(prefix, self.netlist.cells.len());
        let id = self.add_cell(&name, cell).expect("the name is unused");
        self.move_cell(id, at);
    }

    /// Disconnects a cell, unplaces it and removes it.
    pub fn remove_cell(&mut self, cell: CellId) {
        while let Some(&pin) = self.netlist.pins_of_cell(cell).last() {
            self.disconnect(pin);
        }
        self.move_cell(cell, Location::default());
        self.edit(Edit::RemoveCell(cell));
    }

    /// Adds a net without pins. Fails with the net that has or had the name.
    pub fn add_net(&mut self, name: &str, net: Net) -> Result<NetId, NetId> {
        let id = self.netlist.add_net(name, net)?;
        self.edit(Edit::AddNet(id));
        Ok(id)
    }

    /// Disconnects the pins of a net and removes it.
    pub fn remove_net(&mut self, net: NetId) {
        for pin in self.netlist.pins_of_net(net).rev().collect::<Vec<_>>() {
            self.disconnect(pin);
        }
        self.edit(Edit::RemoveNet(net));
    }

    /// Connects a terminal to a net. One that was on another net keeps its pin, and so its constraints.
    pub fn connect(&mut self, terminal: Terminal, net: NetId) -> PinId {
        let connected = self.netlist.pin_at(terminal).inspect(|&pin| self.disconnect(pin));
        let pin = connected.unwrap_or_else(|| self.netlist.add_pin(terminal));
        self.edit(Edit::Connect { pin, net });
        pin
    }

    pub fn disconnect(&mut self, pin: PinId) {
        self.edit(Edit::Disconnect { pin, net: self.netlist.pins[pin].net });
    }

    /// Gives a cell another master, whose pins take the nets of those with the same names. If it lacks a pin that is
    /// connected, this fails with that pin and changes nothing.
    pub fn replace_master(&mut self, cell: CellId, to: MasterId) -> Result<(), PinId> {
        let missing = |&&pin: &&PinId| self.namesake(pin, to).is_none();
        if let Some(&pin) = self.netlist.pins_of_cell(cell).iter().find(missing) {
            return Err(pin);
        }
        self.edit(Edit::ReplaceMaster { cell, from: self.netlist.cells[cell].master, to });
        Ok(())
    }

    pub fn move_cell(&mut self, cell: CellId, to: Location) {
        self.edit(Edit::Move { cell, from: self.placement.cells[cell], to });
    }

    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint(self.journal.in_force.len())
    }

    /// Undoes all edits since a checkpoint. It can be rolled back to again, but later checkpoints are void.
    pub fn rollback(&mut self, checkpoint: Checkpoint) {
        for edit in self.journal.in_force.split_off(checkpoint.0).into_iter().rev() {
            self.apply(edit.inverse());
        }
    }

    fn edit(&mut self, edit: Edit) {
        self.apply(edit);
        self.journal.in_force.push(edit);
    }

    fn apply(&mut self, edit: Edit) {
        match edit {
            Edit::AddCell(cell) => self.netlist.cells[cell].removed = false,
            Edit::RemoveCell(cell) => self.netlist.cells[cell].removed = true,
            Edit::AddNet(net) => self.netlist.nets[net].removed = false,
            Edit::RemoveNet(net) => self.netlist.nets[net].removed = true,
            Edit::Connect { pin, net } => self.netlist.attach(pin, net),
            Edit::Disconnect { pin, .. } => self.netlist.detach(pin),
            Edit::ReplaceMaster { cell, to, .. } => {
                for index in 0..self.netlist.pins_of_cell(cell).len() {
                    let pin = self.netlist.pins_of_cell(cell)[index];
                    self.netlist.pins[pin].terminal = self.namesake(pin, to).expect("`replace_master` found it");
                }
                self.move_tie_offs(cell, to);
                self.netlist.cells[cell].master = to;
            }
            Edit::Move { cell, to, .. } => self.placement.cells[cell] = to,
        }
        self.journal.history.push(edit);
    }

    /// Hands the tie-offs of a cell to the pins of the same names in another master.
    fn move_tie_offs(&mut self, cell: CellId, master: MasterId) {
        let (from, to) = (&self.tech.masters[self.netlist.cells[cell].master], &self.tech.masters[master]);
        let ties = &mut self.netlist.tie_offs.pins;
        let moved =
            from.pins.enumerated().filter_map(|(id, pin)| Some((ties.remove(&(cell, id))?, to.find_pin(&pin.name)?)));
        let moved: Vec<_> = moved.map(|(value, pin)| ((cell, pin), value)).collect();
        ties.extend(moved);
    }

    /// The terminal that a cell's pin would be with another master.
    fn namesake(&self, pin: PinId, master: MasterId) -> Option<Terminal> {
        let Terminal::Cell(cell, index) = self.netlist.pins[pin].terminal else { return None };
        Some(Terminal::Cell(cell, self.tech.masters[master].find_pin(&self.master(cell).pins[index].name)?))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::design::technology::Class;
    use crate::design::testing::Builder;
    use crate::design::{Id, MasterPinId, Orient, Point};

    /// All that can be seen of a design through its live objects, ids included.
    fn visible(design: &Design) -> String {
        let netlist = &design.netlist;
        let cells = netlist.live_cells().map(|cell| {
            format!(
                "{cell:?} {:?} {:?} {:?}",
                netlist.cells[cell],
                design.placement.cells[cell],
                netlist.pins_of_cell(cell)
            )
        });
        let nets = netlist.live_nets().map(|net| format!("{net:?} {:?}", netlist.pins_of_net(net).collect::<Vec<_>>()));
        let pins = netlist.live_pins().map(|pin| format!("{pin:?} {:?}", netlist.pins[pin]));
        cells.chain(nets).chain(pins).collect::<Vec<_>>().join("\n")
    }

    fn edit_at_random(design: &mut Design, masters: [MasterId; 2], random: &mut fastrand::Rng) {
        let cell = random.choice(design.netlist.live_cells().collect::<Vec<_>>()).unwrap();
        let net = random.choice(design.netlist.live_nets().collect::<Vec<_>>()).unwrap();
        let (name, master) = (format!("new{}", design.journal.end().0), masters[random.usize(..2)]);
        match random.u8(..8) {
            0 => _ = design.add_cell(&name, Cell::of(master)).unwrap(),
            1 => _ = design.add_net(&name, Net::default()).unwrap(),
            2 => design.remove_cell(cell),
            3 => design.remove_net(net),
            4 => design.replace_master(cell, master).unwrap(),
            5 => design.move_cell(cell, Location::placed(Point::new(random.i32(0..9000), 0), Orient::FN)),
            _ => _ = design.connect(Terminal::Cell(cell, MasterPinId::new(random.usize(..4))), net),
        }
    }

    #[test]
    fn nested_rollbacks_of_random_edits_give_the_design_back() {
        for seed in 0..20 {
            let (mut builder, mut random) = (Builder::new(4, 100), fastrand::Rng::with_seed(seed));
            builder.logic(60, 8, seed);
            let masters = [7, 8].map(|sites| builder.master(Class::Core, sites, 1));
            builder.design.tech.masters[masters[1]].pins.reverse();
            let (mut design, mut states) = (builder.finish(), Vec::new());
            for _ in 0..3 {
                states.push((design.checkpoint(), visible(&design)));
                (0..15).for_each(|_| edit_at_random(&mut design, masters, &mut random));
            }
            for (checkpoint, state) in states.into_iter().rev() {
                assert_ne!(visible(&design), state);
                design.rollback(checkpoint);
                assert_eq!(visible(&design), state);
            }
            assert_eq!(design.journal.edits(), []);
        }
    }

    #[test]
    fn a_pin_keeps_its_id_and_name_on_another_net_and_under_another_master() {
        let mut builder = Builder::new(1, 20);
        let (cell, reversed) = (builder.cell(2), builder.master(Class::Core, 3, 1));
        builder.design.tech.masters[reversed].pins.reverse();
        let terminal = builder.pin(cell, "A");
        let [first, second] = [builder.net([terminal]), builder.net([])];
        let mut design = builder.finish();
        let (pin, mut cursor) = (design.netlist.pin_at(terminal).unwrap(), design.journal.end());

        assert_eq!(design.connect(terminal, second), pin);
        let moved = [Edit::Disconnect { pin, net: first }, Edit::Connect { pin, net: second }];
        assert_eq!(design.journal.follow(&mut cursor), moved);
        design.replace_master(cell, reversed).unwrap();
        assert_eq!((design.pin_name(pin).as_str(), design.netlist.pins[pin].net), ("c0/A", second));
    }
}
