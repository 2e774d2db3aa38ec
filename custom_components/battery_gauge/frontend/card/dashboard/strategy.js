// The dashboard that builds itself. Home Assistant asks again when a registry changes.
/** @import { Cells, Hass } from "../types" */
/** @import { Device } from "../device.js" */
import { ENERGY_KEYS } from "../day.js";
import { DOMAIN } from "../device.js";
import { loadTexts, say } from "../texts.js";
import { wholeDevices } from "./shared.js";

const FULL = { grid_options: { columns: "full" } };
const COLOURS = ["green", "blue", "orange"];
const TRENDS = ["measured_capacity", "efficiency", "internal_resistance", "start_trend"];

/** @type {(cards: unknown[], span?: number) => object} */
const grid = (cards, span = 1) => ({ type: "grid", column_span: span, cards: cards.filter(Boolean) });

/** @type {(name: string, device: Device) => object} */
const own = (name, { id }) => ({ type: `custom:battery-gauge-${name}`, device_id: id, ...FULL });

/** @type {(heading: string, entities: unknown[], more: object) => object | false} */
const graph = (heading, entities, more) =>
  entities.length > 0 &&
  grid([
    { type: "heading", heading },
    {
      type: "statistics-graph",
      entities,
      chart_type: "line",
      stat_types: ["mean"],
      hide_legend: entities.length === 1,
      ...more,
    },
  ]);

/** @type {(devices: Device[], key: string) => object[]} */
const named = (devices, key) =>
  devices.flatMap(({ ids, name }) => (ids[key] ? [{ entity: ids[key], name }] : []));

/** @type {(device: Device, key: string, days: number, period: string) => object | false} */
function trend(device, key, days, period) {
  const entity = device.ids[key];
  const title = say(`trend_${key}`) || device.label(key);
  const visibility = [{ condition: "state", entity, state_not: "unknown" }];
  const section = entity && graph(title, [entity], { days_to_show: days, period });
  return !!section && { ...section, visibility };
}

/** @param {Device} device */
async function cellSensors({ hass, id, ids }) {
  if (!ids.cell_spread) return [];
  /** @type {Cells | undefined} */
  const found = await hass.callWS({ type: `${DOMAIN}/cells`, device_id: id }).then(
    (answer) => /** @type {Cells} */ (answer),
    () => undefined,
  );
  return (found?.sensors ?? []).flatMap((entity, n) =>
    hass.states[entity] ? [{ entity, name: say("cell", { cell: found?.cells[n]?.name ?? "" }) }] : [],
  );
}

/** @param {Device} device */
async function graphs(device) {
  const lately = { days_to_show: 2, period: "5minute" };
  const energy = ENERGY_KEYS.flatMap((key, n) =>
    device.ids[key] ? [{ entity: device.ids[key], name: say(`column_${key}`), color: COLOURS[n] }] : [],
  );
  const daily = { chart_type: "bar", stat_types: ["change"], period: "day", days_to_show: 14 };
  return [
    graph(say("graph_energy"), energy, daily),
    graph(say("graph_cells"), await cellSensors(device), lately),
    graph(say("graph_currents"), named(device.members, "current"), lately),
    trend(device, "voltage", 7, "hour"),
    trend(device, "start_voltage", 365, "day"),
    ...TRENDS.map((key) => trend(device, key, 365, "day")),
  ];
}

/** @param {Device} device */
async function page(device) {
  const { ids } = device;
  // A sleeping device measures nothing while it is parked.
  const hasPast = !device.sleeps;
  const beside = [
    ids.base_load && own("usage", device),
    (ids.cell_spread || device.members.length > 0) && own("balance", device),
  ];
  const past = [grid([own("history", device)], 2), grid([own("days", device)], 2)];
  return {
    type: "sections",
    title: device.name,
    path: pathOf(device),
    subview: true,
    max_columns: 3,
    dense_section_placement: true,
    sections: [
      grid([own("card", device)]),
      ...(hasPast ? past : []),
      ...(beside.some(Boolean) ? [grid(beside)] : []),
      ...(await graphs(device)).filter(Boolean),
    ],
  };
}

/** @param {Device} device */
const pathOf = ({ id }) => `battery-${id}`;

export class Strategy extends HTMLElement {
  static noEditor = true;
  static registryDependencies = ["entities", "devices"];

  /** @param {Hass} hass */
  static async getCreateSuggestions(hass) {
    await loadTexts(hass);
    return { title: say("members"), icon: "mdi:car-battery" };
  }

  /** @type {(config: object, hass: Hass) => Promise<object>} */
  static async generate(_config, hass) {
    await loadTexts(hass);
    const { batteries, testers } = wholeDevices(hass);
    const pages = Object.fromEntries(batteries.map((one) => [one.id, pathOf(one)]));
    const overview = { type: "custom:battery-gauge-overview", pages };
    return {
      views: [
        { type: "panel", title: say("members"), path: "overview", cards: [overview] },
        ...testers.map((one) => ({
          type: "sections",
          title: one.name,
          path: `tester-${one.id}`,
          sections: [grid([own("card", one)])],
        })),
        ...(await Promise.all(batteries.map(page))),
      ],
    };
  }
}
