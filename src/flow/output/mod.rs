//! The files that a command writes.
//!
//! They are written to a hidden folder inside the output folder, and moved into place only when all are whole. The old
//! report leaves first and the new one comes last, so even a kill between two moves leaves no mixed set, and a folder
//! that has a report has all of its files. The next command clears away the hidden folder of one that was killed.

mod stage;

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use self::stage::{Stage, lock};
use super::report::Report;
use crate::report::Page;
use crate::{Error, Result};

const BUFFER_BYTES: usize = 1 << 18;
const REJECTED: &str = ".rejected";

/// A set of result files, which reach the output folder together or not at all.
pub struct Outputs {
    folder: PathBuf,
    /// Resolved, so that links and other spellings of a path compare equal.
    inputs: Vec<PathBuf>,
    /// The results of earlier commands that are still in the folder, and whether they are now out of date.
    earlier: Vec<String>,
    superseded: bool,
    rejected: bool,
    /// In the order of writing.
    staged: Vec<String>,
    /// Inputs in the folder that are also results, since the command did not change them.
    unchanged: Vec<String>,
    stage: Option<Stage>,
}

impl Outputs {
    /// Refuses a folder that cannot be written, but leaves no trace in it yet.
    pub fn new(folder: &Path, inputs: &[&Path]) -> Result<Self> {
        Stage::new(folder).map_err(|error| unwritable(folder, &error))?;
        Ok(Self {
            folder: folder.to_owned(),
            inputs: inputs.iter().filter_map(|input| input.canonicalize().ok()).collect(),
            earlier: earlier_results(folder).unwrap_or_default(),
            superseded: false,
            rejected: false,
            staged: Vec::new(),
            unchanged: Vec::new(),
            stage: None,
        })
    }

