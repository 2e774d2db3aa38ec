// A cell tester's four slots.
/** @import { Device } from "../device.js" */
import { DOMAIN } from "../device.js";
import { element, span } from "../dom.js";
import { listed } from "../extras.js";
import { bar, opener, reading, section } from "../parts.js";

const ENDED_EARLY = ["failed", "interrupted", "stopped"];

/** @type {(device: Device, key: string, state: string) => string} */
export const named = ({ hass }, key, state) =>
  hass.localize(`component.${DOMAIN}.entity.select.cell_next_${key}.state.${state}`);

/** @param {Device} device */
export function slots(device) {
  return section("slots", "", device.cells.map(slot));
}

/** @type {(cell: Device, index: number) => Element} */
function slot(cell, index) {
  const mode = cell.known("cell_mode");
  const phase = cell.known("cell_phase") ?? "idle";
  const seated = mode !== undefined && mode !== "empty" && mode !== "reversed";
  const key = seated && phase !== "idle" ? "cell_phase" : "cell_mode";
  const early = seated && ENDED_EARLY.includes(phase);
  const trouble = mode === "reversed" || (early && phase !== "stopped");
  const progress = seated ? cell.number("cell_progress") : undefined;
  const colour = phase === "completed" ? "green" : "busy";
  const notes = [
    early ? ["cell_stop_reason"] : [],
    ["cell_current", "cell_temperature"],
    ["cell_capacity", "cell_impedance"],
  ].map((keys) => seated && listed(cell, keys));
  const chemistry = cell.state("cell_test")?.attributes.chemistry;
  const name = cell.entry?.name_by_user || (seated && cell.known("cell_label"));
  return opener(
    cell,
    key,
    `slot.${seated ? "" : "vacant"}.${trouble ? "trouble" : ""}`,
    span("caption", element("b", {}, `${index + 1}`), span("name", reading(cell, key))),
    name && span("label", name),
    chemistry && span("label", `${cell.format("cell_test")} · ${named(cell, "chemistry", chemistry)}`),
    seated && span("value", reading(cell, "cell_voltage")),
    ...notes.map((note) => note && span("label", note)),
    progress !== undefined &&
      span("progress.label", bar(progress, colour), cell.format("cell_progress")),
  );
}
