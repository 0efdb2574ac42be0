// Hands requests to the backends of the `proxy` option.
import { ServerResponse, type IncomingMessage } from 'node:http'
import type { Socket } from 'node:net'
import type { Duplex } from 'node:stream'
import { messageOf } from '../../base'
import type { ProxyOptions, ProxyTable } from '../../project'
import { INTERNAL_PREFIX } from './generated-files'

/** The first entry that matches a URL. An absolute URL, such as `http://host/api`, is never forwarded. */
export function routeFor(url: string, table: ProxyTable): ProxyOptions | undefined {
  if (!url.startsWith('/') || url.startsWith(INTERNAL_PREFIX)) return undefined
  const matches = (prefix: string) =>
    prefix[0] === '^' ? new RegExp(prefix).test(url) : url.startsWith(prefix)
  const entry = Object.entries(table).find(([prefix]) => matches(prefix))?.[1]
  return typeof entry === 'string' ? { target: entry, changeOrigin: true } : entry
}

/** `client` is the response or, for a WebSocket, the connection. */
export async function forward(
  route: ProxyOptions,
  request: IncomingMessage,
  client: ServerResponse | Duplex,
  head?: Buffer,
): Promise<void> {
  const { protocol, host, hostname, port, pathname } = new URL(route.target)
  const requestLine = `${request.method} ${request.url!.replace(/\?.*/, '')}`
  function fail(error: unknown): void {
    // Where a name has several addresses, Node's error has only a code.
    const cause = (messageOf(error) || String((error as NodeJS.ErrnoException).code)).split('\n')[0]
    const reason = `cannot proxy ${requestLine} to ${protocol}//${host}: ${cause}\n`
    // The next request on this connection would wait behind the rest of an upload.
    request.unpipe().resume()
    if (sendBadGateway(client, reason)) process.stderr.write(`vueify-next: ${reason}`)
  }

  try {
    const { createProxyServer } = await import('httpxy')
    // The host is the target's alone, so nothing that `rewrite` returns can change it.
    const target = { protocol, host, hostname: hostname.replace(/^\[|\]$/g, ''), port, pathname }
    const proxy = createProxyServer({ target, changeOrigin: route.changeOrigin, secure: route.secure })
    proxy.on('error', fail)
    if (route.rewrite) request.url = route.rewrite(request.url!)
    if (client instanceof ServerResponse) {
      // Node would hold back the head of an event stream until its first event.
      proxy.on('proxyRes', () => setImmediate(() => client.headersSent || client.flushHeaders()))
      await proxy.web(request, client)
    } else {
      proxy.on('open', (backend) => client.once('close', () => backend.destroy()))
      await proxy.ws(request, client as Socket, {}, head)
    }
  } catch (error) {
    fail(error)
  }
}

/** Returns false if the response has already begun, and then only ends the connection. */
function sendBadGateway(client: ServerResponse | Duplex, reason: string): boolean {
  const hasBegun = client instanceof ServerResponse ? client.headersSent : (client as Socket).bytesWritten > 0
  if (hasBegun || client.destroyed) {
    client.destroy()
    return false
  }
  if (client instanceof ServerResponse) client.writeHead(502, { 'content-type': 'text/plain' }).end(reason)
  else client.end('HTTP/1.1 502 Bad Gateway\r\n\r\n', () => client.destroy())
  return true
}
