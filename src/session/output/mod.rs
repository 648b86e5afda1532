//! The files that a command writes.
//!
//! They are written to a hidden folder inside the output folder, and moved into place only when all are whole. The old
//! report leaves first and the new one comes last, so even a kill between two moves leaves no mixed set, and a folder
//! that has a report has all of its files. What is old is settled only then, under a lock, since another command may have
//! delivered meanwhile. The next command clears away the hidden folder of one that was killed.

mod earlier;
mod lock;
mod staging;

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use self::earlier::{Earlier, Listing, Results, checksum, checksums};
use self::lock::FolderLock;
use self::staging::StagingFolder;
use crate::report::Page;
use crate::report::schema::Report;
use crate::{Error, Result, Warning};

const BUFFER_BYTES: usize = 1 << 18;
const REPORT: &str = Report::FILE;
const REJECTED: &str = ".rejected";
/// Starts the names of the results of `view` in the folder of a run.
const VIEW_PREFIX: &str = "view-";
/// The results that hold only for the placement that they were made with.
const TIED_TO_PLACEMENT: [&str; 10] = [
    "placed.def",
    "wires.spef",
    "propagated.sdc",
    "route.guide",
    "route.segments",
    "jumpers.txt",
    "buffers.csv",
    "netlist.v",
    "routed.def",
    "changes.txt",
];

/// A set of result files, which reach the output folder together or not at all.
pub struct Outputs {
    folder: PathBuf,
    /// Resolved, so that links and other spellings of a path compare equal.
    inputs: Vec<PathBuf>,
    replaces_earlier: bool,
    yields_to_a_run: bool,
    /// What starts each name in the output folder.
    prefix: &'static str,
    rejected: bool,
    /// In the order of writing.
    staged: Vec<String>,
    /// Inputs in the folder that are also results, since the command did not change them.
    unchanged: Vec<String>,
    stage: Option<StagingFolder>,
}

/// A set that holds the lock on its folder: no other command changes the folder until it is delivered.
pub struct Delivery {
    lock: FolderLock,
    pub outputs: Outputs,
    /// The earlier results that go, the report first.
    leaving: Vec<String>,
    earlier: Results,
    /// The results that the folder will hold.
    results: Results,
}

impl Outputs {
    /// Refuses a folder that cannot be written, but leaves no trace in it yet.
    pub fn new(folder: &Path, inputs: &[&Path]) -> Result<Self> {
        StagingFolder::new(folder).map_err(|error| unwritable(folder, &error))?;
        Ok(Self {
            folder: folder.to_owned(),
            inputs: inputs.iter().filter_map(|input| input.canonicalize().ok()).collect(),
            replaces_earlier: false,
            yields_to_a_run: false,
            prefix: "",
            rejected: false,
            staged: Vec::new(),
            unchanged: Vec::new(),
            stage: None,
        })
    }

    /// Marks what earlier commands wrote as out of date: delivery removes it, unless it is an input.
    pub fn replace_earlier_results(&mut self) {
        self.replaces_earlier = true;
    }

    /// In a folder that holds a run, this set is to take other names than the run's.
    pub fn yield_to_a_run(&mut self) {
        self.yields_to_a_run = true;
    }

    /// Marks the files that follow as faulty. They get a suffix, so that no flow picks them up.
    pub fn reject(&mut self) {
        self.rejected = true;
    }

    /// Refuses, before the work is done, a result that would replace an input.
    pub fn reserve(&self, name: &str) -> Result<()> {
        if !self.is_input(name) {
            return Ok(());
        }
        let cause = "this is an input, and a result of the same name would replace it";
        Err(Error::new(cause, "choose another output folder with -o, or rename the input")
            .in_file(self.folder.join(name)))
    }

    /// Writes one file of the set, through a buffer.
    pub fn write(&mut self, name: &str, content: impl FnOnce(&mut (dyn Write + Send)) -> io::Result<()>) -> Result<()> {
        let is_report = [Report::FILE, Page::FILE].contains(&name);
        let name = if self.rejected && !is_report { format!("{name}{REJECTED}") } else { name.to_owned() };
        let target = self.folder.join(&name);
        let staged = self.stage_file(&name, content).map_err(|error| unwritable(&target, &error))?;
        if self.is_input(&name) && same_content(&staged, &target) {
            self.unchanged.push(name);
        } else {
            self.reserve(&name)?;
            self.staged.push(name);
        }
        Ok(())
    }

