//! The page, the pictures, `view` and `--edits`. What the page does in a browser is tested in `tests/browser`.

use std::fs;

use crate::support::Scratch;

const EDIT: [&str; 8] = ["place", "flow.yaml", "--def", "out/placed.def", "--edits", "edits.txt", "-o", "edited"];

/// The name, the master and the corner of each movable cell.
fn cells(scratch: &Scratch, def: &str) -> Vec<(String, String, [i64; 2])> {
    let cell = |line: &str| {
        let words: Vec<&str> = line.split_whitespace().collect();
        let at = words.iter().position(|&word| word == "PLACED")?;
        Some((words[1].into(), words[2].into(), [words[at + 2].parse().ok()?, words[at + 3].parse().ok()?]))
    };
    scratch.read(def).lines().take_while(|line| !line.starts_with("END COMPONENTS")).filter_map(cell).collect()
}

/// The line of a page that holds a column.
fn column(scratch: &Scratch, folder: &str, name: &str) -> String {
    let page = scratch.read(&format!("{folder}/report.html"));
    page.lines().find(|line| line.contains(&format!("data-name=\"{name}\""))).unwrap().to_owned()
}

fn placed_demo() -> Scratch {
    let scratch = Scratch::with_demo();
    scratch.run(&["run", "flow.yaml"]).expect(0);
    scratch
}

#[test]
fn showing_a_run_does_not_change_it() {
    let scratch = placed_demo();
    scratch.run(&["run", "flow.yaml", "--html", "off", "-o", "plain"]).expect(0);
    assert!(!scratch.path("plain/report.html").exists());
    assert!(scratch.read("plain/placed.def") == scratch.read("out/placed.def"));
}

#[test]
fn view_finds_the_loads_and_sites_that_the_router_had() {
    let scratch = placed_demo();
    let files = ["--def", "out/placed.def", "--guide", "out/route.guide", "--buffer-plan", "out/buffers.csv"];
    scratch.run(&[&["view", "flow.yaml", "-o", "seen"], &files[..]].concat()).expect(0);
    for name in ["cell.x", "guide.dx", "load.1", "load.2", "capacity.2", "load.sites", "capacity.sites"] {
        assert!(column(&scratch, "out", name) == column(&scratch, "seen", name), "{name} differs");
    }
    let [seen, routed] = ["seen", "out"].map(|folder| scratch.report(folder)["timing"].clone());
    assert_eq!(seen["endpoints"], routed["endpoints"]);
    assert_eq!([&seen["wires"], &routed["wires"]], ["estimated", "routes"]);
    scratch.run(&["view", "flow.yaml", "--compare-guide", "out/route.guide"]).expect_refusal(&["--compare"]);
}

#[test]
fn pictures_are_pngs_that_differ() {
    let scratch = Scratch::with_demo();
    scratch.run(&["run", "flow.yaml", "--pictures"]).expect(0);
    let mut seen = Vec::new();
    for name in ["placement", "density", "congestion", "temperature"] {
        let bytes = fs::read(scratch.path(&format!("out/{name}.png"))).unwrap();
        let mut reader = png::Decoder::new(std::io::Cursor::new(bytes)).read_info().unwrap();
        let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
        reader.next_frame(&mut pixels).unwrap();
        // The top of the picture has the die, and no caption.
        pixels.truncate(pixels.len() / 2);
        let colours: std::collections::BTreeSet<&[u8]> = pixels.chunks(3).collect();
        assert!(colours.len() > 10 && !seen.contains(&pixels), "{name}");
        seen.push(pixels.clone());
    }
}

#[test]
fn a_swap_of_like_cells_moves_nothing_else_whether_or_not_the_input_is_placed() {
    let scratch = placed_demo();
    let mut wanted = cells(&scratch, "out/placed.def");
    let twin = wanted.iter().rposition(|cell| cell.1 == wanted[0].1).unwrap();
    scratch.write("edits.txt", format!("rankplace-edits 1\nswap {} {}\n", wanted[0].0, wanted[twin].0));
    (wanted[0].2, wanted[twin].2) = (wanted[twin].2, wanted[0].2);

    scratch.run(&EDIT).expect(0);
    assert!(cells(&scratch, "edited/placed.def") == wanted);
    assert_eq!(scratch.report("edited")["edits"]["pushed_cells"], 0);
    scratch.run(&["place", "flow.yaml", "--edits", "edits.txt", "-o", "anew"]).expect(0);
    assert!(cells(&scratch, "anew/placed.def") == wanted);
}

#[test]
fn a_heap_of_cells_is_made_legal_and_a_foreign_placement_is_noticed() {
    let scratch = placed_demo();
    let all = cells(&scratch, "out/placed.def");
    let moves: String = all.iter().take(100).map(|(name, ..)| format!("move {name} 10 10\n")).collect();
    scratch.write("edits.txt", format!("rankplace-edits 1\nwirelength 1\n{moves}"));
    let messages = scratch.run(&EDIT).expect(0).stderr;
    assert!(messages.contains("made on a placement with 1.0 um") && messages.contains("has no room"), "{messages}");
    scratch.run(&["check", "flow.yaml", "--def", "edited/placed.def"]).expect(0);

    scratch.write("edits.txt", "rankplace-edits 1\nmove nobody 1 1\n");
    scratch.run(&EDIT).expect_refusal(&["edits.txt:2", "`nobody`"]);
}
