// A row for each day, the newest first.
/** @import { Child, Day } from "../types" */
/** @import { Device } from "../device.js" */
import { BaseCard, statisticsDependencies } from "../base.js";
import { ENERGY_KEYS } from "../day.js";
import { isAhead } from "../device.js";
import { div, element, icon, span } from "../dom.js";
import { missingValue } from "../parts.js";
import { say } from "../texts.js";
import { formatClock } from "../time.js";
import { formatDate, PAGE_STYLES, SHOW_DAY, unusualSentence, warningLabel } from "./shared.js";

/** How many days the table has at first, and after each press of its button. */
const TABLE_DAYS = [14, 31, 92, 366];
/** A day with fewer is called partly measured. A judgement: under a short day's 23. */
const WHOLE_DAY_HOURS = 22;

const STYLES = `
table { width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: 7px 6px; text-align: end; white-space: nowrap; font-weight: 400; }
thead th { color: var(--muted); font-size: .86em; vertical-align: bottom; }
thead .label { font-size: 1em; }
th:first-child { text-align: start; }
tbody { position: relative; border-top: 1px solid var(--divider-color); }
tbody button { border-radius: 4px; font-weight: 500; }
tbody button::after { content: ""; position: absolute; inset: 0; }
@media (hover: hover) { tbody:hover { background: var(--wash); } }
tbody.strange { background: color-mix(in srgb, var(--warning-color) 13%, transparent); }
.remarks td { padding-top: 0; text-align: start; white-space: normal; }
.remarks div { display: flex; flex-wrap: wrap; align-items: center; gap: 2px 14px; }
.remarks .alarmed { align-items: center; }
.remarks .alarmed.orange { --tone: var(--warning-color); }
.reach { width: 26%; padding-left: 20px; }
.reach .bar { pointer-events: none; }
.reach .fill { position: absolute; min-width: 4px; transition: none; }
.lowest .label { display: inline; margin-left: 6px; }
.lowest.below b { color: var(--error-color); }
.got ha-icon { display: inline-flex; vertical-align: middle; }
.more { justify-self: center; padding: 8px 16px; }
@container (max-width: 560px) { .reach { display: none; } th, td { padding-inline: 3px; } .lowest .label { display: block; margin: 0; } .body { padding-inline: 10px; } }
@container (max-width: 340px) { table { font-size: .9em; } }
`;

/**
 * The columns that any day has a value for.
 * @typedef {{ energyKeys: typeof ENERGY_KEYS, decimals: number, hasSoc: boolean }} Columns
 */

const noData = () => missingValue("—", say("mark_gaps"));

/** @param {Day} day */
function hasData(day) {
  if (day.lowest_charge !== null || day.warnings.length) return true;
  return ENERGY_KEYS.some((key) => day[key] !== null);
}

/**
 * Return the days from today back to the oldest one with data.
 * @param {Day[]} days
 */
function newestFirst(days) {
  const oldest = days.findIndex(hasData);
  return oldest < 0 ? [] : days.slice(oldest).reverse();
}

/** @type {(days: Day[]) => Columns} */
function columnsOf(days) {
  const energyKeys = ENERGY_KEYS.filter((key) => days.some((day) => day[key] !== null));
  const largestKwh = Math.max(...days.flatMap((day) => energyKeys.map((key) => day[key] ?? 0)));
  const hasSoc = days.some((day) => day.lowest_charge !== null);
  return { energyKeys, decimals: largestKwh < 10 ? 2 : 1, hasSoc };
}

/** @param {Columns} columns */
function headings({ energyKeys, hasSoc }) {
  /** @type {(...children: Child[]) => Element} */
  const heading = (...children) => element("th", { scope: "col" }, ...children);
  const cells = [heading(say("period_day"))];
  for (const key of energyKeys) cells.push(heading(say(`column_${key}`), span("label", "kWh")));
  if (hasSoc) {
    cells.push(element("th.reach", { "aria-hidden": "true" }, say("column_range")));
    cells.push(heading(say("column_lowest")));
    cells.push(heading(say("column_full")));
  }
  return cells;
}

/**
 * Make the cells of a day's range, its lowest state of charge, and whether it got full.
 * @type {(device: Device, day: Day) => Element[]}
 */
function socCells(device, day) {
  const { lowest_charge: lowest, highest_charge: highest, lowest_charge_at: lowestAt } = day;
  const wasLow = lowest !== null && lowest < (device.usualLowLevel ?? 0);
  return [
    element("td.reach", { "aria-hidden": "true" }, lowest !== null && rangeBar(lowest, highest ?? 0, wasLow)),
    element(
      wasLow ? "td.lowest.below" : "td.lowest",
      {},
      lowest === null ? noData() : element("b", {}, device.formatPercent(lowest)),
      lowestAt && span("label", formatClock(device.hass, Date.parse(lowestAt))),
    ),
    element("td.got", {}, gotFullSign(day)),
  ];
}

