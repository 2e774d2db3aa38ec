/** @import { Child } from "./types" */

const SVG_TAGS = ["svg", "path"];

/**
 * Make an element from "tag.class.class". Strings become text, never markup.
 * @param {string} name
 * @param {Record<string, string | false | undefined>} attributes
 * @param {Child[]} children
 */
export function element(name, attributes = {}, ...children) {
  const [tag = "", ...classes] = name.split(".");
  const made = SVG_TAGS.includes(tag)
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  made.classList.add(...classes.filter(Boolean));
  for (const [key, value] of Object.entries(attributes)) {
    if (value) made.setAttribute(key, value);
  }
  for (const child of children) if (child) made.append(child);
  return made;
}

/** @type {(classes: string, ...children: Child[]) => Element} */
export const span = (classes, ...children) =>
  element(`span.${classes}`, {}, ...children);

/** @type {(classes: string, ...children: Child[]) => Element} */
export const div = (classes, ...children) => element(`div.${classes}`, {}, ...children);

/** @param {string} name */
export const icon = (name) =>
  element("ha-icon", { icon: `mdi:${name}`, "aria-hidden": "true" });

/**
 * Change only what differs, so that focus and a press survive new readings.
 * @param {Element} parent
 * @param {Node[]} wanted
 */
export function patch(parent, wanted) {
  wanted.forEach((next, index) => {
    const old = parent.childNodes[index];
    if (!old) parent.append(next);
    else if (old.nodeName !== next.nodeName) old.replaceWith(next);
    else if (old instanceof Element && next instanceof Element) {
      for (const { name } of [...old.attributes]) {
        if (!next.hasAttribute(name)) old.removeAttribute(name);
      }
      for (const { name, value } of next.attributes) {
        if (old.getAttribute(name) !== value) old.setAttribute(name, value);
      }
      patch(old, [...next.childNodes]);
    } else if (old.nodeValue !== next.nodeValue) old.nodeValue = next.nodeValue;
  });
  while (parent.childNodes.length > wanted.length) parent.lastChild?.remove();
}
