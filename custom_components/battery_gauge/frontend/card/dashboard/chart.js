// Charge and power over one time axis. Home Assistant's graphs take no marks or gaps.
/** @import { Chart, Child, Row, Stretch } from "../types" */
/** @import { Device } from "../device.js" */
import { div, element, icon, span } from "../dom.js";
import { direction } from "../now.js";
import { say } from "../texts.js";
import { dateFormat, formatClock, HOUR } from "../time.js";
import { addDays, DATE, formatPower, warningName } from "./shared.js";

const WIDTH = 1000;
/** @type {("gaps" | "imported" | "generator")[]} */
const MARKS = ["gaps", "imported", "generator"];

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

/** @param {number} value The next round number, which is at least 1. */
function roundUp(value) {
  const power = 10 ** Math.floor(Math.log10(Math.max(value, 1)));
  return power * ([1, 1.5, 2, 3, 4, 5, 6, 8].find((step) => step * power >= value) ?? 10);
}

/** @type {(runs: Row[][], time: number) => Row | undefined} */
const rowAt = (runs, time) => runs.flat().find(([start, end]) => start <= time && time < end);

export class Plot {
  /** @param {Device} device @param {Chart} chart */
  constructor(device, chart) {
    this.device = device;
    this.chart = chart;
    this.days = chart.midnights.length - 1;
  }

  /** @param {number} time From 0 to 1. */
  share(time) {
    const { start, end } = this.chart;
    return Math.min(Math.max((time - start) / (end - start), 0), 1);
  }

  #x = (/** @type {number} */ time) => (WIDTH * this.share(time)).toFixed(1);
  #left = (/** @type {number} */ time) => `left:${(100 * this.share(time)).toFixed(2)}%`;

