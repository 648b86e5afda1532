//! Reads Liberty files.
//!
//! Files are streamed side by side. [`pieces`] cuts one into cells, [`syntax`] parses those that are wanted, and
//! [`cell`] binds each to its master. A fault inside a cell that is not wanted goes unnoticed.

mod cell;
mod expression;
mod header;
mod pieces;
mod pins;
mod syntax;
#[cfg(test)]
mod tests;
mod timing;

use std::borrow::Cow;
use std::io::Read;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use self::header::Header;
use self::pieces::{End, Pieces};
use self::syntax::{Parsed, Statement, fault};
use super::{cell_table, source};
use crate::design::liberty::{Conditions, LibCell, Liberty, Thresholds, Units};
use crate::design::{IdVec, MasterId, Technology};
use crate::error::Warning;
use crate::{Error, Result};

/// Which masters to read.
pub type Wanted<'a> = &'a (dyn Fn(MasterId) -> bool + Sync);

/// Reads the wanted masters. Of several definitions of one cell, the first holds.
pub fn read(paths: &[PathBuf], tech: &Technology, wanted: Wanted) -> Result<(Liberty, Vec<Warning>)> {
    let read = |path| read_stream(cell_table::open_as_liberty(path)?, path, tech, wanted);
    let files: Vec<_> = paths.par_iter().with_max_len(1).map(|path: &PathBuf| read(path.as_path())).collect();
    Ok(merge(files.into_iter().collect::<Result<_>>()?, tech))
}

/// Reads those of the wanted masters that an earlier [`read`] of the same files left out.
pub fn read_more(liberty: &mut Liberty, paths: &[PathBuf], tech: &Technology, wanted: Wanted) -> Result<()> {
    let is_missing = |master| wanted(master) && liberty.cell(master).is_none();
    if tech.masters.ids().any(is_missing) {
        let (mut more, _) = read(paths, tech, &is_missing)?;
        liberty
            .cells
            .iter_mut()
            .zip(more.cells.iter_mut())
            .for_each(|(cell, more)| *cell = cell.take().or(more.take()));
    }
    Ok(())
}

/// Reads every master from a text that came from no file.
#[cfg(any(test, feature = "fuzz"))]
pub fn read_source(source: &source::Source, tech: &Technology) -> Result<Liberty> {
    Ok(merge(vec![read_stream(source.text().as_bytes(), source.path(), tech, &|_| true)?], tech).0)
}

/// The wanted cells of one file.
#[derive(Default)]
struct File {
    /// Of its first library.
    units: Option<(Units, Thresholds, Option<Conditions>)>,
    cells: Vec<(MasterId, LibCell)>,
}

fn merge(files: Vec<File>, tech: &Technology) -> (Liberty, Vec<Warning>) {
    let (units, thresholds, conditions) = files.first().and_then(|file| file.units).unwrap_or_default();
    let mut cells = IdVec::filled(None, tech.masters.len());
    let mut repeated = Vec::new();
    for (master, cell) in files.into_iter().flat_map(|file| file.cells) {
        match &mut cells[master] {
            Some(_) => repeated.push(master),
            empty => *empty = Some(cell),
        }
    }
    let warning = repeated.first().map(|&master| {
        let (count, name) = (repeated.len(), &tech.masters[master].name);
        Warning::new(format!("{count} Liberty cells, such as {name}, are defined again; the first definition holds"))
    });
    (Liberty { cells, units, thresholds, conditions }, warning.into_iter().collect())
}

fn read_stream(stream: impl Read, path: &Path, tech: &Technology, wanted: Wanted) -> Result<File> {
    let mut pieces = Pieces::new(stream);
    let mut reader = Reader { tech, wanted, header: None, file: File::default() };
    loop {
        let piece = pieces.next().map_err(|error| source::unreadable(path, &error))?;
        let text = str::from_utf8(piece.text).map_or_else(|_| String::from_utf8_lossy(piece.text), Cow::Borrowed);
        reader.take(&text, piece.end).map_err(|fault| {
            let offset = fault.at.as_ptr().addr().wrapping_sub(text.as_ptr().addr()).min(text.len());
            let line = piece.first_line + memchr::memchr_iter(b'\n', &text.as_bytes()[..offset]).count();
            let remedy = "check that this is a whole Liberty text file, and correct the line";
            Error::new(fault.cause, remedy).in_file(path).at_line(line)
        })?;
        if let End::File { .. } = piece.end {
            return Ok(reader.file);
        }
    }
}

struct Reader<'a> {
    tech: &'a Technology,
    wanted: Wanted<'a>,
    /// That of the library that is open.
    header: Option<Header>,
    file: File,
}

impl Reader<'_> {
    fn take<'t>(&mut self, text: &'t str, end: End) -> Parsed<'t, ()> {
        if end == (End::File { cut_short: true }) {
            return fault(&text[text.trim_end().len()..], "the file ends inside a library: a `}` or `\"` is missing");
        }
        let master =
            |cell: &Statement| self.tech.master_names.find(cell.value()).filter(|&master| (self.wanted)(master));
        let keep = |group: &Statement| {
            if group.name == "cell" { master(group).is_some() } else { cell::is_needed(group.name) }
        };
        let statements = syntax::parse(text, &keep)?;

        let Some(header) = &mut self.header else {
            match (&statements[..], end) {
                ([.., last], End::LibraryOpens) if last.name == "library" => self.header = Some(Header::default()),
                ([], End::File { .. }) if self.file.units.is_some() => {}
                _ => {
                    return fault(
                        statements.first().map_or(&text[text.len()..], |first| first.name),
                        "expected `library (NAME) {`",
                    );
                }
            }
            return Ok(());
        };
        for statement in &statements {
            match master(statement).filter(|_| statement.name == "cell") {
                Some(id) => self.file.cells.push((id, cell::read(statement, &self.tech.masters[id], header)?)),
                None => header.read(statement)?,
            }
        }
        if end == End::LibraryCloses {
            self.file.units.get_or_insert((header.units, header.thresholds(), header.conditions()));
            self.header = None;
        }
        Ok(())
    }
}
