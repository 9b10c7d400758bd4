// Small comforts on every page. Nothing here is needed to use the site.

import { renewToken } from "./csrf.js";

document.addEventListener("submit", ({ target }) => target.getAttribute("method") === "post" && renewToken(target), true);

const phone = matchMedia("(max-width: 820px)");
const menu = document.querySelector("[data-menu]");
if (menu) {
  const fit = () => (menu.open = !phone.matches);
  phone.addEventListener("change", fit);
  fit();
}

document.addEventListener("click", (event) => {
  if (event.target.closest("[data-print]")) print();
});

// Browsers leave a link that is half out of a wide table where it is.
document.addEventListener("focusin", ({ target }) => {
  if (target.matches(".scroll :focus-visible")) target.scrollIntoView({ block: "nearest", inline: "nearest" });
});

// A turn of the wheel over a focused number would change it unnoticed.
document.addEventListener("wheel", (event) => {
  if (event.target.type === "number") event.target.blur();
}, { passive: true });

document.querySelector("[aria-invalid=true]")?.focus();
