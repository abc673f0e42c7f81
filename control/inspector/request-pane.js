import { button, byId, element, refill } from "./dom.js";
import { draftStub } from "./draft.js";
import { timeOfDay, duration, statusClass, urlParts } from "./format.js";
import { bodySection, pairsSection, socketSection } from "./message.js";
import { messageOf, notify } from "./notice.js";
import { verdict } from "./verdict.js";

/** @import { JournalResponse, Api, Entry, Explanation } from "./api.js" */
/** @import { Stubs } from "./stubs.js" */

/** The details of the selected request. */
export class RequestPane {
  #pane = byId("request-pane");
  /** @type {Entry | undefined} The brief entry that is selected. */
  #selected;
  #isStale = false;
  #isLoading = false;
  #drawn = { id: 0, state: "" };
  #api;
  #stubs;

  /**
   * @param {() => Api} api
   * @param {Stubs} stubs
   */
  constructor(api, stubs) {
    this.#api = api;
    this.#stubs = stubs;
    stubs.addEventListener("change", () => this.#load());
  }

  /** @param {Entry | undefined} entry */
  show(entry) {
    if (entry === this.#selected) return;
    this.#selected = entry;
    this.#pane.hidden = !entry;
    byId("request-hint").hidden = Boolean(entry);
    if (!entry) this.#clear();
    this.#load();
  }

  /** Opens the request as a stub. */
  async mock() {
    if (!this.#selected || this.#selected.method === "CONNECT") return;
    const { id } = this.#selected;
    this.#stubs.openEditor(draftStub(await this.#api().get(`/requests/${id}`)), id);
  }

  #clear() {
    this.#drawn = { id: 0, state: "" };
    this.#pane.replaceChildren();
  }

  /** One load at a time, however fast the selection moves or the entry changes. */
  async #load() {
    this.#isStale = true;
    if (this.#isLoading) return;
    this.#isLoading = true;
    while (this.#isStale && this.#selected) {
      this.#isStale = false;
      const [api, { id, method }] = [this.#api(), this.#selected];
      const isStillSelected = () => this.#selected?.id === id && this.#api() === api;
      try {
        const explained = method === "CONNECT" ? undefined : api.explain(id);
        const [entry, explanation] = await Promise.all([api.get(`/requests/${id}`), explained]);
        if (isStillSelected()) this.#draw(entry, explanation);
      } catch (error) {
        if (!isStillSelected() || this.#drawn.id === id) continue;
        this.#clear();
        this.#pane.append(element("p", "muted", `This request cannot be shown: ${messageOf(error)}`));
      }
    }
    this.#isLoading = false;
  }

  /**
   * @param {Entry} entry
   * @param {Explanation | undefined} explanation
   */
  #draw(entry, explanation) {
    const isHeld = this.#isHeld(entry);
    const mentioned = [entry.stub, ...(explanation?.candidates ?? []).map(({ id }) => id)];
    // Skip an identical redraw, which would clear the user's text selection.
    const state = JSON.stringify([entry, explanation, isHeld, mentioned.map((id) => this.#stubs.find(id)?.id)]);
    if (state === this.#drawn.state) return;
    if (entry.id !== this.#drawn.id) this.#pane.scrollTop = 0;
    this.#drawn = { id: entry.id, state };

    const { response } = entry;
    refill(this.#pane, [
      this.#header(entry, isHeld),
      verdict(entry, explanation, this.#stubs),
      response && timing(response),
      socketSection(entry),
      pairsSection("Query", [...new URLSearchParams(urlParts(entry.url).query)]),
      bodySection("Request body", entry),
      response && bodySection("Response body", response),
      pairsSection("Response headers", Object.entries(response?.headers ?? {})),
      pairsSection("Request headers", Object.entries(entry.headers ?? {})),
    ]);
  }

  /** @param {Entry} entry */
  #isHeld({ id, stub, outcome }) {
    // A scope does not list the top level's stubs, so one of those may be holding it.
    return outcome === "pending" && stub !== null && (this.#stubs.find(stub)?.held.includes(id) ?? true);
  }

  /**
   * @param {Entry} entry
   * @param {boolean} isHeld
   */
  #header({ id, method, url, version, time, stub, response }, isHeld) {
    const release = async () => notify(await this.#api().release(stub ?? "", id));
    const status = response && element("b", statusClass(response.status), String(response.status));
    return element(
      "header",
      "",
      element("h2", "", `${method} ${url}`),
      element("p", "", status, status && " · ", `${version} · ${timeOfDay(time)} · request ${id}`),
      element("div", "actions", isHeld && button("Release", release), method !== "CONNECT" && button("Mock this", () => this.mock(), "primary")),
    );
  }
}

/** @param {JournalResponse} response */
function timing({ wait_ms, total_ms }) {
  const waiting = element("span", "");
  waiting.style.width = `${total_ms ? (100 * wait_ms) / total_ms : 50}%`;
  const body = total_ms === null ? "Body still open" : `Body ${duration(Math.max(0, total_ms - wait_ms))}`;
  return element("div", "timing", `Waiting ${duration(wait_ms)}`, element("span", "bar", waiting), body);
}
