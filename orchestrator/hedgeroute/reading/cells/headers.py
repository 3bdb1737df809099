"""Match columns to roles, by each role's usual headers and by the user's own choices."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

from hedgeroute.choices import Choice
from hedgeroute.reading.cells.grid import Cell, cell_text
from hedgeroute.reading.cells.text import tidy
from hedgeroute.reading.cells.units import without_unit
from hedgeroute_shared.errors import bad_input

_MAPPED = -1


class Match(NamedTuple):
    rank: int
    column: int
    option: str | None = None  # the --column that asked for it


@lru_cache(4096, typed=True)
def plain(header: Cell) -> str:
    """Strip a header of case and punctuation: "Delivery_Date" becomes "deliverydate"."""
    return re.sub(r"[\W_]", "", cell_text(header).casefold())


def qualifier(header: str, role: str) -> str | None:
    """Return what follows the role and a dot, such as "kg" in "demand.kg"."""
    name, _, rest = header.partition(".")
    return rest.strip() if name.strip().casefold() == role and rest[:1].strip() else None


@dataclass(frozen=True)
class Vocabulary:
    """The roles that columns can have."""

    names: Mapping[str, tuple[str, ...]]  # each role's headers in ranks, best first
    keys: tuple[str, ...]  # the roles that every row of data fills
    positions: tuple[str, ...]  # the roles that a row of totals leaves empty
    labels: tuple[str, ...]  # the roles whose digits are no numbers
    qualified: tuple[str, ...]  # the roles that may have several columns, as in demand.kg
    aliases: Mapping[str, str]  # a role of --column that stands for another as well

    def match(
        self, cells: list[Cell], roles: tuple[str, ...], choices: Sequence[Choice] = ()
    ) -> dict[str, list[Match]]:
        """Find the columns that could be each role, best first."""
        chosen, found = self.chosen(cells, choices), dict[str, list[Match]]()
        for column, cell in enumerate(cells):
            mapped = chosen.get(column, [])
            is_taken = any(to in (*roles, "ignore") for _, to in mapped)
            # "Break minutes" is a name of its own, and not "break" with a unit.
            named = [role for role in roles if plain(str(cell)) in self._ranks[role]] or roles
            for role in roles:
                asked = [each.text for each, to in mapped if role in (to, self.aliases.get(to))]
                rank = None if is_taken or role not in named else self.rank(cell, role)
                if asked or rank is not None:
                    match = Match(_MAPPED, column, asked[0]) if asked else Match(rank or 0, column)
                    found.setdefault(role, []).append(match)
        return {role: sorted(matches) for role, matches in found.items()}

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

    def rank(self, header: Cell, role: str) -> int | None:
        """Rank how well a header names a role, with 0 the best, or return None if it does not."""
        if not isinstance(header, str):
            return None
        # A header also matches without a unit after it, or the word "customer" before it.
        bare = re.sub(r"\s*[(\[].*[)\]]$", "", header)
        bare = without_unit(header) if bare == header else bare
        if role in self.qualified and qualifier(header, role):
            bare = role
        ranks = self._ranks[role]
        spellings = (plain(header), plain(bare), plain(bare).removeprefix("customer"))
        return next((ranks[spelling] for spelling in spellings if spelling in ranks), None)

    @cached_property
    def _ranks(self) -> dict[str, dict[str, int]]:
        return {
            role: {
                plain(name): rank for rank, each in enumerate(ranks) for name in each.split(", ")
            }
            for role, ranks in self.names.items()
        }

    @staticmethod
    def headed(header: str, cells: list[Cell]) -> list[int]:
        """Find the columns with this header: exactly, or else ignoring case, then punctuation."""
        for spell in (str, str.casefold, lambda text: plain(text) or text):
            wanted = spell(tidy(header))
            if columns := [at for at, cell in enumerate(cells) if spell(cell_text(cell)) == wanted]:
                return columns
        return []

    def _role_of(self, choice: Choice) -> str:
        role = choice.left
        role = next((known for known in self.qualified if qualifier(role, known)), role.casefold())
        if role not in self.names:
            role = next((known for known in self.names if self.rank(role, known) is not None), role)
        if role not in self.names or not choice.right:
            roles = ", ".join(self.names)
            advice = f"write ROLE=HEADER or TABLE:ROLE=HEADER, with a role from {roles}"
            raise bad_input(None, "bad-option", f"--column {choice.text}: {advice}")
        return role
