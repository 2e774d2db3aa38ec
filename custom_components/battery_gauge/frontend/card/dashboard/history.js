// The card around the chart: its period, its cursor and its unusual days.
/** @import { Chart, Child, UnusualDay } from "../types" */
/** @import { Device } from "../device.js" */
import { BaseCard, statisticsDependencies } from "../base.js";
import { div, element, icon, span } from "../dom.js";
import { say } from "../texts.js";
import { CHART_STYLES, MONTH_DAYS, Plot } from "./chart.js";
import { addDays, formatDate, PAGE_STYLES, SHOW_DAY, unusualSentence } from "./shared.js";

const PERIOD_DAYS = { day: 1, week: 7, month: 30, year: 365 };
/** How many unusual days are listed. A judgement: more would push the chart away. */
const SHOWN_UNUSUAL_DAYS = 3;

const STYLES = `
.periods { display: flex; padding: 2px; border-radius: 20px; background: var(--wash); }
.periods button { padding: 8px 14px; border-radius: 18px; text-align: center; }
.periods [aria-pressed=true] { background: color-mix(in srgb, var(--primary-color) 24%, transparent); font-weight: 500; }
.paging { display: flex; align-items: center; justify-content: space-between; gap: 4px; font-weight: 500; }
.paging button { padding: 8px; border-radius: 50%; }
.paging ha-icon { --mdc-icon-size: 24px; color: inherit; }
.oddities { display: grid; gap: 6px; }
.oddities:empty { display: none; }
.odd > span { flex: 1; }
:host { scroll-margin: 72px; }
@container (max-width: 620px) { .paging, .periods { flex: 1 0 100%; box-sizing: border-box; } .periods button { flex: 1; padding-inline: 0; } }
`;

/**
 * Return the attributes of a button that shows so many days, up to a date or today.
 * @type {(days: number, lastDate: string | undefined) => Record<string, string | undefined>}
 */
const showAction = (days, lastDate) => ({ "data-do": "show", "data-days": `${days}`, "data-last": lastDate });

/** @param {UnusualDay} day */
const unusualKwh = (day) => day.unusual?.energy ?? 0;

/**
 * List the most unusual days in the order of their dates. Each opens its own chart.
 * @param {Plot} plot
 */
function unusualDays({ chart, days, device }) {
  const worst = chart.unusual.toSorted((a, b) => unusualKwh(b) - unusualKwh(a)).slice(0, SHOWN_UNUSUAL_DAYS);
  const shown = chart.unusual.filter((day) => worst.includes(day));
  const rows = shown.map((day) => {
    const text = unusualSentence(device, day);
    if (days === 1) return div("odd", icon("magnify"), span("", text));
    const date = element("b", {}, `${formatDate(device.hass, day.date)}: `);
    return element("button.odd", showAction(1, day.date), icon("magnify"), span("", date, text), icon("chevron-right"));
  });
  return div("oddities", ...rows);
}

/** @param {Plot} plot */
function periodTitle({ chart, days, device }) {
  if (days === 1) return formatDate(device.hass, chart.last);
  /** @type {Intl.DateTimeFormatOptions} */
  const parts = { day: "numeric", month: "short", year: days > MONTH_DAYS ? "numeric" : undefined };
  const least = formatDate(device.hass, addDays(chart.last, 1 - days), parts);
  const most = formatDate(device.hass, chart.last, parts);
  return say("range", { least, most });
}

/**
 * Make the period's title, between the buttons for the one before and the one after.
 * @param {Plot} plot
 */
function paging(plot) {
  const { chart, days } = plot;
  const earlier = { ...showAction(days, addDays(chart.last, -days)), "aria-label": say("earlier") };
  const later = { ...showAction(days, addDays(chart.last, days)), "aria-label": say("later") };
  const endsToday = chart.last >= chart.today;
  return div(
    "paging",
    element("button", earlier, icon("chevron-left")),
    span("", periodTitle(plot)),
    element("button", { ...later, disabled: endsToday && "true" }, icon("chevron-right")),
  );
}

/** The card with the chart of a day, a week, a month or a year. */
export class HistoryCard extends BaseCard {
  #days = PERIOD_DAYS.week;
  /** @type {string | undefined} The last date shown, unless that is today. */
  #lastDate;
  /** @type {number | undefined} The time that the user points at. */
  #cursorTime;
  /** @type {Plot | undefined} */
  #plot;

