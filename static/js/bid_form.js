// Adds up the bid as it is typed, keeps it as a draft, and asks the server which further entries it
// needs. Confirms it without leaving the page.

import { renewToken } from "./csrf.js";
import { letGo } from "./regions.js";

const LONGEST_DRAFT = 4000;
const ANSWER_MS = 15000;
const PUSH_MS = 2000;
const inMegawatts = (value) => (Number.isNaN(value) ? "–" : value.toLocaleString("en-US", { minimumFractionDigits: 1, maximumFractionDigits: 1 }));

let timer = null;
let latest = 0;

document.addEventListener("input", (event) => {
  const form = event.target.closest("[data-bid-form]");
  if (!form) return;
  addUp(event.target.closest("[data-bid-segment]"));
  dropOldErrors(event.target, form);
  keepDraft(form);
  clearTimeout(timer);
  timer = setTimeout(() => ask(form), 120);
});

// The server reads this cookie, and writes it too: see apps/rounds/drafts.py.
function keepDraft(form) {
  const typed = new URLSearchParams([...new FormData(form)].filter(([name, value]) => value && name !== "csrfmiddlewaretoken")).toString();
  const secure = location.protocol === "https:" ? "; Secure" : "";
  document.cookie = `draft=${typed.length > LONGEST_DRAFT ? "" : typed}; Path=${form.getAttribute("action")}; SameSite=Strict${secure}`;
}

// They quote figures that are no longer there. The review step checks the bid again.
function dropOldErrors(input, form) {
  document.querySelector(".until-open[data-flash]")?.remove();
  input.removeAttribute("aria-invalid");
  input.closest("[data-entry]").querySelector(".errorlist")?.remove();
  if (input.name.startsWith("tranches")) {
    input.closest("[data-bid-segment]").querySelectorAll(".notice.error").forEach((old) => old.remove());
  }
  if (!form.querySelector(".errorlist, [data-bid-segment] .notice.error")) form.querySelector("[role=alert]")?.remove();
}

function addUp(segment) {
  const counts = [...segment.querySelectorAll("input[name^=tranches]")];
  const total = counts.reduce((sum, input) => sum + (Number(input.value) || 0), Number(segment.dataset.denied));
  const spare = Number(segment.dataset.eligibility) - total;
  const output = segment.querySelector("[data-total]");
  const note = spare < 0 ? ` (${-spare} too many)` : spare > 0 ? ` (${spare} given up)` : "";
  output.textContent = `${total} of ${segment.dataset.eligibility}${note}`;
  output.classList.toggle("over", spare < 0);

  let sum = 0;
  segment.querySelectorAll("[data-megawatts]").forEach((cell, row) => {
    // A measure has two decimals, so whole hundredths keep the sum exact.
    const hundredths = Math.round(parseFloat(cell.dataset.megawatts) * 100) * Number(counts[row].value);
    cell.textContent = inMegawatts(Math.round(hundredths / 10) / 10);
    if (Number(counts[row].value)) sum += hundredths;
    segment.querySelector("[data-total-megawatts]").textContent = inMegawatts(Math.round(sum / 10) / 10);
  });
}

async function ask(form) {
  const turn = ++latest;
  let answer;
  try {
    const response = await fetch(form.dataset.checkUrl, { method: "POST", body: new FormData(renewToken(form)) });
    if (!response.ok) return;
    answer = await response.json();
  } catch {
    return; // The review step asks for whatever is missing.
  }
  if (turn !== latest) return;
  for (const entry of form.querySelectorAll("[data-entry]")) {
    entry.hidden = !answer.needed.includes(entry.dataset.entry);
  }
  for (const segment of form.querySelectorAll("[data-bid-segment]")) {
    const hint = segment.querySelector("[data-hint]");
    hint.textContent = answer.hints[segment.dataset.bidSegment];
    hint.hidden = !hint.textContent;
  }
}

document.addEventListener("submit", async (event) => {
  const [form, button] = [event.target, event.submitter];
  if (!button?.hasAttribute("data-confirm")) return;
  event.preventDefault();
  if (button.ariaDisabled) return;
  button.ariaDisabled = "true";
  const say = (tone, text) => Object.assign(form.querySelector("[data-outcome]"), { className: `notice ${tone}`, textContent: text, hidden: !text });
  say("", "");
  const slow = setTimeout(say, 1000, "warning", "No answer yet. The bid counts only once you see its confirmation ID.");
  try {
    const body = new URLSearchParams(new FormData(renewToken(form)));
    const response = await fetch(form.action, { method: "POST", body, headers: { Accept: "application/json" }, signal: AbortSignal.timeout(ANSWER_MS) });
    // The page that explains a lapsed sign-in. Sending a review twice places one bid.
    if (response.status === 403) return form.submit();
    const answer = await response.json();
    if (!answer.location.startsWith("/")) throw new Error("not our answer");
    if (!answer.confirmed) return location.assign(answer.location);
    form.querySelectorAll(":scope > .notice, .actions > :not([data-outcome])").forEach((old) => (old.hidden = true));
    say("success", `Confirmed: ${answer.confirmed}`);
    history.replaceState(null, "", answer.location);
    showOncePushed(form, answer);
  } catch {
    say("error", "No answer came, so this bid may not be placed. Press Confirm bid again: it cannot be placed twice. If that fails, phone the auction manager.");
    button.ariaDisabled = null;
  } finally {
    clearTimeout(slow);
  }
});

// The socket brings the desk with the confirmed bid, before or after the answer. If not, load it.
function showOncePushed(form, { confirmed, location: address }) {
  const region = form.closest("[data-live]");
  const fallBack = setTimeout(() => location.replace(address), PUSH_MS);
  const look = () => {
    const isPushed = document.querySelector("[data-live=standing] code")?.textContent === confirmed;
    if (!isPushed && region.isConnected) return;
    clearTimeout(fallBack);
    document.removeEventListener("regions", look);
    letGo(region);
    document.querySelector("main").focus({ preventScroll: true });
    scrollTo(0, 0);
  };
  document.addEventListener("regions", look);
  look();
}
