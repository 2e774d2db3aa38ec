// The figures of a battery's whole life, which its card and its printed page both show.
/** @import { Child, Life, LifeMonth } from "../types" */
/** @import { Device } from "../device.js" */
import { div, element, span } from "../dom.js";
import { say } from "../texts.js";
import { formatDate, formatEnergy } from "../dashboard/shared.js";

/** The styles of the chart, which need `--line` and `--muted`. */
export const TREND_STYLES = `
.trend { display: grid; grid-template-columns: auto 1fr; gap: 2px 8px; font-size: .86em; color: var(--muted); }
.trend svg { width: 100%; height: 130px; overflow: visible; }
.trend path { fill: none; stroke: var(--line); stroke-linecap: round; vector-effect: non-scaling-stroke; }
.trend .uncertain { stroke-width: 5; opacity: .25; }
.trend .measured { stroke-width: 5; }
.trend .worn { stroke: var(--muted); stroke-dasharray: 4 4; }
.trend .scale, .trend .dates { display: flex; justify-content: space-between; }
.trend .scale { flex-direction: column; text-align: end; }
.trend .dates, .trend .key { grid-column: 2; }
`;

/** The width and the height of the chart's coordinates. */
const SIZE = 100;
/** @type {("full" | "empty" | "hot" | "cold")[]} */
const EXTREMES = ["full", "empty", "hot", "cold"];

/**
 * Format a month such as "2026-03".
 * @type {(device: Device, month: string) => string}
 */
export const formatMonth = ({ hass }, month) => formatDate(hass, `${month}-01`, { month: "short", year: "numeric" });

/**
 * Format the day of an ISO date or time, with its year.
 * @type {(device: Device, time: string) => string}
 */
export const formatDay = ({ hass }, time) => formatDate(hass, time.slice(0, 10), { dateStyle: "medium" });

/**
 * Format a temperature, given in °C, in Home Assistant's unit and with no decimals.
 * @type {(device: Device, celsius: number) => string}
 */
function formatTemperature(device, celsius) {
  const unit = device.hass.config.unit_system.temperature;
  return device.formatNumber(unit === "°F" ? celsius * 1.8 + 32 : celsius, 0, unit);
}

/**
 * Return the name and the value of each figure that is known.
 * @type {(device: Device, life: Life) => [string, string][]}
 */
export function figures(device, { lifetime, limits }) {
  /** @type {[string, string][]} */
  const rows = [];
  const { energy_discharged: kwh, cycles, capacity_change: change } = lifetime;
  if (kwh !== null) rows.push([say("life_delivered"), formatEnergy(device, kwh)]);
  if (cycles !== null) rows.push([say("life_cycles"), device.formatNumber(cycles, cycles < 10 ? 1 : 0, "")]);
  if (change !== null) {
    const margin = device.formatPercent(lifetime.capacity_change_uncertainty ?? 0);
    // Rounded here, so that a slight loss does not read "-0".
    rows.push([say("life_change"), `${device.formatPercent(Math.round(change) || 0)} ± ${margin}`]);
  }
  for (const extreme of EXTREMES) {
    const hours = lifetime[`hours_${extreme}`];
    if (hours === null) continue;
    const isTemperature = extreme === "hot" || extreme === "cold";
    const limit = isTemperature ? formatTemperature(device, limits[extreme]) : device.formatPercent(limits[extreme]);
    rows.push([say(`life_${extreme}`, { limit }), device.formatNumber(hours, 0, "h")]);
  }
  return rows;
}

/**
 * Return the sentences that say when it will be worn out, and what to beware of.
 * @type {(device: Device, life: Life) => string[]}
 */
export function findings(device, { lifetime, limits }) {
  if (!lifetime.complete) return [say("life_reading")];
  const { wear_out_earliest: earliest, wear_out_latest: latest, trend_since: since } = lifetime;
  const isOpenEnded = lifetime.wear_out === "expected" && !latest;
  const sentences = [
    say(`life_${isOpenEnded ? "not_before" : lifetime.wear_out}`, {
      share: device.formatPercent(limits.worn),
      earliest: earliest ? formatMonth(device, earliest) : "",
      latest: latest ? formatMonth(device, latest) : "",
    }),
  ];
  if (lifetime.capacity_jumped && since) sentences.push(say("life_jumped", { month: formatMonth(device, since) }));
  return sentences;
}

/** @param {LifeMonth} row */
const uncertaintyOf = (row) => row.measured_capacity_uncertainty ?? 0;

/**
 * Draw each month's capacity as a dot on the bar of its uncertainty.
 * @type {(device: Device, life: Life) => Child}
 */
export function trendChart(device, { capacity_trend: months, lifetime, limits }) {
  const first = months[0];
  const last = months.at(-1);
  if (!first || !last || first === last) return undefined;
  const wornKwh = lifetime.label_energy ? (lifetime.label_energy * limits.worn) / 100 : undefined;
  // Without a label the scale reaches as far down, so that noise looks flat.
  const bottomKwh = wornKwh ?? (first.measured_capacity * limits.worn) / 100;
  const lowest = Math.min(...months.map((row) => row.measured_capacity - uncertaintyOf(row)), bottomKwh);
  const highest = Math.max(...months.map((row) => row.measured_capacity + uncertaintyOf(row)), wornKwh ?? 0);
  const start = Date.parse(first.month);
  /** @param {LifeMonth} row */
  const x = (row) => (SIZE * (Date.parse(row.month) - start)) / (Date.parse(last.month) - start);
  /** @param {number} kwh */
  const y = (kwh) => (SIZE * (highest - kwh)) / (highest - lowest || 1);
  const bars = months.map((row) => {
    const margin = uncertaintyOf(row);
    return `M${x(row)} ${y(row.measured_capacity - margin)}V${y(row.measured_capacity + margin)}`;
  });
  const dots = months.map((row) => `M${x(row)} ${y(row.measured_capacity)}h0`);
  const drawing = element(
    "svg",
    { viewBox: `0 0 ${SIZE} ${SIZE}`, preserveAspectRatio: "none", role: "img", "aria-label": say("life_chart") },
    wornKwh !== undefined && element("path.worn", { d: `M0 ${y(wornKwh)}H${SIZE}` }),
    element("path.uncertain", { d: bars.join("") }),
    element("path.measured", { d: dots.join("") }),
  );
  return div(
    "trend",
    div("scale", span("", formatEnergy(device, highest)), span("", formatEnergy(device, lowest))),
    drawing,
    div("dates", span("", formatMonth(device, first.month)), span("", formatMonth(device, last.month))),
    wornKwh !== undefined && div("key", say("life_worn_line", { share: device.formatPercent(limits.worn) })),
  );
}
