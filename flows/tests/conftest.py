"""What the tests of the flows share. RANKPLACE names the executable, and RANKPLACE_TEST_DATA the real designs."""

import os
import shutil
from pathlib import Path

import pytest


@pytest.fixture
def flows():
    return Path(__file__).resolve().parents[1]


@pytest.fixture
def data():
    return Path(os.environ["RANKPLACE_TEST_DATA"]).resolve()


@pytest.fixture
def _openroad():
    if not shutil.which("openroad"):
        pytest.skip("openroad is not on the PATH")
