"""A production stock conditioned by DB-SRA, with one retained draw for each replicate."""

import functools
import itertools
from dataclasses import dataclass, replace

import numpy as np

from mse.common.errors import InputError
from mse.estimators import dbsra
from mse.estimators.priors import Priors
from operating_models.biomass.production import Production
from operating_models.biomass.production_curve import Join
from operating_models.interface import Block, Structure
from operating_models.vectors.packs import Array

# Replicates are conditioned in chunks, so that a replicate's draw is the same in a run of any size.
_CHUNK = 1000
_LEAST_RETAINED = 0.02


@dataclass(frozen=True)
class Conditioned:
    structure: Structure
    priors: Priors
    catches: tuple[float, ...]
    years_to_target: int
    delay: int
    seed: int
    join: Join
    damping: bool
    process_error: float
    unfished: bool = False

    @property
    def cells(self) -> int:
        return 10

    def retained(self) -> float:
        """The share of the draws that survive. Raises `InputError` if hardly any do."""
        return _chunk(self, 0)[1]

    @property
    def warnings(self) -> list[str]:
        found = self.priors.warnings
        if self.retained() <= 0.5:
            found.append(f"keeps only {self.retained():.0%} of its DB-SRA draws. Check its priors.")
        return found

    def parameters(self, block: Block) -> Production:
        block.processes.add("conditioning")
        first, skipped = divmod(block.replicates.start, _CHUNK)
        chunks = range(first, block.replicates[-1] // _CHUNK + 1)
        table = np.hstack([_chunk(replace(self, unfished=False), chunk)[0] for chunk in chunks])
        k, mortality, fmsy, peak, *past = table[:, skipped : skipped + len(block.replicates)]
        stock = Production(
            self.structure,
            k,
            mortality,
            fmsy,
            peak,
            np.array(past),
            self.join,
            self.damping,
            self.process_error,
        )
        return stock.at_equilibrium() if self.unfished else stock

    def at_equilibrium(self) -> "Conditioned":
        return replace(self, unfished=True)


@functools.lru_cache(maxsize=32)
def _chunk(stock: Conditioned, chunk: int) -> tuple[Array, float]:
    """Rows of K, M, Fmsy, Bmsy/K and recent B/K, by replicate; and the share of draws retained."""
    catches, kept, retained = np.array(stock.catches), [], 0
    for attempt in itertools.count(1):
        draws = stock.priors.draw(_CHUNK, stock.seed, f"truth {attempt}", chunk)
        model = dbsra.Model(draws, stock.delay, "later", stock.join, stock.damping)
        k = model.find_k(catches[: stock.years_to_target])
        depletion = model.depletion(catches, k)
        past = depletion[np.maximum(len(catches) - np.arange(stock.delay), 0)]
        table = np.vstack([k, draws.natural_mortality, draws.fmsy, draws.bmsy_over_k, past])
        kept.append(table[:, dbsra.outcomes(k, depletion) == dbsra.RETAINED])
        retained += kept[-1].shape[1]
        if retained >= _CHUNK:
            break
        if attempt == 1 and chunk == 0 and retained < _LEAST_RETAINED * _CHUNK:
            raise InputError(
                f"only {retained} of {_CHUNK} draws survive the catches. Check delta, "
                "natural_mortality and the catch history, or try damping = true."
            )
    return np.hstack(kept)[:, :_CHUNK], retained / (attempt * _CHUNK)
