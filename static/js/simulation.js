// Redraws a running simulation's page until its progress bar has given way to the result.

import { refreshRegions } from "./regions.js";

async function follow() {
  await refreshRegions();
  if (document.querySelector("progress")) setTimeout(follow, 700);
  else document.querySelector("[data-simulation-news]").textContent = "The simulation has ended.";
}
follow();
