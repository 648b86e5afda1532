//! The files that a command writes.

use std::io::Write;

use crate::Result;

/// A set of result files, which reach the output folder together or not at all.
pub struct Outputs {}

impl Outputs {
    /// Writes one file of the set, through a buffer.
    pub fn write(
        &mut self,
        name: &str,
        content: impl FnOnce(&mut (dyn Write + Send)) -> std::io::Result<()>,
    ) -> Result<()> {
        todo!()
    }
}
