"""Every feature of a request goes through a whole day in the pages."""

import json
import re
from collections import defaultdict
from html import unescape

import pytest

import hedgeroute
from hedgeroute.firm.firm import Firm
from hedgeroute.firm.review import outcome_of
from hedgeroute.firm.rework import rest_of
from hedgeroute.settings import Settings
from tests.page.conftest import TOMORROW
from tests.page.test_driver import tap
from tests.planning.fleets import random_schedules, with_goods, with_traffic
from tests.samples import seeds


def move_by_hand_and_replan(office, seed):
    """A replan starts from a move that is not handed out, whatever the day's features."""
    ahead = [id for id, each in office.stops().items() if each["state"] == "planned"]
    if not ahead:
        return
    office.add_keys("iterations = 50\n")
    targets = re.findall(r'<option value="((?:route|vehicle):.*?)"', office.screen())
    office.change("edit", stop=ahead[-1], to=targets[seed % len(targets)])
    shown = office.routes()
    assert "What changes" in office.change("replan")
    job = json.loads((office.day.path / "draft.json").read_text())["states"][-1]["job"]
    started = office.rig.result(job).instances[0].problem.current.routes
    days = defaultdict(list)
    for route in (each for each in started if each.stops):
        days[route.vehicle, route.vehicle_number] += route.stops
    assert sorted(days.values()) == sorted(shown.values())
    office.change("edit", action="discard")


@pytest.mark.parametrize("seed", range(seeds(8)))
def test_a_day_is_edited_handed_out_driven_and_replanned(office, seed):
    day, http, here = office.day, office.http, f"/days/{TOMORROW}"
    problem = with_goods(random_schedules(seed), seed // 2) if seed % 2 else random_schedules(seed)
    problem = with_traffic(problem, seed) if seed % 3 == 0 else problem
    request = {"instances": [problem], "omegas": [1], "iterations": 100}
    day.hand_out(hedgeroute.plan(request))
    plan = office.planned()[1]
    if not plan.routes:
        pytest.skip("nobody can be served")
    stop, route = plan.routes[0].stops[0], plan.route_names[-1]
    for shown in (f"stop={stop}", f"route={route}"):
        assert "<dt>" in office.screen(f"{here}/details?{shown}")
    office.change("edit", stop=stop, to=f"route:{route}", before=plan.routes[-1].stops[0])
    assert "Handed out" in office.change("hand-out")
    assert office.planned()[1].routes[-1].stops[0] == stop

    for is_morning in (True, False):
        for link in office.links().values():
            page = http.get(day.address_of(link)).text
            listed = re.findall(r'data-stop="(.*?)" data-expected="(.+?)"><button', page)
            assert [unescape(each) for each, _ in listed] == link.stops
            for each, amounts in listed[: 1 if is_morning else None]:
                given = list(map(float, amounts.split()))
                assert tap(office, link, each, f"stop-number-{each}", given=given).is_success
        assert office.routes()
        if is_morning:
            move_by_hand_and_replan(office, seed)
            # One stop fails, is dropped by a replan, and comes back in the next.
            ahead = [each["id"] for each in office.stops().values() if each["state"] == "planned"]
            for action in ("failed", "retry") if len(ahead) > 1 else ():
                http.post(f"/firm/days/{TOMORROW}/reports", json={"id": ahead[0], action: True})
                rework = rest_of(day, Firm(Settings()), {"iterations": 100})
                day.hand_out(hedgeroute.plan(rework.request))
                assert (ahead[0] in office.planned()[0].problem.place_ids) == (action == "retry")
    outcome = outcome_of(day, day.state())
    assert outcome.closed and outcome.delivered + outcome.unserved == len(problem["customers"])
    had = {stop for link in office.links().values() for stop in link.had}
    assert (outcome.real_cost is None) == any(each.id in had for each in office.planned()[1].missed)
