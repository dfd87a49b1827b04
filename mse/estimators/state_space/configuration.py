"""Which ages share an F, a catchability or a variance."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Literal, NamedTuple, TypeAlias

import numpy as np
from pydantic import Field

from mse.common.errors import InputError, listed, quoted, suggestion
from operating_models.vectors.packs import Array

Labels: TypeAlias = list[Annotated[int, Field(ge=-1, le=1000)]]
Correlation: TypeAlias = Literal["ar1", "equal", "none"]

FEWEST_AGES = 2


class Groups(NamedTuple):
    """Each age's group, counted from 0, or −1 for none. An index has its own ages, or one value."""

    f: Array
    f_sigma: Array  # by group of F
    survival_sigma: Array  # The first age's is that of the recruits.
    catch_sigma: Array
    catchability: tuple[Array, ...]
    index_sigma: tuple[Array, ...]
    f_correlation: Correlation


@dataclass(frozen=True)
class Configuration:
    """Each list has a number for each age, and ages with the same number share one value.

    What is left out is as in SAM's default configuration.
    """

    f_groups: Labels | None = None
    f_variance_groups: Labels | None = None
    survival_variance_groups: Labels | None = None
    catch_variance_groups: Labels | None = None
    catchability_groups: dict[str, Labels] | None = None
    index_variance_groups: dict[str, Labels] | None = None
    f_correlation: Correlation = "ar1"

    def groups(self, is_caught: Array, indices: Mapping[str, int]) -> Groups:
        """`is_caught` is by age. `indices` has the number of ages of each, or 1 for a biomass."""
        if (ages := len(is_caught)) < FEWEST_AGES:
            raise InputError("a state-space model follows cohorts, so give it two ages or more.")
        usual = np.where(
            is_caught, _two_oldest_sharing(is_caught.sum())[is_caught.cumsum() - 1], -1
        )
        f = _numbered(self.f_groups, usual, "f_groups", may_lack=True)
        if ((f >= 0) != is_caught).any():
            raise InputError(
                "f_groups must have −1 for the ages that are never caught, and only for those. "
                f"Give them as in {usual.tolist()}."
            )
        of_caught = np.where(is_caught, 0, -1)
        f_sigma = _numbered(self.f_variance_groups, of_caught, "f_variance_groups")
        first_ages = [int(np.argmax(f == group)) for group in range(f.max() + 1)]
        if (f_sigma[first_ages][f] != f_sigma)[is_caught].any():
            raise InputError(
                "f_variance_groups parts ages that share one F. Give them the same number, or "
                "part them in f_groups too."
            )
        survival = np.minimum(np.arange(ages), 1)
        return Groups(
            f,
            f_sigma[first_ages],
            _numbered(self.survival_variance_groups, survival, "survival_variance_groups"),
            _numbered(self.catch_variance_groups, of_caught, "catch_variance_groups"),
            _by_index(
                self.catchability_groups,
                {name: _two_oldest_sharing(count) for name, count in indices.items()},
                "catchability_groups",
            ),
            _by_index(
                self.index_variance_groups,
                {name: np.zeros(count, int) for name, count in indices.items()},
                "index_variance_groups",
            ),
            self.f_correlation if f.max() else "none",
        )


def _two_oldest_sharing(ages: int) -> Array:
    return np.minimum(np.arange(max(ages, 1)), max(ages - 2, 0))


def _numbered(given: Sequence[int] | None, usual: Array, key: str, may_lack: bool = False) -> Array:
    """From 0, in the order of age. An age that has no use for a value has −1, whatever is given."""
    if given is None:
        return usual
    if len(given) != len(usual):
        raise InputError(
            f"{key} has {len(given)} values. Give {len(usual)}, one for each age, as in "
            f"{usual.tolist()}."
        )
    labels = np.array(given) if may_lack else np.where(usual < 0, -1, given)
    if not may_lack and ((labels < 0) & (usual >= 0)).any():
        raise InputError(f"{key} has −1 for an age that needs a value. Give it a number from 0.")
    order = list(dict.fromkeys(labels[labels >= 0].tolist()))
    return np.array([order.index(label) if label >= 0 else -1 for label in labels.tolist()])


def _by_index(
    given: Mapping[str, Labels] | None, usual: Mapping[str, Array], key: str
) -> tuple[Array, ...]:
    """No group spans two indices."""
    names = {name.casefold(): name for name in usual}
    for name in given or {}:
        if name.casefold() not in names:
            mend = suggestion(name, usual) if usual else f"The indices are {listed(usual)}."
            raise InputError(f"{key} names {quoted(name)}, which is not an index. {mend}")
    labels = {names[name.casefold()]: own for name, own in (given or {}).items()}
    return tuple(
        _numbered(labels.get(name), own, f"{key} of {quoted(name)}") for name, own in usual.items()
    )
