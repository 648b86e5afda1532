//! Takes removed cells out of the text: their components, their supply connections and their places in groups.

use rustc_hash::FxHashSet;

use super::write::{Place, Template};
use crate::Result;
use crate::design::Design;
use crate::formats::lexer::{Lexer, Span};

impl Template {
    /// The spans that name removed cells, apart from the connections of signal nets. Few designs lose cells, so the
    /// reader does not note these, and the text is scanned again.
    pub(super) fn mentions_of_removed(&self, design: &Design) -> Vec<Span> {
        let cells = design.netlist.cell_names.iter().take(self.layout.cells.len());
        let names: FxHashSet<&str> =
            cells.filter(|&(cell, _)| design.netlist.cells[cell].removed).map(|it| it.1).collect();
        let mut spans = Vec::new();
        if let Some(Place::Found(components)) = self.layout.components.filter(|_| !names.is_empty()) {
            let mut lexer = Lexer::new(&self.source).at(components.count.range().end);
            // Only free text, which comes after the sections that name cells, can fail to be read.
            _ = self.scan(&mut lexer, &names, &mut spans);
        }
        let signals = &self.layout.net_lists;
        let mut lists: Vec<Span> = if spans.is_empty() { Vec::new() } else { signals.iter().map(|it| it.0).collect() };
        lists.sort_unstable();
        spans.retain(|span| {
            let before = &lists[..lists.partition_point(|list| list.range().start <= span.range().start)];
            before.last().is_none_or(|list| list.range().end <= span.range().start)
        });
        spans
    }

    fn scan(&self, lexer: &mut Lexer, names: &FxHashSet<&str>, spans: &mut Vec<Span>) -> Result<()> {
        let mut section = "COMPONENTS".into();
        lexer.skip_statement()?;
        while !lexer.is_done() {
            let (blank, start) = (lexer.last_end(), lexer.offset());
            if lexer.eat("END") {
                lexer.name()?;
                continue;
            } else if !lexer.eat_mark(b'-') {
                section = lexer.keyword()?;
                lexer.skip_statement()?;
                continue;
            }
            let is_removed = names.contains(lexer.name()?);
            match &*section {
                "COMPONENTS" if is_removed => {
                    lexer.skip_statement()?;
                    let indent = self.source.text()[blank..start].rfind('\n').map_or(start, |line| blank + line + 1);
                    spans.push(self.with_line_end(lexer.span_from(indent)));
                    continue;
                }
                "NETS" | "SPECIALNETS" => connections(lexer, names, spans)?,
                "GROUPS" => members(lexer, names, spans)?,
                _ => {}
            }
            lexer.skip_statement()?;
        }
        Ok(())
    }

    /// A span with its line end, if it has its lines to itself.
    pub(super) fn with_line_end(&self, span: Span) -> Span {
        let (text, range) = (self.source.text(), span.range());
        match text[range.end..].trim_start_matches([' ', '\t', '\r']).strip_prefix('\n') {
            Some(after) if text[..range.start].ends_with('\n') => Span::new(range.start, text.len() - after.len()),
            _ => span,
        }
    }
}

fn connections(lexer: &mut Lexer, names: &FxHashSet<&str>, spans: &mut Vec<Span>) -> Result<()> {
    while lexer.sees(b'(') {
        let blank = lexer.last_end();
        lexer.expect_mark(b'(')?;
        let is_removed = names.contains(lexer.name()?);
        while !lexer.eat_mark(b')') {
            lexer.token()?;
        }
        spans.extend(is_removed.then(|| lexer.span_from(blank)));
    }
    Ok(())
}

fn members(lexer: &mut Lexer, names: &FxHashSet<&str>, spans: &mut Vec<Span>) -> Result<()> {
    while !matches!(lexer.peek(), "+" | ";") {
        let blank = lexer.last_end();
        let is_removed = names.contains(lexer.token()?);
        spans.extend(is_removed.then(|| lexer.span_from(blank)));
    }
    Ok(())
}
