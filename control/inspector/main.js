// The inspector's entry point. A new file needs a line in control/src/routes/inspector.rs.

import { Api } from "./api.js";
import { byId } from "./dom.js";
import { Journal } from "./journal.js";
import { messageOf, notify } from "./notice.js";
import { RequestPane } from "./request-pane.js";
import { Scopes } from "./scopes.js";
import { Stubs } from "./stubs.js";
import { readTokenFromUrl } from "./token.js";
import { connectToolbar, currentView } from "./toolbar.js";
import { Traffic } from "./traffic.js";
import { Watch } from "./watch.js";

/** @type {Api} */
let api;
const journal = new Journal();
const scopes = new Scopes(watchChosenScope);
const stubs = new Stubs(() => api);
const pane = new RequestPane(() => api, stubs);
const traffic = new Traffic(journal, pane);
const watch = new Watch(journal, () => Promise.all([scopes.refresh(), stubs.refresh()]), () => !scopes.isTopLevel);

connectToolbar(
  () => api,
  () => {
    traffic.draw();
    return stubs.refresh();
  },
);
addEventListener("keydown", onShortcut);
addEventListener("hashchange", readTokenFromUrl);
// Show the error of any action that fails.
addEventListener("unhandledrejection", ({ reason }) => notify(messageOf(reason)));
readTokenFromUrl();
watchChosenScope();

function watchChosenScope() {
  api = new Api(scopes.chosen);
  journal.replace([], 0);
  // Draw immediately, or the selection would move to the new scope's request with the same id.
  traffic.draw();
  stubs.clear();
  watch.start(api);
}

/** @param {KeyboardEvent} event */
function onShortcut(event) {
  const { key, target } = event;
  if (event.ctrlKey || event.metaKey || event.altKey || document.querySelector("dialog[open]")) return;
  const view = currentView();
  const isTyping = target instanceof HTMLInputElement || target instanceof HTMLSelectElement;
  if (target === byId(`${view}-filter`) && (key === "ArrowDown" || key === "Enter")) byId(`${view}-list`).focus();
  else if (key === "/" && !isTyping) byId(`${view}-filter`).focus();
  else if (key.toLowerCase() === "m" && !isTyping && view === "traffic") pane.mock();
  else return;
  event.preventDefault();
}
