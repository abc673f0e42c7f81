/** @import { Entry } from "./api.js" */

/** The proxy does not announce the entries that it drops, so the page has its own limit. */
const DEFAULT_MAX_ENTRIES = 10_000;

/** The page's copy of a journal, with brief entries. It fires `change`. */
export class Journal extends EventTarget {
  /** @type {Map<number, Entry>} Oldest first. */
  entries = new Map();
  dropped = 0;
  #maxEntries = DEFAULT_MAX_ENTRIES;
  #newest = 0;

  /**
   * @param {Entry[]} entries
   * @param {number} dropped
   */
  replace(entries, dropped) {
    this.entries = new Map(entries.map((entry) => [entry.id, entry]));
    this.dropped = dropped;
    this.#maxEntries = Math.max(DEFAULT_MAX_ENTRIES, entries.length);
    this.#newest = entries.at(-1)?.id ?? 0;
    this.dispatchEvent(new Event("change"));
  }

  /** @param {Entry} entry */
  put(entry) {
    if (entry.id <= this.#newest && !this.entries.has(entry.id)) return;
    this.#newest = Math.max(this.#newest, entry.id);
    this.entries.set(entry.id, entry);
    for (const oldest of this.entries.keys()) {
      if (this.entries.size <= this.#maxEntries) break;
      this.entries.delete(oldest);
      this.dropped += 1;
    }
    this.dispatchEvent(new Event("change"));
  }
}
