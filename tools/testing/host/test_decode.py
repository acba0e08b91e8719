# SPDX-License-Identifier: GPL-2.0
"""What ubmctl decode makes of the bytes."""

import json
import re
import subprocess

import pytest

from harness import images
from harness.samples import sample

DAMAGED = 6


@pytest.fixture
def decode(ubmctl):
    def run(data, *args, status=0):
        got, out, err = ubmctl("decode", "--json", *args, "-", stdin=data)
        assert got == status, err
        return json.loads(out)
    return run


def flip(data, offset):
    return data[:offset] + bytes([data[offset] ^ 0x10]) + data[offset + 1:]


def test_backplane(decode):
    fru = decode(images.backplane(mux=True))
    assert fru["type"] == "fru" and fru["problems"] == [] and fru["product"] is None
    assert fru["board"] == {"manufacturer": "Example", "product": "Four bays", "serial": "0012",
                            "part_number": "BP-4", "version": None}
    assert fru["overview"] == {
        "spec_version": "1.4", "bays": 4, "descriptors": 4, "max_power_per_slot_w": 25,
        "max_transfer_bytes": 32, "ready_within_s": 10, "default_features": "0x00 0x00",
        "mux": {"address": "0x70", "leads_to": "drives", "channels": 4,
                "select": "bit-per-channel"}}
    assert fru["routes"][3] == {
        "connector": 0, "lane": 12, "width": 4, "address": "0x40", "index": 3, "target": "bay",
        "slot_offset": 3, "supported_types": ["sas-sata", "u3-pcie"], "domain": "primary",
        "port_type": "converged", "max_pcie_speed": "16.0 GT/s", "max_sas_speed": "12.0 Gb/s",
        "max_sata_speed": "6.0 Gb/s", "valid": True}


def test_backplane_as_text(ubmctl):
    status, out, err = ubmctl("decode", "-", stdin=images.backplane())
    assert (status, err) == (0, "")
    assert re.search(r"^  product: +Four bays$", out, re.M)
    assert out.splitlines()[-1].split()[:7] == ["0", "12", "4", "0x40", "3", "bay", "3"]


def test_routes_without_a_bay(decode):
    routes = [images.route(0xff, 0), images.route(1, 1, lane=4, address=0x41, vendor=True)]
    assert [(r["target"], r["index"]) for r in decode(images.backplane(routes))["routes"]] == [
        ("switch", None), ("vendor", 1)]


def test_a_bad_route_is_named_and_the_rest_shown(decode):
    data = images.backplane([images.route(0, 0), images.route(1, 1, lane=4, address=0x57)])
    fru = decode(data, status=DAMAGED)
    assert [route["valid"] for route in fru["routes"]] == [True, False]
    problem, = fru["problems"]
    assert data[problem["offset"]] == 0x57 << 1 and "clashes" in problem["cause"]


def test_fru_marked_invalid(decode):
    problem, = decode(images.backplane(invalid=True), status=DAMAGED)["problems"]
    assert "marked invalid" in problem["cause"]


def test_vpd(decode):
    vpd = decode(images.vpd(capacity=2**100 + 1))
    assert vpd["type"] == "vpd" and vpd["records"] == ["0x0b", "0x0d", "0x0c", "0x0c"]
    assert vpd["nvme"] == {
        "form_factor": "U.3 15 mm", "capacity_bytes": 2**100 + 1, "max_aux_power_mw": 20,
        "initial_power_w": {"1v8": 0, "3v3": 0, "5v": 0, "12v": 10}, "thermal_load_w": 18,
        "max_power_w": {"1v8": 0, "3v3": 0, "5v": 0, "12v": 20}}
    assert [(p["number"], p["identifier"]) for p in vpd["ports"]] == [(7, 0), (7, 1)]


def test_a_damaged_record_costs_only_its_own_fields(decode):
    data = images.vpd()
    vpd = decode(flip(data, data[5] * 8 + 6), status=DAMAGED)
    assert vpd["nvme"] is None and len(vpd["ports"]) == 2 and vpd["product"]["serial"] == "0001"
    assert vpd["problems"] == [{"offset": data[5] * 8 + 3, "cause": "bad record checksum"}]


@pytest.mark.parametrize("serial, text", [
    ("007", "007"), ("1e5", "1e5"), ("null", "null"), ('a"b\\c', 'a"b\\c'), ("%s%n", "%s%n"),
    ("caf\xe9", "caf\xe9"), ("\x1b[2J\x9b\n!", "?[2J??!")])
def test_device_text_stays_text(ubmctl, decode, serial, text):
    assert decode(images.vpd(serial))["product"]["serial"] == text
    assert f" {text}\n" in ubmctl("decode", "-", stdin=images.vpd(serial))[1]


@pytest.mark.parametrize("make", [images.backplane, images.vpd])
def test_every_damaged_byte_is_found(ubmctl, make):
    """The byte named is the damaged one, or a checksum of the same few bytes."""
    data = make()
    for offset in range(len(data.rstrip(b"\0"))):
        status, _, err = ubmctl("decode", "-", stdin=flip(data, offset))
        named = [int(n) for n in re.findall(r"byte (\d+) \(0x", err)]
        assert status == DAMAGED and named, offset
        # A damaged length moves the place of the checksum.
        assert offset == 9 or abs(named[0] - offset) <= 48, (offset, err)


