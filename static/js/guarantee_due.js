// Asks the server what an offer requires while it is typed. The form works without this.

const offer = document.querySelector("[data-offer]");
const region = document.querySelector("[data-due]");
let timer, request;

async function refresh() {
  request?.abort();
  request = new AbortController();
  try {
    const response = await fetch(offer.dataset.offer, {
      method: "POST",
      body: new URLSearchParams(new FormData(offer.closest("form"))),
      redirect: "error",
      signal: request.signal,
    });
    if (!response.ok) throw new Error(response.statusText);
    region.innerHTML = await response.text();
  } catch (error) {
    // An amount for an earlier offer must not stay on show.
    if (error.name !== "AbortError") region.textContent = "Save the draft to see what is due.";
  }
}

offer?.addEventListener("input", () => {
  clearTimeout(timer);
  timer = setTimeout(refresh, 200);
});
