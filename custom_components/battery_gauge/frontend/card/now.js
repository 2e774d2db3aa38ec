// What every battery shows.
/** @import { Device } from "./device.js" */
import { countdown, outlook } from "./ahead.js";
import { div, element, icon, span } from "./dom.js";
import { bar, chargeColour, healthColour, opener } from "./parts.js";
import { reading, section, tile } from "./parts.js";
import { say } from "./texts.js";
import { formatTime } from "./time.js";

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
  const { presence } = device;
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
      key ? device.format(key) : say(presence),
    ),
  );
}

/** @type {(device: Device, title: string) => string} */
function subtitle(device, title) {
  const { presence, hass } = device;
  if (presence !== "asleep" && presence !== "silent") {
    const model = device.entry?.model ?? "";
    const named = say(`model_${model.toLowerCase().replace(" ", "_")}`) || model;
    return [device.name, named].find((one) => !title.includes(one)) ?? "";
  }
  const heard = Date.parse(device.known("last_heard") ?? "") || device.history?.heard;
  if (!heard) return say("never_heard");
  const time = formatTime(hass, heard).text;
  return presence === "asleep" ? say("last_heard", { time }) : say("silent_since", { time });
}

/** @param {Device} device */
export function warnings(device) {
  const rows = device.warnings.map((key) => {
    const advice = say(`advice_${key.replace("alarm_", "")}`);
    const said = device.state(key)?.attributes.text;
    const title = said ? `${device.label(key)}: ${said}` : device.label(key);
    const text = span("", element("b", {}, title), advice);
    const classes = key === "low_expected" ? "warning.orange" : "warning";
    return opener(device, key, classes, icon("alert"), text);
  });
  return element("section.warnings", { "aria-live": "polite" }, ...rows);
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
  const direction = watts > 0 ? say("power_in") : say("power_out");
  return opener(
    device,
    "power",
    "power",
    span("value", device.format("power", Math.abs(watts))),
    watts !== 0 && ` ${direction}`,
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
