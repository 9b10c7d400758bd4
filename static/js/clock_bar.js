// The bar with round, phase, countdown and bid status, and the tab's title.

import { serverNow } from "./server_time.js";

const DAY = 86400;
const OVERDUE = 2000;
export const bar = document.querySelector("[data-clock]");
const part = (name) => bar.querySelector(`[data-${name}]`);
export const clock = bar.querySelector("[data-live=clock]");
const [, mock, pageTitle] = document.title.replace(clock.dataset.title, "").match(/^(MOCK · )?(.*)/);

// Writing the same text again would make a screen reader repeat it.
function write(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

export function showConnection(text, lost) {
  write(part("connection"), text);
  bar.toggleAttribute("data-lost", lost);
  const title = `${mock ?? ""}${lost ? "Not current · " : clock.dataset.title}${pageTitle}`;
  if (document.title !== title) document.title = title;
}

// In place, since a screen reader announces changes only within elements that stay.
export function showClock(fresh) {
  const round = part("round").textContent;
  for (const name of ["round", "label", "until", "status"]) write(part(name), fresh.querySelector(`[data-${name}]`).textContent);
  if (part("round").textContent !== round) document.querySelectorAll("[data-flash].success").forEach((old) => old.remove());
  part("status").dataset.tone = fresh.querySelector("[data-status]").dataset.tone;
  for (const name of Object.keys(clock.dataset)) delete clock.dataset[name];
  Object.assign(clock.dataset, fresh.dataset);
  clock.querySelectorAll("[data-alert]").forEach((old) => old.remove());
  clock.append(...fresh.querySelectorAll("[data-alert]"));
}

export function readOut(text) {
  write(part("news"), text);
}

// Returns the whole seconds that are left, or NaN if the phase has no deadline.
export function count() {
  const left = Math.max(0, Math.floor((Date.parse(clock.dataset.deadline) - serverNow()) / 1000));
  // A held result outlasts its phase's deadline.
  bar.toggleAttribute("data-overdue", clock.dataset.phase === "calculating" && serverNow() - Date.parse(clock.dataset.deadline) > OVERDUE);
  const two = (n) => String(n).padStart(2, "0");
  const hours = left >= 3600 ? `${Math.floor(left / 3600)}:` : "";
  // The date beside it says more than a count of hours would.
  write(part("countdown"), left < DAY ? `${hours}${two(Math.floor(left / 60) % 60)}:${two(left % 60)}` : "");
  part("countdown").classList.toggle("urgent", "owesBid" in clock.dataset && left < 30);
  return left;
}
