//! The moves of an optimizer. Each keeps the design's function and respects `dont_touch` and `dont_use`, or refuses and
//! changes nothing.

use std::cell::OnceCell;

use crate::design::floorplan::{Region, RegionKind};
use crate::design::journal::Checkpoint;
use crate::design::liberty::{BufferPins, Classes, LibCell, Liberty};
use crate::design::netlist::{Cell, Net};
use crate::design::{
    CellId, Design, Direction, Location, MasterId, MasterPinId, NetId, Orient, PinId, Point, Rect, RegionId, Status,
    Terminal,
};
use crate::floorplan::row_map::{Limits, Request, RowMap};
use crate::{Error, Result};

/// Edits a design through its journal, and keeps a legal placement legal: a new or resized cell takes the sites that
/// move it and its neighbours least. A move takes time by the rows that it looks at, not by the design.
pub struct Editor<'a> {
    design: &'a mut Design,
    liberty: Option<&'a Liberty>,
    classes: OnceCell<Classes>,
    rows: RowMap,
}

impl<'a> Editor<'a> {
    /// Without Liberty it can only insert buffers.
    pub fn new(design: &'a mut Design, liberty: Option<&'a Liberty>) -> Self {
        Self { rows: RowMap::new(design), design, liberty, classes: OnceCell::new() }
    }

    pub fn design(&self) -> &Design {
        self.design
    }

    pub fn checkpoint(&self) -> Checkpoint {
        self.design.checkpoint()
    }

    pub fn rollback(&mut self, checkpoint: Checkpoint) {
        self.design.rollback(checkpoint);
        self.rows.follow(self.design);
        self.design.carry_blockages();
    }

    /// Puts a buffer before some loads of one net. Returns it and the net that it drives.
    pub fn insert_buffer(&mut self, buffer: BufferPins, loads: &[PinId], at: Location) -> Result<(CellId, NetId)> {
        let source = self.net_of_loads(loads)?;
        let region = self.fence_around(Rect::sized(at.at, self.design.tech.masters[buffer.master].size).centre());
        let (cell, net) = self.add_driver("rp_buffer", Cell { region, ..Cell::of(buffer.master) }, at, loads)?;
        self.design.connect(Terminal::Cell(cell, buffer.input), source);
        self.design.connect(Terminal::Cell(cell, buffer.output), net);
        self.design.journal.buffer_masters.insert(buffer.master);
        Ok((cell, net))
    }

    /// Joins the two nets of a buffer. That of its input remains, unless only the other has a port, whose name it
    /// bears.
    pub fn remove_buffer(&mut self, cell: CellId) -> Result<()> {
        self.require_changeable(cell)?;
        let netlist = &self.design.netlist;
        let net_at = |pin| netlist.pin_at(Terminal::Cell(cell, pin)).map(|pin| netlist.pins[pin].net);
        let nets = self.model(cell)?.buffer_pins().and_then(|(input, output)| net_at(input).zip(net_at(output)));
        let (input, output) = nets.filter(|(input, output)| input != output).ok_or_else(|| {
            Error::new(format!("{} is no buffer between two nets", self.describe(cell)), "name another cell")
        })?;
        let has_port = |net| netlist.pins_of_net(net).any(|pin| netlist.pins[pin].terminal.cell().is_none());
        let (kept, merged) = match [input, output].map(has_port) {
            [true, true] => {
                let cause = format!("{} is all that keeps two ports apart", self.describe(cell));
                return Err(Error::new(cause, "leave it in"));
            }
            [false, true] if netlist.nets[input].constant.is_none() => (output, input),
            _ => (input, output),
        };
        [input, output].into_iter().try_for_each(|net| self.require_changeable_net(net))?;
        let moving = netlist.pins_of_net(merged).map(|pin| netlist.pins[pin].terminal);
        let moving: Vec<Terminal> = moving.filter(|terminal| terminal.cell() != Some(cell)).collect();
        moving.iter().filter_map(|terminal| terminal.cell()).try_for_each(|other| self.require_touchable(other))?;

        self.design.remove_cell(cell);
        moving.into_iter().for_each(|terminal| _ = self.design.connect(terminal, kept));
        self.design.remove_net(merged);
        self.rows.follow(self.design);
        Ok(())
    }

    /// Gives a cell another master of its class: another drive strength or threshold voltage.
    pub fn replace_cell(&mut self, cell: CellId, master: MasterId) -> Result<()> {
        self.require_changeable(cell)?;
        self.require_usable(master)?;
        let (tech, liberty) = (&self.design.tech, self.liberty()?);
        let class = self
            .classes
            .get_or_init(|| Classes::new(tech, liberty))
            .equivalents(self.design.netlist.cells[cell].master);
        if !class.contains(&master) {
            let cause = format!(
                "{} is not known to equal {} in its pins and functions",
                tech.masters[master].name,
                self.describe(cell)
            );
            return Err(Error::new(cause, "name another size of the same cell"));
        }
        let start = self.checkpoint();
        self.design.replace_master(cell, master).expect("equivalent masters have the same pins");
        if self.design.placement.cells[cell].status == Status::Unplaced { Ok(()) } else { self.legalize(cell, start) }
    }

