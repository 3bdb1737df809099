"""Match columns to roles, by each role's usual headers and by the user's own choices."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple

from hedgeroute.choices import Choice
from hedgeroute.reading.cells.grid import Cell, Row, cell_text
from hedgeroute.reading.cells.text import tidy
from hedgeroute.reading.cells.units import without_unit, words_of
from hedgeroute.reading.cells.words import entries_in, links, plain
from hedgeroute_shared.errors import bad_option

Headers = Mapping[str, Sequence[str]]  # each role's headers in ranks, best first

_MAPPED = -1


class Match(NamedTuple):
    rank: int
    column: int
    option: str | None = None  # the --column that asked for it
    is_translated: bool = False

    @property
    def merit(self) -> tuple[int, bool]:
        """The lower the better. Within a rank, English wins."""
        return self.rank, self.is_translated


def qualifier(header: str, role: str) -> str | None:
    """Return what follows the role and a dot, such as "kg" in "demand.kg"."""
    name, _, rest = header.partition(".")
    return rest.strip() if name.strip().casefold() == role and rest[:1].strip() else None


@dataclass(frozen=True)
class Vocabulary:
    """The roles that columns can have."""

    names: Headers
    keys: tuple[str, ...]  # the roles that every row of data fills
    positions: tuple[str, ...]  # the roles that a row of totals leaves empty
    labels: tuple[str, ...]  # the roles whose digits are no numbers
    qualified: tuple[str, ...]  # the roles that may have several columns, as in demand.kg
    aliases: Mapping[str, str]  # a role of --column that stands for another as well
    translations: Headers = field(default_factory=dict)
    # What a role's cells are like. One language's "nombre" is a name, and another's a count.
    tests: Mapping[str, Callable[[Cell], object]] = field(default_factory=dict)

    def match(
        self, cells: list[Cell], roles: tuple[str, ...], choices: Sequence[Choice] = ()
    ) -> dict[str, list[Match]]:
        """Find the columns that could be each role, best first."""
        chosen, found = self.chosen(cells, choices), dict[str, list[Match]]()
        for column, cell in enumerate(cells):
            mapped = chosen.get(column, [])
            # Most cells of the top rows are data, and are not worth trying in every role.
            if not (mapped or (isinstance(cell, str) and self._may_be_header(cell))):
                continue
            is_taken = any(to in (*roles, "ignore") for _, to in mapped)
            # "Break minutes" is a name of its own, and not "break" with a unit.
            named = [role for role in roles if plain(str(cell)) in self._ranks[role]] or roles
            for role in roles:
                asked = [each.text for each, to in mapped if role in (to, self.aliases.get(to))]
                if asked:
                    found.setdefault(role, []).append(Match(_MAPPED, column, asked[0]))
                elif not is_taken and role in named and (match := self._match(cell, column, role)):
                    found.setdefault(role, []).append(match)
        return {role: sorted(its, key=lambda each: each.merit) for role, its in found.items()}

    def borne_out(self, matches: dict[str, list[Match]], rows: list[Row]) -> dict[str, list[Match]]:
        """Drop the translated headers that these first rows of data speak against."""

        def holds(role: str, match: Match) -> bool:
            if not (match.is_translated and role in self.tests):
                return True
            cells = [cell for row in rows for cell in row.cells[match.column :][:1] if cell != ""]
            return 2 * sum(bool(self.tests[role](cell)) for cell in cells) >= len(cells)

        kept = {role: [each for each in its if holds(role, each)] for role, its in matches.items()}
        return {role: its for role, its in kept.items() if its}

    def chosen(
        self, cells: list[Cell], choices: Sequence[Choice]
    ) -> dict[int, list[tuple[Choice, str]]]:
        """Map columns to the user's choices. A choice for this table overrules general ones."""
        found: dict[int, list[tuple[Choice, str]]] = {}
        for choice in choices:
            role = self._role_of(choice)
            for column in self.headed(choice.right or "", cells):
                found.setdefault(column, []).append((choice, role))
        return {at: [each for each in its if each[0].table] or its for at, its in found.items()}

    def _may_be_header(self, text: str) -> bool:
        whole, bare, unordered = _spellings(text)
        spellings = whole, bare, bare.removeprefix("customer"), unordered
        return "." in text or not self._all_spellings.isdisjoint(spellings)

    @cached_property
    def _all_spellings(self) -> set[str]:
        return set().union(*self._ranks.values(), *self._translated_ranks.values())

    def _match(self, header: Cell, column: int, role: str) -> Match | None:
        """Rank how well a header names a role, with 0 the best, or return None if it does not."""
        if not isinstance(header, str):
            return None
        whole, bare, unordered = _spellings(header)
        if role in self.qualified and qualifier(header, role):
            bare = plain(role)
        for is_translated, ranks, spellings in (
            (False, self._ranks[role], (whole, bare, bare.removeprefix("customer"))),
            (True, self._translated_ranks.get(role, {}), (whole, bare, unordered)),
        ):
            for spelling in filter(ranks.__contains__, spellings):
                return Match(ranks[spelling], column, is_translated=is_translated)
        return None

    @cached_property
    def _ranks(self) -> dict[str, dict[str, int]]:
        return {role: _ranked(its, plain) for role, its in self.names.items()}

    @cached_property
    def _translated_ranks(self) -> dict[str, dict[str, int]]:
        return {
            role: _ranked(its, _unordered) | _ranked(its, plain)
            for role, its in self.translations.items()
        }

    @staticmethod
    def headed(header: str, cells: list[Cell]) -> list[int]:
        """Find the columns with this header: exactly, or else ignoring case, then punctuation.

        "#3" is the third column, for one whose header is empty or is another's too.
        """
        if re.fullmatch(r"#[1-9]\d{0,5}", header) and header not in cells:
            return [int(header[1:]) - 1] * (int(header[1:]) <= len(cells))
        for spell in (str, str.casefold, lambda text: plain(text) or text):
            wanted = spell(tidy(header))
            if columns := [at for at, cell in enumerate(cells) if spell(cell_text(cell)) == wanted]:
                return columns
        return []

    def _role_of(self, choice: Choice) -> str:
        role = choice.left
        role = next((known for known in self.qualified if qualifier(role, known)), role.casefold())
        if role not in self.names:
            matches = ((self._match(role, 0, known), known) for known in self.names)
            named = [(match.is_translated, known) for match, known in matches if match]
            role = min(named, key=lambda each: each[0])[1] if named else role
        if role not in self.names or not choice.right:
            roles = ", ".join(self.names)
            advice = f"write ROLE=HEADER or TABLE:ROLE=HEADER, with a role from {roles}"
            raise bad_option("column", choice.text, advice)
        return role


@lru_cache(4096)
def _spellings(header: str) -> tuple[str, str, str]:
    """Spell a header whole; without a unit after it; and so too, with its words in any order."""
    bare = re.sub(r"\s*[(\[].*[)\]]$", "", header)
    bare = without_unit(header) if bare == header else bare
    return plain(header), plain(bare), _unordered(bare)


@lru_cache(4096)
def _unordered(header: str) -> str:
    """Give "Código del cliente" and "cliente_codigo" one spelling."""
    return " ".join(sorted(plain(word) for word in words_of(header) if word not in links("of")))


def _ranked(ranks: Sequence[str], spell: Callable[[str], str]) -> dict[str, int]:
    names = ((rank, name) for rank, each in enumerate(ranks) for name in entries_in(each))
    return {key: rank for rank, name in sorted(names, reverse=True) if (key := spell(name))}
