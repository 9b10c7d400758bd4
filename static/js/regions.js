// Redraws each [data-live] region from a fresh copy of the page, and keeps what is being typed.
// A region whose data-live-key has not changed is left alone.

const source = location.href;
const served = new Map();
let busy = false;
let again = false;
let pressed = false;

// The token differs in every response without anything having changed.
const markup = (region) => region.innerHTML.replace(/name="csrfmiddlewaretoken" value="\w+"/g, "");
const regions = (root) => [...root.querySelectorAll("[data-live]")];
regions(document).forEach((region) => served.set(region.dataset.live, markup(region)));

// Replacing a button between the press and the release would swallow the click.
addEventListener("pointerdown", () => (pressed = true));
for (const name of ["pointerup", "pointercancel", "contextmenu", "blur"]) {
  addEventListener(name, () => setTimeout(() => (pressed = false)));
}
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

export async function refreshRegions() {
  again = true;
  if (busy || !served.size) return;
  busy = true;
  while (again) {
    again = false;
    try {
      const response = await fetch(source, { redirect: "manual", signal: AbortSignal.timeout(15000) });
      if (response.status >= 500) throw new Error(response.statusText);
      if (!response.ok) break;
      const page = new DOMParser().parseFromString(await response.text(), "text/html");
      for (let waits = 0; pressed && waits < 20; waits++) await pause(50);
      regions(page).forEach(swap);
    } catch {
      again = true;
      await pause(2000);
    }
  }
  busy = false;
}

function swap(fresh) {
  const name = fresh.dataset.live;
  const old = document.querySelector(`[data-live="${name}"]`);
  const html = markup(fresh);
  const sameKey = fresh.dataset.liveKey && fresh.dataset.liveKey === old?.dataset.liveKey;
  if (!old || sameKey || served.get(name) === html) return;
  served.set(name, html);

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
