//! The statements of a DEF, from first to last.

use std::sync::atomic::AtomicUsize;

use super::entries::{self, Section};
use super::netlist_edits;
use super::reader::Reader;
use super::stated::NetBatch;
use super::template::{AWAITS_ROUTING, Layout, Place, Template};
use crate::Result;
use crate::design::names::Names;
use crate::design::routes::Anchors;
use crate::design::{Dbu, Design, IdVec};
use crate::error::Warning;
use crate::formats::lef::{Library, MAX_DBU_PER_MICRON, PinIndex, list_warning};
use crate::formats::lexer::{Lexer, Span, unquoted};
use crate::formats::packed::Packed;
use crate::formats::source::Source;

/// The sections from `COMPONENTS` on, in the order that DEF prescribes.
const LATE_SECTIONS: [&str; 11] = [
    "COMPONENTS",
    "PINS",
    "PINPROPERTIES",
    "BLOCKAGES",
    "SLOTS",
    "FILLS",
    "SPECIALNETS",
    "NETS",
    "SCANCHAINS",
    "GROUPS",
    "END",
];

/// The database units per micron of a DEF, which the LEF files must be read in.
pub fn stated_units(source: &Source) -> Result<Option<Dbu>> {
    let mut lexer = Lexer::new(source);
    while !lexer.is_done() && !lexer.eat("COMPONENTS") {
        match &*lexer.keyword()? {
            "UNITS" if lexer.eat("DISTANCE") => {
                lexer.expect("MICRONS")?;
                return lexer.integer_in(1, MAX_DBU_PER_MICRON).map(Some);
            }
            "HISTORY" => skip_history(&mut lexer),
            _ => {}
        }
    }
    Ok(None)
}

/// Its text is free up to the `;`, so a lone quote or a `#` means nothing.
fn skip_history(lexer: &mut Lexer) {
    let tail = &lexer.source().text()[lexer.last_end()..];
    *lexer = lexer.at(lexer.last_end() + tail.find(';').unwrap_or(tail.len()));
}

/// Reads a DEF against a library that is in its [`stated_units`].
pub fn read(source: Source, mut library: Library) -> Result<(Design, Template, Vec<Warning>)> {
    let mut design = Design::default();
    design.floorplan.rules = std::mem::take(&mut library.rules).into();
    let mut reader = Reader {
        vias: std::mem::take(&mut library.vias),
        warnings: std::mem::take(&mut library.warnings),
        source: &source,
        library: &library,
        pin_index: PinIndex::new(&library.tech),
        arrayed_vias: AtomicUsize::new(0),
        design,
        layout: Layout::default(),
        ports: IdVec::default(),
        port_names: Names::default(),
        nets: NetBatch::default(),
        special_nets: NetBatch::default(),
        turned_rows: Vec::new(),
        empty_patterns: Vec::new(),
        unknown_owners: Vec::new(),
        port_shapes: Vec::new(),
    };
    reader.statements(&mut Lexer::new(&source))?;
    reader.finish()?;
    let Reader { mut design, mut layout, warnings, vias, .. } = reader;
    design.tech = library.tech;
    // A DEF's via hides a LEF's of the same name.
    design.tech.vias = design.tech.vias.iter().filter_map(|via| vias.get(&via.name)?.named(&via.name)).collect();
    let mark = if layout.wiring.is_empty() { None } else { source.text().rfind(AWAITS_ROUTING) };
    layout.awaits_routing = mark.map(|start| Span::new(start, start + AWAITS_ROUTING.len()));
    design.floorplan.anchors = Anchors::of(&design, mark.is_some());
    Ok((design, Template { source: Packed::new(source), layout }, warnings))
}

