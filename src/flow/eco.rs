//! Placement after a small change of the netlist: only new cells, and those that lack room, move.

use super::{place, route};
use crate::check::{self, Fault, Untouched};
use crate::design::{CellId, Design, Status};
use crate::options::Options;
use crate::place::start::{self, Method};
use crate::place::{legalize, ports};
use crate::report::schema::EcoReport;
use crate::{Error, Result};

pub fn require_inputs(options: &Options) -> Result<()> {
    if options.input.def.is_none() || options.input.verilog.is_empty() {
        let remedy = "name the placed design with --def, and the changed netlist with --verilog";
        return Err(Error::new("`eco` needs both a DEF and a netlist", remedy));
    }
    Ok(())
}

pub fn place(design: &mut Design, options: &Options) -> Result<EcoReport> {
    let before = design.placement.cells.clone();
    let is_new = |cell: &CellId| before[*cell].status == Status::Unplaced;
    let new = Vec::from_iter(design.movable_cells().filter(is_new));
    if let Some(&block) = new.iter().find(|&&cell| !design.master(cell).class.sits_in_rows()) {
        let cause = format!("the macro `{}` is new, which is no small change", &design.netlist.cell_names[block]);
        return Err(Error::new(cause, "place the design anew with `run` or `implement`"));
    }
    // A resized cell may have grown over its neighbours, or beyond its row.
    let faults = check::placement(design, None, &Untouched::NOTHING);
    let mut misplaced = Vec::from_iter(faults.iter().flat_map(Fault::cells).chain(new.iter().copied()));
    misplaced.retain(|&cell| design.is_movable(cell) && design.master(cell).class.sits_in_rows());
    misplaced.sort_unstable_by_key(|cell| (is_new(cell), *cell));
    misplaced.dedup();
    start::place(design, Method::Keep, Default::default(), &|_| {})?;
    legalize::insert(design, &misplaced)?;
    let loose = place::loose_ports(design, &options.place);
    ports::place(design, &loose, route::params(design, &options.route)?.layers)?;

    let moved = design
        .netlist
        .live_cells()
        .filter(|cell| !is_new(cell) && design.placement.cells[*cell].at != before[*cell].at);
    Ok(EcoReport { placed_cells: new.len(), moved_cells: moved.count() })
}
