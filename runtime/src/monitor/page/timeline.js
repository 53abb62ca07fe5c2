// Which scan the page shows: the latest, or one of the record.

import { get } from "./api.js";
import { button, byId, complain, field, notify, rebuild, setText } from "./dom.js";
import { wantedValues } from "./watch.js";

/** @import { Extent, Live, Stamp } from "./api.js" */

const slider = field("slider");
const POSITIONS = Number(slider.max);

/** @type {{ scan?: number, seconds: number } | null} */
let cursor = null;
/** @type {Extent} */
let extent = { started: "", spans: [], marks: [], triggers: [] };
/** The scan that the page shows, if that is in the past. */
let shownScan = 0;

/** @returns {boolean} */
export function isInThePast() {
  return cursor !== null;
}

/** @returns {{ cursor: number | undefined, first: number, last: number, extent: Extent }} Times are in seconds since the start. */
export function state() {
  const ends = extent.spans.flat();
  return { cursor: cursor?.seconds, first: ends[0]?.seconds ?? 0, last: ends.at(-1)?.seconds ?? 0, extent };
}

/** @returns {string[][]} */
export function query() {
  if (!cursor) return [];
  return [cursor.scan ? ["scan", String(cursor.scan)] : ["seconds", String(cursor.seconds)]];
}

/**
 * @param {number} seconds
 * @param {number} digits Of the fraction of a second.
 * @returns {string} By the browser's time zone.
 */
export function clockTime(seconds, digits) {
  const fractionalSecondDigits = /** @type {1 | 2 | 3 | undefined} */ (digits || undefined);
  const time = new Date(Date.parse(extent.started) + seconds * 1000);
  return time.toLocaleTimeString("en-GB", { hour: "2-digit", minute: "2-digit", second: "2-digit", fractionalSecondDigits });
}

/** @returns {void} */
export function goLive() {
  cursor = null;
}

/**
 * @param {Stamp} stamp
 * @returns {void}
 */
export function goToScan(stamp) {
  [cursor, shownScan] = [stamp, stamp.scan];
}

/**
 * A time that the record lacks goes to the next one that it has.
 * @param {number} seconds
 * @returns {void}
 */
export function goToTime(seconds) {
  const span = extent.spans.find(([, last]) => seconds <= last.seconds) ?? extent.spans.at(-1);
  if (span) cursor = seconds <= span[0].seconds ? span[0] : { seconds: Math.min(seconds, span[1].seconds) };
}

/**
 * @param {string[]} values With none, any change counts.
 * @param {string} direction
 * @param {number} [scan]
 * @returns {Promise<void>}
 */
async function goToChange(values, direction, scan) {
  const query = [["direction", direction], ...values.map((value) => ["value", value]), ...(scan ? [["scan", String(scan)]] : [])];
  try {
    /** @type {{ at: Stamp | null, in_gap: boolean | null }} */
    const { at, in_gap } = await get("change", query);
    notify(at ? "" : `The record has no ${direction === "back" ? "earlier" : "later"} change${values.length ? ` of ${values.join(", ")}` : ""}.`, false);
    if (in_gap) notify("The change came in scans that have been overwritten. This is the first scan after them.", false);
    if (at) goToScan(at);
  } catch (error) {
    complain(error);
  }
}

/**
 * The last one up to the scan that is shown.
 * @param {string} value
 * @returns {Promise<void>}
 */
export function goToLastChange(value) {
  return goToChange([value], "back", cursor ? shownScan + 1 : undefined);
}

/**
 * @param {Live} live
 * @returns {void}
 */
export function showLive({ past }) {
  const { first, last } = state();
  if (!slider.matches(":active")) slider.value = String(cursor ? (POSITIONS * (cursor.seconds - first)) / (last - first || 1) : POSITIONS);
  field("forward").disabled = !cursor;
  if (!past) return;
  // An answer may be to a question from before the last step.
  shownScan = cursor?.scan ?? past.at.scan;
  const mode = past.mode === "RUN" ? "" : `, in ${past.mode}`;
  const ago = Math.max(0, last - past.at.seconds);
  const since = ago < 120 ? `${ago.toFixed(0)} s` : `${(ago / 60).toFixed(0)} min`;
  setText(byId("past-text"), `The past: end of scan ${past.at.scan.toLocaleString()}${mode}, at ${clockTime(past.at.seconds, 3)}, ${since} ago`);
}

/**
 * @param {Extent} latest
 * @returns {void}
 */
export function showExtent(latest) {
  // It is worked out anew for each answer, and must not make the times flicker.
  const isSame = Math.abs(Date.parse(latest.started) - Date.parse(extent.started)) < 1000;
  extent = { ...latest, started: isSame ? extent.started : latest.started };
  const { first, last } = state();
  rebuild("flags", extent.marks, () =>
    extent.marks.map(({ at, cause, text }) => Object.assign(button(cause, () => goToScan(at)), { title: text, tabIndex: -1 })),
  );
  byId("flags").querySelectorAll("button").forEach((flag, n) => {
    flag.style.left = `${(100 * (extent.marks[n].at.seconds - first)) / (last - first || 1)}%`;
  });
}

slider.addEventListener("input", () => {
  const [{ first, last }, part] = [state(), Number(slider.value) / POSITIONS];
  if (part === 1) goLive();
  else goToTime(first + part * (last - first));
});
byId("present").addEventListener("click", goLive);
for (const direction of ["back", "forward"]) {
  byId(direction).addEventListener("click", () => goToChange(wantedValues(), direction, cursor ? shownScan : undefined));
}
