"""Compile each source and header on its own, since the folder-wise build hides a missing include.

A file is checked again only when something that it includes has changed since it last passed.

Usage: standalone.py BUILD_FOLDER
"""
import json
import os
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
FOLDERS = ("model", "config", "drivers", "daemon", "tests")


def compiler_flags(build: Path) -> list[str]:
    """The definitions and include paths of every unit, together."""
    flags = {"-std=c++20"}
    for entry in json.loads((build / "compile_commands.json").read_text()):
        words = shlex.split(entry["command"].replace("-isystem ", "-isystem"))
        flags.update(word for word in words if word.startswith(("-D", "-I", "-isystem")))
    return sorted(flags)


def is_proved_by_its_source(header: Path) -> bool:
    """A header that its source includes first is compiled on its own there."""
    source = header.with_suffix(".cpp")
    return source.exists() and source.read_text().startswith(f'#include "{header.relative_to(ROOT)}"')


def files_to_prove() -> list[Path]:
    sources = [path for folder in FOLDERS for path in (ROOT / folder).rglob("*.cpp")]
    headers = [path for folder in FOLDERS for path in (ROOT / folder).rglob("*.hpp")]
    return sources + [header for header in headers if not is_proved_by_its_source(header)]


def stamp_of(build: Path, path: Path) -> Path:
    """It lists what the file included when it last passed, as a rule for make."""
    return build / "standalone" / f"{path.relative_to(ROOT)}.d"


def has_passed(build: Path, path: Path) -> bool:
    stamp = stamp_of(build, path)
    if not stamp.exists():
        return False
    _target, *inputs = shlex.split(stamp.read_text().replace("\\\n", " "))
    passed_at = stamp.stat().st_mtime
    return all(os.path.exists(name) and os.path.getmtime(name) <= passed_at for name in inputs)


def compiles(build: Path, path: Path, flags: list[str]) -> bool:
    stamp = stamp_of(build, path)
    stamp.parent.mkdir(parents=True, exist_ok=True)
    command = ["g++", *flags, "-fsyntax-only", "-w", "-MMD", "-MF", str(stamp), "-x", "c++", str(path)]
    result = subprocess.run(command, capture_output=True, text=True)
    if result.returncode:
        stamp.unlink(missing_ok=True)
        print(result.stderr, flush=True)
    return result.returncode == 0


def main(build: Path) -> int:
    flags = compiler_flags(build)
    changed = [path for path in files_to_prove() if not has_passed(build, path)]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        results = list(pool.map(lambda path: compiles(build, path, flags), changed))
    print(f"standalone: {sum(results)} of {len(results)} changed files compile on their own")
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]).resolve()))
