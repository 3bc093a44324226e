import { once } from "node:events";
import http from "node:http";
import type { AddressInfo } from "node:net";

export interface Mock {
  port: number;
  url: string;
  connections: number;
  close(): void;
}

/** An HTTP server on a free loopback port, which counts the connections that it gets. */
export async function startMock(
  listener: http.RequestListener = (_, response) => response.end("the mock"),
): Promise<Mock> {
  const server = http.createServer(listener);
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address() as AddressInfo;
  const mock = {
    port,
    url: `http://127.0.0.1:${port}`,
    connections: 0,
    close: () => server.close().closeAllConnections(),
  };
  server.on("connection", () => mock.connections++);
  return mock;
}
