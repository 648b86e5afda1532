//! Designs in the toy technology, whose gcells are 3 µm wide and have 15 tracks on each layer.

use super::engine::{Edge, Tile};
use super::*;
use crate::design::antenna::{Etch, Limit, Measure, Rule};
use crate::design::floorplan::{Metal, MetalOwner, NonDefaultRule, Row};
use crate::design::liberty::Buffer;
use crate::design::library::LayerRc;
use crate::design::routes::{PlannedBuffer, WirePrices};
use crate::design::technology::{Class, Usage};
use crate::design::testing::{Builder, SITE};
use crate::design::units::{Femtofarads, Kiloohms, Picoseconds, WireRc};
use crate::design::{
    Axis, CellId, Dbu, Design, Direction, Id, IdVec, LayerId, Location, NetId, Orient, PinId, Point, Rect, Shape,
};
use crate::opt::{Editor, insert_planned_buffers};

const GCELL: Dbu = 3000;

fn layer(level: usize) -> LayerId {
    LayerId::new(level - 1)
}

fn job(design: &Design, top: usize) -> Job {
    let params = Params { layers: layer(2)..=layer(top), clock_layers: None, adjust: IdVec::filled(0.0, 6) };
    let roles = IdVec::filled(NetRole { bufferable: true, ..NetRole::default() }, design.netlist.nets.len());
    Job { params, buffering: None, jumpers: false, gcell_wires: false, roles, delay: None, earlier: None, seed: 1 }
}

fn route(design: &Design, job: Job) -> Routing {
    Routing::new(design, job, &[], &|_| {}).unwrap()
}

fn cell_at(builder: &mut Builder, (site, row): (Dbu, Dbu)) -> CellId {
    let cell = builder.cell(4);
    let orient = if row % 2 == 0 { Orient::N } else { Orient::FS };
    builder.design.placement.cells[cell] = Location::placed(Point::new(site * SITE.x, row * SITE.y), orient);
    cell
}

/// Two cells, each given by its site and row, with a net between them.
fn pair(builder: &mut Builder, from: (Dbu, Dbu), to: (Dbu, Dbu)) -> NetId {
    let (driver, sink) = (cell_at(builder, from), cell_at(builder, to));
    builder.net([builder.pin(driver, "Y"), builder.pin(sink, "A")])
}

fn add_metal(design: &mut Design, level: usize, rect: Rect, owner: MetalOwner) {
    design.floorplan.metal.push(Metal { shape: Shape { layer: layer(level), rect }, owner });
}

fn wire_levels(routing: &Routing, net: NetId) -> Vec<u8> {
    let levels: std::collections::BTreeSet<u8> =
        routing.routes()[net].edges().map(|edge| edge.from.layer + 1).collect();
    levels.into_iter().collect()
}

/// A net from left to right, across a macro that is 40 µm wide, under a limit of 21 µm.
fn across_a_macro(insert: bool) -> (Design, Job, NetId) {
    let mut builder = Builder::new(45, 450);
    builder.block((125, 12), (200, 21));
    let net = pair(&mut builder, (100, 22), (350, 22));
    let master = builder.master(Class::Core, 5, 1);
    let design = builder.finish();
    let [input, output] = ["A", "Y"].map(|name| design.tech.masters[master].find_pin(name).unwrap());
    let job =
        Job { buffering: Some(Buffering { master, input, output, max_length: 7 * GCELL, insert }), ..job(&design, 6) };
    (design, job, net)
}

#[test]
fn a_route_goes_round_a_macro_that_is_wider_than_the_limit() {
    let (design, job, net) = across_a_macro(false);
    let straight = route(&design, Job { buffering: None, ..job.clone() }).routes()[net].length();
    let (master, routing) = (job.buffering.unwrap().master, route(&design, job));
    let (planned, without_site) = routing.planned();
    assert!(routing.routes()[net].length() >= straight + 8 && routing.routes()[net].overruns == 0);
    assert!(planned.len() >= 3 && without_site.is_empty());
    for PlannedBuffer { at, .. } in planned {
        let outline = Rect::sized(at, design.tech.masters[master].size);
        assert_eq!((at.x % SITE.x, at.y % SITE.y), (0, 0));
        assert!(
            design.core().contains(outline)
                && design.netlist.cells.ids().all(|cell| !design.outline(cell).overlaps(outline))
        );
    }
}

