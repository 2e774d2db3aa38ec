// The state of charge of the last 24 hours and of the next, and today's energy.
/** @import { Point } from "./types" */
/** @import { Device } from "./device.js" */
import { SOC } from "./device.js";
import { element, span } from "./dom.js";
import { chartAttributes, lowLevelLine, moreInfoButton, section } from "./parts.js";
import { say } from "./texts.js";
import { DAY, HOUR } from "./time.js";

/** @type {("energy_charged" | "energy_discharged" | "solar_energy")[]} The energy totals. */
export const ENERGY_KEYS = ["energy_charged", "energy_discharged", "solar_energy"];
/** Today's totals: the battery's, each source's, and what was consumed. */
const TODAY_KEYS = [...ENERGY_KEYS, "alternator_energy", "mains_energy", "other_source_energy", "consumption_energy"];
/** @type {Record<string, number>} */
const UNITS_PER_KWH = { Wh: 1000, kWh: 1, MWh: 0.001 };
/** The chart's width in its own units: a day's five-minute statistics. */
const WIDTH = 288;
/**
 * The line joins the live value to a statistic no older than this. A judgement: the
 * middle of the last whole hour is at most 1.5 hours ago.
 */
const MAX_JOIN_MS = 1.6 * HOUR;

/**
 * Return the recorded state of charge as runs without a gap, up to the live value.
 * @type {(device: Device, now: number) => Point[][]}
 */
function recordedRuns(device, now) {
  const runs = (device.details?.runs ?? []).map((run) => [...run]);
  const lastRun = runs.at(-1);
  const value = device.number(SOC);
  if (!lastRun || value === undefined) return runs;
  const lastTime = lastRun.at(-1)?.time ?? 0;
  if (now - lastTime < MAX_JOIN_MS) lastRun.push({ time: now, value });
  else runs.push([{ time: now, value }]);
  return runs;
}

/**
 * Return one line of the forecast for the next day, starting from the live value.
 * @type {(device: Device, now: number, field: typeof SOC | "low" | "high") => Point[]}
 */
function forecastPoints(device, now, field) {
  const value = device.number(SOC);
  const points = device.forecastHours
    .map((hour) => ({ time: Date.parse(hour.time), value: hour[field] }))
    .filter(({ time }) => time > now && time <= now + DAY);
  if (value === undefined || !points.length) return [];
  return [{ time: now, value }, ...points];
}

/**
 * Make the chart of the state of charge. With a forecast, now is in its middle.
 * @param {Device} device
 */
export function socChart(device) {
  if (!device.ids[SOC] || !device.details) return element("section");
  // A sleeping device repeats its last value, and a line would pass that off as data.
  if (device.sleeps) return element("section");
  const now = Date.now();
  const runs = recordedRuns(device, now);
  const expected = forecastPoints(device, now, SOC);
  const hasForecast = expected.length > 0;
  if (!runs.length && !hasForecast) return section("label.note", say("day"), [say("no_history")]);
  const title = hasForecast ? say("two_days") : say("day");
  const range = hasForecast ? "" : rangeText(device, runs.flat());
  const button = moreInfoButton(
    device,
    SOC,
    "day",
    span("label.caption", span("", title), span("", range)),
    drawLines(device, now, runs, expected),
    hasForecast && span("label.axis", say("now")),
  );
  return element("section", {}, button);
}

/**
 * Say between which values the points lie, or return "" if they all read the same.
 * @type {(device: Device, points: Point[]) => string}
 */
function rangeText(device, points) {
  if (!points.length) return "";
  const values = points.map((point) => point.value);
  const least = device.format(SOC, Math.min(...values));
  const most = device.format(SOC, Math.max(...values));
  return least === most ? "" : say("range", { least, most });
}

/** @type {(device: Device, now: number, runs: Point[][], expected: Point[]) => Element} */
function drawLines(device, now, runs, expected) {
  const hasForecast = expected.length > 0;
  const dayWidth = hasForecast ? WIDTH / 2 : WIDTH;
  /** @param {number} time */
  const x = (time) => Math.max(0, dayWidth * (1 - (now - time) / DAY)).toFixed(1);
  /** @param {Point} point */
  const coordinates = ({ time, value }) => `${x(time)} ${(100 - value).toFixed(1)}`;
  // The closing "h0" makes a run of one point show as a dot.
  /** @param {Point[]} run */
  const line = (run) => `M${run.map(coordinates).join("L")}h0`;
  /** @param {Point[]} run */
  const area = (run) => `${line(run)}V100H${x(run[0]?.time ?? now)}Z`;
  const band = [...forecastPoints(device, now, "high"), ...forecastPoints(device, now, "low").reverse()];
  return element(
    hasForecast ? "svg.busy.tall" : "svg.busy",
    chartAttributes(WIDTH),
    element("path.area", { d: runs.map(area).join("") }),
    lowLevelLine(device.lowLevel, WIDTH),
    element("path.line", { d: runs.map(line).join("") }),
    hasForecast && element("path.band", { d: `${line(band)}Z` }),
    hasForecast && element("path.expected", { d: line(expected) }),
    hasForecast && element("path.now", { d: `M${dayWidth} 0V100` }),
  );
}

/**
 * Return whether a total has missed some of today, since a source was not measured.
 * @type {(device: Device, key: string) => boolean}
 */
function isIncompleteToday(device, key) {
  if (key === "consumption_energy" && device.details?.consumption_falls_short) return true;
  const incompleteAt = device.state(key)?.attributes.incomplete_at;
  return Date.parse(incompleteAt ?? "") >= Date.parse(device.details?.today_start ?? "");
}

/**
 * Make a tile for each of today's energies, in its entity's unit where that is known.
 * @param {Device} device
 */
export function energyToday(device) {
  const tiles = TODAY_KEYS.map((key) => {
    const kwh = device.details?.today?.[key];
    if (kwh === undefined || !device.ids[key]) return undefined;
    const scale = UNITS_PER_KWH[device.unit(key) ?? ""];
    const text = scale ? device.format(key, kwh * scale) : device.formatNumber(kwh, 2, "kWh");
    const value = span("value", isIncompleteToday(device, key) ? `≥ ${text}` : text);
    return moreInfoButton(device, key, "tile", span("label", device.label(key)), value);
  });
  return section("tiles", "", tiles);
}