    /// Lets two symmetric inputs of one cell trade their nets.
    pub fn swap_pins(&mut self, a: PinId, b: PinId) -> Result<()> {
        let [first, second] = [a, b].map(|pin| self.design.netlist.pins[pin]);
        let cell = match (first.terminal, second.terminal) {
            (Terminal::Cell(cell, one), Terminal::Cell(same, other))
                if cell == same && self.model(cell)?.are_symmetric(one, other) =>
            {
                cell
            }
            _ => {
                let cause = format!(
                    "`{}` and `{}` are no symmetric inputs of one gate",
                    self.design.pin_name(a),
                    self.design.pin_name(b)
                );
                return Err(Error::new(cause, "name two inputs that can trade places, such as those of a NAND"));
            }
        };
        self.require_touchable(cell)?;
        [first.net, second.net].into_iter().try_for_each(|net| self.require_changeable_net(net))?;
        self.design.connect(first.terminal, second.net);
        self.design.connect(second.terminal, first.net);
        Ok(())
    }

    /// Adds a copy of a gate, which takes over some loads of one of its outputs. Returns the copy.
    pub fn clone_cell(&mut self, cell: CellId, loads: &[PinId], at: Location) -> Result<CellId> {
        let (net, original) = (self.net_of_loads(loads)?, self.design.netlist.cells[cell]);
        self.require_touchable(cell)?;
        self.require_usable(original.master)?;
        let (netlist, master, model) = (&self.design.netlist, self.design.master(cell), self.model(cell)?);
        let is_input = |pin| model.pins[pin].direction == Direction::Input;
        let signals = master.pins.ids().filter(|&pin| !master.pins[pin].usage.is_supply());
        let nets = signals.map(|pin| (pin, netlist.pin_at(Terminal::Cell(cell, pin)).map(|pin| netlist.pins[pin].net)));
        let (inputs, outputs): (Vec<_>, Vec<_>) = nets.partition(|&(pin, _)| is_input(pin));
        let inputs: Option<Vec<_>> = inputs.into_iter().map(|(pin, net)| Some((pin, net?))).collect();
        let inputs = inputs.filter(|_| model.is_combinational() && master.class.sits_in_rows()).ok_or_else(|| {
            Error::new(
                format!("{} is no combinational gate with a net on each input", self.describe(cell)),
                "buffer its loads instead",
            )
        })?;
        let Some(&(output, _)) = outputs.iter().find(|output| output.1 == Some(net)) else {
            return Err(Error::new(
                format!("{} does not drive these pins", self.describe(cell)),
                "name loads of its output",
            ));
        };
        inputs.iter().try_for_each(|&(_, net)| self.require_changeable_net(net))?;

        let (copy, net) = self.add_driver("rp_clone", original, at, loads)?;
        for (pin, net) in inputs.into_iter().chain([(output, net)]) {
            self.design.connect(Terminal::Cell(copy, pin), net);
        }
        Ok(copy)
    }

    /// Puts an antenna diode on a net, near a point.
    pub fn add_diode(&mut self, (master, input): (MasterId, MasterPinId), net: NetId, at: Point) -> Result<CellId> {
        let (start, netlist) = (self.checkpoint(), &self.design.netlist);
        let name = netlist.unused_name("rp_diode", netlist.cells.len());
        self.require_changeable_net(net)?;
        let region = self.fence_around(at);
        let cell = self.design.add_cell(&name, Cell { region, ..Cell::of(master) }).expect("the name is unused");
        let half = Rect::sized(Point::ORIGIN, self.design.tech.masters[master].size).centre();
        self.design.move_cell(cell, Location::placed(at - half, Orient::N));
        self.legalize(cell, start)?;
        self.design.connect(Terminal::Cell(cell, input), net);
        Ok(cell)
    }

    /// Puts a load on another net. The caller vouches that both carry the same signal, as the nets of a buffer tree do.
    pub(super) fn move_load(&mut self, load: PinId, net: NetId) -> Result<()> {
        if self.design.netlist.pins[load].net != net {
            self.net_of_loads(&[load])?;
            self.require_changeable_net(net)?;
            self.design.connect(self.design.netlist.pins[load].terminal, net);
        }
        Ok(())
    }

    /// The centre that a new cell would get if it were asked for at a point.
    pub(super) fn nearest_site(&self, master: MasterId, at: Point) -> Option<Point> {
        let half = Rect::sized(Point::ORIGIN, self.design.tech.masters[master].size).centre();
        let request = Request::new_cell(master, self.fence_around(at), at - half);
        Some(self.rows.price(self.design, &request, Limits::NONE)?.location.at + half)
    }

