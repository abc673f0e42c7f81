import { button, byId, element, refill, byIdOfType } from "./dom.js";
import { Editor } from "./editor.js";
import { filterOf } from "./format.js";
import { parseJson } from "./json.js";
import { copy, notify } from "./notice.js";
import { showView } from "./toolbar.js";
import { WindowedList } from "./windowed-list.js";
import { toYaml } from "./yaml.js";

/** @import { Api } from "./api.js" */
/** @import { Value } from "./json.js" */
/** @typedef {{ id: string, hits: number, name?: string, source?: string, when?: object, held: number[], yaml: string }} Stub */

const EXAMPLE_STUB = "name: hello\nwhen:\n  method: GET\n  path: /hello\nrespond:\n  json:\n    hello: world\n";
/** The fields that the API adds to a stub's definition. */
const API_FIELDS = ["id", "hits", "source", "held"];

/** The stubs view: the list, the selected stub, and the editor. It fires `change`. */
export class Stubs extends EventTarget {
  /** @type {Stub[]} */
  #all = [];
  #listing = "";
  #filter = byIdOfType("stubs-filter", HTMLInputElement);
  #editor = new Editor();
  /** @type {WindowedList<Stub>} */
  #list = new WindowedList(byId("stubs-list"), { row, onSelect: () => this.#drawPane() });
  #drawn = "";
  #api;

  /** @param {() => Api} api */
  constructor(api) {
    super();
    this.#api = api;
    this.#filter.addEventListener("input", () => this.#draw());
    byId("new-stub").addEventListener("click", () => this.openEditor(EXAMPLE_STUB));
  }

  clear() {
    this.#update('{"stubs":[]}');
  }

  async refresh() {
    const api = this.#api();
    const listing = await (await api.fetch("/stubs")).text();
    if (api === this.#api()) this.#update(listing);
  }

  /** @param {string | null} id */
  find(id) {
    return this.#all.find((stub) => stub.id === id);
  }

  /** @param {string} id */
  reveal(id) {
    showView("stubs");
    this.#filter.value = "";
    this.#draw();
    this.#list.select(this.find(id));
    byId("stubs-list").focus();
  }

  /**
   * Opens the editor.
   * @param {string} draft
   * @param {number} [request] The id of the request that the stub should match.
   */
  openEditor(draft, request) {
    const api = this.#api();
    this.#editor.open(draft, async (yaml) => {
      const { ids, warnings = [] } = await api.post("/stubs", yaml);
      // The stub has been added, so a failure of these two requests is ignored.
      const [explanation] = await Promise.all([request && api.explain(request), this.refresh()]).catch(() => []);
      const added = ids.length === 1 ? `Stub ${ids[0]} was added` : `${ids.length} stubs were added`;
      const warning = warnings[0]?.replace(/^request:(\d+):\d+/, "line $1");
      const others = warnings.length > 1 ? " The log has more." : "";
      if (warning) notify(`${added}, with a warning for ${warning}.${others}`, { isLong: true });
      else if (!explanation || ids.includes(explanation.stub)) notify(`${added}.`);
      else notify(`${added}, but this request would get ${explanation.stub ? `stub ${explanation.stub}` : "no stub"}.`);
    });
  }

  /** @param {string} listing */
  #update(listing) {
    if (listing === this.#listing) return;
    this.#listing = listing;
    const exact = /** @type {Map<string, Map<string, Value>[]>} */ (parseJson(listing, Infinity)).get("stubs") ?? [];
    this.#all = JSON.parse(listing).stubs;
    for (const [index, stub] of this.#all.entries()) {
      stub.held ??= [];
      stub.yaml = toYaml(new Map([...exact[index]].filter(([name]) => !API_FIELDS.includes(name))));
    }
    this.#draw();
    this.dispatchEvent(new Event("change"));
  }

  #draw() {
    const matches = filterOf(this.#filter.value);
    const shown = this.#all.filter((stub) => matches(`${stub.yaml} ${stub.source ?? ""}`.toLowerCase()));
    byId("stubs-count").textContent = this.#all.length.toLocaleString("en");
    byId("stubs-empty").hidden = shown.length > 0;
    this.#list.show(shown);
    this.#drawPane();
  }

  #drawPane() {
    const [pane, stub] = [byId("stub-pane"), this.#list.selected];
    pane.hidden = !stub;
    byId("stub-hint").hidden = Boolean(stub);
    if (!stub || JSON.stringify(stub) === this.#drawn) return;
    this.#drawn = JSON.stringify(stub);

    const actions = [
      stub.held.length > 0 && button(`Release ${stub.held.length}`, () => this.#release(stub), "primary"),
      button("Copy YAML", async () => notify(await copy(stub.yaml))),
      button("Remove", () => this.#remove(stub)),
    ];
    const facts = `${stub.hits} ${stub.hits === 1 ? "hit" : "hits"} · ${stub.source ?? "added while running"}`;
    const title = element("h2", "", String(stub.name ?? `Stub ${stub.id}`));
    refill(pane, [
      element("header", "", title, element("p", "", facts), element("div", "actions", ...actions)),
      element("pre", "code", stub.yaml),
    ]);
  }

  /** @param {Stub} stub */
  async #release({ id }) {
    notify(await this.#api().release(id));
    await this.refresh();
  }

  /** @param {Stub} stub */
  async #remove({ id }) {
    await this.#api().fetch(`/stubs/${id}`, { method: "DELETE" });
    notify(`Stub ${id} was removed.`);
    await this.refresh();
    byId(byId("stubs-list").hidden ? "stubs-filter" : "stubs-list").focus();
  }
}

/** @param {Stub} stub */
function row({ id, name, when, hits, held }) {
  const tests = Object.entries(when ?? {}).map(([field, test]) =>
    typeof test === "string" && ["method", "host", "path", "url"].includes(field) ? test : `${field}: ${JSON.stringify(test)}`,
  );
  return element(
    "div",
    "row stub",
    element("code", "muted", id),
    element("span", name ? "" : "muted", String(name ?? "unnamed")),
    element("span", "muted", tests.join(" ") || "every request"),
    element("span", hits ? "" : "muted", held.length > 0 && element("span", "badge warn", `${held.length} held`), ` ${hits}`),
  );
}
