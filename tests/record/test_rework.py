"""The middle of the day, replanned from the record. No stop may be lost on the way."""

import json
from pathlib import Path

import pytest

import hedgeroute
from tests.record.conftest import CUSTOMERS, LOG, Desk
from tests.samples import customer, instance

ORDERS = LOG.with_name("orders.csv")


def routes(outcome):
    return [(each["vehicle"], each["stops"]) for each in outcome["chosen"]["routes"]]


def test_a_failed_stop_keeps_its_state_and_comes_back_when_that_is_undone(desk):
    desk.log("0001", "--failed", "--by", "Ann", "--reason", "shut")
    desk.rework()
    assert desk.stop("0001", "state", "vehicle", "reason") == ("failed", "Ann", "shut")
    desk.log("0001", "--undo", "--by", "Ann")
    assert desk.states()["0001"] == "unserved"
    desk.rework()
    assert desk.states()["0001"] == "planned"


@pytest.mark.parametrize("is_from_record", [True, False])
@pytest.mark.parametrize(("report", "drop"), [("--failed", ["--drop", "0001"]), (5, [])])
def test_a_replan_is_refused_if_a_stop_is_wanted_after_all(desk, cli, is_from_record, report, drop):
    desk.log("0001", report)
    if is_from_record:
        desk.replan()
    else:
        cli("replan", "morning/result.json", "--progress", LOG, *drop, "--out", "later")
    desk.log("0001", "--undo")
    assert "Cafe, East is to be served after all" in desk.hand_out("--allow-reports", code=2)
    assert desk.states()["0001"] == "planned"


def test_what_overtakes_a_replan(desk):
    desk.log("0001", 5)
    desk.replan("--broken", "Bob", "--call-in", "Cy", out="first")
    desk.replan(out="second")
    assert set(desk.states().values()) == {"delivered", "planned"}  # a replan only assumes its news
    desk.log("0002", 5)
    assert "still fits" in desk.hand_out(out="first", code=2)
    desk.log("n1", 5)
    assert "Bob has served Kiosk, which this plan moves" in desk.hand_out(
        "--allow-reports", out="first", code=2
    )
    desk.log("n1", "--undo")
    for _ in range(2):
        desk.hand_out("--allow-reports", out="first")
    assert len(list(LOG.parent.glob("result-*.json"))) == 1
    assert "another plan has been handed out" in desk.hand_out(
        "--allow-reports", out="second", code=2
    )
    assert "Bob is out for the day" in desk.hand_out(out="morning", code=2)


def test_a_late_tap_counts_for_the_driver_who_made_it(desk):
    desk.log("0001", 5)
    desk.rework("--broken", "Bob")
    assert "n3" in desk.stops_of("Ann")
    desk.log("n3", 4, "--by", "Bob")
    assert desk.stop("n3", "vehicle", "in_conflict") == ("Bob", False)
    outcome = desk.rework()
    assert ("Bob", ["n3"]) in routes(outcome)
    assert "n3" not in desk.stops_of("Ann")


def test_stops_that_a_breakdown_leaves_count_as_not_delivered(set_up, cli):
    desk = set_up("speed = 60\nservice_minutes = 5\n", "08:00,09:30")
    for label in desk.stops_of("Ann"):
        desk.log(label, 6)
    desk.log("n1", "--failed")
    desk.rework("--broken", "Bob", "--now", "09:20")
    (day,) = json.loads(cli("days", "--json").stdout)["days"]
    counts = [day[key] for key in ("stops", "reported", "delivered", "failed", "unserved")]
    assert (counts, day["closed"], day["real_cost"]) == ([6, 4, 3, 1, 2], True, None)
    assert "3 of 6" in (shown := cli("days").stdout) and "under the expected" not in shown


@pytest.mark.parametrize(
    ("news", "driver"),
    [([], "Ann"), (["--without", "Ann", "--call-in", "cy"], "Cy"), (["--without", "Ann"], None)],
)
def test_a_finished_van_goes_out_again_or_a_driver_is_called_in(timed_desk, news, driver):
    for label in timed_desk.stops_of("Ann"):
        timed_desk.log(label, 6)
    outcome = timed_desk.rework("--broken", "Bob", "--now", "12:00", *news)
    assert {timed_desk.stop(label, "vehicle") for label in ("n1", "n2", "n3")} == {(driver,)}
    last = outcome["chosen"]["routes"][-1]
    assert outcome["chosen"]["violations"] == [] and (not driver or last["departure"] >= 720)


