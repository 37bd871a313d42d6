// The run's specimens, a tile for each channel.
import { atEndText, counted, duration, namedLevels, stopwatch } from "./format.js";
import { byId, element, fill, menu, setText } from "./page.js";
import { askForLabel, askToRetire, serviceChoice } from "./specimen_actions.js";

/** @type {Record<string, string>} */
const CHANNEL_STATES = {
  "empty": "○ not loaded",
  "waiting": "‖ waiting",
  "aging": "⚡\uFE0E under voltage",
  "failed": "✕ broke down",
  "failed-on-rise": "✕ broke on the rise",
  "censored": "✓ survived",
};
const LIVING_STATES = ["waiting", "aging"];

/** Whole seconds would say too little of a shorter time. */
const STOPWATCH_FROM_S = 10;

/**
 * The lifespan of a specimen that has ended, or else its exposure so far.
 * @param {Channel} channel
 */
function channelTime(channel) {
  const seconds = channel.lifespan_s || channel.exposure_s;
  if (seconds === undefined) return "–";

  const isShort = seconds > 0 && seconds < STOPWATCH_FROM_S;
  return isShort ? duration(seconds) : stopwatch(seconds);
}

/**
 * @param {Channel} channel
 * @param {boolean} othersGoOn
 */
function stateText({ state, out_of_service: outOfService }, othersGoOn) {
  if (state === "empty" && outOfService !== null) return "⊘ out of service";
  // Nothing else censors one specimen of a run.
  if (state === "censored" && othersGoOn) return "– retired";
  return CHANNEL_STATES[state] || state;
}

/**
 * @param {Channel} channel
 * @param {Status} status
 */
function channelChoices(channel, { campaign, run, verbs }) {
  /** @type {Choice[]} */
  const choices = [];
  if (campaign && run && channel.state !== "empty") {
    const specimen = { run: run.number, channel: channel.channel, specimen: channel.specimen };
    if (LIVING_STATES.includes(channel.state) && verbs.includes("retire")) {
      choices.push({ text: "Retire the specimen…", act: () => askToRetire(campaign.name, specimen) });
    }
    choices.push({ text: "Correct the label…", act: () => askForLabel(campaign.name, specimen) });
  }
  return [...choices, serviceChoice(channel.channel, channel.out_of_service === null)];
}

/** @param {Channel} channel */
function atEndLine({ at_end: atEnd }) {
  return atEnd && atEnd.text ? [element("span", "at-end", atEndText(atEnd))] : [];
}

/**
 * @param {Channel} channel
 * @param {Status} status
 */
function channelTile(channel, status) {
  let name = `Channel ${channel.channel}`;
  if (channel.specimen) name += ` · ${channel.specimen}`;

  const tile = element("li", channel.state,
    element("span", "", name),
    ...channel.levels.map((level) => element("span", "level", namedLevels([level]))),
    element("b", "", channelTime(channel)),
    element("span", "", stateText(channel, status.verbs.includes("retire"))),
    ...atEndLine(channel),
    menu(`channel ${channel.channel}`, channelChoices(channel, status)));
  tile.dataset.channel = String(channel.channel);
  return tile;
}

/** @param {Run} run */
function termsText(run) {
  const sentences = [];
  if (run.max_exposure_s !== null) sentences.push(`It ends after at most ${duration(run.max_exposure_s)} of exposure.`);
  if (run.resumes > 0) sentences.push(`It has resumed by itself ${counted(run.resumes, "time")}.`);
  if (run.flags.length > 0) sentences.push(`Flags: ${run.flags.join(", ")}.`);
  return sentences.join(" ");
}

/** @param {Status} status */
export function showChannels(status) {
  const { run, channels } = status;
  byId("specimens").hidden = !run;
  if (run) {
    setText("run", `Run ${run.number}: ${run.stress}`);
    setText("run-terms", termsText(run));
  }
  fill("channels", channels.map((channel) => channelTile(channel, status)));
}
