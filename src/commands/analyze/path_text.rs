//! A path as `analysis.txt` shows it: one table, whose times add up to the arrival and then to the required time.

use std::io::{Result, Write};

use crate::formats::tables;
use crate::report::schema::{ClockPath, PathPin, PathReport};

const HEADER: [&str; 7] = ["pin", "master", "edge", "delay ns", "time ns", "slew ns", "load fF"];

struct Table {
    rows: Vec<Vec<String>>,
    time: f64,
}

impl Table {
    fn clock(&mut self, role: &str, clock: Option<&ClockPath>, time: f64) {
        let label = clock.map_or(format!("no {role} clock"), |clock| format!("{role} clock {}", clock.name));
        let edge = clock.map_or("", |clock| if clock.rises { "rise" } else { "fall" });
        self.rows.push(vec![label, String::new(), edge.into(), String::new(), format!("{time:.3}")]);
        self.time = time;
    }

    /// The delay is that of the wire at an input, and of the cell at an output.
    fn pins(&mut self, pins: &[PathPin], start: f64) {
        for pin in pins {
            let time = start + pin.arrival_ns;
            let times = [time - self.time, time, pin.slew_ns].map(|time| format!("{time:.3}"));
            let names = [pin.name.clone(), pin.master.clone().unwrap_or_default(), pin.edge().into()];
            let load = pin.load_ff.map(|load| format!("{load:.2}")).unwrap_or_default();
            self.rows.push(names.into_iter().chain(times).chain([load]).collect());
            self.time = time;
        }
    }

    /// Nothing if it is too small to show.
    fn term(&mut self, label: &str, delay: f64) {
        self.time += delay;
        if delay.abs() >= 5e-5 {
            let times = [delay, self.time].map(|time| format!("{time:.3}"));
            self.rows.push([label, "", ""].map(String::from).into_iter().chain(times).collect());
        }
    }

    fn total(&mut self, label: &str, time: f64) {
        self.rows.push([label, "", "", ""].map(String::from).into_iter().chain([format!("{time:.3}")]).collect());
    }
}

pub fn write(title: &str, path: &PathReport, names_corner: bool, out: &mut dyn Write) -> Result<()> {
    let clock = path.clock.as_ref().map(|clock| format!(", captured by {clock}")).unwrap_or_default();
    let corner = if names_corner { format!(", in the corner {}", path.corner) } else { String::new() };
    writeln!(out, "\n{title}: slack {:.3} ns{clock}{corner}\n", path.slack_ns)?;

    let mut table = Table { rows: vec![HEADER.map(String::from).into()], time: 0.0 };
    table.clock("launching", path.launch.as_ref(), 0.0);
    path.launch.iter().for_each(|clock| table.pins(&clock.pins, 0.0));
    table.pins(&path.pins, 0.0);
    table.total("arrival time", table.time);

    table.clock("capturing", path.capture.as_ref(), path.relationship_ns);
    path.capture.iter().for_each(|clock| table.pins(&clock.pins, path.relationship_ns));
    table.term("clock latency", path.relationship_ns + path.capture_latency_ns - table.time);
    table.term("common path pessimism", path.pessimism_ns);
    table.term("clock uncertainty", path.uncertainty_ns);
    table.term(&path.check, path.margin_ns);
    table.term("time borrowed", path.borrowed_ns);
    table.total("required time", path.required_ns);
    table.total("slack", path.slack_ns);
    table.rows.iter_mut().for_each(|row| row.resize(HEADER.len(), String::new()));
    tables::write_aligned(&table.rows, "  ", out)
}
