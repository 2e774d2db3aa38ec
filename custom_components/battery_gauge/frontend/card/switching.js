// What the automations are doing for a battery: its generator, and the loads that are shed.
/** @import { Device } from "./device.js" */
import { span } from "./dom.js";
import { moreInfoButton, section } from "./parts.js";
import { say } from "./texts.js";
import { formatTime } from "./time.js";

const STATUS = "generator_status";
/** The states that need the owner. */
const ALARMING_STATES = ["failed", "locked_out"];
/** The reasons that only repeat their state. */
const OBVIOUS_REASONS = ["rest", "quiet_hours"];

/**
 * Make a row for the generator, and one for the loads that are shed.
 * @param {Device} device
 */
export const switchingRows = (device) => section("rows", "", [generatorRow(device), shedRow(device)]);

/** @param {Device} device */
function generatorRow(device) {
  const status = device.known(STATUS);
  if (!status) return undefined;
  const classes = ALARMING_STATES.includes(status) ? "value.alarmed" : "value";
  const note = [reasonOf(device), nextStartOf(device)].filter(Boolean).join(" · ");
  const name = span("name", device.label(STATUS), note && span("label", note));
  return moreInfoButton(device, STATUS, "row", name, span(classes, device.format(STATUS)));
}

/**
 * Return why the generator runs or does not, by the names of the causes if it has any.
 * @param {Device} device
 */
function reasonOf(device) {
  const state = device.state(STATUS);
  if (!state) return "";
  const { reason, causes } = state.attributes;
  if (causes?.length) return causes.join(", ");
  if (!reason || OBVIOUS_REASONS.includes(reason)) return "";
  return device.hass.formatEntityAttributeValue(state, "reason");
}

/** @param {Device} device */
function nextStartOf(device) {
  const nextStart = device.state(STATUS)?.attributes.next_start;
  if (!nextStart) return "";
  return say("next_start", { time: formatTime(device.hass, Date.parse(nextStart)).text });
}

/** @param {Device} device */
function shedRow(device) {
  const names = device.state("low")?.attributes.shed_loads;
  if (!names?.length) return undefined;
  return moreInfoButton(device, "low", "row", span("name", say("shed"), span("label", names.join(", "))));
}
