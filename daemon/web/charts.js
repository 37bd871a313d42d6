// The charts of the readings over time, of a program, and of an estimate as breakdowns arrive.
import { dayAndTime, duration } from "./format.js";
import { byId, element } from "./page.js";

const BLUE = "#14589c";
const PALE_BLUE = "#14589c26";
const GRAY = "#55626e";
const RED = "#b3261e";
const AMBER = "#f2b200";
const PLAIN_LINE = { borderColor: BLUE, borderWidth: 2, pointRadius: 0, backgroundColor: "transparent" };
const DASHED = { borderDash: [6, 4], borderWidth: 1 };

/** A running daemon stores a point at least each minute, so a longer step is an outage. */
const LONGEST_STEP_MS = 150000;
// Of the estimate's axis, in decades.
const MARGIN = 0.05;
const WIDEST_REACH = 1.2;

const MINUTE_MS = 60000;
const HOUR_MS = 60 * MINUTE_MS;
const DAY_MS = 24 * HOUR_MS;
const MOST_TIME_TICKS = 6;
const TIME_STEPS_MS = [
  ...[1, 2, 5, 10, 30].map((seconds) => seconds * 1000),
  ...[1, 2, 5, 10, 30].map((minutes) => minutes * MINUTE_MS),
  ...[1, 2, 3, 6, 12].map((hours) => hours * HOUR_MS),
  ...[1, 2, 7, 14, 28, 91, 364].map((days) => days * DAY_MS),
];

/** @param {Axis} axis */
function timeStep({ min, max }) {
  return TIME_STEPS_MS.find((step) => (max - min) / step <= MOST_TIME_TICKS) || max - min;
}

/**
 * Puts the ticks at round local times.
 * @param {Axis} axis
 */
function placeTimeTicks(axis) {
  const step = timeStep(axis);
  const behindUtc = new Date(axis.min).getTimezoneOffset() * MINUTE_MS;
  axis.ticks = [];
  for (let at = Math.ceil((axis.min - behindUtc) / step) * step + behindUtc; at <= axis.max; at += step) {
    axis.ticks.push({ value: at });
  }
}

/**
 * @this {Axis}
 * @param {number} ms
 */
function timeTickText(ms) {
  const step = timeStep(this);
  // Noon, so that the change to or from summer time cannot shift the day.
  if (step >= DAY_MS) return new Date(ms + DAY_MS / 2).toLocaleDateString([], { month: "short", day: "numeric" });
  if (this.max - this.min > DAY_MS) return dayAndTime(ms);

  const second = step < MINUTE_MS ? "2-digit" : undefined;
  return new Date(ms).toLocaleTimeString([], { hourCycle: "h23", hour: "2-digit", minute: "2-digit", second });
}

const TIME_AXIS = {
  bounds: "data",
  afterBuildTicks: placeTimeTicks,
  ticks: { maxRotation: 0, callback: timeTickText },
};

/**
 * @param {HTMLElement} canvas
 * @param {{lines: object[], x: object, y: object}} parts
 */
function lineChart(canvas, { lines, x, y }) {
  const hasLabel = (/** @type {{text: string}} */ item) => item.text !== "";
  const legend = { display: lines.length > 1, labels: { boxHeight: 0, filter: hasLabel } };
  return new Chart(canvas, {
    type: "line",
    data: { datasets: lines.map((line) => ({ data: [], ...PLAIN_LINE, ...line })) },
    options: {
      animation: false,
      maintainAspectRatio: false,
      events: [],
      plugins: { legend },
      scales: { x: { type: "linear", ...x }, y },
    },
  });
}

/**
 * The least that an axis spans, so that a sensor's noise does not fill the chart.
 * @type {Record<string, object>}
 */
const LEAST_SPANS = {
  voltage: { min: 0, suggestedMax: 1 },
  temperature: { suggestedMin: 15, suggestedMax: 30 },
  humidity: { suggestedMin: 30, suggestedMax: 60 },
  pressure: { suggestedMin: 900, suggestedMax: 1050 },
};

/**
 * A canvas with its chart, in the frame that sizes it.
 * @param {Factor & {slow: boolean}} factor
 * @param {boolean} hasSetpoint
 */
export function historyChart(factor, hasSetpoint) {
  const canvas = element("canvas", "");
  canvas.setAttribute("role", "img");
  canvas.setAttribute("aria-label", `${factor.title} over time`);
  const frame = element("div", "chart", canvas);

  /** @type {object[]} */
  const lines = [{ label: "measured", stepped: !factor.slow }];
  if (hasSetpoint) lines.push({ label: "set point", borderColor: GRAY, stepped: true, ...DASHED });
  return { frame, canvas, chart: lineChart(canvas, { lines, x: TIME_AXIS, y: { ...LEAST_SPANS[factor.name] } }) };
}

const fitChart = lineChart(byId("fit-chart"), {
  lines: [
    { label: "estimate", pointRadius: 1 },
    { label: "bounds", ...DASHED },
    // The high bound, shaded down to the line before it.
    { label: "", fill: "-1", backgroundColor: PALE_BLUE, ...DASHED },
  ],
  x: { title: { display: true, text: "breakdowns" }, ticks: { precision: 0 } },
  y: { ticks: { includeBounds: false } },
});

