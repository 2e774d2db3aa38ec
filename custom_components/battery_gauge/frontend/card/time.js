// Reads and formats times and durations. All of them are in milliseconds.
/** @import { Hass, State } from "./types" */
import { say } from "./texts.js";

/** A second, in milliseconds. */
export const SECOND = 1000;
/** A minute, in milliseconds. */
export const MINUTE = 60 * SECOND;
/** An hour, in milliseconds. */
export const HOUR = 60 * MINUTE;
/** A day, in milliseconds. */
export const DAY = 24 * HOUR;

/** A time further off gets its weekday. A judgement: tomorrow morning needs none. */
const WEEKDAY_FROM_MS = 18 * HOUR;
/** A time further off gets its date, since its weekday could be today's. */
const DATE_FROM_MS = 6 * DAY;

/** @type {Record<string, number>} */
const MS_PER_UNIT = { μs: 1e-3, ms: 1, s: SECOND, min: MINUTE, h: HOUR, d: DAY, w: 7 * DAY };

/**
 * Return the value of a duration sensor, whichever unit the user gave it.
 * @param {State} sensor
 */
export function durationOf({ state, attributes }) {
  const unit = attributes.unit_of_measurement ?? "";
  return Number(state) * (MS_PER_UNIT[unit] ?? MINUTE);
}

/**
 * Return when a countdown sensor reaches zero, which is now at the earliest.
 * @param {State} countdown
 */
export function endOf(countdown) {
  const end = Date.parse(countdown.last_changed) + durationOf(countdown);
  return Math.max(end, Date.now());
}

/**
 * Format a duration in its two largest units, as in "6 d 6 h".
 * @param {number} duration
 */
export function formatDuration(duration) {
  const minutes = Math.max(Math.round(duration / MINUTE), 0);
  const hours = Math.round(minutes / 60);
  const [large, small] =
    minutes >= 24 * 60
      ? [counted("days", Math.floor(hours / 24)), counted("hours", hours % 24)]
      : [counted("hours", Math.floor(minutes / 60)), counted("minutes", minutes % 60)];
  const text = `${large} ${small}`.trim() || say("minutes", { count: "0" });
  return text.replaceAll(" ", "\u00a0");
}

/**
 * Format a count with its unit's abbreviation, which has no plural. Zero gives "".
 * @type {(unit: "days" | "hours" | "minutes", count: number) => string}
 */
const counted = (unit, count) => (count ? say(unit, { count: `${count}` }) : "");

/** @type {Map<string, Intl.DateTimeFormat>} */
const formats = new Map();

/**
 * Return a formatter from a cache, since making one is slow.
 * @type {(language: string | undefined, options: Intl.DateTimeFormatOptions) => Intl.DateTimeFormat}
 */
export function dateFormat(language, options) {
  const key = language + JSON.stringify(options);
  const format = formats.get(key) ?? new Intl.DateTimeFormat(language, options);
  formats.set(key, format);
  return format;
}

/** @param {Hass["locale"]} locale */
function usesTwelveHours({ language, time_format: timeFormat }) {
  if (timeFormat === "12") return true;
  if (timeFormat === "24") return false;
  const source = timeFormat === "system" ? undefined : language;
  return dateFormat(source, { hour: "numeric" }).resolvedOptions().hour12;
}

/**
 * Format a time of day as set in the user's profile, with any parts of the date.
 * @type {(hass: Hass, time: number, dateParts?: Intl.DateTimeFormatOptions) => string}
 */
export function formatClock({ locale, config }, time, dateParts = {}) {
  const twelveHours = usesTwelveHours(locale);
  return dateFormat(locale.language, {
    timeZone: locale.time_zone === "server" ? config.time_zone : undefined,
    hourCycle: twelveHours ? "h12" : "h23",
    hour: twelveHours ? "numeric" : "2-digit",
    minute: "2-digit",
    ...dateParts,
  }).format(time);
}

/**
 * Format the date of a time, as in "3 March".
 * @type {(hass: Hass, time: number) => string}
 */
export function formatDay({ locale, config }, time) {
  const timeZone = locale.time_zone === "server" ? config.time_zone : undefined;
  return dateFormat(locale.language, { timeZone, day: "numeric", month: "long" }).format(time);
}

/**
 * Format a time, with its weekday or its date if it is far from now.
 * @type {(hass: Hass, time: number) => { text: string, hasDay: boolean }}
 */
export function formatTime(hass, time) {
  const distance = Math.abs(time - Date.now());
  if (distance <= WEEKDAY_FROM_MS) return { text: formatClock(hass, time), hasDay: false };
  /** @type {Intl.DateTimeFormatOptions} */
  const day = distance > DATE_FROM_MS ? { day: "numeric", month: "short" } : { weekday: "short" };
  return { text: formatClock(hass, time, day), hasDay: true };
}
