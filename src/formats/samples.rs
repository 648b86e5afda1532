//! Every sample file that another tool wrote is read, or refused for the reason given here.
//!
//! Many samples come without their library, so each is read against a stand-in that defines whatever it names.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::lexer::Lexer;
use super::source::Source;
use super::{bookshelf, def, guide, lef, saif, vcd, verilog};
use crate::Result;
use crate::design::Design;
use crate::design::activity::Recorded;

/// The files that are refused, and a part of each one's cause.
const REFUSED: [(&str, &str); 12] = [
    ("acc64.aux", "has no position"),
    ("jpeg.v.gz", "several modules could be the top"),
    ("openroad__design.def", "no DIEAREA of any size"),
    ("openroad__design.def.gz", "no DIEAREA of any size"),
    ("openroad__design58.def", "no DIEAREA of any size"),
    ("openroad__hierclock.v", "behavioural Verilog"),
    ("openroad__ndr.def", "no DIEAREA of any size"),
    ("openroad__parser_test.def", "is on two nets"),
    ("other__simple.def", "not among the COMPONENTS"),
    ("other__sparc_exu_alu_70.def", "not among the COMPONENTS"),
    ("si2__complete.5.8.def", "is defined twice"),
    ("si2__complete.5.8.lef", "has no SIZE"),
];

fn data(name: &str) -> PathBuf {
    Path::new(&std::env::var_os("RANKPLACE_TEST_DATA").expect("RANKPLACE_TEST_DATA must name the test data")).join(name)
}

/// The files below a folder whose names end with `end`, gzipped or not.
fn files(folder: &Path, end: &str) -> Vec<Source> {
    let paths: BTreeSet<PathBuf> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    let below = |path: PathBuf| match path.to_string_lossy().trim_end_matches(".gz").ends_with(end) {
        _ if path.is_dir() => files(&path, end),
        true => vec![Source::read(&path).unwrap()],
        false => Vec::new(),
    };
    paths.into_iter().flat_map(below).collect()
}

/// Applies `read` to the files with an ending in some folders, and checks which of them it refuses.
fn read_all(folders: &[&str], end: &str, read: impl Fn(&Source) -> Result<()>) {
    let sources: Vec<Source> = folders.iter().flat_map(|folder| files(&data(folder), end)).collect();
    let surprise = |source: &Source| {
        let expected = REFUSED.iter().find(|(name, _)| source.path().ends_with(name));
        match (read(source), expected) {
            (Ok(()), None) => None,
            (Err(error), Some((_, cause))) if error.cause().contains(cause) => None,
            (result, _) => Some(format!("{}: {result:?}", source.path().display())),
        }
    };
    let surprises: Vec<String> = sources.iter().filter_map(surprise).collect();
    assert!(!sources.is_empty() && surprises.is_empty(), "{surprises:#?}");
    println!("{} files end with {end}", sources.len());
}

/// Cells with the pins that a design uses, and the layers, sites and vias that refusals have asked for.
#[derive(Default)]
struct StandIn {
    cells: BTreeMap<String, BTreeSet<String>>,
    others: String,
}

impl StandIn {
    fn library(&self) -> lef::Library {
        let cells = self.cells.iter().map(|(cell, pins)| {
            let pins: String = pins.iter().map(|pin| format!("PIN {pin} END {pin}\n")).collect();
            format!("MACRO {cell} SIZE 1 BY 1 ;\n{pins}END {cell}\n")
        });
        lef::tests::parse(&(self.others.clone() + &cells.collect::<String>())).unwrap()
    }

    /// Tries again for as long as the cause is something that a library could define.
    fn satisfy<T>(&mut self, read: impl Fn(lef::Library) -> Result<T>) -> Result<T> {
        loop {
            let error = match read(self.library()) {
                Err(error) => error,
                done => return done,
            };
            let before = (self.cells.clone(), self.others.len());
            match error.cause().split('`').collect::<Vec<_>>()[..] {
                [_, cell, " has no pin ", pin, _] => _ = self.cells.entry(cell.into()).or_default().insert(pin.into()),
                [start, name, ""] if start.ends_with("the cell ") => _ = self.cells.entry(name.into()).or_default(),
                [start, name, ""] => {
                    self.others += &match start.split(' ').rev().nth(1) {
                        Some("layer") => format!("LAYER {name} TYPE ROUTING ; PITCH 1 ; END {name}\n"),
                        Some("site") => format!("SITE {name} SIZE 0.1 BY 1 ; END {name}\n"),
                        Some("via") => format!("VIA {name} END {name}\n"),
                        _ => String::new(),
                    }
                }
                [_, name, " is not among the NONDEFAULTRULES"] => {
                    self.others += &format!("NONDEFAULTRULE {name} END {name}\n")
                }
                _ => {}
            }
            if before == (self.cells.clone(), self.others.len()) {
                return Err(error);
            }
        }
    }
}

