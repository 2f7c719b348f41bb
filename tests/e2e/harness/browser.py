"""Headless Chromium, driven as a person would."""

import json
import os
import shutil
import tempfile
import unittest
from pathlib import Path

from selenium import webdriver
from selenium.common.exceptions import StaleElementReferenceException
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select

from tools.loopback import free_port
from tools.waiting import wait_until

_FLAGS = """headless disable-gpu disable-quic disable-dev-shm-usage no-first-run no-proxy-server
    disable-background-networking disable-component-update disable-sync"""


class Browser:
    """WEIR_SCREENSHOTS names a directory for what `look` sees."""

    def __init__(self):
        chromium, driver = shutil.which("chromium"), shutil.which("chromedriver")
        if not (chromium and driver):
            raise unittest.SkipTest("chromium and chromedriver are not on PATH")
        self._directory = tempfile.TemporaryDirectory(prefix="weir-browser-")
        self.downloads = Path(self._directory.name)
        options = webdriver.ChromeOptions()
        options.binary_location = chromium
        for flag in _FLAGS.split() + (["no-sandbox"] if os.geteuid() == 0 else []):
            options.add_argument(f"--{flag}")
        # No name but these two resolves, so nothing leaves the machine.
        rules = "MAP *.example 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        options.add_argument(f"--host-resolver-rules={rules}")
        options.add_experimental_option(
            "prefs", {"download.default_directory": str(self.downloads)}
        )
        options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
        options.ignore_local_proxy_environment_variables()
        self.driver = webdriver.Chrome(service=Service(driver, port=free_port()), options=options)
        self.resize(1280, 800)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.driver.quit()
        self._directory.cleanup()

    def resize(self, width, height):
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)

    def open(self, url):
        self.driver.get("about:blank")
        self.driver.get(url)

    def run(self, script, *arguments):
        return self.driver.execute_script(script, *arguments)

    def texts(self, selector):
        """Of the elements that are shown, all at one moment."""
        script = """return [...document.querySelectorAll(arguments[0])]
            .filter((node) => node.checkVisibility()).map((node) => node.textContent)"""
        return self.run(script, selector)

    def rows(self, label):
        """Of the table with that label, as dictionaries."""
        script = """return [...document.querySelectorAll(`.grid[aria-label="${arguments[0]}"] tr`)]
            .map((row) => [...row.cells].map((cell) => cell.textContent))"""
        headings, *rows = self.run(script, label) or [[]]
        return [dict(zip(headings, row, strict=True)) for row in rows]

    def wait(self, condition, what):
        """Returns what the condition gave."""
        seen = []

        def check():
            try:
                seen.append(condition())
            except StaleElementReferenceException:
                return False
            return seen[-1]

        try:
            wait_until(check, what)
        except TimeoutError as error:
            raise AssertionError(
                f"{error}; the page:\n{self.run('return document.body.innerText')}"
            ) from None
        return seen[-1]

    def find(self, selector, text=""):
        def matches():
            found = self.driver.find_elements(By.CSS_SELECTOR, selector)
            return [e for e in found if e.is_displayed() and text in e.get_property("textContent")]

        return self.wait(matches, f"{selector} with {text!r}")[0]

    def choose(self, name, label):
        labels = """return [...document.getElementsByName(arguments[0])[0]?.options ?? []]
            .map((option) => option.text)"""
        self.wait(lambda: label in self.run(labels, name), label)
        Select(self.find(f'select[name="{name}"]')).select_by_visible_text(label)

    def press(self, *keys):
        self.driver.switch_to.active_element.send_keys(*keys)

    def requested(self):
        """The URLs since the last call."""
        events = [
            json.loads(line["message"])["message"] for line in self.driver.get_log("performance")
        ]
        sent = [event for event in events if event["method"] == "Network.requestWillBeSent"]
        return {event["params"]["request"]["url"] for event in sent}

    def complaints(self):
        """Exceptions and breaches of the page's policy since the last call."""
        lines = self.driver.get_log("browser")
        return [
            line["message"]
            for line in lines
            if line["level"] == "SEVERE" and line["source"] != "network"
        ]

    def look(self, name):
        if directory := os.environ.get("WEIR_SCREENSHOTS"):
            self.driver.save_screenshot(f"{directory}/{name}.png")
