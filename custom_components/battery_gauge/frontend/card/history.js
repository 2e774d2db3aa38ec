/** @import { History, Point } from "./types" */
/** @import { Device } from "./device.js" */
/** @typedef {{ start: number, end: number, mean?: number | null }} Row */
import { DAY, HOUR } from "./time.js";

export const ENERGY_KEYS = ["energy_charged", "energy_discharged", "solar_energy"];

/**
 * Ask for statistics, not states: only they hold a device's imported log.
 * @param {Device} device
 * @returns {Promise<History>}
 */
export async function loadHistory(device) {
  const [hours, minutes, totals] = await Promise.all([
    // An hour is drawn at its middle, so the left edge needs an earlier one.
    chargeRows(device, "hour", DAY + 1.5 * HOUR),
    chargeRows(device, "5minute", DAY),
    Promise.all(ENERGY_KEYS.map(async (key) => [key, await changeToday(device, key)])),
  ]);
  return { runs: joinRows(hours, minutes), today: Object.fromEntries(totals) };
}

/** @type {(device: Device, period: string, span: number) => Promise<Row[]>} */
async function chargeRows({ hass, ids }, period, span) {
  const id = ids.state_of_charge;
  if (!id || ids.last_heard) return [];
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
async function changeToday({ hass, ids }, key) {
  if (!ids[key]) return undefined;
  /** @type {{ change?: number | null }} */
  const { change } = await hass.callWS({
    type: "recorder/statistic_during_period",
    statistic_id: ids[key],
    calendar: { period: "day" },
    types: ["change"],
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
