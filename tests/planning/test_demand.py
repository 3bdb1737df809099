import numpy as np
import pytest
from pytest import approx
from scipy import stats

from hedgeroute_shared.instance import Instance
from hedgeroute_workers.demand.fit import fit
from hedgeroute_workers.demand.sampling import Sample, StratifiedSample
from hedgeroute_workers.randomness import Purpose
from tests.samples import instance


def fit_customers(*customers, capacity=1e6):
    placed = [{"id": n, "x": 0, "y": 0, **each} for n, each in enumerate(customers)]
    return fit(Instance(**instance(placed, capacity)))


def fitted(*histories):
    return fit_customers(*({"history": np.asarray(each).tolist()} for each in histories))


def drawn(demand, count=100_000):
    days = Sample(demand, count, 0, Purpose.TRIALS)
    return np.concatenate([days.of(place) for place in range(1, len(demand.mean))])


@pytest.fixture
def random():
    return np.random.default_rng(5)


def test_each_customer_gets_its_own_family(random):
    histories = {
        "normal": random.normal(50, 12, 1500),
        "gamma": random.gamma(3, 10, 1500),
        "lognormal": random.lognormal(3, 0.7, 1500),
        "uniform": random.uniform(30, 70, 1500),
    }
    demand = fitted(*histories.values())
    assert [marginal.family for marginal in demand.measures[0].places[1:]] == list(histories)
    for sample, history in zip(drawn(demand), histories.values(), strict=True):
        assert stats.ks_2samp(sample, history).statistic < 0.03


def test_zero_days_are_a_share_of_their_own(random):
    history = random.gamma(9, 5, 1000) * (random.random(1000) > 0.3)
    demand = fitted(history)
    (sample,) = drawn(demand)
    assert (sample == 0).mean() == approx((history == 0).mean(), abs=0.01)
    assert sample[sample > 0].mean() == approx(history[history > 0].mean(), rel=0.01)
    assert (demand.mean[1, 0], demand.sd[1, 0]) == approx((sample.mean(), sample.std()), rel=0.01)


@pytest.mark.parametrize("step", [1, 0.25, 48, 0.1])
@pytest.mark.parametrize("shares", [(0.9, 0.1, 0, 0), (0.2, 0.4, 0.3, 0.1)])
def test_whole_steps_stay_whole_and_keep_their_mean(random, step, shares):
    history = step * random.choice([1, 2, 3, 4], 400, p=shares)
    (sample,) = drawn(fitted(history))
    assert np.allclose(sample / step, np.round(sample / step))
    assert sample.mean() == approx(history.mean(), rel=0.02)
    assert sample.std() == approx(history.std(), rel=0.15)


def test_a_history_that_never_varies_is_certain(random):
    demand = fitted([7.5] * 10, [0] * 10, *random.gamma(9, 5, (5, 10)))
    assert (demand.mean[1:3, 0].tolist(), demand.sd[1:3, 0].tolist()) == ([7.5, 0], [0, 0])


def test_short_histories_lean_on_the_others_and_long_ones_do_not(random):
    others = random.lognormal(np.log(50) + random.normal(0, 0.2, (40, 1)), 0.3, (40, 30))
    long = random.lognormal(np.log(150), 0.3, 300)
    demand = fitted([150], long, [], *others)
    assert 60 < demand.mean[1] < 130
    assert demand.mean[2] == approx(long.mean(), rel=0.02)
    assert demand.measures[0].places[3].source == "population"
    assert demand.mean[3] == approx(others.mean(), rel=0.15)
    assert demand.sd[3] > np.median(demand.sd[4:])


@pytest.mark.parametrize("swing", [0, 0.12])
def test_the_sd_of_a_total_includes_the_common_swing(random, swing):
    history = random.gamma(16, 3, (30, 400)) * random.lognormal(0, swing, 400)
    demand = fitted(*history)
    stated = np.sqrt(demand.own_variance.sum() + demand.shared_sd.sum() ** 2)
    assert stated == approx(history.sum(axis=0).std(), rel=0.06)
    assert drawn(demand, 20_000).sum(axis=0).std() == approx(stated, rel=0.03)


