"""The look that all plots share, and the way from a drawing function to a file's bytes."""

import io
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from math import log10
from pathlib import Path
from typing import Any

from matplotlib import font_manager, style
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from hpcev.report.saving import MAKER, save

WIDTH = 6.8  # inches: a journal's two columns
# Okabe and Ito's colours, which stay apart for colour-blind readers. The markers do so in grey.
BLUE, ORANGE, GREEN, GREY = "#0072B2", "#D55E00", "#009E73", "#666666"
LOOKS: dict[str, dict[str, Any]] = {
    "ratio": {"color": BLUE, "marker": "o"},
    "region": {"color": ORANGE, "marker": "^"},
    "alpha": {"color": GREEN, "marker": "s"},
    "tail": {"color": BLUE, "marker": "D"},  # It never shares a plot with the others.
}
STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # A $ in a user's name is a $. Our own formulas ask for mathtext one by one.
    "font.size": 9,
    "axes.titlesize": 9,
    "figure.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 8),
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 4.5,
    "errorbar.capsize": 2,
    "pdf.fonttype": 42,  # Journals refuse Type 3 fonts.
}
METADATA: dict[str, dict[str, Any]] = {
    "png": {"Software": MAKER},
    "pdf": {"Creator": MAKER, "CreationDate": None},
}


@dataclass(frozen=True)
class Plot:
    """A plot that is not drawn yet."""

    name: str  # a `file_stem`
    caption: str
    draw: Callable[[Figure], None]
    output: str | None = None  # the result file, if the plot is about one alone

    def render(self, kinds: Sequence[str], dpi: int) -> list[bytes]:
        """As "png" or "pdf". Without pyplot, no window can open, and the user's own settings do not count."""
        images = []
        with style.context(["default", STYLE]):
            figure = Figure((WIDTH, 3.6), layout="constrained")
            FigureCanvasAgg(figure)
            self.draw(figure)
            for kind in kinds:
                figure.savefig(image := io.BytesIO(), format=kind, dpi=dpi, metadata=METADATA[kind])
                figure.set_layout_engine("none")  # The layout is the slow part, and it is found now.
                images.append(image.getvalue())
        return images

    def write(self, folder: Path) -> None:
        for kind, image in zip(METADATA, self.render(list(METADATA), dpi=200), strict=True):
            save(folder / f"{self.name}.{kind}", image)


def file_stem(name: str) -> str:
    """A name that is harmless to a file system, a shell and LaTeX's \\includegraphics.

    >>> file_stem("../my $run 1.5")
    'my_run_1_5'
    """
    return re.sub(r"[^A-Za-z0-9-]+", "_", name).strip("_-")


def label(name: str, most: int = 48) -> str:
    r"""A user's name, short enough for a plot, with escapes for what the font cannot draw.

    >>> print(label("φ\n"), label("abcdefghij", 7))
    φ\n abc…hij
    """
    text = "".join(c if c.isprintable() and ord(c) in _drawable() else ascii(c)[1:-1] for c in name)
    return text if len(text) <= most else f"{text[: most // 2]}…{text[-((most - 1) // 2) :]}"


def formula(axes: Axes, x: str = "", y: str = "") -> None:
    """Axis labels of our own, which may hold mathtext."""
    axes.set_xlabel(x, parse_math=True)
    axes.set_ylabel(y, parse_math=True)


def logarithmic(axes: Axes, which: str, from_zero: bool = False) -> None:
    """Call this after drawing. A scale `from_zero` is linear below 1."""
    axis, scale = (axes.xaxis, axes.set_xscale) if which == "x" else (axes.yaxis, axes.set_yscale)
    low, high = axis.get_data_interval()
    if from_zero:
        scale("symlog", linthresh=1, linscale=0.5)
        (axes.set_xlim if which == "x" else axes.set_ylim)(-0.3, 2 * max(high, 5))
        if which == "x" and high > 1e4:  # So many labels would run together.
            axis.set_ticks(
                [0, *(10.0**power for power in range(1, int(log10(high)) + 1, int(log10(high)) // 2))]
            )
    else:
        scale("log")
        if high < 200 * low and (which == "y" or axes.get_position().width > 0.5 or high < 30 * low):
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    # Matplotlib's own labels for these scales are mathtext.
    axis.set_major_formatter(FuncFormatter(lambda value, _: _plain(value)))
    axis.set_minor_formatter(NullFormatter())


def _plain(value: float) -> str:
    if not value or 1e-3 <= value < 1e6:
        return f"{value:g}"
    lead, power = f"{value:.0e}".split("e")
    raised = str(int(power)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return f"10{raised}" if lead == "1" else f"{lead}×10{raised}"


@cache
def _drawable() -> frozenset[int]:
    return frozenset(font_manager.get_font(font_manager.findfont("DejaVu Sans")).get_charmap())
