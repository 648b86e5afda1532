//! Lends the router's estimate of congestion to the placer.

use super::route::{RouteOptions, params};
use crate::Result;
use crate::design::Design;
use crate::place::global::advice::Advisor;
use crate::place::global::routability::{Inflator, Traffic};
use crate::route::{Congestion, Estimator};

/// `None` for a design without routing layers.
pub fn advisor(design: &Design, density: Option<f32>, options: &RouteOptions) -> Result<Option<impl Advisor + use<>>> {
    if design.tech.layers.is_empty() {
        return Ok(None);
    }
    let estimator = Estimator::new(design, &params(design, options)?)?;
    Ok(Some(Inflator::new(density, move |design: &Design| {
        let Congestion { gcells, demand, capacity } = estimator.estimate(design);
        let shape = [gcells.columns, gcells.rows].map(usize::from);
        Traffic { origin: gcells.die.lo, tile: gcells.size, shape, demand, capacity }
    })))
}
