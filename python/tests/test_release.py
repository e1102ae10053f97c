"""Reads the headers of what release.py wrote to $TRILHA_RELEASE."""

import os
import stat
import struct
import zipfile
from pathlib import Path

import pytest
from packaging.utils import parse_wheel_filename

pytestmark = pytest.mark.skipif("TRILHA_RELEASE" not in os.environ, reason="TRILHA_RELEASE is not set")


def number(form, binary, offset):
    return struct.unpack_from("<" + form, binary, offset)[0]


def elf_tags(binary):
    assert binary.startswith(b"\x7fELF")
    table, size, count = number("Q", binary, 32), number("H", binary, 54), number("H", binary, 56)
    dynamic, interpreter = 2, 3
    assert not {number("I", binary, table + i * size) for i in range(count)} & {dynamic, interpreter}
    machine = {62: "x86_64", 183: "aarch64"}[number("H", binary, 18)]
    return {f"{library}_{machine}" for library in ("manylinux2014", "manylinux_2_17", "musllinux_1_1")}


def mach_o_tags(binary):
    assert number("I", binary, 0) == 0xFEEDFACF
    machine = {0x1000007: "x86_64", 0x100000C: "arm64"}[number("I", binary, 4)]
    command, build_version = 32, 0x32
    while number("I", binary, command) != build_version:
        command += number("I", binary, command + 4)
    return {f"macosx_{number('H', binary, command + 14)}_0_{machine}"}


def pe_tags(binary):
    assert binary.startswith(b"MZ")
    return {{0x8664: "win_amd64", 0xAA64: "win_arm64"}[number("H", binary, number("I", binary, 60) + 4)]}


@pytest.mark.parametrize("architecture", ["amd64", "arm64"])
@pytest.mark.parametrize(
    ("system", "name", "tags_of"),
    [("linux", "trilha", elf_tags), ("darwin", "trilha", mach_o_tags), ("windows", "trilha.exe", pe_tags)],
)
def test_each_binary_has_a_wheel_with_its_tags(system, name, tags_of, architecture):
    release = Path(os.environ["TRILHA_RELEASE"])
    plain = release / f"{system}-{architecture}" / name
    binary = plain.read_bytes()
    assert f"GOARCH={architecture}".encode() in binary
    assert os.access(plain, os.X_OK)
    assert "gonum" in plain.with_name("LICENSES.txt").read_text("utf-8")

    platforms = {
        wheel: {tag.platform for tag in parse_wheel_filename(wheel.name)[3]} for wheel in release.glob("*.whl")
    }
    (wheel,) = (wheel for wheel in platforms if platforms[wheel] == tags_of(binary))
    with zipfile.ZipFile(wheel) as archive:
        (script,) = (entry for entry in archive.infolist() if entry.filename.endswith(f".data/scripts/{name}"))
        assert archive.read(script) == binary
    # pip sets the bit only for a regular file.
    assert script.external_attr >> 16 == stat.S_IFREG | 0o755
