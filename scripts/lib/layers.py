"""Checks the direction of every #include between the project's folders.

Usage: layers.py FILE...

Paths are relative to the project's top folder. There are two rules:

1. A top-level folder includes only the folders that MAY_INCLUDE lists for it.
2. The subfolders of a folder do not include each other in a circle. The files that lie directly in
   that folder count as one more subfolder, and a subfolder counts with everything below it.
"""

import graphlib
import itertools
import re
import sys
from collections import defaultdict
from pathlib import Path, PurePath

_LIBRARIES = ["common", "storage", "compute", "formats"]
MAY_INCLUDE = {
    **{folder: _LIBRARIES[:index] for index, folder in enumerate(_LIBRARIES)},
    "ingest": _LIBRARIES,
    "pipeline": [*_LIBRARIES, "ingest"],
    "query-svc": _LIBRARIES,
    "cli": [*_LIBRARIES, "ingest", "pipeline", "query-svc"],
}

# For each folder, the folders beside it that it includes, each with one example of such an include.
Graph = dict[PurePath, dict[PurePath, str]]


def _siblings(source: PurePath, header: PurePath) -> tuple[PurePath, PurePath]:
    """Returns the two folders at the level where the paths of the two files part."""
    depth = 1
    while source.parent.parts[:depth] == header.parent.parts[:depth]:
        depth += 1
    return PurePath(*source.parent.parts[:depth]), PurePath(*header.parent.parts[:depth])


def _circles(graph: Graph) -> list[str]:
    """Describes circles until the graph, from which it removes an include of each, has none."""
    found: list[str] = []
    while True:
        try:
            graphlib.TopologicalSorter(graph).prepare()
        except graphlib.CycleError as error:
            steps = list(itertools.pairwise(reversed(error.args[1])))
            examples = "".join(f"\n  {graph[start][end]}" for start, end in steps)
            found.append(f"these includes form a circle of folders:{examples}")
            del graph[steps[0][0]][steps[0][1]]
        else:
            return found


def find_faults(includes: dict[PurePath, list[PurePath]]) -> list[str]:
    """Takes each source file with the headers that it includes."""
    faults = []
    # One graph for the subfolders of each folder.
    graphs: dict[PurePath, Graph] = defaultdict(lambda: defaultdict(dict))
    for source, headers in includes.items():
        top = source.parts[0]
        if top not in MAY_INCLUDE:
            faults.append(f"{source}: MAY_INCLUDE in {Path(__file__).name} does not list {top}/")
            continue
        for header in headers:
            example = f"{source} includes {header}"
            if header.parts[0] == top and header.parent != source.parent:
                start, end = _siblings(source, header)
                parent = max(start, end, key=lambda folder: len(folder.parts)).parent
                graphs[parent][start].setdefault(end, example)
            elif header.parts[0] in {*MAY_INCLUDE, "tests"} - {top, *MAY_INCLUDE[top]}:
                faults.append(f"{example}, but {top}/ may not include {header.parts[0]}/")
    return faults + [circle for graph in graphs.values() for circle in _circles(graph)]


def main(paths: list[Path]) -> int:
    pattern = re.compile(r'^\s*#\s*include "(.*)"', re.MULTILINE)
    faults = find_faults(
        {path: [PurePath(name) for name in pattern.findall(path.read_text())] for path in paths}
    )
    for fault in faults:
        print(fault)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main([Path(argument) for argument in sys.argv[1:]]))
