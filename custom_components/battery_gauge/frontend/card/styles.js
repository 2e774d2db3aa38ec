/** The styles of every card. `--tone` is the colour that a state gives to an element. */
export const STYLES = `
:host { display: block; height: 100%; }
ha-card {
  height: 100%; container-type: inline-size;
  --ink: var(--primary-text-color);
  --muted: var(--secondary-text-color);
  --wash: color-mix(in srgb, var(--ink) 5%, transparent);
  --tone: var(--disabled-text-color);
}
.red, .warning, .faulty { --tone: var(--error-color); }
.orange, .chip.silent, .chip.unavailable { --tone: var(--warning-color); }
.green, .chip.charging { --tone: var(--success-color); }
.busy, .chip.discharging { --tone: var(--primary-color); }
.body { display: grid; grid-template-columns: 100%; gap: 8px; padding: 16px; }
.hint { padding: 24px 16px; color: var(--muted); }
section:empty, .responses:empty { display: none; }
.responses { display: flex; flex-wrap: wrap; align-items: center; gap: 8px; }
.responses .chip { min-height: 36px; border-radius: 18px; }
.responses .chip:not(.red) ha-icon { color: inherit; }
.bench { display: grid; gap: 6px; }
button:disabled { opacity: .4; cursor: default; }
.warnings, .warnings:empty { display: grid; gap: 8px; margin-bottom: 4px; }
.warnings:empty { position: absolute; }
h2, h3 { margin: 0; font-weight: 500; }
h2 { font-size: 1.3em; line-height: 1.3; }
h3 { padding-top: 8px; }
b { font-weight: 500; }
button {
  all: unset; box-sizing: border-box; cursor: pointer; min-width: 0;
  border-radius: 10px; font-variant-numeric: tabular-nums;
}
button:focus-visible { outline: 2px solid var(--primary-color); outline-offset: 2px; }
@media (hover: hover) { .tile:hover, .slot:hover { box-shadow: inset 0 0 0 99em var(--wash); } }
ha-icon { --mdc-icon-size: 16px; display: flex; flex: none; color: var(--tone); }
.label { display: block; font-size: .86em; line-height: 1.4; color: var(--muted); }
.value { font-weight: 500; font-size: 1.1em; white-space: nowrap; }
.missing, .asleep .value, .asleep .percent { color: var(--muted); }
.note { padding: 4px 0; }
header, .flow, .caption { display: flex; justify-content: space-between; gap: 4px 12px; }
header { align-items: start; min-height: 44px; }
.title, .name { min-width: 0; overflow-wrap: anywhere; }
.chip, .warning { display: flex; background: color-mix(in srgb, var(--tone) 15%, transparent); }
.chip { flex: none; align-items: center; gap: 4px; padding: 5px 12px 5px 8px; border-radius: 16px; font-size: .86em; font-weight: 500; }
.warning { gap: 10px; padding: 10px 12px; line-height: 1.4; }
.warning b { display: block; }
.warning ha-icon { --mdc-icon-size: 20px; }

.bar { display: block; position: relative; height: 8px; border-radius: 4px; background: var(--divider-color); }
.fill { display: block; height: 100%; border-radius: inherit; background: var(--tone); transition: width .6s; }
.bar.hatched { background: repeating-linear-gradient(135deg, var(--divider-color) 0 3px, transparent 3px 9px); }
.asleep .fill { opacity: .45; }
.charge { display: flex; width: 100%; align-items: center; gap: 20px; padding-bottom: 20px; }
.battery { flex: 1; position: relative; padding: 4px; border: 2px solid var(--muted); border-radius: 14px; }
.battery::after { content: ""; position: absolute; left: 100%; top: 32%; height: 36%; width: 5px; margin-left: 4px; border-radius: 0 5px 5px 0; background: var(--muted); }
.silent .battery, .unavailable .battery { border-style: dashed; }
.battery .bar { height: 52px; border-radius: 8px; background-color: var(--wash); }
.battery .fill { background-image: linear-gradient(#fff3, #fff0); }
.mark { position: absolute; top: 0; bottom: -9px; margin-left: -1px; border-left: 2px dotted var(--ink); }
.mark .label { position: absolute; top: 100%; translate: -50%; white-space: nowrap; }
.percent { min-width: 2.3em; font-size: 2.9em; line-height: 1; letter-spacing: -.02em; text-align: end; white-space: nowrap; }
.flow { flex-wrap: wrap; align-items: baseline; padding: 4px 0; }
.flow:empty { display: none; }
.power { color: var(--muted); }
.power .value { font-size: 1.45em; color: var(--ink); }
.forecast { font-weight: 500; }
.outlook { display: block; padding: 4px 0; font-size: 1.1em; font-weight: 500; }
.outlook .label { font-weight: 400; }
.forecast .label { display: inline; margin-left: .4em; font-weight: 400; }

.tiles, .slots { display: flex; flex-wrap: wrap; gap: 8px; }
.tile { flex: 1; display: flex; flex-direction: column; min-width: max-content; padding: 8px 10px; background: var(--wash); }
.dot::before { content: ""; display: inline-block; width: 9px; height: 9px; margin-right: 5px; border-radius: 50%; background: var(--tone); }
.day { display: block; width: 100%; padding-top: 8px; }
svg { display: block; width: 100%; height: 64px; margin-top: 6px; overflow: visible; border-bottom: 1px solid var(--divider-color); }
path { fill: none; vector-effect: non-scaling-stroke; }
.area { fill: var(--tone); opacity: .14; }
.line { stroke: var(--tone); stroke-width: 2; stroke-linecap: round; stroke-linejoin: round; }
svg.tall { height: 96px; }
.band { fill: var(--tone); opacity: .22; }
.expected { stroke: var(--tone); stroke-width: 2; stroke-dasharray: 4 4; }
.now { stroke: var(--divider-color); }
.axis { text-align: center; }
.level { stroke: var(--muted); stroke-dasharray: 2 4; }

.row { display: flex; width: 100%; align-items: center; gap: 12px; padding: 8px 0; border-radius: 0; }
.row + .row { border-top: 1px solid var(--divider-color); }
.row .name { flex: 1; }
.row .bar { width: 24%; }
.row .value { min-width: 3em; text-align: end; }
.alarmed { display: flex; gap: 4px; --tone: var(--error-color); }
.slot { flex: 1 1 max(40%, 120px); display: flex; flex-direction: column; gap: 2px; min-height: 96px; padding: 10px 12px; background: var(--wash); overflow-wrap: anywhere; }
.slot .caption { justify-content: start; gap: 8px; }
.slot b { flex: none; width: 1.6em; height: 1.6em; line-height: 1.6; text-align: center; border-radius: 50%; background: var(--divider-color); }
.slot .value { font-size: 1.45em; }
form { display: flex; flex-wrap: wrap; align-items: center; gap: 8px; }
select { flex: 1; min-width: 40%; padding: 6px; font: inherit; }
form span { flex: 1; display: flex; align-items: center; gap: 6px; }
form label { display: flex; align-items: center; min-height: 40px; }
form input { width: 18px; height: 18px; }
.fault { color: var(--error-color); }
form .chip, .export { width: max-content; padding: 8px 16px; }
.curve { width: 30%; height: 36px; margin: 0; }
.row .curve + .value { min-width: 5.5em; }
.vacant { background: none; border: 1px dashed var(--tone); color: var(--muted); }
.faulty { border: 1px solid var(--tone); }
.progress { display: flex; align-items: center; gap: 8px; margin-top: auto; }
.progress .bar { flex: 1; }

@container (max-width: 350px) { .tile:first-child:nth-last-child(4), .tile:first-child:nth-last-child(4) ~ * { flex-basis: 40%; } }
@container (max-width: 260px) {
  header, .day .caption { flex-direction: column; }
  .charge { flex-direction: column-reverse; align-items: stretch; gap: 8px; }
  .percent { text-align: start; }
  .battery { margin-right: 7px; }
  .row .bar { display: none; }
  .body { padding: 12px; }
  .row { flex-wrap: wrap; gap: 0 12px; }
  .row .name { flex-basis: 100%; }
}
@media (prefers-reduced-motion) { .fill { transition: none; } }
@media (forced-colors: active) { .fill { background: CanvasText; } }
`;
