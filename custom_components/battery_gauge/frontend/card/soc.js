// The state of charge, with the power, the forecast and notes on how sure it is.
/** @import { Child } from "./types" */
/** @import { Device } from "./device.js" */
import { SOC } from "./device.js";
import { div, element, span } from "./dom.js";
import { countdownButton, verdictButton } from "./forecast.js";
import { bar, moreInfoButton, reading, socColour } from "./parts.js";
import { say } from "./texts.js";
import { formatDuration } from "./time.js";

/**
 * Make the section, which is empty for a device with no state of charge.
 * @param {Device} device
 */
export function socSection(device) {
  if (!device.ids[SOC]) return element("section");
  const lowLevelText = device.lowLevel ? device.format(SOC, device.lowLevel) : "";
  const sendsNoSoc = device.presence === "live" && !device.known(SOC);
  return element(
    "section",
    {},
    batteryPicture(device, lowLevelText),
    div("flow", powerButton(device), countdownButton(device, lowLevelText)),
    verdictButton(device),
    socAgeNote(device),
    uncertaintyNote(device),
    sendsNoSoc && moreInfoButton(device, SOC, "label.note", say("no_charge")),
  );
}

/** @type {(device: Device, lowLevelText: string) => Element} */
function batteryPicture(device, lowLevelText) {
  const mark = element("span.mark", { style: `left:${device.lowLevel}%` }, span("label", lowLevelText));
  const picture = moreInfoButton(
    device,
    SOC,
    "charge",
    span("battery", bar(device.number(SOC), socColour(device), lowLevelText && mark)),
    span("percent", device.socIsGuess && "≈", reading(device, SOC)),
  );
  const spoken = [`${device.label(SOC)} ${device.format(SOC)}`];
  if (lowLevelText) spoken.push(say("low_level", { level: lowLevelText }));
  picture.setAttribute("aria-label", spoken.join(", "));
  return picture;
}

/**
 * Make a note of how old the state of charge is, if it lags behind the other readings.
 * @type {(device: Device) => Child}
 */
export function socAgeNote(device) {
  const measuredAt = Date.parse(device.state(SOC)?.attributes.measured_at ?? "");
  if (!measuredAt) return undefined;
  return span("label.note", say("age", { duration: formatDuration(Date.now() - measuredAt) }));
}

/** @param {Device} device */
function uncertaintyNote(device) {
  const key = "charge_uncertainty";
  if (!device.known(key)) return undefined;
  const text = say(uncertaintyTextKey(device), { error: device.format(key) });
  return moreInfoButton(device, key, "label.note", text);
}

/** @param {Device} device */
function uncertaintyTextKey(device) {
  if (device.socIsGuess) return "guess";
  return device.known("synchronised") === "off" ? "unsynchronised" : "estimate";
}

/** @param {Device} device */
function powerButton(device) {
  const watts = device.number("power");
  if (watts === undefined) return undefined;
  return moreInfoButton(
    device,
    "power",
    "power",
    span("value", device.format("power", Math.abs(watts))),
    watts !== 0 && ` ${directionText(device, watts)}`,
  );
}

/**
 * Return "in" or "out" for a power, with "probably" while its sign is a guess.
 * @type {(device: Device, watts: number) => string}
 */
export function directionText(device, watts) {
  if (device.isGuess("power")) return watts > 0 ? say("power_in_guessed") : say("power_out_guessed");
  return watts > 0 ? say("power_in") : say("power_out");
}
