//! Static supply drop: the resistances of the power grid, the figures of a placement, and moves that lower them.

use super::heat::{MAP_SIDE, Powered};
use super::timing::Timing;
use crate::design::units::{Kiloohms, Watts};
use crate::design::{CellId, Design, IdVec, LayerId, NetId};
use crate::formats::tables::matrix;
use crate::options::{Options, TimingOptions};
use crate::place::hot_spots::{self, Price, SupplyPeak};
use crate::power::heat::Map;
use crate::power::supply::{LayerOhms, SupplyGrid};
use crate::report::schema::SupplyReport;
use crate::report::{self, SupplyDrops};
use crate::session::context::Context;
use crate::session::output::Outputs;
use crate::{Result, Warning};

/// At weight 1, the percent of wire that one percent of the worst drop is worth.
const WORTH: f64 = 0.2;
/// The wire of the most critical net counts so many times more, which falls with this power of criticality.
const CRITICAL_WEIGHT: f32 = 30.0;
const CRITICALITY_POWER: i32 = 8;

/// Moves the cells that add most to the worst drop, and spares the critical nets.
pub fn lower(
    design: &mut Design,
    watts: &IdVec<CellId, Watts>,
    timing: Option<&mut Timing>,
    options: &Options,
    context: &Context,
) {
    context.stage("lower supply drop", |_| match Supply::of(design, &options.timing) {
        Err(cause) => context.warn([Warning::new(format!("--supply-weight has no effect, since {cause}"))]),
        Ok(Supply { grid, .. }) => {
            let criticality = timing.filter(|_| options.timing.weight() > 0.0).map(|it| it.criticality(design));
            let added = |net: NetId| Some(CRITICAL_WEIGHT * criticality.as_ref()?[net].powi(CRITICALITY_POWER));
            let price = Price {
                worth: options.place.supply_weight * WORTH,
                net_weight: &|net| 1.0 + added(net).unwrap_or(0.0),
            };
            hot_spots::lower(design, watts, &mut SupplyPeak::new(&grid), price);
        }
    });
}

/// `None` without a grid or a voltage. With `--heat-maps` it also writes the map, or says why a grid gives none.
pub fn measure(
    die: Powered,
    options: &Options,
    outputs: &mut Outputs,
    context: &Context,
) -> Result<Option<SupplyReport>> {
    if die.design.floorplan.supplies.iter().all(|net| net.wires.is_empty()) {
        return Ok(None);
    }
    context.stage("supply drop", |_| {
        let has_voltage = die.library.is_some() || options.power.supply_voltage.is_some();
        let no_voltage = || Err("no voltage is; set --supply-voltage".into());
        match if has_voltage { Supply::of(die.design, &options.timing) } else { no_voltage() } {
            Ok(supply) => supply.measure(die, options, outputs, context),
            Err(cause) => {
                let warning = Warning::new(format!("the supply drop is not known, since {cause}"));
                context.warn(options.heat.heat_maps.then_some(warning));
                Ok(None)
            }
        }
    })
}

/// The power grid of a design, with what had to be assumed of it.
struct Supply {
    grid: SupplyGrid,
    assumptions: Vec<String>,
}

impl Supply {
    /// Fails with the reason that there is none.
    fn of(design: &Design, options: &TimingOptions) -> Result<Self, String> {
        let (ohms, assumptions) = resistances(design, options)?;
        let grid = SupplyGrid::new(design, &ohms).ok_or("the DEF has no power grid with straps or supply pins")?;
        Ok(Self { grid, assumptions })
    }