def test_histories_line_up_at_their_last_day(random):
    days = random.uniform(20, 80, 200)
    assert np.corrcoef(drawn(fitted(days, days[-60:])))[0, 1] > 0.9


@pytest.mark.parametrize(
    ("forecast", "truth"),
    [
        ({"mean": 50, "sd": 25}, stats.gamma(4, scale=12.5)),
        ({"family": "normal", "mean": 5, "sd": 10}, stats.norm(5, 10)),
        ({"family": "uniform", "mean": 50, "sd": 40 / 12**0.5}, stats.uniform(30, 40)),
        ({"family": "lognormal", "mean": 2**0.5, "sd": 2**0.5}, stats.lognorm(np.log(2) ** 0.5)),
        ({"family": "poisson", "mean": 3.5}, stats.poisson(3.5)),
    ],
)
def test_a_forecast_is_taken_as_given(forecast, truth):
    (sample,) = drawn(fit_customers({"demand": forecast, "history": [900.0]}))
    points = np.maximum(truth.ppf([0.05, 0.3, 0.5, 0.9, 0.99]), 0)
    assert (sample[:, None] <= points).mean(axis=0) == approx(truth.cdf(points), abs=0.005)
    assert sample.min() >= 0


def test_scenarios_are_not_the_trials_and_have_the_right_mean():
    demand = fit_customers({"demand": {"mean": 50, "sd": 20}})
    scenarios = StratifiedSample(demand, 1000, 0, Purpose.SCENARIOS).of(1)[0]
    assert scenarios.mean() == approx(50, rel=1e-3)
    assert abs(np.corrcoef(scenarios, drawn(demand, 1000)[0])[0, 1]) < 0.1


@pytest.mark.parametrize(
    "histories",
    [
        [[1, 20], [30, 2], [2, 25]],
        [[0.1, 800], [900, 0.5], [2, 700]],
        [[1, 60, 1]],
        np.random.default_rng(0).choice([1, 2, 40, 45, 50, 60], (30, 5)),
        np.random.default_rng(0).uniform(1, 50, (30, 3)),
    ],
)
def test_short_uneven_histories_keep_their_mean(histories):
    assert fitted(*histories).mean[1:].mean() == approx(np.mean(histories), rel=0.05)


def in_two_measures(*customers, count=20_000):
    """Samples as customers × measures × days."""
    demand = fit_customers(*customers, capacity={"kg": 1e6, "m3": 1e6})
    return drawn(demand, count).reshape(len(customers), 2, count)


def orders(kg, m3):
    return {"history": {"kg": kg.tolist(), "m3": m3.tolist()}}


@pytest.mark.parametrize("correlation", [0, 0.6, 0.93])
@pytest.mark.parametrize("swing", [0, 0.2])
def test_measures_move_together_as_closely_as_their_history(random, correlation, swing):
    logs = random.multivariate_normal([0, 0], [[1, correlation], [correlation, 1]], (20, 200))
    logs = 0.4 * logs.transpose(0, 2, 1) + random.normal(0, swing, 200)
    samples = in_two_measures(*(orders(50 * np.exp(kg), 0.2 * np.exp(m3)) for kg, m3 in logs))
    seen, sampled = (
        np.mean([np.corrcoef(c)[0, 1] for c in each]) for each in (logs, np.log(samples))
    )
    assert sampled == approx(seen, abs=0.03)
    assert samples.mean(axis=(0, 2)) == approx([50, 0.2] * np.exp(logs).mean(axis=(0, 2)), rel=0.02)


def test_measures_move_fully_together_in_a_forecast():
    forecast = {"mean": {"kg": 50, "m3": 0.2}, "sd": {"kg": 10, "m3": 0.1}}
    (sample,) = in_two_measures({"demand": forecast})
    assert stats.spearmanr(*sample).statistic == approx(1)
    assert sample.std(axis=1) == approx([10, 0.1], rel=0.03)


def test_a_day_without_an_order_has_neither_weight_nor_volume(random):
    ordered = random.random(400) > 0.4
    (sample,) = in_two_measures(orders(*random.gamma(9, 5, (2, 400)) * ordered))
    assert (sample[0] == 0).mean() == approx(1 - ordered.mean(), abs=0.015)
    assert ((sample[0] == 0) != (sample[1] == 0)).mean() < 0.001
