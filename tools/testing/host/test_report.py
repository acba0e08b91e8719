# SPDX-License-Identifier: GPL-2.0
"""What simulate makes of a file. With no simulator here, a good one gets as far as that."""

import json
import random
from pathlib import Path

import pytest

from harness import images
from harness.ubmctl import DAMAGED, NOT_FOUND, UNSUPPORTED

SAMPLE = Path(__file__).with_name("report-1.json").read_text()

pytestmark = pytest.mark.skipif(Path("/sys/kernel/config/ubm-sim").exists(),
                                reason="this machine has the simulator loaded")


def edited(change):
    report = json.loads(SAMPLE)
    change(report)
    return json.dumps(report).encode()


@pytest.mark.parametrize("data", [
    SAMPLE.encode(), SAMPLE.replace("\n", "\r\n").encode("utf-8-sig"), SAMPLE.encode("utf-16"),
    edited(lambda report: report.update(added_later=[1]))], ids=["plain", "dos", "utf-16", "more"])
def test_a_good_report_is_taken(ubmctl, data):
    status, _, err = ubmctl("simulate", "-", stdin=data)
    assert status == NOT_FOUND and "modprobe ubm-sim" in err


@pytest.mark.parametrize("data, status, cause", [
    (b"", DAMAGED, "empty"),
    (bytes(range(256)), DAMAGED, "not text"),
    (SAMPLE.encode()[:1000], DAMAGED, "cut short"),
    (SAMPLE.encode() * 2, DAMAGED, "more follows its end"),
    (b"[" * 100000, DAMAGED, "nesting too deep"),
    (b" " * (5 << 20), DAMAGED, "larger than 4 MiB"),
    (b'{"bays": []}', DAMAGED, "not a report"),
    (edited(lambda r: r.update(version=2)), UNSUPPORTED, "needs a newer ubmctl"),
    (edited(lambda r: r.update(version="1")), DAMAGED, "'version' has the wrong type"),
    (edited(lambda r: r["hardware"][0].update(fru="0g")), DAMAGED, "'fru' is not bytes in hex"),
    (edited(lambda r: r["hardware"][0].update(fru="ff" * 256)), DAMAGED, "'fru' is not the FRU"),
    (edited(lambda r: r["hardware"][0]["controllers"][0].update(address=300)), DAMAGED,
     "'address' is out of range"),
    (edited(lambda r: r.update(connections=[])), DAMAGED, "differs from 'connections'"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_a_bad_report_is_refused_with_its_cause(ubmctl, data, status, cause):
    got, out, err = ubmctl("simulate", "-", stdin=data)
    assert (got, out) == (status, "") and cause in err


def places(value):
    for key in list(value) if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], (dict, list)):
            yield from places(value[key])


def test_no_value_anywhere_makes_it_crash(ubmctl):
    chance = random.Random(1005)
    for _ in range(150):
        report = json.loads(SAMPLE)
        parent, key = chance.choice([*places(report["hardware"]), *places(report["connections"])])
        parent[key] = chance.choice([None, -1, 1 << 70, 0.5, "", "00" * 300, [], [[]] * 99,
                                     {}, True])
        status, _, err = ubmctl("simulate", "-", stdin=json.dumps(report).encode())
        assert status in (DAMAGED, NOT_FOUND) and err.count("\n") == 1


def test_decode_warns_of_more_slots_than_bays(ubmctl):
    routes = [images.route(n, n, n // 4, n % 4 * 4) for n in range(8)]
    overview = bytes([0x14, 0, 20, 0, 0, 4, 8, 4, 25, 0, 0])
    image = images.ipmi([(0xA0, overview), (0xA1, b"".join(routes))])
    status, out, err = ubmctl("decode", "--json", "-", stdin=image)
    assert status == 0 and "warning: byte 20: the routes name more slots than" in err
    assert json.loads(out)["warnings"][0]["offset"] == 20