impl<'a> Reader<'a> {
    fn statements(&mut self, lexer: &mut Lexer<'a>) -> Result<()> {
        loop {
            if lexer.is_done() {
                return Err(lexer.expected("`END DESIGN`"));
            }
            let start = lexer.offset();
            let keyword = lexer.keyword()?;
            self.note_room_before(&keyword, start);
            let patchable = netlist_edits::SECTIONS.into_iter().find(|&section| section == keyword);
            self.layout.sections.extend(patchable.map(|section| (section, lexer.offset())));
            match &*keyword {
                "END" => return lexer.expect("DESIGN"),
                "VIAS" => _ = entries::in_turn(lexer, "VIAS", |lexer| self.via(lexer))?,
                "NONDEFAULTRULES" => _ = entries::in_turn(lexer, "NONDEFAULTRULES", |lexer| self.rule(lexer))?,
                "REGIONS" => _ = entries::in_turn(lexer, "REGIONS", |lexer| self.region(lexer))?,
                "BLOCKAGES" => {
                    self.layout.blockages = Some(entries::in_turn(lexer, "BLOCKAGES", |it| self.blockage(it))?)
                }
                "GROUPS" => _ = entries::in_turn(lexer, "GROUPS", |lexer| self.group(lexer))?,
                "COMPONENTS" => self.layout.components = found(self.components(lexer)?),
                "PINS" => self.layout.pins = found(entries::in_turn(lexer, "PINS", |lexer| self.port(lexer))?),
                "NETS" => self.layout.nets = found(self.net_section(lexer, false)?),
                "SPECIALNETS" => self.layout.special_nets = Some(self.net_section(lexer, true)?),
                "PROPERTYDEFINITIONS" | "STYLES" | "PINPROPERTIES" | "SLOTS" | "FILLS" | "SCANCHAINS" => {
                    lexer.skip_block(&keyword)?;
                }
                "BEGINEXT" => lexer.skip_extension()?,
                "HISTORY" => skip_history(lexer),
                "MACRO" | "LAYER" | "SITE" => return Err(lexer.error("this is a LEF file", "name it with --lef")),
                "MODULE" => return Err(lexer.error("this is a Verilog file", "name it with --verilog")),
                ";" => {}
                "ROW" => {
                    let known = self.design.floorplan.rows.len();
                    self.statement("ROW", lexer)?;
                    self.layout.rows.push((lexer.span_from(start), self.design.floorplan.rows[known..].to_vec()));
                }
                keyword => self.statement(keyword, lexer)?,
            }
        }
    }

    /// One that ends with `;`, or an unknown section.
    fn statement(&mut self, keyword: &str, lexer: &mut Lexer<'a>) -> Result<()> {
        match keyword {
            "DESIGN" => {
                let start = lexer.offset();
                self.design.name = lexer.name()?.into();
                self.layout.design_name = Some(lexer.span_from(start));
            }
            "DIVIDERCHAR" => {
                self.design.netlist.spelling.divider = unquoted(lexer.name()?).chars().next().unwrap_or('/')
            }
            "BUSBITCHARS" => {
                if let [open, close] = unquoted(lexer.name()?).chars().collect::<Vec<_>>()[..] {
                    self.design.netlist.spelling.brackets = [open, close];
                }
            }
            "DIEAREA" => self.die(lexer)?,
            "ROW" => self.row(lexer)?,
            "TRACKS" => self.tracks(lexer)?,
            _ => {
                lexer.skip_statement()?;
                let mut ahead = *lexer;
                let is_section = ahead.sees(b'-') || (ahead.eat("END") && ahead.eat(keyword));
                return if is_section { lexer.skip_block(keyword) } else { Ok(()) };
            }
        }
        if lexer.sees(b'+') { lexer.skip_statement() } else { lexer.expect_mark(b';') }
    }

    /// Notes where the sections that the writer may have to add would belong.
    fn note_room_before(&mut self, keyword: &str, offset: usize) {
        let rank = |name: &str| LATE_SECTIONS.iter().position(|&section| section == name);
        if !["VERSION", "NAMESCASESENSITIVE", "DIVIDERCHAR", "BUSBITCHARS"].contains(&keyword) {
            self.layout.design_name.get_or_insert(Span::empty(offset));
        }
        if rank(keyword).is_some()
            || ["TRACKS", "GCELLGRID", "VIAS", "STYLES", "NONDEFAULTRULES", "REGIONS"].contains(&keyword)
        {
            self.layout.room_for_rows.get_or_insert(offset);
        }
        if rank(keyword) > rank("SPECIALNETS") {
            self.layout.room_for_special_nets.get_or_insert(offset);
        }
        let Layout { components, pins, nets, .. } = &mut self.layout;
        for (name, place) in [("COMPONENTS", components), ("PINS", pins), ("NETS", nets)] {
            if place.is_none() && rank(keyword) > rank(name) {
                *place = Some(Place::Missing(offset));
            }
        }
    }

    fn finish(&mut self) -> Result<()> {
        self.layout.has_tracks = !self.design.floorplan.tracks.is_empty();
        self.layout.halos = self.design.floorplan.halos.keys().copied().collect();
        self.finish_floorplan()?;
        self.finish_netlist()?;
        self.finish_ports();
        let turned = list_warning("these rows are turned by 90 degrees, and are not used", self.turned_rows.drain(..));
        let empty = list_warning("these members of groups match no component", self.empty_patterns.drain(..));
        let owners = list_warning(
            "these owners of blockages are no components, so the blockages stay where they are",
            self.unknown_owners.drain(..),
        );
        self.warnings.extend(turned.into_iter().chain(empty).chain(owners));
        Ok(())
    }
}

fn found(section: Section) -> Option<Place> {
    Some(Place::Found(section))
}
