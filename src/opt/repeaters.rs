//! `--buffers insert`: making cells of the buffers that the global router has planned.

use super::Editor;
use crate::Result;
use crate::design::NetId;
use crate::design::liberty::BufferPins;
use crate::route::{BufferSite, Routing};

/// Inserts and legalizes the planned buffers, and returns how many. If there is no room for all, only those with a site
/// to themselves are tried, and then ever fewer. Let the routing [follow](Routing::follow) the design next.
pub fn insert_planned_buffers(editor: &mut Editor, routing: &mut Routing, buffer: BufferPins) -> usize {
    let (mut sites, start) = (routing.buffer_sites(), editor.checkpoint());
    while !sites.is_empty() {
        if let Ok(nets) = insert(editor, routing, buffer, &sites) {
            routing.split_at_buffers(&sites, &nets);
            break;
        }
        editor.rollback(&start);
        routing.add_missing_nets(editor.design());
        if sites.iter().any(|site| site.is_shared) {
            sites.retain(|site| !site.is_shared);
        } else {
            sites.truncate(sites.len() / 2);
        }
    }
    sites.len()
}

/// Returns the net that each buffer drives. A buffer comes before those that it feeds, and hands its loads on to them.
fn insert(editor: &mut Editor, routing: &Routing, buffer: BufferPins, sites: &[BufferSite]) -> Result<Vec<NetId>> {
    let mut nets = Vec::with_capacity(sites.len());
    for sites in sites.chunk_by(|a, b| a.net == b.net) {
        for (site, loads) in sites.iter().zip(routing.loads_behind(editor.design(), sites)) {
            nets.push(editor.insert_buffer(buffer, &loads, site.spot)?.1);
        }
    }
    editor.legalize()?;
    Ok(nets)
}
