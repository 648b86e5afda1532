//! The commands that complete an installation: hooks for other tools, shell completions and manual pages.

use std::path::{Path, PathBuf};

use clap::{Command, Subcommand};
use clap_complete::Shell;
use clap_mangen::Man;

use super::console::Console;
use crate::Result;
use crate::commands::unpack::unpack;
use crate::session::output::Outputs;

#[derive(Subcommand)]
pub enum Install {
    /// Write the Tcl package for OpenROAD, and the hooks and scripts for flows
    Unpack {
        /// The folder for tcl/ and flows/
        #[arg(short, long, value_name = "DIR")]
        out: PathBuf,
        /// Replace files that were edited, or that another version wrote
        #[arg(long)]
        replace: bool,
    },
    /// Print the completions for a shell
    Completions {
        /// The shell
        shell: Shell,
    },
    /// Write the manual pages
    Man {
        /// The folder for rankplace.1, and a page for each command
        #[arg(short, long, value_name = "DIR")]
        out: PathBuf,
    },
}

impl Install {
    pub fn execute(self, console: &Console, mut program: Command) -> Result<()> {
        let shown = |path: &Path| path.display().to_string();
        match self {
            Self::Unpack { out, replace } => {
                unpack(&out, replace)?;
                let lines =
                    [("OpenROAD", "source", "tcl/rankplace.tcl"), ("ORFS", "include", "flows/orfs/rankplace.mk")];
                let whole = std::path::absolute(&out).unwrap_or(out);
                console.conclude(
                    &lines.map(|(tool, verb, path)| (tool, format!("{verb} {}", shown(&whole.join(path))))),
                    &[],
                );
            }
            Self::Completions { shell } => {
                // The generator panics at a closed pipe, so it gets a buffer.
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut program, "rankplace", &mut script);
                console.print(|out| out.write_all(&script));
            }
            Self::Man { out } => {
                write_manual(program, &out)?;
                console.conclude(&[("pages", shown(&out))], &[]);
            }
        }
        Ok(())
    }
}

fn write_manual(program: Command, folder: &Path) -> Result<()> {
    let mut program = program.disable_help_subcommand(true);
    program.build();
    let mut outputs = Outputs::new(folder, &[])?;
    for command in program.get_subcommands().chain([&program]) {
        let page = Man::new(Command::clone(command)).source(concat!("rankplace ", env!("CARGO_PKG_VERSION")));
        outputs.write(&page.get_filename(), |out| page.render(out))?;
    }
    outputs.deliver()
}
