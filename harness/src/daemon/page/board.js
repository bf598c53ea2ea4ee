// The overview: rigs, queue and history. Also the prompts, which stand above every view.

/** @import {Job, Rig} from "./api.js" */
import { element, tag } from "./dom.js";
import {
  badge,
  button,
  isSimulated,
  link,
  local,
  order,
  outcome,
  readings,
  roughly,
  simulatedTag,
  table,
} from "./parts.js";
import { ended, hasOlder, state } from "./state.js";

const MOST_QUEUED = 100;

/** @param {Rig} rig */
function card(rig) {
  const job = rig.job === null ? undefined : state.jobs.get(rig.job);
  return element(
    "section.rig",
    { "aria-label": rig.name },
    tag("header", tag("h3", rig.name), rig.simulated && simulatedTag(), badge(rig.state)),
    tag(
      "div",
      rig.labels.length > 0 && tag("p.dim", rig.labels.join(", ")),
      rig.message && tag("p", rig.message),
      rig.safe && tag("p", "Its outputs were confirmed off."),
      job && tag("p", link(job)),
      job?.message && tag("p", job.message),
      job && readings(job),
    ),
    tag(
      "p.buttons",
      order("Make safe", "safe", rig.name),
      rig.state === "out-of-service" && order("Put back in service", "clear", rig.name),
      job && order("Cancel job", "cancel", job.id),
    ),
  );
}

/** @param {Job} job */
const named = (job) => tag("span", link(job), " ", isSimulated(job) && simulatedTag());

function queue() {
  const jobs = [...state.jobs.values()].filter((job) => job.state === "queued");
  const rows = jobs
    .slice(0, MOST_QUEUED)
    .map((job) => [
      named(job),
      job.rig ?? job.rigs.join(" or "),
      [job.priority !== 0 && `Priority ${job.priority}`, job.message].filter(Boolean).join(". "),
      local(job.submitted),
      order("Cancel", "cancel", job.id),
    ]);
  return tag(
    "section.queue",
    tag("h2", "Queue"),
    rows.length > 0
      ? table(["Job", "Rig", "Why it waits", "Submitted", ""], rows)
      : tag("p.dim", "No job waits."),
    jobs.length > rows.length && tag("p.dim", `And ${jobs.length - rows.length} more.`),
  );
}

function history() {
  const row = (/** @type {Job} */ job) => [
    badge(outcome(job)),
    named(job),
    job.rig,
    job.message,
    local(job.ended),
  ];
  const rows = ended().map(row);
  return tag(
    "section.history",
    tag("h2", "History"),
    rows.length > 0
      ? table(["Verdict", "Job", "Rig", "Outcome", "Ended"], rows)
      : tag("p.dim", "No job has ended."),
    hasOlder() && tag("p", button("Show older", "older", "", state.lost)),
  );
}

export const board = () => [
  tag("h1", "Rigs"),
  tag("div.rigs", ...(state.status?.rigs ?? []).map(card)),
  queue(),
  history(),
];

export const prompts = () =>
  [...state.jobs.values()].flatMap((job) => {
    if (!job.prompt) return [];
    const { id, text, timeout_s } = job.prompt;
    return tag(
      "section.warning.prompt",
      tag("p", link(job), ` on ${job.rig} waits for an operator:`),
      tag("p.request", text),
      tag(
        "p.buttons",
        order("I have done this", "answer", `${job.id}/${id}`),
        tag("span.dim", `It waits ${roughly(timeout_s)} from when it asked.`),
      ),
    );
  });
