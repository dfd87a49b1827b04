"""The biology of the years before a run, for an assessment that goes back through them."""

from dataclasses import dataclass, replace
from functools import cached_property

from mse.common.errors import Place
from mse.management.history import History
from mse.management.observation.data import Biology
from mse.scenario.age_stock import read_biology
from mse.scenario.age_table import AgeTable, read_ages
from mse.scenario.by_year import PastTables
from mse.scenario.files import Files
from mse.scenario.known_biology import known
from mse.scenario.references import References
from mse.scenario.schema import Top
from mse.scenario.uncertainty import Draws
from mse.scenario.validation import validate


@dataclass
class PastBiology:
    top: Top
    history: History
    references: References
    files: Files
    root: Place

    @cached_property
    def by_year(self) -> tuple[Biology, ...]:
        """From the stock's tables by year. It is empty if there are none, or no history."""
        top, history, place = self.top, self.history, self.root.then("[stock]")
        if not history:
            return ()
        draws = Draws(self.references.block, top.stock.get("draws"), self.files, self.root)
        at_age = read_ages(top, self.files, self.root, draws)
        tables = PastTables(at_age.ages, range(history.first_year, history.start), self.files)
        table = validate(AgeTable, top.stock, place)
        *_, biology = read_biology(table, replace(at_age, tables=tables), place)
        stock = replace(self.references.model, biology=biology)
        return tuple(known(stock, year)[0] for year in range(history.length * tables.has_read))
