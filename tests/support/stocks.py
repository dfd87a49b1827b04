"""Hypothesis strategies for random stocks and policies."""

from examples import policy
from hypothesis import strategies as st


def number(low, high):
    """Zero, or anything in a range."""
    return st.one_of(st.floats(low, high), st.floats(low, high), st.just(0.0))


@st.composite
def stocks(draw):
    first, ages = draw(st.integers(0, 3)), draw(st.integers(2, 7))

    def at_age(low, high):
        return draw(st.lists(number(low, high), min_size=ages, max_size=ages))

    fleets = [
        {
            "name": f"fleet {k}",
            "selectivity": at_age(0.01, 1.5),
            "availability": at_age(0.05, 1),
            "weight": at_age(0.1, 10),
        }
        for k in range(draw(st.integers(1, 3)))
    ]
    return {
        "run": {"replicates": 3, "years": 6, "seed": draw(st.integers(0, 99))},
        "stock": {
            "model": "age",
            "ages": [first, first + ages - 1],
            "natural_mortality": at_age(1e-6, draw(st.sampled_from([0.5, 0.5, 8.0]))),
            "weight": at_age(0.1, 10),
            "maturity": at_age(0.01, 1),
            "female_fraction": draw(st.floats(0.1, 1)),
            "initial_numbers": at_age(1, 1000),
            "max_f": draw(st.sampled_from([0.5, 3.0, 10.0])),
            "recruitment": {"model": "resample", "values": at_age(1, 1000)},
        },
        "fleet": fleets,
        "risk": {"threshold": 500},
    }


def catches():
    """From nothing to far above any biomass."""
    return st.one_of(number(1, 2000), st.floats(-6, 9).map(lambda power: 10**power))


@st.composite
def policies(draw, document):
    names = [fleet["name"] for fleet in document["fleet"]]
    f = number(1e-4, 1.2 * document["stock"]["max_f"])
    f = draw(f | st.fixed_dictionaries(dict.fromkeys(names, f)))
    cap = draw(st.just({}) | st.fixed_dictionaries({"max_catch": catches()}))
    return draw(
        st.sampled_from(
            [
                policy("constant_effort", f=f, **cap),
                policy("variable_effort", f=f, reference_biomass=draw(st.floats(10, 5000)), **cap),
                policy("constant_catch", catch=draw(catches()), **cap),
            ]
        )
    )
