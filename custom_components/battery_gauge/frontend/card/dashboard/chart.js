// State of charge and power over one time axis. Home Assistant's graphs take no marks or gaps.
/** @import { Chart, Child, Row, Stretch } from "../types" */
/** @import { Device } from "../device.js" */
import { isAhead, SOC } from "../device.js";
import { div, element, icon, span } from "../dom.js";
import { lowLevelLine } from "../parts.js";
import { say } from "../texts.js";
import { dateFormat, formatClock, HOUR } from "../time.js";
import { addDays, DATE_PARTS, formatFlow, formatPower, warningLabel } from "./shared.js";

/** The chart's width in its own units. Each panel is 100 high. */
const WIDTH = 1000;
/** A period of more days than this has ticks by the month, and rows by the day. */
export const MONTH_DAYS = 31;
/** The hours of a day's ticks. Its chart starts on the evening before. */
const TICK_HOURS = [-3, 0, 3, 6, 9, 12, 15, 18, 21];
/** The tooltip names a warning within this part of the width. A judgement: its icon. */
const WARNING_REACH_FRACTION = 1 / 80;
/** The tooltip gives a row's range from this many percentage points. A judgement. */
const MIN_SHOWN_SOC_RANGE = 2;
/** @type {("gaps" | "imported" | "generator")[]} The kinds of shaded period. */
const MARKS = ["gaps", "imported", "generator"];

/** The styles of the chart, its tooltip and its legend. */
export const CHART_STYLES = `
.plot { position: relative; margin: 0 4px 22px 52px; touch-action: pan-y; user-select: none; -webkit-user-select: none; border-radius: 2px; }
.plot:focus-visible { outline: 2px solid var(--primary-color); outline-offset: 4px; }
.lane { position: relative; height: 24px; }
.lane ha-icon { position: absolute; bottom: 3px; translate: -50%; --mdc-icon-size: 18px; }
.panel { position: relative; height: 200px; }
.panel.watts { height: 150px; margin-top: 24px; }
.panel svg { position: absolute; inset: 0; height: 100%; margin: 0; border: 0; }
.rule { position: absolute; left: 0; right: 0; border-top: 1px solid var(--divider-color); }
.rule .label { position: absolute; right: calc(100% + 6px); translate: 0 -50%; font-size: .8em; white-space: nowrap; }
.tick { position: absolute; top: 24px; bottom: 0; border-left: 1px solid color-mix(in srgb, var(--divider-color) 50%, transparent); }
.tick .label { position: absolute; top: calc(100% + 4px); translate: -50%; font-size: .8em; white-space: nowrap; }
.level { stroke: var(--error-color); stroke-dasharray: 4 4; }
.area { opacity: .13; }
.into { fill: var(--in); } .out { fill: var(--out); }
.stretch { position: absolute; top: 24px; bottom: 0; min-width: 2px; }
.gaps { background: repeating-linear-gradient(135deg, var(--divider-color) 0 2px, transparent 2px 7px); }
.generator { background: color-mix(in srgb, var(--engine) 30%, transparent); }
.imported { background: var(--muted); opacity: .55; }
.stretch.imported { top: auto; height: 4px; }
.strange { background: color-mix(in srgb, var(--warning-color) 22%, transparent); }
.cursor { position: absolute; top: 24px; bottom: 0; border-left: 1px solid var(--ink); pointer-events: none; }
.tip { position: absolute; z-index: 1; top: 0; padding: 8px 10px; width: max-content; max-width: 60%; border-radius: 8px; pointer-events: none;
  background: var(--ha-card-background, var(--card-background-color)); border: 1px solid var(--divider-color); box-shadow: 0 2px 8px #0004; line-height: 1.4; }
.tip:empty { opacity: 0; }
.tip b { display: block; }
.legend { display: flex; flex-wrap: wrap; gap: 2px 14px; }
.legend > span { display: flex; align-items: center; gap: 5px; }
.key { width: 12px; height: 12px; border-radius: 3px; }
.key.into { background: var(--in); } .key.out { background: var(--out); } .key.charge { padding: 0; height: 3px; background: var(--primary-color); }
@container (max-width: 500px) { .panel { height: 150px; } .panel.watts { height: 110px; } .tick.minor .label { display: none; } .plot { margin-left: 44px; } }
`;

/**
 * A row of the server's answer, with its fields named.
 * @typedef {{ start: number, end: number, middle: number, mean: number, min: number, max: number }} Period
 */

/** @type {(row: Row) => Period} */
const toPeriod = ([start, end, mean, min, max]) => ({ start, end, middle: (start + end) / 2, mean, min, max });

/** @type {(periods: Period[], time: number) => Period | undefined} */
const periodAt = (periods, time) => periods.find(({ start, end }) => start <= time && time < end);

/**
 * Round up to a number that suits an axis, and is at least 1.
 * @param {number} value
 */
function roundUp(value) {
  const magnitude = 10 ** Math.floor(Math.log10(Math.max(value, 1)));
  const step = [1, 1.5, 2, 3, 4, 5, 6, 8].find((candidate) => candidate * magnitude >= value);
  return magnitude * (step ?? 10);
}

