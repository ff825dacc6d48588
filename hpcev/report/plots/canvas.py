"""The look that all plots share, and the way from a drawing function to a file's bytes."""

import io
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from math import log10
from pathlib import Path
from typing import Any

from matplotlib import font_manager, rc_context, style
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
    "text.usetex": False,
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


class OwnFigure(Figure):
    """A figure to hand to a user. Matplotlib makes some labels only as it draws, so the style must hold then too."""

    def draw(self, renderer: Any) -> None:
        with rc_context(STYLE):
            super().draw(renderer)

    def savefig(self, *arguments: Any, **keywords: Any) -> None:
        with rc_context(STYLE):
            super().savefig(*arguments, **keywords)

    def _repr_png_(self) -> bytes:
        """What a notebook shows, with no need of pyplot."""
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=110)
        return image.getvalue()


@dataclass(frozen=True)
class Plot:
    """A plot that is not drawn yet."""

    name: str  # a `file_stem`
    caption: str
    draw: Callable[[Figure], None]
    output: str | None = None  # the result file, if the plot is about one alone

    def figure(self) -> Figure:
        with style.context(["default", STYLE]):
            figure = OwnFigure((WIDTH, 3.6), layout="constrained")
            FigureCanvasAgg(figure)
            self.draw(figure)
        return figure

    def render(self, kinds: Sequence[str], dpi: int) -> list[bytes]:
        """As "png" or "pdf". Without pyplot, no window can open, and the user's own settings do not count."""
        images = []
        with style.context(["default", STYLE]):
            figure = self.figure()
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


def labels(names: Sequence[str], most: int) -> list[str]:
    """Several names, each cut where they all agree, and not where they differ.

    >>> labels(["tomography_pump_10mW_filter_3nm", "tomography_pump_25mW_filter_3nm"], 16)
    ['…_pump_10mW_…', '…_pump_25mW_…']
    """
    if max(map(len, names), default=0) <= most or len(set(names)) < 2:
        return [label(name, most) for name in names]
    split = [re.findall(r"[0-9]+(?:\.[0-9]+)?|[^\W\d_]+|.", name, re.DOTALL) for name in names]
    cut = [_cut_where_alike(words, split, most) for words in split]
    short = [label(name, most) for name in cut]
    return short if len(set(short)) == len(set(names)) else [label(name, 3 * most) for name in cut]


def _cut_where_alike(words: list[str], every_name: list[list[str]], most: int) -> str:
    def is_shared(place: int) -> bool:
        """At this place in every name, counted from the start or from the end."""
        return any(
            all(-len(other) <= at < len(other) and other[at] == words[place] for other in every_name)
            for at in (place, place - len(words))
        )

    def text(kept: set[int]) -> str:
        return re.sub("…+", "…", "".join(word if place in kept else "…" for place, word in enumerate(words)))

    kept = {place for place in range(len(words)) if not is_shared(place)}
    # The words beside those that differ tell most: they are a quantity's name and its unit.
    differing = kept or {len(words)}
    for place in sorted(range(len(words)), key=lambda place: min(abs(place - other) for other in differing)):
        if len(text(kept | {place})) > most and place not in kept:
            break
        kept = kept | {place}
    return text(kept)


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
