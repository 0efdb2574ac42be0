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
  const { rewrite, ws: _ws, target: address, ...options } = route
  const target = targetOf(address)
  const requestLine = `${request.method} ${request.url!.replace(/\?.*/, '')}`
  function fail(error: unknown): void {
    // Where a name has several addresses, Node's error has only a code.
    const cause = (messageOf(error) || String((error as NodeJS.ErrnoException).code)).split('\n')[0]
    const reason = `cannot proxy ${requestLine} to ${target.protocol}//${target.host}: ${cause}\n`
    // The next request on this connection would wait behind the rest of an upload.
    request.unpipe().resume()
    if (sendBadGateway(client, reason)) process.stderr.write(`vueify-next: ${reason}`)
  }

  try {
    const { createProxyServer } = await import('httpxy')
    // The host is the target's alone, so nothing that `rewrite` returns can change it.
    const proxy = createProxyServer({ ...options, ssl: options.ssl && { ...options.ssl }, target })
    proxy.on('error', fail)
    if (rewrite) request.url = rewrite(request.url!)
    if (client instanceof ServerResponse) {
      proxy.on('proxyReq', (outgoing) => {
        outgoing.prependListener('response', dropInvalidLocation)
        // Node would close the connection without an error, and the client would wait for ever.
        outgoing.on('upgrade', (_answer, socket) => {
          socket.destroy()
          fail(new Error('it switched protocols without being asked to'))
        })
      })
      proxy.on('proxyRes', (answer) => {
        // Trailers are not passed on, and Node throws if one is announced for a body that is not chunked.
        delete answer.headers.trailer
        const flaw = flawOf(answer, request)
        if (flaw) {
          fail(new Error(flaw))
          answer.destroy()
        }
        // Node would hold back the head of an event stream until its first event.
        else setImmediate(() => client.headersSent || client.flushHeaders())
      })
      await proxy.web(request, client)
    } else {
      proxy.on('open', (backend) => client.once('close', () => backend.destroy()))
      await proxy.ws(request, client as Socket, {}, head)
    }
  } catch (error) {
    fail(error)
  }
}

/** Node's `request` takes an IPv6 address without the brackets that a URL has. */
function targetOf(address: string): URL {
  const url = new URL(address)
  return Object.defineProperty(url, 'hostname', { value: url.hostname.replace(/^\[|\]$/g, '') })
}

/** Node reads some answers that it refuses to send. It would throw where nobody can catch it, and end the watcher. */
function flawOf(
  { statusCode = 0, statusMessage, headers }: IncomingMessage,
  request: IncomingMessage,
): string | undefined {
  if (statusCode < 200) return `it answered with the status ${statusCode}`
  try {
    // A response that goes nowhere has Node check the head.
    new ServerResponse(request).writeHead(statusCode, statusMessage, headers)
    return undefined
  } catch (error) {
    return messageOf(error)
  }
}

/** To follow or rewrite a redirect, httpxy parses its `Location`, and would throw where nobody can catch it. */
function dropInvalidLocation({ headers }: IncomingMessage): void {
  if (headers.location && !URL.canParse(headers.location, 'http://localhost')) delete headers.location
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