    /// Lets a file that was written be run by whoever may read it.
    pub fn make_executable(&self, name: &str) -> Result<()> {
        #[cfg(unix)]
        if let Some(path) = self.stage.as_ref().map(|stage| stage.path().join(name)) {
            use std::os::unix::fs::PermissionsExt;
            let widened = |file: fs::Metadata| file.permissions().mode() | (file.permissions().mode() & 0o444) >> 2;
            let set = path
                .metadata()
                .map(widened)
                .and_then(|mode| fs::set_permissions(&path, PermissionsExt::from_mode(mode)));
            set.map_err(|error| unwritable(&self.folder.join(name), &error))?;
        }
        Ok(())
    }

    /// Delivers a set that has no report. It does not wait for another command, since it could not say so.
    pub fn deliver(self) -> Result<()> {
        let busy = || Err(io::Error::other("another rankplace is moving its results into this folder"));
        self.lock_folder(&busy, &drop)?.finish()
    }

    /// Waits until no other command is moving files in the folder, and then settles what becomes of its files.
    pub fn begin_delivery(self, warn: &dyn Fn(Warning)) -> Result<Delivery> {
        let message =
            format!("waiting for another rankplace, which is moving its results into {}", self.folder.display());
        let announce = || {
            warn(Warning::new(&message));
            Ok(())
        };
        self.lock_folder(&announce, warn)
    }

    fn lock_folder(mut self, announce: &dyn Fn() -> io::Result<()>, warn: &dyn Fn(Warning)) -> Result<Delivery> {
        let folder = self.folder.clone();
        let refusal = |error: io::Error| unwritable(&folder, &error);
        let stage = self.stage().map_err(refusal)?.to_owned();
        let lock = FolderLock::take(&folder, announce).map_err(refusal)?;
        let Earlier { results: earlier, of_view, has_report, is_of_a_run } = Earlier::in_folder(&folder);
        if self.yields_to_a_run && is_of_a_run {
            self.prefix = VIEW_PREFIX;
            let folder = folder.display();
            warn(Warning::new(format!(
                "{folder} holds a run, whose report stays; this page is {VIEW_PREFIX}{}",
                Page::FILE
            )));
        }

        let mut results =
            if self.replaces_earlier || !self.prefix.is_empty() { Results::new() } else { earlier.clone() };
        for name in self.staged.iter().chain(&self.unchanged) {
            // The page shows times, so its checksum would make every report differ.
            let sum = (name != Page::FILE).then(|| checksum(&stage.join(name)));
            results.insert(self.target(name), sum.transpose().map_err(refusal)?);
        }
        // Another command may have replaced such an input since it was compared.
        if let Some(name) = self.unchanged.iter().find(|&name| !same_content(&stage.join(name), &folder.join(name))) {
            return Err(
                Error::new("this input changed while the command ran", "run it again").in_file(folder.join(name))
            );
        }

        let mut leaving = Vec::new();
        if self.replaces_earlier {
            leaving.extend(has_report.then(|| REPORT.to_owned()));
            leaving.extend(earlier.keys().chain(of_view.keys()).filter(|name| !self.is_input(name)).cloned());
            self.stale_files(&results, &leaving).into_iter().for_each(warn);
        } else if !self.prefix.is_empty() {
            leaving.extend(of_view.into_keys().filter(|name| !self.is_input(name)));
        }
        Ok(Delivery { lock, outputs: self, leaving, earlier, results })
    }

    /// Names the files that look like results of another placement, and that are not ours to remove.
    fn stale_files(&self, results: &Results, leaving: &[String]) -> Option<Warning> {
        let stays = |name: &&str| {
            !results.contains_key(*name) && !leaving.iter().any(|it| it == name) && self.folder.join(name).is_file()
        };
        let stale: Vec<&str> =
            TIED_TO_PLACEMENT.into_iter().filter(stays).filter(|name| !self.is_input(name)).collect();
        (!stale.is_empty() && self.staged.iter().any(|name| name.starts_with("placed."))).then(|| {
            Warning::new(format!(
                "these files in {} do not belong to the new result, but stay since they were edited or no report lists \
                 them: {}",
                self.folder.display(),
                stale.join(", ")
            ))
        })
    }

