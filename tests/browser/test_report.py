"""The report, in Chromium. SONOBAKE names the command under test."""

import json
import math
import os
import shlex
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest
from selenium.webdriver import ActionChains, Chrome, ChromeOptions, ChromeService, Keys
from selenium.webdriver.remote.webelement import WebElement
from selenium.webdriver.support.select import Select
from selenium.webdriver.support.wait import WebDriverWait

BAKER = str(Path(os.environ.get("SONOBAKE", "target/debug/sonobake")).resolve())
CHROMIUM, DRIVER = shutil.which("chromium"), shutil.which("chromedriver")

pytestmark = pytest.mark.skipif(not (CHROMIUM and DRIVER), reason="needs chromium and chromedriver")

NAME = "</script><img src=x onerror=document.title='run'>@@name@@"

# Two rooms with a door between them and a tap in the first, under one sealed room of felt.
SCENE = f"""
box = [
    {{ min = [100, 0, 0], max = [112, 3, 5], material = "wood_panel" }},
    {{ min = [106, 0, 0], max = [106, 3, 2] }},
    {{ min = [106, 0, 3], max = [106, 3, 5] }},
    {{ min = [106, 2.1, 2], max = [106, 3, 3] }},
    {{ min = [100, 3, 0], max = [112, 6, 5], material = "{NAME}" }},
]
door = [{{ name = "{NAME}", min = [105.95, 0, 2], max = [106.05, 2.1, 3] }}]
ambience = [{{ name = "{NAME}", min = [101, 0.6, 1], max = [102, 1, 2] }}]

[materials]
"{NAME}" = {{ absorption = 0.6 }}
"<b>unused" = "brick"

[bake]
bounds = {{ min = [100, 0, 0], max = [112, 6, 5] }}
quality = "draft"
"""

# Lets a test measure all that the page sends to the loudspeakers.
METER = """
const connect = AudioNode.prototype.connect;
AudioNode.prototype.connect = function (to) {
  if (to instanceof DynamicsCompressorNode) {
    connect.call(this, (window.meter = new AnalyserNode(this.context, { fftSize: 32768 })));
  }
  return connect.call(this, to);
};
"""


class Report:
    def __init__(self, browser: Chrome, folder: Path) -> None:
        self.browser, self.folder = browser, folder

    def find(self, selector: str) -> WebElement:
        return self.browser.find_element("css selector", selector)

    def run(self, script: str, *arguments: object) -> Any:
        return self.browser.execute_script(script, *arguments)

    def settle(self) -> None:
        WebDriverWait(self.browser, 30, 0.05).until(lambda _: self.find("[aria-busy=false]"))

    def press(self, selector: str) -> None:
        self.find(selector).click()
        self.settle()

    def choose(self, selector: str, text: str) -> None:
        Select(self.find(selector)).select_by_visible_text(text)
        self.settle()

    def click_plan(self, x: float, z: float) -> None:
        """Clicks at a point of the world, found from where the level's bounds are drawn."""
        floor = self.find("#plan .nothing")
        self.run("scrollTo(0, 0)")
        across, down = (x - 106) / 12 * floor.rect["width"], (z - 2.5) / 5 * floor.rect["height"]
        pointer = ActionChains(self.browser, duration=0)
        pointer.move_to_element_with_offset(floor, round(across), round(down)).click().perform()
        self.settle()

    def place_of(self, kind: str) -> list[float]:
        return [float(number) for number in self.find(f"#{kind}-at").text.split(",")]

    def figure(self, panel: str, name: str) -> float:
        text = self.find(f"#{panel}-figures [data-figure='{name}']").text
        return float(text.split()[0].replace("−", "-"))

    def query(self, of_ambience: bool = False) -> Any:
        """What the command says of the places and the doors that the page shows."""
        words = shlex.split(self.find("#command").text)[2:-2]
        if of_ambience:
            words[3:5] = ["--ambience", NAME]
        command = [BAKER, "query", *words, "--json"]
        return json.loads(subprocess.check_output(command, cwd=self.folder))


@pytest.fixture(scope="module")
def opened(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Report]:
    folder = tmp_path_factory.mktemp("report")
    (folder / "scene.toml").write_text(SCENE)
    for words in ["bake scene.toml -o a.pack --no-cache", "report a.pack -o a.html"]:
        subprocess.run([BAKER, *words.split()], cwd=folder, check=True)
    options = ChromeOptions()
    options.binary_location = str(CHROMIUM)
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync mute-audio window-size=1400,1000"
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags += " no-sandbox"
    for flag in flags.split():
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with Chrome(options, ChromeService(DRIVER)) as browser:
        browser.execute_cdp_cmd("Page.addScriptToEvaluateOnNewDocument", {"source": METER})
        yield Report(browser, folder)


@pytest.fixture
def report(opened: Report) -> Iterator[Report]:
    """A fresh page on the ground floor. It may log no error, and fetch nothing."""
    opened.browser.get((opened.folder / "a.html").as_uri())
    opened.settle()
    opened.choose("#storey", "y = 1.6 m")
    yield opened
    assert opened.browser.get_log("browser") == []
    assert opened.run("return performance.getEntriesByType('resource')") == []


