/** @import { Entry } from "./api.js" */

/** The proxy does not announce what it drops, so the page has a bound of its own. */
const USUAL_CAPACITY = 10_000;

/** The page's copy of a journal, in brief. It fires `change`. */
export class Journal extends EventTarget {
  /** @type {Map<number, Entry>} Oldest first. */
  entries = new Map();
  dropped = 0;
  #capacity = USUAL_CAPACITY;
  #newest = 0;

  /**
   * @param {Entry[]} entries
   * @param {number} dropped
   */
  replace(entries, dropped) {
    this.entries = new Map(entries.map((entry) => [entry.id, entry]));
    this.dropped = dropped;
    this.#capacity = Math.max(USUAL_CAPACITY, entries.length);
    this.#newest = entries.at(-1)?.id ?? 0;
    this.dispatchEvent(new Event("change"));
  }

  /** @param {Entry} entry */
  put(entry) {
    if (entry.id <= this.#newest && !this.entries.has(entry.id)) return;
    this.#newest = Math.max(this.#newest, entry.id);
    this.entries.set(entry.id, entry);
    for (const oldest of this.entries.keys()) {
      if (this.entries.size <= this.#capacity) break;
      this.entries.delete(oldest);
      this.dropped += 1;
    }
    this.dispatchEvent(new Event("change"));
  }
}
