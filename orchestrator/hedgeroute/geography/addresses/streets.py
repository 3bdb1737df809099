"""A street's name in one spelling, whatever its accents, abbreviations and order of words."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple


def _spellings(text: str) -> dict[str, str]:
    """Map each spelling to the first word of its group. Commas separate the groups."""
    return {word: group.split()[0] for group in text.split(", ") for word in group.split()}


_LETTERS = str.maketrans(
    {"ø": "o", "æ": "a", "œ": "o", "ł": "l", "đ": "d", "'": "", "’": "", "`": ""}
)
SIDES = _spellings(
    "n north, e east, s south, w west, ne northeast, nw northwest, se southeast, sw southwest"
)
# The kinds of street that end a name, and those that begin one.
ENDINGS = _spellings(
    "street st str strasse straat, avenue ave av, road rd, boulevard blvd, drive dr, lane ln, "
    "court ct, place pl platz plein, square sq, terrace ter terr tce, highway hwy, pike, "
    "circle cir, crescent cres, close cl, way wy, alley aly, trail trl, parkway pkwy pky, "
    "plaza plz, expressway expy, gardens gdns, grove gr, parade pde, "
    "weg, gasse, allee, laan, chaussee"
)
_BEGINNINGS = _spellings(
    "rue r, avenue av ave avenida avda, boulevard bd bld blvd, place pl plaza plz, chemin ch, "
    "impasse imp, route rte, allee all, quai, calle c cl, carrer, paseo, via, viale vle, "
    "piazza pza, corso, rua, ulica ul"
)
_JOINED = re.compile(r"(.{2,}?)(strasse|straat|str|platz|plein|weg|gasse|allee|laan|chaussee)")
_WORDS = _spellings(
    "st saint sankt sint, ste sainte, mt mount, ft fort, dr doctor doktor, pt point, hts heights, "
    "jr junior, gen general gal, prof professor, pk park, ctr center centre, 1 first, 2 second, "
    "3 third, 4 fourth, 5 fifth, 6 sixth, 7 seventh, 8 eighth, 9 ninth, 10 tenth"
)
_PARTICLES = {"the", "de", "du", "des", "la", "le", "les", "del", "della", "di", "da", "do"}


class Street(NamedTuple):
    """The parts of a street's name: E. Pratt St has the core pratt, kind street and side e."""

    core: str
    kind: str
    side: str


def fold(text: str) -> str:
    """Remove case and accents."""
    letters = unicodedata.normalize("NFKD", text.casefold().translate(_LETTERS))
    return "".join(each for each in letters if not unicodedata.combining(each))


def words_in(text: str) -> list[str]:
    """Split a text into folded words, in which ä and ae are the same."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[aou])e(?=\w)", "", fold(text)))


@lru_cache(100_000)
def street_of(words: tuple[str, ...]) -> Street:
    """Split off a side and a kind, but only while a name remains: North Avenue has no side."""
    rest, kind, side = list(words), "", ""
    if len(rest) > 1 and rest[-1] in SIDES and (len(rest) > 2 or rest[0] not in _BEGINNINGS):
        side = SIDES[rest.pop()]
    if len(rest) > 1 and rest[-1] in ENDINGS:
        kind = ENDINGS[rest.pop()]
    elif len(rest) > 1 and rest[0] in _BEGINNINGS:
        kind = _BEGINNINGS[rest.pop(0)]
    elif rest and (joined := _JOINED.fullmatch(re.sub(r"(?<=\w{4})pl$", "platz", rest[-1]))):
        rest[-1], kind = joined[1], ENDINGS[joined[2]]
    if len(rest) > 1 and rest[0] in SIDES and not side:
        side = SIDES[rest.pop(0)]
    rest = [re.sub(r"(?<=\d)(st|nd|rd|th)$", "", word) for word in rest]
    named = [word for word in rest if word not in _PARTICLES] or rest
    return Street("".join(_WORDS.get(word, word) for word in named), kind, side)
