// The pieces that every section is made of.
/** @import { Child } from "./types" */
/** @import { Device } from "./device.js" */
import { SOC } from "./device.js";
import { div, element, span } from "./dom.js";

/** A state of charge or of health below this is red, as the card's manual says. */
const RED_BELOW_PERCENT = 30;
/** A state of charge is green from this, as the card's manual says. */
const GREEN_FROM_SOC = 60;
/** A state of health is green from this, as the card's manual says. */
const GREEN_FROM_HEALTH = 70;

/** @type {(percentage: number | undefined, greenFrom: number) => string} */
function colourOf(percentage, greenFrom) {
  if (percentage === undefined) return "";
  if (percentage < RED_BELOW_PERCENT) return "red";
  return percentage < greenFrom ? "orange" : "green";
}

/**
 * Return the class that colours a state of charge. A guess has none.
 * @param {Device} device
 */
export function socColour(device) {
  if (device.socIsGuess) return "";
  if (device.isOn("low")) return "red";
  const colour = colourOf(device.number(SOC), GREEN_FROM_SOC);
  // It is normal for a home battery to rest at its reserve.
  const isNormal = device.verdict?.rests_at_reserve && device.known("low") === "off";
  return colour === "red" && isNormal ? "orange" : colour;
}

/**
 * Return the class that colours a state of health.
 * @param {Device} device
 */
export const healthColour = (device) => colourOf(device.number("state_of_health"), GREEN_FROM_HEALTH);

/**
 * Make a button that opens an entity's more-info dialog, or a div without the entity.
 * @type {(device: Device, key: string, classes: string, ...children: Child[]) => Element}
 */
export function moreInfoButton(device, key, classes, ...children) {
  const id = device.ids[key];
  if (!id) return div(classes, ...children);
  return element(`button.${classes}`, { "data-entity": id, "aria-haspopup": "dialog" }, ...children);
}

/**
 * Make the sign for a missing value, with its meaning as a tooltip.
 * @type {(sign: string, meaning: string) => Element}
 */
export const missingValue = (sign, meaning) =>
  element("span.missing", { role: "img", "aria-label": meaning, title: meaning }, sign);

/**
 * Return an entity's value: "?" while it is unknown, and a dash while it is unavailable.
 * @type {(device: Device, key: string) => Child}
 */
export function reading(device, key) {
  if (device.known(key) !== undefined) return device.format(key);
  const sign = device.state(key)?.state === "unknown" ? "?" : "—";
  return missingValue(sign, device.format(key));
}

/**
 * Join the values of those entities that have one.
 * @type {(device: Device, keys: string[]) => string}
 */
export const joinValues = (device, keys) =>
  keys
    .filter((key) => device.known(key))
    .map((key) => device.format(key))
    .join(" · ");

/**
 * Make an entity's tile, unless it has never had a value.
 * @type {(device: Device, key: string, value?: Child, note?: Child) => Child}
 */
export function tile(device, key, value = reading(device, key), note = undefined) {
  if (!device.hasHadValue(key)) return undefined;
  return moreInfoButton(
    device,
    key,
    "tile",
    span("label", device.label(key)),
    span("value", device.isGuess(key) && "≈ ", value),
    note && span("label", note),
  );
}

/**
 * Make a bar that is filled to a percentage. Without one it is hatched, unlike at zero.
 * @type {(percentage: number | undefined, classes: string, ...children: Child[]) => Element}
 */
export function bar(percentage, classes, ...children) {
  const style = `width:${Math.min(percentage ?? 0, 100)}%`;
  const pattern = percentage === undefined ? "hatched" : "";
  return span(`bar.${classes}.${pattern}`, element("span.fill", { style }), ...children);
}

/**
 * Make a section. An empty one is hidden but keeps its place, so that the focus does too.
 * @type {(classes: string, title: string, children: Child[]) => Element}
 */
export function section(classes, title, children) {
  if (!children.some(Boolean)) return element("section");
  const heading = title && element("h3.label", {}, title);
  return element("section", {}, heading, div(classes, ...children));
}

/**
 * Return the attributes of a decorative SVG that is 100 units high and fills its box.
 * @param {number} width
 */
export const chartAttributes = (width) => ({
  viewBox: `0 0 ${width} 100`,
  preserveAspectRatio: "none",
  "aria-hidden": "true",
});

/**
 * Make the line of a low level (%) across such an SVG. It is empty without one.
 * @type {(lowLevel: number | undefined, width: number) => Element}
 */
export const lowLevelLine = (lowLevel, width) =>
  element("path.level", { d: lowLevel ? `M0 ${100 - lowLevel}H${width}` : "" });
