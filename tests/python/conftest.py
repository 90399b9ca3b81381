"""Reports each test as a line of TAP, which tests/run-tests adds up."""
import itertools
import os
from pathlib import Path

import pytest

numbers = itertools.count(1)


@pytest.fixture
def shared():
    folder = Path("../shared")
    if not folder.is_dir():
        pytest.skip("no ../shared")
    return folder


@pytest.fixture
def program():
    return os.environ.get("ISINGLASS", "build/isinglass")


def pytest_runtest_logreport(report):
    if "LOGS" in os.environ and (report.when == "call" or not report.passed):
        skip = f" # SKIP {report.longrepr[2]}" if report.skipped else ""
        print(f"\n{'not ' * report.failed}ok {next(numbers)} - {report.nodeid}{skip}")
