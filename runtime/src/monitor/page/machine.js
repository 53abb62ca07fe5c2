// The simulated devices.

import { command, get, request } from "./api.js";
import { axisCard } from "./axes.js";
import { byId, make, setText } from "./dom.js";
import { boards } from "./terminals.js";

/** @import { Axis, Outline } from "./api.js" */

const FRAMES_SHOWN = 4;

const panel = byId("machine");
const axisCards = make("div", "cards");
/** @type {(() => Promise<void>)[]} */
let refreshers = [];

/**
 * @param {string} className
 * @param {string} title
 * @param {string} name
 * @param {Node} content
 * @returns {HTMLElement}
 */
function card(className, title, name, content) {
  return make("section", `card ${className}`, make("h2", "", title, make("span", "", name)), content);
}

/**
 * @param {string} name
 * @returns {HTMLImageElement}
 */
function screen(name) {
  const image = Object.assign(make("img", ""), { alt: `The screen of ${name}` });
  refreshers.push(async () => {
    const [old, picture] = [image.src, await (await request("picture", { name })).blob()];
    image.src = URL.createObjectURL(picture);
    await image.decode().catch(() => {});
    URL.revokeObjectURL(old);
  });
  return image;
}

/**
 * @param {string} name
 * @returns {HTMLElement}
 */
function touchPanel(name) {
  const image = screen(name);
  image.addEventListener("click", ({ offsetX, offsetY }) => {
    const dot = [offsetX, offsetY].map((offset) => Math.floor((offset * image.naturalWidth) / image.clientWidth));
    command("emulator", { key: `${name}.tap`, value: dot.join(",") });
  });
  return card("panel", "Touch panel", name, image);
}

/**
 * @param {string} name
 * @returns {HTMLElement}
 */
function bus(name) {
  const frames = make("pre", "");
  refreshers.push(async () => {
    /** @type {{ value: string }} */
    const { value } = await get("emulator", { key: `${name}.frames` });
    setText(frames, value.split("\n").slice(-FRAMES_SHOWN).join("\n"));
  });
  return card("iebus", "IEBus frames", name, frames);
}

/**
 * @param {string} name
 * @returns {HTMLElement}
 */
function terminal(name) {
  const last = make("pre", "");
  refreshers.push(async () => {
    /** @type {{ value: string }} */
    const { value } = await get("emulator", { key: `${name}.last` });
    setText(last, `From the PLC: ${JSON.stringify(value)}`);
  });
  const line = Object.assign(make("input", ""), { placeholder: "A line to send, with CR LF", ariaLabel: `Send on ${name}` });
  line.addEventListener("keydown", ({ key }) => {
    if (key === "Enter") command("emulator", { key: `${name}.send`, value: `${line.value}\r\n` });
  });
  return card("channel", "Serial channel", name, make("div", "", last, line));
}

/**
 * @param {Outline} outline
 * @returns {Promise<void>}
 */
export async function build(outline) {
  /** @type {[{ name: string, kind: string }[], { links: { simulated: boolean }[] }]} */
  const [emulators, { links }] = await Promise.all([get("emulators"), get("status")]);
  /** @type {Record<string, (name: string) => HTMLElement>} */
  const makers = { vfd: (name) => card("vfd", "Display", name, screen(name)), iebus: bus, channel: terminal, panel: touchPanel };
  refreshers = [];
  const [displays, buses, terminals, panels] = Object.entries(makers).map(([kind, maker]) =>
    emulators.filter((it) => it.kind === kind).map((it) => maker(it.name)),
  );
  const isReal = links.some((link) => !link.simulated);
  const wiring = boards(outline, !isReal).map(([title, board]) => card("", title, "", board));
  const hint = make("p", "hint", isReal ? "The field devices are real. With --simulate, their emulators are shown here." : "");
  panel.replaceChildren(axisCards, make("div", "cards", ...displays, ...wiring, ...buses, ...terminals, ...panels), hint);
}

/**
 * @param {Axis[]} axes
 * @returns {Promise<void>}
 */
export async function refresh(axes) {
  axisCards.replaceChildren(...axes.map(axisCard));
  if (!panel.hidden) await Promise.all(refreshers.map((refresher) => refresher()));
}
