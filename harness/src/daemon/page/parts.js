// What the overview and a job's page both show.

/** @import {Job, Rig} from "./api.js" */
/** @import {Child} from "./dom.js" */
import { element, tag } from "./dom.js";
import { state } from "./state.js";

/** @type {Record<string, [sign: string, tone: string]>} */
const BADGES = {
  pass: ["✓", "pass"],
  fail: ["✗", "fail"],
  inconclusive: ["?", "inconclusive"],
  error: ["!", "error"],
  aborted: ["■", "aborted"],
  interrupted: ["!", "error"],
  queued: ["…", "quiet"],
  running: ["►", "busy"],
  idle: ["○", "quiet"],
  held: ["●", "inconclusive"],
  securing: ["…", "inconclusive"],
  "out-of-service": ["!", "error"],
};

/** @param {string} word a verdict, or the state of a job or a rig */
export function badge(word) {
  const [sign, tone] = BADGES[word] ?? ["?", "quiet"];
  const label = word.replaceAll("-", " ").toUpperCase();
  return tag(`span.badge.${tone}`, element("i", { "aria-hidden": "true" }, sign), label);
}

/** @param {Job} job */
export const outcome = (job) => (job.state === "interrupted" ? null : job.verdict) ?? job.state;

/** @param {Job} job */
export const tone = (job) => BADGES[outcome(job)]?.[1] ?? "quiet";

/** @param {Job} job one that has no rig yet is simulated if all that may take it are */
export function isSimulated(job) {
  const rigs = state.status?.rigs.filter((rig) => job.rigs.includes(rig.name)) ?? [];
  return job.rig ? job.simulated : rigs.length > 0 && rigs.every((rig) => rig.simulated);
}

export const simulatedTag = () => tag("span.tag", "SIMULATED");

/** @param {Job} job */
export const link = (job) => element("a", { href: `#job-${job.id}` }, `Job ${job.id}: ${job.name}`);

/** @param {number} seconds */
export function stamp(seconds) {
  const two = (/** @type {number} */ part) => String(Math.floor(part) % 60).padStart(2, "0");
  return `${Math.floor(seconds / 3600)}:${two(seconds / 60)}:${two(seconds)}`;
}

/** @param {number} seconds */
export function roughly(seconds) {
  if (seconds < 90) return `${Math.ceil(seconds)} s`;
  return seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

/** @param {number} bytes */
export function size(bytes) {
  const power = Math.min(4, Math.floor(Math.log2(bytes || 1) / 10));
  return `${Number((bytes / 1024 ** power).toFixed(1))} ${["B", "KiB", "MiB", "GiB", "TiB"][power]}`;
}

const LOCAL = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "medium" });

/** @param {string | Date | null} moment */
export const local = (moment) => moment && LOCAL.format(new Date(moment));

/** @param {[name: string, value: Child][]} all those without a value are left out */
export function facts(...all) {
  const known = all.filter(([, value]) => value);
  return tag("dl.facts", ...known.map(([name, it]) => tag("div", tag("dt", name), tag("dd", it))));
}

/**
 * @param {string[]} headings
 * @param {Child[][]} rows
 */
export function table(headings, rows) {
  const head = tag("tr", ...headings.map((it) => element("th", { scope: "col" }, it)));
  const body = rows.map((cells) => tag("tr", ...cells.map((cell) => tag("td", cell))));
  return tag("table.stacks", tag("thead", head), tag("tbody", ...body));
}

/**
 * @param {string} label
 * @param {string} action of actions.js
 * @param {string | number} target
 * @param {boolean} disabled
 */
export function button(label, action, target = "", disabled = false) {
  const attributes = { "data-action": action, "data-target": String(target), disabled };
  return element("button", { type: "button", ...attributes }, label);
}

/**
 * A button that changes something. Making safe is worth a try even when the connection seems lost.
 * @param {string} label
 * @param {string} action
 * @param {string | number} target
 */
export const order = (label, action, target) =>
  state.access === "full" && button(label, action, target, state.lost && action !== "safe");

/** @param {Job} job */
export function readings({ progress }) {
  if (!progress) return null;
  const { at_s, left_s, step, steps, title } = progress;
  const figure = (/** @type {number | null} */ value, digits = 0, unit = "") =>
    value !== null && `${value.toFixed(digits)} ${unit}`;
  return tag(
    "div.readings",
    facts(
      ["Voltage", figure(progress.voltage_v, 3, "V")],
      ["Current", figure(progress.current_a, 3, "A")],
      ["Temperature", figure(progress.temperature_c, 1, "°C")],
      ["Gauge", figure(progress.state_of_charge_pct, 0, "%")],
    ),
    tag("p", `Step ${step} of ${steps}: ${title}`),
    tag("p.dim", `${stamp(at_s)} gone, about ${roughly(left_s)} left`),
  );
}

/** @param {Rig} rig */
export const danger = (rig) =>
  rig.safe === false && tag("p.danger", `! The outputs of ${rig.name} MAY STILL BE ON`);