fn read_def(source: &Source) -> Result<(Design, def::Template)> {
    let mut lexer = Lexer::new(source);
    let tokens: Vec<&str> = std::iter::from_fn(|| lexer.token().ok()).collect();
    let start = tokens.iter().position(|&token| token == "COMPONENTS").unwrap_or(tokens.len());
    let section = tokens[start..].windows(3).take_while(|words| words[0] != "END");
    let masters: BTreeMap<&str, &str> =
        section.filter(|words| words[0] == "-").map(|words| (words[1], words[2])).collect();
    let mut stand_in = StandIn::default();
    stand_in.cells.extend(masters.values().map(|&master| (master.into(), BTreeSet::new())));
    for words in tokens.windows(3).filter(|words| words[0] == "(") {
        masters.get(words[1]).map(|&master| stand_in.cells.get_mut(master).unwrap().insert(words[2].into()));
    }
    stand_in.satisfy(|library| def::read(source.clone(), library)).map(|(design, template, _)| (design, template))
}

#[test]
#[ignore = "needs the sample data"]
fn every_lef_is_read() {
    let technology = Source::from_text("technology", "LAYER metal TYPE ROUTING ; PITCH 1 ; END metal");
    read_all(&["formats", "pdk", "contest"], "lef", |source| {
        lef::read(&[technology.clone(), source.clone()], None).map(drop)
    });
}

#[test]
#[ignore = "needs the sample data"]
fn every_def_comes_back_byte_for_byte() {
    read_all(&["formats", "contest"], ".def", |source| {
        let (design, template) = read_def(source)?;
        let (mut written, mut original) = (Vec::new(), Vec::new());
        def::write(&design, &template, &mut written).unwrap();
        super::source::open(source.path())?.read_to_end(&mut original).unwrap();
        assert!(written == original, "{}", source.path().display());
        Ok(())
    });
}

#[test]
#[ignore = "needs the sample data"]
fn every_netlist_is_read_and_written_alike() {
    let platforms = ["nangate45", "sky130hd", "asap7", "gf180"].map(|name| files(&data("pdk").join(name), "lef"));
    let platforms = platforms.map(|sources| lef::read(&sources, None).unwrap().tech);
    read_all(&["formats", "netlists"], ".v", |source| {
        let read = |source: &Source, tech: &_| verilog::read(std::slice::from_ref(source), None, tech);
        let with = |tech| read(source, &tech).map(|circuit| (circuit, tech));
        let real = platforms.iter().find_map(|tech| with(tech.clone()).ok());
        let (circuit, tech) = real.map_or_else(|| StandIn::default().satisfy(|library| with(library.tech)), Ok)?;
        let design = Design { name: circuit.name, netlist: circuit.netlist, tech, ..Design::default() };
        let again = read(&Source::from_text("written", verilog::tests::written(&design)), &design.tech)?.netlist;
        assert_eq!((&again.cells, again.ports.len()), (&design.netlist.cells, design.netlist.ports.len()));
        assert!(again.pins.len() >= design.netlist.pins.len() && again.nets.len() >= design.netlist.nets.len());
        Ok(())
    });
}

#[test]
#[ignore = "needs the sample data"]
fn every_guide_is_read() {
    read_all(&["formats", "contest"], ".guide", |source| {
        let lines = || source.text().lines().map(|line| line.split_whitespace().collect::<Vec<_>>());
        let layers: BTreeSet<&str> = lines().filter_map(|words| words.get(4).copied()).collect();
        let others = layers.iter().map(|name| format!("LAYER {name} TYPE ROUTING ; PITCH 1 ; END {name}\n")).collect();
        let mut design = Design { tech: StandIn { others, ..StandIn::default() }.library().tech, ..Design::default() };
        lines()
            .filter(|words| words.len() == 1)
            .for_each(|words| _ = design.netlist.add_net(words[0], Default::default()));
        assert_eq!(guide::read(source, &design)?.items().len(), lines().filter(|words| words.len() == 5).count());
        Ok(())
    });
}

/// A net for every word of a file, so that any signal in it is one of the design.
fn design_of_words(source: &Source) -> Design {
    let mut design = Design::default();
    for word in source.text().split(|c: char| c.is_whitespace() || "()".contains(c)).collect::<BTreeSet<_>>() {
        _ = design.netlist.add_net(word, Default::default());
    }
    design.netlist.connect(Vec::new());
    design
}

#[test]
#[ignore = "needs the sample data"]
fn every_recording_is_read() {
    let toggles = |recorded: Recorded| assert!(recorded.iter().flatten().any(|net| net.toggles_per_ns > 0.0));
    read_all(&["formats"], ".vcd", |source| {
        vcd::read(source.text().as_bytes(), source.path(), &design_of_words(source), None).map(toggles)
    });
    read_all(&["formats"], ".saif", |source| saif::read(source, &design_of_words(source), None).map(toggles));
}

#[test]
#[ignore = "needs the sample data"]
fn bookshelf_sets_are_read_and_a_published_placement_has_its_known_length() {
    read_all(&["bookshelf"], ".aux", |source| bookshelf::read(source.path()).map(drop));
    let names = ["ibm01.nodes.gz", "ibm01.nets.gz", "reference/ibm01-cu85_Dragon.pl.gz", "ibm01-cu85.scl"];
    let sources = names.map(|name| Source::read(data("bookshelf/ibm01").join(name)).unwrap());
    assert_eq!(bookshelf::tests::parse(sources.each_ref().map(Source::text)).unwrap().hpwl().0, 52_128_973.0);
}
