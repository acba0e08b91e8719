# SPDX-License-Identifier: GPL-2.0
"""The helper behind the check for circles."""

import subprocess

from harness.symbols import Symbols, read_module, references, shortest_circle


def circle(**uses):
    """Each file defines its own name in capitals."""
    return shortest_circle(references({file: Symbols({file.upper()}, {*used, "printk"})
                                       for file, used in uses.items()}))


def test_two_ways_to_one_file_are_no_circle():
    assert circle(a="BC", b="D", c="D", d="") == []


def test_a_long_circle():
    assert circle(a="B", b="C", c="D", d="B") == ["b -> c: C", "c -> d: D", "d -> b: B"]


def test_the_shortest_circle_is_named():
    assert circle(a="B", b="C", c="AD", d="C") == ["c -> d: D", "d -> c: C"]


def test_only_listed_objects_and_global_symbols_count(tmp_path):
    sources = {"a": "extern int data; static int own; int call(void) { return data + own++; }",
               "b": "int call(void); int data, own; int other(void) { return call(); }",
               "stale": "int data;"}
    for name, text in sources.items():
        subprocess.run(["cc", "-xc", "-c", "-o", tmp_path / f"{name}.o", "-"], input=text,
                       text=True, check=True)
    (tmp_path / "m.mod").write_text(f"{tmp_path}/a.o\n{tmp_path}/b.o\n")
    objects = read_module(tmp_path / "m.mod")
    assert list(objects) == ["a.o", "b.o"] and objects["a.o"].defined == {"call"}
    assert shortest_circle(references(objects)) == ["a.o -> b.o: data", "b.o -> a.o: call"]
