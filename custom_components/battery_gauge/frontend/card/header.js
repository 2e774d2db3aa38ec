// The card's title, and the chip that says what the device is doing.
/** @import { Device } from "./device.js" */
import { div, element, icon, span } from "./dom.js";
import { moreInfoButton } from "./parts.js";
import { say } from "./texts.js";
import { formatTime } from "./time.js";

/** @type {Record<string, string>} By presence or status. */
export const STATUS_ICONS = {
  silent: "access-point-off",
  unavailable: "help-circle-outline",
  asleep: "sleep",
  charging: "lightning-bolt",
  discharging: "arrow-down",
  idle: "pause",
};

/**
 * Make the header. Its title is `name`, or else the device's.
 * @type {(device: Device, name?: string) => Element}
 */
export function header(device, name) {
  const title = name || device.name;
  const { key, state, text } = headerStatus(device);
  return element(
    "header",
    {},
    div("title", element("h2", {}, title), span("label", subtitle(device, title))),
    moreInfoButton(device, key, `chip.${state}`, icon(STATUS_ICONS[state] ?? "access-point"), text),
  );
}

/**
 * Return what the chip shows, and the key of the entity that it opens.
 * @type {(device: Device) => { key: string, state: string, text: string }}
 */
function headerStatus(device) {
  const { presence, status } = device;
  const byPresence = { key: "connected", state: presence, text: say(presence) };
  if (presence !== "live") return byPresence;
  if (status) return { key: "status", state: status, text: device.format("status") };
  const unitState = device.known("unit_state");
  if (unitState) return { key: "unit_state", state: unitState, text: device.format("unit_state") };
  return byPresence;
}

/**
 * Return when a device was last heard, or else what the title leaves out.
 * @type {(device: Device, title: string) => string}
 */
function subtitle(device, title) {
  const { presence } = device;
  if (presence === "asleep" || presence === "silent") return lastHeardText(device);
  return [device.name, device.model].find((text) => !title.includes(text)) ?? "";
}

/**
 * Say when a device that is asleep or silent was last heard.
 * @param {Device} device
 */
export function lastHeardText(device) {
  const heardAt = Date.parse(device.known("last_heard") ?? "") || device.details?.heard;
  if (!heardAt) return say("never_heard");
  const time = formatTime(device.hass, heardAt).text;
  return device.presence === "asleep" ? say("last_heard", { time }) : say("silent_since", { time });
}
