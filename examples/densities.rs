//! Places the demo at three densities through the library, and prints the wirelength of each.
//!
//!     cargo run --release --example densities -- FOLDER

use std::path::PathBuf;

use rankplace::{Event, Options};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = PathBuf::from(std::env::args_os().nth(1).unwrap_or("demo".into()));
    let mut options = Options::from_flow_file(rankplace::write_demo(&folder, 2000)?)?;

    for density in [0.7, 0.8, 0.9] {
        options.place.density = Some(density);
        options.common.out = Some(folder.join(format!("density-{density}")));
        let report = rankplace::place(&options, &|event| {
            if let Event::Warned(warning) = event {
                eprintln!("warning: {}", warning.message);
            }
        })?;
        let wirelength = report.design.hpwl_um.ok_or("a cell is not placed")?;
        println!("density {density}: {wirelength:.0} um in {:.2} s", report.seconds);
    }
    Ok(())
}
