// What the models make of the lifespans.
import { showEffectSteps, showLifeSteps } from "./charts.js";
import { bounds, duration, lifeUnit, plain } from "./format.js";
import { byId, definition, element, fill, row, setText } from "./page.js";

/**
 * @param {Span} life
 * @param {ReturnType<typeof lifeUnit>} unit
 */
function lifeBounds(life, unit) {
  if (life.low_s > 0) return bounds(life, unit);
  return life.high_s ? `at most ${duration(life.high_s, unit)}` : "no bounds";
}

/**
 * @param {string} label
 * @param {Life} life
 * @param {ReturnType<typeof lifeUnit>} unit
 */
function lifeItem(label, life, unit) {
  // Until something fails, a life has only its lower bound.
  const range = lifeBounds(life, unit);
  const item = definition(label, life.value_s ? `${duration(life.value_s, unit)} (${range})` : range);
  if (life.classical) item.append(element("dd", "note", `classical: ${lifeBounds(life.classical, unit)}`));
  return item;
}

/**
 * @param {MissionPhase} phase
 * @param {number} place
 */
function phaseItem({ share, condition, damage_share }, place) {
  const damage = damage_share === null ? "" : `: ${(100 * damage_share).toFixed(1)} % of the damage`;
  return element("p", "note", `Phase ${place + 1}, ${plain(100 * share)} % at ${condition}${damage}`);
}

/**
 * @param {Prediction | MissionLife} prediction
 * @param {string} title
 */
function predictionItems(prediction, title) {
  const { median, b10 } = prediction;
  const where = "phases" in prediction ? `under the mission ${prediction.name}`.trim() : `at ${prediction.condition}`;
  if (!median) return [element("p", "", `No prediction ${where}: ${prediction.reason}.`)];

  const shortest = b10 || median;
  const unit = lifeUnit(shortest.value_s || shortest.low_s);
  const lives = element("dl", "");
  lives.append(lifeItem("Median", median, unit));
  if (b10) lives.append(lifeItem("B10", b10, unit));
  const phases = "phases" in prediction ? prediction.phases.map(phaseItem) : [];
  return [element("p", "", `${title} ${where}`), lives, ...phases];
}

/** @param {Figure} figure */
function figureText({ value, low, high }, unit = "") {
  const shown = (/** @type {number | null} */ bound) => (bound === null ? "no bound" : plain(bound));
  return `${plain(value)}${unit} (${shown(low)} to ${shown(high)})`;
}

/**
 * The law, and the figures that the field quotes of it.
 * @param {Model} model
 * @param {Analysis} analysis
 */
function lawItems(model, analysis) {
  if (!model.law) return [];

  const figures = element("dl", "");
  const add = (/** @type {string} */ label, /** @type {Figure | undefined} */ figure, unit = "") => {
    if (figure) figures.append(definition(label, figureText(figure, unit)));
  };
  add("Endurance exponent", model.endurance_exponent);
  add("Frequency exponent", model.frequency_exponent);
  add("Activation energy", model.activation_energy_eV, " eV");
  // A thermal index means little where another stress does most of the aging.
  if (model.thermal_index && analysis.factors.length === 1) {
    const index = model.thermal_index;
    add("Thermal index", { value: index.value_C, low: index.low_C, high: index.high_C }, " °C");
  }
  if (model.fixed_shape) {
    figures.append(definition("Weibull shape", `${plain(model.fixed_shape)}, fixed`));
  } else {
    add("Weibull shape", model.weibull_shape);
  }

  const items = [element("p", "", model.law), figures];
  if (model.cycling) items.push(element("p", "", model.cycling.text));
  if (model.run_scatter) items.push(element("p", "note", model.run_scatter.text));
  return items;
}

/** @param {FailureModes} failureModes */
function modeItems({ modes, predictions, missions = [], warnings }) {
  const items = predictions.flatMap((prediction) => predictionItems(prediction, "Life under all failure modes"));
  items.push(...missions.flatMap((mission) => predictionItems(mission, "Life with all failure modes")));
  for (const { mode, failures, model } of modes) {
    const name = mode ? `Failure mode ${mode}` : "No mode";
    const shape = model.weibull_shape ? `, Weibull shape ${figureText(model.weibull_shape)}` : "";
    items.push(element("p", "", `${name}: ${failures} failed${shape}.`));
    items.push(...model.predictions.flatMap((prediction) => predictionItems(prediction, "Its life alone")));
  }
  return [...items, ...warnings.map(warningItem)];
}

/**
 * The ratios of the categories' lives and the fitted thresholds, in the words that `fit` uses.
 * @param {Model} model
 */