  constructor() {
    super(PAGE_STYLES + CHART_STYLES + STYLES);
    const card = /** @type {HTMLElement} */ (this.card);
    card.addEventListener("pointerdown", (event) => this.#onPointer(event));
    card.addEventListener("pointermove", (event) => this.#onPointer(event));
    card.addEventListener("pointerleave", (event) => {
      // A finger that is lifted leaves the tooltip to be read.
      if (event.pointerType === "mouse") this.#onPointer(event);
    });
    card.addEventListener("keydown", (event) => this.#onKey(event));
  }

  /** @param {Event} event */
  #onShowDay = (event) => {
    const { device, date } = /** @type {CustomEvent} */ (event).detail;
    if (device !== this.config.device_id) return;
    this.#show(PERIOD_DAYS.day, date);
    this.scrollIntoView({ block: "nearest", behavior: "smooth" });
  };

  /** Start to follow the table of days. */
  connectedCallback() {
    super.connectedCallback();
    window.addEventListener(SHOW_DAY, this.#onShowDay);
  }

  /** Stop following the table of days. */
  disconnectedCallback() {
    super.disconnectedCallback();
    window.removeEventListener(SHOW_DAY, this.#onShowDay);
  }

  /**
   * Show the period that a button stands for.
   * @param {DOMStringMap} data
   */
  async press({ days, last }) {
    this.#show(Number(days), last);
  }

  /** @type {(days: number, lastDate?: string) => void} */
  #show(days, lastDate = "") {
    const today = this.#plot?.chart.today;
    const reachesToday = today !== undefined && lastDate >= today;
    this.#days = days;
    this.#lastDate = lastDate && !reachesToday ? lastDate : undefined;
    this.#cursorTime = undefined;
    this.draw();
  }

  /** @param {PointerEvent} event */
  #onPointer({ clientX, clientY }) {
    const box = this.card.querySelector(".plot")?.getBoundingClientRect();
    if (!box || !this.#plot) return;
    const { start, end } = this.#plot.chart;
    const fraction = (clientX - box.left) / box.width;
    const withinWidth = fraction >= 0 && fraction < 1;
    const withinHeight = clientY >= box.top && clientY <= box.bottom;
    const time = withinWidth && withinHeight ? start + fraction * (end - start) : undefined;
    if (time === this.#cursorTime) return;
    this.#cursorTime = time;
    this.draw();
  }

  /** @param {KeyboardEvent} event */
  #onKey(event) {
    const isOnPlot = event.target instanceof Element && event.target.matches(".plot");
    if (!isOnPlot) return;
    const stops = this.#plot?.stops ?? [];
    const cursor = this.#cursorTime;
    /** @type {Record<string, number | undefined>} */
    const targets = {
      ArrowLeft: stops.findLast((time) => time < (cursor ?? Infinity)) ?? cursor,
      ArrowRight: stops.find((time) => time > (cursor ?? 0)) ?? cursor,
      Home: stops[0],
      End: stops.at(-1),
      Escape: undefined,
    };
    if (!(event.key in targets)) return;
    event.preventDefault();
    this.#cursorTime = targets[event.key];
    this.draw();
  }

  /** @param {Plot} plot */
  #drawing(plot) {
    const { charge, power } = plot.chart;
    if (!charge.length && !power.length) return div("hint", say("nothing_recorded"));
    const time = this.#cursorTime;
    const left = 100 * plot.fractionAt(time ?? 0);
    // The tooltip goes on the side of the cursor that has more room.
    const style = left > 50 ? `right:min(calc(${100 - left}% + 12px), 45%)` : `left:min(calc(${left}% + 12px), 45%)`;
    return element(
      "div.plot",
      { tabindex: "0", role: "group", "aria-label": say("chart_keys") },
      element("div.tip", { style, "aria-live": "polite" }, ...(time ? plot.tooltip(time) : [])),
      ...plot.layers(),
      time !== undefined && element("div.cursor", { style: `left:${left}%` }),
    );
  }

  #periodButtons() {
    const buttons = Object.entries(PERIOD_DAYS).map(([name, days]) => {
      const attributes = { ...showAction(days, this.#lastDate), "aria-pressed": `${days === this.#days}` };
      return element("button", attributes, say(`period_${name}`));
    });
    return div("periods", ...buttons);
  }

  /**
   * Return the chart with its controls, or a hint until the server has answered.
   * @param {Device} device
   */
  body(device) {
    this.watch([device], ["low", "import_progress"]);
    const fields = { days: this.#days, last: this.#lastDate };
    /** @type {Chart | undefined} */
    const chart = this.ask("chart", device, [statisticsDependencies(device), device.warnings], fields);
    const plot = chart && new Plot(device, chart);
    this.#plot = plot;
    const title = element("h2", {}, this.config.name || say("title_history"));
    const hint = device.presence === "unavailable" ? say("unavailable") : "…";
    /** @type {Child[]} */
    const content = plot ? [unusualDays(plot), this.#drawing(plot), plot.legend()] : [div("hint", hint)];
    return div(
      "body",
      element("header", {}, title, this.#periodButtons(), plot && paging(plot)),
      ...content,
      device.socIsGuess && span("label", say("only_a_guess")),
    );
  }
}
