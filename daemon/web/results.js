// Fetches what the view shows of the database.
import { get, withQuery } from "./api.js";
import { showBreakdown } from "./breakdown.js";
import { showModel, showNarrowing } from "./models.js";
import { byId, fill, setText } from "./page.js";
import { refreshProgram } from "./program.js";
import { markShownCampaign, showPastCampaigns } from "./queue.js";
import { showHistory, showWholeRun } from "./readings.js";
import { showEvents, showLifespans } from "./records.js";
import { showRunRecord, showRuns } from "./runs.js";
import { markOutdated } from "./send.js";
import { showUndelivered } from "./upkeep.js";
import { picked } from "./views.js";
import { showWeibull } from "./weibull.js";

const MOST_LIFESPANS = 300;
/** A month's traces are costly to read, so they are kept for this many times as long as that took. */
const TRACES_KEPT_FOR = 30;

const modelPicker = /** @type {HTMLSelectElement} */ (byId("model"));
const spanPicker = /** @type {HTMLSelectElement} */ (byId("span"));
/** Until the operator picks a model, the page follows the recommendation. */
let pickedModel = "";
let hasCampaign = false;
/** @type {{route: string, until: number, traces: RunTraces} | undefined} */
let keptTraces;
let underWay = Promise.resolve();

spanPicker.onchange = markOutdated;
modelPicker.onchange = () => {
  pickedModel = modelPicker.value;
  markOutdated();
};

/**
 * @param {string} campaign
 * @param {number} run
 */
async function tracesOf(campaign, run) {
  const route = withQuery("traces", { campaign, run });
  const askedAt = performance.now();
  if (keptTraces && keptTraces.route === route && askedAt < keptTraces.until) return keptTraces.traces;

  /** @type {RunTraces} */
  const traces = await get(route);
  keptTraces = { route, traces, until: askedAt + TRACES_KEPT_FOR * (performance.now() - askedAt) };
  return traces;
}

/**
 * @param {Status | undefined} status
 * @returns {{campaign: string, run: number} | undefined}
 */
function openRunIn(status) {
  if (!status || !status.campaign || !status.run || !status.run.open) return undefined;
  return { campaign: status.campaign.name, run: status.run.number };
}

/** @param {Status | undefined} status */
async function refreshReadings(status) {
  const open = openRunIn(status);
  byId("span-choice").hidden = !open;
  const traces = open && spanPicker.value === "run" ? await tracesOf(open.campaign, open.run) : undefined;
  // A run has none if the clock has been set back to before its loading.
  if (traces && traces.factors.length > 0) {
    showWholeRun(traces);
  } else {
    showHistory((await get("history")).history);
  }
}

/**
 * Fills the picker, and returns the model that it shows.
 * @param {Analysis} analysis
 */
function offerModels({ models, recommended }) {
  const recommendedName = recommended ? recommended.name : null;
  const options = models.map(({ name }) => new Option(name === recommendedName ? `${name} (recommended)` : name, name));
  fill("model", options);

  const wanted = pickedModel || recommendedName;
  const model = models.find(({ name }) => name === wanted) || models[0];
  modelPicker.value = model.name;
  return model;
}

/** @param {Analysis} analysis */
async function refreshModel(analysis) {
  const model = offerModels(analysis);
  showModel(analysis, model);
  const { fits } = await get(withQuery("fits", { campaign: analysis.campaign, model: model.name, brief: "true" }));
  showNarrowing(model, fits);
}

/**
 * @param {string} campaign
 * @param {number} number of the run to show the record of
 */
async function refreshRuns(campaign, number) {
  /** @type {{campaign: string, state: string, runs: StoredRun[]}} */
  const list = await get(withQuery("runs", { campaign }));
  showRuns(list, number);

  const run = list.runs.find((one) => one.number === number && one.state !== "imported");
  if (!run || !run.loaded_at) {
    byId("run-record").hidden = true;
    return;
  }
  const { files } = run.bench_files > 1 ? await get(withQuery("bench-file", { campaign, run: number })) : { files: [] };
  showRunRecord(await tracesOf(campaign, number), files);
}

/**
 * @param {typeof picked} wanted
 * @param {Status | undefined} status
 */
async function refreshCampaign(wanted, status) {
  /** @type {Analysis} */
  const analysis = await get(withQuery("models", { campaign: wanted.campaign }));
  const { campaign } = analysis;
  for (const id of ["campaign", "models", "lives"]) byId(id).hidden = false;
  markShownCampaign(campaign);
  setText("campaign-name", `Campaign ${campaign}`);
  byId("report").setAttribute("href", withQuery("report", { campaign }));

  /** @type {{lifespans: Lifespan[]}} */
  const { lifespans } = await get(withQuery("lifespans", { campaign, limit: MOST_LIFESPANS }));
  showLifespans(analysis, lifespans);
  showBreakdown(analysis);

  const open = openRunIn(status);
  let latestRun = lifespans.length > 0 ? lifespans[lifespans.length - 1].run : 0;
  if (open && open.campaign === campaign) latestRun = open.run;
  const run = wanted.run || latestRun;
  showWeibull(await get(withQuery("weibull", { campaign, run: run || "" })));
  await refreshProgram(campaign, run);
  if (wanted.view === "campaigns") await refreshRuns(campaign, run);
  await refreshModel(analysis);
}

/**
 * @param {typeof picked} wanted
 * @param {Status | undefined} status
 */
async function fetchAndShow(wanted, status) {
  if (wanted.view === "new") return;
  if (wanted.view === "upkeep") {
    showUndelivered((await get("notifications")).undelivered);
    return;
  }

  if (wanted.view === "bench") await refreshReadings(status);
  showEvents((await get(withQuery("events", { campaign: wanted.campaign }))).events);

  // No campaign is ever deleted, so once there is one, only their list has a need to ask again.
  const listsCampaigns = !hasCampaign || wanted.view === "campaigns";
  const { campaigns } = listsCampaigns ? await get("campaigns") : { campaigns: [] };
  if (campaigns.length > 0) hasCampaign = true;
  try {
    if (hasCampaign) await refreshCampaign(wanted, status);
  } finally {
    if (listsCampaigns) showPastCampaigns(campaigns);
  }
}

/** @param {Status | undefined} status */
async function refreshPicked(status) {
  const wanted = { ...picked };
  try {
    await fetchAndShow(wanted, status);
    const isStillWanted = wanted.view === picked.view && wanted.campaign === picked.campaign;
    const showsResults = wanted.view === "bench" || wanted.view === "campaigns";
    if (isStillWanted && showsResults) document.body.classList.remove("fetching");
  } catch (error) {
    // The banner reports a lost daemon, and the next round tries again. A slip in the page must not pass unseen.
    if (error instanceof TypeError) console.error(error);
  }
}

/**
 * One round at a time, so that a slow answer about one campaign cannot overwrite that about the next.
 * @param {Status | undefined} status
 */
export function refreshResults(status) {
  underWay = underWay.then(() => refreshPicked(status));
  return underWay;
}