  /** @type {(time: number, options: Intl.DateTimeFormatOptions) => string} */
  #date(time, options) {
    const { locale, config } = this.device.hass;
    return dateFormat(locale.language, { ...options, timeZone: config.time_zone }).format(time);
  }

  /** @type {(classes: string, rules: [number, string][], ...paths: Child[]) => Element} */
  #panel(classes, rules, ...paths) {
    const box = { viewBox: `0 0 ${WIDTH} 100`, preserveAspectRatio: "none" };
    return div(
      `panel.${classes}`,
      ...rules.map(([y, text]) => element("div.rule", { style: `top:${y}%` }, span("label", text))),
      element("svg.busy", box, ...paths),
    );
  }

  #charge() {
    const { device, chart } = this;
    /** @type {(run: Row[], column: 2 | 3 | 4) => string[]} */
    const points = (run, column) =>
      run.map((row) => `${this.#x((row[0] + row[1]) / 2)} ${(100 - row[column]).toFixed(1)}`);
    /** @type {(name: string, draw: (run: Row[]) => string) => Element} */
    const path = (name, draw) => element(`path.${name}`, { d: chart.charge.map(draw).join("") });
    const line = (/** @type {Row[]} */ run) => `M${points(run, 2).join("L")}h0`;
    const lowLevel = device.usualLowLevel;
    return this.#panel(
      "",
      [0, 25, 50, 75, 100].map((y) => [y, device.measure(100 - y, 0, "%")]),
      path("area", (run) => `${line(run)}V100H${points(run, 2)[0]?.split(" ")[0]}Z`),
      path("band", (run) => `M${[...points(run, 4), ...points(run, 3).reverse()].join("L")}Z`),
      element("path.level", { d: lowLevel ? `M0 ${100 - lowLevel}H${WIDTH}` : "" }),
      path("line", line),
    );
  }

  #power() {
    const rows = this.chart.power.flat();
    const peaks = [Math.max(...rows.map((row) => row[4])), -Math.min(...rows.map((row) => row[3]))];
    // Each side keeps room for its label.
    const [top = 1, bottom = 1] = peaks.map((one) => roundUp(Math.max(one, Math.max(...peaks) / 4)));
    const y = (/** @type {number} */ watts) => (100 * (top - watts)) / (top + bottom);
    /** @type {(name: string, value: (row: Row) => number) => Element} */
    const side = (name, value) => {
      const bars = rows.filter(value).map((row) => {
        const [from, to] = [this.#x(row[0]), this.#x(row[1])];
        return `M${from} ${y(0).toFixed(1)}V${y(value(row)).toFixed(1)}H${to}V${y(0).toFixed(1)}Z`;
      });
      return element(`path.${name}`, { d: bars.join("") });
    };
    return this.#panel(
      "watts",
      [top, 0, -bottom].map((watts) => [y(watts), formatPower(this.device, watts)]),
      side("into", (row) => Math.max(row[4], 0)),
      side("out", (row) => Math.min(row[3], 0)),
    );
  }

  /** @returns {[time: number, text: string][]} */
  #ticks() {
    const { days, chart } = this;
    const midnights = chart.midnights.slice(0, -1);
    if (days === 1) {
      const times = [-3, 0, 3, 6, 9, 12, 15, 18, 21].map((n) => (midnights[0] ?? 0) + n * HOUR);
      return times.map((time) => [time, formatClock(this.device.hass, time)]);
    }
    if (days <= 7) return midnights.map((time) => [time, this.#date(time, { weekday: "short" })]);
    if (days <= 31) {
      const some = midnights.filter((_, n) => n % 4 === 1);
      return some.map((time) => [time, this.#date(time, { day: "numeric", month: "short" })]);
    }
    const firsts = midnights.filter((_, n) => addDays(chart.last, n + 1 - days).endsWith("-01"));
    return firsts.map((time) => [time, this.#date(time, { month: "short" })]);
  }

  /** @returns {Stretch[]} */
  get #strange() {
    return this.chart.unusual.flatMap(({ unusual }) =>
      unusual?.start && unusual.end ? [[Date.parse(unusual.start), Date.parse(unusual.end)]] : [],
    );
  }

  /** The layers, from the back. */
  layers() {
    const { chart } = this;
    /** @type {(name: string, stretches: Stretch[]) => Element[]} */
    const shade = (name, stretches) =>
      stretches.map(([from, to]) => {
        const width = (100 * (this.share(to) - this.share(from))).toFixed(2);
        return element(`div.stretch.${name}`, { style: `${this.#left(from)};width:${width}%` });
      });
    const signs = chart.warnings.map(([time, key]) => {
      const sign = icon("alert");
      sign.classList.add(key === "low_expected" ? "orange" : "red");
      sign.setAttribute("style", this.#left(time));
      return sign;
    });
    return [
      ...this.#ticks().map(([time, text], n) => {
        const minor = this.days !== 7 && n % 2 === 0 ? "minor" : "";
        return element(`div.tick.${minor}`, { style: this.#left(time) }, span("label", text));
      }),
      ...shade("strange", this.#strange),
      ...MARKS.flatMap((name) => shade(name, chart[name])),
      div("lane", ...signs),
      chart.charge.length > 0 && this.#charge(),
      chart.power.length > 0 && this.#power(),
    ];
  }

  legend() {
    const { chart, device } = this;
    /** @type {(name: string, shown: unknown[], text: string) => Child} */
    const key = (name, shown, text) => shown.length > 0 && span("", span(`key.${name}`), text);
    return div(
      "legend.label",
      key("charge", chart.charge, device.label("state_of_charge")),
      key("into", chart.power, say("column_energy_charged")),
      key("out", chart.power, say("column_energy_discharged")),
      key("strange", this.#strange, say("mark_unusual")),
      ...MARKS.map((name) => key(name, chart[name], say(`mark_${name}`))),
      chart.warnings.length > 0 && span("red", icon("alert"), say("mark_warning")),
    );
  }

  /** The middle of each row, for the arrow keys. */
  get stops() {
    const { charge, power } = this.chart;
    return (charge.length ? charge : power).flat().map(([start, end]) => (start + end) / 2);
  }

  /** @type {(time: number) => Child[]} What was at a time. */
  valuesAt(time) {
    const { chart, device, days } = this;
    const [charge, power] = [rowAt(chart.charge, time), rowAt(chart.power, time)];
    const [from, to] = charge ?? power ?? [time, time];
    const reach = (chart.end - chart.start) / 80;
    const percent = (/** @type {number} */ value) => device.measure(value, 0, "%");
    const flow = (/** @type {number} */ watts) =>
      `${formatPower(device, Math.abs(watts))} ${watts ? direction(device, watts) : ""}`;
    const near = chart.warnings.filter(([at]) => from - reach <= at && at <= to + reach);
    return [
      span("label", days > 31 ? this.#date(from, DATE) : formatClock(device.hass, from, DATE)),
      charge && element("b", {}, percent(charge[2])),
      charge &&
        charge[4] - charge[3] >= 2 &&
        span("label", say("range", { least: percent(charge[3]), most: percent(charge[4]) })),
      power && element("b", {}, flow(power[2])),
      !charge && !power && time < Date.now() && span("label", say("mark_gaps")),
      ...MARKS.slice(1).map(
        (name) => chart[name].some(([a, b]) => a < to && b >= from) && span("label", say(`mark_${name}`)),
      ),
      ...near.map(([at, key]) =>
        span("label.alarmed", icon("alert"), `${warningName(device, key)}, ${formatClock(device.hass, at)}`),
      ),
    ];
  }
}
