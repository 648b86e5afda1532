//! A scratch folder to run the program in.

use std::path::PathBuf;
use std::{env, fs};

use assert_cmd::Command;
use tempfile::TempDir;

const PROGRAM: &str = env!("CARGO_BIN_EXE_rankplace");

/// A folder that is removed when the test ends. All names are relative to it.
pub struct Scratch(TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A folder that holds the inputs of a small demo: `flow.yaml`, `demo.lef`, `demo.lib`, `floorplan.def` and
    /// `constraints.sdc`.
    pub fn with_demo() -> Self {
        let scratch = Self::new();
        scratch.run(&["demo", "--cells", "600", "--inputs-only", "-o", "."]).expect(0);
        scratch
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The `report.json` in a folder.
    #[track_caller]
    pub fn report(&self, folder: &str) -> serde_json::Value {
        serde_json::from_str(&self.read(&format!("{folder}/report.json"))).unwrap()
    }

    /// Runs the program here.
    pub fn run(&self, arguments: &[&str]) -> Outcome {
        self.outcome(Command::new(PROGRAM).args(arguments))
    }

    /// Runs the program from a shell, after commands that set its limits. The arguments hold no spaces.
    #[cfg(target_os = "linux")]
    pub fn run_after(&self, commands: &str, arguments: &str) -> Outcome {
        self.outcome(Command::new("sh").args(["-c", &format!("{commands}; exec \"$0\" {arguments}"), PROGRAM]))
    }

    fn outcome(&self, command: &mut Command) -> Outcome {
        let output = command.current_dir(&self.0).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Outcome { status: output.status.code(), stdout: text(output.stdout), stderr: text(output.stderr) }
    }
}

/// How a run ended.
pub struct Outcome {
    status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    #[cfg(target_os = "linux")]
    pub fn was_killed(&self) -> bool {
        self.status.is_none()
    }

    /// Asserts the exit status.
    #[track_caller]
    pub fn expect(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "\n{}{}", self.stderr, self.stdout);
        self
    }

    /// Asserts exit status 2, and a message that has a remedy and all of these words.
    #[track_caller]
    pub fn expect_refusal(self, words: &[&str]) {
        let message = self.expect(2).stderr;
        for word in words.iter().chain(&["remedy: "]) {
            assert!(message.contains(word), "`{word}` is not in:\n{message}");
        }
    }
}

/// A path in the folder of real designs that `RANKPLACE_TEST_DATA` names. Only for `#[ignore]`d tests.
pub fn data(name: &str) -> String {
    let folder = env::var("RANKPLACE_TEST_DATA").expect("RANKPLACE_TEST_DATA must name the test data");
    fs::canonicalize(folder).unwrap().join(name).to_str().unwrap().to_owned()
}
