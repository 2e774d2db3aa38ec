// Finds a device's entities by their translation key, and reads their states.
/** @import { Details, Hass, Presence } from "./types" */
import { say } from "./texts.js";

/** The integration's domain. */
export const DOMAIN = "battery_gauge";
/** The key of the state of charge's entity. */
export const SOC = "state_of_charge";

const WARNING_KEYS = /^(alarm_.*|low|low_expected|charge_due|self_test|power_off)$/;
/** @type {(key: string) => boolean} Return whether a warning is only of what is to come. */
export const isAhead = (key) => key === "low_expected" || key === "charge_due";
/** A device that is heard has a value for at least one of these. */
const LIVE_KEYS = ["voltage", SOC, "power", "unit_state"];
/** @type {Record<string, number>} The units that a user can give a power. */
const WATTS_PER_UNIT = { mW: 1e-3, W: 1, kW: 1e3, MW: 1e6, GW: 1e9, TW: 1e12, "BTU/h": 0.29307107 };

/** @type {WeakMap<object, Record<string, Record<string, string>>>} */
const indexesByRegistry = new WeakMap();

/**
 * Return our entity IDs by device ID and key. It is worked out once for all cards.
 * @param {Hass} hass
 */
export function entityIndex({ entities }) {
  const cached = indexesByRegistry.get(entities);
  if (cached) return cached;
  /** @type {Record<string, Record<string, string>>} */
  const index = {};
  for (const [entityId, entry] of Object.entries(entities)) {
    const { platform, device_id: deviceId, translation_key: key } = entry;
    if (platform !== DOMAIN) continue;
    if (!deviceId || !key) continue;
    index[deviceId] ??= {};
    index[deviceId][key] = entityId;
  }
  indexesByRegistry.set(entities, index);
  return index;
}

/**
 * Return the ID of an entity's device, or undefined if the entity is not ours.
 * For a cell it is that of the tester.
 * @type {(hass: Hass, entityId: string) => string | undefined}
 */
export function mainDeviceOf(hass, entityId) {
  const entry = hass.entities[entityId];
  return entry?.platform === DOMAIN ? new Device(hass, entry.device_id).id : undefined;
}

/** One device at one moment, with its entities by key. */
export class Device {
  /** @type {Details | undefined} The server's answer about it, once a card has that. */
  details;

  /**
   * @param {Hass} hass
   * @param {string} id A cell stands for its tester, unless `exact`.
   */
  constructor(hass, id = "", exact = false) {
    const parentId = exact ? undefined : hass.devices[id]?.parent_device_id;
    this.hass = hass;
    this.id = parentId || id;
    this.entry = hass.devices[this.id];
    this.ids = entityIndex(hass)[this.id] ?? {};
  }

  /** The name that the user sees. */
  get name() {
    return this.entry?.name_by_user || this.entry?.name || say("removed");
  }

  /** @returns {Presence} Whether it is heard, and if not, why. */
  get presence() {
    const connected = this.ids.connected ? this.known("connected") : this.#inferredConnected;
    if (!connected) return "unavailable";
    if (connected === "on") return "live";
    return this.sleeps ? "asleep" : "silent";
  }

