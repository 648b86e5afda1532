//! Cell padding, dont-touch and dont-use, which neither DEF nor SDC can hold.

use super::route;
use super::timing::{self, Masters};
use crate::design::library::{CornerId, Library};
use crate::design::technology::Class;
use crate::design::{Dbu, Design};
use crate::error::Warning;
use crate::formats::def::matches_pattern;
use crate::formats::lef::list_warning;
use crate::options::{Options, RuleOptions};
use crate::route::Gcells;
use crate::session::context::Context;
use crate::timing::TimingInputs;
use crate::{Error, Result};

/// More than any flow uses, and little enough that padded widths cannot overflow.
const MAX_PADDING_SITES: Dbu = 1000;

/// Enters the padding and the `dont_touch` marks, and warns of names that the design lacks.
pub fn apply(options: &RuleOptions, design: &mut Design) -> Result<Vec<Warning>> {
    let Design { tech, netlist, floorplan, .. } = design;
    let (mut unknown, mut unpadded) = (Vec::new(), Vec::new());
    for entry in &options.padding {
        let (name, sites) = parse_padding(entry)?;
        let Some(name) = name else {
            floorplan.padding.all = sites;
            continue;
        };
        let (cell, master) = (netlist.cell_names.find(name), tech.master_names.find(name));
        let class = cell.map(|cell| netlist.cells[cell].master).or(master).map(|master| tech.masters[master].class);
        if class.is_some_and(|class| !matches!(class, Class::Core | Class::WellTap | Class::Block)) {
            unpadded.push(name);
            continue;
        }
        match (cell, master) {
            (Some(cell), _) => drop(floorplan.padding.cells.insert(cell, sites)),
            (None, Some(master)) => drop(floorplan.padding.masters.insert(master, sites)),
            (None, None) => unknown.push(name),
        }
    }
    for name in &options.dont_touch_cell {
        match netlist.cell_names.find(name) {
            Some(cell) => netlist.cells[cell].dont_touch = true,
            None => unknown.push(name),
        }
    }
    for name in &options.dont_touch_net {
        match netlist.net_names.find(name) {
            Some(net) => netlist.nets[net].dont_touch = true,
            None => unknown.push(name),
        }
    }
    let warning = |first| {
        let count = unknown.len();
        Warning::new(format!("{count} of the names given for padding or dont-touch match nothing, first `{first}`"))
    };
    let unpadded = list_warning("fillers, end caps, pads and covers take no padding, so it is ignored for", unpadded);
    Ok(unknown.first().map(warning).into_iter().chain(unpadded).collect())
}

/// Reads the Liberty and SDC files for a stage that may choose a buffer, with the `dont_use` marks added.
pub fn load_timing(options: &Options, design: &Design, context: &Context) -> Result<Option<TimingInputs>> {
    load_masters(options, design, Masters::InUse, context)
}

/// [`load_timing`], with a choice of masters.
pub fn load_masters(
    options: &Options,
    design: &Design,
    masters: Masters,
    context: &Context,
) -> Result<Option<TimingInputs>> {
    let Some(mut inputs) = timing::load_masters(&options.timing, design, masters, context)? else { return Ok(None) };
    mark_dont_use(&options.rules, design, &mut inputs.library);
    if options.route.gcell_wires {
        // A pin lies half a gcell from the centre of its own, on average.
        let stub = design.tech.microns(Gcells::new(design, &route::params(design, &options.route)?)?.size / 2);
        inputs.library.corners.iter_mut().for_each(|corner| corner.stub = corner.wire.capacitance * stub.0 as f32);
    }
    Ok(Some(inputs))
}

pub fn mark_dont_use(options: &RuleOptions, design: &Design, library: &mut Library) {
    let liberty = &mut library.corners[CornerId::default()].liberty;
    for (master, name) in design.tech.master_names.iter() {
        if let Some(cell) = &mut liberty.cells[master] {
            cell.dont_use |= options.dont_use.iter().any(|pattern| matches_pattern(pattern, name));
        }
    }
}

fn parse_padding(entry: &str) -> Result<(Option<&str>, [Dbu; 2])> {
    let (name, sides) = entry.rsplit_once('=').map_or((None, entry), |(name, sides)| (Some(name), sides));
    let sites = |text: &str| text.trim().parse().ok().filter(|sites| (0..=MAX_PADDING_SITES).contains(sites));
    let parsed = sides.split_once(',').and_then(|(left, right)| Some((name, [sites(left)?, sites(right)?])));
    parsed.ok_or_else(|| {
        let remedy = format!("give two numbers of sites up to {MAX_PADDING_SITES}, as in `1,1` or `INV_X1=0,2`");
        Error::new(format!("--padding cannot be `{entry}`"), remedy)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::design::testing::Builder;

    #[test]
    fn an_instance_wins_over_its_master_and_that_over_the_rest() {
        let mut builder = Builder::new(2, 40);
        let cells = [builder.cell(2), builder.cell(2), builder.cell(3)];
        let mut design = builder.finish();
        let masters = cells.map(|cell| design.netlist.cells[cell].master);
        let padding = vec![
            format!("{}=5,6", &design.netlist.cell_names[cells[0]]),
            format!("{}=3,4", &design.tech.master_names[masters[0]]),
            "1,2".into(),
            "nobody=1,1".into(),
        ];
        let warnings = apply(&RuleOptions { padding, ..RuleOptions::default() }, &mut design).unwrap();
        assert_eq!([0, 1, 2].map(|i| design.floorplan.padding.of(cells[i], masters[i])), [[5, 6], [3, 4], [1, 2]]);
        assert!(warnings[0].message.contains("`nobody`"));
    }

    #[test]
    fn malformed_padding_is_refused() {
        for entry in ["", "1", "1,", "-1,0", "1,2,3", "a=", "0.5,1", "99999,0"] {
            assert!(parse_padding(entry).is_err(), "{entry}");
        }
    }
}
