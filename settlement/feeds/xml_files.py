"""XML as banks and exchanges send it: in any usual encoding, and with no entity ever expanded."""

from xml.etree.ElementTree import Element, ParseError

from settlement.domain.errors import BadFile
from settlement.feeds.messages import opening_text, text_of
from settlement.feeds.registry import Incoming


def opening_xml(file: Incoming) -> str:
    """The start of the file if it is XML, else nothing."""
    opening = opening_text(file).lstrip()
    return opening if opening.startswith("<") else ""


def read_xml(file: Incoming) -> Element:
    """The root, with namespaces taken off every tag: they change with each version."""
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import fromstring

    try:
        root = fromstring(text_of(file).strip(), forbid_dtd=True)
    except DefusedXmlException:
        raise BadFile(file.path, "has a DOCTYPE, and entities are never expanded") from None
    except ParseError as error:
        raise BadFile(file.path, f"is cut short or is not well-formed XML ({error})") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def text_at(element: Element, *paths: str) -> str:
    """The first of these paths that has any text."""
    return next(filter(None, (element.findtext(path, "").strip() for path in paths)), "")
