//! Which files of an output folder are the unchanged results of earlier commands.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io;
use std::path::Path;

use flate2::CrcWriter;
use serde::{Deserialize, Serialize};

use super::{REPORT, VIEW_PREFIX, lock};

/// Files by name, each with its checksum if that is known.
pub type Results = BTreeMap<String, Option<String>>;

/// The part of a report that tells its files. It is read leniently, so that it serves for any release.
#[derive(Default, Serialize, Deserialize)]
pub struct Listing {
    format_version: u32,
    #[serde(default)]
    command: String,
    files: Vec<String>,
    #[serde(default)]
    checksums: BTreeMap<String, String>,
}

impl Listing {
    /// One line of JSON.
    pub fn line(results: &Results) -> String {
        let listing =
            Self { files: results.keys().cloned().collect(), checksums: checksums(results), ..Self::default() };
        serde_json::to_string(&listing).expect("it holds only text")
    }
}

/// What earlier commands left in a folder.
#[derive(Default)]
pub struct Earlier {
    /// Without the files that someone has changed since, which are theirs now.
    pub results: Results,
    /// The results and the report of a `view` that stands beside a run.
    pub of_view: Results,
    /// The folder has a report of ours.
    pub has_report: bool,
    /// That report is of a command that placed or routed, or lists the results of one.
    pub is_of_a_run: bool,
}

impl Earlier {
    pub fn in_folder(folder: &Path) -> Self {
        let read = |name: &str| serde_json::from_slice::<Listing>(&fs::read(folder.join(name)).ok()?).ok();
        let mut earlier = Self::default();
        if let Some(listing) = read(REPORT) {
            earlier.has_report = true;
            earlier.is_of_a_run = ["run", "place", "route", "tiers", "evolve"].contains(&&*listing.command)
                || listing.command != "view" && listing.files.iter().any(|name| name.starts_with("placed."));
            earlier.results = unchanged(folder, listing, REPORT);
        }
        for line in fs::read_to_string(folder.join(lock::FILE)).unwrap_or_default().lines() {
            earlier
                .results
                .extend(serde_json::from_str(line).into_iter().flat_map(|it| unchanged(folder, it, lock::FILE)));
        }
        let beside = format!("{VIEW_PREFIX}{REPORT}");
        if let Some(listing) = read(&beside) {
            earlier.of_view = unchanged(folder, listing, &beside);
            earlier.of_view.insert(beside, None);
        }
        earlier
    }
}

/// A file without a checksum counts as unchanged if it is no newer than the file that `lists` it.
fn unchanged(folder: &Path, Listing { files, mut checksums, .. }: Listing, lists: &str) -> Results {
    let modified = |name: &str| folder.join(name).metadata().and_then(|file| file.modified()).ok();
    let names = files.into_iter().filter(|name| Path::new(name).file_name() == Some(name.as_ref()));
    let is_unchanged = |(name, sum): &(String, Option<String>)| match sum {
        Some(sum) => checksum(&folder.join(name)).is_ok_and(|now| now == *sum),
        None => modified(name).is_some() && modified(name) <= modified(lists),
    };
    names.map(|name| (name.clone(), checksums.remove(&name))).filter(is_unchanged).collect()
}

/// Those that are known.
pub fn checksums(results: &Results) -> BTreeMap<String, String> {
    results.iter().filter_map(|(name, sum)| Some((name.clone(), sum.clone()?))).collect()
}

/// The CRC-32 of a file, in hexadecimal.
pub fn checksum(path: &Path) -> io::Result<String> {
    let mut sink = CrcWriter::new(io::sink());
    io::copy(&mut File::open(path)?, &mut sink)?;
    Ok(format!("{:08x}", sink.crc().sum()))
}
