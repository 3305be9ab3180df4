// Runs the code blocks of docs/front-end.md as they stand, but for their two ports.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, readFileSync, symlinkSync } from "node:fs";
import { createServer } from "node:net";
import path from "node:path";
import test from "node:test";

import { settlesOn, visit } from "./support/browser.js";
import { button, rows, shows } from "./support/console.js";
import { BINARY, CLEAN_ENVIRONMENT, eventually, ROOT, scratchFolder } from "./support/service.js";

async function freePorts(count) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, "127.0.0.1"));
  await Promise.all(servers.map((server) => once(server, "listening")));
  const ports = servers.map((server) => server.address().port);
  await Promise.all(servers.map((server) => once(server.close(), "close")));
  return ports;
}

/** Saves each block that starts with a file's name, and runs the shell block beside them. */
async function followGuide(t) {
  const [sitePort, servicePort] = await freePorts(2);
  const guide = readFileSync(path.join(ROOT, "docs/front-end.md"), "utf8").replace(
    /3000|8080/g,
    (port) => (port === "3000" ? sitePort : servicePort),
  );
  t.after(() => process.kill(-shell.pid, "SIGKILL"));
  const folder = scratchFolder(t);
  const loose = {};
  for (const [, language, code] of guide.matchAll(/^```(\w+)\n(.*?)^```/gms)) {
    const name = code.match(/^(?:\/\/|<!--) (\S+\.\w+)/)?.[1];
    if (name) appendFileSync(path.join(folder, name), code);
    else loose[language] = code;
  }
  appendFileSync(path.join(folder, "shop.js"), `window.visitorList = async () => ${loose.js}`);
  symlinkSync(BINARY, path.join(folder, "swarmrec"));

  const env = {
    ...CLEAN_ENVIRONMENT,
    PATH: [folder, path.dirname(process.execPath), process.env.PATH].join(path.delimiter),
    TMPDIR: folder,
    SWARMREC_HTTP__LISTEN: `127.0.0.1:${servicePort}`,
  };
  const shell = spawn("sh", ["-ec", loose.sh], {
    cwd: folder,
    env,
    detached: true,
    stdio: "ignore",
  });
  return { site: `http://localhost:${sitePort}`, service: `http://127.0.0.1:${servicePort}` };
}

test("the front-end guide's shop works from another origin", async (t) => {
  const { site, service } = await followGuide(t);
  const { token } = await eventually(async () => (await fetch(`${site}/token`)).json());
  const ask = (route) => fetch(service + route, { headers: { Authorization: `Bearer ${token}` } });
  const read = async (route) => (await ask(route)).json();
  await eventually(async () => assert.ok((await read("/v1/users/ada/recommendations")).model));
  assert.equal((await ask("/v1/users/1/ratings")).status, 403);

  await visit(site, { origins: [site, service] }, async (page) => {
    const forYou = () => rows(page.locator("#for-you")).allTextContents();
    const film = rows(page.locator("#catalogue")).first();
    const [{ item, title }] = (await read("/v1/items?n=1")).items;
    await settlesOn(async () => (await forYou()).length, 5);
    const popular = await forYou();

    await button(film, "5 of 5").click();
    await shows(page.locator("#for-you"), `because of ${title}`);
    const { ratings } = await read("/v1/users/ada/ratings");
    assert.deepEqual(
      ratings.map((given) => [given.item, given.rating]),
      [[item, 5]],
    );

    // The page starts with a token that the service refuses, and must get another.
    await page.route("**/token", (route) => route.fulfill({ json: { user: "ada", token: "x" } }), {
      times: 1,
    });
    await page.reload();
    await film.getByRole("button", { name: "5 of 5", pressed: true }).click();
    await settlesOn(forYou, popular);

    assert.equal((await page.evaluate(() => window.visitorList())).source, "personal");
    assert.equal((await read("/v1/users/ada/ratings")).total, 0);
    assert.equal(await page.getByRole("alert").textContent(), "");
  });
});
