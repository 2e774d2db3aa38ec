// A cell tester's controls and results.
/** @import { Child, Result } from "./types" */
/** @import { Device } from "./device.js" */
import { DOMAIN } from "./device.js";
import { div, element, span } from "./dom.js";
import { section } from "./parts.js";
import { say } from "./texts.js";

const TESTS = ["grade", "capacity", "impedance", "storage", "charge", "discharge"];

/** @type {(device: Device, key: string, state: string) => string} */
const named = ({ hass }, key, state) =>
  hass.localize(`component.${DOMAIN}.entity.select.cell_next_${key}.state.${state}`);

/** @type {(device: Device) => Child} */
export function controls(device) {
  if (!device.cells.length) return undefined;
  /** @type {(name: string, values: string[]) => Element} */
  const select = (name, values) =>
    element(
      "select",
      { name, required: "true", "aria-label": say(`choose_${name}`) },
      name === "chemistry" && new Option(say("choose_chemistry"), ""),
      ...values.map((value) => new Option(named(device, name, value), value)),
    );
  const boxes = device.cells.map((_, n) => {
    const box = { type: "checkbox", name: "cells", value: `${n + 1}` };
    return element("label", {}, element("input", box), box.value);
  });
  const submit = element("button.chip.busy", {}, say("start"));
  const chemistry = select("chemistry", ["li_ion", "lifepo4"]);
  return element("form", {}, select("test", TESTS), chemistry, span("", ...boxes), submit);
}

/** @type {(device: Device, form: HTMLFormElement) => Promise<void>} */
export async function start({ hass, id }, form) {
  const data = new FormData(form);
  const fields = { ...Object.fromEntries(data), cells: data.getAll("cells") };
  await hass.callService(DOMAIN, "start_test", { device_id: id, ...fields });
  // The next cells' chemistry must be chosen on purpose too.
  form.reset();
}

/** @type {(device: Device) => Promise<void>} */
export async function download({ hass, id }) {
  const call = [{ device_id: id }, undefined, true, true];
  const { response } = await hass.callService(DOMAIN, "export_test_results", ...call);
  // The mark tells a spreadsheet that this is UTF-8.
  const href = URL.createObjectURL(new Blob([`\uFEFF${response.csv}`]));
  Object.assign(document.createElement("a"), { href, download: "cells.csv" }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** @param {Device} device */
export function results(device) {
  const found = device.history?.results ?? [];
  const widest = Math.max(...found.map((one) => one.capacity ?? 0));
  /** @param {Result} result */
  const row = ({ label, cell, test, outcome, capacity, impedance, partial, curve }) => {
    const step = (100 * (capacity ?? 0)) / widest / (curve.length - 1);
    const points = curve.map((volts, n) => `${(n * step).toFixed(1)} ${-volts}`);
    const box = { viewBox: "0 -4.2 100 1.7", preserveAspectRatio: "none" };
    const line = points.length > 1 && element("path.line", { d: `M${points.join("L")}` });
    const notes = [
      named(device, "test", test),
      outcome !== "completed" && device.cells[0]?.format("cell_phase", outcome),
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
  const save = found.length > 0 && element("button.chip.export", {}, say("export"));
  return section("rows", say("results"), [...found.map(row), save]);
}
