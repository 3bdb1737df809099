"""The ways to read an address as people write it. The map then shows which one is meant."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from hedgeroute.geography.addresses.streets import ENDINGS, SIDES, Street, fold, street_of, words_in
from hedgeroute.reading.tables.addresses import Address

_UNIT = re.compile(
    r"(?:\b(?:unit|suite|apt|apartment|flat|room|rm|bldg|building|floor|fl|whg|wohnung|top|piso"
    r"|bat|ste(?=\.? *(?:#|\w?-?\d|\w\b)))\b\.? *#?|#) *(?:\w?-?\d[\w-]*|\w\b)"
    r"(?:/\d+,|/)?|^[a-z]\d{0,3}/(?=\d+ (?!de ))"
    r"|\b(?:\d+(?:st|nd|rd|th|\.|e|er)? *|first |second |ground )(?:floor|fl|og|stock|etage)\b\.?"
    r"|\b(?:rear|basement|hinterhaus)\b",
    re.IGNORECASE,
)
# Postcodes may be British, Canadian, Dutch, Polish, Portuguese, or plain digits.
_POSTCODE = re.compile(
    r"\b(?:[a-z]{1,2}\d[a-z\d]? ?\d[a-z]{2}|[a-z]\d[a-z] ?\d[a-z]\d|\d{4} ?[a-z]{2}(?= \w|$)"
    r"|\d\d-\d{3}|\d{4}-\d{3}|(?:[a-z]{1,2}-)?\d{4,6}(?:-\d{4})?)\b"
)
_NUMBER = re.compile(
    r"(?<![\w/])(?:n[or]\.? ?)?(\d{1,6})(?: ?(bis|ter|1/2)|(?:-| ?/ ?)?([a-z])| ([a-z])$)?"
    r"(?: ?(?P<sign>[-–/&+]) ?(?P<second>\d{1,6})(?P<its_letter>[a-z])?)?(?:/\w+)*(?![\w/])"
)
_LONGEST_RANGE = 40


class Number(NamedTuple):
    """A house number such as 12a, or a range of them such as 12-16.

    In a double number, such as the Czech 699/36 or a house and its flat, "/36" is the letter.
    """

    first: int
    letter: str
    last: int
    rival: int | None = None  # another house that the text may mean

    @property
    def all(self) -> range:
        return range(self.first, self.last + 1, 1 if (self.last - self.first) % 2 else 2)


class Parsed(NamedTuple):
    street: Street
    number: Number | None
    postcode: str
    town: tuple[str, ...]  # the words after the street; a state or a country may be among them


def without_units(text: str) -> str:
    return re.sub(r"[ ,-]*,[ ,]*", ", ", _UNIT.sub(" ", text)).strip(" ,-")


def numbers_in(text: str) -> list[Number]:
    """Parse a house's numbers, of which there may be several."""
    parts = re.split("[;,]", fold(text).replace("\u2044", "/"))
    found = (_NUMBER.search(part.strip()) for part in parts)
    return [_number(each) for each in found if each]


def postcode_in(text: str) -> str:
    """Cut a postcode down to its district, without the leading zeros that sheets drop."""
    code = re.sub(r"^[a-z]{1,2}-| ", "", fold(text))
    if digits := re.match(r"\d\d-\d{3}|\d+", code):
        return digits[0].replace("-", "").lstrip("0")
    return code[:-3] if len(code) > 4 else code


def readings(address: Address) -> Iterator[Parsed]:
    """Yield the ways to parse an address, first those with a number and the longest name."""
    line = without_units(address.street or address.address)
    line = fold(line.replace("½", " 1/2"))
    parts = [part.strip() for part in re.split(r"[,;\n]", line) if part.strip()]
    given = numbers_in(without_units(address.house_number))

    def parsed(words: list[str], number: Number | None, after: list[str]) -> Parsed:
        rest = " ".join(after)
        found = _POSTCODE.search(rest)
        postcode = address.postcode or (found[0] if found else "")
        town = words_in(address.city or _POSTCODE.sub(" ", rest))
        return Parsed(street_of(tuple(words)), number, postcode_in(postcode), tuple(town))

    for at, part in enumerate(() if given else parts):
        later = parts[at + 1 :]
        for match in _NUMBER.finditer(part):
            number, before, after = _number(match), part[: match.start()], part[match.end() :]
            # "12, rue Haute" and "Calle Mayor, 12" have a comma within.
            if not (before or after) and later:
                after, later = later[0], later[1:]
            for words, rest in _names_at_start(after):
                yield parsed(words, _before_street(match), [rest, *later])
            if words := words_in(before or (parts[at - 1] if at and part == match[0] else "")):
                yield parsed(words, number, [part[match.end() :], *parts[at + 1 :]])
    for at, part in enumerate(parts[:2]):
        for words, rest in _names_at_start(part):
            yield parsed(words, next(iter(given), None), [rest, *parts[at + 1 :]])


def _number(match: re.Match[str]) -> Number:
    first, end = match[1], match["second"] or match[1]
    last = int(first[: max(len(first) - len(end), 0)] + end)  # 1000-04 is 1000 to 1004
    is_range = 0 <= last - int(first) <= _LONGEST_RANGE
    letter = match[2] or match[3] or match[4] or ""
    if match["sign"] == "/" and not letter:
        letter = f"/{end}{match['its_letter'] or ''}"
        is_range = is_range and last == int(end) and (last - int(first)) % 2 == 0
    return Number(int(first), letter, last if is_range else int(first))


def _before_street(match: re.Match[str]) -> Number:
    """Read 3/220 and 4-150 as a unit and its house, as in Australia and Canada."""
    number, second = _number(match), int(match["second"] or 0)
    is_range = number.last > number.first
    if match["sign"] == "/" or (match["sign"] == "-" and second > number.first and not is_range):
        return Number(second, match["its_letter"] or "", second, number.first if is_range else None)
    return number._replace(rival=second) if is_range and second == number.last else number


def _names_at_start(text: str) -> Iterator[tuple[list[str], str]]:
    """Yield the whole text and each prefix that ends as a street's name does, with the rest."""
    tokens = list(re.finditer(r"[^\W_]+", text))
    words = [words_in(token[0])[0] for token in tokens]
    for end in range(len(words), 0, -1):
        rest = text[tokens[end - 1].end() :]
        last = words[end - 1]
        is_closed = last in ENDINGS or last in SIDES or _POSTCODE.match(rest.strip())
        goes_on = end < len(words) and (words[end] in SIDES or words[end] in ENDINGS)
        if end == len(words) or (is_closed and not goes_on):
            yield words[:end], rest
