// The dev server. It checks each request's origin, and holds the WebSockets over which pages get HMR updates:
// a page sends the hashes of its modules, and the server answers with the modules that differ.
import { once } from 'node:events'
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http'
import type { AddressInfo } from 'node:net'
import type { Duplex } from 'node:stream'
import { isDeepStrictEqual } from 'node:util'
import { WebSocketServer, type WebSocket } from 'ws'
import { attempt, decodeUrl, messageOf } from '../../base'
import type { ProxyTable, Settings } from '../../project'
import type { Greeting, Update } from '../../runtime/live/types'
import type { Snapshot } from '../snapshot'
import type { HotOptions } from '../options'
import type { WatchedBundle } from '../watched-bundle'
import { isEntryRoute } from './entry-routes'
import { forward, routeFor } from './proxy'
import type { ServedPage } from './served-page'
import { pathOf, serveSite } from './site'

/** What every page should have. */
interface PublishedState extends Pick<Update, 'error' | 'warnings' | 'stylesheets'> {
  snapshot?: Snapshot
}

const SITE_PORT = 8080
/** The WebSocket subprotocol, which tells the client's connection from one that is meant for a backend. */
const PROTOCOL = 'vueify-next'
const RESOURCE_POLICY = 'cross-origin-resource-policy'
const LOCAL = /^(?:(?:.+\.)?localhost|127(?:\.\d+){3}|\[::1\])$/

export class DevServer {
  private readonly http = createServer()
  private readonly sockets = new WebSocketServer({ noServer: true })
  /** The hashes of the modules that each page has. */
  private readonly pages = new Map<WebSocket, Map<string, string> | undefined>()
  private readonly proxiedSockets = new Set<Duplex>()
  private readonly refusedHosts = new Set<string>()
  private state: PublishedState = {}
  private stylesheetChangedAt = 0

  /** The config file's `proxy`, as of the last build. */
  private configProxy: Promise<ProxyTable> = Promise.resolve({})

  constructor(
    private readonly bundle: WatchedBundle,
    private readonly options: HotOptions,
    private readonly servedPage: ServedPage | undefined,
  ) {
    // While it starts, `listen` reports the error. Later ones, such as too many open files, cost only one connection.
    this.http.on(
      'error',
      (error) => this.http.listening && process.stderr.write(`vueify-next: warning: ${messageOf(error)}\n`),
    )
    this.http.on('request', (request, response) => this.respond(request, response))
    this.http.on('upgrade', (request, socket, head) => this.upgrade(request, socket, head))
  }

