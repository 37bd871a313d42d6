// The breakdown voltages of a campaign's ramps and steps.
import { level, plain } from "./format.js";
import { byId, element, fill, row } from "./page.js";

const MOST_GROUPS = 12;
const LOW_SHARE = 0.1;

/**
 * "8.21 (7.5 to 9.03)".
 * @param {number} value
 * @param {number | null} low
 * @param {number | null} high
 */
function withBounds(value, low, high) {
  if (low === null || high === null) return `${plain(value)} (no bounds)`;
  return `${plain(value)} (${plain(low)} to ${plain(high)})`;
}

/** @param {Kilovolts} volts */
function kilovolts(volts) {
  return withBounds(volts.value_kV, volts.low_kV, volts.high_kV);
}

/** @param {BreakdownGroup} group */
function groupRow({ name, n, failures, scale, shape, percentiles, reason }) {
  const cells = [name || "all specimens", `${failures} of ${n}`];
  const tenth = percentiles.find(({ failed }) => failed === LOW_SHARE);
  if (!scale || !shape || !tenth) return row([...cells, `No fit: ${reason}.`, "", ""]);
  return row([...cells, kilovolts(scale), withBounds(shape.value, shape.low, shape.high), kilovolts(tenth)]);
}

/** @param {Analysis} analysis */
export function showBreakdown({ breakdown_voltage: result, confidence }) {
  byId("breakdown").hidden = !result;
  if (!result) return;

  const headings = row(["Test", "Broke down", "Weibull scale, kV", "Shape", "10 % fail by, kV"], "th");
  fill("breakdown-groups", [headings, ...result.groups.slice(0, MOST_GROUPS).map(groupRow)]);

  let note = `The bounds are at ${level(100 * confidence, "%")}. The report has the Weibull plot`;
  note += result.groups.length > MOST_GROUPS ? `, and all ${result.groups.length} groups.` : ".";
  fill("breakdown-text", [
    ...result.comparisons.slice(0, MOST_GROUPS).map(({ text }) => element("p", "", text)),
    ...[...result.warnings, note].map((text) => element("p", "note", text)),
  ]);
}
