"""Days without an order, and firm orders that are all that there are."""

import json
from datetime import date, timedelta

import pytest
from pytest import approx

from hedgeroute import InputError
from hedgeroute_workers.pipeline import fit_demand
from tests.reading.conftest import PLACES, beside

MONDAYS = [date(2030, 9, 2) + timedelta(weeks=week) for week in range(12)]
NEXT = str(MONDAYS[-1] + timedelta(weeks=1))
ON_MONDAYS = beside(PLACES, "delivery days", "Mon", "Mon", "Mon; Tue")


def export(skips):
    """A and B order 12 on Mondays, but for the weeks that they skip. C orders on Tuesdays too."""
    rows = [f"{day + timedelta(later)},C,12" for day in MONDAYS for later in (0, 1)]
    rows += [f"{day},{c},12" for week, day in enumerate(MONDAYS) for c in "AB" if week not in skips]
    return "\n".join(["date,id,qty", *rows, ""])


def means(found):
    return {each.id: each.mean for each in fit_demand(found.instance)[0]}


def test_delivery_days_without_a_row_are_a_doubt_that_either_answer_settles(see):
    tables = {"customers": ON_MONDAYS, "history": export({1, 4, 7, 10}), "date": NEXT}
    (doubt,) = see(**tables).at("doubt")
    assert "no row on 17% of the customers' delivery days" in doubt.text
    assert [(e.key, e.value) for e in doubt.fixes] == [("missing", "zero"), ("missing", "skip")]
    skipped, zero = (see(**tables, missing=answer) for answer in ("skip", "zero"))
    assert skipped.codes == zero.codes == []
    assert (means(skipped)["A"], means(zero)["A"]) == approx((12, 8), rel=0.15)


def test_a_day_on_which_a_customer_was_not_due_is_no_day_without_demand(see):
    tables = {"customers": ON_MONDAYS, "history": export(()), "date": NEXT}
    assert see(**tables).at("doubt") + see(**tables).at("question") == []
    assert means(see(**tables, missing="zero"))["A"] == approx(12)
    del tables["date"]
    assert means(see(**tables, missing="zero"))["A"] == approx(12)


def test_gaps_of_customers_without_delivery_days_are_a_question(see):
    found = see(customers=PLACES, history=export(()))
    assert (found.codes, [each.code for each in found.at("question")]) == ([], ["absent-days"])
    assert see(customers=PLACES, history=export(()), missing="skip").at("question") == []


def test_complete_orders_need_no_history_and_visit_nobody_else(see):
    found = see(customers=PLACES, orders="id,qty\nA,4\nB,0\n", orders_complete=True)
    assert (found.codes, means(found)) == ([], {"A": 4})
    assert found.instance.notes == [
        "Have ordered nothing, and are not visited: B.",
        "Have not ordered, and are not visited: C.",
    ]


def test_complete_orders_make_the_gaps_of_the_history_no_doubt(see):
    tables = {"customers": ON_MONDAYS, "history": export({1, 4, 7, 10}), "date": NEXT}
    found = see(**tables, orders="id,qty\nA,4\n", orders_complete=True)
    assert (found.codes, means(found)) == ([], {"A": 4})


def test_an_order_of_nothing_brings_no_visit_and_any_other_does(see):
    tuesday = str(MONDAYS[-1] + timedelta(8))
    tables = {"customers": ON_MONDAYS, "history": export(()), "date": tuesday}
    assert [*means(see(**tables, orders="id,qty\nA,0\nB,3\n"))] == ["B", "C"]
    assert [*means(see(**tables, orders="id,qty\nB,3\nC,0\n"))] == ["B"]


def test_open_orders_give_the_days_own_and_count_the_rest(see):
    orders = (
        f"date,id,qty\n{NEXT},A,4\n{NEXT},A,1\n2031-01-09,A,7\n2031-01-09,B,7\n2031-01-10,C,7\n"
    )
    found = see(customers=PLACES, orders=orders, orders_complete=True, date=NEXT)
    assert means(found) == {"A": 5}
    assert any("left out 3 orders for 2 other days" in e.text for e in found.check.findings)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"orders": "id,qty\n0001,4\n0002,5\n"},
            "none of its ids .0001.*is a customer's",
        ),
        ({"orders": "id,qty\nA,0\n"}, "nobody who is due has ordered anything"),
        ({"history": export(())}, "needs the day's orders"),
    ],
)
def test_complete_orders_that_give_no_stop_get_one_line(see, keys, message):
    with pytest.raises(InputError, match=message) as raised:
        see(customers=PLACES, orders_complete=True, **keys).instance  # noqa: B018
    assert "\n" not in str(raised.value)


def test_a_folder_with_complete_orders_is_sound_before_they_come(cli, write, tmp_path):
    write("customers.csv", PLACES)
    write("hedgeroute.toml", 'customers = "customers.csv"\ncapacity = 9\norders_complete = true\n')
    cli("check", "--strict")
    assert "needs the day's orders" in cli("plan", "--date", NEXT, code=2).stderr
    (tmp_path / "days" / NEXT).mkdir(parents=True)
    write(f"days/{NEXT}/orders.csv", "id,qty\nC,4\n")
    (day,) = json.loads(cli("plan", "--date", NEXT, "--omega=0", "--json").stdout)["instances"]
    assert [route["stops"] for route in day["chosen"]["routes"]] == [["C"]]


def test_a_complete_order_whose_amount_cannot_be_read_is_a_doubt(see):
    found = see(customers=PLACES, orders="id,qty\nA,4\nB,#N/A\nC,\n", orders_complete=True)
    (doubt,) = found.at("doubt")
    assert "has no amount for B, who would get nothing" in doubt.text


def test_an_order_whose_id_has_lost_its_zeros_is_pointed_out(see):
    customers = PLACES.replace("B,", "0002,")
    found = see(customers=customers, orders="id,qty\nA,4\n2,30\n", orders_complete=True)
    assert found.codes == ["unknown-id"]
    assert any("'2' and '0002'" in note for note in found.instance.notes)
