//! Filler insertion: closes the gaps between the cells of a legal placement, with the fewest fillers.

use super::rules::{orient, standard_cells};
use super::space::{Purpose, open_segments_around};
use crate::design::netlist::Cell;
use crate::design::{Dbu, Design, Location, MasterId, Point};

/// Returns the number of sites that stay empty, because no sum of the fillers' widths is that of their gap.
pub fn add_fillers(design: &mut Design, masters: &[MasterId]) -> usize {
    let taken = Vec::from_iter(standard_cells(design).map(|cell| design.outline(cell)));
    let (gaps, mut empty) = (open_segments_around(design, Purpose::Buffering, &taken), 0);
    for gap in gaps {
        let sizes = masters.iter().map(|&master| (master, design.tech.masters[master].size));
        let fitting = sizes.filter(|(_, size)| size.y == gap.rect.height() && size.x > 0 && size.x % gap.step == 0);
        let fillers = Vec::from_iter(fitting.map(|(master, size)| (master, (size.x / gap.step) as usize)));
        let mut site = 0;
        for (master, sites) in fewest(&fillers, gap.sites as usize) {
            let at = gap.rect.lo + Point::new(site as Dbu * gap.step, 0);
            let cell = Cell { region: gap.region, ..Cell::of(master) };
            design.add_physical_cell("rp_fill", cell, Location::placed(at, orient(gap.is_upside_down(), false)));
            site += sites;
        }
        empty += gap.sites as usize - site;
    }
    empty
}

/// The fillers, each with its width in sites, that cover most of a gap.
fn fewest<T: Copy>(fillers: &[(T, usize)], sites: usize) -> Vec<(T, usize)> {
    // For each width that can be filled, the count and the last filler.
    let mut best: Vec<Option<(usize, usize)>> = vec![Some((0, 0))];
    for width in 1..=sites {
        let with = |(index, &(_, own)): (usize, &(T, usize))| Some((best[width.checked_sub(own)?]?.0 + 1, index));
        best.push(fillers.iter().enumerate().filter_map(with).min());
    }
    let (mut rest, mut chosen) = (best.iter().rposition(Option::is_some).unwrap_or(0), Vec::new());
    while let Some((_, index)) = best[rest].filter(|_| rest > 0) {
        chosen.push(fillers[index]);
        rest -= fillers[index].1;
    }
    chosen
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gap_is_filled_where_the_widest_first_would_fail() {
        let widths = |sites| Vec::from_iter(fewest(&[((), 2), ((), 3), ((), 8)], sites).into_iter().map(|it| it.1));
        assert_eq!([1, 4, 9, 18].map(widths), [vec![], vec![2, 2], vec![3, 3, 3], vec![2, 8, 8]]);
    }
}
