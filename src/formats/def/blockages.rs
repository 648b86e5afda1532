//! The `BLOCKAGES` section.

use super::reader::Reader;
use super::syntax;
use super::template::BlockageText;
use crate::Result;
use crate::design::Shape;
use crate::design::blockages::{Blocks, CellBlockage};
use crate::design::floorplan::{Blockage, BlockageKind, Metal, MetalOwner};
use crate::formats::lexer::Lexer;

impl<'a> Reader<'a> {
    pub fn blockage(&mut self, lexer: &mut Lexer<'a>) -> Result<()> {
        let start = lexer.last_end() - 1;
        let on_layer = lexer.one_of(&[("LAYER", true), ("PLACEMENT", false)])?;
        let layer = if on_layer { self.layer(lexer)? } else { None };
        let mut blocks =
            if on_layer { layer.map_or(Blocks::Other, Blocks::Wires) } else { Blocks::Cells(BlockageKind::Hard) };
        let (mut rects, mut shapes, mut owner) = (Vec::new(), Vec::new(), None);
        loop {
            match &*lexer.keyword()? {
                ";" => break,
                "SOFT" if !on_layer => blocks = Blocks::Cells(BlockageKind::Soft),
                "PARTIAL" if !on_layer => {
                    blocks = Blocks::Cells(BlockageKind::Partial((lexer.number()? / 100.0).clamp(0.0, 1.0) as f32));
                }
                "SLOTS" | "FILLS" if on_layer => blocks = Blocks::Other,
                "COMPONENT" => {
                    let name = lexer.name()?;
                    owner = self.design.netlist.cell_names.find(name);
                    self.unknown_owners.extend(owner.is_none().then_some(name));
                }
                "SPACING" | "DESIGNRULEWIDTH" | "MASK" => _ = lexer.name()?,
                keyword @ ("RECT" | "POLYGON") => {
                    syntax::skip_to_point(lexer)?;
                    let (first, points) = (lexer.offset(), syntax::points(&mut lexer.clone())?);
                    rects.extend(syntax::rects_of_shape(lexer, keyword == "POLYGON")?);
                    shapes.push((lexer.span_from(first), points));
                }
                "-" | "END" => return Err(lexer.error("a blockage lacks its `;`", "add it above")),
                _ => {}
            }
        }

        let (floorplan, rects) = (&mut self.design.floorplan, rects.into_iter());
        if let Blocks::Wires(layer) = blocks {
            let metal = |rect| Metal { shape: Shape { layer, rect }, owner: MetalOwner::Blockage };
            floorplan.metal.extend(rects.clone().map(metal));
        }
        match (owner, blocks) {
            (Some(cell), _) => {
                let (entry, from) = (self.layout.cell_blockages.len(), self.design.placement.cells[cell]);
                let part = |rect| CellBlockage { cell, entry, blocks, given: (from, rect), carried_to: rect };
                floorplan.cell_blockages.extend(rects.map(part));
                self.layout.cell_blockages.push(BlockageText { entry: lexer.span_from(start), cell, from, shapes });
            }
            (None, Blocks::Cells(kind)) => floorplan.blockages.extend(rects.map(|rect| Blockage { rect, kind })),
            (None, _) => {}
        }
        Ok(())
    }
}
