"""Run clang-tidy on each unit whose object file has changed since it last passed.

Usage: tidy.py BUILD_FOLDER
"""
import json
import os
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CONFIG = ROOT / ".clang-tidy"


@dataclass
class Source:
    path: Path
    compiled: Path
    flags: list[str]

    @property
    def stamp(self) -> Path:
        return self.compiled.with_suffix(".tidy")

    def is_checked(self) -> bool:
        newest_input = max(path.stat().st_mtime for path in (self.compiled, CONFIG))
        return self.stamp.exists() and self.stamp.stat().st_mtime >= newest_input


def source_of(build: Path, entry: dict[str, str]) -> Source:
    words = shlex.split(entry["command"])
    output = words.index("-o")
    return Source(Path(entry["file"]), build / words[output + 1], words[1:output])


def passes(source: Source) -> bool:
    result = subprocess.run(["clang-tidy-19", "--quiet", f"--config-file={CONFIG}", source.path, "--", *source.flags,
                             "-w"], capture_output=True, text=True)
    if result.returncode:
        print(result.stdout or result.stderr, flush=True)
        return False
    source.stamp.touch()
    return True


def main(build: Path) -> int:
    sources = [source_of(build, entry) for entry in json.loads((build / "compile_commands.json").read_text())]
    ours = [one for one in sources if one.path.parent.name == "Unity" or not one.path.is_relative_to(build)]
    changed = sorted((one for one in ours if not one.is_checked()), key=lambda one: -one.compiled.stat().st_size)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        results = list(pool.map(passes, changed))
    print(f"clang-tidy: {sum(results)} of {len(results)} changed units are clean")
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]).resolve()))
