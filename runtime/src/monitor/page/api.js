// Requests to the PLC, and the shapes of its answers.

import { complain, notify } from "./dom.js";

/**
 * @typedef {{ version: string, name: string, steps: number, widths: number[], heights: number[], inputs: Named[],
 *   outputs: Named[], analog_inputs: Named[], warnings: Warning[], simulated: boolean, records: boolean }} Outline
 * @typedef {{ device: string, name: string | null }} Named
 * @typedef {{ message: string, hint: string, at: Place | null }} Warning
 * @typedef {{ nets: string, cells: string } | null} Flow
 * @typedef {Record<string, string | undefined>} Values
 * @typedef {{ scan: number, seconds: number }} Stamp
 * @typedef {{ value: string, literal: string, devices: string[] }} Force
 * @typedef {{ version: string, mode: string, control: boolean, values: Values, problems: Values, resolved: Values,
 *   rungs: Flow[], at_rest: (string | null)[], forces: Force[], past: { at: Stamp, mode: string } | null }} Live
 * @typedef {{ at: Stamp, cause: string, text: string, kept: boolean }} Mark
 * @typedef {{ started: string, spans: Stamp[][], marks: Mark[], triggers: string[] }} Extent
 * @typedef {{ position: number, rung: number, step: number, line: number, instruction: string }} Place
 * @typedef {{ device: string, name: string | null, count: number, uses: { written: boolean, at: Place }[] }} Finds
 * @typedef {{ p50_us: number, p99_us: number, max_us: number, buckets: { up_to_us: number, count: number }[] }} Times
 * @typedef {{ code: string, fx_code: number, reason: string, count: number, at: Place }} Fault
 * @typedef {{ name: string, online: boolean, errors: number, timeouts: number, last_error: string | null }} Device
 * @typedef {{ age_s: number, sent: boolean, length: number, hex: string }} Frame
 * @typedef {{ link: string, simulated: boolean, failure: string | null, devices: Device[], frames: Frame[] }} Link
 * @typedef {{ output: string, simulated: boolean, position: number, speed: number, state: string,
 *   switches: { input: string, from: number, to: number }[] }} Axis
 * @typedef {{ watchdog_error: boolean, period_us: number, scans: number, overruns: number, scan_time: Times,
 *   lateness: Times, retaining: boolean, last_save: string | null, errors: Fault[],
 *   error_flag: { fx_code: number, step: number } | null, axes: Axis[], links: Link[] }} Status
 * @typedef {string[][] | Record<string, string>} Query
 */

const PATIENCE_MS = 2000;
let periodMs = 0;

/** The PLC has answered, and said no. */
export class Refusal extends Error {}

/**
 * An answer takes up to two scans, and a sample may be in the way.
 * @param {number} microseconds
 * @returns {void}
 */
export function allowForPeriod(microseconds) {
  periodMs = microseconds / 1000;
}

/**
 * Moves the token out of the address, where a screenshot or the history would keep it.
 * @returns {string}
 */
function token() {
  const given = new URLSearchParams(location.hash.slice(1)).get("token");
  if (given) {
    sessionStorage.setItem("token", given);
    history.replaceState(null, "", location.pathname);
  }
  return sessionStorage.getItem("token") ?? "";
}

/**
 * @param {string} route
 * @param {Query} query
 * @param {{ method?: string, patienceMs?: number }} [options]
 * @returns {Promise<Response>}
 */
export async function request(route, query, { method = "GET", patienceMs = PATIENCE_MS } = {}) {
  const response = await fetch(`api/${route}?${new URLSearchParams(query)}`, {
    method,
    headers: { Authorization: `Bearer ${token()}` },
    signal: AbortSignal.timeout(Math.ceil(patienceMs + 4 * periodMs)),
  });
  if (!response.ok) throw new Refusal((await response.json()).error);
  return response;
}

/**
 * @template Answer
 * @param {string} route
 * @param {Query} [query]
 * @param {number} [patienceMs]
 * @returns {Promise<Answer>}
 */
export async function get(route, query = {}, patienceMs = PATIENCE_MS) {
  return (await request(route, query, { patienceMs })).json();
}

/**
 * Sends a command, and shows a refusal. Gives the PLC's message, which is empty after a refusal.
 * @param {string} route
 * @param {Query} [query]
 * @returns {Promise<string>}
 */
export async function command(route, query = {}) {
  try {
    const { message } = await (await request(route, query, { method: "POST", patienceMs: 10_000 })).json();
    notify("", false);
    return message;
  } catch (error) {
    complain(error);
    return "";
  }
}

/**
 * Sets a value, and tells if the next scan has undone that.
 * @param {string} name
 * @param {string | number} literal
 * @returns {Promise<boolean>}
 */
export async function set(name, literal) {
  const message = await command("set", { value: `${name}=${literal}`, verify: "1" });
  if (message && message !== "set") notify(message, false);
  return message !== "";
}
