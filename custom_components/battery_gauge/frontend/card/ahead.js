// What is to come, in words.
/** @import { Child, Forecast } from "./types" */
/** @import { Device } from "./device.js" */
import { span } from "./dom.js";
import { opener } from "./parts.js";
import { say } from "./texts.js";
import { endOf, formatTime } from "./time.js";

/** @type {(device: Device, event: "low" | "full" | "empty", time: number) => string} */
function when(device, event, time) {
  const { text, hasDay } = formatTime(device.hass, time);
  return say(`${event}_${hasDay ? "on" : "at"}`, { time: text });
}

/**
 * Where the present current leads. A forecast knows better when it will be low.
 * @type {(device: Device, level: string) => Child}
 */
export function countdown(device, level) {
  const foreseen = device.history?.outlook?.forecast.length;
  // Zero means that the low level or full is already reached.
  const key = ["time_to_full", ...(foreseen ? [] : ["time_to_empty"])].find((one) =>
    device.number(one),
  );
  const state = key && device.state(key);
  if (!state) return undefined;
  const full = key === "time_to_full";
  return opener(
    device,
    key,
    "forecast",
    when(device, full ? "full" : "empty", endOf(state)),
    !full && level && span("label", say("down_to", { level })),
  );
}

/** @type {(device: Device) => Child} */
export function outlook(device) {
  const found = device.history?.outlook;
  if (!found || device.presence !== "live" || device.known("low") === "on") return undefined;
  if (found.reason === "learning") return span("label.note", say("learning"));
  if (found.reason) return undefined;
  const low = found.low_at && when(device, "low", Date.parse(found.low_at));
  return found.low_expected
    ? opener(device, "low_at", "outlook", low || say("low_soon"))
    : opener(device, "lowest_charge", "outlook", lasts(device, found), low && span("label", low));
}

/** @type {(device: Device, found: Forecast) => string} */
function lasts(device, { lowest_charge: lowest = 0, lowest_charge_at: at = "", close }) {
  if (!close && lowest >= Math.round(device.number("state_of_charge") ?? 100)) return say("lasts_rising");
  const time = formatTime(device.hass, Date.parse(at)).text;
  return say(close ? "close" : "lasts", { level: device.measure(lowest, 0, "%"), time });
}