/** @type {(lowest: number, highest: number, wasLow: boolean) => Element} */
function rangeBar(lowest, highest, wasLow) {
  const style = `left:${lowest}%;width:${highest - lowest}%`;
  return span(wasLow ? "bar.red" : "bar.busy", element("span.fill", { style }));
}

/** @param {Day} day */
function gotFullSign({ got_full: gotFull }) {
  if (gotFull === null) return noData();
  if (!gotFull) return span("missing", say("no"));
  return element("span.green", { role: "img", "aria-label": say("yes") }, icon("check-circle"));
}

/**
 * Make a note if a day came from the device's own log, or was measured only in part.
 * @type {(device: Device, day: Day, isToday: boolean) => Child}
 */
function coverageNote(device, { from_device: fromDevice, hours_measured: hours }, isToday) {
  if (fromDevice) return span("label", say("from_device"));
  const isPartial = hours > 0 && hours < WHOLE_DAY_HOURS;
  if (isToday || !isPartial) return undefined;
  return span("label", say("partly", { duration: say("hours", { count: hours.toFixed(0) }) }));
}

/** @type {(device: Device, day: Day, isToday: boolean) => Child[]} */
function remarksOf(device, day, isToday) {
  const warnings = day.warnings.map((name) =>
    span(isAhead(name) ? "alarmed.orange" : "alarmed", icon("alert"), warningLabel(device, name)),
  );
  const unusual = day.unusual && element("b", {}, unusualSentence(device, day));
  return [unusual, ...warnings, coverageNote(device, day, isToday)].filter(Boolean);
}

/**
 * Make a day's row, and one under it for any remarks.
 * @type {(device: Device, day: Day, columns: Columns, isToday: boolean) => Element}
 */
function dayRows(device, day, { energyKeys, decimals, hasSoc }, isToday) {
  const name = isToday ? say("today") : formatDate(device.hass, day.date);
  const button = element("button", { "data-do": "show", "data-date": day.date }, name);
  /** @type {Element[]} */
  const cells = [element("th", { scope: "row" }, button)];
  for (const key of energyKeys) {
    const kwh = day[key];
    cells.push(element("td", {}, kwh === null ? noData() : device.formatNumber(kwh, decimals, "")));
  }
  if (hasSoc) cells.push(...socCells(device, day));
  const remarks = remarksOf(device, day, isToday);
  const remarksCell = element("td", { colspan: `${cells.length}` }, div("", ...remarks));
  return element(
    day.unusual ? "tbody.strange" : "tbody",
    {},
    element("tr", {}, ...cells),
    remarks.length > 0 && element("tr.remarks", {}, remarksCell),
  );
}

/** @type {(device: Device, days: Day[]) => Element} */
function table(device, days) {
  const columns = columnsOf(days);
  const head = element("thead", {}, element("tr", {}, ...headings(columns)));
  const rows = days.map((day, index) => dayRows(device, day, columns, index === 0));
  return element("table", {}, head, ...rows);
}

/** The card with the table of days. */
export class DaysCard extends BaseCard {
  /** The index into `TABLE_DAYS`. */
  #lengthIndex = 0;

  constructor() {
    super(PAGE_STYLES + STYLES);
  }

  /**
   * Let the chart show the day that was pressed, or else show more days.
   * @param {DOMStringMap} data
   */
  async press({ date }) {
    if (date) {
      this.fire(SHOW_DAY, { device: this.config.device_id, date });
      return;
    }
    this.#lengthIndex += 1;
    this.draw();
  }

  /**
   * Return the table, or a hint if there is nothing to put in it.
   * @param {Device} device
   */
  body(device) {
    this.watch([device], ["low", "import_progress"]);
    const fields = { days: TABLE_DAYS[this.#lengthIndex] };
    /** @type {{ days: Day[] } | undefined} */
    const answer = this.ask("days", device, [statisticsDependencies(device), device.warnings], fields);
    const title = element("h2", {}, this.config.name || say("title_days"));
    if (!answer) return div("body", title, div("hint", "…"));
    const days = newestFirst(answer.days);
    const canShowMore = this.#lengthIndex < TABLE_DAYS.length - 1;
    return div(
      "body",
      title,
      days.length ? table(device, days) : div("hint", say("nothing_recorded")),
      canShowMore && element("button.chip.more", { "data-do": "more" }, say("more_days")),
    );
  }
}
