// Replaces each [data-live] region with a fresh copy, and keeps what is being typed.
// One whose data-live-key has not changed is left alone, unless it is marked data-untouched.

const served = new Map();
// By name: fresh copies that wait for a press to end, and those that a key has kept out.
const waiting = new Map();
const keptOut = new Map();
// By key: what was being worked on when its key went, in case that key comes back.
const setAside = new Map();
let pressed = null;

// The token and the indentation can differ without anything having changed.
const markup = (region) => region.outerHTML.replace(/<input type="hidden" name="csrfmiddlewaretoken" value="\w+">/g, "").replace(/\s+/g, " ");
export const regionsIn = (root) => [...root.querySelectorAll("[data-live]")];
regionsIn(document).forEach((region) => served.set(region.dataset.live, markup(region)));

addEventListener("input", ({ target }) => target.closest("[data-untouched]")?.removeAttribute("data-untouched"));

// Replacing a button between the press and the release would swallow the click.
addEventListener("pointerdown", () => (pressed ??= setTimeout(release, 1000)));
for (const name of ["pointerup", "pointercancel", "contextmenu"]) addEventListener(name, () => setTimeout(release));

function release() {
  clearTimeout(pressed);
  pressed = null;
  showRegions([]);
}

export function showRegions(regions) {
  for (const fresh of regions) waiting.set(fresh.dataset.live, fresh);
  if (pressed) return;
  waiting.forEach(swap);
  waiting.clear();
  document.dispatchEvent(new Event("regions"));
}

// The work in this region is done: let the server's copy in again.
export function letGo(region) {
  const fresh = keptOut.get(region.dataset.live);
  region.toggleAttribute("data-untouched", true);
  served.delete(region.dataset.live);
  setAside.delete(region.dataset.liveKey);
  if (fresh) swap(fresh, region.dataset.live);
}

function swap(fresh, name) {
  const old = document.querySelector(`[data-live="${name}"]`);
  if (!old) return;
  const key = "untouched" in old.dataset ? null : old.dataset.liveKey;
  keptOut.delete(name);
  if (key && key === fresh.dataset.liveKey) {
    keptOut.set(name, fresh);
    return;
  }
  const html = markup(fresh);
  if (served.get(name) === html) return;
  served.set(name, html);
  if (key) setAside.set(key, old);
  if (setAside.has(fresh.dataset.liveKey)) {
    keptOut.set(name, fresh);
    fresh = setAside.get(fresh.dataset.liveKey);
    setAside.delete(fresh.dataset.liveKey);
  }

  const twin = (element) => element.id && fresh.querySelector(`#${CSS.escape(element.id)}`);
  for (const details of old.querySelectorAll("details")) {
    if (twin(details)) twin(details).open = details.open;
  }
  const focused = old.contains(document.activeElement) ? document.activeElement : null;
  // Moving the very field across keeps its text, caret and errors.
  for (const input of old.querySelectorAll("input:not([type=hidden]), textarea")) {
    const edited = input.value !== input.defaultValue || input.checked !== input.defaultChecked;
    if (!twin(input) || !(edited || input === focused || input.ariaInvalid)) continue;
    const moved = input.closest(".field") ?? input;
    (twin(input).closest(".field") ?? twin(input)).replaceWith(moved);
  }
  old.replaceWith(fresh);
  if (focused) refocus(focused, fresh);
}

// If the control has gone, its region takes the focus, so that Tab carries on from the same place.
function refocus(focused, region) {
  const name = (element) => element.id || element.ariaLabel || element.textContent;
  const alike = [...region.querySelectorAll(focused.tagName)];
  const target = focused.isConnected ? focused : alike.find((e) => name(e) && name(e) === name(focused));
  target?.focus({ preventScroll: true });
  if (region.contains(document.activeElement)) return;
  region.tabIndex = -1;
  region.focus({ preventScroll: true });
}
