/** @import { Hass, State } from "./types" */

export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

/** @type {Record<string, number>} */
const UNITS = { μs: 1e-3, ms: 1, s: 1000, min: MINUTE, h: HOUR, d: DAY, w: 7 * DAY };

/**
 * When a countdown ends, whichever unit the user gave it.
 * @param {State} countdown
 */
export function endOf({ state, attributes, last_changed }) {
  const left = Number(state) * (UNITS[attributes.unit_of_measurement ?? ""] ?? MINUTE);
  return Math.max(Date.parse(last_changed) + left, Date.now());
}

/**
 * A clock time as set in the user's profile; the further off, the more date.
 * @param {Hass} hass
 * @param {number} time
 */
export function formatTime({ locale, config }, time) {
  const away = Math.abs(time - Date.now());
  const source = locale.time_format === "system" ? undefined : locale.language;
  const usual = new Intl.DateTimeFormat(source, { hour: "numeric" }).resolvedOptions();
  const twelve = { 12: true, 24: false }[locale.time_format] ?? usual.hour12;
  const hasDay = away > 18 * HOUR;
  const text = new Intl.DateTimeFormat(locale.language, {
    timeZone: locale.time_zone === "server" ? config.time_zone : undefined,
    hourCycle: twelve ? "h12" : "h23",
    hour: twelve ? "numeric" : "2-digit",
    minute: "2-digit",
    ...(away > 6 * DAY ? { day: "numeric", month: "short" } : {}),
    ...(hasDay && away <= 6 * DAY ? { weekday: "short" } : {}),
  }).format(time);
  return { text, hasDay };
}
