// Zooms the charts of a timeline together, reads them out, and follows links to their moments.

/**
 * @typedef {{during: Ends, steps: Span[], gaps: Span[], failures: number[]}} Timeline
 * @typedef {{figure: HTMLElement, plot: HTMLElement, cursor: HTMLElement, chart: Chart}} Panel
 */

const times = (() => {
  const [MINUTE, HOUR] = [60, 3600];
  const STRIDES = [
    ...[1, 2, 5, 10, 15, 30].flatMap((count) => [count, count * MINUTE]),
    ...[1, 2, 3, 6, 12, 24, 48, 120, 240, 480, 1200, 2400].map((count) => count * HOUR),
  ].sort((a, b) => a - b);

  /** @param {number} at */
  function stamp(at) {
    const whole = Math.round(at);
    const two = (/** @type {number} */ part) => String(Math.floor(part) % 60).padStart(2, "0");
    return `${Math.floor(whole / HOUR)}:${two(whole / MINUTE)}:${two(whole)}`;
  }

  /**
   * @param {Ends} view
   * @param {number} most
   */
  function ticks([from, to], most) {
    const least = (to - from) / most;
    const stride = STRIDES.find((it) => it >= least) ?? Math.ceil(least / HOUR) * HOUR;
    const first = Math.ceil(from / stride);
    const length = Math.floor(to / stride) - first + 1;
    const values = Array.from({ length }, (_, index) => (first + index) * stride);
    return { values, labels: values.map((at) => (stride >= HOUR ? `${at / HOUR} h` : stamp(at))) };
  }

  /**
   * The value of the nearest sample. There is none in a gap, or outside the series.
   * @param {Series} series
   * @param {number} at
   */
  function reading({ x, y }, at) {
    const after = x.findIndex((time) => time >= at);
    if (after < 0 || x[after] === at) return y[after] ?? null;
    if (after === 0 || y[after] === null || y[after - 1] === null) return null;
    return x[after] - at < at - x[after - 1] ? y[after] : y[after - 1];
  }

  /**
   * The heights that a chart needs to show all that lies in `view`.
   * @param {Chart} chart
   * @param {Ends} view
   * @returns {Ends}
   */
  function heights({ series, limits, marks }, [from, to]) {
    let [low, high] = [Infinity, -Infinity];
    const take = (/** @type {number} */ y) => {
      [low, high] = [Math.min(low, y), Math.max(high, y)];
    };
    for (const { x, y, style } of series) {
      y.forEach((value, index) => {
        if (value === null) return;
        if (x[index] >= from && x[index] <= to) take(value);
        const before = y[index - 1] ?? null;
        if (before === null || style === "points") return;
        for (const edge of [from, to]) {
          const share = (edge - x[index - 1]) / (x[index] - x[index - 1]);
          if (share > 0 && share < 1) take(before + share * (value - before));
        }
      });
    }
    for (const limit of limits) take(limit.value);
    const marked = marks.filter((mark) => mark.x >= from && mark.x <= to);
    for (const mark of marked) take(mark.y);
    if (low > high) return [0, 1];
    const room = (high - low || Math.abs(high) / 50 || 1) * 0.08;
    return [low - room, high + room * (marked.length + limits.length > 0 ? 4 : 1)];
  }

  return { stamp, ticks, reading, heights };
})();

