// The bar with round, phase, countdown and bid status. The countdown runs on the server's time.

const bar = document.querySelector("[data-clock]");
const part = (name) => bar.querySelector(`[data-${name}]`);
const timeOfDay = new Intl.DateTimeFormat("en-US", {
  timeZone: bar.dataset.zone, timeZoneName: "short", hourCycle: "h23",
  hour: "2-digit", minute: "2-digit", second: "2-digit",
});

let offset = 0;
let deadline = Date.parse(bar.dataset.deadline);

export function syncTime(serverNow) {
  offset = Date.parse(serverNow) - performance.now();
}

// Writing the same text again would make a screen reader repeat it.
function write(name, text) {
  if (part(name).textContent !== text) part(name).textContent = text;
}

export function showConnection(text, lost = false) {
  write("connection", text);
  part("connection").toggleAttribute("data-lost", lost);
}

export function showClock({ clock, own, staff }) {
  const round = clock.round ? `Round ${clock.round}` : "";
  if (part("round").textContent !== round) {
    document.querySelectorAll("[data-flash].success").forEach((old) => old.remove());
  }
  deadline = Date.parse(clock.deadline);
  bar.dataset.phase = clock.time_out ? "time_out" : clock.phase;
  write("round", round);
  write("label", clock.label);
  const expected = clock.time_out?.expected_end;
  write("until", deadline ? `until ${timeOfDay.format(deadline)}`
    : expected ? `expected to end at ${timeOfDay.format(Date.parse(expected))}` : "");
  write("status", own?.status ?? staff?.status ?? "");
  part("status").dataset.tone = own?.bid ? "good" : own?.must_bid || staff?.held ? "warn" : "";
  const reported = own && ["reporting", "closed"].includes(clock.phase);
  write("news", reported ? Object.values(own.segments).flatMap((s) => s.result).join(" ") : "");
  count();
}

function count() {
  const left = Math.max(0, Math.floor((deadline - performance.now() - offset) / 1000));
  const two = (n) => String(n).padStart(2, "0");
  const hours = left >= 3600 ? `${Math.floor(left / 3600)}:` : "";
  write("countdown", deadline ? `${hours}${two(Math.floor(left / 60) % 60)}:${two(left % 60)}` : "");
  const unbid = bar.dataset.phase === "bidding" && part("status").dataset.tone === "warn";
  part("countdown").classList.toggle("urgent", unbid && left < 30);
}

syncTime(bar.dataset.now);
count();
setInterval(count, 250);
