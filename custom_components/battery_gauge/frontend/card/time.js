/** @import { Hass, State } from "./types" */

export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

/** @type {Record<string, number>} */
const UNITS = { μs: 1e-3, ms: 1, s: 1000, min: MINUTE, h: HOUR, d: DAY, w: 7 * DAY };

/**
 * How long a duration is, whichever unit the user gave it.
 * @param {State} duration
 */
export const lengthOf = ({ state, attributes }) =>
  Number(state) * (UNITS[attributes.unit_of_measurement ?? ""] ?? MINUTE);

/** @param {State} countdown */
export const endOf = (countdown) =>
  Math.max(Date.parse(countdown.last_changed) + lengthOf(countdown), Date.now());

/** @param {number} length Its two largest units, as in "6 d 6 h". */
export function formatDuration(length) {
  const minutes = Math.max(Math.round(length / MINUTE), 0);
  const hours = Math.round(minutes / 60);
  const parts =
    minutes >= 24 * 60
      ? [[Math.floor(hours / 24), "d"], [hours % 24, "h"]]
      : [[Math.floor(minutes / 60), "h"], [minutes % 60, "min"]];
  return parts.filter(([n]) => n).flat().join("\u00a0") || "0\u00a0min";
}

/** @type {Map<string, Intl.DateTimeFormat>} Making one is slow. */
const formats = new Map();

/** @type {(language: string | undefined, options: Intl.DateTimeFormatOptions) => Intl.DateTimeFormat} */
export function dateFormat(language, options) {
  const key = language + JSON.stringify(options);
  const format = formats.get(key) ?? new Intl.DateTimeFormat(language, options);
  formats.set(key, format);
  return format;
}

/**
 * A clock time as set in the user's profile.
 * @type {(hass: Hass, time: number, more?: Intl.DateTimeFormatOptions) => string}
 */
export function formatClock({ locale, config }, time, more = {}) {
  const source = locale.time_format === "system" ? undefined : locale.language;
  const usual = dateFormat(source, { hour: "numeric" }).resolvedOptions();
  const twelve = { 12: true, 24: false }[locale.time_format] ?? usual.hour12;
  return dateFormat(locale.language, {
    timeZone: locale.time_zone === "server" ? config.time_zone : undefined,
    hourCycle: twelve ? "h12" : "h23",
    hour: twelve ? "numeric" : "2-digit",
    minute: "2-digit",
    ...more,
  }).format(time);
}

/**
 * The further off, the more date.
 * @param {Hass} hass
 * @param {number} time
 */
export function formatTime(hass, time) {
  const away = Math.abs(time - Date.now());
  const hasDay = away > 18 * HOUR;
  /** @type {Intl.DateTimeFormatOptions} */
  const date = away > 6 * DAY ? { day: "numeric", month: "short" } : { weekday: "short" };
  return { text: formatClock(hass, time, hasDay ? date : {}), hasDay };
}
