// What the automations are doing for a battery: its generator, and the loads that are shed.
/** @import { Device } from "../device.js" */
import { div, element, icon, span } from "../dom.js";
import { moreInfoButton, section } from "../parts.js";
import { say } from "../texts.js";
import { formatTime } from "../time.js";

const STATUS = "generator_status";
const RESET = "reset_generator";
/** The states that need the owner. */
const ALARMING_STATES = ["failed", "locked_out"];
/** The reasons that only repeat their state. */
const OBVIOUS_REASONS = ["rest", "quiet_hours"];

/**
 * Make a row for the generator, and one for the loads that are shed.
 * @param {Device} device
 */
export const switchingRows = (device) => section("rows", "", [generatorRow(device), shedRow(device)]);

/**
 * Return whether the generator waits for its owner to reset it.
 * @param {Device} device
 */
export const generatorNeedsOwner = (device) => ALARMING_STATES.includes(device.known(STATUS) ?? "");

/**
 * Return the generator's name with its state, as in "Generator: Locked out".
 * @param {Device} device
 */
export const generatorTitle = (device) => `${device.label(STATUS)}: ${device.format(STATUS)}`;

/**
 * Make a warning with the way to reset the generator. That only opens the button's
 * dialog, since a stray tap must not start an engine.
 * @type {(device: Device, note: string) => Element}
 */
function generatorWarning(device, note) {
  const advice = device.known(STATUS) === "locked_out" ? say("generator_locked_out") : say("generator_failed");
  const text = span("", element("b", {}, generatorTitle(device)), note && div("", note), advice);
  const reset = device.ids[RESET] && moreInfoButton(device, RESET, "chip", icon("restart"), device.label(RESET));
  return div("warnings", moreInfoButton(device, STATUS, "warning", icon("alert"), text), div("responses", reset));
}

/** @param {Device} device */
function generatorRow(device) {
  const status = device.known(STATUS);
  if (!status) return undefined;
  const note = [reasonOf(device), nextStartOf(device)].filter(Boolean).join(" · ");
  if (generatorNeedsOwner(device)) return generatorWarning(device, note);
  const name = span("name", device.label(STATUS), note && span("label", note));
  return moreInfoButton(device, STATUS, "row", name, span("value", device.format(STATUS)));
}

/**
 * Return why the generator runs or does not, by the names of the causes if it has any.
 * @param {Device} device
 */
function reasonOf(device) {
  const state = device.state(STATUS);
  if (!state) return "";
  const { reason, causes } = state.attributes;
  if (causes?.length) return say("kept_off_by", { names: causes.join(", ") });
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