#[test]
fn inserted_buffers_form_a_chain_of_short_nets() {
    let (mut design, job, first) = across_a_macro(true);
    let (buffer, mut routing) = (job.buffering.unwrap().pins(), route(&design, job));
    let added = insert_planned_buffers(&mut Editor::new(&mut design, None), &mut routing, buffer);
    routing.follow(&design, &|_| {});
    assert!(routing.routes().iter().all(|route| route.reach() <= 7 && route.buffers().count() == 0));

    let sink = |net| design.netlist.pins_of_net(net).find(|&pin| !design.is_driver(pin));
    let next = |&net: &NetId| {
        let pins = design.netlist.pins_of_cell(design.netlist.pins[sink(net)?].terminal.cell()?);
        pins.iter().find(|&&pin| design.is_driver(pin)).map(|&pin| design.netlist.pins[pin].net)
    };
    let chain: Vec<NetId> = std::iter::successors(Some(first), next).collect();
    assert_eq!((chain.len(), design.pin_name(sink(chain[added]).unwrap())), (added + 1, "c2/A".into()));
}

#[test]
fn capacity_is_counted_track_by_track() {
    let mut design = Builder::new(6, 60).finish();
    // A strap over three tracks of M3, which comes too close to one more on each side.
    add_metal(&mut design, 3, Rect::new(0, 450, 12_000, 1000), MetalOwner::SpecialWire(Usage::Power));
    // A blockage of all of M3 in the second row of gcells, from the middle of the second column to that of the third.
    add_metal(&mut design, 3, Rect::new(4600, GCELL + 100, 7400, 2 * GCELL - 100), MetalOwner::Blockage);
    let mut job = job(&design, 4);
    job.params.adjust[layer(4)] = 0.5;
    let routing = route(&design, job);
    let tracks = |x, y, level: u8, axis| {
        routing.grid()[routing.grid().tracks(Edge { from: Tile::new(x, y).on(level - 1), axis })].capacity
    };
    assert_eq!(routing.gcells, Gcells { die: design.floorplan.die, size: GCELL, columns: 4, rows: 4 });
    assert_eq!([0, 1, 2].map(|x| tracks(x, 1, 3, Axis::X)), [15, 0, 15]);
    assert_eq!((tracks(0, 0, 3, Axis::X), tracks(0, 0, 4, Axis::Y)), (11, 7));
}

#[test]
fn a_net_within_one_gcell_gets_a_layer_to_be_made_on() {
    let mut builder = Builder::new(6, 60);
    let net = pair(&mut builder, (0, 0), (5, 0));
    let design = builder.finish();
    let rect = Rect::new(0, 0, GCELL, GCELL);
    assert_eq!(route(&design, job(&design, 6)).guides()[net], [1, 2].map(|level| Shape { layer: layer(level), rect }));
}

#[test]
fn a_pin_is_met_on_a_layer_that_it_has_in_the_gcell_that_is_given() {
    let mut builder = Builder::new(15, 600);
    let net = pair(&mut builder, (0, 0), (300, 0));
    let mut design = builder.finish();
    let upper = Shape { layer: layer(2), rect: Rect::new(2 * GCELL, 0, 3 * GCELL, 100) };
    design.tech.masters.iter_mut().flat_map(|master| master.pins.iter_mut()).for_each(|pin| pin.shapes.push(upper));
    let layer_at = |x| {
        let given = PinGcell::new(&design, design.driver(net).unwrap(), Point::new(x, 0));
        Routing::new(&design, job(&design, 6), &[given], &|_| {}).unwrap().routes()[net].steps[0].node.layer
    };
    assert_eq!([0, 2 * GCELL].map(layer_at), [0, 1]);
}

