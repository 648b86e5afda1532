"""What rankplace.mk does to the variables of a design."""

import subprocess


def test_a_hook_of_the_design_survives_recursive_make(flows, tmp_path):
    (tmp_path / "Makefile").write_text(
        f"export PRE_GLOBAL_ROUTE_TCL ?= mine.tcl\ninclude {flows}/orfs/rankplace.mk\n"
        "outer:\n\t@$(MAKE) -s inner\n"
        "inner:\n\t@echo $$PRE_GLOBAL_ROUTE_TCL $$RANKPLACE_OWN_PRE_GLOBAL_ROUTE_TCL $$PRE_GLOBAL_PLACE_TCL\n"
    )
    hook = str(flows / "orfs" / "hook.tcl")
    assert subprocess.check_output(["make", "-s"], cwd=tmp_path, text=True).split() == [hook, "mine.tcl", hook]
