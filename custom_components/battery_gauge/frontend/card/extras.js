// What only some devices have. Each is told by its entities, not by its model.
/** @import { Device } from "./device.js" */
import { element, icon, span } from "./dom.js";
import { bar, chargeColour, opener, reading, section, tile } from "./parts.js";
import { say } from "./texts.js";
import { formatTime } from "./time.js";

const SHOWN_STARTS = 5;
const ENDED_EARLY = ["failed", "interrupted", "stopped"];

/** @type {(device: Device, keys: string[]) => string} */
const listed = (device, keys) =>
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

/** @param {Device} device */
export function slots(device) {
  return section("slots", "", device.cells.map(slot));
}

/** @type {(cell: Device, index: number) => Element} */
function slot(cell, index) {
  const mode = cell.known("cell_mode");
  const phase = cell.known("cell_phase") ?? "idle";
  const seated = mode !== undefined && mode !== "empty" && mode !== "reversed";
  const key = seated && phase !== "idle" ? "cell_phase" : "cell_mode";
  const early = seated && ENDED_EARLY.includes(phase);
  const trouble = mode === "reversed" || (early && phase !== "stopped");
  const progress = seated ? cell.number("cell_progress") : undefined;
  const colour = phase === "completed" ? "green" : "busy";
  const notes = [
    early ? ["cell_stop_reason"] : [],
    ["cell_current", "cell_temperature"],
    ["cell_capacity", "cell_impedance"],
  ].map((keys) => seated && listed(cell, keys));
  const name = cell.entry?.name_by_user || (seated && cell.known("cell_label"));
  return opener(
    cell,
    key,
    `slot.${seated ? "" : "vacant"}.${trouble ? "trouble" : ""}`,
    span("caption", element("b", {}, `${index + 1}`), span("name", reading(cell, key))),
    name && span("label", name),
    seated && span("value", reading(cell, "cell_voltage")),
    ...notes.map((note) => note && span("label", note)),
    progress !== undefined &&
      span("progress.label", bar(progress, colour), cell.format("cell_progress")),
  );
}
