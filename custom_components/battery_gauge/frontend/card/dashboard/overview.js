// Every battery on one screen, the worst first.
/** @import { Child, Config } from "../types" */
/** @import { Device } from "../device.js" */
import { countdownOf, outlookBasis, sentence } from "../ahead.js";
import { BaseCard } from "../base.js";
import { div, element, icon, span } from "../dom.js";
import { age, direction, ICONS, responses, subtitle } from "../now.js";
import { bar, chargeColour, reading } from "../parts.js";
import { say } from "../texts.js";
import { formatDuration } from "../time.js";
import { formatPower, wholeDevices } from "./shared.js";

const KEY = "state_of_charge";
const START = "start_voltage";

const STYLES = `
:host { height: auto; }
ha-card { background: none; border: none; box-shadow: none; overflow: visible; }
.all { display: grid; gap: 12px; grid-template-columns: repeat(auto-fill, minmax(min(100%, 236px), 1fr)); }
:host([panel]) .all { padding: 12px; }
@container (min-width: 1180px) { .all { grid-template-columns: repeat(auto-fill, minmax(284px, 1fr)); } }
.one { position: relative; display: flex; flex-direction: column; gap: 8px; padding: 14px 16px; min-width: 0;
  background: var(--ha-card-background, var(--card-background-color));
  border: 1px solid var(--divider-color); border-radius: 12px; }
.one.alarm, .one.notice { border-color: var(--edge); box-shadow: 0 0 0 1px var(--edge); }
.alarm { --edge: var(--error-color); }
.notice { --edge: var(--warning-color); }
h2 { font-size: 22px; line-height: 1.2; overflow-wrap: anywhere; }
.open { border-radius: 4px; }
.open::after { content: ""; position: absolute; inset: 0; border-radius: 12px; }
.open:focus-visible { outline: none; }
.open:focus-visible::after { outline: 3px solid var(--primary-color); outline-offset: 1px; }
@media (hover: hover) { .open:hover::after { background: var(--wash); } }
.responses { position: relative; width: fit-content; gap: 6px; }
.responses .chip { padding: 0 12px; }
.responses ha-icon { display: none; }
.figures { display: flex; flex-wrap: wrap; align-items: center; justify-content: space-between; gap: 0 8px; }
.percent { min-width: 0; font-size: 52px; font-weight: 500; text-align: start; }
.about { font-size: .5em; vertical-align: .35em; color: var(--muted); }
.watts { margin-left: auto; font-size: 22px; font-weight: 500; line-height: 1.15; text-align: end; white-space: nowrap; }
.watts .label { display: flex; align-items: center; justify-content: end; gap: 2px; font-size: 15px; font-weight: 400; }
.one > .bar { flex: none; height: 16px; border-radius: 8px; }
.mark { top: -3px; bottom: -3px; border-left: 2px solid var(--muted); }
.says { font-size: 18px; line-height: 1.3; }
.says .label { font-size: 15px; }
.warnings, .warnings:empty { gap: 4px; margin: 0; }
.warning { align-items: center; gap: 8px; padding: 5px 10px; border-radius: 8px; font-size: 18px; font-weight: 500; line-height: 1.25; overflow-wrap: anywhere; }
.ahead { flex: 1; display: flex; flex-direction: column; justify-content: end; pointer-events: none; }
.ahead svg { flex: 1 1 34px; height: 34px; max-height: 110px; margin: 0; }
.ahead .label { font-size: 12px; text-align: end; }
.member { position: relative; display: grid; gap: 4px; padding-top: 7px; border-top: 1px solid var(--divider-color); }
.member .caption { align-items: baseline; gap: 8px; font-size: 16px; }
.member .caption > .label { flex: 1; text-align: end; white-space: nowrap; font-size: 14px; }
.member .value { font-size: 20px; }
.member .bar { height: 6px; }
.member .warning { font-size: 16px; }
.member .member { margin-left: 12px; }
`;

/**
 * Lower is worse. A bank is as bad as its worst member.
 * @type {(device: Device) => number}
 */
function ownRank({ warnings, presence }) {
  if (warnings.some((key) => key !== "low_expected")) return 0;
  return warnings.length ? 1 : ["silent", "unavailable"].includes(presence) ? 2 : 3;
}

/** @typedef {{ device: Device, members: Group[], rank: number }} Group */

/** @type {(device: Device, known: Map<string, Device>, above?: string[]) => Group} */
function group(device, known, above = []) {
  const members = device.members
    .flatMap(({ id }) => (above.includes(id) ? [] : (known.get(id) ?? [])))
    .map((one) => group(one, known, [...above, device.id]));
  return { device, members, rank: Math.min(ownRank(device), ...members.map((one) => one.rank)) };
}

/** @param {Device} device */
function alerts(device) {
  const rows = device.warnings.map((key) =>
    div(key === "low_expected" ? "warning.orange" : "warning", icon("alert"), device.label(key)),
  );
  return element("section.warnings", { "aria-live": "polite" }, ...rows);
}

const IDLE_WATTS = 10;

/** @param {Device} device */
function flow(device) {
  const watts = device.number("power");
  if (watts === undefined) return span("watts", device.known("voltage") && device.format("voltage"));
  const status = device.guesses("power") ? "" : (device.status ?? "");
  const tone = { charging: "green", discharging: "busy" }[status] ?? "";
  const way = (status === "idle" && Math.abs(watts) < IDLE_WATTS) || !watts ? say("idle") : direction(device, watts);
  return span(
    "watts",
    formatPower(device, Math.abs(watts)),
    span(`label.${tone}`, tone && icon(ICONS[status] ?? ""), way),
  );
}