def test_a_driver_who_has_joined_since_can_be_called_in(desk, write):
    write("vehicles.csv", Path("vehicles.csv").read_text() + "Di,22\n")
    desk.rework("--broken", "Bob", "--broken", "Ann", "--call-in", "Di")
    assert len(desk.stops_of("Di")) == 3
    assert "at home is Cy" in desk.run("replan", "--call-in", "Zed", code=2).stderr


def test_without_hours_a_silent_van_is_on_its_way(desk):
    first = desk.stops_of("Bob")[0]
    desk.log(desk.stops_of("Ann")[0], 1)
    outcome = desk.rework("--drop", "n2")
    assert desk.stops_of("Bob")[0] == first
    assert [each.get("has_left") for each in outcome["problem"]["current"]["routes"]] == [
        None,
        True,
    ]


def test_a_stop_is_tried_again_in_an_hour_even_after_its_closing_time(set_up):
    customers = CUSTOMERS.replace("sd\n", "sd,closes\n").replace("0,10,6,1", "0,10,6,1,09:00")
    desk = set_up("speed = 60\nservice_minutes = 5\n", "08:00,14:00", customers)
    desk.log("n1", "--failed")
    desk.rework("--now", "08:15")
    outcome = desk.rework("--retry", "n1", "--after", "09:15", "--now", "08:16")
    (route,) = (each for each in outcome["chosen"]["routes"] if "n1" in each["stops"])
    assert route["service_starts"][route["stops"].index("n1")] >= 555
    desk.log("n1", 6, "--by", route["vehicle"])
    assert desk.stop("n1", "state", "reason", "in_conflict") == ("delivered", None, False)


def test_orders_that_come_change_and_go_during_the_day(set_up, write):
    customers = CUSTOMERS.replace("sd\n", "sd,delivery days\n") + "tue,Tuesdays,5,5,6,1,Tue\n"
    desk = set_up(customers=customers)
    desk.log("0001", 5)
    desk.replan(out="before")
    ORDERS.write_text("id,demand\ntue,2\nn2,3.5\nn3,0\n")
    write("new.csv", "id,x,y,demand\nnew,1,12,2\n")
    outcome = desk.rework("--add", "new.csv")
    means = {each["id"]: each["mean"] for each in outcome["demand"]}
    assert (means["tue"], means["n2"], means["new"], "n3" in means) == (2, 3.5, 2, False)
    assert desk.states().items() >= {"tue": "planned", "new": "planned", "n3": "cancelled"}.items()
    desk.hand_out(out="before", code=2)

    ORDERS.write_text("id,demand\nn3,4\nnew,1\n")
    means = {each["id"]: each["mean"] for each in desk.rework()["demand"]}
    assert (means["n2"], means["n3"], means["new"]) == (6, 4, 1)
    assert desk.states().items() >= {"tue": "cancelled", "n3": "planned"}.items()
    for orders, state in (("n3,0", "cancelled"), ("0001,40", "planned")):
        ORDERS.write_text(f"id,demand\n{orders}\n")
        desk.rework()
        assert desk.states()["n3"] == state
    assert "Cafe, East has ordered more since its delivery" in desk.day()["warnings"][0]
    ORDERS.write_text("id,demand\nn3,4\nzz,1\n")
    assert "has orders of zz" in desk.run("replan", code=None).stderr
    write("customers.csv", customers + "zz,Late,1,1,6,1,\n")
    desk.rework()
    assert (desk.states()["zz"], desk.day()["warnings"]) == ("planned", [])


def test_a_dropped_stop_comes_back_with_its_history_and_its_distances(cli, write):
    shops = [{"id": id, "history": [at, at + 1, at + 2]} for at, id in enumerate("abc", 1)]
    distances = [[abs(row - column) ** 0.5 for column in range(4)] for row in range(4)]
    problem = {"customers": shops, "vehicles": [{"capacity": 99}], "distances": distances}
    write("result.json", hedgeroute.plan({"instances": [problem], "omegas": [0]}).model_dump_json())
    (desk := Desk(cli)).hand_out(out=".")
    desk.rework("--drop", "b")
    problem = desk.rework("--retry", "b")["problem"]
    assert problem["customers"][-1] == shops[1]
    assert problem["distances"][3] == [distances[2][at] for at in (0, 1, 3, 2)]


def test_a_replan_from_a_table_of_progress_tells_the_record_what_it_was_told(desk, cli, write):
    write("served.csv", "id,demand\n0001,5\n")
    news = "--progress", "served.csv", "--drop", "n3", "--broken", "Ann", "--iterations", 50
    cli("replan", "morning/result.json", *news, "--out", "later", code=None)
    desk.hand_out()
    assert desk.stop("0001", "vehicle", "delivered") == ("Ann", 5)
    assert (desk.states()["n3"], desk.day()["vehicles"][0]["is_out"]) == ("cancelled", True)


