// What every card does: when it draws, and when it asks the server.
/** @import { Child, Config, Hass } from "./types" */
import { Device, DOMAIN, entityIndex, mainDeviceOf, SOC } from "./device.js";
import { div, element, patch } from "./dom.js";
import { STYLES } from "./styles.js";
import { hasTexts, loadTexts, say } from "./texts.js";
import { MINUTE, SECOND } from "./time.js";

/** How often Home Assistant's recorder adds a row of statistics. */
const STATISTICS_MINUTES = 5;
/** How long it may need for that row. A judgement: it starts 10 s into the period. */
const RECORDER_DELAY_MS = 20 * SECOND;
/** How long an import may need to reach the statistics after it ends. A judgement. */
const IMPORT_DELAY_MS = 10 * SECOND;
/** How often a card draws and retries by itself. A judgement: it shows minutes. */
const REDRAW_MS = 20 * SECOND;
/** The unit of `getCardSize`, from Home Assistant's frontend. */
const CARD_SIZE_PIXELS = 50;
/** The size of a card that has not been drawn. A judgement: that of a plain battery. */
const DEFAULT_CARD_SIZE = 7;

/** @type {(keyof Hass)[]} What the wording depends on, besides states. */
const CONTEXT = ["entities", "devices", "locale", "localize", "formatEntityState"];

/**
 * The last request of one command about one device.
 * @typedef {object} Request
 * @property {string} [signature] What it depended on. Without it, it is sent again.
 * @property {unknown} [answer]
 * @property {boolean} [failed]
 * @property {boolean} [timedOut] It failed because the recorder is busy.
 */

/** Return a number that goes up every so many minutes, just after the recorder's row. */
export const periodNumber = (minutes = STATISTICS_MINUTES) =>
  Math.floor((Date.now() - RECORDER_DELAY_MS) / minutes / MINUTE);

/**
 * Return values that change when a device's statistics may have.
 * @param {Device} device
 */
export function statisticsDependencies(device) {
  const importedAt = Date.parse(device.state("import_progress")?.last_changed ?? "");
  const importHasArrived = Date.now() - importedAt > IMPORT_DELAY_MS;
  return [periodNumber(), device.ids[SOC], importHasArrived && importedAt];
}

/**
 * Define the element `battery-gauge-<name>`, and list it in the card picker.
 * @type {(name: string, cardClass: typeof BaseCard, title: () => string) => void}
 */
export function defineCard(name, cardClass, title) {
  const type = `battery-gauge-${name}`;
  if (customElements.get(type)) return;
  customElements.define(type, cardClass);
  const isMainCard = name === "card";
  const registries = /** @type {{ customCards?: object[] }} */ (window);
  registries.customCards ??= [];
  registries.customCards.push({
    type,
    preview: isMainCard,
    get name() {
      return title();
    },
    get description() {
      return say(`about_${name}`);
    },
    /** @type {(hass: Hass, entityId: string) => object | null} */
    getEntitySuggestion(hass, entityId) {
      const id = isMainCard && mainDeviceOf(hass, entityId);
      return id ? { config: { type: `custom:${type}`, device_id: id } } : null;
    },
  });
}

/** The base of every card. A card overrides `body`, or `content` if it has no device. */
export class BaseCard extends HTMLElement {
  /** @type {Config} */
  config = {};
  card = element("ha-card");
  /** @type {Hass | undefined} */
  #hass;
  /** @type {string[]} */
  #watchedEntityIds = [];
  /** @type {Map<string, Request>} */
  #requests = new Map();
  #timer = 0;
  #frame = 0;

  /** Make an empty card, with the shared styles and its own. */
  constructor(styles = "") {
    super();
    this.attachShadow({ mode: "open" }).append(element("style", {}, STYLES, styles), this.card);
    this.card.addEventListener("click", (event) => this.#onClick(event));
  }

  /** @param {Event} event */
  #onClick({ target }) {
    const data = target instanceof Element ? target.closest("button")?.dataset : undefined;
    if (data?.entity) {
      this.fire("hass-more-info", { entityId: data.entity });
    } else if (data?.do) {
      // Home Assistant shows why an action failed.
      this.press(data).catch(() => undefined);
    }
  }

  /**
   * Fire an event that reaches Home Assistant and the other cards.
   * @type {(type: string, detail: object) => void}
   */
  fire(type, detail) {
    this.dispatchEvent(new CustomEvent(type, { detail, bubbles: true, composed: true }));
  }

