//! Which terminals lie behind each pin of a module instance.
//!
//! The ports and `assign`s that join the wires of one net form a tree. In a depth-first walk from the net's driver,
//! the terminals beyond any of its edges come one after another.

use crate::design::ids::define_ids;
use crate::design::module_pins::{ModulePin, ModulePinId, ModulePins};
use crate::design::{Direction, Id, IdVec, Jagged, Terminal};

define_ids! {
    /// One bit of one scope.
    WireId,
}

/// The joins that flattening made.
#[derive(Default)]
pub struct Boundaries {
    joins: Vec<([u32; 2], Option<ModulePinId>)>,
    pins: ModulePins,
}

impl Boundaries {
    /// Notes that two wires are one net, and the module pin that lies between them if one does.
    pub fn join(&mut self, wires: [u32; 2], pin: Option<(&str, Direction)>) {
        let added = pin.and_then(|(name, direction)| {
            self.pins.names.add(name).ok()?;
            Some(self.pins.pins.push(ModulePin { direction, behind: 0..0 }))
        });
        self.joins.push((wires, added));
    }

    /// `terminals` are those of all `wire_count` wires, each with whether it drives.
    pub fn finish(
        mut self,
        wire_count: usize,
        terminals: impl Iterator<Item = (u32, Terminal, bool)> + Clone,
    ) -> ModulePins {
        if self.pins.pins.is_empty() {
            return self.pins;
        }
        let id = |wire: u32| WireId::new(wire as usize);
        let both_ways = self.joins.iter().flat_map(|&([a, b], pin)| [(id(a), (id(b), pin)), (id(b), (id(a), pin))]);
        let neighbours = Jagged::grouped(wire_count, both_ways);
        let on_wire =
            Jagged::grouped(wire_count, terminals.clone().map(|(wire, terminal, _)| (id(wire), Some(terminal))));

        let drivers = terminals.filter(|&(.., drives)| drives).map(|(wire, ..)| id(wire));
        let (mut seen, mut stack) = (IdVec::filled(false, wire_count), Vec::new());
        for root in drivers.chain(neighbours.ids()) {
            let mut next = Some((root, None)).filter(|_| !seen[root] && !neighbours[root].is_empty());
            while next.is_some() || !stack.is_empty() {
                if let Some((wire, entered_by)) = next {
                    seen[wire] = true;
                    stack.push((neighbours[wire].iter(), entered_by, self.pins.terminals.len() as u32));
                    self.pins.terminals.extend(&on_wire[wire]);
                }
                next = stack.last_mut().and_then(|(onward, ..)| onward.find(|&&(wire, _)| !seen[wire]).copied());
                if let Some((_, Some(pin), start)) = stack.pop_if(|_| next.is_none()) {
                    self.pins.pins[pin].behind = start..self.pins.terminals.len() as u32;
                }
            }
        }
        self.pins
    }
}
