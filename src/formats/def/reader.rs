//! The state of the reader, which the modules of the sections fill, and the refusals that they share.

use std::sync::atomic::AtomicUsize;

use rustc_hash::FxHashMap;

use super::stated::{NetBatch, StatedPort};
use super::template::Layout;
use crate::design::names::Names;
use crate::design::{Design, IdVec, LayerId, PortId, Shape};
use crate::error::Warning;
use crate::formats::lef::shapes::Via;
use crate::formats::lef::{LayerKind, Library, PinIndex};
use crate::formats::lexer::{Lexer, excerpt};
use crate::formats::source::Source;
use crate::{Error, Result};

/// A design as far as it has been read.
pub struct Reader<'a> {
    pub source: &'a Source,
    pub library: &'a Library,
    pub pin_index: PinIndex<'a>,
    /// Those of the LEF and of the DEF.
    pub vias: FxHashMap<String, Via>,
    pub arrayed_vias: AtomicUsize,
    /// Without its technology, which stays in the library.
    pub design: Design,
    pub layout: Layout,
    pub warnings: Vec<Warning>,
    /// Ports and nets wait for the end of the file, when it is known which of them are supplies.
    pub ports: IdVec<PortId, StatedPort<'a>>,
    pub port_names: Names<PortId>,
    pub nets: NetBatch<'a>,
    pub special_nets: NetBatch<'a>,
    pub turned_rows: Vec<&'a str>,
    pub empty_patterns: Vec<&'a str>,
    pub unknown_owners: Vec<&'a str>,
    /// The shapes of the pins that have no position.
    pub port_shapes: Vec<(&'a str, Vec<Shape>)>,
}

impl Reader<'_> {
    /// Reads a layer's name, and gives its id if it is a routing layer.
    #[inline]
    pub fn layer(&self, lexer: &mut Lexer) -> Result<Option<LayerId>> {
        let name = lexer.name()?;
        let kind = self.library.layers.get(name).copied();
        kind.map(LayerKind::routing).ok_or_else(|| not_in_lef(lexer, "layer", name))
    }
}

/// The refusal of a name, just read, that a LEF file should have defined.
pub fn not_in_lef(lexer: &Lexer, kind: &str, name: &str) -> Error {
    lexer.error(format!("no LEF file defines the {kind} `{}`", excerpt(name)), "name the file that does with --lef")
}

/// The refusal of a name, just read, that an earlier section should have defined.
pub fn not_in_section(lexer: &Lexer, section: &str, name: &str) -> Error {
    let cause = format!("`{}` is not among the {section}", excerpt(name));
    lexer.error(cause, format!("correct the name, or define it in a {section} section above"))
}

/// The refusal of the second entry with a name.
pub fn defined_twice(source: &Source, kind: &str, name: &str) -> Error {
    source.error_on(name, format!("the {kind} `{}` is defined twice", excerpt(name)), "rename or remove one of them")
}