#[test]
fn a_wire_too_high_for_a_jumper_changes_layers_with_another() {
    let mut builder = Builder::new(3, 600);
    let nets =
        Vec::from_iter((0..6).map(|net| pair(&mut builder, (4 * (net % 3), net / 3), (405 + 4 * (net % 3), net / 3))));
    let mut design = builder.finish();
    let routed = |design: &Design, jumpers| {
        let mut job = Job { jumpers, ..job(design, 5) };
        job.params.adjust[layer(3)] = 0.9;
        route(design, job)
    };
    let plain = routed(&design, false);
    let high = *nets.iter().find(|&&net| plain.guides()[net].iter().any(|guide| guide.layer == layer(5))).unwrap();

    // Only its load has a gate, which bears 10 um of wire on the top layer.
    let load = design.netlist.pins_of_net(high).find(|&pin| !design.is_driver(pin)).unwrap();
    let cell = design.netlist.pins[load].terminal.cell().unwrap();
    let mut master = design.master(cell).clone();
    master.pins.iter_mut().for_each(|pin| pin.gate_area = 1.0);
    design.netlist.cells[cell].master = design.tech.masters.push(master);
    let limit = Limit { without_diffusion: Some(1.0), ..Limit::default() };
    let area = Measure { limits: [limit, Limit::default()], factor: None };
    let rule = Rule { measures: [area, Measure::default()], ..Rule::default() };
    design.tech.antenna_rules.insert(Etch { layer: layer(5), is_cut: false }, rule);

    assert_eq!(plain.exposures(&design, 1.0).len(), 1);
    let mended = routed(&design, true);
    assert!(mended.exposures(&design, 1.0).is_empty());
    assert!(mended.grid().edges().all(|(_, tracks)| tracks.overflow() == 0));
}

#[test]
fn a_given_gcell_holds_until_its_pin_moves() {
    let mut builder = Builder::new(15, 600);
    let net = pair(&mut builder, (0, 0), (300, 0));
    let mut design = builder.finish();
    let driver = design.driver(net).unwrap();
    let given = PinGcell::new(&design, driver, Point::new(GCELL, 0));
    let mut routing = Routing::new(&design, job(&design, 6), &[given], &|_| {}).unwrap();
    routing.follow(&design, &|_| {});
    assert_eq!(routing.routes()[net].steps[0].node.tile, Tile::new(1, 0));
    design.placement.cells[design.netlist.pins[driver].terminal.cell().unwrap()].at.x += 3 * GCELL;
    routing.follow(&design, &|_| {});
    assert_eq!(routing.routes()[net].steps[0].node.tile, Tile::new(3, 0));
}

#[test]
fn each_kind_of_net_gets_its_layers_and_its_width() {
    let mut builder = Builder::new(15, 600);
    let [plain, trunk, clock, wide, wired] = [0, 3, 6, 9, 12].map(|row| pair(&mut builder, (0, row), (590, row)));
    let mut design = builder.finish();
    design.tech.layers[layer(5)].rc.resistance.0 /= 10.0;
    let rule = design.floorplan.rules.push(NonDefaultRule { name: "wide".into(), layers: vec![(layer(3), 200, 200)] });
    design.netlist.nets[wide].rule = Some(rule);
    add_metal(&mut design, 3, Rect::new(0, 24_050, 120_000, 24_150), MetalOwner::Net(wired));
    add_metal(&mut design, 1, Rect::new(0, 24_000, 120_000, 26_000), MetalOwner::Net(wired));
    let mut job = job(&design, 6);
    job.params.clock_layers = Some(layer(5)..=layer(6));
    (job.roles[trunk].clock_trunk, job.roles[clock].clock) = (true, true);

    let routing = route(&design, job);
    assert_eq!([plain, trunk, clock].map(|net| wire_levels(&routing, net)), [[3], [5], [3]]);
    let first_edge = |net: NetId| routing.grid()[routing.grid().tracks(routing.routes()[net].edges().next().unwrap())];
    assert_eq!(
        [plain, wide, wired].map(|net| (first_edge(net).load, first_edge(net).capacity)),
        [(1, 15), (3, 15), (0, 14)]
    );
}

/// A job in which M5 has a tenth of the others' resistance, every sink has a load, and only one sink's delay has a price.
fn priced(design: &Design, critical: PinId, load: f32) -> Job {
    let rc = |level| LayerRc {
        wire: WireRc { resistance: Kiloohms(if level == 5 { 0.001 } else { 0.01 }), capacitance: Femtofarads(0.1) },
        via: Kiloohms(0.001),
    };
    let (netlist, price) = (&design.netlist, 100.0);
    let is_critical = |net| netlist.pins[critical].net == net;
    let prices = WirePrices {
        per_load: netlist.nets.ids().map(|net| if is_critical(net) { price * load / 20.0 } else { 0.0 }).collect(),
        per_delay: netlist.pins.ids().map(|pin| if pin == critical { price } else { 0.0 }).collect(),
        loads: netlist.pins.ids().map(|pin| if pin == critical { 1.0 } else { load }).collect(),
        spare: netlist.pins.ids().map(|pin| if pin == critical { 0.0 } else { 1000.0 }).collect(),
    };
    Job { delay: Some(((1..=6).map(rc).collect(), prices)), ..job(design, 6) }
}

