"""Find the customer, vehicle or instance that a cell names."""

from hedgeroute.reading.cells.table import Table
from hedgeroute.reading.cells.text import tidy
from hedgeroute_shared.errors import bad_input
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.wording import listed


class Names:
    """An index of names, for cells that are tidied and may start with a sheet's apostrophe."""

    def __init__(self, names: list[str]) -> None:
        spellings = (lambda name: tidy(f"'{name}"), tidy, str)
        self._index = {
            spell(name): index for spell in spellings for index, name in enumerate(names)
        }

    def find(self, cell: str) -> int | None:
        return self._index.get(cell)

    def find_in_any_case(self, cell: str) -> int | None:
        folded = (at for name, at in self._index.items() if name.casefold() == cell.casefold())
        return self._index[cell] if cell in self._index else next(folded, None)


def instance_of_rows(table: Table, instances: list[Instance]) -> list[int]:
    """Return the index of each row's instance. With only one, the table need not name it."""
    names_several = table.has("instance") and len(set(table.texts("instance"))) > 1
    if len(instances) == 1 and not names_several:
        return [0] * len(table.rows)
    names, found = Names([instance.name for instance in instances]), []
    for row, name in zip(table.rows, table.texts("instance"), strict=True):
        if (index := names.find(name)) is None:
            known = listed([instance.name for instance in instances], most=5)
            cause = f"there is no instance {name!r}; use one of {known}"
            raise bad_input(table.where(row), "unknown-id", cause)
        found.append(index)
    return found
