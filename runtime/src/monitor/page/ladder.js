// The ladder. Only the rungs near the view exist in the page, so a program's size does not matter.

import { get } from "./api.js";
import { byId, make, setText } from "./dom.js";

/** @import { Live, Outline } from "./api.js" */

/** The width that the PLC draws most rungs in, and on a phone. */
const DRAWN_WIDTHS = { usual: 900, narrow: 396 };
/** A rung that would have to be smaller is scrolled to instead, so that its text can be read. */
const SMALLEST_SCALE = 0.8;
const LARGEST_SCALE = 1.25;
const MAX_RUNGS = 100;
const MAX_VALUES = 900;

const view = byId("ladder");
const sheet = byId("rungs");
/** @type {Map<number, HTMLElement>} */
const shown = new Map();
/** @type {Pick<Outline, "version" | "widths" | "heights" | "warnings">} */
let program = { version: "", widths: [], heights: [], warnings: [] };
let isNarrow = false;
/** The top of each rung and the bottom of the last. */
let tops = [0];
/** @type {number[]} */
let scales = [];
let chosen = -1;
/** @type {Set<number>} */
let failing = new Set();
let isFetching = false;

/**
 * @param {number} y
 * @returns {number}
 */
function rungAt(y) {
  let [low, high] = [0, tops.length - 1];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    [low, high] = tops[middle] <= y ? [middle, high] : [low, middle];
  }
  return low;
}

/** @returns {{ from: number, count: number }} The rungs in view, and half a screen more each way. */
export function nearRungs() {
  const from = rungAt(view.scrollTop - view.clientHeight / 2);
  return { from, count: Math.min(rungAt(view.scrollTop + view.clientHeight * 1.5) + 1 - from, MAX_RUNGS) };
}

/** @returns {boolean} */
export function needsOtherShape() {
  return isNarrow !== view.clientWidth < DRAWN_WIDTHS.usual * SMALLEST_SCALE;
}

/** @returns {Record<string, string>} What to ask the PLC for, so that most rungs fit. */
export function shape() {
  if (needsOtherShape()) [isNarrow, program] = [!isNarrow, { ...program, version: "" }];
  return isNarrow ? { narrow: "1" } : {};
}

/** @returns {void} */
function measure() {
  const largest = Math.min(sheet.clientWidth / (isNarrow ? DRAWN_WIDTHS.narrow : DRAWN_WIDTHS.usual), LARGEST_SCALE);
  scales = program.widths.map((width) => Math.max(SMALLEST_SCALE, Math.min(sheet.clientWidth / width, largest)));
  let bottom = 0;
  tops = [0, ...program.heights.map((height, number) => (bottom += height * scales[number]))];
  sheet.style.height = `${bottom}px`;
  arrange();
}

/** @returns {void} */
function arrange() {
  for (const [number, rung] of shown) {
    // Whole pixels, or the rails would show seams.
    rung.style.top = `${Math.floor(tops[number])}px`;
    rung.style.height = `${Math.ceil(tops[number + 1] - tops[number]) + 1}px`;
    rung.style.width = `${Math.floor(program.widths[number] * scales[number])}px`;
    rung.classList.toggle("chosen", number === chosen);
    rung.classList.toggle("failing", failing.has(number));
  }
}

/**
 * @param {HTMLElement} rung
 * @param {number} number
 * @returns {void}
 */
function markWarnings(rung, number) {
  for (const { message, at } of program.warnings.filter(({ at }) => at?.rung === number)) {
    const cell = rung.querySelector(`[data-position="${at?.position}"]`) ?? rung.querySelector("[data-position]");
    const title = document.createElementNS("http://www.w3.org/2000/svg", "title");
    title.textContent = message;
    cell?.prepend(title);
    cell?.classList.add("warned");
  }
}

/**
 * Fetches the rungs that have come near the view, and drops those that have left it.
 * @returns {Promise<void>}
 */
