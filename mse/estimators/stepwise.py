"""A stepwise linear model of factors and their pairs (Sullivan and Rebert 1998)."""

import functools
import itertools
from collections.abc import Iterable, Mapping
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from scipy import linalg, sparse, stats
from statsmodels.regression.linear_model import OLS

from operating_models.vectors.packs import Array

Term: TypeAlias = tuple[str, ...]

MOST_COLUMNS = 1500


class Fit(NamedTuple):
    residual_ss: float
    residual_df: int


def partial_f(prior: Fit, proposed: Fit) -> tuple[float, float]:
    """Their equation 1, and its p-value. They are 0 and 1 without degrees of freedom."""
    df = prior.residual_df - proposed.residual_df
    if df < 1 or proposed.residual_df < 1:
        return 0.0, 1.0
    gain = max(prior.residual_ss - proposed.residual_ss, 0.0)
    f = gain / df / (proposed.residual_ss / proposed.residual_df)
    return f, float(stats.f.sf(f, df, proposed.residual_df))


def mallows_cp(proposed: Fit, full: Fit, records: int) -> float:
    """Their equations 2 and 3."""
    parameters = records - proposed.residual_df
    return proposed.residual_ss / (full.residual_ss / full.residual_df) - (records - 2 * parameters)


class Design:
    """Every candidate model of one response. Factors are given as codes from 0.

    The records are first reduced to a square system with the same sums of squares and products, so
    the time that a fit takes does not depend on their number.
    """

    def __init__(self, response: Array, factors: Mapping[str, Array]) -> None:
        self.records, self.factors = len(response), list(factors)
        blocks: dict[Term, sparse.csc_array] = {(): sparse.csc_array(np.ones((self.records, 1)))}
        blocks |= {(name,): _indicators([codes]) for name, codes in factors.items()}
        pairs = {
            p: _indicators([factors[name] for name in p])
            for p in itertools.combinations(factors, 2)
        }
        self.too_large: list[Term] = []
        for pair in sorted(pairs, key=lambda pair: pairs[pair].shape[1]):
            if sum(block.shape[1] for block in (*blocks.values(), pairs[pair])) > MOST_COLUMNS:
                self.too_large.append(pair)
            else:
                blocks[pair] = pairs[pair]
        ends = np.cumsum([block.shape[1] for block in blocks.values()])
        self._columns = dict(zip(blocks, np.split(np.arange(ends[-1]), ends[:-1]), strict=True))
        design, centred = sparse.hstack(list(blocks.values())), response - response.mean()
        sizes, directions = linalg.eigh((design.T @ design).toarray())
        roots, directions = np.sqrt(sizes[sizes > 1e-6]), directions[:, sizes > 1e-6]
        self._design = roots[:, None] * directions.T
        self._response = directions.T @ (design.T @ centred) / roots
        self._total = float(centred @ centred)
        self._unexplained = self._total - float(self._response @ self._response)
        self.pairs = [pair for pair in pairs if pair in blocks]
        self._fit = functools.cache(self._solve)

    def fit(self, terms: Iterable[Term]) -> Fit:
        return self._fit(tuple(sorted(terms)))

    def _solve(self, terms: tuple[Term, ...]) -> Fit:
        design = self._design[:, np.concatenate([self._columns[term] for term in ((), *terms)])]
        triangle, order = linalg.qr(design, mode="r", pivoting=True)
        rank = int((np.abs(triangle.diagonal()) > 1e-5).sum())  # Empty cells leave columns aliased.
        found = OLS(self._response, design[:, order[:rank]], hasconst=False).fit(method="qr")
        return Fit(
            max(self._unexplained + found.ssr, 1e-12 * self._total, 1e-300), self.records - rank
        )


def _indicators(codes: list[Array]) -> sparse.csc_array:
    """A column for each combination of levels that occurs, but for those of a first level."""
    rows = np.flatnonzero(np.all(codes, axis=0))
    combined = np.ravel_multi_index([own[rows] for own in codes], [own.max() + 1 for own in codes])
    seen, columns = np.unique(combined, return_inverse=True)
    return sparse.csc_array((np.ones(len(rows)), (rows, columns)), shape=(len(codes[0]), len(seen)))


def _droppable(terms: list[Term]) -> list[Term]:
    return [term for term in terms if not any(set(term) < set(other) for other in terms)]


def _drop_test(design: Design, terms: list[Term], term: Term) -> tuple[float, float]:
    return partial_f(design.fit(set(terms) - {term}), design.fit(terms))


def select(design: Design, alpha: float, always: list[Term]) -> list[Term]:
    """Add the most significant term and drop any that no longer is, main effects first."""
    terms, visited = list(always), set()
    for pool in ([(name,) for name in design.factors], design.pairs):
        while True:
            tests = {
                term: partial_f(design.fit(terms), design.fit([*terms, term]))
                for term in pool
                if term not in terms
                and (len(term) == 1 or all((name,) in terms for name in term))
                and frozenset([*terms, term]) not in visited
            }
            best = min(tests, key=lambda term: (tests[term][1], -tests[term][0]), default=None)
            if best is None or tests[best][1] >= alpha:
                break
            terms.append(best)
            visited.add(frozenset(terms))
            for term in _droppable(terms):
                if term not in always and _drop_test(design, terms, term)[1] >= alpha:
                    terms.remove(term)
    return terms


def steps_table(design: Design, terms: list[Term]) -> pd.DataFrame:
    """Their Table 3: each term against the model before it."""
    fits, rows = [design.fit(terms[:count]) for count in range(len(terms) + 1)], []
    for term, (prior, fit) in zip(terms, itertools.pairwise(fits), strict=True):
        df, cp = prior.residual_df - fit.residual_df, mallows_cp(fit, fits[-1], design.records)
        rows.append((":".join(term), df, *fit, *partial_f(prior, fit), cp))
    return pd.DataFrame(rows, columns=["term", "df", "residual_ss", "residual_df", "f", "p", "cp"])


def drop_one_table(design: Design, terms: list[Term]) -> pd.DataFrame:
    """Their Table 4: the final model against itself without each term that no other contains."""
    rows = [(":".join(term), *_drop_test(design, terms, term)) for term in _droppable(terms)]
    return pd.DataFrame(rows, columns=["term", "f", "p"])
