// Searching the program, and where a device is read and written.

import { get } from "./api.js";
import { open } from "./device.js";
import { button, byId, field, make, onSubmit, openTab } from "./dom.js";
import { goTo } from "./ladder.js";

/** @import { Finds, Named, Place } from "./api.js" */

const [input, results] = [field("search-input"), byId("finds")];
/** Only the answer to the latest question is shown. */
let asked = 0;

/**
 * A card that leads to an instruction's rung.
 * @param {Place} at
 * @param {Node | string} heading
 * @returns {HTMLElement}
 */
export function placeCard(at, heading) {
  const where = make("span", "", `step ${at.step}, line ${at.line}`);
  return button("card", () => goTo(at.rung), make("h2", "", heading, where), make("code", "", at.instruction));
}

/**
 * @param {() => Promise<Node[]>} look
 * @returns {Promise<void>}
 */
async function show(look) {
  const question = ++asked;
  const found = await look().catch((error) => [make("p", "bad", error.message)]);
  if (question === asked) results.replaceChildren(...found);
}

/**
 * Lists a device's uses, and for its writes goes to the first.
 * @param {string} device
 * @param {boolean} onlyWrites
 * @returns {Promise<void>}
 */
export async function find(device, onlyWrites) {
  openTab("search");
  input.value = device;
  await show(async () => {
    /** @type {Finds} */
    const finds = await get("find", { device });
    const uses = finds.uses.filter(({ written }) => written || !onlyWrites);
    const count = onlyWrites ? `written by ${uses.length || "no"} instruction${uses.length > 1 ? "s" : ""}` : `${finds.count} in the program`;
    const part = finds.uses.length < finds.count ? `; ${uses.length} are shown` : "";
    const title = button("link", () => open(finds.device, finds.device, title), finds.device);
    if (onlyWrites && uses.length) goTo(uses[0].at.rung);
    const cards = uses.map(({ at, written }) => placeCard(at, written ? make("b", "good", "Written") : "Read"));
    return [make("p", "hint", title, `${finds.name ? ` (${finds.name})` : ""}: ${count}${part}`), ...cards];
  });
  /** @type {HTMLElement | null} */ (results.querySelector(".card"))?.focus();
}

/** @returns {Promise<void>} */
function search() {
  return show(async () => {
    /** @type {{ devices: Named[], instructions: { at: Place, comment: string | null }[] }} */
    const { devices, instructions } = await get("search", { text: input.value });
    const cards = [
      ...devices.map(({ device, name }) => button("card", () => find(device, false), make("b", "", device), ` ${name ?? ""}`)),
      ...instructions.map(({ at, comment }) => placeCard(at, comment ?? "")),
    ];
    return cards.length || !input.value.trim() ? cards : [make("p", "hint", "Nothing in the program has that.")];
  });
}

/**
 * What was found in one program says nothing of the next.
 * @returns {void}
 */
export function forgetFinds() {
  asked++;
  results.replaceChildren();
}

input.addEventListener("input", search);
onSubmit("search", async () => {
  await search();
  results.querySelector("button")?.click();
});
byId("search").addEventListener("keydown", (event) => {
  const [stops, step] = [[input, ...results.querySelectorAll("button")], { ArrowDown: 1, ArrowUp: -1 }[event.key]];
  if (!step) return;
  event.preventDefault();
  stops[stops.findIndex((stop) => stop === event.target) + step]?.focus();
});
document.addEventListener("keydown", (event) => {
  if (event.key !== "/" || (event.target instanceof HTMLInputElement && event.target.type === "text")) return;
  event.preventDefault();
  openTab("search");
  input.focus();
  input.select();
});
