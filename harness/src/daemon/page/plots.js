// A job's readings, in plots that share one time axis and keep their zoom as the run goes on.

import { find, show, tag } from "./dom.js";

/** @typedef {{series: {name: string, at_s: number[], values: number[]}[], gaps: number[]}} Samples */

/** Each figure, with the ending of the names of its series. */
const PLOTS = [
  { id: "voltage", ending: " / V", title: "Voltage / V" },
  { id: "current", ending: " / A", title: "Current into the cell / A" },
  { id: "temperature", ending: " / degC", title: "Temperature / °C" },
];
const HEIGHT = 200;

/** @type {Samples | null} */
let shown = null;
/** @type {Ends | number | null} a stretch of the run, its last so many seconds, or all of it */
let view = null;
let unit = { name: "s", seconds: 1 };
/** @type {Set<HTMLElement>} */
const heard = new Set();

/** @param {Ends | number | null} next */
export function zoom(next) {
  view = next;
  draw();
}

/** @param {Samples | null} samples */
export function plot(samples) {
  // Plotly covers the page during a drag, which new points would spoil.
  if (samples === shown || document.querySelector(".dragcover")) return;
  shown = samples;
  zoom(samples && view);
}

/** @param {Plotly.PlotRelayoutEvent} change */
function dragged(change) {
  const [from, to] = [change["xaxis.range[0]"], change["xaxis.range[1]"]];
  if (from !== undefined && to !== undefined) {
    zoom([Number(from) * unit.seconds, Number(to) * unit.seconds]);
  }
}

/**
 * @param {Samples["series"]} series
 * @param {Ends} stretch
 * @returns {Ends | null} what is in sight, with some room
 */
function heightOf(series, [from, to]) {
  const seen = series.flatMap(({ at_s, values }) =>
    values.filter((_, index) => from <= at_s[index] && at_s[index] <= to),
  );
  const [low, high] = [Math.min(...seen), Math.max(...seen)];
  const room = Math.max((high - low) * 0.08, 0.005);
  return seen.length > 0 ? [low - room, high + room] : null;
}

/**
 * No line crosses a gap, in which nothing was measured.
 * @param {number[]} times in seconds
 * @param {number[]} values
 */
function points(times, values) {
  const x = times.map((at) => at / unit.seconds);
  /** @type {(number | null)[]} */
  const y = [...values];
  for (const gap of [...(shown?.gaps ?? [])].reverse()) {
    const next = times.findIndex((at) => at > gap);
    if (next < 0) continue;
    x.splice(next, 0, gap / unit.seconds);
    y.splice(next, 0, null);
  }
  return { x, y };
}

async function draw() {
  await charts.library;
  const all = shown?.series.filter((it) => it.values.length > 0) ?? [];
  find("#plots").hidden = all.length === 0;
  const end = Math.max(1, ...all.map((it) => it.at_s.at(-1) ?? 0));
  /** @type {Ends} */
  const stretch = Array.isArray(view) ? view : [Math.max(0, end - (view ?? end)), end];
  const [name, seconds] =
    stretch[1] > 10_800 ? ["h", 3600] : stretch[1] > 300 ? ["min", 60] : ["s", 1];
  unit = { name, seconds };
  for (const { id, ending, title } of PLOTS) {
    const own = all.filter((it) => it.name.endsWith(ending));
    find(`#${id}`).hidden = own.length === 0;
    if (own.length > 0) drawOne(id, title, own, stretch);
  }
}

/**
 * @param {string} id
 * @param {string} title
 * @param {Samples["series"]} own
 * @param {Ends} stretch
 */
function drawOne(id, title, own, stretch) {
  /** @type {Series[]} */
  const series = own.map(({ name, at_s, values }, colour) => ({
    name: name.split(" ")[0].toLowerCase(),
    style: colour === 0 ? "line" : "dashed",
    colour,
    ...points(at_s, values),
  }));
  const key = (/** @type {Series} */ it) =>
    it.name !== id && tag("span.key", tag(`i.${it.style}.colour-${it.colour}`), it.name);
  show(find(`#${id} figcaption`), tag("b", title), ...series.map(key));
  /** @type {Ends} */
  const range = [stretch[0] / unit.seconds, stretch[1] / unit.seconds];
  const { data, layout } = charts.drawing({
    x: { title: `Time / ${unit.name}`, range, names: [] },
    y: { title: "", range: heightOf(own, stretch), names: [] },
    series,
    limits: [],
    areas: [],
    marks: [],
    lanes: [],
  });
  const holder = find(`#${id} .plot`);
  const yaxis = { ...layout.yaxis, fixedrange: true };
  const sized = { ...layout, yaxis, height: HEIGHT, width: holder.clientWidth };
  /** @type {Partial<Plotly.Config>} */
  const config = { displayModeBar: false, showTips: false, doubleClick: false };
  Plotly.react(holder, data, sized, config).then((drawn) => {
    if (heard.has(holder)) return;
    heard.add(holder);
    drawn.on("plotly_relayout", dragged);
    drawn.on("plotly_doubleclick", () => zoom(null));
  });
}

addEventListener("resize", draw);
