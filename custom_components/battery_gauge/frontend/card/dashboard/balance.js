// Each cell's voltage, and a bank's currents, side by side.
/** @import { Cells, Child } from "../types" */
/** @import { Device } from "../device.js" */
import { BaseCard, period } from "../base.js";
import { div, element, span } from "../dom.js";
import { bar, missing, opener, reading } from "../parts.js";
import { say } from "../texts.js";
import { PAGE_STYLES } from "./shared.js";

/** The bars span at least this, so that a few millivolts do not look like a fault. */
const LEAST_VOLTS = 0.2;

const STYLES = `
.cells { display: grid; grid-template-columns: repeat(auto-fit, minmax(62px, 1fr)); gap: 12px 8px; text-align: center; }
.cell .value { font-size: 1em; }
.well { display: flex; align-items: end; height: 64px; margin-bottom: 4px; border-radius: 8px; overflow: hidden; background: var(--wash); }
.well .fill { width: 100%; border-radius: 0; opacity: .8; }
.row .bar { width: 34%; }
.row .value { min-width: 4.6em; }
`;

/** @type {(device: Device, found: Cells["cells"]) => Child[]} */
function cells(device, found) {
  const known = found.flatMap(({ volts }) => volts ?? []);
  const [least, most] = [Math.min(...known), Math.max(...known)];
  const reach = Math.max(1.5 * (most - least), LEAST_VOLTS);
  const suspect = device.known("alarm_cell_imbalance") === "on";
  const columns = found.map(({ name, volts }) => {
    const height = volts === null ? 0 : 55 + (100 * (volts - (least + most) / 2)) / reach;
    return div(
      `cell.${suspect && volts === least ? "red" : "busy"}`,
      span("well", element("span.fill", { style: `height:${height.toFixed(0)}%` })),
      span("value", volts === null ? missing("—", say("mark_gaps")) : device.measure(volts, 3, "V")),
      span("label", say("cell", { cell: name })),
    );
  });
  const key = "cell_spread";
  return [
    div("cells", ...columns),
    device.known(key) && opener(device, key, "label.note", `${device.label(key)}: ${device.format(key)}`),
  ];
}

/** @param {Device[]} members */
function currents(members) {
  const key = members.every(({ ids }) => ids.current) ? "current" : "power";
  // Members may show their flows in different units.
  /** @param {Device} member */
  const flow = (member) => {
    const [value, unit = ""] = [member.number(key), member.unit(key)];
    return value && value * ({ m: 1e-3, k: 1e3 }[unit.slice(0, -1)] ?? 1);
  };
  const largest = Math.max(...members.map((one) => Math.abs(flow(one) ?? 0)));
  const rows = members.map((member) => {
    const value = flow(member);
    const share = value && (100 * Math.abs(value)) / largest;
    return opener(
      member,
      key,
      "row",
      span("name", member.name),
      bar(share, (value ?? 0) > 0 ? "green" : "busy"),
      span("value", member.guesses(key) && "≈ ", reading(member, key)),
    );
  });
  return div("rows", ...rows);
}

export class BalanceCard extends BaseCard {
  constructor() {
    super(PAGE_STYLES + STYLES);
  }

  /** @param {Device} device */
  body(device) {
    const { members } = device;
    this.watch([device, ...members], ["cell_spread", "alarm_cell_imbalance", "current", "power", "connected"]);
    const basis = [period(1 / 3), device.known("cell_spread"), device.presence];
    /** @type {Cells | undefined} */
    const found = device.ids.cell_spread ? this.ask("cells", device, basis) : undefined;
    const title = members.length ? say("graph_currents") : say("graph_cells");
    return div(
      "body",
      element("h2", {}, this.config.name || title),
      members.length > 0 && currents(members),
      ...(found ? cells(device, found.cells) : []),
      !members.length && !device.ids.cell_spread && span("label", say("no_cells")),
    );
  }
}
