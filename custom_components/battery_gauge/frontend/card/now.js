// What every battery shows.
/** @import { Device } from "./device.js" */
import { countdown, outlook } from "./ahead.js";
import { div, element, icon, span } from "./dom.js";
import { bar, chargeColour, healthColour, opener, reading, section, tile } from "./parts.js";
import { say } from "./texts.js";
import { formatDuration, formatTime, lengthOf } from "./time.js";

/** @type {Record<string, string>} */
export const ICONS = {
  silent: "access-point-off",
  unavailable: "help-circle-outline",
  asleep: "sleep",
  charging: "lightning-bolt",
  discharging: "arrow-down",
  idle: "pause",
};

/** @type {(device: Device, name?: string) => Element} */
export function header(device, name) {
  const { presence } = device;
  const title = name || device.name;
  const live = presence === "live";
  const key = live ? (device.status && "status") || (device.known("unit_state") && "unit_state") : undefined;
  const status = (key && device.known(key)) || presence;
  return element(
    "header",
    {},
    div("title", element("h2", {}, title), span("label", subtitle(device, title))),
    opener(
      device,
      key || "connected",
      `chip.${status}`,
      icon(ICONS[status] ?? "access-point"),
      key ? device.format(key) : say(presence),
    ),
  );
}

/** @type {(device: Device, title: string) => string} */
export function subtitle(device, title) {
  const { presence, hass } = device;
  if (presence !== "asleep" && presence !== "silent") {
    return [device.name, device.model].find((one) => !title.includes(one)) ?? "";
  }
  const heard = Date.parse(device.known("last_heard") ?? "") || device.details?.heard;
  if (!heard) return say("never_heard");
  const time = formatTime(hass, heard).text;
  return presence === "asleep" ? say("last_heard", { time }) : say("silent_since", { time });
}

/** @param {Device} device */
export function warnings(device) {
  // Nobody can charge in a power cut, whose own row says what to do.
  const cut = device.warnings.includes("alarm_grid_lost");
  const rows = device.warnings.map((key) => {
    const advice = cut && key.startsWith("low") ? "" : say(`advice_${key.replace("alarm_", "")}`);
    const said = device.state(key)?.attributes.text;
    const title = said ? `${device.label(key)}: ${said}` : device.label(key);
    const text = span("", element("b", {}, title), advice);
    const classes = key === "low_expected" ? "warning.orange" : "warning";
    return opener(device, key, classes, icon("alert"), text);
  });
  return element("section.warnings", { "aria-live": "polite" }, ...rows);
}

/**
 * The buttons that quieten a battery's warnings, or that one was pressed.
 * @param {Device} device
 */
export function responses(device) {
  const told = device.details?.acknowledged;
  const keys = device.warnings.filter((key) => /^(alarm_|low)/.test(key));
  if (!told || !keys.length) return element("section");
  const ends = keys.map((key) => (told[key] === null ? Infinity : 1000 * (told[key] ?? 0)));
  const until = Math.min(...ends);
  const press = { "data-do": "acknowledge", "data-device": device.id };
  return element(
    "section.responses",
    {},
    until === Infinity
      ? span("label", say("acknowledged"))
      : element("button.chip", press, icon("check"), say("acknowledge")),
    until <= Date.now() &&
      element("button.chip", { ...press, "data-minutes": "60" }, icon("alarm-snooze"), say("snooze")),
    until > Date.now() &&
      until < Infinity &&
      span("label", say("snoozed", { time: formatTime(device.hass, until).text })),
  );
}

/** @param {Device} device */
export function age(device) {
  const since = Date.parse(device.state("state_of_charge")?.attributes.measured_at ?? "");
  return since ? span("label.note", say("age", { time: formatDuration(Date.now() - since) })) : "";
}

/** @param {Device} device */
export function charge(device) {
  const key = "state_of_charge";
  if (!device.ids[key]) return element("section");
  const { lowLevel } = device;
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
  if (level) spoken.push(say("low_level", { level }));
  battery.setAttribute("aria-label", spoken.join(", "));
  const blank = device.presence === "live" && !device.known(key);
  return element(
    "section",
    {},
    battery,
    div("flow", power(device), countdown(device, level)),
    outlook(device),
    age(device),
    uncertainty(device),
    blank && opener(device, key, "label.note", say("no_charge")),
  );
}

/** @param {Device} device */
function uncertainty(device) {
  const key = "charge_uncertainty";
  if (!device.known(key)) return undefined;
  const loose = device.known("synchronised") === "off" ? "unsynchronised" : "estimate";
  const text = say(device.isGuess ? "guess" : loose, { error: device.format(key) });
  return opener(device, key, "label.note", text);
}

/** @param {Device} device */
function power(device) {
  const watts = device.number("power");
  if (watts === undefined) return undefined;
  return opener(
    device,
    "power",
    "power",
    span("value", device.format("power", Math.abs(watts))),
    watts !== 0 && ` ${direction(device, watts)}`,
  );
}

/** @type {(device: Device, watts: number) => string} */
export function direction(device, watts) {
  const way = watts > 0 ? say("power_in") : say("power_out");
  return device.guesses("power") ? say("probably", { way }) : way;
}

/** @param {Device} device */
export function readings(device) {
  const health = "state_of_health";
  // In a power cut the forecast's sentence has it.
  const cut = device.details?.outlook?.grid === false;
  const backup = !cut && device.known("backup_time") && device.state("backup_time");
  return section("tiles", "", [
    ...["voltage", "current", "temperature"].map((key) => tile(device, key)),
    backup && tile(device, "backup_time", formatDuration(lengthOf(backup))),
    tile(device, health, span(`dot.${healthColour(device)}`, reading(device, health))),
  ]);
}
