// A shop's host for pictures, on loopback.

import { once } from "node:events";
import { createServer } from "node:http";

const PICTURE = `<svg xmlns="http://www.w3.org/2000/svg" width="60" height="60">
  <circle cx="30" cy="30" r="26" fill="teal"/></svg>`;

/** Every path that ends in `.svg` has a picture, and no other. */
export async function servePictures(t) {
  const requests = [];
  const server = createServer(({ url, headers }, response) => {
    requests.push({ url, headers });
    if (!url.endsWith(".svg")) return response.writeHead(404).end();
    response.writeHead(200, { "Content-Type": "image/svg+xml" }).end(PICTURE);
  });
  t.after(() => server.close().closeAllConnections());
  await once(server.listen(0, "127.0.0.1"), "listening");
  return { url: `http://127.0.0.1:${server.address().port}`, requests };
}
