// What the bench is doing now.
import { showNoVerdict, showVerdict } from "./banner.js";
import { showChannels } from "./channels.js";
import { asButtons, bounds, duration } from "./format.js";
import { byId, definition, element, fill, setText } from "./page.js";
import { showProgramPosition } from "./program.js";
import { showQueue } from "./queue.js";
import { showFactors } from "./readings.js";
import { showSituation } from "./situation.js";
import { showUpkeep } from "./upkeep.js";

/** @type {Record<string, string>} */
const STATES = {
  "idle": "Idle",
  "awaiting-load": "Waiting for specimens",
  "conditioning": "Conditioning",
  "energizing": "Energizing",
  "aging": "Aging",
  "paused": "Paused",
  "discharging": "Discharging",
  "returning": "Returning to safe conditions",
  "fault": "⚠ Fault",
};

/** @param {Status} status */
function showState(status) {
  setText("bench", status.bench);
  byId("simulated").hidden = !status.simulated;
  setText("state", STATES[status.state] || status.state);
  fill("warnings", status.warnings.map((warning) => element("li", "", `⚠ ${asButtons(warning)}`)));
}

/** @param {Status} status */
function showVerbs({ authorized, verbs, run, automatic_resume: pendingResume }) {
  byId("view-only").hidden = authorized;
  document.body.classList.toggle("watching", !authorized);

  const hasLimit = run !== null && run.max_exposure_s !== null;
  const offered = verbs.filter((verb) => verb !== "extend" || hasLimit);
  for (const button of byId("verbs").querySelectorAll("button")) {
    const verb = button.dataset.verb;
    if (verb) button.hidden = !offered.includes(verb);
  }
  // While the run is about to go on by itself, no button is the next step.
  byId("verbs").classList.toggle("none-needed", pendingResume !== null);
}

/** @param {Status} status */
function showProgress({ campaign, queue }) {
  const bar = /** @type {HTMLProgressElement} */ (byId("progress"));
  bar.hidden = !campaign;
  if (!campaign) {
    setText("progress-text", "It has ended.");
    return;
  }
  bar.max = campaign.runs;
  bar.value = campaign.finished_runs;

  let text = `${campaign.finished_runs} of ${campaign.runs} runs done`;
  if (campaign.adaptive) text += "; the model may add more";
  text += ".";
  if (queue.length > 0) text += ` Queued next: ${queue.map(({ name }) => name).join(", ")}.`;
  setText("progress-text", text);
}

/** @param {Span} span */
function timeUntil(span) {
  if (span.high_s === 0) return "now";
  if (!span.value_s) return bounds(span);
  return `${duration(span.value_s)} (${bounds(span)})`;
}

/** @param {FinishDates} dates */
function dateItems({ run_end: runEnd, person_needed: personNeeded, reload, campaign_end: campaignEnd, note }) {
  const items = runEnd ? [definition("The run ends", runEnd.text)] : [];
  items.push(definition("A person is needed", personNeeded.text));
  if (reload.text !== personNeeded.text) items.push(definition("Somebody is next there", reload.text));
  return [...items, definition("The campaign ends", campaignEnd.text), element("div", "note", note)];
}

/** @param {Estimates | null} estimates */
function estimateItems(estimates) {
  if (!estimates) return [];
  if (estimates.dates) return dateItems(estimates.dates);

  const { run_end: runEnd, person_needed: personNeeded, campaign_end: campaignEnd } = estimates;
  const items = [];
  if (runEnd) items.push(definition("Until the run ends", timeUntil(runEnd)));
  if (personNeeded) items.push(definition("Until a person is needed", timeUntil(personNeeded)));
  if (campaignEnd) items.push(definition("Until the campaign ends", timeUntil(campaignEnd)));
  items.push(element("div", "note", estimates.note));
  return items;
}

/** @param {Status} status */
export function showStatus(status) {
  document.body.classList.remove("lost");
  showVerdict(status);
  showState(status);
  showSituation(status);
  showVerbs(status);
  showFactors(status);
  showChannels(status);
  showProgramPosition(status);
  showQueue(status);
  showUpkeep(status);
  showProgress(status);
  fill("estimates", estimateItems(status.estimates));
}

/** @param {string} why */
export function showLost(why) {
  document.body.classList.add("lost");
  showNoVerdict(why);

  // These may say that the door can be opened.
  for (const id of ["state", "summary", "next"]) setText(id, "");
  for (const id of ["fault", "fault-standing", "pending-resume"]) byId(id).hidden = true;
}
