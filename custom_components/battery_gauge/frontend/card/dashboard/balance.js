// Each cell's voltage, and a bank's currents, side by side.
/** @import { Cells, Child } from "../types" */
/** @import { Device } from "../device.js" */
import { BaseCard, periodNumber } from "../base.js";
import { div, element, span } from "../dom.js";
import { bar, missingValue, moreInfoButton, reading } from "../parts.js";
import { say } from "../texts.js";
import { PAGE_STYLES } from "./shared.js";

/** The bars span at least this. A judgement: a few mV must not look like a fault. */
const MIN_SCALE_VOLTS = 0.2;
/** And this many times the cells' spread, so that none is empty or full. */
const SCALE_PER_SPREAD = 1.5;
/** The height of a bar midway between the lowest cell and the highest. */
const MIDDLE_HEIGHT_PERCENT = 55;
/** How often the cells are asked for: as often as a card draws by itself. */
const REFRESH_MINUTES = 1 / 3;

const WATCHED_KEYS = ["cell_spread", "alarm_cell_imbalance", "current", "power", "connected"];
/** @type {Record<string, number>} */
const UNIT_PREFIXES = { m: 1e-3, k: 1e3 };

const STYLES = `
.cells { display: grid; grid-template-columns: repeat(auto-fit, minmax(62px, 1fr)); gap: 12px 8px; text-align: center; }
.cell .value { font-size: 1em; }
.well { display: flex; align-items: end; height: 64px; margin-bottom: 4px; border-radius: 8px; overflow: hidden; background: var(--wash); }
.well .fill { width: 100%; border-radius: 0; opacity: .8; }
.row .bar { width: 34%; }
.row .value { min-width: 4.6em; }
`;

/**
 * Make a bar for each cell, and their spread. In an imbalance the lowest is red.
 * @type {(device: Device, cells: Cells["cells"]) => Child[]}
 */
function cellBars(device, cells) {
  const voltages = cells.flatMap(({ volts }) => volts ?? []);
  const lowest = Math.min(...voltages);
  const highest = Math.max(...voltages);
  const middle = (lowest + highest) / 2;
  const scaleVolts = Math.max(SCALE_PER_SPREAD * (highest - lowest), MIN_SCALE_VOLTS);
  const isImbalanced = device.isOn("alarm_cell_imbalance");
  const columns = cells.map(({ name, volts }) => {
    const height = volts === null ? 0 : MIDDLE_HEIGHT_PERCENT + (100 * (volts - middle)) / scaleVolts;
    const value = volts === null ? missingValue("—", say("mark_gaps")) : device.formatNumber(volts, 3, "V");
    return div(
      isImbalanced && volts === lowest ? "cell.red" : "cell.busy",
      span("well", element("span.fill", { style: `height:${height.toFixed(0)}%` })),
      span("value", value),
      span("label", say("cell", { cell: name })),
    );
  });
  const key = "cell_spread";
  const spread = `${device.label(key)}: ${device.format(key)}`;
  return [div("cells", ...columns), device.known(key) && moreInfoButton(device, key, "label.note", spread)];
}

/**
 * Return a current in A or a power in W, since members may show different units.
 * @type {(member: Device, key: string) => number | undefined}
 */
function flowInBaseUnit(member, key) {
  const value = member.number(key);
  if (value === undefined) return undefined;
  const prefix = (member.unit(key) ?? "").slice(0, -1);
  return value * (UNIT_PREFIXES[prefix] ?? 1);
}

/**
 * Make a bar for each member's current, or its power unless all have a current.
 * @param {Device[]} members
 */
function memberBars(members) {
  const key = members.every(({ ids }) => ids.current) ? "current" : "power";
  const largest = Math.max(...members.map((member) => Math.abs(flowInBaseUnit(member, key) ?? 0)));
  const rows = members.map((member) => {
    const flow = flowInBaseUnit(member, key);
    const share = flow ? (100 * Math.abs(flow)) / largest : flow;
    return moreInfoButton(
      member,
      key,
      "row",
      span("name", member.name),
      bar(share, (flow ?? 0) > 0 ? "green" : "busy"),
      span("value", member.isGuess(key) && "≈ ", reading(member, key)),
    );
  });
  return div("rows", ...rows);
}

/** The card that compares a battery's cells, or a bank's members. */
export class BalanceCard extends BaseCard {
  constructor() {
    super(PAGE_STYLES + STYLES);
  }

  /**
   * Return the bars, or a note that there is nothing to compare.
   * @param {Device} device
   */
  body(device) {
    const { members } = device;
    const isBank = members.length > 0;
    const hasCells = Boolean(device.ids.cell_spread);
    this.watch([device, ...members], WATCHED_KEYS);
    const dependencies = [periodNumber(REFRESH_MINUTES), device.known("cell_spread"), device.presence];
    /** @type {Cells | undefined} */
    const answer = hasCells ? this.ask("cells", device, dependencies) : undefined;
    const title = isBank ? say("graph_currents") : say("graph_cells");
    return div(
      "body",
      element("h2", {}, this.config.name || title),
      isBank && memberBars(members),
      ...(answer ? cellBars(device, answer.cells) : []),
      !(isBank || hasCells) && span("label", say("no_cells")),
    );
  }
}
