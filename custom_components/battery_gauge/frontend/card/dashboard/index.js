// The dashboard and its further cards. The plain card does not wait for these.
import { defineCard } from "../base.js";
import { say } from "../texts.js";
import { BalanceCard } from "./balance.js";
import { DaysCard } from "./days.js";
import { HistoryCard } from "./history.js";
import { OverviewCard } from "./overview.js";
import { Strategy } from "./strategy.js";
import { UsageCard } from "./usage.js";

const CARDS = {
  overview: OverviewCard,
  history: HistoryCard,
  days: DaysCard,
  usage: UsageCard,
  balance: BalanceCard,
};
for (const [name, card] of Object.entries(CARDS)) {
  defineCard(name, card, () => `Battery Gauge: ${say(`title_${name}`) || name}`);
}

const STRATEGY = "ll-strategy-dashboard-battery-gauge";
if (!customElements.get(STRATEGY)) customElements.define(STRATEGY, Strategy);
