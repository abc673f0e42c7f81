// The tabs, and the actions on a whole scope.

import { showDialog, byId, element, byIdOfType } from "./dom.js";
import { notify } from "./notice.js";

/** @import { Api } from "./api.js" */

const VIEWS = ["traffic", "stubs"];
/** Long enough for the browser to have started the download. */
const REVOKE_DELAY_MS = 60_000;

export function currentView() {
  return byId("traffic").hidden ? "stubs" : "traffic";
}

/** @param {string} wanted */
export function showView(wanted) {
  for (const view of VIEWS) {
    byId(view).hidden = view !== wanted;
    byId(`${view}-tab`).ariaSelected = String(view === wanted);
    byId(`${view}-tab`).tabIndex = view === wanted ? 0 : -1;
  }
}

/**
 * @param {() => Api} api
 * @param {() => unknown} refresh
 */
export function connectToolbar(api, refresh) {
  for (const [index, view] of VIEWS.entries()) {
    const [tab, other] = [byId(`${view}-tab`), byId(`${VIEWS[1 - index]}-tab`)];
    tab.addEventListener("click", () => {
      showView(view);
      refresh();
    });
    tab.addEventListener("keydown", ({ key }) => {
      if (key !== "ArrowLeft" && key !== "ArrowRight") return;
      other.focus();
      other.click();
    });
  }
  byId("har").addEventListener("click", () => downloadHar(api()));
  byId("reset").addEventListener("click", () => reset(api()).then(refresh));
}

/**
 * A plain link could not send the token.
 * @param {Api} api
 */
async function downloadHar(api) {
  const link = element("a", "");
  link.href = URL.createObjectURL(await (await api.fetch("/har")).blob());
  link.download = "mock-asap.har";
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), REVOKE_DELAY_MS);
}

/** @param {Api} api */
async function reset(api) {
  const choice = await showDialog(byIdOfType("reset-dialog", HTMLDialogElement));
  if (!choice) return;
  await api.fetch(choice === "files" ? "/reset?keep=files" : "/reset", { method: "POST" });
  notify("Reset.");
}
