// Every battery on one screen, the worst first.
/** @import { Child, Config } from "../types" */
/** @import { Device } from "../device.js" */
import { BaseCard } from "../base.js";
import { isAhead, SOC } from "../device.js";
import { div, element, icon, span } from "../dom.js";
import { countdownOf, forecastDependencies, verdictSentence } from "../forecast.js";
import { lastHeardText, STATUS_ICONS } from "../header.js";
import { bar, chartAttributes, reading, socColour } from "../parts.js";
import { directionText, socAgeNote } from "../soc.js";
import { generatorNeedsOwner, generatorTitle } from "../switching/rows.js";
import { say } from "../texts.js";
import { formatDuration } from "../time.js";
import { responseButtons, warningClasses } from "../warnings.js";
import { formatFlow, formatPower, wholeDevices } from "./shared.js";

/** An idle battery with more power than this still shows its direction. A judgement. */
const IDLE_WATTS = 10;

/** The order of the tiles. */
const RANK = { alarm: 0, lowExpected: 1, unheard: 2, fine: 3 };
/** The class of a tile's border, by its rank. */
const RANK_CLASSES = ["alarm", "notice", "notice", ""];
/** @type {Record<string, string>} */
const STATUS_COLOURS = { charging: "green", discharging: "busy" };

const STYLES = `
:host { height: auto; }
ha-card { background: none; border: none; box-shadow: none; overflow: visible; }
.all { display: grid; gap: 12px; grid-template-columns: repeat(auto-fill, minmax(min(100%, 236px), 1fr)); }
:host([panel]) .all { padding: 12px; }
@container (min-width: 1180px) { .all { grid-template-columns: repeat(auto-fill, minmax(284px, 1fr)); } }
.battery-tile { position: relative; display: flex; flex-direction: column; gap: 8px; padding: 14px 16px; min-width: 0;
  background: var(--ha-card-background, var(--card-background-color));
  border: 1px solid var(--divider-color); border-radius: 12px; }
.battery-tile.alarm, .battery-tile.notice { border-color: var(--edge); box-shadow: 0 0 0 1px var(--edge); }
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
.battery-tile > .bar { flex: none; height: 16px; border-radius: 8px; }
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
 * A battery with its members. Its rank is the worst of them all.
 * @typedef {{ device: Device, members: Group[], rank: number }} Group
 */

/** @param {Device} device */
function ownRank(device) {
  const { warnings, presence } = device;
  if (generatorNeedsOwner(device)) return RANK.alarm;
  if (!warnings.every(isAhead)) return RANK.alarm;
  if (warnings.length) return RANK.lowExpected;
  return presence === "silent" || presence === "unavailable" ? RANK.unheard : RANK.fine;
}

/**
 * Group a battery with its members. `ancestorIds` ends a bank that contains itself.
 * @type {(device: Device, batteriesById: Map<string, Device>, ancestorIds?: string[]) => Group}
 */
function groupOf(device, batteriesById, ancestorIds = []) {
  const members = device.members
    .filter(({ id }) => !ancestorIds.includes(id))
    .flatMap(({ id }) => batteriesById.get(id) ?? [])
    .map((member) => groupOf(member, batteriesById, [...ancestorIds, device.id]));
  const rank = Math.min(ownRank(device), ...members.map((member) => member.rank));
  return { device, members, rank };
}

/** @param {Device} device */
function warningTitles(device) {
  const rows = device.warnings.map((key) => div(warningClasses(key), icon("alert"), device.label(key)));
  if (generatorNeedsOwner(device)) rows.push(div("warning", icon("alert"), generatorTitle(device)));
  return element("section.warnings", { "aria-live": "polite" }, ...rows);
}

/** @type {(device: Device) => Child[]} */
function socFigure(device) {
  if (!device.ids[SOC]) return [];
  return [device.socIsGuess && span("about", "≈"), reading(device, SOC)];
}

/**
 * Make the power with its direction, or the voltage if there is no power.
 * @param {Device} device
 */
function powerFigure(device) {
  const { watts } = device;
  if (watts === undefined) return span("watts", device.known("voltage") && device.format("voltage"));
  const status = device.isGuess("power") ? "" : (device.status ?? "");
  const colour = STATUS_COLOURS[status] ?? "";
  const direction = isIdle(status, watts) ? say("idle") : directionText(device, watts);
  return span(
    "watts",
    formatPower(device, Math.abs(watts)),
    span(`label.${colour}`, colour && icon(STATUS_ICONS[status] ?? ""), direction),
  );
}

/** @type {(status: string, watts: number) => boolean} */
const isIdle = (status, watts) => (status === "idle" ? Math.abs(watts) < IDLE_WATTS : watts === 0);

/**
 * Return the verdict in words, or why there is none.
 * @type {(device: Device) => Child[]}
 */
function summary(device) {
  const { presence } = device;
  if (presence === "unavailable") return [say(presence)];
  if (presence !== "live") return [say(presence), span("label", lastHeardText(device))];
  if (device.socIsGuess) return [span("label", say("only_a_guess"))];
  if (device.ids[SOC] && !device.known(SOC)) return [span("label", say("no_charge"))];
  const sentence = verdictSentence(device);
  if (!sentence) return summaryWithoutVerdict(device);
  return [sentence.text, sentence.note && span("label", sentence.note)];
}

/** @type {(device: Device) => Child[]} */
function summaryWithoutVerdict(device) {
  const start = "start_voltage";
  const countdown = device.details && countdownText(device);
  const isRecovering = device.isOn("low") && device.status === "charging";
  return [
    isRecovering ? say("still_low") : countdown,
    isRecovering && countdown && span("label", countdown),
    device.verdict?.kind === "learning" && span("label", say("no_forecast")),
    device.known(start) && span("label", `${device.label(start)} ${device.format(start)}`),
  ];
}

/** @param {Device} device */
function countdownText(device) {
  const countdown = countdownOf(device);
  if (!countdown) return "";
  const duration = formatDuration(countdown.end - Date.now());
  return countdown.toFull ? say("full_in", { duration }) : say("low_in", { duration });
}

/**
 * Draw the next 24 hours, in the room that the tile has left.
 * @param {Device} device
 */
function forecastChart(device) {
  const soc = device.number(SOC);
  const hours = device.forecastHours.slice(0, 24);
  if (soc === undefined || !hours.length) return undefined;
  const socs = [soc, ...hours.map((hour) => hour.state_of_charge)];
  const points = socs.map((value, hour) => `${hour} ${(100 - value).toFixed(1)}`);
  const line = `M${points.join("L")}`;
  const chart = element(
    "svg.busy",
    chartAttributes(hours.length),
    element("path.area", { d: `${line}V100H0Z` }),
    element("path.expected", { d: line }),
  );
  return div("ahead", chart, span("label", say("next_day")));
}

/** The card with a tile for each battery. A bank's members are inside its tile. */
export class OverviewCard extends BaseCard {
  constructor() {
    super(STYLES);
  }

  /** Return the editor's form, which is empty. */
  static getConfigForm() {
    return { schema: [] };
  }

  /** @returns {Promise<Config>} A new card's configuration, which is empty. */
  static async getStubConfig() {
    return {};
  }

  /** @param {string} layout The kind of view, which Home Assistant sets. */
  set layout(layout) {
    this.toggleAttribute("panel", layout === "panel");
  }

  /** Ask for the whole width of a sections view. */
  getGridOptions() {
    return { columns: "full", rows: "auto" };
  }

  /**
   * Handle a press of a button. That of a battery's name opens its page.
   * @param {DOMStringMap} data
   */
  async press(data) {
    if (data.do !== "open") return super.press(data);
    const dashboard = location.pathname.split("/")[1];
    history.pushState(null, "", `/${dashboard}/${encodeURIComponent(data.path ?? "")}`);
    this.fire("location-changed", { replace: false });
  }

  /**
   * Make the name, which opens the battery's page or else its state of charge.
   * @param {Device} device
   */
  #nameButton(device) {
    const path = this.config.pages?.[device.id];
    const entity = device.ids[SOC] ?? device.ids.voltage;
    const action = path ? { "data-do": "open", "data-path": path } : { "data-entity": entity };
    return element("button.open.name", action, device.name);
  }

  /** @type {(group: Group) => Element} */
  #memberRow({ device, members }) {
    const { presence } = device;
    const { watts } = device;
    const flow = watts ? formatFlow(device, watts) : "";
    return div(
      `member.${presence}`,
      div(
        "caption",
        this.#nameButton(device),
        span("label", presence === "live" ? flow : say(presence)),
        span("value", ...socFigure(device)),
      ),
      bar(device.number(SOC), socColour(device)),
      warningTitles(device),
      responseButtons(device),
      ...members.map((member) => this.#memberRow(member)),
    );
  }

  /** @type {(group: Group) => Element} */
  #tile({ device, members, rank }) {
    const { lowLevel } = device;
    const mark = lowLevel ? element("span.mark", { style: `left:${lowLevel}%` }) : undefined;
    const laidUp = device.isOn("laid_up") && span("label", device.label("laid_up"));
    const hasRoomLeft = !members.length && !device.warnings.length;
    return element(
      `article.battery-tile.${device.presence}.${RANK_CLASSES[rank]}`,
      { "aria-label": device.name },
      element("h2", {}, this.#nameButton(device)),
      div("figures", span("percent", ...socFigure(device)), powerFigure(device)),
      bar(device.number(SOC), socColour(device), mark),
      div("says", ...summary(device), socAgeNote(device), laidUp),
      warningTitles(device),
      responseButtons(device),
      ...members.map((member) => this.#memberRow(member)),
      hasRoomLeft && forecastChart(device),
    );
  }

  /** Return the tiles, or a hint if there is no battery. */
  content() {
    const { batteries } = wholeDevices(this.hass);
    this.watch(batteries);
    if (!batteries.length) return div("hint", say("no_batteries"));
    const batteriesById = new Map(batteries.map((battery) => [battery.id, battery]));
    const memberIds = new Set(batteries.flatMap((battery) => battery.members).map(({ id }) => id));
    for (const battery of batteries) {
      // A member shows no forecast, so it needs the server only for its alerts.
      if (memberIds.has(battery.id) && !battery.mayAlert) continue;
      battery.details = this.ask("status", battery, forecastDependencies(battery));
    }
    const groups = batteries
      .filter(({ id }) => !memberIds.has(id))
      .map((battery) => groupOf(battery, batteriesById))
      .sort((a, b) => a.rank - b.rank);
    return div("all", ...groups.map((group) => this.#tile(group)));
  }
}
