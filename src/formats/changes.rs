//! A list of the edits that turn a design as it was read into the result, for a tool that holds it in memory.
//!
//! `docs/openroad.md` defines it. Version 1 holds moves and inserted buffers, and is written whenever that is enough.
//! No line of it names a new object, so the tool is free to choose their names. Version 2 holds any [`Diff`].

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

use super::lexer::{ORIENTS, word_for};
use crate::design::diff::Diff;
use crate::design::{CellId, Design, Id, Location, MasterId, NetId, Placement, Rect, Terminal};

/// Writes how `design` differs from the one that was read, which had the placement `before`.
pub fn write(design: &Design, before: &Placement, out: &mut dyn Write) -> io::Result<()> {
    let (Design { netlist, placement, tech, .. }, diff) = (design, Diff::of(design));
    let buffers = BufferTrees::of(design, &diff);
    if buffers.is_none() {
        writeln!(out, "version\t2")?;
    }
    // A tool can swap a master only for one with the same pins.
    let pin_names = |master: MasterId| BTreeSet::from_iter(tech.masters[master].pins.iter().map(|pin| &pin.name));
    let has_other_pins =
        |&cell: &CellId| pin_names(diff.given_master(design, cell)) != pin_names(netlist.cells[cell].master);
    let rebuilt: BTreeSet<CellId> = diff.resized_cells().filter(has_other_pins).collect();

    let has_moved = |cell: &CellId| before.cells.get(cell.index()).is_some_and(|&spot| spot != placement.cells[*cell]);
    for cell in netlist.live_cells().filter(|cell| has_moved(cell) && !rebuilt.contains(cell)) {
        writeln!(out, "cell\t{}\t{}", &netlist.cell_names[cell], spot(placement.cells[cell]))?;
    }
    for port in before.ports.ids().filter(|&port| placement.ports[port] != before.ports[port]) {
        if let Some(shape) = placement.ports[port].shapes.first() {
            let (layer, Rect { lo, hi }) = (&tech.layers[shape.layer].name, shape.rect);
            writeln!(out, "port\t{}\t{layer}\t{}\t{}\t{}\t{}", &netlist.port_names[port], lo.x, lo.y, hi.x, hi.y)?;
        }
    }
    match buffers {
        Some(trees) => trees.write(out),
        None => write_edits(design, &diff, &rebuilt, out),
    }
}

/// The `rebuilt` cells are removed and added again.
fn write_edits(design: &Design, diff: &Diff, rebuilt: &BTreeSet<CellId>, out: &mut dyn Write) -> io::Result<()> {
    let (netlist, name) = (&design.netlist, |cell: CellId| &design.netlist.cell_names[cell]);
    for &cell in diff.removed_cells.union(rebuilt) {
        writeln!(out, "remove\t{}", name(cell))?;
    }
    for &cell in diff.added_cells.union(rebuilt) {
        writeln!(out, "add\t{}\t{}\t{}", name(cell), design.master(cell).name, spot(design.placement.cells[cell]))?;
    }
    for cell in diff.resized_cells().filter(|cell| !rebuilt.contains(cell)) {
        writeln!(out, "resize\t{}\t{}", name(cell), design.master(cell).name)?;
    }

    let of_rebuilt = rebuilt.iter().flat_map(|&cell| netlist.pins_of_cell(cell)).map(|&pin| netlist.pins[pin]);
    let mut joined = BTreeMap::<NetId, BTreeSet<Terminal>>::new();
    for pin in diff.rewired.iter().filter_map(|change| change.after).chain(of_rebuilt) {
        joined.entry(pin.net).or_default().insert(pin.terminal);
    }
    for (net, terminals) in joined {
        let pins: String =
            terminals.into_iter().map(|it| fields(design, it, |cell| netlist.cells[cell].master)).collect();
        writeln!(out, "connect\t{}{pins}", &netlist.net_names[net])?;
    }
    for opened in diff.rewired.iter().filter(|change| change.after.is_none()).filter_map(|change| change.before) {
        if opened.terminal.cell().is_none_or(|cell| !netlist.cells[cell].removed && !rebuilt.contains(&cell)) {
            writeln!(out, "disconnect{}", fields(design, opened.terminal, |cell| diff.given_master(design, cell)))?;
        }
    }
    Ok(())
}

