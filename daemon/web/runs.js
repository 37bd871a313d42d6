// A campaign's runs, and the record of one of them.
import { askToMove, askToRepeat, askToRestore } from "./campaign_actions.js";
import { drawTrace, historyChart } from "./charts.js";
import { dayAndTime } from "./format.js";
import { byId, difference, element, fill, menu, row, setText } from "./page.js";
import { linkButton } from "./queue.js";
import { pickRun } from "./views.js";

const MOST_RUNS = 300;

/** @type {Record<string, string>} */
const RUN_STATES = {
  "planned": "to come",
  "open": "▶ open",
  "all-failed": "all failed",
  "failures-reached": "enough failed",
  "max-exposure": "time limit reached",
  "program-ended": "end of its program",
  "early": "stopped early",
  "none-left": "no specimen left",
};

/** @type {Map<string, Chart>} by the factor's key */
const traceCharts = new Map();

/**
 * @param {string} campaign
 * @param {StoredRun} run
 */
function runChoices(campaign, run) {
  const choices = [];
  if (run.state === "planned") choices.push({ text: "Move…", act: () => askToMove(campaign, run.number) });
  if (run.end_reason === "skipped") choices.push({ text: "Put back…", act: () => askToRestore(campaign, run.number) });
  if (run.loaded_at) choices.push({ text: "Repeat…", act: () => askToRepeat(campaign, run) });
  return choices;
}

/**
 * @param {string} campaign
 * @param {StoredRun} run
 * @param {boolean} takesChanges
 */
function runRow(campaign, run, takesChanges) {
  const name = `Run ${run.number}`;
  const state = run.end_reason || run.state;
  const hasRecord = Boolean(run.loaded_at) || run.specimens > 0;
  return row([
    hasRecord ? linkButton(name, () => pickRun(campaign, run.number)) : name,
    run.stress,
    RUN_STATES[state] || state,
    run.loaded_at ? dayAndTime(run.loaded_at) : "",
    hasRecord ? `${run.failures} of ${run.specimens}` : "",
    run.flags.join(", "),
    menu(name, takesChanges ? runChoices(campaign, run) : []),
  ]);
}

/**
 * @param {{campaign: string, state: string, runs: StoredRun[]}} list in the order of running
 * @param {number} shownRun
 */
export function showRuns({ campaign, state, runs }, shownRun) {
  // Of a long campaign, those around the present.
  const done = runs.filter((run) => run.state !== "planned").length;
  const first = Math.max(0, Math.min(done - MOST_RUNS / 2, runs.length - MOST_RUNS));
  const listed = runs.slice(first, first + MOST_RUNS);

  const takesChanges = state !== "aborted" && state !== "imported";
  const rows = listed.map((run) => {
    const made = runRow(campaign, run, takesChanges);
    if (run.number === shownRun) made.className = "picked";
    return made;
  });
  fill("runs", [row(["run", "levels", "state", "loaded", "failed", "flags", ""], "th"), ...rows]);
  setText("runs-note", listed.length < runs.length ? `These are ${listed.length} of its ${runs.length} runs.` : "");
}

/** @param {TracedFactor[]} factors */
function layOutTraces(factors) {
  if (factors.map(({ key }) => key).join() === [...traceCharts.keys()].join()) return;

  for (const chart of traceCharts.values()) chart.destroy();
  traceCharts.clear();
  byId("run-traces").replaceChildren();
  for (const factor of factors) {
    const { frame, chart } = historyChart(factor, factor.setpoints.length > 0);
    const title = factor.unit ? `${factor.title} (${factor.unit})` : factor.title;
    byId("run-traces").append(element("h3", "", title), frame);
    traceCharts.set(factor.key, chart);
  }
}

/**
 * @param {RunTraces} traces
 * @param {{at: string, changes: string[]}[]} benchFiles those that it ran under
 */
export function showRunRecord({ run, factors }, benchFiles) {
  byId("run-record").hidden = false;
  setText("run-record-title", `Run ${run} from loading to end`);
  fill("run-bench-changes", benchFiles.slice(1).map(({ at, changes }) => element("div", "notice",
    element("p", "", `The bench file changed on ${dayAndTime(at)}, while the run was open.`), difference(changes))));

  layOutTraces(factors);
  for (const [key, chart] of traceCharts) drawTrace(chart, factors.find((factor) => factor.key === key));
}
