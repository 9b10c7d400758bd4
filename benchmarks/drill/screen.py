"""One bidder's page in Chromium, opened once and never reloaded."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from playwright.sync_api import Browser, sync_playwright

from benchmarks.chromium import CHROMIUM_FLAGS, find_chromium
from benchmarks.stack import StackError

READ = """() => ({
  same: window.openedOnce === true,
  clock: document.querySelector(".clock-phase")?.textContent,
  link: document.querySelector("[data-connection]")?.textContent,
  form: document.querySelector("[data-live=segments]")?.dataset.liveKey,
  standing: document.querySelector("[data-live=standing] code")?.textContent,
})"""


@contextmanager
def chromium() -> Iterator[Browser]:
    if not (path := find_chromium()):
        raise StackError("Chromium was not found. Install it, or name it in CHROMIUM.")
    # Playwright keeps an event loop in this thread, which Django mistakes for asynchronous code.
    os.environ["DJANGO_ALLOW_ASYNC_UNSAFE"] = "1"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=CHROMIUM_FLAGS)


class Screen:
    def __init__(self, browser: Browser, site: str, slug: str, cookies: dict[str, str]) -> None:
        self.context = browser.new_context(ignore_https_errors=True)
        self.context.add_cookies([{"name": k, "value": v, "url": site} for k, v in cookies.items()])
        self.page = self.context.new_page()
        self.page.goto(f"{site}/a/{slug}/bid/", timeout=120_000)
        self.page.evaluate("() => { window.openedOnce = true }")

    def says_live(self) -> bool:
        return bool(self.page.evaluate(READ)["link"] == "Live")

    def shows(self, state: dict[str, Any]) -> bool:
        """Whether the clock bar, the form and the receipt are those of this bidding phase."""
        clock, bid = state["clock"], state["own"]["bid"]
        return bool(
            self.page.evaluate(READ)
            == {
                "same": True,
                "clock": f"Round {clock['round']} {clock['label']}",
                "link": "Live",
                "form": f"form-{clock['round']}",
                "standing": bid and bid["confirmation_id"],
            }
        )
