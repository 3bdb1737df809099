"""Fills in a command's options from its folder's hedgeroute.toml."""

from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from hedgeroute.cli import options
from hedgeroute.cli.topics import TopicalCommand
from hedgeroute.firm.settings import FILE_NAME, read_settings
from hedgeroute_shared.errors import InputError

# A flag also sets aside the keys that it cannot go with.
_RIVALS = (
    ("capacity", "vehicles"),
    ("depot", "depots"),
    ("speed", "durations"),
    ("trips", "traffic"),
    ("trips", "leg_kinds"),
    ("iterations", "time_limit"),
    *(("roads", other) for other in ("distances", "durations", "road_factor", "rounding")),
    *(("file", other) for other in ("customers", "history", "depot")),
)
# Another command's files would replace the plan's.
_FOR_PLAN_ALONE = ("out", "as_json")
_ADDED_TO = ("columns", "sheets", "leave_out")


@click.command()
@options.input_options
@options.from_options
@options.result_options
@options.redis_option
@options.timeout_option
def _with_every_key() -> None:
    """Has the options of plan."""


class FolderCommand(TopicalCommand):
    """One that takes the input of plan."""

    def invoke(self, ctx: click.Context) -> Any:
        given = ctx.params
        if not any(given[key] for key in ("folder", "file", "customers", "history")):
            given["folder"] = Path() if Path(FILE_NAME).exists() else None
        if given["folder"]:
            _take_settings(ctx, given["folder"])
        return super().invoke(ctx)


def context_of(folder: Path) -> click.Context:
    """As `plan --folder` would have it."""
    context = _with_every_key.make_context("plan", [f"--folder={folder}"])
    _take_settings(context, folder)
    return context


def _take_settings(ctx: click.Context, folder: Path) -> None:
    by_key = {
        spelling.lstrip("-").replace("-", "_"): each
        for each in _with_every_key.params
        for spelling in (*each.opts, each.name or "")
        if each.name != "folder"
    }
    flags = {n for n in ctx.params if ctx.get_parameter_source(n) == ParameterSource.COMMANDLINE}
    set_aside = {b for pair in _RIVALS for a, b in (pair, pair[::-1]) if a in flags}
    if "vehicles" in flags:
        set_aside.add("vehicle_count")
    if ctx.command.name != "plan":
        set_aside.update(_FOR_PLAN_ALONE)
    for key, value, where in read_settings(folder, by_key):
        option, name = by_key[key], by_key[key].name or ""
        try:
            value = option.process_value(ctx, _as_typed(option, value, folder))
        except click.UsageError as error:
            raise InputError(f"{where}: {error.message}") from None
        if name in _ADDED_TO:
            ctx.params[name] = (*_not_overruled(value, ctx.params[name], name), *ctx.params[name])
        elif name in ctx.params.keys() - flags - set_aside:
            ctx.params[name] = value
            ctx.set_parameter_source(name, ParameterSource.COMMANDLINE)


def _as_typed(option: click.Parameter, value: Any, folder: Path) -> Any:
    """A key's value as it would stand on the command line."""
    if isinstance(value, dict):
        value = [f"{name}={each}" for name, each in value.items()]
    texts = list(map(str, value if isinstance(value, list) else [value]))
    is_file = option.name == "roads" or (option.name == "road_profile" and ".lua" in str(value))
    if option.type is options.PATH or (is_file and "://" not in str(value)):
        if len(texts) != 1 and not option.multiple:
            raise click.BadParameter("takes one file, and no list.")
        texts = [str(folder / text) for text in texts]
    return texts if option.multiple else ",".join(texts)


def _not_overruled(keys: tuple[str, ...], flags: tuple[str, ...], name: str) -> list[str]:
    """A --column wins over the file's for the same header, or for the same single role."""
    pairs = [flag.partition("=") for flag in flags if name == "columns"]
    roles, headers = {p[0] for p in pairs} - {"ignore", "note"}, {p[2] for p in pairs}
    return [
        k for k in keys if k.partition("=")[0] not in roles and k.partition("=")[2] not in headers
    ]
