// Puts the server's verdict on "Will it last?" into words. Nothing is decided here.
/** @import { Child, Verdict, VerdictKind } from "./types" */
/** @import { Device } from "./device.js" */
import { periodNumber } from "./base.js";
import { SOC } from "./device.js";
import { span } from "./dom.js";
import { moreInfoButton } from "./parts.js";
import { say } from "./texts.js";
import { DAY, endOf, formatClock, formatDay, formatDuration, formatTime, MINUTE } from "./time.js";

/** A change of one of these entities may come with a new verdict. */
const VERDICT_KEYS = ["lowest_charge", "low_at", "full_at", "status", "connected", "backup_time"];

/**
 * @typedef {object} Sentence
 * @property {string} key The entity that it is about.
 * @property {string} text
 * @property {string} [note] A second, smaller line.
 */

/**
 * Return values that change when the verdict may have. With an alert they change
 * every minute, since an acknowledgement has no state to follow.
 * @param {Device} device
 */
export function forecastDependencies(device) {
  const { warnings } = device;
  const period = device.mayAlert ? periodNumber(1) : periodNumber();
  const soc = Math.round(device.number(SOC) ?? -1);
  const states = VERDICT_KEYS.map((key) => device.state(key)?.state);
  return [period, soc, warnings, states];
}

/**
 * Say when something happens, as in "Full at 14:00". It is "" without a time.
 * @type {(device: Device, event: "low" | "full", time: number | null) => string}
 */
function eventText(device, event, time) {
  if (!time) return "";
  const { text, hasDay } = formatTime(device.hass, time);
  return say(`${event}_${hasDay ? "on" : "at"}`, { time: text });
}

/**
 * Format a verdict's figures. The time of being full is given only while it charges.
 * @param {Device} device
 * @param {Verdict} verdict
 */
function formatFigures(device, verdict) {
  const { backup_minutes: backupMinutes, usual_backup_minutes: usualMinutes, charging } = verdict;
  return {
    charging,
    low: eventText(device, "low", verdict.low_at),
    lowDate: { date: formatDay(device.hass, verdict.low_at ?? Date.now()) },
    full: charging ? eventText(device, "full", verdict.full_at) : "",
    backup: backupMinutes ? formatDuration(backupMinutes * MINUTE) : "",
    atPresentLoad: verdict.at_present_load,
    usualBackup: usualMinutes ? formatDuration(usualMinutes * MINUTE) : "",
    reserve: { level: device.formatPercent(verdict.reserve ?? 0) },
    lowest: {
      level: device.formatPercent(verdict.lowest_soc ?? 0),
      time: formatClock(device.hass, verdict.lowest_at ?? Date.now()),
    },
  };
}

/** @typedef {ReturnType<typeof formatFigures>} Figures */

/** @type {(text: string, figures: Figures) => Sentence} */
const aboutLowest = (text, { full, low }) => ({ key: "lowest_charge", text, note: full || low });

/** @type {Record<VerdictKind, ((figures: Figures) => Sentence) | null>} */
const SENTENCES = {
  outage: ({ backup, atPresentLoad, usualBackup, charging }) => ({
    key: "backup_time",
    text: backup
      ? say(atPresentLoad ? "power_cut_present" : "power_cut_lasts", { duration: backup })
      : say("power_cut"),
    note: backup && charging && !atPresentLoad
      ? say("power_cut_uncharged")
      : usualBackup && say("power_cut_usual", { duration: usualBackup }),
  }),
  unknown: null,
  standby: () => ({ key: "backup_time", text: say("standby") }),
  learning: null,
  low_recovering: ({ full }) => ({ key: "full_at", text: say("still_low"), note: full }),
  low_falling: ({ charging, lowest }) => ({
    key: "lowest_charge",
    text: charging ? say("falls_uncharged", lowest) : say("falls", lowest),
  }),
  low_steady: null,
  low_expected: ({ low, full }) => ({ key: "low_at", text: low || say("low_soon"), note: full }),
  in_storage: ({ lowDate }) => ({ key: "low_at", text: say("charge_by", lowDate) }),
  at_reserve: (figures) => aboutLowest(say(figures.charging ? "at_reserve_charging" : "at_reserve", figures.reserve), figures),
  under_reserve: (figures) => aboutLowest(say("under_reserve", figures.reserve), figures),
  reaches_reserve: (figures) => aboutLowest(say("reserve", figures.reserve), figures),
  close: (figures) => aboutLowest(say("close", figures.lowest), figures),
  lasts: (figures) => aboutLowest(say("lasts", figures.lowest), figures),
  lasts_without_falling: (figures) => aboutLowest(say("lasts_rising"), figures),
};

/**
 * Return the verdict in words, or undefined if it has none or the device is not live.
 * @type {(device: Device) => Sentence | undefined}
 */
export function verdictSentence(device) {
  const { verdict } = device;
  if (!verdict || device.presence !== "live") return undefined;
  return SENTENCES[verdict.kind]?.(formatFigures(device, verdict));
}

/**
 * Make the verdict's line, or a note that the forecast is still learning.
 * @type {(device: Device) => Child}
 */
export function verdictButton(device) {
  const sentence = verdictSentence(device);
  if (sentence) {
    const { key, text, note } = sentence;
    return moreInfoButton(device, key, "outlook", text, note && span("label", note));
  }
  if (device.presence !== "live" || device.isOn("low")) return undefined;
  return device.verdict?.kind === "learning" && span("label.note", say("learning"));
}

/**
 * Return whether a low battery is days from full. Such a trickle will not outlast the night.
 * @type {(device: Device, fullAt: number) => boolean}
 */
const isFalseComfort = (device, fullAt) => fullAt > Date.now() + DAY && device.isOn("low");

/**
 * Return when the present current makes the battery full or low. It is undefined if
 * it does neither, or if the forecast has a better answer.
 * @type {(device: Device) => { key: string, end: number, toFull: boolean } | undefined}
 */
export function countdownOf(device) {
  if (device.verdict?.kind === "outage" && device.verdict.backup_minutes !== null) return undefined;
  const keys = [];
  if (!device.verdict?.full_at) keys.push("time_to_full");
  if (!device.forecastHours.length) keys.push("time_to_empty");
  for (const key of keys) {
    const state = device.state(key);
    // Zero means that the battery is already full, or at its low level.
    if (!state || !device.number(key)) continue;
    const end = endOf(state);
    const toFull = key === "time_to_full";
    if (toFull && isFalseComfort(device, end)) continue;
    return { key, end, toFull };
  }
  return undefined;
}

/**
 * Make the countdown's line. One to low says which level it counts to.
 * @type {(device: Device, lowLevelText: string) => Child}
 */
export function countdownButton(device, lowLevelText) {
  const countdown = countdownOf(device);
  if (!countdown) return undefined;
  const { key, end, toFull } = countdown;
  if (toFull) return moreInfoButton(device, key, "forecast", eventText(device, "full", end));
  const note = lowLevelText && span("label", say("down_to", { level: lowLevelText }));
  return moreInfoButton(device, key, "forecast", eventText(device, "low", end), note);
}
