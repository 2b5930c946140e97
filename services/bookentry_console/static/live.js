// Keeps the elements marked data-live current by fetching the page again. It rests while the tab is hidden
// or text is selected, and says so when what is shown may be out of date.
"use strict";
const PAUSE_MS = 3000;
const PATIENCE_MS = 15000;

async function refresh() {
  const shown = document.querySelectorAll("[data-live]");
  if (!shown.length) return;
  if (!document.hidden && !String(getSelection())) {
    let fresh = [];
    try {
      const response = await fetch(location.href, { signal: AbortSignal.timeout(PATIENCE_MS) });
      if (response.redirected) return location.assign(response.url);
      const page = new DOMParser().parseFromString(await response.text(), "text/html");
      // An instruction that has just settled comes back without the mark.
      fresh = page.querySelectorAll("[data-live]");
      if (!fresh.length && response.ok) fresh = page.querySelectorAll("main");
    } catch {
      // Shown below as stale.
    }
    const whole = fresh.length === shown.length;
    shown.forEach((part, place) => {
      if (whole && fresh[place].outerHTML !== part.outerHTML) part.replaceWith(fresh[place]);
    });
    document.getElementById("stale").hidden = whole;
  }
  setTimeout(refresh, PAUSE_MS);
}

setTimeout(refresh, PAUSE_MS);
