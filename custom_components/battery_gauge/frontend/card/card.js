/** @import { Config, Hass, History } from "./types" */
import { controls, download, results, start } from "./bench.js";
import { chargeLine, energyToday } from "./day.js";
import { Device, DOMAIN, entityIndex } from "./device.js";
import { div, element, patch } from "./dom.js";
import { members, slots, sources, starts } from "./extras.js";
import { ENERGY_KEYS, loadHistory } from "./history.js";
import { charge, header, readings, warnings } from "./overview.js";
import { STYLES } from "./styles.js";
import { hasTexts, loadTexts, say } from "./texts.js";
import { MINUTE } from "./time.js";

/** The recorder adds a row every five minutes, and needs a moment for it. */
const PERIOD = 5 * MINUTE;
const SETTLING = 20_000;

/** @type {(keyof Hass)[]} What the card's wording depends on, besides states. */
const CONTEXT = ["entities", "devices", "locale", "localize", "formatEntityState"];

/** The forecast and the silences are asked for again when one of these changes. */
const ASKS_AGAIN = ["lowest_charge", "low_at", "low_expected", "connected"];

export class BatteryGaugeCard extends HTMLElement {
  /** @type {Config} */ #config = {};
  /** @type {Hass | undefined} */ #hass;
  /** @type {History | undefined} */ #history;
  /** @type {string[]} */ #watched = [];
  /** What the history was last asked for. */
  #asked = "";
  #timer = 0;
  #card = element("ha-card");

  constructor() {
    super();
    this.attachShadow({ mode: "open" }).append(
      element("style", {}, STYLES),
      this.#card,
    );
    this.#card.addEventListener("click", ({ target }) => {
      const button = target instanceof Element ? target.closest("button") : null;
      if (button?.matches(".export")) download(this.#device).catch(() => undefined);
      if (!button?.dataset.entity) return;
      const detail = { entityId: button.dataset.entity };
      this.dispatchEvent(
        new CustomEvent("hass-more-info", { detail, bubbles: true, composed: true }),
      );
    });
    this.#card.addEventListener("submit", (event) => {
      event.preventDefault();
      // Home Assistant shows why it failed.
      start(this.#device, /** @type {HTMLFormElement} */ (event.target)).catch(() => undefined);
    });
  }

  get #device() {
    const device = new Device(/** @type {Hass} */ (this.#hass), this.#config.device_id);
    device.history = this.#history;
    return device;
  }

  static getConfigForm() {
    // Only whole devices have `connected`, so a Batlab's cells are not offered.
    const entity = { integration: DOMAIN, device_class: "connectivity" };
    const device = { filter: { integration: DOMAIN }, entity };
    return {
      schema: [
        { name: "device_id", required: true, selector: { device } },
        { name: "name", selector: { text: {} } },
      ],
      computeLabel: (/** @type {{ name: keyof Config }} */ { name }) =>
        say(`editor_${name}`),
    };
  }

  /** @param {Hass} hass */
  static async getStubConfig(hass) {
    await loadTexts(hass);
    const all = Object.keys(entityIndex(hass)).map((id) => new Device(hass, id));
    const best = all.find((one) => one.number("state_of_charge") !== undefined);
    return { device_id: (best ?? all[0])?.id ?? "" };
  }

  /** @param {Config} config */
  setConfig(config) {
    if (
      [config.device_id, config.name].some((one) => typeof (one ?? "") !== "string")
    ) {
      throw new Error(say("bad_config") || "device_id, name");
    }
    if (config.device_id !== this.#config.device_id) this.#history = undefined;
    this.#config = config;
    this.#refresh();
  }

  /** @param {Hass} hass */
  set hass(hass) {
    const old = this.#hass;
    this.#hass = hass;
    if (old?.language !== hass.language || !hasTexts()) {
      loadTexts(hass).then(() => this.#draw());
    }
    if (
      !old ||
      CONTEXT.some((key) => old[key] !== hass[key]) ||
      this.#watched.some((id) => old.states[id] !== hass.states[id])
    ) {
      this.#refresh();
    }
  }

  getCardSize() {
    return Math.ceil(this.offsetHeight / 50) || 7;
  }

  getGridOptions() {
    return { columns: 12, min_columns: 6, rows: "auto" };
  }

  connectedCallback() {
    this.#timer = setInterval(() => this.#loadIfDue(), SETTLING);
    this.#loadIfDue();
  }

  disconnectedCallback() {
    clearInterval(this.#timer);
  }

  #refresh() {
    this.#draw();
    this.#loadIfDue();
  }

  async #loadIfDue() {
    if (!this.#hass || !this.isConnected) return;
    const device = this.#device;
    const { state_of_charge: line, energy_charged: energy } = device.ids;
    const period = Math.floor((Date.now() - SETTLING) / PERIOD);
    // An import reaches the recorder a little after it ends, so ask again then.
    const imported = Date.parse(device.state("import_progress")?.last_changed ?? "");
    const settled = Date.now() - imported > SETTLING / 2 && imported;
    const states = ASKS_AGAIN.map((key) => device.state(key)?.state);
    states.push(...device.cells.map((cell) => cell.state("cell_result")?.state));
    const units = ENERGY_KEYS.map((key) => device.unit(key));
    const question = [device.id, line, energy, period, settled, states, units].join();
    if (question === this.#asked) return;
    this.#asked = question;
    // After a dropout, the next period asks again.
    const history = await loadHistory(device).catch(() => undefined);
    if (history && question === this.#asked) {
      this.#history = history;
      this.#draw();
    }
  }

  #draw() {
    if (!this.#hass || !hasTexts()) return;
    const { device_id: id, name } = this.#config;
    const device = this.#device;
    const shown = [device, ...device.cells, ...device.members];
    this.#watched = shown.flatMap((one) => Object.values(one.ids));
    if (!this.#watched.length) {
      patch(this.#card, [div("hint", id ? say("not_found") : say("choose"))]);
      return;
    }
    const body = div(
      `body.${device.presence}`,
      header(device, name),
      warnings(device),
      charge(device),
      readings(device),
      sources(device),
      chargeLine(device),
      energyToday(device),
      starts(device),
      members(device),
      slots(device),
      controls(device),
      results(device),
    );
    patch(this.#card, [body]);
  }
}
