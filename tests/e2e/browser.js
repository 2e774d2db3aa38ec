// Lends one Chromium page to Python: a JSON command per line in, an answer out.
// BROWSER_SHOT names a file for a picture of a step that fails; BROWSER_WAIT is in ms.
import { createInterface } from "node:readline";
import { chromium } from "playwright-core";

const browser = await chromium.launch({
  executablePath: process.argv[2],
  args: [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    // Home Assistant's own previews in the card picker would fetch pictures.
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--no-first-run",
  ],
});
const page = await browser.newPage({
  locale: "en-GB",
  serviceWorkers: "block",
  timezoneId: "UTC",
  viewport: { width: 1500, height: 1000 },
});
page.setDefaultTimeout(Number(process.env.BROWSER_WAIT ?? 30_000));

const seen = { errors: [], requests: [], sent: [] };
page.on("pageerror", (error) => seen.errors.push(error.stack || error.message));
page.on("request", (request) => seen.requests.push(request.url()));

page.on("websocket", (socket) =>
  socket.on("framesent", ({ payload }) => seen.sent.push(JSON.parse(payload).type)),
);

async function run({ selector, method, values }) {
  if (method === "download") {
    const file = page.waitForEvent("download");
    await page.locator(selector).click();
    return (await file).saveAs(values[0]);
  }
  if (method === "seen") return seen;
  if (method === "clock.setSystemTime") return page.clock.setSystemTime(values[0]);
  if (method.startsWith("evaluate")) {
    // Playwright calls only real functions, and ours arrive as text.
    values[0] = new Function(`return ${values[0]}`)();
  }
  return (selector ? page.locator(selector) : page)[method](...values);
}

for await (const line of createInterface({ input: process.stdin })) {
  try {
    const command = JSON.parse(line);
    const result = await run(command);
    console.log(JSON.stringify({ result: command.method === "goto" ? null : result }));
  } catch (error) {
    if (process.env.BROWSER_SHOT) await page.screenshot({ path: process.env.BROWSER_SHOT });
    console.log(JSON.stringify({ error: String(error) }));
  }
}
await browser.close();
