//! The `COMPONENTS` and `GROUPS` sections.

use super::entries::{self, Batch, Section};
use super::reader::{Reader, defined_twice, not_in_lef, not_in_section};
use super::syntax::{self, clause, distance, has_clause, matches_pattern, skip_clause};
use crate::Result;
use crate::design::floorplan::{Region, RegionKind, turned_halo};
use crate::design::names::Names;
use crate::design::netlist::Cell;
use crate::design::{CellId, Dbu, Id, Location, RegionId};
use crate::formats::lexer::{Lexer, Span};

struct Component<'a> {
    name: &'a str,
    cell: Cell,
    location: Location,
    /// The clause that gives the location, or the place for one.
    clause: Span,
}

#[derive(Default)]
struct ComponentBatch<'a> {
    components: Vec<Component<'a>>,
    /// By index within the batch.
    halos: Vec<(usize, [Dbu; 4])>,
}

impl Batch for ComponentBatch<'_> {
    fn append(&mut self, mut later: Self) {
        self.halos.extend(later.halos.into_iter().map(|(index, halo)| (self.components.len() + index, halo)));
        self.components.append(&mut later.components);
    }
}

impl<'a> Reader<'a> {
    pub fn components(&mut self, lexer: &mut Lexer<'a>) -> Result<Section> {
        let (section, ComponentBatch { components, halos }) =
            entries::in_batches(lexer, "COMPONENTS", |lexer, batch| self.component(lexer, batch))?;
        let design = &mut self.design;
        if design.netlist.cells.is_empty() {
            design.netlist.cell_names = Names::with_capacity(section.entries);
        }
        self.layout.cells.reserve(section.entries);
        let first = design.netlist.cells.len();
        design.floorplan.halos.extend(halos.into_iter().map(|(index, halo)| (CellId::new(first + index), halo)));
        for Component { name, cell, location, clause } in components {
            design.netlist.add_cell(name, cell).map_err(|_| defined_twice(self.source, "component", name))?;
            design.placement.cells.push(location);
            self.layout.cells.push((clause, location));
        }
        Ok(section)
    }

    fn component(&self, lexer: &mut Lexer<'a>, batch: &mut ComponentBatch<'a>) -> Result<()> {
        let (name, model) = (lexer.name()?, lexer.name()?);
        let master = self.library.tech.master_names.find(model).ok_or_else(|| not_in_lef(lexer, "cell", model))?;
        let (mut cell, mut placed, mut halo) = (Cell::of(master), None, None);
        let (clause, location) = loop {
            let (blank, start) = (lexer.last_end(), lexer.offset());
            if !has_clause(lexer)? {
                break placed.unwrap_or((Span::empty(blank), Location::default()));
            }
            if let Some(location) = syntax::spot(lexer)? {
                skip_clause(lexer)?;
                placed = Some((lexer.span_from(start), location));
            } else if lexer.eat("HALO") {
                lexer.eat("SOFT");
                halo = Some([distance(lexer)?, distance(lexer)?, distance(lexer)?, distance(lexer)?]);
            } else if lexer.eat("REGION") && !lexer.sees(b'(') {
                cell.region = Some(self.named_region(lexer)?);
            }
            skip_clause(lexer)?;
        };
        batch.halos.extend(halo.map(|halo| (batch.components.len(), turned_halo(halo, location.orient))));
        batch.components.push(Component { name, cell, location, clause });
        Ok(())
    }

    pub fn group(&mut self, lexer: &mut Lexer<'a>) -> Result<()> {
        let name = lexer.name()?;
        let (mut members, mut region) = (Vec::new(), None);
        while !matches!(lexer.peek(), "+" | ";" | "-") {
            members.push(lexer.token()?);
        }
        while let Some(keyword) = clause(lexer)? {
            if keyword == "REGION" && lexer.sees(b'(') {
                let own = Region { name: name.into(), rects: vec![syntax::rect(lexer)?], kind: RegionKind::Inclusive };
                region = Some(self.design.floorplan.regions.push(own));
            } else if keyword == "REGION" {
                region = Some(self.named_region(lexer)?);
            }
            skip_clause(lexer)?;
        }
        let Some(region) = region else { return Ok(()) };
        for member in members {
            let cells = self.cells_matching(member);
            if cells.is_empty() {
                self.empty_patterns.push(member);
                self.layout.open_members.push((member.into(), region));
            } else if member.contains('*') {
                self.layout.open_members.push((member.into(), region));
            }
            cells.into_iter().for_each(|cell| self.design.netlist.cells[cell].region = Some(region));
        }
        Ok(())
    }

    /// The cell with this name, or those that fit it as a pattern.
    pub fn cells_matching(&self, pattern: &str) -> Vec<CellId> {
        let names = &self.design.netlist.cell_names;
        match names.find(pattern) {
            None if pattern.contains('*') => {
                names.iter().filter(|(_, name)| matches_pattern(pattern, name)).map(|(cell, _)| cell).collect()
            }
            found => found.into_iter().collect(),
        }
    }

    fn named_region(&self, lexer: &mut Lexer) -> Result<RegionId> {
        let (name, regions) = (lexer.name()?, &self.design.floorplan.regions);
        regions.ids().find(|&id| regions[id].name == name).ok_or_else(|| not_in_section(lexer, "REGIONS", name))
    }
}
