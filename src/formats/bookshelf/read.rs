//! From a set of Bookshelf files to a design.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::lines::{self, lines, parse};
use crate::design::floorplan::Row;
use crate::design::names::Names;
use crate::design::netlist::{Cell, Net, Pin};
use crate::design::technology::{Class, MasterPin, Site};
use crate::design::*;
use crate::error::Warning;
use crate::formats::circuit::free_name;
use crate::formats::lef::list_warning;
use crate::formats::lexer::{MAX_COORDINATE, excerpt, syntax_error};
use crate::formats::source::Source;
use crate::{Error, Result};

/// The database units that the farthest row may lie at. It leaves room for terminals well outside the rows.
const EXTENT: f64 = (1 << 24) as f64;

const KINDS: [&str; 4] = ["nodes", "nets", "pl", "scl"];

/// Reads the files that an `.aux` file lists. Each may have `.gz` after its name.
pub fn read(aux: &Path) -> Result<(Design, Option<Warning>)> {
    let aux = Source::read(aux)?;
    let [nodes, nets, pl, scl] = KINDS.map(|kind| member(&aux, kind).and_then(Source::read));
    let name = aux.path().file_stem().unwrap_or_default().to_string_lossy().replace(char::is_whitespace, "_");
    from_sources(name, [&nodes?, &nets?, &pl?, &scl?])
}

/// The files that an `.aux` file lists, as far as it can be read.
pub fn members(aux: &Path) -> Vec<PathBuf> {
    let Ok(aux) = Source::read(aux) else { return Vec::new() };
    KINDS.iter().chain(&["wts"]).flat_map(|kind| member(&aux, kind)).collect()
}

fn member(aux: &Source, kind: &str) -> Result<PathBuf> {
    let mut names = lines(aux).flat_map(|line| line.split([' ', '\t', ':']));
    let name = names.find(|name| name.trim_end_matches(".gz").rsplit_once('.').is_some_and(|(_, end)| end == kind));
    let missing = || aux.error(format!("no .{kind} file is listed"), "name an .aux file with a RowBasedPlacement line");
    let name = name.ok_or_else(missing)?;
    let [plain, packed] = [name.to_owned(), format!("{name}.gz")].map(|name| aux.path().with_file_name(name));
    Ok(if !plain.exists() && packed.exists() { packed } else { plain })
}

pub fn from_sources(name: String, [nodes, nets, pl, scl]: [&Source; 4]) -> Result<(Design, Option<Warning>)> {
    let mut reader =
        Reader { design: Design { name, ..Design::default() }, nodes: IdVec::default(), names: Names::default() };
    reader.rows(scl)?;
    reader.nodes(nodes)?;
    let warning = reader.positions(pl)?;
    let pins = reader.nets(nets)?;
    reader.make_cells(pins);
    let mut design = reader.design;
    let fixed = design.netlist.cells.ids().filter(|&cell| !design.is_movable(cell));
    design.floorplan.die = fixed.map(|cell| design.outline(cell)).fold(design.core(), Rect::union);
    Ok((design, warning))
}

struct Reader {
    design: Design,
    nodes: IdVec<CellId, Node>,
    names: Names<CellId>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Node {
    size: Point,
    /// Cells may lie under it.
    is_open: bool,
}

#[derive(Clone, Copy, Default)]
struct NodePin {
    net: NetId,
    /// From the node's centre.
    offset: Point,
    direction: Direction,
}

/// A row in the units of the file.
#[derive(Clone, Copy, Default)]
struct StatedRow {
    origin: [f64; 2],
    height: f64,
    width: f64,
    step: f64,
    count: f64,
}

impl Reader {
    fn scaled(&self, [x, y]: [f64; 2], source: &Source, line: &str) -> Result<Point> {
        let scale = f64::from(self.design.tech.dbu_per_micron);
        if x.abs().max(y.abs()) * scale > f64::from(MAX_COORDINATE / 2) {
            return Err(source.error_on(line, "a length is out of all proportion to the rows", "check the number"));
        }
        Ok(Point::new((x * scale).round() as Dbu, (y * scale).round() as Dbu))
    }

