"""What the page may ask. Each request has the whole state of the controls, so none need be kept."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from mse.common.errors import InputError
from mse.explorer.exploration import Exploration


class Request(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)

    number: Annotated[int, Field(ge=0, lt=2**53)]  # The page counts them, to know what is current.
    start: Annotated[int, Field(ge=0)]
    values: dict[str, float | None] = Field(default_factory=dict)  # of the sliders that were moved
    threshold: float | None = None
    tolerated: float | None = None
    pin: str | None = None  # with this name, which may be empty
    unpin: int | None = None


def read_request(given: object, exploration: Exploration) -> Request:
    try:
        request = Request.model_validate(given)
        if request.start < len(exploration.starts):
            return request
    except ValidationError:
        pass
    raise InputError("The page sent a request that is not understood. Load it again.")


def apply(request: Request, exploration: Exploration) -> str:
    """Refused values raise. If only the pin is refused, the message is returned."""
    if request.unpin is not None:
        exploration.unpin(request.unpin)
    start = exploration.starts[request.start]
    exploration.ask(start, request.values, request.threshold, request.tolerated)
    try:
        if request.pin is not None:
            exploration.pin(request.pin)
    except InputError as error:
        return str(error)
    return ""