@pytest.mark.parametrize("data, cause", [
    (b"\xff" * 256, "blank"), (bytes(256), "blank"), (bytes(32), "blank"), (b"\1\0\0", "too short"),
    (b"\x23\x11\x0c\x01" * 64, "no IPMI FRU header"), (images.backplane()[:70], "past the end")])
def test_unusable_images(decode, data, cause):
    assert cause in decode(data, status=DAMAGED)["problems"][0]["cause"]


def test_another_fru_is_no_backplane(decode):
    data = images.ipmi(board=["Example"])
    assert decode(data)["type"] == "other-fru"
    assert "no UBM Overview" in decode(data, "--type=fru", status=DAMAGED)["problems"][0]["cause"]


def test_port_data(decode):
    assert decode(images.port()) == {
        "type": "port", "size": 32, "number": 5, "link_active": True, "max_payload_bytes": 512,
        "speeds": ["2.5 GT/s", "5.0 GT/s", "8.0 GT/s", "16.0 GT/s"], "speed": "8.0 GT/s",
        "max_width": 4, "width": 2, "problems": []}
    assert decode(images.port().ljust(4096, b"\0"), "--type", "port")["number"] == 5


def test_port_without_a_link(decode):
    port = decode(images.port()[:8] + bytes([0, 7, 0, 4, 0, 1]).ljust(24, b"\0"))
    assert [port[key] for key in ("link_active", "speed", "width", "max_payload_bytes")] == [
        False, None, None, None]


@pytest.mark.parametrize("offset", [0, 8, 10, 11, 12])
def test_reserved_values_in_port_data(decode, offset):
    port = decode(flip(images.port(), offset), "-Tport", status=DAMAGED)
    assert [problem["offset"] for problem in port["problems"]] == [offset]


def test_sample_drive(decode):
    vpd = decode(sample("nvme-vpd-phison-u3.bin").read_bytes())
    assert list(vpd["product"].values()) == [
        "Phison", "Phison", "7680GB PCIe Drive", "0", "SAMPLE000001"]
    assert vpd["nvme"]["form_factor"] == "U.3 15 mm"
    assert vpd["nvme"]["capacity_bytes"] == 7681501126656
    assert vpd["ports"] == [{
        "number": 0, "identifier": 0, "max_width": 4, "mctp": True, "refclk": ["common"],
        "speeds": ["2.5 GT/s", "5.0 GT/s", "8.0 GT/s", "16.0 GT/s"]}]


@pytest.mark.parametrize("name", ["fru_supermicro_x11scz-f.bin", "kontron_am4010.bin",
                                  "vadatech_utc017.bin", "nvme-vpd-phison-u3.bin"])
def test_sample_strings_are_those_of_ipmi_fru(decode, name):
    labels = {"Board Manufacturer": "manufacturer", "Board Product Name": "product",
              "Board Serial Number": "serial", "Board Part Number": "part_number",
              "Product Manufacturer Name": "manufacturer", "Product Name": "product",
              "Product Part/Model Number": "part_number", "Product Version": "version",
              "Product Serial Number": "serial"}
    path = sample(name)
    out = subprocess.run(["/usr/sbin/ipmi-fru", f"--fru-file={path}"], capture_output=True,
                         text=True, errors="replace").stdout
    theirs = {(label.split()[0].lower(), labels[label]): text.strip()
              for label, text in re.findall(r"^  FRU ([^:]+): (.*)$", out, re.M)
              if label in labels and text.strip()}
    fru = decode(path.read_bytes())
    ours = {(area, key): text for area in ("board", "product")
            for key, text in (fru[area] or {}).items() if text}
    assert theirs and ours == theirs
    assert fru["type"] != "fru"


def topology(ubmctl, record):
    status, out, err = ubmctl("decode", "-j", "-", stdin=images.ipmi([(0x0d, record)]))
    return status, json.loads(out)["topology"], err


def test_topology(ubmctl):
    assert topology(ubmctl, images.topology()) == (0, [
        {"index": 0, "type": "upstream-connector", "form_factor": "U.3 15 mm", "label_element": 2,
         "max_aux_power_mw": 20, "max_power_w": 281,
         "ports": [{"type": "smbus", "elements": [1, 3]},
                   {"type": "pcie", "first_lane": 0, "last_lane": 3, "element": 1, "port": 0}]},
        {"index": 1, "type": "nvm-subsystem", "address": "0x1d", "arp": True, "max_smbus_khz": 1000,
         "ports": [{"identifier": 0, "speeds": ["2.5 GT/s", "5.0 GT/s"], "max_width": 4,
                    "refclk": ["common"]}]},
        {"index": 2, "type": "label", "text": "J?1"},
        {"index": 3, "type": "vpd", "address": "0x53", "size": 512}], "")


@pytest.mark.parametrize("at, value, elements, cause", [
    (2, 5, 4, "fewer entries"), (5, 0, 0, "impossible length"),
    (5, 200, 0, "impossible length"), (13, 3, 4, "fewer entries"), (15, 1, 4, "impossible length")])
def test_a_damaged_topology_is_named(ubmctl, at, value, elements, cause):
    record = bytearray(images.topology())
    record[at] = value
    status, found, err = topology(ubmctl, bytes(record))
    assert (status, len(found)) == (DAMAGED, elements) and cause in err
