//! Detailed routing of a small block, along the guides.

use super::load::Origin;
use super::{check, route};
use crate::Result;
use crate::design::routes::{Guides, RouteSegment};
use crate::design::{Design, NetId, Point, Shape};
use crate::formats::def;
use crate::math::steiner::{self, Goal};
use crate::options::{MazeOptions, RouteOptions};
use crate::report::schema::MazeReport;
use crate::route::maze;
use crate::session::Session;

/// Routes on the tracks, checks the wires, and writes `routed.def`. Faults reject it, and the files that follow it.
pub fn route(
    design: &Design,
    origin: &Origin,
    guides: &Guides,
    options: &RouteOptions,
    Session { context, outputs, report }: &mut Session,
) -> Result<()> {
    let MazeOptions { bend_cost, via_cost, .. } = options.maze;
    let params = maze::Params {
        layers: route::params(design, options)?.span(),
        bend_cost,
        via_cost,
        schedule: Default::default(),
        seed: context.seed,
    };
    let outcome = context.stage("maze", |progress| maze::route(design, guides, &params, progress))?;
    report.maze = Some(MazeReport::of(design, guides, &outcome));
    report.misses.extend(misses(design, &outcome));
    context.log().page.iter_mut().for_each(|page| page.add_tracks(&outcome.wiring));

    let verdict = check::wires(design, &outcome.wiring, context);
    if verdict.is_fatal() {
        outputs.reject();
    }
    report.enter_check(verdict);
    let template = if let Origin::Def(template) = origin { Some(&**template) } else { None };
    outputs.write("routed.def", |out| def::write_routed(design, template, &outcome.wiring, out))
}

fn misses(design: &Design, maze::Outcome { blocked, evicted, .. }: &maze::Outcome) -> Vec<String> {
    let name = |net: NetId| &design.netlist.net_names[net];
    let walled = blocked.first().map(|&(net, pin)| {
        let why = pin.map_or("fixed metal is in the way".into(), |pin| {
            format!("no wire or via fits on the pin {}", design.pin_name(pin))
        });
        let count = blocked.len();
        format!("the maze router finds no path for {count} nets, such as {}: {why}; allow other --layers", name(net))
    });
    let crowded = evicted.first().map(|&net| {
        format!(
            "the maze router finds no room for {} nets, such as {}; allow more --layers, or lower --density",
            evicted.len(),
            name(net)
        )
    });
    walled.into_iter().chain(crowded).collect()
}

impl MazeReport {
    fn of(design: &Design, guides: &Guides, outcome: &maze::Outcome) -> Self {
        let (mut length, mut guided, mut steiner, mut vias) = (0, 0, 0, 0);
        let mut builder = steiner::Builder::default();
        for (net, contacts) in outcome.contacts.enumerated() {
            steiner += builder.build(contacts, Goal::Minimum).length();
            for &segment in &outcome.wiring[net] {
                match segment {
                    RouteSegment::Via { .. } => vias += 1,
                    RouteSegment::Wire { layer, ends } => {
                        length += ends[0].distance(ends[1]);
                        guided += covered(ends, guides[net].iter().filter(|guide| guide.layer == layer));
                    }
                }
            }
        }
        let [length_um, guided_um, steiner_um] = [length, guided, steiner].map(|sum| design.tech.microns(sum).0);
        let unrouted_nets = outcome.blocked.len() + outcome.evicted.len();
        Self { length_um, steiner_um, guided_um, vias, rounds: outcome.rounds, unrouted_nets }
    }
}

/// The length of a straight line that lies in any of the guides.
fn covered<'a>(ends: [Point; 2], guides: impl Iterator<Item = &'a Shape>) -> i64 {
    let (start, end) = (ends[0].min(ends[1]), ends[0].max(ends[1]));
    let clipped = guides.map(|guide| [start, end].map(|point| guide.rect.clamp(point)));
    let on_line = |point: &Point| start.distance(*point) + point.distance(end) == start.distance(end);
    let mut spans: Vec<[i64; 2]> =
        clipped.filter(|span| span.iter().all(on_line)).map(|span| span.map(|point| start.distance(point))).collect();
    spans.sort_unstable();
    let add =
        |(sum, reached): (i64, i64), &[from, to]: &[i64; 2]| (sum + (to - from.max(reached)).max(0), to.max(reached));
    spans.iter().fold((0, 0), add).0
}
