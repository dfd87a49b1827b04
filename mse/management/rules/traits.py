"""What a rule is, and what the procedure has to know about one."""

from typing import ClassVar, NamedTuple, Protocol

from mse.management.advice import Advice
from mse.management.estimate import Estimate


class Rule(Protocol):
    """Turns an estimate into advice. A rule may also have any of the `Traits`, and of these:

    array_settings: the names of its settings that may be arrays by replicate
    check_history(years, catches): raises `InputError` if the past catches do not suit it
    cost: the work of one decision for one replicate, in years of one age class
    paths: how many paths of biomass it projects through all the years at each decision
    warnings: phrases that follow the policy's name in the results' warnings
    """

    def advise(self, seen: Estimate) -> Advice: ...


class Traits(NamedTuple):
    """The defaults are those of a user's rule, which may do anything."""

    memory: int = 1  # how many estimates it looks back over
    needs_catch_history: bool = False
    needs_catch_at: bool = False
    needs_last_limit: bool = True
    needs_last_year: bool = False
    reads_biomass: bool = True
    sets_f: bool | None = None  # None if that is not known beforehand
    may_close: bool = True


def traits_of(rule: Rule) -> Traits:
    return Traits(**{name: getattr(rule, name) for name in Traits._fields if hasattr(rule, name)})


class BuiltIn:
    """The traits that most of the built-in rules have."""

    needs_last_limit: ClassVar[bool] = False
    sets_f: ClassVar[bool] = False
    may_close: ClassVar[bool] = False
