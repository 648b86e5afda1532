//! `report.html`: the page's sources and its data in one file that asks for nothing else.
//!
//! The sources stay ES modules. An import map hands each to the browser as a `data:` address, so there is no bundler.
//! Names from the design reach the file only as Base64, or as JSON without a `<`, so none can become markup.

use std::io::{self, Write};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use base64::write::EncoderWriter;
use serde::Serialize;
use serde_json::json;

use super::column::Column;
use super::{Sheet, palette};
use crate::design::routes::Wiring;

macro_rules! modules {
    ($($name:literal)*) => { &[$(($name, include_str!(concat!("page/", $name, ".js")))),*] };
}

const MODULES: &[(&str, &str)] = modules!(
    "camera" "changes" "charts" "chip" "clocks" "colourings" "controls" "data" "dom" "edits" "editor" "findings" "format"
    "gcell" "gestures" "inspector" "legend" "main" "maps" "marks" "paint" "palette" "paths" "plot" "power" "raster" "search"
    "stack" "state" "stepper" "steps" "summary" "viewport" "wiring"
);
const TEMPLATE: &str = include_str!("page/index.html");
const STYLE: &str = concat!(include_str!("page/elements.css"), include_str!("page/style.css"));
/// The line of the template that the style, the program and the data replace.
const SLOT: &str = "<!-- contents -->\n";

/// The results that one file shows.
#[derive(Debug, Default)]
pub struct Page {
    sheets: Vec<Sheet>,
    /// For each sheet of a comparison, the name and the figures of its result.
    captions: Vec<serde_json::Value>,
}

impl Page {
    pub const FILE: &str = "report.html";

    pub fn of(sheet: Sheet) -> Self {
        Self { sheets: vec![sheet], captions: Vec::new() }
    }

    /// Adds one side of a comparison.
    pub fn add(&mut self, sheet: Sheet, name: &str, report: &impl Serialize) {
        self.sheets.push(sheet);
        self.captions.push(json!({ "name": name, "report": report }));
    }

    /// Adds the wires of the maze router to the one result.
    pub fn add_tracks(&mut self, wiring: &Wiring) {
        self.sheets.iter_mut().for_each(|sheet| sheet.add_tracks(wiring));
    }

    /// The `report` has a line to itself, the only one that holds times.
    pub fn write(&self, report: &impl Serialize, out: &mut dyn Write) -> io::Result<()> {
        let (before, after) = TEMPLATE.split_once(SLOT).expect("the template has a slot");
        writeln!(out, "{before}<style>\n{STYLE}</style>")?;
        write_json("type=\"importmap\"", &import_map(), out)?;
        write_json(
            "type=\"application/json\" id=\"ramps\"",
            &json!({ "cells": palette::CELLS, "maps": palette::MAPS }),
            out,
        )?;
        write_json("type=\"application/json\" id=\"captions\"", &self.captions, out)?;
        write_json("type=\"application/json\" id=\"report\"", report, out)?;
        for (index, sheet) in self.sheets.iter().enumerate() {
            for Column { name, kind, packed } in &sheet.columns {
                write!(
                    out,
                    r#"<script type="text/plain" data-sheet="{index}" data-name="{name}" data-kind="{kind}">"#
                )?;
                let mut text = EncoderWriter::new(&mut *out, &STANDARD);
                text.write_all(packed)?;
                writeln!(text.finish()?, "</script>")?;
            }
        }
        out.write_all(after.as_bytes())
    }
}

/// A module at a `data:` address has no folder to be relative to, so its imports get bare names.
fn import_map() -> serde_json::Value {
    let entry = |&(name, source): &(&str, &str)| {
        let source = STANDARD.encode(source.replace("from \"./", "from \"page/"));
        (format!("page/{name}.js"), format!("data:text/javascript;base64,{source}").into())
    };
    json!({ "imports": serde_json::Map::from_iter(MODULES.iter().map(entry)) })
}

fn write_json(attributes: &str, value: &impl Serialize, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "<script {attributes}>{}</script>", serde_json::to_string(value)?.replace('<', "\\u003c"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_import_is_embedded() {
        let imports = MODULES.iter().flat_map(|(_, source)| source.split("from \"./").skip(1));
        for name in imports.map(|rest| rest.split_once(".js\"").unwrap().0) {
            assert!(MODULES.iter().any(|&(known, _)| known == name), "{name}");
        }
    }

    #[test]
    fn no_text_of_a_report_becomes_markup() {
        let mut out = Vec::new();
        Page::default().write(&["</script><img src=x>", "<!--"], &mut out).unwrap();
        let page = String::from_utf8(out).unwrap();
        assert!(page.contains(r"\u003c/script>\u003cimg") && !page.contains("<img") && !page.contains("<!--"));
    }
}
