// What the page knows of the daemon, and the connection that keeps it current.

/** @import {Job, Rig, Status} from "./api.js" */
import { events, get, Refusal, token } from "./api.js";

const RETRY_MS = 2000;
const HIDDEN_POLL_MS = 10_000;
/** As many ended jobs as a status has. */
const RECENT = 10;
const PAGE = 50;

export const state = {
  /** @type {"read-only" | "full" | null} */
  access: null,
  /** @type {Status | null} */
  status: null,
  /** @type {Map<number, Job>} those of the status, and every ended one that was seen since */
  jobs: new Map(),
  /** @type {number | null} where the history goes on; 0 at its end, null before its first page */
  before: null,
  /** @type {Date | null} */
  heard: null,
  lost: false,
  /** @type {string | null} what went wrong last, until it is dismissed */
  problem: null,
};

export const changed = () => dispatchEvent(new Event("statechange"));

/** @param {Job} job */
export const isOpen = (job) => job.state === "queued" || job.state === "running";

export const ended = () =>
  [...state.jobs.values()]
    .filter((job) => !isOpen(job))
    .sort((a, b) => (b.ended ?? "").localeCompare(a.ended ?? "") || b.id - a.id);

export const hasOlder = () => state.before !== 0 && ended().length >= RECENT;

export async function loadOlder() {
  const known = ended().length;
  while (state.before !== 0 && ended().length === known) {
    /** @type {{jobs: Job[]}} */
    const { jobs } = await get(
      `jobs?limit=${PAGE}${state.before ? `&before=${state.before}` : ""}`,
    );
    for (const job of jobs) if (!isOpen(job)) state.jobs.set(job.id, job);
    state.before = jobs.length < PAGE ? 0 : jobs[PAGE - 1].id;
  }
}

/** @param {Status} status */
function takeStatus(status) {
  const older = ended().filter(({ id }) => !status.jobs.some((job) => job.id === id));
  state.jobs = new Map([...status.jobs, ...older].map((job) => [job.id, job]));
  state.status = status;
}

/** Only a status has the queue's order and its reasons, so each real change asks for one. */
const refresh = (() => {
  let [wanted, busy] = [false, false];
  return async () => {
    wanted = true;
    if (busy) return;
    busy = true;
    while (wanted) {
      wanted = false;
      // The stream notices a lost connection, and begins anew with a status.
      await get("status").then(takeStatus, () => {});
      changed();
    }
    busy = false;
  };
})();

/**
 * @param {string} name
 * @param {string} data
 */
function takeEvent(name, data) {
  if (name === "status") {
    // Jobs may have been removed or resumed meanwhile.
    Object.assign(state, { jobs: new Map(), before: null });
    takeStatus(JSON.parse(data));
  } else if (name === "job") {
    /** @type {Job} */
    const job = JSON.parse(data);
    const goesOn = job.state === "running" && state.jobs.get(job.id)?.state === "running";
    state.jobs.set(job.id, job);
    if (!goesOn) refresh();
  } else if (name === "removed") {
    state.jobs.delete(JSON.parse(data).id);
  } else if (name === "rig") {
    refresh();
  }
}

function hear() {
  Object.assign(state, { heard: new Date(), lost: false });
  changed();
}

/**
 * @param {number} ms
 * @returns {Promise<void>} sooner, if the tab is shown or hidden
 */
const pause = (ms) =>
  new Promise((resolve) => {
    const end = () => {
      document.removeEventListener("visibilitychange", end);
      resolve();
    };
    document.addEventListener("visibilitychange", end);
    setTimeout(end, ms);
  });

/**
 * A browser opens only six connections to a host. Were each tab to keep one, "Make safe" would
 * wait for ever, so a hidden tab asks now and then instead.
 */
async function listen() {
  state.access = (await get("access")).access;
  while (document.hidden) {
    takeStatus(await get("status"));
    hear();
    await pause(HIDDEN_POLL_MS);
  }
  for await (const { name, data } of events("events")) {
    takeEvent(name, data);
    hear();
    if (document.hidden) return;
  }
  throw new Error("the stream has ended");
}

/** Follows the daemon for as long as it takes the token. */
export async function follow() {
  while (token.get()) {
    try {
      await listen();
    } catch (error) {
      if (error instanceof Refusal && error.status === 401) {
        token.forget();
        const problem = "The daemon does not know this token.";
        Object.assign(state, { access: null, status: null, jobs: new Map(), lost: false, problem });
        return changed();
      }
      state.lost = true;
      changed();
      await pause(RETRY_MS);
    }
  }
}
