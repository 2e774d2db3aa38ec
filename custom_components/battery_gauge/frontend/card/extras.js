// What only some devices have. Each is told by its entities, not by its model.
/** @import { Device } from "./device.js" */
import { icon, span } from "./dom.js";
import { bar, chargeColour, opener, reading, section, tile } from "./parts.js";
import { say } from "./texts.js";
import { formatTime } from "./time.js";

const SHOWN_STARTS = 5;

/** @type {(device: Device, keys: string[]) => string} */
export const listed = (device, keys) =>
  keys
    .filter((key) => device.known(key))
    .map((key) => device.format(key))
    .join(" · ");

/** @param {Device} device */
export function sources(device) {
  const solar = device.ids.solar_power ? "solar_power" : "solar_current";
  /** @type {(key: string, phase: string) => import("./types").Child} */
  const charger = (key, phase) => tile(device, key, undefined, listed(device, [phase]));
  return section("tiles", "", [
    charger(solar, "solar_phase"),
    charger("booster_current", "booster_phase"),
    tile(device, "starter_voltage"),
  ]);
}

/** @param {Device} device */
export function starts(device) {
  const { hass } = device;
  const recent = device.state("start_time")?.attributes.recent_starts ?? [];
  const rows = recent
    .slice(0, SHOWN_STARTS)
    .map(({ time, voltage, seconds }) =>
      opener(
        device,
        "start_voltage",
        "row",
        span("name", formatTime(hass, Date.parse(time)).text),
        span(
          "value",
          voltage === null ? "?" : device.measure(voltage, 2, "V"),
        ),
        span("value", device.measure(seconds, 2, "s")),
      ),
    );
  if (device.ids.start_time && !rows.length)
    rows.push(span("label.note", say("no_starts")));
  return section("rows", say("starts"), rows);
}

/** @param {Device} device */
export function members(device) {
  const key = "state_of_charge";
  const rows = device.members.map((member) => {
    const { presence } = member;
    const note =
      presence === "live" ? listed(member, ["voltage", "current"]) : say(presence);
    const alarms = member.warnings.map((warning) => member.label(warning)).join(", ");
    return opener(
      member,
      key,
      "row",
      span(
        "name",
        member.name,
        span("label", note),
        alarms && span("label.alarmed", icon("alert"), alarms),
      ),
      bar(member.number(key), chargeColour(member)),
      span("value", reading(member, key)),
    );
  });
  return section("rows", say("members"), rows);
}
