// Keeps the page's journal in sync with the proxy's. `EventSource` cannot send the token, so this uses `fetch`.

/** @import { Api } from "./api.js" */
/** @import { Journal } from "./journal.js" */

/**
 * Follows the journal until the stream ends, or events were missed.
 * @param {Api} api
 * @param {Journal} journal
 * @param {AbortSignal} signal
 * @param {() => void} onLive
 * @returns {Promise<"lagged" | "closed">}
 */
export async function follow(api, journal, signal, onLive) {
  // Subscribe before fetching the list, so that no change is missed in between.
  const { body } = await api.fetch("/events?updates&brief", { signal });
  if (!body) return "closed";
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  try {
    const { requests, dropped } = await api.get("/requests?brief", signal);
    journal.replace(requests, dropped);
    onLive();
    for await (const { name, data } of events(reader)) {
      signal.throwIfAborted();
      if (name === "lagged") return "lagged";
      if (name === "reset") journal.replace([], 0);
      else journal.put(JSON.parse(data));
    }
    return "closed";
  } finally {
    // Cancelling rejects only if the stream has already failed.
    reader.cancel().catch(() => {});
  }
}

/**
 * The proxy ends lines with LF, and writes an event's data on one line.
 * @param {ReadableStreamDefaultReader<string>} reader
 */
async function* events(reader) {
  let rest = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const blocks = (rest + chunk.value).split("\n\n");
    rest = blocks.pop() ?? "";
    for (const block of blocks) {
      const [, name, data] = /^(?:event: (\w+)\n)?data: (.*)/s.exec(block) ?? [];
      if (data) yield { name, data };
    }
  }
}
