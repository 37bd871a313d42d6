// The charts of the readings over time, and of an estimate as breakdowns arrive.
import { duration } from "./format.js";
import { byId } from "./page.js";

const BLUE = "#14589c";
const PALE_BLUE = "#14589c26";
const GRAY = "#55626e";
const PLAIN_LINE = { borderColor: BLUE, borderWidth: 2, pointRadius: 0, backgroundColor: "transparent" };
const DASHED = { borderDash: [6, 4], borderWidth: 1 };

/** A running daemon stores a point at least each minute, so a longer step is an outage. */
const LONGEST_STEP_MS = 150000;
// Of the estimate's axis, in decades.
const MARGIN = 0.05;
const WIDEST_REACH = 1.2;

/** @param {number} ms */
function timeOfDay(ms) {
  return new Date(ms).toLocaleTimeString([], { hourCycle: "h23", hour: "2-digit", minute: "2-digit" });
}

const TIME_AXIS = {
  bounds: "data",
  ticks: { maxTicksLimit: 7, maxRotation: 0, includeBounds: false, callback: timeOfDay },
};

/**
 * @param {string} id
 * @param {{lines: object[], x: object, y: object}} parts
 */
function lineChart(id, { lines, x, y }) {
  const hasLabel = (/** @type {{text: string}} */ item) => item.text !== "";
  const legend = { display: lines.length > 1, labels: { boxHeight: 0, filter: hasLabel } };
  return new Chart(byId(id), {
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

const temperatureChart = lineChart("temperature-chart", {
  lines: [
    { label: "measured" },
    { label: "set point", borderColor: GRAY, stepped: true, ...DASHED },
  ],
  x: TIME_AXIS,
  y: { suggestedMin: 15, suggestedMax: 30 },
});

const voltageChart = lineChart("voltage-chart", {
  lines: [{ label: "measured", stepped: true }],
  x: TIME_AXIS,
  y: { min: 0, suggestedMax: 1 },
});

const fitChart = lineChart("fit-chart", {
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
  for (const [index, points] of lines.entries()) chart.data.datasets[index].data = points;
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
 * @param {keyof Trace} quantity
 */
function pointsOverTime(history, quantity) {
  const points = [];
  for (const [i, trace] of history.entries()) {
    // A point with no value breaks the line.
    const followsOutage = i > 0 && trace.at_ms - history[i - 1].at_ms > LONGEST_STEP_MS;
    if (followsOutage) points.push({ x: trace.at_ms, y: null });
    points.push({ x: trace.at_ms, y: trace[quantity] });
  }
  return points;
}

/** @param {Trace[]} history */
export function showHistory(history) {
  const shown = sinceClockWasSetBack(history);
  draw(temperatureChart, [pointsOverTime(shown, "temperature_C"), pointsOverTime(shown, "temperature_setpoint_C")]);
  draw(voltageChart, [pointsOverTime(shown, "voltage_kV")]);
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
