//! The start of an incremental placement: only the cells without a position get one.

use std::collections::VecDeque;

use super::circuit::StarModel;
use super::group::Group;
use crate::design::{CellId, Design, IdVec, Point, Status};

/// Puts each unplaced cell at the mean of its placed neighbours, working outwards from the placed cells. Those that
/// no chain of nets leads to go to the middle of their area.
pub fn complete(design: &mut Design, groups: &[Group], stars: &StarModel) {
    // A cell's group stands here until the cell is queued.
    let mut waiting: IdVec<CellId, Option<&Group>> = IdVec::filled(None, design.netlist.cells.len());
    let mut queue = VecDeque::new();
    for group in groups {
        for &cell in group.cells.iter().filter(|&&cell| design.placement.cells[cell].status == Status::Unplaced) {
            match mean_of_neighbours(design, cell) {
                Some(_) => queue.push_back((cell, group)),
                None => waiting[cell] = Some(group),
            }
        }
    }

    let mut isolated = waiting.ids();
    while let Some((cell, group)) =
        queue.pop_front().or_else(|| isolated.find_map(|cell| Some((cell, waiting[cell].take()?))))
    {
        let centre = mean_of_neighbours(design, cell).unwrap_or(group.bounds.centre());
        group.put_around(design, cell, centre);
        let partners = design.netlist.pins_of_cell(cell).iter().flat_map(|&pin| stars.partners(design, pin));
        let neighbours = partners.filter_map(|pin| design.netlist.pins[pin].terminal.cell());
        queue.extend(neighbours.filter_map(|next| Some((next, waiting[next].take()?))));
    }
}

/// The mean over a cell's nets of the middle of their placed pins.
fn mean_of_neighbours(design: &Design, cell: CellId) -> Option<Point> {
    let nets = design.netlist.pins_of_cell(cell).iter().map(|&pin| design.netlist.pins[pin].net);
    let middles = nets.filter(|&net| super::circuit::is_local(design, net)).filter_map(|net| design.net_box(net));
    let (count, x, y) = middles
        .map(|rect| rect.centre())
        .fold((0, 0, 0), |(count, x, y), at| (count + 1, x + i64::from(at.x), y + i64::from(at.y)));
    (count > 0).then(|| Point::new((x / count) as i32, (y / count) as i32))
}
