"""The ranges that settings must lie in, as types that the scenario reader enforces."""

from typing import Annotated, TypeAlias

from pydantic import Field

# Far above any real value, and low enough that sums of squares stay finite.
LARGEST = 1e30

NonNegative: TypeAlias = Annotated[float, Field(ge=0, le=LARGEST)]
Positive: TypeAlias = Annotated[float, Field(gt=0, le=LARGEST)]
Fraction: TypeAlias = Annotated[float, Field(ge=0, le=1)]
OpenFraction: TypeAlias = Annotated[float, Field(gt=0, lt=1)]
Correlation: TypeAlias = Annotated[float, Field(gt=-1, lt=1)]
Sigma: TypeAlias = Annotated[float, Field(ge=0, le=3)]
Years: TypeAlias = Annotated[int, Field(ge=0, le=1000)]
Delay: TypeAlias = Annotated[int, Field(ge=1, le=200)]
ByName: TypeAlias = NonNegative | dict[str, NonNegative]
