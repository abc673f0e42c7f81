// Stays connected to one scope, and pauses when idle so that the scope can expire.

import { ApiError } from "./api.js";
import { byId } from "./dom.js";
import { follow } from "./feed.js";
import { messageOf } from "./notice.js";

/** @import { Api } from "./api.js" */
/** @import { Journal } from "./journal.js" */

const RETRY_MS = 1000;
const POLL_MS = 2000;
/** Every request keeps a scope alive, so the page pauses after this long without traffic or user input. */
const IDLE_TIMEOUT_MS = 5 * 60_000;

export class Watch {
  #journal;
  #poll;
  #mayExpire;
  #running = new AbortController();
  #lastActive = Date.now();
  /** @type {Api | undefined} */
  #paused;

  /**
   * @param {Journal} journal
   * @param {() => Promise<unknown>} poll Fetches the data that the event stream does not cover.
   * @param {() => boolean} mayExpire Whether a scope is watched, and not the top level.
   */
  constructor(journal, poll, mayExpire) {
    this.#journal = journal;
    this.#poll = poll;
    this.#mayExpire = mayExpire;
    journal.addEventListener("change", () => (this.#lastActive = Date.now()));
    for (const type of ["pointerdown", "keydown", "wheel", "focus"]) {
      addEventListener(type, () => {
        this.#lastActive = Date.now();
        if (this.#paused) this.start(this.#paused);
      });
    }
  }

  /** @param {Api} api */
  start(api) {
    this.#running.abort();
    this.#running = new AbortController();
    this.#paused = undefined;
    show("Connecting");
    this.#keepFollowing(api, this.#running.signal);
    this.#keepPolling(api, this.#running.signal);
  }

  /**
   * @param {Api} api
   * @param {AbortSignal} signal
   */
  async #keepFollowing(api, signal) {
    while (!signal.aborted) {
      try {
        if ((await follow(api, this.#journal, signal, () => show("Live"))) === "closed") show("Connecting");
      } catch (error) {
        if (signal.aborted) return;
        if (!(error instanceof ApiError)) show("Offline", "The proxy does not answer. Trying again…");
        else if (error.status !== 404) show("Offline", messageOf(error));
        else return show("Ended", "This scope has ended. Pick another to go on.");
      }
      await sleep(RETRY_MS);
    }
  }

  /**
   * @param {Api} api
   * @param {AbortSignal} signal
   */
  async #keepPolling(api, signal) {
    while (!signal.aborted) {
      if (this.#mayExpire() && Date.now() - this.#lastActive > IDLE_TIMEOUT_MS) {
        this.#running.abort();
        this.#paused = api;
        return show("Paused", "Paused, so that this idle scope can expire. Click or press a key to go on.");
      }
      // Errors are ignored here, because the event stream reports the same ones.
      if (!document.hidden) await this.#poll().catch(() => {});
      await sleep(POLL_MS);
    }
  }
}

/** @param {string} state */
function show(state, explanation = "") {
  const [connection, banner] = [byId("connection"), byId("banner")];
  // Skip an unchanged state, which a screen reader would announce again.
  if (connection.textContent === state) return;
  connection.textContent = state;
  connection.className = state.toLowerCase();
  banner.textContent = explanation;
  banner.hidden = !explanation;
}

/** @param {number} ms */
function sleep(ms) {
  return new Promise((resolve) => setTimeout(resolve, ms));
}
