"""How a view declares its figures, so that each has one name and is formatted in one place."""

from collections.abc import Callable, Iterable
from functools import cache, cached_property
from typing import Any, Literal, NamedTuple

from hedgeroute.figures import cost, percent
from hedgeroute_shared.instance import Instance


class Declared(NamedTuple):
    title: str
    kind: Literal["text", "cost", "share"] = "text"
    # How it reads in running text, with {} for its value. Without a phrase, it is only in tables.
    phrase: str | Callable[[Any], str] = ""
    meaning: str = ""  # for the report's glossary
    column: str | None = None  # in the spreadsheets, which hold its value unformatted
    is_detail: bool = False  # too fine for the terminal, whose width is limited


class Figure(NamedTuple):
    title: str
    value: Any
    text: str
    phrase: str
    declared: Declared


class _Field(property):
    declared: Declared


def figure(*args: Any, **more: Any) -> Callable[[Callable[[Any], Any]], Any]:
    """Declare a field of a view as a figure, with the arguments of `Declared`.

    Its value is None where it does not apply, or a dict with a value for each measure.
    """

    def declare(method: Callable[[Any], Any]) -> _Field:
        field = _Field(method)
        field.declared = Declared(*args, **more)
        return field

    return declare


@cache
def declared_in(view: type) -> dict[str, Declared]:
    return {name: its.declared for name, its in vars(view).items() if isinstance(its, _Field)}


class View:
    problem: Instance

    @cached_property
    def figures(self) -> dict[str, Figure]:
        """The figures that apply here, by name, in the order in which they are declared."""
        found = {}
        for name, declared in declared_in(type(self)).items():  # type: ignore[arg-type]
            given = getattr(self, name)
            for measure, value in given.items() if isinstance(given, dict) else [(None, given)]:
                if value is not None:
                    key = f"{name}.{measure}" if measure else name
                    found[key] = self._shown(declared, measure, value)
        return found

    @property
    def columns(self) -> dict[str, Any]:
        """The values of the figures that are in the spreadsheets."""
        declared = declared_in(type(self)).items()  # type: ignore[arg-type]
        return {each.column: getattr(self, name) for name, each in declared if each.column}

    def cells(self, names: Iterable[str]) -> list[str]:
        return [self.figures[name].text if name in self.figures else "" for name in names]

    def _shown(self, declared: Declared, measure: str | None, value: Any) -> Figure:
        text = str(value)
        if declared.kind != "text":
            text = cost(value, self.problem) if declared.kind == "cost" else percent(value)
        phrase = declared.phrase(self) if callable(declared.phrase) else declared.phrase
        title = f"{declared.title} {measure}" if measure else declared.title
        return Figure(title, value, text, phrase.replace("{}", text, 1), declared)


def columns_of(views: Iterable[View]) -> dict[str, Figure]:
    """Return a table's columns: one figure of each name that any of these views has."""
    views = list(views)
    found = {name: each for view in views for name, each in view.figures.items()}
    order = list(declared_in(type(views[0]))) if views else []  # type: ignore[arg-type]
    return dict(sorted(found.items(), key=lambda each: order.index(each[0].partition(".")[0])))