    /// The name that a file gets in the output folder.
    fn target(&self, name: &str) -> String {
        format!("{}{name}", self.prefix)
    }

    fn stage(&mut self) -> io::Result<&Path> {
        match &mut self.stage {
            Some(stage) => Ok(stage.path()),
            none => Ok(none.insert(StagingFolder::new(&self.folder)?).path()),
        }
    }

    fn is_input(&self, name: &str) -> bool {
        self.folder.join(name).canonicalize().is_ok_and(|path| self.inputs.contains(&path))
    }

    fn stage_file(
        &mut self,
        name: &str,
        content: impl FnOnce(&mut (dyn Write + Send)) -> io::Result<()>,
    ) -> io::Result<PathBuf> {
        let path = self.stage()?.join(name);
        make_parent(&path)?;
        let mut file = BufWriter::with_capacity(BUFFER_BYTES, File::create(&path)?);
        content(&mut file)?;
        file.flush()?;
        // A network disk may report only now that it is full.
        file.get_ref().sync_data()?;
        Ok(path)
    }
}

impl Delivery {
    /// The results that the folder will hold, and their checksums.
    pub fn listing(&self) -> (Vec<String>, BTreeMap<String, String>) {
        (self.results.keys().cloned().collect(), checksums(&self.results))
    }

    /// Moves the set into place, or else restores the folder.
    pub fn finish(mut self) -> Result<()> {
        let moves = self.prepare_moves()?;
        let arriving = moves.len() - self.outputs.staged.len();
        for (done, (from, to)) in moves.iter().enumerate() {
            if let Err(error) = make_parent(to).and_then(|()| fs::rename(from, to)) {
                // The first failure is the one to report, whatever happens on the way back.
                if moves[..done].iter().rev().filter(|(from, to)| fs::rename(to, from).is_err()).count() == 0 {
                    self.lock.finish();
                }
                return Err(unwritable(if done < arriving { from } else { to }, &error));
            }
        }
        self.lock.finish();
        Ok(())
    }

    /// Records both sets, and lists the moves: all that take old files out, and then all that bring new ones in.
    fn prepare_moves(&mut self) -> Result<Vec<(PathBuf, PathBuf)>> {
        let (outputs, folder) = (&self.outputs, &self.outputs.folder);
        let stage = outputs.stage.as_ref().expect("the lock is taken with a staging folder").path();
        let targets: Vec<String> = outputs.staged.iter().map(|name| outputs.target(name)).collect();
        targets.iter().try_for_each(|name| outputs.reserve(name))?;
        for results in [&self.earlier, &self.results] {
            self.lock.record(&Listing::line(results)).map_err(|error| unwritable(folder, &error))?;
        }
        let leaving = targets.iter().rev().chain(self.leaving.iter().filter(|name| !targets.contains(name)));
        let leaving = leaving.map(|name| folder.join(name)).filter(|path| path.is_file());
        let out = leaving.zip(0..).map(|(path, index)| (path, stage.join(format!(".old{index}"))));
        let into = outputs.staged.iter().zip(&targets).map(|(name, target)| (stage.join(name), folder.join(target)));
        Ok(out.chain(into).collect())
    }
}

fn make_parent(path: &Path) -> io::Result<()> {
    path.parent().map_or(Ok(()), fs::create_dir_all)
}

fn same_content(a: &Path, b: &Path) -> bool {
    matches!((fs::read(a), fs::read(b)), (Ok(a), Ok(b)) if a == b)
}