function findingItems({ ratios = [], thresholds = [] }) {
  return [...ratios, ...thresholds].map(({ text }) => element("p", "", text));
}

/**
 * @param {Analysis} analysis
 * @param {Model} model
 */
function basisText(analysis, model) {
  const mark = analysis.simulated ? "SIMULATED data. " : "";
  const isOneSided = model.predictions.some((prediction) => ["lower", "upper"].includes(prediction.bounds || ""));
  const intervals = `${100 * analysis.confidence} % intervals${isOneSided ? ", one-sided for the lives" : ""}`;
  return `${mark}${model.method}, ${model.failures} failed of ${model.n}; ${intervals}.`;
}

/** @param {string} warning */
function warningItem(warning) {
  return element("p", "note", `⚠ ${warning}`);
}

/** @param {Model} model */
function livesOf({ predictions, missions = [] }) {
  return [...predictions, ...missions];
}

/** @param {Model} model */
function caveatsOf(model) {
  const caveats = [];
  if (model.missing_terms) caveats.push(`Reduced: the data cannot carry ${model.missing_terms.join(", ")} yet.`);
  caveats.push(...model.warnings);
  for (const prediction of livesOf(model)) caveats.push(...prediction.warnings);
  // The lives of several materials at one condition have their warnings in common.
  return new Set(caveats.filter((caveat) => !model.cautions.includes(caveat)));
}

/** @param {number | null} value */
function effectText(value) {
  return value === null ? "–" : value.toFixed(3);
}

/** @param {Effect[]} effects */
function effectRows(effects) {
  if (effects.length === 0) return [];

  const rows = [row(["term", "effect on log10 life", "low", "high"], "th")];
  for (const { name, estimate, low, high } of effects) {
    rows.push(row([name, effectText(estimate), effectText(low), effectText(high)]));
  }
  return rows;
}

/**
 * @param {Analysis} analysis
 * @param {Model} model
 */
export function showModel(analysis, model) {
  const items = [element("p", "note", basisText(analysis, model))];
  // A doubt about the data comes before the figures that rest on them.
  items.push(...model.cautions.map((caution) => element("p", "warning", caution)));
  items.push(...analysis.warnings.map(warningItem));
  if (model.reason && !model.only_lower_bounds) items.push(element("p", "", `No estimate: ${model.reason}.`));
  for (const prediction of livesOf(model)) items.push(...predictionItems(prediction, "Life"));
  if (analysis.failure_modes) items.push(...modeItems(analysis.failure_modes));
  items.push(...lawItems(model, analysis), ...findingItems(model));
  for (const caveat of caveatsOf(model)) items.push(warningItem(caveat));

  fill("model-text", items);
  fill("effects", effectRows(model.terms));
}

/** @param {Model} model */
function firstB10(model) {
  if (model.predictions.length === 0) return undefined;
  return model.predictions[0].b10;
}

/**
 * A bound that the data do not set is 0 or null, and is not drawn.
 * @param {number | null} seconds
 */
function logLife(seconds) {
  return seconds ? Math.log10(seconds) : null;
}

/** @param {Model[]} fits */
function b10Steps(fits) {
  const steps = [];
  for (const fit of fits) {
    const b10 = firstB10(fit);
    if (!b10) continue;
    steps.push({
      failures: fit.failures,
      estimate: logLife(b10.value_s),
      low: logLife(b10.low_s),
      high: logLife(b10.high_s),
    });
  }
  return steps;
}

/**
 * @param {Model[]} fits
 * @param {string} term
 */
function effectSteps(fits, term) {
  const steps = [];
  for (const fit of fits) {
    const effect = fit.terms.find(({ name }) => name === term);
    if (effect) steps.push({ failures: fit.failures, estimate: effect.estimate, low: effect.low, high: effect.high });
  }
  return steps;
}

/**
 * Follows the first prediction's B10 or, while there is none, the first effect.
 * @param {Model} model
 * @param {Model[]} fits the same model after each breakdown
 */
export function showNarrowing(model, fits) {
  const hasTerms = model.terms.length > 0;
  byId("narrowing").hidden = !hasTerms;
  if (!hasTerms) return;

  if (firstB10(model)) {
    setText("narrowing-title", `B10 at ${model.predictions[0].condition}, as breakdowns arrive`);
    showLifeSteps(b10Steps(fits));
    return;
  }

  const [constant, firstEffect] = model.terms;
  const { name } = firstEffect || constant;
  setText("narrowing-title", `The effect “${name}”, as breakdowns arrive`);
  showEffectSteps(effectSteps(fits, name));
}
