"""Finding controls that are cut off."""

from playwright.sync_api import Page

#: From this width, a control must be in sight without scrolling anything sideways.
DESKTOP = 1000
FIND = """(mayScroll) => {
  const SLACK = 1.5;
  const words = (e) => (e.innerText || e.ariaLabel || e.name).split("\\n")[0].slice(0, 30);
  const name = (e) => `${e.localName} "${words(e)}"`;
  for (const e of document.querySelectorAll("body *")) if (e.scrollLeft) e.scrollLeft = 0;
  const scrolls = (overflow) => overflow === "auto" || overflow === "scroll";
  const hiddenPixels = (control) => {
    const box = control.getBoundingClientRect();
    const isField = control.matches("input, select, textarea");
    if (!isField && getComputedStyle(control).overflowX !== "visible") {
      const over = control.scrollWidth - control.clientWidth;
      if (over > SLACK) return over;
    }
    for (let e = control.parentElement; e !== document.documentElement; e = e.parentElement) {
      const {overflowX, overflowY} = getComputedStyle(e);
      if (overflowX === "visible" && overflowY === "visible") continue;
      if (mayScroll && scrolls(overflowX)) return 0;
      const frame = e.getBoundingClientRect();
      const left = frame.left + e.clientLeft, top = frame.top + e.clientTop;
      const over = Math.max(
        ...(overflowX === "visible" ? [] : [left - box.left, box.right - left - e.clientWidth]),
        ...(overflowY === "visible" || scrolls(overflowY)
          ? [] : [top - box.top, box.bottom - top - e.clientHeight]));
      if (over > SLACK) return over;
    }
    const over = Math.max(-box.left, box.right - document.documentElement.clientWidth);
    return over > SLACK ? over : 0;
  };
  return [...document.querySelectorAll("a[href], button, input, select, textarea, summary")]
    .filter((e) => e.checkVisibility() && !e.closest(".unseen, .skip"))
    .map((e) => [name(e), Math.round(hiddenPixels(e))])
    .filter(([, pixels]) => pixels)
    .map(([name, pixels]) => `${name} is cut off by ${pixels} px`);
}"""


def faults(page: Page) -> list[str]:
    """Controls that reach beyond the window or a box that clips them, or that clip their words.

    On a phone a wide table scrolls within its box, and its controls are reached that way.
    """
    assert page.viewport_size
    found = page.evaluate(FIND, page.viewport_size["width"] < DESKTOP)
    return list(dict.fromkeys(found))