def depot(name, *ids):
    return instance([customer(id, at, 5, 10) for at, id in enumerate(ids)], name=name)


def test_handing_out_one_depot_leaves_the_others_alone(cli, write):
    def hand_out(*depots, code=0):
        result = hedgeroute.plan({"instances": depots, "omegas": [0], "iterations": 50})
        write("result.json", result.model_dump_json())
        return desk.hand_out(out=".", code=code)

    desk = Desk(cli)
    hand_out(depot("north", "a", "b"), depot("south", "c", "d"), depot("west", "e"))
    hand_out(depot("north", "f"))  # the same name, but no customer in common
    desk.log("a", 10)
    desk.log("e", 10, "--by", "vehicle 1")  # each depot has one
    assert desk.stop("e", "vehicle") == ("vehicle 1 (west)",)
    before = desk.day()["vehicles"]
    assert len({each["name"] for each in before}) == len({each["link"] for each in before}) == 4
    assert "no driver has d" in hand_out(depot("south", "c"))
    assert [each["name"] for each in desk.replan("--drop", "c")] == ["south"]
    desk.log("b", 10)  # another depot's report overtakes nothing
    desk.hand_out()
    assert [each["stops"] for each in desk.day()["vehicles"]] == [
        each["stops"] if each["instance"] != "south" else ["d"] for each in before
    ]
    stored = json.loads(LOG.with_name("result.json").read_text())
    assert sorted(each["name"] for each in stored["instances"]) == [
        "north",
        "north 2",
        "south",
        "west",
    ]
    assert json.loads(cli("days", "--json").stdout)["days"][0]["stops"] == 5
    assert "two instances have a customer 'x'" in hand_out(
        depot("one", "x"), depot("two", "x"), code=2
    )


def test_a_new_customer_can_be_put_right_even_after_it_was_cancelled(desk, write):
    desk.rework("--add", write("new.csv", "id,x,y,demand\nnew,500,2,2\n"))
    assert "made before new was added" in desk.hand_out(out="morning", code=2)
    desk.log("new", "--cancel")
    outcome = desk.rework("--add", write("new.csv", "id,x,y,demand\nnew,2,5,2\n"))
    assert [(e["x"], e["y"]) for e in outcome["problem"]["customers"] if e["id"] == "new"] == [
        (2, 5)
    ]
    assert desk.states()["new"] == "planned"


def test_a_retry_at_a_later_time_waits_for_a_plan_and_no_broken_van_gets_the_credit(timed_desk):
    timed_desk.log("n1", "--failed")
    timed_desk.log("n1", "--retry", "--after", "12:00")
    assert timed_desk.stop("n1", "state", "reason") == ("unserved", "waits for a new plan")
    timed_desk.rework("--broken", "Bob", "--broken", "Ann")
    timed_desk.log("n2", 8)
    assert timed_desk.stop("n2", "state", "vehicle") == ("delivered", None)


@pytest.mark.parametrize("comes", ["before the plan", "during the day"])
def test_an_order_of_nothing_is_learnt_from_once_the_day_is_driven(desk, cli, comes):
    ORDERS.write_text("id,demand\nn3,0\n")
    if comes == "before the plan":
        desk.run("plan", "--out", "later")
        desk.hand_out()
    else:
        desk.replan()
    desk.log("0001", 5)
    (later,) = json.loads(cli("plan", "--json").stdout)["instances"]
    histories = {each["id"]: each.get("history") for each in later["problem"]["customers"]}
    assert (histories["0001"], histories["n3"]) == ([5], [0])


def test_an_order_of_nothing_that_came_after_the_plan_counts_when_it_is_handed_out(desk):
    desk.run("plan", "--out", "later")
    ORDERS.write_text("id,demand\nn3,0\n")
    desk.hand_out()
    assert desk.states()["n3"] == "cancelled"
    ORDERS.write_text("id,demand\nn3,lots\n")
    assert "the day's orders were not read" in desk.hand_out()


def test_a_stop_without_a_report_is_no_day_without_demand(set_up, cli, write):
    ids = "0001", "0002", "0003", "n1", "n2", "n3"
    write("h.csv", "date,id,qty\n" + "".join(f"2030-01-04,{label},6\n" for label in ids))
    desk = set_up('history = "h.csv"\nmissing = "zero"\n')
    desk.log("0001", 5)
    desk.log("0002", "--failed")
    desk.log("0003", "--cancel")
    (later,) = json.loads(cli("plan", "--json").stdout)["instances"]
    last_days = [each["history"][-1] for each in later["problem"]["customers"]]
    assert last_days == [5, None, 0, None, None, None]