def test_a_click_places_the_listener_and_shows_the_histogram_there(report: Report) -> None:
    for x, z in [(103, 4), (106.05, 0.5), (105.95, 0.5)]:
        report.click_plan(x, z)
        listener, known = report.place_of("listener"), report.query(of_ambience=True)
        assert math.dist(listener, [x, 1.6, z]) < 0.5 and (listener[0] > 106) == (x > 106)
        assert report.figure("ambience", "Level") == pytest.approx(known["level_db"], abs=0.11)
        tips = report.run("return [...histogram.querySelectorAll('title')].map(t => t.textContent)")
        arrivals = sum(float(tip.split()[0]) for tip in tips)
        assert arrivals == pytest.approx(sum(bin["density"] for bin in known["bins"]), abs=0.08)


def test_a_click_places_the_source_and_shows_its_decay(report: Report) -> None:
    report.click_plan(110, 1)
    report.press("#placing .source")
    report.click_plan(109, 4)
    assert math.dist(report.place_of("source"), [109, 1.6, 4]) < 3
    known = report.query()
    t30 = sum(known["reverb"]["t30_s"][3:5]) / 2
    assert t30 > 0.3 and report.figure("source", "T30") == pytest.approx(t30, abs=0.011)
    paths = [known["direct"], *known["images"], {"gain_db": known["reverb"]["level_db"]}]
    energy = sum(10 ** (db / 10) for path in paths for db in path["gain_db"][3:5]) / 2
    assert report.figure("source", "Level") == pytest.approx(10 * math.log10(energy), abs=0.11)

    # Read against the chart's own axis, the curve of 1 kHz falls 60 dB in about its own T30.
    ticks = report.browser.find_elements("css selector", "#decay text")
    zero, last = [tick for tick in ticks if tick.text == "0" or tick.text.endswith(" s")][-2:]
    left, right = (float(str(tick.get_attribute("x"))) for tick in [zero, last])
    end = str(report.find("#decay .chosen").get_dom_attribute("points")).split()[-1]
    seconds = float(last.text[:-2]) * (float(end.split(",")[0]) - left) / (right - left)
    assert seconds == pytest.approx(known["reverb"]["t30_s"][4], rel=0.15)


def test_each_storey_has_its_own_rooms_and_a_door_can_be_shut(report: Report) -> None:
    report.click_plan(109, 2.5)
    level = report.figure("ambience", "Level")
    report.press("#shut")
    assert report.figure("ambience", "Level") < level - 10
    known = report.query(of_ambience=True)["level_db"]
    assert report.figure("ambience", "Level") == pytest.approx(known, abs=0.11)

    report.choose("#layer", "Rooms: T30 of each place")
    times = []
    for storey in ["y = 1.6 m", "y = 4.6 m"]:
        report.choose("#storey", storey)
        report.click_plan(109, 2.5)
        times.append(float(report.find("#pointed").text.split()[0]))
    assert times[0] > 2 * times[1] > 0
    assert report.find("#ambience-figures dd").text == "–"


def test_every_map_is_another_picture_and_the_keyboard_moves_the_listener(report: Report) -> None:
    layers = [option.text for option in Select(report.find("#layer")).options]
    pictures = set()
    for layer in layers:
        report.choose("#layer", layer)
        pictures.add(report.find("#plan image").get_dom_attribute("href"))
    assert len(pictures) == len(layers) == 9
    report.click_plan(103, 2)
    before = report.place_of("listener")
    report.find("#plan").send_keys(Keys.ARROW_RIGHT)
    report.settle()
    assert report.place_of("listener") == pytest.approx([before[0] + 0.4, *before[1:]])


def test_the_previews_play_and_the_sketch_has_the_level_of_its_place(report: Report) -> None:
    play = "const [a] = arguments; return a.play().then(() => (a.pause(), a.duration))"
    report.click_plan(109, 2.5)
    players = report.browser.find_elements("css selector", "#previews audio")
    assert len(players) >= 3 and all(report.run(play, player) >= 3 for player in players)

    level_after_a_second = """
        const until = meter.context.currentTime + 1, samples = new Float32Array(meter.fftSize);
        while (meter.context.currentTime < until) await new Promise((go) => setTimeout(go, 50));
        meter.getFloatTimeDomainData(samples);
        return 10 * Math.log10(samples.reduce((sum, x) => sum + x * x, 1e-20) / samples.length);"""
    report.press("#play-ambience")
    volume_db, gain_db = float(str(report.find("#volume").get_attribute("value"))), -12
    known = report.figure("ambience", "Level") + gain_db + volume_db
    assert report.run(level_after_a_second) == pytest.approx(known, abs=3)
    report.press("#play-ambience")
    assert report.run(level_after_a_second) < -100
    report.press("#placing .source")
    report.click_plan(109, 2.5)
    report.choose("#dry", "music")
    report.press("#play-source")
    assert -50 < report.run(level_after_a_second) < 0


def test_names_stay_text(report: Report) -> None:
    assert report.browser.title == "a.pack · Sonobake"
    assert report.browser.find_elements("css selector", "img, #warnings b") == []
    assert NAME in report.find("#materials").text and "<b>unused" in report.find("#warnings").text
    assert report.find("#ambience option").text == NAME
