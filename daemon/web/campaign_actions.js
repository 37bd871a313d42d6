// What the operator can do to a campaign, and to its runs.
import { get, post, withQuery } from "./api.js";
import { atStress, counted } from "./format.js";
import { hideMessage, showDone, showProblem } from "./message.js";
import { byId, difference, download } from "./page.js";
import { ask, REASON } from "./question.js";
import { send } from "./send.js";

/** The daemon's limit for a campaign file. */
const MOST_FILE_BYTES = 2 ** 20;
const MOST_LISTED_RUNS = 12;

/** The campaign for which a file is being chosen. */
let campaignToAmend = "";

/**
 * @param {string} verb
 * @param {{campaign: string, run?: number}} subject
 * @param {{text: string, button: string}} words
 */
function askWhy(verb, subject, words) {
  ask({ ...words, reason: REASON, onConfirm: (_, reason) => send(verb, { ...subject, reason }) });
}

/** @param {string} campaign */
export function askToAbort(campaign) {
  const text = `End campaign “${campaign}”, with the runs that it has left? Any survivors are censored.`;
  askWhy("abort", { campaign }, { text, button: "Abort the campaign" });
}

/**
 * @param {string} campaign
 * @param {number} [run] with none, the whole campaign
 */
export function askToRestore(campaign, run) {
  const text = run
    ? `Put run ${run} back among the runs that “${campaign}” has to do?`
    : `Put campaign “${campaign}” back in the queue, with the runs that it had left?`;
  askWhy("restore", { campaign, run }, { text, button: "Put back" });
}

/**
 * @param {string} campaign
 * @param {StoredRun} run
 */
export function askToRepeat(campaign, run) {
  const { number } = run;
  const text = `Add a run ${atStress(run)} to “${campaign}”, to repeat run ${number}? Run ${number} keeps its data.`;
  askWhy("repeat", { campaign, run: number }, { text, button: "Repeat the run" });
}

/**
 * @param {string} campaign
 * @param {number} [run] with none, the campaign moves in the queue
 */
export function askToMove(campaign, run) {
  ask({
    text: run ? `Move run ${run} among the runs to come?` : `Move campaign “${campaign}” in the queue?`,
    button: "Move",
    fields: [[{ label: "To place, where 1 is as soon as possible", value: "1", required: true }]],
    reason: REASON,
    onConfirm: ([[place]], reason) => {
      if (!/^\s*[1-9]\d*\s*$/.test(place)) return showProblem("The place must be a whole number, from 1.");
      return send("move", { campaign, run, to: Number(place), reason });
    },
  });
}

/** @param {string} campaign */
export async function downloadCampaignFile(campaign) {
  try {
    const { text } = await get(withQuery("campaign-file", { campaign }));
    download(`${campaign}.toml`, text);
  } catch (error) {
    showProblem(/** @type {Error} */ (error).message);
  }
}

/** @param {string} campaign */
export function chooseAmendment(campaign) {
  campaignToAmend = campaign;
  byId("amended-file").click();
}

/**
 * @param {PlannedRun[]} runs
 * @param {string} fate
 */
function runPoints(runs, fate) {
  const points = runs.slice(0, MOST_LISTED_RUNS).map(({ number, stress }) => `${fate}: run ${number}, ${stress}`);
  const unlisted = runs.length - points.length;
  if (unlisted > 0) points.push(`${fate}: ${counted(unlisted, "more run")}`);
  return points;
}

/** @param {object} file */
async function previewAmendment(file) {
  /** @type {Amendment} */
  const { campaign, changes, added, withdrawn, notes, token } = await post("amend", { ...file, preview: true });
  if (campaignToAmend && campaign !== campaignToAmend) {
    showProblem(`That file is for campaign “${campaign}”, not for “${campaignToAmend}”. Nothing was changed.`);
    return;
  }
  if (changes.length + added.length + withdrawn.length === 0) {
    showDone(`That file changes nothing in “${campaign}”.`);
    return;
  }

  ask({
    text: `Amend campaign “${campaign}” like this? The runs that are done stay as they are.`,
    points: [...runPoints(added, "Added"), ...runPoints(withdrawn, "Withdrawn"), ...notes],
    details: [difference(changes)],
    button: "Amend the campaign",
    reason: REASON,
    // With the token, the daemon refuses to make any other change than the one that was shown.
    onConfirm: (_, reason) => send("amend", { ...file, token, reason }),
  });
}

/** @param {ArrayBuffer} bytes */
function base64Of(bytes) {
  const characters = Array.from(new Uint8Array(bytes), (byte) => String.fromCharCode(byte));
  return btoa(characters.join(""));
}

/**
 * @param {string} id of the input
 * @param {(file: object) => Promise<unknown>} take gets the file as the API takes it
 */
function onFileChosen(id, take) {
  const input = /** @type {HTMLInputElement} */ (byId(id));
  input.onchange = async () => {
    const file = input.files && input.files[0];
    if (!file) return;

    hideMessage();
    try {
      // As bytes, so that the daemon decodes it as it does any file. One byte over its limit is enough to be refused.
      const bytes = await file.slice(0, MOST_FILE_BYTES + 1).arrayBuffer();
      await take({ file: file.name, base64: base64Of(bytes) });
    } catch (error) {
      showProblem(/** @type {Error} */ (error).message);
    }
    // Choosing the same file again must count as a change.
    input.value = "";
  };
}

export function wireFileChoosers() {
  byId("choose").onclick = () => byId("file").click();
  onFileChosen("file", (file) => send("submit", file));
  onFileChosen("amended-file", previewAmendment);
}
