// The real binary, on a free port and in a folder of its own.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { setTimeout as pause } from "node:timers/promises";

export const DEADLINE_MS = 60_000;
export const ROOT = path.resolve(import.meta.dirname, "../../..");
export const BINARY = path.resolve(
  process.env.SWARMREC_TEST_BINARY ?? path.join(ROOT, "target/debug/swarmrec"),
);

/** The environment without the developer's own settings. */
export const CLEAN_ENVIRONMENT = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !name.startsWith("SWARMREC_")),
);

/** Repeats `check` until it stops throwing. */
export async function eventually(check) {
  for (const deadline = Date.now() + DEADLINE_MS; ; await pause(25)) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
  }
}

export function scratchFolder(t) {
  const folder = mkdtempSync(path.join(tmpdir(), "swarmrec-browser-"));
  t.after(() => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  return folder;
}

/** `settings` has keys such as `"ratings.max"`. Nothing trains unasked unless they say so. */
export async function startService(t, settings = {}, flags = []) {
  const env = { ...CLEAN_ENVIRONMENT };
  for (const [key, value] of Object.entries({ "training.auto": false, ...settings })) {
    env[`SWARMREC_${key.replace(".", "__").toUpperCase()}`] = String(value);
  }
  t.after(() => stop());
  const cwd = scratchFolder(t);
  const child = spawn(BINARY, ["serve", "--listen", "127.0.0.1:0", ...flags], {
    cwd,
    env: { ...env, TMPDIR: cwd },
  });
  await once(child, "spawn");
  const exited = once(child, "exit");
  function stop() {
    child.kill("SIGKILL");
    return exited;
  }

  let log = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (log += text));
  const url = await eventually(
    () => log.match(/http:\/\/127\.0\.0\.1:\d+/)?.[0] ?? assert.fail(`no address in: ${log}`),
  );

  const key = settings["auth.admin_key"];
  async function call(method, route, body) {
    const reply = await fetch(url + route, {
      method,
      headers: key ? { Authorization: `Bearer ${key}` } : {},
      body: typeof body === "string" ? body : JSON.stringify(body),
    });
    const answer = await reply.json();
    assert.ok(reply.ok, `${method} ${route}: ${answer.detail}`);
    return answer;
  }
  await eventually(() => call("GET", "/readyz"));

  return {
    url,
    call,
    stop,
    status: () => call("GET", "/v1/status"),
    train: () => call("POST", "/v1/train?wait=true&force=true"),
  };
}

/** The demo, with its first model. */
export async function startDemo(t, settings = {}) {
  const service = await startService(t, { "training.auto": true, ...settings }, ["--demo"]);
  await eventually(async () => assert.ok((await service.status()).quality?.ratings > 0));
  return service;
}

/** Two groups of users with opposite tastes: one likes the even items, and the other the odd. */
export function twoTastes({ low = 1, high = 5, users = 40, items = 20 } = {}) {
  const rows = ["user,item,rating"];
  for (let user = 0; user < users; user++) {
    for (let item = 0; item < items; item++) {
      if ((user * 7 + item * 3) % 5 === 0) continue;
      rows.push(`u${user},i${item},${(user + item) % 2 === 0 ? high : low}`);
    }
  }
  return rows.join("\n");
}
