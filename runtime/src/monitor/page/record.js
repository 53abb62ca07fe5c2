// The record's tab: how far it goes back, its triggers, and its marks.

import { command } from "./api.js";
import { button, byId, field, make, onSubmit, rebuild, setText } from "./dom.js";
import { clockTime, goToScan } from "./timeline.js";

/** @import { Extent } from "./api.js" */

/** @type {string[]} */
let triggers = [];

/**
 * @param {string[]} wanted
 * @returns {Promise<string>}
 */
function setTriggers(wanted) {
  return command("triggers", wanted.map((trigger) => ["when", trigger]));
}

/**
 * @param {Extent} extent
 * @returns {void}
 */
export function showRecord({ spans, marks, triggers: latest }) {
  triggers = latest;
  const [first, last] = spans.at(-1) ?? [];
  if (first) setText(byId("record-extent"), `${(last.scan - first.scan + 1).toLocaleString()} scans since ${clockTime(first.seconds, 0)}`);
  rebuild("triggers", triggers, () =>
    triggers.map((trigger) => {
      const remove = button("control", () => setTriggers(triggers.filter((it) => it !== trigger)), "×");
      return make("div", "card row", make("code", "", trigger), make("span", "value"), Object.assign(remove, { ariaLabel: `Remove ${trigger}` }));
    }),
  );
  rebuild("marks", marks, () => {
    const cards = marks.toReversed().map(({ at, cause, text, kept }) => {
      const when = `${clockTime(at.seconds, 3)}, scan ${at.scan.toLocaleString()}`;
      const heading = make("h2", "", make("b", cause === "error" ? "bad" : "", `${cause}${kept ? ", kept" : ""}`), make("span", "", when));
      return button("card", () => goToScan(at), heading, make("code", "", text));
    });
    return cards.length ? cards : [make("p", "hint", "An error or a trigger keeps the scans around it from being overwritten.")];
  });
}

onSubmit("trigger", async (trigger) => {
  if (await setTriggers([...triggers, trigger])) field("trigger-input").value = "";
});
