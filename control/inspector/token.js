// The control API's token: from `#token=` or from the user, and kept for this tab only.

import { ask, byId, typed } from "./dom.js";

const KEY = "mock-asap token";
/** @type {Promise<void> | undefined} */
let asking;

export function takeTokenFromAddress() {
  const given = /^#token=(.*)/.exec(location.hash)?.[1];
  if (given === undefined) return;
  history.replaceState(null, "", location.pathname + location.search);
  // A `+` is common in tokens, and is no space here.
  sessionStorage.setItem(KEY, new URLSearchParams(`t=${given.replace(/[+&]/g, encodeURIComponent)}`).get("t") ?? "");
  typed("token-dialog", HTMLDialogElement).close();
}

/** The value for `Authorization`, if there is a token that a header can carry. */
export function credentials() {
  const token = sessionStorage.getItem(KEY);
  return token && /^[ -~]+$/.test(token) ? `Bearer ${token}` : undefined;
}

/** Calls that are refused at the same time share one question. */
export function askForToken() {
  asking ??= prompt().finally(() => (asking = undefined));
  return asking;
}

async function prompt() {
  const field = typed("token", HTMLInputElement);
  byId("token-error").textContent = sessionStorage.getItem(KEY) ? "That token was refused." : "";
  await ask(typed("token-dialog", HTMLDialogElement));
  if (field.value) sessionStorage.setItem(KEY, field.value.trim());
  field.value = "";
}
