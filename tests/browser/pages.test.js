import assert from "node:assert/strict";
import test from "node:test";

import { visit } from "./support/browser.js";
import { button, shows } from "./support/console.js";
import { startService } from "./support/service.js";

test("the API reference renders offline, and calls the service", async (t) => {
  const service = await startService(t);
  await visit(service.url, {}, async (page) => {
    await page.getByRole("link", { name: "API" }).click();
    await page.getByText("/v1/status", { exact: true }).click();
    await button(page, "Try it out").click();
    await button(page, "Execute").click();
    await shows(page.locator(".live-responses-table"), '"access": "open"');
  });
});

test("the policy stops markup and inline code, and the tests notice when it has to", async (t) => {
  const service = await startService(t);
  const misuse = visit(service.url, {}, async (page) => {
    await page.evaluate(() => {
      const reported = new Promise((done) => addEventListener("securitypolicyviolation", done));
      document.head.append(Object.assign(document.createElement("style"), { textContent: "*{}" }));
      return reported;
    });
    await assert.rejects(
      page.evaluate(() => (document.body.innerHTML = "<b>")),
      /TrustedHTML/,
    );
    await page.evaluate(() => window.reportViolation("reached the end"));
  });
  await assert.rejects(misuse, ({ actual }) => {
    assert.ok(actual.includes("style-src-elem blocked inline"));
    return actual.includes("reached the end");
  });
});
