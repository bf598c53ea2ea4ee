// The daemon's API. The token travels in a header, and lives in this tab's session storage.

/**
 * @typedef {object} Progress
 * @property {number} at_s
 * @property {number} step
 * @property {number} steps
 * @property {string} title
 * @property {number} left_s
 * @property {number | null} voltage_v
 * @property {number | null} current_a
 * @property {number | null} temperature_c
 * @property {number | null} state_of_charge_pct
 * @typedef {object} Job
 * @property {number} id
 * @property {string} name
 * @property {string} sequence
 * @property {string[]} sets
 * @property {string | null} key
 * @property {string | null} serial
 * @property {number} priority
 * @property {"queued" | "running" | "interrupted" | "finished" | "cancelled"} state
 * @property {string | null} message
 * @property {string[]} rigs
 * @property {string | null} rig
 * @property {boolean} simulated
 * @property {string} submitted
 * @property {string | null} started
 * @property {string | null} ended
 * @property {number} resumes
 * @property {string | null} verdict
 * @property {Progress | null} progress
 * @property {{id: number, text: string, timeout_s: number} | null} prompt
 * @typedef {object} Rig
 * @property {string} name
 * @property {string[]} labels
 * @property {boolean} simulated
 * @property {"idle" | "running" | "held" | "securing" | "out-of-service"} state
 * @property {string | null} message
 * @property {number | null} job
 * @property {boolean | null} safe
 * @typedef {object} Status
 * @property {string} version
 * @property {Rig[]} rigs
 * @property {Job[]} jobs
 * @property {number} disk_bytes
 * @property {number} disk_limit_bytes
 */

const KEY = "gaugerig-token";
/** The daemon sends something at least every 5 s. */
const LONGEST_SILENCE_MS = 12_000;
/** Making a rig safe is answered within 50 s. */
const LONGEST_ANSWER_MS = 60_000;

export const token = {
  get: () => sessionStorage.getItem(KEY),
  /** @param {string} text */
  set: (text) => sessionStorage.setItem(KEY, text),
  forget: () => sessionStorage.removeItem(KEY),
};

/** The daemon was reached, and said no. */
export class Refusal extends Error {
  /**
   * @param {number} status
   * @param {string} message
   */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

/**
 * @param {string} path under `v1/`
 * @param {RequestInit} options
 */
export async function request(path, options = {}) {
  const headers = { Authorization: `Bearer ${token.get()}`, "Content-Type": "application/json" };
  const response = await fetch(`v1/${path}`, { ...options, headers, redirect: "error" });
  if (response.ok) return response;
  // Anything else is a proxy's answer, for a daemon that is away.
  const { message, remedy } = (await response.json()).error;
  throw new Refusal(response.status, remedy ? `${message}; ${remedy}` : message);
}

/**
 * @param {string} path
 * @param {number} patienceMs
 */
export async function get(path, patienceMs = LONGEST_SILENCE_MS) {
  return (await request(path, { signal: AbortSignal.timeout(patienceMs) })).json();
}

/**
 * @param {string} path
 * @param {object} [body]
 */
export async function post(path, body) {
  const signal = AbortSignal.timeout(LONGEST_ANSWER_MS);
  return (await request(path, { method: "POST", body: JSON.stringify(body), signal })).json();
}

/**
 * Server-sent events, until they end. Throws if the daemon falls silent, as when a cable is pulled.
 * @param {string} path
 * @param {AbortController} stop
 * @returns {AsyncGenerator<{name: string, id: string, data: string}>} heartbeats too, with no name
 */
export async function* events(path, stop = new AbortController()) {
  const watch = () => setTimeout(() => stop.abort(new Error("silence")), LONGEST_SILENCE_MS);
  let timer = watch();
  try {
    const { body } = await request(path, { signal: stop.signal });
    const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
    let rest = "";
    for (let read = await reader?.read(); read?.value; read = await reader?.read()) {
      clearTimeout(timer);
      timer = watch();
      const blocks = (rest + read.value).split("\n\n");
      rest = blocks.pop() ?? "";
      for (const lines of blocks.map((block) => block.split("\n"))) {
        const field = (/** @type {string} */ start) =>
          lines.find((line) => line.startsWith(start))?.slice(start.length) ?? "";
        yield { name: field("event: "), id: field("id: "), data: field("data: ") };
      }
    }
  } finally {
    clearTimeout(timer);
    stop.abort();
  }
}
