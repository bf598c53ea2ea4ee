// Draws the charts that chart.rs describes.

/**
 * @typedef {[number, number]} Ends
 * @typedef {[from: number, to: number, label?: string]} Span
 * @typedef {{title: string, range: Ends | null, names: string[]}} Scale
 * @typedef {"line" | "dashed" | "points" | "filled"} Style
 * @typedef {{name: string, style: Style, colour: number, x: number[], y: (number | null)[]}} Series
 * @typedef {{name: string, colour: number, spans: Span[]}} Lane
 * @typedef {object} Chart
 * @property {Scale} x
 * @property {Scale} y
 * @property {Series[]} series
 * @property {{axis: "x" | "y", value: number, label: string}[]} limits
 * @property {{x: Ends | null, y: Ends | null, label: string}[]} areas
 * @property {{x: number, y: number, label: string, alarm?: boolean}[]} marks
 * @property {Lane[]} lanes
 * @typedef {{data: Partial<Plotly.PlotData>[], layout: Partial<Plotly.Layout>}} Drawing
 */

const charts = (() => {
  /** The width of the text on an A4 or a Letter page, in CSS pixels. */
  const PRINTED_WIDTH = 670;
  const LANE_HEIGHT = 19;
  /** @type {Plotly.MarkerSymbol[]} */
  const SYMBOLS = ["circle", "square", "diamond", "triangle-up", "x", "cross"];

  /** @param {string} name a colour of page.css */
  const colour = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`).trim();

  /**
   * Plotly obeys some tags in its labels, links among them, and fills in `%{…}`.
   * @param {string} text
   */
  const plain = (text) => text.replace(/[&<>%]/g, (sign) => `&#${sign.charCodeAt(0)};`);

  /**
   * @param {ParentNode} parent
   * @param {string} selector
   */
  function find(parent, selector) {
    const found = parent.querySelector(selector);
    if (!(found instanceof HTMLElement)) throw new Error(`The page has no ${selector}`);
    return found;
  }

  /** @param {Element} parent */
  const dataOf = (parent) => JSON.parse(find(parent, ":scope > script").textContent ?? "");

  async function unpackLibrary() {
    // The daemon's page loads it as a file.
    if (!document.querySelector("#plotly")) {
      return new Promise((resolve) => addEventListener("load", resolve));
    }
    const packed = atob(find(document, "#plotly").textContent ?? "");
    const bytes = new Uint8Array(packed.length);
    for (let index = 0; index < bytes.length; index++) bytes[index] = packed.charCodeAt(index);
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
    const source = new Blob([await new Response(stream).blob()], { type: "text/javascript" });
    const script = document.createElement("script");
    script.src = URL.createObjectURL(source);
    await new Promise((resolve, reject) => {
      script.onload = resolve;
      script.onerror = reject;
      document.head.append(script);
    });
  }

  /**
   * @param {Series} series
   * @returns {Partial<Plotly.PlotData>}
   */
  function trace({ name, style, colour: index, x, y }) {
    const color = colour(`colour-${index}`);
    const common = { x, y, name: plain(name) };
    if (style === "points") {
      return { ...common, mode: "markers", marker: { color, size: 7, symbol: SYMBOLS[index] } };
    }
    if (style === "filled") {
      return {
        ...common,
        mode: "none",
        fill: "toself",
        fillcolor: `${color}30`,
        hoverinfo: "skip",
      };
    }
    const dash = style === "dashed" ? "dot" : "solid";
    return { ...common, mode: "lines", line: { color, width: 1.5, dash } };
  }

  /**
   * Many boxes as one trace, which is far quicker to draw than a shape for each.
   * @param {Span[]} spans
   * @param {Ends} height
   * @param {string} fillcolor
   * @param {number} edge the width of an outline, which keeps the briefest span in sight
   * @returns {Partial<Plotly.PlotData>}
   */
  function boxes(spans, [low, high], fillcolor, edge) {
    return {
      x: spans.flatMap(([from, to]) => [from, from, to, to, from, null]),
      y: spans.flatMap(() => [low, high, high, low, low, null]),
      mode: "lines",
      line: { color: fillcolor.slice(0, 7), width: edge, simplify: false },
      fill: "toself",
      fillcolor,
      hoverinfo: "skip",
    };
  }

  /**
   * @param {Scale} scale
   * @returns {Partial<Plotly.LayoutAxis>}
   */
  function axis({ title, range, names }) {
    const named = {
      tickvals: names.map((_, index) => index),
      ticktext: names.map(plain),
      range: [-0.5, names.length - 0.5],
    };
    return {
      type: "linear",
      title: { text: plain(title), standoff: 8 },
      gridcolor: colour("grid"),
      linecolor: colour("rule"),
      showline: true,
      mirror: true,
      zeroline: false,
      automargin: true,
      exponentformat: "none",
      ...(names.length > 0 && named),
      ...(range && { range: [...range] }),
    };
  }

  /**
   * @param {Ends | null} x
   * @param {Ends | null} y
   * @returns {Partial<Plotly.Shape>} a shape that crosses the plot where an axis is not given
   */
  function shape(x, y) {
    const [[x0, x1], [y0, y1]] = [x ?? [0, 1], y ?? [0, 1]];
    return { xref: x ? "x" : "paper", yref: y ? "y" : "paper", x0, x1, y0, y1 };
  }

  /**
   * @param {Chart} chart
   * @returns {Partial<Plotly.Shape>[]}
   */
  function shapes({ areas, limits }) {
    const shaded = areas.map(({ x, y, label }) => ({
      ...shape(x, y),
      type: /** @type {const} */ ("rect"),
      layer: /** @type {const} */ ("below"),
      fillcolor: `${colour("colour-2")}22`,
      line: { width: 0 },
      label: { text: plain(label), textposition: /** @type {const} */ ("top left") },
    }));
    const lines = limits.map(({ axis, value, label }) => ({
      ...(axis === "x" ? shape([value, value], null) : shape(null, [value, value])),
      type: /** @type {const} */ ("line"),
      line: { color: colour("fail"), width: 1, dash: /** @type {const} */ ("dash") },
      label: {
        text: plain(label),
        textposition: /** @type {const} */ ("end"),
        font: { color: colour("fail") },
        // Along an upright line, the text would run out of the top of the plot.
        ...(axis === "x" &&
          /** @type {const} */ ({ textangle: 0, xanchor: "left", yanchor: "top" })),
      },
    }));
    return [...shaded, ...lines];
  }

  /**
   * @param {Chart} chart
   * @returns {Drawing}
   */
  function drawing(chart) {
    const { series, lanes, marks } = chart;
    const behind = (/** @type {Series} */ it) => Number(it.style !== "filled");
    const bars = lanes.map(({ spans, colour: index }, row) =>
      boxes(spans, [row - 0.3, row + 0.3], `${colour(`colour-${index}`)}55`, 1),
    );
    const rows = { title: "", range: /** @type {Ends} */ ([lanes.length - 0.4, -0.6]) };
    const y = lanes.length > 0 ? { ...rows, names: lanes.map((it) => it.name) } : chart.y;
    return {
      data: [...[...series].sort((a, b) => behind(a) - behind(b)).map(trace), ...bars],
      layout: {
        height: lanes.length > 0 ? lanes.length * LANE_HEIGHT + 50 : 320,
        margin: { l: 56, r: 12, t: 8, b: 40 },
        font: {
          family: getComputedStyle(document.body).fontFamily,
          size: 11,
          color: colour("dim"),
        },
        xaxis: axis(chart.x),
        yaxis: axis(y),
        shapes: shapes(chart),
        annotations: marks.map(({ x, y, label, alarm }) => ({
          x,
          y,
          text: plain(label),
          arrowwidth: 1,
          arrowhead: 6,
          ax: 0,
          ay: -24,
          bgcolor: "#ffffffe0",
          ...(alarm && {
            font: { color: colour("fail") },
            arrowcolor: colour("fail"),
            bordercolor: colour("fail"),
          }),
        })),
        showlegend: false,
        hovermode: "closest",
        // A finger must be able to scroll past a plot.
        dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
      },
    };
  }

  /** @type {HTMLElement[]} */
  const drawn = [];

  /**
   * @param {HTMLElement} plot
   * @param {Drawing} drawing
   * @param {Partial<Plotly.Config>} config
   */
  function draw(plot, { data, layout }, config = {}) {
    drawn.push(plot);
    const sized = { ...layout, width: plot.clientWidth };
    return Plotly.newPlot(plot, data, sized, { displayModeBar: false, showTips: false, ...config });
  }

  /** @param {(plot: HTMLElement) => number} width */
  function resize(width) {
    // One that is hidden has no width, on which plotly throws.
    for (const plot of drawn.filter(width)) Plotly.relayout(plot, { width: width(plot) });
  }

  let screenWidth = innerWidth;
  addEventListener("beforeprint", () => resize(() => PRINTED_WIDTH));
  addEventListener("afterprint", () => resize((plot) => plot.clientWidth));
  addEventListener("resize", () => {
    if (innerWidth === screenWidth || matchMedia("print").matches) return;
    screenWidth = innerWidth;
    resize((plot) => plot.clientWidth);
  });

  return { library: unpackLibrary(), colour, plain, find, dataOf, boxes, drawing, draw };
})();

// The charts of a timeline are left to timeline.js.
charts.library.then(async () => {
  for (const figure of document.querySelectorAll(".chart:not(.timeline .chart)")) {
    await charts.draw(charts.find(figure, ".plot"), charts.drawing(charts.dataOf(figure)));
  }
  document.body.dataset.charts = "drawn";
});
