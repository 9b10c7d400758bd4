// Adds up the bid as it is typed, and asks the server which further entries it needs.

let timer = null;
let latest = 0;

document.addEventListener("input", (event) => {
  const form = event.target.closest("[data-bid-form]");
  if (!form) return;
  addUp(event.target.closest("[data-bid-segment]"));
  dropOldErrors(event.target, form);
  clearTimeout(timer);
  timer = setTimeout(() => ask(form), 120);
});

// They quote figures that are no longer there. The review step checks the bid again.
function dropOldErrors(input, form) {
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
}

async function ask(form) {
  const turn = ++latest;
  let answer;
  try {
    const response = await fetch(form.dataset.checkUrl, { method: "POST", body: new FormData(form) });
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
