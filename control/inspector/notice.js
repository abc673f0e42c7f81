// Shows the result of an action to the user.

import { byId, element } from "./dom.js";

const NOTICE_DURATION_MS = 5000;
const LONG_NOTICE_DURATION_MS = 20_000;
let timer = 0;

/** @param {string} text */
export function notify(text, { isLong = false } = {}) {
  byId("notice").textContent = text;
  clearTimeout(timer);
  timer = setTimeout(() => byId("notice").replaceChildren(), isLong ? LONG_NOTICE_DURATION_MS : NOTICE_DURATION_MS);
}

/** @param {unknown} error */
export function messageOf(error) {
  return error instanceof Error ? error.message : String(error);
}

/**
 * Copies to the clipboard, and returns a message for the user.
 * @param {string} text
 */
export async function copy(text) {
  try {
    await navigator.clipboard.writeText(text);
    return "Copied.";
  } catch {
    // A page served over plain HTTP from another machine has no `navigator.clipboard`.
    const focused = document.activeElement;
    const field = element("textarea", "", text);
    (document.querySelector("dialog[open]") ?? document.body).append(field);
    field.select();
    const isCopied = document.execCommand("copy");
    field.remove();
    if (focused instanceof HTMLElement) focused.focus();
    return isCopied ? "Copied." : "The browser did not allow copying.";
  }
}
