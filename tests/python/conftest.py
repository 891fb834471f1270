"""A real browser, for the suites that open reports."""

import json
from collections.abc import Callable, Iterator
from pathlib import Path

import pytest
from programs import cli
from report_pages import Find
from selenium import webdriver


@pytest.fixture(scope="module")
def browser() -> Iterator[webdriver.Chrome]:
    options = webdriver.ChromeOptions()
    options.binary_location = "/usr/bin/chromium"
    for flag in (
        "--headless",
        "--no-sandbox",  # It cannot start as root otherwise.
        "--disable-dev-shm-usage",
        "--enable-unsafe-swiftshader",
        "--use-angle=swiftshader",
        "--no-proxy-server",
        "--host-resolver-rules=MAP * ~NOTFOUND",
        "--window-size=1100,800",
    ):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService("/usr/bin/chromedriver")) as driver:
        yield driver


@pytest.fixture
def open_report(browser: webdriver.Chrome, tmp_path: Path) -> Iterator[Callable[..., Find]]:
    """Opens a report. Afterwards, checks that it logged no error and fetched nothing."""
    page = tmp_path / "report.html"

    def open_page(*arguments: object) -> Find:
        cli("report", *arguments, "-o", page)
        browser.get("about:blank")
        browser.get_log("performance")
        browser.get(page.as_uri())
        return lambda selector: browser.find_element("css selector", selector)

    yield open_page
    assert [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"] == []
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    urls = {
        event["params"]["request"]["url"]
        for event in events
        if event["method"] == "Network.requestWillBeSent"
    }
    assert urls - {"data:,"} == {page.as_uri()}
