// Whether the door may be opened.
import { byId, setText } from "./page.js";

/** @typedef {{style: string, headline: string, detail: string}} Verdict */

/** HV is off in these, but comes on with nobody acting. */
const STATES_BEFORE_HV = ["conditioning", "energizing"];

/**
 * @param {Status} status
 * @returns {Verdict}
 */
function verdictOf(status) {
  if (status.safe_to_open) {
    const detail = "HV is off and discharged, and the chamber is safe to touch.";
    return { style: "safe", headline: "✓ SAFE TO OPEN", detail };
  }
  if (status.hv === "live") {
    // U+FE0E asks for the plain sign, not the emoji.
    return { style: "live", headline: "⚡\uFE0E HV LIVE", detail: "Keep the door shut." };
  }
  if (status.hv === "off") {
    const comesOn = STATES_BEFORE_HV.includes(status.state);
    const detail = comesOn ? "HV will come on by itself." : "HV is off, but it is not safe to open.";
    return { style: "shut", headline: "■ KEEP DOOR SHUT", detail };
  }
  return { style: "unknown", headline: "? HV NOT CONFIRMED OFF", detail: "Keep the door shut." };
}

/** @param {Verdict} verdict */
function announce({ style, headline, detail }) {
  byId("banner").className = style;
  setText("verdict", headline);
  setText("verdict-detail", detail);
  document.title = `${headline} – twistbench`;
}

/** @param {Status} status */
export function showVerdict(status) {
  const verdict = verdictOf(status);
  // It is null while the interlock is unread.
  if (status.interlock_closed === false) verdict.detail += " The interlock is open.";
  announce(verdict);
}

/** @param {string} why */
export function showNoVerdict(why) {
  announce({ style: "unknown", headline: "? STATE UNKNOWN", detail: `${why} Keep the door shut. All below is old.` });
}
