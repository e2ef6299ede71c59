"""What `docker compose up` would run, without Docker: the same commands on a real PostgreSQL."""

import json
import re
import socket
from pathlib import Path

import httpx
import yaml

from tests.web.kit import MONDAY

ROOT = Path(__file__).parents[2]
DOCKERFILE = (ROOT / "Dockerfile").read_text()
SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]


def test_nothing_runs_as_root_or_is_published_beyond_this_machine():
    assert re.findall(r"^USER (.*)", DOCKERFILE, re.M) == ["10001"]
    published = {name: each.get("ports", []) for name, each in SERVICES.items()}
    assert published["scheduler"] == published["worker"] == []
    assert all(port.startswith("127.0.0.1:") for ports in published.values() for port in ports)
    assert ":?" in SERVICES["server"]["environment"]["PGPASSWORD"]


def test_the_containers_commands_serve_an_empty_postgresql(
    postgres_url, running, settle, evening, monkeypatch
):
    program, *arguments = json.loads(re.search(r"^CMD (.*)", DOCKERFILE, re.M)[1])
    assert program == "settle" and "command" not in SERVICES["server"]
    monkeypatch.setenv("SETTLE_STORE", postgres_url)
    here = {"0.0.0.0": "127.0.0.1", "8000": "0"}
    with running(*(here.get(each, each) for each in arguments)) as site:
        exec(SERVICES["server"]["healthcheck"]["test"][-1].replace("http://127.0.0.1:8000", site))
        settle("user", "add", "wei", "--role", "operator")
        token = settle("token", "add", "wei").out.strip()
        headers = {"authorization": f"Bearer {token}"}
        with httpx.Client(
            base_url=f"{site}/api/v1", headers=headers, timeout=120, trust_env=False
        ) as api:
            paths = [*(evening.files.parent / "opening").iterdir(), *evening.files.iterdir()]
            files = [
                ("files", (f"{path.parent.name}/{path.name}", path.read_bytes())) for path in paths
            ]
            assert api.post("/uploads", files=files).json()["refused"] == 0
            tonight = api.get("/evening").json()
            assert (tonight["date"], tonight["break_counts"]["new"]) == (MONDAY, 2)


def test_a_port_in_use_or_a_missing_store_is_refused(settle, evening):
    assert "no store" in settle("serve", "--port", 0, status=2).err
    with socket.create_server(("127.0.0.1", 0)) as taken:
        command = ("serve", "--port", taken.getsockname()[1], "--store", evening.folder / "full.db")
        assert "another --port" in settle(*command, status=2).err
