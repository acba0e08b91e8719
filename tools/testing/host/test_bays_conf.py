# SPDX-License-Identifier: GPL-2.0
"""bays.conf means the same however it was edited, and a bad line costs only itself."""

import json
import random
from pathlib import Path

import pytest

from harness.ubmctl import DAMAGED, UNSUPPORTED

SAMPLE = Path(__file__).with_name("bays-1.conf").read_text()
MEANING = [
    ("bus", "front", "pci0000:00/14.0/usb/2/2:1.0/i2c=i2c-tiny-usb"),
    ("bus", "", "platform/1e78a080.i2c/i2c=1e78a080.i2c/mux70.3"),
    ("pci", "front-slot0", "pci0000:40/01.1/00.0/08.0"),
    ("scsi", "front-slot1", "pci0000:00/1f.2/ata4/0:0:0"),
    ("scsi", "ubm0-slot7", "pci0000:00/03.0/00.0/phy0/phy12/lun0")]

EDITS = {
    "none": SAMPLE.encode(),
    "crlf": SAMPLE.replace("\n", "\r\n").encode(),
    "cr": SAMPLE.replace("\n", "\r").encode(),
    "bom": SAMPLE[SAMPLE.index("version"):].encode("utf-8-sig"),
    "tabs": SAMPLE.replace(" ", " \t").replace("\n", " \n\n\t").encode(),
    "no-break": SAMPLE.replace(" ", "\u00a0").encode(),
    "capitals": SAMPLE.upper().encode(),
    "no-newline": SAMPLE.rstrip().encode(),
    "no-version": SAMPLE.replace("version 1\n", "").encode(),
    "latin-1": ("# Räck\n" + SAMPLE).encode("latin-1"),
    "zero": b"#\0 hello\n" + SAMPLE.encode(),
    "padded": SAMPLE.encode() + bytes(100),
    **{name: SAMPLE.encode(name) for name in ("utf-16", "utf-16-be", "utf-32", "utf-32-be")},
}


@pytest.fixture
def read(ubmctl):
    def read(data):
        status, out, err = ubmctl("decode", "-j", "-T", "conf", "-", stdin=data)
        saved = json.loads(out)["saved"] if out else []
        # A label is given to the driver as it is; bays and paths are only compared.
        assert all(line["name"].islower() for line in saved
                   if line["kind"] == "bus" and line["name"])
        return status, [(line["kind"], (line["name"] or "").lower(), line["path"].lower())
                        for line in saved], err
    return read


@pytest.mark.parametrize("data", EDITS.values(), ids=EDITS)
def test_edits_do_not_change_the_meaning(read, data):
    assert read(data) == (0, MEANING, "")


@pytest.mark.parametrize("line, cause", [
    ("bays a-slot1 pci a/b", "none of version, bus and bay"),
    ("bay a-slot1 pci", "expected 'bay NAME"),
    ("bay a-slot1 sata a/b", "expected 'bay NAME"),
    ("bay a-slot1 pci a/b c d e", "expected 'bay NAME"),
    ("bay 3 pci a/b", "not the name of a bay"),
    ("bay a-slot1 pci 0000:00:04.0", "not the path of a port"),
    ("bay a-slot1 pci a/\x1b[2J", "'a/?[2J' is not the path"),
    ("bus 7", "not the path of an adapter"),
    ("bus a/b label ../x", "a label is"),
    ("version one", "expected 'version"),
    ("\0\0\0", "none of"),
    ("bay a-slot1 pci a/\0\0", "not the path of a port"),
    ("bay front-slot0 pci a/b", "contradicts line 7"),
    ("bay front-slot5 pci pci0000:40/01.1/00.0/08.0", "contradicts line 7"),
])
def test_a_bad_line_is_named_and_costs_only_itself(read, line, cause):
    lines = SAMPLE.splitlines()
    status, saved, err = read("\r\n".join([*lines[:7], line, *lines[7:]]).encode())
    assert (status, saved) == (DAMAGED, MEANING)
    assert ":8: ignored: " in err and cause in err and err.count("\n") == 1


def test_a_later_version_is_not_guessed_at(read):
    status, saved, err = read(SAMPLE.replace("version 1", "version 2").encode())
    assert (status, saved) == (UNSUPPORTED, []) and "needs a newer ubmctl" in err


def test_damage_to_one_line_leaves_those_before_it(read):
    rng = random.Random(1)
    start = SAMPLE.index("bay ubm0")
    for _ in range(60):
        data = bytearray(SAMPLE.encode())
        for _ in range(3):
            data[rng.randrange(start, len(data))] = rng.randrange(256)
        status, saved, _ = read(bytes(data))
        assert status in (0, DAMAGED) and saved[:4] == MEANING[:4]
