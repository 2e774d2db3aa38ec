/** @import { Details, Hass } from "./types" */
import { say } from "./texts.js";

export const DOMAIN = "battery_gauge";

/** @type {WeakMap<object, Record<string, Record<string, string>>>} */
const indexes = new WeakMap();

/**
 * Our entity IDs by device and key, worked out once for all cards.
 * @param {Hass} hass
 */
export function entityIndex({ entities }) {
  let index = indexes.get(entities);
  if (!index) {
    indexes.set(entities, (index = {}));
    for (const [id, entry] of Object.entries(entities)) {
      if (entry.platform === DOMAIN && entry.device_id && entry.translation_key) {
        (index[entry.device_id] ??= {})[entry.translation_key] = id;
      }
    }
  }
  return index;
}

/** @type {(hass: Hass, entityId: string) => string | undefined} */
export function mainDeviceOf(hass, entityId) {
  const entry = hass.entities[entityId];
  return entry?.platform === DOMAIN ? new Device(hass, entry.device_id).id : undefined;
}

/** One device at one moment, with its entities by key. */
export class Device {
  /** @type {Details | undefined} */ details;

  /**
   * @param {Hass} hass
   * @param {string} id A cell stands for its Batlab, unless `exact`.
   */
  constructor(hass, id = "", exact = false) {
    this.hass = hass;
    this.id = (!exact && hass.devices[id]?.parent_device_id) || id;
    this.entry = hass.devices[this.id];
    this.ids = entityIndex(hass)[this.id] ?? {};
  }

  get name() {
    return this.entry?.name_by_user || this.entry?.name || say("removed");
  }

  get presence() {
    const connected = this.ids.connected ? this.known("connected") : this.#seemsHeard;
    if (!connected) return "unavailable";
    if (connected === "on") return "live";
    return this.sleeps ? "asleep" : "silent";
  }

  /** Stands in for `connected`, where the user has disabled that. */
  get #seemsHeard() {
    const keys = ["voltage", "state_of_charge", "power", "unit_state"];
    if (!Object.keys(this.ids).some((key) => this.known(key))) return undefined;
    return !this.sleeps && keys.some((key) => this.known(key)) ? "on" : "off";
  }

  get sleeps() {
    return this.state("last_heard")?.attributes.sleeps ?? this.details?.sleeps ?? false;
  }

  get cells() {
    return Object.values(this.hass.devices)
      .filter((one) => one.parent_device_id === this.id)
      .sort((a, b) => `${a.identifiers}`.localeCompare(`${b.identifiers}`))
      .map((one) => new Device(this.hass, one.id, true));
  }

  get members() {
    const ids = this.state("connected")?.attributes.members ?? this.details?.members ?? [];
    return ids.map((id) => new Device(this.hass, id));
  }

  /** An existing battery is called by the make and model of its source. */
  get model() {
    const model = this.entry?.model ?? "";
    if (model !== "Existing battery") return say(`model_${model.toLowerCase()}`) || model;
    const source = this.hass.devices[this.entry?.via_device_id ?? ""];
    return [source?.manufacturer, source?.model].filter(Boolean).join(" ");
  }

  /** @param {string} key */
  hasHadValue(key) {
    const id = this.ids[key];
    return !!id && (this.known(key) !== undefined || !!this.details?.recorded?.includes(id));
  }

  /** @param {string} key */
  guesses(key) {
    return this.state(key)?.attributes.guess === true;
  }

  get isGuess() {
    return this.guesses("state_of_charge");
  }

  get lowLevel() {
    return this.state("low")?.attributes.level ?? this.details?.outlook?.low_level;
  }

  /** The level by which the past is judged, which a power cut does not raise. */
  get usualLowLevel() {
    return this.state("low")?.attributes.usual_level ?? this.lowLevel;
  }

  /** Nothing while it still lags behind a power that has turned. */
  get status() {
    const [status, watts] = [this.known("status"), this.number("power") ?? 0];
    const lags = (status === "discharging" && watts > 0) || (status === "charging" && watts < 0);
    return lags ? undefined : status;
  }

  /** The keys of the warnings that are on. */
  get warnings() {
    return Object.keys(this.ids)
      .filter((key) => /^(alarm_.*|low|low_expected|self_test|power_off)$/.test(key))
      .filter((key) => this.state(key)?.state === "on")
      .filter((key, _, on) => key !== "low_expected" || !on.includes("low"))
      .sort();
  }

  /** @param {string} key */
  state(key) {
    return this.hass.states[this.ids[key] ?? ""];
  }

  /** @param {string} key */
  known(key) {
    const state = this.state(key)?.state;
    return state === "unknown" || state === "unavailable" ? undefined : state;
  }

  /** @param {string} key */
  number(key) {
    const value = parseFloat(this.known(key) ?? "");
    return Number.isFinite(value) ? value : undefined;
  }

  /**
   * Write the state, or another value, as Home Assistant writes this entity.
   * @param {string} key
   * @param {number | string} [value]
   */
  format(key, value) {
    const state = this.state(key);
    if (!state) return this.hass.localize("state.default.unavailable");
    return this.hass.formatEntityState(state, value?.toString());
  }

  /**
   * Write a value that has its own unit, whatever the user chose for an entity.
   * @type {(value: number, digits: number, unit: string) => string}
   */
  measure(value, digits, unit) {
    // The state class makes it a number also without a unit.
    const attributes = { unit_of_measurement: unit, state_class: "measurement" };
    const state = value.toFixed(digits);
    const unregistered = { entity_id: "sensor._", last_changed: "", state, attributes };
    return this.hass.formatEntityState(unregistered);
  }

  /** @param {string} key */
  unit(key) {
    return this.state(key)?.attributes.unit_of_measurement;
  }

  /** @param {string} key */
  label(key) {
    const id = this.ids[key] ?? "";
    return (
      say(`label_${key}`) ||
      this.hass.localize(
        `component.${DOMAIN}.entity.${id.split(".")[0]}.${key}.name`,
      ) ||
      this.hass.entities[id]?.name ||
      key
    );
  }
}
