//! Floorplan initialization, for a netlist that has none: rows, a margin for the ports, and tracks.

use crate::design::floorplan::{Floorplan, Row};
use crate::design::{Dbu, Design, IdVec, Orient, Point, Rect, SiteId, Technology};
use crate::formats::circuit::Circuit;
use crate::formats::def::tracks_from_pitch;
use crate::formats::lexer::MAX_COORDINATE;
use crate::{Error, Result};

/// The least margin around the core, in rows.
const MARGIN_ROWS: f64 = 2.0;
/// The length of the die's edge that each port is given, in pitches of the middle layers.
const PITCHES_PER_PORT: f64 = 3.0;

/// Makes a design whose cells fill at most `utilization` of a core that is `aspect_ratio` times as high as wide.
pub fn around(circuit: Circuit, tech: Technology, utilization: f64, aspect_ratio: f64) -> Result<Design> {
    replace(
        Design { name: circuit.name, tech, netlist: circuit.netlist, ..Design::default() },
        utilization,
        aspect_ratio,
    )
}

/// The same for a design whose floorplan and placement are to be replaced.
pub fn replace(mut design: Design, utilization: f64, aspect_ratio: f64) -> Result<Design> {
    design.floorplan = Floorplan::default();
    fill(&mut design, utilization, |area, row_height| ((area * aspect_ratio).sqrt() / row_height).round())?;
    Ok(design)
}

/// Replaces the floorplan by one with so many `rows`, given the area that it needs and the height of a row.
pub fn fill(design: &mut Design, utilization: f64, rows: impl Fn(f64, f64) -> f64) -> Result<()> {
    if design.netlist.cells.is_empty() {
        return Err(Error::new(format!("the module `{}` has no cells", design.name), "choose another with --top"));
    }
    let site = main_site(design)?;
    let size = design.tech.sites[site].size;
    let (site_width, row_height) = (f64::from(size.x), f64::from(size.y));
    let masters = || design.netlist.cells.ids().map(|cell| design.master(cell));
    let area = masters().map(|master| master.area() as f64).sum::<f64>() / utilization;
    let widest = f64::from(masters().map(|master| master.size.x).fold(1, Dbu::max));
    let tallest = f64::from(masters().map(|master| master.size.y).fold(1, Dbu::max));
    let rows = rows(area, row_height).max((tallest / row_height).ceil());
    let sites = ((area / (rows * row_height)).max(widest) / site_width).ceil();
    lay_rows(design, site, [sites, rows], size.y)?;
    add_tall_rows(design);
    Ok(())
}

/// Replaces the floorplan by rows that lie `row_pitch` apart, and forgets the placement. Padding stays.
pub fn lay_rows(design: &mut Design, site: SiteId, [sites, rows]: [f64; 2], row_pitch: Dbu) -> Result<()> {
    design.floorplan = Floorplan { padding: std::mem::take(&mut design.floorplan.padding), ..Floorplan::default() };
    design.placement.cells = IdVec::filled(Default::default(), design.netlist.cells.len());
    design.placement.ports = IdVec::filled(Default::default(), design.netlist.ports.len());
    let size = Point::new(design.tech.sites[site].size.x, row_pitch);
    let (site_width, row_height) = (f64::from(size.x), f64::from(size.y));

    // The margin is a whole number of sites and rows, so that tracks meet the pins as the library intends.
    let edge = design.netlist.ports.len() as f64 * PITCHES_PER_PORT * middle_pitch(&design.tech);
    let margin = ((edge / 2.0 - sites * site_width - rows * row_height) / 4.0).max(MARGIN_ROWS * row_height);
    let (left, bottom) = ((margin / site_width).ceil(), (margin / row_height).ceil());
    let (width, height) = ((sites + 2.0 * left) * site_width, (rows + 2.0 * bottom) * row_height);
    if width.max(height) > f64::from(MAX_COORDINATE) {
        let cause = format!("the die would be over {MAX_COORDINATE} database units across");
        return Err(Error::new(cause, "raise --utilization, or bring --aspect-ratio nearer to 1"));
    }

    let floorplan = &mut design.floorplan;
    floorplan.die = Rect::new(0, 0, width as Dbu, height as Dbu);
    floorplan.tracks = tracks_from_pitch(&design.tech, floorplan.die);
    floorplan.rows.extend((0..rows as Dbu).map(|row| Row {
        site,
        origin: Point::new(left as Dbu * size.x, (bottom as Dbu + row) * size.y),
        orient: if row % 2 == 0 { Orient::N } else { Orient::FS },
        count: sites as Dbu,
        step: size.x,
    }));
    Ok(())
}

/// Replaces the rows by those that fit into `core`, or else into the die less a margin of a row's height.
///
/// They begin at whole sites and rows from the die's corner, so that tracks meet the pins as the library intends.
pub fn lay_core(design: &mut Design, core: Option<Rect>) -> Result<()> {
    let (site, die) = (main_site(design)?, design.floorplan.die);
    let size = design.tech.sites[site].size;
    let whole = Row { site, origin: die.lo, orient: Orient::N, count: die.width() / size.x, step: size.x };
    let rows = (0..die.height() / size.y).map(|level| Row { origin: die.lo + Point::new(0, level * size.y), ..whole });
    let area =
        core.unwrap_or(Rect { lo: die.lo + Point::new(size.y, size.y), hi: die.hi - Point::new(size.y, size.y) });
    let rows = rows.filter_map(|row| row.within(area, &design.tech)).zip([Orient::N, Orient::FS].into_iter().cycle());
    design.floorplan.rows = rows.map(|(row, orient)| Row { orient, ..row }).collect();
    if design.floorplan.rows.is_empty() || !die.contains(area) {
        return Err(Error::new("the core holds no row, or reaches beyond the die", "correct --core or --die"));
    }
    add_tall_rows(design);
    Ok(())
}

/// The lowest site that the cells name, or else the highest that the lowest cell can stand on.
pub fn main_site(design: &Design) -> Result<SiteId> {
    let sites = &design.tech.sites;
    let in_rows = || design.netlist.cells.ids().map(|cell| design.master(cell)).filter(|m| m.class.sits_in_rows());
    let named = in_rows().filter_map(|master| master.site).min_by_key(|&site| sites[site].size.y);
    let fitting = || {
        let lowest = in_rows().map(|master| master.size.y).min().unwrap_or(Dbu::MAX);
        sites.ids().filter(|&id| !sites[id].is_pad && sites[id].size.y <= lowest).max_by_key(|&id| sites[id].size.y)
    };
    named.or_else(fitting).ok_or_else(|| {
        Error::new("no LEF file defines a site for the cells to stand on", "add a LEF file with a SITE of CLASS CORE")
    })
}

/// A cell that names a site of several rows needs rows of that site, which lie over the ordinary ones.
fn add_tall_rows(design: &mut Design) {
    let mut named: Vec<SiteId> = design.netlist.cells.ids().filter_map(|cell| design.master(cell).site).collect();
    named.sort_unstable();
    named.dedup();
    let (ordinary, height) = (design.floorplan.rows.clone(), design.row_height());
    for site in named {
        let size = design.tech.sites[site].size;
        if size.y > height && size.y % height == 0 && size.x == ordinary[0].step {
            let stacks = ordinary.chunks_exact((size.y / height) as usize);
            design.floorplan.rows.extend(stacks.map(|stack| Row { site, ..stack[0] }));
        }
    }
}

fn middle_pitch(tech: &Technology) -> f64 {
    tech.layers.get(tech.layers.len() / 2).map_or(0, |layer| layer.pitch.x.max(layer.pitch.y)).into()
}
