"""Running `settle` in this process, in an empty folder, on a store of its own."""

import json
from dataclasses import dataclass

import pytest

from desk.cli.main import run


@dataclass
class Result:
    out: str
    err: str

    @property
    def said(self):
        return self.out + self.err

    @property
    def rows(self):
        return json.loads(self.out)


@pytest.fixture(scope="session", autouse=True)
def _own_environment(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SETTLE_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("SETTLE_USER", "maker")
        for name in ("SETTLE_STORE", "SETTLE_LANG", "SETTLE_LOG_JSON"):
            patch.delenv(name, raising=False)
        yield


@pytest.fixture
def settle(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def call(*arguments, status=0):
        capsys.readouterr()
        ended = run([str(argument) for argument in arguments])
        result = Result(*capsys.readouterr())
        assert ended == status, f"settle {' '.join(map(str, arguments))}\n{result.said}"
        return result

    return call
