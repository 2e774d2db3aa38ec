// What every card does: when it draws, and when it asks the server.
/** @import { Child, Config, Hass } from "./types" */
import { Device, DOMAIN, entityIndex, mainDeviceOf } from "./device.js";
import { div, element, patch } from "./dom.js";
import { STYLES } from "./styles.js";
import { hasTexts, loadTexts, say } from "./texts.js";
import { MINUTE } from "./time.js";

/** The recorder adds a row every five minutes, and needs a moment for it. */
const SETTLING = 20_000;

/** @type {(keyof Hass)[]} What the wording depends on, besides states. */
const CONTEXT = ["entities", "devices", "locale", "localize", "formatEntityState"];

/** Counts up every so many minutes. */
export const period = (minutes = 5) => Math.floor((Date.now() - SETTLING) / minutes / MINUTE);

/**
 * Changes when the statistics may have. An import reaches them a little after it ends.
 * @param {Device} device
 */
export function recorded(device) {
  const imported = Date.parse(device.state("import_progress")?.last_changed ?? "");
  return [period(), device.ids.state_of_charge, Date.now() - imported > SETTLING / 2 && imported];
}

/** @type {(name: string, card: typeof BaseCard, title: () => string) => void} */
export function define(name, card, title) {
  const type = `battery-gauge-${name}`;
  if (customElements.get(type)) return;
  customElements.define(type, card);
  const lists = /** @type {{ customCards?: object[] }} */ (window);
  (lists.customCards ??= []).push({
    type,
    preview: name === "card",
    get name() {
      return title();
    },
    get description() {
      return say(`about_${name}`);
    },
    /** @type {(hass: Hass, entityId: string) => object | null} */
    getEntitySuggestion(hass, entityId) {
      const id = name === "card" && mainDeviceOf(hass, entityId);
      return id ? { config: { type: `custom:${type}`, device_id: id } } : null;
    },
  });
}

export class BaseCard extends HTMLElement {
  /** @type {Config} */ config = {};
  /** @type {Hass | undefined} */ #hass;
  /** @type {string[]} */ #watched = [];
  /** @type {Map<string, { question?: string, answer?: unknown, failed?: boolean }>} */
  #asked = new Map();
  #timer = 0;
  #frame = 0;
  card = element("ha-card");

  constructor(styles = "") {
    super();
    this.attachShadow({ mode: "open" }).append(element("style", {}, STYLES, styles), this.card);
    this.card.addEventListener("click", ({ target }) => {
      const button = target instanceof Element ? target.closest("button") : null;
      if (button?.dataset.entity) this.fire("hass-more-info", { entityId: button.dataset.entity });
      // Home Assistant shows why an action failed.
      else if (button?.dataset.do) this.press(button.dataset).catch(() => undefined);
    });
  }

  /** @type {(type: string, detail: object) => void} */
  fire(type, detail) {
    this.dispatchEvent(new CustomEvent(type, { detail, bubbles: true, composed: true }));
  }

  /** @param {DOMStringMap} data A button's. */
  async press({ do: action, device: id, minutes }) {
    if (action !== "acknowledge") return;
    const fields = { device_id: id, ...(minutes && { minutes: Number(minutes) }) };
    await this.hass.callService(DOMAIN, action, fields);
    for (const one of this.#asked.values()) one.question = undefined;
    this.draw();
  }

  /** @returns {object | undefined} */
  static getConfigForm() {
    // Only whole devices have `connected`, so a Batlab's cells are not offered.
    const entity = { integration: DOMAIN, device_class: "connectivity" };
    const device = { filter: { integration: DOMAIN }, entity };
    return {
      schema: [
        { name: "device_id", required: true, selector: { device } },
        { name: "name", selector: { text: {} } },
      ],
      computeLabel: (/** @type {{ name: string }} */ { name }) => say(`editor_${name}`),
    };
  }

  /** @type {(hass: Hass) => Promise<Config>} */
  static async getStubConfig(hass) {
    await loadTexts(hass);
    const all = Object.keys(entityIndex(hass)).map((id) => new Device(hass, id));
    const best = all.find((one) => one.number("state_of_charge") !== undefined);
    return { device_id: (best ?? all[0])?.id ?? "" };
  }

  /** @param {Config} config */
  setConfig(config) {
    if ([config.device_id, config.name].some((one) => typeof (one ?? "") !== "string")) {
      throw new Error(say("bad_config") || "device_id, name");
    }
    this.config = config;
    this.draw();
  }

  get hass() {
    return /** @type {Hass} */ (this.#hass);
  }

  set hass(hass) {
    const old = this.#hass;
    this.#hass = hass;
    if (old?.language !== hass.language || !hasTexts()) loadTexts(hass).then(() => this.draw());
    if (
      !old ||
      CONTEXT.some((key) => old[key] !== hass[key]) ||
      this.#watched.some((id) => old.states[id] !== hass.states[id])
    ) {
      this.draw();
    }
  }

  getCardSize() {
    return Math.ceil(this.offsetHeight / 50) || 7;
  }

  /** @returns {object} */
  getGridOptions() {
    return { columns: 12, min_columns: 6, rows: "auto" };
  }

  connectedCallback() {
    this.#timer = setInterval(() => {
      for (const one of this.#asked.values()) if (one.failed) one.question = undefined;
      this.draw();
    }, SETTLING);
    this.draw();
  }

  disconnectedCallback() {
    clearInterval(this.#timer);
  }

  /**
   * Return the last answer to a command, and ask again if its fields or `basis` changed.
   * @type {<T>(command: string, device: Device, basis: unknown[], fields?: object) => T | undefined}
   */
  ask(command, { id }, basis, fields = {}) {
    const one = this.#asked.get(command + id) ?? {};
    this.#asked.set(command + id, one);
    const question = JSON.stringify([basis, fields]);
    if (this.isConnected && question !== one.question) {
      one.question = question;
      /** @param {object} outcome */
      const settle = (outcome) => {
        if (one.question !== question) return;
        Object.assign(one, outcome);
        this.#frame ||= requestAnimationFrame(() => this.draw());
      };
      this.hass.callWS({ type: `${DOMAIN}/${command}`, device_id: id, ...fields }).then(
        (answer) => settle({ answer, failed: false }),
        () => settle({ failed: true }),
      );
    }
    return /** @type {never} */ (one.answer);
  }

  /** @type {(devices: Device[], keys?: string[]) => void} */
  watch(devices, keys) {
    this.#watched = devices.flatMap(({ ids }) =>
      keys ? keys.flatMap((key) => ids[key] ?? []) : Object.values(ids),
    );
  }

  /** @type {(device: Device) => Child} */
  body(device) {
    return device.name;
  }

  /** @returns {Child} */
  content() {
    const device = new Device(this.hass, this.config.device_id);
    if (Object.keys(device.ids).length) return this.body(device);
    return div("hint", this.config.device_id ? say("not_found") : say("choose"));
  }

  draw() {
    cancelAnimationFrame(this.#frame);
    this.#frame = 0;
    if (!this.#hass || !hasTexts()) return;
    const content = this.content();
    patch(this.card, content instanceof Node ? [content] : []);
  }
}