  /** Returns the port. Without the option `port` it follows from the bundle's key, so that pages find a restarted watcher. */
  async listen(): Promise<number> {
    const { port, host } = this.options
    const first = port ?? (this.servesFiles ? SITE_PORT : 20_000 + (parseInt(this.bundle.key, 16) % 10_000))
    const nextPorts = Array.from({ length: this.servesFiles ? 100 : 1 }, (_, index) => first + index)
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

  /** Takes the `proxy` from a build's settings. While the config is broken, the last table stays. */
  updateProxy(settings: Promise<Settings | undefined>): void {
    this.configProxy = Promise.all([this.configProxy, settings]).then(([last, next]) =>
      next ? (next.proxy ?? {}) : last,
    )
  }

  /** Merges the changes into the state, and sends each page the modules that differ from its own. */
  publish(changes: PublishedState): void {
    if (changes.stylesheets && !isDeepStrictEqual(changes.stylesheets, this.state.stylesheets))
      this.stylesheetChangedAt = performance.now()
    this.state = { ...this.state, ...changes }
    for (const page of this.pages.keys()) this.sendUpdate(page)
  }

  reloadPages(): void {
    for (const page of this.pages.keys()) this.sendUpdate(page, true)
  }

  close(): void {
    for (const page of this.sockets.clients) page.terminate()
    for (const socket of this.proxiedSockets) socket.destroy()
    this.http.close().closeAllConnections()
  }

  private get servesFiles(): boolean {
    return Boolean(this.servedPage ?? this.bundle.splitEntries)
  }

  /** The plugin's entries are spread twice, so that they are both tried first and not overwritten. */
  private async proxyTable(): Promise<ProxyTable> {
    return { ...this.options.proxy, ...(await this.configProxy), ...this.options.proxy }
  }

  private async respond(request: IncomingMessage, response: ServerResponse): Promise<void> {
    // Another site could otherwise load the bundle with a script tag, which sends no Origin.
    response.setHeader(RESOURCE_POLICY, 'same-origin')
    const refusal = this.refusalOf(request)
    if (refusal) {
      response.writeHead(403, { 'content-type': 'text/plain' }).end(refusal)
      return
    }
    // Entries come first, so that the proxy can hand `/`, and with it all pages, to the back end.
    const isEntry = isEntryRoute(decodeUrl(pathOf(request)), this.bundle)
    const route = isEntry ? undefined : routeFor(request.url!, await this.proxyTable())
    if (route) return forward(route, request, response)
    if (this.bundle.splitEntries) this.shareWithOtherOrigin(request, response)
    if (this.servesFiles) await serveSite(request, response, this.servedPage, this.bundle)
    else response.writeHead(404).end()
  }

  /** Lets a back end's page read the response, if its origin is allowed. The request has passed `refusalOf`. */
  private shareWithOtherOrigin({ headers }: IncomingMessage, response: ServerResponse): void {
    const { origin, referer, host } = headers
    response.setHeader('vary', 'Origin, Referer, Sec-Fetch-Site')
    if (origin) response.setHeader('access-control-allow-origin', origin)
    // An image or a stylesheet is requested without an Origin, and Django's pages send no Referer either.
    // Whatever is on the same site as a local host is local too.
    const isAllowedPage = referer
      ? this.isAllowed(hostnameOf(referer))
      : headers['sec-fetch-site'] === 'same-site' && LOCAL.test(hostnameOf(`http://${host}`))
    if (isAllowedPage) response.setHeader(RESOURCE_POLICY, 'cross-origin')
  }

  private async upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): Promise<void> {
    socket.on('error', () => socket.destroy())
    if (this.refusalOf(request)) {
      socket.end('HTTP/1.1 403 Forbidden\r\n\r\n', () => socket.destroy())
      return
    }
    const isPage = request.headers['sec-websocket-protocol'] === PROTOCOL
    const route = isPage ? undefined : routeFor(request.url!, await this.proxyTable())
    if (!route || route.ws === false)
      return this.sockets.handleUpgrade(request, socket, head, (page) => this.acceptPage(page))
    this.proxiedSockets.add(socket.once('close', () => this.proxiedSockets.delete(socket)))
    await forward(route, request, socket, head)
  }

  /** The page's files may have been edited while it was loading, or while nothing was watching. */
  private async reloadIfOutdated(page: WebSocket, version: string): Promise<void> {
    if (this.servedPage && !(await this.servedPage.isCurrent(version))) this.sendUpdate(page, true)
  }

  private acceptPage(page: WebSocket): void {
    page.on('error', () => page.terminate()).on('close', () => this.pages.delete(page))
    page.once('message', (data) => {
      const greeting = attempt(() => JSON.parse(String(data)) as Greeting)
      if (greeting?.key !== this.bundle.key) return page.close()
      this.pages.set(page, greeting.hashes && new Map(Object.entries(greeting.hashes)))
      this.sendUpdate(page)
      if (greeting.page) void this.reloadIfOutdated(page, greeting.page)
    })
  }

  private sendUpdate(page: WebSocket, reload?: boolean): void {
    const { snapshot, ...rest } = this.state
    const hashes = this.pages.get(page)
    const changes = snapshot && hashes ? snapshot.changesFor(hashes) : { changed: {}, removed: [] }
    const age = performance.now() - this.stylesheetChangedAt
    page.send(
      JSON.stringify({ version: snapshot?.version, ...changes, ...rest, age, reload } satisfies Update),
    )
  }

  private isAllowed(hostname: string): boolean {
    const covers = (one: string) => one === hostname || (one[0] === '.' && `.${hostname}`.endsWith(one))
    return LOCAL.test(hostname) || this.options.allowedHosts.some(covers)
  }

  /** Why a request is refused, if it is. A site that the developer happens to visit must not read the project's code. */
  private refusalOf({ headers: { host = '', origin } }: IncomingMessage): string | undefined {
    const names = [`http://${host}`, ...(origin === undefined ? [] : [origin])].map(hostnameOf)
    const name = names.find((one) => !this.isAllowed(one))
    if (name === undefined) return undefined
    // Any site can make a sandboxed frame, so allowing "null" would allow them all.
    const reason =
      name === 'null'
        ? 'plugins/hot refused a request from a page without an origin, such as a file or a sandboxed frame. Open the page from a local server.'
        : `plugins/hot refused a request for or from "${name}". To allow it, add --allowedHosts ${name}`
    if (!this.refusedHosts.has(name)) process.stderr.write(`vueify-next: ${reason}\n`)
    this.refusedHosts.add(name)
    return reason
  }
}

function hostnameOf(url: string): string {
  return attempt(() => new URL(url).hostname) || 'null'
}