/** @type {(device: Device) => Child[]} */
function words(device) {
  const { presence } = device;
  if (presence === "unavailable") return [say(presence)];
  if (presence !== "live") return [say(presence), span("label", subtitle(device, ""))];
  if (device.isGuess) return [span("label", say("only_a_guess"))];
  if (device.ids[KEY] && !device.known(KEY)) return [span("label", say("no_charge"))];
  const said = sentence(device);
  if (said) return [said.text, said.note && span("label", said.note)];
  const left = device.details && countdownOf(device);
  const time = left ? formatDuration(left.end - Date.now()) : "";
  const learns = device.details?.outlook?.reason === "learning";
  return [
    left && say(left.full ? "full_in" : "time_left", { time }),
    learns && span("label", say("no_forecast")),
    device.known(START) && span("label", `${device.label(START)} ${device.format(START)}`),
  ];
}

/** The next 24 hours, in the room that the tile has left. @param {Device} device */
function ahead(device) {
  const [now, hours] = [device.number(KEY), device.details?.outlook?.forecast.slice(0, 24) ?? []];
  if (now === undefined || !hours.length) return undefined;
  const points = [now, ...hours.map((hour) => hour.state_of_charge)];
  const line = `M${points.map((value, n) => `${n} ${(100 - value).toFixed(1)}`).join("L")}`;
  const box = { viewBox: `0 0 ${hours.length} 100`, preserveAspectRatio: "none", "aria-hidden": "true" };
  const paths = [element("path.area", { d: `${line}V100H0Z` }), element("path.expected", { d: line })];
  return div("ahead", element("svg.busy", box, ...paths), span("label", say("next_day")));
}

/** @param {Device} device */
const percent = (device) => device.ids[KEY] && [device.isGuess && span("about", "≈"), reading(device, KEY)];

export class OverviewCard extends BaseCard {
  constructor() {
    super(STYLES);
  }

  static getConfigForm() {
    return { schema: [] };
  }

  /** @type {() => Promise<Config>} */
  static async getStubConfig() {
    return {};
  }

  /** @param {string} layout Home Assistant sets it. */
  set layout(layout) {
    this.toggleAttribute("panel", layout === "panel");
  }

  getGridOptions() {
    return { columns: "full", rows: "auto" };
  }

  /** @param {DOMStringMap} data */
  async press(data) {
    if (data.do !== "open") return super.press(data);
    const dashboard = location.pathname.split("/")[1];
    history.pushState(null, "", `/${dashboard}/${encodeURIComponent(data.path ?? "")}`);
    this.fire("location-changed", { replace: false });
  }

  /** Without a page of its own, a battery opens its charge. @param {Device} device */
  #opener(device) {
    const path = this.config.pages?.[device.id];
    const entity = device.ids[KEY] ?? device.ids.voltage;
    const does = path ? { "data-do": "open", "data-path": path } : { "data-entity": entity };
    return element("button.open.name", does, device.name);
  }

  /** @type {(found: Group) => Element} */
  #member({ device, members }) {
    const { presence } = device;
    const watts = device.number("power");
    const note = watts ? `${formatPower(device, Math.abs(watts))} ${direction(device, watts)}` : "";
    return div(
      `member.${presence}`,
      div(
        "caption",
        this.#opener(device),
        span("label", presence === "live" ? note : say(presence)),
        span("value", ...(percent(device) || [])),
      ),
      bar(device.number(KEY), chargeColour(device)),
      alerts(device),
      responses(device),
      ...members.map((one) => this.#member(one)),
    );
  }

  /** @type {(found: Group) => Element} */
  #tile({ device, members, rank }) {
    const { lowLevel } = device;
    const mark = !!lowLevel && element("span.mark", { style: `left:${lowLevel}%` });
    return element(
      `article.one.${device.presence}.${["alarm", "notice", "notice"][rank] ?? ""}`,
      { "aria-label": device.name },
      element("h2", {}, this.#opener(device)),
      div("figures", span("percent", ...(percent(device) || [])), flow(device)),
      bar(device.number(KEY), chargeColour(device), mark),
      div("says", ...words(device), age(device), device.known("laid_up") === "on" && span("label", device.label("laid_up"))),
      alerts(device),
      responses(device),
      ...members.map((one) => this.#member(one)),
      !members.length && !device.warnings.length && ahead(device),
    );
  }

  content() {
    const { batteries } = wholeDevices(this.hass);
    this.watch(batteries);
    if (!batteries.length) return div("hint", say("no_batteries"));
    const known = new Map(batteries.map((one) => [one.id, one]));
    const inBanks = new Set(batteries.flatMap((one) => one.members.map(({ id }) => id)));
    for (const device of batteries) {
      // A member shows no forecast, so it needs the server only for its warnings.
      if (inBanks.has(device.id) && !device.warnings.length) continue;
      device.details = this.ask("status", device, outlookBasis(device));
    }
    const groups = batteries
      .filter(({ id }) => !inBanks.has(id))
      .map((one) => group(one, known))
      .sort((a, b) => a.rank - b.rank);
    return div("all", ...groups.map((one) => this.#tile(one)));
  }
}
