// A cell tester's results, and their export.
/** @import { Child, Result } from "../types" */
/** @import { Device } from "../device.js" */
import { DOMAIN } from "../device.js";
import { div, element, span } from "../dom.js";
import { section } from "../parts.js";
import { say } from "../texts.js";
import { MINUTE } from "../time.js";
import { optionName } from "./slots.js";

/** The curves' box: 100 units wide, and from 4.2 V down to 2.5 V. */
const CURVE_BOX = { viewBox: "0 -4.2 100 1.7", preserveAspectRatio: "none" };
/** Tells a spreadsheet that a file is UTF-8. */
const BYTE_ORDER_MARK = "\uFEFF";

/**
 * Make a row for each of the last results, and the button that exports them all.
 * @param {Device} device
 */
export function resultRows(device) {
  const results = device.details?.results ?? [];
  const largestMah = Math.max(...results.map((result) => result.capacity ?? 0));
  const rows = results.map((result) => resultRow(device, result, largestMah));
  if (rows.length) rows.push(element("button.chip.export", { "data-do": "export" }, say("export")));
  return section("rows", say("results"), rows);
}

/** @type {(device: Device, result: Result, largestMah: number) => Element} */
function resultRow(device, result, largestMah) {
  const { label, cell, capacity, impedance } = result;
  return div(
    "row",
    span("name", label ?? `${cell}`, span("label", describeResult(device, result))),
    dischargeCurve(result, largestMah),
    span(
      "value",
      capacity !== null && device.formatNumber(capacity, 0, "mAh"),
      impedance !== null && span("label", device.formatNumber(impedance, 1, "mΩ")),
    ),
  );
}

/**
 * Name the test and the chemistry, and say why the test ended if it was not completed.
 * @type {(device: Device, result: Result) => string}
 */
function describeResult(device, { test, chemistry, outcome, reason, partial }) {
  const [cell] = device.cells;
  const notes = [optionName(device, "test", test), optionName(device, "chemistry", chemistry)];
  if (cell && outcome !== "completed") {
    if (reason !== "user") notes.push(cell.format("cell_phase", outcome));
    if (reason) notes.push(cell.format("cell_stop_reason", reason));
  }
  if (partial) notes.push(say("partial"));
  return notes.filter(Boolean).join(", ");
}

/**
 * Draw the voltage against the charge. The largest capacity gets the whole width.
 * @type {(result: Result, largestMah: number) => Child}
 */
function dischargeCurve({ capacity, curve }, largestMah) {
  if (curve.length < 2) return undefined;
  const step = (100 * (capacity ?? 0)) / largestMah / (curve.length - 1);
  const points = curve.map((volts, index) => `${(index * step).toFixed(1)} ${-volts}`);
  return element("svg.busy.curve", CURVE_BOX, element("path.line", { d: `M${points.join("L")}` }));
}

/**
 * Let the browser save all results as a CSV file.
 * @type {(device: Device) => Promise<void>}
 */
export async function downloadResults({ hass, id }) {
  const target = undefined;
  const notifyOnError = true;
  const returnResponse = true;
  const { response } = await hass.callService(
    DOMAIN,
    "export_test_results",
    { device_id: id },
    target,
    notifyOnError,
    returnResponse,
  );
  const href = URL.createObjectURL(new Blob([BYTE_ORDER_MARK + response.csv]));
  Object.assign(document.createElement("a"), { href, download: "cells.csv" }).click();
  setTimeout(() => URL.revokeObjectURL(href), MINUTE);
}
