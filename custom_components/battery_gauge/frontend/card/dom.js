// Makes elements, and updates those on the page.
/** @import { Child } from "./types" */

const SVG_TAGS = ["svg", "path"];

/**
 * Make an element from "tag.class.class". Strings become text, never markup.
 * Attributes and children that are falsy are left out.
 * @param {string} name
 * @param {Record<string, string | false | undefined>} attributes
 * @param {Child[]} children
 */
export function element(name, attributes = {}, ...children) {
  const [tag = "", ...classes] = name.split(".");
  const created = SVG_TAGS.includes(tag)
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  created.classList.add(...classes.filter(Boolean));
  for (const [key, value] of Object.entries(attributes)) {
    if (value) created.setAttribute(key, value);
  }
  for (const child of children) {
    if (child) created.append(child);
  }
  return created;
}

/**
 * Make a span. Its classes are separated by dots.
 * @type {(classes: string, ...children: Child[]) => Element}
 */
export const span = (classes, ...children) => element(`span.${classes}`, {}, ...children);

/**
 * Make a div. Its classes are separated by dots.
 * @type {(classes: string, ...children: Child[]) => Element}
 */
export const div = (classes, ...children) => element(`div.${classes}`, {}, ...children);

/**
 * Make a Material Design icon, which screen readers skip.
 * @param {string} name
 */
export const icon = (name) => element("ha-icon", { icon: `mdi:${name}`, "aria-hidden": "true" });

/**
 * Give a parent new children. Only what differs changes, so that the focus and a
 * press survive new readings.
 * @type {(parent: Element, children: Node[]) => void}
 */
export function patch(parent, children) {
  children.forEach((child, index) => {
    const old = parent.childNodes[index];
    if (old) patchNode(old, child);
    else parent.append(child);
  });
  while (parent.childNodes.length > children.length) parent.lastChild?.remove();
}

/** @type {(old: ChildNode, wanted: Node) => void} */
function patchNode(old, wanted) {
  if (old.nodeName !== wanted.nodeName) {
    old.replaceWith(wanted);
  } else if (old instanceof Element && wanted instanceof Element) {
    patchAttributes(old, wanted);
    patch(old, [...wanted.childNodes]);
  } else if (old.nodeValue !== wanted.nodeValue) {
    old.nodeValue = wanted.nodeValue;
  }
}

/** @type {(old: Element, wanted: Element) => void} */
function patchAttributes(old, wanted) {
  for (const { name } of [...old.attributes]) {
    if (!wanted.hasAttribute(name)) old.removeAttribute(name);
  }
  for (const { name, value } of wanted.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
}
