"""One person in a browser, and the checks made on each page that they see."""

import re
from collections import deque
from contextlib import suppress
from dataclasses import dataclass, field
from importlib.resources import files
from pathlib import Path
from typing import Any
from urllib.parse import parse_qs, urlsplit

from django.urls import Resolver404, resolve
from playwright.sync_api import Browser, ConsoleMessage, Error, ViewportSize

from benchmarks.stack import sign_in
from benchmarks.walk import clipping, keyboard

LAPTOP, DESKTOP, PHONE = (1280, 720), (1360, 850), (390, 850)
AXE = files("axe_playwright_python").joinpath("axe.min.js").read_text()
#: axe-core takes most of the walk's time. It is spared each row or item that is built exactly as
#: the one before, and the colours at a second width.
RUN_AXE = """async (colours) => {
  const build = (e) => [e, ...e.querySelectorAll("*")].map((part) =>
    [part.localName, part.classList, part.getAttributeNames(), !part.textContent.trim()]).join();
  const exclude = [...document.querySelectorAll("tbody > tr + tr, li + li")].filter(
    (e) => build(e) === build(e.previousElementSibling));
  const rules = {"color-contrast": {enabled: colours}};
  const found = await axe.run({exclude}, {resultTypes: ["violations"], preload: false, rules});
  return found.violations.map((v) => `axe ${v.id} (${v.impact}) at ${v.nodes[0].target}`);
}"""
OVERFLOW = "document.documentElement.scrollWidth - document.documentElement.clientWidth"
LINKS = "[...document.links].filter((a) => a.origin === location.origin).map((a) => a.href)"
#: Parts of an address that choose an object, not a kind of page.
IDENTIFIER = re.compile(r".*[\dA-Z].*")


def _size(size: tuple[int, int]) -> ViewportSize:
    return {"width": size[0], "height": size[1]}


@dataclass
class Walk:
    browser: Browser
    url: str
    shots: Path | None
    views: int = 0
    findings: list[str] = field(default_factory=list)
    routes: set[str] = field(default_factory=set)
    followed: set[tuple[str, ...]] = field(default_factory=set)
    tabbed: set[tuple[str, str]] = field(default_factory=set)
    contents: set[str] = field(default_factory=set)


class Visitor:
    def __init__(self, walk: Walk, role: str, user: Any = None) -> None:
        self.walk, self.role = walk, role
        self.context = walk.browser.new_context(base_url=walk.url, viewport=_size(LAPTOP))
        self.context.set_default_timeout(60_000)
        if user:
            cookies = sign_in(user).items()
            self.context.add_cookies([{"name": n, "value": v, "url": walk.url} for n, v in cookies])
        self.page = self.context.new_page()
        self.page.on("console", self._on_console)
        self.page.on("pageerror", lambda error: self.fault(f"script error: {error.message}"))

    def __enter__(self) -> "Visitor":
        return self

    def __exit__(self, *error: object) -> None:
        self.context.close()

    def fault(self, text: str) -> None:
        self.walk.findings.append(f"{self.role} at {urlsplit(self.page.url).path}: {text}")
        print(self.walk.findings[-1], flush=True)

    def press(self, name: str) -> None:
        with self.page.expect_navigation():
            self.page.get_by_role("button", name=name).first.click()

    def see(self, path: str, state: str = "") -> None:
        self.page.goto(path)
        self.check(state)

    def crawl(self, start: str, within: str = "") -> None:
        """Follow links under `within`, or else `start`, to each route that is new to this role."""
        self.page.goto(start)
        self.check()
        queue = deque(self.page.evaluate(LINKS))
        while queue:
            link = queue.popleft()
            if not urlsplit(link).path.startswith(within or start) or not self._is_new(link):
                continue
            if self._open(link):
                self.check()
                queue += self.page.evaluate(LINKS)

    def check(self, state: str = "") -> None:
        """A page whose content another role has already seen is not checked again."""
        page, walk = self.page, self.walk
        route = "not found"
        with suppress(Resolver404):
            route = resolve(urlsplit(page.url).path).view_name
        walk.routes.add(route)
        content = page.locator(".page").inner_text() + state
        if content in walk.contents:
            return
        walk.contents.add(content)
        walk.views += 1
        page.evaluate(AXE)
        name = re.sub(r"\W+", "-", f"{walk.views:03} {self.role} {route} {state}".strip())
        is_first = (route, state) not in walk.tabbed
        walk.tabbed.add((route, state))
        # Tab is slow, so the kinds of page take it in turns on a phone and on a laptop.
        tabbed_at = (PHONE, LAPTOP)[len(walk.tabbed) % 2] if is_first else None
        for size in (DESKTOP, PHONE, LAPTOP):
            page.set_viewport_size(_size(size))
            findings = clipping.faults(page)
            if excess := page.evaluate(OVERFLOW):
                findings.append(f"scrolls {excess} px sideways")
            if size == LAPTOP or (size == PHONE and is_first):
                findings += page.evaluate(RUN_AXE, size == LAPTOP)
            if walk.shots:
                page.screenshot(path=walk.shots / f"{name}-{size[0]}.png", full_page=True)
            if size == tabbed_at:
                findings += keyboard.faults(page)
            for finding in findings:
                self.fault(f"{finding}, at {size[0]} px")

    def _is_new(self, link: str) -> bool:
        parts = urlsplit(link)
        kind = [parts.path]
        with suppress(Resolver404):
            match = resolve(parts.path)
            words = [str(value) for key, value in match.kwargs.items() if key != "slug"]
            kind = [match.view_name, *(word for word in words if not IDENTIFIER.match(word))]
        key = (self.role, *kind, *sorted(parse_qs(parts.query)))
        new = key not in self.walk.followed
        self.walk.followed.add(key)
        return new

    def _open(self, link: str) -> bool:
        """Whether the link led to a page, and not to a file or an error."""
        try:
            response = self.page.goto(link)
        except Error as error:
            if "Download is starting" not in error.message:
                self.fault(f"broken link to {link}: {error.message.splitlines()[0]}")
            return False
        if response and not response.ok:
            self.fault(f"broken link to {link}: status {response.status}")
        return bool(response and response.ok and "html" in response.headers["content-type"])

    def _on_console(self, message: ConsoleMessage) -> None:
        # A page's own status is judged by whoever asked for it.
        if message.type == "error" and message.location["url"] != self.page.url:
            self.fault(f"console: {message.text}")
