// The charge of the last 24 hours and of the next, and today's energy.
/** @import { Point } from "./types" */
/** @import { Device } from "./device.js" */
import { element, span } from "./dom.js";
import { opener, section } from "./parts.js";
import { say } from "./texts.js";
import { DAY, HOUR } from "./time.js";

const KEY = "state_of_charge";
/** @type {("energy_charged" | "energy_discharged" | "solar_energy")[]} */
export const ENERGY_KEYS = ["energy_charged", "energy_discharged", "solar_energy"];
/** @type {Record<string, number>} */
const PER_KWH = { Wh: 1000, kWh: 1, MWh: 0.001 };
const WIDTH = 288;
/** The line reaches the live value from a statistic no older than this. */
const LONGEST_JOIN = 1.6 * HOUR;

/** @type {(device: Device, now: number) => Point[][]} */
function past(device, now) {
  const runs = device.details?.runs?.map((run) => [...run]) ?? [];
  const [last, value] = [runs.at(-1), device.number(KEY)];
  if (last && value !== undefined) {
    const recent = now - (last.at(-1)?.time ?? 0) < LONGEST_JOIN;
    if (recent) last.push({ time: now, value });
    else runs.push([{ time: now, value }]);
  }
  return runs;
}

/** @type {(device: Device, now: number, part: typeof KEY | "low" | "high") => Point[]} */
function future(device, now, part) {
  const value = device.number(KEY);
  const points = (device.details?.outlook?.forecast ?? [])
    .map((hour) => ({ time: Date.parse(hour.time), value: hour[part] }))
    .filter(({ time }) => time > now && time <= now + DAY);
  return value === undefined || !points.length ? [] : [{ time: now, value }, ...points];
}

/** @param {Device} device */
export function chargeLine(device) {
  // A sleeping device repeats its last value, and a line would pass that off as data.
  if (!device.ids[KEY] || device.sleeps || !device.details) return element("section");
  const { lowLevel } = device;
  const now = Date.now();
  const [runs, expected] = [past(device, now), future(device, now, KEY)];
  const ahead = expected.length > 0;
  if (!runs.length && !ahead) return section("label.note", say("day"), [say("no_history")]);
  const values = runs.flat().map((point) => point.value);
  const [least = "", most = ""] = [Math.min, Math.max].map((pick) =>
    values.length ? device.format(KEY, pick(...values)) : "",
  );
  const day = ahead ? WIDTH / 2 : WIDTH;
  const x = (/** @type {Point | undefined} */ point) =>
    Math.max(0, day * (1 - (now - (point?.time ?? now)) / DAY)).toFixed(1);
  const line = (/** @type {Point[]} */ run) =>
    `M${run.map((point) => `${x(point)} ${(100 - point.value).toFixed(1)}`).join("L")}h0`;
  const area = (/** @type {Point[]} */ run) => `${line(run)}V100H${x(run[0])}Z`;
  const band = [...future(device, now, "high"), ...future(device, now, "low").reverse()];
  const chart = element(
    `svg.busy.${ahead ? "tall" : ""}`,
    { viewBox: `0 0 ${WIDTH} 100`, preserveAspectRatio: "none", "aria-hidden": "true" },
    element("path.area", { d: runs.map(area).join("") }),
    element("path.level", { d: lowLevel ? `M0 ${100 - lowLevel}H${WIDTH}` : "" }),
    element("path.line", { d: runs.map(line).join("") }),
    ahead && element("path.band", { d: `${line(band)}Z` }),
    ahead && element("path.expected", { d: line(expected) }),
    ahead && element("path.now", { d: `M${day} 0V100` }),
  );
  const extremes = least === most || ahead ? "" : say("range", { least, most });
  const title = ahead ? say("two_days") : say("day");
  const caption = span("label.caption", span("", title), span("", extremes));
  const axis = ahead && span("label.axis", say("now"));
  return element("section", {}, opener(device, KEY, "day", caption, chart, axis));
}

/** @param {Device} device */
export function energyToday(device) {
  const tiles = ENERGY_KEYS.map((key) => {
    const change = device.details?.today?.[key];
    if (change === undefined || !device.ids[key]) return undefined;
    const scale = PER_KWH[device.unit(key) ?? ""];
    const shown = scale ? device.format(key, change * scale) : device.measure(change, 2, "kWh");
    return opener(device, key, "tile", span("label", device.label(key)), span("value", shown));
  });
  return section("tiles", "", tiles);
}
