//! The hidden folder in which results wait until all are whole.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

const PREFIX: &str = ".rankplace-";
/// An empty file that tells our hidden folders from any of the user's with such a name.
pub const MARK: &str = ".unfinished";

/// The hidden folder. When it goes, so do the folders that were made for it, if they are still empty.
pub struct StagingFolder {
    hidden: TempDir,
    /// Tells other commands that this one is alive.
    _in_use: Option<File>,
    _made: MadeFolders,
}

impl StagingFolder {
    pub fn new(folder: &Path) -> io::Result<Self> {
        let made = MadeFolders(folder.ancestors().take_while(|path| !path.exists()).map(Path::to_owned).collect());
        fs::create_dir_all(folder)?;
        clear_abandoned(folder);
        // `tempfile` adds the random name to its errors, which would only puzzle the user.
        let hidden = tempfile::Builder::new().prefix(PREFIX).tempdir_in(folder).map_err(|error| error.kind())?;
        // Locked before it is marked, so that no other command takes it for abandoned.
        let in_use = File::open(hidden.path()).ok().filter(|handle| handle.try_lock().is_ok());
        File::create(hidden.path().join(MARK))?;
        Ok(Self { _in_use: in_use, hidden, _made: made })
    }

    pub fn path(&self) -> &Path {
        self.hidden.path()
    }
}

/// Removes the hidden folders that no running command holds.
fn clear_abandoned(folder: &Path) {
    let entries = folder.read_dir().into_iter().flatten().flatten();
    for entry in entries.filter(|entry| entry.file_name().to_string_lossy().starts_with(PREFIX)) {
        let path = entry.path();
        if path.join(MARK).exists() && File::open(&path).is_ok_and(|handle| handle.try_lock().is_ok()) {
            _ = fs::remove_dir_all(path);
        }
    }
}

/// From the innermost.
struct MadeFolders(Vec<PathBuf>);

impl Drop for MadeFolders {
    fn drop(&mut self) {
        self.0.iter().for_each(|folder| drop(fs::remove_dir(folder)));
    }
}