  /**
   * Handle a press of a button that has `data-do`.
   * @param {DOMStringMap} data
   */
  async press({ do: action, device: id, minutes }) {
    if (action !== "acknowledge") return;
    const fields = minutes ? { device_id: id, minutes: Number(minutes) } : { device_id: id };
    await this.hass.callService(DOMAIN, action, fields);
    for (const request of this.#requests.values()) request.signature = undefined;
    this.draw();
  }

  /** @returns {object | undefined} The form of the card's editor. */
  static getConfigForm() {
    // Only whole devices have `connected`, so a tester's cells are not offered.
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

  /**
   * Return a new card's configuration. It prefers a device with a state of charge.
   * @type {(hass: Hass) => Promise<Config>}
   */
  static async getStubConfig(hass) {
    await loadTexts(hass);
    const devices = Object.keys(entityIndex(hass)).map((id) => new Device(hass, id));
    const preferred = devices.find((device) => device.number(SOC) !== undefined) ?? devices[0];
    return { device_id: preferred?.id ?? "" };
  }

  /**
   * Use a configuration, or throw if it is invalid.
   * @param {Config} config
   */
  setConfig(config) {
    const texts = [config.device_id ?? "", config.name ?? ""];
    if (texts.some((text) => typeof text !== "string")) {
      throw new Error(say("bad_config") || "device_id, name");
    }
    this.config = config;
    this.draw();
  }

  /** Home Assistant's state, which it sets anew after every change. */
  get hass() {
    return /** @type {Hass} */ (this.#hass);
  }

  set hass(hass) {
    const old = this.#hass;
    this.#hass = hass;
    if (old?.language !== hass.language || !hasTexts()) loadTexts(hass).then(() => this.draw());
    if (!old || this.#isAffected(old, hass)) this.draw();
  }

  /** @type {(old: Hass, hass: Hass) => boolean} */
  #isAffected(old, hass) {
    if (CONTEXT.some((key) => old[key] !== hass[key])) return true;
    return this.#watchedEntityIds.some((id) => old.states[id] !== hass.states[id]);
  }

  /** Return the card's height, for a masonry view. */
  getCardSize() {
    return Math.ceil(this.offsetHeight / CARD_SIZE_PIXELS) || DEFAULT_CARD_SIZE;
  }

  /** @returns {object} The card's size in a sections view. */
  getGridOptions() {
    return { columns: 12, min_columns: 6, rows: "auto" };
  }

  /** Start to draw, and to retry failed requests, at intervals. */
  connectedCallback() {
    this.#timer = setInterval(() => {
      for (const request of this.#requests.values()) {
        if (request.failed) request.signature = undefined;
      }
      this.draw();
    }, REDRAW_MS);
    this.draw();
  }

  /** Stop drawing at intervals. */
  disconnectedCallback() {
    clearInterval(this.#timer);
  }

  /**
   * Return the last answer to a command, or undefined before the first. The command
   * is sent again if its dependencies or its fields have changed.
   * @type {<T>(command: string, device: Device, dependencies: unknown[], fields?: object) => T | undefined}
   */
  ask(command, { id }, dependencies, fields = {}) {
    const request = this.#requests.get(command + id) ?? {};
    this.#requests.set(command + id, request);
    const signature = JSON.stringify([dependencies, fields]);
    if (this.isConnected && signature !== request.signature) {
      request.signature = signature;
      this.#send(request, { type: `${DOMAIN}/${command}`, device_id: id, ...fields });
    }
    return /** @type {never} */ (request.answer);
  }

  /**
   * Send a message and draw its outcome, unless a newer request has replaced it.
   * @type {(request: Request, message: object) => Promise<void>}
   */
  async #send(request, message) {
    const { signature } = request;
    const outcome = await this.hass.callWS(message).then(
      (answer) => ({ answer, failed: false, timedOut: false }),
      (error) => ({ failed: true, timedOut: error?.translation_key === "recorder_busy" }),
    );
    if (request.signature !== signature) return;
    Object.assign(request, outcome);
    // Answers that arrive together are drawn once.
    if (!this.#frame) this.#frame = requestAnimationFrame(() => this.draw());
  }

  /**
   * Draw again when an entity of these devices changes, or only one with these keys.
   * @type {(devices: Device[], keys?: string[]) => void}
   */
  watch(devices, keys) {
    this.#watchedEntityIds = devices.flatMap(({ ids }) =>
      keys ? keys.flatMap((key) => ids[key] ?? []) : Object.values(ids),
    );
  }

  /**
   * Return what the card shows of its device.
   * @type {(device: Device) => Child}
   */
  body(device) {
    return device.name;
  }

  /** @returns {Child} The body, or a hint if the card has no device. */
  content() {
    const device = new Device(this.hass, this.config.device_id);
    if (Object.keys(device.ids).length) return this.body(device);
    return div("hint", this.config.device_id ? say("not_found") : say("choose"));
  }

  /** Bring the card up to date, once the states and the texts are there. */
  draw() {
    cancelAnimationFrame(this.#frame);
    this.#frame = 0;
    if (!this.#hass || !hasTexts()) return;
    const content = this.content();
    const nodes = content instanceof Node ? [content] : [];
    if ([...this.#requests.values()].some((request) => request.timedOut)) {
      nodes.push(div("hint", say("recorder_busy")));
    }
    patch(this.card, nodes);
  }
}
