// The warnings that are on, and the buttons that answer their alerts.
/** @import { Device } from "./device.js" */
import { isAhead } from "./device.js";
import { element, icon, span } from "./dom.js";
import { moreInfoButton } from "./parts.js";
import { say, sensorName } from "./texts.js";
import { formatTime, SECOND } from "./time.js";

/** The warnings that send alerts, and so can be acknowledged. */
const ALERTING_KEYS = /^(alarm_|charge_due|low)/;
/** The warnings whose advice is to charge. */
const NEEDS_CHARGE_KEYS = /^(low|alarm_(nearly_empty|low_charge|low_voltage|deep_voltage|reserve.*))$/;
/** The alarms whose advice is to stop charging. */
const NO_CHARGE_KEYS = /^alarm_(cold_charge|high_temperature|high_voltage)$/;
/** The button's text says an hour. */
const SNOOZE_MINUTES = "60";

/**
 * Return the classes of a warning's row. What is only expected is orange.
 * @param {string} key
 */
export const warningClasses = (key) => (isAhead(key) ? "warning.orange" : "warning");

/**
 * Make a row for each warning that is on, with its advice.
 * @param {Device} device
 */
export function warningRows(device) {
  const rows = device.warnings.map((key) => {
    const cause = causeOf(device, key);
    const title = cause ? `${device.label(key)}: ${cause}` : device.label(key);
    const text = span("", element("b", {}, title), advice(device, key));
    return moreInfoButton(device, key, warningClasses(key), icon("alert"), text);
  });
  return element("section.warnings", { "aria-live": "polite" }, ...rows);
}

/** @type {(device: Device, key: string) => string} */
function causeOf(device, key) {
  const { text, sensors = {} } = device.state(key)?.attributes ?? {};
  return text ?? Object.keys(sensors).map(sensorName).join(", ");
}

/** @type {(device: Device, key: string) => string} */
function advice(device, key) {
  // Nobody can charge in an outage, whose own row says what to do.
  if (key.startsWith("low") && device.isOn("alarm_grid_lost")) return "";
  const mustNotCharge = device.warnings.some((other) => NO_CHARGE_KEYS.test(other));
  if (mustNotCharge && NEEDS_CHARGE_KEYS.test(key)) return say("do_not_charge");
  return say(`advice_${key.replace("alarm_", "")}`);
}

/**
 * Make the Acknowledge and Snooze buttons, or say that one was pressed.
 * @param {Device} device
 */
export function responseButtons(device) {
  const until = quietUntil(device);
  if (until === undefined) return element("section");
  if (until === Infinity) return element("section.responses", {}, span("label", say("acknowledged")));
  const action = { "data-do": "acknowledge", "data-device": device.id };
  const acknowledge = element("button.chip", action, icon("check"), say("acknowledge"));
  const snooze =
    until > Date.now()
      ? span("label", say("snoozed", { time: formatTime(device.hass, until).text }))
      : element("button.chip", { ...action, "data-minutes": SNOOZE_MINUTES }, icon("alarm-snooze"), say("snooze"));
  return element("section.responses", {}, acknowledge, snooze);
}

/**
 * Return the time until which all of a battery's alerts are quiet. It is Infinity if
 * they are acknowledged, and undefined if there are none or the server has not answered.
 * @param {Device} device
 */
function quietUntil(device) {
  const acknowledged = device.details?.acknowledged;
  const keys = device.warnings.filter((key) => ALERTING_KEYS.test(key));
  if (device.presence === "silent" && device.details?.silence_notified) keys.push("silent");
  if (!acknowledged || !keys.length) return undefined;
  const ends = keys.map((key) => {
    const seconds = acknowledged[key];
    return seconds === null ? Infinity : SECOND * (seconds ?? 0);
  });
  return Math.min(...ends);
}