    /// Moves a cell to the best legal sites near it, or else undoes all since `start`.
    fn legalize(&mut self, cell: CellId, start: Checkpoint) -> Result<()> {
        let Some(fit) = self.rows.price(self.design, &Request::of_cell(self.design, cell), Limits::NONE) else {
            let cause = format!("no row has room for {}", self.describe(cell));
            self.rollback(start);
            return Err(Error::new(cause, "place the design with a lower --density, or choose a smaller cell"));
        };
        self.rows.commit(self.design, cell, &fit);
        self.design.carry_blockages();
        Ok(())
    }

    /// Adds an unconnected cell, and a net like that of some loads, which it takes over. Their names are new among
    /// cells, nets and ports alike, since Verilog has one name space for them all.
    fn add_driver(&mut self, prefix: &str, cell: Cell, at: Location, loads: &[PinId]) -> Result<(CellId, NetId)> {
        let (start, netlist) = (self.checkpoint(), &self.design.netlist);
        let is_unused = |name: &String| {
            netlist.cell_names.find(name).is_none()
                && netlist.net_names.find(name).is_none()
                && netlist.port_names.find(name).is_none()
        };
        let mut candidates =
            (netlist.cells.len()..).map(|number| [format!("{prefix}{number}"), format!("rp_net{number}")]);
        let [cell_name, net_name] =
            candidates.find(|names| names.iter().all(is_unused)).expect("the numbers are endless");
        let net = Net { constant: None, ..netlist.nets[netlist.pins[loads[0]].net] };
        let cell = self.design.add_cell(&cell_name, cell).expect("the name is unused");
        let net = self.design.add_net(&net_name, net).expect("the name is unused");
        self.design.move_cell(cell, at);
        self.legalize(cell, start)?;
        loads.iter().for_each(|&load| _ = self.design.connect(self.design.netlist.pins[load].terminal, net));
        Ok((cell, net))
    }

    fn fence_around(&self, point: Point) -> Option<RegionId> {
        let regions = &self.design.floorplan.regions;
        let holds = |region: &Region| region.rects.iter().any(|&rect| rect.clamp(point) == point);
        regions.ids().find(|&id| regions[id].kind == RegionKind::Fence && holds(&regions[id]))
    }

    /// The one net that some loads are on, if they may leave it.
    fn net_of_loads(&self, loads: &[PinId]) -> Result<NetId> {
        let (design, remedy) = (&*self.design, "name input pins or output ports of one net");
        let net = design.netlist.pins[*loads.first().ok_or_else(|| Error::new("no load is named", remedy))?].net;
        if let Some(&stray) = loads.iter().find(|&&pin| design.netlist.pins[pin].net != net || design.is_driver(pin)) {
            let cause =
                format!("`{}` is no load of the net `{}`", design.pin_name(stray), &design.netlist.net_names[net]);
            return Err(Error::new(cause, remedy));
        }
        self.require_changeable_net(net)?;
        let mut cells = loads.iter().filter_map(|&pin| design.netlist.pins[pin].terminal.cell());
        cells.try_for_each(|cell| self.require_touchable(cell)).map(|()| net)
    }

    fn require_changeable_net(&self, net: NetId) -> Result<()> {
        let (netlist, design) = (&self.design.netlist, &*self.design);
        let Net { dont_touch, special, constant, .. } = netlist.nets[net];
        let reason = match () {
            () if dont_touch => "is dont_touch",
            () if special => "is special",
            () if constant.is_none() && !design.has_sole_driver(net) => "has no driver, several, or an inout pin",
            () => return Ok(()),
        };
        Err(Error::new(format!("the net `{}` {reason}", &netlist.net_names[net]), "leave its pins as they are"))
    }

    fn require_touchable(&self, cell: CellId) -> Result<()> {
        if self.design.netlist.cells[cell].dont_touch {
            return Err(Error::new(format!("{} is dont_touch", self.describe(cell)), "leave it as it is"));
        }
        Ok(())
    }

    /// For a change to what a cell covers.
    fn require_changeable(&self, cell: CellId) -> Result<()> {
        if !self.design.is_movable(cell) {
            return Err(Error::new(format!("{} is fixed", self.describe(cell)), "make it PLACED in the DEF"));
        }
        self.require_touchable(cell)
    }

    fn require_usable(&self, master: MasterId) -> Result<()> {
        if self.liberty()?.cell(master).is_some_and(|model| model.dont_use) {
            return Err(Error::new(
                format!("{} is dont_use", self.design.tech.masters[master].name),
                "choose another cell",
            ));
        }
        Ok(())
    }

    fn liberty(&self) -> Result<&'a Liberty> {
        self.liberty
            .ok_or_else(|| Error::new("the functions of the cells are not known", "give the library with --lib"))
    }

    fn model(&self, cell: CellId) -> Result<&'a LibCell> {
        self.liberty()?.cell(self.design.netlist.cells[cell].master).ok_or_else(|| {
            Error::new(
                format!("no Liberty file describes {}", self.describe(cell)),
                "name the file that does with --lib",
            )
        })
    }

    fn describe(&self, cell: CellId) -> String {
        format!("`{}` ({})", &self.design.netlist.cell_names[cell], self.design.master(cell).name)
    }
}