fn last_pin(design: &Design, net: NetId) -> PinId {
    design.netlist.pins_of_net(net).last().unwrap()
}

#[test]
fn only_a_net_whose_delay_has_a_price_climbs_to_the_fast_layer() {
    let mut builder = Builder::new(6, 600);
    let [plain, critical] = [0, 3].map(|row| pair(&mut builder, (0, row), (590, row)));
    let design = builder.finish();
    let routing = route(&design, priced(&design, last_pin(&design, critical), 1.0));
    assert_eq!([plain, critical].map(|net| wire_levels(&routing, net)), [[3], [5]]);
}

#[test]
fn a_buffer_shields_the_critical_sink_from_a_heavy_branch_with_slack() {
    let mut builder = Builder::new(6, 600);
    let [driver, far, near] = [0, 590, 30].map(|site| cell_at(&mut builder, (site, 2)));
    let net = builder.net([builder.pin(driver, "Y"), builder.pin(far, "A"), builder.pin(near, "A")]);
    let master = builder.master(Class::Core, 5, 1);
    let mut design = builder.finish();
    let [input, output] = ["A", "Y"].map(|name| design.tech.masters[master].find_pin(name).unwrap());
    let (input_load, resistance, intrinsic) = (Femtofarads(1.0), Kiloohms(2.0), Picoseconds(20.0));
    let buffer = Buffer {
        master,
        input,
        output,
        input_load,
        resistance,
        intrinsic,
        max_load: None,
        max_slew: None,
        dont_use: false,
    };
    let (critical, heavy) = (last_pin(&design, net), design.netlist.pins_of_cell(far)[0]);
    let mut job = priced(&design, critical, 40.0);
    let buffers = |design: &Design, job: &Job| {
        let mut routing = route(design, job.clone());
        routing.plan_buffers(design, &buffer, |_| true, &|_| {});
        (routing.planned().0.len(), routing)
    };

    let (count, mut routing) = buffers(&design, &job);
    job.delay.as_mut().unwrap().1.spare[heavy] = 5.0;
    assert_eq!((count, buffers(&design, &job).0), (1, 0), "none where the branch would become critical");
    insert_planned_buffers(&mut Editor::new(&mut design, None), &mut routing, buffer.pins());
    assert_eq!([critical, heavy].map(|pin| design.netlist.pins[pin].net == net), [true, false]);
}

#[test]
fn earlier_guides_stay_unless_a_pin_has_left_them() {
    let mut builder = Builder::new(12, 150);
    let [still, moved] = [pair(&mut builder, (0, 0), (140, 5)), pair(&mut builder, (0, 11), (100, 6))];
    let mut design = builder.finish();
    // These differ from what the router would choose by itself.
    let mut high = job(&design, 6);
    high.params.layers = layer(5)..=layer(6);
    let earlier = route(&design, high).guides();
    design.placement.cells[CellId::new(3)].at.x += 40 * SITE.x;
    let guides = route(&design, Job { earlier: Some(earlier.clone()), ..job(&design, 6) }).guides();
    assert_eq!([still, moved].map(|net| guides[net] == earlier[net]), [true, false]);
    assert!(route(&design, job(&design, 6)).guides()[still] != earlier[still]);
    assert!(guides[moved].iter().any(|guide| guide.rect.overlaps(design.outline(CellId::new(3)))));
}

#[test]
fn a_hot_spot_names_its_place_its_nets_and_its_cause() {
    let mut builder = Builder::new(6, 150);
    let [crossing, _] = [pair(&mut builder, (0, 2), (140, 2)), pair(&mut builder, (0, 4), (30, 4))];
    let mut design = builder.finish();
    let obstruction = Rect::new(14_000, 0, 16_000, 12_000);
    add_metal(&mut design, 3, obstruction, MetalOwner::Blockage);
    let [Hotspot { rect, overflow: 1, layers, nets, cause }] =
        &route(&design, job(&design, 3)).hotspots(&design, 9)[..]
    else {
        panic!("one edge must overflow");
    };
    assert!(rect.overlaps(obstruction) && layers.iter().eq([&layer(3)]));
    assert_eq!((&nets[..], *cause), (&[crossing][..], Cause::Blockage));
}

