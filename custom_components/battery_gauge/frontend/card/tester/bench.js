// A cell tester's controls and results.
/** @import { Child, Result } from "../types" */
/** @import { BaseCard } from "../base.js" */
import { Device, DOMAIN } from "../device.js";
import { div, element, icon, span } from "../dom.js";
import { section } from "../parts.js";
import { say } from "../texts.js";
import { named, slots } from "./slots.js";

const TESTS = ["grade", "capacity", "impedance", "storage", "charge", "discharge"];
const RUNNING = /charge|cooling|impedance|rest/;
const DOUBLE_TAP = 500;

/** The form, which sends one request at a time. */
export class Bench {
  #busy = false;
  #lacksSlot = false;
  #card;

  /** @param {BaseCard} card */
  constructor(card) {
    this.#card = card;
    card.card.addEventListener("submit", (event) => {
      event.preventDefault();
      // Home Assistant shows why it failed.
      this.#start(/** @type {HTMLFormElement} */ (event.target)).catch(() => undefined);
    });
    card.card.addEventListener("change", () => {
      if (!this.#lacksSlot) return;
      this.#lacksSlot = false;
      card.draw();
    });
  }

  get #device() {
    return new Device(this.#card.hass, this.#card.config.device_id);
  }

  /** @param {HTMLFormElement} form */
  async #start(form) {
    if (this.#busy) return;
    const data = new FormData(form);
    const cells = data.getAll("cells");
    this.#lacksSlot = !cells.length;
    this.#busy = !this.#lacksSlot;
    this.#card.draw();
    if (this.#lacksSlot) return;
    try {
      const fields = { device_id: this.#device.id, ...Object.fromEntries(data), cells };
      await this.#card.hass.callService(DOMAIN, "start_test", fields);
      // A second tap must not land on the emptied form.
      await new Promise((done) => setTimeout(done, DOUBLE_TAP));
      // The next cells' chemistry must be chosen on purpose too.
      form.reset();
    } finally {
      this.#busy = false;
      this.#card.draw();
    }
  }

  /** @param {DOMStringMap} data */
  async press({ do: action, cell }) {
    const device = this.#device;
    if (action === "export") await download(device);
    if (action !== "stop") return;
    await device.hass.callService(DOMAIN, "stop_test", { device_id: device.id, cell: Number(cell) });
  }

  /** @param {Device} device */
  sections(device) {
    return [slots(device), this.#controls(device), results(device)];
  }

  /** @type {(device: Device) => Child} */
  #controls(device) {
    const { cells } = device;
    /** @type {(name: string, values: string[]) => Element} */
    const select = (name, values) =>
      element(
        "select",
        { name, required: "true", "aria-label": say(`choose_${name}`) },
        name === "chemistry" && new Option(say("choose_chemistry"), ""),
        ...values.map((value) => new Option(named(device, name, value), value)),
      );
    const boxes = cells.map((_, n) => {
      const box = { type: "checkbox", name: "cells", value: `${n + 1}` };
      return element("label", {}, element("input", box), box.value);
    });
    const running = cells.map((one) => RUNNING.test(one.known("cell_phase") ?? ""));
    // Each keeps its place, or a second tap would stop the next slot.
    const stops = running.map((runs, n) => {
      const cell = `${n + 1}`;
      const press = { "data-do": "stop", "data-cell": cell, disabled: !runs && "true" };
      return running.includes(true) && element("button.chip.red", press, icon("stop"), say("stop", { cell }));
    });
    const form = element(
      "form",
      {},
      select("test", TESTS),
      select("chemistry", ["li_ion", "lifepo4"]),
      span("", say("slots"), ...boxes),
      element("button.chip.busy", { disabled: this.#busy && "true" }, say("start")),
    );
    const fault = element("span.fault", { role: "alert" }, this.#lacksSlot && say("no_slot"));
    return div("bench", form, fault, div("responses", ...stops));
  }
}

/** @type {(device: Device) => Promise<void>} */
async function download({ hass, id }) {
  const call = [{ device_id: id }, undefined, true, true];
  const { response } = await hass.callService(DOMAIN, "export_test_results", ...call);
  // The mark tells a spreadsheet that this is UTF-8.
  const href = URL.createObjectURL(new Blob([`\uFEFF${response.csv}`]));
  Object.assign(document.createElement("a"), { href, download: "cells.csv" }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** @param {Device} device */
function results(device) {
  const found = device.details?.results ?? [];
  const widest = Math.max(...found.map((one) => one.capacity ?? 0));
  /** @param {Result} result */
  const row = ({ label, cell, test, outcome, reason, capacity, impedance, partial, curve }) => {
    const step = (100 * (capacity ?? 0)) / widest / (curve.length - 1);
    const points = curve.map((volts, n) => `${(n * step).toFixed(1)} ${-volts}`);
    const box = { viewBox: "0 -4.2 100 1.7", preserveAspectRatio: "none" };
    const line = points.length > 1 && element("path.line", { d: `M${points.join("L")}` });
    const notes = [
      named(device, "test", test),
      outcome !== "completed" && reason !== "user" && device.cells[0]?.format("cell_phase", outcome),
      outcome !== "completed" && reason && device.cells[0]?.format("cell_stop_reason", reason),
      partial && say("partial"),
    ];
    return div(
      "row",
      span("name", label ?? `${cell}`, span("label", notes.filter(Boolean).join(", "))),
      line && element("svg.busy.curve", box, line),
      span(
        "value",
        capacity !== null && device.measure(capacity, 0, "mAh"),
        impedance !== null && span("label", device.measure(impedance, 1, "mΩ")),
      ),
    );
  };
  const save = found.length > 0 && element("button.chip.export", { "data-do": "export" }, say("export"));
  return section("rows", say("results"), [...found.map(row), save]);
}
