// One run's lives on Weibull paper, where a Weibull distribution is a straight line.
import { bounds, duration, level } from "./format.js";
import { byId, element, fill, setText } from "./page.js";

/** Each series has its own shape too, so that none depends on its color. */
const MARKS = [
  { color: "#14589c", shape: "circle" },
  { color: "#b25400", shape: "rect" },
  { color: "#6a1b9a", shape: "triangle" },
  { color: "#16202a", shape: "rectRot" },
];
const PERCENT_TICKS = [0.1, 1, 2, 5, 10, 20, 50, 80, 95, 99];
const LIFE_UNITS_S = [1, 60, 3600, 86400];
const LEAST_DECADES = 0.3;
const MOST_LIFE_TICKS = 6;

/**
 * The height on Weibull paper.
 * @param {number} shareFailed
 */
function height(shareFailed) {
  return Math.log(-Math.log(1 - shareFailed));
}

/** @param {Axis} axis */
function placeShareTicks(axis) {
  const ticks = PERCENT_TICKS.map((percent) => ({ value: height(percent / 100) }));
  axis.ticks = ticks.filter(({ value }) => value >= axis.min && value <= axis.max);
}

/**
 * Evenly spread, and each rounded in the unit that it is shown in.
 * @param {Axis} axis in log10 of seconds
 */
function placeLifeTicks(axis) {
  const digits = axis.max - axis.min > 1 ? 1 : 2;
  const values = new Set();
  for (let i = 0; i < MOST_LIFE_TICKS; ++i) {
    const seconds = 10 ** (axis.min + (axis.max - axis.min) * (i + 0.5) / MOST_LIFE_TICKS);
    const unit = Math.max(1, ...LIFE_UNITS_S.filter((size) => seconds >= 3 * size));
    values.add(Math.log10(Number((seconds / unit).toPrecision(digits)) * unit));
  }

  // Rounding can bring two so close that their texts would overlap.
  const leastGap = (axis.max - axis.min) / MOST_LIFE_TICKS * 0.8;
  axis.ticks = [];
  let nextFree = axis.min;
  for (const value of values) {
    if (value < nextFree || value > axis.max) continue;
    axis.ticks.push({ value });
    nextFree = value + leastGap;
  }
}

const chart = new Chart(byId("weibull-chart"), {
  type: "scatter",
  data: { datasets: [] },
  options: {
    animation: false,
    maintainAspectRatio: false,
    events: [],
    plugins: { legend: { labels: { usePointStyle: true, filter: (/** @type {{text: string}} */ item) => item.text } } },
    scales: {
      x: {
        title: { display: true, text: "life" },
        afterBuildTicks: placeLifeTicks,
        ticks: { maxRotation: 0, callback: (/** @type {number} */ x) => duration(10 ** x) },
      },
      y: {
        title: { display: true, text: "share failed" },
        afterBuildTicks: placeShareTicks,
        ticks: { callback: (/** @type {number} */ y) => level(100 * (1 - Math.exp(-Math.exp(y))), "%") },
      },
    },
  },
});

/**
 * @param {number[]} values
 * @param {number} leastWidth
 */
function paddedRange(values, leastWidth) {
  const low = Math.min(...values);
  const high = Math.max(...values);
  const margin = Math.max(0.1 * (high - low), (leastWidth - (high - low)) / 2);
  return { min: low - margin, max: high + margin };
}

/**
 * Its failures, its survivors and its fitted line.
 * @param {WeibullSeries} series
 * @param {number} index
 * @param {{min: number, max: number}} heights
 */
function datasetsOf({ name, points, scale, shape }, index, heights) {
  const mark = MARKS[index % MARKS.length];
  const dots = { borderColor: mark.color, pointStyle: mark.shape, pointRadius: 5, label: "" };

  // A survivor has no share failed, so it stands just above the axis.
  const survivorRow = heights.min + (heights.max - heights.min) * 0.03 * (index + 1);
  const failures = [];
  const survivors = [];
  for (const { lifespan_s: seconds, share_failed: share } of points) {
    const x = Math.log10(seconds);
    if (share === null) {
      survivors.push({ x, y: survivorRow });
    } else {
      failures.push({ x, y: height(share) });
    }
  }

  const pointAt = (/** @type {number} */ y) => (
    scale && shape ? [{ x: Math.log10(scale.value_s) + y / shape.value / Math.LN10, y }] : []);
  const line = [heights.min, heights.max].flatMap(pointAt);
  return [
    { ...dots, label: name, backgroundColor: mark.color, data: failures },
    { ...dots, backgroundColor: "transparent", data: survivors },
    { ...dots, pointRadius: 0, showLine: true, borderWidth: 2, data: line },
  ];
}

/** @param {WeibullSeries} series */
function fitText({ name, points, scale, shape }) {
  const failures = points.filter(({ share_failed: share }) => share !== null).length;
  const count = `${name ? `${name}: ` : ""}${failures} of ${points.length} failed.`;
  if (!scale || !shape) return count;

  const rounded = (/** @type {number} */ value) => Number(value.toPrecision(2));
  const shapeBounds = shape.high === null ? `at least ${rounded(shape.low)}`
    : `${rounded(shape.low)} to ${rounded(shape.high)}`;
  const scaleText = `${duration(scale.value_s)} (${bounds(scale)})`;
  return `${count} Scale ${scaleText}, shape ${rounded(shape.value)} (${shapeBounds}).`;
}

/** @param {WeibullPlot} plot */
function noteText({ confidence, mixes_levels: mixesLevels, series }) {
  let text = "Hollow marks are survivors; in an open run, as of its latest breakdown.";
  if (series.some(({ shape }) => shape)) text += ` The bounds are at ${level(100 * confidence, "%")}.`;
  if (mixesLevels) text += " Each specimen has levels of its own, so no line is fitted.";
  return text;
}

/** @param {WeibullPlot} plot */
export function showWeibull(plot) {
  const { run, series } = plot;
  const points = series.flatMap((one) => one.points).filter(({ lifespan_s: seconds }) => seconds > 0);
  const failureHeights = points.flatMap(({ share_failed: share }) => (share === null ? [] : [height(share)]));

  byId("weibull").hidden = run === null || (plot.moving_stress && series.length === 0);
  byId("weibull-frame").hidden = failureHeights.length === 0;
  setText("weibull-title", `Weibull plot of run ${run}`);
  if (failureHeights.length === 0) {
    fill("weibull-text", [element("p", "", "It has no breakdown to plot.")]);
    return;
  }

  const heights = paddedRange([...failureHeights, height(0.05), height(0.95)], 0);
  const lives = paddedRange(points.map(({ lifespan_s: seconds }) => Math.log10(seconds)), LEAST_DECADES);
  Object.assign(chart.options.scales.y, heights);
  Object.assign(chart.options.scales.x, lives);
  chart.options.plugins.legend.display = series.length > 1;
  chart.data.datasets = series.flatMap((one, index) => datasetsOf(one, index, heights));
  chart.update();
  fill("weibull-text", [...series.map((one) => element("p", "", fitText(one))), element("p", "note", noteText(plot))]);
}
