"""A program written against a release keeps working: the surface may grow, and never shrinks."""

import json
from pathlib import Path

import pandas as pd
import pytest
from examples import policy, small
from surface import SET_ON_OBJECTS, surface

import mse

RELEASES = sorted((Path(__file__).parent / "stored").glob("surface-*.json"))

# The import's fit takes all years unless it is told otherwise, since 15 gave a poorer stock.
CORRECTED = {
    ("python", "import_lowestoft", "arguments", "fit_years", "default"),
    ("commands", "mse import lowestoft", "--fit-years", "default"),
}


def broken(old, new, path=()):
    """Whatever the old surface had that the new one lacks, and whatever is newly required."""
    for key, value in old.items():
        if key not in new:
            yield (*path, key)
        elif isinstance(value, dict):
            yield from broken(value, new[key], (*path, key))
        elif new[key] != value:
            yield (*path, key)
    is_signature = path[-1:] == ("arguments",) or path[-2:-1] in [("members",), ("commands",)]
    for key in new.keys() - old.keys() if is_signature else ():
        if "default" not in new[key]:
            yield (*path, key)


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_every_released_name_argument_command_and_flag_is_still_there(release):
    assert set(broken(json.loads(release.read_text()), surface())) <= CORRECTED


def test_a_lost_flag_a_changed_default_and_a_new_required_argument_are_noticed():
    old, new = surface(), surface()
    del new["commands"]["mse run"]["--resume"]
    new["python"]["curve"]["arguments"]["steps"]["default"] = "11"
    new["python"]["run"]["arguments"]["needed"] = {}
    assert [path[-1] for path in broken(old, new)] == ["default", "needed", "--resume"]


def test_the_objects_that_programs_are_handed_keep_their_attributes():
    biomass = pd.DataFrame({"year": [2000], "area": ["a"], "biomass": [5.0]})
    handed = {"Estimated": mse.estimate_cey(biomass, rate=0.2)}

    class Keeping:
        def advise(self, seen):
            handed["Estimate"] = seen
            return mse.Advice(f=0.1)

        def estimate(self, data):
            handed["Data"] = data
            return mse.Assessment(data.survey[-1])

    rule = policy(Keeping(), estimate=Keeping())
    handed["Scenario"] = mse.Scenario(small(observation={"survey": {}}, policy=[rule]))
    mse.run(handed["Scenario"])
    for name, attributes in SET_ON_OBJECTS.items():
        assert isinstance(handed[name], getattr(mse, name))
        assert [own for own in attributes if not hasattr(handed[name], own)] == []
    biology = [
        "ages",
        "natural_mortality",
        "weight",
        "spawning_weight",
        "catch_weight",
        "migration",
    ]
    assert [own for own in biology if not hasattr(handed["Data"].biology, own)] == []
