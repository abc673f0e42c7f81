// The control API's token: from `#token=` or from the user, and kept for this tab only.

import { showDialog, byId, byIdOfType } from "./dom.js";

const KEY = "mock-asap token";
/** @type {Promise<void> | undefined} */
let pendingPrompt;

export function readTokenFromUrl() {
  const given = /^#token=(.*)/.exec(location.hash)?.[1];
  if (given === undefined) return;
  history.replaceState(null, "", location.pathname + location.search);
  // A `+` is common in tokens, so it must not be decoded as a space.
  sessionStorage.setItem(KEY, new URLSearchParams(`t=${given.replace(/[+&]/g, encodeURIComponent)}`).get("t") ?? "");
  byIdOfType("token-dialog", HTMLDialogElement).close();
}

/** The value for `Authorization`, if there is a token that a header can carry. */
export function credentials() {
  const token = sessionStorage.getItem(KEY);
  return token && /^[ -~]+$/.test(token) ? `Bearer ${token}` : undefined;
}

/** Requests that get a 401 at the same time share one dialog. */
export function askForToken() {
  pendingPrompt ??= prompt().finally(() => (pendingPrompt = undefined));
  return pendingPrompt;
}

async function prompt() {
  const field = byIdOfType("token", HTMLInputElement);
  byId("token-error").textContent = sessionStorage.getItem(KEY) ? "That token was refused." : "";
  await showDialog(byIdOfType("token-dialog", HTMLDialogElement));
  if (field.value) sessionStorage.setItem(KEY, field.value.trim());
  field.value = "";
}
