import assert from "node:assert/strict";
import test from "node:test";

import { assertAccessible, settlesOn, visit } from "./support/browser.js";
import { button, enterKey, list, region, rows, shows, viewAs } from "./support/console.js";
import { startService, twoTastes } from "./support/service.js";

const keyFor = (access) => `${access}-key-0123456789abcdef0123456789`;

test("the console asks for each key when it needs it", async (t) => {
  const settings = ["read", "write", "admin"].map((name) => [`auth.${name}_key`, keyFor(name)]);
  const service = await startService(t, Object.fromEntries(settings));
  const { accepted } = await service.call("POST", "/v1/ratings/import", twoTastes());

  await visit(service.url, {}, async (page) => {
    await shows(page, "This service needs a key");
    for (const wrong of ["wrong", "ключ"]) {
      await enterKey(page, wrong);
      await shows(page.getByRole("alert"), "does not know that key");
    }
    await assertAccessible(page);

    await enterKey(page, keyFor("read"));
    await settlesOn(() => rows(list(page)).count(), 10);
    await page.reload();
    await viewAs(page, "newcomer");

    const saving = page.getByRole("switch");
    await saving.click();
    await enterKey(page, keyFor("read"));
    await shows(page.getByRole("alert"), "That is the read key");
    assert.equal(await saving.isChecked(), false);
    await enterKey(page, keyFor("write"));
    await settlesOn(() => saving.isChecked(), true);
    await button(rows(list(page)).first(), "5 stars").click();
    await settlesOn(async () => (await service.status()).ratings, accepted + 1);

    await page.getByRole("link", { name: "Operate" }).click();
    await shows(page, "The rest needs the admin key");
    await enterKey(page, keyFor("admin"));
    await shows(region(page, "Training"), "No jobs yet");
    assert.ok(!page.url().includes("key-"));

    await button(page, "Forget key").click();
    await shows(page, "This service needs a key");
    assert.ok(!(await page.evaluate(() => JSON.stringify(sessionStorage))).includes("key-"));
  });
});