/**
 * @param {Chart} chart
 * @param {object[][]} lines the points of each
 */
function draw(chart, lines) {
  for (const [index, dataset] of chart.data.datasets.entries()) dataset.data = lines[index];
  chart.update();
}

/**
 * What came before the clock was set back has no place on a time axis.
 * @param {Trace[]} history
 */
function sinceClockWasSetBack(history) {
  let start = 0;
  for (let i = 1; i < history.length; ++i) {
    if (history[i].at_ms < history[i - 1].at_ms) start = i;
  }
  return history.slice(start);
}

/**
 * @param {Trace[]} history
 * @param {string} key
 */
function pointsOverTime(history, key) {
  const points = [];
  for (const [i, trace] of history.entries()) {
    // A point with no value breaks the line.
    const followsOutage = i > 0 && trace.at_ms - history[i - 1].at_ms > LONGEST_STEP_MS;
    if (followsOutage) points.push({ x: trace.at_ms, y: null });
    points.push({ x: trace.at_ms, y: key in trace ? trace[key] : null });
  }
  return points;
}

/**
 * @param {Chart} chart one that `historyChart` made for this factor
 * @param {BenchFactor} factor
 * @param {Trace[]} history
 */
export function drawHistory(chart, factor, history) {
  const shown = sinceClockWasSetBack(history);
  draw(chart, [factor.key, factor.setpoint_key].map((key) => pointsOverTime(shown, key)));
}

/**
 * @param {Chart} chart one that `historyChart` made for this factor
 * @param {TracedFactor | undefined} factor
 */
export function drawTrace(chart, factor) {
  const lines = factor ? [factor.readings, factor.setpoints] : [[], []];
  draw(chart, lines.map((line) => line.map(([x, y]) => ({ x, y }))));
}

/**
 * @param {HTMLElement} canvas
 * @param {Factor} factor
 */
export function programChart(canvas, { name, title, unit }) {
  const marks = { showLine: false, pointRadius: 6, clip: 8 };
  const chart = lineChart(canvas, {
    lines: [
      { ...marks, label: "breakdown", pointStyle: "crossRot", borderColor: RED },
      { ...marks, label: "survivor", borderColor: GRAY },
      { ...marks, label: "now", borderColor: "#000", backgroundColor: AMBER },
      { label: "applied", pointStyle: "line" },
      { label: "program", pointStyle: "dash", borderColor: GRAY, ...DASHED },
    ],
    x: { title: { display: true }, ticks: { includeBounds: false } },
    y: {
      grace: "5%",
      min: name === "voltage" ? 0 : undefined,
      title: { display: true, text: unit ? `${title} (${unit})` : title },
    },
  });
  chart.options.plugins.legend.labels = { usePointStyle: true };
  return chart;
}

/**
 * @param {Chart} chart one that `programChart` made
 * @param {{from: number, to: number}} span of exposure, in seconds
 * @param {{symbol: string, seconds: number}} unit of the axis
 * @param {{x: number, y: number}[][]} lines in the order of the legend
 */
export function drawProgram(chart, { from, to }, { symbol, seconds }, lines) {
  const axis = chart.options.scales.x;
  Object.assign(axis, { min: from / seconds, max: to / seconds });
  axis.title.text = `exposure (${symbol})`;
  draw(chart, lines.map((line) => line.map(({ x, y }) => ({ x: x / seconds, y }))));
}

/**
 * The first bounds span many decades, and would flatten the rest, so the axis stays near the latest estimate.
 * @param {FitStep[]} steps
 */
function estimateRange(steps) {
  let latest = 0;
  const values = [];
  for (const { estimate, low, high } of steps) {
    latest = estimate === null ? 0 : estimate;
    for (const value of [estimate, low, high]) {
      if (value !== null) values.push(value);
    }
  }

  const lowest = Math.min(latest, ...values) - MARGIN;
  const highest = Math.max(latest, ...values) + MARGIN;
  return { min: Math.max(lowest, latest - WIDEST_REACH), max: Math.min(highest, latest + WIDEST_REACH) };
}

/**
 * @param {FitStep[]} steps
 * @param {(y: number) => string} tickText
 */
function showSteps(steps, tickText) {
  const axis = fitChart.options.scales.y;
  Object.assign(axis, estimateRange(steps));
  axis.ticks.callback = tickText;

  const line = (/** @type {keyof FitStep} */ part) => steps.map((step) => ({ x: step.failures, y: step[part] }));
  draw(fitChart, [line("estimate"), line("low"), line("high")]);
}

/** @param {FitStep[]} steps in log10 of seconds */
export function showLifeSteps(steps) {
  showSteps(steps, (y) => duration(10 ** y));
}

/** @param {FitStep[]} steps */
export function showEffectSteps(steps) {
  showSteps(steps, (y) => y.toFixed(2));
}
