import os
import subprocess
import sys

import pytest


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def _runner(program):
    def run(*arguments, status=0):
        done = subprocess.run([*program, *map(str, arguments)], capture_output=True, text=True, timeout=300)
        assert done.returncode == status, done.stderr
        return done.stdout if status == 0 else done.stderr

    return run


@pytest.fixture
def command():
    """Runs the package's `servolab` command."""
    return _runner([sys.executable, "-m", "servolab"])


@pytest.fixture
def rust_command(command):
    """Runs the program that cargo built, where `SERVOLAB` names it."""
    return _runner([os.environ["SERVOLAB"]]) if "SERVOLAB" in os.environ else command
