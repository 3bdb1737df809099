"""The help of commands that have many options, in sections."""

import click

_TOPICS = {
    "Customers and their demand": "--folder --customers --history --orders --date --cv --name",
    "The calendar": "--holidays --events --builds-up",
    "Lost sales and pickups": "--shortage-cost --leftover-cost --pickup-history",
    "The fleet": "--capacity --vehicle-count --vehicles --without --depot --depots --bans "
    "--currency",
    "Even days": "--balance --balance-by",
    "Addresses": "--geocoder --geocoder-rate --positions --skip-unplaced",
    "Distances": "--roads --road-profile --vehicle-height --vehicle-weight --distances "
    "--road-factor --rounding",
    "Times": "--speed --service-minutes --durations --travel-cv "
    "--service-cv --traffic-cv --late-cost --finish-by-close",
    "Traffic": "--traffic --leg-kinds --trips --learn-times",
    "What has happened today": "--add --drop --broken --now",
    "Changing routes": "--from --max-changes --keep",
    "Which plan": "--rule --omega --refine --method",
    "Effort": "--iterations --time-limit --scenarios --trials --seed",
    "Output": "--out --json --miles",
    "If a table is misread": "--strict --column --leave-out --sheet --missing --negative "
    "--timezone --times --dates --decimal --encoding",
    "The cluster": "--redis --timeout --key",
}


class TopicalCommand(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        from hedgeroute_shared.instance import Instance

        options = {
            each.opts[0]: each for each in self.get_params(ctx) if isinstance(each, click.Option)
        }
        for option in options.values():
            if field := Instance.model_fields.get(option.name or ""):
                option.help = option.help or field.description
        sections = {
            "Required": [flag for flag, option in options.items() if option.required],
            **{title: flags.split() for title, flags in _TOPICS.items()},
            "Other options": list(options),
        }
        for title, flags in sections.items():
            records = [options.pop(flag).get_help_record(ctx) for flag in flags if flag in options]
            if shown := [record for record in records if record]:
                with formatter.section(title):
                    formatter.write_dl(shown)
