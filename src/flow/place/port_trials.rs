//! Several starts for a small block with free ports.
//!
//! Cells forget where they began, but ports do not, and they hold the cells in the order that the first rounds chose. So
//! each start gets a plain global placement, and the real one begins with the shortest.

use rayon::prelude::*;

use super::global::LoosePorts;
use crate::Result;
use crate::design::Design;
use crate::options::{PlaceOptions, Start};
use crate::place::global::{self, ports::place_plainly};
use crate::place::ports;
use crate::place::start::{self, Method};

/// In a larger design the ports matter less, and the trials cost more than the rest of the run.
const MAX_CELLS: usize = 3000;
/// The first trial has the ranked start that the design comes with, and so has each after these.
const OTHER_STARTS: [Method; 4] = [Method::Greedy, Method::Dfs, Method::Dense { ratio: None }, Method::Centre];

pub fn are_worthwhile(design: &Design, options: &PlaceOptions, loose: &LoosePorts) -> bool {
    let is_default = options.start.start == Start::Rank && options.effort > 1;
    is_default && !loose.ports.is_empty() && design.movable_cells().count() <= MAX_CELLS
}

/// Makes one trial more than the effort.
pub fn place_ports(design: &mut Design, options: &PlaceOptions, loose: &LoosePorts, seed: u64) -> Result<()> {
    let trial = |number: u8| {
        let mut design = design.clone();
        let method = number.checked_sub(1).and_then(|index| OTHER_STARTS.get(usize::from(index)));
        method.map(|&method| start::place(&mut design, method, Default::default(), &|_| {})).transpose()?;
        ports::gather(&mut design, loose.ports, loose.layers.clone())?;
        let (density, effort, seed) = (options.density(), options.effort, seed.wrapping_add(number.into()));
        let params = global::Params { density, effort, incremental: false, seed, schedule: Default::default() };
        place_plainly(&mut design, &params, (loose.ports, loose.layers.clone()), None)?;
        Ok((design.hpwl().0, design.placement))
    };
    // Some starts need more room than a full core has, so only the first must succeed.
    let mut trials = (0..=options.effort).into_par_iter().map(trial).collect::<Vec<Result<_>>>().into_iter();
    let first = trials.next().expect("there is always one")?;
    design.placement = trials.flatten().fold(first, |best, next| if next.0 < best.0 { next } else { best }).1;
    Ok(())
}
