// A battery's base load, its energy since full, and what was measured of it.
/** @import { Child, Usage } from "../types" */
/** @import { Device } from "../device.js" */
import { BaseCard, statisticsDependencies } from "../base.js";
import { div, element, icon, span } from "../dom.js";
import { moreInfoButton } from "../parts.js";
import { say } from "../texts.js";
import { formatDuration } from "../time.js";
import { formatEnergy, formatPower, PAGE_STYLES } from "./shared.js";

const USAGE_KEYS = ["base_load", "last_full"];
const MEASURED_KEYS = ["measured_capacity", "efficiency"];

const STYLES = `
.figure { display: block; width: 100%; padding: 10px 12px; border-radius: 10px; background: var(--wash); box-sizing: border-box; }
.figure .value { display: block; font-size: 1.9em; line-height: 1.25; }
`;

/** @type {(device: Device, key: string, title: string, value: string, ...notes: Child[]) => Element} */
const figure = (device, key, title, value, ...notes) =>
  moreInfoButton(device, key, "figure", span("label", title), value && span("value", value), ...notes);

/** @type {(device: Device, load: Usage["base_load"]) => Child[]} */
function baseLoad(device, load) {
  const title = say("base_load");
  if (!load) return [figure(device, "base_load", title, "", say("no_base_load"))];
  const energy = formatEnergy(device, load.energy_per_day);
  const cost =
    load.charge_per_day === null
      ? say("costs", { energy })
      : say("costs_share", { energy, share: device.formatPercent(load.charge_per_day) });
  const before = { power: formatPower(device, load.power_before ?? 0) };
  const steadyNote = load.risen === false && span("label", say("not_risen", before));
  return [
    figure(device, "base_load", title, formatPower(device, load.power), cost, steadyNote),
    load.risen && div("odd", icon("trending-up"), say("risen", before)),
  ];
}

/** @type {(device: Device, usage: Usage) => Child} */
function sinceFull(device, { used_since_full: usedKwh, last_full: lastFull }) {
  const title = say("since_full");
  const fullAt = Date.parse(lastFull ?? "");
  if (usedKwh === null) {
    return figure(device, "last_full", title, "", fullAt ? say("no_history") : say("never_full"));
  }
  const note = fullAt && usedKwh > 0 ? say("full_ago", { duration: formatDuration(Date.now() - fullAt) }) : "";
  return figure(device, "last_full", title, formatEnergy(device, usedKwh), note);
}

/** @type {(device: Device, key: string) => Child} */
function measurement(device, key) {
  if (!device.known(key)) return undefined;
  const { uncertainty, basis } = device.state(key)?.attributes ?? {};
  const margin = uncertainty ? span("label", `± ${device.format(key, uncertainty)}`) : undefined;
  const dependsOnSetting = key === "measured_capacity" && basis === "setting";
  const caveat = dependsOnSetting && span("label", say("by_setting"));
  return figure(device, key, device.label(key), device.format(key), margin, caveat);
}

/** The card of a battery's base load and measurements. */
export class UsageCard extends BaseCard {
  constructor() {
    super(PAGE_STYLES + STYLES);
  }

  /**
   * Return the figures.
   * @param {Device} device
   */
  body(device) {
    this.watch([device], [...USAGE_KEYS, ...MEASURED_KEYS]);
    const states = USAGE_KEYS.map((key) => device.known(key));
    /** @type {Usage | undefined} */
    const usage = this.ask("usage", device, [statisticsDependencies(device), states]);
    return div(
      "body",
      element("h2", {}, this.config.name || say("title_usage")),
      ...(usage ? [...baseLoad(device, usage.base_load), sinceFull(device, usage)] : []),
      ...MEASURED_KEYS.map((key) => measurement(device, key)),
    );
  }
}
