"""What the page's figures share. Each is plain data, which Plotly draws in the browser."""

import html
from typing import Any, TypeAlias

import numpy as np

from mse.explorer.view import Row

Figure: TypeAlias = dict[str, Any]

_MARKERS = {"★": "star", "●": "circle", "■": "square", "◆": "diamond", "▲": "triangle-up"}
_MARKERS |= {"▼": "triangle-down", "✚": "cross"}


def text(words: str) -> str:
    """Plotly obeys some tags and entities, and a user's names must stay text."""
    return html.escape(words, quote=False)


def numbers(values: Any) -> list[float | None]:
    """JSON has no NaN."""
    values = np.asarray(values, float)
    return list(np.where(np.isfinite(values), values.astype(object), np.array(None)))


def line(x: Any, y: Any, colour: str, **look: Any) -> Figure:
    drawn = {"mode": "lines", "line": {"color": colour} | look, "hoverinfo": "skip"}
    return {"x": numbers(x), "y": numbers(y)} | drawn


def faded(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def point(row: Row, x: float, y: float, hover: str) -> Figure:
    """A policy's marker, with the tag that it has in the table."""
    marker = {"color": row.colour, "symbol": _MARKERS[row.symbol]}
    return {
        "x": numbers([x]),
        "y": numbers([y]),
        "mode": "markers+text",
        "marker": marker | {"size": 20 if row.look is None else 11},
        "text": ["" if row.look is None else row.tag],
        "textposition": "bottom right",
        "textfont": {"color": row.colour},
        "cliponaxis": False,
        "hovertext": [f"{text(row.name)}<br>{hover}"],
        "hoverinfo": "text",
    }


def axis(title: str, **more: Any) -> Figure:
    usual = {"automargin": True, "gridcolor": "#e8e8e8", "zerolinecolor": "#bbbbbb"}
    return {"title": {"text": text(title), "standoff": 6}} | usual | more


def figure(title: str, note: str, data: list[Figure], x: Figure, y: Figure, **more: Any) -> Figure:
    layout = {"xaxis": x, "yaxis": y, "showlegend": False} | more
    return {"title": title, "note": note, "data": data, "layout": layout}


def blank(title: str, why: str = "There are no results to draw yet.") -> Figure:
    return figure(title, why, [], {"visible": False}, {"visible": False})


def joined(*parts: str) -> str:
    """Phrases as one sentence."""
    said = "; ".join(filter(None, parts))
    return said and f"{said[0].upper()}{said[1:]}."
