"""The plan's page, used in a real browser as a planner would use it."""

import re
import shutil

import numpy as np
import pytest
from selenium import webdriver
from selenium.common.exceptions import StaleElementReferenceException
from selenium.webdriver.support.wait import WebDriverWait

import shopwright as sw
from shopwright.formats.schedules.reading import as_schedule
from tests.checking.test_buffers import BLOCKING, HELD

NAMES = ["</script><b>x", "%{x} &amp; <br>", "<!--<script>", "Şaft $x$"]
MACHINES = ["<i>Saw</i>", "<img src=x>"]
SHOP = sw.JobShop(
    [[[[0, 60]], [[1, 60]]], [[[0, 60]]], [[[1, 60]]], [[[0, 60]]]],
    due=[60, 600, 600, None],
    breaks=[[[120, 150]], []],
    job_names=NAMES,
    machine_names=MACHINES,
    start="2027-01-04T22:00+03:00",
    time_unit="minute",
).with_details({"<u>Customer</u>": ["Acme", "Acme", "<a href=x>Bolt</a>", None]})


def plan(last):
    rows = [(0, 0, 0), (1, 0, 60), (3, 0, last), (2, 1, 0), (0, 1, 60)]
    return as_schedule(
        SHOP, [{"job": j, "machine": m, "start": s, "end": s + 60} for j, m, s in rows]
    )


class Page:
    def __init__(self, driver, folder):
        self.driver, self._folder = driver, folder

    def open(self, problem, schedule, **options):
        path = self._folder / "plan.html"
        sw.write_schedule(problem, schedule, path, **options)
        self.driver.get(path.as_uri())

    def find(self, selector):
        return self.driver.find_element("css selector", selector)

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)"
        return self.driver.execute_script(script, selector)

    def until(self, condition):
        WebDriverWait(self.driver, 60, 0.05, [StaleElementReferenceException]).until(
            lambda _: condition()
        )

    def pointer(self, element):
        return webdriver.ActionChains(self.driver, duration=0).move_to_element(element)

    def label(self, text):
        labels = self.driver.find_elements("css selector", "#gantt .bartext")
        return next(label for label in labels if label.get_property("textContent") == text)

    def details(self):
        return dict(zip(self.texts("#details th"), self.texts("#details td"), strict=True))

    def shown_times(self):
        return self.driver.execute_script("return byId('gantt').layout.xaxis.range")


@pytest.fixture(scope="module")
def browser():
    chromium, chromedriver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (chromium and chromedriver):
        pytest.skip("the page was not tested in a browser: install chromium and chromium-driver")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    # The sandbox refuses to run as root. No name resolves, so the browser is offline.
    for flag in ("headless", "no-sandbox", "window-size=1400,1400", "disable-dev-shm-usage"):
        options.add_argument(f"--{flag}")
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(chromedriver)) as driver:
        driver.execute_cdp_cmd("Emulation.setTimezoneOverride", {"timezoneId": "America/Denver"})
        yield driver


@pytest.fixture
def page(browser, tmp_path):
    yield Page(browser, tmp_path)
    # Script errors show here, and so would any request, which the page's policy refuses.
    assert browser.get_log("browser") == []