    /// Also chooses the database unit: as fine as a thousandth, if the rows leave room for that.
    fn rows(&mut self, scl: &Source) -> Result<()> {
        let stated = stated_rows(scl)?;
        let reach =
            |row: &StatedRow| (row.origin[0].abs() + row.count * row.step).max(row.origin[1].abs() + row.height);
        let reach = stated.iter().map(|(row, _)| reach(row)).fold(0.0, f64::max);
        self.design.tech.dbu_per_micron =
            [1000, 100, 10].into_iter().find(|&n| f64::from(n) * reach <= EXTENT).unwrap_or(1);
        let mut sites = FxHashMap::default();
        for (row, line) in stated {
            let size = self.scaled([row.width, row.height], scl, line)?;
            let step = self.scaled([row.step, row.step * row.count], scl, line)?.x;
            if size.x.min(size.y).min(step) <= 0 || row.count < 1.0 {
                return Err(scl.error_on(line, "this row has no size", "give it a Height, a Sitespacing and NumSites"));
            }
            let all = &mut self.design.tech.sites;
            let site = *sites
                .entry(size)
                .or_insert_with(|| all.push(Site { name: format!("site{}", all.len()), size, is_pad: false }));
            let origin = self.scaled(row.origin, scl, line)?;
            self.design.floorplan.rows.push(Row { site, origin, orient: Orient::N, count: row.count as Dbu, step });
        }
        Ok(())
    }

    fn nodes(&mut self, source: &Source) -> Result<()> {
        for line in lines(source).filter(|line| lines::total(line).is_none()) {
            let (name, size, kind) = parse(source, line, "`name width height`", lines::node)?;
            let size = self.scaled(size, source, line)?;
            if size.x < 0 || size.y < 0 {
                return Err(source.error_on(line, "a node has a negative size", "check the numbers"));
            }
            let twice = |_| source.error_on(line, format!("the node `{}` occurs twice", excerpt(name)), "remove one");
            self.names.add(name).map_err(twice)?;
            let is = |word: &str| kind.is_some_and(|kind| kind.eq_ignore_ascii_case(word));
            self.nodes.push(Node { size, is_open: is("terminal_NI") });
            let status = if is("terminal") || is("terminal_NI") { Status::Fixed } else { Status::Unplaced };
            self.design.placement.cells.push(Location { status, ..Location::default() });
        }
        check_total(source, "Nodes", self.nodes.len())
    }

    fn node_named(&self, name: &str, source: &Source) -> Result<CellId> {
        self.names.find(name).ok_or_else(|| {
            source.error_on(
                name,
                format!("there is no node `{}`", excerpt(name)),
                "check that the files are of one set",
            )
        })
    }

    /// Files without a placement put all movable nodes at the origin, or leave them out.
    fn positions(&mut self, source: &Source) -> Result<Option<Warning>> {
        let (mut seen, mut unknown) = (IdVec::filled(false, self.nodes.len()), Vec::new());
        for line in lines(source) {
            let (name, at, orient, mark) = parse(source, line, "`name x y : N`", lines::position)?;
            let Some(cell) = self.names.find(name) else {
                unknown.push(name);
                continue;
            };
            let at = self.scaled(at, source, line)?;
            let spot = &mut self.design.placement.cells[cell];
            let is_fixed = spot.status.is_fixed() || mark.is_some();
            *spot =
                if is_fixed { Location { at, orient, status: Status::Fixed } } else { Location::placed(at, Orient::N) };
            self.nodes[cell].is_open |= mark.is_some_and(|mark| mark.eq_ignore_ascii_case("FIXED_NI"));
            seen[cell] = true;
        }
        let spots = &mut self.design.placement.cells;
        if let Some(cell) = spots.ids().find(|&cell| spots[cell].status.is_fixed() && !seen[cell]) {
            return Err(
                source.error(format!("the terminal `{}` has no position", &self.names[cell]), "add a line for it")
            );
        }
        if spots.iter().all(|spot| spot.status.is_fixed() || spot.at == Point::ORIGIN) {
            spots.iter_mut().filter(|spot| !spot.status.is_fixed()).for_each(|spot| *spot = Location::default());
        }
        Ok(list_warning("the .pl file places these nodes, which the .nodes file lacks", unknown))
    }

    fn nets(&mut self, source: &Source) -> Result<Jagged<CellId, NodePin>> {
        let mut pins = Vec::new();
        let mut rest = lines(source).filter(|line| lines::total(line).is_none());
        while let Some(line) = rest.next() {
            let (degree, name) = parse(source, line, "`NetDegree : count`", lines::net)?;
            let netlist = &mut self.design.netlist;
            let taken = |name: &str| netlist.net_names.find(name).is_some();
            let name =
                name.filter(|name| !taken(name)).map_or_else(|| format!("net{}", netlist.nets.len()), String::from);
            let net = netlist.add_net(&free_name(name, taken), Net::default()).unwrap_or_else(|net| net);
            for _ in 0..degree {
                let line = rest.next().ok_or_else(|| syntax_error(source, usize::MAX, "another pin", ""))?;
                let (name, direction, offset) = parse(source, line, "a pin, as `node I : x y`", lines::pin)?;
                let offset = self.scaled(offset, source, line)?;
                pins.push((self.node_named(name, source)?, NodePin { net, offset, direction }));
            }
        }
        check_total(source, "Nets", self.design.netlist.nets.len())?;
        Ok(Jagged::grouped(self.nodes.len(), pins.iter().copied()))
    }

