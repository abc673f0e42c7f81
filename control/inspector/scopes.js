import { Api, ROOT } from "./api.js";
import { byId, byIdOfType } from "./dom.js";

/** The scope picker. The page's URL includes the chosen scope. */
export class Scopes {
  /** Empty for what this port serves: the top level or, on a scope's own port, that scope. */
  chosen = /\/scopes\/([^/]+)/.exec(location.pathname)?.[1] ?? "";
  #select = byIdOfType("scope", HTMLSelectElement);
  #isOnScopePort = false;
  #shown = "";

  /** @param {() => void} onChoose */
  constructor(onChoose) {
    this.#select.addEventListener("change", () => {
      this.chosen = this.#select.value;
      history.replaceState(null, "", `${new Api(this.chosen).base}/`);
      onChoose();
    });
    this.#show([]);
  }

  get isTopLevel() {
    return !this.chosen && !this.#isOnScopePort;
  }

  async refresh() {
    this.#show((await new Api("").get("/scopes")).scopes);
  }

  /** @param {{ id: string, proxy_url: string }[]} scopes */
  #show(scopes) {
    // Replacing the options would close the open picker.
    const state = JSON.stringify([scopes, this.chosen]);
    if (state === this.#shown) return;
    this.#shown = state;

    const own = scopes.find((scope) => scope.proxy_url === location.origin);
    const chosen = scopes.find((scope) => scope.id === this.chosen);
    this.#isOnScopePort ||= Boolean(own);
    this.#select.replaceChildren(
      new Option(own ? `Scope ${own.id}` : "Top level", ""),
      ...scopes.filter((scope) => scope !== own || scope === chosen).map(({ id }) => new Option(`Scope ${id}`, id)),
    );
    if (this.chosen && !chosen) this.#select.add(new Option(`Scope ${this.chosen}`, this.chosen));
    this.#select.value = this.chosen;
    showExamples(new URL(chosen?.proxy_url ?? ROOT, location.href));
  }
}

/** @param {URL} proxy */
function showExamples({ host, hostname, port }) {
  const hostFlag = ["127.0.0.1", "localhost"].includes(hostname) ? "" : ` --host ${hostname}`;
  const portFlag = port === "8889" ? "" : ` --port ${port || 80}`;
  byId("browse-example").textContent = `mock-asap browse${hostFlag}${portFlag} https://example.com`;
  byId("curl-example").textContent = `curl -x ${host} http://example.com`;
}