def test_a_front_is_read_searched_and_zoomed(page):
    points = [[210, 60], [240, 50]]
    objective = sw.parse_objective("pareto:makespan,total_tardiness")
    solutions = [
        sw.Solution(dict(zip(objective.criteria, point, strict=True)), plan(point[0] - 60))
        for point in points
    ]
    front = sw.Result(
        SHOP, objective, "feasible", "time_limit", 1, 1, {}, solutions, np.array(points)
    )
    page.open(SHOP, front, chosen=solutions[1])

    assert set(page.texts("#gantt .bartext")) == set(NAMES)
    assert page.texts("#gantt .ytick text") == MACHINES
    assert sorted(page.texts("#orders td:first-child")) == sorted(NAMES)
    assert not page.texts("img, a, b, i, u")
    ticks = page.texts("#gantt .xtick text")
    assert ticks[0] == "Mon 4 Jan 202722:00"
    assert "Tue 5 Jan00:00" in ticks
    assert page.texts("#legend li") == ["Late job", "Break"]
    breaks = "return byId('gantt').data.find(trace => trace.name == 'Break').x.slice(0, 2)"
    assert page.driver.execute_script(breaks) == [120, 150]
    assert page.texts("#machines tbody tr:first-child td") == [
        MACHINES[0],
        "3",
        "180",
        "30",
        "30",
        "86%",
    ]

    assert page.texts("#criteria div:first-child > *") == ["Makespan", "240", "minutes"]
    assert page.texts("#front .textpoint") == ["0", "1"]
    page.pointer(page.find("#front .point")).perform()
    page.until(lambda: page.texts("#front .hovertext"))
    page.pointer(page.find("#front .point")).click().perform()
    page.until(lambda: page.texts("#criteria .value")[0] == "210")

    page.pointer(page.label(NAMES[3])).perform()
    assert page.details()["Start"] == "Tue 5 Jan 00:30"
    page.pointer(page.label(NAMES[2])).perform()
    assert page.details() == {
        **{"Order": NAMES[2], "Step": "0", "Machine": MACHINES[1]},
        **{"Start": "Mon 4 Jan 22:00", "End": "Mon 4 Jan 23:00", "Lasts": "60 minutes"},
        **{"Due": "Tue 5 Jan 08:00", "Lateness (minutes)": "-540"},
        "<u>Customer</u>": "<a href=x>Bolt</a>",
    }

    drag = page.pointer(page.label(NAMES[1])).click_and_hold()
    drag.move_by_offset(50, 0).move_by_offset(50, 0).release().perform()
    page.until(lambda: page.texts("#gantt .bartext") == [NAMES[1], NAMES[0]])
    assert 85 < page.shown_times()[0] < page.shown_times()[1] < 120
    left, right = page.shown_times()
    drag = page.pointer(page.label(NAMES[1])).key_down(webdriver.Keys.SHIFT).click_and_hold()
    drag.move_by_offset(50, 0).move_by_offset(50, 0).release().key_up(
        webdriver.Keys.SHIFT
    ).perform()
    page.until(lambda: page.shown_times()[0] < left)
    assert np.diff(page.shown_times()) == pytest.approx(right - left)
    page.pointer(page.label(NAMES[1])).double_click().perform()
    page.until(lambda: page.shown_times() == pytest.approx([0, 212.1]))
    page.find("#closer").click()
    assert page.shown_times() == pytest.approx([53.025, 159.075])

    for words, found in (("acme", NAMES[:2]), ("saft", NAMES[3:]), ("nobody", [])):
        page.find("#search").clear()
        page.find("#search").send_keys(words)
        page.until(lambda found=found: page.texts("#orders td:first-child") == found)
        assert page.texts("#found") == [f"{len(found)} found"]


def test_one_of_ten_thousand_operations_is_found(page):
    problem = sw.ParallelMachines(
        np.full((10_000, 10), 5), job_names=[f"PO-{j}" for j in range(10_000)]
    )
    rows = [
        {"job": j, "machine": j % 10, "start": j // 10 * 5, "end": j // 10 * 5 + 5}
        for j in range(10_000)
    ]
    page.open(problem, rows)
    assert len(page.texts("body *")) < 3_000

    page.find("#search").send_keys("po-4321")
    page.until(lambda: page.texts("#orders td") == ["PO-4321", "2,160", "2,165"])
    page.pointer(page.label("PO-4321")).perform()
    assert page.details()["Machine"] == "Machine 1"


def test_the_page_is_one_file_in_which_no_name_is_markup(tmp_path):
    sw.write_schedule(SHOP, plan(150), tmp_path / "plan.html")
    text = (tmp_path / "plan.html").read_text("utf-8")
    assert [path.name for path in tmp_path.iterdir()] == ["plan.html"]
    assert not re.search("<(script|link)[^>]* (src|href)=", text)
    assert not [name for name in (*NAMES[:3], *MACHINES) if name in text]


def test_blocked_time_is_drawn_counted_and_explained(page):
    page.open(BLOCKING, HELD)
    assert page.texts("#legend li") == ["Setup", "Blocked"]
    machine = zip(page.texts("#machines th"), page.texts("#machines td"), strict=False)
    assert dict(machine)["Blocked"] == "3"
    page.pointer(page.label("1")).perform()
    page.until(lambda: page.details().get("Blocked until") == "5")
