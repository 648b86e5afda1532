import json
import os
import subprocess

import pytest


def compare(flows, *arguments):
    table = subprocess.check_output([flows / "compare" / "compare.py", *arguments], text=True)
    heading, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines())
    return {(row[0], row[1]): dict(zip(heading, row)) for row in rows}


def test_the_mean_is_geometric_and_over_cases_with_both_sides(flows, tmp_path):
    for side, wire in {"a/stock": 100, "a/rankplace": 50, "b/stock": 10, "b/rankplace": 20, "c/stock": 7}.items():
        (tmp_path / side).mkdir(parents=True)
        (tmp_path / side / "figures.json").write_text(json.dumps({"wire_um": wire}))
    table = compare(flows, "a/flow.yaml", "b.yaml", "c.yaml", "--only", "table", "-o", tmp_path)
    assert [table[case, "ratio"]["wire um"] for case in ("a", "b", "mean")] == ["0.500", "2.000", "1.000"]
    assert ("c", "ratio") not in table


def test_keys_that_neither_side_takes_are_named(flows, tmp_path):
    (tmp_path / "a.yaml").write_text("lef: a.lef\ndef: a.def\nseed: 2\npadding: 1,1\n")
    command = [flows / "compare/compare.py", "a.yaml", "--only", "stock"]
    environment = {**os.environ, "OPENROAD_EXE": "true"}
    result = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True)
    assert "no effect on either side: padding\n" in result.stderr


@pytest.mark.openroad
def test_both_sides_are_legal_and_ours_routes_clean(flows, data, tmp_path):
    table = compare(flows, data / "suite/gcd-nangate45/flow.yaml", "--detailed", "-o", tmp_path / "a [b] $c")
    for side in ("stock", "rankplace"):
        assert (table["gcd-nangate45", side]["legal"], table["gcd-nangate45", side]["violations"]) == ("1", "0")
