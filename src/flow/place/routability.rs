//! Routability-driven placement: gives the placer the router's estimate of congestion.

use crate::Result;
use crate::design::{Axis, Dbu, Design, Point, Rect};
use crate::flow::route::params;
use crate::options::RouteOptions;
use crate::place::global::hooks::IterationHook;
use crate::place::global::routability::{CongestionMap, InflationParams, Inflator};
use crate::route::{Congestion, Estimator};

/// Congestion is estimated over no more than this many times the cells' area, or a square of so many rows.
const AREA_PER_CELL_AREA: f64 = 64.0;
const ALWAYS_ROWS: f64 = 256.0;

/// `None` for a design without routing layers.
pub fn hook(
    design: &Design,
    density: Option<f32>,
    options: &RouteOptions,
) -> Result<Option<impl IterationHook + use<>>> {
    if design.tech.layers.is_empty() {
        return Ok(None);
    }
    let params = params(design, options)?;
    let cell_area = design.netlist.live_cells().map(|cell| design.master(cell).area() as f64).sum::<f64>();
    let side = (AREA_PER_CELL_AREA * cell_area).sqrt().max(ALWAYS_ROWS * f64::from(design.row_height()));
    let is_almost_empty = design.floorplan.die.area() as f64 > side * side;
    let mut estimator = (!is_almost_empty).then(|| Estimator::new(design, &params)).transpose()?;
    Ok(Some(Inflator::new(InflationParams::default(), density, move |design: &Design| {
        // By the first estimate, the cells have settled.
        let estimator = match &mut estimator {
            Some(estimator) => estimator,
            none => none.insert(Estimator::new(&cropped(design, side as Dbu), &params)?),
        };
        let Congestion { gcells, demand, capacity } = estimator.estimate(design);
        let shape = [gcells.columns, gcells.rows].map(usize::from);
        Ok(CongestionMap { origin: gcells.die.lo, tile: gcells.size, shape, demand, capacity })
    })))
}

/// The design with its die cut down to a square around the median of its movable cells.
fn cropped(design: &Design, side: Dbu) -> Design {
    let [x, y] = Axis::BOTH.map(|axis| {
        let mut centres: Vec<Dbu> = design.movable_cells().map(|cell| design.outline(cell).centre()[axis]).collect();
        centres.sort_unstable();
        centres.get(centres.len() / 2).copied().unwrap_or(0)
    });
    let (mut design, median) = (design.clone(), Point::new(x, y));
    let die = design.floorplan.die;
    let window = Rect::between(median, median).grown(side / 2).intersection(die).unwrap_or(die);
    design.floorplan.metal.retain(|metal| metal.shape.rect.overlaps(window));
    design.floorplan.notches.retain(|notch| notch.overlaps(window));
    design.floorplan.die = window;
    design
}
