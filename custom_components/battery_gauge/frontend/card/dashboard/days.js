// A row for each day, the newest first.
/** @import { Child, Day } from "../types" */
/** @import { Device } from "../device.js" */
import { BaseCard, recorded } from "../base.js";
import { ENERGY_KEYS } from "../day.js";
import { div, element, icon, span } from "../dom.js";
import { missing } from "../parts.js";
import { say } from "../texts.js";
import { formatClock } from "../time.js";
import { formatDate, PAGE_STYLES, SHOW_DAY, unusualSentence, warningName } from "./shared.js";

const LENGTHS = [14, 31, 92, 366];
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

/** @param {Day} day */
const isBlank = (day) =>
  day.lowest_charge === null &&
  !day.warnings.length &&
  ENERGY_KEYS.every((key) => day[key] === null);

const unknown = () => missing("—", say("mark_gaps"));

/** @type {(device: Device, day: Day, isToday: boolean) => Child[]} */
function remarks(device, day, isToday) {
  const partly = !isToday && day.hours_measured > 0 && day.hours_measured < WHOLE_DAY_HOURS;
  const hours = device.measure(day.hours_measured, 0, "h");
  return [
    day.unusual && element("b", {}, unusualSentence(device, day)),
    ...day.warnings.map((name) =>
      span(`alarmed.${name === "low_expected" ? "orange" : ""}`, icon("alert"), warningName(device, name)),
    ),
    day.from_device ? span("label", say("from_device")) : partly && span("label", say("partly", { hours })),
  ];
}

/** @type {(device: Device, day: Day) => Element[]} */
function charge(device, day) {
  const { lowest_charge: lowest, highest_charge: highest, lowest_charge_at: at } = day;
  const below = lowest !== null && lowest < (device.usualLowLevel ?? 0);
  const style = `left:${lowest}%;width:${(highest ?? 0) - (lowest ?? 0)}%`;
  const full = element("span.green", { role: "img", "aria-label": say("yes") }, icon("check-circle"));
  return [
    element(
      "td.reach",
      { "aria-hidden": "true" },
      lowest !== null && span(`bar.${below ? "red" : "busy"}`, element("span.fill", { style })),
    ),
    element(
      `td.lowest.${below ? "below" : ""}`,
      {},
      lowest === null ? unknown() : element("b", {}, device.measure(lowest, 0, "%")),
      at && span("label", formatClock(device.hass, Date.parse(at))),
    ),
    element("td.got", {}, day.got_full === null ? unknown() : day.got_full ? full : span("missing", say("no"))),
  ];
}

export class DaysCard extends BaseCard {
  #length = 0;

  constructor() {
    super(PAGE_STYLES + STYLES);
  }

  /** @param {DOMStringMap} data */
  async press({ date }) {
    if (date) return this.fire(SHOW_DAY, { device: this.config.device_id, date });
    this.#length += 1;
    this.draw();
  }

  /** @type {(device: Device, days: Day[]) => Element} */
  #table(device, days) {
    const columns = ENERGY_KEYS.filter((key) => days.some((day) => day[key] !== null));
    const largest = Math.max(...days.flatMap((day) => columns.map((key) => day[key] ?? 0)));
    const hasCharge = days.some((day) => day.lowest_charge !== null);
    /** @type {(...children: Child[]) => Element} */
    const head = (...children) => element("th", { scope: "col" }, ...children);
    const heads = [
      head(say("period_day")),
      ...columns.map((key) => head(say(`column_${key}`), span("label", "kWh"))),
      ...(hasCharge
        ? [element("th.reach", { "aria-hidden": "true" }, say("column_range")), head(say("column_lowest")), head(say("column_full"))]
        : []),
    ];
    /** @type {(day: Day, n: number) => Element} */
    const row = (day, n) => {
      const name = n ? formatDate(device.hass, day.date) : say("today");
      const button = element("button", { "data-do": "show", "data-date": day.date }, name);
      const energy = columns.map((key) => {
        const value = day[key];
        return element("td", {}, value === null ? unknown() : device.measure(value, largest < 10 ? 2 : 1, ""));
      });
      const said = remarks(device, day, !n);
      return element(
        `tbody.${day.unusual ? "strange" : ""}`,
        {},
        element("tr", {}, element("th", { scope: "row" }, button), ...energy, ...(hasCharge ? charge(device, day) : [])),
        said.some(Boolean) && element("tr.remarks", {}, element("td", { colspan: `${heads.length}` }, div("", ...said))),
      );
    };
    return element("table", {}, element("thead", {}, element("tr", {}, ...heads)), ...days.map(row));
  }

  /** @param {Device} device */
  body(device) {
    this.watch([device], ["low", "import_progress"]);
    /** @type {{ days: Day[] } | undefined} */
    const found = this.ask("days", device, [recorded(device), device.warnings], { days: LENGTHS[this.#length] });
    const first = found?.days.findIndex((day) => !isBlank(day)) ?? -1;
    const days = first < 0 ? [] : (found?.days.slice(first).reverse() ?? []);
    const more = found && this.#length < LENGTHS.length - 1;
    return div(
      "body",
      element("h2", {}, this.config.name || say("title_days")),
      days.length ? this.#table(device, days) : div("hint", found ? say("nothing_recorded") : "…"),
      more && element("button.chip.more", { "data-do": "more" }, say("more_days")),
    );
  }
}
