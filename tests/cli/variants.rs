//! The same design in files as other editors, systems and tools write them.

use std::io::Write;

use crate::support::Scratch;

const TEXTS: [&str; 6] = ["flow.yaml", "demo.lef", "demo.lib", "floorplan.def", "constraints.sdc", "power.csv"];

/// The demo with a hierarchy, and with constraints and a power table that name its levels and single bits.
fn inputs() -> Scratch {
    let scratch = Scratch::with_demo();
    scratch.write("floorplan.def", scratch.read("floorplan.def").replace("tap0_", "tap0/"));
    let more = "set_input_delay -clock clk 900 [get_ports {sample[1]}]\nset_false_path -to [get_pins tap0/g1*/D]\n";
    scratch.write("constraints.sdc", scratch.read("constraints.sdc") + more);
    scratch.write("power.csv", "instance,watts\ncoefficients,1e-3\ntap0/g1,2e-4\n");
    scratch.write("flow.yaml", scratch.read("flow.yaml") + "power-file: power.csv\n");
    scratch
}

/// The figures of a run, which hold no names.
fn figures(scratch: &Scratch, flow_file: &str) -> Vec<serde_json::Value> {
    scratch.run(&["run", flow_file, "--effort", "1", "--html", "off"]).expect(0);
    let report = scratch.report("out");
    ["design", "placement", "routing", "timing", "heat"].map(|part| report[part].clone()).into()
}

fn comment(file: &str) -> &'static [u8] {
    if file.ends_with(".lib") { b"/* 5 \xb5m */\n" } else { b"# 5 \xb5m\n" }
}

fn packed(text: &str) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

/// Takes the name and the text of a file.
type Variant = fn(&str, &str) -> Vec<u8>;

const VARIANTS: [(&str, Variant); 8] = [
    ("CRLF", |_, text| text.replace('\n', "\r\n").into()),
    // YAML forbids them as indentation.
    ("tabs", |file, text| if file == "flow.yaml" { text.replace(": ", ":\t") } else { text.replace(' ', "\t") }.into()),
    ("a byte-order mark", |_, text| format!("\u{feff}{text}").into()),
    ("Latin-1", |file, text| [comment(file), text.as_bytes()].concat()),
    ("no last newline", |_, text| text.trim_end().into()),
    ("gzip", |_, text| packed(text)),
    ("other bus and divider characters", |file, text| match file {
        "floorplan.def" | "demo.lef" => text.replace('[', "<").replace(']', ">").replace('/', "|").into(),
        _ => text.into(),
    }),
    ("repeated definitions", |file, text| match file {
        "flow.yaml" => {
            text.replace("demo.lef", "[demo.lef, demo.lef]").replace("demo.lib", "[demo.lib, demo.lib]").into()
        }
        "constraints.sdc" => text.repeat(2).into(),
        _ => text.into(),
    }),
];

#[test]
fn every_variant_gives_the_result_of_the_clean_files() {
    let scratch = inputs();
    let clean = figures(&scratch, "flow.yaml");
    for (name, variant) in VARIANTS {
        // The folder's name has spaces too.
        TEXTS.iter().for_each(|file| scratch.write(&format!("with {name}/{file}"), variant(file, &scratch.read(file))));
        assert!(figures(&scratch, &format!("with {name}/flow.yaml")) == clean, "{name}");
    }
}
