//! The kernels that `benches/kernels.rs` times. This is no part of the API.

use std::hint::black_box;
use std::path::Path;
use std::sync::Arc;

use crate::check::{self, Untouched};
use crate::design::liberty::{Classes, LATE};
use crate::design::{CellId, Design, MasterId, Point};
use crate::flow::timing::{self, Timing};
use crate::flow::{load, route};
use crate::formats::def;
use crate::math::dct::CosineTransform;
use crate::math::steiner::{self, Goal};
use crate::place::detail::{self, DetailedPlacer};
use crate::place::global::{self, PlacerHooks, hooks::PlacementWeights};
use crate::place::legalize::legalize;
use crate::session::context::Context;
use crate::timing::{Params, Timer};
use crate::{BufferMode, Options, Result, write_demo};

const DENSITY: f32 = 0.75;
const GRID_SIDE: usize = 256;

/// Takes the name of a kernel, and a function that runs it once.
pub type Measure<'a> = &'a mut dyn FnMut(&str, &mut dyn FnMut());

/// Takes a demo of about so many cells through the flow, and offers each kernel on the design as it is by then.
pub fn each_kernel(folder: &Path, cells: usize, measure: Measure) -> Result<()> {
    let mut options = Options::from_flow_file(write_demo(folder, cells)?)?;
    let context = &Context::new(options.common.seed, &|_| {});
    let (mut design, _) = load::load(&options, context)?;
    measure("read LEF and DEF", &mut || drop(black_box(load::load(&options, context))));

    let (effort, seed) = (options.place.effort, context.seed);
    let params =
        global::Params { density: Some(DENSITY), effort, incremental: false, seed, schedule: Default::default() };
    stage("global placement", &mut design, measure, |design| {
        global::place(design, &params, &mut PlacerHooks::default(), &|_| {})
    })?;
    stage("legalize", &mut design, measure, legalize)?;
    let params = detail::Params {
        density: DENSITY.into(),
        effort,
        seed,
        weights: &PlacementWeights::default(),
        watts: None,
        tuning: Default::default(),
    };
    stage("detailed placement", &mut design, measure, |design| {
        DetailedPlacer::new(design, &params).anneal(design, 1.0, &|_| {})
    });

    let mut timing = Timing::new(timing::load(&options.timing, &design, context)?.expect("the demo has a library"));
    let timer = timing.timer(&design);
    measure("update timing for placement", &mut || timer.analyze(black_box(&design), Params::PLACEMENT));
    for (name, mode) in [("route", BufferMode::Off), ("route with a buffer plan", BufferMode::Plan)] {
        options.route.buffers = mode;
        let route = |design: &mut Design| {
            route::route(design, &options.route, &options.timing, Some(&mut timing), &[], context)
        };
        stage(name, &mut design, measure, route)?;
    }
    measure("check placement", &mut || drop(black_box(check::placement(&design, None, &Untouched::NOTHING))));
    measure("write DEF", &mut || def::write_new(&design, &mut std::io::sink()).expect("a sink takes all"));
    steiner_trees(&design, measure);
    cosine_transform(measure);
    Ok(())
}

/// Offers the kernels of the timer on the placed design of a flow file, early and late and with waveforms.
pub fn each_timing_kernel(flow_file: &Path, measure: Measure) -> Result<()> {
    let options = Options::from_flow_file(flow_file)?;
    let context = &Context::new(options.common.seed, &|_| {});
    let (mut design, _) = load::load(&options, context)?;
    let mut inputs = timing::load(&options.timing, &design, context)?.expect("the flow file names a library");
    timing::read_more(&mut inputs.library, &options.timing, &design.tech, &|_| true)?;
    let (classes, inputs) = (Classes::new(&design.tech, inputs.liberty()), Arc::new(inputs));
    measure("build the timing graph", &mut || drop(black_box(Timer::new(&design, Arc::clone(&inputs)))));
    let mut timer = Timer::new(&design, inputs);
    timer.analyze(&design, Params::PLACEMENT);
    measure("update timing for placement", &mut || timer.analyze(black_box(&design), Params::PLACEMENT));
    let endpoints = timer.endpoints(LATE);
    let weights = Vec::from_iter(endpoints.iter().map(|&endpoint| (endpoint, 1.0 / endpoints.len() as f32)));
    let softness = timer.critical_delay(&design).expect("some path is timed") * 0.01;
    measure("price every arc", &mut || drop(black_box(timer.prices(&design, &weights, softness))));
    timer.analyze(&design, Params::SIGN_OFF);
    measure("update all timing", &mut || timer.analyze(black_box(&design), Params::SIGN_OFF));

    // Each cell of the data paths takes another size in turn, and then its own again.
    let is_data = |&cell: &CellId| {
        let mut pins = design.netlist.pins_of_cell(cell).iter();
        pins.any(|&pin| design.is_driver(pin) && !timer.is_clock(design.netlist.pins[pin].net))
    };
    let mut random = fastrand::Rng::with_seed(context.seed);
    let mut other_size = |cell: CellId| {
        let own = design.netlist.cells[cell].master;
        let sizes = Vec::from_iter(classes.equivalents(own).iter().copied().filter(|&master| master != own));
        Some((cell, [own, random.choice(sizes)?]))
    };
    let mut resizes: Vec<(CellId, [MasterId; 2])> =
        design.netlist.live_cells().filter(is_data).filter_map(&mut other_size).collect();
    random.shuffle(&mut resizes);
    let mut turns = resizes.iter().cycle();
    timer.update_required(&design);
    measure("predict a resize", &mut || {
        let &(cell, [_, other]) = turns.next().expect("some cell has another size");
        black_box(timer.if_resized(&design, cell, other));
    });
    let mut turns = resizes.iter().cycle().flat_map(|&(cell, [own, other])| [(cell, other), (cell, own)]);
    measure("resize and retime", &mut || {
        let (cell, master) = turns.next().expect("some cell has another size");
        design.replace_master(cell, master).expect("equivalent masters have the same pins");
        timer.update(&design);
    });
    Ok(())
}

/// Offers a stage, which starts from the same placement each time, and then runs it for good.
fn stage<T>(name: &str, design: &mut Design, measure: Measure, mut work: impl FnMut(&mut Design) -> T) -> T {
    let before = design.placement.clone();
    let mut afresh = || {
        design.placement.clone_from(&before);
        work(design)
    };
    measure(name, &mut || drop(black_box(afresh())));
    afresh()
}

fn steiner_trees(design: &Design, measure: Measure) {
    let points = |net| design.netlist.pins_of_net(net).filter_map(|pin| design.pin_centre(pin)).collect();
    let nets: Vec<Vec<Point>> = design.netlist.nets.ids().map(points).collect();
    let mut builder = steiner::Builder::default();
    measure("Steiner trees", &mut || {
        for net in &nets {
            black_box(builder.build(net, Goal::Minimum));
        }
    });
}

fn cosine_transform(measure: Measure) {
    let mut transform = CosineTransform::new(GRID_SIDE, GRID_SIDE);
    let load: Vec<f32> = (0..GRID_SIDE * GRID_SIDE).map(|bin| (bin % 7) as f32).collect();
    let (mut grid, gains) = (load.clone(), vec![1.0; load.len()]);
    measure("cosine filter", &mut || {
        grid.copy_from_slice(&load);
        transform.filter(black_box(&mut grid), &gains);
    });
}
