"""XML as a small tree with line numbers. Entities are refused, and nothing is fetched."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NoReturn
from xml.parsers import expat

from ..errors import InputError
from .source import MAX_NESTING, Source

_CUT_OFF = {
    expat.errors.codes[message]
    for message in (expat.errors.XML_ERROR_NO_ELEMENTS, expat.errors.XML_ERROR_UNCLOSED_TOKEN)
}


@dataclass(slots=True)
class Element:
    tag: str  # without its namespace prefix
    attributes: dict[str, str]
    line: int
    text: str = ""
    children: list["Element"] = field(default_factory=list)

    def all(self, *path: str) -> list["Element"]:
        """Return the elements reached by following the tags of `path`."""
        found = [self]
        for tag in path:
            found = [child for element in found for child in element.children if child.tag == tag]
        return found

    def text_at(self, *path: str) -> str:
        return next((element.text for element in self.all(*path)), "")

    def descendants(self) -> Iterator["Element"]:
        for child in self.children:
            yield child
            yield from child.descendants()


def parse_xml(source: Source) -> Element:
    """Return the root element."""
    text = source.text.lstrip()
    skipped_lines = source.text.count("\n", 0, len(source.text) - len(text))
    parser = expat.ParserCreate("utf-8")  # the text is decoded, whatever it declares
    parser.buffer_text = True
    document = Element("", {}, 0)
    stack: list[tuple[Element, list[str]]] = [(document, [])]

    def line() -> int:
        return parser.CurrentLineNumber + skipped_lines

    def start(tag: str, attributes: dict[str, str]) -> None:
        if len(stack) > MAX_NESTING:
            raise source.too_deep(line())
        element = Element(tag.rpartition(":")[2], attributes, line())
        stack[-1][0].children.append(element)
        stack.append((element, []))

    def end(_: str) -> None:
        element, pieces = stack.pop()
        element.text = "".join(pieces).strip()

    def refuse(*_: object) -> NoReturn:
        raise InputError(
            f"{source.place(line())}: XML entities and declarations are never expanded; "
            "remove the DOCTYPE and write their text in place"
        )

    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = lambda piece: stack[-1][1].append(piece)
    parser.EntityDeclHandler = parser.SkippedEntityHandler = parser.AttlistDeclHandler = refuse
    try:
        parser.Parse(text.encode("utf-8", "replace"), True)
    except expat.ExpatError as error:
        if error.code == expat.errors.codes[expat.errors.XML_ERROR_NO_MEMORY]:
            raise MemoryError from None
        cause = (
            "the XML ends too early; is the file cut off?"
            if error.code in _CUT_OFF
            else f"broken XML: {expat.ErrorString(error.code)}"
        )
        raise InputError(f"{source.place(error.lineno + skipped_lines)}: {cause}") from None
    return document.children[0]
