//! End caps and well taps.
//!
//! Two rows share each well, so they take turns with its taps, like the squares of a chessboard. Where a row has no
//! neighbour on one side, it takes them all.

use super::rules::orient;
use super::segment::RowSegment;
use super::space::{Purpose, base_rows, open_segments};
use crate::design::netlist::Cell;
use crate::design::{Dbu, Design, Location, MasterId, Point, Rect, Status};

/// Puts a cell on both ends of every row, where those are free. The right one is mirrored.
pub fn add_endcaps(design: &mut Design, master: MasterId) {
    let (size, segments) = (design.tech.masters[master].size, free_segments(design, master));
    let rows = Vec::from_iter(base_rows(design).iter().map(|row| row.rect(&design.tech)));
    for segment in segments.iter().filter(|segment| segment.rect.width() >= 2 * size.x) {
        let Rect { lo, hi } = segment.rect;
        for (x, is_right) in [(lo.x, false), (hi.x - size.x, true)] {
            if !has_row_at(&rows, Point::new(if is_right { hi.x } else { lo.x - 1 }, lo.y)) {
                add(design, "rp_endcap", master, segment, x, is_right);
            }
        }
    }
}

/// Adds taps that lie at most `distance` apart in each well, and half as far from its ends.
pub fn add_taps(design: &mut Design, master: MasterId, distance: Dbu) {
    let (size, core) = (design.tech.masters[master].size, design.core());
    let rows = Vec::from_iter(base_rows(design).iter().map(|row| row.rect(&design.tech)));
    for segment in free_segments(design, master) {
        let (Rect { lo, hi }, pitch) = (segment.rect, (distance / segment.step).max(1) * segment.step);
        let (turn, mut free_from) = ((lo.y - core.lo.y) / size.y % 2, lo.x);
        // A column that just misses a segment still owes it a tap, at its end.
        for column in (lo.x - core.lo.x) / pitch..=(hi.x - 1 - core.lo.x) / pitch {
            let wanted = core.lo.x + column * pitch + pitch / 2;
            let x = lo.x + (wanted.clamp(lo.x, hi.x - size.x) - lo.x) / segment.step * segment.step;
            let has_neighbours = [lo.y - 1, hi.y].iter().all(|&y| has_row_at(&rows, Point::new(x, y)));
            if x >= free_from && (column % 2 == turn || !has_neighbours) {
                add(design, "rp_tap", master, &segment, x, false);
                free_from = x + size.x;
            }
        }
    }
}

/// Those that a cell of the master fits into.
fn free_segments(design: &Design, master: MasterId) -> Vec<RowSegment> {
    let (size, mut segments) = (design.tech.masters[master].size, open_segments(design, Purpose::Buffering));
    segments.retain(|segment| segment.rect.height() == size.y && segment.rect.width() >= size.x);
    segments
}

/// The rows are in the order of [`base_rows`].
fn has_row_at(rows: &[Rect], at: Point) -> bool {
    let level = &rows[rows.partition_point(|row| row.hi.y <= at.y)..];
    level.iter().take_while(|row| row.lo.y <= at.y).any(|row| (row.lo.x..row.hi.x).contains(&at.x))
}

fn add(design: &mut Design, prefix: &str, master: MasterId, segment: &RowSegment, x: Dbu, mirrored: bool) {
    let (at, orient) = (Point::new(x, segment.rect.lo.y), orient(segment.is_upside_down(), mirrored));
    let cell = Cell { region: segment.region, ..Cell::of(master) };
    design.add_physical_cell(prefix, cell, Location { at, orient, status: Status::Fixed });
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::design::technology::Class;
    use crate::design::testing::{Builder, SITE};
    use crate::floorplan::channels::cut_rows;

    #[test]
    fn every_well_has_a_tap_within_reach_and_every_row_its_two_end_caps() {
        let mut builder = Builder::new(12, 207);
        builder.block((63, 3), (50, 5));
        let [tap, endcap] =
            [(Class::WellTap, 1), (Class::Endcap, 2)].map(|(class, sites)| builder.master(class, sites, 1));
        let mut design = builder.finish();
        cut_rows(&mut design, 0);
        let distance = 30 * SITE.x;
        add_endcaps(&mut design, endcap);
        add_taps(&mut design, tap, distance);

        let of = |master| {
            let cells = design.netlist.cells.ids().filter(|&cell| design.netlist.cells[cell].master == master);
            Vec::from_iter(cells.map(|cell| design.outline(cell)))
        };
        let (taps, endcaps) = (of(tap), of(endcap));
        assert_eq!(endcaps.len(), 2 * (12 + 5));
        assert!(taps.iter().all(|tap| taps.iter().chain(&endcaps).filter(|it| it.overlaps(*tap)).count() == 1));
        assert!(taps.len() < 12 * 207 / 30 * 3 / 4, "{}", taps.len());
        for row in &design.floorplan.rows {
            for x in (0..row.count).map(|site| row.origin.x + site * SITE.x) {
                for well in [row.origin.y, row.origin.y + SITE.y] {
                    let near = |tap: &Rect| (tap.lo.y == well || tap.hi.y == well) && (tap.lo.x - x).abs() <= distance;
                    assert!(taps.iter().any(near), "{x} {well}");
                }
            }
        }
    }
}
