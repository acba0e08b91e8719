# SPDX-License-Identifier: GPL-2.0
"""Published dumps of real devices, which are not ours to ship."""

import os
from pathlib import Path

import pytest

from harness.machine import TOP

DIRECTORY = Path(os.environ.get("UBM_SAMPLES") or TOP.parent / "shared/samples")


def sample(name: str) -> Path:
    """Skips the test if it is not there."""
    if not (DIRECTORY / name).exists():
        pytest.skip(f"there is no {name} in UBM_SAMPLES")
    return DIRECTORY / name
