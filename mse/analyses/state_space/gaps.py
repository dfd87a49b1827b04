"""What a state-space fit lacks, and how it does without."""

from mse.analyses.state_space.inputs import Inputs
from mse.common.errors import quoted
from mse.common.formats import counted, spans

_UNINDEXED = 2  # last years of the catch, which may lack an index without a warning


def of_missing(inputs: Inputs) -> list[str]:
    """What a fit takes as missing."""
    catch, notes = inputs.catch.drop(list(inputs.closed)), []
    is_caught = (catch > 0).any()
    if ages := spans(catch.columns[~is_caught]):
        notes.append(f"No fish of age {ages} are ever caught, so their F is 0.")
    catch = catch.loc[:, is_caught]
    is_empty = ~(catch > 0).any(axis=1)
    if years := spans(catch.index[is_empty & (catch == 0).any(axis=1)]):
        notes.append(
            f"The catch is 0 at every age in {years}. That is taken as missing, as in SAM, so the "
            "fit has fishing then. If the fishery was closed, use mse estimate state-space with "
            "--closed YEAR for each."
        )
    tables = {"The catch": catch}
    tables |= {f"The index {quoted(own.name)}": own.table for own in inputs.indices}
    for name, table in tables.items():
        counts = {"zero": (table == 0).to_numpy().sum(), "gap": table.isna().to_numpy().sum()}
        if said := " and ".join(counted(int(n), word) for word, n in counts.items() if n):
            notes.append(f"{name} has {said} among its {table.size} values, taken as missing.")
    first, last = inputs.catch.index[(inputs.catch > 0).any(axis=1)][0], inputs.last_year
    unseen = [year for year in inputs.years if not first <= year <= last]
    if years := spans([year for year in unseen if year not in inputs.unfished_years]):
        notes.append(f"There is no catch at age in {years}, so F then rests on the other years.")
    if years := spans([year for year in inputs.unfished_years if year > last]):
        notes.append(f"The fishery was closed in {last}, so it is taken as closed in {years} too.")
    seen = [own.table.index[(own.table > 0).any(axis=1)][-1] for own in inputs.indices]
    if seen and max(seen) < last - _UNINDEXED:
        notes.append(
            f"No index has a value after {max(seen)}. The later years rest on the catch alone, and "
            "on F changing no faster than before. If it has, they may be far outside their limits."
        )
    return notes
