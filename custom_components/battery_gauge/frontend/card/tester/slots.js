// A cell tester's four slots.
/** @import { Child } from "../types" */
/** @import { Device } from "../device.js" */
import { DOMAIN } from "../device.js";
import { element, span } from "../dom.js";
import { bar, joinValues, moreInfoButton, reading, section } from "../parts.js";

/** The modes of a slot with no usable cell in it. */
const VACANT_MODES = [undefined, "empty", "reversed"];
/** The phases of a test that ended early, though the user did not stop it. */
const FAULT_PHASES = ["failed", "interrupted"];

/**
 * Return the name of a test or a chemistry, as its select entity has it.
 * @type {(device: Device, field: string, option: string) => string}
 */
export const optionName = ({ hass }, field, option) =>
  hass.localize(`component.${DOMAIN}.entity.select.cell_next_${field}.state.${option}`);

/**
 * Make a tile for each slot.
 * @param {Device} device
 */
export const slots = (device) => section("slots", "", device.cells.map(slot));

/** @type {(cell: Device, index: number) => Element} */
function slot(cell, index) {
  const mode = cell.known("cell_mode");
  const isVacant = VACANT_MODES.includes(mode);
  const phase = isVacant ? "idle" : (cell.known("cell_phase") ?? "idle");
  const key = phase === "idle" ? "cell_mode" : "cell_phase";
  const classes = ["slot"];
  if (isVacant) classes.push("vacant");
  if (mode === "reversed" || FAULT_PHASES.includes(phase)) classes.push("faulty");
  return moreInfoButton(
    cell,
    key,
    classes.join("."),
    span("caption", element("b", {}, `${index + 1}`), span("name", reading(cell, key))),
    cellName(cell, isVacant),
    testName(cell),
    ...(isVacant ? [] : measurements(cell, phase)),
  );
}

/** @type {(cell: Device, isVacant: boolean) => Child} */
function cellName(cell, isVacant) {
  const label = isVacant ? undefined : cell.known("cell_label");
  const name = cell.entry?.name_by_user || label;
  return name && span("label", name);
}

/** @type {(cell: Device) => Child} */
function testName(cell) {
  const chemistry = cell.state("cell_test")?.attributes.chemistry;
  if (!chemistry) return undefined;
  return span("label", `${cell.format("cell_test")} · ${optionName(cell, "chemistry", chemistry)}`);
}

/** @type {(cell: Device, phase: string) => Child[]} */
function measurements(cell, phase) {
  const endedEarly = phase === "stopped" || FAULT_PHASES.includes(phase);
  const notes = [
    endedEarly && joinValues(cell, ["cell_stop_reason"]),
    joinValues(cell, ["cell_current", "cell_temperature"]),
    joinValues(cell, ["cell_capacity", "cell_impedance"]),
  ];
  const progress = cell.number("cell_progress");
  const colour = phase === "completed" ? "green" : "busy";
  return [
    span("value", reading(cell, "cell_voltage")),
    ...notes.map((note) => note && span("label", note)),
    progress !== undefined && span("progress.label", bar(progress, colour), cell.format("cell_progress")),
  ];
}
