"""Printing. Users' text is never taken for markup or for control sequences."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from rich import box
from rich.console import Console, JustifyMethod
from rich.progress import (
    BarColumn,
    Progress,
    Task,
    TaskProgressColumn,
    TextColumn,
    TimeElapsedColumn,
    TimeRemainingColumn,
)
from rich.table import Table
from rich.text import Text

from hedgeroute.escapes import printable

WIDTH = 100


def show(text: str = "", style: str = "", indent: int = 0) -> None:
    """Print a wrapped paragraph on standard output."""
    console = _console()
    for line in Text(printable(text), style).wrap(console, console.width - indent) or [Text()]:
        line.rstrip()
        console.print(Text(" " * indent) + line)


def show_table(
    headers: Sequence[str],
    rows: Sequence[Sequence[str]],
    bold: int | None = None,
    text_columns: int = 1,
) -> None:
    """Print a table with text in its first columns and figures, never cut short, in the rest."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for index, header in enumerate(headers):
        justify: JustifyMethod = "left" if index < text_columns else "right"
        table.add_column(header, justify=justify, overflow="fold")
    for index, row in enumerate(rows):
        cells = (Text(printable(cell)) for cell in row)
        table.add_row(*cells, style="bold" if index == bold else "")
    _console().print(table)


def on_two_lines(title: str) -> str:
    """Break a column's title where that makes the column narrowest."""
    words = title.split()
    ways = ((" ".join(words[:at]), " ".join(words[at:])) for at in range(len(words)))
    return "\n".join(min(ways, key=lambda lines: max(map(len, lines))))


@contextmanager
def progress_bar() -> Iterator[Callable[[int, int, float], None]]:
    """Show a bar on standard error. Yield a function of tasks done, all tasks and share done."""
    tasks, left = TextColumn("{task.description}"), _TimeLeftColumn()
    columns = ("Planning", BarColumn(), TaskProgressColumn(), tasks, TimeElapsedColumn(), left)
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as progress:
        bar = progress.add_task("", total=1)
        yield lambda done, total, share: progress.update(
            bar, completed=share, description=f"{done}/{total} tasks"
        )


class _TimeLeftColumn(TimeRemainingColumn):
    def render(self, task: Task) -> Text:
        return Text() if task.finished else Text.assemble("left ", super().render(task))


@contextmanager
def percent_bar(title: str) -> Iterator[Callable[[int, int], None]]:
    """Yield a function that moves a bar. The bar appears at its first call, if there is one."""
    columns = (title, BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    progress = Progress(*columns, console=Console(stderr=True), redirect_stdout=False)
    bar = progress.add_task("", total=None)

    def tell(done: int, total: int) -> None:
        progress.start()
        progress.update(bar, completed=done, total=total)

    try:
        yield tell
    finally:
        if progress.live.is_started:
            progress.stop()


def _console() -> Console:
    console = Console(highlight=False, markup=False, emoji=False)
    console.width = min(console.width, WIDTH) if console.is_terminal else WIDTH
    return console
