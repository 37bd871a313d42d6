// The form that confirms a loading: what goes on which channel, what is set by hand, and each specimen's own levels.
import { atStress, namedLevels } from "./format.js";
import { showProblem } from "./message.js";
import { ask } from "./question.js";

/**
 * The channels of each material, say, in the order in which they first appear.
 * @param {Channel[]} channels
 */
function placements(channels) {
  /** @type {Map<string, number[]>} */
  const numbersOf = new Map();
  for (const { channel, levels } of channels) {
    const what = namedLevels(levels);
    if (what) numbersOf.set(what, [...numbersOf.get(what) || [], channel]);
  }
  return [...numbersOf].map(([what, numbers]) => {
    const noun = numbers.length > 1 ? "Channels" : "Channel";
    return `${noun} ${numbers.join(", ")}: ${what}`;
  });
}

/**
 * @param {Run} run
 * @param {Channel} channel
 * @returns {FieldGroup}
 */
function fieldsOfChannel(run, { channel, levels }) {
  const planned = levels.map(({ text }) => text).join(", ");
  const tick = { label: `Channel ${channel}${planned ? ` (${planned})` : ""}`, isTick: true };
  const label = { label: "Label" };
  const given = run.given_at_load.map(({ title, example }) => (
    { label: title, placeholder: `like ${example}`, required: true }));
  return [tick, label, ...given];
}

/**
 * @param {Run} run
 * @param {Channel[]} channels those that the run is to use
 * @param {(body: object) => unknown} onConfirm gets the channels, the labels and the levels, as `load` takes them
 */
export function askToLoad(run, channels, onConfirm) {
  const points = [
    ...run.manual.map(({ name, text }) => `Set by hand: ${name} ${text}`),
    ...placements(channels),
  ];
  let text = "Is a new specimen hung on each ticked channel, and is the door shut? " +
    `HV then comes on by itself ${atStress(run)}.`;
  if (points.length > 0) text += " Starting the run also confirms this:";

  ask({
    text,
    points,
    button: "Start the run",
    fields: channels.map((channel) => fieldsOfChannel(run, channel)),
    reason: { label: "Reason, if a channel stays empty" },
    onConfirm: (byChannel, reason) => {
      const loaded = byChannel
        .map(([tick, label, ...given], index) => ({ number: channels[index].channel, tick, label, given }))
        .filter(({ tick }) => tick);
      // To the daemon, no channels means all of them.
      if (loaded.length === 0) {
        showProblem("Tick at least one channel, or skip the run.");
        return;
      }

      const levels = run.given_at_load.map(({ name }, index) => [name, loaded.map(({ given }) => given[index])]);
      return onConfirm({
        channels: loaded.map(({ number }) => number),
        labels: loaded.map(({ label }) => label),
        levels: Object.fromEntries(levels),
        reason,
      });
    },
  });
}
