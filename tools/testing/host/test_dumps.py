# SPDX-License-Identifier: GPL-2.0
"""The same bytes give the same output, however they were saved."""

import subprocess

import pytest

from harness import images

DAMAGED = 6
# Repeated rows in the middle and at the end, and a text column that looks like hex
FRU = images.backplane(board=("a" * 60, "12 34 56 78 9a bc de f0 12 34 56 78", "*", "0x12 |>"))
TOOLS = ["xxd", "xxd -a", "xxd -g1", "xxd -g4 -c8", "xxd -c32", "xxd -p", "xxd -i", "od", "od -b",
         "od -x", "od -tx1", "od -tx4", "od -Ax -tx1z", "od -Ad -tx1", "od -Ax -tx1 -w8",
         "od -An -v -tx1", "hexdump", "hexdump -C", "hexdump -Cv", "hexdump -x", "hexdump -b",
         "i2cdump", "i2ctransfer"]
HABITS = {
    "as it is": str.encode,
    "upper case": lambda text: text.upper().encode(),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "BOM": lambda text: text.encode("utf-8-sig"),
    "PowerShell": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16BE with a BOM": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "UTF-16LE": lambda text: text.encode("utf-16-le"),
    "UTF-16BE": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "prompts": lambda text: f"root@bmc:~# i2cdump -y 3 0x57\n{text}root@bmc:~# ".encode(),
    "a command like hex": lambda text: f"dd if=eeprom | od\n1+0 records in\n{text}".encode(),
    "a fancy prompt": lambda text: f"\x1b]0;bmc\a\x1b[1m\u276f\x1b[0m xxd\n\x1b[0m{text}".encode(),
    "Latin-1 prompt": lambda text: f"ren\xe9@bmc$ xxd\n{text}".encode("latin-1"),
    "indented": lambda text: "".join(f"\t{line} \n\n" for line in text.splitlines()).encode(),
    "no-break spaces": lambda text: text.replace(" ", "\xa0").encode(),
    "no last newline": lambda text: text.rstrip().encode(),
}


def dump(tool, data=FRU):
    if tool.startswith("i2c"):
        return getattr(images, tool)(data)
    return subprocess.run(tool.split(), input=data, capture_output=True, check=True).stdout.decode()


def without_line(text, number):
    lines = text.splitlines(keepends=True)
    del lines[number - 1]
    return "".join(lines)


@pytest.fixture
def decode(ubmctl):
    return lambda data: ubmctl("decode", "--json", "-", stdin=data)


@pytest.mark.parametrize("tool", TOOLS)
def test_forms(decode, tool):
    expected, text = decode(FRU), dump(tool)
    assert expected[0] == 0
    assert [name for name, habit in HABITS.items() if decode(habit(text)) != expected] == []


@pytest.mark.parametrize("tool", TOOLS)
@pytest.mark.parametrize("data", [images.port(), FRU[:201], b"\xff" * 64 + b"\1" * 32],
                         ids=["port", "odd size", "no FRU"])
def test_other_bytes(decode, tool, data):
    assert decode(dump(tool, data).encode()) == decode(data)


def test_i2ctransfer_in_pieces(decode):
    text = "".join(f"# i2ctransfer -v -y 3 w1@0x57 {at} r32\n"
                   f"msg 0: addr 0x57, write, len 1, buf {at:#04x}\n"
                   f"msg 1: addr 0x57, read, len 32, buf {images.i2ctransfer(FRU[at:at + 32])}"
                   for at in range(0, 256, 32))
    assert decode(text.encode()) == decode(FRU)


def test_a_file_is_like_standard_input(ubmctl, tmp_path):
    (tmp_path / "fru").write_bytes(FRU)
    assert ubmctl("decode", tmp_path / "fru") == ubmctl("decode", "-", stdin=FRU)


@pytest.mark.parametrize("make, cause", [
    (lambda: "", "empty"),
    (lambda: "Error: Read failed\n", "text, but no dump"),
    (lambda: dump("i2cdump").replace("10: 61 61", "10: 61 XX"), "line 3: byte 0x11 could not be"),
    (lambda: dump("i2cdump").replace("10: 61 61", "10: 61 6l"), "line 3: byte 0x11 is not a"),
    (lambda: dump("i2ctransfer").replace("0x00", "0x100", 1), "line 1: byte 0x01 is not a"),
    (lambda: without_line(dump("xxd"), 3), "line 3: the offset does not follow"),
    (lambda: without_line(dump("od -v"), 5), "line 5: the offset does not follow"),
    (lambda: without_line(dump("hexdump -C"), 1), "line 1: the dump does not start at offset 0"),
    (lambda: dump("xxd") * 2, "line 17: the offset does not follow"),
    (lambda: dump("hexdump -C").removesuffix("00000100\n"), "cut off after a '*'"),
    (lambda: dump("od -An -tx1"), "dump with -v"),
    (lambda: dump("od -An -v -tx2"), "byte order"),
    (lambda: "0x01 0x00\nError: Sending messages failed\n0x00\n", "line 2: other text"),
    (lambda: "00000000  01 00\n*\nfffffff0\n", "more than 1 MiB"),
])
def test_refusals(decode, make, cause):
    status, out, err = decode(make().encode())
    assert (status, out) == (DAMAGED, "") and cause in err


def test_size_limit(ubmctl, decode):
    assert decode(FRU.ljust(1 << 20, b"\0"))[0] == 0
    assert decode(FRU.ljust((1 << 20) + 1, b"\0")) == (
        DAMAGED, "", "ubmctl: -: larger than 1 MiB\n")
    assert ubmctl("decode", "/dev/zero") == (DAMAGED, "", "ubmctl: /dev/zero: larger than 1 MiB\n")


def test_files_that_cannot_be_read(ubmctl, tmp_path):
    assert ubmctl("decode", tmp_path) == (1, "", f"ubmctl: {tmp_path}: Is a directory\n")
    assert ubmctl("decode", "no\x1b[2J") == (3, "", "ubmctl: no?[2J: No such file or directory\n")
