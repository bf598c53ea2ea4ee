// The arithmetic of a time axis, for timeline.js.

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
