"""Bans, measures and depots that are valid, but have no effect on the plan."""

from collections.abc import Iterator

from hedgeroute_shared.findings import Finding, Fix, note
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.measures import names_in
from hedgeroute_shared.rota import has_rota, why_off
from hedgeroute_shared.wording import listed


def fleet_warnings(instance: Instance) -> Iterator[Finding]:
    customers, at_home = instance.customers, (e for e in instance.vehicles if e.count == 0)
    if off := [f"{e.called} ({why})" for e in at_home if (why := why_off(e, instance.date))]:
        yield note("not-at-work", f"Not at work: {listed(off, most=8)}.")
    if not instance.date and has_rota(instance.vehicles):
        yield note("no-date", "Without a date, everyone is taken to be at work.", Fix("date"))
    banned = {name for customer in customers for name in customer.banned_vehicles}
    known = {name for name in banned if any(each.is_banned_as(name) for each in instance.vehicles)}
    if unknown := sorted(banned - known):
        yield note(
            "unused-ban",
            f"Bans name vehicles that are not in the fleet ({listed(unknown, most=5)}), and have "
            "no effect. If those are in it under other names, write them alike.",
        )

    quantities = [each.demand.mean if each.demand else each.history for each in customers]
    ordered = {name for quantity in quantities for name in names_in(quantity)}
    if unlimited := sorted(ordered - set(instance.measure_names)):
        yield note(
            "unused-measure",
            f"Demand is given in {listed(unlimited)} too, but no vehicle has a capacity in that, "
            "so routes may not fit. Add it to the capacity.",
        )

    for each in instance.vehicles if "pickup" in instance.directions else ():
        end = instance.end_of(each)
        if each.returns and each.refills_at and end not in instance.reload_depots(each):
            yield note(
                "ends-loaded",
                f"The day of {each.called} ends at {end}, where it does not unload, with its last "
                f"load on board. To end empty, give it ends_at {each.refills_at[0]}.",
            )
    used = {
        depot
        for each in instance.vehicles
        for depot in (instance.depot_of(each), each.starts_at, each.ends_at, *each.refills_at)
    }
    if idle := [depot for depot in instance.depots_by_id if depot not in used]:
        yield note(
            "unused-depot",
            f"No vehicle starts from the depot {listed(idle, most=5)}. Give each vehicle type its "
            "depot; without one, it starts from the first.",
        )
