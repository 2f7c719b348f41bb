"""Checks that Clang's -Wthread-safety can see every lock.

Usage: locks.py FILE...

That analysis says nothing about a standard mutex, or about data that is not annotated. So:

1. Only common/base/mutex.h uses the mutexes and condition variables of a library.
2. Nothing switches the analysis off.
3. An ABSL_GUARDED_BY in the same file names each Mutex. Otherwise the comment above the Mutex has
   the words "guards no data", and goes on to say what it is for.
"""

import re
import sys
from pathlib import Path

WRAPPER = Path("common/base/mutex.h")
_FOREIGN_LOCK = re.compile(
    r"\b(std::(\w+_)?mutex|std::condition_variable\w*|absl::(Mutex|CondVar)|pthread_mutex_t)\b"
)
# A member or variable, also in an array or behind a smart pointer. A reference declares no mutex.
_DECLARATION = re.compile(r"\bMutex(?:(?:, *\w+)?>+)? +(\w+)\b *(?:[;={\[]|ABSL_)")


def _comment_on(lines: list[str], index: int) -> str:
    """Returns the comment lines just above a line, and the comment at its end, as one text."""
    first = index
    while first > 0 and lines[first - 1].lstrip().startswith("//"):
        first -= 1
    return " ".join(line.partition("//")[2].strip() for line in lines[first : index + 1])


def find_faults(path: Path) -> list[str]:
    lines = path.read_text().splitlines()
    code = [line.partition("//")[0] for line in lines]
    guards = set(re.findall(r"GUARDED_BY\([^;]*?(\w+)\s*\)", "\n".join(code)))
    faults = []
    for index, line in enumerate(code):
        place = f"{path}:{index + 1}"
        if foreign := _FOREIGN_LOCK.search(line):
            faults.append(f"{place}: use the classes of {WRAPPER} in place of {foreign[0]}")
        if "no_thread_safety_analysis" in line.lower():
            faults.append(f"{place}: restructure the code in place of switching the analysis off")
        for name in set(_DECLARATION.findall(line)) - guards:
            if "guards no data" not in _comment_on(lines, index).lower():
                faults.append(
                    f"{place}: no ABSL_GUARDED_BY names {name}; annotate what it protects, or say "
                    'in its comment that it "guards no data", and why'
                )
    return faults


def main(paths: list[Path]) -> int:
    faults = [fault for path in paths if path != WRAPPER for fault in find_faults(path)]
    for fault in faults:
        print(fault)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main([Path(argument) for argument in sys.argv[1:]]))
