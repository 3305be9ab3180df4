// The console by keyboard, on a phone, and in light and dark.

import assert from "node:assert/strict";
import test from "node:test";

import { assertAccessible, hasFocus, PHONE, tabTo, visit } from "./support/browser.js";
import { browsing, button, list, region, rows, shows, titles } from "./support/console.js";
import { eventually, startDemo } from "./support/service.js";

test("the demo", async (t) => {
  const service = await startDemo(t);

  await t.test("works by keyboard, and the focus survives each change", () =>
    visit(service.url, {}, async (page) => {
      const press = async (...keys) => {
        for (const key of keys) await page.keyboard.press(key);
      };
      const result = rows(browsing(page)).first();
      await tabTo(page, button(result, "1 star"));
      await press("End", "ArrowLeft", "Enter");
      await shows(page, "Picked for you");
      await hasFocus(result.getByRole("button", { name: "4 stars", pressed: true }));
      await press("Home", "Tab");
      await hasFocus(rows(browsing(page)).nth(1));

      // A rated item leaves the list, and the one that takes its place gets the focus.
      const top = rows(list(page)).first();
      const [first] = await titles(top);
      await tabTo(page, button(top, "1 star"));
      await press("Space");
      await eventually(async () => assert.notDeepEqual(await titles(top), [first]));
      await hasFocus(top.getByRole("toolbar"));

      await press("Shift+Tab", "Enter");
      await hasFocus(page.getByRole("dialog"));
      await press("Escape");
      await hasFocus(top);

      await page.getByRole("link", { name: "Operate" }).press("Enter");
      await hasFocus(page.getByRole("heading", { level: 1 }));
      await tabTo(page, page.getByLabel("Drop a file"));
      await tabTo(page, button(page, "Refine"));
      await press("Enter");
      await shows(region(page, "Training"), "Published model 2");
      await hasFocus(button(page, "Refine"));
    }),
  );

  const backgrounds = new Set();
  for (const [device, options] of Object.entries({ desktop: {}, phone: PHONE })) {
    for (const colorScheme of ["light", "dark"]) {
      await t.test(`is accessible on a ${device} in ${colorScheme}`, () =>
        visit(service.url, { ...options, colorScheme }, async (page) => {
          await button(rows(browsing(page)).first(), "5 stars").click();
          await shows(page, "Because of");
          await assertAccessible(page);
          const peek = page.getByRole("button", { name: "Top pick" });
          assert.equal(await peek.isVisible(), device === "phone");

          await list(page).locator(".title").first().click();
          await rows(page.getByRole("dialog")).first().waitFor();
          await assertAccessible(page);
          await button(page, "Close").click();

          await page.getByRole("link", { name: "Operate" }).click();
          await shows(region(page, "Training"), "Published");
          await assertAccessible(page);
          backgrounds.add(await page.evaluate(() => getComputedStyle(document.body).background));
        }),
      );
    }
  }
  assert.equal(backgrounds.size, 2);
});
