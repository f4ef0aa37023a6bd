import subprocess
import sys
from pathlib import Path

import matplotlib
import numpy as np
import pytest

import wcfq
from tests.studies.grids import DATA, rows_of, swept
from wcfq.cli.main import run
from wcfq.figures.noise_axes import noise_axes
from wcfq.studies import limits


def test_curves_show_pooled_estimates_the_bound_and_the_classical_limit(folder):
    grid = {"noise": ["loss:0.1", "none", "loss:0.05"], "strategies": ["honest", "optimal"]}
    swept(cheat="bob", **grid)
    swept(cheat="bob", shots=2000, **grid)
    cheating, failing = wcfq.plot("out.csv").axes

    def pooled(cheat, column):
        rows = [row for row in rows_of() if row["cheat"] == cheat]
        counts = [
            sum(int(row[column]) for row in rows if row["noise"] == noise)
            for noise in ("none", "loss:0.05", "loss:0.1")
        ]
        return np.array(counts) / 2000

    wins, bound, classical = cheating.lines
    assert list(wins.get_xdata()) == [0, 0.05, 0.1]
    assert wins.get_ydata() == pytest.approx(pooled("bob", "cheater_wins_count"))
    assert bound.get_ydata()[0] == pytest.approx(2**-0.5)
    assert classical.get_ydata() == pytest.approx(1 - pooled("none", "abort_count") ** 0.5)
    assert failing.lines[0].get_ydata() == pytest.approx(pooled("none", "abort_count"))
    band = cheating.collections[0].get_paths()[0].vertices[:, 1]
    assert band.min() < min(wins.get_ydata()) < max(wins.get_ydata()) < band.max()


@pytest.mark.parametrize(
    ("keys", "axes"),
    [
        ({}, ["probability of winning honestly", "cheating probability"]),
        ({"cheat": "bob", "engine": "exact"}, ["probability of winning"]),
        ({"noise": ["fibre:1", "fibre:100", "loss:0", "loss:1"]}, ["fibre (km)", "loss"] * 2),
        (
            {"noise": ["loss:0.1", "loss:0.2", "readout:0.1"], "cheat": "bob"},
            ["loss", "probability of winning"],
        ),
    ],
)
def test_the_layout_follows_the_grid(folder, keys, axes):
    swept(**keys)
    assert [panel.get_xlabel() for panel in wcfq.plot("out.csv").axes] == axes


def test_long_labels_that_look_alike_keep_their_own_lines(folder):
    ends = ["amplitude-damping:0.01"] * 2
    swept(noise=[[*ends, middle, *ends] for middle in ("loss:0.1", "fibre:1")], engine="exact")
    assert len(wcfq.plot("out.csv").axes[0].get_yticks()) == 2


def test_combined_noise_is_plotted_along_the_kind_that_varies():
    (axis,) = noise_axes(["readout:0.1", "readout:0.1 + loss:0.2", "readout:0.1 + loss:0.3"])
    assert axis.label == "loss\nwith readout:0.1"
    assert sorted(axis.levels.values()) == [0, 0.2, 0.3]
    assert "none" not in noise_axes(["none", "relaxation:10", "relaxation:20"])[0].levels


def test_names_are_drawn_as_they_are_written(folder, recwarn):
    name = "a$x^$_{棺.json"
    Path(name).write_bytes((DATA / "game-v1.json").read_bytes())
    swept(protocols=[name], cheat="bob")
    with matplotlib.rc_context({"text.usetex": True}):
        wcfq.plot("out.csv", "plot.svg")
        wcfq.show(name, "show.svg")
    for path in ("plot.svg", "show.svg"):
        assert r"a$x^$_{\u68fa.json" in Path(path).read_text()
    assert not [warning for warning in recwarn if "Glyph" in str(warning.message)]


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("svg", b"<?"), ("PDF", b"%P")])
def test_each_format_is_reproducible(folder, monkeypatch, suffix, start):
    swept(cheat="bob")
    for day in "12":
        monkeypatch.setenv("SOURCE_DATE_EPOCH", f"{day}00000")
        assert run(["plot", "out.csv", "-o", f"{day}.{suffix}"]) == 0
    assert Path(f"1.{suffix}").read_bytes().startswith(start)
    assert Path(f"1.{suffix}").read_bytes() == Path(f"2.{suffix}").read_bytes()


def test_figures_leave_pyplot_and_the_settings_alone():
    script = (
        "import sys, matplotlib, wcfq; matplotlib.rcParams['font.size'] = 31;"
        "assert wcfq.show('phone', view='circuit')._repr_png_().startswith(b'\\x89PNG');"
        "assert matplotlib.rcParams['font.size'] == 31 and 'matplotlib.pyplot' not in sys.modules"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def test_frames_show_every_point_and_move():
    first, raised, merged = wcfq.show("phone").axes
    assert first.collections[-1].get_offsets().tolist() == [[0, 1], [1, 0]]
    assert merged.collections[-1].get_offsets().tolist() == [[0.5, 1]]
    assert [len(axes.patches) for axes in (first, raised, merged)] == [0, 1, 2]


def test_a_long_game_shows_a_labelled_selection():
    figure = wcfq.show("mochon:2,5,30")
    frames = wcfq.load("mochon:2,5,30").game.length + 1
    assert f"16 of {frames:,} frames" in figure.get_suptitle()
    assert figure.axes[-1].get_title("left") == f"frame {frames:,}"


def test_the_diagram_has_each_step_on_its_owners_wires():
    protocol = wcfq.load("spekkens-rudolph")
    (axes,) = wcfq.show(protocol, view="circuit").axes
    on_first_wire = [box.get_y() < 0 for box in axes.patches[::2]]
    assert on_first_wire == [step.party == "alice" for step in protocol.steps]
    assert {"out_a", "out_b"} <= {text.get_text() for text in axes.texts}


def test_a_long_circuit_shows_a_labelled_selection(monkeypatch):
    monkeypatch.setattr(limits, "STEPS_SHOWN", 32)
    figure = wcfq.show("dip-dip-boom:17", view="circuit")
    assert len(figure.axes) == 2
    assert f"of {len(wcfq.load('dip-dip-boom:17').steps)} steps" in figure.get_suptitle()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("plot empty.csv -o old.png", "empty.csv: there are no rows"),
        ("plot absent.csv -o old.png", "absent.csv: cannot be read"),
        ("plot empty.csv -o empty.csv", "must end in .png, .svg or .pdf"),
        ("plot sample.csv -o old.png", "panels in the figure"),
        ("show phone -o old.png --view side", "unknown view"),
        ("show phone -o absent/new.png", "does not exist"),
        ("show mochon:2,5,30 -o old.png", "points in a frame to be drawn"),
        ("show mochon:2,10,100 -o old.png --view circuit", "too long"),
    ],
)
def test_a_refusal_keeps_the_old_figure(folder, capsys, monkeypatch, line, message):
    monkeypatch.setattr(limits, "PANELS", 1)
    monkeypatch.setattr(limits, "POINTS_SHOWN", 10)
    Path("empty.csv").touch()
    Path("sample.csv").write_bytes((DATA / "results-v1.csv").read_bytes())
    Path("old.png").write_text("old")
    assert run(line.split()) == 2
    assert message in capsys.readouterr().err
    assert Path("old.png").read_text() == "old"