#[test]
fn the_estimate_spreads_a_wire_over_the_gcells_that_it_crosses() {
    let mut builder = Builder::new(6, 90);
    pair(&mut builder, (15, 0), (60, 0));
    let design = builder.finish();
    let Congestion { demand, capacity, .. } =
        Estimator::new(&design, &job(&design, 6).params).unwrap().estimate(&design);
    assert_eq!(demand[0][..6], [0.0, 0.5, 1.0, 1.0, 0.5, 0.0]);
    assert_eq!((demand[1].iter().sum::<f32>(), capacity[0][0], capacity[1][0]), (0.0, 30.0, 45.0));
}

#[test]
fn a_pin_across_a_border_is_met_at_its_only_track() {
    // Horizontal tracks lie at 2900 and 3100, on either side of a border.
    let row_of = |bottom, top| {
        let mut builder = Builder::new(6, 60);
        let net = pair(&mut builder, (0, 0), (40, 0));
        let mut design = builder.finish();
        let pin = design.driver(net).unwrap();
        let crate::design::Terminal::Cell(cell, index) = design.netlist.pins[pin].terminal else { unreachable!() };
        design.tech.masters[design.netlist.cells[cell].master].pins[index].shapes[0].rect =
            Rect::new(0, bottom, 100, top);
        route(&design, job(&design, 6)).nodes[pin].tile[Axis::Y]
    };
    assert_eq!(row_of(2880, 3099), 0);
    assert_eq!(row_of(2880, 3000 + 200), 1, "with two tracks, the centre decides");
    assert_eq!(row_of(2901, 3101), 1);
    assert_eq!(row_of(2899, 3100), 0, "a track on the pin's edge is a second one");
    assert_eq!(row_of(2900, 3101), 1);
}

#[test]
fn an_unplaced_pin_is_refused_by_name() {
    let mut builder = Builder::new(6, 60);
    pair(&mut builder, (0, 0), (20, 0));
    let mut design = builder.finish();
    design.placement.cells[CellId::new(1)] = Location::default();
    assert!(Routing::new(&design, job(&design, 6), &[], &|_| {}).unwrap_err().cause().contains("c1/A"));
}

fn overflow(routing: &Routing) -> u32 {
    routing.grid().edges().map(|(_, tracks)| tracks.overflow()).sum()
}

#[test]
fn the_gcells_go_by_the_signal_layers_alone() {
    let mut design = Builder::new(6, 60).finish();
    design.floorplan.tracks.iter_mut().filter(|it| it.layer >= layer(3)).for_each(|it| it.step *= 2);
    let params =
        Params { layers: layer(1)..=layer(2), clock_layers: Some(layer(2)..=layer(6)), ..job(&design, 2).params };
    assert_eq!(Gcells::new(&design, &params).unwrap().size, GCELL);
}

#[test]
fn a_port_on_the_edge_of_a_notch_is_reached_wherever_that_edge_lies() {
    for edge in [0, 1, 60, 700, 1499, 1500, 2999].map(|offset| 2 * GCELL + offset) {
        for (notch, at) in [
            (Rect::new(edge, 4000, 18_000, 18_000), Point::new(edge, 14_100)),
            (Rect::new(4000, edge, 18_000, 18_000), Point::new(14_100, edge - 50)),
        ] {
            let mut builder = Builder::new(9, 90);
            let (cell, port) = (cell_at(&mut builder, (0, 0)), builder.port(Direction::Output, Some(at)));
            let net = builder.net([builder.pin(cell, "Y"), port]);
            let mut design = builder.finish();
            design.floorplan.notches.push(notch);
            let routing = route(&design, job(&design, 3));
            assert_eq!(overflow(&routing), 0, "{notch:?}");
            assert!(routing.guides()[net].iter().all(|guide| !notch.contains(guide.rect)));
        }
    }
}

