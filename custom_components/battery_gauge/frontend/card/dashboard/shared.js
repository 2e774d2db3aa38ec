// What the dashboard's cards have in common.
/** @import { Hass, UnusualDay } from "../types" */
import { Device, entityIndex } from "../device.js";
import { directionText } from "../soc.js";
import { say } from "../texts.js";
import { dateFormat, DAY, formatClock } from "../time.js";

/** The event by which the table of days makes the same battery's chart show a day. */
export const SHOW_DAY = "battery-gauge-show-day";

/** The styles of the cards on a battery's page. */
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

/** @type {Intl.DateTimeFormatOptions} The parts of a date such as "Tue 3 Mar". */
export const DATE_PARTS = { weekday: "short", day: "numeric", month: "short" };

/**
 * Return our batteries and our testers, sorted by name. A tester's cells are neither.
 * @param {Hass} hass
 */
export function wholeDevices(hass) {
  const parentIds = new Set(Object.values(hass.devices).map((entry) => entry.parent_device_id));
  const devices = Object.keys(entityIndex(hass))
    .filter((id) => hass.devices[id] && !hass.devices[id].parent_device_id)
    .map((id) => new Device(hass, id))
    .sort((a, b) => a.name.localeCompare(b.name, undefined, { numeric: true }));
  return {
    batteries: devices.filter((device) => !parentIds.has(device.id)),
    testers: devices.filter((device) => parentIds.has(device.id)),
  };
}

/**
 * Format an ISO date of Home Assistant's calendar, which has no time zone of its own.
 * @type {(hass: Hass, date: string, options?: Intl.DateTimeFormatOptions) => string}
 */
export const formatDate = ({ locale }, date, options = DATE_PARTS) =>
  dateFormat(locale.language, { ...options, timeZone: "UTC" }).format(Date.parse(date));

/**
 * Return the ISO date that is so many days after another.
 * @type {(date: string, days: number) => string}
 */
export const addDays = (date, days) => new Date(Date.parse(date) + days * DAY).toISOString().slice(0, 10);

/**
 * Format an energy in kWh, with a second decimal below 1 kWh.
 * @type {(device: Device, kwh: number) => string}
 */
export const formatEnergy = (device, kwh) => device.formatNumber(kwh, Math.abs(kwh) < 1 ? 2 : 1, "kWh");

/**
 * Format a power in W or kW, with a decimal below 10 W.
 * @type {(device: Device, watts: number) => string}
 */
export function formatPower(device, watts) {
  const size = Math.abs(watts);
  if (size >= 1000) return device.formatNumber(watts / 1000, 1, "kW");
  const decimals = size > 0 && size < 10 ? 1 : 0;
  return device.formatNumber(watts, decimals, "W");
}

/**
 * Format a power with its direction in place of its sign, as in "85 W out".
 * @type {(device: Device, watts: number) => string}
 */
export function formatFlow(device, watts) {
  const size = formatPower(device, Math.abs(watts));
  return watts ? `${size} ${directionText(device, watts)}` : size;
}

/**
 * Say how a day was unusual, or return "" if it was not.
 * @type {(device: Device, day: UnusualDay) => string}
 */
export function unusualSentence(device, { unusual }) {
  if (!unusual) return "";
  if (unusual.kind === "charged_less") {
    return say("charged_less", { energy: formatEnergy(device, unusual.energy) });
  }
  const start = formatClock(device.hass, Date.parse(unusual.start ?? ""));
  const end = formatClock(device.hass, Date.parse(unusual.end ?? ""));
  // "Usual" is not known to more than two digits.
  const watts = Number((unusual.power ?? 0).toPrecision(2));
  return say("drew_more", { power: formatPower(device, watts), start, end });
}

/**
 * Return the label of a warning, whose name may lack the prefix `alarm_`.
 * @type {(device: Device, name: string) => string}
 */
export function warningLabel(device, name) {
  const isEntityKey = /^(alarm_|low$|low_expected$|charge_due$)/.test(name);
  return device.label(isEntityKey ? name : `alarm_${name}`);
}
