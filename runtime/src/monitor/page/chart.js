// The timing chart of the watched values. It is drawn from the record, so it has every scan.

import { get } from "./api.js";
import { byId, field } from "./dom.js";
import { clockTime, goToTime, state } from "./timeline.js";
import { wantedValues } from "./watch.js";

/**
 * @import { Live, Values } from "./api.js"
 * @typedef {[number, number[] | null]} Point Its time, and from then on the least, the greatest and the last level.
 */

const ROW = 32;
const AXIS = 18;
const LABELS = 104;
const TICK_SECONDS = [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21_600, 86_400];
const TICK_PIXELS = 96;

const canvas = /** @type {HTMLCanvasElement} */ (byId("chart"));
/** @type {{ from: number, to: number, traces: Record<string, Point[] | undefined> }} */
let shown = { from: 0, to: 1, traces: {} };
/** @type {Values} */
let values = {};

/** @returns {number[]} It follows the present, and in the past it stays until the cursor leaves it. */
function wantedTimes() {
  const { cursor, first, last } = state();
  const width = Math.max(0.1, Math.min(Number(field("zoom").value), last - first));
  if (cursor === undefined || field("zoom").value === "Infinity") return [last - width, last];
  const stays = shown.from <= cursor && cursor <= shown.to && Math.abs(shown.to - shown.from - width) < width / 1000;
  const to = stays ? shown.to : Math.min(cursor + width / 2, last);
  return [to - width, to];
}

/** @returns {Promise<void>} */
export async function refresh() {
  const [[from, to], names] = [wantedTimes(), wantedValues()];
  const query = Object.entries({ from, to, columns: Math.max(1, canvas.clientWidth - LABELS) }).map(([key, it]) => [key, String(it)]);
  /** @type {Pick<typeof shown, "traces">} */
  const { traces } = names.length ? await get("chart", [...query, ...names.map((name) => ["value", name])]) : { traces: {} };
  shown = { from, to, traces };
  draw();
}

/**
 * @param {number} seconds
 * @returns {number}
 */
function xOf(seconds) {
  return LABELS + ((canvas.clientWidth - LABELS - 2) * (seconds - shown.from)) / (shown.to - shown.from);
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {Point[]} points
 * @param {number} top
 * @returns {number[]} The least and the greatest level.
 */
function drawTrace(pen, points, top) {
  const levels = points.flatMap(([, levels]) => levels ?? []);
  const isBit = levels.every((level) => level === 0 || level === 1);
  const [least, greatest] = isBit ? [0, 1] : [Math.min(...levels), Math.max(...levels)];
  /** @type {(level: number) => number} */
  const yOf = (level) => top + ROW - 5 - (ROW - 10) * (greatest > least ? (level - least) / (greatest - least) : 0.5);
  pen.beginPath();
  points.forEach(([seconds, levels], n) => {
    if (!levels) return;
    if (!points[n - 1]?.[1]) pen.moveTo(xOf(seconds), yOf(levels[0]));
    for (const level of levels) pen.lineTo(xOf(seconds), yOf(level));
    pen.lineTo(xOf(points[n + 1]?.[0] ?? shown.to), yOf(levels[2]));
  });
  pen.stroke();
  return [least, greatest];
}

/** @returns {void} */
function draw() {
  const [names, pen, { cursor, extent }] = [wantedValues(), canvas.getContext("2d"), state()];
  const [width, height] = [canvas.clientWidth, AXIS + names.length * ROW];
  byId("chart-view").hidden = names.length === 0;
  if (!pen || width === 0 || !extent.started) return;
  canvas.style.height = `${height}px`;
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  pen.scale(devicePixelRatio, devicePixelRatio);
  /** @type {(name: string) => string} */
  const colour = (name) => getComputedStyle(canvas).getPropertyValue(`--${name}`);
  /** @type {(seconds: number, name: string, thickness: number) => void} */
  const rule = (seconds, name, thickness) => {
    if (seconds < shown.from || seconds > shown.to) return;
    Object.assign(pen, { fillStyle: colour(name) }).fillRect(xOf(seconds) - thickness / 2, AXIS - 4, thickness, height);
  };
  pen.font = `11px ${colour("mono")}`;
  const tick = TICK_SECONDS.find((step) => xOf(shown.from + step) - LABELS >= TICK_PIXELS) ?? shown.to - shown.from;
  // Ticks stand at round times of the clock.
  const offset = Date.parse(extent.started) / 1000;
  for (let n = Math.ceil((shown.from + offset) / tick); n * tick - offset <= shown.to; n++) {
    rule(n * tick - offset, "line", 1);
    Object.assign(pen, { fillStyle: colour("muted"), textAlign: "center" });
    pen.fillText(clockTime(n * tick - offset + 0.0005, tick < 0.1 ? 2 : Number(tick < 1)), xOf(n * tick - offset), 10);
  }
  for (const { at, cause } of extent.marks) rule(at.seconds, { error: "bad", trigger: "value" }[cause] ?? "muted", 1);
  if (cursor !== undefined) rule(cursor, "warning", 2);
  names.forEach((name, row) => {
    const top = AXIS + row * ROW;
    const [least, greatest] = drawTrace(Object.assign(pen, { strokeStyle: colour("power"), lineWidth: 1.5 }), shown.traces[name] ?? [], top);
    Object.assign(pen, { textAlign: "left", fillStyle: colour("ink") }).fillText(name.slice(0, 14), 0, top + 13);
    Object.assign(pen, { fillStyle: colour("value") }).fillText((values[name] ?? "").slice(0, 14), 0, top + 26);
    if (shown.traces[name]?.every(([, levels]) => !levels)) Object.assign(pen, { fillStyle: colour("muted") }).fillText("Not recorded: the program does not name it", LABELS + 4, top + 19);
    const scale = [least, greatest].map((level) => Number(level.toPrecision(7))).join(" to ");
    if (greatest > least && scale !== "0 to 1") Object.assign(pen, { fillStyle: colour("muted") }).fillText(scale, LABELS + 4, top + 11);
  });
}

/**
 * @param {Live} live
 * @returns {void}
 */
export function showLive(live) {
  values = live.values;
  draw();
}

/**
 * @param {PointerEvent} event
 * @returns {void}
 */
function drag({ buttons, offsetX }) {
  const part = (offsetX - LABELS) / (canvas.clientWidth - LABELS - 2);
  if (buttons === 1 && part >= 0 && part <= 1) goToTime(shown.from + part * (shown.to - shown.from));
}

canvas.addEventListener("pointerdown", drag);
canvas.addEventListener("pointermove", drag);
