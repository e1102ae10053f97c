#!/usr/bin/env python3
"""Builds the wheel and the plain binary for each platform. Needs Go and pip."""

import argparse
import hashlib
import itertools
import os
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
TARGETS = ["/".join(pair) for pair in itertools.product(["linux", "darwin", "windows"], ["amd64", "arm64"])]


def build(target: str, folder: Path) -> None:
    """Takes the plain binary out of the wheel, so that the two are the same."""
    before = set(folder.iterdir())
    pip = [sys.executable, "-m", "pip", "--disable-pip-version-check", "--quiet"]
    command = [*pip, "wheel", "--no-deps", "--wheel-dir", str(folder), str(PACKAGE)]
    if subprocess.run(command, env={**os.environ, "TRILHA_TARGET": target}, check=False).returncode != 0:
        sys.exit(f"the build for {target} failed")
    (wheel,) = set(folder.iterdir()) - before
    plain = folder / target.replace("/", "-")
    plain.mkdir()
    with zipfile.ZipFile(wheel) as archive:
        for member in map(Path, archive.namelist()):
            if member.parent.name in ("scripts", "extra_metadata"):
                (plain / member.name).write_bytes(archive.read(member.as_posix()))
                (plain / member.name).chmod(0o755 if member.parent.name == "scripts" else 0o644)


def write_checksums(folder: Path) -> None:
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    lines = (f"{hashlib.sha256(f.read_bytes()).hexdigest()}  {f.relative_to(folder).as_posix()}\n" for f in files)
    (folder / "SHA256SUMS").write_bytes("".join(lines).encode())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="a new folder for the results")
    folder = parser.parse_args().folder.resolve()
    if folder.exists():
        parser.error(f"{folder} exists")
    folder.parent.mkdir(parents=True, exist_ok=True)
    # The folder appears whole or not at all.
    with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
        results = Path(scratch, "results")
        results.mkdir()
        for target in TARGETS:
            print(target, flush=True)
            build(target, results)
        write_checksums(results)
        results.rename(folder)


if __name__ == "__main__":
    main()
