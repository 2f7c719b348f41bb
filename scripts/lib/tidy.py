"""Runs clang-tidy, in parallel, on the C++ sources that changed since they last passed.

Usage: tidy.py ROOT BUILD_DIR CACHE_DIR

A pass is remembered under a hash of the tool's version, its config, the compile command and the
content of every file that the source includes, system headers too. Paths count relative to the
checkout, so a fresh clone reuses the results of another.

Most of the time goes into the libraries' headers, so the sources of several folders are checked as
one translation unit. If that fails, perhaps because two of them use one name, each half is checked.
"""

import functools
import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

CLANG_TIDY = "clang-tidy-19"
# Larger units would leave a core idle at the end.
MAX_UNIT_SOURCES = 80


@dataclass(frozen=True)
class Source:
    path: Path
    directory: Path
    command: list[str]  # Without its output file and precompiled header.


def _output(command: list[str], directory: Path | None = None) -> str:
    return subprocess.run(
        command, cwd=directory, check=True, stdout=subprocess.PIPE, text=True
    ).stdout


@functools.cache
def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


class Tidy:
    def __init__(self, root: Path, build_dir: Path, cache_dir: Path) -> None:
        self._root, self._build_dir, self._cache_dir = root, build_dir, cache_dir
        self._version = _output([CLANG_TIDY, "--version"])

    def sources(self) -> list[Source]:
        """The project's own sources, once each. Generated code is in the build directory."""
        found = {}
        for entry in json.loads((self._build_dir / "compile_commands.json").read_text()):
            path, command = Path(entry["file"]), shlex.split(entry["command"])
            for flag in ("-o", "-include"):
                if flag in command:
                    place = command.index(flag)
                    del command[place : place + 2]
            # The build joins the sources of a folder in a file that includes them.
            joined = path.parent.name == "Unity"
            for name in re.findall('#include "(.*)"', path.read_text()) if joined else [path]:
                own = Path(name)
                if own.is_relative_to(self._root) and not own.is_relative_to(self._build_dir):
                    found[own] = Source(own, Path(entry["directory"]), [*command[:-1], str(own)])
        return list(found.values())

    def stamp(self, source: Source) -> Path:
        """It exists if the source has passed."""
        return self._cache_dir / self._key(source)

    def check(self, stamps: dict[Path, Path], like: Source) -> int:
        """Takes sources with their stamps and the flags of `like`, and returns how many fail."""
        flags = [word for word in like.command[1:] if word not in ("-c", str(like.path))]
        # The flags are GCC's.
        flags += ["-Wno-unknown-warning-option"]
        with tempfile.NamedTemporaryFile("w", suffix=".cc") as unit:
            unit.writelines(f'#include "{path}"\n' for path in stamps)
            unit.flush()
            command = [CLANG_TIDY, f"--config-file={self._root}/.clang-tidy", "--quiet", unit.name]
            done = subprocess.run(
                [*command, "--", *flags],
                cwd=like.directory,
                capture_output=True,
                text=True,
                check=False,
            )
        if done.returncode == 0:
            for stamp in stamps.values():
                stamp.touch()
            folders = {str(path.parent.relative_to(self._root)) for path in stamps}
            print(f"  {' '.join(sorted(folders))}: {len(stamps)}", flush=True)
            return 0
        if len(stamps) == 1:
            print(done.stdout + done.stderr, flush=True)
            return 1
        pairs, middle = list(stamps.items()), len(stamps) // 2
        return self.check(dict(pairs[:middle]), like) + self.check(dict(pairs[middle:]), like)

    def _key(self, source: Source) -> str:
        rule = _output([*source.command, "-M"], source.directory)
        inputs = shlex.split(rule.replace("\\\n", " "))[1:]
        parts = [self._version, _digest(self._root / ".clang-tidy"), *source.command]
        parts += [f"{name} {_digest(source.directory / name)}" for name in inputs]
        text = "\n".join(parts).replace(str(self._build_dir), "BUILD")
        return hashlib.sha256(text.replace(str(self._root), "ROOT").encode()).hexdigest()


@dataclass
class Unit:
    like: Source
    stamps: dict[Path, Path]  # By source.
    names: set[str]


def _declared_names(files: list[Path]) -> set[str]:
    """A guess at the constants and types outside of classes, and at who has a main()."""
    constant, kind = r"(?:inline )?const(?:expr)? [^=(]*?\b(?=k[A-Z])", r"(?:class|struct) (?!\w+;)"
    pattern = rf"(?m)^(?:{constant}|{kind}|using (?:\w+::)*|int (?=main))(\w+)\b(?!::)"
    return {name for file in files for name in re.findall(pattern, file.read_text())}


def _join(folders: list[Unit]) -> list[Unit]:
    """Joins folders that have the same flags and, as it seems, no name in common."""
    units: list[Unit] = []
    for folder in folders:
        for unit in units:
            # The command ends with the source's path.
            if (
                unit.like.command[:-1] == folder.like.command[:-1]
                and unit.names.isdisjoint(folder.names)
                and len(unit.stamps) + len(folder.stamps) <= MAX_UNIT_SOURCES
            ):
                unit.stamps |= folder.stamps
                unit.names |= folder.names
                break
        else:
            units.append(folder)
    return sorted(units, key=lambda unit: -len(unit.stamps))


def main(root: Path, build_dir: Path, cache_dir: Path) -> int:
    cache_dir.mkdir(parents=True, exist_ok=True)
    tidy = Tidy(root, build_dir, cache_dir)
    sources = tidy.sources()
    jobs = int(os.environ.get("WEIR_JOBS", len(os.sched_getaffinity(0))))
    with ThreadPoolExecutor(jobs) as pool:
        folders: dict[tuple[str, ...], Unit] = {}
        for source, stamp in zip(sources, pool.map(tidy.stamp, sources), strict=True):
            if not stamp.exists():
                folder = source.path.parent
                key = (str(folder), *source.command[:-1])
                if key not in folders:
                    folders[key] = Unit(source, {}, _declared_names(list(folder.glob("*.h"))))
                folders[key].stamps[source.path] = stamp
                folders[key].names |= _declared_names([source.path])
        units = _join([folders[key] for key in sorted(folders)])
        clean = len(sources) - sum(pool.map(lambda one: tidy.check(one.stamps, one.like), units))
    print(f"clang-tidy: {clean} of {len(sources)} sources are clean")
    return 0 if sources and clean == len(sources) else 1


if __name__ == "__main__":
    sys.exit(main(*(Path(argument).absolute() for argument in sys.argv[1:])))
