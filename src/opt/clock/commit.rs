//! From a [`Tree`] back to the netlist, by the fewest edits.

use super::tree::{NodeId, Tree};
use crate::Result;
use crate::design::{Location, NetId, Orient, PinId, Point, Terminal};
use crate::opt::Editor;

/// Makes the design what the model is. The model is spent: extract another to go on.
pub fn commit(mut tree: Tree, editor: &mut Editor) -> Result<()> {
    let cell_of = |editor: &Editor, pin: PinId| editor.design().netlist.pins[pin].terminal.cell();
    // Buffers go first, so that their sites are free for the new ones.
    for node in tree.nodes.iter_mut() {
        let cell = node.input.and_then(|pin| cell_of(editor, pin));
        let Some((buffer, cell)) = node.buffer().zip(cell) else { continue };
        let is_resized = editor.design().netlist.cells[cell].master != buffer.cell.master;
        // A buffer whose pins have other names cannot take the place of this one.
        if node.parent.is_none() || is_resized && editor.replace_cell(cell, buffer.cell.master).is_err() {
            editor.remove_buffer(cell)?;
            (node.input, node.output) = (None, None);
        }
    }
    for id in tree.top_down().into_iter().rev() {
        let loads = Vec::from_iter(tree.nodes[id].children.iter().filter_map(|&child| tree.nodes[child].input));
        let Some(net) = nearest_net(&tree, id, editor).filter(|_| !loads.is_empty()) else { continue };
        loads.iter().try_for_each(|&load| editor.move_load(load, net))?;
        let node = &mut tree.nodes[id];
        if let (Some(buffer), None) = (node.buffer(), node.output) {
            let size = editor.design().tech.masters[buffer.cell.master].size;
            let corner = node.input_at - Point::new(size.x / 2, size.y / 2);
            let (cell, _) = editor.insert_buffer(buffer.cell.pins(), &loads, Location::placed(corner, Orient::N))?;
            node.input = editor.design().netlist.pin_at(Terminal::Cell(cell, buffer.cell.input));
        }
    }
    Ok(())
}

/// The net of a node, or of the first above it that is in the design.
fn nearest_net(tree: &Tree, id: NodeId, editor: &Editor) -> Option<NetId> {
    let output = [id].into_iter().chain(tree.ancestors(id)).find_map(|id| tree.nodes[id].output)?;
    Some(editor.design().netlist.pins[output].net)
}
