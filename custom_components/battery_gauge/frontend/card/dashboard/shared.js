// What the dashboard's cards have in common.
/** @import { Day, Hass } from "../types" */
import { Device, entityIndex } from "../device.js";
import { say } from "../texts.js";
import { dateFormat, DAY, formatClock } from "../time.js";

/** A row of the days tells the chart of the same battery to show that day. */
export const SHOW_DAY = "battery-gauge-show-day";

export const PAGE_STYLES = `
ha-card {
  --in: var(--success-color); --out: var(--energy-grid-consumption-color, #488fc2);
  --engine: #9575cd;
}
h2 { font-size: 1.15em; }
header { align-items: center; flex-wrap: wrap; min-height: 0; }
.odd { display: flex; align-items: center; gap: 8px; padding: 8px 12px; border-radius: 10px; line-height: 1.35;
  --tone: var(--warning-color); background: color-mix(in srgb, var(--tone) 15%, transparent); }
.odd ha-icon { --mdc-icon-size: 18px; }
`;

/**
 * Every device by name, without a tester's cells.
 * @param {Hass} hass
 */
export function wholeDevices(hass) {
  const parents = new Set(Object.values(hass.devices).map((one) => one.parent_device_id));
  const all = Object.keys(entityIndex(hass))
    .filter((id) => hass.devices[id] && !hass.devices[id].parent_device_id)
    .map((id) => new Device(hass, id))
    .sort((a, b) => a.name.localeCompare(b.name, undefined, { numeric: true }));
  return {
    batteries: all.filter((one) => !parents.has(one.id)),
    testers: all.filter((one) => parents.has(one.id)),
  };
}

/** @type {Intl.DateTimeFormatOptions} */
export const DATE = { weekday: "short", day: "numeric", month: "short" };

/**
 * A date of Home Assistant's calendar, which has no time zone of its own.
 * @type {(hass: Hass, date: string, options?: Intl.DateTimeFormatOptions) => string}
 */
export const formatDate = ({ locale }, date, options = DATE) =>
  dateFormat(locale.language, { ...options, timeZone: "UTC" }).format(Date.parse(date));

/** @type {(date: string, days: number) => string} */
export const addDays = (date, days) =>
  new Date(Date.parse(date) + days * DAY).toISOString().slice(0, 10);

/** @type {(device: Device, kilowattHours: number) => string} */
export const formatEnergy = (device, kilowattHours) =>
  device.measure(kilowattHours, Math.abs(kilowattHours) < 1 ? 2 : 1, "kWh");

/** @type {(device: Device, watts: number) => string} */
export function formatPower(device, watts) {
  const size = Math.abs(watts);
  if (size >= 1000) return device.measure(watts / 1000, 1, "kW");
  return device.measure(watts, size && size < 10 ? 1 : 0, "W");
}

/** @type {(device: Device, day: Day) => string} */
export function unusualSentence(device, { unusual }) {
  if (!unusual) return "";
  if (unusual.kind === "charged_less") {
    return say("charged_less", { energy: formatEnergy(device, unusual.energy) });
  }
  const [start = "", end = ""] = [unusual.start, unusual.end].map((time) =>
    formatClock(device.hass, Date.parse(time ?? "")),
  );
  // "Usual" is not known to more than two digits.
  const power = formatPower(device, Number((unusual.power ?? 0).toPrecision(2)));
  return say("drew_more", { power, start, end });
}

/** @type {(device: Device, name: string) => string} */
export const warningName = (device, name) =>
  device.label(/^(alarm_|low$|low_expected$)/.test(name) ? name : `alarm_${name}`);
