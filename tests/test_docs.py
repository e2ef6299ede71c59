"""The manual's links lead somewhere, and the commands and options that it shows exist."""

import re
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from typer.main import get_command

from desk.cli.app import app
from settlement.discovery import import_all

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("README*.md"), *ROOT.glob("docs/**/*.md")])


def prose(page):
    return re.sub(r"(?ms)^```.*?^```", "", page.read_text("utf-8"))


def anchors(page):
    """As GitHub makes them: lower case, without punctuation, and a dash for each space."""
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w\- ]", "", each.lower()).replace(" ", "-") for each in headings}


def resolves(page, link):
    parts = urlsplit(link)
    target = page.parent / unquote(parts.path) if parts.path else page
    return target.exists() and (not parts.fragment or unquote(parts.fragment) in anchors(target))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_relative_link_resolves(page):
    links = re.findall(r'(?:\]\(|\b(?:src|href)=")([^\s)"]+)', prose(page))
    relative = [link for link in links if not urlsplit(link).scheme]
    assert [link for link in relative if not resolves(page, link)] == []


def is_known(call):
    """`call` is what follows `settle`. Its arguments are not looked at."""
    command, words = get_command(app), call.split()
    while hasattr(command, "commands") and words and re.fullmatch(r"[a-z][a-z-]*", words[0]):
        command = command.commands.get(words.pop(0))
    if command is None:
        return False
    options = {"--help", *(name for each in command.params for name in each.opts)}
    return set(re.findall(r"--[a-z-]+", call)) <= options


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_command_shown_exists(page):
    import_all("desk.cli.commands")
    text = page.read_text("utf-8")
    calls = re.findall(r"`settle\s([^`]+)`", text)
    for script in re.findall(r"(?s)```sh\n(.*?)```", text):
        calls += re.findall(r"\bsettle ([^#\n]+)", script)
    assert [call for call in calls if not is_known(call)] == []
