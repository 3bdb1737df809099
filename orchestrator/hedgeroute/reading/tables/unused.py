"""Account for each column that is not planned on: it is a doubt, harmless, or a question."""

from hedgeroute.planning.standing import ROUND_COLUMNS
from hedgeroute.reading.cells.grid import cell_text
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.cells.table import Table
from hedgeroute.reading.tables.advice import offers
from hedgeroute.reading.tables.guesses import guess_at
from hedgeroute.reading.tables.guesses.column import OF_ORDERS, Context, Guess, Unused
from hedgeroute.reading.tables.harmless import is_harmless
from hedgeroute.reading.tables.history import is_our_log
from hedgeroute.reading.tables.row_kinds import doubt_kinds, doubt_states, unknown_states
from hedgeroute_shared.findings import Fix
from hedgeroute_shared.places import PERIOD_KEYS

_SHOWN, _WIDEST = 3, 20


def account_for_columns(reading: Reading, context: Context | None = None) -> None:
    """Judge the tables that have been read since this was last done."""
    for table in reading.tables.values():
        # A table without roles is a square of distances, whose columns are all places.
        if table.has_rows and table.matches and not table.is_accounted_for:
            table.is_accounted_for = True
            places = (each.where for each in reading.findings("doubt"))
            doubted = {where.column for where in places if where.file == table.source}
            for column in range(table.width):
                is_settled = table.is_ignored(column) or table.is_mapped(column)
                if not (is_settled or table.where(None, column).column in doubted):
                    _judge(table, column, context or Context())


def _judge(table: Table, column: int, context: Context) -> None:
    role = table.roles.get(column)
    if role not in (None, "note", "status", "filter"):
        return
    has_states = table.kind in (*OF_ORDERS, "vehicles", "depots")
    if has_states and (doubt_states(table, column) or doubt_kinds(table, column)):
        return
    if (
        role in ("status", "note")
        and unknown_states(table, column)
        and not is_harmless(table, column)
    ):
        cause = "has states that are not known, and all its rows count"
        without = Fix("leave_out", None, f"'{table.title(column)}=VALUE'")
        _ask(table, column, cause, without, table.fix(role, column))
        return
    if role in ("status", "filter"):
        return
    if key := next((e for e in PERIOD_KEYS if _is_left_for_periods(table, e, column)), None):
        cause = "is only planned on for several days, or with standing rounds"
        _ask(table, column, cause, table.fix(key, column), table.fix("ignore", column))
        return
    guess = guess_at(Unused(table, column, context))
    if guess and guess.is_doubt:
        fixes = _fixes(table, column, guess, context)
        value = cell_text(table.sample(column)[0])[:_WIDEST]
        table.doubt(column, "unused-column", f"({value}) {_cause(guess)}", *fixes)
    elif not (role or _is_our_own(table) or (guess is None and is_harmless(table, column))):
        cause = _cause(guess) if guess else "is not used"
        _ask(table, column, cause, *_fixes(table, column, guess, context))


def _is_left_for_periods(table: Table, role: str, column: int) -> bool:
    """Only the role's own name counts, as headers such as "frequency" mean much else."""
    best = table.matches.get(role, ())[:1]
    return table.kind == "customers" and any((e.column, e.rank) == (column, 0) for e in best)


def _is_our_own(table: Table) -> bool:
    """Recognise a table that we wrote, whose other columns only follow from those that are read."""
    header = set(table.header.cells)
    is_plan = {"route", "stop", "failure"} <= header or header <= set(ROUND_COLUMNS)
    return (table.kind == "routes" and is_plan) or is_our_log(table)


def _cause(guess: Guess) -> str:
    advice = f"; {guess.advice}" if guess.advice and not guess.roles else ""
    return f"may hold {guess.what}, and is not planned on{advice}"


def _fixes(table: Table, column: int, guess: Guess | None, context: Context) -> list[Fix]:
    """Offer any roles that fit, and last the answer that leaves the column as it is."""
    keep = table.roles.get(column, "ignore")
    if guess and guess.advice and not guess.roles:
        return [table.fix(keep, column, "or give {}")]
    last = table.fix(keep, column)
    found = offers(table, column, guess.roles if guess else (), context.has_clock)
    return [*(each for each in found if each.value != last.value), last]


def _ask(table: Table, column: int, cause: str, *fixes: Fix) -> None:
    # If reading broke off, columns may be unused only because it did not come to them.
    if table.is_read:
        where, texts = table.where(None, column), map(cell_text, table.distinct(column))
        values = [" ".join(text.split())[:_WIDEST] for text in texts if text]
        shown = ", ".join(values[:_SHOWN] + ["…"] * (len(values) > _SHOWN))
        table.reading.ask(
            where, "unknown-column", f"column {where.column} ({shown}) {cause}", *fixes
        )
