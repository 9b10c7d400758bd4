// Redraws a running simulation's page until its progress bar has given way to the result.

import { regionsIn, showRegions } from "./regions.js";

async function follow() {
  try {
    const response = await fetch(location.href, { signal: AbortSignal.timeout(15000) });
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    showRegions(regionsIn(page).filter((region) => region.dataset.live === "simulation"));
  } catch {
    // The next try follows shortly.
  }
  if (document.querySelector("progress")) setTimeout(follow, 700);
  else document.querySelector("[data-simulation-news]").textContent = "The simulation has ended.";
}
follow();
