// What is to come, in words.
/** @import { Child, Forecast } from "./types" */
/** @import { Device } from "./device.js" */
import { period } from "./base.js";
import { span } from "./dom.js";
import { opener } from "./parts.js";
import { say } from "./texts.js";
import { endOf, formatDuration, formatTime, MINUTE } from "./time.js";

const ASKS_AGAIN = ["lowest_charge", "low_at", "full_at", "status", "connected", "backup_time"];

/**
 * Changes when the forecast may have. An acknowledgement has no state to follow.
 * @param {Device} device
 */
export function outlookBasis(device) {
  const { warnings } = device;
  const charge = Math.round(device.number("state_of_charge") ?? -1);
  const states = ASKS_AGAIN.map((key) => device.state(key)?.state);
  return [period(warnings.length ? 1 : 5), charge, warnings, states];
}

/** @type {(device: Device, event: "low" | "full" | "empty", time: number) => string} */
function when(device, event, time) {
  const { text, hasDay } = formatTime(device.hass, time);
  return say(`${event}_${hasDay ? "on" : "at"}`, { time: text });
}

/**
 * Where the present current leads, unless the forecast knows better.
 * @param {Device} device
 */
export function countdownOf(device) {
  const found = device.details?.outlook;
  const keys = [!found?.full_at && "time_to_full", !found?.forecast.length && "time_to_empty"];
  // Zero means that the low level or full is already reached.
  const key = keys.find((one) => one && device.number(one));
  const state = key && device.state(key);
  return state ? { key, end: endOf(state), full: key === "time_to_full" } : undefined;
}

/** @type {(device: Device, level: string) => Child} */
export function countdown(device, level) {
  const found = countdownOf(device);
  if (!found) return undefined;
  const text = when(device, found.full ? "full" : "empty", found.end);
  const note = !found.full && level && span("label", say("down_to", { level }));
  return opener(device, found.key, "forecast", text, note);
}

/**
 * The forecast's sentence, a lesser one, and the entity that they are about.
 * @type {(device: Device) => { key: string, text: string, note?: string } | undefined}
 */
export function sentence(device) {
  const found = device.details?.outlook;
  if (!found || device.presence !== "live") return undefined;
  const low = found.low_at ? when(device, "low", Date.parse(found.low_at)) : "";
  const charges = found.full_at && device.known("status") === "charging";
  const full = charges ? when(device, "full", Date.parse(found.full_at ?? "")) : "";
  if (found.grid === false) {
    const time = formatDuration((found.backup_time ?? 0) * MINUTE);
    const text = found.backup_time ? say("power_cut_lasts", { time }) : say("power_cut");
    return { key: "backup_time", text, note: low };
  }
  if (found.reason) return undefined;
  if (device.known("low") === "on") {
    if (full) return { key: "full_at", text: full };
    // It is low already, so that it will be close is no news.
    const values = lowest(device, { ...found, close: false });
    const text = values && say(device.known("status") === "charging" ? "falls_uncharged" : "falls", values);
    return text ? { key: "lowest_charge", text } : undefined;
  }
  if (found.low_expected) return { key: "low_at", text: low || say("low_soon"), note: full };
  return { key: "lowest_charge", text: lasts(device, found), note: full || low };
}

/** @type {(device: Device) => Child} */
export function outlook(device) {
  const said = sentence(device);
  if (said) return opener(device, said.key, "outlook", said.text, said.note && span("label", said.note));
  const learns = device.details?.outlook?.reason === "learning" && device.presence === "live";
  return learns && device.known("low") !== "on" && span("label.note", say("learning"));
}

/**
 * The lowest charge and its time, unless the battery is there now.
 * @type {(device: Device, found: Forecast) => { level: string, time: string } | undefined}
 */
function lowest(device, { lowest_charge: charge = 0, lowest_charge_at: at, close }) {
  if (!at || (!close && charge >= Math.round(device.number("state_of_charge") ?? 100))) return undefined;
  return { level: device.measure(charge, 0, "%"), time: formatTime(device.hass, Date.parse(at)).text };
}

/** @type {(device: Device, found: Forecast) => string} */
function lasts(device, found) {
  if (found.rests_at_reserve) {
    const reserve = found.reserve ?? 0;
    const there = Math.round(device.number("state_of_charge") ?? 100) <= reserve;
    return say(there ? "at_reserve" : "reserve", { level: device.measure(reserve, 0, "%") });
  }
  const values = lowest(device, found);
  return values ? say(found.close ? "close" : "lasts", values) : say("lasts_rising");
}
