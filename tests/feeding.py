"""Hand bytes to whichever feed takes them, whole or damaged."""

import random

from settlement.domain.errors import BadFile
from settlement.domain.standing import Standing
from settlement.domain.tables.standing import DESK
from settlement.domain.terms_file import entries_of, load_toml
from settlement.feeds.registry import Incoming, recognise


def reading(content, name="file", terms="", **said):
    blocks = [(kind, block) for kind, each in load_toml(terms).items() for block in each]
    standing = Standing(e for kind, block in blocks for e in entries_of(DESK, kind, block, 1))
    content = content.encode() if isinstance(content, str) else content
    file = Incoming(name, content, standing=standing, **said)
    return recognise(file).read(file)


def shown(result, *columns):
    """Each row as its values in these columns, with a space between."""
    [part] = result.parts
    assert dict(part.rows.schema) == dict(part.table.schema)
    return [" ".join(map(_plain, row)) for row in part.rows.select(columns).iter_rows()]


def _plain(value):
    return f"{value.normalize():f}" if hasattr(value, "normalize") else str(value)


def damaged(content, times):
    """Seeded: bytes changed, dropped or repeated, and the end cut off."""
    chance = random.Random(len(content))
    for _ in range(times):
        at = chance.randrange(len(content))
        end = at + chance.choice([1, 1, 1, 2, 8, 40])
        noise = bytes(chance.choices(b"0099,.-:/|<>CDN \n\0\xff", k=end - at))
        head, piece, tail = content[:at], content[at:end], content[end:]
        yield chance.choice(
            [head, head + tail, head + 2 * piece + tail, *[head + noise + tail] * 3]
        )


def fuzz(content, name="file", times=300, **said):
    """What was read in spite of the damage. Anything but a result or a refusal fails the test."""
    results = []
    for each in damaged(content.encode() if isinstance(content, str) else content, times):
        try:
            results.append(reading(each, name, **said))
        except BadFile as refusal:
            assert name in str(refusal)
    assert 0 < len(results) < times
    return results
