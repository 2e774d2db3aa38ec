// What is eating a battery, and what it really holds.
/** @import { Child, Usage } from "../types" */
/** @import { Device } from "../device.js" */
import { BaseCard, recorded } from "../base.js";
import { div, element, icon, span } from "../dom.js";
import { opener } from "../parts.js";
import { say } from "../texts.js";
import { formatDuration } from "../time.js";
import { formatEnergy, formatPower, PAGE_STYLES } from "./shared.js";

const MEASURED = ["measured_capacity", "efficiency"];

const STYLES = `
.figure { display: block; width: 100%; padding: 10px 12px; border-radius: 10px; background: var(--wash); box-sizing: border-box; }
.figure .value { display: block; font-size: 1.9em; line-height: 1.25; }
`;

/** @type {(device: Device, key: string, title: string, value: string, ...notes: Child[]) => Element} */
const figure = (device, key, title, value, ...notes) =>
  opener(device, key, "figure", span("label", title), value && span("value", value), ...notes);

/** @type {(device: Device, load: Usage["base_load"]) => Child[]} */
function baseLoad(device, load) {
  const title = say("base_load");
  if (!load) return [figure(device, "base_load", title, "", say("no_base_load"))];
  const energy = formatEnergy(device, load.energy_per_day);
  const share = device.measure(load.charge_per_day ?? 0, 0, "%");
  const costs = load.charge_per_day === null ? say("costs", { energy }) : say("costs_share", { energy, share });
  const before = { power: formatPower(device, load.power_before ?? 0) };
  const steady = load.risen === false && span("label", say("not_risen", before));
  return [
    figure(device, "base_load", title, formatPower(device, load.power), costs, steady),
    load.risen && div("odd", icon("trending-up"), say("risen", before)),
  ];
}

/** @type {(device: Device, found: Usage) => Child} */
function sinceFull(device, { used_since_full: used, last_full: last }) {
  const title = say("since_full");
  const since = Date.parse(last ?? "");
  if (used === null) return figure(device, "last_full", title, "", since ? say("no_history") : say("never_full"));
  const note = !!since && used > 0 && say("full_ago", { time: formatDuration(Date.now() - since) });
  return figure(device, "last_full", title, formatEnergy(device, used), note);
}

/** @type {(device: Device, key: string) => Child} */
function measured(device, key) {
  const { uncertainty: error, basis } = device.state(key)?.attributes ?? {};
  const doubt = basis === "setting" && key === "measured_capacity" && span("label", say("by_setting"));
  const note = !!error && span("label", `± ${device.format(key, error)}`);
  return device.known(key) && figure(device, key, device.label(key), device.format(key), note, doubt);
}

export class UsageCard extends BaseCard {
  constructor() {
    super(PAGE_STYLES + STYLES);
  }

  /** @param {Device} device */
  body(device) {
    const keys = ["base_load", "last_full"];
    this.watch([device], [...keys, ...MEASURED]);
    /** @type {Usage | undefined} */
    const found = this.ask("usage", device, [recorded(device), keys.map((key) => device.known(key))]);
    return div(
      "body",
      element("h2", {}, this.config.name || say("title_usage")),
      ...(found ? [...baseLoad(device, found.base_load), sinceFull(device, found)] : []),
      ...MEASURED.map((key) => measured(device, key)),
    );
  }
}
