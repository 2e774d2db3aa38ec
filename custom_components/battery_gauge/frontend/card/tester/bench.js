// A cell tester's controls.
/** @import { BaseCard } from "../base.js" */
import { Device, DOMAIN } from "../device.js";
import { div, element, icon, span } from "../dom.js";
import { say } from "../texts.js";
import { downloadResults, resultRows } from "./results.js";
import { optionName, slots } from "./slots.js";

const TESTS = ["grade", "capacity", "impedance", "storage", "charge", "discharge"];
const CHEMISTRIES = ["li_ion", "lifepo4"];
const RUNNING_PHASES = /charge|cooling|impedance|rest/;
/** The longest time between the taps of a double tap. A judgement. */
const DOUBLE_TAP_MS = 500;

/** The tester's part of a card. Its form sends one request at a time. */
export class Bench {
  #isBusy = false;
  #lacksSlot = false;
  #owner;

  /**
   * Listen to the form of a card.
   * @param {BaseCard} owner
   */
  constructor(owner) {
    this.#owner = owner;
    owner.card.addEventListener("submit", (event) => {
      event.preventDefault();
      // Home Assistant shows why it failed.
      this.#start(/** @type {HTMLFormElement} */ (event.target)).catch(() => undefined);
    });
    owner.card.addEventListener("change", () => {
      if (!this.#lacksSlot) return;
      this.#lacksSlot = false;
      owner.draw();
    });
  }

  get #device() {
    return new Device(this.#owner.hass, this.#owner.config.device_id);
  }

  /**
   * Start the chosen test, or say that no slot is ticked.
   * @param {HTMLFormElement} form
   */
  async #start(form) {
    if (this.#isBusy) return;
    const data = new FormData(form);
    const cells = data.getAll("cells");
    this.#lacksSlot = !cells.length;
    this.#isBusy = !this.#lacksSlot;
    this.#owner.draw();
    if (this.#lacksSlot) return;
    try {
      const fields = { device_id: this.#device.id, ...Object.fromEntries(data), cells };
      await this.#owner.hass.callService(DOMAIN, "start_test", fields);
      // A second tap must not land on the emptied form.
      await new Promise((resolve) => setTimeout(resolve, DOUBLE_TAP_MS));
      // The next cells' chemistry must be chosen on purpose too.
      form.reset();
    } finally {
      this.#isBusy = false;
      this.#owner.draw();
    }
  }

  /**
   * Handle a press of Export or Stop.
   * @param {DOMStringMap} data
   */
  async press({ do: action, cell }) {
    const device = this.#device;
    if (action === "export") {
      await downloadResults(device);
    } else if (action === "stop") {
      await device.hass.callService(DOMAIN, "stop_test", { device_id: device.id, cell: Number(cell) });
    }
  }

  /**
   * Make the slots, the controls and the results.
   * @param {Device} device
   */
  sections(device) {
    const error = element("span.fault", { role: "alert" }, this.#lacksSlot && say("no_slot"));
    const controls = div("bench", this.#form(device), error, div("responses", ...stopButtons(device)));
    return [slots(device), controls, resultRows(device)];
  }

  /** @param {Device} device */
  #form(device) {
    const checkboxes = device.cells.map((_, index) => {
      const value = `${index + 1}`;
      return element("label", {}, element("input", { type: "checkbox", name: "cells", value }), value);
    });
    return element(
      "form",
      {},
      select(device, "test", TESTS),
      select(device, "chemistry", CHEMISTRIES),
      span("", say("slots"), ...checkboxes),
      element("button.chip.busy", { disabled: this.#isBusy && "true" }, say("start")),
    );
  }
}

/**
 * Make a list to choose from. That of the chemistry starts with nothing chosen.
 * @type {(device: Device, name: string, values: string[]) => Element}
 */
function select(device, name, values) {
  return element(
    "select",
    { name, required: "true", "aria-label": say(`choose_${name}`) },
    name === "chemistry" && new Option(say("choose_chemistry"), ""),
    ...values.map((value) => new Option(optionName(device, name, value), value)),
  );
}

/** @param {Device} device */
function stopButtons(device) {
  const running = device.cells.map((cell) => RUNNING_PHASES.test(cell.known("cell_phase") ?? ""));
  if (!running.includes(true)) return [];
  // Each keeps its place, or a second tap would stop the next slot.
  return running.map((isRunning, index) => {
    const cell = `${index + 1}`;
    const action = { "data-do": "stop", "data-cell": cell, disabled: !isRunning && "true" };
    return element("button.chip.red", action, icon("stop"), say("stop", { cell }));
  });
}
