/** @import { Details, History, Point } from "./types" */
/** @import { Device } from "./device.js" */
/** @typedef {{ start: number, end: number, mean?: number | null }} Row */
import { DOMAIN } from "./device.js";
import { DAY, HOUR } from "./time.js";

export const ENERGY_KEYS = ["energy_charged", "energy_discharged", "solar_energy"];

/**
 * Ask for statistics, not states: only they hold a device's imported log.
 * @param {Device} device
 * @returns {Promise<History>}
 */
export async function loadHistory(device) {
  /** @type {Details} */
  const details = await device.hass.callWS({
    type: `${DOMAIN}/card`,
    device_id: device.id,
  });
  // Without a recorder there is no past, but there may still be a forecast.
  const [hours = [], minutes = [], totals = []] = await Promise.all([
    // An hour is drawn at its middle, so the left edge needs an earlier one.
    chargeRows(device, "hour", DAY + 1.5 * HOUR),
    chargeRows(device, "5minute", DAY),
    Promise.all(ENERGY_KEYS.map(async (key) => [key, await changeToday(device, key)])),
  ]).catch(() => []);
  const runs = joinRows(...measured(hours, minutes, details.silences));
  return { ...details, runs, today: Object.fromEntries(totals) };
}

/**
 * Leave out what the recorder only carried across a silence. Imported hours stay.
 * @type {(hours: Row[], minutes: Row[], silences: number[][]) => [Row[], Row[]]}
 */
function measured(hours, minutes, silences) {
  /** @param {Row} row */
  const silent = ({ start, end }) =>
    silences.some(([from = 0, to = 0]) => from < end && (start + end) / 2 < to);
  const carried = minutes.filter(silent).map((row) => row.mean ?? 0);
  /** @param {Row} row */
  const flat = (row) => carried.some((one) => Math.abs(one - (row.mean ?? 0)) < 1e-6);
  return [
    hours.filter((row) => !(silent(row) && flat(row))),
    minutes.filter((row) => !silent(row)),
  ];
}

/** @type {(device: Device, period: string, span: number) => Promise<Row[]>} */
async function chargeRows({ hass, ids }, period, span) {
  const id = ids.state_of_charge;
  if (!id) return [];
  /** @type {Record<string, Row[]>} */
  const rows = await hass.callWS({
    type: "recorder/statistics_during_period",
    start_time: new Date(Date.now() - span).toISOString(),
    statistic_ids: [id],
    period,
    types: ["mean"],
  });
  return (rows[id] ?? []).filter((row) => typeof row.mean === "number");
}

/** @type {(device: Device, key: string) => Promise<number | undefined>} */
async function changeToday(device, key) {
  const { hass, ids } = device;
  if (!ids[key]) return undefined;
  /** @type {{ change?: number | null }} */
  const { change } = await hass.callWS({
    type: "recorder/statistic_during_period",
    statistic_id: ids[key],
    calendar: { period: "day" },
    types: ["change"],
    units: { energy: device.unit(key) },
  });
  return change ?? undefined;
}

/**
 * Take the fine rows, and the hours they miss. A gap starts a new run.
 * @type {(hours: Row[], minutes: Row[]) => Point[][]}
 */
function joinRows(hours, minutes) {
  const rows = hours
    .filter(({ start, end }) => !minutes.some((m) => m.start >= start && m.end <= end))
    .concat(minutes)
    .sort((a, b) => a.start - b.start);
  /** @type {Point[][]} */
  const runs = [];
  let reach = 0;
  for (const { start, end, mean } of rows) {
    if (start > reach) runs.push([]);
    runs.at(-1)?.push({ time: (start + end) / 2, value: mean ?? 0 });
    // An import ends on the hour, and live rows may begin anywhere in the next.
    reach = end + (end - start);
  }
  return runs;
}
