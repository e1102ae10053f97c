"""These tests run against the installed wheel: see .ci/wheel."""

import interfaces
import pytest


@pytest.fixture(params=[interfaces.classic, interfaces.contrib], ids=["classic", "contrib"])
def solve(request):
    return request.param


@pytest.fixture(autouse=True)
def _empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
