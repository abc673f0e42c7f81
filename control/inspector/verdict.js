// Shows which stub matched a request, or why none did.

import { button, element } from "./dom.js";
import { isPreflight, outcomeClass } from "./format.js";

/** @import { Candidate, Check, Entry, Explanation } from "./api.js" */
/** @import { Child } from "./dom.js" */
/** @import { Stubs } from "./stubs.js" */

const MAX_NEAR_MISSES = 3;

/** @type {Record<string, string>} */
const SUMMARY_WITHOUT_STUB = {
  passed: "No stub matched, so the real server answered.",
  blocked: "No stub matched, so the proxy refused it.",
  failed: "No stub matched, and passing it through failed.",
  tunnelled: "It was relayed unread, so no stub could match.",
  preflight: "The proxy answered this CORS preflight.",
  abandoned: "The client left before there was an answer.",
  pending: "Waiting for an answer.",
};
/** @type {Record<string, string>} */
const SUMMARY_PREFIX = {
  stubbed: "Answered by ",
  preflight: "The proxy answered this CORS preflight for ",
  abandoned: "The client left before an answer from ",
  pending: "Waiting for ",
};

/**
 * @param {Entry} entry
 * @param {Explanation | undefined} explanation Based on the current stubs, not those at the time of the request.
 * @param {Stubs} stubs
 */
export function verdict(entry, explanation, stubs) {
  /** @type {(id: string, name: string | null) => Child} */
  const stubLink = (id, name) => {
    const label = name ?? `stub ${id}`;
    return stubs.find(id) ? button(label, () => stubs.reveal(id), "link") : element("b", "", label);
  };
  const candidates = explanation?.candidates ?? [];
  // The explanation does not know that the proxy answers preflights itself.
  const winner = isPreflight(entry) ? undefined : candidates.find(({ result }) => result === "wins");
  const nearMisses = explanation?.stub || entry.stub ? [] : candidates.slice(0, MAX_NEAR_MISSES);

  const summary = entry.stub
    ? [SUMMARY_PREFIX[entry.outcome] ?? "Matched by ", stubLink(entry.stub, entry.stub_name), sourceLabel(stubs.find(entry.stub)?.source)]
    : [SUMMARY_WITHOUT_STUB[entry.outcome]];
  return element(
    "div",
    "verdict",
    element("p", "", element("span", `badge ${outcomeClass(entry)}`, entry.outcome), ...summary),
    entry.error && entry.outcome !== "blocked" && element("p", "error", entry.error),
    winner && winner.id !== entry.stub && element("p", "", "Sent again now, it would get ", stubLink(winner.id, winner.name), "."),
    nearMisses.length > 0 && element("h3", "", "The closest of the current stubs"),
    ...nearMisses.map((candidate) => nearMiss(candidate, stubLink(candidate.id, candidate.name))),
  );
}

/** @param {string | null | undefined} source */
function sourceLabel(source) {
  return source && element("span", "muted", ` · ${source}`);
}

/**
 * @param {Candidate} candidate
 * @param {Child} name
 */
function nearMiss({ source, checks }, name) {
  const heading = element("tr", "", ...["Field", "The stub expects", "The request has"].map((title) => element("th", "", title)));
  const table = element("table", "", element("thead", "", heading), element("tbody", "", ...checks.flatMap(rows)));
  return element("div", "candidate", element("p", "", name, sourceLabel(source)), table);
}

/** @param {Check} check */
function rows({ field, expected, actual, matches, hint }) {
  const mark = element("span", "", matches ? "✓" : matches === null ? "?" : "✗");
  mark.role = "img";
  mark.ariaLabel = matches ? "matches" : matches === null ? "unknown" : "differs";
  const name = element("th", "", mark, ` ${field}`);
  name.scope = "row";
  const row = element("tr", matches ? "muted" : "differs", name, element("td", "", expected), element("td", "", actual));
  if (!hint) return [row];
  const advice = element("td", "", `Hint: ${hint}`);
  advice.colSpan = 2;
  return [row, element("tr", "differs hint", element("td", ""), advice)];
}
