// Keeps the element marked data-live current by fetching the page again. It rests while the tab is hidden
// or text is selected, and says so when what is shown may be out of date.
"use strict";
const PAUSE_MS = 3000;
const PATIENCE_MS = 15000;

async function refresh() {
  const shown = document.querySelector("[data-live]");
  if (!shown) return;
  if (!document.hidden && !String(getSelection())) {
    let fresh = null;
    try {
      const response = await fetch(location.href, { signal: AbortSignal.timeout(PATIENCE_MS) });
      if (response.redirected) return location.assign(response.url);
      const page = new DOMParser().parseFromString(await response.text(), "text/html");
      // An instruction that has just settled comes back without the mark.
      fresh = page.querySelector("[data-live]") || (response.ok ? page.querySelector("main") : null);
    } catch {
      // Shown below as stale.
    }
    if (fresh && fresh.outerHTML !== shown.outerHTML) shown.replaceWith(fresh);
    document.getElementById("stale").hidden = Boolean(fresh);
  }
  setTimeout(refresh, PAUSE_MS);
}

setTimeout(refresh, PAUSE_MS);
