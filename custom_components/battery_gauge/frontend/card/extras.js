// The further readings. A device gets a section by its entities, not by its model.
/** @import { Device } from "./device.js" */
import { SOC } from "./device.js";
import { icon, span } from "./dom.js";
import { bar, healthColour, joinValues, moreInfoButton, reading, section, socColour, tile } from "./parts.js";
import { say } from "./texts.js";
import { durationOf, formatDuration, formatTime } from "./time.js";

/** How many engine starts are listed. A judgement: enough to see a trend. */
const SHOWN_STARTS = 5;

/**
 * Make the tiles of the battery's own readings.
 * @param {Device} device
 */
export function readingTiles(device) {
  const health = "state_of_health";
  return section("tiles", "", [
    tile(device, "voltage"),
    tile(device, "current"),
    tile(device, "temperature"),
    backupTile(device),
    tile(device, health, span(`dot.${healthColour(device)}`, reading(device, health))),
  ]);
}

/** @param {Device} device */
function backupTile(device) {
  const key = "backup_time";
  const state = device.state(key);
  // In an outage the verdict's sentence is the one answer.
  if (!state || !device.known(key) || device.isOn("alarm_grid_lost")) return undefined;
  return tile(device, key, formatDuration(durationOf(state)));
}

/**
 * Make the tiles of the charging sources, the consumption and the starter battery.
 * @param {Device} device
 */
export function chargerTiles(device) {
  const solar = device.ids.solar_power ? "solar_power" : "solar_current";
  return section("tiles", "", [
    tile(device, solar, undefined, joinValues(device, ["solar_phase"])),
    tile(device, "booster_current", undefined, joinValues(device, ["booster_phase"])),
    device.ids.booster_current ? undefined : tile(device, "alternator_power"),
    tile(device, "mains_power"),
    tile(device, "other_source_power"),
    tile(device, "consumption_power"),
    tile(device, "starter_voltage"),
  ]);
}

/**
 * Make a row for each of the last engine starts.
 * @param {Device} device
 */
export function engineStarts(device) {
  const starts = device.state("start_time")?.attributes.recent_starts ?? [];
  const rows = starts.slice(0, SHOWN_STARTS).map(({ time, voltage, seconds }) =>
    moreInfoButton(
      device,
      "start_voltage",
      "row",
      span("name", formatTime(device.hass, Date.parse(time)).text),
      span("value", voltage === null ? "?" : device.formatNumber(voltage, 2, "V")),
      span("value", device.formatNumber(seconds, 2, "s")),
    ),
  );
  if (device.ids.start_time && !rows.length) rows.push(span("label.note", say("no_starts")));
  return section("rows", say("starts"), rows);
}

/**
 * Make a row for each member of a bank.
 * @param {Device} device
 */
export const bankMembers = (device) => section("rows", say("members"), device.members.map(memberRow));

/** @param {Device} member */
function memberRow(member) {
  const { presence } = member;
  const note = presence === "live" ? joinValues(member, ["voltage", "current"]) : say(presence);
  const warnings = member.warnings.map((key) => member.label(key)).join(", ");
  return moreInfoButton(
    member,
    SOC,
    "row",
    span("name", member.name, span("label", note), warnings && span("label.alarmed", icon("alert"), warnings)),
    bar(member.number(SOC), socColour(member)),
    span("value", reading(member, SOC)),
  );
}
