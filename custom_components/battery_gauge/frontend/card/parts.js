// The pieces that every section is made of.
/** @import { Child } from "./types" */
/** @import { Device } from "./device.js" */
import { div, element, span } from "./dom.js";

/** @type {(percent: number | undefined, greenFrom: number) => string} */
function colour(percent, greenFrom) {
  if (percent === undefined) return "";
  return percent < 30 ? "red" : percent < greenFrom ? "orange" : "green";
}

/** @param {Device} device */
export function chargeColour(device) {
  if (device.known("low") === "on" && !device.isGuess) return "red";
  const found = device.isGuess ? "" : colour(device.number("state_of_charge"), 60);
  const ordinary = device.details?.outlook?.rests_at_reserve && device.known("low") === "off";
  return found === "red" && ordinary ? "orange" : found;
}

/** @param {Device} device */
export const healthColour = (device) => colour(device.number("state_of_health"), 70);

/**
 * A button that opens an entity's more-info dialog.
 * @type {(device: Device, key: string, classes: string, ...children: Child[]) => Element}
 */
export function opener(device, key, classes, ...children) {
  const id = device.ids[key];
  const attributes = { "data-entity": id, "aria-haspopup": "dialog" };
  return id
    ? element(`button.${classes}`, attributes, ...children)
    : div(classes, ...children);
}

/** @type {(sign: string, meaning: string) => Element} */
export const missing = (sign, meaning) =>
  element("span.missing", { role: "img", "aria-label": meaning, title: meaning }, sign);

/**
 * A value; "?" while the device does not know it, and a dash while it is silent.
 * @type {(device: Device, key: string) => Child}
 */
export function reading(device, key) {
  if (device.known(key) !== undefined) return device.format(key);
  return missing(
    device.state(key)?.state === "unknown" ? "?" : "—",
    device.format(key),
  );
}

/** @type {(device: Device, key: string, value?: Child, note?: Child) => Child} */
export function tile(device, key, value = reading(device, key), note = undefined) {
  return (
    device.hasHadValue(key) &&
    opener(
      device,
      key,
      "tile",
      span("label", device.label(key)),
      span("value", device.guesses(key) && "≈ ", value),
      note && span("label", note),
    )
  );
}

/**
 * A bar, which is hatched while there is no value, unlike at zero.
 * @type {(percent: number | undefined, classes: string, ...children: Child[]) => Element}
 */
export function bar(percent, classes, ...children) {
  const style = `width:${Math.min(percent ?? 0, 100)}%`;
  return span(
    `bar.${classes}.${percent === undefined ? "hatched" : ""}`,
    element("span.fill", { style }),
    ...children,
  );
}

/**
 * A group, hidden while empty. It keeps its place so that focus keeps its own.
 * @type {(classes: string, title: string, children: Child[]) => Element}
 */
export function section(classes, title, children) {
  if (!children.some(Boolean)) return element("section");
  const heading = title && element("h3.label", {}, title);
  return element("section", {}, heading, div(classes, ...children));
}
