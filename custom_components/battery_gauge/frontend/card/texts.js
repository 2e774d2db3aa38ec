/** @import { Hass } from "./types" */

const PREFIX = "component.battery_gauge.common.card_";

/** @type {Map<string, Promise<Record<string, string>>>} */
const asked = new Map();
/** @type {Record<string, string> | undefined} */
let texts;

/**
 * Fetch the card's part of the integration's translations, once for all cards.
 * @param {Hass} hass
 */
export async function loadTexts(hass) {
  const { language } = hass;
  if (!asked.has(language)) {
    /** @type {Promise<{ resources: Record<string, string> }>} */
    const answer = hass.callWS({
      type: "frontend/get_translations",
      language,
      category: "common",
      integration: "battery_gauge",
    });
    asked.set(
      language,
      answer.then((one) => one.resources),
    );
    answer.catch(() => asked.delete(language));
  }
  texts = await asked.get(language)?.catch(() => texts);
}

export const hasTexts = () => texts !== undefined;

/** @type {(key: string, values?: Record<string, string>) => string} */
export const say = (key, values = {}) =>
  (texts?.[PREFIX + key] ?? "").replace(/{(\w+)}/g, (_, name) => values[name] ?? "");
