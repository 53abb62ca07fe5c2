// What can be done with one device. It opens beside the device.

import { command, get, set } from "./api.js";
import { byId, field, onSubmit, setText } from "./dom.js";
import { force } from "./forces.js";
import { find } from "./search.js";
import { goToLastChange } from "./timeline.js";
import { watch } from "./watch.js";

/** @import { Finds, Force, Live } from "./api.js" */

const MARGIN = 8;

const box = byId("device");
/** As the ladder has it, with its view and its index. */
let operand = "";
/** The same with no index. */
let plain = "";
let device = "";
let value = "";
/** @type {Force | undefined} */
let held;
/** @type {Element | undefined} */
let clicked;

/**
 * @param {string} name A value in the notation.
 * @param {string} itsDevice
 * @param {Element} beside
 * @returns {void}
 */
export function open(name, itsDevice, beside) {
  [operand, plain, device, value, clicked] = [name, name, itsDevice, "", beside];
  const isBit = /^(X|Y|M|SM?)\d|:bit$|\.[0-9A-F]$/.test(name);
  byId("device-form").hidden = isBit;
  for (const action of ["toggle", "on", "off"]) byId(`device-${action}`).hidden = !isBit;
  for (const part of ["value", "name"]) setText(byId(`device-${part}`), "");
  setText(byId("device-title"), name);
  field("device-input").value = "";
  // Until its value has come, a click could act on another device's.
  box.inert = true;
  box.showPopover();
  const [{ left, top, bottom }, { width, height }] = [beside.getBoundingClientRect(), box.getBoundingClientRect()];
  box.style.left = `${Math.max(MARGIN, Math.min(left, innerWidth - width - MARGIN))}px`;
  box.style.top = `${Math.max(MARGIN, bottom + height + 40 < innerHeight ? bottom + 32 : top - height - 24)}px`;
  get("find", { device })
    .then((/** @type {Finds} */ finds) => finds.device === device && setText(byId("device-name"), finds.name ?? ""))
    .catch(() => {});
}

/** @returns {string[]} */
export function wantedValues() {
  return box.matches(":popover-open") ? [operand] : [];
}

/**
 * @param {Live} live
 * @returns {void}
 */
export function showLive({ values, problems, resolved, forces }) {
  if (!(operand in values || operand in problems)) return;
  [plain, value] = [resolved[operand] ?? operand, values[operand] ?? ""];
  held = forces.find((it) => it.value === plain) ?? forces.find((it) => it.devices.includes(plain.split(":")[0]));
  setText(byId("device-title"), plain === operand ? operand : `${operand} is ${plain}`);
  setText(byId("device-value"), `${problems[operand] ?? value}${held ? " (forced)" : ""}`);
  byId("device-release").hidden = !held;
  if (box.inert) {
    box.inert = false;
    byId(byId("device-form").checkVisibility() && matchMedia("(hover)").matches ? "device-input" : "device-watch").focus();
  }
}

// The chart and the bar of the past take room from the ladder.
const keepInView = new ResizeObserver(() => clicked?.scrollIntoView({ block: "center", inline: "nearest" }));
for (const input of ["pointerdown", "wheel", "keydown"]) addEventListener(input, () => keepInView.disconnect());

/** @type {Record<string, () => unknown>} */
const actions = {
  toggle: () => set(plain, value === "1" ? 0 : 1),
  on: () => force(plain, "1"),
  off: () => force(plain, "0"),
  force: () => force(plain, field("device-input").value || value),
  release: () => held && command("release", { value: held.value }),
  watch: () => watch(plain),
  change: () => {
    watch(plain);
    keepInView.observe(byId("ladder"));
    return goToLastChange(plain);
  },
  writers: () => find(device, true),
  uses: () => find(device, false),
};
for (const [name, act] of Object.entries(actions)) {
  byId(`device-${name}`).addEventListener("click", () => {
    box.hidePopover();
    act();
  });
}
onSubmit("device", async (literal) => (await set(plain, literal)) && box.hidePopover());
