"""The Snakemake sweep, on this machine and through a cluster executor."""

import csv
import os
import subprocess

import pytest
import yaml

SWEEP = {"seed": [1, 2], "thermal-weight": [1, 5], "density": 0.8, "routability": False}


def snakemake(flows, folder, config, *flags):
    (folder / "sweep.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
    command = ["snakemake", "-s", flows / "sweep/Snakefile", "--configfile", "sweep.yaml", "--cores", "2", *flags]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)


def table(folder):
    with (folder / "compare.csv").open(newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def config(tmp_path):
    demo = [os.environ["RANKPLACE"], "demo", "--cells", "400", "--inputs-only", "-o", tmp_path / "my demo"]
    subprocess.run(demo, check=True)
    return {"flow": "my demo/flow.yaml", "sweep": SWEEP, "out": "my sweep", "threads": 1}


def test_every_combination_is_run_once_and_the_shortest_is_best(flows, tmp_path, config):
    config["by"] = "hpwl_um"
    done = snakemake(flows, tmp_path, config)
    assert done.returncode == 0, done.stderr
    rows = table(tmp_path / "my sweep")
    assert rows[1]["result"] == "seed=1,thermal-weight=5,density=0.8,routability=off"
    assert len({row["hpwl_um"] for row in rows}) == len(rows) == 4
    assert [row for row in rows if row["verdict"] == "best"] == [min(rows, key=lambda row: float(row["hpwl_um"]))]

    first = tmp_path / "my sweep/runs" / rows[0]["result"] / "report.json"
    written = first.stat().st_mtime_ns
    config["sweep"] = SWEEP | {"seed": [1, 3]}
    assert snakemake(flows, tmp_path, config).returncode == 0
    assert table(tmp_path / "my sweep")[2]["result"].startswith("seed=3")
    assert first.stat().st_mtime_ns == written


def test_runs_go_through_a_cluster_executor_and_a_miss_is_tabled(flows, tmp_path, config):
    config["sweep"] = {"layer-adjust": ["*=0", "*=0.97"]}
    submit = tmp_path / "submit"
    submit.write_text('#!/bin/sh\necho "$1" >>submitted\nsh "$2" >/dev/null 2>&1\necho job\n')
    submit.chmod(0o755)
    cluster = ["--executor", "cluster-generic", "--cluster-generic-submit-cmd", f"{submit} {{resources.runtime}}"]
    done = snakemake(flows, tmp_path, config, *cluster, "--jobs", "2", "--seconds-between-status-checks", "1")
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "submitted").read_text().split() == ["30", "30"]
    assert [row["verdict"] for row in table(tmp_path / "my sweep")] == ["best", "failed"]


def test_the_example_config_is_whole_and_a_misspelt_key_is_refused(flows, tmp_path, config):
    example = yaml.safe_load((flows / "sweep/config.yaml").read_text()) | {"flow": config["flow"]}
    assert snakemake(flows, tmp_path, example, "--dry-run").returncode == 0
    refused = snakemake(flows, tmp_path, config | {"thread": 4})
    assert refused.returncode != 0
    assert "did you mean `threads`" in refused.stdout + refused.stderr
