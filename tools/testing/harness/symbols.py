# SPDX-License-Identifier: GPL-2.0
"""Which object files of a module refer to which, by their symbols."""

import subprocess
from collections import deque
from pathlib import Path
from typing import Mapping, NamedTuple


class Symbols(NamedTuple):
    defined: set[str]
    undefined: set[str]


# By file, the other files that it refers to, and through which symbols
Graph = dict[str, dict[str, set[str]]]


def read_object(path: Path) -> Symbols:
    output = subprocess.run(["nm", "--extern-only", "--portability", path], text=True,
                            stdout=subprocess.PIPE, check=True).stdout
    symbols = Symbols(set(), set())
    for name, kind, *_ in map(str.split, output.splitlines()):
        (symbols.undefined if kind in "Uvw" else symbols.defined).add(name)
    return symbols


def read_module(listing: Path) -> dict[str, Symbols]:
    """The objects that Kbuild's .mod file lists: those of deleted sources lie around too.

    The generated .mod.o is not listed, so __this_module ties no files together.
    """
    paths = [listing.parent / name for name in listing.read_text().split()]
    return {str(path.relative_to(listing.parent)): read_object(path) for path in paths}


def references(objects: Mapping[str, Symbols]) -> Graph:
    return {user: {owner: shared for owner, theirs in objects.items()
                   if (shared := own.undefined & theirs.defined)}
            for user, own in objects.items()}


def _shortest_way_back(graph: Graph, start: str) -> list[str]:
    ways, seen = deque([[start]]), {start}
    while ways:
        way = ways.popleft()
        if start in graph[way[-1]]:
            return way
        for file in sorted(graph[way[-1]].keys() - seen):
            seen.add(file)
            ways.append([*way, file])
    return []


def shortest_circle(graph: Graph) -> list[str]:
    """A line for each of its steps, or none if all references go one way."""
    circles = [way for file in sorted(graph) if (way := _shortest_way_back(graph, file))]
    if not circles:
        return []
    files = min(circles, key=len)
    return [f"{user} -> {owner}: {', '.join(sorted(graph[user][owner]))}"
            for user, owner in zip(files, files[1:] + files[:1])]
