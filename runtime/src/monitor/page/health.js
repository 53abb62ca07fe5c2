// Operation errors, links and timing.

import { byId, make, rebuild, setText } from "./dom.js";
import { markFailing } from "./ladder.js";
import { placeCard } from "./search.js";

/** @import { Link, Status, Times, Warning } from "./api.js" */

/**
 * @param {number} microseconds
 * @returns {string}
 */
function duration(microseconds) {
  const [number, unit] = microseconds < 1000 ? [microseconds, "µs"] : [microseconds / 1000, "ms"];
  return `${Number(number.toPrecision(3))} ${unit}`;
}

/**
 * @param {number} count
 * @param {string} noun
 * @returns {string}
 */
function counted(count, noun) {
  return `${count.toLocaleString()} ${noun}${count === 1 ? "" : "s"}`;
}

/**
 * @param {Status} status
 * @returns {void}
 */
function showErrors({ errors: faults, error_flag: flag }) {
  const count = faults.length || Number(flag !== null);
  setText(byId("errors-tab"), count ? `Errors (${count})` : "Errors");
  byId("errors-tab").classList.toggle("bad", count > 0);
  rebuild("faults", [faults.map(({ code, reason, at }) => [code, reason, at]), faults.length ? null : flag], () => {
    markFailing(faults.map(({ at }) => at.rung));
    const cards = faults.map(({ code, fx_code, reason, at }) => {
      const card = placeCard(at, make("b", "bad", `${code} (FX ${fx_code})`));
      card.append(make("p", "", reason), make("p", "hint count"));
      return card;
    });
    if (cards.length) return cards;
    if (!flag) return [make("p", "hint", "No operation error since this program started.")];
    return [make("p", "card bad", `M8067 is on, for error ${flag.fx_code} at step ${flag.step}. This program has had no error since it was loaded.`)];
  });
  byId("faults").querySelectorAll(".count").forEach((count, n) => setText(count, `Count: ${faults[n].count.toLocaleString()}`));
}

/**
 * @param {Warning[]} warnings
 * @returns {void}
 */
export function showWarnings(warnings) {
  const cards = warnings.map(({ message, hint, at }) => {
    const heading = make("b", "warning", "Warning at load");
    const card = at ? placeCard(at, heading) : make("section", "card", make("h2", "", heading));
    card.append(make("p", "", message), make("p", "hint", hint));
    return card;
  });
  byId("warnings").replaceChildren(...cards);
  byId("errors-tab").classList.toggle("warning", cards.length > 0);
}

/**
 * @param {Link} link
 * @returns {HTMLElement}
 */
function linkCard({ link, simulated, failure, devices, frames }) {
  const card = make("section", "card", make("h2", "", link, make("span", "", simulated ? "simulated" : "")));
  if (failure) card.append(make("p", "bad", failure));
  for (const { name, online, errors, timeouts, last_error } of devices) {
    const state = make("b", online ? "good" : "bad", `${name}: ${online ? "online" : "offline"}`);
    card.append(make("p", "", state, ` · ${counted(errors, "error")}, ${counted(timeouts, "time-out")}`), make("p", "hint", last_error ?? ""));
  }
  const lines = frames.map(({ age_s, sent, length, hex }) => {
    const more = length * 3 - 1 > hex.length ? ` … ${length} bytes` : "";
    return make("div", "frame", make("span", "", `${age_s.toFixed(1)} s ${sent ? "→" : "←"}`), make("span", "", hex + more));
  });
  card.append(...lines.reverse());
  return card;
}

/**
 * @param {string} title
 * @param {Times} times
 * @param {number} scans
 * @returns {HTMLElement}
 */
function histogram(title, { p50_us, p99_us, max_us, buckets }, scans) {
  const counts = [...buckets.map(({ count }) => count), scans].map((count, n, all) => count - (all[n - 1] ?? 0));
  const bars = counts.map((count, n) => {
    const bar = make("i", "");
    bar.style.width = count ? `max(2px, ${(100 * count) / Math.max(...counts)}%)` : "0";
    const bound = n < buckets.length ? `≤ ${duration(buckets[n].up_to_us)}` : "longer";
    return make("div", "bar", make("span", "", bound), bar, make("span", "", count.toLocaleString()));
  });
  const used = bars.slice(counts.findIndex(Boolean), counts.findLastIndex(Boolean) + 1);
  const figures = `median ${duration(p50_us)} · 99 % ${duration(p99_us)} · longest ${duration(max_us)}`;
  return make("section", "card", make("h2", "", title), ...used, make("p", "hint", figures));
}

/**
 * @param {Status} status
 * @returns {void}
 */
export function showStatus(status) {
  const lastSave = status.last_save ? `last saved ${new Date(status.last_save).toLocaleString()}` : "unchanged since the start";
  const latched = `Latched devices ${status.retaining ? lastSave : "are NOT being saved"}`;
  const scan = `Scan ${duration(status.scan_time.p50_us)} every ${duration(status.period_us)}`;
  setText(byId("summary"), status.watchdog_error ? "Stopped by the watchdog (6105)" : `${scan} · ${latched}`);
  showErrors(status);
  byId("links-tab").classList.toggle("bad", status.links.some((it) => it.failure || it.devices.some((one) => !one.online)));
  const links = status.links.map(linkCard);
  byId("links").replaceChildren(make("div", "cards", ...(links.length ? links : [make("p", "hint", "There are no field devices.")])));
  const totals = make("p", "", `${counted(status.scans, "scan")}, ${counted(status.overruns, "overrun")}`);
  const cards = [
    make("section", "card", totals, make("p", status.retaining ? "" : "bad", latched)),
    histogram("Scan time", status.scan_time, status.scans),
    histogram("Lateness of the start", status.lateness, status.scans),
  ];
  byId("timing").replaceChildren(make("div", "cards", ...cards));
}
