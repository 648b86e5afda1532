//! How a command shows its result: it has its stages leave notes, and ends with the page and the pictures.

use super::route::Routed;
use crate::design::flow_graph::FlowGraph;
use crate::design::liberty::Liberty;
use crate::design::{Design, Point};
use crate::options::{Switch, ViewOptions};
use crate::report::{Notes, Page, Scene, Sheet, Stack, Wiring};
use crate::session::context::Context;
use crate::session::output::Outputs;
use crate::{Result, report};

/// From now on stages leave their notes, if anything is to be shown.
pub fn begin(options: &ViewOptions, context: &Context) {
    *context.notes() = (options.html == Switch::On || options.pictures).then(Notes::default);
}

/// Ranks the cells, unless the start did.
pub fn note_ranks(design: &Design, liberty: Option<&Liberty>, context: &Context) {
    context.note(|notes| {
        if notes.ranks.is_empty() {
            notes.ranks = FlowGraph::new(design, liberty).ranks;
        }
    });
}

pub fn wiring(Routed { routing, guides, rule, planned, .. }: &Routed) -> Wiring<'_> {
    let (gcells, buffer) = (&routing.gcells, rule.as_ref().map(|rule| rule.buffering.master));
    Wiring { guides, tile: Point::new(gcells.size, gcells.size), gcells, grid: routing.grid(), buffer, planned }
}

/// Writes the pictures, and leaves the page to be written with the report.
pub fn finish(
    design: &Design,
    wiring: Option<Wiring>,
    stack: Option<Stack>,
    options: &ViewOptions,
    outputs: &mut Outputs,
    context: &Context,
) -> Result<()> {
    let Some(notes) = context.notes().take() else { return Ok(()) };
    let sheet = show(Scene { design, notes: &notes, wiring, stack }, "", options, outputs, context)?;
    context.log().page = sheet.map(Page::of);
    Ok(())
}

/// Writes the pictures of a scene under names that start with `prefix`, and packs it for the page.
pub fn show(
    scene: Scene,
    prefix: &str,
    options: &ViewOptions,
    outputs: &mut Outputs,
    context: &Context,
) -> Result<Option<Sheet>> {
    context.stage("report", |_| {
        for (name, picture) in options.pictures.then(|| report::pictures(scene)).into_iter().flatten() {
            outputs.write(&format!("{prefix}{name}"), |out| picture.write_png(out))?;
        }
        Ok((options.html == Switch::On).then(|| Sheet::of(scene)))
    })
}
