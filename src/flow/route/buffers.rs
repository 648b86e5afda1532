//! The limit on unbuffered wire: where it comes from, which nets it binds, and inserting the buffers that keep it.

use std::collections::BTreeSet;

use super::roles;
use crate::design::liberty::Liberty;
use crate::design::routes::PlannedBuffer;
use crate::design::units::Microns;
use crate::design::{Design, Direction, IdVec, MasterId, MasterPinId, NetId};
use crate::floorplan::space::base_rows;
use crate::flow::existing_wires;
use crate::opt::{Editor, insert_planned_buffers};
use crate::options::{BufferMode, RouteOptions};
use crate::report::schema::BufferReport;
use crate::route::{Buffering, Routing, prerouted, repeater};
use crate::session::context::Context;
use crate::timing::TimingInputs;
use crate::{Error, Result, Warning};

/// Making room for buffers moves pins, which may call for more buffers. Each round needs far fewer than the last.
const INSERTION_ROUNDS: usize = 6;
/// How many nets a message names.
const NETS_NAMED: usize = 3;

/// The buffer, the limit, and the nets that are free of it.
#[derive(Debug, Clone)]
pub struct LengthRule {
    pub buffering: Buffering,
    /// `None` for a net that the limit binds.
    pub exemptions: IdVec<NetId, Option<Exemption>>,
}

impl LengthRule {
    /// About how much area the buffers of a placed design will take, in square database units.
    pub fn buffer_area(&self, design: &Design) -> f64 {
        let bound = design.netlist.nets.ids().filter(|&net| self.exemptions[net].is_none());
        let reach = i64::from(self.buffering.max_length.max(1));
        let buffers: i64 = bound.filter_map(|net| design.net_box(net)).map(|rect| rect.half_perimeter() / reach).sum();
        buffers as f64 * design.tech.masters[self.buffering.master].area() as f64
    }
}

/// Why a net gets no buffers.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Exemption {
    Clock,
    DontTouch,
    /// It has no driver, several, or a pin that works both ways.
    NoSoleDriver,
    /// Its wires join all its pins, or some of them are fixed.
    Wired,
}

/// Resolves `--buffers`, `--buffer` and `--max-length`. Without those flags, a design that has no Liberty or no wire RC
/// to derive them from has no limit.
pub fn length_rule(
    design: &Design,
    options: &RouteOptions,
    inputs: Option<&TimingInputs>,
) -> Result<Option<LengthRule>> {
    if options.buffers == BufferMode::Off {
        return Ok(None);
    }
    let insert = options.buffers == BufferMode::Insert;
    let lacking = |cause: &str, remedy: &str| match insert || options.buffer.is_some() || options.max_length.is_some() {
        true => Err(Error::new(cause, format!("{remedy}, or pass --buffers off"))),
        false => Ok(None),
    };
    let library = inputs.map(|inputs| (inputs.liberty(), inputs.wire()));
    let master = match &options.buffer {
        Some(name) => Some(design.tech.master_names.find(name).ok_or_else(|| {
            Error::new(
                format!("--buffer names the cell {name}, which no LEF defines"),
                "name a buffer of the library, or leave the choice to rankplace",
            )
        })?),
        None => library
            .and_then(|(liberty, wire)| repeater::choose(liberty, &design.tech, wire))
            .map(|buffer| buffer.master),
    };
    let Some(master) = master else {
        return lacking(
            "there is no buffer to use",
            "give --lib with a buffer that is not dont_use, name one with --buffer",
        );
    };
    let (input, output) = buffer_pins(design, master, library.map(|(liberty, _)| liberty))?;

    let derived = || library.and_then(|(liberty, wire)| repeater::reach(&liberty.buffer(master)?, wire));
    let Some(length) = options.max_length.map(Microns).or_else(derived) else {
        let cause = "no length limit follows from the buffer, for want of its Liberty or of wire RC";
        return if insert {
            lacking(cause, "give --max-length, or --lib with --wire-ohm-per-um and --wire-ff-per-um")
        } else {
            Ok(None)
        };
    };
    let buffering = Buffering { master, input, output, max_length: design.tech.dbu(length), insert };
    Ok(Some(LengthRule { buffering, exemptions: exemptions(design, inputs) }))
}

/// The input and output of a buffer: by its function if Liberty knows the cell, or else by its LEF.
fn buffer_pins(design: &Design, master: MasterId, liberty: Option<&Liberty>) -> Result<(MasterPinId, MasterPinId)> {
    let cell = &design.tech.masters[master];
    let signals: Vec<_> =
        cell.pins.enumerated().filter(|(_, pin)| !pin.usage.is_supply()).map(|(id, pin)| (pin.direction, id)).collect();
    let pins = match (liberty.and_then(|liberty| liberty.cell(master)), &signals[..]) {
        (Some(model), _) => model.buffer_pins(),
        (
            None,
            &[(Direction::Input, input), (Direction::Output, output)]
            | &[(Direction::Output, output), (Direction::Input, input)],
        ) => Some((input, output)),
        (None, _) => None,
    };
    let fits_a_row = base_rows(design).iter().any(|row| design.tech.sites[row.site].size.y == cell.size.y);
    pins.filter(|_| cell.class.sits_in_rows() && fits_a_row).ok_or_else(|| {
        Error::new(
            format!("{} is no buffer of one row's height", cell.name),
            "let --buffer name a standard cell whose output repeats its one input",
        )
    })
}

