//! Routing with the buffer map, against routing first and buffering afterwards.

use super::*;
use crate::flow::load;
use crate::opt::{Editor, insert_planned_buffers};
use crate::options::{BufferMode, InputOptions, RouteOptions};

#[derive(Debug)]
struct Figures {
    buffers: usize,
    /// How far the buffers end up from where their routes want them, and how far the other cells are pushed.
    buffer_shift_um: f64,
    cell_shift_um: f64,
    /// The nets that are over the limit once the cells are legal.
    long_nets: usize,
}

/// One round of insertion.
fn insert(mut design: Design, options: &RouteOptions, blind: bool) -> Figures {
    let rule = length_rule(&design, options, None).unwrap().unwrap();
    let params = params(&design, options).unwrap();
    let roles = roles::assign(&design, &params, Some(&rule), None);
    let job = Job {
        params,
        buffering: Some(rule.buffering).filter(|_| !blind),
        jumpers: false,
        gcell_wires: false,
        roles,
        delay: None,
        earlier: None,
        seed: 1,
    };
    let mut routing = Routing::new(&design, job, &[], &|_| {}).unwrap();
    if blind {
        routing.buffer_blindly(&design, rule.buffering);
    }
    let cells = design.netlist.cells.len();
    let wanted: Vec<_> =
        design.placement.cells.iter().copied().chain(routing.buffer_sites().iter().map(|it| it.spot)).collect();
    let buffers = insert_planned_buffers(&mut Editor::new(&mut design, None), &mut routing, rule.buffering.pins());
    assert_eq!(cells + buffers, wanted.len());
    routing.follow(&design, &|_| {});

    let shifts: Vec<i64> = wanted.iter().zip(&*design.placement.cells).map(|(a, b)| a.at.distance(b.at)).collect();
    let [cell_shift_um, buffer_shift_um] =
        [&shifts[..cells], &shifts[cells..]].map(|shifts| design.tech.microns(shifts.iter().sum::<i64>()).0);
    let long_nets = routing.routes().iter().filter(|route| route.overruns > 0 || route.buffers().count() > 0).count();
    Figures { buffers, buffer_shift_um, cell_shift_um, long_nets }
}

/// Run it with `--nocapture` for the figures.
#[test]
#[ignore = "needs the real designs"]
fn the_buffer_map_moves_less_than_buffering_afterwards() {
    let data = std::path::PathBuf::from(
        std::env::var_os("RANKPLACE_TEST_DATA").expect("RANKPLACE_TEST_DATA must name the test data"),
    );
    let lef =
        ["tech.lef", "macro.mod.lef.gz"].map(|name| data.join(format!("pdk/nangate45/NangateOpenCellLibrary.{name}")));
    let input = InputOptions {
        lef: lef.into(),
        def: Some(data.join("suite/router-nangate45/openroad.def.gz")),
        ..Default::default()
    };
    let (design, _) = load::load(&crate::Options { input, ..Default::default() }, &Context::new(1, &|_| {})).unwrap();
    let options = RouteOptions {
        buffers: BufferMode::Insert,
        buffer: Some("BUF_X2".into()),
        max_length: Some(45.0),
        ..Default::default()
    };

    let [mapped, blind] = [false, true].map(|blind| insert(design.clone(), &options, blind));
    println!("with the map: {mapped:?}\nafterwards: {blind:?}");
    assert!(mapped.buffers * 5 <= blind.buffers * 6 && mapped.long_nets <= blind.long_nets);
    assert!(2.0 * (mapped.buffer_shift_um + mapped.cell_shift_um) < blind.buffer_shift_um + blind.cell_shift_um);
}
