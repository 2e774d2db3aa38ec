// The cards' part of the integration's translations.
/** @import { Hass } from "./types" */

const PREFIX = "component.battery_gauge.common.";

/** @type {Map<string, Promise<Record<string, string>>>} */
const requestsByLanguage = new Map();
/** @type {Record<string, string> | undefined} */
let texts;

/**
 * Fetch the user's texts once for all cards. After a failure the old ones stay, and
 * the next call asks again.
 * @param {Hass} hass
 */
export async function loadTexts(hass) {
  const { language } = hass;
  let request = requestsByLanguage.get(language);
  if (!request) {
    request = fetchTexts(hass);
    requestsByLanguage.set(language, request);
    request.catch(() => requestsByLanguage.delete(language));
  }
  texts = await request.catch(() => texts);
}

/** @param {Hass} hass */
async function fetchTexts(hass) {
  /** @type {{ resources: Record<string, string> }} */
  const answer = await hass.callWS({
    type: "frontend/get_translations",
    language: hass.language,
    category: "common",
    integration: "battery_gauge",
  });
  return answer.resources;
}

/** Return whether any texts have arrived. */
export const hasTexts = () => texts !== undefined;

/**
 * Return a text with its placeholders filled in, or "" if there is no such text.
 * @type {(key: string, values?: Record<string, string>) => string}
 */
export function say(key, values = {}) {
  const text = texts?.[`${PREFIX}card_${key}`] ?? "";
  return text.replace(/{(\w+)}/g, (_, name) => values[name] ?? "");
}

/** @type {(role: string) => string} */
export const sensorName = (role) => texts?.[`${PREFIX}message_sensor_role_${role}`] ?? role;
