//! Row cutting: the rows end at the halos of macros, and a channel that is too narrow for power straps has none.

use super::space::with_halo;
use crate::design::floorplan::Row;
use crate::design::technology::Class;
use crate::design::{Dbu, Design, Rect};

/// Cuts the rows at every fixed macro. A piece that this leaves shorter than `channel` is removed.
pub fn cut_rows(design: &mut Design, channel: Dbu) {
    let macros =
        design.netlist.live_cells().filter(|&it| design.master(it).class == Class::Block && !design.is_movable(it));
    let mut halos = Vec::from_iter(macros.map(|cell| with_halo(design, cell)));
    halos.sort_by_key(|halo| halo.lo.x);
    let pieces = |row: &Row| {
        let (mut rest, mut areas) = (row.rect(&design.tech), Vec::new());
        for halo in halos.iter().filter(|halo| halo.overlaps(row.rect(&design.tech))) {
            areas.extend((rest.lo.x < halo.lo.x).then(|| Rect::new(rest.lo.x, rest.lo.y, halo.lo.x, rest.hi.y)));
            rest.lo.x = rest.lo.x.max(halo.hi.x).min(rest.hi.x);
        }
        let pieces = areas.into_iter().chain([rest]).filter_map(|area| row.within(area, &design.tech));
        Vec::from_iter(pieces.filter(|piece| piece == row || piece.rect(&design.tech).width() >= channel))
    };
    design.floorplan.rows = design.floorplan.rows.iter().flat_map(pieces).collect();
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::design::testing::{Builder, SITE};

    #[test]
    fn a_channel_keeps_its_rows_only_if_it_is_wide_enough() {
        let mut builder = Builder::new(3, 100);
        let [first, ..] = [10, 35, 70].map(|site| builder.block((site, 0), (20, 1)));
        let mut design = builder.finish();
        design.floorplan.halos.insert(first, [SITE.x / 2, 0, 0, 1]);
        cut_rows(&mut design, 9 * SITE.x);
        let pieces = design.floorplan.rows.iter().map(|row| (row.origin.y / SITE.y, row.origin.x / SITE.x, row.count));
        assert_eq!(Vec::from_iter(pieces), [(0, 0, 9), (0, 55, 15), (0, 90, 10), (1, 0, 9), (1, 30, 70), (2, 0, 100)]);
    }
}
