"""Builds the Go command into the wheel.

TRILHA_TARGET=OS/ARCH, in Go's words, builds for another platform than this one.
"""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from hatchling.metadata.plugin.interface import MetadataHookInterface
from packaging.tags import platform_tags

REPOSITORY = Path(__file__).resolve().parent.parent
COMMAND = "./cmd/trilha"

# A static binary needs no C library, so one file serves glibc and musl. Go 1.26 needs macOS 12.
PLATFORM_TAGS = {
    "linux/amd64": "manylinux2014_x86_64.manylinux_2_17_x86_64.musllinux_1_1_x86_64",
    "linux/arm64": "manylinux2014_aarch64.manylinux_2_17_aarch64.musllinux_1_1_aarch64",
    "darwin/amd64": "macosx_12_0_x86_64",
    "darwin/arm64": "macosx_12_0_arm64",
    "windows/amd64": "win_amd64",
    "windows/arm64": "win_arm64",
}


class VersionHook(MetadataHookInterface):
    def update(self, metadata: dict[str, Any]) -> None:
        source = REPOSITORY / COMMAND / "version.go"
        found = re.search(r'const version = "(.+)"', source.read_text("utf-8")) if source.is_file() else None
        if found is None:
            sys.exit(f"trilha: no version in {source}: build in a whole clone")
        metadata["version"] = found[1]


class CommandHook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if self.target_name != "wheel":
            sys.exit("trilha: a source archive would lack the Go source: build with --wheel")
        if shutil.which("go") is None:
            sys.exit("trilha: building from source needs Go 1.26 or later on the PATH; a built wheel needs no Go")
        target, tag = choose_platform()
        system, architecture = target.split("/")
        settings = {"GOOS": system, "GOARCH": architecture, "GOAMD64": "v1", "GOARM64": "v8.0", "CGO_ENABLED": "0"}

        self.scratch = tempfile.TemporaryDirectory()
        binary = Path(self.scratch.name, "trilha.exe" if system == "windows" else "trilha")
        go("build", "-trimpath", "-buildvcs=false", "-ldflags=-s -w", "-o", str(binary), COMMAND, **settings)
        notices = Path(self.scratch.name, "LICENSES.txt")
        notices.write_text(licences(settings), "utf-8")

        build_data["tag"] = f"py3-none-{tag}"
        build_data["pure_python"] = False
        build_data["shared_scripts"][str(binary)] = binary.name
        build_data["extra_metadata"][str(notices)] = notices.name

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.scratch.cleanup()


def choose_platform() -> tuple[str, str]:
    """Returns Go's name for the platform, and the wheel's."""
    if target := os.environ.get("TRILHA_TARGET"):
        if target not in PLATFORM_TAGS:
            sys.exit(f"trilha: TRILHA_TARGET is {target!r}, not one of {', '.join(PLATFORM_TAGS)}")
        return target, PLATFORM_TAGS[target]
    host = "/".join(go("env", "GOHOSTOS", "GOHOSTARCH").split())
    installable = list(platform_tags())
    if set(PLATFORM_TAGS.get(host, "").split(".")) & set(installable):
        return host, PLATFORM_TAGS[host]
    # A rarer platform, or a Python under emulation.
    return host, installable[0]


def licences(settings: dict[str, str]) -> str:
    """Returns the licences of all that is linked in, which a binary must carry."""
    listing = go("list", "-deps", "-f", "{{with .Module}}{{.Path}} {{.Dir}}{{end}}", COMMAND, **settings)
    modules = dict(line.split(" ", 1) for line in listing.splitlines() if line)
    modules["Go"] = go("env", "GOROOT").strip()
    return "\n".join(
        f"==== {module}: {file.name}\n\n{file.read_text('utf-8', 'replace')}"
        for module, folder in sorted(modules.items())
        for file in sorted(Path(folder).iterdir())
        if file.is_file() and file.name.upper().startswith(("LICENSE", "COPYING", "NOTICE"))
    )


def go(*arguments: str, **settings: str) -> str:
    environment = {**os.environ, "GOWORK": "off", **settings}
    run = subprocess.run(
        ["go", *arguments], cwd=REPOSITORY, env=environment, stdout=subprocess.PIPE, encoding="utf-8", check=False
    )
    if run.returncode != 0:
        sys.exit(f"trilha: go {arguments[0]} failed, for the reason above")
    return run.stdout
