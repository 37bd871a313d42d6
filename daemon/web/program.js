// A run's program, with the stress that was applied, the breakdowns, and where it stands.
import { get, withQuery } from "./api.js";
import { drawProgram, programChart } from "./charts.js";
import { counted, duration, timeUnit } from "./format.js";
import { byId, element, setText } from "./page.js";
import { picked } from "./views.js";

/** More would run together. */
const MOST_CYCLES = 30;
/** How far an endless last step is drawn beyond the furthest exposure. */
const ROOM_AHEAD = 1.1;

/** @type {Map<string, Chart>} by the factor's key */
const charts = new Map();
/** @type {RunProgram | undefined} */
let shown;
/** @type {Status | undefined} */
let latestStatus;

/**
 * The exposures that the charts span.
 * @param {Program} program
 * @param {ProgramSegment[]} segments
 * @param {number} furthest
 */
function spanOf({ type, cycles, end_s: end }, segments, furthest) {
  const lengths = segments.flatMap(({ duration_s: seconds }) => (seconds === null ? [] : [seconds]));
  const once = lengths.reduce((sum, seconds) => sum + seconds, 0);
  if (type === "ramp") return { from: 0, to: Math.max(once, furthest) };
  if (type === "steps") return { from: 0, to: Math.max(once + lengths[lengths.length - 1], ROOM_AHEAD * furthest) };
  if (cycles !== null && cycles <= MOST_CYCLES) return { from: 0, to: Number(end) };

  const begun = Math.max(1, Math.ceil(furthest / once));
  return { from: Math.max(0, begun - MOST_CYCLES) * once, to: begun * once };
}

/**
 * @param {ProgramSegment[]} segments
 * @param {boolean} repeats
 * @param {string} key
 * @param {{from: number, to: number}} span
 */
function programmedLine(segments, repeats, key, span) {
  const points = [];
  let start = span.from;
  for (let next = 0; start < span.to && (repeats || next < segments.length); ++next) {
    const { duration_s: seconds, from, to } = segments[next % segments.length];
    const end = seconds === null ? span.to : start + seconds;
    points.push({ x: start, y: from[key] }, { x: end, y: to[key] });
    start = end;
  }
  return points;
}

/**
 * @param {ProgramSpecimen} specimen
 * @param {string} key
 */
function specimenPoint({ lifespan_s: seconds, at_end: atEnd, programmed }, key) {
  const measured = key === "voltage_kV" && atEnd ? atEnd.voltage_kV : null;
  return { x: seconds, y: measured === null ? programmed[key] : measured };
}

/**
 * Where the program stands, if this is the open run.
 * @param {RunProgram} record
 */
function positionIn({ campaign, run }) {
  if (!latestStatus || !latestStatus.campaign || !latestStatus.run) return null;
  const isOpen = latestStatus.campaign.name === campaign && latestStatus.run.number === run && latestStatus.run.open;
  return isOpen ? latestStatus.run.program : null;
}

/**
 * A corner is stored only once the line has bent, so the present reading carries it on.
 * @param {RunProgram["applied"]} applied
 * @param {string} key
 * @param {ProgramPosition | null} position
 */
function appliedLine(applied, key, position) {
  const points = applied.map(({ exposure_s: x, levels }) => ({ x, y: levels[key] }));
  if (!position || !latestStatus || latestStatus.state !== "aging") return points;

  const factor = latestStatus.factors.find((one) => one.key === key);
  if (factor && factor.reading !== null) points.push({ x: position.position_s, y: factor.reading });
  return points;
}

/** @param {Factor[]} factors */
function layOutCharts(factors) {
  if (factors.map(({ key }) => key).join() === [...charts.keys()].join()) return;

  for (const chart of charts.values()) chart.destroy();
  charts.clear();
  byId("program-charts").replaceChildren();
  for (const factor of factors) {
    const canvas = element("canvas", "");
    canvas.id = `program-${factor.name}-chart`;
    canvas.setAttribute("role", "img");
    canvas.setAttribute("aria-label", `${factor.title} under the program, with the breakdowns`);
    byId("program-charts").append(element("div", "chart medium", canvas));
    charts.set(factor.key, programChart(canvas, factor));
  }
}

/** @param {ProgramPosition} position */
function positionText({ place, levels, position_s: seconds, end_s: end }) {
  const asked = levels.map(({ text }) => text).join(", ");
  const ofAll = end === null ? "" : ` of ${duration(end)}`;
  return `${place[0].toUpperCase()}${place.slice(1)}. It asks for ${asked} after ${duration(seconds)}${ofAll}.`;
}

function drawShown() {
  if (!shown || !shown.program) return;
  const { program, segments, applied, specimens } = shown;
  const position = positionIn(shown);
  const exposures = [...specimens.map(({ lifespan_s: seconds }) => seconds), position ? position.position_s : 0];
  const span = spanOf(program, segments, exposures.reduce((a, b) => Math.max(a, b)));
  const broken = specimens.filter(({ outcome }) => outcome !== "censored");
  const survivors = specimens.filter(({ outcome }) => outcome === "censored");

  setText("program-title", `Program ${program.name} of run ${shown.run}: ${program.text}`);
  setText("program-place", position ? positionText(position) : "");
  const earlier = broken.filter(({ lifespan_s: seconds }) => seconds < span.from).length;
  setText("program-note", span.from === 0 ? ""
    : `These are the latest ${MOST_CYCLES} cycles. ${counted(earlier, "breakdown")} came before them.`);

  layOutCharts(program.factors);
  for (const [key, chart] of charts) {
    const asked = position ? position.levels.filter((level) => level.key === key) : [];
    drawProgram(chart, span, timeUnit(span.to), [
      broken.map((specimen) => specimenPoint(specimen, key)),
      survivors.map((specimen) => specimenPoint(specimen, key)),
      asked.map(({ value }) => ({ x: position ? position.position_s : 0, y: Number(value) })),
      appliedLine(applied, key, position),
      programmedLine(segments, program.type === "cycle", key, span),
    ]);
  }
}

/**
 * The mark of the present moves with each status, and the rest with each refresh.
 * @param {Status} status
 */
export function showProgramPosition(status) {
  const wasOpen = shown && positionIn(shown);
  latestStatus = status;
  if (shown && (wasOpen || positionIn(shown))) drawShown();
}

/**
 * The bench's view has the program of the run that waits to be loaded, too.
 * @param {string} campaign
 * @param {number} run
 */
function runToShow(campaign, run) {
  if (picked.view !== "bench" || !latestStatus || !latestStatus.campaign || !latestStatus.run) return run;
  return latestStatus.campaign.name === campaign ? latestStatus.run.number : run;
}

/**
 * @param {string} campaign
 * @param {number} run the one whose results are shown
 */
export async function refreshProgram(campaign, run) {
  /** @type {RunProgram} */
  const record = await get(withQuery("program", { campaign, run: runToShow(campaign, run) }));
  const moves = record.program !== null && record.program.factors.length > 0;
  shown = moves ? record : undefined;
  byId("program").hidden = !moves;
  drawShown();
}
