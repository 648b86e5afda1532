//! The LEF abstract of a block, so that another design can use it as a macro.

use std::io::{self, Write};

use crate::design::{Master, Rect, Shape, Technology};
use crate::formats::lexer::{DIRECTIONS, USAGES, word_for};

/// A LEF file with one macro of the class `BLOCK`. It needs the technology's LEF beside it.
pub fn write(tech: &Technology, block: &Master, out: &mut dyn Write) -> io::Result<()> {
    let geometry = |out: &mut dyn Write, keyword: &str, shapes: &[Shape]| {
        writeln!(out, "    {keyword}")?;
        for run in shapes.chunk_by(|a, b| a.layer == b.layer) {
            writeln!(out, "      LAYER {} ;", tech.layers[run[0].layer].name)?;
            for &Shape { rect: Rect { lo, hi }, .. } in run {
                let [[x1, y1], [x2, y2]] = [lo, hi].map(|corner| tech.position_um(corner));
                writeln!(out, "        RECT {x1} {y1} {x2} {y2} ;")?;
            }
        }
        writeln!(out, "    END")
    };
    let (name, [width, height]) = (&block.name, tech.position_um(block.size));
    writeln!(out, "VERSION 5.8 ;\nBUSBITCHARS \"[]\" ;\nDIVIDERCHAR \"/\" ;\n")?;
    writeln!(out, "MACRO {name}\n  CLASS BLOCK ;\n  FOREIGN {name} 0 0 ;\n  ORIGIN 0 0 ;")?;
    writeln!(out, "  SIZE {width} BY {height} ;\n  SYMMETRY X Y ;")?;
    for pin in block.pins.iter() {
        let (direction, usage) = (word_for(DIRECTIONS, pin.direction), word_for(USAGES, pin.usage));
        writeln!(out, "  PIN {}\n    DIRECTION {direction} ;\n    USE {usage} ;", pin.name)?;
        match pin.usage.is_supply() {
            // Nothing joins the rails inside the block, and shapes of one port would claim that.
            true => pin.shapes.chunks(1).try_for_each(|shape| geometry(out, "PORT", shape))?,
            false => geometry(out, "PORT", &pin.shapes)?,
        }
        writeln!(out, "  END {}", pin.name)?;
    }
    geometry(out, "OBS", &block.obstructions)?;
    writeln!(out, "END {name}\n\nEND LIBRARY")
}
