// Polls the PLC, and hands each answer to the part of the page that shows it.

import { Refusal, allowForPeriod, command, get } from "./api.js";
import * as batch from "./batch.js";
import * as chart from "./chart.js";
import * as device from "./device.js";
import { byId, complain, field, isConfirmed, notify, openTab, setText } from "./dom.js";
import * as forces from "./forces.js";
import { showStatus, showWarnings } from "./health.js";
import * as ladder from "./ladder.js";
import * as machine from "./machine.js";
import { showRecord } from "./record.js";
import { forgetFinds } from "./search.js";
import * as terminals from "./terminals.js";
import * as timeline from "./timeline.js";
import * as watch from "./watch.js";

/** @import { Extent, Live, Outline, Status } from "./api.js" */

const LIVE_MS = 100;
const STATUS_MS = 300;
/** Before the first answer, the scan period is unknown. */
const FIRST_PATIENCE_MS = 70_000;

let version = "";
let records = false;

/**
 * @param {string} mode
 * @returns {void}
 */
function showMode(mode) {
  setText(byId("mode"), mode);
  byId("mode").className = mode;
}

/** @returns {Promise<void>} */
async function loadProgram() {
  /** @type {[Outline, Status]} */
  const [outline, status] = await Promise.all([get("program", ladder.shape(), FIRST_PATIENCE_MS), get("status", {}, FIRST_PATIENCE_MS)]);
  allowForPeriod(status.period_us);
  await machine.build(outline);
  document.documentElement.classList.toggle("simulated", outline.simulated);
  records = outline.records;
  byId("timeline").hidden = byId("record-tab").hidden = byId("device-change").hidden = !records;
  showWarnings(outline.warnings);
  ladder.setProgram(outline);
  forgetFinds();
  const name = outline.name.replace(/\/+$/, "").split("/").at(-1);
  setText(byId("program"), `${name} · ${outline.steps.toLocaleString()} steps`);
  document.title = `${name} · softfx`;
  version = outline.version;
}

/** @returns {Promise<void>} */
async function pollLive() {
  if (!version || ladder.needsOtherShape()) await loadProgram();
  await ladder.fill();
  const { from, count } = ladder.nearRungs();
  const values = new Set([device, watch, batch, terminals, ladder].flatMap((part) => part.wantedValues()));
  const query = [...timeline.query(), ...[...values].slice(0, 1000).map((value) => ["value", value])];
  /** @type {Live | undefined} */
  const live = await get("live", [["from", String(from)], ["count", String(count)], ...query]).catch((error) => {
    if (!(error instanceof Refusal && timeline.isInThePast())) throw error;
    complain(error);
    timeline.goLive();
  });
  if (!live) return;
  if (live.version !== version) return loadProgram();
  document.body.className = `${live.control ? "in-control" : ""} ${live.past ? "past" : ""}`;
  showMode(live.mode);
  ladder.showLive(from, live);
  for (const part of [timeline, forces, device, watch, batch, terminals, chart]) part.showLive(live);
}

/** @returns {Promise<void>} */
async function pollStatus() {
  if (!version) return;
  /** @type {Status} */
  const status = await get("status");
  allowForPeriod(status.period_us);
  showStatus(status);
  await machine.refresh(status.axes);
  if (!records) return;
  /** @type {Extent} */
  const extent = await get("record");
  timeline.showExtent(extent);
  showRecord(extent);
  await chart.refresh();
}

/** @returns {void} */
function showLost() {
  document.body.className = "lost";
  showMode("OFFLINE");
  ladder.showLive(0, null);
  timeline.goLive();
  // The PLC that answers next may have other devices.
  version = "";
}

/**
 * The next poll starts only after the last has ended, so a slow browser asks less often.
 * @param {() => Promise<void>} poll
 * @param {number} pauseMs
 * @returns {Promise<void>}
 */
async function repeat(poll, pauseMs) {
  for (;;) {
    await poll().catch(showLost);
    await new Promise((resume) => setTimeout(resume, version ? pauseMs : 500));
  }
}

for (const tab of document.querySelectorAll("[role=tab]")) {
  tab.addEventListener("click", () => openTab(tab.getAttribute("aria-controls") ?? ""));
}
byId("run").addEventListener("click", () => command("run"));
byId("stop").addEventListener("click", async () => {
  if (await isConfirmed("Stop the PLC? Its outputs go off.", "Stop")) await command("stop");
});
byId("scan").addEventListener("click", async () => {
  const advance = field(field("advance").value === "other" ? "advance-other" : "advance").value;
  const isRunning = byId("mode").className === "RUN";
  if (!isRunning || (await isConfirmed("Pause the PLC after one scan? Its outputs go off.", "Pause"))) await command("scan", { advance });
});
byId("advance").addEventListener("change", () => (byId("advance-other").hidden = field("advance").value !== "other"));
byId("reload").addEventListener("click", async () => {
  const message = await command("reload");
  if (message) notify(message, false);
});
byId("notice").addEventListener("click", () => notify("", false));
byId("ladder").addEventListener("click", ({ target }) => {
  const operand = target instanceof SVGElement ? ladder.operandAt(target) : null;
  if (operand) device.open(operand.value, operand.device, operand.element);
});
openTab("machine");
repeat(pollLive, LIVE_MS);
repeat(pollStatus, STATUS_MS);
