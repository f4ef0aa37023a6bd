"""The page as a reader meets it, in headless Chromium without a network."""

import copy
import os
from contextlib import contextmanager
from fractions import Fraction

import pytest
from playwright.sync_api import expect, sync_playwright

import wcfq
from tests.reference import loaded

CHROMIUM = os.environ.get("CHROMIUM")
pytestmark = pytest.mark.skipif(
    not CHROMIUM, reason="the page is tested in a browser only if CHROMIUM is set, as in .ci/run"
)
NAME = '</script><img src=x onerror="document.title=1"> $content &amp; <!-- 硬币'
expect.set_options(timeout=30_000)


@contextmanager
def opened(protocol, path):
    """The protocol's page, which must raise no error and ask for no other file."""
    wcfq.show(protocol, path)
    with sync_playwright() as driver, driver.chromium.launch(executable_path=CHROMIUM) as browser:
        page = browser.new_page(viewport={"width": 1400, "height": 1000}, offline=True)
        errors, requests = [], []
        page.on("pageerror", lambda error: errors.append(error))
        page.on("console", lambda entry: entry.type == "error" and errors.append(entry.text))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(path.as_uri())
        yield page
        assert (errors, requests) == ([], [path.as_uri()])


def centre(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def markers(page, name):
    """The drawn points of the trace whose name begins so."""
    uid = page.evaluate(
        "(name) => plane._fullData.find((trace) => trace.name.startsWith(name)).uid", name
    )
    return page.locator(f"#plane .trace{uid} .point")


def test_a_reader_explores_a_game(tmp_path):
    protocol = copy.copy(loaded("designed:8"))
    protocol.name, frames = NAME, protocol.game.frames
    with opened(protocol, tmp_path / "page.html") as page:
        assert (page.inner_text("h1"), page.title()) == (NAME, f"{NAME} · wcfq")
        assert page.locator("img").count() == 0

        for number, frame in enumerate(frames, 1):
            expect(page.locator("#position")).to_have_text(f"Frame {number} of 9")
            expect(markers(page, "frame")).to_have_count(len(frame))
            page.keyboard.press("ArrowRight")
        expect(page.locator("#next")).to_be_disabled()

        page.fill("#slider", "4")
        for place, (point, weight) in enumerate(frames[4].items()):
            page.mouse.move(0, 0)
            expect(page.locator("#plane .hovertext")).to_have_count(0)
            page.mouse.move(*centre(markers(page, "frame").nth(place)))
            lines = page.locator("#plane .hovertext .line")
            expect(lines.first).to_have_text("Frame 5")
            values = [line.split(" = ")[1].split()[0] for line in lines.all_text_contents()[1:4]]
            assert list(map(Fraction, values)) == [*point, weight]

        panel = page.locator("#transition")
        for words in ("Transition 4", "solver", "1 qubit", "Checks", "Caught in these steps"):
            expect(panel).to_contain_text(words)

        page.fill("#slider", "0")
        page.check("[value=bob]")
        expect(markers(page, "if Bob cheats")).to_have_count(2)
        shown = page.inner_text("#moves tr:last-child td:last-child")
        assert float(shown) == pytest.approx(wcfq.optimal_cheating(protocol, "bob").wins, abs=1e-6)

        page.fill("#slider", "8")
        whole = x, y = centre(markers(page, "frame"))
        page.mouse.move(x - 40, y - 40)
        page.mouse.down()
        page.mouse.move(x + 40, y + 40, steps=3)
        page.mouse.up()
        page.wait_for_function("() => state.ranges.x[0] > 0")
        page.click("#previous")
        page.click("#next")
        assert centre(markers(page, "frame")) != pytest.approx(whole, abs=20)
        page.dblclick("#plane", delay=20)
        page.wait_for_function("() => state.ranges.x[0] < 0")
        assert centre(markers(page, "frame")) == pytest.approx(whole, abs=1)


def test_a_page_without_gates_and_cheaters(tmp_path, monkeypatch):
    monkeypatch.setattr("wcfq.core.limits.UNROLLED_POINTS", 100)
    protocol = wcfq.load("mochon:2,3,10")
    with opened(protocol, tmp_path / "page.html") as page:
        expect(page.locator(".note")).to_contain_text("cheaters are left out")
        expect(page.locator("#rings")).to_be_hidden()
        page.fill("#slider", "8")
        middle = (protocol.game.length + 1) // 2 + 1
        expect(page.locator("#position")).to_contain_text(f"Frame {middle:,} of")
        expect(page.locator("#steps")).to_contain_text("sends")
        expect(page.locator("#steps")).not_to_contain_text("Gates")