export async function fill() {
  const { from, count } = nearRungs();
  const missing = Array.from({ length: count }, (_, n) => from + n).filter((number) => !shown.has(number));
  if (isFetching || missing.length === 0) return;
  isFetching = true;
  const query = { narrow: isNarrow ? "1" : "0", from: String(missing[0]), count: String(missing[missing.length - 1] + 1 - missing[0]) };
  /** @type {{ version: string, svg: string[] }} */
  const drawings = await get("rungs", query).finally(() => (isFetching = false));
  if (drawings.version !== program.version || query.narrow !== (isNarrow ? "1" : "0")) return;
  drawings.svg.forEach((svg, n) => {
    if (shown.has(missing[0] + n)) return;
    // Until its power flow has come, it must not look as if it were off.
    const rung = make("div", "rung idle", new DOMParser().parseFromString(svg, "image/svg+xml").documentElement);
    markWarnings(rung, missing[0] + n);
    shown.set(missing[0] + n, sheet.appendChild(rung));
  });
  for (const [number, rung] of shown) {
    if (number >= from && number < from + count) continue;
    rung.remove();
    shown.delete(number);
  }
  arrange();
}

/**
 * @param {Outline} outline
 * @returns {void}
 */
export function setProgram(outline) {
  [program, chosen] = [outline, -1];
  shown.clear();
  sheet.replaceChildren();
  measure();
}

/**
 * The operand that a part of the drawing belongs to.
 * @param {SVGElement} part
 * @returns {{ value: string, device: string, element: Element } | null}
 */
export function operandAt(part) {
  // An operand's value and its name follow it.
  /** @type {Element | null} */
  let element = part.closest("text");
  while (element && !element.hasAttribute("data-operand")) element = element.previousElementSibling;
  element ??= part.closest("[data-cell]")?.querySelector("[data-device]") ?? null;
  const [value, device] = ["data-operand", "data-device"].map((attribute) => element?.getAttribute(attribute));
  return element && value && device ? { value, device, element } : null;
}

/** @returns {string[]} */
export function wantedValues() {
  const places = [...sheet.querySelectorAll("[data-value]")];
  return [...new Set(places.map((place) => place.getAttribute("data-value") ?? ""))].slice(0, MAX_VALUES);
}

/**
 * Shows power and values. Whatever is not given is shown as unknown.
 * @param {number} from The rung that the first flow is about.
 * @param {Live | null} live
 * @returns {void}
 */
export function showLive(from, live) {
  for (const [number, rung] of shown) {
    const flow = live?.rungs[number - from];
    rung.classList.toggle("idle", flow === null);
    for (const [attribute, digits = ""] of [["data-net", flow?.nets], ["data-cell", flow?.cells ?? live?.at_rest[number - from] ?? ""]]) {
      for (const part of rung.querySelectorAll(`[${attribute}]`)) {
        part.classList.toggle("on", digits[Number(part.getAttribute(String(attribute)))] === "1");
      }
    }
  }
  for (const place of sheet.querySelectorAll("[data-value]")) {
    const name = place.getAttribute("data-value") ?? "";
    const [text, room] = [live?.values[name] ?? (live?.problems[name] ? "?" : ""), Number(place.getAttribute("data-room"))];
    const indexed = live?.resolved[name] ? `${live.resolved[name].split(":")[0]}=${text}` : text;
    const cut = text.length > room && text.startsWith('"') ? `${text.slice(0, room - 1)}…` : text;
    setText(place, indexed.length <= room + 1 ? indexed : cut);
  }
  const forced = new Set(live?.past ? [] : live?.forces.flatMap((force) => force.devices));
  for (const operand of sheet.querySelectorAll("[data-device]")) {
    operand.classList.toggle("forced", forced.has(operand.getAttribute("data-device") ?? ""));
  }
}

/**
 * @param {number[]} rungs
 * @returns {void}
 */
export function markFailing(rungs) {
  failing = new Set(rungs);
  arrange();
}

/**
 * @param {number} rung
 * @returns {void}
 */
export function goTo(rung) {
  chosen = rung;
  view.scrollTop = tops[rung] - view.clientHeight / 3;
  arrange();
}

// The main loop reports a lost connection.
view.addEventListener("scroll", () => fill().catch(() => {}));
new ResizeObserver(measure).observe(view);
