// Numbers and advice as the page words them.

const MINUTE = 60;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;

/** Each is used for times below its limit. */
const TIME_UNITS = [
  { symbol: "s", seconds: 1, limit: 2 * MINUTE },
  { symbol: "min", seconds: MINUTE, limit: 2 * HOUR },
  { symbol: "h", seconds: HOUR, limit: 3 * DAY },
  { symbol: "d", seconds: DAY, limit: 730 * DAY },
  { symbol: "years", seconds: 365.25 * DAY, limit: Infinity },
];

/** @type {Record<string, string>} */
const BUTTON_OF_VERB = {
  load: "Confirm loading",
  ack: "Acknowledge fault",
  resume: "Resume",
  skip: "Skip run",
  abort: "Abort campaign",
  submit: "Submit a campaign file",
  pause: "Pause",
  enable: "Back in service",
  disable: "Out of service",
  retire: "Retire the specimen",
  restore: "Put back",
  repeat: "Repeat",
};

/**
 * Without trailing zeros.
 * @param {number} value
 * @param {number} digits
 */
function significant(value, digits) {
  return Number(value.toPrecision(digits));
}

/**
 * Three digits, and never an exponent: "0.00012", "22.9", "39,500".
 * @param {number} value
 */
export function plain(value) {
  return value.toLocaleString("en-US", { maximumSignificantDigits: 3, useGrouping: Math.abs(value) >= 10000 });
}

/** @param {number} seconds */
export function timeUnit(seconds) {
  return TIME_UNITS.find(({ limit }) => seconds < limit) || TIME_UNITS[0];
}

/**
 * The field counts lives in hours up to 100,000.
 * @param {number} seconds
 */
export function lifeUnit(seconds) {
  const isInHours = seconds >= 2 * HOUR && seconds < 100000 * HOUR;
  return timeUnit(isInHours ? 2 * HOUR : seconds);
}

/**
 * "22.9 min".
 * @param {number} seconds
 */
export function duration(seconds, unit = timeUnit(seconds)) {
  return `${plain(seconds / unit.seconds)} ${unit.symbol}`;
}

/**
 * "0:22:54".
 * @param {number} seconds
 */
export function stopwatch(seconds) {
  const twoDigits = (/** @type {number} */ count) => String(Math.floor(count) % 60).padStart(2, "0");
  return `${Math.floor(seconds / HOUR)}:${twoDigits(seconds / MINUTE)}:${twoDigits(seconds)}`;
}

/**
 * "17.7 to 31.4 min", in the unit of the value between them.
 * @param {Span} span
 */
export function bounds(span, unit = timeUnit(span.value_s || span.high_s || span.low_s)) {
  if (span.high_s === null) return `at least ${duration(span.low_s, unit)}`;
  return `${plain(span.low_s / unit.seconds)} to ${duration(span.high_s, unit)}`;
}

/**
 * "Dec 24, 23:05".
 * @param {string | number} time
 * @param {Intl.DateTimeFormatOptions} [more]
 */
export function dayAndTime(time, more = {}) {
  return new Date(time).toLocaleString([], {
    month: "short", day: "numeric", hourCycle: "h23", hour: "2-digit", minute: "2-digit", ...more });
}

/**
 * "1 run", "3 runs".
 * @param {number} count
 * @param {string} noun
 */
export function counted(count, noun) {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/**
 * "85 %".
 * @param {number} value
 * @param {string} unit
 */
export function level(value, unit) {
  const digits = 5;
  return `${significant(value, digits)} ${unit}`.trimEnd();
}

/**
 * "material filled, thickness 31 µm".
 * @param {Level[]} levels
 */
export function namedLevels(levels) {
  return levels.map(({ name, text }) => `${name} ${text}`).join(", ");
}

/**
 * "at 2.31 kV, step 3", "in cycle 4".
 * @param {StressAtEnd} atEnd
 */
export function atEndText({ voltage_kV: voltage, text }) {
  return `${voltage === null ? "in" : "at"} ${text}`;
}

/**
 * "at 2 kV, 120 °C", "under program rise (…), 120 °C".
 * @param {{stress: string, program: Program | null}} run
 */
export function atStress({ stress, program }) {
  return `${program ? "under" : "at"} ${stress}`;
}

/**
 * @param {string} command such as "Run `twistbench ack`"
 * @param {string | undefined} lead the word before it
 * @param {string} verb
 */
function asButton(command, lead, verb) {
  if (!(verb in BUTTON_OF_VERB)) return command;

  const button = `“${BUTTON_OF_VERB[verb]}”`;
  if (lead === "Run ") return `Press ${button}`;
  if (lead === "run ") return `press ${button}`;
  return button;
}

/**
 * The daemon's advice names commands; here they are buttons.
 * @param {string} advice
 */
export function asButtons(advice) {
  return advice
    .replace("`twistbench notify --test`", "“Send a test” under Upkeep")
    .replace("with `twistbench submit FILE`", "under “New campaign”, or with `twistbench submit`")
    .replace(/([Rr]un )?`twistbench (\w+)[^`]*`/g, asButton)
    .replace(/ with --level (\w+)=\.\.\./g, " and give each specimen's $1");
}