    /// Nodes that are alike in size and pins share a master.
    fn make_cells(&mut self, mut node_pins: Jagged<CellId, NodePin>) {
        let (mut masters, mut pins) = (FxHashMap::default(), Vec::with_capacity(node_pins.items().len()));
        for (cell, &node) in self.nodes.enumerated() {
            let own = &mut node_pins[cell];
            let key = |pin: &NodePin| (pin.offset, pin.direction as u8);
            own.sort_by_key(key);
            let class = self.class(cell);
            let master = *masters
                .entry((node.size, class as u8, own.iter().map(key).collect::<Vec<_>>()))
                .or_insert_with(|| add_master(&mut self.design.tech, node.size, class, own));
            self.design.netlist.cells.push(Cell::of(master));
            let terminal = |index| Terminal::Cell(cell, MasterPinId::new(index));
            pins.extend(own.iter().enumerate().map(|(index, pin)| Pin { net: pin.net, terminal: terminal(index) }));
        }
        self.design.netlist.cell_names = std::mem::take(&mut self.names);
        self.design.netlist.connect(pins);
    }

    /// A movable node that is higher than every row is a macro.
    fn class(&self, cell: CellId) -> Class {
        let node = self.nodes[cell];
        let fits_a_row = self.design.tech.sites.iter().any(|site| node.size.y <= site.size.y);
        match self.design.is_movable(cell) {
            true if fits_a_row => Class::Core,
            false if node.is_open || node.size.x == 0 || node.size.y == 0 => Class::Cover,
            _ => Class::Block,
        }
    }
}

fn add_master(tech: &mut Technology, size: Point, class: Class, pins: &[NodePin]) -> MasterId {
    let name = format!("node{}", tech.masters.len());
    let centre = Rect::sized(Point::ORIGIN, size).centre();
    let pin = |(index, pin): (usize, &NodePin)| MasterPin {
        name: format!("p{index}"),
        direction: pin.direction,
        centre: centre + pin.offset,
        ..MasterPin::default()
    };
    let _ = tech.master_names.add(&name);
    tech.masters.push(Master {
        name,
        class,
        size,
        pins: pins.iter().enumerate().map(pin).collect(),
        ..Master::default()
    })
}

/// Each subrow, with the line that ends it.
fn stated_rows(scl: &Source) -> Result<Vec<(StatedRow, &str)>> {
    let (mut rows, mut row, mut subrows) = (Vec::new(), StatedRow::default(), Vec::new());
    for line in lines(scl).filter(|line| line.get(..7).is_none_or(|start| !start.eq_ignore_ascii_case("NumRows"))) {
        let words: Vec<String> = line.split_whitespace().take(2).map(str::to_ascii_lowercase).collect();
        match &words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
            ["corerow", "horizontal"] => row = StatedRow::default(),
            ["end", ..] => {
                let (width, step) = if row.step > 0.0 { (row.step, row.step) } else { (row.width, row.width) };
                let subrow = |(x, count)| (StatedRow { origin: [x, row.origin[1]], width, step, count, ..row }, line);
                rows.extend(subrows.drain(..).map(subrow));
            }
            _ => {
                for (key, value) in parse(scl, line, "`CoreRow Horizontal`, `Key : value` or `End`", lines::settings)? {
                    let number = || value.parse().ok().filter(|number: &f64| number.is_finite());
                    let number = || number().ok_or_else(|| syntax_error(scl, scl.offset_of(value), "a number", value));
                    match &*key.to_ascii_lowercase() {
                        "coordinate" => row.origin[1] = number()?,
                        "height" => row.height = number()?,
                        "sitewidth" => row.width = number()?,
                        "sitespacing" => row.step = number()?,
                        "subroworigin" => row.origin[0] = number()?,
                        "numsites" => subrows.push((row.origin[0], number()?)),
                        _ => {}
                    }
                }
            }
        }
    }
    if rows.is_empty() || !subrows.is_empty() {
        Err(syntax_error(scl, usize::MAX, "a row's `End`", ""))
    } else {
        Ok(rows)
    }
}

/// These files have no mark at their end, so only the count at their start shows that one was cut short.
fn check_total(source: &Source, what: &str, found: usize) -> Result<()> {
    let mut totals = lines(source).map_while(lines::total);
    match totals.find(|(name, _)| name.eq_ignore_ascii_case(what)) {
        Some((_, stated)) if stated > found => {
            let cause = format!("Num{what} is {stated}, but the file has only {found}");
            Err(Error::new(cause, "check that the file is whole").in_file(source.path()))
        }
        _ => Ok(()),
    }
}
