// Keeps a page current. The server pushes whole states; without a socket, the page polls for them.

import { showClock, showConnection, syncTime } from "./clock_bar.js";
import { refreshRegions } from "./regions.js";

const POLL_MS = 2000;
const SILENCE_MS = 25000; // the server pings every ten seconds
const { stateUrl, socketUrl } = document.querySelector("[data-clock]").dataset;

let socket = null;
let heardAt = 0;
let shown = "";

function receive(message) {
  heardAt = performance.now();
  syncTime(message.now);
  if (message.type !== "state") return;
  const text = JSON.stringify(message.state);
  if (text === shown) return;
  shown = text;
  showClock(message.state);
  refreshRegions();
}

function connect() {
  const scheme = location.protocol === "https:" ? "wss:" : "ws:";
  const opened = new WebSocket(`${scheme}//${location.host}${socketUrl}`);
  opened.onmessage = (event) => {
    showConnection("Live");
    receive(JSON.parse(event.data));
  };
  opened.onclose = () => {
    if (socket === opened) socket = null;
  };
  socket = opened;
  return performance.now();
}

async function poll() {
  try {
    const response = await fetch(stateUrl, { redirect: "manual", signal: AbortSignal.timeout(8000) });
    if (response.type === "opaqueredirect" || response.status === 404) {
      showConnection("You are signed out, or your access has ended. Reload the page.", true);
      return false;
    }
    receive(await response.json());
    showConnection("Updating every 2 s");
    return true;
  } catch {
    showConnection("No connection: this page may be out of date. Trying again…", true);
    return false;
  }
}

let connectedAt = connect();
async function watch() {
  if (socket && performance.now() - Math.max(heardAt, connectedAt) > SILENCE_MS) {
    socket.close();
    socket = null;
  }
  if (socket?.readyState !== WebSocket.OPEN && (await poll()) && !socket) connectedAt = connect();
  setTimeout(watch, POLL_MS);
}
setTimeout(watch, POLL_MS);

// A request for a pause must not reload the page under a half-typed bid.
document.addEventListener("submit", async (event) => {
  const button = event.submitter;
  if (!button?.hasAttribute("data-in-place")) return;
  event.preventDefault();
  if (button.ariaDisabled) return;
  button.ariaDisabled = "true"; // `disabled` would drop the keyboard's focus
  const body = new FormData(event.target);
  try {
    const response = await fetch(button.formAction, { method: "POST", body });
    if (!response.ok) throw new Error(response.statusText);
    const answer = new DOMParser().parseFromString(await response.text(), "text/html");
    document.querySelectorAll("[data-flash]").forEach((old) => old.remove());
    document.querySelector(".page").prepend(...answer.querySelectorAll("[data-flash]"));
  } catch {
    showConnection("The request did not get through. Try again.", true);
  }
  button.ariaDisabled = null;
});
