import { byId, element, byIdOfType } from "./dom.js";
import { duration, filterOf, outcomeClass, statusClass, urlParts } from "./format.js";
import { WindowedList } from "./windowed-list.js";

/** @import { Entry } from "./api.js" */
/** @import { Journal } from "./journal.js" */
/** @import { RequestPane } from "./request-pane.js" */

/** A row has no room for more. The pane shows the whole URL. */
const MAX_URL_CHARS = 300;
/** Limits how often the list is redrawn under heavy traffic. */
const REDRAW_INTERVAL_MS = 100;

/** The list of requests, with its filter. */
export class Traffic {
  #filter = byIdOfType("traffic-filter", HTMLInputElement);
  /** @type {WeakMap<Entry, string>} */
  #searchTexts = new WeakMap();
  #isScheduled = false;
  /** @type {WindowedList<Entry>} */
  #list;
  #journal;
  #pane;

  /**
   * @param {Journal} journal
   * @param {RequestPane} pane
   */
  constructor(journal, pane) {
    this.#journal = journal;
    this.#pane = pane;
    this.#list = new WindowedList(byId("traffic-list"), { row, followsEnd: true, onSelect: () => pane.show(this.#list.selected) });
    this.#filter.addEventListener("input", () => this.draw());
    journal.addEventListener("change", () => this.#schedule());
    this.draw();
  }

  draw() {
    const { entries, dropped } = this.#journal;
    const matches = filterOf(this.#filter.value);
    const shown = [...entries.values()].filter((entry) => matches(this.#searchText(entry)));
    byId("traffic-empty").hidden = entries.size > 0;
    byId("traffic-unmatched").hidden = entries.size === 0 || shown.length > 0;
    byId("traffic-count").textContent = entries.size.toLocaleString("en");
    const summary = [shown.length < entries.size && `${shown.length} of ${entries.size}`, dropped && `${dropped} older dropped`];
    byId("traffic-summary").textContent = summary.filter(Boolean).join(" · ");
    byId("traffic-summary").hidden = !summary.some(Boolean);
    this.#list.show(shown);
    this.#pane.show(this.#list.selected);
  }

  #schedule() {
    if (this.#isScheduled) return;
    this.#isScheduled = true;
    const draw = () => {
      this.#isScheduled = false;
      this.draw();
    };
    // A hidden tab gets no frames, and so draws nothing.
    setTimeout(() => requestAnimationFrame(draw), REDRAW_INTERVAL_MS);
  }

  /** @param {Entry} entry */
  #searchText(entry) {
    let text = this.#searchTexts.get(entry);
    if (text === undefined) {
      const status = entry.response && `${entry.response.status} ${Math.floor(entry.response.status / 100)}xx`;
      text = [entry.method, entry.url, status, entry.outcome, entry.stub_name].join(" ").toLowerCase();
      this.#searchTexts.set(entry, text);
    }
    return text;
  }
}

/** @param {Entry} entry */
function row(entry) {
  const { method, url, response, outcome, stub, stub_name } = entry;
  const { authority, path, query } = urlParts(url.slice(0, MAX_URL_CHARS));
  const badgeText = outcome === "stubbed" ? (stub_name ?? `stub ${stub}`) : outcome;
  return element(
    "div",
    "row request",
    element("code", statusClass(response?.status), String(response?.status ?? "–")),
    element("code", "", method),
    element("span", "", element("span", path ? "host muted" : "", authority), path, element("span", "muted", query)),
    element("span", "", element("span", `badge ${outcomeClass(entry)}`, badgeText)),
    element("span", "muted", response && duration(response.total_ms ?? response.wait_ms)),
  );
}