    /// Marks what earlier commands wrote as out of date: delivery removes it, unless it is an input.
    pub fn supersede(&mut self) {
        self.superseded = true;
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

    /// The results that the folder will hold after delivery.
    pub fn files(&self) -> Vec<String> {
        let kept = self.earlier.iter().filter(|_| !self.superseded);
        let mut files: Vec<String> = self.staged.iter().chain(&self.unchanged).chain(kept).cloned().collect();
        files.sort();
        files.dedup();
        files
    }

    /// Moves the set into place, or else restores the folder.
    pub fn deliver(self) -> Result<()> {
        let Some(stage) = &self.stage else { return Ok(()) };
        // Two commands that end at once must not mix their sets.
        let _turn = lock(&self.folder);
        let old_report = (!self.earlier.is_empty()).then(|| Report::FILE.to_owned());
        let stale = old_report.iter().chain(&self.earlier);
        let stale = stale.filter(|name| self.superseded && !self.staged.contains(name) && !self.is_input(name));
        let leaving = self.staged.iter().rev().chain(stale).filter(|name| self.folder.join(name).is_file());
        let out =
            leaving.zip(0..).map(|(name, index)| (self.folder.join(name), stage.path().join(format!(".old{index}"))));
        let into = self.staged.iter().map(|name| (stage.path().join(name), self.folder.join(name)));

        let moves: Vec<(PathBuf, PathBuf)> = out.chain(into).collect();
        for (done, (from, to)) in moves.iter().enumerate() {
            if let Err(error) = make_parent(to).and_then(|()| fs::rename(from, to)) {
                // The first failure is the one to report, whatever happens on the way back.
                moves[..done].iter().rev().for_each(|(from, to)| drop(fs::rename(to, from)));
                return Err(unwritable(if from.starts_with(stage.path()) { to } else { from }, &error));
            }
        }
        Ok(())
    }

    fn is_input(&self, name: &str) -> bool {
        self.folder.join(name).canonicalize().is_ok_and(|path| self.inputs.contains(&path))
    }

    fn stage_file(
        &mut self,
        name: &str,
        content: impl FnOnce(&mut (dyn Write + Send)) -> io::Result<()>,
    ) -> io::Result<PathBuf> {
        let stage = match &mut self.stage {
            Some(stage) => stage,
            none => none.insert(Stage::new(&self.folder)?),
        };
        let path = stage.path().join(name);
        make_parent(&path)?;
        let mut file = BufWriter::with_capacity(BUFFER_BYTES, File::create(&path)?);
        content(&mut file)?;
        file.flush()?;
        // A network disk may report only now that it is full.
        file.get_ref().sync_data()?;
        Ok(path)
    }
}

/// The files that the folder's report lists, but for those that someone has changed since, which are theirs now.
fn earlier_results(folder: &Path) -> Option<Vec<String>> {
    // Less strict than `Report::read`, so that the results of a later release are cleared away too.
    #[derive(serde::Deserialize)]
    struct Listing {
        #[serde(rename = "format_version")]
        _ours: u32,
        files: Vec<String>,
    }
    let modified = |name: &str| folder.join(name).metadata().and_then(|file| file.modified()).ok();
    let reported = modified(Report::FILE)?;
    let Listing { mut files, .. } = serde_json::from_slice(&fs::read(folder.join(Report::FILE)).ok()?).ok()?;
    files.retain(|name| Path::new(name).file_name() == Some(name.as_ref()));
    files.retain(|name| modified(name).is_some_and(|time| time <= reported));
    Some(files)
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

    fn deliver(mut outputs: Outputs, files: &[(&str, &str)]) -> Result<()> {
        files.iter().try_for_each(|(name, text)| outputs.write(name, |out| out.write_all(text.as_bytes())))?;
        let report = Report { files: outputs.files(), ..Report::new("test", 1) };
        outputs.write(Report::FILE, |out| report.write(out))?;
        outputs.deliver()
    }

    fn superseding(folder: &Path, inputs: &[&Path]) -> Outputs {
        let mut outputs = Outputs::new(folder, inputs).unwrap();
        outputs.supersede();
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
        deliver(superseding(folder, &[]), &[("a", "old")]).unwrap();
        fs::create_dir(folder.join("b")).unwrap();
        deliver(superseding(folder, &[]), &[("a", "new"), ("b", "new")]).unwrap_err();
        assert_eq!(listing(folder), ["a", "b", Report::FILE]);
        assert_eq!(fs::read_to_string(folder.join("a")).unwrap(), "old");
    }

    #[test]
    fn only_a_superseding_set_removes_earlier_results_and_never_other_files() {
        let scratch = tempfile::tempdir().unwrap();
        let folder = scratch.path();
        fs::write(folder.join("mine"), "notes").unwrap();
        deliver(superseding(folder, &[]), &[("a", "1"), ("b", "1")]).unwrap();
        deliver(Outputs::new(folder, &[]).unwrap(), &[("c", "1")]).unwrap();
        assert_eq!(listing(folder), ["a", "b", "c", "mine", Report::FILE]);
        deliver(superseding(folder, &[&folder.join("c")]), &[("a", "2")]).unwrap();
        assert_eq!(listing(folder), ["a", "c", "mine", Report::FILE]);
    }

    #[cfg(unix)]
    #[test]
    fn what_a_killed_command_left_is_cleared_but_not_what_a_running_one_holds() {
        let scratch = tempfile::tempdir().unwrap();
        let folder = scratch.path();
        let mut running = superseding(folder, &[]);
        running.write("a", |out| out.write_all(b"whole")).unwrap();
        for (name, file) in [(".rankplace-killed", stage::MARK), (".rankplace-notes", "mine")] {
            fs::create_dir(folder.join(name)).unwrap();
            fs::write(folder.join(name).join(file), "").unwrap();
        }
        deliver(superseding(folder, &[]), &[]).unwrap();
        deliver(running, &[]).unwrap();
        assert_eq!(listing(folder), [".rankplace-notes", "a", Report::FILE]);
    }

    #[cfg(unix)]
    #[test]
    fn a_folder_that_another_program_has_locked_still_gets_its_results() {
        let scratch = tempfile::tempdir().unwrap();
        let _theirs = lock(scratch.path()).unwrap();
        deliver(superseding(scratch.path(), &[]), &[("a", "whole")]).unwrap();
        assert_eq!(listing(scratch.path()), ["a", Report::FILE]);
    }

    #[test]
    fn an_input_is_never_replaced() {
        let scratch = tempfile::tempdir().unwrap();
        let (folder, input) = (scratch.path(), scratch.path().join("./a"));
        fs::write(&input, "input").unwrap();
        let error = deliver(superseding(folder, &[&input]), &[("a", "other")]).unwrap_err();
        assert!(error.cause().contains("is an input"));
        deliver(superseding(folder, &[&input]), &[("a", "input")]).unwrap();
        assert_eq!(fs::read_to_string(input).unwrap(), "input");
    }

    #[test]
    fn a_rejected_set_takes_no_good_name() {
        let scratch = tempfile::tempdir().unwrap();
        deliver(superseding(scratch.path(), &[]), &[("a", "good")]).unwrap();
        let mut outputs = superseding(scratch.path(), &[]);
        outputs.reject();
        deliver(outputs, &[("a", "bad")]).unwrap();
        assert_eq!(listing(scratch.path()), ["a.rejected", Report::FILE]);
    }
}
