// The tables of lifespans and of events.
import { asButtons, atEndText, dayAndTime, duration, level } from "./format.js";
import { fill, menu, row } from "./page.js";
import { lifespanChoices, specimenName } from "./specimen_actions.js";

/** @param {LogEvent} event */
function eventRow(event) {
  let text = asButtons(event.message);
  if (event.level !== "info") text = `⚠ ${text}`;
  if (event.who) text += ` [${event.who}]`;

  const tableRow = row([dayAndTime(event.at, { second: "2-digit" }), text]);
  tableRow.className = event.level;
  return tableRow;
}

/** @param {LogEvent[]} events oldest first */
export function showEvents(events) {
  fill("events", events.map(eventRow).reverse());
}

/**
 * @param {Lifespan} lifespan
 * @param {ModelledFactor} factor
 */
function levelText(lifespan, { key, unit }) {
  const value = /** @type {Record<string, any>} */ (lifespan)[key];
  if (typeof value === "number") return level(value, unit);
  return value || "";
}

/** @param {Lifespan} lifespan */
function outcomeText({ outcome, count = 1, mode, excluded, false_breakdown: wasFalse, at_end: atEnd }) {
  let text = count > 1 ? `${count} × ${outcome}` : outcome;
  if (atEnd && atEnd.text) text += ` ${atEndText(atEnd)}`;
  if (wasFalse) text += " (false breakdown)";
  if (mode) text += ` (${mode})`;
  if (excluded) text += `, excluded: ${excluded}`;
  return text;
}

/**
 * @param {Analysis} analysis
 * @param {Lifespan[]} lifespans oldest first
 */
export function showLifespans({ campaign, factors }, lifespans) {
  const ownFactors = factors.filter(({ per }) => per === "specimen");
  const ownNames = ownFactors.map(({ name }) => name);
  const headings = row(["run", "channel", "specimen", ...ownNames, "lifespan", "outcome", ""], "th");

  const rows = lifespans.map((lifespan) => row([
    String(lifespan.run),
    String(lifespan.channel || ""),
    lifespan.specimen,
    ...ownFactors.map((factor) => levelText(lifespan, factor)),
    duration(lifespan.lifespan_s),
    outcomeText(lifespan),
    menu(specimenName(lifespan), lifespanChoices(campaign, lifespan)),
  ]));
  fill("lifespans", [headings, ...rows.reverse()]);
}