pub fn exemptions(design: &Design, inputs: Option<&TimingInputs>) -> IdVec<NetId, Option<Exemption>> {
    let (netlist, clocks, wired) = (&design.netlist, roles::clock_nets(design, inputs), wired_nets(design));
    let exemption = |net: NetId| {
        let pins = || netlist.pins_of_net(net);
        let is_frozen = |pin| netlist.pins[pin].terminal.cell().is_some_and(|cell| netlist.cells[cell].dont_touch);
        if clocks[net] {
            Some(Exemption::Clock)
        } else if netlist.nets[net].dont_touch || pins().any(|pin| is_frozen(pin) && !design.is_driver(pin)) {
            Some(Exemption::DontTouch)
        } else if !design.has_sole_driver(net) {
            Some(Exemption::NoSoleDriver)
        } else {
            wired[net].then_some(Exemption::Wired)
        }
    };
    netlist.nets.ids().map(exemption).collect()
}

fn wired_nets(design: &Design) -> IdVec<NetId, bool> {
    let mut wired = prerouted::wired_nets(design);
    let preroutes = design.floorplan.metal.iter().filter(|metal| metal.owner.is_preroute());
    preroutes.filter_map(|metal| metal.owner.net()).for_each(|net| wired[net] = true);
    wired
}

/// What came of the limit.
pub struct Outcome {
    pub planned: Vec<PlannedBuffer>,
    pub report: BufferReport,
    pub miss: Option<String>,
}

/// Lists or inserts the buffers of a routing, and names the nets that stay too long.
pub fn complete(design: &mut Design, routing: &mut Routing, rule: &mut LengthRule, context: &Context) -> Outcome {
    let Buffering { master, max_length, insert, .. } = rule.buffering;
    let mut report = BufferReport {
        cell: design.tech.masters[master].name.clone(),
        max_length_um: design.tech.microns(max_length).0,
        ..BufferReport::default()
    };
    if insert {
        insert_all(design, routing, rule, &mut report, context);
        rule.exemptions =
            rule.exemptions.iter().copied().chain(std::iter::repeat(None)).take(design.netlist.nets.len()).collect();
    }
    let (planned, crowded_out) = routing.planned();

    let (mut unmet, mut exempt) = (Vec::new(), Vec::new());
    for (net, route) in routing.routes().enumerated() {
        let (list, reason) = match rule.exemptions[net] {
            None if route.overruns > 0 => (&mut unmet, "no path has free sites close enough together"),
            None if crowded_out.binary_search(&net).is_ok() => {
                (&mut unmet, "other nets take the free sites that it needs")
            }
            None if insert && route.buffers().next().is_some() => (&mut unmet, "no room could be made for its buffers"),
            None | Some(Exemption::Clock) => continue,
            Some(_) if i64::from(route.reach()) * i64::from(routing.gcells.size) <= max_length.into() => continue,
            Some(Exemption::DontTouch) => (&mut exempt, "it or a cell that it feeds is dont_touch"),
            Some(Exemption::NoSoleDriver) => (&mut exempt, "it has no driver, several, or an inout pin"),
            Some(Exemption::Wired) => (&mut exempt, "it is wired already"),
        };
        list.push([design.netlist.net_names[net].to_owned(), reason.to_owned()]);
    }
    let limit = report.max_length_um;
    context.warn(summary(&exempt, &format!("are longer than {limit:.1} um but may not be buffered")).map(Warning::new));
    let more_sites = if insert { "" } else { "use --buffers insert, place with --routability off, " };
    let miss = summary(&unmet, &format!("cannot keep to {limit:.1} um between buffers")).map(|text| {
        format!("{text}. Leave rows beside the macros, {more_sites}lower --density, or raise --max-length")
    });
    let planned = if insert { Vec::new() } else { planned };
    Outcome {
        report: BufferReport { planned: planned.len(), long_nets: [unmet, exempt].concat(), ..report },
        planned,
        miss,
    }
}

fn insert_all(
    design: &mut Design,
    routing: &mut Routing,
    rule: &mut LengthRule,
    report: &mut BufferReport,
    context: &Context,
) {
    let before = design.placement.cells.clone();
    let mut stale = BTreeSet::new();
    context.stage("buffer", |progress| {
        for _ in 0..INSERTION_ROUNDS {
            if routing.routes().iter().all(|route| route.buffers().next().is_none()) {
                break;
            }
            let added = insert_planned_buffers(&mut Editor::new(design, None), routing, rule.buffering.pins());
            report.inserted += added;
            let (dropped, wired) = (prerouted::drop_stale_wiring(design), wired_nets(design));
            for (net, exemption) in rule.exemptions.ids().zip(rule.exemptions.iter_mut()) {
                if exemption.take_if(|it| *it == Exemption::Wired && !wired[net]).is_some() {
                    routing.bind(net);
                }
            }
            stale.extend(dropped);
            if added == 0 {
                break;
            }
            routing.follow(design, progress);
        }
    });
    context.warn(existing_wires::dropped(design, stale));
    let moves = before
        .iter()
        .zip(&*design.placement.cells)
        .filter(|(old, new)| old != new)
        .map(|(old, new)| old.at.distance(new.at));
    report.moved_cells = moves.clone().count();
    report.displacement_um = design.tech.microns(moves.sum::<i64>()).0;
}

/// A count of nets, and the first few with their reasons.
fn summary(nets: &[[String; 2]], predicate: &str) -> Option<String> {
    let named: Vec<String> = nets.iter().take(NETS_NAMED).map(|[net, reason]| format!("{net} ({reason})")).collect();
    let rest = if nets.len() > NETS_NAMED { "; report.json lists the rest" } else { "" };
    (!nets.is_empty()).then(|| format!("{} nets {predicate}: {}{rest}", nets.len(), named.join(", ")))
}
