/** @import { Device } from "./device.js" */
import { outlookBasis } from "./ahead.js";
import { BaseCard, recorded } from "./base.js";
import { chargeLine, energyToday } from "./day.js";
import { div } from "./dom.js";
import { members, sources, starts } from "./extras.js";
import { charge, header, readings, responses, warnings } from "./now.js";

export class BatteryGaugeCard extends BaseCard {
  /** @type {import("./tester/bench.js").Bench | undefined} */ #bench;

  /** Only a cell tester needs this part, so only its card loads it. */
  async #loadBench() {
    const { Bench } = await import("./tester/bench.js");
    this.#bench ??= new Bench(this);
    this.draw();
  }

  /** @param {DOMStringMap} data */
  async press(data) {
    await this.#bench?.press(data);
    await super.press(data);
  }

  /** @param {Device} device */
  body(device) {
    const { cells } = device;
    device.details = this.ask("card", device, [
      recorded(device),
      outlookBasis(device),
      device.ids.energy_charged,
      cells.map((cell) => cell.state("cell_result")?.state),
    ]);
    if (cells.length && !this.#bench) this.#loadBench();
    this.watch([device, ...cells, ...device.members]);
    return div(
      `body.${device.presence}`,
      header(device, this.config.name),
      warnings(device),
      responses(device),
      charge(device),
      readings(device),
      sources(device),
      chargeLine(device),
      energyToday(device),
      starts(device),
      members(device),
      ...((cells.length && this.#bench?.sections(device)) || []),
    );
  }
}
