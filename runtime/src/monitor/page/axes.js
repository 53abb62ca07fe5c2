// The axes: where each has been told to be, and its simulated switches.

import { make } from "./dom.js";

/** @import { Axis } from "./api.js" */

/** A switch that is closed from some position on has no other end. */
const FARTHEST = 2 ** 31;
/** @type {Map<string, number[]>} The lowest and the highest position that each track has shown. */
const extents = new Map();

/**
 * @param {Axis} axis
 * @returns {HTMLElement}
 */
function track({ output, position, switches }) {
  const ends = switches.flatMap(({ from, to }) => [from, to]).filter((end) => Math.abs(end) <= FARTHEST);
  const places = [...(extents.get(output) ?? [0, 1]), position, ...ends];
  const [lowest, highest] = [Math.min(...places), Math.max(...places)];
  extents.set(output, [lowest, highest]);
  /** @type {(place: number) => number} */
  const percent = (place) => Math.min(100, Math.max(0, 5 + (90 * (place - lowest)) / (highest - lowest)));
  const marks = switches.map(({ input, from, to }) => {
    const mark = make("i", from <= position && position <= to ? "closed" : "", input);
    Object.assign(mark.style, { left: `${percent(from)}%`, width: `${percent(to) - percent(from)}%` });
    return mark;
  });
  const carriage = make("b", "");
  carriage.style.left = `${percent(position)}%`;
  return make("div", "track", ...marks, carriage);
}

/**
 * @param {Axis} axis
 * @returns {HTMLElement}
 */
export function axisCard(axis) {
  const { output, simulated, position, speed, state } = axis;
  const title = make("h2", "", `Axis ${output}`, make("span", "", simulated ? "simulated" : "as commanded, not measured"));
  const figures = make("p", "", `${position.toLocaleString()} pulses · ${speed.toLocaleString()} Hz · ${state}`);
  return make("section", "card axis", title, track(axis), figures);
}
