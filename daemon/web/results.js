// What has been measured, and what the models make of it.
import { askToExclude } from "./actions.js";
import { call } from "./api.js";
import { showHistory, showNarrowing } from "./charts.js";
import { asButtons, bounds, duration, stress } from "./format.js";
import { byId, element, fill, row, setText } from "./page.js";

const PATIENCE = 15000;
const picker = /** @type {HTMLSelectElement} */ (byId("model"));
let picked = "";
picker.onchange = () => {
  picked = picker.value;
  refreshResults().catch(() => undefined);
};

/** @param {Prediction} prediction */
function describe(prediction) {
  const at = stress(prediction) || "the tested stress";
  if (prediction.reason) return [element("p", "", `No prediction at ${at}: ${prediction.reason}.`)];
  /** @type {[string, Span | undefined][]} */
  const lives = [["Median", prediction.median], ["B10", prediction.b10]];
  return [element("p", "", `Life at ${at}`), element("dl", "", ...lives.flatMap(([label, life]) => (life ? element("div", "",
    element("dt", "", label),
    element("dd", "", `${duration(life.value_s || 0)} (${life.high_s || life.low_s ? bounds(life) : "no bounds"})`)) : [])))];
}

/**
 * @param {Analysis} analysis
 * @param {Model} model
 */
function showModel(analysis, model) {
  const caveats = [...(model.missing_terms ? [`Reduced: the data cannot carry ${model.missing_terms.join(", ")} yet.`] : []),
    ...model.warnings, ...model.predictions.flatMap((prediction) => prediction.warnings), ...analysis.warnings];
  fill("model-text", [
    element("p", "note", `${analysis.simulated ? "SIMULATED data. " : ""}${model.method}, ` +
      `${model.failures} failed of ${model.n}; ${100 * analysis.confidence} % intervals.`),
    ...(model.reason ? [element("p", "", `No estimate: ${model.reason}.`)] : []),
    ...model.predictions.flatMap(describe),
    ...caveats.map((caveat) => element("p", "note", `⚠ ${caveat}`)),
  ]);
  const fixed = (/** @type {number | null} */ value) => (value === null ? "–" : value.toFixed(3));
  fill("effects", model.terms.length ? [row(["term", "effect on log10 life", "low", "high"], "th"),
    ...model.terms.map((term) => row([term.name, fixed(term.estimate), fixed(term.low), fixed(term.high)]))] : []);
}

/**
 * Follows the first prediction's B10 or, while there is none, the first effect.
 * @param {Model} model
 * @param {Model[]} history
 */
function showFits(model, history) {
  const [wanted] = model.predictions;
  const byLife = Boolean(wanted && wanted.b10);
  const followed = model.terms[Math.min(1, model.terms.length - 1)];
  byId("narrowing").hidden = !followed;
  if (!followed) return;
  setText("narrowing-title", byLife ? `B10 at ${stress(wanted)}, as breakdowns arrive` : `The effect “${followed.name}”, as breakdowns arrive`);
  showNarrowing(history.flatMap((fit) => {
    const life = fit.predictions[0] && fit.predictions[0].b10;
    const term = fit.terms.find((one) => one.name === followed.name);
    if (byLife) return life ? { x: fit.failures, values: [life.value_s, life.low_s, life.high_s].map((s) => (s ? Math.log10(s) : null)) } : [];
    return term ? { x: fit.failures, values: [term.estimate, term.low, term.high] } : [];
  }), byLife);
}

/**
 * @param {string} campaign
 * @param {Lifespan} specimen
 */
function lifespanRow(campaign, specimen) {
  const button = element("button", "", specimen.excluded ? "Include…" : "Exclude…");
  button.dataset.campaign = campaign;
  button.onclick = () => askToExclude(campaign, specimen);
  return row([String(specimen.run), String(specimen.channel || ""), specimen.specimen, duration(specimen.lifespan_s),
    specimen.excluded ? `excluded: ${specimen.excluded}` : specimen.outcome, button]);
}

/** @param {LogEvent} event */
function eventRow(event) {
  const at = new Date(event.at).toLocaleString([], { hourCycle: "h23",
    month: "short", day: "numeric", hour: "2-digit", minute: "2-digit", second: "2-digit" });
  const made = row([at, `${event.level === "info" ? "" : "⚠ "}${asButtons(event.message)}${event.who && ` [${event.who}]`}`]);
  made.className = event.level;
  return made;
}

async function refreshCampaign() {
  /** @type {Analysis} */
  const analysis = await call("models", PATIENCE);
  const campaign = `campaign=${encodeURIComponent(analysis.campaign)}`;
  const recommended = analysis.recommended && analysis.recommended.name;
  const model = analysis.models.find((one) => one.name === (picked || recommended)) || analysis.models[0];
  byId("campaign").hidden = byId("models").hidden = false;
  setText("campaign-name", `Campaign ${analysis.campaign}`);
  byId("report").setAttribute("href", `report?${campaign}`);
  fill("model", analysis.models.map((one) => new Option(one.name + (one.name === recommended ? " (recommended)" : ""), one.name)));
  picker.value = model.name;
  showModel(analysis, model);
  showFits(model, (await call(`fits?${campaign}&model=${encodeURIComponent(model.name)}&brief=true`, PATIENCE)).fits);
  /** @type {Lifespan[]} */
  const lifespans = (await call(`lifespans?${campaign}&limit=300`, PATIENCE)).lifespans;
  fill("lifespans", [row(["run", "channel", "specimen", "lifespan", "outcome", ""], "th"),
    ...lifespans.reverse().map((one) => lifespanRow(analysis.campaign, one))]);
}

let hasCampaign = false;

export async function refreshResults() {
  showHistory((await call("history", PATIENCE)).history);
  fill("events", (await call("events", PATIENCE)).events.reverse().map(eventRow));
  hasCampaign = hasCampaign || (await call("campaigns", PATIENCE)).campaigns.length > 0;
  if (hasCampaign) await refreshCampaign();
}