fn unwritable(path: &Path, error: &io::Error) -> Error {
    let remedy = match error.kind() {
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => {
            "free some space, or choose another folder with -o"
        }
        _ => "choose a folder that you can write to with -o",
    };
    let in_the_way = error.kind() == io::ErrorKind::AlreadyExists;
    let why = if in_the_way { "it is not a folder".to_owned() } else { error.to_string() };
    Error::new(format!("cannot write here: {why}"), remedy).in_file(path)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn listing(folder: &Path) -> Vec<String> {
        let names = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
        let mut names: Vec<String> = names.collect();
        names.sort();
        names
    }

    fn prepare(mut outputs: Outputs, files: &[(&str, &str)], warn: &dyn Fn(Warning)) -> Result<Delivery> {
        files.iter().try_for_each(|(name, text)| outputs.write(name, |out| out.write_all(text.as_bytes())))?;
        let command = if outputs.yields_to_a_run { "view" } else { "run" };
        let mut delivery = outputs.begin_delivery(warn)?;
        let (files, checksums) = delivery.listing();
        delivery.outputs.write(REPORT, |out| Report { files, checksums, ..Report::new(command, 1) }.write(out))?;
        Ok(delivery)
    }

    fn deliver(outputs: Outputs, files: &[(&str, &str)]) -> Result<()> {
        prepare(outputs, files, &drop)?.finish()
    }

    const RUN: [(&str, &str); 2] = [("placed.def", "old"), ("route.guide", "old")];
    const PLACE: [(&str, &str); 1] = [("placed.def", "new")];

    #[test]
    fn a_result_that_arrives_during_a_command_is_replaced_too() {
        let scratch = tempfile::tempdir().unwrap();
        let slow = replacing(scratch.path(), &[]);
        deliver(replacing(scratch.path(), &[]), &RUN).unwrap();
        deliver(slow, &PLACE).unwrap();
        assert_eq!(listing(scratch.path()), ["placed.def", REPORT]);
    }

    #[test]
    fn after_a_kill_between_any_two_moves_the_next_placement_lies_alone() {
        for done in 0..=6 {
            let scratch = tempfile::tempdir().unwrap();
            let folder = scratch.path();
            deliver(replacing(folder, &[]), &RUN).unwrap();
            let mut killed = prepare(replacing(folder, &[]), &RUN.map(|(name, _)| (name, "killed")), &drop).unwrap();
            killed.prepare_moves().unwrap()[..done].iter().for_each(|(from, to)| fs::rename(from, to).unwrap());
            drop(killed);
            deliver(replacing(folder, &[]), &PLACE).unwrap();
            assert_eq!(listing(folder), ["placed.def", REPORT], "after {done} moves");
        }
    }

    #[test]
    fn a_copied_guide_goes_and_an_edited_one_stays_with_a_warning() {
        for (text, stays) in [("old", false), ("mine", true)] {
            let scratch = tempfile::tempdir().unwrap();
            let (folder, guide) = (scratch.path(), scratch.path().join("route.guide"));
            deliver(replacing(folder, &[]), &RUN).unwrap();
            fs::write(&guide, text).unwrap();
            let shift = std::time::Duration::from_secs(60);
            let time = if stays { std::time::SystemTime::now() - shift } else { std::time::SystemTime::now() + shift };
            File::options().write(true).open(&guide).unwrap().set_modified(time).unwrap();
            let warned = std::cell::Cell::new(false);
            let warn = |warning: Warning| warned.set(warning.message.ends_with(": route.guide"));
            prepare(replacing(folder, &[]), &PLACE, &warn).unwrap().finish().unwrap();
            assert_eq!((guide.exists(), warned.get()), (stays, stays));
        }
    }

    #[test]
    fn a_wait_for_another_delivery_is_announced() {
        let scratch = tempfile::tempdir().unwrap();
        let first = std::cell::Cell::new(Some(prepare(replacing(scratch.path(), &[]), &RUN, &drop).unwrap()));
        let finish_first = |warning: Warning| {
            assert!(warning.message.starts_with("waiting for"));
            first.take().unwrap().finish().unwrap();
        };
        prepare(replacing(scratch.path(), &[]), &PLACE, &finish_first).unwrap().finish().unwrap();
        assert_eq!(listing(scratch.path()), ["placed.def", REPORT]);
    }

    #[test]
    fn a_view_stands_beside_a_run_and_goes_with_it() {
        let scratch = tempfile::tempdir().unwrap();
        let folder = scratch.path();
        deliver(replacing(folder, &[]), &[("a.png", "run")]).unwrap();
        let mut view = Outputs::new(folder, &[]).unwrap();
        view.yield_to_a_run();
        deliver(view, &[("a.png", "view")]).unwrap();
        assert_eq!(listing(folder), ["a.png", REPORT, "view-a.png", "view-report.json"]);
        assert_eq!(Report::read(folder.join(REPORT)).unwrap().command, "run");
        deliver(replacing(folder, &[]), &PLACE).unwrap();
        assert_eq!(listing(folder), ["placed.def", REPORT]);
    }

    fn replacing(folder: &Path, inputs: &[&Path]) -> Outputs {
        let mut outputs = Outputs::new(folder, inputs).unwrap();
        outputs.replace_earlier_results();
        outputs
    }

    #[test]
    fn a_failed_write_leaves_not_even_a_folder() {
        let scratch = tempfile::tempdir().unwrap();
        let mut outputs = Outputs::new(&scratch.path().join("new/deep"), &[]).unwrap();
        outputs.write("a", |out| out.write_all(b"whole")).unwrap();
        let error = outputs.write("b", |_| Err(io::ErrorKind::StorageFull.into())).unwrap_err();
        assert!(error.remedy().contains("free some space"));
        drop(outputs);
        assert!(listing(scratch.path()).is_empty());
    }

    #[test]
    fn a_failed_delivery_restores_the_old_set() {
        let scratch = tempfile::tempdir().unwrap();
        let folder = scratch.path();
        deliver(replacing(folder, &[]), &[("a", "old")]).unwrap();
        fs::create_dir(folder.join("b")).unwrap();
        deliver(replacing(folder, &[]), &[("a", "new"), ("b", "new")]).unwrap_err();
        assert_eq!(listing(folder), ["a", "b", Report::FILE]);
        assert_eq!(fs::read_to_string(folder.join("a")).unwrap(), "old");
    }

    #[test]
    fn only_a_replacing_set_removes_earlier_results_and_never_other_files() {
        let scratch = tempfile::tempdir().unwrap();
        let folder = scratch.path();
        fs::write(folder.join("mine"), "notes").unwrap();
        deliver(replacing(folder, &[]), &[("a", "1"), ("b", "1")]).unwrap();
        deliver(Outputs::new(folder, &[]).unwrap(), &[("c", "1")]).unwrap();
        assert_eq!(listing(folder), ["a", "b", "c", "mine", Report::FILE]);
        deliver(replacing(folder, &[&folder.join("c")]), &[("a", "2")]).unwrap();
        assert_eq!(listing(folder), ["a", "c", "mine", Report::FILE]);
    }

    #[cfg(unix)]
    #[test]
    fn what_a_killed_command_left_is_cleared_but_not_what_a_running_one_holds() {
        let scratch = tempfile::tempdir().unwrap();
        let folder = scratch.path();
        let mut running = replacing(folder, &[]);
        running.write("a", |out| out.write_all(b"whole")).unwrap();
        for (name, file) in [(".rankplace-killed", staging::MARK), (".rankplace-notes", "mine")] {
            fs::create_dir(folder.join(name)).unwrap();
            fs::write(folder.join(name).join(file), "").unwrap();
        }
        deliver(replacing(folder, &[]), &[]).unwrap();
        deliver(running, &[]).unwrap();
        assert_eq!(listing(folder), [".rankplace-notes", "a", Report::FILE]);
    }

    #[cfg(unix)]
    #[test]
    fn a_folder_that_another_program_has_locked_still_gets_its_results() {
        let scratch = tempfile::tempdir().unwrap();
        let theirs = File::open(scratch.path()).unwrap();
        theirs.lock().unwrap();
        let silent = |warning: Warning| panic!("{}", warning.message);
        prepare(replacing(scratch.path(), &[]), &[("a", "whole")], &silent).unwrap().finish().unwrap();
        assert_eq!(listing(scratch.path()), ["a", Report::FILE]);
    }

    #[test]
    fn an_input_is_never_replaced() {
        let scratch = tempfile::tempdir().unwrap();
        let (folder, input) = (scratch.path(), scratch.path().join("./a"));
        fs::write(&input, "input").unwrap();
        let error = deliver(replacing(folder, &[&input]), &[("a", "other")]).unwrap_err();
        assert!(error.cause().contains("is an input"));
        deliver(replacing(folder, &[&input]), &[("a", "input")]).unwrap();
        assert_eq!(fs::read_to_string(input).unwrap(), "input");
    }

    #[test]
    fn a_rejected_set_takes_no_good_name() {
        let scratch = tempfile::tempdir().unwrap();
        deliver(replacing(scratch.path(), &[]), &[("a", "good")]).unwrap();
        let mut outputs = replacing(scratch.path(), &[]);
        outputs.reject();
        deliver(outputs, &[("a", "bad")]).unwrap();
        assert_eq!(listing(scratch.path()), ["a.rejected", Report::FILE]);
    }
}
