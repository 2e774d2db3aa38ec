// What every battery shows.
/** @import { Device } from "./device.js" */
import { div, element, icon, span } from "./dom.js";
import { bar, chargeColour, healthColour, opener } from "./parts.js";
import { reading, section, tile } from "./parts.js";
import { fill } from "./texts.js";
import { endOf, formatTime } from "./time.js";

/** @type {Record<string, string>} */
const ICONS = {
  silent: "access-point-off",
  unavailable: "help-circle-outline",
  asleep: "sleep",
  charging: "lightning-bolt",
  discharging: "arrow-down",
  idle: "pause",
};

/** @type {(device: Device, name?: string) => Element} */
export function header(device, name) {
  const { presence, texts } = device;
  const title = name || device.name;
  const live = presence === "live";
  const key = ["status", "unit_state"].find((one) => live && device.known(one));
  const status = (key && device.known(key)) || presence;
  return element(
    "header",
    {},
    div("title", element("h2", {}, title), span("label", subtitle(device, title))),
    opener(
      device,
      key ?? "connected",
      `chip.${status}`,
      icon(ICONS[status] ?? "access-point"),
      key ? device.format(key) : texts[presence],
    ),
  );
}

/** @type {(device: Device, title: string) => string} */
function subtitle(device, title) {
  const { presence, texts, hass } = device;
  const since = {
    asleep: device.known("last_heard"),
    silent: device.state("connected")?.last_changed,
  };
  if (presence !== "asleep" && presence !== "silent") {
    return (
      [device.name, device.entry?.model].find((one) => one && !title.includes(one)) ??
      ""
    );
  }
  const time = since[presence];
  if (!time) return texts.neverHeard;
  const text = presence === "asleep" ? texts.lastHeard : texts.silentSince;
  return fill(text, formatTime(hass, Date.parse(time)).text);
}

/** @param {Device} device */
export function warnings(device) {
  const rows = device.warnings.map((key) => {
    const advice = device.texts.advice[key.replace("alarm_", "")];
    const said = device.state(key)?.attributes.text;
    const title = said ? `${device.label(key)}: ${said}` : device.label(key);
    const text = span("", element("b", {}, title), advice);
    return opener(device, key, "warning", icon("alert"), text);
  });
  return element("section.warnings", { "aria-live": "polite" }, ...rows);
}

/** @param {Device} device */
export function charge(device) {
  const key = "state_of_charge";
  if (!device.ids[key]) return element("section");
  const { lowLevel, texts } = device;
  const level = lowLevel ? device.format(key, lowLevel) : "";
  const mark = element(
    "span.mark",
    { style: `left:${lowLevel}%` },
    span("label", level),
  );
  const battery = opener(
    device,
    key,
    "charge",
    span("battery", bar(device.number(key), chargeColour(device), level && mark)),
    span("percent", device.isGuess && "≈", reading(device, key)),
  );
  const spoken = [`${device.label(key)} ${device.format(key)}`];
  if (level) spoken.push(fill(texts.lowLevel, level));
  battery.setAttribute("aria-label", spoken.join(", "));
  const blank = device.presence === "live" && !device.known(key);
  return element(
    "section",
    {},
    battery,
    div("flow", power(device), forecast(device, level)),
    uncertainty(device),
    blank && opener(device, key, "label.note", texts.noCharge),
  );
}

/** @param {Device} device */
function uncertainty(device) {
  const key = "charge_uncertainty";
  if (!device.known(key)) return undefined;
  const { guess, unsynchronised, estimate } = device.texts;
  const loose = device.known("synchronised") === "off" ? unsynchronised : estimate;
  const text = fill(device.isGuess ? guess : loose, device.format(key));
  return opener(device, key, "label.note", text);
}

/** @param {Device} device */
function power(device) {
  const watts = device.number("power");
  if (watts === undefined) return undefined;
  const direction = watts > 0 ? device.texts.powerIn : device.texts.powerOut;
  return opener(
    device,
    "power",
    "power",
    span("value", device.format("power", Math.abs(watts))),
    watts !== 0 && ` ${direction}`,
  );
}

/** @type {(device: Device, level: string) => Element | undefined} */
function forecast(device, level) {
  // Zero means that the low level or full is already reached.
  const key = ["time_to_full", "time_to_empty"].find((one) => device.number(one));
  const countdown = key && device.state(key);
  if (!countdown) return undefined;
  const { texts } = device;
  const { text, hasDay } = formatTime(device.hass, endOf(countdown));
  const full = key === "time_to_full";
  const phrase = full ? texts.full : texts.empty;
  return opener(
    device,
    key,
    "forecast",
    fill(hasDay ? phrase.on : phrase.at, text),
    !full && level && span("label", fill(texts.downTo, level)),
  );
}

/** @param {Device} device */
export function readings(device) {
  const health = "state_of_health";
  return section("tiles", "", [
    ...["voltage", "current", "temperature"].map((key) => tile(device, key)),
    tile(device, health, span(`dot.${healthColour(device)}`, reading(device, health))),
  ]);
}
