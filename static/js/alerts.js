// A chime and a desktop notification for each new [data-alert], for those who ask for them.

const panel = document.querySelector("[data-alerts]");
const choice = (name) => panel.querySelector(`[name=${name}]`);
const marked = () => new Map([...document.querySelectorAll("[data-alert]")].map(({ dataset }) => [dataset.alert, dataset.alertText]));

let known = marked();
let audio = null;

function chime() {
  audio ??= new AudioContext();
  audio.resume();
  [660, 880].forEach((frequency, index) => {
    const at = audio.currentTime + index * 0.16;
    const [tone, volume] = [new OscillatorNode(audio, { frequency }), new GainNode(audio, { gain: 0 })];
    volume.gain.setValueAtTime(0.2, at).exponentialRampToValueAtTime(0.001, at + 0.6);
    tone.connect(volume).connect(audio.destination);
    tone.start(at);
    tone.stop(at + 0.6);
  });
}

// A notification can show on a locked screen, so it holds no price, bid or message.
function notify(text) {
  try {
    new Notification(text, { body: document.querySelector(".masthead-auction").textContent, tag: text });
  } catch {
    // Phones allow them only to a service worker.
  }
}

// `more` maps keys to texts for alerts that no element stands for. Returns the keys that are new.
export function alertToNews(more) {
  const now = new Map([...marked(), ...more]);
  const news = [...now.keys()].filter((key) => !known.has(key));
  known = now;
  if (news.length && choice("chime").checked) chime();
  if (choice("notification").checked) news.forEach((key) => notify(now.get(key)));
  return news;
}

function recall() {
  choice("chime").checked = localStorage.getItem("chime") === "true";
  choice("notification").checked = localStorage.getItem("notification") === "true" && window.Notification?.permission === "granted";
}

panel.addEventListener("change", async ({ target }) => {
  if (target.checked && target.name === "chime") chime();
  const refused = target.checked && target.name === "notification" && (await window.Notification?.requestPermission()) !== "granted";
  if (refused) target.checked = false;
  panel.querySelector("[data-alerts-note]").textContent = refused ? "This browser does not allow the site’s notifications." : "";
  localStorage.setItem(target.name, target.checked);
});
addEventListener("click", ({ target }) => panel.contains(target) || (panel.open = false));
addEventListener("keydown", ({ key }) => key === "Escape" && (panel.open = false));
panel.addEventListener("focusout", ({ relatedTarget }) => relatedTarget && !panel.contains(relatedTarget) && (panel.open = false));

try {
  recall();
  addEventListener("storage", recall);
  panel.hidden = false;
} catch {
  // This browser refuses storage, so the choice could not be kept from page to page.
}