    fn measure(
        self,
        Powered { design, power, library }: Powered,
        options: &Options,
        outputs: &mut Outputs,
        context: &Context,
    ) -> Result<Option<SupplyReport>> {
        let volts = |cell: CellId| {
            let model = || library?.primary().liberty.cell(design.netlist.cells[cell].master);
            options.power.supply_voltage.or_else(|| Some(model()?.voltage.into())).filter(|&volts| volts > 0.0)
        };
        let drawing = power.ids().filter(|&cell| power[cell].0 > 0.0);
        let mut loads =
            Vec::from_iter(drawing.filter_map(|cell| Some((cell, volts(cell)?, self.grid.feed_of(design, cell)))));
        let unsupplied_cells = loads.extract_if(.., |(.., feed)| feed.is_empty()).count();
        let solved = self.grid.solve(loads.iter().map(|(cell, volts, feed)| (feed, power[*cell].0 / volts)));
        let drops = Vec::from_iter(loads.iter().map(|(cell, _, feed)| (*cell, solved.at(feed))));
        let Some(&(cell, worst_drop_v)) = drops.iter().max_by(|a, b| a.1.total_cmp(&b.1)) else { return Ok(None) };

        let map = Map::highest(
            design.floorplan.die,
            MAP_SIDE,
            drops.iter().map(|&(cell, drop)| (design.outline(cell), drop)),
        );
        if options.heat.heat_maps {
            let millivolts = |&drop: &f32| (f64::from(drop) * 1e7).round() / 1e4;
            let rows_from_top = map.values.chunks(MAP_SIDE).rev().map(|row| row.iter().map(millivolts));
            outputs.write("supply-drop.csv", |out| matrix::write(rows_from_top, out))?;
            if !options.view.pictures {
                outputs.write("supply-drop.png", |out| report::supply_drop(design, &map).write_png(out))?;
            }
        }
        context.note(|notes| {
            let mut by_cell = IdVec::filled(f32::NAN, design.netlist.cells.len());
            drops.iter().for_each(|&(cell, drop)| by_cell[cell] = drop as f32);
            notes.supply = Some(SupplyDrops { by_cell, map });
        });
        Ok(Some(SupplyReport {
            worst_drop_v,
            worst_cell: design.netlist.cell_names[cell].to_owned(),
            worst_at_um: design.tech.position_um(design.outline(cell).centre()),
            supply_v: volts(cell).map_or(0.0, |volts| (volts * 1e4).round() / 1e4),
            mean_drop_v: drops.iter().map(|&(_, drop)| drop).sum::<f64>() / drops.len() as f64,
            unsupplied_cells,
            assumptions: self.assumptions,
        }))
    }
}

/// Those of `--layer-rc`, or else of the LEF, and the assumptions for the rest. Fails if no figure will do for a wire.
fn resistances(design: &Design, options: &TimingOptions) -> Result<(IdVec<LayerId, LayerOhms>, Vec<String>), String> {
    let (tech, nets) = (&design.tech, &design.floorplan.supplies);
    let (mut all, mut guessed, mut ideal) = (IdVec::default(), Vec::new(), Vec::new());
    let known = |Kiloohms(value)| (value > 0.0).then(|| 1e3 * f64::from(value));
    for (id, layer) in tech.layers.enumerated() {
        let stated = options.layer_rc.iter().rfind(|it| it.name == layer.name);
        let per_um = stated.map(|it| it.ohm_per_um).or(known(layer.rc.resistance));
        let cut = stated.and_then(|it| it.via_ohm).or(known(layer.via_resistance));
        if per_um.is_none() && nets.iter().flat_map(|net| &net.wires).any(|wire| wire.layer == id) {
            guessed.push(layer.name.as_str());
        }
        if cut.is_none() && nets.iter().flat_map(|net| &net.vias).any(|via| via.shape.layer == id) {
            ideal.push(layer.name.as_str());
        }
        let square = per_um.or(options.wire_ohm_per_um).unwrap_or(0.0) * tech.microns(layer.width).0;
        all.push(LayerOhms { square, cut: cut.unwrap_or(0.0) });
    }
    if let (Some(name), None) = (guessed.first(), options.wire_ohm_per_um) {
        return Err(format!("the LEF gives no resistance for {name}; set --layer-rc or --platform"));
    }
    let assumptions = [
        (!guessed.is_empty()).then(|| format!("{} count as --wire-ohm-per-um", guessed.join(", "))),
        (!ideal.is_empty()).then(|| format!("vias above {} count as 0 ohms", ideal.join(", "))),
    ];
    Ok((all, assumptions.into_iter().flatten().collect()))
}
