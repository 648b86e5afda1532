//! Cell tables, from a spreadsheet to a library and back.

use super::*;
use crate::Result;
use crate::design::liberty::Liberty;
use crate::design::{Point, Technology};
use crate::formats::source::Source;

pub const TABLE: &str = include_str!("../fixtures/toy.csv");

pub fn parse(name: &str, text: &str) -> Result<Vec<Row>> {
    read(&Source::from_text(name, text))
}

/// What the ordinary readers make of a table.
pub fn library(table: &str) -> (Technology, Liberty) {
    crate::fuzz::world::expand(&parse("t.csv", table).unwrap())
}

#[test]
fn a_table_survives_its_library() {
    let (tech, liberty) = library(TABLE);
    assert_eq!((tech.sites.len(), tech.sites.first().unwrap().size), (1, Point::new(200, 1800)));
    let fields = |rows: Vec<Row>| rows.iter().map(Row::fields).collect::<Vec<_>>();
    assert_eq!(fields(describe(&tech, &liberty)), fields(parse("t.csv", TABLE).unwrap()));
}

#[test]
fn both_syntaxes_read_back() {
    let rows = parse("t.csv", TABLE).unwrap();
    let (mut csv, mut yaml) = (Vec::new(), Vec::new());
    write_csv(&rows, &mut csv).unwrap();
    write_yaml(&rows, &mut yaml).unwrap();
    assert_eq!(parse("t.csv", str::from_utf8(&csv).unwrap()).unwrap(), rows);
    assert_eq!(parse("t.yaml", str::from_utf8(&yaml).unwrap()).unwrap(), rows);
    let typed = "cells:\n- {cell: NAND2, width_um: 0.6, height_um: 1.8, inputs: [A, B], clock: , outputs: Y}";
    assert_eq!(parse("t.yml", typed).unwrap()[0].inputs, ["A", "B"]);
}

#[test]
fn a_spreadsheets_export_reads_the_same() {
    let (header, body) = TABLE.split_once('\n').unwrap();
    let header = header.to_uppercase().replace("WIDTH_UM", "Width (µm)").replace(',', ";");
    let body = body.replace(',', ";").replace('.', ",").replace("gate", "Gate").replace('\n', ";\r\n;;;\r\n");
    let exported = format!("Cell library;;\r\n\r\n{header};Notes\r\n{body}Total;;17,45");
    assert_eq!(parse("T.CSV", &exported).unwrap(), parse("t.csv", TABLE).unwrap());
}

#[test]
fn refusals_give_the_line_and_the_cause() {
    let cases = [
        ("delay_ps", "delay_ns", 1, "no column `delay_ns`"),
        ("delay_ps", "dealy_ps", 1, "no column `dealy_ps`"),
        ("leakage_nw", "Lekage (uW)", 1, "no column `Lekage (uW)`"),
        ("function", "fucntion", 1, "no column `fucntion`"),
        ("100,400", "100,\"1,400\"", 7, "thousands"),
        ("12.5", "12 ps", 3, "no delay_ps"),
        ("0.6,1.8", "0,6,1,8", 3, "more fields"),
        ("!(A & B)", "!(A & C)", 3, "no function"),
        ("!(A & B)", "!(A &)", 3, "no function"),
        ("RN,QN", "RN,Q", 6, "disagrees"),
        ("RN,CK,1,60", "RN,CLK,1,60", 5, "the clock"),
    ];
    for (from, to, line, cause) in cases {
        let error = parse("t.csv", &TABLE.replace(from, to).replace('\n', "\r\n")).unwrap_err();
        assert!(error.line() == Some(line) && error.cause().contains(cause), "{error}");
    }
}

#[test]
fn a_column_of_notes_is_named() {
    let source = Source::from_text("t.csv", TABLE.replacen('\n', ",tpd,delay source\n", 1));
    assert_eq!(read(&source).unwrap(), parse("t.csv", TABLE).unwrap());
    assert!(ignored_columns(&source).unwrap().message.ends_with(": tpd, delay source"));
    assert_eq!(ignored_columns(&Source::from_text("t.csv", TABLE)), None);
}

#[test]
fn negation_in_yaml_is_read_as_typed_or_refused() {
    let row =
        |last: &str| parse("t.yaml", &format!("- cell: G\n  width_um: 1\n  height_um: 1\n  inputs: A B\n  {last}\n"));
    for typed in ["~A && B", "'!A & B'", "~A & B # a remark"] {
        assert_eq!(row(&format!("function: {typed}")).unwrap()[0].function, "!A & B");
    }
    for typed in ["function: !A", "function: !A B", "function: ! A", "function: !!A", "function: !(A & B)", "clock: !A"]
    {
        let error = row(typed).unwrap_err();
        assert!(error.remedy().contains("quotes") && error.line() == Some(5), "{typed}: {error}");
    }
    assert!(row("cell: H").unwrap_err().cause().contains("a second `cell`"));
}
