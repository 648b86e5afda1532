//! The lock that a command holds while it moves files in an output folder.
//!
//! It is on a hidden file of our own, so a lock that another program holds on the folder is never in the way.
//! While the moves last, the file lists the results of both sets. After a kill it stays, and tells the next command
//! which files are ours although no report does.

use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::thread;
use std::time::{Duration, Instant};

pub const FILE: &str = ".rankplace-moving";
/// The moves of another command take less than this, unless something has stopped it.
const SILENT_WAIT: Duration = Duration::from_millis(200);
const RETRY: Duration = Duration::from_millis(5);

pub struct FolderLock {
    file: File,
    path: PathBuf,
}

impl FolderLock {
    /// Before a wait of any length it calls `announce`, which may also decline to wait.
    pub fn take(folder: &Path, announce: &dyn Fn() -> io::Result<()>) -> io::Result<Self> {
        let (path, start) = (folder.join(FILE), Instant::now());
        loop {
            let file = File::options().create(true).append(true).open(&path)?;
            match file.try_lock() {
                Err(TryLockError::WouldBlock) if start.elapsed() < SILENT_WAIT => thread::sleep(RETRY),
                Err(TryLockError::WouldBlock) => announce().and_then(|()| file.lock())?,
                // Some file systems cannot lock at all.
                Ok(()) | Err(TryLockError::Error(_)) if is_at(&file, &path) => return Ok(Self { file, path }),
                // Its last holder has removed it.
                _ => {}
            }
        }
    }

    /// Adds a line to the file, after any that a killed command left.
    pub fn record(&mut self, line: &str) -> io::Result<()> {
        writeln!(self.file, "\n{line}")
    }

    /// Forgets what was recorded, once the folder is in order.
    pub fn finish(self) {
        _ = self.file.set_len(0);
    }
}

impl Drop for FolderLock {
    fn drop(&mut self) {
        if self.file.metadata().is_ok_and(|file| file.len() == 0) {
            _ = fs::remove_file(&self.path);
        }
    }
}

#[cfg(unix)]
fn is_at(file: &File, path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    matches!((file.metadata(), path.metadata()), (Ok(open), Ok(named)) if open.ino() == named.ino())
}

#[cfg(not(unix))]
fn is_at(_: &File, path: &Path) -> bool {
    path.exists()
}