/**
 * Make a panel of paths, over rules whose `y` is in % from the top.
 * @type {(classes: string, rules: { y: number, text: string }[], ...paths: Child[]) => Element}
 */
function panel(classes, rules, ...paths) {
  const box = { viewBox: `0 0 ${WIDTH} 100`, preserveAspectRatio: "none" };
  return div(
    classes,
    ...rules.map(({ y, text }) => element("div.rule", { style: `top:${y}%` }, span("label", text))),
    element("svg.busy", box, ...paths),
  );
}

/** The drawing of one answer to `battery_gauge/chart`. */
export class Plot {
  /** The state of charge, in runs without a gap. */
  #socRuns;
  #socPeriods;
  #powerPeriods;

  /**
   * @param {Device} device
   * @param {Chart} chart
   */
  constructor(device, chart) {
    this.device = device;
    this.chart = chart;
    this.days = chart.midnights.length - 1;
    this.#socRuns = chart.charge.map((run) => run.map(toPeriod));
    this.#socPeriods = this.#socRuns.flat();
    this.#powerPeriods = chart.power.flat().map(toPeriod);
  }

  /**
   * Return where a time is on the axis, from 0 to 1.
   * @param {number} time
   */
  fractionAt(time) {
    const { start, end } = this.chart;
    return Math.min(Math.max((time - start) / (end - start), 0), 1);
  }

  /** The middle of each row, where the arrow keys stop. */
  get stops() {
    const periods = this.#socRuns.length ? this.#socPeriods : this.#powerPeriods;
    return periods.map(({ middle }) => middle);
  }

  /** Make the chart's layers, from the back. */
  layers() {
    const { chart } = this;
    return [
      ...this.#tickLines(),
      ...this.#shade("strange", this.#unusualStretches),
      ...MARKS.flatMap((name) => this.#shade(name, chart[name])),
      div("lane", ...this.#warningIcons()),
      chart.charge.length > 0 && this.#socPanel(),
      chart.power.length > 0 && this.#powerPanel(),
    ];
  }

  /** Make the legend, of only what the chart shows. */
  legend() {
    const { chart, device } = this;
    /** @type {(name: string, shown: unknown[], text: string) => Child} */
    const entry = (name, shown, text) => shown.length > 0 && span("", span(`key.${name}`), text);
    return div(
      "legend.label",
      entry("charge", chart.charge, device.label(SOC)),
      entry("into", chart.power, say("column_energy_charged")),
      entry("out", chart.power, say("column_energy_discharged")),
      entry("strange", this.#unusualStretches, say("mark_unusual")),
      ...MARKS.map((name) => entry(name, chart[name], say(`mark_${name}`))),
      chart.warnings.length > 0 && span("red", icon("alert"), say("mark_warning")),
    );
  }

  /**
   * Make the lines of the tooltip for a time.
   * @type {(time: number) => Child[]}
   */
  tooltip(time) {
    const { device } = this;
    const soc = periodAt(this.#socPeriods, time);
    const power = periodAt(this.#powerPeriods, time);
    const period = soc ?? power;
    const { start, end } = period ?? { start: time, end: time };
    const title =
      this.days > MONTH_DAYS ? this.#formatDate(start, DATE_PARTS) : formatClock(device.hass, start, DATE_PARTS);
    const isGap = !period && time < Date.now();
    return [
      span("label", title),
      ...(soc ? this.#socLines(soc) : []),
      power && element("b", {}, formatFlow(device, power.mean)),
      isGap && span("label", say("mark_gaps")),
      ...this.#markLines(start, end),
      ...this.#warningLines(start, end),
    ];
  }

  /** @type {(period: Period) => Child[]} */
  #socLines({ mean, min, max }) {
    const { device } = this;
    const range = say("range", { least: device.formatPercent(min), most: device.formatPercent(max) });
    return [element("b", {}, device.formatPercent(mean)), max - min >= MIN_SHOWN_SOC_RANGE && span("label", range)];
  }

  /** @type {(start: number, end: number) => Element[]} */
  #markLines(start, end) {
    return MARKS.filter((name) => name !== "gaps")
      .filter((name) => this.chart[name].some(([from, to]) => from < end && to >= start))
      .map((name) => span("label", say(`mark_${name}`)));
  }

  /** @type {(start: number, end: number) => Element[]} */
  #warningLines(start, end) {
    const { chart, device } = this;
    const reach = (chart.end - chart.start) * WARNING_REACH_FRACTION;
    return chart.warnings
      .filter(([time]) => start - reach <= time && time <= end + reach)
      .map(([time, key]) => `${warningLabel(device, key)}, ${formatClock(device.hass, time)}`)
      .map((text) => span("label.alarmed", icon("alert"), text));
  }

  /** @param {number} time */
  #x(time) {
    return (WIDTH * this.fractionAt(time)).toFixed(1);
  }

  /** @param {number} time */
  #leftStyle(time) {
    return `left:${(100 * this.fractionAt(time)).toFixed(2)}%`;
  }

  /**
   * Format a date in the server's time zone, by which the days are counted.
   * @type {(time: number, options: Intl.DateTimeFormatOptions) => string}
   */
  #formatDate(time, options) {
    const { locale, config } = this.device.hass;
    return dateFormat(locale.language, { ...options, timeZone: config.time_zone }).format(time);
  }

