"""Other programs' conventions for selectivity, F, discards, shared draws and recruitment."""

import numpy as np
import pytest
from examples import array, policy, simulate, small

import mse
from mse.common.errors import InputError

RUN = {"replicates": 400, "keep_trajectories": 400, "years": 4}
NUMBERS, WEIGHT = np.array([90.0, 70, 50, 30, 20]), np.array([0.2, 0.5, 1.0, 1.5, 2.0])
START = {"initial_numbers": NUMBERS.tolist(), "keep_initial_recruits": True}
YOUNG, OLD = np.array([1, 1, 0.5, 0.2, 0.1]), np.array([0, 0.2, 0.6, 1, 1])


def noisy(mean, **more):
    return {"distribution": "lognormal", "mean": mean, "cv": 0.3, "age_correlation": 0} | more


def two_fleets(young=0.25, old=0.75):
    return [
        {"name": "young", "selectivity": YOUNG.tolist(), "f_share": young},
        {"name": "old", "selectivity": OLD.tolist(), "f_share": old},
    ]


def of(results, column):
    return array(results, "trajectories", column)


@pytest.mark.parametrize("each_year", [False, True])
def test_a_drawn_selectivity_is_rescaled_to_a_peak_of_one(each_year):
    selectivity = noisy([0, 0, 0.4, 0, 0], each_year=each_year)
    fleet = {"trawl": {"selectivity": selectivity, "rescale_selectivity": True}}
    results = simulate(small(run=RUN, stock=START, fleet=fleet))
    np.testing.assert_allclose(of(results, "yield")[0], 50 * 0.5 * -np.expm1(-0.6))


@pytest.mark.parametrize("f", [0.4, {"young": 0.1, "old": 0.3}])
def test_with_shares_the_stocks_f_is_the_fleets_sum(f):
    policies = [policy("constant_effort", f=f)]
    fishing = 0.1 * YOUNG + 0.3 * OLD
    catch = NUMBERS * WEIGHT @ (fishing / (fishing + 0.3) * -np.expm1(-fishing - 0.3))
    for limit, overfishing in ((0.399, 1), (0.4, 0)):
        risk = {"kobe": {"f": limit, "spawning_biomass": 1}}
        results = simulate(small(stock=START, fleet=two_fleets(), policy=policies, risk=risk))
        first = results.by_year.iloc[0]
        assert first[["mean_yield", "mean_f"]].tolist() == pytest.approx([catch, 0.4])
        assert first["overfishing"] == overfishing
    assert results.table("by_fleet")["mean_f"].tolist() == pytest.approx([0.1, 0.3])


def test_with_shares_reference_points_are_of_the_sum():
    one = [{"name": "both", "selectivity": (0.25 * YOUNG + 0.75 * OLD).tolist()}]
    apart, together = (mse.refpoints(small(fleet=own))["value"] for own in (two_fleets(), one))
    np.testing.assert_allclose(apart, together, rtol=1e-5)


@pytest.mark.parametrize("each_year", [False, True])
def test_values_that_are_drawn_together_are_equal(each_year):
    def ratio(name):
        weights = [
            noisy(WEIGHT.tolist(), each_year=each_year, drawn_with=own) for own in ("w", name)
        ]
        stock = {"weight": weights[0], "spawning_weight": weights[1], "maturity": 1}
        results = simulate(small(run=RUN, stock=stock))
        return of(results, "biomass") / of(results, "spawning_biomass")

    np.testing.assert_allclose(ratio("w"), 1)
    assert ratio("another").std() > 0.1


def test_the_share_discarded_is_what_is_drawn():
    fleet = {"trawl": {"discarded": noisy(0.1, age_correlation=1)}}
    results = simulate(small(run=RUN, fleet=fleet))
    shares = of(results, "discards")[0] / of(results, "yield")[0]
    assert shares.mean() == pytest.approx(0.1, abs=0.005)
    assert np.log(shares).std() == pytest.approx(np.log(1.09) ** 0.5, rel=0.1)


@pytest.mark.parametrize(("curve_is", "shift"), [("median", 0), ("mean", 0.125)])
def test_autocorrelation_carries_on_from_the_first_deviation(curve_is, shift):
    recruitment = {"model": "lognormal", "mean": 100, "sigma": 0.5, "autocorrelation": 0.8}
    recruitment |= {"first_deviation": -1, "curve_is": curve_is}
    logs = np.log(
        of(simulate(small(run=RUN, stock={"recruitment": recruitment})), "recruits") / 100
    )
    kept = 0.8 ** np.arange(4)
    np.testing.assert_allclose(logs[0], -1)
    np.testing.assert_allclose(logs.mean(axis=1), (shift - 1) * kept - shift, atol=0.06)
    np.testing.assert_allclose(logs.std(axis=1), 0.5 * np.sqrt(1 - kept**2), atol=0.05)


def test_shepherds_own_form_gives_the_recruits_and_the_unfished_stock():
    stock = {"recruitment": {"model": "shepherd", "a": 2, "b": 120, "power": 1.5}}
    results = simulate(small(stock=stock))
    spawning, recruits = (of(results, key)[:, 0] for key in ("spawning_biomass", "recruits"))
    on_curve = 2 * spawning / (1 + (spawning / 120) ** 1.5)
    np.testing.assert_allclose(recruits[1:], on_curve[:-1])
    closed = simulate(small(stock=stock, policy=[policy("constant_effort", f=0)]))
    np.testing.assert_allclose(of(closed, "spawning_biomass"), spawning[0])


def test_empirical_recruits_fall_in_proportion_below_a_level():
    healthy = {"model": "empirical", "values": [20, 50, 100]}
    failing = healthy | {"fails_below": 90, "when_failed": "proportional"}
    hard = [policy("constant_effort", f=1)]
    usual, fewer = (
        simulate(small(stock={"recruitment": own}, policy=hard)) for own in (healthy, failing)
    )
    shares = np.minimum(of(fewer, "spawning_biomass")[:-1] / 90, 1)
    assert shares.min() < 0.5 < shares.max() == 1
    np.testing.assert_allclose(of(fewer, "recruits")[1:], of(usual, "recruits")[1:] * shares)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"fleet": two_fleets(0.5)}, "sum to 1.25"),
        ({"fleet": two_fleets(1, None)}, "it has no f_share"),
        ({"fleet": two_fleets(), "stock": {"f_ages": [2, 3]}}, "both say what an F is"),
        ({"fleet": [two_fleets(1)[0], two_fleets()[1] | {"bycatch_f": 0.1}]}, "keeps its bycatch"),
        ({"fleet": [two_fleets(1)[0] | {"retained": 1, "discarded": 0}]}, "Keep one"),
        (
            {"stock": {"recruitment": {"model": "lognormal", "mean": 9, "first_deviation": 1}}},
            "needs a sigma",
        ),
    ],
)
def test_conventions_that_conflict_are_refused(changes, said):
    with pytest.raises(InputError, match=said):
        simulate(small(**changes))
