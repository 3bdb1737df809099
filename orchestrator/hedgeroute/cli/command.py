"""Commands whose flags and help are made from the settings."""

import math
from collections.abc import Callable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import click

from hedgeroute.cli.messages import word_fixes_as_keys
from hedgeroute.source import Source
from hedgeroute.topics import Topic

PATH = click.Path(path_type=Path)
_FEW = 8  # settings, which need no sections


class InputFile(click.Path):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return value if isinstance(value, Source) else Source.of(value)


class Amount(click.FloatRange):
    """A number from 0 up. A plain FloatRange would let NaN through."""

    name = "number"

    def __init__(self) -> None:
        super().__init__(min=0)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if not math.isfinite(number := super().convert(value, param, ctx)):
            self.fail(f"{value} is not a finite number.", param, ctx)
        return number


def command(*takes: Topic | str, **more: Any) -> Callable[[Callable[..., None]], click.Command]:
    """Make a command that takes these topics and single settings, as its argument `settings`."""
    return click.command(cls=_Command, takes=takes, **more)


class _Command(click.Command):
    def __init__(
        self, *args: Any, takes: tuple[Topic | str, ...], helps: Mapping[str, str] = {}, **more: Any
    ) -> None:
        """`helps` replaces the usual help of settings that mean something else here."""
        super().__init__(*args, **more)
        self._takes, self._helps, self._own = takes, helps, vars(self).pop("params")

    @cached_property
    def _names(self) -> list[str]:
        from hedgeroute.settings import names_in

        return names_in(*self._takes)

    @cached_property
    def params(self) -> list[click.Parameter]:  # type: ignore[override]
        """Make the flags only for the command that is run, since that needs pydantic."""
        return [*self._own, *map(_parameter, self._names)]

    def invoke(self, ctx: click.Context) -> Any:
        from hedgeroute.settings import OPTIONS, Settings

        given = {name: ctx.params.pop(name) for name in self._names}
        given = {name: its for name, its in given.items() if its not in (None, ())}
        if given.get("file") == "":
            del given["file"]
        settings = Settings.parse(given, lambda name: OPTIONS[name].flag)
        if "folder" in self._names:
            from hedgeroute.firm.settings import with_folder

            # Another command's files would replace the plan's.
            others = set() if self.name == "plan" else {"out", "as_json"}
            settings = with_folder(settings, set(self._names) - others)
            word_fixes_as_keys(settings)
        unnamed = [name for name in self._names if name not in settings.named]
        ctx.params["settings"] = settings.over(Settings.from_environment(unnamed))
        return super().invoke(ctx)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        from hedgeroute.settings import OPTIONS

        sections: dict[str, list[tuple[str, str]]] = {"Required": [], "Options": []}
        has_topics = len(self._names) > _FEW
        for each in (each for each in self.get_params(ctx) if isinstance(each, click.Option)):
            title = "Required" if each.required else "Options"
            if each.name in self._names:
                each.help = _help(each.name, self._helps.get(each.name))
                title = OPTIONS[each.name].topic.value if has_topics else title
            elif has_topics and each not in self._own:
                title = "Other options"  # --help itself
            sections.setdefault(title, []).extend(filter(None, [each.get_help_record(ctx)]))
        for title, records in sections.items():
            if records:
                with formatter.section(title):
                    formatter.write_dl(records)


def _parameter(name: str) -> click.Parameter:
    """Make a flag that only collects text. The settings check it, as they do a folder's keys."""
    from hedgeroute.settings import OPTIONS, Settings

    option, field = OPTIONS[name], Settings.model_fields[name]
    if name == "file":
        return click.Argument([name], required=False, type=click.Path(readable=False))
    if option.kind == "switch":
        opposite = f"/--no-{option.flag[2:]}" if field.default is None else ""
        return click.Option([option.flag + opposite, name], is_flag=True, default=None)
    kind = get_args(field.annotation)[0]
    choices = f"[{'|'.join(get_args(kind))}]" if get_origin(kind) is Literal else None
    usual = "PATH" if option.kind != "text" else "TEXT" if kind is str else choices or "N"
    return click.Option(
        [option.flag, name],
        type=click.STRING if option.kind == "text" else click.Path(readable=False),
        metavar=option.metavar or usual,
        multiple=option.repeats,
    )


def _help(name: str, own: str | None) -> str:
    from hedgeroute.settings import OPTIONS, help_of

    text = own or help_of(name)
    option = OPTIONS[name]
    return text + " Repeatable." * option.repeats + f" [env var: {option.env}]" * bool(option.env)
