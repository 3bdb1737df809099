"""What an unused column may hold, by its values and by the words in its header."""

from hedgeroute.reading.tables.guesses import days, figures, hours, places
from hedgeroute.reading.tables.guesses.column import OF_ORDERS, Guess, Unused

# The first that has something to say counts.
_GUESSES = (
    days.guess_weekdays,
    places.guess_lone_position,
    places.guess_second_place,
    places.guess_second_site,
    figures.guess_speed,
    figures.guess_need,
    days.guess_second_date,
    days.guess_dates,
    days.guess_absence,
    hours.guess_hours,
    figures.guess_unit,
    places.guess_names_of_the_fleet,
    figures.guess_figure_of_a_vehicle,
    figures.guess_limit,
    figures.guess_amounts,
)


def guess_at(column: Unused) -> Guess | None:
    if not (column.title and column.cells and column.kind in (*OF_ORDERS, "vehicles", "depots")):
        return None
    return next(filter(None, (each(column) for each in _GUESSES)), None)
