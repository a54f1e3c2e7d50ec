"""The paper's Figures 2 and 3."""

from collections.abc import Mapping
from pathlib import Path
from textwrap import shorten
from typing import TYPE_CHECKING

from andor import import_extra
from domains.diagnosis._policy.outline import printable
from domains.diagnosis._study.folder import LAPLACE_PLOT, RANKING_PLOT
from domains.diagnosis._study.report import FIGURE_2, FIGURE_3
from domains.diagnosis._study.scores import Summary, Tally

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ABOVE, _BELOW = "#0072b2", "#d55e00"


def save_plots(summary: Summary, folder: Path) -> list[str]:
    """Draw the figures whose methods ran, and name their files. Needs the `plot` extra."""
    figures = {LAPLACE_PLOT: (FIGURE_2, summary.figure2), RANKING_PLOT: (FIGURE_3, summary.figure3)}
    for name in figures:
        (folder / name).unlink(missing_ok=True)  # an earlier report's would pass for this one's
    drawn = [name for name, (_, tallies) in figures.items() if tallies]
    for name in drawn:
        draw(*figures[name]).savefig(folder / name, dpi=130)
    return drawn


def draw(title: str, tallies: Mapping[str, Mapping[str, Tally]]) -> "Figure":
    """A panel for each data set, with a bar from the tie score to each method's score."""
    methods = list(tallies)
    names = list(tallies[methods[0]])
    even = tallies[methods[0]][names[0]].tie_score
    reach = max(abs(tally.score - even) for row in tallies.values() for tally in row.values())
    size = max(7, 1 + 2.2 * len(names)), 1.6 + 0.3 * len(methods)
    figure: Figure = import_extra("matplotlib.figure", "plot").Figure(size, layout="constrained")
    panels = figure.subplots(1, len(names), sharex=True, sharey=True, squeeze=False)[0]
    for panel, name in zip(panels, names, strict=True):
        scores = [tallies[method][name].score for method in methods]
        colours = [_ABOVE if score >= even else _BELOW for score in scores]
        bars = panel.barh(methods, [score - even for score in scores], left=even, color=colours)
        panel.bar_label(bars, [f"{score:g}" for score in scores], padding=2, fontsize=8)
        panel.axvline(even, color="black", linewidth=0.8)
        panel.set_title(shorten(printable(name), 70, placeholder="..."), parse_math=False)
        panel.spines[["top", "right"]].set_visible(False)
    margin = 1.6 * max(reach, 0.5)
    panels[0].set_xlim(even - margin, even + margin)
    panels[0].invert_yaxis()
    figure.suptitle(title)
    figure.supxlabel(f"Chess score; above {even:g}, more wins than losses", fontsize=10)
    return figure
