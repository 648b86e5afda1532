//! The stages that make the floorplan, and that fill it at the end.

use super::{macros, physical_cells, port_rules};
use crate::Result;
use crate::design::Location;
use crate::floorplan::rules::standard_cells;
use crate::flow::load::{self, Origin};
use crate::flow::stages::Stage;
use crate::flow::state::Run;
use crate::flow::{block, eco, existing_wires, power};
use crate::options::{Options, Switch};
use crate::session::Session;

/// Gives a design the die and rows that it lacks, a block its rails, and the ports their constraints.
pub struct Floorplan;

impl Stage for Floorplan {
    fn execute(&self, Run { options, design, origin, timing, session, .. }: &mut Run) -> Result<()> {
        if options.block.block.is_none() {
            super::complete(design, origin, &options.floorplan, session.context)?;
        }
        if let Some(place) = block::floorplan(design, origin, options, timing.as_ref().map(|it| &*it.inputs))? {
            options.place = place;
        }
        let (rules, warning) = port_rules::resolve(design, &options.ports)?;
        design.floorplan.port_rules = rules;
        session.context.warn(warning);
        Ok(())
    }
}

/// Places and fixes macros, and cuts the rows around them.
pub struct Macros {
    is_alone: bool,
}

impl Macros {
    /// All that are not fixed. The standard cells are left unplaced.
    pub const ALONE: Self = Self { is_alone: true };
    /// Those without a position, before the cells are placed.
    pub const UNPLACED: Self = Self { is_alone: false };
}

impl Stage for Macros {
    fn needs_timing(&self, options: &Options) -> bool {
        self.is_alone && options.timing.weight() > 0.0
    }

    fn moves_cells(&self, _: &Options) -> bool {
        true
    }

    fn prepare(&self, run: &mut Run) -> Result<()> {
        run.given.awaits_placement = self.is_alone;
        run.session.outputs.reserve(load::placement_file(&run.origin))
    }

    fn execute(&self, run: &mut Run) -> Result<()> {
        let Run { options, design, origin, timing, session: Session { context, report, .. }, .. } = run;
        let cells = macros::loose(design, !self.is_alone);
        if self.is_alone {
            Vec::from_iter(standard_cells(design))
                .into_iter()
                .for_each(|it| design.placement.cells[it] = Location::default());
        }
        let is_wanted = self.is_alone || options.place.refine == Switch::On && !matches!(origin, Origin::Bookshelf);
        if is_wanted && !cells.is_empty() {
            let inputs = timing.as_ref().map(|timing| &timing.inputs);
            let power = options
                .place
                .needs_power()
                .then(|| power::figures(&options.power, design, inputs.map(|it| &**it), context));
            let watts = power.transpose()?.flatten().map(|figures| figures.watts);
            report.macros = Some(macros::place(design, &cells, options, (inputs, watts), context)?);
            if let Origin::Def(template) = origin {
                template.expect_other_rows();
            }
        }
        if self.is_alone {
            existing_wires::drop_stale_wiring(design, context);
        }
        Ok(())
    }
}

/// Adds the taps and end caps that the floorplan lacks.
pub struct Taps;

impl Stage for Taps {
    fn execute(&self, run: &mut Run) -> Result<()> {
        physical_cells::add_taps(&mut run.design, &run.options.floorplan)
    }
}

/// Places what a changed netlist has added or resized.
pub struct PlaceChanges;

impl Stage for PlaceChanges {
    fn moves_cells(&self, _: &Options) -> bool {
        true
    }

    fn updates_netlist(&self) -> bool {
        true
    }

    fn prepare(&self, run: &mut Run) -> Result<()> {
        eco::require_inputs(&run.options)?;
        (run.given.places_cells, run.given.places_ports) = (true, true);
        run.session.outputs.reserve(load::placement_file(&run.origin))
    }

    fn execute(&self, Run { options, design, session: Session { context, report, .. }, .. }: &mut Run) -> Result<()> {
        report.eco = Some(context.stage("legalize", |_| eco::place(design, options))?);
        existing_wires::drop_stale_wiring(design, context);
        Ok(())
    }
}

/// With `--fill on`: fills the free sites.
pub struct Fill;

impl Stage for Fill {
    fn prepare(&self, run: &mut Run) -> Result<()> {
        physical_cells::fillers(&run.design, &run.options.floorplan).map(drop)
    }

    fn execute(&self, Run { options, design, session, .. }: &mut Run) -> Result<()> {
        let masters = physical_cells::fillers(design, &options.floorplan)?;
        if !masters.is_empty() {
            physical_cells::add_fillers(design, &masters, session.context);
        }
        Ok(())
    }
}
