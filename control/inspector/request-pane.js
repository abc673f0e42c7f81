import { button, byId, element, refill } from "./dom.js";
import { draftStub } from "./draft.js";
import { clock, duration, statusTone, urlParts } from "./format.js";
import { bodySection, fieldsSection, socketSection } from "./message.js";
import { messageOf, notify } from "./notice.js";
import { verdict } from "./verdict.js";

/** @import { Answer, Api, Entry, Explanation } from "./api.js" */
/** @import { Stubs } from "./stubs.js" */

/** The selected request in full. */
export class RequestPane {
  #pane = byId("request-pane");
  /** @type {Entry | undefined} In brief. */
  #wanted;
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
    if (entry === this.#wanted) return;
    this.#wanted = entry;
    this.#pane.hidden = !entry;
    byId("request-hint").hidden = Boolean(entry);
    if (!entry) this.#clear();
    this.#load();
  }

  /** Opens the request as a stub. */
  async mock() {
    if (!this.#wanted || this.#wanted.method === "CONNECT") return;
    const { id } = this.#wanted;
    this.#stubs.compose(draftStub(await this.#api().get(`/requests/${id}`)), id);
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
    while (this.#isStale && this.#wanted) {
      this.#isStale = false;
      const [api, { id, method }] = [this.#api(), this.#wanted];
      const isStillWanted = () => this.#wanted?.id === id && this.#api() === api;
      try {
        const explained = method === "CONNECT" ? undefined : api.explain(id);
        const [entry, explanation] = await Promise.all([api.get(`/requests/${id}`), explained]);
        if (isStillWanted()) this.#draw(entry, explanation);
      } catch (error) {
        if (!isStillWanted() || this.#drawn.id === id) continue;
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
    // Drawing the same again would undo a selection of text.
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
      fieldsSection("Query", [...new URLSearchParams(urlParts(entry.url).query)]),
      bodySection("Request body", entry),
      response && bodySection("Response body", response),
      fieldsSection("Response headers", Object.entries(response?.headers ?? {})),
      fieldsSection("Request headers", Object.entries(entry.headers ?? {})),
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
    const status = response && element("b", statusTone(response.status), String(response.status));
    return element(
      "header",
      "",
      element("h2", "", `${method} ${url}`),
      element("p", "", status, status && " · ", `${version} · ${clock(time)} · request ${id}`),
      element("div", "actions", isHeld && button("Release", release), method !== "CONNECT" && button("Mock this", () => this.mock(), "primary")),
    );
  }
}

/** @param {Answer} response */
function timing({ wait_ms, total_ms }) {
  const waiting = element("span", "");
  waiting.style.width = `${total_ms ? (100 * wait_ms) / total_ms : 50}%`;
  const body = total_ms === null ? "Body still open" : `Body ${duration(Math.max(0, total_ms - wait_ms))}`;
  return element("div", "timing", `Waiting ${duration(wait_ms)}`, element("span", "bar", waiting), body);
}
