// One job: how it stands, what it has recorded, and its files.

/** @import {Job} from "./api.js" */
/** @import {Samples} from "./plots.js" */
import { events, get, Refusal } from "./api.js";
import { element, tag } from "./dom.js";
import {
  badge,
  button,
  facts,
  local,
  order,
  outcome,
  readings,
  size,
  stamp,
  table,
  tone,
} from "./parts.js";
import { changed, isOpen, state } from "./state.js";

/**
 * @typedef {object} Recorded a line of events.jsonl
 * @property {number} at_s
 * @property {string} event
 * @property {string} [title]
 * @property {string} [name]
 * @property {string} [message]
 * @property {string} [verdict]
 * @typedef {object} Detail
 * @property {number} id
 * @property {Job | null} job for one that is too old to be in the status
 * @property {string | null} refusal
 * @property {Recorded[]} log
 * @property {number[]} gaps the moments at which the run was cut short
 * @property {string} after the id of the last event that was read
 * @property {Samples | null} samples
 * @property {{name: string, bytes: number}[]} files
 * @property {string | null} readAs how the job stood when all this was read
 */

const POLL_MS = 2000;
/** The daemon reads the whole recording of a job that has ended. */
const LONGEST_READING_MS = 120_000;
const MOST_LOGGED = 200;

/** @type {Detail | null} */
let detail = null;

export const openedJob = () => detail && (state.jobs.get(detail.id) ?? detail.job);
export const openedSamples = () => detail?.samples ?? null;

/** @param {Job | null | undefined} job */
const standing = (job) => `${job?.state} ${job?.ended}`;

/**
 * Reads up to the present and hangs up, so that a tab keeps only one connection.
 * @param {Detail} own
 */
async function read(own) {
  for await (const { name, id, data } of events(`jobs/${own.id}/events?after=${own.after}`)) {
    if (name === "job") {
      const resumes = own.job?.resumes;
      own.job = JSON.parse(data);
      if (resumes === undefined || resumes === own.job?.resumes) break;
      // A rig that is simulated in the worker begins its recording anew.
      Object.assign(own, { log: [], gaps: [], after: "0" });
      return;
    }
    if (name !== "recorded") continue;
    /** @type {Recorded} */
    const event = JSON.parse(data);
    own.after = id;
    if (event.event === "restarted") own.gaps.push(event.at_s);
    // The daemon's own message says how it ended, and has the verdict's reason.
    if (event.title || (event.message && event.event !== "ended")) own.log.unshift(event);
    own.log.splice(MOST_LOGGED);
  }
  own.files = (await get(`jobs/${own.id}/files`)).files;
  changed();
  const { series } = await get(`jobs/${own.id}/samples`, LONGEST_READING_MS);
  own.samples = { series, gaps: [...own.gaps] };
  own.readAs = standing(own.job);
}

/** @param {number | null} id of the job to follow from now on */
export async function open(id) {
  if (id === (detail?.id ?? null)) return;
  detail = null;
  if (id === null) return;
  /** @type {Detail} */
  const own = {
    id,
    job: null,
    refusal: null,
    log: [],
    gaps: [],
    after: "0",
    samples: null,
    files: [],
    readAs: null,
  };
  for (detail = own; detail === own; await new Promise((wake) => setTimeout(wake, POLL_MS))) {
    const job = openedJob();
    const settled = job?.state !== "running" && own.readAs === standing(job);
    if (settled || own.refusal || state.lost || document.hidden) continue;
    await read(own).catch((error) => {
      // Whatever else went wrong is tried again.
      if (error instanceof Refusal && error.status < 500) own.refusal = error.message;
    });
    changed();
  }
}

export function summary() {
  const job = openedJob();
  const back = tag("p", element("a", { href: "#" }, "← All rigs and jobs"));
  if (!job) return [back, tag("p", detail?.refusal ? `No job: ${detail.refusal}.` : "Loading…")];
  const report = !isOpen(job) && detail?.files.some((file) => file.name === "report.html");
  const stopped = job.state === "interrupted" || job.state === "cancelled";
  return [
    back,
    tag("h1", `Job ${job.id}: ${job.name}`),
    tag(
      `section.banner.${tone(job)}`,
      badge(outcome(job)),
      tag("div", job.message && tag("p.request", job.message), readings(job)),
    ),
    tag(
      "p.buttons",
      job.state === "running" && job.rig && order("Make safe", "safe", job.rig),
      isOpen(job) && order("Cancel job", "cancel", job.id),
      stopped && order("Resume", "resume", job.id),
      report && button("Download the report", "download", `${job.id}/report.html`, state.lost),
    ),
    facts(
      ["Rig", job.rig ?? job.rigs.join(" or ")],
      ["Unit", job.serial],
      ["Sequence", job.sequence],
      ["Parameters", job.sets.join(", ")],
      ["Key", job.key],
      ["Submitted", local(job.submitted)],
      ["Started", local(job.started)],
      ["Ended", local(job.ended)],
      ["Resumed", job.resumes > 0 && `${job.resumes} ×`],
    ),
  ];
}

export function record() {
  if (!detail) return [];
  const { id, log, files } = detail;
  const entry = (/** @type {Recorded} */ { at_s, event, title, name, message, verdict }) => [
    stamp(at_s),
    verdict ? badge(verdict) : event,
    title ?? [name, message].filter(Boolean).join(": "),
  ];
  const file = (/** @type {Detail["files"][number]} */ { name, bytes }) =>
    tag(
      "li",
      button(name, "download", `${id}/${name}`, state.lost),
      tag("span.dim", ` ${size(bytes)}`),
    );
  return [
    files.length > 0 && tag("section", tag("h2", "Files"), tag("ul.files", ...files.map(file))),
    log.length > 0 &&
      tag(
        "section.log",
        tag("h2", "Events"),
        tag("p.dim", `The newest first, and at most ${MOST_LOGGED}.`),
        table(["Time", "Event", "What happened"], log.map(entry)),
      ),
  ];
}
