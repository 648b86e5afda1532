//! The floorplan and power trace of the HotSpot thermal simulator, for a die cut into a square grid of blocks.

use std::io::{self, Write};

fn block_name(block: usize, side: usize) -> String {
    format!("x{}y{}", block % side, block / side)
}

/// Writes a `.flp` file of `side` × `side` blocks, for a die of this width and height in metres.
pub fn write_floorplan(size: [f64; 2], side: usize, out: &mut dyn Write) -> io::Result<()> {
    let [width, height] = size.map(|length| length / side as f64);
    writeln!(out, "# name\twidth\theight\tleft\tbottom (metres)")?;
    (0..side * side).try_for_each(|block| {
        let (left, bottom) = ((block % side) as f64 * width, (block / side) as f64 * height);
        writeln!(out, "{}\t{width:.9e}\t{height:.9e}\t{left:.9e}\t{bottom:.9e}", block_name(block, side))
    })
}

/// Writes a `.ptrace` file of one sample, from the watts of the blocks by rows from the lower left.
pub fn write_power_trace(watts: &[f32], side: usize, out: &mut dyn Write) -> io::Result<()> {
    let names: Vec<String> = (0..watts.len()).map(|block| block_name(block, side)).collect();
    let values: Vec<String> = watts.iter().map(|watts| format!("{watts:e}")).collect();
    writeln!(out, "{}\n{}", names.join("\t"), values.join("\t"))
}