/** @param {HTMLElement} root */
async function startTimeline(root) {
  /** In pixels. report.css indents the strip of steps by the same. */
  const [LEFT, RIGHT] = [68, 8];
  const LABEL_WIDTH = 140;
  const NARROWEST = 5;
  /** @type {Timeline} */
  const { during, steps, gaps, failures } = charts.dataOf(root);
  /** @type {Panel[]} */
  const panels = [];
  let view = during;
  /** @type {number | null} where the last link led */
  let pinned = null;

  const share = (/** @type {number} */ at) => (at - view[0]) / (view[1] - view[0]);
  /** @type {(spans: Span[], at: number) => Span[]} */
  const holding = (spans, at) => spans.filter(([from, to]) => from <= at && at < to);

  /** @param {Chart} chart */
  function ranges(chart) {
    const { values, labels } = times.ticks(view, Math.min(root.clientWidth, 800) / 95);
    return {
      xaxis: { range: [...view], tickvals: values, ticktext: labels },
      yaxis: chart.lanes.length > 0 ? {} : { range: times.heights(chart, view) },
    };
  }

  /**
   * Labels lean inwards, where they are not cut off. Of those that would cover each other, the
   * first is shown, or else the nearest to where the last link led.
   * @param {Chart} chart
   * @returns {Partial<Plotly.Annotations>[]}
   */
  function labels({ marks, lanes }) {
    const apart = LABEL_WIDTH / Math.min(root.clientWidth, 800);
    const away = (/** @type {number} */ at) => Math.abs(at - (pinned ?? during[0]));
    /** @type {Chart["marks"]} */
    const shown = [];
    for (const mark of [...marks].sort((a, b) => away(a.x) - away(b.x))) {
      const near = shown.filter((it) => Math.abs(share(it.x) - share(mark.x)) < apart);
      const isFree = near.every((it) => lanes.length > 0 && it.y !== mark.y);
      if (isFree && share(mark.x) >= 0 && share(mark.x) <= 1) shown.push(mark);
    }
    return marks.map((mark) => ({
      visible: shown.includes(mark),
      xanchor: share(mark.x) < 0.5 ? "left" : "right",
      ...(lanes.length > 0 && { ax: share(mark.x) < 0.5 ? 16 : -16, ay: 0 }),
    }));
  }

  /** @returns {Partial<Plotly.PlotData>[]} */
  function backdrop() {
    const shaded = steps.filter((_, index) => index % 2 === 1);
    const hatch = { shape: "/", size: 7, solidity: 0.15, fgcolor: charts.colour("doubt") };
    /** @type {Partial<Plotly.PlotData>} */
    const lines = {
      x: failures.flatMap((at) => [at, at, null]),
      y: failures.flatMap(() => [0, 1, null]),
      mode: "lines",
      line: { color: charts.colour("fail"), width: 1.2, dash: "dot" },
    };
    return [
      charts.boxes(shaded, [0, 1], `${charts.colour("colour-4")}10`, 0),
      { ...charts.boxes(gaps, [-1, 2], `${charts.colour("doubt")}00`, 0.5), fillpattern: hatch },
      lines,
    ].map((trace) => /** @type {Partial<Plotly.PlotData>} */ ({ ...trace, yaxis: "y2" }));
  }

  /** @param {HTMLElement} figure */
  async function add(figure) {
    const [plot, cursor] = [charts.find(figure, ".plot"), document.createElement("div")];
    /** @type {Chart} */
    const chart = charts.dataOf(figure);
    const { data, layout } = charts.drawing(chart);
    const { xaxis, yaxis } = ranges(chart);
    Object.assign(layout, {
      height: chart.lanes.length > 0 ? (layout.height ?? 0) - 20 : 160,
      margin: { l: LEFT, r: RIGHT, t: 4, b: 22 },
      xaxis: { ...layout.xaxis, ...xaxis, automargin: false },
      yaxis: {
        ...layout.yaxis,
        ...yaxis,
        automargin: false,
        fixedrange: true,
        nticks: 6,
        ticklabelposition: chart.lanes.some((it) => it.name.length > 10) ? "inside" : "outside",
      },
      yaxis2: { overlaying: "y", range: [0, 1], visible: false, fixedrange: true },
      hovermode: false,
      annotations: labels(chart).map((it, index) => ({ ...layout.annotations?.[index], ...it })),
    });
    panels.push({ figure, plot, cursor, chart });
    const drawing = { data: [...data, ...backdrop()], layout };
    const drawn = await charts.draw(plot, drawing, { doubleClick: false });
    drawn.on("plotly_relayout", (change) => {
      const [from, to] = [change["xaxis.range[0]"], change["xaxis.range[1]"]];
      if (from !== undefined || to !== undefined) show([from ?? view[0], to ?? view[1]]);
    });
    drawn.on("plotly_doubleclick", () => show(during));
    cursor.className = "cursor";
    plot.append(cursor);
    for (const type of /** @type {const} */ (["pointermove", "pointerdown"])) {
      plot.addEventListener(type, (event) => {
        const { left, width } = plot.getBoundingClientRect();
        const across = (event.clientX - left - LEFT) / (width - LEFT - RIGHT);
        read(across >= 0 && across <= 1 ? view[0] + across * (view[1] - view[0]) : pinned);
      });
    }
    plot.addEventListener("mouseleave", () => read(pinned));
  }

  /** A chart that is folded away has no width yet. */
  async function addUnfolded() {
    for (const figure of root.querySelectorAll(".chart:not(details:not([open]) .chart)")) {
      const isNew = panels.every((panel) => panel.figure !== figure);
      if (isNew && figure instanceof HTMLElement) await add(figure);
    }
    read(pinned);
  }

  /** @param {number | null} wanted */
  function read(wanted) {
    const at = wanted !== null && wanted >= view[0] && wanted <= view[1] ? wanted : null;
    const labels = at === null ? [] : holding([...steps, ...gaps], at).map((span) => span[2]);
    const when = at === null ? view.map(times.stamp).join(" to ") : times.stamp(at);
    charts.find(root, ".moment").textContent = [when, ...labels].join(" · ");
    for (const { figure, cursor, chart } of panels) {
      cursor.hidden = at === null;
      cursor.style.left = `calc(${LEFT}px + ${share(at ?? 0)} * (100% - ${LEFT + RIGHT}px))`;
      chart.series.forEach((series, index) => {
        if (series.style === "filled" || series.style === "points") return;
        const value = at === null ? null : times.reading(series, at);
        const shown = value === null ? "–" : String(Number(value.toPrecision(5)));
        charts.find(figure, `[data-series="${index}"] output`).textContent =
          at === null ? "" : shown;
      });
      const set = chart.lanes.filter((lane) => at !== null && holding(lane.spans, at).length > 0);
      charts.find(figure, "figcaption").dataset.set = set.map((lane) => lane.name).join("  ");
    }
  }

  function labelSteps() {
    const inSight = steps.flatMap(([from, to, title = ""], index) => {
      const [left, right] = [Math.max(share(from), 0), Math.min(share(to), 1)];
      if (right - left < 0.002) return [];
      const label = document.createElement("span");
      label.title = title;
      label.textContent = (right - left) * root.clientWidth > 45 ? title : "";
      label.className = index % 2 === 1 ? "shaded" : "";
      Object.assign(label.style, { left: `${left * 100}%`, width: `${(right - left) * 100}%` });
      return [label];
    });
    charts.find(root, ".steps").replaceChildren(...inSight);
  }

  /** @param {Ends} wanted */
  function show([from, to]) {
    const length = Math.min(Math.max(to - from, NARROWEST), during[1] - during[0]);
    const start = Math.min(Math.max((from + to - length) / 2, during[0]), during[1] - length);
    view = [start, start + length];
    for (const { plot, chart } of panels) {
      const placed = labels(chart).map((it, index) => [`annotations[${index}]`, it]);
      const changes = [...Object.entries(ranges(chart)), ...placed].flatMap(([part, values]) =>
        Object.entries(values).map(([key, value]) => [`${part}.${key}`, value]),
      );
      Plotly.relayout(plot, Object.fromEntries(changes));
    }
    labelSteps();
    read(pinned);
  }

  /** @param {string} action */
  function zoom(action) {
    const [from, to] = view;
    const half = (to - from) / 2;
    const centre = pinned !== null && pinned >= from && pinned <= to ? pinned : from + half;
    /** @type {Record<string, Ends>} */
    const views = {
      in: [centre - half / 2, centre + half / 2],
      out: [from - half, to + half],
      earlier: [from - half, to - half],
      later: [from + half, to + half],
    };
    show(views[action] ?? during);
  }

  document.addEventListener("click", ({ target }) => {
    if (!(target instanceof HTMLElement)) return;
    if (target.dataset.zoom) zoom(target.dataset.zoom);
    if (!target.dataset.at) {
      // A whole check leads where its time does, unless its text is being selected.
      const link = target.closest(".checks tr")?.querySelector("a[data-at]");
      if (link instanceof HTMLElement && getSelection()?.isCollapsed) link.click();
      return;
    }
    const panel = document.getElementById(target.getAttribute("href")?.slice(1) ?? "");
    panel?.closest("details")?.setAttribute("open", "");
    pinned = Number(target.dataset.at);
    const side = Math.max((during[1] - during[0]) / 100, 30);
    show([pinned - side, pinned + side]);
  });
  root.addEventListener("toggle", addUnfolded, true);
  labelSteps();
  await addUnfolded();
  root.dataset.charts = "drawn";
}

charts.library.then(() => {
  const root = document.querySelector(".timeline");
  if (root instanceof HTMLElement) return startTimeline(root);
});