fn spot(Location { at, orient, .. }: Location) -> String {
    format!("{}\t{}\t{}", at.x, at.y, word_for(ORIENTS, orient))
}

/// The two fields of a pin, each after a tab.
fn fields(design: &Design, terminal: Terminal, master: impl Fn(CellId) -> MasterId) -> String {
    match terminal {
        Terminal::Cell(cell, pin) => {
            format!("\t{}\t{}", &design.netlist.cell_names[cell], design.tech.masters[master(cell)].pins[pin].name)
        }
        Terminal::Port(port) => format!("\tPIN\t{}", &design.netlist.port_names[port]),
    }
}

/// The added buffers, as trees that hang from given nets.
struct BufferTrees<'a> {
    design: &'a Design,
    /// The nets on the input and the output of each.
    buffers: BTreeMap<CellId, [NetId; 2]>,
    /// Those that given nets feed.
    roots: Vec<CellId>,
}

impl<'a> BufferTrees<'a> {
    /// `None` unless inserting them is all that the diff does.
    fn of(design: &'a Design, diff: &Diff) -> Option<Self> {
        let netlist = &design.netlist;
        let with_nets = |&cell: &CellId| {
            let &[a, b] = netlist.pins_of_cell(cell) else { return None };
            let nets = if design.is_driver(b) { [a, b] } else { [b, a] }.map(|pin| netlist.pins[pin].net);
            let is_buffer = design.journal.buffer_masters.contains(&netlist.cells[cell].master);
            (is_buffer && diff.added_nets.contains(&nets[1])).then_some((cell, nets))
        };
        let buffers: BTreeMap<_, _> = diff.added_cells.iter().map(with_nets).collect::<Option<_>>()?;
        let outputs: BTreeSet<NetId> = buffers.values().map(|nets| nets[1]).collect();
        let only_adds =
            diff.removed_cells.is_empty() && diff.removed_nets.is_empty() && diff.resized_cells().count() == 0;
        if !only_adds || outputs.len() != buffers.len() {
            return None;
        }
        let roots = buffers.keys().copied().filter(|cell| !diff.added_nets.contains(&buffers[cell][0])).collect();
        let trees = Self { design, buffers, roots };

        let mut given_net = BTreeMap::new();
        for buffer in trees.with_descendants(trees.roots.clone()) {
            let [input, output] = trees.buffers[&buffer];
            given_net.insert(output, given_net.get(&input).copied().unwrap_or(input));
            trees.loads(buffer).next()?;
        }
        let mut of_given_cells =
            diff.rewired.iter().filter(|it| it.after.and_then(|pin| trees.as_buffer(pin.terminal)).is_none());
        let only_moves_loads = of_given_cells.all(|change| {
            change
                .before
                .zip(change.after)
                .is_some_and(|(before, after)| given_net.get(&after.net) == Some(&before.net))
        });
        (only_moves_loads && given_net.len() == trees.buffers.len()).then_some(trees)
    }

