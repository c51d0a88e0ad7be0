"""The text of a document. A `str` is shown letter for letter; only a `Markup` has styles."""

import re
import unicodedata
from collections.abc import Callable
from typing import NamedTuple

NO_BREAK = "\N{NO-BREAK SPACE}"
_MARKUP = re.compile(r"\\(?P<plain>.)|\*(?P<italic>.+?)\*|(?P<position>[_^])\{(?P<shifted>.+?)\}|(?P<other>.)", re.S)


class Markup(str):
    """Text with *italics*, ^{superscripts} and _{subscripts}. A backslash makes the next character plain.

    Put a user's text into it through `literal`. Whatever is joined to it or cut from it is a plain `str` again.
    """


class Span(NamedTuple):
    """A stretch of text in one style."""

    text: str
    italic: bool = False
    position: str = ""  # "^" above the line, or "_" below it


def spans(text: str) -> list[Span]:
    """Split `text` into its styles. Only a `Markup` has any."""
    if not isinstance(text, Markup):
        return [Span(one_line(text))]
    found: list[Span] = []
    for match in _MARKUP.finditer(text):
        if match["italic"]:
            found.append(Span(match["italic"], italic=True))
        elif match["position"]:
            found += [span._replace(position=match["position"]) for span in spans(Markup(match["shifted"]))]
        elif found and not found[-1].italic and not found[-1].position:
            found[-1] = Span(found[-1].text + (match["plain"] or match["other"]))
        else:
            found.append(Span(match["plain"] or match["other"]))
    return found


def tagged(text: str, escape: Callable[[str], str], italic: str) -> str:
    """Return `text` for HTML or Markdown. Each has its own way to `escape` text, and its own pattern for `italic`."""
    pieces = []
    for span in spans(text):
        piece = italic.format(escape(span.text)) if span.italic else escape(span.text)
        pieces.append({"": piece, "^": f"<sup>{piece}</sup>", "_": f"<sub>{piece}</sub>"}[span.position])
    return "".join(pieces)


def one_line(text: str) -> str:
    """Return a user's text without line breaks and control characters, which a terminal obeys and XML refuses."""
    letters = (letter if letter.isprintable() else " " for letter in unicodedata.normalize("NFC", text))
    return " ".join("".join(letters).split())


def literal(text: str) -> str:
    """Keep a user's text from being read as markup, inside a `Markup`."""
    return re.sub(r"[\\*^_]", r"\\\g<0>", one_line(text))


def plain(text: str) -> str:
    """Return `text` without styles, with powers in Unicode's superscripts where it has them."""
    if not isinstance(text, Markup):
        return one_line(text)
    raised = str.maketrans("0123456789−", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")

    def power(match: re.Match[str]) -> str:
        exponent = match[1].replace("*", "")
        return exponent.translate(raised) if re.fullmatch(r"−?\d+", exponent) else f"^({exponent})"

    flat = re.sub(r"(?<!\\)\^\{(.+?)\}", power, text)
    return "".join(span.text for span in spans(Markup(flat))).replace(NO_BREAK, " ")


def letters_wide(text: str) -> int:
    """Return the width of `text`, in which a Chinese letter counts twice."""
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in text)
