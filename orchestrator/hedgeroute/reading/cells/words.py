"""The words by which headers and cells are known, from the files in reading/languages."""

import fnmatch
import re
import tomllib
import unicodedata
from collections.abc import Iterator
from functools import cache, cached_property, lru_cache
from importlib.resources import files
from typing import Any, Literal

from hedgeroute.reading.cells.grid import Cell, cell_text
from hedgeroute.reading.cells.units import words_of

ENGLISH = "en"
_WITHOUT_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
_LONGEST_ENTRY = 4  # words


@lru_cache(4096, typed=True)
def plain(text: Cell) -> str:
    """Strip a text of case, accents and punctuation: "Qté_Livrée" becomes "qtelivree"."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", cell_text(text)).casefold())


@cache
def languages() -> dict[str, dict[str, Any]]:
    found = sorted((files("hedgeroute.reading") / "languages").iterdir(), key=str)
    return {
        each.name.removesuffix(".toml"): tomllib.loads(each.read_text("utf-8"))
        for each in found
        if each.name.endswith(".toml")
    }


def entries_in(text: str) -> Iterator[str]:
    """Split a list at its commas. An entry with umlauts is also given as typed without them."""
    for entry in filter(None, map(str.strip, text.lower().split(","))):
        yield from dict.fromkeys((entry, entry.translate(_WITHOUT_UMLAUTS)))


class Words:
    """Some lists of words, in all the languages together."""

    def __init__(self, section: Literal["terms", "links", "hints"], *names: str) -> None:
        lists = (each.get(section, {}) for each in languages().values())
        self.entries = [e for its in lists for name in names for e in entries_in(its.get(name, ""))]

    def __contains__(self, text: Cell) -> bool:
        """Tell whether the whole text is one of them."""
        word = plain(text)
        return word in self._whole or bool(word and self._compounds.match(word))

    def occur_in(self, text: str) -> bool:
        """Tell whether one of them stands anywhere among the words of a text."""
        words = words_of(text)
        phrases = (
            plain("".join(words[start : start + length]))
            for length in range(2, _LONGEST_ENTRY + 1)
            for start in range(len(words) - length + 1)
        )
        return any(word in self for word in words) or not self._whole.isdisjoint(phrases)

    @cached_property
    def pattern(self) -> str:
        """A regular expression for any of them as it is spelt, the longest first."""
        spelt = sorted({*self.entries}, key=lambda each: (-len(each), each))
        return "|".join(map(re.escape, spelt))

    @cached_property
    def _whole(self) -> set[str]:
        return {plain(each) for each in self.entries if "*" not in each}

    @cached_property
    def _compounds(self) -> re.Pattern[str]:
        starred = ("*".join(map(plain, e.split("*"))) for e in self.entries if "*" in e)
        return re.compile("|".join(map(fnmatch.translate, starred)) or "$")


def in_english(word: str) -> str:
    """Translate a word for a measure, such as "Gewicht". Any other word stays as it is."""
    return _measures().get(plain(word), word)


@cache
def _measures() -> dict[str, str]:
    lists = (each.get("measures", {}).items() for each in languages().values())
    return {plain(e): name for its in lists for name, text in its for e in entries_in(text)}


@cache
def terms(*names: str) -> Words:
    return Words("terms", *names)


@cache
def links(*names: str) -> Words:
    return Words("links", *names)


@cache
def hints(*names: str) -> Words:
    return Words("hints", *names)
