// The cards that look back over months and years. The dashboard does not wait for these.
import { defineCard } from "../base.js";
import { say } from "../texts.js";
import { LifeCard } from "./life.js";
import { SizingCard } from "./sizing.js";

defineCard("life", LifeCard, () => `Battery Gauge: ${say("title_life") || "life"}`);
defineCard("sizing", SizingCard, () => `Battery Gauge: ${say("title_sizing") || "sizing"}`);
