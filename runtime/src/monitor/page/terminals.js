// What stands in for the wiring: a switch and a button for each X, a lamp for each Y, and the analog inputs.

import { command, set } from "./api.js";
import { button, byId, make, setText } from "./dom.js";

/** @import { Live, Named, Outline } from "./api.js" */

/** The range of a slider until a value leaves it, which is that of a 12-bit module. */
const USUAL_RANGE = 4095;

/** @type {Map<string, (value: string) => void>} How each device's value is shown. */
const showers = new Map();

/**
 * @param {Named} input
 * @returns {HTMLElement}
 */
function inputSwitch({ device, name }) {
  /** @type {() => boolean} */
  const isOn = () => toggle.ariaChecked === "true";
  const toggle = Object.assign(button("", () => set(device, isOn() ? 0 : 1), make("b", "", device), name ?? ""), { role: "switch" });
  const push = Object.assign(make("button", "push control"), { ariaLabel: `Press ${device}`, title: "Changes the input while you hold it" });
  /** @type {number | null} */
  let resting = null;
  // In order, so that even the shortest press is seen by a scan.
  let sent = Promise.resolve("");
  /** @type {(level: number) => unknown} */
  const send = (level) => (sent = sent.then(() => command("set", { value: `${device}=${level}` })));
  /** @type {number | null} The level at the last release, until the page shows it. */
  let released = null;
  const press = () => {
    if (resting !== null) return;
    resting = released ?? Number(isOn());
    send(1 - resting);
  };
  const release = () => {
    if (resting === null) return;
    send(resting);
    [released, resting] = [resting, null];
    const last = sent;
    last.then(() => setTimeout(() => last === sent && (released = null), 500));
  };
  push.addEventListener("pointerdown", press);
  push.addEventListener("keydown", ({ key }) => [" ", "Enter"].includes(key) && press());
  for (const event of ["pointerup", "pointerleave", "keyup", "blur"]) push.addEventListener(event, release);
  showers.set(device, (value) => (toggle.ariaChecked = String(value === "1")));
  return make("div", "row", push, toggle);
}

/**
 * @param {Named} output
 * @returns {HTMLElement}
 */
function lamp({ device, name }) {
  const element = make("div", "lamp", make("b", "", device), name ?? "");
  showers.set(device, (value) => element.classList.toggle("lit", value === "1"));
  return element;
}

/**
 * @param {Named} input
 * @returns {HTMLElement}
 */
function analogInput({ device, name }) {
  const slider = Object.assign(make("input", ""), { type: "range", min: "0", max: String(USUAL_RANGE), ariaLabel: `Slide ${device}` });
  const number = Object.assign(make("input", "control"), { placeholder: "set", ariaLabel: `Analog input ${device}` });
  const shown = make("span", "value");
  slider.addEventListener("change", () => set(device, slider.value));
  number.addEventListener("keydown", async ({ key }) => {
    if (key === "Enter" && (await set(device, number.value))) number.value = "";
  });
  showers.set(device, (value) => {
    setText(shown, value);
    [slider.min, slider.max] = [String(Math.min(Number(slider.min), Number(value))), String(Math.max(Number(slider.max), Number(value)))];
    if (!slider.matches(":active")) slider.value = value;
  });
  return make("div", "analog", make("div", "row", make("b", "", device), name ?? "", shown, number), slider);
}

/**
 * @param {Outline} outline
 * @param {boolean} hasInputs Real modules would overwrite what a switch sets.
 * @returns {[string, HTMLElement][]} Each board that has something on it, with its title.
 */
export function boards(outline, hasInputs) {
  showers.clear();
  /** @type {[string, string, HTMLElement[]][]} */
  const all = [
    ["Inputs", "switches", hasInputs ? outline.inputs.map(inputSwitch) : []],
    ["Outputs", "switches", outline.outputs.map(lamp)],
    ["Analog inputs", "", hasInputs ? outline.analog_inputs.map(analogInput) : []],
  ];
  return all.filter(([, , parts]) => parts.length).map(([title, className, parts]) => [title, make("div", className, ...parts)]);
}

/** @returns {string[]} */
export function wantedValues() {
  return byId("machine").hidden ? [] : [...showers.keys()];
}

/**
 * @param {Live} live
 * @returns {void}
 */
export function showLive({ values, past }) {
  byId("machine").inert = past !== null;
  for (const [device, show] of showers) if (values[device]) show(values[device]);
}