    /// A buffer lists all the given pins behind it, and comes before the buffers that it drives.
    fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let design = self.design;
        for buffer in self.with_descendants(self.roots.clone()) {
            let loads = self.with_descendants(vec![buffer]).into_iter().flat_map(|buffer| self.loads(buffer));
            let given = loads.filter(|&load| self.as_buffer(load).is_none());
            let pins: String =
                given.map(|load| fields(design, load, |cell| design.netlist.cells[cell].master)).collect();
            writeln!(out, "buffer\t{}\t{}{pins}", design.master(buffer).name, spot(design.placement.cells[buffer]))?;
        }
        Ok(())
    }

    fn as_buffer(&self, terminal: Terminal) -> Option<CellId> {
        terminal.cell().filter(|cell| self.buffers.contains_key(cell))
    }

    fn loads(&self, buffer: CellId) -> impl Iterator<Item = Terminal> {
        let netlist = &self.design.netlist;
        let terminals = netlist.pins_of_net(self.buffers[&buffer][1]).map(|pin| netlist.pins[pin].terminal);
        terminals.filter(move |terminal| terminal.cell() != Some(buffer))
    }

    /// Breadth first.
    fn with_descendants(&self, mut buffers: Vec<CellId>) -> Vec<CellId> {
        let mut next = 0;
        while let Some(&buffer) = buffers.get(next) {
            buffers.extend(self.loads(buffer).filter_map(|load| self.as_buffer(load)));
            next += 1;
        }
        buffers
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::design::netlist::{Cell, Net};
    use crate::design::technology::Class;
    use crate::design::testing::Builder;
    use crate::design::{Direction, MasterPinId, Orient, Point};

    fn pin(cell: CellId, index: usize) -> Terminal {
        Terminal::Cell(cell, MasterPinId::new(index))
    }

    /// `c0` drives `c1` and a port, through two new buffers in a row. Also gives a master that lacks the pin `C`.
    fn buffered() -> (Design, Placement, MasterId) {
        let mut builder = Builder::new(2, 40);
        let (driver, near, other) = (builder.cell(2), builder.cell(2), builder.master(Class::Core, 3, 1));
        builder.design.tech.masters[other].pins[MasterPinId::new(2)].name = "D".into();
        let far = builder.port(Direction::Output, Some(Point::ORIGIN));
        let net = builder.net([pin(driver, 3), pin(near, 1), far]);
        let mut design = builder.finish();
        let (before, master) = (design.placement.clone(), design.netlist.cells[driver].master);
        design.journal.buffer_masters.insert(master);
        let [second, first] = ["second", "first"].map(|name| design.add_cell(name, Cell::of(master)).unwrap());
        let [middle, last] = ["middle", "last"].map(|name| design.add_net(name, Net::default()).unwrap());
        let loads = [(pin(near, 1), middle), (far, last), (pin(first, 0), net), (pin(second, 0), middle)];
        for (terminal, net) in loads.into_iter().chain([(pin(first, 3), middle), (pin(second, 3), last)]) {
            design.connect(terminal, net);
        }
        for (cell, x) in [(near, 0), (first, 400), (second, 800)] {
            design.move_cell(cell, Location::placed(Point::new(x, 2000), Orient::FS));
        }
        (design, before, other)
    }

    fn lines(design: &Design, before: &Placement) -> Vec<String> {
        let mut text = Vec::new();
        write(design, before, &mut text).unwrap();
        String::from_utf8(text).unwrap().lines().map(|line| line.replace('\t', " ")).collect()
    }

    #[test]
    fn a_buffer_precedes_those_it_drives_and_names_only_given_pins() {
        let (design, before, _) = buffered();
        let expected =
            ["cell c1 0 2000 FS", "buffer Core_2x1 400 2000 FS c1 B PIN p0", "buffer Core_2x1 800 2000 FS PIN p0"];
        assert_eq!(lines(&design, &before), expected);
    }

    #[test]
    fn any_other_edit_takes_version_two() {
        let (mut design, before, other) = buffered();
        design.replace_master(CellId::new(1), other).unwrap();
        design.disconnect(design.driver(NetId::new(0)).unwrap());
        let expected = [
            "version 2",
            "remove c1",
            "add c1 Core_3x1 0 2000 FS",
            "add second Core_2x1 800 2000 FS",
            "add first Core_2x1 400 2000 FS",
            "connect n0 first A",
            "connect middle c1 B second A first Y",
            "connect last second Y PIN p0",
            "disconnect c0 Y",
        ];
        assert_eq!(lines(&design, &before), expected);
    }
}
