//! `--buffers insert`: making cells of the buffers that the global router has planned.

use super::Editor;
use crate::Result;
use crate::design::NetId;
use crate::design::liberty::BufferPins;
use crate::route::{BufferSite, Routing};

/// Inserts the planned buffers net by net until the rows are full, and returns how many. A net gets all of its buffers
/// or none. Let the routing [follow](Routing::follow) the design next.
pub fn insert_planned_buffers(editor: &mut Editor, routing: &mut Routing, buffer: BufferPins) -> usize {
    let mut inserted = 0;
    for sites in routing.buffer_sites().chunk_by(|a, b| a.net == b.net) {
        let start = editor.checkpoint();
        // A buffer comes before those that it feeds, and hands its loads on to them.
        let loads = routing.loads_behind(editor.design(), sites);
        let insert = |(site, loads): (&BufferSite, Vec<_>)| Ok(editor.insert_buffer(buffer, &loads, site.spot)?.1);
        let Ok(nets): Result<Vec<NetId>> = sites.iter().zip(loads).map(insert).collect() else {
            editor.rollback(start);
            routing.add_missing_nets(editor.design());
            break;
        };
        routing.split_at_buffers(sites, &nets);
        inserted += sites.len();
    }
    inserted
}
