# SPDX-License-Identifier: GPL-2.0
import subprocess

import pytest

from harness import ubmctl as build
from harness.machine import TOP


@pytest.fixture(scope="session")
def installed():
    subprocess.run([TOP / "scripts/setup", "fuzz"], check=True)
    return build.install() / "usr"


@pytest.fixture
def ubmctl(installed):
    """Runs it, and gives the exit status, standard output and standard error."""
    def run(*args, stdin=b""):
        done = subprocess.run([installed / "bin/ubmctl", *args], input=stdin, capture_output=True,
                              env={"LC_ALL": "C.UTF-8"}, timeout=60)
        return done.returncode, done.stdout.decode(), done.stderr.decode()
    return run
