// The server that pages connect to.
import { once } from 'node:events'
import { createServer, type IncomingMessage, type RequestListener, type ServerResponse } from 'node:http'
import type { AddressInfo } from 'node:net'
import type { Duplex } from 'node:stream'
import { WebSocketServer, type WebSocket } from 'ws'
import { attempt, messageOf } from '../../base'
import type { ProxyTable } from '../../project'
import type { Greeting, Update } from '../../runtime/live/types'
import type { Snapshot } from '../snapshot'
import { forward, routeFor } from './proxy'

export interface Listening {
  port?: number
  host: string
  allowedHosts: string[]
}

export interface State extends Pick<Update, 'error' | 'warnings' | 'stylesheet'> {
  snapshot?: Snapshot
}

export interface Handlers {
  proxy(): Promise<ProxyTable>
  site?: { respond: RequestListener; isPageCurrent(stamp: string): Promise<boolean> }
}

const SITE_PORT = 8080
/** What tells a page's own connection from one that is meant for a backend. */
const PROTOCOL = 'vueify-next'
const LOCAL = /^(?:(?:.+\.)?localhost|127(?:\.\d+){3}|\[::1\])$/

export class Server {
  private readonly http = createServer()
  private readonly sockets = new WebSocketServer({ noServer: true })
  /** The hashes of the modules that each page has. */
  private readonly pages = new Map<WebSocket, Map<string, string> | undefined>()
  private readonly forwarded = new Set<Duplex>()
  private readonly refused = new Set<string>()
  private state: State = {}
  private styledAt = 0

  /** `key` is the same each time that one bundle is watched, and differs between bundles. */
  constructor(
    private readonly key: string,
    private readonly options: Listening,
    private readonly handlers: Handlers,
  ) {
    this.http.on('request', (request, response) => this.respond(request, response))
    this.http.on('upgrade', (request, socket, head) => this.upgrade(request, socket, head))
  }

  /** Gives the port. If the choice is ours it follows from the key, so that pages find a restarted watcher. */
  async listen(): Promise<number> {
    const { port, host } = this.options
    const first = port ?? (this.handlers.site ? SITE_PORT : 20_000 + (parseInt(this.key, 16) % 10_000))
    const nextPorts = Array.from({ length: this.handlers.site ? 100 : 1 }, (_, index) => first + index)
    let failure: unknown
    for (const candidate of port === undefined ? [...nextPorts, 0] : [port]) {
      try {
        await once(this.http.listen(candidate, host), 'listening')
        return (this.http.address() as AddressInfo).port
      } catch (error) {
        failure = error
      }
    }
    const isBusy = (failure as NodeJS.ErrnoException).code === 'EADDRINUSE'
    const reason = isBusy
      ? 'it is in use. Stop what uses it, or choose another with --port.'
      : messageOf(failure)
    throw new Error(`plugins/hot cannot listen on port ${first} of ${host}: ${reason}`, { cause: failure })
  }

  publish(changes: State): void {
    if (changes.stylesheet && changes.stylesheet.hash !== this.state.stylesheet?.hash)
      this.styledAt = performance.now()
    this.state = { ...this.state, ...changes }
    for (const page of this.pages.keys()) this.tell(page)
  }

  reloadPages(): void {
    for (const page of this.pages.keys()) this.tell(page, true)
  }

  close(): void {
    for (const page of this.sockets.clients) page.terminate()
    for (const socket of this.forwarded) socket.destroy()
    this.http.close().closeAllConnections()
  }

  private async respond(request: IncomingMessage, response: ServerResponse): Promise<void> {
    // Another site could otherwise load the bundle with a script tag, which sends no Origin.
    response.setHeader('cross-origin-resource-policy', 'same-origin')
    const refusal = this.refusalOf(request)
    if (refusal) {
      response.writeHead(403, { 'content-type': 'text/plain' }).end(refusal)
      return
    }
    const route = routeFor(request.url!, await this.handlers.proxy())
    if (route) await forward(route, request, response)
    else if (this.handlers.site) this.handlers.site.respond(request, response)
    else response.writeHead(404).end()
  }

  private async upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): Promise<void> {
    socket.on('error', () => socket.destroy())
    if (this.refusalOf(request)) {
      socket.end('HTTP/1.1 403 Forbidden\r\n\r\n', () => socket.destroy())
      return
    }
    const isPage = request.headers['sec-websocket-protocol'] === PROTOCOL
    const route = isPage ? undefined : routeFor(request.url!, await this.handlers.proxy())
    if (!route || route.ws === false)
      return this.sockets.handleUpgrade(request, socket, head, (page) => this.welcome(page))
    this.forwarded.add(socket.once('close', () => this.forwarded.delete(socket)))
    await forward(route, request, socket, head)
  }

  /** The page's files may have been edited while it was loading, or while nothing was watching. */
  private async reloadIfOutdated(page: WebSocket, stamp: string): Promise<void> {
    const { site } = this.handlers
    if (site && !(await site.isPageCurrent(stamp))) this.tell(page, true)
  }

  private welcome(page: WebSocket): void {
    page.on('error', () => page.terminate()).on('close', () => this.pages.delete(page))
    page.once('message', (data) => {
      const greeting = attempt(() => JSON.parse(String(data)) as Greeting)
      if (greeting?.key !== this.key) return page.close()
      this.pages.set(page, greeting.hashes && new Map(Object.entries(greeting.hashes)))
      this.tell(page)
      if (greeting.page) void this.reloadIfOutdated(page, greeting.page)
    })
  }

  private tell(page: WebSocket, reload?: boolean): void {
    const { snapshot, ...rest } = this.state
    const hashes = this.pages.get(page)
    const changes = snapshot && hashes ? snapshot.changesFor(hashes) : { changed: {}, removed: [] }
    const age = performance.now() - this.styledAt
    page.send(
      JSON.stringify({ version: snapshot?.version, ...changes, ...rest, age, reload } satisfies Update),
    )
  }

  /** A site that the developer happens to visit must not get to read the project's code. */
  private refusalOf({ headers: { host = '', origin } }: IncomingMessage): string | undefined {
    const names = [`http://${host}`, ...(origin === undefined ? [] : [origin])].map(
      (url) => attempt(() => new URL(url).hostname) || 'null',
    )
    const isListed = (name: string) =>
      this.options.allowedHosts.some((one) => one === name || (one[0] === '.' && `.${name}`.endsWith(one)))
    const name = names.find((one) => !LOCAL.test(one) && !isListed(one))
    if (name === undefined) return undefined
    // Any site can make a sandboxed frame, so allowing "null" would allow them all.
    const reason =
      name === 'null'
        ? 'plugins/hot refused a request from a page without an origin, such as a file or a sandboxed frame. Open the page from a local server.'
        : `plugins/hot refused a request for or from "${name}". To allow it, add --allowedHosts ${name}`
    if (!this.refused.has(name)) process.stderr.write(`vueify-next: ${reason}\n`)
    this.refused.add(name)
    return reason
  }
}
