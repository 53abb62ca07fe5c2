// The batch monitor: a table of devices from any address.

import { get } from "./api.js";
import { open } from "./device.js";
import { button, byId, complain, field, make, onSubmit, setText } from "./dom.js";

/**
 * @import { Live, Named } from "./api.js"
 * @typedef {{ devices: Named[], words: number, previous: string | null, next: string | null }} Batch
 */

const COUNT = 32;

/** @type {{ name: string, value: HTMLElement, hex: string | null, bits: HTMLElement }[]} */
let rows = [];
/** @type {Batch} */
let batch = { devices: [], words: 0, previous: null, next: null };

/** @returns {void} */
function build() {
  const chosen = field("batch-view").value;
  const view = batch.words === 1 || (batch.words === 2 && [":hex", ":f32"].includes(chosen)) ? chosen : "";
  const takesTwo = batch.words === 1 && [":i32", ":f32"].includes(view);
  rows = [];
  const lines = batch.devices.filter((_, n) => !takesTwo || n % 2 === 0).map(({ device, name: comment }) => {
    // Each register shows its own two characters.
    const name = view === ":str" ? `${device}..${device}:str` : device + view;
    const row = { name, value: make("td", "value"), hex: batch.words ? `${device}:${takesTwo ? "u32" : "hex"}` : null, bits: make("div", "bits") };
    rows.push(row);
    const title = button("link", () => open(device + view, device, title), device);
    return make("tr", "", make("td", "", title), make("td", "", row.bits, make("div", "hint", comment ?? "")), row.value);
  });
  byId("batch-rows").replaceChildren(...lines);
  byId("batch-pages").hidden = lines.length === 0;
  [field("batch-previous").disabled, field("batch-next").disabled] = [!batch.previous, !batch.next];
}

/**
 * @param {string | null} first
 * @returns {Promise<void>}
 */
async function show(first) {
  if (!first) return;
  field("batch-input").value = first;
  try {
    batch = await get("devices", { first, count: String(COUNT) });
    build();
  } catch (error) {
    complain(error);
  }
}

/** @returns {string[]} */
export function wantedValues() {
  return byId("batch").hidden ? [] : rows.flatMap(({ name, hex }) => (hex ? [name, hex] : [name]));
}

/**
 * @param {Live} live
 * @returns {void}
 */
export function showLive({ values, problems }) {
  for (const { name, value, hex, bits } of rows) {
    setText(value, values[name] ?? (problems[name] ? "?" : ""));
    value.title = problems[name] ?? "";
    const text = values[hex ?? ""];
    const [radix, width] = hex?.endsWith("u32") ? [10, 32] : [16, 4 * (text?.length ?? 0)];
    setText(bits, text ? parseInt(text, radix).toString(2).padStart(width, "0").replace(/.{4}(?=.)/g, "$& ") : "");
  }
}

onSubmit("batch", show);
byId("batch-view").addEventListener("change", build);
byId("batch-previous").addEventListener("click", () => show(batch.previous));
byId("batch-next").addEventListener("click", () => show(batch.next));
