"""Shows that each source and each header compiles by itself, and passes Clang's -Wthread-safety.

Usage: alone.py BUILD_DIR CACHE_DIR FILE...

Paths are relative to the project's top folder. The build joins sources and gives them all one
precompiled header, and both can hide a missing #include. Here each file is a unit of its own.

Nearly all the time would go into parsing the same library headers again. So a few sets of them are
precompiled, and a file gets a set only if it includes every header of that set anyway, directly or
through the project's headers. Such a set declares nothing that the file would not see without it.

A pass is remembered under a hash of the compiler's version, the flags, the release of the system,
and the content of the file and of the project's and generated headers that it includes.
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
from pathlib import Path

COMPILER = "clang++-19"
# Estimates of the time to parse a header, in about 10 ms.
SMALL_HEADER_COST, LARGE_HEADER_COST = 4, 40
_LARGE_HEADER = re.compile(r"\.pb\.h|gmock|gtest|grpc|boost|rocksdb|simdjson|spdlog|CLI|absl/cont")
# Precompiling a set takes about as long as parsing it this many times.
PRECOMPILE_COST = 3

# Library headers, each with its quotes or angle brackets.
Headers = frozenset[str]


def _flags(build_dir: Path) -> list[str]:
    """Returns the flags of all targets together, so that one precompiled header suits any file."""
    flags: dict[str, None] = {}
    for entry in json.loads((build_dir / "compile_commands.json").read_text()):
        for word in shlex.split(entry["command"].replace("-isystem ", "-isystem")):
            # A layer's include path holds links to folders that "-I." reaches too.
            is_link_folder = word.startswith(f"-I{build_dir}/include/")
            if re.match(r"-(D|I|isystem|W(?![al],)|std=)", word) and not is_link_folder:
                flags[word] = None
    # Each warning is switched on before any is switched off.
    ordered = sorted(flags, key=lambda word: word.startswith("-Wno-"))
    return ["-I.", "-Wthread-safety", *ordered, "-Wno-unknown-warning-option"]


@functools.cache
def _includes(path: Path) -> list[str]:
    """Returns the includes outside of any #if, as they are written."""
    found, depth = [], 0
    for directive, rest in re.findall(r'(?m)^#\s*(\w+) *(<.*?>|".*?"|\w*)', path.read_text()):
        if directive.startswith("if") and not rest.endswith("_H_"):
            depth += 1
        elif directive == "endif":
            depth -= 1
        elif directive == "include" and depth == 0:
            found.append(rest)
    return found


@functools.cache
def _library_headers(path: Path) -> Headers:
    """Returns those that the file includes, directly or through the project's headers."""
    headers: set[str] = set()
    for name in _includes(path):
        own = Path(name[1:-1])
        headers |= _library_headers(own) if name[0] == '"' and own.is_file() else {name}
    return frozenset(headers)


@functools.cache
def _digest(path: Path, generated: Path) -> str:
    """Covers the file and every header of the project or of the build that it may include."""
    text = path.read_text()
    names = re.findall(r'(?m)^#\s*include "(.*)"', text)
    files = [file for name in names for file in (Path(name), generated / name) if file.is_file()]
    parts = [text, *(_digest(file, generated) for file in files)]
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()


@functools.cache
def _cost(headers: Headers) -> int:
    return sum(LARGE_HEADER_COST if _LARGE_HEADER.search(h) else SMALL_HEADER_COST for h in headers)


def choose_sets(needs: dict[Path, Headers]) -> dict[Path, Headers]:
    """Gives each file a subset of the headers that it needs, to be precompiled. It may be empty.

    Each round adds the set that saves the most, until none saves more than it costs.
    """
    chosen: dict[Path, Headers] = dict.fromkeys(needs, frozenset())
    users = {
        candidate: [path for path, headers in needs.items() if candidate <= headers]
        for candidate in sorted(set(needs.values()), key=sorted)
    }

    def saving(candidate: Headers) -> int:
        cost = _cost(candidate)
        gains = (max(0, cost - _cost(chosen[path])) for path in users[candidate])
        return sum(gains) - PRECOMPILE_COST * cost - 100

    while users and saving(best := max(users, key=saving)) > 0:
        for path in users[best]:
            chosen[path] = max(chosen[path], best, key=_cost)
    return chosen


def _compile(arguments: list[str], text: str = "") -> bool:
    done = subprocess.run(
        [COMPILER, *arguments], input=text, capture_output=True, text=True, check=False
    )
    print(done.stderr, end="", flush=True)
    return done.returncode == 0


def _precompile(flags: list[str], headers: Headers, output: Path) -> list[str]:
    """Returns the flags that use the result."""
    if not headers:
        return []
    source = output.with_suffix(".h")
    source.write_text("".join(f"#include {name}\n" for name in sorted(headers)))
    command = [*flags, "-fpch-instantiate-templates", "-xc++-header", str(source), f"-o{output}"]
    if not _compile(command):
        sys.exit(f"cannot precompile {' '.join(sorted(headers))}")
    return ["-include-pch", str(output)]


def _opens_its_source(header: Path) -> bool:
    """Whether the header is the first include of its source, and so is checked with that."""
    source = header.with_suffix(".cc")
    return source.is_file() and _includes(source)[:1] == [f'"{header}"']


def main(build_dir: Path, cache_dir: Path, files: list[Path]) -> int:
    flags = _flags(build_dir)
    version = subprocess.check_output([COMPILER, "--version"], text=True)
    setting = "\n".join([version, Path("/etc/os-release").read_text(), *flags])
    setting = setting.replace(str(build_dir), "BUILD").replace(str(Path.cwd()), "ROOT")

    def stamp(path: Path) -> Path:
        key = f"{setting}\n{path}\n{_digest(path, build_dir / 'generated')}"
        return cache_dir / hashlib.sha256(key.encode()).hexdigest()

    cache_dir.mkdir(parents=True, exist_ok=True)
    due = [path for path in files if not _opens_its_source(path) and not stamp(path).exists()]
    chosen = choose_sets({path: _library_headers(path) for path in due})
    sets = list(set(chosen.values()))
    jobs = int(os.environ.get("WEIR_JOBS", len(os.sched_getaffinity(0))))
    with (
        tempfile.TemporaryDirectory(prefix="weir-alone-") as work,
        ThreadPoolExecutor(jobs) as pool,
    ):
        outputs = [Path(work) / f"{number}.pch" for number in range(len(sets))]
        uses = pool.map(functools.partial(_precompile, flags), sets, outputs)
        set_flags = dict(zip(sets, uses, strict=True))

        def check(path: Path) -> bool:
            command = [*flags, *set_flags[chosen[path]], "-fsyntax-only", "-xc++"]
            if path.suffix == ".h":
                # Clang would mind the unused constants of a header that is the main file.
                passed = _compile([*command, "-"], f'#include "{path}"\n')
            else:
                passed = _compile([*command, str(path)])
            if passed:
                stamp(path).touch()
            return passed

        failures = sum(not passed for passed in pool.map(check, chosen))
    print(f"{len(files) - failures} of {len(files)} files compile alone")
    return 1 if failures else 0


if __name__ == "__main__":
    build, cache, *paths = map(Path, sys.argv[1:])
    sys.exit(main(build.absolute(), cache, paths))
