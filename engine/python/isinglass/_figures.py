"""Summaries and figures, for notebooks."""
import base64
import html
import os
import tempfile
import warnings
from typing import Any, Callable, Optional

from . import _calls
from ._messages import Error


def picture(draw: Callable[[str], object]) -> Optional[bytes]:
    """The PNG that draw(file) writes, or None if gnuplot is missing."""
    with tempfile.TemporaryDirectory() as folder:
        path = os.path.join(folder, "figure.png")
        draw(path)
        if not os.path.exists(path):
            return None
        with open(path, "rb") as file:
            return file.read()


def page(result: Any) -> str:
    """A result's summary, and its usual figure if it has one."""
    text = f"<pre>{html.escape(str(result))}</pre>"
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            png = picture(lambda path: _calls.call(b"plot", [result, path]))
    except Error:
        png = None
    if png:
        text += f'<img alt="figure" src="data:image/png;base64,{base64.b64encode(png).decode()}">'
    return text


class Figure(str):
    """A plot as text, which a notebook shows as a picture."""

    draw: Callable[[str], object]

    def __repr__(self) -> str:
        return str(self)

    def __reduce__(self) -> Any:
        return str, (str(self),)

    def _repr_png_(self) -> Optional[bytes]:
        return picture(self.draw)


def with_pictures(plot: Callable[..., Any]) -> Callable[..., Any]:
    def plot_for_notebooks(*arguments: Any, **keywords: Any) -> Any:
        text = plot(*arguments, **keywords)
        if text is None:
            return None
        figure = Figure(text)
        figure.draw = lambda path: plot(*arguments, **{**keywords, "file": path})
        return figure

    return plot_for_notebooks
