//! The `unpack` command. It writes the files that the program carries for other tools: its Tcl package and its flow hooks.

use std::path::Path;

use crate::session::output::Outputs;
use crate::{Error, Result};

macro_rules! carried {
    ($($path:literal,)*) => { &[$(($path, include_str!(concat!("../../", $path)))),*] };
}

/// Each with its path in the source tree, which it keeps, since the files find each other by relative paths.
const FILES: &[(&str, &str)] = carried![
    "flows/compare/compare.py",
    "flows/compare/orfs.py",
    "flows/compare/probe.tcl",
    "flows/compare/side.tcl",
    "flows/compare/sides.py",
    "flows/librelane/librelane_plugin_rankplace/__init__.py",
    "flows/librelane/librelane_plugin_rankplace/step.tcl",
    "flows/librelane/pyproject.toml",
    "flows/orfs/hook.tcl",
    "flows/orfs/rankplace.mk",
    "flows/saed32/prepare.py",
    "flows/sweep/Snakefile",
    "flows/sweep/config.yaml",
    "flows/yosys/liberty.py",
    "flows/yosys/passes.py",
    "flows/yosys/rtl2def.py",
    "flows/yosys/uart.v",
    "flows/yosys/uart_tb.v",
    "tcl/export.tcl",
    "tcl/hierarchy.tcl",
    "tcl/import.tcl",
    "tcl/mirroring.tcl",
    "tcl/netlist.tcl",
    "tcl/override.tcl",
    "tcl/pkgIndex.tcl",
    "tcl/ports.tcl",
    "tcl/repairs.tcl",
    "tcl/timing.tcl",
    "tcl/program.tcl",
    "tcl/rankplace.tcl",
    "tcl/text.tcl",
];

/// Writes `tcl/` and `flows/` into a folder. A file that is there with other content is refused, unless `replace`.
pub fn unpack(folder: &Path, replace: bool) -> Result<()> {
    let differs =
        |(path, text): &&(&str, &str)| std::fs::read(folder.join(path)).is_ok_and(|old| old != text.as_bytes());
    if let Some((path, _)) = FILES.iter().find(differs).filter(|_| !replace) {
        let cause = "this file was edited or is of another version, and would be replaced";
        return Err(Error::new(cause, "choose another folder with -o, or add --replace").in_file(folder.join(path)));
    }
    let mut outputs = Outputs::new(folder, &[])?;
    for (path, text) in FILES {
        outputs.write(path, |out| out.write_all(text.as_bytes()))?;
        if text.starts_with("#!") {
            outputs.make_executable(path)?;
        }
    }
    outputs.deliver()
}

#[cfg(test)]
mod tests {
    use std::path::PathBuf;

    use super::*;

    /// But for tests, their settings, and what running them leaves behind.
    fn files_below(folder: &Path) -> Vec<PathBuf> {
        let paths = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
        let is_hidden =
            |path: &Path| path.file_name().unwrap().to_string_lossy().starts_with(['.', '_']) && path.is_dir();
        let paths = paths.filter(|path| !path.ends_with("tests") && !path.ends_with("ruff.toml") && !is_hidden(path));
        paths.flat_map(|path| if path.is_dir() { files_below(&path) } else { vec![path] }).collect()
    }

    #[test]
    fn every_file_of_the_flows_is_carried() {
        let root = Path::new(env!("CARGO_MANIFEST_DIR"));
        for path in ["flows", "tcl"].iter().flat_map(|folder| files_below(&root.join(folder))) {
            assert!(FILES.iter().any(|(carried, _)| root.join(carried) == path), "{path:?}");
        }
    }
}
