"""The plans of a result, and what they, their vehicles and their customers are called."""

from collections.abc import Iterable
from datetime import date

from hedgeroute_shared.errors import InputError
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.places import Forecast
from hedgeroute_shared.result import Candidate, InstanceResult, Result
from hedgeroute_shared.vehicles import VehicleType
from hedgeroute_shared.wording import listed


def all_plans(instance: InstanceResult) -> list[Candidate]:
    """List the baseline, the plan for each ω, the refined plans, and any routes that were given."""
    plans = [instance.baseline, *instance.rivals]
    is_given = instance.edit_of or instance.chosen not in plans
    return [*plans, instance.chosen] if instance.chosen and is_given else plans


def chosen_among(plans: list[Candidate], instance: InstanceResult) -> int | None:
    """Find the chosen plan. Routes that were given come last, even if they equal the baseline."""
    if instance.chosen is None:
        return None
    return len(plans) - 1 if instance.edit_of else plans.index(instance.chosen)


def plan_name(plan: Candidate, instance: InstanceResult) -> str:
    if plan.aimed_at and instance.refined:
        # By identity first, as two tasks that failed alike are equal.
        found = (number for number, each in enumerate(instance.refined) if each is plan)
        return f"refined {next(found, instance.refined.index(plan)) + 1}"
    if plan.omega is not None:
        return f"ω = {plan.omega:g}"
    if instance.edit_of:
        return "your routes" if plan is instance.chosen else "as planned"
    if current := instance.problem.current:
        return "as given" if current.progress is None else "carry on"
    return "averages" if plan == instance.baseline else "your routes"


def why_infeasible(instance: Instance) -> str:
    is_limited = instance.current and instance.current.max_changes is not None
    within = " within the limit on changes" if is_limited else ""
    return f"the fleet cannot keep this margin on every route{within}"


def names_of(instance: Instance) -> dict[str, str]:
    return {each.id: each.name or each.id for each in instance.customers}


def by_name(instance: Instance, ids: Iterable[str], most: int = 8) -> str:
    """List customers as a dispatcher knows them, who seldom has their ids in mind."""
    names = names_of(instance)
    return listed([names.get(each, each) for each in ids], most)


def vehicle_title(vehicle: VehicleType) -> str:
    """Name a vehicle with its driver first, as in "Ann in Sprinter"."""
    name = vehicle.aliases[-1]
    return name if vehicle.called == name else f"{vehicle.driver} in {name}"


def who_drives(vehicle: VehicleType, number: int | None) -> str:
    return vehicle_title(vehicle) + ("" if vehicle.is_single else f" {number}")


def vehicle_name(vehicle: VehicleType, number: int | None) -> str:
    """Name one vehicle in a word or two: by its driver, or else by its type and number."""
    return vehicle.called + ("" if vehicle.is_single else f" {number}")


def vehicles_of(plan: Candidate) -> list[tuple[str, int]]:
    """List the type and number of each vehicle that goes out. The oldest results lack numbers."""
    return [(day[0].vehicle, day[0].vehicle_number or at) for at, day in enumerate(plan.days, 1)]


def planned(result: Result) -> tuple[InstanceResult, Candidate]:
    """Return the instance and the chosen plan of a result that has one instance."""
    (instance,) = result.instances
    if not instance.chosen:
        raise InputError("no plan could be made; plan again")
    return instance, instance.chosen


def on_the_day(result: InstanceResult) -> list[str]:
    """List the customers whom the chosen plan does not leave for another day."""
    waiting = {each.id for each in result.waiting or ()}
    return [each.id for each in result.problem.customers if each.id not in waiting]


def as_forecast(result: InstanceResult) -> Instance:
    """Return the instance with its tanks' amounts stated, for a plan that keeps only some of them.

    Those few would not give the same estimates, which rest on all the tanks.
    """
    forecasts = {}
    for each in (each for each in result.demand if each.level):
        own = each.pickup if each.pickup and result.problem.level_is == "fill" else each
        forecasts[each.id] = Forecast(family="normal", mean=own.mean, sd=own.sd, swing=own.swing)
    return result.problem.with_tanks_stated(forecasts) if forecasts else result.problem


def only(result: Result, instance: InstanceResult) -> Result:
    return result.model_copy(update={"instances": [instance], "periods": None})


def of_the_day(result: Result, on: date) -> Result:
    """Narrow a result with a period to one of its days. Any other stays as it is."""
    if not result.periods:
        return result
    if not (days := [each for each in result.instances if each.problem.date == on]):
        dates = listed(sorted({str(each.problem.date) for each in result.instances}), most=7)
        raise InputError(f"that plan has no stops on {on}; its days are {dates}")
    return result.model_copy(update={"instances": days, "periods": None})
