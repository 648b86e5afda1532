//! `unpack`, `completions` and `man`. `.ci/install` tries `cargo install` itself.

use crate::support::Scratch;

#[test]
fn unpacking_keeps_an_edited_file_unless_told() {
    let scratch = Scratch::new();
    let unpack = ["unpack", "-o", "my hooks"];
    for _ in 0..2 {
        assert!(scratch.run(&unpack).expect(0).stdout.contains("rankplace.mk"));
    }
    assert_eq!(scratch.read("my hooks/tcl/rankplace.tcl"), include_str!("../../tcl/rankplace.tcl"));
    #[cfg(unix)]
    for (name, runs) in [("my hooks/flows/yosys/rtl2def.py", true), ("my hooks/flows/yosys/uart.v", false)] {
        use std::os::unix::fs::PermissionsExt;
        assert_eq!(scratch.path(name).metadata().unwrap().permissions().mode() & 0o100 != 0, runs);
    }

    scratch.write("my hooks/flows/orfs/hook.tcl", "mine");
    scratch.run(&unpack).expect_refusal(&["hook.tcl", "--replace"]);
    assert_eq!(scratch.read("my hooks/flows/orfs/hook.tcl"), "mine");
    scratch.run(&[&unpack[..], &["--replace"]].concat()).expect(0);
    assert_eq!(scratch.read("my hooks/flows/orfs/hook.tcl"), include_str!("../../flows/orfs/hook.tcl"));
}

#[test]
fn completions_help_and_manual_pages_know_the_flags() {
    let scratch = Scratch::new();
    for shell in ["bash", "zsh", "fish"] {
        assert!(scratch.run(&["completions", shell]).expect(0).stdout.contains("thermal-weight"), "{shell}");
    }
    assert!(scratch.run(&["route", "--help"]).expect(0).stdout.contains("Examples:\n  rankplace route "));
    scratch.run(&["man", "-o", "man1"]).expect(0);
    assert!(scratch.read("man1/rankplace.1").contains("Exit status"));
    assert!(scratch.read("man1/rankplace-place.1").contains(r"\-\-thermal\-weight"));
}