#[test]
fn a_slot_that_is_narrower_than_a_gcell_is_not_crossed() {
    let mut builder = Builder::new(9, 90);
    let net = pair(&mut builder, (0, 8), (80, 8));
    let mut design = builder.finish();
    design.floorplan.notches.push(Rect::new(7000, GCELL, 8000, 18_000));
    assert_eq!(route(&design, job(&design, 3)).routes()[net].length(), 5 + 2 * 5);
}

/// A cell that drives the pin `A` on the left rim of a macro, which has metal on these levels and obstructs all.
fn macro_pin(site: Dbu, levels: &[usize]) -> (Design, NetId) {
    let mut builder = Builder::new(12, 150);
    let (cell, block) = (cell_at(&mut builder, (0, 0)), builder.block((site, 0), (150 - site, 12)));
    let net = builder.net([builder.pin(cell, "Y"), builder.pin(block, "A")]);
    let mut design = builder.finish();
    let master = &mut design.tech.masters[design.netlist.cells[block].master];
    let (pin, rect) = (master.find_pin("A").unwrap(), Rect::new(0, 10_000, 100, 10_200));
    master.pins[pin].shapes = levels.iter().map(|&level| Shape { layer: layer(level), rect }).collect();
    master.pins[pin].centre = rect.centre();
    let rect = Rect::between(Point::new(200, 0), master.size);
    master.obstructions = (1..=6).map(|level| Shape { layer: layer(level), rect }).collect();
    (design, net)
}

#[test]
fn a_macro_pin_is_met_within_the_routing_layers_unless_it_lies_above_them() {
    let highest = |levels: &[usize]| {
        let (design, net) = macro_pin(70, levels);
        route(&design, job(&design, 4)).guides()[net].iter().map(|guide| guide.layer).max().unwrap()
    };
    assert_eq!([&[3, 4, 5][..], &[3, 6], &[5, 6]].map(highest), [4, 3, 5].map(layer));
}

#[test]
fn a_pin_on_the_rim_of_a_macro_that_obstructs_all_layers_is_reached() {
    for site in [60, 62, 66, 70, 74] {
        let (design, _) = macro_pin(site, &[3]);
        assert_eq!(overflow(&route(&design, job(&design, 6))), 0, "{site}");
    }
}

#[test]
fn buffers_for_which_no_room_can_be_made_are_left_out() {
    let (mut design, job, _) = across_a_macro(true);
    let (buffer, mut routing) = (job.buffering.unwrap().pins(), route(&design, job));
    // One row remains, with room for one of the net's buffers.
    let rows = design.floorplan.rows.clone();
    design.floorplan.rows = vec![Row { count: 6, ..rows[0] }];
    assert_eq!(insert_planned_buffers(&mut Editor::new(&mut design, None), &mut routing, buffer), 0);
    assert_eq!((design.netlist.live_cells().count(), design.netlist.live_nets().count()), (3, 1));
    design.floorplan.rows = rows;
    routing.follow(&design, &|_| {});
    assert!(routing.routes().iter().any(|route| route.buffers().next().is_some()));

    design.floorplan.rows = vec![Row { count: 4, ..design.floorplan.rows[0] }];
    routing.follow(&design, &|_| {});
    assert_eq!(routing.planned(), (vec![], vec![]), "the sites that they were planned on are gone");
}

#[test]
fn parasitics_are_those_of_the_layers_and_vias_that_a_route_takes() {
    let mut builder = Builder::new(10, 200);
    let (long, short) = (pair(&mut builder, (10, 4), (160, 4)), pair(&mut builder, (30, 8), (34, 8)));
    let design = builder.finish();
    let routing = route(&design, job(&design, 4));
    let wire = WireRc { resistance: Kiloohms(0.0), capacitance: Femtofarads(1.0) };
    let wires = routing.parasitics(&design, &IdVec::filled(LayerRc { wire, via: Kiloohms(1.0) }, 6));
    for net in [long, short] {
        let microns = design.tech.microns(design.net_box(net).unwrap().half_perimeter()).0 as f32;
        let load: f32 = wires[net].iter().map(|node| node.capacitance.0).sum();
        assert!((load - microns).abs() < 1e-3, "{load} fF for {microns} um");
        let vias = routing.routes()[net].links().filter(|(from, to)| from.tile == to.tile).count();
        assert_eq!(wires[net].iter().map(|node| node.resistance.0).sum::<f32>(), vias as f32);
        assert_eq!(wires[net].iter().filter(|node| node.pin.is_some()).count(), 2);
    }
}
