// The watch table. The chart draws what is in it.

import { set } from "./api.js";
import { open } from "./device.js";
import { button, byId, make, onSubmit, openTab, setText } from "./dom.js";

/** @import { Live } from "./api.js" */

const MAX_ROWS = 40;

/** @type {Map<string, HTMLElement>} The place for each value. */
const rows = new Map();

/** @returns {void} */
function remember() {
  localStorage.setItem("watched", [...rows.keys()].join("\n"));
}

/**
 * @param {string} name
 * @returns {void}
 */
function add(name) {
  if (!name || rows.has(name) || rows.size === MAX_ROWS) return;
  const input = Object.assign(make("input", "control present"), { placeholder: "set", ariaLabel: `New value of ${name}` });
  input.addEventListener("keydown", async ({ key }) => {
    if (key === "Enter" && (await set(name, input.value))) input.value = "";
  });
  const forget = () => {
    card.remove();
    rows.delete(name);
    remember();
  };
  const remove = Object.assign(button("", forget, "×"), { ariaLabel: `Stop watching ${name}` });
  const title = button("link", () => open(name, name.replace(/^K\d|[:.].*/g, ""), title), name);
  const value = make("span", "value");
  const card = make("div", "card row", title, value, input, remove);
  rows.set(name, value);
  byId("watched").append(card);
  remember();
}

/**
 * @param {string} name
 * @returns {void}
 */
export function watch(name) {
  openTab("watch");
  add(name);
}

/** @returns {string[]} */
export function wantedValues() {
  return [...rows.keys()];
}

/**
 * @param {Live} live
 * @returns {void}
 */
export function showLive({ values, problems }) {
  for (const [name, value] of rows) {
    setText(value, values[name] ?? problems[name] ?? "");
    value.classList.toggle("bad", name in problems);
  }
}

localStorage.getItem("watched")?.split("\n").forEach(add);
onSubmit("watch", add);
