"""What a lower bias costs in messages. Every bias is a proved bound from ``wcfq.check``.

The ladders' rows are taken from the study ``ladders``, which is slow.
"""

from pathlib import Path

from matplotlib.ticker import NullLocator

import wcfq
from experiments.style import COLOURS, GREY
from experiments.tables import certified_row, column, designed_names, read_table, where, write_table

TURNS = (3, 4, 5, 7, 9, 13, 21)
FAMILIES = {
    "designed": {"label": "designed:T", "color": COLOURS[1], "marker": "o", "zorder": 3},
    "dip-dip-boom": {"label": "dip-dip-boom:N", "color": COLOURS[0], "marker": "s"},
    "mochon": {"label": "mochon:K,START,TOP", "color": COLOURS[2], "marker": "^", "ls": ""},
    "penalised": {"label": "penalised:T (penalty 1)", "color": COLOURS[4], "marker": "D", "ls": ""},
    "strong": {"label": "strong:T", "color": COLOURS[3], "marker": "v"},
}
PUBLISHED = {
    "spekkens-rudolph": "Spekkens–Rudolph",
    "kerenidis-nayak": "Kerenidis–Nayak",
    "ambainis": "Ambainis (strong)",
}


def regenerate(folder: Path) -> None:
    names = [
        name for family in ("designed", "penalised", "strong") for name in designed_names(family)
    ]
    names += [*PUBLISHED, *(f"dip-dip-boom:{turns}" for turns in TURNS)]
    found = [*map(certified_row, names), *read_table(folder.parent / "ladders" / "results.csv")]
    rows = [{"family": row["protocol"].partition(":")[0], **row} for row in found]
    write_table(folder / "results.csv", rows)
    draw(rows, folder / "figure.png")


def draw(rows: list[dict[str, object]], path: Path) -> None:
    with wcfq.drawing(path) as figure:
        near, far = wcfq.add_panels(figure, 2, 2, (3.9, 3.1))
        for family, style in FAMILIES.items():
            own = where(rows, family=family)
            shown = {"mochon": (far,), "penalised": (near,), "strong": (near,)}
            for axes in shown.get(family, (near, far)):
                axes.plot(column(own, "messages"), column(own, "certified_bias"), **style)
        for axes, title in ((near, "Short protocols"), (far, "Weak coins, with Mochon's ladders")):
            axes.set(xscale="log", xlabel="messages", ylabel="bias (proved bound)", title=title)
            axes.xaxis.set_minor_locator(NullLocator())
            for denominator in (4, 6, 10, 14):
                axes.axhline(1 / denominator, color=GREY, linestyle="--", linewidth=0.7, zorder=1)
                place = axes.get_yaxis_transform()
                label = f" 1/{denominator}"
                axes.text(1, 1 / denominator, label, transform=place, color=GREY, va="center")
        ticks = [tick for tick in (3, 10, 30, 100, 300) if tick <= near.get_xlim()[1]]
        near.set_xticks(ticks, map(str, ticks))
        for row in where(rows, family="designed"):
            bias = float(row["certified_bias"])
            above, drop = bias > 1 / 6, -3 if bias < 1 / 10 else 1
            annotate(near, row, *(((3, 9), "left") if above else ((-5, drop), "right")))
        for row in where(rows, family="penalised") + where(rows, family="strong"):
            above = row["protocol"] in ("strong:42", "strong:64")
            annotate(near, row, *(((3, 10), "left") if above else ((-2, -5), "right")))
        for name, label in PUBLISHED.items():
            (row,) = where(rows, protocol=name)
            point = float(row["messages"]), float(row["certified_bias"])
            near.plot(*point, "*", color="black", markersize=6, zorder=4, label="published")
            near.annotate(label, point, (5, 2), textcoords="offset points", size=6.5)
        for row in where(rows, family="mochon"):
            # The ladders of order 3 lie close to others, so their labels go below.
            below = row["protocol"].startswith("mochon:3")
            annotate(far, row, (0, -5 if below else 12), "center")
        near.margins(x=0.08, y=0.08)
        far.margins(x=0.1, y=0.1)
        wcfq.add_legend(figure)


def annotate(axes, row, offset: tuple[int, int], align: str) -> None:
    family, _, parameters = row["protocol"].partition(":")
    axes.annotate(
        parameters,
        (float(row["messages"]), float(row["certified_bias"])),
        offset,
        textcoords="offset points",
        ha=align,
        va="top",
        size=6.5,
        color=FAMILIES[family]["color"],
    )
