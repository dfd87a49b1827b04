"""What a reader should know before trusting a study's numbers."""

from collections.abc import Iterator

import numpy as np

from mse.common.errors import listed, quoted
from mse.common.formats import percentage
from mse.results.results import Table
from mse.scenario.case import Case
from operating_models.equilibria.reference_points import UNFISHED, kind_of

_MOST_PAIRS = 5


def warnings_of(cases: list[Case], tables: dict[str, Table], command: str) -> list[str]:
    summary = tables["summary"]
    borrowing = {own.name for own in cases[0].policies if own.catches_of is not None}
    found = [*_of_outcomes(summary, borrowing), *_of_inputs(cases, summary), *of_references(cases)]
    if "rebuilt" in summary.columns and (already := tables["by_year"]["rebuilt"][..., 0].max()):
        found.append(
            f"Up to {percentage(already)}% of replicates are at the rebuilding target in the first "
            "year, and count as rebuilt whatever follows. The yearly column at_target has the "
            "chance of being there in each year."
        )
    if "failures" in tables and command == "run":
        found += _of_failures(tables["failures"])
    if command == "run":
        found += _of_differences(tables["differences"])
    return list(dict.fromkeys(found))


def _of_outcomes(summary: Table, borrowing: set[str]) -> Iterator[str]:
    """The policies that are `borrowing` another case's catches decide nothing."""
    phrases = {
        "could not take its quota": summary["quota_not_reached"],
        "fell back on a failed estimate": summary["estimate_failed"],
        "was held to max_f": summary["at_max_f"] - summary["quota_not_reached"],
    }
    for name in dict.fromkeys(summary["policy"]):
        for phrase, shares in phrases.items():
            own = shares[:, summary["policy"] == name]
            if (most := own.max()) > 1e-12:
                amount = f"{most:.1%}" if most >= 0.001 else "under 0.1%"
                up_to = "up to " if own.size > 1 and most >= 0.001 else ""
                yield f"{quoted(name)} {phrase} in {up_to}{amount} of years."
        bias = summary["estimate_bias"][:, summary["policy"] == name]
        if np.isnan(bias).any() and name not in borrowing:
            yield f"{quoted(name)} has no estimate above zero, so its bias is not known."
    if np.isnan(summary["risk_se"]).any():
        yield "One replicate gives no Monte Carlo errors. Raise run.replicates."


def _of_failures(table: Table) -> Iterator[str]:
    for case, policy, replicate in np.argwhere(~np.isnan(table["first_year"]))[:1]:
        which = f"--case {quoted(table['case'][case])} " * (len(table["case"]) > 1)
        yield (
            f"To see a failed estimate: mse replay DIR {which}--policy "
            f"{quoted(table['policy'][policy])} --replicate {replicate + 1} --year "
            f"{table['first_year'][case, policy, replicate]:.0f}"
        )


def _of_inputs(cases: list[Case], summary: Table) -> Iterator[str]:
    for number, case in enumerate(cases):
        stock = "The stock" + (f" of case {quoted(case.name)}" if len(cases) > 1 else "")
        if oscillating := summary["oscillating"][number, 0]:
            yield (
                f"{stock} oscillates even unfished in {percentage(oscillating)}% of replicates, "
                "which can pass for risk from fishing. Try damping = true."
            )
        if (shares := summary["known_catch_missed"][number]).any():
            missed, names = percentage(shares.max()), summary["policy"][shares > 0]
            under = f", under {listed(dict.fromkeys(names))}" * bool(np.ptp(shares))
            yield (
                f"{stock} cannot give its known catches in {missed}% of replicates{under}."
                + " They include the bycatch, which alone may be more."
                * bool(case.stock.structure.bycatch)
            )
        yield from (f"{stock} {phrase}" for phrase in getattr(case.stock, "warnings", ()))


def of_references(cases: list[Case]) -> Iterator[str]:
    values: dict[tuple[str, str], set[float]] = {}
    for case in cases:
        risk = case.risk
        used = [risk.threshold, risk.rebuilding_target, *(risk.others or ()), *(risk.kobe or ())]
        for entry in case.top.policy:
            for text, level in case.reader.rules.named(entry, case.place):
                used.append(level)
                if "catches_of" not in entry:  # Such a policy is managed in one case only.
                    typical = case.references.typical(level)
                    values.setdefault((entry["name"], text), set()).add(typical)
        yield from of_points(case, [level.of for level in used if level and level.of])
    for (name, _), own in values.items():
        if len(own) > 1:
            yield (
                f"{quoted(name)} takes each case's own reference points, as if the manager knew "
                "which case is true. Give it numbers to test being wrong."
            )


def of_points(case: Case, names: list[str]) -> Iterator[str]:
    for name in filter(kind_of, names):
        point = f"f_{name.rpartition('_')[2]}"
        if case.references.is_at_max_f(name):
            yield f"No F below max_f gives {point}, so it is taken at max_f."
        if point == "f_msy" and not case.references.follows_spawning:
            yield (
                "Recruitment does not depend on spawning biomass, so f_msy is f_max, and may be "
                "far from safe."
            )
        if name != UNFISHED and case.top.stock.get("incidental"):
            yield "Reference points leave out the incidental catch."


def _of_differences(table: Table) -> Iterator[str]:
    """Pairs of policies that differ, but by under two standard errors in yield and in risk."""
    close = np.ones((len(table["policy"]),) * 2, bool)
    random = np.zeros_like(close)
    for stem in ("yield", "risk"):
        difference, error = (table[f"{stem}_difference{end}"][-1, ..., 0] for end in ("", "_se"))
        close &= np.abs(difference) <= 2 * error
        random |= error > 1e-6 * np.abs(difference).max() + 1e-12
    pairs = np.argwhere(np.triu(close & random, 1))
    for one, other in table["policy"][pairs[:_MOST_PAIRS]]:
        yield (
            f"There are too few replicates to tell {quoted(one)} from {quoted(other)}, in yield or "
            "in risk."
        )
    if len(pairs) > _MOST_PAIRS:
        yield f"The same holds for {len(pairs) - _MOST_PAIRS} more pairs of policies."
