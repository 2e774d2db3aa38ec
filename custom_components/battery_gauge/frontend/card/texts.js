import { de } from "./de.js";
import { en } from "./en.js";

/**
 * Entity names and states come from the integration's translations instead.
 * @type {(language: string) => typeof en}
 */
export const textsFor = (language) => (/^(de|gsw)\b/.test(language) ? de : en);

/** @type {(text: string, ...values: string[]) => string} */
export const fill = (text, ...values) =>
  text.replace(/{}/g, () => values.shift() ?? "");
