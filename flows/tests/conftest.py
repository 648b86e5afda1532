"""What the tests of the flows share. RANKPLACE names the executable, and RANKPLACE_TEST_DATA the real designs."""

import os
from pathlib import Path

import pytest


def pytest_configure(config):
    config.addinivalue_line("markers", "openroad: needs OpenROAD on the PATH, and fails without it")


@pytest.fixture
def flows():
    return Path(__file__).resolve().parents[1]


@pytest.fixture
def data():
    return Path(os.environ["RANKPLACE_TEST_DATA"]).resolve()
