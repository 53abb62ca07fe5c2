// The forces: their count in the header, and their list.

import { command } from "./api.js";
import { button, byId, isConfirmed, make, openTab, rebuild, setText } from "./dom.js";

/** @import { Live } from "./api.js" */

/**
 * @param {string} name
 * @param {string} literal
 * @returns {Promise<boolean>}
 */
export async function force(name, literal) {
  const question = `Force ${name} to ${literal}? The machine may move, and the program cannot undo it.`;
  return (await isConfirmed(question, "Force")) && (await command("force", { value: `${name}=${literal}` })) !== "";
}

/**
 * @param {Live} live
 * @returns {void}
 */
export function showLive({ forces }) {
  byId("forced").hidden = byId("release-all").hidden = forces.length === 0;
  setText(byId("forced"), `${forces.length} forced`);
  rebuild("force-list", forces, () => {
    const cards = forces.map(({ value, literal }) => {
      const release = Object.assign(button("control", () => command("release", { value }), "Release"), { ariaLabel: `Release ${value}` });
      return make("div", "card row", make("b", "", value), make("span", "value", literal), release);
    });
    return cards.length ? cards : [make("p", "hint", "Nothing is forced. Click a contact, a coil or a value to force it.")];
  });
}

byId("forced").addEventListener("click", () => openTab("forces"));
byId("release-all").addEventListener("click", () => command("release"));
