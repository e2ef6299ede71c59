"""A server in this process, and people who use it."""

import re
from contextlib import closing, contextmanager
from dataclasses import dataclass, field

from starlette.testclient import TestClient

from desk.desk import Desk
from desk.ingest import Request, ingest
from desk.intake.files import find_files, terms_first
from desk.people.directory import Directory
from desk.people.roles import ROLES
from desk.people.vault import Vault
from desk.web.app import create_app
from desk.web.site import Options, Site

PASSWORD = "three plain words"
MANAGER = "示例基金公司1"
MONDAY, TUESDAY = "2026-03-02", "2026-03-03"


def store_files(desk, *paths, **request):
    outcomes = list(ingest(desk, terms_first(find_files(paths)), Request(**request)))
    assert [each.notes for each in outcomes if each.outcome == "refused"] == []


def invite(desk):
    """A user of each role, named for it. Returns their tokens."""
    with Vault(desk) as vault:
        directory = Directory(desk, vault)
        for role in ROLES:
            directory.add(role, role, MANAGER if role == "manager" else None, PASSWORD)
        return {role: directory.issue_token(role, "tests") for role in ROLES}


class Browser(TestClient):
    def __init__(self, app, **more):
        super().__init__(app, follow_redirects=False, **more)

    def send_form(self, path, page="/account", files=None, **fields):
        """With the token of a page that this person has open."""
        [csrf] = set(re.findall(r'name="csrf" value="(\w+)"', self.get(page).text))
        return self.post(path, data={"csrf": csrf, "next": "/", **fields}, files=files)

    def sign_in(self, name, password=PASSWORD, **fields):
        return self.send_form("/sign-in", "/sign-in", name=name, password=password, **fields)


@dataclass
class Server:
    site: Site
    app: object
    store: str
    tokens: dict
    _signed_in: dict = field(default_factory=dict)

    def browser(self, name=None):
        if name is None:
            return Browser(self.app)
        if name not in self._signed_in:
            self._signed_in[name] = Browser(self.app)
            assert self._signed_in[name].sign_in(name).status_code == 303
        return self._signed_in[name]

    def script(self, name=None):
        headers = {"authorization": f"Bearer {self.tokens[name]}"} if name else {}
        return TestClient(self.app, base_url="http://testserver/api/v1", headers=headers)

    def rows(self, path, name="auditor", **query):
        reply = self.script(name).get(path, params=query)
        assert reply.status_code == 200, reply.text
        return reply.json()["rows"]

    @property
    def head(self):
        return self.site.desk.store.head()


@contextmanager
def serving(store, tokens, **options):
    options = Options(apart=False, patience=120, **options)
    with Desk.open(str(store)) as desk, closing(Site(desk, options)) as site:
        yield Server(site, create_app(site), str(store), tokens)
