// Keeps a page current, and says so only while it can prove it.
//
// The socket brings the page's regions. The page asks it again and again whether that was all, and
// an answer vouches for the moment of asking, however late it comes. Without a socket, it polls.

import { alertToNews } from "./alerts.js";
import { bar, clock, count, readOut, showClock, showConnection } from "./clock_bar.js";
import { renewToken } from "./csrf.js";
import { regionsIn, showRegions } from "./regions.js";
import { learn, since, stamp } from "./server_time.js";

const PING_MS = 1500;
const POLL_MS = 2000;
const CURRENT_MS = 4500;
const SILENCE_MS = 5000;
const PATIENCE_MS = 10000;
const NOT_CURRENT = {
  network: "Not current: no connection. Trying again…",
  server: "Not current: the server is behind. Waiting…",
  page: "Not current: this page could not be updated. Reload it.",
  signedOut: "Not current: you seem to be signed out. Reload to sign in.",
  ended: "Not current: your access may have ended. Reload the page.",
  other: "Not current: the sign-in or its role has changed. Reload the page.",
};
const { address, socketUrl, stateUrl } = bar.dataset;
const placeIn = (root) => root.querySelector("[data-place]")?.dataset.place;
const place = placeIn(document);
const parse = (html) => new DOMParser().parseFromString(html, "text/html");

const age = performance.now() - (performance.getEntriesByType("navigation")[0]?.requestStart ?? 0);
const loaded = { steady: performance.now() - age, wall: Date.now() - age };
learn(loaded, bar.dataset.now);

let currentAt = loaded;
let way = "";
let trouble = null;
let link = null;
let connectedAt = null;
let polling = null;
let polledAt = stamp();
let polledState = "";

function vouch(asked, how) {
  [currentAt, way, trouble] = [asked, how, null];
}

// False if these are the regions of somebody who has since signed in here.
function show(root) {
  const isOurs = (placeIn(root) ?? place) === place;
  document.querySelector(".page").inert = !isOurs;
  if (!isOurs) return false;
  const fresh = root.querySelector("[data-live=clock]");
  if (fresh) showClock(fresh);
  showRegions(regionsIn(root).filter((region) => region !== fresh));
  return true;
}

function connect() {
  const query = new URLSearchParams({ page: address, regions: regionsIn(document).map((region) => region.dataset.live) });
  const socket = new WebSocket(`${location.origin.replace("http", "ws")}${socketUrl}?${query}`);
  link = { socket, heardAt: null, pingedAt: stamp(), fault: null };
  connectedAt = stamp();
  socket.onmessage = (event) => receive(event.data);
  socket.onclose = hangUp;
}

function hangUp() {
  link.socket.onmessage = link.socket.onclose = null;
  link.socket.close();
  [link, polledState, way] = [null, "", ""];
}

function ping() {
  link.pingedAt = stamp();
  link.socket.send(JSON.stringify(link.pingedAt));
}

function receive(text) {
  if (!text.startsWith("{")) return;
  const message = JSON.parse(text);
  if (message.type === "screen") {
    // An answer to an earlier poll must not be shown on top of this.
    polling?.abort();
    const needsMore = !message.whole && document.querySelector(".page [data-live]");
    if (link.fault !== "other") link.fault = show(parse(message.html.join(""))) ? needsMore && "page" : "other";
    trouble = link.fault;
    if (!link.heardAt) ping();
    link.heardAt = stamp();
  } else if (message.type === "pong") {
    const asked = JSON.parse(message.asked);
    learn(asked, message.now);
    link.heardAt = stamp();
    if (message.current && !link.fault) vouch(asked, "Live");
    else trouble = link.fault || "server";
  }
  report();
}

async function get(url, signal) {
  const response = await fetch(url, { redirect: "manual", cache: "no-store", signal });
  const fault = response.type === "opaqueredirect" ? "signedOut" : response.status === 404 && "ended";
  if (!response.ok) throw new Error("refused", { cause: fault });
  return response.text();
}

// Whoever answers in our place cannot give a state, or a page with our regions.
async function poll() {
  const asked = (polledAt = stamp());
  const { signal } = (polling = new AbortController());
  try {
    const message = JSON.parse(await get(stateUrl, signal));
    const state = JSON.stringify([message.state.clock.version, message.state]);
    learn(asked, message.now);
    if (state !== polledState) {
      const page = parse(await get(address, signal));
      signal.throwIfAborted();
      if (!placeIn(page)) throw new Error("not our page");
      if (!show(page)) throw new Error("not our sign-in", { cause: "other" });
      polledState = state;
    }
    vouch(asked, "Updating every 2 s");
  } catch (error) {
    if (!signal.aborted) [trouble, polledState] = [error.cause || "network", ""];
  }
  polling = null;
  report();
}

function report() {
  const fault = trouble || (since(currentAt) > CURRENT_MS && "network");
  showConnection(fault ? NOT_CURRENT[fault] : way, Boolean(fault));
  const hurry = count() < 60 && "owesBid" in clock.dataset ? [["minute", "Under a minute is left, and you have no confirmed bid"]] : [];
  if (alertToNews(hurry).some((key) => key.startsWith("result"))) {
    readOut([...document.querySelectorAll("[data-result]")].map((result) => result.textContent).join(" "));
  }
}

function watch() {
  if (link && (link.heardAt ? since(link.heardAt) > SILENCE_MS : since(connectedAt) > PATIENCE_MS)) hangUp();
  if (!link && since(connectedAt) > POLL_MS) connect();
  if (link?.heardAt) {
    if (since(link.pingedAt) > PING_MS) ping();
  } else if (polling) {
    if (since(polledAt) > PATIENCE_MS) polling.abort();
  } else if (since(polledAt) > POLL_MS) poll();
  report();
}

connect();
report();
setInterval(watch, 250);
new Worker(bar.dataset.tickerUrl).onmessage = () => document.hidden && watch();
for (const name of ["visibilitychange", "resume"]) document.addEventListener(name, watch);

// A request for a pause must not reload the page under a half-typed bid.
document.addEventListener("submit", async (event) => {
  const button = event.submitter;
  if (!button?.hasAttribute("data-in-place")) return;
  event.preventDefault();
  if (button.ariaDisabled) return;
  button.ariaDisabled = "true"; // `disabled` would drop the keyboard's focus
  const body = new FormData(renewToken(event.target));
  let answer = parse('<p class="notice error" data-flash role="alert">The request may not have got through. Try again.</p>');
  try {
    const response = await fetch(button.formAction, { method: "POST", body, signal: AbortSignal.timeout(PATIENCE_MS) });
    const page = parse(await response.text());
    if (response.ok && placeIn(page)) answer = page;
  } catch {
    // The notice above says so.
  }
  document.querySelectorAll("[data-flash]").forEach((old) => old.remove());
  const notices = answer.querySelectorAll("[data-flash]");
  document.querySelector(".page").prepend(...notices);
  if (notices[0]?.matches(".error")) notices[0].scrollIntoView({ block: "nearest" });
  button.ariaDisabled = null;
});
