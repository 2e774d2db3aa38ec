// The last 24 hours of charge, and today's energy.
/** @import { History, Point } from "./types" */
/** @import { Device } from "./device.js" */
import { element, span } from "./dom.js";
import { ENERGY_KEYS } from "./history.js";
import { missing, opener, section, tile } from "./parts.js";
import { fill } from "./texts.js";
import { DAY, HOUR } from "./time.js";

/** The line reaches the live value from a statistic no older than this. */
const LONGEST_JOIN = 1.6 * HOUR;

/** @type {(device: Device, history?: History) => Element} */
export function chargeLine(device, history) {
  const key = "state_of_charge";
  // A sleeping device repeats its last value, and a line would pass that off as data.
  if (!device.ids[key] || device.ids.last_heard || !history) return element("section");
  const { texts, lowLevel } = device;
  const now = Date.now();
  const runs = history.runs.map((run) => [...run]);
  const last = runs.at(-1);
  const value = device.number(key);
  if (!last) return section("label.note", texts.day, [texts.noHistory]);
  if (value !== undefined) {
    const recent = now - (last.at(-1)?.time ?? 0) < LONGEST_JOIN;
    if (recent) last.push({ time: now, value });
    else runs.push([{ time: now, value }]);
  }
  const values = runs.flat().map((point) => point.value);
  const [least, most] = [Math.min, Math.max].map((pick) =>
    device.format(key, pick(...values)),
  );
  const x = (/** @type {Point | undefined} */ point) =>
    Math.max(0, 288 * (1 - (now - (point?.time ?? now)) / DAY)).toFixed(1);
  const line = (/** @type {Point[]} */ run) =>
    `M${run.map((point) => `${x(point)} ${(100 - point.value).toFixed(1)}`).join("L")}h0`;
  const area = (/** @type {Point[]} */ run) => `${line(run)}V100H${x(run[0])}Z`;
  const chart = element(
    "svg.busy",
    { viewBox: "0 0 288 100", preserveAspectRatio: "none", "aria-hidden": "true" },
    element("path.area", { d: runs.map(area).join("") }),
    element("path.level", { d: lowLevel ? `M0 ${100 - lowLevel}H288` : "" }),
    element("path.line", { d: runs.map(line).join("") }),
  );
  const extremes = least === most ? "" : fill(texts.range, `${least}`, `${most}`);
  const caption = span("label.caption", span("", texts.day), span("", extremes));
  return element("section", {}, opener(device, key, "day", caption, chart));
}

/** @type {(device: Device, history?: History) => Element} */
export function energyToday(device, history) {
  const tiles = ENERGY_KEYS.map((key) => {
    const change = history?.today[key];
    const value =
      change === undefined
        ? missing("?", device.texts.noHistory)
        : device.format(key, change);
    return history && tile(device, key, value);
  });
  return section("tiles", "", tiles);
}