  #socPanel() {
    const { device } = this;
    /** @type {(run: Period[], field: "mean" | "min" | "max") => string[]} */
    const points = (run, field) =>
      run.map((period) => `${this.#x(period.middle)} ${(100 - period[field]).toFixed(1)}`);
    /** @param {Period[]} run */
    const line = (run) => `M${points(run, "mean").join("L")}h0`;
    /** @param {Period[]} run */
    const area = (run) => `${line(run)}V100H${this.#x(run[0]?.middle ?? 0)}Z`;
    /** @param {Period[]} run */
    const band = (run) => `M${[...points(run, "max"), ...points(run, "min").reverse()].join("L")}Z`;
    const rules = [0, 25, 50, 75, 100].map((y) => ({ y, text: device.formatPercent(100 - y) }));
    return panel(
      "panel",
      rules,
      element("path.area", { d: this.#socRuns.map(area).join("") }),
      element("path.band", { d: this.#socRuns.map(band).join("") }),
      lowLevelLine(device.usualLowLevel, WIDTH),
      element("path.line", { d: this.#socRuns.map(line).join("") }),
    );
  }

  #powerPanel() {
    const periods = this.#powerPeriods;
    const peakInWatts = Math.max(...periods.map(({ max }) => max));
    const peakOutWatts = -Math.min(...periods.map(({ min }) => min));
    // Each side keeps room for its label.
    const smallestSideWatts = Math.max(peakInWatts, peakOutWatts) / 4;
    const topWatts = roundUp(Math.max(peakInWatts, smallestSideWatts));
    const bottomWatts = roundUp(Math.max(peakOutWatts, smallestSideWatts));
    /** @param {number} watts */
    const y = (watts) => (100 * (topWatts - watts)) / (topWatts + bottomWatts);
    const zero = y(0).toFixed(1);
    /** @type {(period: Period, watts: number) => string} */
    const column = ({ start, end }, watts) =>
      `M${this.#x(start)} ${zero}V${y(watts).toFixed(1)}H${this.#x(end)}V${zero}Z`;
    const charging = periods.filter(({ max }) => max > 0).map((period) => column(period, period.max));
    const discharging = periods.filter(({ min }) => min < 0).map((period) => column(period, period.min));
    const rules = [topWatts, 0, -bottomWatts].map((watts) => ({ y: y(watts), text: formatPower(this.device, watts) }));
    return panel(
      "panel.watts",
      rules,
      element("path.into", { d: charging.join("") }),
      element("path.out", { d: discharging.join("") }),
    );
  }

  /** @returns {{ time: number, text: string }[]} */
  #ticks() {
    const { days, chart } = this;
    const midnights = chart.midnights.slice(0, -1);
    /** @type {(times: number[], options: Intl.DateTimeFormatOptions) => { time: number, text: string }[]} */
    const dated = (times, options) => times.map((time) => ({ time, text: this.#formatDate(time, options) }));
    if (days === 1) {
      const times = TICK_HOURS.map((hour) => (midnights[0] ?? 0) + hour * HOUR);
      return times.map((time) => ({ time, text: formatClock(this.device.hass, time) }));
    }
    if (days <= 7) return dated(midnights, { weekday: "short" });
    if (days <= MONTH_DAYS) {
      const everyFourth = midnights.filter((_, index) => index % 4 === 1);
      return dated(everyFourth, { day: "numeric", month: "short" });
    }
    const firstDate = addDays(chart.last, 1 - days);
    const monthStarts = midnights.filter((_, index) => addDays(firstDate, index).endsWith("-01"));
    return dated(monthStarts, { month: "short" });
  }

  #tickLines() {
    return this.#ticks().map(({ time, text }, index) => {
      // A narrow card has room for a week's labels, but only for half of any others.
      const isMinor = this.days !== 7 && index % 2 === 0;
      return element(isMinor ? "div.tick.minor" : "div.tick", { style: this.#leftStyle(time) }, span("label", text));
    });
  }

  /** @returns {Stretch[]} */
  get #unusualStretches() {
    return this.chart.unusual.flatMap(({ unusual }) =>
      unusual?.start && unusual.end ? [[Date.parse(unusual.start), Date.parse(unusual.end)]] : [],
    );
  }

  /** @type {(name: string, stretches: Stretch[]) => Element[]} */
  #shade(name, stretches) {
    return stretches.map(([start, end]) => {
      const width = (100 * (this.fractionAt(end) - this.fractionAt(start))).toFixed(2);
      return element(`div.stretch.${name}`, { style: `${this.#leftStyle(start)};width:${width}%` });
    });
  }

  #warningIcons() {
    return this.chart.warnings.map(([time, key]) => {
      const sign = icon("alert");
      sign.classList.add(isAhead(key) ? "orange" : "red");
      sign.setAttribute("style", this.#leftStyle(time));
      return sign;
    });
  }
}