  /** The state that `connected` would have, where the user has disabled that. */
  get #inferredConnected() {
    if (!Object.keys(this.ids).some((key) => this.known(key))) return undefined;
    if (this.sleeps) return "off";
    return LIVE_KEYS.some((key) => this.known(key)) ? "on" : "off";
  }

  /** Whether it is normal for it to send nothing for a long time. */
  get sleeps() {
    return this.state("last_heard")?.attributes.sleeps ?? this.details?.sleeps ?? false;
  }

  /** A tester's cells, in the order of their slots. */
  get cells() {
    return Object.values(this.hass.devices)
      .filter((entry) => entry.parent_device_id === this.id)
      .sort((a, b) => `${a.identifiers}`.localeCompare(`${b.identifiers}`))
      .map((entry) => new Device(this.hass, entry.id, true));
  }

  /** A bank's members. */
  get members() {
    const ids = this.state("connected")?.attributes.members ?? this.details?.members ?? [];
    return ids.map((id) => new Device(this.hass, id));
  }

  /** Its model. For an existing battery, that is the make and model of its source. */
  get model() {
    const model = this.entry?.model ?? "";
    if (model !== "Existing battery") return say(`model_${model.toLowerCase()}`) || model;
    const source = this.hass.devices[this.entry?.via_device_id ?? ""];
    return [source?.manufacturer, source?.model].filter(Boolean).join(" ");
  }

  /** The server's answer to "Will it last?", or undefined without one. */
  get verdict() {
    return this.details?.forecast?.verdict;
  }

  /** The forecast for each coming hour. It is empty without one. */
  get forecastHours() {
    return this.details?.forecast?.hours ?? [];
  }

  /** Whether its state of charge is only a guess. */
  get socIsGuess() {
    return this.isGuess(SOC);
  }

  /** The state of charge (%) below which it is low now. */
  get lowLevel() {
    return this.state("low")?.attributes.level ?? this.details?.forecast?.low_level ?? undefined;
  }

  /** The low level (%) by which its history is judged, which an outage does not raise. */
  get usualLowLevel() {
    return this.state("low")?.attributes.usual_level ?? this.lowLevel;
  }

  /** The power in W, whichever unit the user gave its entity. Undefined if unknown. */
  get watts() {
    const power = this.number("power");
    return power && power * (WATTS_PER_UNIT[this.unit("power") ?? ""] ?? 1);
  }

  /** The state of `status`, or undefined while that lags behind the power's new sign. */
  get status() {
    const status = this.known("status");
    const watts = this.watts ?? 0;
    if (status === "discharging" && watts > 0) return undefined;
    if (status === "charging" && watts < 0) return undefined;
    return status;
  }

  /** The keys of the warnings that are on, sorted. A nearer low, or an outage, replaces a further low. */
  get warnings() {
    const active = Object.keys(this.ids)
      .filter((key) => WARNING_KEYS.test(key) && this.isOn(key))
      .sort();
    if (active.includes("low") || this.verdict?.kind === "outage") return active.filter((key) => !isAhead(key));
    return active.includes("low_expected") ? active.filter((key) => key !== "charge_due") : active;
  }

  /** Whether it has a warning or is silent, either of which may have been notified. */
  get mayAlert() {
    return this.warnings.length > 0 || this.presence === "silent";
  }

  /**
   * Return an entity's state object, or undefined if the device has no such entity.
   * @param {string} key
   */
  state(key) {
    return this.hass.states[this.ids[key] ?? ""];
  }

  /**
   * Return an entity's state, or undefined if it is unknown or unavailable.
   * @param {string} key
   */
  known(key) {
    const state = this.state(key)?.state;
    return state === "unknown" || state === "unavailable" ? undefined : state;
  }

  /**
   * Return an entity's state as a number, or undefined if it is not one.
   * @param {string} key
   */
  number(key) {
    const value = parseFloat(this.known(key) ?? "");
    return Number.isFinite(value) ? value : undefined;
  }

  /**
   * Return whether a binary sensor is on.
   * @param {string} key
   */
  isOn(key) {
    return this.known(key) === "on";
  }

  /**
   * Return whether an entity's value is only a guess.
   * @param {string} key
   */
  isGuess(key) {
    return this.state(key)?.attributes.guess === true;
  }

  /**
   * Return whether an entity has a value now, or has statistics.
   * @param {string} key
   */
  hasHadValue(key) {
    const id = this.ids[key];
    if (!id) return false;
    return this.known(key) !== undefined || Boolean(this.details?.recorded?.includes(id));
  }

  /**
   * Format an entity's state, or another value, as Home Assistant does for that entity.
   * @param {string} key
   * @param {number | string} [value]
   */
  format(key, value) {
    const state = this.state(key);
    if (!state) return this.hass.localize("state.default.unavailable");
    return this.hass.formatEntityState(state, value?.toString());
  }

  /**
   * Format a value that has its own unit, whatever the user chose for an entity.
   * @type {(value: number, decimals: number, unit: string) => string}
   */
  formatNumber(value, decimals, unit) {
    // The state class makes it a number also without a unit.
    const attributes = { unit_of_measurement: unit, state_class: "measurement" };
    const state = value.toFixed(decimals);
    const unregistered = { entity_id: "sensor._", last_changed: "", state, attributes };
    return this.hass.formatEntityState(unregistered);
  }

  /**
   * Format a percentage with no decimals.
   * @param {number} value
   */
  formatPercent(value) {
    return this.formatNumber(value, 0, "%");
  }

  /**
   * Return the unit in which the user sees an entity.
   * @param {string} key
   */
  unit(key) {
    return this.state(key)?.attributes.unit_of_measurement;
  }

  /**
   * Return the card's short name for an entity, or else the entity's own.
   * @param {string} key
   */
  label(key) {
    const id = this.ids[key] ?? "";
    const [platform] = id.split(".");
    const translated =
      say(`label_${key}`) || this.hass.localize(`component.${DOMAIN}.entity.${platform}.${key}.name`);
    return translated || this.hass.entities[id]?.name || key;
  }
}
